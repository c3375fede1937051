//! A controller as a step function in a programming language, with no dependencies.
//!
//! The function spreads its arguments over an array of bits, and follows a table of decisions on them.

mod automata;
pub mod c;
mod macros;
pub mod rust;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::text::one_line;
use crate::diagnostic::{Error, Result};
use crate::model::{Controller, Domain, Function, Model, Program, Signal, Value, VarId};

/// The keywords of C, C++ and Rust, and the names that the generated code uses.
const KEYWORDS: &str = "abstract alignas alignof and as asm async auto await become bool box break case catch char class \
    const constexpr continue crate default delete do double dyn else enum explicit export extern false final float fn for \
    friend gen goto if impl in inline int let long loop macro match mod move mut mutable namespace new not nullptr operator \
    or override priv private protected pub public ref register restrict return self Self short signed sizeof static struct \
    super switch template this throw trait true try type typedef typename typeof union unsafe unsigned unsized use using \
    virtual void volatile where while xor yield unused NULL Memory State Inputs Outputs Action and_eq bitand bitor \
    co_await co_return co_yield compl concept const_cast consteval constinit decltype dynamic_cast noexcept not_eq or_eq \
    reinterpret_cast requires static_assert static_cast thread_local typeid typeof_unqual xor_eq i386 linux unix";

struct Field {
    name: String,
    /// The variable's name in the model.
    origin: String,
    domain: Domain,
    /// For an enumeration, the identifier of each value.
    symbols: Vec<String>,
    /// The field's indices in the array of bits, the least significant first.
    bits: std::ops::Range<usize>,
}

/// The records and the bit layout of a controller, shared by the C and the Rust writer.
pub struct Interface<'a> {
    model: &'a Model,
    program: &'a Program,
    /// The memory, the state, the inputs and the outputs.
    records: [Vec<Field>; 4],
    /// The further outputs that enable actions, each with its function.
    permits: Vec<(String, Function)>,
    /// The names of all actions, if the caller is to report them.
    actions: Vec<String>,
    action_bits: std::ops::Range<usize>,
    places: FxHashMap<Signal, usize>,
}

const RECORDS: [&str; 4] = ["memory", "state", "inputs", "outputs"];
const PURPOSES: [&str; 4] = [
    "What the controller remembers. It starts at zero.",
    "The present state of the plant.",
    "The events that the controller cannot choose, in this step.",
    "The events that the controller chooses, and the rules that it allows.",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    C,
    Rust,
}

pub(super) fn names() -> Names {
    Names::new(is_reserved)
}

fn is_reserved(name: &str) -> bool {
    KEYWORDS.split_whitespace().any(|keyword| keyword == name) || is_standard(name)
}

/// Whether `name` is a type or a macro of `<stdint.h>`, or a character type of C++.
fn is_standard(name: &str) -> bool {
    let has = |starts: &[&str], ends: &[&str]| {
        starts.iter().any(|start| name.starts_with(start)) && ends.iter().any(|end| name.ends_with(end))
    };
    has(&["int", "uint", "char", "wchar"], &["_t"])
        || has(&["INT", "UINT", "PTRDIFF", "SIG_ATOMIC", "SIZE", "WCHAR", "WINT"], &["_MIN", "_MAX", "_WIDTH"])
}

/// Text for a comment of either language.
fn commented(text: &str) -> String {
    one_line(text).replace("*/", "* /").replace("/*", "/ *")
}

impl<'a> Interface<'a> {
    pub fn new(model: &'a Model, controller: &Controller, program: &'a Program, language: Language) -> Result<Self> {
        // Only a field stands in the C file without a prefix.
        let mut names = match language {
            Language::C => Names::new(|name| is_reserved(name) || macros::is_macro(name)),
            Language::Rust => names(),
        };
        let mut places = FxHashMap::default();
        let memory: Vec<VarId> = controller.memory.iter().map(|memory| memory.var).collect();
        let mut field = |&var: &VarId| {
            let (variable, start) = (model.exprs.variable(var), places.len());
            let (low, high) = variable.domain.bounds();
            if low < -(1 << 61) || high > 1 << 61 {
                return Err(Error::input(format!(
                    "`{}` is too wide for code: its values must lie within 2^61",
                    variable.name
                )));
            }
            let bits = start..start + variable.domain.bits();
            places.extend(bits.clone().map(|place| (Signal::Bit(var, place - start), place)));
            let mut own = self::names();
            let symbols = if let Domain::Symbols(all) = &variable.domain {
                all.iter().map(|symbol| own.fresh(symbol)).collect()
            } else {
                Vec::new()
            };
            Ok(Field {
                name: names.fresh(&variable.name),
                origin: variable.name.clone(),
                domain: variable.domain.clone(),
                symbols,
                bits,
            })
        };
        let mut record = |vars: &[VarId]| vars.iter().map(&mut field).collect::<Result<Vec<_>>>();
        let records =
            [record(&memory)?, record(&controller.sensors)?, record(&controller.inputs)?, record(&controller.outputs)?];
        let permit =
            |&(action, function)| (names.fresh(&format!("allow_{}", model.alphabet.action_text(action))), function);
        let permits = program.permits.iter().map(permit).collect();
        let (count, mut own) = (
            if program.awaits_action() || program.automata.is_some() { model.alphabet.actions().len() } else { 0 },
            self::names(),
        );
        let text = |action: usize| Some(model.alphabet.action_text(action as u32)).filter(|text| !text.is_empty());
        let actions = (0..count).map(|action| own.fresh(text(action).as_deref().unwrap_or("unnamed"))).collect();
        let action_bits = places.len()..places.len() + Domain::Range(0, count.max(1) as Value - 1).bits();
        places.extend(action_bits.clone().enumerate().map(|(place, index)| (Signal::Action(place), index)));
        Ok(Interface { model, program, records, permits, actions, action_bits, places })
    }

    /// The length of the array of bits. It is never 0.
    fn size(&self) -> usize {
        self.places.len() + 1
    }

    /// The decision table, in rows `bit, low, high` between `open` and `close`. Rows 0 and 1 stand for false and true.
    fn table(&self, [open, close]: [char; 2]) -> String {
        let decisions = self.program.decisions.iter().map(|(signal, [low, high])| [self.places[signal], *low, *high]);
        let rows: Vec<String> = [[0; 3]; 2]
            .into_iter()
            .chain(decisions)
            .map(|[bit, low, high]| format!("{open}{bit}, {low}, {high}{close},"))
            .collect();
        rows.chunks(6).map(|line| format!("    {}\n", line.join(" "))).collect()
    }

    /// The model's name, escaped for a comment.
    fn title(&self) -> String {
        commented(&self.model.name)
    }

    /// Each field of the memory, with the next-state function and the position of each of its bits.
    fn updates(&self) -> impl Iterator<Item = (&Field, Vec<(Function, usize)>)> {
        self.records[0].iter().map(|field| {
            let all = self.program.updates.iter().map(|(signal, function)| (*function, self.places[signal]));
            let own = all.filter(|(_, place)| field.bits.contains(place));
            (field, own.map(|(function, place)| (function, place - field.bits.start)).collect())
        })
    }
}

impl Field {
    fn is_narrow(&self) -> bool {
        let (low, high) = self.domain.bounds();
        i32::try_from(low).and(i32::try_from(high)).is_ok()
    }

    /// The variable's name and domain, escaped for a comment.
    fn describe(&self) -> String {
        commented(&format!("{}: {}", self.origin, self.domain))
    }
}
