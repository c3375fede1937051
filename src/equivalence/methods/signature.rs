//! Signature refinement on BDDs, which wins where the classes are few.

use super::symbolic::{self, Procedure};
use super::{Comparison, HEAD_START, Question, Target};
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::equivalence::history::{self, Refinement};
use crate::equivalence::listed::{self, Difference};
use crate::equivalence::signature::Signatures;
use crate::equivalence::{Criterion, Method, Relation};
use crate::portfolio::{self, Lane, Share};
use crate::symbolic::{Placement, System};

/// After this effort, about 2 s, the classes are likely to be many, and the method's share is halved. A judgement.
const LONG_RUN: u64 = 1 << 25;

pub struct BySignatures(pub Target);

impl portfolio::Method<Question<'_>> for BySignatures {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        if let Target::Asked = self.0 { "signature" } else { "branching signature" }
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let relation = question.criterion.relation;
        let share = match (question.method, self.0, relation) {
            (Method::Signature, Target::Asked, _) => Share::FULL,
            (Method::Auto, Target::Finer(_), Relation::Weak) => Share::FULL,
            (Method::Auto, Target::Asked, _) if relation == relation.congruence() => Share::FULL,
            (Method::Auto, Target::Asked, _) if relation.is_weak() && relation != Relation::Weak => Share::HALF,
            (Method::Auto, Target::Asked, _) => Share::QUARTER,
            _ => return None,
        };
        Some(if question.has_wide_labels() { Share::one_in(8) } else { share }.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let criterion = question.criterion_of(self.0);
        lane.throttle(LONG_RUN, 2);
        symbolic::decide(question, (Method::Signature, self.0, Placement::Floor), lane, &|systems, universes| {
            let signatures = Signatures::new(systems, &universes, refined_by(criterion.relation))?;
            Ok(Box::new(Refining { systems, universes, criterion, signatures }))
        })
    }
}

/// The bisimilarity whose signatures are computed. If it is not `relation`, that is decided on its quotient.
fn refined_by(relation: Relation) -> Relation {
    match relation {
        Relation::Weak => relation,
        _ if relation.is_rooted() => Relation::Branching,
        _ => relation.congruence(),
    }
}

struct Refining<'a> {
    systems: &'a [System<'a>],
    universes: Vec<Bdd>,
    criterion: Criterion,
    signatures: Signatures<'a>,
}

impl Procedure for Refining<'_> {
    fn advance(&mut self) -> Limited<Option<bool>> {
        if refined_by(self.criterion.relation) == self.criterion.relation {
            self.signatures.advance()
        } else {
            self.signatures.finish().map(|()| Some(false))
        }
    }

    fn conclude(self: Box<Self>) -> Limited<Difference> {
        let Refining { systems, universes, criterion, signatures } = *self;
        let (budget, relation) = (systems[0].budget(), criterion.relation);
        if refined_by(relation) != relation {
            let quotient = if relation.is_rooted() { signatures.rooted_quotient() } else { signatures.quotient() };
            return listed::compare(quotient?, criterion, budget);
        }
        drop(signatures);
        Ok(Some(
            Signatures::new(systems, &universes, relation).and_then(|fresh| history::explain(fresh, relation, budget)),
        ))
    }
}
