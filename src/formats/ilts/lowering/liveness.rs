//! Which of the names that a process receives it still needs where it waits.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Lowerer;
use super::flow::{Flow, FlowNode, Instruction};
use super::scope::Binding;
use super::value::Shape;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Term, TermKind};

/// A name that some action declares with `?name: T`.
pub struct Received {
    pub shape: Shape,
    /// By node: whether the value that it has on entry may be read.
    pub is_live: Vec<bool>,
    /// It needs a variable, since it outlives a step or is assigned.
    pub is_stored: bool,
}

/// What one node does to names.
#[derive(Default)]
struct Accesses<'a> {
    /// Those whose earlier value it reads.
    read: FxHashSet<&'a str>,
    /// Those that it gives a whole new value.
    written: FxHashSet<&'a str>,
    /// Those that are the target of an assignment, or of a `?` without a type.
    assigned: FxHashSet<&'a str>,
}

impl<'a> Lowerer<'a> {
    /// The names that a term mentions, by itself or through the definitions of this process.
    pub fn mentioned_names(&self, term: &Term<'a>, names: &mut FxHashSet<&'a str>) {
        let (mut pending, scope) = (Vec::new(), self.env.context.scope);
        term.free_names(&mut |name| pending.push(name));
        while let Some(name) = pending.pop() {
            if let (true, Some(Binding::Define(define, _))) =
                (names.insert(name), self.env.scopes[scope].names.get(name))
            {
                define.body.free_names(&mut |own| pending.extend((!define.parameters.contains(&own)).then_some(own)));
            }
        }
    }

    fn accesses(&self, flow: &Flow<'a>, node: &FlowNode<'a>) -> Accesses<'a> {
        let mut found = Accesses::default();
        let target = |found: &mut Accesses<'a>, target: &Term<'a>, is_assigned: bool| {
            match target.bare_name() {
                Some(name) => _ = found.written.insert(name),
                None => self.mentioned_names(target, &mut found.read),
            }
            found.assigned.extend(root_name(target).filter(|_| is_assigned));
        };
        match node.kind {
            Instruction::Action(rule, _) => {
                for argument in rule.action.iter().flat_map(|call| &call.arguments) {
                    match &*argument.kind {
                        TermKind::Receive(own, written) => target(&mut found, own, written.is_none()),
                        _ => self.mentioned_names(argument, &mut found.read),
                    }
                }
                let mut of_guard = FxHashSet::default();
                rule.guard.iter().for_each(|guard| self.mentioned_names(guard, &mut of_guard));
                found.read.extend(of_guard.into_iter().filter(|name| !found.written.contains(name)));
            }
            Instruction::Assign(own, value, _) => {
                target(&mut found, own, true);
                value.into_iter().for_each(|value| self.mentioned_names(value, &mut found.read));
            }
            Instruction::Branch(term, _) | Instruction::Let(_, term, _) => self.mentioned_names(term, &mut found.read),
            Instruction::Choice(_) | Instruction::Jump(_) => {}
        }
        flow.in_scope(node.locals).into_iter().for_each(|(_, local)| _ = found.read.remove(local.name));
        found
    }

    /// `is_waiting` tells the nodes at which a step can start.
    pub fn received_names(&mut self, flow: &Flow<'a>, is_waiting: &[bool]) -> Result<IndexMap<&'a str, Received>> {
        let (mut shapes, mut predecessors) = (IndexMap::new(), vec![Vec::new(); flow.nodes.len()]);
        for (number, node) in flow.nodes.iter().enumerate().rev() {
            node.kind.successors().iter().for_each(|&next| predecessors[next].push(number));
            let Instruction::Action(rule, _) = node.kind else { continue };
            for argument in rule.action.iter().flat_map(|call| &call.arguments) {
                let TermKind::Receive(target, Some(written)) = &*argument.kind else { continue };
                let (name, shape) =
                    (target.text, self.with_locals(flow.constants(node.locals), |this| this.shape(written))?);
                let is_bound = flow.in_scope(node.locals).iter().any(|(_, local)| local.name == name);
                if is_bound || self.env.scopes[self.env.context.scope].names.contains_key(name) {
                    let error = self.error(name, format!("`{name}` is declared twice"));
                    return Err(error.with_help(format!("to receive into a variable, write `?{name}` without a type")));
                } else if let known = shapes.entry(name).or_insert_with(|| shape.clone())
                    && *known != shape
                {
                    return Err(self.error(
                        name,
                        format!("`{name}` has the type {shape} here, but {known} elsewhere in the process"),
                    ));
                }
            }
        }
        let accesses = Vec::from_iter(flow.nodes.iter().map(|node| self.accesses(flow, node)));
        let mut all = IndexMap::new();
        for (name, shape) in shapes {
            self.charge(name, flow.nodes.len())?;
            let mut is_live = Vec::from_iter(accesses.iter().map(|own| own.read.contains(name)));
            let mut pending = Vec::from_iter((0..is_live.len()).filter(|&node| is_live[node]));
            while let Some(node) = pending.pop() {
                let passing = predecessors[node].iter().filter(|&&earlier| !accesses[earlier].written.contains(name));
                pending.extend(passing.filter(|&&earlier| !std::mem::replace(&mut is_live[earlier], true)));
            }
            if is_live[flow.start] {
                let error = self.error(name, format!("`{name}` may be used before it is received here"));
                return Err(error.with_help(format!(
                    "declare it with `state` and an initial value, and receive it with `?{name}`"
                )));
            }
            let is_stored = is_live.iter().zip(is_waiting).any(|(&is_live, &waits)| is_live && waits)
                || accesses.iter().any(|own| own.assigned.contains(name))
                || self.is_read_by_a_definition(name);
            all.insert(name, Received { shape, is_live, is_stored });
        }
        Ok(all)
    }

    /// A definition sees only variables, and not the names that are bound where it is used.
    fn is_read_by_a_definition(&self, name: &str) -> bool {
        let mut is_read = false;
        for binding in self.env.scopes[self.env.context.scope].names.values() {
            let Binding::Define(define, _) = binding else { continue };
            define.body.free_names(&mut |own| is_read |= own == name && !define.parameters.contains(&own));
        }
        is_read
    }
}

/// The variable of which `target` is a part.
fn root_name<'a>(target: &Term<'a>) -> Option<&'a str> {
    match &*target.kind {
        TermKind::Index(whole, _) | TermKind::Field(whole, _) => root_name(whole),
        TermKind::Call(call) | TermKind::Member { instance: call, .. } => Some(call.name),
        _ => None,
    }
}
