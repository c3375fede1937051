//! Runs the methods that apply to a question, each on its own thread, and picks the answer.

use std::sync::Arc;
use std::time::Instant;

use super::scheduler::{Ending, Race};
use super::{Lane, Share};
use crate::budget::{Budget, Limit, Usage, threads};
use crate::diagnostic::{Error, Result};

/// One way to answer questions of type `Q`.
pub trait Method<Q>: Sync {
    type Answer: Send;

    /// For `--stats`.
    fn name(&self) -> &'static str;

    /// `None` if the method does not apply.
    fn share(&self, question: &Q) -> Option<Share>;

    /// `None` if it withdraws. All its work must count effort on the lane's budget, at which points it may be
    /// suspended or cancelled. It may be run a second time if it had to give way for lack of memory.
    fn run(&self, question: &Q, lane: &Lane<'_>) -> Result<Option<Self::Answer>>;
}

/// Which of two methods that can both answer wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Winner {
    /// The one that needs less virtual time, so that a trace or formula is the same in every run.
    Repeatable,
    /// The one that ends first. For answers that do not depend on the method. An input error is still repeatable.
    Fastest,
}

type Methods<'m, Q, T> = [&'m dyn Method<Q, Answer = T>];

/// The answer of the winning method, or its input error. `None` if all withdraw. Earlier methods are favoured:
/// they get the spare cores, and later ones give way if the memory is short. Those are then run again, one by one.
pub fn race<Q: Sync, T: Send>(
    methods: &Methods<'_, Q, T>,
    question: &Q,
    winner: Winner,
    budget: &Budget,
) -> Result<Option<T>> {
    let entrants: Vec<_> = methods.iter().filter_map(|&method| Some((method, method.share(question)?))).collect();
    let mut race = Arc::new(Race::new(entrants.iter().map(|&(_, share)| share), winner, budget));
    let heat = Heat { question, winner, budget };
    let (mut result, evicted) = heat.run(&race, &entrants);
    for index in evicted {
        match result {
            Err(Error::Limit(limit)) if limit.is_out_of_room() => {}
            Ok(None) => {}
            _ => break,
        }
        let earlier = std::mem::replace(&mut race, Arc::new(Race::new([Share::FULL].into_iter(), winner, budget)));
        race.inherit_goals(&earlier);
        match heat.run(&race, &entrants[index..=index]).0 {
            Ok(None) => {}
            again => result = again,
        }
    }
    result
}

struct Heat<'a, Q> {
    question: &'a Q,
    winner: Winner,
    budget: &'a Budget,
}

/// What a method has left behind.
struct Finish<T> {
    index: usize,
    result: Result<Option<T>>,
    ending: Ending,
}

/// Takes a method out of the race also if it panics or gets no thread, since the others would wait for it.
struct Entry<'a> {
    race: Option<&'a Race>,
    index: usize,
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        let Some(race) = self.race else { return };
        if std::thread::panicking() {
            race.cancel_rivals(self.index);
        }
        race.end(self.index, 0);
    }
}

impl<Q: Sync> Heat<'_, Q> {
    /// Returns the result, and the positions of the methods that have had to give way.
    fn run<T: Send>(
        &self,
        race: &Arc<Race>,
        entrants: &[(&dyn Method<Q, Answer = T>, Share)],
    ) -> (Result<Option<T>>, Vec<usize>) {
        let count = entrants.len();
        let lanes: Vec<Lane<'_>> = (0..count).map(|index| Lane::new(race, index, count, self.budget)).collect();
        self.budget.leave_phase();
        let mut tasks = entrants.iter().zip(&lanes).enumerate().map(|(index, (&(method, _), lane))| {
            self.budget.record_usage("methods", method.name(), Usage::default());
            let entry = Entry { race: Some(race), index };
            move || self.run_one(method, lane, entry)
        });
        let Some(first) = tasks.next() else { return (Ok(None), Vec::new()) };
        let (mut finishes, first) = threads::beside(tasks, first);
        finishes.insert(0, first);

        let has_given_way = |finish: &Finish<T>| {
            let was_cramped = count > 1 && Budget::divides_addresses();
            finish.ending.was_evicted || was_cramped && matches!(finish.result, Err(Error::Limit(Limit::Memory)))
        };
        let evicted =
            (0..count).filter(|&index| finishes.iter().find(|own| own.index == index).is_none_or(has_given_way));
        let mut evicted = Vec::from_iter(evicted);
        // A method may have cancelled its rivals and then run out of addresses. They too get a second run.
        if !evicted.is_empty() && race.best().is_none() && Budget::divides_addresses() {
            let cancelled = finishes.iter().filter(|finish| finish.ending.has_lost && !has_given_way(finish));
            evicted.extend(cancelled.map(|finish| finish.index));
        }
        finishes.retain(|finish| !finish.ending.was_evicted && !finish.ending.has_lost);
        (self.pick(race, finishes, &lanes), evicted)
    }

    fn run_one<T: Send>(&self, method: &dyn Method<Q, Answer = T>, lane: &Lane<'_>, mut entry: Entry<'_>) -> Finish<T> {
        let (budget, index, start) = (&lane.budget, entry.index, Instant::now());
        let result = budget.checkpoint().map_err(Error::from).and_then(|()| method.run(self.question, lane));
        budget.leave_phase();
        let race = entry.race.take().expect("a method runs once in a race");
        // An answer that the time limit has cut short may lack its explanation, and so displaces no other.
        if matches!(result, Ok(Some(_)) | Err(Error::Input(_))) && budget.check_time().is_ok() {
            race.answer(index, budget.effort(), self.winner == Winner::Fastest && result.is_ok());
        }
        let ending = race.end(index, budget.effort());
        let usage = Usage { effort: budget.effort(), time: start.elapsed().saturating_sub(ending.waited) };
        self.budget.record_usage("methods", method.name(), usage);
        Finish { index, result, ending }
    }

    /// The winner's result. Failing that, a late answer, the limit that has ended the run, or any other limit.
    fn pick<T>(&self, race: &Race, mut finishes: Vec<Finish<T>>, lanes: &[Lane<'_>]) -> Result<Option<T>> {
        let winner = race.best().map(|(_, index)| index);
        let preference = |finish: &Finish<T>| match &finish.result {
            _ if Some(finish.index) == winner => 0,
            Ok(Some(_)) | Err(Error::Input(_)) => 1,
            Err(Error::Limit(limit)) if limit.ends_run() => 2,
            Err(Error::Limit(_)) => 3,
            Ok(None) => 4,
        };
        let Some(position) = (0..finishes.len()).min_by_key(|&position| preference(&finishes[position])) else {
            return Err(Limit::Memory.into());
        };
        let chosen = finishes.swap_remove(position);
        // Whether a later method has got to its warnings depends on the machine.
        let decided = race.decided().unwrap_or(chosen.ending.time);
        finishes.retain(|other| winner.is_none() || self.winner == Winner::Repeatable && other.ending.time < decided);
        finishes.sort_by_key(|other| (other.ending.time, other.index));
        finishes.iter().chain([&chosen]).for_each(|finish| self.budget.adopt_warnings(&lanes[finish.index].budget));
        self.budget.adopt_statistics(&lanes[chosen.index].budget);
        chosen.result
    }
}
