//! The factorization as Rust programs see it.

use sprs::{CsMat, CsMatView, CsVecView};

use super::engine::{Engine, Trouble};
use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::options::Options;

/// Why an operation of [`Lu`] failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A matrix, vector or position has the wrong size, or an option is out of range.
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

    /// Puts `column` in the place of column `position`.
    ///
    /// It is cheapest right after [`Self::solve`] on the column and [`Self::solve_transposed`] on the
    /// unit vector of `position`, as in a simplex iteration.
    pub fn replace_column(
        &mut self,
        position: usize,
        column: CsVecView<'_, f64>,
    ) -> Result<(), Error> {
        self.check_length(column.dim())?;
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

    /// The entries of L and U, the diagonal counted once, and those that updates have added.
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
