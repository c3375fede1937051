//! Values as Sigali shows them.

use std::io::{self, Write};

use super::session::Session;
use super::system::Kind;
use super::term::{INFINITY, LazyTerm};
use super::value::Value;
use crate::budget::Limited;
use crate::formats::sigali::tree::Tree;
use crate::poly::Diagram;

const ITEM_RULE: &str = "------------------------";

/// Collects the output of `write` in memory.
pub fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("memory takes every byte");
    bytes
}

impl Session<'_> {
    /// The decision diagrams of `terms` in one variable order, and the level of each variable in it. The order is the
    /// declared one, unless the script has asked for reordering or the diagrams would be far larger in it.
    pub(super) fn diagrams(&self, terms: &[LazyTerm]) -> Limited<(Vec<Diagram>, Vec<usize>)> {
        let functions = terms.iter().map(|term| self.engine.evaluate(term)).collect::<Limited<Vec<_>>>()?;
        let own = functions.iter().map(|function| self.engine.diagram(function)).collect::<Limited<Vec<_>>>()?;
        let ranks = self.variables.ranks();
        // The effort is a judgement: small diagrams get the declared order, and large ones only if they grow little.
        let sorted = own.iter().map(|diagram| match self.is_reordering {
            true => Ok(None),
            false => diagram.reordered(&|variable| ranks[variable], 20_000 + 4 * diagram.size(), self.budget()),
        });
        Ok(match sorted.collect::<Limited<Option<Vec<_>>>>()? {
            Some(sorted) => (sorted, ranks),
            None => (own, (0..ranks.len()).map(|variable| self.engine.level(variable)).collect()),
        })
    }

    pub(super) fn diagram(&self, term: &LazyTerm) -> Limited<Diagram> {
        Ok(self.diagrams(std::slice::from_ref(term))?.0.remove(0))
    }

    fn tree(&self, term: &LazyTerm, cost: Option<fn(i64) -> String>) -> Limited<String> {
        let diagram = self.diagram(term)?;
        self.budget().reserve(diagram.size() as u64 * 24 * (term.support.iter().count() as u64 + 8))?;
        let text =
            written(|out| Tree { diagram: &diagram, name: &|variable| self.variables.name(variable), cost }.write(out));
        Ok(String::from_utf8_lossy(&text).into())
    }

    pub(super) fn show(&self, value: &Value) -> Limited<String> {
        Ok(match value {
            Value::Nothing => String::new(),
            Value::Symbol(name, _) => name.to_string(),
            Value::Variable(variable) => self.variables.name(*variable).into(),
            Value::Integer(number) => number.to_string(),
            Value::Boolean(truth) => if *truth { "True" } else { "False" }.into(),
            Value::Text(text) => format!("\"{text}\""),
            Value::List(items) if items.iter().any(|item| matches!(item, Value::Polynomial(_))) => {
                let show = |item: &Value| match item.as_polynomial() {
                    Some(term) => self.tree(&term, None),
                    None => Ok(self.show(item)? + "\n"),
                };
                let items = items.iter().map(|item| Ok(format!("{ITEM_RULE}\n{}", show(item)?)));
                items.collect::<Limited<String>>()? + ITEM_RULE + "\n"
            }
            Value::List(items) => {
                format!("[{}]", items.iter().map(|item| self.show(item)).collect::<Limited<Vec<_>>>()?.join(", "))
            }
            Value::Polynomial(term) => self.tree(term, None)?,
            Value::Cost(term) => {
                self.tree(term, Some(|cost| if cost == INFINITY { "+oo".into() } else { cost.to_string() }))?
            }
            Value::System(system) if system.kind == Kind::Processus => "processus".into(),
            Value::System(_) => "systeme dynamique".into(),
            Value::Native(native) => native.usage(),
            Value::Defined(definition) => definition.text.clone(),
        })
    }
}
