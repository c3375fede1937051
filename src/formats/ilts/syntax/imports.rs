//! The `import` lines of a file.

use std::sync::Arc;

use super::parser;
use super::tokens::{is_quoted, peek, token, unquote};
use super::tree::Item;
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::diagnostic::{Place, Result, Source};
use crate::formats::imports::{self, Cycles};

/// `roots` and all that they import, each once, and each after what it imports.
pub fn gather<'a>(roots: impl IntoIterator<Item = &'a Arc<Source>>, budget: &Budget) -> Result<Vec<Arc<Source>>> {
    imports::gather(roots, Cycles::Refused, &|source| imported_by(source, budget))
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

/// The quoted names after `import`. They are found by scanning tokens, since imported declarations affect how the
/// file's formulas are parsed.
fn imported_by(source: &Arc<Source>, budget: &Budget) -> Result<Vec<(String, Place)>> {
    let (mut rest, mut names) = (if source.text.contains("import") { source.text.as_str() } else { "" }, Vec::new());
    let (mut count, mut starts_item) = (0, true);
    while let Ok((next, word)) = token(rest) {
        count += 1;
        budget.check_at(count)?;
        names.extend((starts_item && word == "import").then(|| peek(next)).filter(|name| is_quoted(name)));
        (rest, starts_item) = (next, word == ";" || word == "}");
    }
    Ok(names.into_iter().map(|name| (unquote(name), source.place(name))).collect())
}
