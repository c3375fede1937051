//! The emptiness check of the Büchi product, on the fly: a search for a fair, accepted run.
//!
//! This is Couvreur's SCC-based algorithm, without recursion. A component that fails only because it meets a compassion
//! trigger without the response is searched again, without the edges that have this trigger.

use super::automaton::Marks;
use super::product::{Product, ProductEdge, ProductPath, ProductState};
use super::run::PackedRun;
use super::store::Store;
use crate::budget::Limited;

/// How many product states a first, breadth-first search for a short accepting prefix may expand. A judgement: more
/// would find more shortest counterexamples, but delay the depth-first search of every property that holds.
const SHORT_PREFIX_STATES: usize = 1 << 12;

/// The acceptance condition on the marks of a cycle.
pub struct Acceptance {
    /// Generalised Büchi: the cycle has each of these marks.
    pub required: Marks,
    /// Streett pairs: a cycle with the first mark of a pair has the second too.
    pub compassion: Vec<[Marks; 2]>,
    /// A fair run starts in every state, so a prefix that leaves no obligation is accepted without a cycle.
    pub is_all_fair: bool,
}

impl Acceptance {
    /// The triggers whose responses are not among `met`. An accepting cycle with only these marks must avoid them.
    fn unanswered(&self, met: Marks) -> Marks {
        self.compassion.iter().filter(|[_, response]| met & response == 0).map(|[trigger, _]| trigger).sum()
    }
}

/// The evidence that an accepted run exists.
pub enum AcceptingRun {
    /// A path after which the automaton accepts every continuation.
    Prefix(ProductPath),
    /// Product states that are strongly connected by edges whose marks together are exactly `met`.
    Component { members: Store, met: Marks },
}

/// The root of a strongly connected component that is not yet complete.
struct Root {
    number: u32,
    /// Its index in [`Dfs::live`].
    place: usize,
    /// The marks of the edge that led to the root.
    entry: Marks,
    /// The marks of the edges within the component. `None` while it has no edge.
    met: Option<Marks>,
}

/// The state of one depth-first search. Product states are numbered as they are entered.
struct Dfs {
    nodes: Store,
    is_finished: Vec<bool>,
    /// The members of the components that are not complete.
    live: Vec<u32>,
    roots: Vec<Root>,
    /// Each node on the path, with the length that `pending` had before its edges.
    path: Vec<(u32, usize)>,
    pending: Vec<ProductEdge>,
    /// By node on the path: the edge that led to it.
    entries: Vec<ProductEdge>,
}

pub struct LassoSearch<'l, 'p, 'a> {
    pub product: &'l mut Product<'p, 'a>,
    pub acceptance: &'l Acceptance,
    /// The product states that the outermost search has entered.
    visited: Store,
}

impl<'l, 'p, 'a> LassoSearch<'l, 'p, 'a> {
    pub fn new(product: &'l mut Product<'p, 'a>, acceptance: &'l Acceptance) -> Self {
        Self { product, acceptance, visited: Store::new(1) }
    }

    pub fn find(&mut self) -> Limited<Option<AcceptingRun>> {
        let roots = self.product.roots();
        if self.acceptance.is_all_fair
            && let Some(path) = self.product.path(&roots, |_| true, ends_accepting_prefix, SHORT_PREFIX_STATES)?
        {
            return Ok(Some(AcceptingRun::Prefix(path)));
        }
        let mut dfs = Dfs::new();
        let found = self.search_depth_first(&mut dfs, &roots, None, 0);
        self.visited = dfs.nodes;
        found
    }

    /// Searches depth first from `starts`. It stays inside `within`, if given, and skips edges with a `banned` mark.
    fn search_depth_first(
        &mut self,
        dfs: &mut Dfs,
        starts: &[ProductState],
        within: Option<&Store>,
        banned: Marks,
    ) -> Limited<Option<AcceptingRun>> {
        let (budget, acceptance) = (self.product.space.budget, self.acceptance);
        let (mut starts, mut origin) = (starts.iter(), 0);
        loop {
            while let Some((number, _)) = dfs.path.pop_if(|(_, before)| *before == dfs.pending.len()) {
                dfs.entries.pop();
                if let Some(root) = dfs.roots.pop_if(|root| root.number == number)
                    && let Some(found) = self.complete(dfs, &root, banned)?
                {
                    return Ok(Some(found));
                }
            }
            let edge = match dfs.pending.pop() {
                Some(edge) => edge,
                None => {
                    let Some(&start) = starts.next() else { return Ok(None) };
                    origin = start;
                    ProductEdge::entering(start)
                }
            };
            if edge.marks & banned != 0 || within.is_some_and(|members| members.number_of(&[edge.target]).is_none()) {
                continue;
            } else if acceptance.is_all_fair && ends_accepting_prefix(self.product, &edge) {
                return Ok(Some(AcceptingRun::Prefix((
                    origin,
                    dfs.entries[1..].iter().copied().chain([edge]).collect(),
                ))));
            }
            let (number, is_new) = dfs.nodes.add(&[edge.target], budget)?;
            if is_new {
                dfs.enter(number, edge);
                let before = dfs.pending.len();
                self.product.edges(edge.target, &mut dfs.pending)?;
                dfs.pending[before..].reverse();
            } else if !dfs.is_finished[number as usize] {
                let (place, met) = dfs.merge(number, edge.marks);
                if met & acceptance.required == acceptance.required && met & acceptance.unanswered(met) == 0 {
                    return Ok(Some(AcceptingRun::Component { members: dfs.members(place, self.product)?, met }));
                }
            }
        }
    }

