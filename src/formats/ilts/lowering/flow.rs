//! The control-flow graph of a sequential process, and the places in it where the process waits.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Binders, Command, CommandKind, Rule, Term};
use crate::formats::limits::cost;

pub type NodeId = usize;
/// An index into [`Flow::locals`]: the innermost name in scope. `None` if there is none.
pub type Locals = Option<usize>;

#[derive(Clone)]
pub enum Instruction<'a> {
    Action(&'a Rule<'a>, NodeId),
    /// The alternatives. The end of the process has none.
    Choice(Vec<NodeId>),
    /// The test, and where the process goes on if it holds, and if not.
    Branch(&'a Term<'a>, [NodeId; 2]),
    /// Without a value, it assigns any.
    Assign(&'a Term<'a>, Option<&'a Term<'a>>, NodeId),
    /// Gives a value to one of [`Flow::locals`].
    Let(usize, &'a Term<'a>, NodeId),
    /// The head of a loop.
    Jump(NodeId),
}

pub struct FlowNode<'a> {
    pub kind: Instruction<'a>,
    pub text: &'a str,
    pub locals: Locals,
    /// The name that the text gives to it.
    pub label: Option<&'a str>,
}

/// A name that `for` or `let` binds.
pub struct Local<'a> {
    pub name: &'a str,
    /// `for` is unrolled, so its names are constants. That of a `let` has a value only within one step.
    pub constant: Option<Typed>,
    pub outer: Locals,
}

#[derive(Default)]
pub struct Flow<'a> {
    pub nodes: Vec<FlowNode<'a>>,
    pub locals: Vec<Local<'a>>,
    pub start: NodeId,
    /// A simple command with the same text and the same continuation is the same node, which saves states.
    shared: FxHashMap<(&'a str, Locals, NodeId), NodeId>,
}

/// Where a command goes on: after its end, and after a `break`.
#[derive(Clone, Copy)]
struct Continuation {
    next: NodeId,
    exit: Option<NodeId>,
}

impl Instruction<'_> {
    /// Whether a step ends here, and the next one starts.
    pub fn is_waiting(&self) -> bool {
        matches!(self, Instruction::Action(..) | Instruction::Choice(_))
    }

    pub fn successors(&self) -> &[NodeId] {
        match self {
            Instruction::Choice(all) => all,
            Instruction::Branch(_, both) => both,
            Instruction::Action(_, next)
            | Instruction::Assign(_, _, next)
            | Instruction::Let(_, _, next)
            | Instruction::Jump(next) => std::slice::from_ref(next),
        }
    }
}

impl<'a> Flow<'a> {
    fn add(&mut self, kind: Instruction<'a>, text: &'a str, locals: Locals) -> NodeId {
        self.nodes.push(FlowNode { kind, text, locals, label: None });
        self.nodes.len() - 1
    }

    fn add_shared(&mut self, kind: Instruction<'a>, text: &'a str, locals: Locals) -> NodeId {
        let key = (text, locals, kind.successors()[0]);
        let node = self.shared.get(&key).copied().unwrap_or_else(|| self.add(kind, text, locals));
        *self.shared.entry(key).or_insert(node)
    }

    fn bind(&mut self, name: &'a str, constant: Option<Typed>, outer: Locals) -> Locals {
        self.locals.push(Local { name, constant, outer });
        Some(self.locals.len() - 1)
    }

    /// The names in scope, with their indices, the outermost first.
    pub fn in_scope(&self, locals: Locals) -> Vec<(usize, &Local<'a>)> {
        let indices = std::iter::successors(locals, |&index| self.locals[index].outer);
        let mut all = Vec::from_iter(indices.map(|index| (index, &self.locals[index])));
        all.reverse();
        all
    }

    /// Those of the names in scope that `for` binds.
    pub fn constants(&self, locals: Locals) -> Vec<(&'a str, Typed)> {
        self.in_scope(locals).into_iter().filter_map(|(_, own)| Some((own.name, own.constant.clone()?))).collect()
    }

    /// The nodes that are reached from `start` until the process waits, each before its successors. The error is a node
    /// on a cycle without an action. With `through_choices`, only actions end the search.
    pub fn silent_order(&self, start: NodeId, through_choices: bool) -> std::result::Result<Vec<NodeId>, NodeId> {
        let (mut order, mut is_done) = (Vec::new(), FxHashMap::from_iter([(start, false)]));
        let mut path = vec![(start, 0)];
        while let Some((node, followed)) = path.last_mut() {
            let kind = &self.nodes[*node].kind;
            let goes_on = !kind.is_waiting() || through_choices && matches!(kind, Instruction::Choice(_));
            // Successors are taken from the last, so that the order is that of the text.
            let next = kind.successors().iter().rev().nth(*followed).filter(|_| goes_on);
            *followed += 1;
            match next.map(|&next| (next, is_done.get(&next))) {
                Some((next, Some(false))) => return Err(next),
                Some((_, Some(true))) => {}
                Some((next, None)) => {
                    is_done.insert(next, false);
                    path.push((next, 0));
                }
                None => {
                    is_done.insert(*node, true);
                    order.push(*node);
                    path.pop();
                }
            }
        }
        order.reverse();
        Ok(order)
    }
}

