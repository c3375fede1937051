//! The `synth` command: its options, its outcome, and the controller file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files;
use super::input::Properties;
use crate::budget::{Budget, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::formats::cover::Notation;
use crate::formats::ilts::{self, IltsNotation, closed_loop};
use crate::formats::{Loaded, Original, aiger, cif, code};
use crate::model::{Controller, Domain, Model, Subject};
use crate::outcome::{Count, Guard, Synthesis};
use crate::synthesis::{self, Form, Outcome, Request};

/// What to synthesise. By default, a controller for the goals in the file, which is explained but not written.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub(super) strategy: Option<Properties>,
    pub(super) every_start: bool,
    output: Option<PathBuf>,
    explain: Option<bool>,
    runs_automata: bool,
}

impl Task {
    /// Finds a winning strategy for an ATL formula, such as `<<a, b>> G safe`.
    #[must_use]
    pub fn strategy_for_formula(self, text: &str) -> Task {
        Task { strategy: Some(Properties::default().formula(text)), ..self }
    }

    /// Finds a winning strategy for a declared ATL property.
    #[must_use]
    pub fn strategy_for_property(self, name: &str) -> Task {
        Task { strategy: Some(Properties::default().named(name)), ..self }
    }

    /// Writes the controller to an `.ilts`, `.cif`, `.c`, `.rs`, `.aag` or `.aig` file, if there is one to write.
    #[must_use]
    pub fn writing(self, path: impl Into<PathBuf>) -> Task {
        Task { output: Some(path.into()), ..self }
    }

    /// The C or Rust code of a supervisor also follows the state of the plant, so that its caller reports only actions.
    #[must_use]
    pub fn running_automata(self) -> Task {
        Task { runs_automata: true, ..self }
    }

    /// Whether to find guards or, if the goals are unrealizable, an unrealizable core and a losing play. By default
    /// that is done except for AIGER and Slugs.
    #[must_use]
    pub fn explaining(self, explain: bool) -> Task {
        Task { explain: Some(explain), ..self }
    }

