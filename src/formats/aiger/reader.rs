//! Parses AIGER, and checks that the circuit is well formed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Circuit, Latch, Literal, abc};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::limits::{self, Locate};
use crate::formats::text;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Ascii,
    Binary,
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
    /// M, I, L, O, A, B, C, J and F, each with its text.
    header: [(u32, &'a str); 9],
    is_binary: bool,
    budget: &'a Budget,
    lines: usize,
    /// The place of each even literal that is defined.
    defined: FxHashMap<Literal, &'a str>,
    used: Vec<(Literal, &'a str)>,
}

/// The header tells text from binary, whatever the extension.
pub fn read(name: &str, bytes: Vec<u8>, budget: &Budget) -> Result<Circuit> {
    if !bytes.starts_with(b"aig ") {
        let source = text::decode(name, bytes)?;
        let mut reader = Reader::new(&source, Encoding::Ascii, budget)?;
        let mut circuit = reader.sections()?;
        for _ in 0..reader.header[4].0 {
            let [result, left, right] = reader.fields(4, "gates", 3..=3)?[..] else { unreachable!("there are three") };
            circuit.gates.push([reader.define(result)?, reader.refer(left)?, reader.refer(right)?]);
        }
        reader.check(&circuit)?;
        return symbols(circuit, &source, reader.rest);
    }
    let length = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(bytes.len());
    let source = Source::new(name, String::from_utf8_lossy(&bytes[..length]));
    let mut reader = Reader::new(&source, Encoding::Binary, budget)?;
    let mut circuit = reader.sections()?;
    let rest = binary_gates(&mut circuit, &bytes, length - reader.rest.len(), budget)?;
    let rest = abc::without_extension(&circuit, rest)?;
    let tail =
        Source::new(format!("{name} (after the gates)"), text::with_line_feeds(text::utf8_or_latin1(rest.into())));
    symbols(circuit, &tail, &tail.text)
}

impl<'a> Reader<'a> {
    fn new(source: &'a Arc<Source>, encoding: Encoding, budget: &'a Budget) -> Result<Self> {
        let is_binary = encoding == Encoding::Binary;
        let (defined, used, start) = (FxHashMap::default(), Vec::new(), &source.text[..0]);
        let mut reader =
            Reader { source, rest: &source.text, header: [(0, start); 9], is_binary, budget, lines: 0, defined, used };
        let line = reader.line().unwrap_or(start);
        let words: Vec<&str> = line.split_whitespace().collect();
        if words.first() != Some(&if is_binary { "aig" } else { "aag" }) || !(6..=10).contains(&words.len()) {
            return Err(reader.error(line, "expected the header `aag M I L O A`, or `aig` and the same numbers"));
        }
        for (index, word) in words[1..].iter().enumerate() {
            limits::CIRCUIT_SIZE.check_digits(word).at(|| source.place(word))?;
            reader.header[index] = (reader.number(word)?, word);
        }
        let [(max_var, at), (inputs, _), (latches, _), _, (gates, _), ..] = reader.header;
        let needed = u64::from(inputs) + u64::from(latches) + u64::from(gates);
        limits::VARIABLES.check(inputs + latches).at(|| source.place(line))?;
        if needed > u64::from(max_var) || (is_binary && needed != u64::from(max_var)) {
            return Err(
                reader.error(at, format!("the header has {max_var} variables, but {needed} inputs, latches and gates"))
            );
        }
        Ok(reader)
    }

    fn error(&self, at: &str, cause: impl Into<String>) -> Error {
        self.source.place(at).error(cause)
    }

    /// The next line that is not blank.
    fn line(&mut self) -> Option<&'a str> {
        let rest = self.rest.trim_start();
        let (line, rest) = rest.split_once('\n').unwrap_or((rest, &rest[rest.len()..]));
        self.rest = rest;
        Some(line.trim_end()).filter(|line| !line.is_empty())
    }

    fn number(&self, word: &str) -> Result<u32> {
        word.parse().map_err(|_| self.error(word, "expected a number below 2^32"))
    }

    /// The numbers on the next line of the section that an entry of the header announces.
    fn fields(&mut self, entry: usize, what: &str, count: std::ops::RangeInclusive<usize>) -> Result<Vec<&'a str>> {
        self.lines += 1;
        self.budget.check_at(self.lines)?;
        let (announced, at) = self.header[entry];
        let Some(line) = self.line().filter(|line| line.starts_with(|c: char| c.is_ascii_digit() || c == '-')) else {
            return Err(self.error(at, format!("the header announces {announced} {what}, but the file has fewer")));
        };
        let words: Vec<&str> = line.split_whitespace().collect();
        if count.contains(&words.len()) {
            return Ok(words);
        }
        let plural = if *count.start() == 1 { "" } else { "s" };
        let error = self.error(line, format!("expected {} number{plural} on this line", count.start()));
        Err(error.with_help(format!("by the header, it is one of {announced} {what}")))
    }

    fn literal(&self, word: &str) -> Result<Literal> {
        let (literal, max_var) = (self.number(word)?, self.header[0].0);
        if literal / 2 > max_var {
            return Err(self.error(word, format!("literal {literal} is beyond the {max_var} variables of the header")));
        }
        Ok(literal)
    }

    fn refer(&mut self, word: &'a str) -> Result<Literal> {
        self.literal(word).inspect(|&literal| self.used.push((literal & !1, word)))
    }

    fn define(&mut self, word: &'a str) -> Result<Literal> {
        match self.literal(word)? {
            literal if literal < 2 || literal % 2 == 1 => {
                Err(self.error(word, "only an even literal above 0 can be defined"))
            }
            literal => match self.defined.insert(literal, word) {
                Some(first) => Err(self
                    .error(word, format!("literal {literal} is defined twice, first at {}", self.source.place(first)))),
                None => Ok(literal),
            },
        }
    }

    fn list(&mut self, entry: usize, what: &str, count: u32) -> Result<Vec<Literal>> {
        (0..count).map(|_| self.fields(entry, what, 1..=1).and_then(|words| self.refer(words[0]))).collect()
    }

    /// Reads the sections that precede the gates.
    fn sections(&mut self) -> Result<Circuit> {
        let [max_var, inputs, latches, outputs, _, bad, constraints, justice, fairness] =
            self.header.map(|entry| entry.0);
        let mut circuit = Circuit { name: self.source.name.clone(), max_var, ..Circuit::default() };
        for var in 1..=inputs {
            let literal = if self.is_binary {
                2 * var
            } else {
                self.fields(1, "inputs", 1..=1).and_then(|words| self.define(words[0]))?
            };
            circuit.inputs.push(literal);
        }
        for var in inputs + 1..=inputs + latches {
            let mut words = self.fields(2, "latches", if self.is_binary { 1..=2 } else { 2..=3 })?;
            let literal = if self.is_binary { 2 * var } else { self.define(words.remove(0))? };
            let (next, reset) = (self.refer(words[0])?, words.get(1).map_or(Ok(0), |word| self.number(word))?);
            if reset > 1 && reset != literal {
                return Err(self.error(words[1], "a latch starts at 0, at 1, or with its own literal at either"));
            }
            circuit.latches.push(Latch { literal, next, reset });
        }
        circuit.outputs = self.list(3, "outputs", outputs)?;
        circuit.bad = self.list(5, "bad states", bad)?;
        circuit.constraints = self.list(6, "constraints", constraints)?;
        let sizes =
            (0..justice).map(|_| self.fields(7, "justice properties", 1..=1).and_then(|words| self.number(words[0])));
        for size in sizes.collect::<Result<Vec<_>>>()? {
            circuit.justice.push(self.list(7, "justice properties", size)?);
        }
        circuit.fairness = self.list(8, "fairness constraints", fairness)?;
        Ok(circuit)
    }

    fn check(&mut self, circuit: &Circuit) -> Result<()> {
        if let Some(line) =
            self.rest.trim_start().lines().next().filter(|line| line.starts_with(|c: char| c.is_ascii_digit()))
        {
            let cause = format!("the header announces {} gates, but the file goes on after them", self.header[4].0);
            return Err(self.error(line, cause));
        }
        if let Some((literal, at)) =
            self.used.iter().find(|(literal, _)| *literal > 0 && !self.defined.contains_key(literal))
        {
            return Err(self.error(at, format!("literal {literal} is undefined: it is no input, latch or gate")));
        }
        let on_cycle = |literal| {
            self.error(self.defined[&literal], format!("gate {literal} depends on itself, with no latch between"))
        };
        circuit.sorted_gates().map(drop).map_err(on_cycle)
    }
}

