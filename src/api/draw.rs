//! The question `draw`: one view of a model as a picture, in a file.

use std::path::Path;
use std::slice;
use std::sync::Arc;

use super::audit::sole_question;
use super::files;
use super::input::{Input, Properties};
use super::simulate::Casting;
use super::verifier::{Answer, Verifier, load_any};
use super::{equation, poly, search};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::equivalence::{self, Method, Relation};
use crate::explicit::{self, Engine, Explorer};
use crate::folding::Direction;
use crate::formats::{Loaded, Wanted};
use crate::model::{Excerpt, Model};
use crate::outcome::Drawing;
use crate::report::{Legend, Picture};
use crate::stepping::{Stage, with_stage, with_successors};
use crate::symbolic::{Placement, with_encodings};

/// The nodes of a picture, unless more are asked for. More are hard to read.
pub const USUAL_NODES: usize = 50;
const MOST_FORBIDDEN: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum View {
    /// The states and steps; for an unbounded system, the folded graph
    #[default]
    System,
    /// One state for each class of `--relation`
    Quotient,
    /// Each transition as a node of its own
    Split,
    /// What ample sets leave for one property
    Reduced,
    /// The patterns that `search` finds
    Folded,
    /// The closed loop, with what the controller forbids
    Controller,
    /// The p-ary decision diagram of T(X, Y, X')
    Diagram,
}

/// What is to be drawn of a model.
pub struct Scene {
    pub view: View,
    pub relation: Relation,
    /// That of a reduction or a strategy, or the target of a folded graph.
    pub property: Option<Properties>,
    pub direction: Direction,
    pub most_nodes: usize,
}

impl Verifier {
    /// `output` is an `.svg` or `.dot` file, or `-` for DOT on standard output.
    pub(crate) fn draw(&self, input: Input, scene: &Scene, output: &Path) -> Answer<Drawing> {
        self.drawing(output, |outcome, budget| self.picture(input, scene, outcome, budget))
    }

    pub(crate) fn draw_polynomial(
        &self,
        question: &poly::Question,
        most_nodes: usize,
        output: &Path,
    ) -> Answer<Drawing> {
        self.drawing(output, |_, budget| poly::picture(question, most_nodes, budget).map(Some))
    }

    fn drawing(
        &self,
        output: &Path,
        picture: impl FnOnce(&mut Drawing, &Arc<Budget>) -> Result<Option<Picture>> + Send,
    ) -> Answer<Drawing> {
        self.ask(Drawing::default(), |outcome, budget| {
            let path = Some(output).filter(|&path| path != Path::new("-"));
            let write = match path.map_or("dot".into(), files::extension).as_str() {
                "svg" => Picture::write_svg,
                "dot" | "gv" => Picture::write_dot,
                _ => return Err(files::refusal(output, "the name must end in .svg, .dot or .gv")),
            };
            path.map(files::target).transpose()?;
            let Some(picture) = picture(outcome, budget)? else { return Ok(()) };
            budget.enter("laying out the picture");
            // The layout cannot be stopped, so no draft of the file may wait for it.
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
        scene: &Scene,
        outcome: &mut Drawing,
        budget: &Arc<Budget>,
    ) -> Result<Option<Picture>> {
        let (most, wanted) = (scene.most_nodes, scene.property.as_ref().map(Properties::wanted).transpose()?);
        let Loaded { mut models, tau, .. } = match scene.view {
            View::System => load_any(vec![input], &self.settings.options(Wanted::Declared)?, budget)?,
            View::Folded => load_any(vec![input], &self.settings.options(wanted.unwrap_or(Wanted::Declared))?, budget)?,
            View::Controller => self.cast(
                input,
                &Casting { is_controlled: true, property: scene.property.clone(), is_arena: false },
                None,
                budget,
            )?,
            View::Reduced => self.load(vec![input], wanted.unwrap_or(Wanted::Declared), budget)?,
            _ => self.load(vec![input], Wanted::Nothing, budget)?,
        };
        let model = models.remove(0);
        let name = model.name.clone();
        outcome.tau = tau;
        Ok(match scene.view {
            View::System if !self.settings.folds(slice::from_ref(&model))? => {
                Some(near_start(&model, name, self.settings.engine, most, budget)?)
            }
            View::System | View::Folded => {
                let found = search::folded(&model, scene.property.is_some(), scene.direction, &self.settings, budget)?;
                budget.check()?;
                Some(Picture::of_search(format!("The folded graph of {name}"), &found, most))
            }
            View::Split => {
                let title = format!("{name}, with each transition as a node");
                Some(near_start(&model, title, self.settings.engine, most, budget)?.split())
            }
            View::Controller => {
                let title = format!("{name} under its controller");
                let picture = with_stage(model, true, budget, |stage| of_stage(stage, title, most))?;
                outcome.realizable = Some(picture.is_some());
                picture
            }
            View::Quotient => {
                let reduction =
                    equivalence::minimize(&model, scene.relation, Method::Auto, self.settings.engine, true, budget)?;
                let classes = reduction.classes?;
                let title = format!(
                    "The {} quotient of {name}: {} states in {} classes",
                    scene.relation, reduction.states, classes.count
                );
                let excerpt = Excerpt::around(&mut &classes.quotient.expect("it was asked for"), None, most)?;
                Some(Picture::of_excerpt(title, &excerpt, &Legend { variables: None, alphabet: &model.alphabet }))
            }
            View::Reduced => Some(reduced(&model, most, budget)?),
            View::Diagram => Some(equation::picture(&model, most, budget)?),
        })
    }
}

fn near_start(model: &Model, title: String, engine: Engine, most: usize, budget: &Arc<Budget>) -> Result<Picture> {
    let excerpt = match model.table() {
        Some(mut table) => Excerpt::around(&mut table, None, most)?,
        None => with_successors(model, engine, budget, |mut successors| Excerpt::around(&mut successors, None, most))?,
    };
    Ok(Picture::of_excerpt(title, &excerpt, &Legend::of(model)))
}

fn of_stage(stage: &Stage<'_>, title: String, most: usize) -> Result<Picture> {
    let excerpt = Excerpt::around(&mut &*stage.system, None, most)?;
    let legend = Legend { variables: Some(stage.system.declarations()), alphabet: stage.alphabet() };
    let mut picture = Picture::of_excerpt(title, &excerpt, &legend);
    for (node, state) in picture.nodes.iter_mut().zip(&excerpt.states) {
        let forbidden = stage.forbidden(state, MOST_FORBIDDEN + 1)?;
        if !forbidden.is_empty() {
            node.forbid(&legend.listing(&forbidden, MOST_FORBIDDEN));
        }
    }
    Ok(picture)
}

fn reduced(model: &Model, most: usize, budget: &Arc<Budget>) -> Result<Picture> {
    let [property] = &model.properties[..] else {
        return Err(
            Error::input("a reduction is for one property").with_help("pick it with `--property`, or give `--formula`")
        );
    };
    let excerpt = with_encodings(slice::from_ref(model), Placement::Near, 0, budget, |encodings| {
        let mut explorer = Explorer::new(encodings[0])?;
        let (_, observed) = sole_question(&mut explorer, property)?;
        let visibility = explorer.visibility(&observed)?;
        let ample = visibility.map(|visibility| explorer.ample(visibility));
        explorer.excerpt(ample.as_ref(), most)
    });
    let title = format!("{}, reduced for `{}`", model.name, property.name);
    let excerpt = excerpt.map_err(|error| explicit::refusal(error, model))?;
    Ok(Picture::of_excerpt(title, &excerpt, &Legend::of(model)))
}
