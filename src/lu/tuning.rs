//! Every threshold of the factorization.

/// A difference this small against the term subtracted is rounding noise, and counts as zero.
pub(crate) const CANCELLATION: f64 = 16.0 * f64::EPSILON;

/// Up to this many rows, plain loops over whole vectors beat both vector code and following non-zeros.
pub(crate) const SMALL_BASIS: usize = 32;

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

// Strategy `auto`.

/// The pivot search stops at a Markowitz count this close to the least that it could still find.
pub(crate) const NEGLIGIBLE_FILL: u64 = 2;
/// Elimination turns dense once this fraction of the active submatrix is filled...
pub(crate) const DENSE_FILL: f64 = 0.6;
/// ...provided that it has at least this many rows.
pub(crate) const DENSE_MIN_SIZE: usize = 16;
/// The most Forrest–Tomlin updates between two factorizations.
pub(crate) const MAX_UPDATES: usize = 256;
/// A right-hand side with a non-zero in every so many entries is solved densely throughout...
pub(crate) const DENSE_RHS_SPACING: usize = 16;
/// ...unless it has so few that it may well be an entering column, whose spike is wanted.
pub(crate) const DENSE_RHS_LEAST: usize = 32;
/// A pivot with this many entries is worth a test for zero in a dense solve.
pub(crate) const LONG_RUN: usize = 32;
/// A vector of the factors with a non-zero in every so many entries is also kept whole, for vector code.
pub(crate) const WHOLE_SPACING: usize = 4;
/// The budget of a sparse solve is halved for each recent one that turned dense, up to this often.
pub(crate) const MOST_SWEEP_MISSES: usize = 4;

/// One such halving is forgotten after this many solves that did not try.
pub(crate) const SWEEP_PATIENCE: usize = 16;
/// The entries of updates that a solve goes through are taken to make one non-zero for every so many.
pub(crate) const UPDATE_OVERLAP: usize = 8;

// Costs in strategy `auto`, counted in entries of a dense solve.

/// A pivot that a sparse solve visits.
pub(crate) const SWEEP_PIVOT_COST: usize = 10;
/// A non-zero that a sparse solve starts from, with all that it is likely to reach.
pub(crate) const SWEEP_SEED_COST: usize = 30;
/// An entry in a sparse solve.
pub(crate) const SWEEP_EDGE_COST: usize = 2;
/// A factorization of any size.
pub(crate) const FACTORIZE_COST: usize = 1000;
/// A factorization, for each entry of its factors.
pub(crate) const FACTORIZE_ENTRY_COST: usize = 60;
/// A factorization, for each entry that elimination goes through.
pub(crate) const FACTORIZE_FLOP_COST: usize = 3;
/// The three solves of an iteration, for each update.
pub(crate) const UPDATE_COST: usize = 40;
/// The three solves of an iteration, for each entry that updates have added.
pub(crate) const UPDATE_ENTRY_COST: usize = 2;

// Strategy `static`.

/// The most updates between two factorizations, unless the caller sets another limit. The factors do
/// not wear, but a simplex method refreshes its own drifting vectors when it refactorizes.
pub(crate) const STATIC_MAX_UPDATES: usize = 100;
/// The row counts that rank candidate pivots are taken again after this many updates.
pub(crate) const STATIC_RECOUNT_INTERVAL: usize = 32;
/// An update is refused if it makes a pivot this small against its column of the basis.
pub(crate) const STATIC_SMALLEST_PIVOT: f64 = 1e-11;
