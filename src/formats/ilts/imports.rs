//! Finds the files that a file imports.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::parser;
use super::syntax::Item;
use super::tokens::unquote;
use crate::diagnostic::{Result, Source};
use crate::formats::text;

const DEEPEST: usize = 100;

#[derive(Default)]
struct Gatherer {
    /// The files whose imports are being read, the outermost first.
    open: Vec<(PathBuf, String)>,
    done: Vec<(PathBuf, Arc<Source>)>,
}

/// `roots` and all that they import, each once, and each after what it imports.
pub fn gather<'a>(roots: impl IntoIterator<Item = &'a Arc<Source>>) -> Result<Vec<Arc<Source>>> {
    let mut gatherer = Gatherer::default();
    roots.into_iter().try_for_each(|root| gatherer.add(root))?;
    Ok(gatherer.done.into_iter().map(|(_, source)| source).collect())
}

/// The items of all, in order.
pub fn items(sources: &[Arc<Source>]) -> Result<Vec<Item<'_>>> {
    Ok(sources.iter().map(parser::file).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

fn identity(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

impl Gatherer {
    fn add(&mut self, source: &Arc<Source>) -> Result<()> {
        let (path, own) = (Path::new(&source.name), identity(Path::new(&source.name)));
        if self.done.iter().any(|(known, _)| *known == own) {
            return Ok(());
        }
        self.open.push((own.clone(), source.name.clone()));
        for item in if source.text.contains("import") { parser::file(source)? } else { Vec::new() } {
            let Item::Import { name, .. } = item else { continue };
            let (place, target) = (source.place(name), path.with_file_name("").join(unquote(name)));
            if let Some(start) = self.open.iter().position(|(known, _)| *known == identity(&target)) {
                let circle: Vec<&str> =
                    self.open[start..].iter().chain([&self.open[start]]).map(|(_, name)| name.as_str()).collect();
                return Err(place.error(format!("the imports go in a circle: {}", circle.join(" → "))));
            } else if self.open.len() > DEEPEST {
                return Err(place.error(format!("imports may nest at most {DEEPEST} deep")));
            }
            let bytes = std::fs::read(&target)
                .map_err(|error| place.error(format!("cannot read {}: {error}", target.display())))?;
            self.add(&text::decode(&target.display().to_string(), bytes)?)?;
        }
        self.open.pop();
        self.done.push((own, source.clone()));
        Ok(())
    }
}
