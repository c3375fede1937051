//! The lexicon of SMV.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{char, digit1, none_of, one_of, satisfy};
use nom::combinator::recognize;
use nom::{IResult, Parser};

pub use crate::formats::cursor::Cursor;
use crate::formats::cursor::Lexicon;
use crate::formats::spelling;

/// The keywords that start a module or one of its sections.
pub const SECTIONS: [&str; 21] = [
    "MODULE",
    "VAR",
    "IVAR",
    "FROZENVAR",
    "DEFINE",
    "MDEFINE",
    "CONSTANTS",
    "ASSIGN",
    "INIT",
    "INVAR",
    "TRANS",
    "FAIRNESS",
    "JUSTICE",
    "COMPASSION",
    "SPEC",
    "CTLSPEC",
    "LTLSPEC",
    "PSLSPEC",
    "INVARSPEC",
    "COMPUTE",
    "ISA",
];

const KEYWORDS: &str = "A ABF ABG AF AG AX BU COMPID COMPWFF CONSTRAINT CTLWFF E EBF EBG EF EG EX F FALSE FUN G H IN ITYPE LTLWFF \
    MAX MIN NAME NEXTWFF O READ S SIMPWFF T TRUE U V WRITE Word X Y Z abs array bool boolean case count esac extend in init max min \
    mod next of process resize self signed sizeof swconst toint typeof union unsigned uwconst word word1 xnor xor";

const MARKS: [&str; 12] = ["<->", "->", ":=", "::", "..", "<=", ">=", "!=", "<<", ">>", "&&", "||"];

pub fn is_reserved(word: &str) -> bool {
    static RESERVED: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| KEYWORDS.split(' ').chain(SECTIONS).collect());
    RESERVED.contains(word)
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '"')
}

pub fn is_name(token: &str) -> bool {
    is_word(token) && !is_reserved(token)
}

fn token(input: &str) -> IResult<&str, &str> {
    let name = (
        satisfy(|c| c.is_ascii_alphabetic() || c == '_'),
        take_while(|c: char| c.is_ascii_alphanumeric() || "_$#-".contains(c)),
    );
    let quoted = (char('"'), take_while(|c| c != '"' && c != '\n'), char('"'));
    let word_constant = (char('0'), one_of("usbBoOdDhH"), take_while(|c: char| c.is_ascii_alphanumeric() || c == '_'));
    let word_constant = nom::combinator::verify(recognize(word_constant), |text: &str| text.contains('_'));
    let mark = |input| {
        MARKS
            .iter()
            .find_map(|&mark| tag::<_, _, ()>(mark).parse(input).ok())
            .map_or_else(|| recognize(none_of("")).parse(input), Ok)
    };
    alt((recognize(name), word_constant, digit1, recognize(quoted), mark)).parse(input)
}

pub const LEXICON: Lexicon = Lexicon {
    token,
    is_word,
    is_reserved,
    line_comments: &["--"],
    block_comment: Some(["/--", "--/"]),
    alias,
    hint: |found| match found {
        "#" => Some("lines for the C preprocessor need `--cpp`".into()),
        "/" => Some("a comment of SMV starts with `--`; those of C need `--cpp`".into()),
        _ => None,
    },
};

/// `&&` and `||` stay tokens of their own, since in PSL they bind more loosely than `&` and `|`.
fn alias(text: &str) -> Option<(&str, &'static str)> {
    match text.get(..2) {
        Some("&&" | "||") => None,
        Some(square @ "[]") => Some((square, "G")),
        Some(diamond @ "<>") => Some((diamond, "F")),
        _ => spelling::alias(text),
    }
}

impl Cursor<'_> {
    pub fn at_section(&self) -> bool {
        self.peek().is_empty() || SECTIONS.contains(&self.peek())
    }
}