    /// For Slugs: every state that both initial conditions allow must be winning.
    #[must_use]
    pub fn from_every_initial_state(self) -> Task {
        Task { every_start: true, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum OutputFormat {
    Ilts,
    Cif,
    Code(code::Language),
    Aiger { is_binary: bool },
}

impl Task {
    /// The format that the output's extension names, after validating its path. `None` for standard output, or for no
    /// output.
    fn output_format(&self) -> Result<Option<OutputFormat>> {
        let Some(path) = self.output.as_deref().filter(|&path| path != Path::new("-")) else { return Ok(None) };
        files::target(path)?;
        Ok(Some(match files::extension(path).as_str() {
            "ilts" => OutputFormat::Ilts,
            "cif" => OutputFormat::Cif,
            "c" | "h" => OutputFormat::Code(code::Language::C),
            "rs" => OutputFormat::Code(code::Language::Rust),
            "aag" => OutputFormat::Aiger { is_binary: false },
            "aig" => OutputFormat::Aiger { is_binary: true },
            _ => return Err(files::write_error(path, "the name must end in .ilts, .cif, .c, .rs, .aag or .aig")),
        }))
    }
}

pub fn synth(
    task: &Task,
    load: impl FnOnce() -> Result<Loaded>,
    budget: &Arc<Budget>,
    answer: &mut Synthesis,
) -> Result<()> {
    answer.written = task.output.as_ref().map(|_| false);
    let language = task.output_format()?;
    let Loaded { mut models, original, .. } = load()?;
    let (model, is_game) = (models.remove(0), matches!(original, Some(Original::Circuit(_))));
    let (fallback, notation): (_, &dyn Notation) = match &original {
        Some(Original::Circuit(_)) => (OutputFormat::Aiger { is_binary: false }, &IltsNotation),
        Some(Original::Cif(plant)) => (OutputFormat::Cif, &plant.notation),
        _ => (OutputFormat::Ilts, &IltsNotation),
    };
    let language = task.output.as_ref().map(|_| language.unwrap_or(fallback));
    if language == Some(OutputFormat::Cif) && fallback != OutputFormat::Cif {
        return Err(Error::input("only the supervisor of a `.cif` model can be written as `.cif`"));
    } else if task.runs_automata && !matches!(language, Some(OutputFormat::Code(_))) {
        return Err(Error::input("`--run-automata` needs `-o` with a .c or an .rs file"));
    }
    if language == Some(OutputFormat::Ilts)
        && matches!(original, Some(Original::Text(_)))
        && model.provenance.hidden.is_changed
    {
        let error =
            Error::input("a closed loop repeats the text of its plant, to which `--hide` and `--show` do not apply");
        return Err(error.with_help("write `hide NAME in …` in the file"));
    }
    let form = language.map(|language| match language {
        OutputFormat::Ilts | OutputFormat::Cif => Form::Relation,
        OutputFormat::Code(_) if task.runs_automata => Form::ProgramWithAutomata,
        OutputFormat::Aiger { .. } if is_game => Form::Functions,
        _ => Form::Program,
    });
    let explain = task.explain.unwrap_or(model.questions.control.as_ref().is_none_or(|control| !control.is_circuit));
    answer.is_strategy = model.questions.control.is_none();
    answer.is_supervisor = model.questions.control.as_ref().is_some_and(|control| control.is_supervisory);
    let (mut outcome, counts_open_plant) = (Outcome::default(), fallback != OutputFormat::Cif);
    let result = synthesis::synthesize(model, Request { explain, form, counts_open_plant }, budget, &mut outcome);
    describe(&outcome, explain, notation, answer);
    result?;
    let (Some(path), Some(language), Some(controller)) = (&task.output, language, &outcome.controller) else {
        return Ok(());
    };
    budget.enter(Phase::Writing, "writing");
    let automata = controller.program.iter().flat_map(|program| &program.automata);
    automata.flat_map(|own| own.duties(&outcome.model)).for_each(|duty| budget.warn(Code::UnobservedState, duty));
    let write = writer(path, language, &outcome.model, controller, original.as_ref())?;
    if path == Path::new("-") {
        write(&mut answer.printed).expect("memory can be written to");
    } else {
        files::write_file(Some(path), budget, write)?;
    }
    answer.written = Some(true);
    Ok(())
}

type Writer<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

fn writer<'a>(
    path: &'a Path,
    language: OutputFormat,
    model: &'a Model,
    controller: &'a Controller,
    original: Option<&'a Original>,
) -> Result<Writer<'a>> {
    let program = || controller.program.as_ref().expect("it was asked for");
    Ok(match (language, original) {
        (OutputFormat::Ilts, Some(Original::Text(plant))) => {
            Box::new(|out| closed_loop::write(out, Some(plant), model, controller))
        }
        (OutputFormat::Ilts, _) => Box::new(|out| closed_loop::write(out, None, model, controller)),
        (OutputFormat::Cif, Some(Original::Cif(plant))) => Box::new(|out| cif::write(out, plant, model, controller)),
        (OutputFormat::Cif, _) => unreachable!("it was refused"),
        (OutputFormat::Aiger { is_binary }, _) => {
            let circuit = match original {
                Some(Original::Circuit(game)) => aiger::solution(game, program()),
                _ => aiger::controller(model, controller, program()),
            };
            Box::new(move |out| aiger::write(out, &circuit, is_binary))
        }
        (OutputFormat::Code(language), _) => {
            let (interface, stem) =
                (code::Interface::new(model, controller, program(), language)?, path.file_stem().unwrap_or_default());
            Box::new(move |out| match language {
                code::Language::C => code::c::write(out, &interface, &stem.to_string_lossy()),
                code::Language::Rust => code::rust::write(out, &interface),
            })
        }
    })
}

fn describe(outcome: &Outcome, explain: bool, notation: &dyn Notation, answer: &mut Synthesis) {
    let model = &outcome.model;
    answer.realizable = outcome.realizable;
    (answer.winning_states, answer.states) = outcome.states.clone().map(|counts| counts.map(Count::new).into()).unzip();
    answer.closed_loop_states = outcome.closed_loop_states.clone().map(Count::new);
    answer.supervisor_exists = outcome.has_supervisor.then_some(true);
    answer.winning_starts = outcome.winning_starts.as_ref().map(|cover| ilts::cover(cover, model));
    if let Some(controller) = outcome.controller.as_ref().filter(|_| explain || answer.written.is_some()) {
        answer.winning_starts = controller.narrowed_start.as_ref().map(|covers| notation.conjunction(covers, model));
        answer.most_permissive = Some(controller.is_most_permissive);
        let memory = controller.memory.iter().map(|memory| match model.exprs.variable(memory.var) {
            variable if variable.domain == Domain::Bool => format!("{}: bool", variable.name),
            variable => format!("{}: 0..{}", variable.name, memory.last),
        });
        answer.memory = Some(memory.collect());
        let guard = |guard| Guard {
            allows: closed_loop::subject(guard, model),
            when: notation.conjunction(&guard.when, model),
            is_of_action: matches!(guard.subject, Subject::Action(_)),
        };
        answer.guards = controller.guards.as_ref().filter(|_| explain).map(|guards| guards.iter().map(guard).collect());
    }
    if let Some((conflict, control)) = outcome.conflict.as_ref().zip(model.questions.control.as_ref()) {
        answer.conflict = Some(conflict.goals.iter().map(|&goal| control.goals[goal].name.clone()).collect());
        answer.is_conflict_smallest = conflict.is_smallest;
    }
    answer.play = outcome.play.as_ref().map(|play| play.table(model, &model.alphabet));
}
