//! Model-checks the unique table and the cache: loom runs their own source under every interleaving, and with every
//! stale read that the memory orderings allow, as on ARM.

/// The kernel's source files, over loom's model of its atomics.
#[allow(dead_code)]
#[path = "../../src/dd"]
mod dd {
    pub mod cache;
    pub mod edge;
    #[path = "../../tests/loom/memory.rs"]
    pub mod memory;
    pub mod store;

    /// Sizes so small that two threads collide.
    pub mod sizes {
        pub const CHUNK: usize = 2;
        pub const FIRST_BUCKETS: usize = 8;
        pub const FIRST_CACHE_ENTRIES: usize = 1;
    }
}

/// A budget without limits.
mod budget {
    #[derive(PartialEq, Debug)]
    pub enum Limit {
        Memory,
    }

    pub type Limited<T> = Result<T, Limit>;

    pub struct Budget;

    impl Budget {
        pub fn check(&self) -> Limited<()> {
            Ok(())
        }
    }
}

use std::sync::Arc;

use budget::Budget;
use dd::cache::{Cache, Key, Op};
use dd::edge::{Edge, FALSE, TRUE};
use dd::store::{Access, Nodes, Writer};

struct Shared {
    nodes: Nodes,
    cache: Cache,
}

impl Shared {
    /// Inserts the node of each variable with one writer, which then gives its spare slots back.
    fn variables<const N: usize>(&self, levels: [u32; N]) -> [Edge; N] {
        let mut writer = Writer::new(self.nodes.store(), Access::Concurrent);
        levels.map(|level| writer.insert(level, TRUE, FALSE).expect("there is room").0)
    }

    fn assert_is_variable(&self, edge: Edge, level: u32) {
        let node = self.nodes.store().node(edge);
        assert_eq!((node.level, node.high, node.low), (level, TRUE, FALSE));
    }
}

/// Explores every execution of `first` and `second` on two threads, and gives their results to `verify`.
fn explore<A: Send + 'static, B: 'static>(
    first: fn(&Shared) -> A,
    second: fn(&Shared) -> B,
    verify: fn(&Shared, A, B),
) {
    loom::model(move || {
        let nodes = Nodes::new(12, &Arc::new(Budget)).unwrap();
        assert!(nodes.store().grow());
        let shared = Arc::new(Shared { nodes, cache: Cache::new(32).unwrap() });
        let other = shared.clone();
        let thread = loom::thread::spawn(move || first(&other));
        let b = second(&shared);
        verify(&shared, thread.join().unwrap(), b);
        shared.nodes.store().check_invariants();
    });
}

fn key(number: u32) -> Key {
    Key::new(Op::Ite, Edge::leaf(number), TRUE, FALSE)
}

#[test]
fn equal_nodes_from_two_threads_are_one() {
    explore(
        |shared| shared.variables([1, 2]),
        |shared| shared.variables([2, 1]),
        |shared, [one, two], other| {
            assert_eq!([two, one], other);
            shared.assert_is_variable(one, 1);
            shared.assert_is_variable(two, 2);
        },
    );
}

/// The loser of a race has written a slot that it gives back. That write must not land in the next owner's node.
#[test]
fn a_slot_that_is_given_back_has_no_write_in_flight() {
    explore(
        |shared| shared.variables([1]),
        |shared| [shared.variables([1]), shared.variables([2])],
        |shared, [one], [[same], [two]]| {
            assert_eq!(one, same);
            shared.assert_is_variable(one, 1);
            shared.assert_is_variable(two, 2);
        },
    );
}

#[test]
fn a_node_found_in_the_table_is_complete_with_its_children() {
    fn conjunction(shared: &Shared) -> Edge {
        let mut writer = Writer::new(shared.nodes.store(), Access::Concurrent);
        let child = writer.insert(2, TRUE, FALSE).unwrap().0;
        let parent = writer.insert(1, child, FALSE).unwrap().0;
        shared.assert_is_variable(shared.nodes.store().node(parent).high, 2);
        parent
    }
    explore(conjunction, conjunction, |_, first, second| assert_eq!(first, second));
}

#[test]
fn a_node_found_in_the_cache_is_complete() {
    explore(
        |shared| shared.cache.put(key(1), shared.variables([1])[0]),
        |shared| shared.cache.get(key(1)).inspect(|&edge| shared.assert_is_variable(edge, 1)),
        |shared, (), _| assert!(shared.cache.get(key(1)).is_some()),
    );
}

#[test]
fn a_growing_cache_may_miss_but_never_mixes_up_keys() {
    fn put_and_get(shared: &Shared, own: u32, other: u32) {
        shared.cache.put(key(own), shared.variables([own])[0]);
        shared.cache.adapt(8, 8);
        shared.cache.get(key(other)).inspect(|&edge| shared.assert_is_variable(edge, other));
    }
    explore(
        |shared| put_and_get(shared, 1, 2),
        |shared| put_and_get(shared, 2, 1),
        |shared, (), ()| {
            for level in [1, 2] {
                shared.cache.get(key(level)).inspect(|&edge| shared.assert_is_variable(edge, level));
            }
        },
    );
}

#[test]
#[should_panic(expected = "is not above its child")]
fn the_invariant_checker_sees_a_broken_order() {
    loom::model(|| {
        let nodes = Nodes::new(12, &Arc::new(Budget)).unwrap();
        let mut writer = Writer::new(nodes.store(), Access::Concurrent);
        let child = writer.insert(1, TRUE, FALSE).unwrap().0;
        writer.insert(2, child, FALSE).unwrap();
        drop(writer);
        nodes.store().check_invariants();
    });
}
