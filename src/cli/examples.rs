//! The models of `specs/`, built into the program.

use crate::diagnostic::{Error, Result};

/// The prefix that makes an operand the name of an example, not of a file.
pub const PREFIX: &str = "example:";

pub struct Example {
    pub file: &'static str,
    pub summary: &'static str,
    text: &'static str,
}

macro_rules! examples {
    ($($file:literal => $summary:literal,)*) => {
        &[$(Example { file: $file, summary: $summary, text: include_str!(concat!("../../specs/", $file)) }),*]
    };
}

pub const ALL: &[Example] = examples! {
    "alternating_bit.ilts" => "The alternating bit protocol, as sequential processes",
    "ample.ilts" => "Systems on which an unsound partial-order reduction gives wrong verdicts",
    "arbiter.ilts" => "An arbiter to synthesise under GR(1)",
    "bakery.ilts" => "A bakery with unbounded tickets and any number of customers",
    "blocks.ilts" => "Robot arms that stack blocks, as a multiset of objects",
    "buffer.ilts" => "A chain of cells, and the counter that it behaves like",
    "cat_and_mouse.ilts" => "The maze of Ramadge and Wonham, to supervise",
    "compositions.ilts" => "Two automata, composed in three ways",
    "conveyor.ilts" => "A line of any number of stations, to supervise",
    "counter.ilts" => "Properties of transitions, and a split system",
    "counters.ilts" => "Independent counters, for ample sets",
    "exclusion.ilts" => "Properties of mutual exclusion, for other files to import",
    "filter_lock.ilts" => "Peterson's filter lock, which refines mutual exclusion",
    "gate.ispl" => "Trains and their knowledge, in the language of MCMAS",
    "lamps.z3z" => "A script for Sigali that writes a controller",
    "level_crossing.cif" => "A level crossing to supervise, in the language of CIF",
    "lift.smv" => "A lift that can starve a floor, in the language of NuSMV",
    "pennies.ilts" => "A game of two players who move at once",
    "philosophers.ilts" => "The dining philosophers",
    "pipeline.ilts" => "Tokens in a pipeline",
    "polynomial.ilts" => "Sums modulo a prime",
    "print_shop.ilts" => "Orders as messages, and jobs as objects",
    "scheduler.ilts" => "Milner's scheduler, and its specification",
    "scrambler.ilts" => "Two shift registers over Z/pZ that compute the same",
    "sliding_window.ilts" => "The sliding window protocol, and the queue that it behaves like",
    "small_factory.ilts" => "Two machines and a buffer, as automata with a supervisor",
    "strings.ilts" => "Formulas about the parts of a word",
    "tank.ilts" => "A water tank with seven sets of goals for its pump",
    "thermostat.ilts" => "A thermostat over the reals",
    "ticket.ilts" => "The bakery with counters modulo K",
    "toggle.z3z" => "A switch, as the Signal compiler writes it for Sigali",
    "trains.ilts" => "Two trains, a tunnel, and what coalitions can enforce",
    "transfer_line.ilts" => "Two machines and a test unit, to supervise",
    "writers.ilts" => "Two writers under a strategy",
};

impl Example {
    /// Looks up an example by name, with or without the extension.
    pub fn find(name: &str) -> Result<&'static Example> {
        ALL.iter().find(|example| [example.name(), example.file].contains(&name)).ok_or_else(|| {
            let error =
                Error::input(format!("there is no example `{name}`")).with_help("`ternion examples` lists them");
            error.suggesting(name, ALL.iter().map(Example::name))
        })
    }

    pub fn name(&self) -> &'static str {
        self.file.split_once('.').map_or(self.file, |(name, _)| name)
    }

    /// The source text, with imported examples inlined so that it needs no other file.
    pub fn text(&self) -> String {
        ALL.iter().fold(self.text.into(), |text, other| {
            text.replace(&format!("import \"{}\";", other.file), other.text.trim_end())
        })
    }
}
