//! Lowers the formulas about parts of a state, and about the actions that rewrite a part.
//!
//! A property is first lowered for an unknown part P. `φ ** ψ` is then ∃L ≤ P. φ[P := L] ∧ ψ[P := P − L].
//! In the end the whole state takes the place of P, wherever no division stands in between.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::proposition::Reading;
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::Term;
use crate::model::footprint::Footprint;
use crate::model::monitor::RegularPath;
use crate::model::{
    Expr, ExprNode, Exprs, Formula, FormulaId, Operator, Role, RuntimeError, Value, VarId, free_variables,
};

/// What one combination of rule instances in `a || b` counts towards the limit on expansion. A judgement, not measured:
/// it copies a footprint, so it costs more than a term.
const COMBINATION_COST: usize = 20;

/// How much of the current part a rewrite must touch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// `<a>`: the rewrite may leave some of the part untouched.
    WithinPart,
    /// `<{a}>`: the rewrite touches all of the part.
    WholePart,
}

/// The steps of one rule instance, or of several that fire together.
struct Rewrite {
    condition: Expr,
    footprint: Footprint,
}

impl<'a> Lowerer<'a> {
    fn need_objects(&mut self, at: &str) -> Result<()> {
        if self.inventory.elements.is_empty() {
            let error = self.error(at, "this speaks of the parts of a state, but the system has no objects");
            return Err(error.with_help("declare them with `object`, `message` or `sequence`"));
        }
        self.declare_shares();
        Ok(())
    }

