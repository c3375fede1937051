//! When a kernel collects and sifts, and what sifting may cost.

/// How far the first order of the variables is trusted.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// Live nodes at which sifting first starts.
    first_sifting: usize,
    /// The garbage that is tolerated at first. It doubles with each collection.
    first_slack: usize,
    /// The most garbage that is tolerated for each live node.
    slack_per_node: usize,
    /// The first, the least and the greatest [`Account::rate`].
    rates: [f64; 3],
    /// An operation runs on one thread until it has done this much work.
    pub(super) work_alone: u64,
}

impl Pace {
    /// For an order that follows a model's own structure.
    pub const PATIENT: Pace = Pace {
        first_sifting: 1 << 14,
        first_slack: 1 << 16,
        slack_per_node: 1 << 10,
        rates: [8.0, 0.05, 12.0],
        work_alone: 1 << 14,
    };
    /// For the bits of a circuit, whose first order is little more than a guess.
    pub const EAGER: Pace = Pace {
        first_sifting: 2000,
        first_slack: 4000,
        slack_per_node: 2,
        rates: [50.0, 4.0, 50.0],
        work_alone: 1 << 21,
    };

    /// The garbage to tolerate beyond as much as is live.
    pub(super) fn slack(&self, collections: u32, live: usize) -> usize {
        (self.first_slack << collections.min(16)).min(self.slack_per_node * live.max(1 << 13)).min(1 << 23)
    }
}

/// Sifting earns its effort from the work of the operators, at a rate that follows its success.
pub struct Account {
    pace: Pace,
    /// Node visits allowed for each uncached call since the last pass.
    rate: f64,
    /// The live nodes that count as growth.
    threshold: usize,
    work_at_last_pass: u64,
    pub passes: u32,
}

impl Account {
    pub fn new(pace: Pace) -> Self {
        Self { pace, rate: pace.rates[0], threshold: pace.first_sifting, work_at_last_pass: 0, passes: 0 }
    }

    pub fn allowance(&self, work: u64) -> u64 {
        ((work - self.work_at_last_pass) as f64 * self.rate) as u64
    }

    /// After growth, the allowance must cover copying the nodes and moving a few groups. Without
    /// growth, so much work must have been done on so few nodes that a pass is cheap beside it.
    pub fn is_due(&self, live: usize, work: u64) -> bool {
        let cost = if live > self.threshold { 4 * live } else { 256 * live.max(1 << 12) };
        self.allowance(work) >= cost as u64
    }

    /// Books a pass that took the diagrams from `before` to `after` nodes.
    pub fn settle(&mut self, before: usize, after: usize, work: u64) {
        let factor = match after as f64 / before.max(1) as f64 {
            ..0.5 => 4.0,
            ..0.8 => 1.5,
            _ => 0.1,
        };
        self.rate = (self.rate * factor).clamp(self.pace.rates[1], self.pace.rates[2]);
        self.work_at_last_pass = work;
        self.passes += 1;
    }

    /// Growth is measured from `live` nodes from now on.
    pub fn restart_at(&mut self, live: usize) {
        self.threshold = (2 * live).max(self.pace.first_sifting);
    }
}
