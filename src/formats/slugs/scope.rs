//! The variables of a specification, and which of them a section may read.

use std::sync::Arc;

use indexmap::IndexMap;

use super::SECTIONS;
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::limits::{self, ExpansionMeter, Locate};
use crate::model::{Domain, Expr, Exprs, Operator, Role, Value, VarId, Variable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Input,
    Output,
    EnvInit,
    SysInit,
    EnvTrans,
    SysTrans,
    EnvLiveness,
    SysLiveness,
}

impl Section {
    pub fn title(self) -> &'static str {
        SECTIONS[self as usize].0
    }
}

pub struct Declared<'a> {
    pub text: &'a str,
    pub state: VarId,
    /// The event that chooses the variable's next value.
    pub event: VarId,
    pub is_output: bool,
}

pub struct Scope<'a> {
    pub source: &'a Arc<Source>,
    pub exprs: Exprs,
    pub variables: IndexMap<&'a str, Declared<'a>>,
    pub section: Section,
    meter: ExpansionMeter<'a>,
}

impl<'a> Scope<'a> {
    pub fn new(source: &'a Arc<Source>, budget: &'a Budget) -> Self {
        Scope {
            source,
            exprs: Exprs::default(),
            variables: IndexMap::new(),
            section: Section::Input,
            meter: ExpansionMeter::new([source], budget),
        }
    }

    pub fn error(&self, at: &str, cause: impl Into<String>) -> Error {
        self.source.place(at).error(cause)
    }

    /// Checks the limits on depth for a term that starts with the word `at`.
    pub fn descend(&self, at: &str, depth: usize) -> Result<()> {
        self.meter
            .descend(limits::NESTING, depth)
            .and_then(|()| limits::check_depth(&self.exprs))
            .at(|| self.source.place(at))
    }

    /// Declares `name`, or with `has_integers` also `name: low...high`.
    pub fn declare(&mut self, line: &'a str, has_integers: bool) -> Result<()> {
        let (text, domain) = match line.split_once(':').filter(|_| has_integers) {
            Some((name, range)) => (name.trim(), self.range(range.trim())?),
            None => (line, Domain::Bool),
        };
        let is_operator = ["0", "1", "!", "&", "|", "^", "$", "?"].contains(&text);
        if text.is_empty()
            || is_operator
            || text.contains(|c: char| c.is_whitespace() || c == '\'' || (has_integers && c == '@'))
        {
            return Err(self.error(line, "expected one name on this line, without a prime"));
        } else if self.variables.contains_key(text) {
            return Err(self.error(text, format!("`{text}` is declared twice")));
        }
        limits::VARIABLES.check(self.exprs.variables().len() + 2).at(|| self.source.place(text))?;
        let state = self.exprs.declare(Variable { name: text.into(), domain: domain.clone(), role: Role::State });
        let event = self.exprs.declare(Variable { name: format!("next({text})"), domain, role: Role::Event });
        self.variables.insert(text, Declared { text, state, event, is_output: self.section == Section::Output });
        Ok(())
    }

    fn range(&self, text: &str) -> Result<Domain> {
        let bound = |text: &str| text.trim().parse::<i64>().ok().map(Value::from);
        match text.split_once("...").and_then(|(low, high)| bound(low).zip(bound(high))) {
            Some((low, high)) if low <= high => Ok(Domain::Range(low, high)),
            Some(_) => Err(self.error(text, "this range is empty")),
            None => Err(self.error(text, "expected a range of integers, such as `0...7`")),
        }
    }

    /// The variable that a name without primes stands for, and the bit of it that `x@2` or `x@0.low.high` does.
    fn find(&self, name: &str) -> Option<(&Declared<'a>, Option<usize>)> {
        if let Some(declared) = self.variables.get(name) {
            return Some((declared, None));
        }
        let (name, suffix) = name.split_once('@')?;
        let declared = self.variables.get(name)?;
        let domain @ Domain::Range(low, high) = &self.exprs.variable(declared.state).domain else { return None };
        let place =
            if suffix == format!("0.{low}.{high}") { 0 } else { suffix.parse().ok().filter(|&place| place > 0)? };
        (place < domain.bits()).then_some((declared, Some(place)))
    }

    /// `None` if the word names nothing.
    pub fn is_boolean(&self, word: &str) -> Option<bool> {
        let (declared, bit) = self.find(word.strip_suffix('\'').unwrap_or(word))?;
        Some(bit.is_some() || self.exprs.variable(declared.state).domain == Domain::Bool)
    }

    /// The value of a name, which may be primed. `is_next` says that it stands under a next operator.
    pub fn value(&mut self, word: &str, is_next: bool) -> Result<Expr> {
        let (name, is_primed) = word.strip_suffix('\'').map_or((word, false), |name| (name, true));
        let Some((declared, bit)) = self.find(name) else {
            let error = self
                .error(word, format!("unknown variable `{name}`"))
                .with_help("declare it above, under `[INPUT]` or `[OUTPUT]`");
            return Err(error.suggesting(name, self.variables.keys().copied()));
        };
        let is_later = is_primed || is_next;
        let forbidden = match self.section {
            _ if is_primed && is_next => return Err(self.error(word, "a formula can look only one step ahead")),
            Section::EnvInit | Section::SysInit if is_later => Some("next values"),
            Section::EnvInit if declared.is_output => Some("outputs"),
            Section::EnvTrans if declared.is_output && is_later => Some("the next values of outputs"),
            _ => None,
        };
        if let Some(forbidden) = forbidden {
            return Err(
                self.error(word, format!("{} may not read {forbidden}, such as `{word}`", self.section.title()))
            );
        }
        let var = if is_later { declared.event } else { declared.state };
        let (value, least) = (self.exprs.var(var), self.exprs.variable(var).domain.bounds().0);
        Ok(bit.map_or(value, |place| {
            let code = self.exprs.with_constant(Operator::Subtract, value, least);
            self.exprs.bit(code, place)
        }))
    }
}
