//! One question from the command line, put to the verifier.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::answer::Answer;
use super::arguments::{Common, Comparing, Question, Simulate, properties, property};
use super::attachments::Attachments;
use super::line_editor::LineEditor;
use super::screen::Screen;
use super::{operands, sigali};
use crate::api::compare::Extras;
use crate::api::equation::Subject;
use crate::api::simulate::{DEFAULT_STEPS, Driver};
use crate::api::trace_file;
use crate::budget::Limit;
use crate::diagnostic::{Error, Result};
use crate::equivalence::Criterion;
use crate::folding::Direction;
use crate::outcome::Simulation;
use crate::prompt::User;
use crate::{Input, Verdict, Verifier, report};

/// Default seeds are below this bound. A judgement: six digits are easy to type again.
const SEED_BOUND: u32 = 1_000_000;

pub struct Job {
    question: Question,
    pub common: Common,
    pub verifier: Verifier,
    pub screen: Arc<Screen>,
    /// What `check` has found so far.
    verdicts: Mutex<Vec<Verdict>>,
}

impl Job {
    pub fn new(question: Question, common: Common, screen: Arc<Screen>) -> Job {
        Job { question, verifier: Verifier::new(common.settings()), common, screen, verdicts: Mutex::default() }
    }

    pub fn is_interactive(&self) -> bool {
        match &self.question {
            Question::Sigali(sigali) => sigali.is_interactive(&self.common),
            Question::Simulate(simulate) => simulate.is_interactive(&self.common),
            _ => false,
        }
    }

    pub fn attachments(&self) -> Attachments {
        match &self.question {
            Question::Bisim { flags, .. } | Question::Refines { flags, .. } => {
                Attachments { report: flags.report.clone(), write_trace: None }
            }
            Question::Check(check) => check.attachments.clone(),
            Question::Synth(synth) => synth.attachments.clone(),
            Question::Simulate(simulate) => Attachments { report: None, write_trace: simulate.write_trace.clone() },
            _ => Attachments::default(),
        }
    }

    pub fn writes_to_standard_output(&self) -> bool {
        let output = match &self.question {
            Question::Convert { output, .. } => Some(output),
            Question::Draw(draw) => Some(&draw.output),
            Question::Minimize { output, .. } => output.as_ref(),
            // SYNTCOMP wants the verdict on standard output too, before the circuit.
            Question::Synth(synth) => synth.output.as_ref().filter(|_| !synth.syntcomp),
            _ => None,
        };
        output.is_some_and(|output| output == Path::new("-"))
    }

    /// The answer to give if [`Self::run`] is abandoned at `limit`.
    pub fn abandoned(&self, limit: Limit) -> Answer {
        Answer::unknown(&self.question, limit.to_string(), Some(self.verdicts().clone()).filter(|all| !all.is_empty()))
    }

