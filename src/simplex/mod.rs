//! The bounded primal and dual simplex methods, on the LU. It knows nothing of GLPK.
//!
//! [`Simplex`] is the entry point. It takes `min c·x` subject to `(I | A)x = 0` and `l ≤ x ≤ u` with a
//! starting basis, and keeps the program, the factors and the pricing weights from one run to the next.
//! It reads no clock and prints nothing: the caller advances a run a few iterations at a time.

mod breakpoints;
mod by_rows;
mod careful;
mod dual;
mod dual_pricing;
mod dual_ratio;
mod factors;
mod flags;
mod matrix;
mod moves;
mod opening;
mod patch;
mod penalty;
mod precise;
mod primal;
mod primal_pricing;
mod primal_ratio;
mod product;
mod program;
mod ranking;
mod rays;
mod request;
pub(crate) mod scaling;
mod slices;
mod solver;
mod stages;
mod tableau;
#[cfg(test)]
mod tests;
mod tuning;
mod units;
mod verdicts;

pub(crate) use matrix::{Matrix, Var};
pub(crate) use patch::Patch;
pub(crate) use request::{Method, Phase, Progress, Request, Status, Tolerances, Verdict};
pub(crate) use stages::Simplex;
