//! Agents, and the formulas about what they can enforce and what they know.

use super::formula::{Formula, FormulaId, Formulas};
use super::{Model, Temporal, VarId};

#[derive(Clone, Debug)]
pub struct Agent {
    pub name: String,
    /// The events whose values it chooses.
    pub controls: Vec<VarId>,
    /// The state variables that it sees, if the model says.
    pub observes: Option<Vec<VarId>>,
}

/// Agents that choose some events together, against all other choices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coalition {
    /// Ascending.
    pub events: Vec<VarId>,
    /// A step is ∃Y_coalition ∀Y_others ∃X', whether the moves are admissible or not.
    pub textbook: bool,
}

impl Coalition {
    pub fn of(model: &Model, agents: &[usize], textbook: bool) -> Coalition {
        Coalition { events: ascending(agents.iter().flat_map(|&agent| &model.agents[agent].controls)), textbook }
    }
}

fn ascending<'a>(vars: impl Iterator<Item = &'a VarId>) -> Vec<VarId> {
    vars.copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knowledge {
    /// Each of the agents knows.
    Everybody,
    /// They would know if they pooled what they see.
    Distributed,
    /// Each knows, and knows that each knows, and so on.
    Common,
}

impl Knowledge {
    /// The operator that has this name in MCMAS.
    pub fn named(word: &str) -> Option<Knowledge> {
        [("K", Self::Everybody), ("GK", Self::Everybody), ("DK", Self::Distributed), ("GCK", Self::Common)]
            .into_iter()
            .find(|&(known, _)| known == word)
            .map(|(_, kind)| kind)
    }
}

impl Formulas {
    /// <<A>> φ, that the coalition can enforce φ. If `can` is false, the dual ¬<<A>> ¬φ, that it cannot avoid φ.
    pub fn strategic(
        &mut self,
        coalition: Coalition,
        can: bool,
        operator: Temporal,
        operands: &[FormulaId],
    ) -> Result<FormulaId, &'static str> {
        let mut operands = operands.to_vec();
        let truth = self.truth();
        match operator {
            Temporal::F => operands.insert(0, truth),
            Temporal::G => operands.insert(0, self.not(truth)),
            Temporal::X | Temporal::U | Temporal::V => {}
            _ => return Err("a coalition takes `X`, `F`, `G`, `U` or `V`"),
        }
        operands.iter_mut().filter(|_| !can).for_each(|operand| *operand = self.not(*operand));
        let enforced = self.add(match operands[..] {
            [p, q] if matches!(operator, Temporal::F | Temporal::U) == can => {
                Formula::CoalitionUntil(coalition, [p, q])
            }
            [p, q] => Formula::CoalitionRelease(coalition, [p, q]),
            _ => Formula::CoalitionNext(coalition, operands[0]),
        });
        Ok(if can { enforced } else { self.not(enforced) })
    }

    /// K φ = ¬Possible(¬φ): no state that the agents cannot tell from this one violates φ.
    pub fn knowledge(
        &mut self,
        knowledge: Knowledge,
        model: &Model,
        agents: &[usize],
        known: FormulaId,
    ) -> Result<FormulaId, &'static str> {
        let views: Option<Vec<_>> = agents.iter().map(|&agent| model.agents[agent].observes.clone()).collect();
        let views = views.ok_or("an agent knows only by what it sees: declare that with `observes`")?;
        let views = if knowledge == Knowledge::Distributed { vec![ascending(views.iter().flatten())] } else { views };
        let counterexample =
            Formula::Possible { views, then: self.not(known), chained: knowledge == Knowledge::Common };
        let counterexample = self.add(counterexample);
        Ok(self.not(counterexample))
    }
}
