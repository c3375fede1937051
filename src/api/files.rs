//! Writes files, all or nothing.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::formats::text::printable;

/// In lower case. It is empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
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

/// Without a path, to standard output, and with control characters escaped if that is a terminal.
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
        None if io::stdout().is_terminal() => {
            let mut bytes = Vec::new();
            buffered(&mut bytes)
                .and_then(|()| io::stdout().write_all(printable(&String::from_utf8_lossy(&bytes)).as_bytes()))
        }
        None => buffered(&mut io::stdout().lock())
            .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }),
    };
    written.or_else(|error| {
        budget.check()?;
        Err(refusal(path.unwrap_or("the output".as_ref()), error))
    })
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
