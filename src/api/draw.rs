//! The `draw` command: writes one view of a model as SVG or DOT.

use std::path::Path;
use std::slice;
use std::sync::Arc;

use super::audit::reducible_property;
use super::files;
use super::input::{Input, Properties};
use super::loading::load_any;
use super::simulate::SimulationOptions;
use super::verifier::{ApiResult, Verifier};
use super::{equation, poly, search};
use crate::budget::{Budget, Phase};
use crate::diagnostic::{Error, Result, choices};
use crate::equivalence::{self, Method, Relation};
use crate::explicit::{self, Engine, Explorer};
use crate::folding::{Direction, SearchOptions};
use crate::formats::{Loaded, PropertySelection};
use crate::model::{Excerpt, Model};
use crate::outcome::Drawing;
use crate::report::{Legend, Picture};
use crate::stepping::{SimulatedSystem, with_simulated_system, with_successors};
use crate::symbolic::{Placement, with_encodings};

/// The default for `--max-nodes`. A judgement: larger pictures are hard to read.
pub const DEFAULT_NODES: usize = 50;
/// The most forbidden labels listed in one node. A judgement, to keep nodes small.
const MAX_FORBIDDEN: usize = 4;

choices! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum View {
        /// The states and transitions; for an unbounded system, the folded graph
        #[default]
        System = "system",
        /// One state for each equivalence class of `--relation`
        Quotient = "quotient",
        /// Each transition as a node of its own
        Split = "split",
        /// The state graph after partial-order reduction for one property
        Reduced = "reduced",
        /// The patterns that `search` finds
        Folded = "folded",
        /// The closed loop, with what the controller forbids
        Controller = "controller",
        /// The p-ary decision diagram of T(X, Y, X')
        Diagram = "diagram",
    }
}

/// What is to be drawn of a model.
pub struct DrawOptions {
    pub view: View,
    pub relation: Relation,
    /// The property that a reduction preserves or a strategy enforces, or the target of a folded graph.
    pub property: Option<Properties>,
    pub direction: Direction,
    pub max_nodes: usize,
}

impl Verifier {
    /// `output` is an `.svg` or `.dot` file, or `-` for DOT on standard output.
    pub(crate) fn draw(&self, input: Input, options: &DrawOptions, output: &Path) -> ApiResult<Drawing> {
        self.drawing(output, |outcome, budget| self.picture(input, options, outcome, budget))
    }

    pub(crate) fn draw_polynomial(
        &self,
        options: &poly::PolyOptions,
        max_nodes: usize,
        output: &Path,
    ) -> ApiResult<Drawing> {
        self.drawing(output, |_, budget| poly::picture(options, max_nodes, budget).map(Some))
    }

    fn drawing(
        &self,
        output: &Path,
        picture: impl FnOnce(&mut Drawing, &Arc<Budget>) -> Result<Option<Picture>> + Send,
    ) -> ApiResult<Drawing> {
        self.ask(Drawing::default(), |outcome, budget| {
            let path = Some(output).filter(|&path| path != Path::new("-"));
            let write = match path.map_or("dot".into(), files::extension).as_str() {
                "svg" => Picture::write_svg,
                "dot" | "gv" => Picture::write_dot,
                _ => return Err(files::write_error(output, "the name must end in .svg, .dot or .gv")),
            };
            path.map(files::target).transpose()?;
            let Some(picture) = picture(outcome, budget)? else { return Ok(()) };
            budget.enter(Phase::Writing, "laying out the picture");
            // Layout cannot be interrupted, so it runs before the temporary file exists, which an abandoned run would
            // leave behind.
            let mut bytes = Vec::new();
            write(&picture, &mut bytes).expect("memory can be written to");
            files::write_file(path, budget, |out| out.write_all(&bytes))?;
            (outcome.nodes, outcome.edges) = (Some(picture.nodes.len()), Some(picture.edges.len()));
            outcome.whole = Some(picture.is_whole);
            Ok(())
        })
    }

