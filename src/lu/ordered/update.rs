//! The exchange of a column: it leaves step `s`, and its successor enters at its static step `e`.
//!
//! The paper takes a column back to its entries in `B` by undoing its operations in reverse. Here
//! `B` is at hand, so the column is read again: the same result, without work or rounding.

use super::columns::{Entry, shift};
use super::{Ordered, order};
use crate::lu::index::{Id, Position, Row, Step};
use crate::lu::method::Failure;
use crate::lu::storage::Basis;
use crate::lu::tuning::{CANCELLATION, STATIC_RECOUNT_INTERVAL};
use crate::simd::vectorized;

/// What [`Ordered::reorder`] did.
pub(super) struct Exchange {
    /// min(e, s). The columns before it are untouched.
    pub first: Step,
    entering: Step,
    /// The pivot row of the column that left.
    freed: Row,
}

impl Ordered {
    /// Moves the new column at `position` to its static step, where it has no pivot yet.
    pub(super) fn reorder(&mut self, basis: &Basis, position: Position) -> Exchange {
        self.updates += 1;
        if self.updates.is_multiple_of(STATIC_RECOUNT_INTERVAL) {
            self.rank_rows(basis);
        }
        let key = order::key(self.options.layout, basis.get(position).index);
        let (freed, keys) = (self.pivot_rows[position], &self.keys);
        let leaving = self.steps[freed].get();
        let before = self
            .columns
            .pivots()
            .partition_point(|pivot| (keys[pivot.position], pivot.position) < (key, position));
        let entering = before - usize::from(leaving < before);
        self.keys[position] = key;

        self.columns.shift(leaving, entering);
        shift(&mut self.rows, leaving, entering);
        shift(&mut self.bands, leaving, entering);
        let (moved, steps) = (
            leaving.min(entering)..leaving.max(entering) + 1,
            &mut *self.steps,
        );
        for (step, row) in moved.clone().zip(&self.rows[moved]) {
            steps[row.get()] = Step::new(step);
        }
        self.steps[freed] = Step::NONE;
        Exchange {
            first: Step::new(leaving.min(entering)),
            entering: Step::new(entering),
            freed,
        }
    }

    /// The sparse update. Returns the smallest relative pivot among the columns that it redoes.
    ///
    /// A row is `changed` once the column that pivots on it is another one, or has other multipliers.
    /// A redone column that keeps its pivot row and multipliers passes nothing on.
    pub(super) fn redo_reached(
        &mut self,
        basis: &Basis,
        position: Position,
    ) -> Result<f64, Failure> {
        vectorized! {
            fn redo<V>(lu: &mut Ordered, basis: &Basis, exchange: Exchange) -> Result<f64, Failure> {
                lu.redo(basis, exchange)
            }
        }
        let exchange = self.reorder(basis, position);
        redo(self.isa, self, basis, exchange)
    }

    #[inline(always)]
    fn redo(&mut self, basis: &Basis, exchange: Exchange) -> Result<f64, Failure> {
        let Exchange {
            first,
            entering,
            freed,
        } = exchange;
        self.changed.fill(false);
        self.changed[freed] = true;
        let mut changed_bands = self.cut.of(freed);
        // The entering column is in every band, and so is never passed over.
        self.bands[entering] = u64::MAX;
        let (mut smallest, mut next) = (f64::INFINITY, first.get());
        while let Some(passed) = (*self.bands)[next..]
            .iter()
            .position(|bands| bands & changed_bands != 0)
        {
            let step = Step::new(next + passed);
            next = step.get() + 1;
            if step != entering && !self.is_reached(step) {
                continue;
            }
            let old = self.columns.pivots()[step.get()];
            if self.steps[old.row] == step {
                self.steps[old.row] = Step::NONE;
            }
            let column = self.eliminate(basis, step)?;
            smallest = smallest.min(column.ratio);
            let (pivot, lower) = self.column[column.uppers..column.len].split_at_mut(1);
            let (row, old_lower) = (pivot[0].row, self.columns.lower(&old));
            if step != entering && row == old.row && alike(old_lower, lower) {
                // Later columns were computed from exactly these.
                lower
                    .iter_mut()
                    .zip(old_lower)
                    .for_each(|(new, old)| new.value = old.value);
            } else {
                for row in [row, old.row] {
                    self.changed[row] = true;
                    changed_bands |= self.cut.of(row);
                }
            }
            self.store(step, column)?;
        }
        Ok(smallest)
    }

    /// Whether the column at `step` used a step that has changed, or an earlier step has taken one
    /// of the rows that were left to it.
    #[inline(always)]
    fn is_reached(&self, step: Step) -> bool {
        let pivot = &self.columns.pivots()[step.get()];
        let (changed, steps) = (&*self.changed, &*self.steps);
        let is_changed = |entry: &Entry| changed[{ entry.row }.get()];
        let is_taken = |entry: &Entry| steps[{ entry.row }.get()] < step;
        steps[pivot.row.get()] < step
            || self.columns.upper(pivot).iter().any(is_changed)
            || self.columns.lower(pivot).iter().any(is_taken)
    }
}

/// Whether two lists of multipliers differ by rounding at most.
#[inline(always)]
fn alike(old: &[Entry], new: &[Entry]) -> bool {
    let close = |(&old, &new): (&Entry, &Entry)| {
        ({ old.row } == { new.row })
            & ((old.value - new.value).abs() <= CANCELLATION * { new.value }.abs())
    };
    old.len() == new.len() && old.iter().zip(new).all(close)
}
