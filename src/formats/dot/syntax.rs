//! The grammar of Graphviz's DOT, as far as it says which nodes and edges there are, and what their attributes are.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use nom::error::{Error, ErrorKind};
use rustc_hash::FxBuildHasher;

use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::cursor::{Cursor, Lexicon};
use crate::formats::limits::{self, ExpansionMeter, Locate};

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];

static LEXICON: Lexicon = Lexicon {
    token,
    is_word: |token| token.len() > 1 && token.starts_with(['"', '<']) || token.ends_with(is_bare),
    is_reserved: |token| KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(token)),
    line_comments: &["//", "#"],
    block_comment: Some(["/*", "*/"]),
    alias: |_| None,
    hint: |token| match token {
        "\"" => Some("this quote is never closed".into()),
        "<" => Some("this HTML label is never closed".into()),
        "--" => Some("the transitions of an automaton are written `->`, in a `digraph`".into()),
        _ => None,
    },
};

fn is_bare(c: char) -> bool {
    c.is_alphanumeric() || "_.".contains(c) || !c.is_ascii() && !c.is_whitespace()
}

fn token(text: &str) -> nom::IResult<&str, &str> {
    let first = text.chars().next().ok_or(nom::Err::Error(Error::new(text, ErrorKind::Eof)))?;
    let (mut depth, mut is_escaped) = (0, false);
    let length = match first {
        '-' if text[1..].starts_with(['>', '-']) => Some(2),
        '"' => {
            let closes = |c: char| {
                let is_end = c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                is_end
            };
            text[1..].find(closes).map(|end| end + 2)
        }
        '<' => {
            let closes = |c: char| {
                depth += i64::from(c == '<') - i64::from(c == '>');
                depth == 0
            };
            text.find(closes).map(|end| end + 1)
        }
        '-' => Some(text.len() - text[1..].trim_start_matches(is_bare).len()),
        _ => Some(text.len() - text.trim_start_matches(is_bare).len()).filter(|&length| length > 0),
    };
    // An opening mark that is never closed ends the tokens, so that the rest is not scanned again for each.
    let (token, rest) = text.split_at(length.unwrap_or(first.len_utf8()));
    Ok((if length.is_none() && "\"<".contains(first) { "" } else { rest }, token))
}

/// An identifier: bare, quoted or HTML.
#[derive(Clone)]
pub struct Id<'a> {
    /// Its first token, as a slice of the source.
    pub at: &'a str,
    /// Without the outer marks. Escapes are left as they are.
    pub text: Cow<'a, str>,
}

impl Id<'_> {
    pub fn is_html(&self) -> bool {
        self.at.starts_with('<')
    }
}

/// The attributes that bear on an automaton. The last of a name counts.
#[derive(Clone, Default)]
pub struct Attributes<'a>(Vec<(&'static str, Id<'a>)>);

impl<'a> Attributes<'a> {
    const KEPT: [&'static str; 7] = ["label", "shape", "style", "peripheries", "labels", "internal", "ternion"];

    pub fn get(&self, name: &str) -> Option<&Id<'a>> {
        self.0.iter().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    pub fn text(&self, name: &str) -> &str {
        self.get(name).map_or("", |value| &value.text)
    }

    fn set(&mut self, name: &str, value: Id<'a>) {
        if let Some(name) = Self::KEPT.into_iter().find(|&kept| kept == name) {
            self.0.retain(|(own, _)| *own != name);
            self.0.push((name, value));
        }
    }

    fn extend(&mut self, more: &Attributes<'a>) {
        more.0.iter().for_each(|(name, value)| self.set(name, value.clone()));
    }
}

pub struct Node<'a> {
    /// Its first mention.
    pub at: &'a str,
    pub attributes: Attributes<'a>,
}

pub struct Edge<'a> {
    /// Its arrow.
    pub at: &'a str,
    pub ends: [usize; 2],
    pub attributes: Attributes<'a>,
}

#[derive(Default)]
pub struct Digraph<'a> {
    pub attributes: Attributes<'a>,
    pub nodes: IndexMap<Cow<'a, str>, Node<'a>, FxBuildHasher>,
    pub edges: Vec<Edge<'a>>,
}

/// What `node […]` and `edge […]` have set.
#[derive(Clone, Default)]
struct Defaults<'a> {
    node: Attributes<'a>,
    edge: Attributes<'a>,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    meter: ExpansionMeter<'a>,
    graph: Digraph<'a>,
}

pub fn parse<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Digraph<'a>> {
    let (cursor, meter) = (Cursor::new(source, &LEXICON, budget)?, ExpansionMeter::new([source], budget));
    let mut parser = Parser { cursor, meter, graph: Digraph::default() };
    parser.keyword("strict");
    if !parser.keyword("digraph") {
        return parser.cursor.expected("`digraph`");
    }
    parser.cursor.at_name().then(|| parser.id()).transpose()?;
    parser.block(Defaults::default(), 0)?;
    parser.cursor.finish(parser.graph, "the end of the file, which holds one graph")
}

