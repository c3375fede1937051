//! What the theory is told about recursive predicates: instances of their definitions and of lemmas.
//!
//! Each instance is valid, so a condition that is unsatisfiable with them is unsatisfiable. The converse need not hold.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use crate::budget::{Budget, Limited};
use crate::folding::terms::{Atom, Bindings, Condition, Rewrite, Subterm, Sum, Term, Unknown};

/// Rounds of unfolding definitions and instantiating lemmas, each on the applications that the last has produced. A
/// judgement, as are the next two bounds: more instances prove more, but enlarge every query.
const ROUNDS: usize = 2;
/// The most applications that one round considers.
const MOST_APPLICATIONS: usize = 100;
/// The most instances that one round adds.
const MOST_INSTANCES: usize = 2000;
/// The total size of the unfoldings that evaluate one ground application. A judgement: recursion need not terminate,
/// and an application that is given up stays uninterpreted.
const MOST_WORK: usize = 1 << 18;

/// A predicate with its arguments.
pub type Application = (usize, Vec<Sum>);

pub struct Definition {
    pub parameters: Vec<Unknown>,
    pub body: Condition,
}

impl Definition {
    pub fn at(&self, arguments: &[Sum]) -> Condition {
        self.body.substituted(&self.parameters.iter().copied().zip(arguments.iter().cloned()).collect())
    }
}

pub struct Predicates<'a> {
    budget: &'a Budget,
    pub definitions: Vec<Definition>,
    /// Each holds for all values of its free unknowns.
    pub lemmas: Vec<Condition>,
    /// The lemmas that were not proved. They are used only while `assumes` is set.
    pub unproved: Vec<Condition>,
    pub assumes: Cell<bool>,
    /// The values of ground applications. `None` where the work was too much, or a limit came first.
    values: RefCell<BTreeMap<Condition, Option<bool>>>,
}

/// The applications in `condition` whose arguments have no bound unknown.
pub fn applications(condition: &Condition) -> BTreeSet<Application> {
    let (mut found, free) = (BTreeSet::new(), condition.unknowns());
    condition.for_each_subterm(|part| match part {
        Subterm::Condition(Condition::Holds { predicate, arguments, .. }) if arguments.unknowns().is_subset(&free) => {
            found.insert((*predicate, arguments.clone()));
        }
        _ => {}
    });
    found
}

pub fn has_predicates(condition: &Condition) -> bool {
    condition.has(&mut |part| matches!(part, Subterm::Condition(Condition::Holds { .. })))
}

