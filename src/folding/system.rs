//! A model as the engine steps through it: rules and conditions over the unknowns of a [`Translation`].

use super::pattern::StateTerm;
use super::terms::{Bindings, Condition, Operation, Sort, Sum, Term, Unknown};
use super::theory::within_size;
use super::translation::Translation;
use crate::budget::{Budget, Limited};
use crate::model::unbounded::{Element, Exchange};
use crate::model::{ActionId, Formula, FormulaId, Model, Property, Role, RuntimeError, Step, Value, VarId};

pub struct Rule {
    pub action: ActionId,
    /// The events, and then what the rule chooses.
    pub choices: Vec<(VarId, Unknown)>,
    /// A position in the state, and its next value.
    pub writes: Vec<(usize, Unknown)>,
    /// The conjuncts of the relation that count no copies, and those that do.
    pub plain: Condition,
    pub counting: Condition,
    pub consumed: Vec<Element<Sum>>,
    pub created: Vec<Element<Sum>>,
}

impl Rule {
    /// The whole relation, with the need for what it consumes: [`Exchange::is_available`], as a term.
    pub fn relation(&self) -> Condition {
        let available = self.consumed.iter().map(|own| {
            Sum::at_most(&own.copies_in(&self.consumed), &Sum::apply(Operation::Copies(own.kind), own.data.clone()))
        });
        Condition::all([self.plain.clone(), self.counting.clone()].into_iter().chain(available))
    }

    /// The pre-image of `then` under the rule.
    pub fn enabling(&self, then: Condition) -> Condition {
        Condition::exists(self.unknowns(), &self.relation().and(then))
    }

    /// The states in which the rule is enabled, given a suitable multiset.
    pub fn enabling_without_counts(&self) -> Condition {
        Condition::exists(self.unknowns(), &self.plain)
    }

    /// The unknowns for the rule's choices and next values.
    fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        self.choices.iter().map(|own| own.1).chain(self.writes.iter().map(|own| own.1))
    }
}

pub struct System<'a> {
    pub model: &'a Model,
    budget: &'a Budget,
    pub translation: Translation<'a>,
    /// The state variables. A position in a state is one in this list.
    pub variables: Vec<VarId>,
    /// By kind, the position of its total.
    pub totals: Vec<usize>,
    pub initial: Condition,
    pub rules: Vec<Rule>,
    /// The model's equations, in its order.
    pub equations: Vec<Rule>,
}

