//! Writes files, all or nothing.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::outcome::{Conversion, Count};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::explicit::Lts;
use crate::formats::{Format, aut, ilts};
use crate::model::{Alphabet, Listed};

/// The label of the steps from an added root.
const ROOT_LABEL: &str = "@initial";

/// A place to write to, checked before the work starts.
pub struct Output {
    /// `None` is standard output.
    path: Option<PathBuf>,
    format: Format,
}

impl Output {
    /// The path `-` is standard output, which gets `.aut`.
    pub fn new(path: &Path) -> Result<Output> {
        if path == Path::new("-") {
            return Ok(Output { path: None, format: Format::Aut });
        }
        let format = Format::of(path).filter(|format| matches!(format, Format::Aut | Format::Ilts));
        let format =
            format.ok_or_else(|| refusal(path, "the name must end in .aut or .ilts, or for `convert` in .smv"))?;
        Ok(Output { path: Some(target(path)?), format })
    }

    /// `internal` is how the internal action is spelt.
    pub fn write(&self, lts: &Lts, alphabet: &Alphabet, internal: &str, budget: &Budget) -> Result<Conversion> {
        budget.enter("writing");
        let mut labels: Vec<String> =
            lts.labels.iter().map(|label| alphabet.text(label).unwrap_or_else(|| internal.into())).collect();
        let (states, listed) = with_one_root(lts, &mut labels, budget)?;
        if self.format == Format::Aut {
            check_internal_label(&listed, &labels, budget)?;
        }
        let write = if self.format == Format::Aut { aut::write } else { ilts::write };
        write_file(self.path.as_deref(), budget, |out| write(out, states, &labels, &listed))?;
        Ok(Conversion {
            states: Some(Count::new(states)),
            transitions: Some(Count::new(listed.rows.len())),
            root_added: states > lts.graph.states(),
            tau: (self.format == Format::Aut).then(|| internal.into()),
            limit: None,
        })
    }
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot write {}: {cause}", path.display()))
}

/// The file to replace, if it can be written. Through a link, it is the one at the other end.
pub fn target(path: &Path) -> Result<PathBuf> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if !folder(&target).is_dir() {
        return Err(refusal(path, "its folder does not exist"));
    }
    if target.is_dir() { Err(refusal(path, "it is a folder")) } else { Ok(target) }
}

/// Without a path, to standard output.
pub fn write_file(
    path: Option<&Path>,
    budget: &Budget,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, Budgeted(out, budget));
        write(&mut out).and_then(|()| out.flush())
    };
    let written = match path {
        Some(path) => {
            let target = target(path)?;
            draft(&target, buffered).and_then(|draft| adopt(draft, &target))
        }
        None => buffered(&mut io::stdout().lock())
            .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }),
    };
    written.or_else(|error| {
        budget.check()?;
        Err(refusal(path.unwrap_or("the output".as_ref()), error))
    })
}

/// The number of states and the transitions, with a root added unless there is one initial state.
fn with_one_root(lts: &Lts, labels: &mut Vec<String>, budget: &Budget) -> Result<(usize, Listed)> {
    let (states, initial) = (lts.graph.states(), &lts.initial[0]);
    budget.reserve(12 * (lts.graph.transitions() + initial.len()) as u64)?;
    let mut rows = Vec::with_capacity(lts.graph.transitions() + initial.len());
    lts.graph.for_each(budget, |source, arrow| rows.push([source, arrow.label, arrow.state]))?;
    if let [only] = initial[..] {
        return Ok((states, Listed { initial: only, rows }));
    }
    rows.extend(initial.iter().map(|&state| [states as u32, labels.len() as u32, state]));
    labels.push(ROOT_LABEL.into());
    Ok((states + 1, Listed { initial: states as u32, rows }))
}

/// An `.aut` file does not say which label is internal, so the reader's default must be right.
fn check_internal_label(listed: &Listed, labels: &[String], budget: &Budget) -> Result<()> {
    let mut used = vec![false; labels.len()];
    listed.rows.iter().for_each(|row| used[row[1] as usize] = true);
    let is_visible = |text: &str| labels.iter().zip(&used).skip(1).any(|(label, &used)| used && label == text);
    let internal = labels[0].as_str();
    if is_visible(internal) {
        return Err(Error::input(format!(
            "`{internal}` is a visible label of this system, so it cannot stand for the internal action"
        ))
        .with_help("name another with `--tau`"));
    }
    let assumed = if is_visible("tau") || (used[0] && internal == "tau") { "tau" } else { "i" };
    if is_visible(assumed) || (used[0] && internal != assumed) {
        budget.warn(format!(
            "read the written file with `--tau {internal}`; by default `{assumed}` would be taken as internal"
        ));
    }
    Ok(())
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes several files, of which none is replaced before all are complete.
pub fn write_files(files: &[(PathBuf, Vec<u8>)], budget: &Budget) -> Result<()> {
    let draft = |(path, bytes): &(PathBuf, Vec<u8>)| {
        let target = target(path)?;
        Ok((draft(&target, |out| out.write_all(bytes)).map_err(|error| refusal(path, error))?, target))
    };
    let drafts = files.iter().map(draft).collect::<Result<Vec<_>>>()?;
    budget.check()?;
    drafts.into_iter().try_for_each(|(draft, target)| adopt(draft, &target).map_err(|error| refusal(&target, error)))
}

/// Writes beside `path`. A device or a pipe is written at once, and has no draft.
fn draft(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Option<NamedTempFile>> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return write(&mut fs::File::create(path)?).map(|()| None);
    } else if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let mut file =
        tempfile::Builder::new().prefix(".ternion").make_in(folder(path), |name| fs::File::create_new(name))?;
    write(&mut file)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(Some(file))
}

/// Renames a finished draft over `path`.
fn adopt(draft: Option<NamedTempFile>, path: &Path) -> io::Result<()> {
    draft.map_or(Ok(()), |draft| draft.persist(path).map(drop).map_err(|failure| failure.error))
}

/// A writer that fails once a limit is passed.
struct Budgeted<'a>(&'a mut dyn Write, &'a Budget);

impl Write for Budgeted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
