//! Strategy `static`: the method of Bressan and Oliveira (2004).
//!
//! The columns of `B` stand in one [static order](order) and only rows are pivoted. Column `j` of
//! that order, with pivot `d_j` in row `r_j`, satisfies
//!
//! ```text
//! b_j = Σ_{k<j} u_kj · l_k + d_j · l_j
//! ```
//!
//! where `l_k` is 1 in row `r_k` and 0 in the pivot rows before it. A column holds `l_j` without its
//! 1, and each `u_kj` at row `r_k`. Neither mentions a step, so a column that an
//! exchange does not reach stays valid as it is stored, wherever it moves in the order.

mod columns;
mod eliminate;
pub(crate) mod order;
mod solve;
#[cfg(feature = "cli")]
pub(crate) mod study;
#[cfg(test)]
mod tests;
mod update;

use self::columns::{Columns, Entry};
use self::order::Key;
use super::index::{Id, Position, Row, Step, Table};
use super::memory::{OutOfMemory, TryVec};
use super::method::{Failure, Method, Mode, Output, Refusal};
use super::options::Options;
use super::storage::{Basis, Entries};
use super::tuning::{STATIC_MAX_UPDATES, STATIC_SMALLEST_PIVOT};
use super::work::Work;
use crate::simd::{Isa, vectorized};

/// Cuts the rows into at most 64 runs, so that one word says roughly where a set of rows lies.
#[derive(Clone, Copy, Default)]
struct Bands {
    shift: u32,
}

impl Bands {
    fn new(size: usize) -> Self {
        let width = size.div_ceil(u64::BITS as usize).next_power_of_two();
        Self {
            shift: width.ilog2(),
        }
    }

    #[inline(always)]
    fn of(self, row: Row) -> u64 {
        1 << (row.get() >> self.shift)
    }
}

/// A true LU of the statically ordered basis.
#[derive(Default)]
pub(crate) struct Ordered {
    isa: Isa,
    options: Options,
    keys: Table<Position, Key>,
    columns: Columns,
    /// The step that pivots on each row, or `NONE`.
    steps: Table<Row, Step>,
    /// The pivot row of each step, and after those every row in order.
    rows: Vec<Row>,
    pivot_rows: Table<Position, Row>,
    /// A lower rank is the better pivot row: its period, and then its entries in `B` as last counted.
    row_ranks: Table<Row, u64>,
    /// Rows whose pivot column the current update has changed.
    changed: Table<Row, bool>,
    cut: Bands,
    /// The bands in which each column has entries in `L` or `U`.
    bands: Table<Step, u64>,
    /// The column being eliminated, spread out and then listed.
    work: Work,
    column: Vec<Entry>,
    updates: usize,
    /// Multiplications, additions and divisions on the factors since the last factorization began.
    flops: u64,
}

impl Ordered {
    /// Factorizes with the columns in the order of rising `key`, and of position among equals.
    pub fn factorize_by(
        &mut self,
        basis: &Basis,
        options: &Options,
        key: impl Fn(Position) -> Key,
    ) -> Result<f64, Failure> {
        self.options = *options;
        self.reset(basis.count())?;
        basis
            .keys()
            .for_each(|position| self.keys[position] = key(position));
        self.columns
            .reset(basis.count(), |position| (self.keys[position], position))?;
        self.rank_rows(basis);
        eliminate_from(self.isa, self, basis, Step::new(0))
    }

    fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        (self.updates, self.flops) = (0, 0);
        self.cut = Bands::new(size);
        self.keys.resize(size)?;
        self.steps.reset(size, Step::NONE)?;
        self.rows.clear();
        self.rows.try_room(2 * size)?;
        self.rows.extend((0..size).chain(0..size).map(Row::new));
        self.pivot_rows.resize(size)?;
        self.row_ranks.resize(size)?;
        self.changed.resize(size)?;
        self.bands.resize(size)?;
        self.work.reset(2 * size, 2 * size)?;
        self.column.try_grow(size + 1, Entry::default())
    }

    fn rank_rows(&mut self, basis: &Basis) {
        let periods = self.options.layout.map_or(1, |layout| layout.periods);
        for (period, ranks) in (0..).zip(self.row_ranks.chunks_mut(basis.count() / periods)) {
            ranks.fill(period << u32::BITS);
        }
        for position in basis.keys() {
            for &row in basis.get(position).index {
                self.row_ranks[row] += 1;
            }
        }
    }
}

vectorized! {
    /// Factorizes every column from `first` on. Returns the smallest relative pivot among them.
    fn eliminate_from<V>(lu: &mut Ordered, basis: &Basis, first: Step) -> Result<f64, Failure> {
        let mut smallest = f64::INFINITY;
        for step in (first.get()..basis.count()).map(Step::new) {
            let column = lu.eliminate(basis, step)?;
            lu.store(step, column)?;
            smallest = smallest.min(column.ratio);
        }
        Ok(smallest)
    }
}

impl Method for Ordered {
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure> {
        let layout = options
            .layout
            .filter(|layout| layout.rows() == basis.count());
        self.factorize_by(basis, &Options { layout, ..*options }, |position| {
            order::key(layout, basis.get(position).index)
        })
    }

    fn ftran(&mut self, rhs: Entries<'_, Row>, _: Mode, x: &mut Output<'_, Position>) {
        x.pattern = None;
        self.solve(rhs, x.values);
    }

    fn btran(&mut self, rhs: Entries<'_, Position>, _: Mode, y: &mut Output<'_, Row>) {
        y.pattern = None;
        self.solve_transposed(rhs, y.values);
    }

    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal> {
        if self.updates >= self.options.max_updates.unwrap_or(STATIC_MAX_UPDATES) {
            return Err(Refusal::Due);
        }
        match self.redo_reached(basis, position) {
            Ok(smallest) if smallest >= STATIC_SMALLEST_PIVOT => Ok(()),
            Ok(_) | Err(Failure::Singular) => Err(Refusal::Unstable),
            Err(Failure::OutOfMemory) => Err(Refusal::Due),
        }
    }

    fn nonzeros(&self) -> usize {
        self.columns.nonzeros()
    }
}