    /// The separating conjunction `φ ** ψ` if `some` is set, and otherwise its dual: `φ ++ ψ` is `!(!φ ** !ψ)`.
    pub fn separating_conjunction(&mut self, some: bool, sides: &'a [Term<'a>; 2], text: &str) -> Result<Typed> {
        self.need_objects(text)?;
        self.formulas.is_modal = true;
        let dual = |this: &mut Self, formula| if some { formula } else { this.formulas.table().not(formula) };
        let (exprs, mut conditions, mut amounts) = (&mut self.model.exprs, Vec::new(), [Vec::new(), Vec::new()]);
        for (number, share) in self.model.parts.shares.iter().enumerate() {
            let (part, left) = (exprs.var(share.part), exprs.var(share.left));
            let exceeds = exprs.binary(Operator::Less, part, left);
            conditions.push(exprs.not(exceeds));
            amounts[0].push((share.part, left));
            amounts[1].push((share.part, exprs.binary(Operator::Subtract, part, left)));
            // A sequence is cut: a cell goes left only if the one before it does not go right.
            if self.inventory.elements[number].follows {
                let (_, before) = amounts[1][number - 1];
                let stays = exprs.equals(before, 0);
                conditions.push(exprs.implies(left, stays));
            }
        }
        let is_division = exprs.and(conditions);
        let mut conjuncts = vec![self.formulas.add(Formula::Atom(is_division))];
        for (side, amounts) in sides.iter().zip(amounts) {
            let side = self.state_formula(side)?;
            let side = dual(self, side);
            conjuncts.push(self.formulas.add(Formula::Within(amounts, side)));
        }
        let body = self.formulas.add(Formula::And(conjuncts));
        let divides = self.formulas.add(Formula::Divides(body));
        Ok(Typed::Formula(dual(self, divides)))
    }

    /// The rewrite of each step of the model that comes from a rule.
    fn rewrites(&mut self, at: &str) -> Result<Vec<Rewrite>> {
        if !self.assembly.splits.is_empty() {
            return Err(self.error(at, "in a split system no rule rewrites a part in one step"));
        }
        let (outside_objects, mut alike) = (self.non_object_variables(), FxHashMap::<Expr, Vec<usize>>::default());
        let count = self.inventory.footprints.len();
        (0..count).for_each(|step| alike.entry(self.model.steps[step].action).or_default().push(step));
        let mut rewrites = Vec::new();
        for number in 0..count {
            let step = self.model.steps[number].clone();
            let mut conditions = vec![self.action_is(self.model.exprs.bounds(step.action).0 as u32)];
            let (exprs, same_action) = (&mut self.model.exprs, &alike[&step.action]);
            // Instances with one action are told apart by what they do.
            if same_action.len() > 1 {
                let others = same_action
                    .iter()
                    .flat_map(|&other| &self.model.steps[other].writes)
                    .filter(|var| !step.writes.contains(var));
                conditions.push(step.relation);
                for &var in others.collect::<std::collections::BTreeSet<_>>() {
                    let (next, now) = (exprs.next(var), exprs.var(var));
                    conditions.push(exprs.binary(Operator::Equal, next, now));
                }
            }
            let footprint =
                self.inventory.footprints[number]
                    .accessing(&exprs.mentioned(step.relation), &step.writes, &|var| outside_objects[var.index()]);
            rewrites.push(Rewrite { condition: exprs.and(conditions), footprint });
            self.charge(at, 1 + same_action.len())?;
        }
        Ok(rewrites)
    }

    /// The condition that the current part contains what a footprint takes, and for [`Extent::WholePart`] nothing else.
    fn fits(&mut self, footprint: &Footprint, extent: Extent) -> Expr {
        let whole = extent == Extent::WholePart;
        let touched = footprint.named.iter().chain(footprint.traffic.keys()).copied();
        let elements: Vec<usize> = if whole { (0..self.model.parts.shares.len()).collect() } else { touched.collect() };
        let fits = |element: usize| {
            let taken = match footprint.named.contains(&element) {
                true => self.whole_amount(element),
                false => self.exprs().constant(footprint.traffic.get(&element).map_or(0, |traffic| traffic.consumed)),
            };
            let exprs = &mut self.model.exprs;
            let held = exprs.var(self.model.parts.shares[element].part);
            let lacks = exprs.binary(Operator::Less, held, taken);
            if whole { exprs.binary(Operator::Equal, held, taken) } else { exprs.not(lacks) }
        };
        let conditions: Vec<Expr> = elements.into_iter().map(fits).collect();
        self.exprs().and(conditions)
    }

    /// `a || b` as a path: rule instances with disjoint footprints commute, so they fire one after the other.
    pub fn rewriting(&mut self, actions: &'a [Term<'a>], extent: Extent, at: &str) -> Result<RegularPath> {
        if extent == Extent::WholePart {
            self.need_objects(at)?;
        }
        self.declare_shares();
        let rewrites = self.rewrites(at)?;
        let mut ways: Vec<(Vec<Expr>, Footprint)> = vec![Default::default()];
        for term in actions {
            let (steps, mut longer) = (self.step_condition(term, Reading::Label)?, Vec::new());
            for (number, rewrite) in rewrites.iter().enumerate() {
                let own = self.model.exprs.for_action(steps, self.model.steps[number].action);
                let own = self.exprs().and([rewrite.condition, own]);
                for (earlier, footprint) in
                    ways.iter().filter(|(_, known)| own != Expr::FALSE && known.is_apart_from(&rewrite.footprint))
                {
                    self.charge(at, COMBINATION_COST)?;
                    longer.push(([&earlier[..], &[own]].concat(), Footprint::joint([footprint, &rewrite.footprint])));
                }
            }
            ways = longer;
        }
        let way = |(mut steps, footprint): (Vec<Expr>, Footprint)| {
            let fits = self.fits(&footprint, extent);
            steps[0] = self.exprs().and([steps[0], fits]);
            RegularPath::Sequence(steps.into_iter().map(RegularPath::Step).collect())
        };
        Ok(RegularPath::Choice(ways.into_iter().map(way).collect()))
    }

    /// Ends the lowering of a property by substituting the whole state for the unknown part. Returns the formulas that
    /// `roots` use, the new roots, and the run-time errors.
    pub fn resolve_parts(
        &mut self,
        roots: &[FormulaId],
        mut runtime_errors: Vec<RuntimeError>,
        at: &'a str,
    ) -> Result<(Vec<Formula>, Vec<FormulaId>, Vec<RuntimeError>)> {
        let open = self.formulas.finish();
        self.formulas.start();
        let divides = open.iter().any(|formula| matches!(formula, Formula::Divides(_)));
        let (mut keeps_part, free) = (Vec::<bool>::new(), if divides { free_variables(&open) } else { Vec::new() });
        for (number, formula) in open.iter().enumerate() {
            let is_open = matches!(formula, Formula::Divides(_)) && !free[number].is_empty();
            keeps_part.push(is_open || formula.operands().into_iter().any(|inner| keeps_part[inner]));
        }
        let whole = (0..self.model.parts.shares.len())
            .map(|element| (self.model.parts.shares[element].part, self.whole_amount(element)))
            .collect();
        let mut resolver = PartResolver {
            lowerer: self,
            open,
            keeps_part,
            whole,
            at,
            done: FxHashMap::default(),
            exprs: FxHashMap::default(),
            groups: None,
        };
        let roots = roots.iter().map(|&root| resolver.copy(root, false)).collect::<Result<_>>()?;
        // In a property with a division, a run-time error counts in every part.
        runtime_errors
            .iter_mut()
            .filter(|_| !divides)
            .for_each(|runtime_error| runtime_error.condition = resolver.in_whole(runtime_error.condition));
        Ok((self.formulas.finish(), roots, runtime_errors))
    }
}

/// How a step changes the amounts of a part, with the condition that it is such a step and lies in the part.
type StepGroup = (Vec<(VarId, Expr)>, Expr);

/// Copies the formulas of a property, substituting the whole state for the unknown part outside divisions.
struct PartResolver<'l, 'a> {
    lowerer: &'l mut Lowerer<'a>,
    open: Vec<Formula>,
    /// By formula, whether a fixpoint variable lies under a division in it.
    keeps_part: Vec<bool>,
    /// Each variable of the part, with its value in the whole state.
    whole: Vec<(VarId, Expr)>,
    at: &'a str,
    done: FxHashMap<(FormulaId, bool), FormulaId>,
    exprs: FxHashMap<Expr, Expr>,
    groups: Option<Vec<StepGroup>>,
}

