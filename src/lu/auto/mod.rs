//! Strategy `auto`: singletons and threshold Markowitz to factorize, Forrest–Tomlin to update.
//!
//! [`Auto`] is the entry point. It keeps the halfway results of the simplex method's own solves, which
//! are the two vectors that an update needs, and asks for fresh factors when counted work says so.

mod active;
mod buckets;
mod eliminate;
mod factor;
mod factorize;
mod factors;
mod gate;
mod habit;
mod locator;
mod markowitz;
mod pivots;
mod rank;
mod readers;
mod runs;
mod singletons;
mod solver;
mod tail;
mod triangle;
mod width;

use super::dense::{larger, largest};
use super::index::{Id, Position, Row};
use super::memory::expect_turnover;
use super::method::{Failure, Method, Mode, Output, Refusal};
use super::options::Options;
use super::storage::{Basis, Entries, Sparse};
use super::tuning::*;
use factor::Scratch;
use factorize::Factorizer;
use factors::Factors;
pub(crate) use factors::most_steps;
pub(crate) use rank::leftovers;
use runs::Runs;
use solver::Task;
pub(crate) use width::Width;

/// The spike of a recent ftran. An empty right-hand side means that there is none.
#[derive(Default)]
struct Spike<W> {
    rhs: Sparse<Row>,
    halfway: Runs<W>,
}

impl<W> Spike<W> {
    /// Becomes the spike of `rhs`, once a solve has filled in what this returns.
    #[inline(always)]
    fn start(&mut self, rhs: Entries<'_, Row>) -> &mut Runs<W> {
        self.rhs.clear();
        rhs.iter()
            .filter(|entry| entry.1 != 0.0)
            .for_each(|(row, value)| self.rhs.push(row, value));
        &mut self.halfway
    }

    /// The factor, 1 or −1, that makes the right-hand side `column`. `x` is all zero, before and after.
    #[inline(always)]
    fn sign_for(&self, column: Entries<'_, Row>, x: &mut [f64]) -> Option<f64> {
        let rhs = self.rhs.entries();
        if rhs.len() != column.len() || column.len() == 0 {
            return None;
        }
        rhs.iter().for_each(|(row, value)| x[row.get()] = value);
        let sign = (x[column.index[0].get()] * column.value[0]).signum();
        let is_equal = column
            .iter()
            .all(|(row, value)| sign * x[row.get()] == value);
        rhs.index.iter().for_each(|row| x[row.get()] = 0.0);
        is_equal.then_some(sign)
    }
}

/// The position of which `rhs` is the unit vector, if it is one.
#[inline(always)]
fn unit_position(rhs: Entries<'_, Position>) -> Option<Position> {
    (rhs.value == [1.0]).then(|| rhs.index[0])
}

#[derive(Default)]
pub(crate) struct Auto<W: Width> {
    factorizer: Factorizer,
    scratch: Scratch<W>,
    factors: Factors<W>,
    /// GLPK's dual simplex solves once more between its entering column and the update, and does not
    /// say which is which.
    spikes: [Spike<W>; 2],
    newest: usize,
    /// The halfway result of a recent btran of the unit vector at `row_position`.
    row: Runs<W>,
    row_position: Option<Position>,
    /// What the updates may add to the solves before fresh factors are cheaper.
    allowance: usize,
    /// How large the updates may make the factors, which bounds their memory.
    most_nonzeros: usize,
    /// Whether the last fresh factors had more than `LARGE_FACTORS` entries.
    is_large: bool,
}

impl<W: Width> Auto<W> {
    fn forget_solves(&mut self) {
        self.spikes.iter_mut().for_each(|spike| spike.rhs.clear());
        self.row_position = None;
    }

    /// Refuses a further step if fresh factors are due.
    #[inline(always)]
    fn check_wear(&self) -> Result<(), Refusal> {
        // While each update adds the same to an iteration, the average is least when they have together
        // cost as much as the factorization.
        let pays = self
            .factors
            .spent()
            .is_some_and(|spent| spent <= self.allowance);
        (pays && self.factors.nonzeros() <= self.most_nonzeros)
            .then_some(())
            .ok_or(Refusal::Due)
    }

    /// The smallest ratio of a suspect pivot to the largest entry of its column, or else 1.
    fn smallest_pivot(&self, basis: &Basis) -> f64 {
        let pivots = &self.factorizer.pivots;
        let suspect = SUSPECT_PIVOT * largest(self.factors.isa, basis.all_values());
        let computed = pivots.diagonal[pivots.singletons..].iter();
        let ratios = computed
            .filter(|pivot| pivot.value.abs() < suspect)
            .map(|pivot| {
                let column = basis.get(pivot.column).value;
                pivot.value.abs() / column.iter().copied().fold(0.0, larger)
            });
        ratios.fold(1.0, f64::min)
    }
}

