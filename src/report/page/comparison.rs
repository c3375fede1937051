//! The page of `bisim`: the two systems side by side, and the play that tells them apart.

use maud::{Markup, html};

use super::{Invocation, page, prose, sentences, stepper};
use crate::equivalence::{Play, Reply, Round};
use crate::model::{Alphabet, INTERNAL};
use crate::outcome::Comparison;
use crate::report::Picture;
use crate::report::text::{capitalised, sanitised};

/// A label that repeats more often in a row is shown with a count. A judgement, for readability.
const MAX_STEPS: usize = 4;

#[derive(Clone, Debug)]
pub struct Illustration {
    pictures: [Picture; 2],
    /// What happens in each round of the play, from round 0.
    rounds: Vec<String>,
    is_finished: bool,
}

impl Illustration {
    /// The play must be marked in `pictures` already.
    pub fn new(pictures: [Picture; 2], play: Option<&Play>, alphabet: &Alphabet) -> Illustration {
        let (mut rounds, mut starts) = (Vec::new(), [0, 0]);
        if let Some(play) = play {
            rounds.push("Both are in an initial state.".into());
            for round in &play.rounds {
                rounds.push(describe_round(round, play, starts, &pictures, alphabet));
                starts = round.ends;
            }
        }
        let is_finished =
            play.is_none_or(|play| play.rounds.last().is_some_and(|round| round.reply == Reply::NoAnswer));
        Illustration { pictures, rounds, is_finished }
    }

    fn markup(&self) -> Markup {
        let pair = html! {
            .pair { @for picture in &self.pictures {
                figure {
                    h3 { (sanitised(&capitalised(&picture.title))) }
                    .scroll { (picture.inline()) }
                    figcaption.faint { (sanitised(&picture.caption().join(" "))) }
                }
            } }
        };
        let rounds = html! {
            .scroll { ol.rounds start="0" {
                @for (number, round) in self.rounds.iter().enumerate() { li data-at=(number) { (prose(round)) } }
            } }
        };
        html! {
            @if self.rounds.is_empty() {
                h2 { "The systems" }
                (pair)
            } @else {
                h2 { "A play that distinguishes them" }
                p { "One system moves, and the other must answer alike. Any other answer would lose too." }
                @if !self.is_finished { p.open { "The play is long, and only its start is shown." } }
                (stepper("Round", [0, self.rounds.len() - 1], &html! { (rounds) (pair) }))
            }
        }
    }
}

fn describe_round(
    round: &Round,
    play: &Play,
    starts: [usize; 2],
    pictures: &[Picture; 2],
    alphabet: &Alphabet,
) -> String {
    let [(attacker, attack), (defender, defence)] = [round.attacker, round.attacker.other()].map(|side| {
        let (side, name) = (side.index(), capitalised(&pictures[side.index()].title));
        let labels = &play.runs[side].labels[starts[side]..round.ends[side]];
        let stretches = labels.chunk_by(PartialEq::eq).map(|alike| match alike.len() {
            count if count > MAX_STEPS => format!("{count} times `{}`", alphabet.shown(&alike[0])),
            count => vec![format!("`{}`", alphabet.shown(&alike[0])); count].join(", "),
        });
        (name, stretches.collect::<Vec<_>>().join(", "))
    });
    let (attack, threat) = match &round.label {
        None => ("can take internal steps for ever".into(), "can take internal steps for ever".into()),
        Some(label) if label.action == INTERNAL && attack.is_empty() => ("stays".into(), "can stay".into()),
        Some(label) => (format!("takes {attack}"), format!("can get to take `{}`", alphabet.shown(label))),
    };
    match round.reply {
        Reply::Matches if defence.is_empty() => format!("{attacker} {attack}. {defender} stays."),
        Reply::Matches => format!("{attacker} {attack}. {defender} answers with {defence}."),
        Reply::Detours => {
            format!("{attacker} {threat}. {defender} must first take {defence}, and that changes what it can do.")
        }
        Reply::NoAnswer => format!("{attacker} {attack}. {defender} has no answer."),
    }
}

pub fn comparison(outcome: &Comparison, illustration: Option<&Illustration>, invocation: &Invocation) -> String {
    let body = html! {
        (sentences(outcome.explanation.as_slice()))
        @if let Some((formula_heading, formula)) = outcome.formula_heading().zip(outcome.formula.as_ref()) {
            p { (sanitised(&formula_heading)) }
            pre { (formula.lines().map(sanitised).collect::<Vec<_>>().join("\n")) }
        }
        @if let Some(tau) = &outcome.tau { p { "The internal action is " code { (sanitised(tau)) } "." } }
        @if let Some(illustration) = illustration { (illustration.markup()) }
    };
    page(&outcome.verdict(), outcome.holds, outcome.limit.as_ref(), invocation, &body)
}
