//! The flags of `draw` and `simulate`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};

use super::Common;
use super::verdicts::property;
use crate::Relation;
use crate::api::draw::{DEFAULT_NODES, DrawOptions, View};
use crate::api::poly::PolyOptions;
use crate::api::simulate::SimulationOptions;
use crate::diagnostic::{Error, Result};
use crate::folding::Direction;

/// The largest value of `--max-nodes`. A judgement: layout cannot be interrupted, and its time grows with the graph.
const MAX_NODES: i64 = 10_000;

#[derive(Clone, Args)]
pub struct Draw {
    /// The model
    #[arg(required_unless_present = "poly")]
    pub model: Option<PathBuf>,
    /// An .svg or .dot file; `-` writes DOT to standard output
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    pub output: PathBuf,
    /// What to draw of it
    #[arg(long, value_enum, default_value_t)]
    view: View,
    /// For a quotient: strong, branching, divbranching or weak [default: strong]
    #[arg(long, short, value_enum, hide_possible_values = true)]
    relation: Option<Relation>,
    /// The formula that a reduction preserves, or that a strategy enforces
    #[arg(long, short, allow_hyphen_values = true, conflicts_with = "property")]
    formula: Option<String>,
    /// A declared property, in place of `--formula`
    #[arg(long, short, value_name = "NAME")]
    property: Option<String>,
    /// For a folded graph, as for `search`
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    target: Option<String>,
    /// For a folded graph, as for `search`
    #[arg(long)]
    backward: bool,
    /// Draw the decision diagram of this polynomial, in place of a model
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["model", "view", "relation", "formula", "property", "target", "backward"])]
    poly: Option<String>,
    /// The prime p of that polynomial
    #[arg(long, default_value_t = 3, conflicts_with = "model")]
    prime: i64,
    /// Draw only this many nodes: those nearest to the initial states or the root
    #[arg(long, value_name = "N", default_value_t = DEFAULT_NODES as u16, value_parser = value_parser!(u16).range(1..=MAX_NODES))]
    pub max_nodes: u16,
}

impl Draw {
    /// The options of the drawing. A flag that applies to one view only selects that view.
    pub fn options(&self) -> Result<DrawOptions> {
        let given = property(self.property.as_ref(), self.formula.as_ref());
        let (mut view, is_searched) = (self.view, self.target.is_some() || self.backward);
        for (is_given, flags, own) in [
            (self.relation.is_some(), "`--relation` is", View::Quotient),
            (is_searched, "`--target` and `--backward` are", View::Folded),
        ] {
            match view {
                _ if !is_given || view == own => {}
                View::System => view = own,
                _ => return Err(Error::input(format!("{flags} for another view"))),
            }
        }
        if given.is_some() && !matches!(view, View::Reduced | View::Controller) {
            return Err(Error::input("`--formula` and `--property` are for the views `reduced` and `controller`"));
        }
        Ok(DrawOptions {
            view,
            relation: self.relation.unwrap_or_default(),
            property: given.or(property(None, self.target.as_ref())),
            direction: if self.backward { Direction::Backward } else { Direction::Forward },
            max_nodes: self.max_nodes.into(),
        })
    }

    pub fn polynomial(&self) -> PolyOptions {
        PolyOptions { expression: self.poly.clone().unwrap_or_default(), prime: self.prime, ..PolyOptions::default() }
    }
}

#[derive(Clone, Args)]
pub struct Simulate {
    /// The model
    pub model: PathBuf,
    /// Take this many steps at random [default: 20]
    #[arg(long, short = 'n', value_name = "N", conflicts_with_all = ["interactive", "replay"])]
    pub steps: Option<usize>,
    /// The seed of the random choices [default: a new one]
    #[arg(long, value_name = "N", conflicts_with = "replay")]
    pub seed: Option<u32>,
    /// Choose the steps at a prompt; the default on a terminal, unless a flag asks for something else
    #[arg(long, short, conflicts_with_all = ["replay", "json"])]
    interactive: bool,
    /// Replay the trace in a JSON file, and say whether it is a run of the model
    #[arg(long, value_name = "FILE")]
    pub replay: Option<PathBuf>,
    /// Synthesise a controller first, and play the environment against it
    #[arg(long, short)]
    controlled: bool,
    /// Play against a strategy for this ATL formula
    #[arg(long, short, conflicts_with = "property")]
    formula: Option<String>,
    /// Play against a strategy for this declared ATL property
    #[arg(long, short, value_name = "NAME")]
    property: Option<String>,
    /// Write the run to a .json, .csv or .vcd file
    #[arg(long, short = 'o', value_name = "FILE")]
    pub write_trace: Option<PathBuf>,
}

impl Simulate {
    pub fn is_interactive(&self, common: &Common) -> bool {
        let is_plain = self.steps.is_none() && self.seed.is_none() && self.replay.is_none() && !common.json;
        self.interactive
            || is_plain && self.model != Path::new("-") && io::stdin().is_terminal() && io::stdout().is_terminal()
    }

    pub fn simulation_options(&self) -> SimulationOptions {
        let property = property(self.property.as_ref(), self.formula.as_ref());
        SimulationOptions {
            is_controlled: self.controlled || property.is_some(),
            property,
            ..SimulationOptions::default()
        }
    }
}
