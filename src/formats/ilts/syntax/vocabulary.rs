//! The names that change how a formula is parsed.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::temporal::shadowed_operators;
use super::tokens::{is_name, peek, skip};
use crate::diagnostic::Source;
use crate::model::Model;

/// The longest name that is recognised without quotes. The bound on look-ahead keeps parsing linear. Its value is a
/// judgement, not measured: a longer name still works in quotes.
const LONGEST_SIGNAL: usize = 500;

#[derive(Default)]
pub struct Vocabulary<'a> {
    /// The words for temporal operators that are declared as names with parameters.
    pub shadowed: Vec<&'a str>,
    /// The names from another format that are not one word of `.ilts`, such as `q[0]`, `top.u.r` and `c<0>`.
    signals: FxHashSet<String>,
}

/// What synthesis tools put in the name of a signal. Any other character needs quotes around the name.
fn is_in_signal(c: char) -> bool {
    c.is_alphanumeric() || "_.$\\/:#@[]<>".contains(c)
}

impl<'a> Vocabulary<'a> {
    pub fn of_files(files: &'a [Arc<Source>]) -> Self {
        Vocabulary { shadowed: shadowed_operators(files), signals: FxHashSet::default() }
    }

    /// Adds the names of a model from another format.
    pub fn with_signals(self, model: &Model) -> Self {
        let variables = model.exprs.variables().iter().map(|variable| &variable.name);
        let is_compound = |name: &&String| {
            let starts_well = is_name(name) || name.starts_with(['$', '\\']);
            starts_well && peek(name) != *name && name.len() <= LONGEST_SIGNAL && name.chars().all(is_in_signal)
        };
        let names = variables.chain(model.provenance.signals.iter().map(|(name, _)| name));
        Vocabulary { signals: names.filter(is_compound).cloned().collect(), ..self }
    }

    /// The longest such name that starts `input` and does not end within a word, and the text after it.
    pub fn signal<'t>(&self, input: &'t str) -> Option<(&'t str, &'t str)> {
        if self.signals.is_empty() {
            return None;
        }
        let input = skip(input);
        let ends = input.char_indices().take(LONGEST_SIGNAL).take_while(|&(_, c)| is_in_signal(c));
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        ends.map(|(at, c)| input.split_at(at + c.len_utf8()))
            .filter(|(name, rest)| !(name.ends_with(is_word) && rest.starts_with(is_word)))
            .filter(|(name, _)| self.signals.contains(*name))
            .last()
    }
}
