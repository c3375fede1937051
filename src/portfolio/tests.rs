use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::*;
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Code, Error, Result};

const STEP: u64 = 1 << 10;

fn budget(threads: usize) -> Budget {
    Budget::new(None, Some(64 << 30), NonZeroUsize::new(threads))
}

/// Spends effort in steps, and sleeps in some so that real time disagrees with effort.
fn work(budget: &Budget, effort: u64, is_slow: bool, spent: &AtomicU64) -> Limited<()> {
    for step in 0..effort / STEP {
        if is_slow && step % 256 == 0 {
            std::thread::sleep(Duration::from_millis(1));
        }
        budget.spend(STEP)?;
        spent.fetch_add(STEP, Relaxed);
    }
    Ok(())
}

#[derive(Clone, Copy)]
enum End {
    Answer,
    Withdraw,
    Fail(Limit),
    Refuse,
    Panic,
}

struct Fake {
    name: &'static str,
    share: Option<Share>,
    effort: u64,
    is_slow: bool,
    end: End,
    spent: AtomicU64,
}

fn fake(name: &'static str, share: Share, effort: u64, end: End) -> Fake {
    Fake { name, share: Some(share), effort, is_slow: false, end, spent: 0.into() }
}

impl Method<()> for Fake {
    type Answer = &'static str;

    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self, (): &()) -> Option<Share> {
        self.share
    }

    fn run(&self, (): &(), lane: &Lane<'_>) -> Result<Option<&'static str>> {
        work(&lane.budget, self.effort, self.is_slow, &self.spent)?;
        lane.budget.warn(Code::NoReduction, self.name);
        match self.end {
            End::Answer => Ok(Some(self.name)),
            End::Withdraw => Ok(None),
            End::Fail(limit) => Err(limit.into()),
            End::Refuse => Err(Error::input(self.name)),
            End::Panic => panic!("a method has a bug"),
        }
    }
}

fn winner(methods: &[Fake], budget: &Budget) -> Result<Option<&'static str>> {
    let methods = Vec::from_iter(methods.iter().map(|method| method as &dyn Method<(), Answer = _>));
    race(&methods, &(), Winner::Repeatable, budget)
}

#[test]
fn the_least_virtual_time_wins_on_any_number_of_cores() {
    for threads in 1..=4 {
        let methods = [
            fake("endless", Share::FULL, u64::MAX, End::Answer),
            fake("quick", Share::QUARTER, 1 << 20, End::Answer),
            Fake { is_slow: true, ..fake("slow", Share::FULL, (1 << 22) - STEP, End::Answer) },
            Fake { share: None, ..fake("unsuited", Share::FULL, 0, End::Answer) },
        ];
        let budget = budget(threads);
        assert_eq!(winner(&methods, &budget).unwrap(), Some("slow"));
        assert_eq!(Vec::from_iter(budget.warnings().iter().map(ToString::to_string)), ["slow"]);
        let shares = &budget.statistics()["methods"];
        assert!(
            shares.starts_with("endless ") && shares.contains("quick ") && !shares.contains("unsuited"),
            "{shares}"
        );
    }
}

#[test]
fn where_any_answer_will_do_the_favourite_waits_for_nobody() {
    let (quick, endless) =
        (fake("quick", Share::FULL, 1 << 22, End::Answer), fake("endless", Share::HALF, u64::MAX, End::Answer));
    for threads in [1, 2] {
        assert_eq!(race(&[&quick], &(), Winner::Fastest, &budget(threads)).unwrap(), Some("quick"));
        assert_eq!(race(&[&quick, &endless], &(), Winner::Fastest, &budget(threads)).unwrap(), Some("quick"));
        assert_eq!(race(&[&endless, &quick], &(), Winner::Fastest, &budget(threads)).unwrap(), Some("quick"));
    }
}

#[test]
fn a_loser_spends_little_more_than_its_share() {
    for threads in 1..=3 {
        let methods = [
            fake("favourite", Share::FULL, u64::MAX, End::Answer),
            Fake { is_slow: true, ..fake("outsider", Share::one_in(8), 1 << 21, End::Answer) },
            fake("spare", Share::LAST_RESORT, 0, End::Answer),
        ];
        assert_eq!(winner(&methods, &budget(threads)).unwrap(), Some("outsider"));
        assert!(((1 << 24) - STEP..3 << 23).contains(&methods[0].spent.load(Relaxed)));
    }
}

