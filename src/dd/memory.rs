//! The kernel's shared memory: its atomics, arrays of them that cost nothing until touched, and prefetching.
//!
//! The store and the cache take their atomics from here, so that `tests/loom` can substitute a model of them.

use std::marker::PhantomData;
pub use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use memmap2::{MmapOptions, MmapRaw};
pub use portable_atomic::AtomicU128;

/// The first bytes of a mapping get no huge pages, so that small runs stay small. The size is a judgement between
/// resident memory and TLB misses.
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

/// A zero-initialised array whose pages are allocated when they are first touched.
pub struct Lazy<T>(MmapRaw, PhantomData<T>);

impl<T: Atomics> Lazy<T> {
    /// `None` if the system refuses to map that much address space.
    pub fn new(count: usize) -> Option<Self> {
        let map = MmapOptions::new().len(count.checked_mul(size_of::<T>())?).no_reserve_swap().map_anon().ok()?;
        #[cfg(target_os = "linux")]
        if let Some(rest) = map.len().checked_sub(SMALL_PAGES) {
            _ = map.advise_range(memmap2::Advice::HugePage, SMALL_PAGES, rest);
        }
        Some(Self(map.into(), PhantomData))
    }

    #[inline(always)]
    pub fn items(&self) -> &[T] {
        // SAFETY: the mapping is writable, page-aligned and initialised, and is reached only through these atomics.
        // `MmapRaw` hands out the pointer of `mmap` itself, never one derived from a slice, so it permits writes.
        unsafe { std::slice::from_raw_parts(self.0.as_mut_ptr().cast(), self.0.len() / size_of::<T>()) }
    }
}