/// Reads the delta-encoded gates: two differences each, seven bits to a byte. Returns the bytes after them.
fn binary_gates<'a>(circuit: &mut Circuit, bytes: &'a [u8], mut position: usize, budget: &Budget) -> Result<&'a [u8]> {
    let first = (circuit.inputs.len() + circuit.latches.len()) as u32 + 1;
    for result in (first..=circuit.max_var).map(|var| 2 * var) {
        let malformed = |position: usize, cause: &str| {
            Error::input(format!("{}, byte {position}: gate {result} {cause}", circuit.name))
        };
        budget.check_at(circuit.gates.len())?;
        let mut gate = [result; 3];
        for operand in 1..3 {
            let length = bytes[position..].iter().position(u8::is_ascii);
            let length =
                length.ok_or_else(|| malformed(bytes.len(), "is cut off, though the header announces it"))? + 1;
            let digits = bytes[position..position + length].iter().rev();
            let difference =
                digits.fold(0u64, |sum, byte| sum.saturating_mul(128).saturating_add((byte & 0x7f).into()));
            let literal =
                u64::from(gate[operand - 1]).checked_sub(difference).filter(|&literal| literal < result.into());
            gate[operand] =
                literal.ok_or_else(|| malformed(position, "must read literals from 0 to below its own"))? as u32;
            position += length;
        }
        circuit.gates.push(gate);
    }
    Ok(&bytes[position..])
}

