//! NuSMV's variable order files: one name to a line, perhaps with the number of a bit, as in `x.2`.

use std::io::{self, Write};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Limited};
use crate::diagnostic::{Code, Source};
use crate::model::{Model, VarId};

/// Further unknown names are only counted. A judgement: about one screen of warnings.
const MOST_WARNINGS: usize = 20;

/// The variables in the order of their first mention, and then the others.
pub fn read(source: &Arc<Source>, model: &Model, budget: &Budget) -> Limited<Vec<VarId>> {
    let all = (0..).map(VarId).zip(model.exprs.variables());
    let by_name: FxHashMap<&str, VarId> = all.clone().map(|(var, variable)| (variable.name.as_str(), var)).collect();
    let (mut order, mut unknown) = (IndexSet::new(), 0);
    for (count, line) in source.text.lines().map(without_comment).filter(|line| !line.is_empty()).enumerate() {
        budget.check_at(count)?;
        let whole =
            line.rsplit_once('.').filter(|(_, bit)| bit.parse::<u32>().is_ok()).map_or(line, |(whole, _)| whole);
        match by_name.get(line).or_else(|| by_name.get(whole)) {
            Some(&var) => _ = order.insert(var),
            None if whole == "_process_selector_" => {}
            None => {
                unknown += 1;
                if unknown <= MOST_WARNINGS {
                    budget.warn(
                        Code::UnknownOrderVariable,
                        format!("{}: {} has no variable `{whole}`", source.place(line), model.name),
                    );
                }
            }
        }
    }
    if unknown > MOST_WARNINGS {
        budget.warn(
            Code::UnknownOrderVariable,
            format!("{}: {} more lines name no variable", source.name, unknown - MOST_WARNINGS),
        );
    }
    order.extend(all.map(|(var, _)| var));
    Ok(order.into_iter().collect())
}

/// A name may contain `--`, so a comment starts only after a blank.
fn without_comment(line: &str) -> &str {
    let starts_comment = |&at: &usize| line[..at].chars().next_back().is_none_or(char::is_whitespace);
    line[..line.match_indices("--").map(|(at, _)| at).find(starts_comment).unwrap_or(line.len())].trim()
}

pub fn write(out: &mut dyn Write, names: &[String]) -> io::Result<()> {
    names.iter().try_for_each(|name| writeln!(out, "{name}"))
}
