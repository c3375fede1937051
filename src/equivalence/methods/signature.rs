//! Signature refinement on BDDs, which wins where the classes are few.

use super::symbolic::{self, Procedure};
use super::{Comparison, HEAD_START, Question, Target};
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::equivalence::history::{self, Refinement};
use crate::equivalence::listed::{self, Difference};
use crate::equivalence::signature::Signatures;
use crate::equivalence::{Method, Relation};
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
        let share = match (question.method, self.0, question.relation) {
            (Method::Signature, Target::Asked, _) => Share::FULL,
            (Method::Auto, Target::Finer(_), Relation::Weak) => Share::FULL,
            (Method::Auto, Target::Asked, Relation::Strong | Relation::Branching | Relation::Divbranching) => {
                Share::FULL
            }
            (Method::Auto, Target::Asked, _) => Share::QUARTER,
            _ => return None,
        };
        Some(if question.has_wide_labels() { Share::one_in(8) } else { share }.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let relation = question.relation_of(self.0);
        lane.throttle(LONG_RUN, 2);
        symbolic::decide(question, (Method::Signature, self.0, Placement::Floor), lane, &|systems, universes| {
            let signatures = Signatures::new(systems, &universes, relation)?;
            Ok(Box::new(Refining { systems, universes, relation, signatures }))
        })
    }
}

struct Refining<'a> {
    systems: &'a [System<'a>],
    universes: Vec<Bdd>,
    relation: Relation,
    signatures: Signatures<'a>,
}

impl Procedure for Refining<'_> {
    fn advance(&mut self) -> Limited<Option<bool>> {
        if self.relation.is_bisimilarity() {
            self.signatures.advance()
        } else {
            self.signatures.finish().map(|()| Some(false))
        }
    }

    fn conclude(self: Box<Self>) -> Limited<Difference> {
        let Refining { systems, universes, relation, signatures } = *self;
        let budget = systems[0].budget();
        // Simulation and traces are decided on the strong quotient.
        if !relation.is_bisimilarity() {
            return listed::compare(signatures.quotient()?, relation, budget);
        }
        drop(signatures);
        Ok(Some(
            Signatures::new(systems, &universes, relation).and_then(|fresh| history::explain(fresh, relation, budget)),
        ))
    }
}
