//! Unique identifiers for a generated file.

use rustc_hash::{FxHashMap, FxHashSet};

pub struct Names {
    is_reserved: fn(&str) -> bool,
    taken: FxHashSet<String>,
    symbols: FxHashMap<String, String>,
}

impl Names {
    pub fn new(is_reserved: fn(&str) -> bool) -> Names {
        Names { is_reserved, taken: FxHashSet::default(), symbols: FxHashMap::default() }
    }

    /// An unused identifier close to `preferred`: ASCII letters, digits and underscores, starting with a letter.
    pub fn fresh(&mut self, preferred: &str) -> String {
        let words = preferred.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        let mut name = words.take(12).collect::<Vec<_>>().join("_");
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || (self.is_reserved)(&name) {
            name.insert_str(0, "v_");
        }
        let copy = |number: usize| if number == 1 { name.clone() } else { format!("{name}_{number}") };
        (1..).map(copy).find(|candidate| self.taken.insert(candidate.clone())).expect("some copy is free")
    }

    /// A symbol has one name wherever it occurs, and a number stays as it is.
    pub fn symbol(&mut self, symbol: &str) -> String {
        if symbol.parse::<i32>().is_ok() {
            return symbol.into();
        } else if let Some(known) = self.symbols.get(symbol) {
            return known.clone();
        }
        let name = self.fresh(symbol);
        self.symbols.entry(symbol.into()).or_insert(name).clone()
    }
}
