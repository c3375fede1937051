//! Finds the files that a file imports.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::limits::{self, Locate};
use super::text;
use crate::diagnostic::{Place, Result, Source};

/// Whether a file may import itself, directly or not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cycles {
    Allowed,
    Refused,
}

/// Gives the paths that a file imports, relative to its folder, each with the place that names it.
pub type Scanner<'s> = dyn Fn(&Arc<Source>) -> Result<Vec<(String, Place)>> + 's;

struct ImportResolver<'s> {
    cycles: Cycles,
    imported_by: &'s Scanner<'s>,
    /// The files whose imports are being read, the outermost first.
    open: Vec<(PathBuf, String)>,
    done: Vec<(PathBuf, Arc<Source>)>,
}

/// `roots` and all that they import, each once, and each after what it imports.
pub fn gather<'a>(
    roots: impl IntoIterator<Item = &'a Arc<Source>>,
    cycles: Cycles,
    imported_by: &Scanner<'_>,
) -> Result<Vec<Arc<Source>>> {
    let mut resolver = ImportResolver { cycles, imported_by, open: Vec::new(), done: Vec::new() };
    roots.into_iter().try_for_each(|root| resolver.add(root))?;
    Ok(resolver.done.into_iter().map(|(_, source)| source).collect())
}

fn identity(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

impl ImportResolver<'_> {
    fn is_done(&self, file: &Path) -> bool {
        self.done.iter().any(|(known, _)| known == file)
    }

    fn add(&mut self, source: &Arc<Source>) -> Result<()> {
        let (path, own) = (Path::new(&source.name), identity(Path::new(&source.name)));
        if self.is_done(&own) {
            return Ok(());
        }
        self.open.push((own.clone(), source.name.clone()));
        for (name, place) in (self.imported_by)(source)? {
            let target = path.with_file_name("").join(name);
            match self.open.iter().position(|(known, _)| *known == identity(&target)) {
                Some(_) if self.cycles == Cycles::Allowed => continue,
                Some(start) => {
                    let cycle: Vec<&str> =
                        self.open[start..].iter().chain([&self.open[start]]).map(|(_, name)| name.as_str()).collect();
                    return Err(place.error(format!("cyclic import: {}", cycle.join(" → "))));
                }
                None => {}
            }
            limits::IMPORT_DEPTH.check(self.open.len()).at(|| place.clone())?;
            if !self.is_done(&identity(&target)) {
                self.add(&text::read_named(&target, &place)?)?;
            }
        }
        self.open.pop();
        self.done.push((own, source.clone()));
        Ok(())
    }
}
