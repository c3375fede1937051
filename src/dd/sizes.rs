//! The granularity of the unique table and the cache. The model checker in `tests/loom` substitutes tiny values.

/// The slots that a writer claims at a time, so that threads rarely meet at the shared counter.
pub const CHUNK: usize = 128;
/// The first size of the unique table: 16 KiB, which a small run never outgrows.
pub const FIRST_BUCKETS: usize = 1 << 12;
/// The first size of the cache: 64 KiB.
pub const FIRST_CACHE_ENTRIES: usize = 1 << 12;
