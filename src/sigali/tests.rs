//! Scripts are run, and their values compared with brute force.

mod analyses;
mod language;

use std::collections::BTreeSet;

use super::value::Value;
use super::variables::VariableSet;
use super::{Console, Echo, Session, with_session};
use crate::diagnostic::Source;
use crate::model::random::budget;
use crate::poly::Node;

impl Console for String {
    fn print(&mut self, text: &str) {
        *self += text;
    }

    fn warn(&mut self, _: &str) {}
}

/// Runs `test` in a fresh session, and returns what was printed.
fn in_session(test: impl FnOnce(&mut Session<'_>) + Send) -> String {
    let mut printed = String::new();
    let run = |session: &mut Session<'_>| {
        test(session);
        Ok(())
    };
    with_session(None, &mut printed, &budget(), run).unwrap();
    printed
}

/// Every point over `count` variables, in lexicographic order.
fn points(count: usize) -> Vec<Vec<i64>> {
    (0..3i64.pow(count as u32))
        .map(|number| (0..count as u32).rev().map(|place| number / 3i64.pow(place) % 3).collect())
        .collect()
}

impl Session<'_> {
    fn given(&mut self, text: &str) {
        self.run(&Source::new("test", text), Echo::Nothing).unwrap_or_else(|error| panic!("{error}\n{text}"));
    }

    fn value_of(&mut self, expression: &str) -> Value {
        self.given(&format!("result : {expression};"));
        self.scope.get("result").unwrap()
    }

    fn truth(&mut self, expression: &str) -> bool {
        let Value::Boolean(truth) = self.value_of(expression) else { panic!("{expression} is no Boolean") };
        truth
    }

    /// The values at all [`points`] over the first `count` variables. Before that it is asked in a view, which
    /// must give the same values where its variables are present.
    fn table(&mut self, expression: &str, count: usize) -> Vec<i64> {
        let value = self.value_of(expression);
        let term = value.as_polynomial().or(value.as_cost()).unwrap();
        let mut rng = crate::model::random::seeded(self.steps as u64);
        let some: VariableSet = (0..count).filter(|_| rng.u8(..4) > 0).collect();
        let [narrow, whole] = [&some, &VariableSet::default()].map(|view| {
            let diagram =
                self.engine.diagram(&self.engine.evaluate_each(std::slice::from_ref(&term), view).unwrap()[0]).unwrap();
            let at = |point: &Vec<i64>| {
                let mut node = diagram.root();
                loop {
                    match diagram.node(node) {
                        Node::Leaf(value) => return *value,
                        Node::Test(variable, children) => node = children[point[*variable] as usize],
                    }
                }
            };
            points(count).iter().map(at).collect::<Vec<i64>>()
        });
        for (number, point) in
            points(count).iter().enumerate().filter(|(_, point)| some.iter().all(|own| point[own] != 0))
        {
            assert_eq!(narrow[number], whole[number], "{expression} at {point:?} in the view {some:?}");
        }
        whole
    }

    /// The numbers of the [`points`] of a set, which must be normalised.
    fn set(&mut self, expression: &str, count: usize) -> BTreeSet<usize> {
        let table = self.table(expression, count);
        assert!(table.iter().all(|&value| value <= 1), "{expression}");
        (0..table.len()).filter(|&number| table[number] == 0).collect()
    }
}
