//! Lowers the properties of an SMV model.

use super::scope::{Effects, Entity, Lowerer, MAIN};
use super::syntax::{Ast, Item, Junction, Kind, Spec, SpecKind};
use super::value::{Member, Value};
use crate::diagnostic::Result;
use crate::formats::limits::cost;
use crate::model::{Bounds, Formula, FormulaId, Formulas, Logic, Property, Temporal};

impl<'a> Lowerer<'a> {
    /// The properties in the text, in NuSMV's numbering.
    pub fn declared_properties(&mut self) -> Result<Vec<Property>> {
        let mut specs: Vec<_> = self
            .items
            .iter()
            .filter_map(|&(instance, item)| if let Item::Spec(spec) = item { Some((instance, spec)) } else { None })
            .collect();
        specs.sort_by_key(|(_, spec)| spec.kind);
        let (mut properties, mut taken) = (Vec::new(), rustc_hash::FxHashSet::default());
        for (instance, spec) in specs {
            let property = self.within(instance, |this| this.property(spec))?;
            if spec.name.is_some() && !taken.insert(property.name.clone()) {
                return Err(self.error(spec.text, format!("two properties are named `{}`", property.name)));
            }
            properties.push(property);
        }
        Ok(properties)
    }

    /// Without a keyword such as `CTLSPEC`, a formula with LTL operators is LTL.
    pub fn property(&mut self, spec: &'a Spec<'a>) -> Result<Property> {
        let instance = match &spec.context {
            None => self.current_instance,
            Some(context) => match self.resolve(context)?.and_then(|name| self.names.get(&name)) {
                Some(&Entity::Instance(instance)) => instance,
                _ => return Err(self.error(context.text, "this is no instance of a module")),
            },
        };
        let mut name = Property::title(&spec.one_line_text);
        if instance != MAIN {
            name += &format!(" IN {}", self.instances[instance].prefix.trim_end_matches('.'));
        }
        let name = spec.name.as_ref().map_or(name, |own| self.local(own));
        self.formulas = Some(Formulas::default());
        let lowered = self.within(instance, |this| this.capture_effects(|this| this.goal(spec)));
        let formulas = self.formulas.take().unwrap_or_default().into_vec();
        let ((logic, root), effects) = lowered?;
        let logic = self.classify(spec, logic, &formulas, &effects)?;
        let named = std::mem::take(&mut self.named_definitions).into_iter();
        let shown = named.filter_map(|(name, value)| Some((name, self.shown(&value)?))).collect();
        self.model.provenance.definitions.insert(name.clone(), shown);
        Ok(Property {
            name,
            logic,
            is_psl: spec.kind == SpecKind::Psl,
            formulas,
            root,
            runtime_errors: effects.runtime_errors,
        })
    }

    fn goal(&mut self, spec: &'a Spec<'a>) -> Result<(Logic, FormulaId)> {
        match &spec.formula {
            Err(reason) => Ok((Logic::Unchecked(reason.clone()), self.formulas.get_or_insert_default().truth())),
            Ok(Ast { kind, .. }) if let Kind::Call(word @ ("MIN" | "MAX"), ends) = &**kind => {
                Ok((Logic::Delay { longest: *word == "MAX", from: self.formula(&ends[0])? }, self.formula(&ends[1])?))
            }
            Ok(term) => Ok((Logic::Ctl, self.formula(term)?)),
        }
    }

    /// Checks that a property uses only what its kind allows.
    fn classify(&self, spec: &Spec<'_>, logic: Logic, formulas: &[Formula], effects: &Effects<'_>) -> Result<Logic> {
        let (linear, branching) = (formulas.iter().any(Formula::is_linear), formulas.iter().any(Formula::is_branching));
        let refusal = |cause: &str| Err(self.error(spec.text, cause));
        match (spec.kind, logic) {
            (_, logic @ Logic::Unchecked(_)) => Ok(logic),
            _ if linear && branching => refusal("a property cannot mix CTL and LTL operators"),
            (SpecKind::Invariant, _) if linear || branching => refusal("INVARSPEC cannot have temporal operators"),
            (SpecKind::Invariant, _) => Ok(Logic::Invariant { of_steps: effects.input.or(effects.next).is_some() }),
            (SpecKind::Ltl, _) if branching => refusal("LTLSPEC cannot have CTL operators; use CTLSPEC"),
            (SpecKind::Ltl | SpecKind::Psl, _) if !branching => Ok(Logic::Ltl),
            (SpecKind::Ctl, _) if linear && !spec.has_keyword => Ok(Logic::Ltl),
            _ if linear => refusal("a CTL formula cannot have LTL operators; use LTLSPEC"),
            (_, logic) => self.only_of_state(effects, "a CTL formula", spec.text).map(|()| logic),
        }
    }

    fn formula(&mut self, term: &'a Ast<'a>) -> Result<FormulaId> {
        match self.value(term)? {
            Value::Formula(formula) => Ok(formula),
            Value::Bool(atom) => Ok(self.formulas.get_or_insert_default().add(Formula::Atom(atom))),
            other => Err(self.unexpected(term.text, "a Boolean", &other)),
        }
    }

    pub fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Option<Bounds>,
        operands: &'a [Ast<'a>],
        text: &str,
    ) -> Result<Value> {
        if self.formulas.is_none() {
            return Err(self.error(text, "a temporal operator can stand only in a property"));
        }
        let operands = operands.iter().map(|operand| self.formula(operand)).collect::<Result<Vec<_>>>()?;
        self.count_expansion(text, cost::FORMULA * bounds.map_or(0, Bounds::last))?;
        let built = self.formulas.get_or_insert_default().temporal(operator, bounds, &operands);
        built.map(Value::Formula).map_err(|cause| self.error(text, cause))
    }

    /// PSL's `forall` and `forany`.
    pub fn replicate(
        &mut self,
        junction: Junction,
        name: &'a str,
        values: &'a [Ast<'a>],
        body: &'a Ast<'a>,
    ) -> Result<Value> {
        let mut replicas = Vec::new();
        for term in values {
            for (_, member) in self.value(term).and_then(|value| self.members(&value, term.text))?.iter() {
                let each: Vec<Value> = match *member {
                    Member::One(ref value) => vec![value.clone()],
                    Member::Range(low, high) => {
                        self.count_expansion(term.text, cost::FORMULA.saturating_mul((high - low + 1) as usize))?;
                        (low..=high).map(|number| Value::Int(self.model.exprs.constant(number))).collect()
                    }
                };
                for value in each {
                    self.bound.push((name, value));
                    replicas.push((self.value(body)?, body.text));
                    self.bound.pop();
                }
            }
        }
        self.connect(junction, &replicas)
    }
}
