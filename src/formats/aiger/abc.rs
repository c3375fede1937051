//! The binary extension that ABC's `&w` puts in place of the comment: `c`, and then sections up to a line feed.
//! Each has a letter, a big-endian length of four bytes, and that much data.

use super::Circuit;
use crate::diagnostic::{Error, Result};

/// The sections that do not change what the circuit does: its name, a mapping, a packing, a placement, equivalence
/// classes, choices, arrival and required times, delays, switching activity, and the classes of abstraction.
const HARMLESS: &[u8] = b"nmMkpeqioduwfgv";

/// Strips ABC's extension from the bytes after the gates. The symbol table and a plain comment remain.
pub fn without_extension<'a>(circuit: &Circuit, tail: &'a [u8]) -> Result<&'a [u8]> {
    let mut start = 0;
    for line in tail.split_inclusive(|&byte| byte == b'\n') {
        match line {
            [b'c', letter, ..] if letter.is_ascii_alphabetic() => {
                return check_sections(circuit, &tail[start + 1..]).map(|()| &tail[..start]);
            }
            _ if line.trim_ascii() == b"c" => break,
            _ => start += line.len(),
        }
    }
    Ok(tail)
}

fn check_sections(circuit: &Circuit, mut rest: &[u8]) -> Result<()> {
    let refusal = |cause: String| {
        Error::input(format!("{}: ABC's extension section {cause}", circuit.name))
            .with_help("have ABC write plain AIGER, with `&put; write_aiger -s`")
    };
    while let [letter, after @ ..] = rest
        && letter.is_ascii_alphabetic()
    {
        let section = after
            .split_first_chunk()
            .and_then(|(length, data)| data.split_at_checked(u32::from_be_bytes(*length) as usize));
        let (_, after) = section.ok_or_else(|| refusal(format!("`{}` is cut off", char::from(*letter))))?;
        // Section `c` counts the outputs that are constraints, unless the header has told them apart.
        if !HARMLESS.contains(letter) && (*letter != b'c' || circuit.constraints.is_empty()) {
            return Err(refusal(format!(
                "`{}` may change the circuit's meaning, and is not read",
                char::from(*letter)
            )));
        }
        rest = after;
    }
    Ok(())
}
