//! The factorization as Rust programs see it.

use sprs::{CsMat, CsMatView, CsVecView};

use super::engine::{Engine, Trouble};
use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::method::Side;
use super::options::Options;
use super::solution::SparseSolution;
use super::storage::{Entries, Sparse};
use super::vector::Vector;

/// Why an operation of [`Lu`] failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A matrix or vector has the wrong size, or an index or an option is out of range.
    #[error("{0}")]
    Invalid(String),
    /// The matrix is singular, exactly or to working precision.
    #[error("the matrix is singular to working precision")]
    Singular,
    /// The matrix holds NaN or infinity.
    #[error("the matrix has an entry that is not a finite number")]
    NotFinite,
    /// Even the strictest pivoting left a large residual, or the solution overflows.
    #[error("no solution with a small residual was found; scale the matrix")]
    Inaccurate,
    /// An allocation failed.
    #[error("out of memory")]
    OutOfMemory,
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        match trouble {
            Trouble::Singular => Self::Singular,
            Trouble::NotFinite => Self::NotFinite,
            Trouble::Inaccurate => Self::Inaccurate,
            Trouble::OutOfMemory => Self::OutOfMemory,
        }
    }
}

/// A factorized square matrix `B` whose columns can be replaced.
///
/// Every solve has its residual checked, and the matrix is factorized afresh whenever accuracy or
/// speed calls for it. A failed operation leaves the matrix and the caller's vector as they were.
///
/// ```
/// use sprs::{CsMat, CsVec};
/// use stairlu::lu::{Lu, Options};
///
/// // B = [2 1]
/// //     [0 4]
/// let matrix = CsMat::new_csc((2, 2), vec![0, 1, 3], vec![0, 0, 1], vec![2.0, 1.0, 4.0]);
/// let mut lu = Lu::new(matrix.view(), Options::default())?;
/// let mut x = [4.0, 8.0];
/// lu.solve(&mut x)?;
/// assert_eq!(x, [1.0, 2.0]);
///
/// lu.replace_column(1, CsVec::new(2, vec![1], vec![8.0]).view())?;
/// let mut x = [4.0, 8.0];
/// lu.solve(&mut x)?;
/// assert_eq!(x, [2.0, 1.0]);
/// # Ok::<(), stairlu::lu::Error>(())
/// ```
pub struct Lu {
    engine: Engine,
    /// Whether the engine's factors are those of its basis.
    current: bool,
    /// The indices of a sparse right-hand side.
    rows: Sparse<Row>,
    positions: Sparse<Position>,
}

impl std::fmt::Debug for Lu {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Lu")
            .field("size", &self.size())
            .field("options", &self.engine.options)
            .finish_non_exhaustive()
    }
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

fn entries(column: CsVecView<'_, f64>) -> impl ExactSizeIterator<Item = (Row, f64)> {
    let (index, value) = column.into_raw_storage();
    index
        .iter()
        .zip(value)
        .map(|(&row, &value)| (Row::new(row), value))
}

/// Checks what `sprs` does not always: that the indices rise, stay below `size`, and have a value each.
/// `name` says whose they are.
fn check_indices(
    vector: CsVecView<'_, f64>,
    size: usize,
    name: impl Fn() -> String,
) -> Result<(), Error> {
    let (indices, values) = (vector.indices(), vector.data().len());
    // Without an early exit this is vector code.
    let next = indices.get(1..).unwrap_or_default();
    let rising = indices
        .iter()
        .zip(next)
        .fold(true, |rising, (a, b)| rising & (a < b));
    let fault = match indices.last() {
        _ if indices.len() != values => {
            format!("has {} indices, but {values} values", indices.len())
        }
        _ if !rising => "has indices that repeat or do not rise".to_owned(),
        Some(&last) if last >= size => format!(
            "has an entry at index {last}, but the last index is {}",
            size - 1
        ),
        _ => return Ok(()),
    };
    Err(Error::Invalid(format!("{} {fault}", name())))
}

