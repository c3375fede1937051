//! A picture as SVG, alone or inside a page.

use std::io::{self, Write};

use maud::{Markup, PreEscaped, html};
use unicode_width::UnicodeWidthStr;

use super::layout::{CORNER, ENTRY, Frame, LETTER, Layout, Point};
use super::{Picture, shortened};
use crate::report::text::{sanitised, wrapped};

const MARGIN: f64 = 12.0;
/// In characters; a judgement. A caption is as wide as its graph, but at least this wide and at most twice that.
const MIN_CAPTION_WIDTH: usize = 60;
/// The length and half the width of an arrowhead, in pixels.
const HEAD: Point = [9.0, 3.5];

impl Picture {
    pub const STYLE: &str = include_str!("picture.css");

    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let layout = Layout::of(self);
        let width = MIN_CAPTION_WIDTH.max((layout.size[0] / LETTER[0]) as usize).min(2 * MIN_CAPTION_WIDTH);
        let lines = |text: &String| wrapped(sanitised(text).split_inclusive(' '), width);
        let (heading, notes) = (lines(&self.title), self.caption());
        let caption: Vec<String> = heading.iter().cloned().chain(notes.iter().flat_map(lines)).collect();
        let widest = caption.iter().map(|line| line.width() as f64 * LETTER[0]).fold(layout.size[0], f64::max);
        let above = (caption.len() + 1) as f64 * LETTER[1];
        let content = html! {
            style { (PreEscaped(Self::STYLE)) }
            rect.paper x=(-MARGIN) y=(-MARGIN) width="100%" height="100%" {}
            @for (index, line) in caption.iter().enumerate() {
                text.heading[index < heading.len()] y=((index as f64 + 0.8) * LETTER[1]) { (line) }
            }
            g transform=(format!("translate({:.0} {above})", (widest - layout.size[0]) / 2.0)) { (self.graph(&layout)) }
        };
        writeln!(out, "{}", self.canvas([widest, above + layout.size[1]], &content).into_string())
    }

    /// The SVG element for a page, without the caption. The page must include [`Self::STYLE`].
    pub fn inline(&self) -> Markup {
        let layout = Layout::of(self);
        self.canvas(layout.size, &self.graph(&layout))
    }

    fn canvas(&self, size: Point, content: &Markup) -> Markup {
        let [width, height] = size.map(|length| (length + 2.0 * MARGIN).ceil());
        html! {
            svg.picture xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) role="img"
                viewBox=(format!("-{MARGIN} -{MARGIN} {width} {height}")) aria-label=(sanitised(&self.title)) { (content) }
        }
    }

    /// The labels of edges come after all lines, so that none is crossed out.
    fn graph(&self, layout: &Layout) -> Markup {
        let edges = || self.edges.iter().zip(&layout.edges);
        html! {
            @for (edge, route) in edges() {
                g.edge.dashed[edge.is_dashed].played[!edge.rounds.is_empty()] data-at=[numbers(&edge.rounds)] {
                    (arrow(&route.points))
                }
            }
            @for (edge, route) in edges().filter(|(edge, _)| !edge.lines.is_empty()) {
                g.edge.played[!edge.rounds.is_empty()] {
                    title { (sanitised(&edge.lines.join("; "))) }
                    (framed(&edge.lines, route.label, 0.0))
                }
            }
            @for (node, frame) in self.nodes.iter().zip(&layout.nodes) {
                g.node.cut[node.is_cut].marked[node.is_marked].played[!node.rounds.is_empty()]
                    data-at=[numbers(&node.rounds)] {
                    title { (sanitised(&node.detail)) }
                    (framed(&node.lines, *frame, if node.is_square { 0.0 } else { CORNER }))
                }
                @if node.is_start {
                    (arrow(&[ENTRY, ENTRY, ENTRY, 0.0].map(|distance| [frame.corner()[0] - distance, frame.centre[1]])))
                }
            }
        }
    }
}

fn numbers(rounds: &[usize]) -> Option<String> {
    (!rounds.is_empty()).then(|| rounds.iter().map(usize::to_string).collect::<Vec<_>>().join(" "))
}

fn framed(lines: &[String], frame: Frame, radius: f64) -> Markup {
    let ([x, y], [width, height]) = (frame.corner().map(f64::round), frame.size.map(f64::round));
    let baseline = |index: usize| frame.centre[1] + (index as f64 + 0.77 - lines.len() as f64 / 2.0) * LETTER[1];
    html! {
        rect x=(x) y=(y) width=(width) height=(height) rx=(radius) {}
        @for (index, line) in lines.iter().enumerate() {
            text x=(frame.centre[0].round()) y=(baseline(index).round()) text-anchor="middle" { (shortened(line)) }
        }
    }
}

/// The curves of a route, with an arrowhead.
fn arrow(points: &[Point]) -> Markup {
    let at = |[x, y]: Point| format!("{x:.1} {y:.1}");
    let (before, tip) = (points[points.len() - 2], points[points.len() - 1]);
    let curves = points[1..].iter().map(|&point| at(point)).collect::<Vec<_>>().join(" ");
    let (sine, cosine) = (tip[1] - before[1]).atan2(tip[0] - before[0]).sin_cos();
    let [left, right] = [HEAD[1], -HEAD[1]]
        .map(|side| [tip[0] - HEAD[0] * cosine - side * sine, tip[1] - HEAD[0] * sine + side * cosine]);
    html! {
        path.line d={ "M" (at(points[0])) "C" (curves) } {}
        path.head d={ "M" (at(tip)) "L" (at(left)) "L" (at(right)) "Z" } {}
    }
}
