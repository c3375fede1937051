//! Watches over a job: shows its progress, passes Ctrl-C on to it, and abandons it if it overruns a limit.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use indicatif::{ProgressDrawTarget, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::answer::Answer;
use super::job::Job;
use crate::budget::Limit;
use crate::diagnostic::Result;
use crate::formats::text::one_line;

const GLANCE: Duration = Duration::from_millis(50);
/// A run shows its progress once it has lasted this long.
const QUIET_TIME: Duration = Duration::from_secs(1);
/// A run that has not noticed a limit after this long, say in a read, is abandoned.
const GRACE: Duration = Duration::from_millis(500);

/// The number of the signal that has asked the program to end, or 0.
#[derive(Default)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// A signal that cannot be caught ends the program at once, as it otherwise would.
    fn catch(&self) {
        for signal in [SIGINT, SIGTERM] {
            _ = signal_hook::flag::register_usize(signal, self.0.clone(), signal as usize);
        }
    }

    fn caught(&self) -> Option<i32> {
        Some(self.0.load(Relaxed) as i32).filter(|&signal| signal != 0)
    }

    /// Ends by the signal that was caught, so that a shell's loop ends too.
    pub fn pass_on(&self) {
        self.caught().into_iter().for_each(|signal| _ = signal_hook::low_level::emulate_default_handler(signal));
    }
}

/// Runs the job on another thread. A dialogue keeps the terminal to itself, and minds its own limits.
pub fn supervise(job: &Arc<Job>, signals: &Signals) -> Result<Answer> {
    signals.catch();
    let ((sender, receiver), own) = (mpsc::channel(), job.clone());
    let worker = std::thread::spawn(move || sender.send(own.run()).is_ok());
    let (start, mut overdue, progress) = (Instant::now(), None, &job.screen.progress);
    progress.set_style(ProgressStyle::with_template("{spinner} {prefix} {wide_msg}").expect("the template is valid"));
    let is_dialogue = job.is_dialogue();
    let answer = loop {
        match receiver.recv_timeout(GLANCE) {
            Ok(answer) => break answer,
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("it ended without an answer"))
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {}
        }
        let (elapsed, limit) = (start.elapsed(), passed(job, signals, start.elapsed()));
        let limit = limit.filter(|&limit| !is_dialogue || limit == Limit::Interrupt);
        overdue = limit.and(overdue.or(Some(elapsed)));
        if let Some(limit) = limit.filter(|_| overdue.is_some_and(|since| elapsed >= since + GRACE)) {
            break Ok(job.abandoned(limit));
        } else if elapsed >= QUIET_TIME && !is_dialogue && io::stderr().is_terminal() {
            if progress.is_hidden() {
                progress.set_draw_target(ProgressDrawTarget::stderr());
            }
            progress.set_prefix(format!("{} s", elapsed.as_secs()));
            progress.set_message(one_line(&job.verifier.phase()));
            progress.tick();
        }
    };
    progress.finish_and_clear();
    answer
}

/// A long run gets a little longer to free its memory and sum up.
fn passed(job: &Job, signals: &Signals, elapsed: Duration) -> Option<Limit> {
    if signals.caught().is_some() {
        job.verifier.interrupt();
        Some(Limit::Interrupt)
    } else if job.common.timeout.is_some_and(|timeout| elapsed > timeout.saturating_add(timeout / 20)) {
        Some(Limit::Time)
    } else {
        (job.common.memory.is_some() && job.verifier.lacks_memory()).then_some(Limit::Memory)
    }
}
