//! Every threshold of the factorization.

/// A difference this small against the term subtracted is rounding noise, and counts as zero.
pub(crate) const CANCELLATION: f64 = 16.0 * f64::EPSILON;

/// Up to this many rows, loops over whole vectors beat following non-zeros.
pub(crate) const SMALL_BASIS: usize = 64;

/// A file of vectors is compacted once replaced ones take half as much room as the others, and this much more.
pub(crate) const LEAST_WASTE: usize = 1024;

/// A sparse solve drops values this small against the largest of its right-hand side...
pub(crate) const NOISE_OF_LARGEST: f64 = 5e-16;
/// ...provided that they are also this small against the smallest.
pub(crate) const NOISE_OF_SMALLEST: f64 = 1e-6;

// Accuracy. Errors are backward errors, as `probe` measures them.

/// A solve with a larger error is refined, and ends the run of updates...
pub(crate) const DRIFTING_ERROR: f64 = 5e-15;
/// ...but an LP on which that keeps happening has the limit doubled, up to this often.
pub(crate) const MOST_LENIENCY: u32 = 7;
/// Fresh factors with a larger error make the next factorization stricter.
pub(crate) const GROWTH_ERROR: f64 = 1e-12;
/// A solve with a larger error is repeated on fresh factors.
pub(crate) const UNACCEPTABLE_ERROR: f64 = 1e-9;
/// The least pivot thresholds after the first and the second sign of trouble.
pub(crate) const STRICTER_THRESHOLDS: [f64; 2] = [0.3, 0.9];
/// A pivot this small against its column of the basis has the condition estimated at once.
pub(crate) const SUSPECT_PIVOT: f64 = 1e-11;
/// A basis with a suspect pivot and a larger condition number is singular to working precision.
pub(crate) const WORST_CONDITION: f64 = 0.1 / f64::EPSILON;
/// The pivots, against their columns of the basis, that the repair of a singular basis gives up. It
/// goes on to the next figure while the basis stays singular.
pub(crate) const DEFICIENT_PIVOTS: [f64; 5] = [1e-10, 1e-7, 1e-4, 1e-2, 0.4];
/// An update is refused if its pivot is this small against the terms that were summed for it.
pub(crate) const UPDATE_CANCELLATION: f64 = 1e-7;
/// It is also refused if the pivot is this small against the largest entries of the two vectors multiplied.
pub(crate) const UPDATE_NOISE: f64 = 1e-14;

// Strategy `auto`.

/// Singletons are taken so many at a time.
pub(crate) const PEEL_BATCH: usize = 16;
/// The pivot search stops at a Markowitz count this close to the least that it could still find.
pub(crate) const NEGLIGIBLE_FILL: u64 = 2;
/// Elimination looks up the entries that it changes, if a column has this many...
pub(crate) const LONG_COLUMN: usize = 32;
/// ...and so many more for each change...
pub(crate) const LONG_COLUMN_SPACING: usize = 8;
/// ...and that has been so this often.
pub(crate) const LOCATOR_PATIENCE: u32 = 4;
/// Elimination turns dense once this fraction of the active submatrix is filled...
pub(crate) const DENSE_FILL: f64 = 0.6;
/// ...provided that it has at least this many rows.
pub(crate) const DENSE_MIN_SIZE: usize = 16;
/// The factors have room for this many Forrest–Tomlin updates...
pub(crate) const LEAST_UPDATE_ROOM: usize = 48;
/// ...and one more for every so many rows...
pub(crate) const ROWS_PER_UPDATE: usize = 4;
/// ...up to this many. Counted work usually ends the run long before.
pub(crate) const MAX_UPDATES: usize = 10_000;
/// Updates may add this many entries...
pub(crate) const LEAST_GROWTH: usize = 60_000;
/// ...and one more for every so many of the fresh factors. Only the largest LPs get that far.
pub(crate) const ENTRIES_PER_GROWTH: usize = 4;
/// Factors with more entries are not kept in memory beside the elimination that makes them.
pub(crate) const LARGE_FACTORS: usize = 4000;
/// About the bytes that the two then take in turns, for each entry.
pub(crate) const TURNOVER_PER_ENTRY: usize = 100;
/// The factors follow rows that come and go if they have this many...
pub(crate) const LEAST_RESHAPED: usize = 128;
/// ...and at least this many for each new one.
pub(crate) const ROWS_PER_NEW_ROW: usize = 32;
/// A right-hand side with a non-zero in every so many entries is solved densely throughout.
pub(crate) const DENSE_RHS_SPACING: usize = 8;
/// A step with this many entries is worth a test for zero in a dense solve, and a search for blocks.
pub(crate) const LONG_RUN: usize = 20;
/// An update counts as long from this many entries on, since it is also run as an inner product.
pub(crate) const LONG_UPDATE: usize = 6;
/// Eight steps in a row are kept as a block if they hold this many entries.
pub(crate) const BLOCK_ENTRIES: usize = 3;
/// A vector is kept in blocks alone if that adds at most half of its full ones, and this many more...
pub(crate) const STRAY_BLOCKS: usize = 32;
/// ...which count only up to this many steps, while the factors stay in the cache.
pub(crate) const CACHED_STEPS: usize = 512;
/// The result of a dense solve is listed if it has at most one non-zero in so many entries.
pub(crate) const LISTED_SPACING: usize = 10;
/// The choice between sparse and dense solves follows about this many recent ones.
pub(crate) const HABIT_MEMORY: usize = 8;
/// Updates are indexed by the steps that they read once a pass over them costs this many times the
/// steps that a solve reaches.
pub(crate) const READERS_ADVANTAGE: usize = 12;
/// A dense forward solve gathers along the backward runs if those cost under four in so many of its own.
pub(crate) const GATHER_ADVANTAGE: usize = 5;

