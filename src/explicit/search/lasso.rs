//! Looks for a fair run that an automaton accepts, while the product is built.
//!
//! This is Couvreur's search for components, without recursion. A component that fails only because
//! it meets a trigger of compassion without the response is searched again, less the edges with that trigger.

use super::automaton::Marks;
use super::product::{Edge, Node, Path, Product};
use super::run::Run;
use super::store::Store;
use crate::budget::Limited;

/// How many nodes a breadth-first search gets for finding a short run.
const NEARBY: usize = 1 << 12;

/// Which cycles count.
pub struct Acceptance {
    /// It meets each of these.
    pub required: Marks,
    /// If it meets the first of a pair, it meets the second.
    pub compassion: Vec<[Marks; 2]>,
    /// A fair run starts in every state, so that a run which has no obligation left need not go on.
    pub is_all_fair: bool,
}

impl Acceptance {
    /// The triggers that a cycle may not meet, if it meets no more than `met`.
    fn unanswered(&self, met: Marks) -> Marks {
        self.compassion.iter().filter(|[_, response]| met & response == 0).map(|[trigger, _]| trigger).sum()
    }
}

/// Proof that the run exists.
pub enum Found {
    Settled(Path),
    /// These nodes are strongly connected by edges that have just the marks `met`.
    Component {
        members: Store,
        met: Marks,
    },
}

/// The first node of a component that is not complete yet.
struct Root {
    number: u32,
    /// Its place in [`Descent::live`].
    place: usize,
    /// The marks of the edge that led to it, and of those within the component, if it has any.
    entry: Marks,
    met: Option<Marks>,
}

/// One depth-first search. Nodes are numbered as they are entered.
struct Descent {
    nodes: Store,
    is_finished: Vec<bool>,
    /// The members of the components that are not complete.
    live: Vec<u32>,
    roots: Vec<Root>,
    /// Each node on the path, with the length that `pending` had before its edges.
    path: Vec<(u32, usize)>,
    pending: Vec<Edge>,
    /// By node on the path: the edge that led to it.
    entries: Vec<Edge>,
}

pub struct Lasso<'l, 'p, 'a> {
    pub product: &'l mut Product<'p, 'a>,
    pub acceptance: &'l Acceptance,
    /// Those that the outermost search has entered.
    visited: Store,
}

impl<'l, 'p, 'a> Lasso<'l, 'p, 'a> {
    pub fn new(product: &'l mut Product<'p, 'a>, acceptance: &'l Acceptance) -> Self {
        Self { product, acceptance, visited: Store::new(1) }
    }

    pub fn find(&mut self) -> Limited<Option<Found>> {
        let roots = self.product.roots();
        if self.acceptance.is_all_fair
            && let Some(path) = self.product.path(&roots, |_| true, settles, NEARBY)?
        {
            return Ok(Some(Found::Settled(path)));
        }
        let mut descent = Descent::new();
        let found = self.descend(&mut descent, &roots, None, 0);
        self.visited = descent.nodes;
        found
    }

    fn descend(
        &mut self,
        descent: &mut Descent,
        starts: &[Node],
        within: Option<&Store>,
        banned: Marks,
    ) -> Limited<Option<Found>> {
        let (budget, acceptance) = (self.product.space.budget, self.acceptance);
        let (mut starts, mut origin) = (starts.iter(), 0);
        loop {
            while let Some((number, _)) = descent.path.pop_if(|(_, before)| *before == descent.pending.len()) {
                descent.entries.pop();
                if let Some(root) = descent.roots.pop_if(|root| root.number == number)
                    && let Some(found) = self.complete(descent, &root, banned)?
                {
                    return Ok(Some(found));
                }
            }
            let edge = match descent.pending.pop() {
                Some(edge) => edge,
                None => {
                    let Some(&start) = starts.next() else { return Ok(None) };
                    origin = start;
                    Edge::entering(start)
                }
            };
            if edge.marks & banned != 0 || within.is_some_and(|members| members.number_of(&[edge.target]).is_none()) {
                continue;
            } else if acceptance.is_all_fair && settles(self.product, &edge) {
                return Ok(Some(Found::Settled((
                    origin,
                    descent.entries[1..].iter().copied().chain([edge]).collect(),
                ))));
            }
            let (number, is_new) = descent.nodes.add(&[edge.target], budget)?;
            if is_new {
                descent.enter(number, edge);
                let before = descent.pending.len();
                self.product.edges(edge.target, &mut descent.pending)?;
                descent.pending[before..].reverse();
            } else if !descent.is_finished[number as usize] {
                let (place, met) = descent.merge(number, edge.marks);
                if met & acceptance.required == acceptance.required && met & acceptance.unanswered(met) == 0 {
                    return Ok(Some(Found::Component { members: descent.members(place, self.product)?, met }));
                }
            }
        }
    }

