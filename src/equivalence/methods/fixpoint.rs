//! The fixpoint on pairs of states, which wins where the systems are built alike, however many classes they have.
//! For a linear-time relation, the pairs are of sets of states.

use super::symbolic::{self, Procedure};
use super::{Comparison, HEAD_START, Question, Target};
use crate::budget::Limited;
use crate::diagnostic::Result;
use crate::equivalence::linear::subsets::SubsetSearch;
use crate::equivalence::listed::Difference;
use crate::equivalence::{Fixpoint, Method};
use crate::portfolio::{self, Lane, Share};
use crate::symbolic::Placement;

pub struct ByFixpoint(pub Target);

impl portfolio::Method<Question<'_>> for ByFixpoint {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        if let Target::Asked = self.0 { "fixpoint" } else { "strong fixpoint" }
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let relation = question.criterion.relation;
        let share = match (question.method, self.0) {
            (Method::Fixpoint, Target::Asked) => Share::HALF,
            (Method::Auto, Target::Asked) if !relation.is_bisimilarity() || question.has_wide_labels() => Share::FULL,
            (Method::Auto, Target::Asked) if relation.is_branching() => Share::one_in(8),
            (Method::Auto, Target::Asked) => Share::QUARTER,
            (Method::Auto, Target::Finer(finer)) if finer != relation => Share::one_in(8),
            _ => return None,
        };
        Some(share.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let criterion = question.criterion_of(self.0);
        symbolic::decide(question, (Method::Fixpoint, self.0, Placement::Near), lane, &|systems, universes| {
            Ok(match criterion.relation.is_linear_time() {
                true => Box::new(SubsetSearch::new(systems, criterion)?),
                false => Box::new(Fixpoint::new(systems, &universes, criterion)?),
            })
        })
    }
}

impl Procedure for Fixpoint<'_> {
    fn advance(&mut self) -> Limited<Option<bool>> {
        Fixpoint::advance(self)
    }

    fn conclude(self: Box<Self>) -> Limited<Difference> {
        Ok(Some(self.explain()))
    }
}

impl Procedure for SubsetSearch<'_> {
    fn advance(&mut self) -> Limited<Option<bool>> {
        SubsetSearch::advance(self)
    }

    fn conclude(self: Box<Self>) -> Limited<Difference> {
        Ok(Some(self.explain()))
    }
}