#[test]
fn a_method_that_fails_leaves_the_field_to_the_others() {
    let (withdrawn, full) = (End::Withdraw, End::Fail(Limit::Memory));
    let last = |end| {
        let methods = [
            fake("a", Share::FULL, STEP, withdrawn),
            fake("b", Share::FULL, 0, full),
            fake("c", Share::LAST_RESORT, STEP, end),
        ];
        winner(&methods, &budget(2))
    };
    assert_eq!(last(End::Answer).unwrap(), Some("c"));
    assert!(matches!(last(End::Withdraw), Err(Error::Limit(Limit::Memory))));
    assert!(matches!(last(End::Refuse), Err(Error::Input(_))));
    assert_eq!(winner(&[fake("a", Share::FULL, STEP, withdrawn)], &budget(2)).unwrap(), None);
}

#[test]
fn the_time_limit_and_a_panic_end_every_method() {
    let endless = || fake("endless", Share::FULL, u64::MAX, End::Answer);
    struct Checking;
    impl Method<()> for Checking {
        type Answer = &'static str;
        fn name(&self) -> &'static str {
            "checking"
        }
        fn share(&self, (): &()) -> Option<Share> {
            Some(Share::HALF)
        }
        fn run(&self, (): &(), lane: &Lane<'_>) -> Result<Option<&'static str>> {
            loop {
                lane.budget.check()?;
            }
        }
    }
    let limited = Budget::new(Some(Duration::from_millis(20)), None, NonZeroUsize::new(2));
    let result = race(&[&Checking, &Checking, &Checking], &(), Winner::Repeatable, &limited);
    assert!(matches!(result, Err(Error::Limit(Limit::Time))));
    let methods = [endless(), fake("broken", Share::FULL, 1 << 16, End::Panic)];
    assert!(std::panic::catch_unwind(|| winner(&methods, &budget(2))).is_err());
}

/// Works through goals, each of which costs it the given effort.
struct Settler {
    name: &'static str,
    costs: [u64; 4],
    is_slow: bool,
}

type Log = Mutex<Vec<(usize, &'static str)>>;

impl Method<Log> for Settler {
    type Answer = ();

    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self, _: &Log) -> Option<Share> {
        Some(Share::FULL)
    }

    fn run(&self, log: &Log, lane: &Lane<'_>) -> Result<Option<()>> {
        for (goal, cost) in self.costs.into_iter().enumerate() {
            if lane.pursue(&[goal], || work(&lane.budget, cost, self.is_slow, &0.into()))?.is_some() {
                lane.settle(goal, || log.lock().unwrap().push((goal, self.name)))?;
            }
        }
        Ok(None)
    }
}

#[test]
fn goals_are_settled_once_and_in_one_order_and_work_on_a_settled_goal_stops() {
    for (threads, is_slow) in [(1, false), (2, false), (2, true)] {
        let first = Settler { name: "first", costs: [1 << 18, u64::MAX, 1 << 14, u64::MAX], is_slow };
        let second = Settler { name: "second", costs: [u64::MAX, 1 << 16, u64::MAX, 1 << 20], is_slow: !is_slow };
        let log = Log::default();
        race(&[&first, &second], &log, Winner::Repeatable, &budget(threads)).unwrap();
        assert_eq!(log.into_inner().unwrap(), [(0, "first"), (1, "second"), (2, "first"), (3, "second")]);
    }
}

#[test]
fn searches_that_restart_get_turns_in_proportion_to_their_shares() {
    let (budget, spent) = (budget(1), [0, 1].map(|_| AtomicU64::new(0)));
    let turns = Turns::new(1 << 14, [("endless", Share::FULL, 0), ("outsider", Share::QUARTER, 1)]);
    let answer = turns.run(&budget, |index| {
        work(&budget, [u64::MAX, 1 << 20][index], false, &spent[index]).map(|()| Progress::Answer(index))
    });
    assert_eq!(answer, Ok(Some(1)));
    let [endless, outsider] = spent.map(AtomicU64::into_inner);
    assert!(outsider < 3 << 20 && (1 << 22..=1 << 24).contains(&endless), "{endless} {outsider}");
}

#[test]
fn a_search_that_runs_out_of_room_matters_only_if_no_other_answers() {
    let run = |last: fn() -> Progress<u8>| {
        let turns = Turns::new(STEP, [("full", Share::FULL, true), ("other", Share::HALF, false)]);
        turns.run(&budget(1), |is_full| if is_full { Err(Limit::Memory) } else { Ok(last()) })
    };
    assert_eq!(run(|| Progress::Answer(7)), Ok(Some(7)));
    assert_eq!(run(|| Progress::Idle), Err(Limit::Memory));
}

#[test]
fn turns_respect_the_bound_around_them() {
    let budget = budget(1);
    let turns = Turns::new(STEP, [("a", Share::FULL, ()), ("b", Share::HALF, ())]);
    let endless = |()| work(&budget, u64::MAX, false, &0.into()).map(Progress::Answer);
    assert_eq!(budget.attempt(1 << 20, || turns.run(&budget, endless)), Ok(None));
    assert!(budget.spent() <= (1 << 20) + STEP);
}
