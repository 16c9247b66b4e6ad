//! What the guard, the scaling and a search remember about a problem, beside its factors.

use std::ffi::c_int;

use super::frontier::Frontier;
use super::propagation::Propagation;
use super::try_box;
use crate::lu::memory::OutOfMemory;
use crate::simplex::scaling::Extremes;

/// A variable whose infinite bounds are set aside during a solve, as the program had it.
#[derive(Clone, Copy)]
pub(super) struct Retyped {
    pub variable: usize,
    pub kind: c_int,
    pub lower: f64,
    pub upper: f64,
}

/// The result of `glp_scale_prob` for one edition of the matrix.
#[derive(Default)]
pub(super) struct Scaling {
    /// The edition and the flags.
    pub key: Option<(u64, c_int)>,
    pub factors: Vec<f64>,
    /// The extremes as given, and after each step that was taken.
    pub steps: [Option<Extremes>; 4],
}

/// What lasts from one node of branch and bound to the next.
#[derive(Default)]
pub(super) struct Search {
    /// The edition of the matrix that the propagation holds.
    pub edition: Option<u64>,
    pub propagation: Propagation,
    pub frontier: Frontier,
    /// The column just chosen to branch on, with its penalties.
    pub chosen: Option<(usize, [f64; 2])>,
}

#[derive(Default)]
pub(super) struct Notes {
    /// Whether every entry of the matrix is known to be finite.
    pub finite: bool,
    /// An edition of the matrix, and the ratio of its greatest entry to its least.
    pub screened: Option<(u64, f64)>,
    /// Whether the problem has been solved before.
    pub solved: bool,
    pub retyped: Vec<Retyped>,
    /// Whether the basis is marked as factorized only so that GLPK leaves that to our simplex.
    pub presumed_valid: bool,
    /// A digest of the statuses that `glp_adv_basis` left.
    pub guess: Option<u64>,
    /// Room for a row of the tableau.
    pub row: Vec<f64>,
    pub scaling: Scaling,
    pub search: Option<Box<Search>>,
}

impl Notes {
    pub fn search(&mut self) -> Result<&mut Search, OutOfMemory> {
        if self.search.is_none() {
            self.search = try_box(Search::default);
        }
        self.search.as_deref_mut().ok_or(OutOfMemory)
    }
}
