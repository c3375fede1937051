//! The flags of `bisim`, `refines`, `check` and `synth`.

use std::path::PathBuf;

use clap::Args;

use crate::cli::attachments::Attachments;
use crate::{Method, Properties, Task};

#[derive(Clone, Args)]
pub struct Comparing {
    /// How to decide it
    #[arg(long, value_enum, default_value_t)]
    pub method: Method,
    /// Also say which other relations hold, from the finest to the coarsest
    #[arg(long)]
    pub spectrum: bool,
    /// Write the verdict, both systems and the play that tells them apart to an HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Args)]
pub struct Check {
    /// The model
    pub model: PathBuf,
    /// A formula to check, or @FILE for one in a file
    #[arg(long, short, allow_hyphen_values = true)]
    formula: Vec<String>,
    /// A declared property to check, as `--list` names it
    #[arg(long, short, value_name = "NAME")]
    property: Vec<String>,
    /// List the declared properties, and check none
    #[arg(long, conflicts_with_all = ["formula", "property", "report", "write_trace", "write_order"])]
    pub list: bool,
    /// Do not search for counterexamples or witnesses
    #[arg(long, conflicts_with = "write_trace")]
    no_trace: bool,
    /// Show every variable in the trace of an SMV model or a circuit, not only those that bear on the property
    #[arg(long, conflicts_with = "no_trace")]
    full_trace: bool,
    /// Show a witness for each property that holds
    #[arg(long)]
    witness: bool,
    /// Count and describe the reachable states in which each formula holds
    #[arg(long)]
    satisfying: bool,
    /// Prove by induction over the rules, with no reachability analysis
    #[arg(long, conflicts_with_all = ["witness", "satisfying"])]
    induction: bool,
    /// Write the final BDD variable order, as a NuSMV order file
    #[arg(long, value_name = "FILE")]
    write_order: Option<PathBuf>,
    #[command(flatten)]
    pub attachments: Attachments,
}

impl Check {
    pub fn properties(&self) -> Properties {
        let options = [
            (self.no_trace, Properties::without_traces as fn(_) -> _),
            (self.full_trace, Properties::with_full_traces),
            (self.witness, Properties::with_witnesses),
            (self.satisfying, Properties::with_satisfying_states),
            (self.induction, Properties::by_induction),
        ];
        let all = properties(&self.property, &self.formula);
        let all = options.into_iter().fold(all, |all, (wanted, add)| if wanted { add(all) } else { all });
        self.write_order.iter().fold(all, Properties::writing_order)
    }
}

pub fn properties(names: &[String], formulas: &[String]) -> Properties {
    let named = names.iter().fold(Properties::default(), |all, name| all.named(name));
    formulas.iter().fold(named, |all, text| match text.strip_prefix('@') {
        Some(path) => all.formula_file(path),
        None => all.formula(text),
    })
}

/// The property given by name or as a formula, if any.
pub fn property(name: Option<&String>, formula: Option<&String>) -> Option<Properties> {
    let [names, formulas] = [name, formula].map(|given| given.map_or(&[][..], std::slice::from_ref));
    name.or(formula).map(|_| properties(names, formulas))
}

#[derive(Clone, Args)]
pub struct Synth {
    /// The plant with its goals, or the game
    pub model: PathBuf,
    /// An .ilts or .cif file for the closed loop, or a .c, .rs, .aag or .aig file for the controller; `-` is standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The C or Rust code of a supervisor also follows the plant's state, so that the caller reports only actions
    #[arg(long, requires = "output")]
    run_automata: bool,
    /// Find a strategy for this ATL formula
    #[arg(long, short, conflicts_with = "property")]
    formula: Option<String>,
    /// Find a strategy for this declared ATL property
    #[arg(long, short, value_name = "NAME")]
    property: Option<String>,
    /// Show guards, or an unrealizable core and a losing play, for AIGER and Slugs too
    #[arg(long)]
    explain: bool,
    /// Give only the verdict
    #[arg(long, conflicts_with = "explain")]
    no_trace: bool,
    /// For Slugs: every state that both initial conditions allow must be winning
    #[arg(long, alias = "sysInitRoboticsSemantics")]
    all_init: bool,
    /// Answer REALIZABLE with status 10, or UNREALIZABLE with status 20
    #[arg(long, conflicts_with_all = ["explain", "json"])]
    pub syntcomp: bool,
    #[command(flatten)]
    pub attachments: Attachments,
}

impl Synth {
    pub fn task(&self) -> Task {
        let task = self.output.iter().fold(Task::default(), Task::writing);
        let task = if self.run_automata { task.running_automata() } else { task };
        let task = self.formula.iter().fold(task, |task, text| task.strategy_for_formula(text));
        let task = self.property.iter().fold(task, |task, name| task.strategy_for_property(name));
        let task = if self.all_init { task.from_every_initial_state() } else { task };
        let explains = self.explain || !self.no_trace && self.attachments.are_wanted();
        if explains || self.no_trace || self.syntcomp { task.explaining(explains) } else { task }
    }
}