impl<'a> Parser<'a> {
    fn keyword(&mut self, keyword: &str) -> bool {
        self.cursor.peek().eq_ignore_ascii_case(keyword) && !self.cursor.take().is_empty()
    }

    fn id(&mut self) -> Result<Id<'a>> {
        let inner = |token: &'a str| if token.starts_with(['"', '<']) { &token[1..token.len() - 1] } else { token };
        let at = self.cursor.name()?;
        let mut text = Cow::from(inner(at));
        while at.starts_with('"') && self.cursor.accept("+") {
            text.to_mut().push_str(inner(self.cursor.name()?));
        }
        Ok(Id { at, text })
    }

    /// `{ statements }`. Returns the nodes that they mention.
    fn block(&mut self, mut defaults: Defaults<'a>, depth: usize) -> Result<Vec<usize>> {
        self.cursor.descend(limits::ALGEBRAIC_NESTING, depth)?;
        self.cursor.need("{")?;
        let mut mentioned = Vec::new();
        while !self.cursor.accept("}") {
            let mut of_graph = Attributes::default();
            if self.keyword("node") {
                defaults.node.extend(&self.attributes()?);
            } else if self.keyword("edge") {
                defaults.edge.extend(&self.attributes()?);
            } else if self.keyword("graph") {
                of_graph = self.attributes()?;
            } else if self.cursor.ahead(1) == "=" {
                self.attribute(&mut of_graph)?;
            } else if self.cursor.peek() != ";" {
                let nodes = self.nodes_or_edges(&defaults, depth)?;
                mentioned.extend(nodes.into_iter().filter(|_| depth > 0));
            }
            if depth == 0 {
                self.graph.attributes.extend(&of_graph);
            }
            self.cursor.accept(";");
        }
        Ok(mentioned)
    }

    /// `a [attributes]` or `a -> b -> c [attributes]`. Returns the nodes that it mentions.
    fn nodes_or_edges(&mut self, defaults: &Defaults<'a>, depth: usize) -> Result<Vec<usize>> {
        let (mut groups, mut arrows) = (vec![self.group(defaults, depth)?], Vec::new());
        while self.cursor.peek() == "->" {
            arrows.push(self.cursor.take());
            groups.push(self.group(defaults, depth)?);
        }
        let own = self.attributes()?;
        for &node in groups[0].iter().filter(|_| arrows.is_empty()) {
            self.graph.nodes[node].attributes.extend(&own);
        }
        let mut attributes = defaults.edge.clone();
        attributes.extend(&own);
        for (at, [sources, targets]) in arrows.into_iter().zip(groups.array_windows()) {
            self.meter.spend(4 * sources.len() * targets.len()).at(|| self.cursor.source.place(at))?;
            let ends = sources.iter().flat_map(|&source| targets.iter().map(move |&target| [source, target]));
            self.graph.edges.extend(ends.map(|ends| Edge { at, ends, attributes: attributes.clone() }));
        }
        self.meter.spend(groups.iter().map(Vec::len).sum()).at(|| self.cursor.place())?;
        Ok(groups.concat())
    }

    /// A subgraph, or nodes with commas between them. Ports are skipped.
    fn group(&mut self, defaults: &Defaults<'a>, depth: usize) -> Result<Vec<usize>> {
        if self.keyword("subgraph") || self.cursor.peek() == "{" {
            self.cursor.at_name().then(|| self.id()).transpose()?;
            return self.block(defaults.clone(), depth + 1);
        }
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.cursor.accept(",") {
            if !self.cursor.at_name() {
                return self.cursor.expected("a node");
            }
            let Id { at, text } = self.id()?;
            while self.cursor.accept(":") {
                self.id()?;
            }
            let entry = self.graph.nodes.entry(text);
            nodes.push(entry.index());
            entry.or_insert_with(|| Node { at, attributes: defaults.node.clone() });
        }
        Ok(nodes)
    }

    fn attributes(&mut self) -> Result<Attributes<'a>> {
        let mut attributes = Attributes::default();
        while self.cursor.accept("[") {
            while !self.cursor.accept("]") {
                self.attribute(&mut attributes)?;
                _ = self.cursor.accept(",") || self.cursor.accept(";");
            }
        }
        Ok(attributes)
    }

    fn attribute(&mut self, attributes: &mut Attributes<'a>) -> Result<()> {
        let name = self.id()?;
        self.cursor.need("=")?;
        attributes.set(&name.text, self.id()?);
        Ok(())
    }
}
