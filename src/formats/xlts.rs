//! SigrefMC's XML format.

use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::diagram::Bits;
use super::limits::{self, Locate};
use crate::budget::Budget;
use crate::diagnostic::{Error, Place, Result, Source};
use crate::model::{Expr, ExprNode, Exprs, Extent, Model, Step, VarId};

/// An element. Its children come before it in the list of all.
struct Element<'a> {
    tag: BytesStart<'a>,
    text: &'a str,
    children: Vec<usize>,
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    elements: Vec<Element<'a>>,
    budget: &'a Budget,
}

pub fn read(source: &Arc<Source>, budget: &Budget) -> Result<Model> {
    let reader = Reader { source, elements: elements(source, budget)?, budget };
    let root = reader
        .elements
        .last()
        .ok_or_else(|| source.place(&source.text[..0]).error("expected `<model type=\"lts\">`"))?;
    match (root.name(), reader.attribute(root, "type")?.as_deref()) {
        ("model", Some("lts")) => {}
        ("model", Some(kind @ ("ctmc" | "imc"))) => {
            return Err(reader.place(root).error(format!("Markov models (`{kind}`) are not supported")));
        }
        _ => return Err(reader.place(root).error("expected `<model type=\"lts\">`")),
    }
    let variables = reader.child(root, "variables")?;
    let (mut bits, tests) = reader.variables(&reader.elements[variables])?;
    let functions = reader.functions(&mut bits.model.exprs, &tests)?;
    let function = |index: usize| {
        functions[index].ok_or_else(|| reader.place(&reader.elements[index]).error("expected a diagram"))
    };
    let states = |exprs: &Exprs, index: usize| {
        let set = function(index)?;
        let uses = exprs.uses(set);
        if uses.label || uses.next {
            Err(reader.place(&reader.elements[index]).error("a set of states may test only `ps` bits"))
        } else {
            Ok(set)
        }
    };
    let (mut relation, mut initial, mut internal) = (None, None, None);
    for &index in &root.children {
        let element = &reader.elements[index];
        match (element.name(), reader.attribute(element, "type")?.as_deref()) {
            ("dd", Some("trans")) => relation = Some(function(index)?),
            ("dd", Some("initial_state")) => initial = Some(states(&bits.model.exprs, index)?),
            ("dd", Some("tau")) => {
                let uses = bits.model.exprs.uses(*internal.insert(function(index)?));
                if uses.state || uses.next {
                    return Err(reader.place(element).error("the set of internal actions may test only `in` bits"));
                }
            }
            ("dd", Some("markov_trans")) => {
                return Err(reader.place(element).error("an LTS cannot have Markov transitions"));
            }
            ("initial_partition", _) => {
                bits.model.questions.regions =
                    element.children.iter().map(|&region| states(&bits.model.exprs, region)).collect::<Result<_>>()?;
            }
            _ => {}
        }
    }
    let relation = relation.ok_or_else(|| reader.place(root).error("the model has no `<dd type=\"trans\">`"))?;
    let label = |bits: &Bits, code: usize| {
        let is_internal = internal.map_or(code == 0, |set| contains(&bits.model.exprs, set, &bits.action, code));
        (!is_internal).then(|| code.to_string())
    };
    bits.model.steps = vec![Step { action: bits.action(label, budget)?, relation, writes: bits.state }];
    bits.model.extent = Extent::Connected { initial_given: initial.is_some() };
    bits.model.initial = initial.unwrap_or(Expr::TRUE);
    Ok(bits.model)
}

/// Whether a BDD over the action bits holds for `code`.
fn contains(exprs: &Exprs, mut set: Expr, bits: &[VarId], code: usize) -> bool {
    while let ExprNode::Ite([test, then, otherwise]) = *exprs.node(set) {
        let is_set =
            |(position, &bit): (usize, &VarId)| *exprs.node(test) == ExprNode::Var(bit) && code >> position & 1 == 1;
        set = if bits.iter().rev().enumerate().any(is_set) { then } else { otherwise };
    }
    set == Expr::TRUE
}

/// The elements in the order in which they close.
fn elements<'a>(source: &'a Arc<Source>, budget: &Budget) -> Result<Vec<Element<'a>>> {
    let mut reader = quick_xml::Reader::from_str(&source.text);
    let text = |from: u64, to: u64| {
        &source.text[source.text.floor_char_boundary(from as usize)..source.text.floor_char_boundary(to as usize)]
    };
    let (mut open, mut closed): (Vec<Element<'_>>, Vec<Element<'_>>) = (Vec::new(), Vec::new());
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event();
        let element = |tag| Element { tag, text: text(start, reader.buffer_position()), children: Vec::new() };
        let done = match event {
            Err(error) => {
                let at = reader.error_position();
                return Err(source.place(text(at, at + 1)).error(format!("malformed XML: {error}")));
            }
            Ok(Event::Start(tag)) => {
                let element = element(tag);
                limits::NESTING.check(open.len() + 1).at(|| source.place(element.text))?;
                open.push(element);
                None
            }
            Ok(Event::Empty(tag)) => Some(element(tag)),
            Ok(Event::End(_)) => open.pop(),
            Ok(Event::Eof) => {
                return open.last().map_or(Ok(closed), |last| {
                    Err(source.place(last.text).error("the file ends before this element is closed"))
                });
            }
            Ok(_) => None,
        };
        if let Some(done) = done {
            open.last_mut().into_iter().for_each(|parent| parent.children.push(closed.len()));
            closed.push(done);
            budget.check_at(closed.len())?;
        }
    }
}

