//! The page of `synth`.

use maud::html;

use super::{Invocation, page, sentences, trace};
use crate::outcome::{Guard, Synthesis};
use crate::report::text::sanitised;

pub fn synthesis(outcome: &Synthesis, invocation: &Invocation) -> String {
    let body = html! {
        (sentences(&outcome.winning_region()))
        @if let Some(guards) = &outcome.guards {
            h2 { "The controller" }
            p { (sanitised(&outcome.guards_heading(guards))) }
            @if guards.iter().any(Guard::is_worth_showing) {
                table.wraps {
                    tr { th { "Allowed" } th { "When" } }
                    @for guard in guards.iter().filter(|guard| guard.is_worth_showing()) {
                        tr {
                            td.word { code { b { (sanitised(&guard.allows)) } } }
                            td { @match guard.when.as_str() {
                                "true" => "always",
                                "false" => "never",
                                when => code { (sanitised(when)) },
                            } }
                        }
                    }
                }
            }
            @if let Some(sentence) = outcome.other_actions(guards) { p { (sentence) } }
        }
        @if let Some(conflict) = &outcome.conflict {
            h2 { "The conflict" }
            p { (outcome.conflict_heading(conflict)) }
            ul { @for goal in conflict { li { code { (sanitised(goal)) } } } }
        }
        @if let Some(play) = &outcome.play {
            h2 { "How the environment wins" }
            (trace::run(play, 0))
        }
    };
    page(outcome.verdict(), outcome.realizable, outcome.limit.as_ref(), invocation, &body)
}