// The dense inverse of a small basis.

/// A basis with more rows is never inverted. It is a whole number of blocks, and at most a word of bits.
pub(crate) const LARGEST_INVERTED: usize = 64;
/// It is inverted once its factors have served, or are likely to serve, this many solves...
pub(crate) const SOLVES_PER_INVERSE: usize = 16;
/// ...and so many more for each row.
pub(crate) const SOLVES_PER_INVERTED_ROW: usize = 2;
/// Past this many rows, it must also have at most so many places for each entry of the factors.
pub(crate) const ALWAYS_INVERTED: usize = 40;
pub(crate) const PLACES_PER_ENTRY: usize = 6;
/// A product goes through the zeros of its vector, unless they stand for more blocks than this.
pub(crate) const UNSKIPPED_BLOCKS: usize = 40;
/// The inverse has room for at least this many more rows.
pub(crate) const SPARE_ROWS: usize = 2;
/// It is given up when its largest entry times that of the basis is more than this...
pub(crate) const WORST_INVERTED: f64 = 1e6;
/// ...when a solve needs a correction of this share of its result...
pub(crate) const LARGEST_CORRECTION: f64 = 1e-10;
/// ...and after this many updates, since a simplex method refreshes its vectors when it refactorizes.
pub(crate) const MOST_INVERSE_UPDATES: usize = 250;
/// An entry that an update shrinks to this share of itself counts as zero. The correction makes up for it.
pub(crate) const INVERSE_CANCELLATION: f64 = 1e-12;
/// After an inverse that did not last, the LU makes this many updates...
pub(crate) const FIRST_INVERSE_WAIT: usize = 32;
/// ...which doubles up to this often.
pub(crate) const MOST_INVERSE_FAILURES: u32 = 8;

// Costs in strategy `auto`, counted in entries of a dense solve.

/// A block of eight steps.
pub(crate) const BLOCK_COST: usize = 2;
/// A long run in a dense solve, besides its entries...
pub(crate) const LONG_RUN_COST: usize = 16;
/// ...and one that is skipped.
pub(crate) const SKIPPED_RUN_COST: usize = 8;
/// The passes over a dense result, for each row.
pub(crate) const DENSE_RESULT_COST: usize = 1;
/// Marking the non-zeros of so many steps costs one.
pub(crate) const TRACKED_STEPS_PER_COST: usize = 4;
/// A step that a sparse solve visits.
pub(crate) const SWEEP_STEP_COST: usize = 16;
/// A non-zero that a sparse solve starts from, with all that it is likely to reach.
pub(crate) const SWEEP_SEED_COST: usize = 8;
/// An entry in a sparse solve.
pub(crate) const SWEEP_EDGE_COST: usize = 3;
/// Storing an entry of an update...
pub(crate) const STORED_ENTRY_COST: usize = 1;
/// ...and indexing it by the step that it reads.
pub(crate) const READER_COST: usize = 24;
/// Going through the updates that are not so indexed, besides their entries.
pub(crate) const UNLISTED_COST: usize = 60;
/// A factorization of any size, whose code has mostly left the cache since the last...
pub(crate) const FACTORIZE_COST: usize = 10_000;
/// ...but at most this for each row.
pub(crate) const FACTORIZE_ROW_COST: usize = 150;
/// A factorization, for each entry of its factors.
pub(crate) const FACTORIZE_ENTRY_COST: usize = 65;
/// A factorization, for each pivot that is searched for.
pub(crate) const FACTORIZE_PIVOT_COST: usize = 200;
/// A factorization, for each entry that elimination goes through.
pub(crate) const FACTORIZE_FLOP_COST: usize = 3;

// Strategy `static`.

/// The most updates between two factorizations, unless the caller sets another limit. The factors do
/// not wear, but a simplex method refreshes its own drifting vectors when it refactorizes.
pub(crate) const STATIC_MAX_UPDATES: usize = 100;
/// The counts that rank candidate pivots are taken again after this many updates.
pub(crate) const STATIC_RECOUNT_INTERVAL: usize = 32;
/// An update is refused if it makes a pivot this small against its column of the basis.
pub(crate) const STATIC_SMALLEST_PIVOT: f64 = 1e-11;
