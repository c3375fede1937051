//! The syntax tree of ISPL. Texts are slices of the source, and so double as places.

/// An expression, a condition or a formula.
#[derive(Debug)]
pub struct Ast<'a> {
    pub text: &'a str,
    pub kind: Box<Kind<'a>>,
}

#[derive(Debug)]
pub enum Kind<'a> {
    Number(i128),
    /// With the agent before a dot, if there is one.
    Name(Option<&'a str>, &'a str),
    /// An operator as written in ISPL. With two operands, `A` and `E` are the forms of until, and with one the path
    /// quantifiers.
    Apply(&'a str, Vec<Ast<'a>>),
    /// An epistemic, deontic or strategic (`X`, `F`, `G`, `U`) operator, its agent or group, and its operands.
    Modal(&'a str, &'a str, Vec<Ast<'a>>),
}

#[derive(Debug)]
pub enum Type<'a> {
    Boolean,
    Range(i128, i128),
    Enum(Vec<&'a str>),
}

impl Ast<'_> {
    /// Whether the formula has X, F, G or U outside every path quantifier.
    pub fn is_path_formula(&self) -> bool {
        match &*self.kind {
            Kind::Apply("X" | "F" | "G" | "U", _) => true,
            Kind::Apply("!" | "and" | "or" | "->" | "<->", operands) => operands.iter().any(Ast::is_path_formula),
            _ => false,
        }
    }
}

#[derive(Debug)]
pub struct Declaration<'a> {
    pub name: &'a str,
    pub shape: Type<'a>,
    /// Declared under `Obsvars`: every agent observes it, if it belongs to the environment.
    pub is_public: bool,
}

#[derive(Debug, Default)]
pub struct Agent<'a> {
    pub name: &'a str,
    /// `Obsvars` and `Vars`.
    pub variables: Vec<Declaration<'a>>,
    /// `Lobsvars`: the variables of the environment that this agent observes besides the public ones.
    pub lobsvars: Vec<&'a str>,
    pub red: Option<Ast<'a>>,
    pub actions: Vec<&'a str>,
    /// The condition and the enabled actions of each line. `Other` has no condition.
    pub protocol: Vec<(Option<Ast<'a>>, Vec<&'a str>)>,
    /// The assignments and the guard of each line.
    pub evolution: Vec<[Ast<'a>; 2]>,
}

#[derive(Debug)]
pub struct Spec<'a> {
    pub one_line_text: String,
    pub term: Ast<'a>,
}

#[derive(Debug)]
pub struct File<'a> {
    /// `SingleAssignment`: one enabled evolution line fires for each variable, rather than one for each agent.
    pub single_assignment: bool,
    pub agents: Vec<Agent<'a>>,
    pub propositions: Vec<(&'a str, Ast<'a>)>,
    pub initial: Ast<'a>,
    pub groups: Vec<(&'a str, Vec<&'a str>)>,
    pub fairness: Vec<Ast<'a>>,
    pub formulas: Vec<Spec<'a>>,
}
