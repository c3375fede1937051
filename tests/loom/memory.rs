//! The substitute for `src/dd/memory.rs` under loom.

use std::sync::Mutex;
use std::sync::atomic::Ordering;

pub use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

pub fn prefetch<T>(_item: *const T) {}

/// Loom has no atomic of 128 bits, so an `AtomicUsize` holds an index into the values stored so far.
/// The mutex is not loom's, and so orders nothing in the model.
#[derive(Default)]
#[repr(align(16))]
pub struct AtomicU128(Box<(AtomicUsize, Mutex<Vec<u128>>)>);

impl AtomicU128 {
    pub fn load(&self, ordering: Ordering) -> u128 {
        let (latest, values) = &*self.0;
        latest.load(ordering).checked_sub(1).map_or(0, |index| values.lock().unwrap()[index])
    }

    pub fn store(&self, value: u128, ordering: Ordering) {
        let (latest, values) = &*self.0;
        values.lock().unwrap().push(value);
        let count = values.lock().unwrap().len();
        latest.store(count, ordering);
    }
}

pub struct Lazy<T>(Vec<T>);

impl<T: Default> Lazy<T> {
    pub fn new(count: usize) -> Option<Self> {
        Some(Self((0..count).map(|_| T::default()).collect()))
    }

    pub fn items(&self) -> &[T] {
        &self.0
    }
}
