//! The granularity of the unique table and the cache. The model checker in `tests/loom` substitutes tiny values.

/// The slots that a writer claims at a time. A judgement: larger chunks mean less contention for the shared counter,
/// but more slots left vacant.
pub const CHUNK: usize = 128;
/// The initial size of the unique table: 16 KiB. A judgement: cheap to clear, and a small run never outgrows it.
pub const FIRST_BUCKETS: usize = 1 << 12;
/// The initial size of the cache: 64 KiB. A judgement, as for the unique table.
pub const FIRST_CACHE_ENTRIES: usize = 1 << 12;