impl Element<'_> {
    fn name(&self) -> &str {
        self.tag.name().0
    }
}

impl Reader<'_> {
    fn place(&self, element: &Element<'_>) -> Place {
        self.source.place(element.text)
    }

    fn attribute(&self, element: &Element<'_>, name: &str) -> Result<Option<String>> {
        let found = element
            .tag
            .try_get_attribute(name)
            .map_err(|error| self.place(element).error(format!("malformed XML: {error}")))?;
        Ok(found.map(|attribute| attribute.value.trim().to_owned()))
    }

    fn number(&self, element: &Element<'_>, name: &str) -> Result<u64> {
        let number = self.attribute(element, name)?.and_then(|text| text.parse().ok());
        number.ok_or_else(|| self.place(element).error(format!("expected a number as the attribute `{name}`")))
    }

    fn child(&self, parent: &Element<'_>, name: &str) -> Result<usize> {
        let found = parent.children.iter().copied().find(|&child| self.elements[child].name() == name);
        found.ok_or_else(|| self.place(parent).error(format!("this element has no `<{name}>`")))
    }

    /// The model's bits, and the test of each variable by its index in the file.
    fn variables(&self, list: &Element<'_>) -> Result<(Bits, FxHashMap<u64, Expr>)> {
        let (mut state, mut action, mut targets) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut seen = std::collections::BTreeSet::new();
        for element in list.children.iter().map(|&child| &self.elements[child]) {
            self.budget.check_at(seen.len())?;
            let index = self.number(element, "index")?;
            if !seen.insert(index) {
                return Err(self.place(element).error(format!("variable {index} is declared twice")));
            }
            match self.attribute(element, "type")?.as_deref() {
                Some("ps") => state.push((index, self.number(element, "corr")?, element)),
                Some("ns") => drop(targets.insert(index, element)),
                Some("in") => action.push(index),
                _ => return Err(self.place(element).error("a variable's `type` must be `ps`, `ns` or `in`")),
            }
        }
        state.sort_unstable_by_key(|&(index, ..)| index);
        action.sort_unstable();
        let mut bits = Bits::new(&self.source.name, state.len(), action.len()).at(|| self.place(list))?;
        let mut tests = FxHashMap::default();
        for (&(index, partner, element), &bit) in state.iter().zip(&bits.state) {
            targets.remove(&partner).ok_or_else(|| {
                self.place(element).error("`corr` must be the index of an `ns` variable that has no other partner")
            })?;
            tests.extend([(index, bits.model.exprs.var(bit)), (partner, bits.model.exprs.next(bit))]);
        }
        if let Some((_, element)) = targets.into_iter().min_by_key(|&(index, _)| index) {
            return Err(self.place(element).error("no `ps` variable has this one as its partner"));
        }
        tests.extend(action.into_iter().zip(&bits.action).map(|(index, &bit)| (index, bits.model.exprs.var(bit))));
        Ok((bits, tests))
    }

    /// The Boolean function of every element that is a BDD node or edge.
    fn functions(&self, exprs: &mut Exprs, tests: &FxHashMap<u64, Expr>) -> Result<Vec<Option<Expr>>> {
        let mut functions: Vec<Option<Expr>> = Vec::new();
        let mut by_id = FxHashMap::default();
        for element in &self.elements {
            self.budget.check_at(functions.len())?;
            let error = |cause: String| -> Error { self.place(element).error(cause) };
            let function = if element.name() == "dd_node" {
                let index = self.number(element, "index")?;
                let test = *tests.get(&index).ok_or_else(|| error(format!("variable {index} is not declared")))?;
                let branch = |name| {
                    functions[self.child(element, name)?]
                        .ok_or_else(|| error(format!("this node's `<{name}>` is empty")))
                };
                let function = exprs.ite(test, branch("dd_then")?, branch("dd_else")?);
                by_id.extend(self.attribute(element, "id")?.map(|id| (id, function)));
                Some(function)
            } else if let Some(value) = self.attribute(element, "const_value")? {
                let parts: Option<Vec<f64>> = value.splitn(2, '/').map(|part| part.trim().parse().ok()).collect();
                let parts = parts.ok_or_else(|| error(format!("`{value}` is not a number")))?;
                Some(if parts.iter().product::<f64>() > 0.0 { Expr::TRUE } else { Expr::FALSE })
            } else if let Some(id) = self.attribute(element, "node_ref")? {
                Some(*by_id.get(&id).ok_or_else(|| error(format!("no earlier node has the id `{id}`")))?)
            } else {
                element
                    .children
                    .first()
                    .filter(|&&child| self.elements[child].name() == "dd_node")
                    .and_then(|&child| functions[child])
            };
            functions.push(function);
        }
        Ok(functions)
    }
}
