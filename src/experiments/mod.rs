//! The experiments of Bressan and Oliveira (2004), run on the code of strategy `static`.
//!
//! [`run`] is the entry point. The same [`Settings`] give the same [`Study`], but for its times.

mod accuracy;
mod fill;
mod flops;
mod simplex;
mod summary;
#[cfg(test)]
mod tests;
mod walk;

pub use accuracy::Accuracy;
pub use fill::{Arrangement, Fill, Order, Pattern, THRESHOLDS, USUAL_THRESHOLD};
pub use flops::{Forms, Work};
pub use simplex::{Contender, SimplexRun};
pub use summary::Summary;

use self::walk::Walk;
use crate::lu::memory::OutOfMemory;
use crate::lu::method::Failure;
use crate::model::{Generator, InputError, Program};
use crate::{glpk, lu};

/// The paper's shorter run, on which it counts flops.
pub const SHORT_RUN: usize = 500;
/// The most rows of the simulated matrix. Its dense LU is really executed.
pub const MAX_ROWS: usize = 2_000;
/// The most columns of the simulated matrix.
pub const MAX_COLUMNS: usize = 100_000;
/// Some seeds draw pieces so long that too few patterns exist. This many instances are drawn at most.
const INSTANCE_DRAWS: u64 = 20;

/// Why there is no [`Study`].
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The settings are at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A factorization failed.
    #[error("an experiment failed: {0}; try another seed or a smaller matrix")]
    Lu(#[from] lu::Error),
    /// GLPK failed.
    #[error("a simplex run failed: {0}")]
    Glpk(#[from] glpk::Error),
    /// A simplex run ended without an optimum.
    #[error("a simplex run ended with status {0}")]
    Unsolved(glpk::Status),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Lu(match failure {
            Failure::Singular => lu::Error::Singular,
            Failure::OutOfMemory => lu::Error::OutOfMemory,
        })
    }
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Self::Lu(lu::Error::OutOfMemory)
    }
}

type Result<T> = std::result::Result<T, Error>;

/// The dimensions of a combined problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Size {
    /// T.
    pub periods: usize,
    /// M.
    pub products: usize,
    /// P.
    pub pieces: usize,
    /// N.
    pub patterns: usize,
}

impl Size {
    /// The paper's 48×420 matrix.
    pub const PAPER: Self = Self::new(6, 2, 5, 60);

    /// T periods, M products, P pieces and N patterns.
    pub const fn new(periods: usize, products: usize, pieces: usize, patterns: usize) -> Self {
        Self {
            periods,
            products,
            pieces,
            patterns,
        }
    }

    /// T(M + P + 1).
    pub fn rows(self) -> usize {
        lu::RowLayout::new(self.periods, self.products, self.pieces).rows()
    }

    /// T(2M + P + N + 1).
    pub fn columns(self) -> usize {
        let others = self.products.saturating_add(self.patterns);
        self.periods
            .saturating_mul(others)
            .saturating_add(self.rows())
    }

    /// A random program of this size, whose first patterns are the single-piece ones.
    fn program(self, seed: u64) -> Result<Program> {
        let (rows, columns) = (self.rows(), self.columns());
        if rows > MAX_ROWS || columns > MAX_COLUMNS {
            return Err(InputError::new(format!(
                "the matrix would be {rows}×{columns}, but the experiments take at most \
                 {MAX_ROWS}×{MAX_COLUMNS}; ask for fewer periods, products, pieces or patterns"
            ))
            .into());
        }
        let generator =
            Generator::new(self.periods, self.products, self.pieces).patterns(self.patterns);
        let draw = |attempt: u64| generator.clone().seed(seed ^ (attempt << 32)).generate();
        let instance =
            draw(0).or_else(|error| (1..INSTANCE_DRAWS).find_map(|k| draw(k).ok()).ok_or(error))?;
        Ok(Program::new(
            &instance,
            instance.patterns().unwrap_or_default(),
        ))
    }
}

/// What to run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The matrix of the exchange simulation.
    pub size: Size,
    /// Draws the matrices and the exchanges.
    pub seed: u64,
    /// The length of the simulation; at least 1.
    pub exchanges: usize,
    /// Real simplex runs are made on LPs of up to this many rows.
    pub simplex_rows: usize,
}

/// The results of all experiments.
#[derive(Debug)]
pub struct Study {
    /// What was run.
    pub settings: Settings,
    /// The constraint matrix.
    pub matrix: Pattern,
    /// The flops that factorizing the starting basis takes.
    pub start_flops: u64,
    /// nnz(L+U) for each order and threshold, over the short and the whole run.
    pub fill: Vec<Fill>,
    /// L+U of the last basis under each of [`Order::ALL`].
    pub factors: Vec<Pattern>,
    /// The candidates for the static order, sparsest first.
    pub arrangements: Vec<Arrangement>,
    /// The flops of a dense LU.
    pub dense_flops: u64,
    /// The update forms over the short run.
    pub work: Work,
    /// The error study, by rising number of exchanges.
    pub accuracy: Vec<Accuracy>,
    /// Real simplex runs, by rising size.
    pub simplex: Vec<SimplexRun>,
}

impl Study {
    /// nnz(L+U) over the whole run, at the usual threshold.
    pub fn nonzeros(&self, order: Order) -> Summary {
        let is_wanted = |fill: &&Fill| (fill.order, fill.threshold) == (order, USUAL_THRESHOLD);
        self.fill
            .iter()
            .rfind(is_wanted)
            .map(|fill| fill.nonzeros)
            .unwrap_or_default()
    }

    /// The errors over the whole run.
    pub fn final_accuracy(&self) -> Accuracy {
        self.accuracy.last().copied().unwrap_or_default()
    }
}

/// Runs every experiment, and tells `progress` as each begins.
pub fn run(settings: Settings, progress: impl Fn(String)) -> Result<Study> {
    let Settings {
        size,
        seed,
        exchanges,
        simplex_rows,
    } = settings;
    let program = size.program(seed)?;
    let stage = |name: &str| progress(name.into());

    stage("drawing exchanges");
    let walk = Walk::random(&program, seed, exchanges)?;
    stage("measuring fill");
    let (fill, factors) = fill::by_order(&walk)?;
    stage("ranking block orders");
    let arrangements = fill::by_arrangement(&walk)?;
    stage("counting flops");
    let (start_flops, dense_flops) = (flops::of_start(&walk)?, flops::dense(&walk.basis()?));
    let mut work = Work::default();
    work.measure(&walk, SHORT_RUN)?;
    stage("undoing factorizations");
    let accuracy = accuracy::measure(&walk)?;

    let sizes = simplex::SIZES
        .into_iter()
        .filter(|size| size.rows() <= simplex_rows);
    let simplex = sizes.map(|size| {
        stage(&format!("simplex runs on {} rows", size.rows()));
        simplex::measure(size, seed)
    });
    Ok(Study {
        settings,
        matrix: Pattern::of_matrix(&program),
        start_flops,
        fill,
        factors,
        arrangements,
        dense_flops,
        work,
        accuracy,
        simplex: simplex.collect::<Result<_>>()?,
    })
}