    /// Closes a component that is not accepting as a whole, after searching it without the unanswered triggers.
    fn complete(&mut self, dfs: &mut Dfs, root: &Root, banned: Marks) -> Limited<Option<AcceptingRun>> {
        if let Some(met) = root.met.filter(|met| met & self.acceptance.required == self.acceptance.required) {
            let members = dfs.members(root.place, self.product)?;
            let starts: Vec<ProductState> = (0..members.len()).map(|number| members.get(number)[0]).collect();
            let banned = banned | self.acceptance.unanswered(met);
            if let Some(found) = self.search_depth_first(&mut Dfs::new(), &starts, Some(&members), banned)? {
                return Ok(Some(found));
            }
        }
        dfs.live.drain(root.place..).for_each(|member| dfs.is_finished[member as usize] = true);
        Ok(None)
    }

    /// The accepted run, made of shortest paths among the visited product states.
    pub fn run(&mut self, found: AcceptingRun) -> Limited<PackedRun> {
        let (roots, product) = (self.product.roots(), &mut *self.product);
        let is_visited = |edge: &ProductEdge| self.visited.number_of(&[edge.target]).is_some();
        let (members, met) = match found {
            AcceptingRun::Component { members, met } => (members, met),
            AcceptingRun::Prefix(path) => {
                let is_last = |edge: &ProductEdge| path.1.last().is_some_and(|last| last.target == edge.target);
                let mut path = product
                    .path(&roots, |edge| is_visited(edge) || is_last(edge), ends_accepting_prefix, usize::MAX)?
                    .unwrap_or(path);
                // The last step is shown only if the formula needs it.
                let last_source = path.1.iter().nth_back(1).map_or(path.0, |edge| edge.target);
                if product.accepts_all_by_state(last_source)? {
                    path.1.pop();
                }
                return product.run(&path, None);
            }
        };
        let is_member = |node: ProductState| members.number_of(&[node]).is_some();
        let mut path = match roots.iter().find(|&&root| is_member(root)) {
            Some(&root) => (root, Vec::new()),
            None => {
                product.path(&roots, is_visited, |_, edge| is_member(edge.target), usize::MAX)?.expect("it was reached")
            }
        };
        let end = |path: &ProductPath| path.1.last().map_or(path.0, |edge| edge.target);
        let (anchor, loop_start, banned) = (end(&path), path.1.len(), self.acceptance.unanswered(met));
        let mut taken: Marks = 0;
        loop {
            let owed = self.acceptance.compassion.iter().filter(|[trigger, _]| taken & trigger != 0);
            let missing = owed.fold(self.acceptance.required, |all, [_, response]| all | response) & !taken;
            if missing == 0 && end(&path) == anchor && path.1.len() > loop_start {
                return product.run(&path, Some(loop_start));
            }
            let is_inside = |edge: &ProductEdge| edge.marks & banned == 0 && is_member(edge.target);
            let is_wanted =
                |edge: &ProductEdge| if missing == 0 { edge.target == anchor } else { edge.marks & missing != 0 };
            let (_, edges) = product
                .path(&[end(&path)], is_inside, |_, edge| is_wanted(edge), usize::MAX)?
                .expect("it is connected");
            taken = edges.iter().fold(taken, |all, edge| all | edge.marks);
            path.1.extend(edges);
        }
    }
}

fn ends_accepting_prefix(product: &Product<'_, '_>, edge: &ProductEdge) -> bool {
    product.automaton.accepts_all(edge.target as u32)
}

impl Dfs {
    fn new() -> Dfs {
        let (is_finished, live, roots, path, pending, entries) = Default::default();
        Dfs { nodes: Store::new(1), is_finished, live, roots, path, pending, entries }
    }

    fn enter(&mut self, number: u32, edge: ProductEdge) {
        self.roots.push(Root { number, place: self.live.len(), entry: edge.marks, met: None });
        self.is_finished.push(false);
        self.live.push(number);
        self.path.push((number, self.pending.len()));
        self.entries.push(edge);
    }

    /// Merges the components on the cycle that an edge with `marks` closes at the live node `number`. Returns the index
    /// in `live` and the marks of the merged component.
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
