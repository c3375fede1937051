//! The `ternion` command: arguments in; text or JSON, and an exit status, out.

mod answer;
mod arguments;
mod operands;
mod sigali;
mod stream;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use indicatif::{ProgressDrawTarget, ProgressStyle};

use self::answer::Answer;
use self::arguments::{Arguments, Command, Common};
use self::stream::Stream;
use crate::api::equation::Subject;
use crate::budget::Limit;
use crate::diagnostic::{self, Result};
use crate::folding::Direction;
use crate::{Properties, Verifier, report};

const BAD_INPUT: u8 = 2;
/// A run shows its progress once it has lasted this long.
const QUIET_TIME: Duration = Duration::from_secs(1);
/// A run that has not noticed its time limit after this long, say in a read, is abandoned.
const GRACE: Duration = Duration::from_millis(500);

/// The whole of the command. It is no part of the library's interface.
pub fn main() -> ExitCode {
    let Arguments { command, common } = Arguments::of_process();
    let verifier = Arc::new(Verifier::new(common.settings()));
    let answer = match &command {
        Command::Sigali(sigali) if sigali.is_dialogue(&common) => run(&verifier, &command, &common, &Stream::new(true)),
        _ => supervise(&verifier, &command, &common),
    };
    let mut errors = io::stderr().lock();
    verifier.warnings().iter().for_each(|warning| _ = writeln!(errors, "warning: {warning}"));
    let printed = answer.and_then(|answer| {
        let statistics = common.stats.then(|| verifier.statistics());
        let text = if common.json { answer.json(statistics) } else { answer.text(statistics) };
        let written = if writes_to_standard_output(&command) {
            errors.write_all(text.as_bytes())
        } else {
            io::stdout().write_all(text.as_bytes())
        };
        match written.and_then(|()| io::stdout().write_all(answer.printed())) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(diagnostic::Error::input(format!("cannot write the answer: {error}")))
            }
            _ => Ok(answer.status()),
        }
    });
    ExitCode::from(printed.inspect_err(complain).unwrap_or(BAD_INPUT))
}

fn complain(error: &diagnostic::Error) {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let text = match error {
        diagnostic::Error::Input(diagnostic) => report::diagnostic(diagnostic, colour),
        diagnostic::Error::Limit(limit) => format!("Stopped early: {limit}.\n"),
    };
    _ = io::stderr().write_all(text.as_bytes());
}

fn writes_to_standard_output(command: &Command) -> bool {
    let output = match command {
        Command::Convert { output, .. } => Some(output),
        Command::Minimize { output, .. } => output.as_ref(),
        // The competition's circuit follows its verdict.
        Command::Synth(synth) => synth.output.as_ref().filter(|_| !synth.syntcomp),
        _ => None,
    };
    output.is_some_and(|output| output == Path::new("-"))
}

/// Runs the command on another thread, while this one shows progress and watches the clock.
fn supervise(verifier: &Arc<Verifier>, command: &Command, common: &Common) -> Result<Answer> {
    let (sender, receiver) = mpsc::channel();
    let stream = Arc::new(Stream::new(!common.json));
    let job = (verifier.clone(), command.clone(), common.clone(), stream.clone());
    let worker = std::thread::spawn(move || sender.send(run(&job.0, &job.1, &job.2, &job.3)).is_ok());
    let start = Instant::now();
    let progress = &stream.progress;
    progress.set_style(ProgressStyle::with_template("{spinner} {prefix} {wide_msg}").expect("the template is valid"));
    let answer = loop {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Ok(answer) => break answer,
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("it ended without an answer"))
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {}
        }
        let elapsed = start.elapsed();
        if common.timeout.is_some_and(|timeout| elapsed > timeout.saturating_add(GRACE + timeout / 20)) {
            break Ok(Answer::unknown(command, Limit::Time.to_string(), stream.verdicts()));
        } else if elapsed >= QUIET_TIME && io::stderr().is_terminal() {
            if progress.is_hidden() {
                progress.set_draw_target(ProgressDrawTarget::stderr());
            }
            progress.set_prefix(format!("{} s", elapsed.as_secs()));
            progress.set_message(verifier.phase());
            progress.tick();
        }
    };
    progress.finish_and_clear();
    answer
}

fn properties(names: &[String], formulas: &[String]) -> Properties {
    let named = names.iter().fold(Properties::default(), |all, name| all.named(name));
    formulas.iter().fold(named, |all, text| match text.strip_prefix('@') {
        Some(path) => all.formula_file(path),
        None => all.formula(text),
    })
}

fn run(verifier: &Verifier, command: &Command, common: &Common, stream: &Stream) -> Result<Answer> {
    let input = |model: &Path| operands::inputs([model], common.format).map(|[input]| input);
    let answer = match command {
        Command::Bisim { left, right, relation, method } => {
            let [left, right] = operands::inputs([left, right], common.format)?;
            verifier.bisim(left, right, *relation, *method).map(Answer::Bisim)
        }
        Command::Minimize { model, relation, method, output } => {
            verifier.minimize(input(model)?, *relation, *method, output.as_deref()).map(Answer::Minimize)
        }
        Command::Reach { model } => verifier.reach(input(model)?).map(Answer::Reach),
        Command::Check { model, formula, property, no_trace, witness, satisfying, induction, write_order } => {
            let all = properties(property, formula);
            let options = [
                (no_trace, Properties::without_traces as fn(_) -> _),
                (witness, Properties::with_witnesses),
                (satisfying, Properties::with_satisfying_states),
                (induction, Properties::by_induction),
            ];
            let all = options.into_iter().fold(all, |all, (&wanted, add)| if wanted { add(all) } else { all });
            let all = write_order.iter().fold(all, Properties::writing_order);
            verifier
                .check_watching(input(model)?, &all, |index, verdict| stream.update(index, verdict))
                .map(Answer::Check)
        }
        Command::Search { model, target, backward } => {
            let target = target.as_ref().map(|target| properties(&[], std::slice::from_ref(target)));
            verifier
                .search(input(model)?, target, if *backward { Direction::Backward } else { Direction::Forward })
                .map(Answer::Search)
        }
        Command::Audit { model, formula, property, ample } => {
            verifier.audit(input(model)?, properties(property.as_slice(), formula.as_slice()), ample).map(Answer::Audit)
        }
        Command::Synth(synth) => verifier
            .synth(input(&synth.model)?, &synth.task())
            .map(|outcome| Answer::of_synthesis(outcome, synth.syntcomp)),
        Command::Sigali(command) => {
            return sigali::run(verifier, command, common, &stream.progress).map(Answer::Script);
        }
        Command::Poly(poly) => verifier.poly(&poly.question()).map(Answer::Poly),
        Command::Equation { subject, model, other, max_terms } => {
            let inputs = match (subject, other) {
                (Subject::Bisimulation, _) => {
                    operands::inputs([model, other.as_ref().unwrap_or(model)], common.format)?.into()
                }
                (_, None) => vec![input(model)?],
                (_, Some(_)) => return Err(diagnostic::Error::input("only a bisimulation takes a second model")),
            };
            verifier.equation(*subject, inputs, *max_terms).map(Answer::Equation)
        }
        Command::Convert { model, output } => verifier.convert(input(model)?, output).map(Answer::Convert),
    };
    answer.map_err(|error| diagnostic::Error::Input(error.0))
}