impl PartResolver<'_, '_> {
    fn in_whole(&mut self, expr: Expr) -> Expr {
        if self.whole.is_empty() {
            return expr;
        }
        let exprs = self.lowerer.exprs();
        if self.exprs.is_empty() {
            for &(part, amount) in &self.whole {
                let later = exprs.primed(amount, &mut FxHashMap::default());
                self.exprs.extend([(exprs.var(part), amount), (exprs.next(part), later)]);
            }
        }
        exprs.substitute(expr, &mut self.exprs, &mut |_, _| None)
    }

    /// Copies a formula: for an arbitrary part if `in_part` is set, and otherwise for the whole state.
    fn copy(&mut self, formula: FormulaId, in_part: bool) -> Result<FormulaId> {
        if let Some(&known) = self.done.get(&(formula, in_part)) {
            return Ok(known);
        }
        self.lowerer.charge(self.at, 1)?;
        let mut own = self.open[formula].clone();
        let enters_part =
            matches!(own, Formula::Divides(_)) || (matches!(own, Formula::Mu(..)) && self.keeps_part[formula]);
        if enters_part && !in_part {
            own = Formula::Within(self.whole.clone(), self.copy(formula, true)?);
        } else if in_part && (own.is_temporal() || matches!(own, Formula::Forever { .. })) {
            let error = self.lowerer.error(
                self.at,
                "a temporal operator speaks of the whole system, so it cannot stand inside `**` or `++`",
            );
            return Err(error.with_help("modalities and fixpoints can"));
        } else {
            for operand in own.operands_mut() {
                *operand = self.copy(*operand, in_part)?;
            }
            own.condition_mut()
                .filter(|_| !in_part)
                .into_iter()
                .for_each(|condition| *condition = self.in_whole(*condition));
        }
        let copy = match own {
            Formula::Step { steps, then } if in_part => self.step_in_part(steps, then)?,
            Formula::Path { steps, during, then } if in_part => {
                let (variable, own) = self.lowerer.formulas.fixpoint_variable(self.at);
                let onward = vec![then, self.step_in_part(steps, own)?];
                let conjuncts = vec![during, self.lowerer.formulas.add(Formula::Or(onward))];
                let body = self.lowerer.formulas.add(Formula::And(conjuncts));
                self.lowerer.formulas.add(Formula::Mu(variable, body))
            }
            other => self.lowerer.formulas.add(other),
        };
        Ok(*self.done.entry((formula, in_part)).or_insert(copy))
    }

    /// A step within the part, which gains what the step creates and loses what it consumes.
    fn step_in_part(&mut self, steps: Expr, then: FormulaId) -> Result<FormulaId> {
        if self.groups.is_none() {
            self.groups = Some(self.groups()?);
        }
        let lowerer = &mut *self.lowerer;
        let way = |(amounts, condition): &StepGroup| {
            let then =
                if amounts.is_empty() { then } else { lowerer.formulas.add(Formula::Within(amounts.clone(), then)) };
            let later = |exprs: &mut Exprs, part: Expr| match *exprs.node(part) {
                ExprNode::Next(var) if exprs.variable(var).role == Role::Part => Some(
                    amounts.iter().find(|&&(own, _)| own == var).map_or_else(|| exprs.var(var), |&(_, amount)| amount),
                ),
                _ => Some(part).filter(|&part| !exprs.uses(part).next),
            };
            let steps = lowerer.exprs().substitute(steps, &mut FxHashMap::default(), &mut { later });
            let steps = lowerer.exprs().and([steps, *condition]);
            lowerer.formulas.add(Formula::Step { steps, then })
        };
        let ways = self.groups.iter().flatten().map(way).collect();
        Ok(self.lowerer.formulas.add(Formula::Or(ways)))
    }

    fn groups(&mut self) -> Result<Vec<StepGroup>> {
        let (lowerer, mut alike) = (&mut *self.lowerer, IndexMap::<Vec<(usize, Value)>, Vec<Expr>>::new());
        for Rewrite { condition, footprint } in lowerer.rewrites(self.at)? {
            let changes =
                footprint.traffic.iter().map(|(&element, traffic)| (element, traffic.created - traffic.consumed));
            let fits = lowerer.fits(&footprint, Extent::WithinPart);
            alike
                .entry(changes.filter(|&(_, change)| change != 0).collect())
                .or_default()
                .push(lowerer.exprs().and([condition, fits]));
        }
        let (exprs, shares) = (&mut lowerer.model.exprs, &lowerer.model.parts.shares);
        let group = |(changes, conditions): (Vec<(usize, Value)>, Vec<Expr>)| {
            let shift = |(element, change): (usize, Value)| {
                let held = exprs.var(shares[element].part);
                (shares[element].part, exprs.with_constant(Operator::Add, held, change))
            };
            (changes.into_iter().map(shift).collect(), exprs.or(conditions))
        };
        Ok(alike.into_iter().map(group).collect())
    }
}