    /// Closes a component that is not accepted as a whole.
    fn complete(&mut self, descent: &mut Descent, root: &Root, banned: Marks) -> Limited<Option<Found>> {
        if let Some(met) = root.met.filter(|met| met & self.acceptance.required == self.acceptance.required) {
            let members = descent.members(root.place, self.product)?;
            let starts: Vec<Node> = (0..members.len()).map(|number| members.get(number)[0]).collect();
            let banned = banned | self.acceptance.unanswered(met);
            if let Some(found) = self.descend(&mut Descent::new(), &starts, Some(&members), banned)? {
                return Ok(Some(found));
            }
        }
        descent.live.drain(root.place..).for_each(|member| descent.is_finished[member as usize] = true);
        Ok(None)
    }

    /// Made of shortest paths among the nodes that were visited.
    pub fn run(&mut self, found: Found) -> Limited<Run> {
        let (roots, product) = (self.product.roots(), &mut *self.product);
        let is_visited = |edge: &Edge| self.visited.number_of(&[edge.target]).is_some();
        let (members, met) = match found {
            Found::Component { members, met } => (members, met),
            Found::Settled(path) => {
                let is_last = |edge: &Edge| path.1.last().is_some_and(|last| last.target == edge.target);
                let mut path = product
                    .path(&roots, |edge| is_visited(edge) || is_last(edge), settles, usize::MAX)?
                    .unwrap_or(path);
                // The last step is shown only if the formula needs it.
                let last_source = path.1.iter().nth_back(1).map_or(path.0, |edge| edge.target);
                if product.settles_by_state(last_source)? {
                    path.1.pop();
                }
                return product.run(&path, None);
            }
        };
        let is_member = |node: Node| members.number_of(&[node]).is_some();
        let mut path = match roots.iter().find(|&&root| is_member(root)) {
            Some(&root) => (root, Vec::new()),
            None => {
                product.path(&roots, is_visited, |_, edge| is_member(edge.target), usize::MAX)?.expect("it was reached")
            }
        };
        let end = |path: &Path| path.1.last().map_or(path.0, |edge| edge.target);
        let (anchor, loop_start, banned) = (end(&path), path.1.len(), self.acceptance.unanswered(met));
        let mut taken: Marks = 0;
        loop {
            let owed = self.acceptance.compassion.iter().filter(|[trigger, _]| taken & trigger != 0);
            let missing = owed.fold(self.acceptance.required, |all, [_, response]| all | response) & !taken;
            if missing == 0 && end(&path) == anchor && path.1.len() > loop_start {
                return product.run(&path, Some(loop_start));
            }
            let is_inside = |edge: &Edge| edge.marks & banned == 0 && is_member(edge.target);
            let is_wanted = |edge: &Edge| if missing == 0 { edge.target == anchor } else { edge.marks & missing != 0 };
            let (_, edges) = product
                .path(&[end(&path)], is_inside, |_, edge| is_wanted(edge), usize::MAX)?
                .expect("it is connected");
            taken = edges.iter().fold(taken, |all, edge| all | edge.marks);
            path.1.extend(edges);
        }
    }
}

fn settles(product: &Product<'_, '_>, edge: &Edge) -> bool {
    product.automaton.is_settled(edge.target as u32)
}

impl Descent {
    fn new() -> Descent {
        let (is_finished, live, roots, path, pending, entries) = Default::default();
        Descent { nodes: Store::new(1), is_finished, live, roots, path, pending, entries }
    }

    fn enter(&mut self, number: u32, edge: Edge) {
        self.roots.push(Root { number, place: self.live.len(), entry: edge.marks, met: None });
        self.is_finished.push(false);
        self.live.push(number);
        self.path.push((number, self.pending.len()));
        self.entries.push(edge);
    }

    /// An edge with `marks` has led back to a live node. Returns the place and the marks of the component that this makes.
    fn merge(&mut self, number: u32, mut marks: Marks) -> (usize, Marks) {
        while let Some(root) = self.roots.pop_if(|root| root.number > number) {
            marks |= root.entry | root.met.unwrap_or(0);
        }
        let root = self.roots.last_mut().expect("a live node has a root");
        (root.place, *root.met.insert(marks | root.met.unwrap_or(0)))
    }

    fn members(&self, place: usize, product: &Product<'_, '_>) -> Limited<Store> {
        let mut members = Store::new(1);
        self.live[place..]
            .iter()
            .try_for_each(|&member| members.add(self.nodes.get(member), product.space.budget).map(drop))?;
        Ok(members)
    }
}
