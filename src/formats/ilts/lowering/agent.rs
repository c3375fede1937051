//! Lowers agents, and the formulas about them.

use super::Lowerer;
use super::value::{Typed, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Term, TermKind};
use crate::model::{Agent, Coalition, ExprNode, Knowledge, Role, VarId};

/// A clause of an `agent` declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clause {
    /// Lists events.
    Controls,
    /// Lists state variables.
    Observes,
}

impl<'a> Lowerer<'a> {
    /// Declares an agent. Several declarations with one name are merged.
    pub fn declare_agent(
        &mut self,
        call: &'a Call<'a>,
        controls: &'a [Term<'a>],
        observes: Option<&'a [Term<'a>]>,
    ) -> Result<()> {
        let name = applied(call.name, &self.argument_texts(call)?);
        let index = self.model.agents.iter().position(|agent| agent.name == name).unwrap_or_else(|| {
            self.model.agents.push(Agent { name, controls: Vec::new(), observes: None });
            self.model.agents.len() - 1
        });
        for term in controls {
            for event in self.variables_of(term, Clause::Controls)? {
                if let Some((_, owner)) = self
                    .model
                    .agents
                    .iter()
                    .enumerate()
                    .find(|(other, agent)| *other != index && agent.controls.contains(&event))
                {
                    return Err(self.error(
                        term.text,
                        format!(
                            "the event `{}` already belongs to `{}`",
                            self.model.exprs.variable(event).name,
                            owner.name
                        ),
                    ));
                }
                self.model.agents[index].controls.push(event);
            }
        }
        for term in observes.into_iter().flatten() {
            let seen = self.variables_of(term, Clause::Observes)?;
            self.model.agents[index].observes.get_or_insert_default().extend(seen);
        }
        Ok(())
    }

    /// The state variables, or the events, that a name or an array stands for.
    fn variables_of(&mut self, term: &'a Term<'a>, clause: Clause) -> Result<Vec<VarId>> {
        let of_state = clause == Clause::Observes;
        let (value, mut found) = (self.checking_errors(|this| this.value(term))?.0, Vec::new());
        let exprs = &self.model.exprs;
        let is_plain = matches!(*term.kind, TermKind::Call(_) | TermKind::Index(..) | TermKind::Member { .. });
        let all = value.map(&mut |expr| match *exprs.node(expr) {
            ExprNode::Var(var) if (exprs.variable(var).role == Role::State) == of_state => {
                Some(expr).inspect(|_| found.push(var))
            }
            // A variable with a single value is a constant.
            ExprNode::Const(_) if is_plain => Some(expr),
            _ => None,
        });
        all.map(|_| found).ok_or_else(|| {
            self.error(
                term.text,
                if of_state { "an agent observes state variables" } else { "an agent controls events" },
            )
        })
    }

    fn agent(&mut self, call: &'a Call<'a>) -> Result<usize> {
        let name = applied(call.name, &self.argument_texts(call)?);
        let known = self.model.agents.iter().map(|agent| agent.name.as_str());
        known
            .clone()
            .position(|known| known == name)
            .ok_or_else(|| self.error(call.name, format!("the system has no agent `{name}`")).suggesting(&name, known))
    }

    /// An ATL formula: `<<a, b>> X φ` if `can` is set, and otherwise its dual `[[a, b]] X φ`.
    pub fn strategic(
        &mut self,
        can: bool,
        textbook: bool,
        agents: &'a [Call<'a>],
        body: &'a Term<'a>,
        text: &str,
    ) -> Result<Typed> {
        let TermKind::Temporal(operator, None, operands) = &*body.kind else {
            return Err(self.error(body.text, "a coalition takes `X`, `F`, `G`, or `(p U q)`, without bounds"));
        };
        let agents = agents.iter().map(|call| self.agent(call)).collect::<Result<Vec<_>>>()?;
        let coalition = Coalition::of(&self.model, &agents, textbook);
        if let Some(&hidden) = coalition.events.iter().find(|event| !self.model.events.contains(event)) {
            return Err(self.error(
                text,
                format!("the coalition controls `{}`, which is hidden", self.model.exprs.variable(hidden).name),
            ));
        } else if !self.model.fairness.justice.is_empty() {
            return Err(self.error(text, "coalitions are not supported in a system with justice"));
        }
        let operands = operands.iter().map(|operand| self.state_formula(operand)).collect::<Result<Vec<_>>>()?;
        self.formulas
            .table()
            .strategic(coalition, can, *operator, &operands)
            .map(Typed::Formula)
            .map_err(|cause| self.error(body.text, cause))
    }

    /// An epistemic formula: `K(a, φ)`, or for a group of agents `GK`, `DK` or `GCK`.
    pub fn knowledge(&mut self, knowledge: Knowledge, call: &'a Call<'a>) -> Result<Typed> {
        self.check_arity(call, if call.name == "K" { 2 } else { call.arguments.len().max(2) })?;
        let (known, names) = call.arguments.split_last().expect("the arity was checked");
        let agents = names.iter().map(|term| {
            if let TermKind::Call(name) = &*term.kind {
                self.agent(name)
            } else {
                Err(self.error(term.text, "expected the name of an agent"))
            }
        });
        let (agents, known) = (agents.collect::<Result<Vec<_>>>()?, self.state_formula(known)?);
        self.formulas
            .table()
            .knowledge(knowledge, &self.model, &agents, known)
            .map(Typed::Formula)
            .map_err(|cause| self.error(call.name, cause))
    }
}
