//! Traces in files: written as JSON, CSV or VCD, and read back from JSON.

use std::path::Path;

use serde::Deserialize;

use super::files;
use super::input::read_text;
use crate::diagnostic::{Error, Place, Result, Source, TraceTable};
use crate::outcome::{JSON_VERSION, json};
use crate::report::export;

/// Fails unless a trace can be written to `path`.
pub fn check_path(path: &Path) -> Result<()> {
    files::target(path)?;
    let is_known = ["json", "csv", "vcd", "aiw"].contains(&files::extension(path).as_str());
    if is_known { Ok(()) } else { Err(files::write_error(path, "the name must end in .json, .csv, .vcd or .aiw")) }
}

/// Serialises a trace in the format that the extension of `path` names. The error says why it has no such form.
pub fn contents(path: &Path, trace: &TraceTable) -> std::result::Result<Vec<u8>, &'static str> {
    const NO_WITNESS: &str =
        "a witness of AIGER is a counterexample to a circuit's own property, with a loop that closes for all latches";
    let mut bytes = Vec::new();
    match files::extension(path).as_str() {
        "csv" => export::write_csv(&mut bytes, trace),
        "vcd" => export::write_vcd(&mut bytes, trace),
        "aiw" => return trace.aiger_witness.clone().map(String::into_bytes).ok_or(NO_WITNESS),
        _ => return Ok(json(trace, None).into()),
    }
    .expect("memory can be written to");
    Ok(bytes)
}

/// The keys under which the JSON of `check`, `synth` and `simulate` holds a trace. A file with the key `variables` is a
/// trace itself.
#[derive(Deserialize)]
#[serde(expecting = "a trace, or the JSON of an answer with one")]
struct TraceContainer {
    version: Option<u64>,
    variables: Option<serde::de::IgnoredAny>,
    properties: Option<Vec<TraceContainer>>,
    #[serde(alias = "play")]
    trace: Option<TraceTable>,
}

/// The first trace in a file.
pub fn read(path: &Path) -> Result<TraceTable> {
    parse(&read_text(path)?)
}

pub fn parse(source: &std::sync::Arc<Source>) -> Result<TraceTable> {
    let located = |error: serde_json::Error| {
        let lines: usize = source.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = source.text.floor_char_boundary(lines + error.column().saturating_sub(1));
        let message = error.to_string();
        Place { source: source.clone(), span: at..at }
            .error(message.rsplit_once(" at line ").map_or(&message[..], |own| own.0))
    };
    let refusal = |cause: &str| Error::input(format!("{}: {cause}", source.name));
    if !source.text.trim_start().starts_with('{') {
        return Err(
            refusal("this is not a JSON object").with_help("only a trace that was written as `.json` can be replayed")
        );
    }
    let container: TraceContainer = serde_json::from_str(&source.text).map_err(located)?;
    if container.version.is_some_and(|version| version > JSON_VERSION) {
        return Err(refusal("a later release of Ternion has written this"));
    }
    let trace = match container.variables {
        Some(_) => Some(serde_json::from_str(&source.text).map_err(located)?),
        None => container.trace.or(container.properties.into_iter().flatten().find_map(|property| property.trace)),
    };
    let trace =
        trace.ok_or_else(|| refusal("there is no trace in it").with_help("`--write-trace FILE.json` writes one"))?;
    violated_rule(&trace).map(refusal).map_or(Ok(trace), Err)
}

/// The first well-formedness rule that a trace or one of its branches violates.
fn violated_rule(trace: &TraceTable) -> Option<&'static str> {
    let (states, names) = (trace.states.len(), rustc_hash::FxHashSet::from_iter(&trace.variables));
    let rules = [
        (states == trace.labels.len() + 1, "a trace must have one more of `states` than of `labels`"),
        (names.len() == trace.variables.len(), "a name stands twice among the `variables`"),
        (
            trace.states.iter().all(|state| state.len() == names.len()),
            "each of the `states` must have a value for each of the `variables`",
        ),
        (trace.loop_start.is_none_or(|start| start < states), "`loop` must be the number of a state"),
        (
            trace.branches.iter().all(|branch| branch.from.is_some_and(|from| from < states)),
            "a branch must have `from`, the number of a state",
        ),
    ];
    rules
        .into_iter()
        .find_map(|(holds, rule)| (!holds).then_some(rule))
        .or_else(|| trace.branches.iter().find_map(violated_rule))
}
