//! NuSMV's variable order files: one name to a line, perhaps with the number of a bit, as in `x.2`.

use std::io::{self, Write};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::diagnostic::Source;
use crate::model::{Model, VarId};

/// The variables in the order of their first mention, and then the others.
pub fn read(source: &std::sync::Arc<Source>, model: &Model, budget: &Budget) -> Vec<VarId> {
    let all = (0..).map(VarId).zip(model.exprs.variables());
    let by_name: FxHashMap<&str, VarId> = all.clone().map(|(var, variable)| (variable.name.as_str(), var)).collect();
    let mut order = IndexSet::new();
    for line in source
        .text
        .lines()
        .map(|line| line.split(" --").next().unwrap_or(line).trim())
        .filter(|line| !line.is_empty() && !line.starts_with("--"))
    {
        let whole =
            line.rsplit_once('.').filter(|(_, bit)| bit.parse::<u32>().is_ok()).map_or(line, |(whole, _)| whole);
        match by_name.get(line).or_else(|| by_name.get(whole)) {
            Some(&var) => _ = order.insert(var),
            None if whole == "_process_selector_" => {}
            None => budget.warn(format!("{}: {} has no variable `{whole}`", source.place(line), model.name)),
        }
    }
    order.extend(all.map(|(var, _)| var));
    order.into_iter().collect()
}

pub fn write(out: &mut dyn Write, names: &[String]) -> io::Result<()> {
    names.iter().try_for_each(|name| writeln!(out, "{name}"))
}