    /// `None` if there is no controller to draw.
    fn picture(
        &self,
        input: Input,
        options: &DrawOptions,
        outcome: &mut Drawing,
        budget: &Arc<Budget>,
    ) -> Result<Option<Picture>> {
        let (most, selection) = (options.max_nodes, options.property.as_ref().map(Properties::selection).transpose()?);
        let Loaded { mut models, tau, .. } = match options.view {
            View::System => load_any(vec![input], &self.settings.options(PropertySelection::Declared)?, budget)?,
            View::Folded => load_any(
                vec![input],
                &self.settings.options(selection.unwrap_or(PropertySelection::Declared))?,
                budget,
            )?,
            View::Controller => self.load_for_simulation(
                input,
                &SimulationOptions {
                    is_controlled: true,
                    property: options.property.clone(),
                    ..SimulationOptions::default()
                },
                None,
                budget,
            )?,
            View::Reduced => self.load(vec![input], selection.unwrap_or(PropertySelection::Declared), budget)?,
            _ => self.load(vec![input], PropertySelection::Nothing, budget)?,
        };
        let model = models.remove(0);
        let name = model.name.clone();
        outcome.tau = tau;
        Ok(match options.view {
            View::System if !self.settings.uses_folding(slice::from_ref(&model))? => {
                Some(near_initial_states(&model, name, self.settings.engine, most, budget)?)
            }
            View::System | View::Folded => {
                let search = SearchOptions { direction: options.direction, has_target: options.property.is_some() };
                let found = search::folded(&model, search, &self.settings, budget)?;
                budget.check()?;
                Some(Picture::of_search(format!("The folded graph of {name}"), &found, most))
            }
            View::Split => {
                let title = format!("{name}, with each transition as a node");
                Some(near_initial_states(&model, title, self.settings.engine, most, budget)?.split())
            }
            View::Controller => {
                let title = format!("{name} under its controller");
                let picture =
                    with_simulated_system(model, true, budget, |simulated| closed_loop(simulated, title, most))?;
                outcome.realizable = Some(picture.is_some());
                picture
            }
            View::Quotient => {
                let reduction =
                    equivalence::minimize(&model, options.relation, Method::Auto, self.settings.engine, true, budget)?;
                let classes = reduction.classes?;
                let title = format!(
                    "The {} quotient of {name}: {} states in {} classes",
                    options.relation, reduction.states, classes.count
                );
                let excerpt = Excerpt::around(&mut &classes.quotient.expect("it was asked for"), None, most)?;
                Some(Picture::of_excerpt(title, &excerpt, &Legend { variables: None, alphabet: &model.alphabet }))
            }
            View::Reduced => Some(reduced(&model, most, budget)?),
            View::Diagram => Some(equation::picture(&model, most, budget)?),
        })
    }
}

/// The picture of the `most` states nearest to the initial ones.
fn near_initial_states(
    model: &Model,
    title: String,
    engine: Engine,
    most: usize,
    budget: &Arc<Budget>,
) -> Result<Picture> {
    let excerpt = match model.table() {
        Some(mut table) => Excerpt::around(&mut table, None, most)?,
        None => with_successors(model, engine, budget, |mut successors| Excerpt::around(&mut successors, None, most))?,
    };
    Ok(Picture::of_excerpt(title, &excerpt, &Legend::of(model)))
}

/// The picture of a closed loop, with the labels that the controller forbids in each state.
fn closed_loop(simulated: &SimulatedSystem<'_>, title: String, most: usize) -> Result<Picture> {
    let excerpt = Excerpt::around(&mut &*simulated.system, None, most)?;
    let legend = Legend { variables: Some(simulated.system.declarations()), alphabet: simulated.alphabet() };
    let mut picture = Picture::of_excerpt(title, &excerpt, &legend);
    for (node, state) in picture.nodes.iter_mut().zip(&excerpt.states) {
        let forbidden = simulated.forbidden(state, MAX_FORBIDDEN + 1)?;
        if !forbidden.is_empty() {
            node.forbid(&legend.listing(&forbidden, MAX_FORBIDDEN));
        }
    }
    Ok(picture)
}

fn reduced(model: &Model, most: usize, budget: &Arc<Budget>) -> Result<Picture> {
    let [property] = &model.questions.properties[..] else {
        return Err(
            Error::input("a reduction is for one property").with_help("pick it with `--property`, or give `--formula`")
        );
    };
    let excerpt = with_encodings(slice::from_ref(model), Placement::Near, 0, budget, |encodings| {
        let mut explorer = Explorer::new(encodings[0])?;
        let (_, observed) = reducible_property(&mut explorer, property)?;
        let visibility = explorer.visibility(&observed)?;
        let ample = visibility.map(|visibility| explorer.ample(visibility));
        explorer.excerpt(ample.as_ref(), most)
    });
    let title = format!("{}, reduced for `{}`", model.name, property.name);
    let excerpt = excerpt.map_err(|error| explicit::refusal(error, model, Engine::Explicit))?;
    Ok(Picture::of_excerpt(title, &excerpt, &Legend::of(model)))
}
