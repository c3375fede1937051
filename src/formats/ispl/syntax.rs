//! The syntax tree of ISPL. Texts are slices of the source, and so double as places.

/// An expression, a condition or a formula.
#[derive(Debug)]
pub struct Term<'a> {
    pub text: &'a str,
    pub kind: Box<Kind<'a>>,
}

#[derive(Debug)]
pub enum Kind<'a> {
    Number(i128),
    /// With the agent before a dot, if there is one.
    Name(Option<&'a str>, &'a str),
    /// An operator as ISPL spells it. With two operands, `A` and `E` are the forms of until, and
    /// with one the path quantifiers.
    Apply(&'a str, Vec<Term<'a>>),
    /// An operator about an agent or a group, which is named second: one of knowledge, or `X`, `F`, `G` or `U`.
    About(&'a str, &'a str, Vec<Term<'a>>),
}

#[derive(Debug)]
pub enum Type<'a> {
    Boolean,
    Range(i128, i128),
    Enum(Vec<&'a str>),
}

impl Term<'_> {
    /// Whether it has X, F, G or U outside every path quantifier.
    pub fn is_path_formula(&self) -> bool {
        match &*self.kind {
            Kind::Apply("X" | "F" | "G" | "U", _) => true,
            Kind::Apply("!" | "and" | "or" | "->" | "<->", operands) => operands.iter().any(Term::is_path_formula),
            _ => false,
        }
    }
}

#[derive(Debug, Default)]
pub struct Agent<'a> {
    pub name: &'a str,
    /// Each with whether every agent sees it.
    pub variables: Vec<(&'a str, Type<'a>, bool)>,
    /// The variables of the environment that it sees besides.
    pub seen: Vec<&'a str>,
    pub red: Option<Term<'a>>,
    pub actions: Vec<&'a str>,
    /// Without a condition, it is the line `Other`.
    pub protocol: Vec<(Option<Term<'a>>, Vec<&'a str>)>,
    /// Assignments and condition.
    pub evolution: Vec<[Term<'a>; 2]>,
}

#[derive(Debug)]
pub struct Claim<'a> {
    pub spelling: String,
    pub term: Term<'a>,
}

#[derive(Debug)]
pub struct File<'a> {
    /// Each variable picks among its own lines, rather than each agent among all of its.
    pub single_assignment: bool,
    pub agents: Vec<Agent<'a>>,
    pub propositions: Vec<(&'a str, Term<'a>)>,
    pub initial: Term<'a>,
    pub groups: Vec<(&'a str, Vec<&'a str>)>,
    pub fairness: Vec<Term<'a>>,
    pub formulas: Vec<Claim<'a>>,
}
