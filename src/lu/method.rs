//! What a strategy implements. [`Engine`](super::engine::Engine) supplies the rest: the copy of the
//! basis, the residual check on every solve, recovery, and the condition estimate.

use super::index::{Position, Row};
use super::memory::OutOfMemory;
use super::options::Options;
use super::storage::{Basis, Entries};

/// Why a factorization was not made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Singular,
    OutOfMemory,
}

impl From<OutOfMemory> for Failure {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

/// Why an update was not made. The factors are then invalid until the next factorization.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// Fresh factors now cost less than updated ones, or memory is short.
    Due,
    /// The new pivot is zero or too inaccurate.
    Unstable,
}

impl From<OutOfMemory> for Refusal {
    fn from(_: OutOfMemory) -> Self {
        Self::Due
    }
}

/// Factors of a basis `B`. All growth goes through [`TryVec`](super::memory::TryVec), and solves
/// allocate nothing.
pub(crate) trait Method {
    /// Factorizes `basis`, which has at least one column and only finite entries. Returns the smallest
    /// ratio of a pivot to the largest entry of its column of `B`, a cheap warning of singularity.
    /// It may pass over pivots that involved no arithmetic, and ratios above `SUSPECT_PIVOT`.
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure>;

    /// Overwrites `x` with `B⁻¹x`. `rhs` lists the non-zeros of `x` by rising index.
    fn ftran(&mut self, rhs: Entries<'_, Row>, x: &mut [f64]);

    /// Overwrites `x` with `B⁻ᵀx`. `rhs` lists the non-zeros of `x` by rising index.
    fn btran(&mut self, rhs: Entries<'_, Position>, x: &mut [f64]);

    /// Follows `basis`, whose column at `position` has just been replaced.
    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal>;

    /// nnz(L+U) with the diagonal counted once, plus whatever updates have added.
    fn nonzeros(&self) -> usize;
}
