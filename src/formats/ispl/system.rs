//! Agents become variables, protocols and one joint step.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::syntax::{self, Ast, Declaration, File, Kind, Type};
use crate::budget::Budget;
use crate::diagnostic::{Error, Place, Result, Source};
use crate::formats::limits::{self, ExpansionMeter, Locate};
use crate::model::{
    Action, Agent, DeadlockSemantics, Domain, Expr, INTERNAL, Model, Operator, Role, Step, VarId, Variable,
};

const ENVIRONMENT: &str = "Environment";

/// An evolution line: its guard, and a constraint on the next value of each variable that it assigns.
type Line = (Expr, BTreeMap<VarId, Expr>);

/// What is known of an agent besides its entry in the model, which has the same number.
#[derive(Default)]
pub struct AgentInfo<'a> {
    pub variables: IndexMap<&'a str, VarId>,
    pub action: Option<VarId>,
    pub red: Expr,
}

/// Where a condition stands, which decides what it may read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Global,
    Protocol(usize),
    /// An evolution line may also read actions.
    Evolution(usize),
}

pub struct Lowerer<'a> {
    pub model: Model,
    meter: ExpansionMeter<'a>,
    sources: Vec<Arc<Source>>,
    pub agents: IndexMap<&'a str, AgentInfo<'a>>,
    pub propositions: IndexMap<&'a str, Expr>,
    pub groups: IndexMap<&'a str, Vec<usize>>,
}

impl<'a> Lowerer<'a> {
    pub fn new(sources: Vec<Arc<Source>>, budget: &'a Budget) -> Self {
        let model =
            Model { name: sources[0].name.clone(), deadlock_semantics: DeadlockSemantics::End, ..Model::default() };
        Self {
            model,
            meter: ExpansionMeter::new(&sources, budget),
            sources,
            agents: IndexMap::new(),
            propositions: IndexMap::new(),
            groups: IndexMap::new(),
        }
    }

    pub fn place(&self, text: &str) -> Place {
        Source::containing(&self.sources, text)
    }

    pub fn error(&self, text: &str, message: impl Into<String>) -> Error {
        self.place(text).error(message)
    }

    /// Counts `terms` towards the limit on expansion.
    pub fn count_expansion(&self, text: &str, terms: usize) -> Result<()> {
        self.meter.spend(terms).at(|| self.place(text))
    }

