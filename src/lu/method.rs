//! What a strategy implements. [`Engine`](super::engine::Engine) supplies the rest: the copy of the
//! basis, the residual check on every solve, recovery, and the condition estimate.

use super::index::{Id, Position, Row};
use super::memory::OutOfMemory;
use super::options::Options;
use super::storage::{Basis, Entries, Sparse};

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

/// How a solve goes about its work.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mode {
    /// Whether the next update may be for this entering column or unit vector.
    pub keep: bool,
    /// Whether values that are negligible against the right-hand side count as zero.
    pub prune: bool,
}

/// Where a solve puts its result.
pub(crate) struct Output<'a, I> {
    pub values: &'a mut [f64],
    /// If it is given, the list has room for every index and one more. The solve then lists its non-zeros
    /// there, or else makes this `None`.
    pub pattern: Option<&'a mut Vec<I>>,
    /// Whether `values` is all zero beforehand.
    pub is_zero: bool,
}

impl<'a, I> Output<'a, I> {
    /// For a solve to overwrite.
    #[inline(always)]
    pub fn whole(values: &'a mut [f64]) -> Self {
        Self {
            values,
            pattern: None,
            is_zero: false,
        }
    }
}

/// Factors of a basis `B`. All growth goes through [`TryVec`](super::memory::TryVec), and solves
/// allocate nothing.
pub(crate) trait Method {
    /// Factorizes `basis`, which has at least one column and only finite entries. Returns the smallest
    /// ratio of a pivot to the largest entry of its column of `B`, a cheap warning of singularity.
    /// It may pass over pivots that involved no arithmetic, and ratios above `SUSPECT_PIVOT`.
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure>;

    /// `x ← B⁻¹ rhs`.
    fn ftran(&mut self, rhs: Entries<'_, Row>, mode: Mode, x: &mut Output<'_, Position>);

    /// `y ← B⁻ᵀ rhs`.
    fn btran(&mut self, rhs: Entries<'_, Position>, mode: Mode, y: &mut Output<'_, Row>);

    /// Two pruned ftrans in one pass, of which the first is kept. Returns false, and does nothing, if two
    /// passes are likely to be as quick.
    fn ftran_pair(&mut self, _: [Entries<'_, Row>; 2], _: &mut [Output<'_, Position>; 2]) -> bool {
        false
    }

    /// Two btrans, likewise.
    fn btran_pair(&mut self, _: [Entries<'_, Position>; 2], _: &mut [Output<'_, Row>; 2]) -> bool {
        false
    }

    /// Follows `basis`, whose column at `position` has just been replaced.
    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal>;

    /// Announces a change to `size` rows, of which some are `added`. Returns whether [`Self::shrink`] and
    /// [`Self::extend`] are likely to beat a factorization.
    fn begin_reshape(&mut self, _size: usize, _added: usize) -> bool {
        false
    }

    /// Keeps only these rows and positions, which rise, and numbers them afresh. The other positions have
    /// entries only in the other rows.
    fn shrink(&mut self, _: &[Row], _: &[Position]) -> Result<(), Refusal> {
        Err(Refusal::Due)
    }

    /// Adds a last row with these entries, and its unit column as the last position.
    fn extend(&mut self, _: Entries<'_, Position>) -> Result<(), Refusal> {
        Err(Refusal::Due)
    }

    /// nnz(L+U) with the diagonal counted once, plus whatever updates have added.
    fn nonzeros(&self) -> usize;
}

/// The index of a right-hand side, which tells an ftran from a btran.
pub(crate) trait Side: Id {
    /// The index of the result.
    type Other: Side<Other = Self>;
    const TRANSPOSED: bool;

    fn solve(
        factors: &mut dyn Method,
        rhs: Entries<'_, Self>,
        mode: Mode,
        result: &mut Output<'_, Self::Other>,
    );

    /// Of two lists, this side's and then the other's.
    fn split<'a>(
        rows: &'a mut Sparse<Row>,
        positions: &'a mut Sparse<Position>,
    ) -> (&'a mut Sparse<Self>, &'a mut Sparse<Self::Other>);
}

impl Side for Row {
    type Other = Position;
    const TRANSPOSED: bool = false;

    #[inline(always)]
    fn solve(
        factors: &mut dyn Method,
        rhs: Entries<'_, Row>,
        mode: Mode,
        x: &mut Output<'_, Position>,
    ) {
        factors.ftran(rhs, mode, x);
    }

    #[inline(always)]
    fn split<'a>(
        rows: &'a mut Sparse<Row>,
        positions: &'a mut Sparse<Position>,
    ) -> (&'a mut Sparse<Row>, &'a mut Sparse<Position>) {
        (rows, positions)
    }
}

impl Side for Position {
    type Other = Row;
    const TRANSPOSED: bool = true;

    #[inline(always)]
    fn solve(
        factors: &mut dyn Method,
        rhs: Entries<'_, Position>,
        mode: Mode,
        y: &mut Output<'_, Row>,
    ) {
        factors.btran(rhs, mode, y);
    }

    #[inline(always)]
    fn split<'a>(
        rows: &'a mut Sparse<Row>,
        positions: &'a mut Sparse<Position>,
    ) -> (&'a mut Sparse<Position>, &'a mut Sparse<Row>) {
        (positions, rows)
    }
}
