//! A set of pairs of states: for each location, which is a valuation of the control variables, one affine space over
//! each field. A variable over Z/pZ is a coordinate, and the bits of any other are coordinates over Z/2Z.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Limited};
use crate::equivalence::Side;
use crate::model::{Domain, Pair, State, Value, VarId};
use crate::poly::{AffineEquation, AffineSpace, Field};

/// A field operation takes about 4 ns.
const OPERATIONS_PER_EFFORT: u64 = 16;

/// A state variable of one of the systems, or a bit of its offset from the least value of its domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coordinate {
    pub side: Side,
    /// Among the model's state variables.
    pub position: usize,
    pub bit: Option<usize>,
}

/// The coordinates over one field. The left system's come first, and so are the free ones where there is a choice.
pub struct Block {
    pub field: Field,
    pub coordinates: Vec<Coordinate>,
}

/// A relation between the states of two systems.
pub struct AffineRelation {
    pub control: Vec<Coordinate>,
    pub blocks: Vec<Block>,
    /// By the values of the control variables, the space for each block.
    pub locations: IndexMap<Vec<Value>, Vec<AffineSpace>, FxBuildHasher>,
}

impl AffineRelation {
    /// The equations of a location, each with its block and the coordinate that it determines.
    pub fn equations(&self, location: usize) -> impl Iterator<Item = (&Block, Coordinate, AffineEquation)> {
        self.blocks.iter().zip(&self.locations[location]).flat_map(|(block, space)| {
            let each = block.coordinates.iter().enumerate();
            each.filter_map(move |(index, &coordinate)| Some((block, coordinate, space.equation(index)?)))
        })
    }
}

pub struct Candidate<'a> {
    pub pair: &'a Pair,
    pub relation: AffineRelation,
    /// The state variables of each side.
    pub variables: [Vec<VarId>; 2],
    /// The locations that have grown since they were last sampled, and since they were last proved inductive.
    pub unsampled: BTreeSet<usize>,
    pub unproved: BTreeSet<usize>,
    budget: &'a Budget,
}

impl<'a> Candidate<'a> {
    /// The empty set.
    pub fn new(pair: &'a Pair, control: Vec<VarId>, budget: &'a Budget) -> Self {
        let variables = [0, 1].map(|side| Vec::from_iter(pair.state_variables(side)));
        let (mut controlling, mut by_prime) = (Vec::new(), BTreeMap::<i64, Vec<Coordinate>>::new());
        for side in Side::BOTH {
            for (position, var) in variables[side.index()].iter().enumerate() {
                let at = |bit| Coordinate { side, position, bit };
                match &pair.exprs.variable(*var).domain {
                    _ if control.contains(var) => controlling.push(at(None)),
                    Domain::Field(prime @ 3..) => by_prime.entry(*prime as i64).or_default().push(at(None)),
                    domain => by_prime.entry(2).or_default().extend((0..domain.bits()).map(Some).map(at)),
                }
            }
        }
        let block = |(prime, coordinates)| Block { field: Field::new(prime).expect("it is a prime"), coordinates };
        let relation = AffineRelation {
            control: controlling,
            blocks: by_prime.into_iter().map(block).collect(),
            locations: IndexMap::default(),
        };
        Candidate { pair, relation, variables, unsampled: BTreeSet::new(), unproved: BTreeSet::new(), budget }
    }

    pub fn locations(&self) -> usize {
        self.relation.locations.len()
    }

    pub fn relation(self) -> AffineRelation {
        self.relation
    }

    pub fn variable(&self, coordinate: Coordinate) -> VarId {
        self.variables[coordinate.side.index()][coordinate.position]
    }

    pub fn bounds(&self, var: VarId) -> (Value, Value) {
        self.pair.exprs.variable(var).domain.bounds()
    }

    /// Grows to contain a pair. Returns whether it has changed.
    pub fn absorb(&mut self, states: &[State; 2]) -> Limited<bool> {
        let value = |&coordinate: &Coordinate| {
            let value = states[coordinate.side.index()][coordinate.position];
            coordinate.bit.map_or(value, |bit| (value - self.bounds(self.variable(coordinate)).0) >> bit & 1)
        };
        let AffineRelation { control, blocks, .. } = &self.relation;
        let key = Vec::from_iter(control.iter().map(value));
        let points = Vec::from_iter(
            blocks
                .iter()
                .map(|block| (block.field, Vec::from_iter(block.coordinates.iter().map(|own| value(own) as i64)))),
        );
        let (location, has_grown) = match self.relation.locations.get_full_mut(&key) {
            Some((location, _, spaces)) => (
                location,
                spaces.iter_mut().zip(points).fold(false, |grown, (space, (_, point))| space.join(point) | grown),
            ),
            None => {
                let spaces = points.into_iter().map(|(field, point)| AffineSpace::point(field, point)).collect();
                (self.relation.locations.insert_full(key, spaces).0, true)
            }
        };
        if has_grown {
            self.unsampled.insert(location);
            self.unproved.insert(location);
        }
        self.charge(location).map(|()| has_grown)
    }

    /// A random pair of a location. `None` if its bits encode a value outside a domain.
    pub fn sample(&self, location: usize, rng: &mut Rng) -> Limited<Option<[State; 2]>> {
        let mut states = self.variables.each_ref().map(|own| Vec::from_iter(own.iter().map(|&var| self.bounds(var).0)));
        let (key, spaces) = self.relation.locations.get_index(location).expect("it exists");
        for (coordinate, &value) in self.relation.control.iter().zip(key) {
            states[coordinate.side.index()][coordinate.position] = value;
        }
        for (block, space) in self.relation.blocks.iter().zip(spaces) {
            for (coordinate, value) in block.coordinates.iter().zip(space.sample(|| rng.i64(0..block.field.prime()))) {
                states[coordinate.side.index()][coordinate.position] +=
                    Value::from(value) << coordinate.bit.unwrap_or(0);
            }
        }
        let is_valid = self
            .variables
            .iter()
            .flatten()
            .zip(states.iter().flatten())
            .all(|(&var, &value)| value <= self.bounds(var).1);
        self.charge(location).map(|()| is_valid.then_some(states))
    }

    fn charge(&self, location: usize) -> Limited<()> {
        self.budget.charge(
            1 + self.relation.locations[location].iter().map(AffineSpace::cost).sum::<u64>() / OPERATIONS_PER_EFFORT,
        )
    }
}
