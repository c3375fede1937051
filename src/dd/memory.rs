//! Memory that costs nothing until it is touched, and hints about it.

use std::marker::PhantomData;
use std::sync::atomic::AtomicU32;

use memmap2::{MmapMut, MmapOptions};
use portable_atomic::AtomicU128;

/// The start of a mapping has no huge pages, so that small runs stay small.
#[cfg(target_os = "linux")]
const SMALL_PAGES: usize = 1 << 20;

/// Starts to load what will be read soon, so that waits for memory overlap.
#[inline(always)]
pub fn prefetch<T>(_item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint without effects, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_item.cast());
    }
}

/// # Safety
/// All zeros are a value of the type, and it is made of atomics alone.
pub unsafe trait Atomics: Sync {}

// SAFETY: each is an atomic integer, or an array of them.
unsafe impl Atomics for AtomicU32 {}
unsafe impl Atomics for [AtomicU32; 3] {}
unsafe impl Atomics for AtomicU128 {}

/// An array that starts as zeros.
pub struct Lazy<T>(MmapMut, PhantomData<T>);

impl<T: Atomics> Lazy<T> {
    /// `None` if the system refuses that many addresses.
    pub fn new(count: usize) -> Option<Self> {
        let map = MmapOptions::new().len(count.checked_mul(size_of::<T>())?).no_reserve_swap().map_anon().ok()?;
        #[cfg(target_os = "linux")]
        if let Some(rest) = map.len().checked_sub(SMALL_PAGES) {
            _ = map.advise_range(memmap2::Advice::HugePage, SMALL_PAGES, rest);
        }
        Some(Self(map, PhantomData))
    }

    #[inline(always)]
    pub fn items(&self) -> &[T] {
        // SAFETY: the mapping is writable, page-aligned and initialised, and is reached only through these atomics.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() / size_of::<T>()) }
    }
}
