//! Reads the cells of a trace of an unbounded system back as terms.

use crate::folding::PartialState;
use crate::folding::terms::{Number, Sum};
use crate::model::unbounded::Element;
use crate::model::{Domain, Model, Value, VarId, pieces};

/// As in `true`, `3`, `28.4` or `262/11`.
pub fn value(text: &str, domain: &Domain) -> Option<Sum> {
    let number = |text: &str| text.parse::<Number>().ok();
    match (domain, text.split_once('.')) {
        (Domain::Real, Some((whole, places))) => {
            Some(number(&format!("{whole}{places}/1{}", "0".repeat(places.len())))?.into())
        }
        (Domain::Real, None) => Some(number(text)?.into()),
        // An integer may be too large for a `Value`.
        (&Domain::Range(low, _), _) if !domain.is_finite() => {
            number(text).filter(|own| own.is_integer() && (low < 0 || *own >= Number::default())).map(Sum::from)
        }
        _ => domain.read(text).map(Sum::from),
    }
}

/// As in `3` or `3, true`.
fn values<'d>(text: &str, domains: impl ExactSizeIterator<Item = &'d Domain>) -> Option<Vec<Sum>> {
    (pieces(text, ',').count() == domains.len())
        .then(|| pieces(text, ',').zip(domains).map(|(text, domain)| value(text.trim(), domain)).collect())?
}

/// Reads a row of a table. `None` if a text is no value of its variable.
pub fn read_state(model: &Model, variables: &[VarId], texts: &[String]) -> Option<PartialState> {
    let (mut known, mut elements) = (Vec::new(), Vec::new());
    let domain = |var: VarId| &model.exprs.variable(var).domain;
    for (&var, text) in variables.iter().zip(texts) {
        let tagged = model.unbounded.tagged.iter().find(|tagged| tagged.tag == var);
        if let Some(kind) = model.unbounded.kinds.iter().position(|kind| kind.total == var) {
            let (listed, before) = (text.strip_prefix('{')?.strip_suffix('}')?, elements.len());
            for element in pieces(listed, ',').map(str::trim).filter(|element| !element.is_empty()) {
                let data = element.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(element);
                elements.push(Element { kind, data: values(data, model.unbounded.kinds[kind].data.iter())? });
            }
            known.push((var, Sum::from((elements.len() - before) as Value)));
        } else if let Some(tagged) = tagged.filter(|_| domain(var).read(text).is_none()) {
            let (case, data) = text.strip_suffix(')')?.split_once('(')?;
            let (case, cells) = tagged.data.iter().find(|(own, _)| Some(*own) == domain(var).read(case))?;
            known.push((var, Sum::from(*case)));
            known.extend(cells.iter().copied().zip(values(data, cells.iter().map(|&cell| domain(cell)))?));
        } else {
            known.push((var, value(text, domain(var))?));
        }
    }
    let position = |var: VarId| model.state_variables().take_while(|&own| own < var).count();
    Some(PartialState { values: known.into_iter().map(|(var, value)| (position(var), value)).collect(), elements })
}
