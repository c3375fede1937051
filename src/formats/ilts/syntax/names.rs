//! The names that a term mentions.

use super::tree::{Binders, Call, ElementType, Repeat, Term, TermKind};

impl<'a> Term<'a> {
    /// The name that the term consists of.
    pub fn bare_name(&self) -> Option<&'a str> {
        if let TermKind::Call(call) = &*self.kind { call.arguments.is_empty().then_some(call.name) } else { None }
    }

    /// Calls `visit` for each mention of a name that the term does not bind itself.
    pub fn free_names(&self, visit: &mut dyn FnMut(&'a str)) {
        let mut found = Vec::new();
        self.collect(&mut Vec::new(), &mut found);
        found.into_iter().for_each(visit);
    }

    fn collect(&self, bound: &mut Vec<&'a str>, found: &mut Vec<&'a str>) {
        let outer = bound.len();
        let mut named =
            |call: &Call<'a>, bound: &[&str]| found.extend((!bound.contains(&call.name)).then_some(call.name));
        let parts: Vec<&Term<'a>> = match &*self.kind {
            TermKind::Number(_) | TermKind::Decimal(..) | TermKind::Bool(_) | TermKind::Label(_) => Vec::new(),
            TermKind::Call(call) => {
                named(call, bound);
                call.arguments.iter().collect()
            }
            TermKind::Member { instance, member, .. } => {
                named(instance, bound);
                instance.arguments.iter().chain(&member.arguments).collect()
            }
            TermKind::Fold(_, binders, body) => {
                collect_binders(binders, bound, found);
                vec![body]
            }
            TermKind::Let(bindings, body) => {
                for (name, value) in bindings {
                    value.collect(bound, found);
                    bound.push(name);
                }
                vec![body]
            }
            TermKind::Fixpoint { name, body, .. } => {
                bound.push(name);
                vec![body]
            }
            TermKind::Prime(only)
            | TermKind::Not(only)
            | TermKind::Negate(only)
            | TermKind::Complement(only)
            | TermKind::Field(only, _)
            | TermKind::Receive(only, _)
            | TermKind::Quantified { body: only, .. }
            | TermKind::Strategic { body: only, .. }
            | TermKind::Repeated(only, Repeat::Optional | Repeat::Plus | Repeat::Star(None)) => vec![only],
            TermKind::Index(left, right)
            | TermKind::Binary(_, left, right)
            | TermKind::Repeated(left, Repeat::Star(Some(right))) => {
                vec![left, right]
            }
            TermKind::List(all)
            | TermKind::And(all)
            | TermKind::Or(all)
            | TermKind::Sequence(all)
            | TermKind::Together(all) => all.iter().collect(),
            TermKind::Record(fields) => fields.iter().map(|(_, value)| value).collect(),
            TermKind::In(value, set) => set
                .iter()
                .flat_map(|members| [&members.first].into_iter().chain(&members.last))
                .chain([value])
                .collect(),
            TermKind::If(all) => all.iter().collect(),
            TermKind::Temporal(_, bounds, operands) => bounds.iter().flatten().chain(operands).collect(),
            TermKind::Delay { ends: both, .. } | TermKind::WeakUntil(both) | TermKind::Divided { sides: both, .. } => {
                both.iter().collect()
            }
            TermKind::Modal { path, times, body, .. } => times.iter().chain([path, body]).collect(),
        };
        parts.into_iter().for_each(|part| part.collect(bound, found));
        bound.truncate(outer);
    }
}

fn collect_binders<'a>(binders: &Binders<'a>, bound: &mut Vec<&'a str>, found: &mut Vec<&'a str>) {
    for (name, written) in binders {
        if let ElementType::Range(low, high) = &written.element {
            [low, high].into_iter().for_each(|end| end.collect(bound, found));
        }
        bound.push(name);
    }
}
