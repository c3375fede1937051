//! The watchdog of a job: shows its progress, passes Ctrl-C on to it, and abandons it if it overruns a limit.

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

/// How often limits and signals are polled. A judgement: no delay that a user notices, and next to no load.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A run shows its progress once it has lasted this long. A judgement: quick commands should not flicker.
const PROGRESS_DELAY: Duration = Duration::from_secs(1);
/// A run that has not noticed a limit after this long, say in a blocking read, is abandoned. A judgement: a longer wait
/// saves more partial results, but makes Ctrl-C feel slow.
const GRACE_PERIOD: Duration = Duration::from_millis(500);

/// The number of the signal that has asked the program to end, or 0.
#[derive(Default)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// Installs the handlers. If that fails, the signal keeps its default action and ends the program at once.
    fn catch(&self) {
        for signal in [SIGINT, SIGTERM] {
            _ = signal_hook::flag::register_usize(signal, self.0.clone(), signal as usize);
        }
    }

    fn caught(&self) -> Option<i32> {
        Some(self.0.load(Relaxed) as i32).filter(|&signal| signal != 0)
    }

    /// Re-raises the signal that was caught, if any, so that a shell's loop ends too.
    pub fn reraise(&self) {
        self.caught().into_iter().for_each(|signal| _ = signal_hook::low_level::emulate_default_handler(signal));
    }
}

/// Runs the job on another thread. An interactive job shows no progress, and is abandoned only after a signal.
pub fn supervise(job: &Arc<Job>, signals: &Signals) -> Result<Answer> {
    signals.catch();
    let ((sender, receiver), own) = (mpsc::channel(), job.clone());
    let worker = std::thread::spawn(move || sender.send(own.run()).is_ok());
    let (start, mut overdue, progress) = (Instant::now(), None, &job.screen.progress);
    progress.set_style(ProgressStyle::with_template("{spinner} {prefix} {wide_msg}").expect("the template is valid"));
    let is_interactive = job.is_interactive();
    let answer = loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(answer) => break answer,
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("it ended without an answer"))
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {}
        }
        let (elapsed, limit) = (start.elapsed(), exceeded_limit(job, signals, start.elapsed()));
        let limit = limit.filter(|&limit| !is_interactive || limit == Limit::Interrupt);
        overdue = limit.and(overdue.or(Some(elapsed)));
        if let Some(limit) = limit.filter(|_| overdue.is_some_and(|since| elapsed >= since + GRACE_PERIOD)) {
            break Ok(job.abandoned(limit));
        } else if elapsed >= PROGRESS_DELAY && !is_interactive && io::stderr().is_terminal() {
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

/// The limit that the job has exceeded, if any. A signal is also passed on to the verifier. The timeout has 5% of
/// slack, a judgement, so that a long run can free its memory and report.
fn exceeded_limit(job: &Job, signals: &Signals, elapsed: Duration) -> Option<Limit> {
    if signals.caught().is_some() {
        job.verifier.interrupt();
        Some(Limit::Interrupt)
    } else if job.common.timeout.is_some_and(|timeout| elapsed > timeout.saturating_add(timeout / 20)) {
        Some(Limit::Time)
    } else {
        (job.common.memory.is_some() && job.verifier.exceeds_memory_limit()).then_some(Limit::Memory)
    }
}
