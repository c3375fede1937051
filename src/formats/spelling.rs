//! The spellings of operators that people bring from other languages, or paste from papers.

use crate::diagnostic::Error;

/// Each alias with its usual spelling in `.ilts` and SMV. Where one is a prefix of another, the longer comes first.
const ALIASES: [(&str, &str); 23] = [
    ("<=>", "<->"),
    ("=>", "->"),
    ("==", "="),
    ("&&", "&"),
    ("||", "|"),
    ("∧", "&"),
    ("∨", "|"),
    ("¬", "!"),
    ("→", "->"),
    ("⇒", "->"),
    ("⟹", "->"),
    ("↔", "<->"),
    ("⇔", "<->"),
    ("⟺", "<->"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("−", "-"),
    ("’", "'"),
    ("′", "'"),
    ("□", "G"),
    ("◇", "F"),
    ("◊", "F"),
];

/// The alias that starts `text`, and the usual spelling for it.
#[inline]
pub fn alias(text: &str) -> Option<(&str, &'static str)> {
    if !matches!(text.as_bytes().first()?, b'<' | b'=' | b'&' | b'|' | 0x80..) {
        return None;
    }
    ALIASES.iter().find(|(alias, _)| text.starts_with(alias)).map(|&(alias, usual)| (&text[..alias.len()], usual))
}

/// The quotes that may enclose a label. Word processors turn straight ones into the others.
pub const QUOTES: [char; 4] = ['"', '“', '”', '„'];

/// How a language spells its connectives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connectives {
    /// `&` and `|`, as in `.ilts` and SMV.
    Marks,
    /// `and` and `or`, as in ISPL.
    Words,
}

impl Connectives {
    fn and_or(self) -> [&'static str; 2] {
        if self == Connectives::Marks { ["&", "|"] } else { ["and", "or"] }
    }
}

/// Adds a hint to an error at or just after a foreign spelling, such as `not`, that is no alias since it may be a name.
pub fn with_hint(error: Error, connectives: Connectives) -> Error {
    let Error::Input(diagnostic) = &error else { return error };
    let Some(place) = &diagnostic.place else { return error };
    let (before, rest) = place.source.text.split_at(place.span.start);
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let word = rest.split(|c| !is_in_word(c)).next().unwrap_or_default();
    let previous = before.trim_end().rsplit(|c| !is_in_word(c)).next().unwrap_or_default();
    // An error of syntax may lie at the end of the last good token, or within a mark.
    let is_syntax = diagnostic.message.starts_with("expected") && diagnostic.message.contains(", found");
    let next = rest.trim_start().split(|c| !is_in_word(c)).next().unwrap_or_default();
    let hint = if is_syntax {
        let marks = &place.source.text[before.trim_end_matches(['-', '<', '/', '=']).len()..];
        let of_words = || prefix_hint(previous).or_else(|| infix_hint(next, connectives));
        mark_hint(marks.trim_start(), connectives).or_else(of_words)
    } else {
        prefix_hint(word).filter(|_| diagnostic.message.contains(&format!("`{word}`")))
    };
    hint.into_iter().fold(error, Error::with_help)
}

fn infix_hint(word: &str, connectives: Connectives) -> Option<String> {
    let usual = match word.to_lowercase().as_str() {
        "and" => connectives.and_or()[0],
        "or" => connectives.and_or()[1],
        "implies" => "->",
        "iff" => "<->",
        "until" => "U",
        _ => return None,
    };
    (usual != word).then(|| format!("`{word}` is written `{usual}`"))
}

fn prefix_hint(word: &str) -> Option<String> {
    let usual = match word.to_lowercase().as_str() {
        "not" => "!".into(),
        "always" | "globally" => "G".into(),
        "eventually" | "finally" => "F".into(),
        _ => separated(word)?,
    };
    Some(format!("`{word}` is written `{usual}`"))
}

/// `G F` for `GF`, and `AG EF` for `AGEF`.
fn separated(word: &str) -> Option<String> {
    let operators: Vec<&str> = word.split_inclusive(['G', 'F', 'X']).collect();
    let is_operator = |own: &&str| matches!(own.strip_prefix(['A', 'E']).unwrap_or(own), "G" | "F" | "X");
    (operators.len() > 1 && operators.iter().all(is_operator)).then(|| operators.join(" "))
}

fn mark_hint(text: &str, connectives: Connectives) -> Option<String> {
    let [and, or] = connectives.and_or();
    let marks = [
        ("<-->", "<->"),
        ("-->", "->"),
        ("==>", "->"),
        ("/\\", and),
        ("\\/", or),
        ("<>", "!="),
        ("/=", "!="),
        ("~", "!"),
    ];
    let (mark, usual) = marks.into_iter().find(|(mark, _)| text.starts_with(mark))?;
    Some(format!("here, `{mark}` is written `{usual}`"))
}
