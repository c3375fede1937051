//! Prints what is learnt about each property as soon as it is known.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::ProgressBar;

use crate::{Verdict, report};

pub struct Stream {
    /// Otherwise the verdicts are only kept.
    is_printing: bool,
    /// It is cleared from the terminal while text is printed.
    pub progress: ProgressBar,
    verdicts: Mutex<Vec<Verdict>>,
}

impl Stream {
    pub fn new(is_printing: bool) -> Stream {
        Stream { is_printing, progress: ProgressBar::hidden(), verdicts: Mutex::default() }
    }

    /// Each property arrives first in its turn, and then whenever more is known.
    pub fn update(&self, index: usize, verdict: &Verdict) {
        let mut verdicts = self.verdicts.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(earlier) = verdicts.get_mut(index) else { return verdicts.push(verdict.clone()) };
        if self.is_printing {
            // A failure to write shows again when the rest of the answer is written.
            self.progress.suspend(|| _ = io::stdout().write_all(report::news(earlier, verdict).as_bytes()));
        }
        *earlier = verdict.clone();
    }

    /// `None` before the properties are read.
    pub fn verdicts(&self) -> Option<Vec<Verdict>> {
        Some(self.verdicts.lock().unwrap_or_else(PoisonError::into_inner).clone())
            .filter(|verdicts| !verdicts.is_empty())
    }
}
