//! Finds the files that a file imports.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::parser;
use super::tokens::{is_quoted, peek, token, unquote};
use super::tree::Item;
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::limits::{self, Locate};
use crate::formats::text;

struct ImportResolver<'b> {
    budget: &'b Budget,
    /// The files whose imports are being read, the outermost first.
    open: Vec<(PathBuf, String)>,
    done: Vec<(PathBuf, Arc<Source>)>,
}

/// `roots` and all that they import, each once, and each after what it imports.
pub fn gather<'a>(roots: impl IntoIterator<Item = &'a Arc<Source>>, budget: &Budget) -> Result<Vec<Arc<Source>>> {
    let mut resolver = ImportResolver { budget, open: Vec::new(), done: Vec::new() };
    roots.into_iter().try_for_each(|root| resolver.add(root))?;
    Ok(resolver.done.into_iter().map(|(_, source)| source).collect())
}

/// Parses `sources`, and concatenates their items.
pub fn items<'a>(sources: &'a [Arc<Source>], vocabulary: &Vocabulary<'_>, budget: &Budget) -> Result<Vec<Item<'a>>> {
    Ok(sources
        .iter()
        .map(|source| parser::file(source, vocabulary, budget))
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect())
}

fn identity(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

impl ImportResolver<'_> {
    fn is_done(&self, file: &Path) -> bool {
        self.done.iter().any(|(known, _)| known == file)
    }

    /// The quoted names after `import`. They are found by scanning tokens, since imported declarations affect how the
    /// file's formulas are parsed.
    fn imported_by<'a>(&self, source: &'a Source) -> Result<Vec<&'a str>> {
        let (mut rest, mut names) =
            (if source.text.contains("import") { source.text.as_str() } else { "" }, Vec::new());
        let (mut count, mut starts_item) = (0, true);
        while let Ok((next, word)) = token(rest) {
            count += 1;
            self.budget.check_at(count)?;
            names.extend((starts_item && word == "import").then(|| peek(next)).filter(|name| is_quoted(name)));
            (rest, starts_item) = (next, word == ";" || word == "}");
        }
        Ok(names)
    }

    fn add(&mut self, source: &Arc<Source>) -> Result<()> {
        let (path, own) = (Path::new(&source.name), identity(Path::new(&source.name)));
        if self.is_done(&own) {
            return Ok(());
        }
        self.open.push((own.clone(), source.name.clone()));
        for name in self.imported_by(source)? {
            let (place, target) = (source.place(name), path.with_file_name("").join(unquote(name)));
            if let Some(start) = self.open.iter().position(|(known, _)| *known == identity(&target)) {
                let cycle: Vec<&str> =
                    self.open[start..].iter().chain([&self.open[start]]).map(|(_, name)| name.as_str()).collect();
                return Err(place.error(format!("cyclic import: {}", cycle.join(" → "))));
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