impl<'a> System<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Limited<Self> {
        let (translation, variables) = (Translation::new(model, budget), Vec::from_iter(model.state_variables()));
        let totals =
            model.unbounded.kinds.iter().map(|kind| variables.partition_point(|&var| var < kind.total)).collect();
        let initial = translation.condition(model.initial)?;
        let mut system =
            System { model, budget, translation, variables, totals, initial, rules: Vec::new(), equations: Vec::new() };
        for (number, step) in model.steps.iter().enumerate() {
            let (first, last) = model.exprs.bounds(step.action);
            for action in first..=last {
                let rule =
                    system.rule(step, action, model.unbounded.exchanges.get(number).unwrap_or(&Exchange::default()))?;
                system.rules.push(rule);
            }
        }
        let equations = model.unbounded.equations.iter().map(|own| system.rule(&own.step, 0, &own.exchange));
        system.equations = equations.collect::<Limited<_>>()?;
        Ok(system)
    }

    fn rule(&self, step: &Step, action: Value, exchange: &Exchange) -> Limited<Rule> {
        let (model, Translation { now, next, .. }) = (self.model, &self.translation);
        let elements = |own: &[Element]| {
            let data =
                |own: &Element| own.data.iter().map(|&datum| self.translation.sum(datum)).collect::<Limited<_>>();
            own.iter().map(|own| Ok(Element { kind: own.kind, data: data(own)? })).collect::<Limited<Vec<_>>>()
        };
        let (mut consumed, mut created) = (elements(&exchange.consumed)?, elements(&exchange.created)?);
        let mut conjuncts =
            vec![self.translation.condition(step.relation)?, self.translation.sum(step.action)?.equals(&action.into())];
        let mentioned = (conjuncts.unknowns(), consumed.unknowns(), created.unknowns());
        let is_chosen =
            |var: &VarId| [&mentioned.0, &mentioned.1, &mentioned.2].iter().any(|own| own.contains(&now[var.index()]));
        let choices = model.events.iter().copied().chain(model.exprs.with_role(Role::Hidden).filter(is_chosen));
        let mut choices: Vec<_> = choices.map(|var| (var, now[var.index()])).collect();
        for element in consumed.iter_mut().chain(&mut created) {
            // Data that count copies are chosen, so that no count gets into a pattern.
            let kind = &model.unbounded.kinds[element.kind];
            for (datum, domain) in element.data.iter_mut().zip(&kind.data).filter(|(datum, _)| datum.counts()) {
                let chosen = Unknown::new(Sort::of(domain));
                conjuncts.push(std::mem::replace(datum, chosen.into()).equals(&chosen.into()));
                choices.push((kind.total, chosen));
            }
            conjuncts.push(self.admits(element));
        }
        // A total changes with the exchange alone, even where a step leaves shared variables free.
        for (kind, own) in model.unbounded.kinds.iter().enumerate().filter(|(_, own)| step.writes.contains(&own.total))
        {
            let [less, more] =
                [&consumed, &created].map(|all| all.iter().filter(|own| own.kind == kind).count() as Value);
            let change = &Sum::from(next[own.total.index()]) - &now[own.total.index()].into();
            conjuncts.push(change.equals(&(more - less).into()));
        }
        let [plain, counting] = Condition::all(conjuncts).apart_from_counts();
        let writes = step
            .writes
            .iter()
            .map(|var| (self.variables.partition_point(|own| own < var), next[var.index()]))
            .collect();
        Ok(Rule { action: action as ActionId, choices, writes, plain, counting, consumed, created })
    }

    /// As in "the rule `enter`".
    pub fn describe(&self, rule: &Rule) -> String {
        match self.model.alphabet.action_text(rule.action) {
            text if text.is_empty() => "a rule without a name".into(),
            text => format!("the rule `{text}`"),
        }
    }

    /// The unknown that stands for a position of the state.
    pub fn unknown(&self, position: usize) -> Unknown {
        self.translation.now[self.variables[position].index()]
    }

    /// That the data of an element are of their types.
    pub fn admits(&self, element: &Element<Sum>) -> Condition {
        let domains = &self.model.unbounded.kinds[element.kind].data;
        Condition::all(domains.iter().zip(&element.data).map(|(domain, datum)| Sort::of(domain).admits(datum)))
    }

    /// An element with new unknowns as its data.
    pub fn any_element(&self, kind: usize) -> Element<Sum> {
        Element {
            kind,
            data: self.model.unbounded.kinds[kind].data.iter().map(|own| Unknown::new(Sort::of(own)).into()).collect(),
        }
    }

    /// The substitution that instantiates a condition on states with `state`.
    pub fn bindings(&self, state: &StateTerm) -> Bindings {
        state.values.iter().enumerate().map(|(position, value)| (self.unknown(position), value.clone())).collect()
    }

    /// The substitution that instantiates `rule` with a step.
    pub fn step_bindings(&self, rule: &Rule, source: &StateTerm, choices: &[Sum], target: &StateTerm) -> Bindings {
        let mut bindings = self.bindings(source);
        bindings.extend(rule.choices.iter().map(|own| own.1).zip(choices.iter().cloned()));
        bindings.extend(rule.writes.iter().map(|&(position, next)| (next, target.values[position].clone())));
        bindings
    }

    /// The states in which a run-time error can occur.
    pub fn runtime_error(&self, error: &RuntimeError) -> Limited<Condition> {
        let condition = self.translation.condition(error.condition)?;
        let mut chosen = condition.unknowns();
        (0..self.variables.len()).for_each(|position| _ = chosen.remove(&self.unknown(position)));
        Ok(Condition::exists(chosen, &condition))
    }

    /// The states in which a formula holds. `None` unless it consists of state predicates, Boolean connectives and
    /// one-step modalities whose operands count no copies.
    pub fn formula(&self, property: &Property, formula: FormulaId) -> Limited<Option<Condition>> {
        self.budget.check()?;
        let own = &property.formulas[formula];
        let operands = own.operands().into_iter().map(|operand| self.formula(property, operand));
        let Some(mut operands) = operands.collect::<Limited<Option<Vec<_>>>>()? else { return Ok(None) };
        let condition = match *own {
            Formula::Atom(atom) if self.model.exprs.depends_only_on_state(atom) => self.translation.condition(atom)?,
            Formula::Not(_) => operands[0].negated(),
            Formula::And(_) => Condition::all(operands),
            Formula::Or(_) => Condition::any(operands),
            Formula::Step { steps, .. } if !operands[0].counts() => {
                self.before(&self.translation.condition(steps)?, &operands.remove(0))?
            }
            _ => return Ok(None),
        };
        within_size(condition).map(Some)
    }

    /// The states that are not deadlocks.
    pub fn enabled(&self) -> Limited<Condition> {
        self.before(&Condition::TRUE, &Condition::TRUE)
    }

    /// The states with a step that satisfies `steps` and leads to `then`.
    pub fn before(&self, steps: &Condition, then: &Condition) -> Limited<Condition> {
        let Translation { now, next, action, .. } = &self.translation;
        let each = self.rules.iter().map(|rule| {
            self.budget.check()?;
            let after: Bindings =
                rule.writes.iter().map(|&(position, next)| (self.unknown(position), next.into())).collect();
            let kept = self.variables.iter().map(|var| var.index()).filter(|&var| !after.contains_key(&now[var]));
            let mut seen: Bindings = kept.map(|var| (next[var], now[var].into())).collect();
            seen.insert(*action, Value::from(rule.action).into());
            let steps = steps.substituted(&seen);
            Ok(if steps.is_false() { steps } else { rule.enabling(steps.and(then.substituted(&after))) })
        });
        Ok(Condition::any(each.collect::<Limited<Vec<_>>>()?))
    }
}