impl<W: Width> Method for Auto<W> {
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure> {
        let (size, most) = (basis.count(), most_steps(basis.count()));
        self.forget_solves();
        let [first, second] = &mut self.spikes;
        first.rhs.try_room(size)?;
        second.rhs.try_room(size)?;
        for halfway in [&mut first.halfway, &mut second.halfway, &mut self.row] {
            halfway.clear();
            halfway.reserve(most, most)?;
        }
        // Large factors and the elimination take turns in memory. Small ones save the time of allocating.
        if self.is_large {
            self.factors.release();
        }
        self.factorizer.run(self.factors.isa, basis, options)?;
        let fresh = self.factorizer.pivots.nonzeros();
        self.is_large = fresh > LARGE_FACTORS;
        if self.is_large {
            expect_turnover(TURNOVER_PER_ENTRY * fresh);
            self.factorizer.release();
        }
        let pivots = &self.factorizer.pivots;
        self.factors.build(pivots, &mut self.scratch)?;
        self.allowance = FACTORIZE_COST.min(FACTORIZE_ROW_COST * size)
            + FACTORIZE_ENTRY_COST * fresh
            + FACTORIZE_PIVOT_COST * (size - pivots.singletons)
            + FACTORIZE_FLOP_COST * pivots.operations;
        self.most_nonzeros = fresh + fresh / ENTRIES_PER_GROWTH + LEAST_GROWTH;
        let smallest_pivot = self.smallest_pivot(basis);
        if self.is_large {
            (self.factorizer, self.scratch) = Default::default();
        }
        Ok(smallest_pivot)
    }

    fn ftran(&mut self, rhs: Entries<'_, Row>, mode: Mode, x: &mut Output<'_, Position>) {
        self.newest ^= usize::from(mode.keep);
        let halfway = mode.keep.then(|| self.spikes[self.newest].start(rhs));
        self.factors.ftran().solve(
            Task {
                rhs,
                prune: mode.prune,
                halfway,
            },
            Some(x),
        );
    }

    fn btran(&mut self, rhs: Entries<'_, Position>, mode: Mode, y: &mut Output<'_, Row>) {
        let unit = unit_position(rhs).filter(|_| mode.keep);
        self.row_position = unit.or(self.row_position);
        let halfway = unit.map(|_| &mut self.row);
        self.factors.btran().solve(
            Task {
                rhs,
                prune: mode.prune,
                halfway,
            },
            Some(y),
        );
    }

    fn ftran_pair(
        &mut self,
        rhs: [Entries<'_, Row>; 2],
        x: &mut [Output<'_, Position>; 2],
    ) -> bool {
        let mut solver = self.factors.ftran();
        if !solver.can_pair(rhs[1].len()) {
            return false;
        }
        self.newest ^= 1;
        solver.solve_pair(Task::pair(rhs, self.spikes[self.newest].start(rhs[0])), x);
        true
    }

    fn btran_pair(
        &mut self,
        rhs: [Entries<'_, Position>; 2],
        y: &mut [Output<'_, Row>; 2],
    ) -> bool {
        let mut solver = self.factors.btran();
        if !solver.can_pair(rhs[1].len()) {
            return false;
        }
        self.row_position = unit_position(rhs[0]);
        solver.solve_pair(Task::pair(rhs, &mut self.row), y);
        true
    }

    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal> {
        self.check_wear()?;
        let (column, x) = (basis.get(position), self.factors.scratch());
        let mut newest_first = [self.newest, self.newest ^ 1].into_iter();
        let known = newest_first.find_map(|k| Some((k, self.spikes[k].sign_for(column, x)?)));
        let (which, sign) = known.unwrap_or_else(|| {
            self.factors
                .ftran()
                .solve(Task::halfway(column, &mut self.spikes[0].halfway), None);
            (0, 1.0)
        });
        if self.row_position != Some(position) {
            let unit = Entries {
                index: &[position],
                value: &[1.0],
            };
            self.factors
                .btran()
                .solve(Task::halfway(unit, &mut self.row), None);
        }
        self.forget_solves();
        let spike = self.spikes[which].halfway.only();
        self.factors.update(position, self.row.only(), spike, sign)
    }

    fn begin_reshape(&mut self, size: usize, added: usize) -> bool {
        // Following costs a pass over the basis, so it pays only if it puts a factorization off for long.
        size >= LEAST_RESHAPED
            && added <= size / ROWS_PER_NEW_ROW
            && self
                .factors
                .spent()
                .is_some_and(|spent| spent < self.allowance / 2)
    }

    fn shrink(&mut self, rows: &[Row], positions: &[Position]) -> Result<(), Refusal> {
        self.forget_solves();
        self.factors.shrink(rows, positions);
        Ok(())
    }

    fn extend(&mut self, row: Entries<'_, Position>) -> Result<(), Refusal> {
        self.check_wear()?;
        self.forget_solves();
        for spike in &mut self.spikes {
            spike.rhs.try_room(self.factors.scratch().len())?;
        }
        self.factors
            .btran()
            .solve(Task::halfway(row, &mut self.row), None);
        Ok(self.factors.extend(self.row.only())?)
    }

    fn nonzeros(&self) -> usize {
        self.factors.nonzeros()
    }
}
