//! Every threshold of the simplex method.

// Tolerances.

/// A tolerance grows by this share of itself for each unit of the quantity that it applies to.
pub(super) const RELATIVE_TOLERANCE: f64 = 1e-3;
/// The dual tolerance grows with typical costs above this.
pub(super) const LARGE_COST: f64 = 1e3;
/// A typical cost is at least this share of the greatest.
pub(super) const LEAST_COST_SHARE: f64 = 1e-5;
/// The dual tolerance of the primal's first phase, whose costs are ±1.
pub(super) const FIRST_PHASE_TOLERANCE: f64 = 1e-9;
/// An optimum is cleaned up to this share of the tolerances...
pub(super) const TIGHTENING: f64 = 1e-2;
/// ...unless the caller has set one above this.
pub(super) const LOOSE_TOLERANCE: f64 = 1e-6;
/// In a delicate program, the objective limit counts only with reduced costs right to this share.
pub(super) const DELICATE_TIGHTENING: f64 = 1e-6;
/// A primal value that drifts this far past its bound moves the bound; further brings back the first phase.
pub(super) const SHIFTABLE_EXCESS: f64 = 1e-5;
/// A reduced cost that is wrong by up to this many tolerances moves its cost; more calls for the first phase.
pub(super) const SHIFTABLE_GAIN: f64 = 100.0;
/// A leaving value this close to its bound counts as on it.
pub(super) const NEGLIGIBLE_SHIFT: f64 = 1e-11;
/// Stands for a sum that has cancelled, in a vector where zero means "not listed yet".
pub(super) const CANCELLED: f64 = 1e-100;

// Pivots.

/// A row and a column that disagree more on the pivot call for fresh factors...
pub(super) const DOUBTFUL_PIVOT_ERROR: f64 = 1e-7;
/// ...and with fresh factors, for another pivot if they disagree more than this.
pub(super) const UNUSABLE_PIVOT_ERROR: f64 = 1e-3;
/// A long step ends only at a pivot of this share of the greatest that it passes, or of 1.
pub(super) const SAFE_PIVOT_SHARE: f64 = 0.1;
/// Each setback multiplies the pivot tolerance by ten, up to this.
pub(super) const WARIEST_PIVOT: f64 = 1e-5;
/// Stands for an unlimited step, and can be multiplied by any pivot.
pub(super) const LONGEST_STEP: f64 = 1e250;
/// A variable whose bounds are further apart is not flipped to the one of much greater size.
pub(super) const WIDEST_FLIP: f64 = 1e8;
/// A free variable's bounds in the dual's first phase. Wide ones bring it into the basis early.
pub(super) const FREE_BOX: f64 = 1e3;

// Pricing.

/// No dual weight is updated to less.
pub(super) const LEAST_WEIGHT: f64 = 1e-4;
/// A leaving row is chosen again if its weight was believed to be less than this share of the exact one.
pub(super) const TOLERATED_UNDERESTIMATE: f64 = 0.25;
/// No primal weight is less.
pub(super) const LEAST_EDGE: f64 = 1e-6;
/// A primal weight that is off by this share is a mistake...
pub(super) const WEIGHT_MISTAKE: f64 = 0.5;
/// ...which is remembered for this many iterations...
pub(super) const MISTAKE_MEMORY: u32 = 10;
/// ...and more than this many make the weights start over.
pub(super) const MOST_MISTAKES: u32 = 5;

// Degeneracy.

/// The data are perturbed once steps without gain outnumber the others by this many.
pub(super) const MOST_STALLS: u32 = 30;
/// From a cold start, a program of more rows has its costs perturbed at once.
pub(super) const FEW_ROWS: usize = 20;
/// The first perturbation of a cost, relative to its own size plus a typical one.
pub(super) const COST_PERTURBATION: f64 = 5e-7;
/// The first perturbation of a bound...
pub(super) const BOUND_PERTURBATION: f64 = 1e-6;
/// ...which grows by this share for each unit of the bound.
pub(super) const PERTURBED_SHARE: f64 = 1e-2;
/// Each further perturbation is this many times larger...
pub(super) const PERTURBATION_GROWTH: f64 = 2.0;
/// ...up to this.
pub(super) const LARGEST_PERTURBATION: f64 = 1e-4;

/// A reduced cost within this many perturbations of zero may be all perturbation.
pub(super) const PERTURBATION_REACH: f64 = 100.0;
/// After this many such steps in a row the dual method gives the perturbation up...
pub(super) const LONGEST_PLATEAU: u32 = 200;
/// ...and the next time, after so many times more.
pub(super) const PLATEAU_GROWTH: u32 = 3;
/// It then bears one more stall for every so many rows.
pub(super) const ROWS_PER_STALL: usize = 2;

// The opening.

/// The primal method is chosen if the reduced costs that call for the dual's first phase outnumber the
/// values that call for its own by this factor.
pub(super) const PRIMAL_ADVANTAGE: usize = 2;
/// A cold start with at most one such reduced cost in this many rows gets the dual method anyway.
pub(super) const NEARLY_DUAL: usize = 1000;
/// The dual method gives up a guessed basis with this many wrong reduced costs for each structural variable.
pub(super) const HOPELESS_GUESS: usize = 2;

// The course of a run. A pass is an iteration or an attempt at one.

