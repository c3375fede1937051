//! What names mean. Scope is dynamic: a name means its latest local binding, wherever that was made.

use rustc_hash::FxHashMap;

use super::natives::{self, Native};
use super::term::{INFINITY, LazyTerm};
use super::value::Value;
use crate::diagnostic::{Error, Place, Result};
use crate::formats::sigali::syntax::Name;

pub struct Scope {
    natives: FxHashMap<&'static str, &'static Native>,
    globals: FxHashMap<Name, Value>,
    locals: FxHashMap<Name, Vec<Value>>,
    /// The local bindings, from the oldest.
    trail: Vec<Name>,
}

impl Scope {
    pub fn new() -> Scope {
        let natives = natives::all().flat_map(|native| native.names().map(move |name| (name, native))).collect();
        let globals = [("ainfty".into(), Value::Cost(LazyTerm::constant(INFINITY)))].into_iter().collect();
        Scope { natives, globals, locals: FxHashMap::default(), trail: Vec::new() }
    }

    pub fn global(&self, name: &str) -> Option<&Value> {
        self.globals.get(name)
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        let own = self.locals.get(name).and_then(|values| values.last()).or_else(|| self.global(name));
        own.cloned().or_else(|| self.natives.get(name).map(|native| Value::Native(native)))
    }

    pub fn bind(&mut self, name: &Name, place: &Place, value: Value) -> Result<()> {
        if self.natives.get(&**name).is_some_and(|native| native.is_reserved()) {
            return Err(place.error(format!("`{name}` is built in, and cannot be given another meaning")));
        }
        self.globals.insert(name.clone(), value);
        Ok(())
    }

    /// Makes the names of a library's functions mean those again, unless they are variables.
    pub fn restore(&mut self, natives: &[Native]) {
        for name in natives.iter().flat_map(Native::names) {
            if !matches!(self.global(name), Some(Value::Variable(_))) {
                self.globals.remove(name);
            }
        }
    }

    /// A point to [`Self::unwind`] to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn push(&mut self, name: &Name, value: Value) {
        self.locals.entry(name.clone()).or_default().push(value);
        self.trail.push(name.clone());
    }

    pub fn unwind(&mut self, mark: usize) {
        for name in self.trail.drain(mark..) {
            self.locals.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn unknown(&self, name: &str, place: &Place) -> Error {
        let known = self.globals.keys().chain(&self.trail).map(|name| &**name).chain(self.natives.keys().copied());
        place
            .error(format!("`{name}` is neither declared nor bound"))
            .suggesting(name, known.filter(|known| *known != name))
    }
}
