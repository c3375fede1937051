//! The reordering policy: when a kernel collects garbage and sifts, and what sifting may cost.

/// The thresholds for garbage collection and sifting, which depend on how good the initial variable order is.
///
/// The values are judgements. Early and frequent sifting repairs a bad order while the BDDs are small, but wastes time
/// on a good one. More slack means fewer collections, each of which clears the cache, but more memory.
#[derive(Clone, Copy, Debug)]
pub struct ReorderPolicy {
    /// Live nodes at which sifting first starts.
    first_sifting: usize,
    /// The number of dead nodes that is tolerated at first. It doubles with each collection.
    first_slack: usize,
    /// The most dead nodes that are tolerated for each live node.
    slack_per_node: usize,
    /// The initial value of [`SiftingBudget::rate`], and the bounds between which it stays.
    first_rate: f64,
    least_rate: f64,
    greatest_rate: f64,
    /// An operation runs on one thread until it has made this many uncached calls.
    pub(super) sequential_work: u64,
}

impl ReorderPolicy {
    /// For an order that follows a model's own structure.
    pub const PATIENT: ReorderPolicy = ReorderPolicy {
        first_sifting: 1 << 14,
        first_slack: 1 << 16,
        slack_per_node: 1 << 10,
        first_rate: 8.0,
        least_rate: 0.05,
        greatest_rate: 12.0,
        sequential_work: 1 << 14,
    };
    /// For the reachable states under an order that was chosen by place invariants. Sifting seldom improves on it, since the part of the states
    /// that saturation has found so far is unlike the whole.
    pub const SPARING: ReorderPolicy = ReorderPolicy { first_rate: 1.0, ..ReorderPolicy::PATIENT };
    /// For the bits of a circuit, whose initial order is little more than a guess.
    pub const EAGER: ReorderPolicy = ReorderPolicy {
        first_sifting: 2000,
        first_slack: 4000,
        slack_per_node: 2,
        first_rate: 50.0,
        least_rate: 4.0,
        greatest_rate: 50.0,
        sequential_work: 1 << 21,
    };

    /// How many dead nodes are tolerated beyond one for each live node.
    pub(super) fn slack(&self, collections: u32, live: usize) -> usize {
        (self.first_slack << collections.min(16)).min(self.slack_per_node * live.max(1 << 13)).min(1 << 23)
    }
}

/// The budget for sifting. It is proportional to the operators' work, at a rate that rises after a pass that shrinks
/// the BDDs well and falls after one that does not.
pub struct SiftingBudget {
    policy: ReorderPolicy,
    /// Node visits allowed for each uncached call since the last pass.
    rate: f64,
    /// With more live nodes than this, the BDDs count as having grown.
    threshold: usize,
    work_at_last_pass: u64,
    /// The latest passes in a row that have gained little.
    failures: u32,
    pub passes: u32,
}

impl SiftingBudget {
    pub fn new(policy: ReorderPolicy) -> Self {
        Self {
            policy,
            rate: policy.first_rate,
            threshold: policy.first_sifting,
            work_at_last_pass: 0,
            failures: 0,
            passes: 0,
        }
    }

    pub fn allowance(&self, work: u64) -> u64 {
        ((work - self.work_at_last_pass) as f64 * self.rate) as u64
    }

    /// Whether to sift now. If the BDDs have grown, the allowance must cover copying the nodes and moving a few groups.
    /// Otherwise the operators must have done so much work on so few nodes that a pass is cheap beside it, and twice as
    /// much for each pass in a row that has failed.
    pub fn is_due(&self, live: usize, work: u64) -> bool {
        if live > self.threshold {
            return self.allowance(work) >= 4 * live as u64;
        }
        let nodes = live.max(1 << 12) as u64;
        self.allowance(work) >= 256 * nodes && work - self.work_at_last_pass >= (32 * nodes) << self.failures.min(16)
    }

    /// Adapts the rate after a pass that took the BDDs from `before` to `after` nodes.
    pub fn record_pass(&mut self, before: usize, after: usize, work: u64) {
        let factor = match after as f64 / before.max(1) as f64 {
            ..0.5 => 4.0,
            ..0.8 => 1.5,
            _ => 0.1,
        };
        self.rate = (self.rate * factor).clamp(self.policy.least_rate, self.policy.greatest_rate);
        self.work_at_last_pass = work;
        self.failures = if factor < 1.0 { self.failures + 1 } else { 0 };
        self.passes += 1;
    }

    /// Measures growth from `live` nodes from now on.
    pub fn restart_at(&mut self, live: usize) {
        self.threshold = (2 * live).max(self.policy.first_sifting);
    }
}