/// Values and reduced costs are computed afresh at the first factorization after this many passes.
pub(super) const REFRESH_INTERVAL: u64 = 100;
/// The fast iterations give up after this many passes, and this many more for each variable.
pub(super) const FEW_PASSES: u64 = 2000;
pub(super) const PASSES_PER_VARIABLE: u64 = 100;
/// They give up after ending this often without a verdict.
pub(super) const MOST_ROUNDS: u32 = 8;
/// They end anyway once fresh vectors have sent them on this often...
pub(super) const MOST_IDLE_ENDINGS: u32 = 6;
/// ...with the objective the same to this share. They are then chasing rounding errors in a circle.
pub(super) const IDLE_SHARE: f64 = 1e-9;
/// The dual method has lost its way after this many rows that gave no usable pivot...
pub(super) const MOST_REBUFFS: u64 = 50;
/// ...and one more for every so many iterations.
pub(super) const ITERATIONS_PER_REBUFF: u64 = 20;
/// The fast and the careful iterations each give up after the factors have failed this often.
pub(super) const MOST_SETBACKS: u32 = 12;
/// Mending a singular basis may leave it singular this often.
pub(super) const MOST_REPAIRS_IN_A_ROW: usize = 4;
/// An objective limit that did not hold up is looked at again after as many passes again, and this many.
pub(super) const LIMIT_PATIENCE: u64 = 5;

// Verdicts.

/// A program is delicate if its scaled entries differ by more than this factor...
pub(super) const DELICATE_SPREAD: f64 = 1e5;
/// ...or the run met a pivot below this.
pub(super) const DELICATE_PIVOT: f64 = 1e-5;
/// In a first or cold run, a program of up to this many rows is treated as delicate, which costs little and
/// rounds its solution correctly.
pub(super) const SMALL_PROGRAM: usize = 100;
/// In a plain verdict, an entry below this share of the ray's greatest counts as zero...
pub(super) const PLAIN_ZERO: f64 = 1e-12;
/// ...and the proof holds by this many tolerances.
pub(super) const PLAIN_MARGIN: f64 = 10.0;
/// A ray with an entry below this share of its greatest goes to the careful iterations.
pub(super) const FAINT_SHARE: f64 = 1e-9;
/// An excess below this share of its terms may come from data that were rounded for a file...
pub(super) const ROUNDED_DATA: f64 = 1e-9;
/// ...and a gain within the tolerance may, below this share.
pub(super) const COARSE_DATA: f64 = 1e-6;

// The careful iterations.

/// The relative change of the data that counts as noise.
pub(super) const NOISE: f64 = 4.0 * f64::EPSILON;
/// The share of a sum's terms that may be left over, whatever the caller allows.
pub(super) const ROUNDING_OF_SUM: f64 = 1e-13;
/// The noise of an entry is at least this share of the vector's greatest.
pub(super) const NOISE_FLOOR: f64 = 1e-30;
pub(super) const NOISE_SAMPLES: usize = 2;
/// A pivot is at least this many times its noise.
pub(super) const PIVOT_OVER_NOISE: f64 = 16.0;
/// Refinement ends at a correction of this share of the solution, or after this many solves.
pub(super) const REFINED: f64 = 1e-14;
pub(super) const MOST_REFINEMENTS: usize = 6;
/// They may go through this many matrix entries, and make one more pass for every so many fast ones...
pub(super) const CAREFUL_WORK: u64 = 2_000_000;
pub(super) const FAST_PASSES_PER_CAREFUL: u64 = 500;
/// ...but at least this many passes, and at most this many more for each variable.
pub(super) const LEAST_CAREFUL_PASSES: u64 = 3;
pub(super) const CAREFUL_PASSES_PER_VARIABLE: u64 = 3;
/// They get this many times more where there is no verdict to go back to.
pub(super) const RESCUE_FACTOR: u64 = 8;

// Scaling.

/// Scale factors are poor if a row's or column's greatest entry is further than this factor from 1...
pub(super) const BALANCED_PEAK: f64 = 32.0;
/// ...or if there are none, and the entries differ by more than this factor.
pub(super) const WIDEST_UNSCALED: f64 = 1e3;
/// A matrix that calls for a factor further from 1 stays unscaled.
pub(super) const WILDEST_FACTOR: f64 = 1e100;

// Speed. None of these changes a result by more than rounding.

/// A column with a non-zero in every so many entries is gone through whole rather than by its list.
pub(super) const SPARSE_SPACING: usize = 8;
/// A row is listed if it has less than one term for every so many variables.
pub(super) const LISTED_SPACING: usize = 5;
/// Longer columns stay out of the slices, and get an inner product each.
pub(super) const LONGEST_SLICED: usize = 48;
/// The ratio test sorts its breakpoints without a selection first if they are fewer than twice this.
pub(super) const SORTED_AT_ONCE: usize = 8;

// Costs of the ways to multiply by `N`, in entries of a sliced product.

/// A row that is taken on its own, and an entry of it.
pub(super) const LINE_COST: usize = 12;
pub(super) const ROW_ENTRY_COST: usize = 2;
/// A column that is taken on its own.
pub(super) const COLUMN_COST: usize = 8;
/// A sliced product of any size.
pub(super) const SLICES_COST: usize = 100;
/// How much dearer the rows get when the columns that they reach need a second product.
pub(super) const FOLLOWED_FACTOR: usize = 3;
/// Building either copy, for each entry.
pub(super) const BUILD_COST: usize = 8;
