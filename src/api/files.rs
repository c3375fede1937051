//! Atomic file writes: the contents go to a temporary file, which is renamed over the target.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::formats::text::printable;

/// The extension in lower case, or the empty string if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn write_error(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot write {}: {cause}", path.display()))
}

/// Resolves symbolic links in `path`, and checks that its folder exists and that it is no folder itself.
pub fn target(path: &Path) -> Result<PathBuf> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if !folder(&target).is_dir() {
        return Err(write_error(path, "its folder does not exist"));
    }
    if target.is_dir() { Err(write_error(path, "it is a folder")) } else { Ok(target) }
}

/// Writes one file atomically. Without a path, writes to standard output, with control characters escaped if that is a
/// terminal.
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
            write_temporary(&target, buffered).and_then(|temporary| persist(temporary, &target))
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
        Err(write_error(path.unwrap_or("the output".as_ref()), error))
    })
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes several files, of which none is replaced before all are complete.
pub fn write_files(files: &[(PathBuf, Vec<u8>)], budget: &Budget) -> Result<()> {
    let temporary = |(path, bytes): &(PathBuf, Vec<u8>)| {
        let target = target(path)?;
        Ok((write_temporary(&target, |out| out.write_all(bytes)).map_err(|error| write_error(path, error))?, target))
    };
    let temporaries = files.iter().map(temporary).collect::<Result<Vec<_>>>()?;
    budget.check()?;
    temporaries
        .into_iter()
        .try_for_each(|(temporary, target)| persist(temporary, &target).map_err(|error| write_error(&target, error)))
}

/// Writes a temporary file in the folder of `path`. A device or a pipe is written directly, and gives `None`.
fn write_temporary(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Option<NamedTempFile>> {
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

/// Renames a complete temporary file over `path`.
fn persist(temporary: Option<NamedTempFile>, path: &Path) -> io::Result<()> {
    temporary.map_or(Ok(()), |temporary| temporary.persist(path).map(drop).map_err(|failure| failure.error))
}

/// A writer that fails once a limit of the budget is exceeded.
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
