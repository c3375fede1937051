//! Systems that are given transition by transition, as by an `.aut` file or an automaton in DOT.

use super::{Action, ActionId, Domain, INTERNAL, JointAlphabet, Model, Role, Step, Value, VarId, Variable};
use crate::diagnostic::Result;

/// The label of the self-loop that shows a comparison that a state is accepting.
pub const ACCEPT: &str = "@accept";

/// See [`super::ExprNode::TransitionTable`].
#[derive(Clone, Debug)]
pub struct TransitionTable {
    /// Distinct states.
    pub initial: Vec<u32>,
    /// Source, action, target.
    pub rows: Vec<[u32; 3]>,
}

impl Model {
    /// Gives a model that has only its alphabet and its table the state variable `s`, and the one step.
    pub fn close_table(&mut self, states: Domain) -> VarId {
        let exprs = &mut self.exprs;
        let mut declare = |name: &str, domain, role| exprs.declare(Variable { name: name.into(), domain, role });
        let action = declare("action", Domain::Range(0, self.alphabet.actions().len() as Value - 1), Role::Hidden);
        let state = declare("s", states, Role::State);
        let current = exprs.var(state);
        let initial = self.listed.iter().flat_map(|table| &table.initial);
        let initial = Vec::from_iter(initial.map(|&own| exprs.equals(current, own.into())));
        self.initial = exprs.or(initial);
        self.steps =
            vec![Step { action: exprs.var(action), relation: exprs.listed(state, action), writes: vec![state] }];
        self.keep_order();
        state
    }

    /// The action [`ACCEPT`], if this is an automaton with accepting states.
    pub fn acceptance(&self) -> Option<ActionId> {
        self.alphabet.find(&Action::Named(ACCEPT.into())).filter(|_| self.provenance.is_acceptor)
    }
}

/// For acceptors, systems whose traces compare as their languages do. The traces are all words, and each accepted word
/// followed by [`ACCEPT`]. `None` unless all models are acceptors, and one has an accepting state.
pub fn language_models(models: &[Model]) -> Result<Option<Vec<Model>>> {
    let tables = models.iter().map(|model| model.table().filter(|_| model.provenance.is_acceptor));
    let Some(tables) = tables.collect::<Option<Vec<_>>>() else { return Ok(None) };
    let JointAlphabet { alphabet, labels } = JointAlphabet::new(models)?;
    let Some(accept) = alphabet.find(&Action::Named(ACCEPT.into())) else { return Ok(None) };
    let uses_internal = tables.iter().any(|table| table.rows.iter().any(|row| row[1] == INTERNAL));
    let language = |(model, (table, labels)): (&Model, (&TransitionTable, &Vec<super::Label>))| {
        let state = model.state_variables().next().expect("a table has one");
        let accepted = model.exprs.variable(state).domain.bounds().1 as u32 + 1;
        let universal = accepted + 1;
        let own = table.rows.iter().map(|&[source, action, target]| match labels[action as usize].action {
            action if action == accept => [source, action, accepted],
            action => [source, action, target],
        });
        let letters = (u32::from(!uses_internal)..alphabet.actions().len() as u32).filter(|&letter| letter != accept);
        let rows = own.chain(letters.map(|letter| [universal, letter, universal])).collect();
        let listed = Some(TransitionTable { initial: [&table.initial[..], &[universal]].concat(), rows });
        let mut language = Model { name: model.name.clone(), alphabet: alphabet.clone(), listed, ..Model::default() };
        language.close_table(Domain::Range(0, universal.into()));
        language
    };
    Ok(Some(models.iter().zip(tables.into_iter().zip(&labels)).map(language).collect()))
}
