//! Which label of an `.aut` file is internal, and the warnings about the flags that make steps internal.

use super::{Options, aut};
use crate::budget::Budget;
use crate::diagnostic::Code;
use crate::model::{Action, Model};

/// The internal label of the `.aut` files of one command. `others` are its models of other formats.
pub fn choose_tau(files: &[&aut::File], others: &[&Model], options: &Options, budget: &Budget) -> String {
    let any_has = |label: &str| files.iter().any(|file| file.has_label(label));
    // Beside a model in which `i` is an ordinary action, it is one in an `.aut` file too.
    let has_visible_i = others.iter().any(|model| model.alphabet.find(&Action::Named("i".into())).is_some());
    let tau = options.tau.clone().unwrap_or_else(|| if any_has("tau") || has_visible_i { "tau" } else { "i" }.into());
    let is_conventional = ["tau", "i"].contains(&tau.as_str());
    // `--tau tau` is how a script keeps `i` visible, and the other way round.
    let keeps_other_visible = is_conventional && (any_has("tau") || any_has("i"));
    let has_effect = any_has(&tau)
        || keeps_other_visible
        || files.is_empty() && options.writes_labels
        || others.iter().any(|model| model.listed.is_some());
    if options.tau.is_some() && !has_effect {
        let cause = if files.is_empty() { "applies only to .aut and .dot files" } else { "matches no label" };
        let message = format!("`--tau {tau}` {cause}; to make actions internal by name, use `--hide`");
        budget.warn(Code::UnmatchedTau, message);
    }
    let only = |own: &str, other: &str| files.iter().find(|file| file.has_label(own) && !file.has_label(other));
    let visible = if tau == "i" { "tau" } else { "i" };
    if let Some((with_i, with_tau)) = only("i", "tau").zip(only("tau", "i"))
        && is_conventional
        && !options.hiding.hides(visible)
    {
        let (with_i, with_tau) = (with_i.name(), with_tau.name());
        let message = format!(
            "{with_i} has `i` and {with_tau} has `tau`, but only `{tau}` is internal; `--hide {visible}` makes both so"
        );
        budget.warn(Code::MixedTau, message);
    }
    tau
}

/// A name for `--hide` or `--show` that no model has is most likely misspelt.
pub fn warn_of_unmatched_names(models: &[Model], options: &Options, budget: &Budget) {
    for (flag, names) in [("--hide", &options.hiding.hidden), ("--show", &options.hiding.shown)] {
        let is_known = |name: &String, model: &Model| {
            model.provenance.hidden.matched.contains(name) || name == "tau" || *name == model.alphabet.internal_name
        };
        for name in names.iter().filter(|name| !models.iter().any(|model| is_known(name, model))) {
            budget.warn(Code::UnmatchedName, format!("`{flag} {name}` matches no action and no event"));
        }
    }
}
