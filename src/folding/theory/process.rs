//! A solver's process. It is watched while it works, and ended with its owner.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use crate::budget::child::Child;
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};

/// The time for one query, unless the run has a time limit. A judgement: a solver may never answer a nonlinear or
/// quantified query.
const QUERY_TIMEOUT: Duration = Duration::from_secs(20);
const TIMED_OUT: Limit = Limit::Size("the solver gave no answer within 20 s, and `--timeout` can give it longer");
const DEAD: Limit = Limit::Size("the solver has ended without an answer");
/// How often the limits are checked while the solver works. A judgement: too short for a user to notice.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// In bytes. A judgement: far above any model, it stops a program that prints without end.
const LONGEST_ANSWER: u64 = 1 << 26;

pub struct Process {
    child: Child,
    queries: Sender<String>,
    answers: Receiver<String>,
}

/// The program and its arguments. A well-known solver also gets those that make it read SMT-LIB as it comes.
fn words(command: &str) -> Vec<&str> {
    let mut words: Vec<&str> =
        if Path::new(command).is_file() { vec![command] } else { command.split_whitespace().collect() };
    let name = words.first().and_then(|&program| Path::new(program).file_name()?.to_str()).unwrap_or_default();
    let known: [(&str, &[&str]); 3] =
        [("z3", &["-in", "-smt2"]), ("cvc", &["--lang=smt2", "--incremental"]), ("yices", &["--incremental"])];
    for flag in known.into_iter().filter(|(start, _)| name.starts_with(start)).flat_map(|(_, flags)| flags) {
        if !words.contains(flag) {
            words.push(flag);
        }
    }
    words
}

impl Process {
    pub fn start(command: &str) -> Result<Process> {
        let words = words(command);
        let (program, arguments) = words.split_first().ok_or_else(|| Error::input("`--solver` needs a command"))?;
        let child = Command::new(program)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn();
        let mut child = child.map_err(|error| {
            let cause = if error.kind() == io::ErrorKind::NotFound { "is not installed".into() } else { format!("cannot be run ({error})") };
            Error::input(format!("the SMT solver `{program}` {cause}: get Z3 with `apt install z3` or `pip install z3-solver`, or name another with `--solver`"))
        })?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let ((queries, asked), (answered, answers)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || relay(input, BufReader::new(output), &asked, &answered));
        Ok(Process { child: Child(child), queries, answers })
    }

    /// Sends commands of which only the last has an answer.
    pub fn ask(&self, commands: String, budget: &Budget) -> Limited<String> {
        self.queries.send(commands).map_err(|_| DEAD)?;
        let start = Instant::now();
        loop {
            match self.answers.recv_timeout(POLL_INTERVAL) {
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Disconnected) => return budget.check().and(Err(DEAD)),
                Err(_) if start.elapsed() > QUERY_TIMEOUT && !budget.has_time_limit() => return Err(TIMED_OUT),
                Err(_) => budget.check().and_then(|()| budget.reserve(self.child.resident_bytes()))?,
            }
        }
    }
}

/// Both writing and reading can block, so they have a thread of their own. An answer ends with the line that closes its
/// brackets.
fn relay(
    mut input: ChildStdin,
    mut output: BufReader<ChildStdout>,
    asked: &Receiver<String>,
    answered: &Sender<String>,
) -> Option<()> {
    loop {
        input.write_all(asked.recv().ok()?.as_bytes()).ok()?;
        let (mut answer, mut open, mut limited) = (String::new(), 0, output.by_ref().take(LONGEST_ANSWER));
        while open > 0 || answer.trim().is_empty() {
            let start = answer.len();
            limited.read_line(&mut answer).ok().filter(|&read| read > 0)?;
            open += answer[start..].chars().map(|c| i64::from(c == '(') - i64::from(c == ')')).sum::<i64>();
        }
        answered.send(answer).ok()?;
    }
}