    pub fn run(&self) -> Result<Answer> {
        let (verifier, format) = (&self.verifier, self.common.format);
        Ok(match &self.question {
            Question::Bisim { left, right, relation, flags } => {
                self.compare([left, right], Criterion::of(*relation), flags)?
            }
            Question::Refines { implementation, specification, relation, flags } => {
                self.compare([implementation, specification], Criterion::refinement(*relation)?, flags)?
            }
            Question::Minimize { model, relation, method, output } => {
                Answer::Minimize(verifier.minimize(self.input(model)?, *relation, *method, output.as_deref())?)
            }
            Question::Reach { model } => Answer::Reach(verifier.reach(self.input(model)?)?),
            Question::Check(check) if check.list => Answer::List(verifier.properties(self.input(&check.model)?)?),
            Question::Check(check) => {
                let watch = |index, verdict: &Verdict| self.update_verdict(index, verdict);
                Answer::Check(verifier.check_watching(self.input(&check.model)?, &check.properties(), watch)?)
            }
            Question::Search { model, target, backward } => {
                let direction = if *backward { Direction::Backward } else { Direction::Forward };
                Answer::Search(verifier.search(self.input(model)?, property(None, target.as_ref()), direction)?)
            }
            Question::Audit { model, formula, property, ample } => Answer::Audit(verifier.audit(
                self.input(model)?,
                properties(property.as_slice(), formula.as_slice()),
                ample,
            )?),
            Question::Synth(synth) => {
                Answer::of_synthesis(verifier.synth(self.input(&synth.model)?, &synth.task())?, synth.syntcomp)
            }
            Question::Simulate(simulate) => Answer::of_simulation(self.simulate(simulate)?, self.is_interactive()),
            Question::Draw(draw) => Answer::Draw(match &draw.model {
                Some(model) => verifier.draw(self.input(model)?, &draw.options()?, &draw.output)?,
                None => verifier.draw_polynomial(&draw.polynomial(), draw.max_nodes.into(), &draw.output)?,
            }),
            Question::Sigali(command) => Answer::Script(sigali::run(verifier, command, &self.common, &self.screen)?),
            Question::Poly(poly) => Answer::Poly(verifier.poly(&poly.options())?),
            Question::Equation { subject, model, other, max_terms } => {
                let inputs = match (subject, other) {
                    (Subject::Bisimulation, _) => {
                        operands::inputs([model, other.as_ref().unwrap_or(model)], format)?.into()
                    }
                    (_, None) => vec![self.input(model)?],
                    (_, Some(_)) => return Err(Error::input("only a bisimulation takes a second model")),
                };
                Answer::Equation(verifier.equation(*subject, inputs, *max_terms)?)
            }
            Question::Convert { model, output } => Answer::Convert(verifier.convert(self.input(model)?, output)?),
        })
    }

    fn compare(&self, models: [&Path; 2], criterion: Criterion, flags: &Comparing) -> Result<Answer> {
        let extras = Extras { pictures: flags.report.is_some(), spectrum: flags.spectrum };
        let inputs = operands::inputs(models, self.common.format)?;
        let (comparison, illustration) = self.verifier.compare(inputs, criterion, flags.method, extras)?;
        Ok(Answer::Bisim(comparison.into(), illustration.map(Box::new)))
    }

    fn input(&self, model: &Path) -> Result<Input> {
        operands::inputs([model], self.common.format).map(|[input]| input)
    }

    fn verdicts(&self) -> MutexGuard<'_, Vec<Verdict>> {
        self.verdicts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Records a verdict, and prints what is new in it. Every property is first reported undecided, in index order, and
    /// then whenever more is known.
    fn update_verdict(&self, index: usize, verdict: &Verdict) {
        let mut verdicts = self.verdicts();
        let Some(earlier) = verdicts.get_mut(index) else { return verdicts.push(verdict.clone()) };
        let earlier = std::mem::replace(earlier, verdict.clone());
        drop(verdicts);
        match verdict.holds.filter(|_| earlier.holds.is_none()) {
            _ if self.common.json => {}
            Some(holds) => self.screen.print_verdict(&report::verdict_update(&earlier, verdict), Some(holds)),
            None => self.screen.print(&report::verdict_update(&earlier, verdict)),
        }
    }

    fn simulate(&self, command: &Simulate) -> Result<Simulation> {
        let (mut line_editor, mut console) =
            (self.is_interactive().then(|| LineEditor::new(None)).transpose()?, &*self.screen);
        let mut user = line_editor.as_mut().map(|terminal| User { console: &mut console, terminal });
        let driver = match (&mut user, &command.replay) {
            (Some(user), _) => Driver::Interactive(user),
            (None, Some(path)) => Driver::Replay(trace_file::read(path)?.into()),
            (None, None) => Driver::Random { steps: command.steps.unwrap_or(DEFAULT_STEPS) },
        };
        let seed = command.seed.unwrap_or_else(|| fastrand::u32(..SEED_BOUND));
        Ok(self.verifier.simulate(self.input(&command.model)?, &command.simulation_options(), driver, seed)?)
    }
}