/// Reads the symbols and the comment.
fn symbols(mut circuit: Circuit, source: &Arc<Source>, mut rest: &str) -> Result<Circuit> {
    while !rest.is_empty() {
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        rest = after;
        match line.trim() {
            "" => continue,
            "c" => return Ok(Circuit { comment: Some(rest.into()), ..circuit }),
            _ => {}
        }
        let (line, error) = (line.trim(), |cause: String| source.place(line).error(cause));
        let parts = line.split_once([' ', '\t']).and_then(|(key, name)| {
            let section = key.chars().next()?;
            Some((section, key[section.len_utf8()..].parse::<usize>().ok()?, name.trim()))
        });
        let (section, position, name) = parts.unwrap_or_default();
        let (count, what) = match section {
            'i' => (circuit.inputs.len(), "inputs"),
            'l' => (circuit.latches.len(), "latches"),
            'o' => (circuit.outputs.len(), "outputs"),
            'b' => (circuit.bad.len(), "bad states"),
            'c' => (circuit.constraints.len(), "constraints"),
            'j' => (circuit.justice.len(), "justice properties"),
            'f' => (circuit.fairness.len(), "fairness constraints"),
            _ => return Err(error("expected a symbol, such as `i0 name`, or a line `c` to start the comment".into())),
        };
        if position >= count {
            return Err(error(format!(
                "the header announces {count} {what}, numbered from 0, so there is no `{section}{position}`"
            )));
        } else if circuit.symbols.insert((section, position), name.into()).is_some() {
            return Err(error(format!("`{section}{position}` is named twice")));
        }
    }
    Ok(circuit)
}