impl<'a> Predicates<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let (definitions, lemmas, unproved, assumes, values) = Default::default();
        Predicates { budget, definitions, lemmas, unproved, assumes, values }
    }

    /// `condition`, conjoined with instances of the definitions and lemmas for its applications.
    pub fn with_axioms(&self, condition: &Condition) -> Limited<Condition> {
        let (mut known, mut unfolded) = (self.evaluated(condition).skolemized(), BTreeSet::new());
        for _ in 0..ROUNDS {
            let (mut facts, met) =
                (BTreeSet::new(), Vec::from_iter(applications(&known).into_iter().take(MOST_APPLICATIONS)));
            for (predicate, arguments) in met.iter().filter(|&own| unfolded.insert(own.clone())).cloned() {
                let body = self.definitions[predicate].at(&arguments);
                let holds = Condition::Holds { predicate, arguments, positive: true };
                facts.insert(Condition::choice(&holds, body.clone(), body.negated()));
            }
            for lemma in self.lemmas.iter().chain(self.unproved.iter().filter(|_| self.assumes.get())) {
                instantiate(
                    lemma,
                    &Vec::from_iter(applications(lemma)),
                    &Condition::TRUE,
                    &met,
                    &mut facts,
                    self.budget,
                )?;
            }
            known =
                Condition::all([known].into_iter().chain(facts.iter().map(|fact| self.evaluated(fact).skolemized())));
        }
        Ok(known)
    }

    /// A condition without predicates that implies this one: each application is unfolded `depth` times, and is false
    /// below that, under a negation too. `None` if it outgrows `most` parts.
    pub fn under_approximation(&self, condition: &Condition, depth: usize, most: usize) -> Option<Condition> {
        let mut condition = condition.clone();
        for _ in 0..depth {
            condition = Some(self.unfolded(&condition)).filter(|own| own.size() <= most)?;
        }
        // In the test of an if-then-else, an application has both polarities.
        if condition.has(&mut |part| matches!(part, Subterm::Atom(Atom::Choice(choice)) if has_predicates(&choice.0))) {
            return None;
        }
        let cut = |own: &Condition| matches!(own, Condition::Holds { .. }).then_some(Condition::FALSE);
        Some(condition.rewritten(&Rewrite { literal: &cut, ..Rewrite::NONE }))
    }

    /// Each application replaced by its definition.
    fn unfolded(&self, condition: &Condition) -> Condition {
        let unfold = |own: &Condition| {
            let Condition::Holds { predicate, arguments, positive } = own else { return None };
            let body = self.definitions[*predicate].at(arguments);
            Some(if *positive { body } else { body.negated() })
        };
        condition.rewritten(&Rewrite { literal: &unfold, ..Rewrite::NONE })
    }

    /// With the value of each application to constants, where that can be computed.
    pub fn evaluated(&self, condition: &Condition) -> Condition {
        let literal = |own: &Condition| match own {
            Condition::Holds { arguments, .. } if arguments.iter().all(|own| own.as_constant().is_some()) => {
                self.value(own).map(Condition::from)
            }
            _ => None,
        };
        condition.rewritten(&Rewrite { literal: &literal, ..Rewrite::NONE })
    }

    fn value(&self, application: &Condition) -> Option<bool> {
        *self.values.borrow_mut().entry(application.clone()).or_insert_with(|| self.computed(application))
    }

    fn computed(&self, application: &Condition) -> Option<bool> {
        let (mut condition, mut work) = (application.clone(), 0);
        while has_predicates(&condition) && !condition.is_quantified() && work < MOST_WORK {
            self.budget.check().ok()?;
            condition = self.unfolded(&condition);
            work += 16 + condition.size();
        }
        condition.as_constant()
    }

    /// Clauses that give each application in `condition` its true value at the arguments that `model` assigns.
    pub fn corrections(&self, condition: &Condition, model: &Bindings) -> Vec<Condition> {
        let corrected = applications(condition).into_iter().filter_map(|(predicate, arguments)| {
            let values = arguments.substituted(model);
            let positive = self.value(&Condition::Holds { predicate, arguments: values.clone(), positive: true })?;
            Some(Condition::same(&arguments, &values).implies(Condition::Holds { predicate, arguments, positive }))
        });
        corrected.collect()
    }
}

/// Instantiates `lemma` by matching its applications, `triggers`, against those in `met` until its unknowns are
/// determined.
fn instantiate(
    lemma: &Condition,
    triggers: &[Application],
    matched: &Condition,
    met: &[Application],
    found: &mut BTreeSet<Condition>,
    budget: &Budget,
) -> Limited<()> {
    if found.len() >= MOST_INSTANCES || matched.is_false() {
        return Ok(());
    }
    budget.check()?;
    let unknowns = lemma.unknowns();
    if unknowns.iter().all(|&unknown| matched.mentions(unknown)) {
        let instance = Condition::for_all(unknowns, &matched.implies(lemma.clone()));
        if !instance.is_quantified() || lemma.is_quantified() {
            found.insert(instance);
            return Ok(());
        }
    }
    let Some(((predicate, arguments), later)) = triggers.split_first() else { return Ok(()) };
    for (_, values) in met.iter().filter(|(own, _)| own == predicate) {
        instantiate(lemma, later, &matched.clone().and(Condition::same(arguments, values)), met, found, budget)?;
    }
    instantiate(lemma, later, matched, met, found, budget)
}