impl<'a> Lowerer<'a> {
    /// `end` is the text at which the process ends.
    pub fn flow(&mut self, commands: &'a [Command<'a>], end: &'a str) -> Result<Flow<'a>> {
        let mut flow = Flow::default();
        let next = flow.add(Instruction::Choice(Vec::new()), end, None);
        flow.start = self.add_block(&mut flow, commands, None, Continuation { next, exit: None })?;
        Ok(flow)
    }

    /// Returns the first node. The graph is built from its end, so that each node knows its successor.
    fn add_block(
        &mut self,
        flow: &mut Flow<'a>,
        block: &'a [Command<'a>],
        mut locals: Locals,
        after: Continuation,
    ) -> Result<NodeId> {
        let mut scopes = Vec::new();
        for command in block {
            let outer = locals;
            if let CommandKind::Let(name, _) = command.kind {
                locals = flow.bind(name, None, outer);
            }
            scopes.push((outer, locals));
        }
        block.iter().zip(scopes).rev().try_fold(after.next, |next, (command, (outer, inner))| {
            match (&command.kind, inner) {
                (CommandKind::Let(_, value), Some(local)) => {
                    Ok(flow.add(Instruction::Let(local, value, next), command.text, outer))
                }
                _ => self.add_command(flow, command, outer, Continuation { next, ..after }),
            }
        })
    }

    fn add_command(
        &mut self,
        flow: &mut Flow<'a>,
        command: &'a Command<'a>,
        locals: Locals,
        after: Continuation,
    ) -> Result<NodeId> {
        let (text, next) = (command.text, after.next);
        self.charge(text, cost::RULE)?;
        Ok(match &command.kind {
            CommandKind::Action(rule) => flow.add_shared(Instruction::Action(rule, next), text, locals),
            CommandKind::Assign(target, value) => {
                flow.add_shared(Instruction::Assign(target, value.as_ref(), next), text, locals)
            }
            CommandKind::Let(..) => unreachable!("its block adds it"),
            CommandKind::Break => after.exit.ok_or_else(|| self.error(text, "`break` belongs in a loop"))?,
            CommandKind::Labelled(label, named) => {
                let inner = self.add_command(flow, named, locals, after)?;
                let node = flow.add(Instruction::Choice(vec![inner]), text, locals);
                flow.nodes[node].label = Some(label);
                node
            }
            CommandKind::If(test, then, otherwise) => {
                let ways =
                    [self.add_block(flow, then, locals, after)?, self.add_block(flow, otherwise, locals, after)?];
                flow.add(Instruction::Branch(test, ways), text, locals)
            }
            CommandKind::Loop(test, body) => {
                let head = flow.add(Instruction::Jump(next), text, locals);
                let first = self.add_block(flow, body, locals, Continuation { next: head, exit: Some(next) })?;
                flow.nodes[head].kind =
                    test.as_ref().map_or(Instruction::Jump(first), |test| Instruction::Branch(test, [first, next]));
                head
            }
            CommandKind::For(binders, body) => {
                let mut rounds = self.valuations(flow, binders, locals)?.into_iter().rev();
                rounds.try_fold(next, |later, own| {
                    self.add_block(flow, body, own, Continuation { next: later, exit: Some(next) })
                })?
            }
            CommandKind::Choice(alternatives) => {
                let mut firsts = Vec::new();
                for (binders, body) in alternatives {
                    for own in self.valuations(flow, binders, locals)? {
                        firsts.push(self.add_block(flow, body, own, after)?);
                    }
                }
                flow.add(Instruction::Choice(firsts), text, locals)
            }
        })
    }

    /// The names in scope for each valuation of `binders`.
    fn valuations(&mut self, flow: &mut Flow<'a>, binders: &'a Binders<'a>, outer: Locals) -> Result<Vec<Locals>> {
        let mut all = Vec::new();
        self.with_locals(flow.constants(outer), |this| {
            this.for_each(binders, &mut |this| {
                let value = |name| this.env.context.locals[name].last().cloned();
                all.push(binders.iter().fold(outer, |outer, (name, _)| flow.bind(name, value(name), outer)));
                Ok(())
            })
        })?;
        Ok(all)
    }
}