/// What `to_csc` gives, without its abort when memory is short.
fn by_columns(matrix: CsMatView<'_, f64>) -> Result<CsMat<f64>, OutOfMemory> {
    let (mut starts, mut rows, mut values) = (Vec::new(), Vec::new(), Vec::new());
    starts.try_grow(matrix.cols() + 2, 0)?;
    rows.try_grow(matrix.nnz(), 0)?;
    values.try_grow(matrix.nnz(), 0.0)?;
    // `starts[column + 1]` runs from the column's start to its end as the column fills.
    for &column in matrix.indices() {
        starts[column + 2] += 1;
    }
    for column in 2..starts.len() {
        starts[column] += starts[column - 1];
    }
    for (&value, (row, column)) in matrix.iter() {
        let place = &mut starts[column + 1];
        (rows[*place], values[*place]) = (row, value);
        *place += 1;
    }
    starts.pop();
    Ok(CsMat::new_csc(matrix.shape(), starts, rows, values))
}

impl Lu {
    /// Factorizes `matrix`, stored by columns or by rows. It has between 1 and 2³⁰ rows.
    pub fn new(matrix: CsMatView<'_, f64>, options: Options) -> Result<Self, Error> {
        let (size, columns) = matrix.shape();
        if size != columns || !(1..=1 << 30).contains(&size) {
            return Err(Error::Invalid(format!(
                "the matrix is {size}×{columns}, but must be square with 1 to 2^30 rows"
            )));
        }
        options.validate().map_err(Error::Invalid)?;
        let line = if matrix.is_csr() { "row" } else { "column" };
        for (number, vector) in matrix.outer_iterator().enumerate() {
            check_indices(vector, size, || format!("{line} {number} of the matrix"))?;
        }
        if matrix.is_csr() {
            return Self::new(by_columns(matrix)?.view(), options);
        }
        let mut engine = Engine::default();
        engine.options = options;
        let basis = engine.load(size)?;
        for (position, column) in matrix.outer_iterator().enumerate() {
            basis.set(Position::new(position), entries(column))?;
        }
        engine.factorize()?;
        Ok(Self {
            engine,
            current: true,
            rows: Sparse::default(),
            positions: Sparse::default(),
        })
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.engine.basis().count()
    }

    /// Overwrites `x` with `B⁻¹x` (ftran).
    pub fn solve(&mut self, x: &mut [f64]) -> Result<(), Error> {
        self.solve_either(false, x)
    }

    /// Overwrites `x` with `B⁻ᵀx` (btran).
    pub fn solve_transposed(&mut self, x: &mut [f64]) -> Result<(), Error> {
        self.solve_either(true, x)
    }

    fn solve_either(&mut self, transposed: bool, x: &mut [f64]) -> Result<(), Error> {
        self.check_length(x.len())?;
        self.make_current()?;
        self.engine.solve(transposed, x).map_err(|trouble| {
            self.engine.restore(transposed, x);
            trouble.into()
        })
    }

    /// Makes `x` the solution `B⁻¹ rhs`.
    ///
    /// Under [`Strategy::Auto`](super::Strategy::Auto) the cost follows the entries that the solve reaches,
    /// and not the size of the matrix. Values that are negligible against the right-hand side become zero.
    /// After an error, `x` is as it was or all zero.
    ///
    /// ```
    /// use sprs::{CsMat, CsVec};
    /// use stairlu::lu::{Lu, Options, SparseSolution};
    ///
    /// let mut lu = Lu::new(CsMat::eye(1000).view(), Options::default())?;
    /// let column = CsVec::new(1000, vec![3, 7], vec![4.0, 2.0]);
    /// lu.replace_column(7, column.view())?;
    ///
    /// let mut x = SparseSolution::default();
    /// lu.solve_sparse(CsVec::new(1000, vec![7], vec![1.0]).view(), &mut x)?;
    /// assert_eq!(x.to_csvec(), CsVec::new(1000, vec![3, 7], vec![-2.0, 0.5]));
    /// # Ok::<(), stairlu::lu::Error>(())
    /// ```
    pub fn solve_sparse(
        &mut self,
        rhs: CsVecView<'_, f64>,
        x: &mut SparseSolution,
    ) -> Result<(), Error> {
        self.solve_listed::<Row>(rhs, &mut x.by_position)?;
        x.transposed = false;
        Ok(())
    }

