//! From `FILE`, `FILE:NAME`, `example:NAME` and `-` to inputs.

use std::path::{Path, PathBuf};

use super::examples::{Example, PREFIX};
use crate::diagnostic::{Error, Result};
use crate::formats::text;
use crate::{Format, Input};

/// Resolves operands to inputs. `format` overrides extensions; but if one operand is standard input, it applies only to
/// that and to files of unknown extension.
pub fn inputs<const N: usize>(operands: [&Path; N], format: Option<Format>) -> Result<[Input; N]> {
    let operands = operands.map(split);
    let is_piped = |path: &Path| path == Path::new("-");
    let mut piped = None;
    if operands.iter().any(|(path, _)| is_piped(path)) {
        let missing = || Error::input("standard input has no extension to tell its format").with_help(Format::advice());
        piped =
            Some(Input::bytes("<stdin>", format.ok_or_else(missing)?, text::read_stream("<stdin>", std::io::stdin())?));
    }
    let inputs = operands.into_iter().map(|(path, system)| {
        let input = match (&piped, format) {
            (Some(piped), _) if is_piped(&path) => piped.clone(),
            _ if let Some(name) =
                path.to_str().and_then(|text| text.strip_prefix(PREFIX)).filter(|_| !path.exists()) =>
            {
                let example = Example::find(name)?;
                let format = Format::of(example.file.as_ref()).expect("it has the extension of its format");
                Input::bytes(&format!("{PREFIX}{name}"), format, example.text())
            }
            (_, Some(format)) if piped.is_none() || Format::of_input(&path).is_none() => {
                Input::file(path).format(format)
            }
            _ => Input::file(path),
        };
        Ok(system.into_iter().fold(input, Input::system))
    });
    Ok(inputs.collect::<Result<Vec<_>>>()?.try_into().expect("there is one for each operand"))
}

/// A colon starts the name of a system, unless it is part of the name of a file or of an example.
fn split(operand: &Path) -> (PathBuf, Option<&str>) {
    let Some(text) = operand.to_str().filter(|_| !operand.exists()) else { return (operand.into(), None) };
    let mut cuts = text.match_indices(':').map(|(at, _)| (&text[..at], &text[at + 1..]));
    let cut = match cuts.clone().rfind(|(file, _)| *file == "-" || Path::new(file).is_file()) {
        None if text.starts_with(PREFIX) => cuts.nth(1),
        None => cuts.next_back().filter(|(_, system)| !system.contains(std::path::is_separator)),
        found => found,
    };
    cut.map_or((operand.into(), None), |(file, system)| (file.into(), Some(system)))
}
