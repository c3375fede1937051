//! Layered graph layout. `dagre` assigns the layers and the order within them.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, Ranker};
use unicode_width::UnicodeWidthStr;

use super::{Edge, Picture, shortened};

/// The width and height of a character of the monospaced font. All lengths are in pixels, and the spacings are
/// judgements of appearance.
pub const LETTER: Point = [7.3, 15.0];
const PADDING: Point = [20.0, 12.0];
/// The room beside a node for the arrow into an initial state, and for a self-loop.
pub const ENTRY: f64 = 22.0;
const LOOP: f64 = 30.0;
/// The radius of a state's corners.
pub const CORNER: f64 = 12.0;

/// With more nodes, layers come from a tight spanning tree, since optimal ones by network simplex take many seconds.
/// The threshold is a judgement.
const MAX_NETWORK_SIMPLEX_NODES: usize = 200;

pub type Point = [f64; 2];

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub centre: Point,
    pub size: Point,
}

pub struct Route {
    /// Cubic Bézier curves: the start, and then for each curve two control points and its end.
    pub points: Vec<Point>,
    pub label: Frame,
}

pub struct Layout {
    pub nodes: Vec<Frame>,
    pub edges: Vec<Route>,
    pub size: Point,
}

fn extent(lines: &[String]) -> Point {
    let widest = lines.iter().map(|line| shortened(line).width()).max().unwrap_or(0);
    [widest as f64 * LETTER[0], lines.len() as f64 * LETTER[1]]
}

impl Frame {
    pub fn corner(&self) -> Point {
        [0, 1].map(|axis| self.centre[axis] - self.size[axis] / 2.0)
    }

    /// Where an edge to `point` leaves the top or the bottom: further out, the more it leans.
    fn port(&self, point: Point) -> Point {
        let [across, down] = [0, 1].map(|axis| point[axis] - self.centre[axis]);
        let reach = self.size[0] / 2.0 - CORNER / 2.0;
        [
            self.centre[0] + reach * across / (across.abs() + self.size[0]),
            self.centre[1] + (self.size[1] / 2.0).copysign(down),
        ]
    }
}

impl Layout {
    pub fn of(picture: &Picture) -> Layout {
        let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
        let mut nodes = Vec::new();
        for (number, node) in picture.nodes.iter().enumerate() {
            let size = [0, 1].map(|axis| extent(&node.lines)[axis] + PADDING[axis]);
            let loops = picture.edges.iter().filter(|edge| (edge.from, edge.to) == (number, number));
            let lines: Vec<String> = loops.clone().flat_map(|edge| edge.lines.clone()).collect();
            let left = if node.is_start { ENTRY } else { 0.0 };
            let right = if loops.count() > 0 { LOOP + extent(&lines)[0] } else { 0.0 };
            let room = NodeLabel {
                width: left + size[0] + right,
                height: size[1].max(extent(&lines)[1]),
                ..NodeLabel::default()
            };
            graph.set_node(number.to_string(), Some(room));
            nodes.push(Frame { centre: [(left - right) / 2.0, 0.0], size });
        }
        // Every edge is laid out from the earlier node to the later, so that the initial states are on top.
        let ends = |edge: &Edge| [edge.from.min(edge.to), edge.from.max(edge.to)].map(|number| number.to_string());
        for (number, edge) in picture.edges.iter().enumerate().filter(|(_, edge)| edge.from != edge.to) {
            let ([upper, lower], [width, height]) = (ends(edge), extent(&edge.lines));
            let room = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
            graph.set_edge(upper, lower, Some(room), Some(&number.to_string()));
        }
        let ranker = if nodes.len() > MAX_NETWORK_SIMPLEX_NODES { Ranker::TightTree } else { Ranker::NetworkSimplex };
        if !nodes.is_empty() {
            dagre::layout(
                &mut graph,
                Some(LayoutOptions { nodesep: 28.0, edgesep: 14.0, ranksep: 56.0, ranker, ..LayoutOptions::default() }),
            );
        }
        for (number, frame) in nodes.iter_mut().enumerate() {
            let room = graph.node(&number.to_string()).expect("it was added");
            frame.centre = [frame.centre[0] + room.x.unwrap_or(0.0), room.y.unwrap_or(0.0)];
        }
        let route = |(number, edge): (usize, &Edge)| {
            let ([upper, lower], size) = (ends(edge), extent(&edge.lines));
            let Some(laid) = graph.edge(&upper, &lower, Some(&number.to_string())) else {
                return looped(&picture.edges, number, nodes[edge.from]);
            };
            let mut points: Vec<Point> = laid.points.iter().map(|point| [point.x, point.y]).collect();
            let (last, centre) = (points.len() - 1, laid.x.zip(laid.y).map_or(points[points.len() / 2], Point::from));
            if edge.from > edge.to {
                points.reverse();
            }
            (points[0], points[last]) = (nodes[edge.from].port(points[1]), nodes[edge.to].port(points[last - 1]));
            Route { points: curves(&points), label: Frame { centre, size } }
        };
        let edges = picture.edges.iter().enumerate().map(route).collect();
        Layout { nodes, edges, size: [0.0; 2] }.fitted()
    }

    /// Translates the layout so that its bounding box starts at the origin, and sets `size`.
    fn fitted(mut self) -> Layout {
        let frames = self.nodes.iter().chain(self.edges.iter().map(|route| &route.label));
        let corners = frames.flat_map(|frame| {
            let [x, y] = frame.corner();
            [[x - ENTRY, y], [x + frame.size[0], y + frame.size[1]]]
        });
        let points: Vec<Point> = corners.chain(self.edges.iter().flat_map(|route| route.points.clone())).collect();
        let bound = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|axis| points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0))
        };
        let (least, greatest) = (bound(f64::min), bound(f64::max));
        let routes = self.edges.iter_mut().flat_map(|route| route.points.iter_mut().chain([&mut route.label.centre]));
        for point in self.nodes.iter_mut().map(|frame| &mut frame.centre).chain(routes) {
            *point = [0, 1].map(|axis| point[axis] - least[axis]);
        }
        Layout { size: [0, 1].map(|axis| greatest[axis] - least[axis]), ..self }
    }
}

/// Bézier curves through all of `points`, vertical at the inner ones so that an edge meets its label.
fn curves(points: &[Point]) -> Vec<Point> {
    let mut controls = vec![points[0]];
    for (index, &[from, to]) in points.array_windows().enumerate() {
        let (middle, lean) = (from[1].midpoint(to[1]), (to[0] - from[0]) / 6.0);
        let leans = [index == 0, index + 2 == points.len()].map(|is_end| if is_end { lean } else { 0.0 });
        controls.extend([[from[0] + leans[0], middle], [to[0] - leans[1], middle], to]);
    }
    controls
}

/// A self-loop on the right of its node. The labels of several are stacked.
fn looped(edges: &[Edge], number: usize, node: Frame) -> Route {
    let is_alike = |edge: &&Edge| (edge.from, edge.to) == (edges[number].from, edges[number].to);
    let height = |edges: &[Edge]| edges.iter().filter(is_alike).map(|edge| extent(&edge.lines)[1]).sum::<f64>();
    let (x, y, size) = (node.centre[0] + node.size[0] / 2.0, node.centre[1], extent(&edges[number].lines));
    let centre = [x + LOOP + size[0] / 2.0, y - height(edges) / 2.0 + height(&edges[..number]) + size[1] / 2.0];
    let reach = x + LOOP + 2.0;
    Route {
        points: vec![[x, y - 5.0], [reach, y - 17.0], [reach, y + 17.0], [x, y + 5.0]],
        label: Frame { centre, size },
    }
}
