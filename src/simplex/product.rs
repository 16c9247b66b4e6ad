//! Products `yᵀN` with the movable columns: those that are neither basic nor fixed.
//!
//! [`Product`] picks the way with the least work: by rows for a sparse `y`, and in slices for a dense
//! one. It builds either copy only once that would have paid, so a short run builds none.

use super::by_rows::ByRows;
use super::flags::{Flags, each_nonzero};
use super::matrix::{Matrix, Var};
use super::moves::Moves;
use super::slices::Slices;
use super::tuning::*;
use crate::lu::index::{Id, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::vector::Vector;
use crate::simd::{Isa, LANES};

/// A value for each variable, padded to whole lanes, that is zero for all but the movable ones.
#[derive(Default)]
pub(super) struct TableRow {
    values: Vec<f64>,
    list: Vec<Var>,
    /// How many of `list` hold every non-zero, if they were tracked.
    listed: Option<usize>,
}

impl TableRow {
    pub fn reset(&mut self, variables: usize) -> Result<(), OutOfMemory> {
        self.listed = Some(0);
        self.list.try_grow(variables + 1, Var::new(0))?;
        self.values
            .try_reset(variables.next_multiple_of(LANES), 0.0)
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline(always)]
    pub fn pattern(&self) -> Option<&[Var]> {
        self.listed.map(|count| &self.list[..count])
    }

    /// Keeps the promise of zeros when a variable stops being movable.
    #[inline(always)]
    pub fn forget(&mut self, k: Var) {
        self.values[k.get()] = 0.0;
    }

    fn clear(&mut self) {
        match self.listed.take() {
            Some(count) => self.list[..count]
                .iter()
                .for_each(|k| self.values[k.get()] = 0.0),
            None => self.values.fill(0.0),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    /// By rows, with a list of the results.
    Listed,
    Rows,
    Slices,
    Columns,
}

/// A copy of the movable columns that is built on demand.
#[derive(Default)]
struct OnDemand<T> {
    copy: T,
    built: bool,
    /// The work that other ways have spent beyond what this one would have.
    regret: usize,
}

impl<T> OnDemand<T> {
    /// Notes a missed saving, and builds the copy once those exceed its `price`.
    fn consider(
        &mut self,
        saving: usize,
        price: usize,
        build: impl FnOnce(&mut T) -> Result<(), OutOfMemory>,
    ) {
        self.regret += saving;
        if self.regret > price {
            (self.built, self.regret) = (build(&mut self.copy).is_ok(), 0);
        }
    }
}

#[derive(Default)]
pub(super) struct Product {
    pub isa: Isa,
    movable: Flags,
    columns: usize,
    entries: usize,
    by_rows: OnDemand<ByRows>,
    slices: OnDemand<Slices>,
}

impl Product {
    /// Starts on a new matrix, with no column movable.
    pub fn reset(&mut self, matrix: &Matrix) -> Result<(), OutOfMemory> {
        (self.columns, self.entries) = (0, 0);
        self.drop_copies();
        self.movable.reset(matrix.variables())
    }

    /// Gives up both copies, until they pay again.
    pub fn drop_copies(&mut self) {
        (self.by_rows.built, self.by_rows.regret) = (false, 0);
        (self.slices.built, self.slices.regret) = (false, 0);
    }

    /// Follows the columns that stay. No other is movable, and there are no copies.
    pub fn follow(&mut self, moves: &Moves, spare: &mut Flags) -> Result<(), OutOfMemory> {
        self.movable.follow(moves, spare)
    }

    #[inline(always)]
    pub fn movable(&self) -> &Flags {
        &self.movable
    }

    /// Takes in a column that has become movable, or gives up one that no longer is.
    pub fn toggle(&mut self, matrix: &Matrix, k: Var) {
        let (enters, len) = (!self.movable.get(k), matrix.span(k).len());
        self.movable.set(k, enters);
        (self.columns, self.entries) = match enters {
            true => (self.columns + 1, self.entries + len),
            false => (self.columns - 1, self.entries - len),
        };
        match (self.by_rows.built, enters) {
            (true, true) => self.by_rows.copy.insert(matrix, k),
            (true, false) => self.by_rows.copy.remove(matrix, k),
            _ => {}
        }
        match (self.slices.built, enters) {
            (true, true) => self.slices.copy.insert(matrix, k),
            (true, false) => self.slices.copy.remove(matrix, k),
            _ => {}
        }
    }

    /// The way with the least work for `yᵀN`. If the product is `followed` by one for the same columns
    /// with a dense vector, the slices can make both in one pass.
    #[inline]
    pub fn plan(&mut self, matrix: &Matrix, y: &mut Vector<Row>, followed: bool) -> Way {
        let rows = y.list();
        let entries = match self.by_rows.built {
            true => rows.iter().map(|&row| self.by_rows.copy.len(row)).sum(),
            false => rows.len() * self.entries / matrix.rows(),
        };
        let listed = entries * LISTED_SPACING < matrix.variables();
        let mut by_rows = LINE_COST * rows.len() + ROW_ENTRY_COST * entries;
        if followed && !listed {
            by_rows *= FOLLOWED_FACTOR;
        }
        let (sliced, by_columns) = (self.sliced_cost(), self.column_cost());
        let dense = if self.slices.built {
            sliced
        } else {
            by_columns
        };
        if by_rows < sliced && !self.by_rows.built {
            let price = BUILD_COST * (matrix.entries().len() + SLICES_COST);
            self.by_rows.consider(dense - by_rows, price, |copy| {
                copy.reset(matrix)?;
                self.movable.iter().for_each(|k| copy.insert(matrix, k));
                Ok(())
            });
        }
        match self.by_rows.built {
            true if by_rows < sliced && listed => Way::Listed,
            true if by_rows < sliced => Way::Rows,
            true if by_rows < by_columns => self.plan_dense(matrix, (Way::Rows, by_rows)),
            _ if by_rows < sliced && !self.slices.built => Way::Columns,
            _ => self.plan_dense(matrix, (Way::Columns, by_columns)),
        }
    }

    fn sliced_cost(&self) -> usize {
        self.entries + self.columns + SLICES_COST
    }

    fn column_cost(&self) -> usize {
        self.sliced_cost() + self.entries + COLUMN_COST * self.columns
    }

    /// The slices if they are built or now worth building, and else the `other` way at its cost.
    fn plan_dense(&mut self, matrix: &Matrix, (other, cost): (Way, usize)) -> Way {
        if !self.slices.built {
            let price = BUILD_COST * (matrix.entries().len() + SLICES_COST);
            self.slices
                .consider(cost - self.sliced_cost(), price, |copy| {
                    copy.reset(matrix)?;
                    self.movable.iter().for_each(|k| copy.insert(matrix, k));
                    Ok(())
                });
        }
        if self.slices.built {
            Way::Slices
        } else {
            other
        }
    }

    /// `out = yᵀN`, by the way just planned.
    #[inline]
    pub fn multiply(&self, matrix: &Matrix, way: Way, y: &Vector<Row>, out: &mut TableRow) {
        let (rows, y) = (y.pattern().unwrap_or_default(), y.values());
        if matches!(way, Way::Slices | Way::Columns) {
            return self.multiply_by_columns(matrix, y, out);
        }
        out.clear();
        assert!(out.values.len() >= matrix.variables() && out.list.len() > matrix.variables());
        let mut count = 0;
        for &row in rows {
            let (factor, entries) = (y[row.get()], self.by_rows.copy.row(row));
            if way == Way::Rows {
                for (k, value) in entries.iter() {
                    // SAFETY: the copy holds only variables of the matrix.
                    unsafe { *out.values.get_unchecked_mut(k.get()) += factor * value };
                }
                continue;
            }
            for (k, value) in entries.iter() {
                // SAFETY: the same, and a variable is counted once, since its value never returns to zero.
                let (sum, slot) = unsafe {
                    (
                        out.values.get_unchecked_mut(k.get()),
                        out.list.get_unchecked_mut(count),
                    )
                };
                *slot = k;
                count += usize::from(*sum == 0.0);
                let total = *sum + factor * value;
                *sum = if total == 0.0 { CANCELLED } else { total };
            }
        }
        out.listed = (way == Way::Listed).then_some(count);
    }

    /// `out = yᵀN` for a dense `y`.
    pub fn multiply_dense(&mut self, matrix: &Matrix, y: &[f64], out: &mut TableRow) {
        self.plan_dense(matrix, (Way::Columns, self.column_cost()));
        self.multiply_by_columns(matrix, y, out);
    }

    fn multiply_by_columns(&self, matrix: &Matrix, y: &[f64], out: &mut TableRow) {
        out.listed = None;
        if self.slices.built {
            return self
                .slices
                .copy
                .multiply(self.isa, matrix, y, &mut out.values);
        }
        for k in self.movable.iter() {
            out.values[k.get()] = matrix.dot(k, y);
        }
    }

    /// `out = yᵀN`, and `second = zᵀN` at least where `out` is not zero.
    pub fn multiply_two(
        &mut self,
        matrix: &Matrix,
        (y, z): (&mut Vector<Row>, &[f64]),
        out: &mut TableRow,
        second: &mut [f64],
    ) {
        let way = self.plan(matrix, y, true);
        if way == Way::Slices {
            out.listed = None;
            let results = [&mut out.values[..], second];
            return (self.slices.copy).multiply_two(self.isa, matrix, [y.values(), z], results);
        }
        self.multiply(matrix, way, y, out);
        let dot = |k: Var| second[k.get()] = matrix.dot(k, z);
        match out.pattern() {
            Some(pattern) => pattern.iter().copied().for_each(dot),
            None => each_nonzero(&out.values, dot),
        }
    }
}