    /// The index and the entry of `name`. `what` is the kind of name, for the error.
    pub fn find<'m, T>(&self, known: &'m IndexMap<&'a str, T>, name: &str, what: &str) -> Result<(usize, &'m T)> {
        let unknown = || self.error(name, format!("unknown {what} `{name}`")).suggesting(name, known.keys().copied());
        known.get_full(name).map(|(index, _, entry)| (index, entry)).ok_or_else(unknown)
    }

    fn twice(&self, name: &str) -> Error {
        self.error(name, format!("`{name}` is declared twice"))
    }

    pub fn system(&mut self, file: &'a File<'a>) -> Result<()> {
        file.agents.iter().try_for_each(|agent| self.declare(agent))?;
        let mut events: Vec<_> = self
            .agents
            .iter()
            .filter_map(|(name, info)| Some((info.action?, Source::containing(&self.sources, name))))
            .collect();
        events.sort_by_key(|(var, _)| &self.model.exprs.variable(*var).name);
        self.model.list_events(events);
        let (mut protocols, mut evolutions) = (Vec::new(), Vec::new());
        for (index, agent) in file.agents.iter().enumerate() {
            let view = self.view(index, file)?;
            self.count_expansion(agent.name, 1 + view.len())?;
            self.model.agents[index].observes = Some(view);
            protocols.push(self.protocol(index, agent)?);
            evolutions.push(self.evolution(index, agent, file.single_assignment)?);
            self.agents[index].red =
                agent.red.as_ref().map_or(Ok(Expr::FALSE), |term| self.condition(term, Scope::Protocol(index)))?;
        }
        let model = &mut self.model;
        let action = if model.events.is_empty() { INTERNAL } else { model.alphabet.intern(Action::Unnamed) };
        let relation =
            model.exprs.and(protocols.iter().zip(evolutions).flat_map(|(&protocol, evolution)| [protocol, evolution]));
        model.steps = vec![Step {
            action: model.exprs.constant(action.into()),
            relation,
            writes: model.state_variables().collect(),
        }];
        model.admissible = Some(model.exprs.and(protocols));
        self.model.initial = self.condition(&file.initial, Scope::Global)?;
        for (name, term) in &file.propositions {
            let condition = self.condition(term, Scope::Global)?;
            self.propositions.insert(name, condition).map_or(Ok(()), |_| Err(self.twice(name)))?;
        }
        for (name, members) in &file.groups {
            let members =
                members.iter().map(|member| Ok(self.find(&self.agents, member, "agent")?.0)).collect::<Result<_>>()?;
            self.groups.insert(name, members).map_or(Ok(()), |_| Err(self.twice(name)))?;
        }
        Ok(())
    }

    fn declare(&mut self, agent: &'a syntax::Agent<'a>) -> Result<()> {
        let symbols = |names: &[&str]| {
            Domain::Symbols(
                names.iter().map(|&name| name.to_owned()).collect::<indexmap::IndexSet<_>>().into_iter().collect(),
            )
        };
        let mut info = AgentInfo::default();
        if !agent.actions.is_empty() {
            // Events list their symbols in order, so that those of two models match.
            let mut actions = agent.actions.clone();
            actions.sort_unstable();
            info.action = Some(self.model.exprs.declare(Variable {
                name: format!("{}.Action", agent.name),
                domain: symbols(&actions),
                role: Role::Event,
            }));
        }
        for Declaration { name, shape, .. } in &agent.variables {
            limits::VARIABLES.check(self.model.exprs.variables().len() + 1).at(|| self.place(name))?;
            let domain = match *shape {
                Type::Boolean => Domain::Bool,
                Type::Range(low, high) if low > high => {
                    return Err(self.error(name, format!("the range {low}..{high} is empty")));
                }
                Type::Range(low, high) => Domain::Range(low, high),
                Type::Enum(ref names) => symbols(names),
            };
            let var = self.model.exprs.declare(Variable {
                name: format!("{}.{name}", agent.name),
                domain,
                role: Role::State,
            });
            info.variables.insert(name, var).map_or(Ok(()), |_| Err(self.twice(name)))?;
        }
        self.model.agents.push(Agent {
            name: agent.name.into(),
            controls: info.action.into_iter().collect(),
            observes: None,
        });
        self.agents.insert(agent.name, info).map_or(Ok(()), |_| Err(self.twice(agent.name)))
    }

    /// The variables that an agent observes: its own, and those of the environment in `Obsvars` or in its `Lobsvars`.
    fn view(&self, index: usize, file: &File<'_>) -> Result<Vec<VarId>> {
        let mut view: Vec<VarId> = self.agents[index].variables.values().copied().collect();
        let none = IndexMap::new();
        let shared = self.agents.get(ENVIRONMENT).map_or(&none, |environment| &environment.variables);
        let public = file
            .agents
            .iter()
            .filter(|agent| agent.name == ENVIRONMENT)
            .flat_map(|agent| &agent.variables)
            .filter(|variable| variable.is_public);
        for name in public.map(|variable| &variable.name).chain(&file.agents[index].lobsvars) {
            view.push(*self.find(shared, name, "variable of the environment")?.1);
        }
        Ok(view)
    }

    /// The enabled actions: the union over the protocol's lines that apply. An empty protocol allows every action.
    fn protocol(&mut self, index: usize, agent: &'a syntax::Agent<'a>) -> Result<Expr> {
        let conditions = agent.protocol.iter().map(|(condition, _)| {
            condition.as_ref().map(|term| self.condition(term, Scope::Protocol(index))).transpose()
        });
        let conditions = conditions.collect::<Result<Vec<_>>>()?;
        let matched = self.model.exprs.or(conditions.iter().flatten().copied());
        let (other, mut allowed) = (self.model.exprs.not(matched), Vec::new());
        for (condition, (_, actions)) in conditions.into_iter().zip(&agent.protocol) {
            let chosen = actions.iter().map(|action| self.takes(index, action)).collect::<Result<Vec<_>>>()?;
            let chosen = self.model.exprs.or(chosen);
            allowed.push(self.model.exprs.and([condition.unwrap_or(other), chosen]));
        }
        Ok(if agent.protocol.is_empty() { Expr::TRUE } else { self.model.exprs.or(allowed) })
    }

    fn takes(&mut self, index: usize, action: &str) -> Result<Expr> {
        let code =
            self.agents[index].action.and_then(|var| Some((var, self.model.exprs.variable(var).domain.read(action)?)));
        let (var, code) = code.ok_or_else(|| {
            self.error(action, format!("`{action}` is no action of {}", self.model.agents[index].name))
        })?;
        let taken = self.model.exprs.var(var);
        Ok(self.model.exprs.equals(taken, code))
    }

    /// An agent's transition relation. In each group of lines one enabled line fires; if none is enabled, the group's
    /// variables keep their values.
    fn evolution(&mut self, index: usize, agent: &'a syntax::Agent<'a>, single: bool) -> Result<Expr> {
        let own: Vec<VarId> = self.agents[index].variables.values().copied().collect();
        let mut groups: BTreeMap<Vec<VarId>, Vec<Line>> = if single {
            own.iter().map(|&var| (vec![var], Vec::new())).collect()
        } else {
            [(own.clone(), Vec::new())].into()
        };
        for [result, condition] in &agent.evolution {
            self.count_expansion(result.text, if single { 1 } else { own.len() })?;
            let mut assignments = BTreeMap::new();
            self.assignments(result, index, &mut assignments)?;
            let group = groups.get_mut(&if single { assignments.keys().copied().collect() } else { own.clone() });
            let group =
                group.ok_or_else(|| self.error(result.text, "under SingleAssignment, a line assigns one variable"))?;
            group.push((self.condition(condition, Scope::Evolution(index))?, assignments));
        }
        let exprs = &mut self.model.exprs;
        let mut conjuncts = Vec::new();
        for (vars, mut lines) in groups {
            let enabled = exprs.or(lines.iter().map(|line| line.0));
            lines.push((exprs.not(enabled), BTreeMap::new()));
            let mut ways = Vec::new();
            for (condition, assignments) in lines {
                let mut keep = |var: VarId| {
                    let (next, now) = (exprs.next(var), exprs.var(var));
                    exprs.binary(Operator::Equal, next, now)
                };
                let effects: Vec<Expr> =
                    vars.iter().map(|var| assignments.get(var).copied().unwrap_or_else(|| keep(*var))).collect();
                ways.push(exprs.and(effects.into_iter().chain([condition])));
            }
            conjuncts.push(exprs.or(ways));
        }
        Ok(exprs.and(conjuncts))
    }

    /// Collects a next-value constraint for each variable that `x = e and y = f` assigns.
    fn assignments(&mut self, term: &'a Ast<'a>, index: usize, found: &mut BTreeMap<VarId, Expr>) -> Result<()> {
        match &*term.kind {
            Kind::Apply("and", parts) => parts.iter().try_for_each(|part| self.assignments(part, index, found)),
            Kind::Apply("=", sides) if let Kind::Name(None, name) = *sides[0].kind => {
                let var = *self.find(&self.agents[index].variables, name, "variable")?.1;
                let assigned = self.assigned(var, &sides[1], Scope::Evolution(index), term.text)?;
                if found.insert(var, assigned).is_some() {
                    let error = self.error(term.text, format!("`{name}` is assigned twice in one line"));
                    return Err(error.with_help("for a choice between values, write a line for each"));
                }
                Ok(())
            }
            _ => {
                Err(self.error(term.text, "expected assignments to the agent's own variables, as in `x = 1 and y = x`"))
            }
        }
    }
}