    /// Makes `y` the solution `B⁻ᵀ rhs`, like [`Self::solve_sparse`].
    pub fn solve_transposed_sparse(
        &mut self,
        rhs: CsVecView<'_, f64>,
        y: &mut SparseSolution,
    ) -> Result<(), Error> {
        self.solve_listed::<Position>(rhs, &mut y.by_row)?;
        y.transposed = true;
        Ok(())
    }

    fn solve_listed<I: Side>(
        &mut self,
        rhs: CsVecView<'_, f64>,
        x: &mut Vector<I::Other>,
    ) -> Result<(), Error> {
        self.check_vector(rhs)?;
        self.make_current()?;
        let (size, most_kept) = (self.size(), self.engine.most_kept::<I>());
        let index = &mut I::split(&mut self.rows, &mut self.positions).0.index;
        index.clear();
        index.try_room(rhs.nnz())?;
        index.extend(rhs.indices().iter().map(|&at| I::new(at)));
        if x.values().len() != size {
            x.reset(size)?;
        }
        let keep = rhs.nnz() <= most_kept;
        if let Err(trouble) = self.engine.solve_sparse(
            Entries {
                index,
                value: rhs.data(),
            },
            keep,
            x,
        ) {
            x.reset(size)?;
            return Err(trouble.into());
        }
        x.list();
        Ok(())
    }

    /// Puts `column` in the place of column `position`.
    ///
    /// It is cheapest right after a solve for the column and a transposed solve for the unit vector of
    /// `position`, dense or sparse, as in a simplex iteration. It then costs only what it stores.
    pub fn replace_column(
        &mut self,
        position: usize,
        column: CsVecView<'_, f64>,
    ) -> Result<(), Error> {
        self.check_vector(column)?;
        if position >= self.size() {
            let last = self.size() - 1;
            return Err(Error::Invalid(format!(
                "there is no column {position}; the last is {last}"
            )));
        }
        self.make_current()?;
        let position = Position::new(position);
        self.current = false;
        self.current = self.engine.replace(position, entries(column))?.is_ok();
        let outcome = self.make_current();
        if outcome.is_err() {
            self.engine.undo_replace();
        }
        outcome
    }

    /// Factorizes afresh, which discards the updates.
    pub fn refactorize(&mut self) -> Result<(), Error> {
        self.current = false;
        self.make_current()
    }

    /// An estimate, from below, of the condition number `‖B‖₁‖B⁻¹‖₁`.
    pub fn condition_estimate(&mut self) -> Result<f64, Error> {
        self.make_current()?;
        Ok(self.engine.condition())
    }

    /// The entries of L and U, the diagonal counted once, and those that updates have added. A small
    /// matrix that has had many solves also counts those of its inverse.
    pub fn nonzeros(&self) -> usize {
        self.engine.nonzeros()
    }

    /// The column replacements since the last factorization.
    pub fn updates(&self) -> usize {
        self.engine.updates()
    }

    fn make_current(&mut self) -> Result<(), Error> {
        if !self.current {
            self.engine.factorize()?;
            self.current = true;
        }
        Ok(())
    }

    fn check_vector(&self, vector: CsVecView<'_, f64>) -> Result<(), Error> {
        self.check_length(vector.dim())?;
        check_indices(vector, self.size(), || "the vector".to_owned())
    }

    fn check_length(&self, len: usize) -> Result<(), Error> {
        if len == self.size() {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "the vector has {len} entries, but the matrix has {} rows",
            self.size()
        )))
    }
}
