//! Threads with a stack that is deep enough for any term.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::thread::{Builder, scope};

use super::machine::ADDRESSES;

thread_local! {
    static HAS_DEEP_STACK: Cell<bool> = const { Cell::new(false) };
}

/// For a thread that works on terms, which may nest 100,000 deep. Only the part that is used takes memory.
pub fn stack_bytes() -> usize {
    ADDRESSES.map_or(1 << 30, |addresses| (addresses / 16).min(1 << 30) as usize)
}

/// Under a cap on addresses, the stacks of more threads would leave too few for the data.
pub(super) fn most() -> usize {
    ADDRESSES.map_or(usize::MAX, |addresses| (addresses / 8 / stack_bytes() as u64).max(2) as usize)
}

/// Whether [`beside`] has started this thread.
pub fn has_deep_stack() -> bool {
    HAS_DEEP_STACK.get()
}

/// Runs each of `helpers` on a thread of its own while this one does `own`, and passes on any panic.
/// A helper whose thread the system refuses is dropped without running, and has no result.
pub fn beside<T: Send, U>(
    helpers: impl IntoIterator<Item = impl FnOnce() -> T + Send>,
    own: impl FnOnce() -> U,
) -> (Vec<T>, U) {
    scope(|scope| {
        let started = helpers.into_iter().filter_map(|helper| {
            let deep = move || {
                HAS_DEEP_STACK.set(true);
                helper()
            };
            Builder::new().stack_size(stack_bytes()).spawn_scoped(scope, deep).ok()
        });
        let started: Vec<_> = started.collect();
        let own = own();
        (started.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).collect(), own)
    })
}
