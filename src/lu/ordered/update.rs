//! The exchange of a column: it leaves step `s`, and its successor enters at its static step `e`.
//!
//! The paper takes a column back to its entries in `B` by undoing its operations in reverse. Here
//! `B` is at hand, so the column is read again: the same result, without work or rounding.

use super::{Ordered, Pivot, order};
use crate::lu::index::{Id, Position, Row, Step};
use crate::lu::method::Failure;
use crate::lu::storage::{Basis, Entries};
use crate::lu::tuning::{CANCELLATION, STATIC_RECOUNT_INTERVAL};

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
            self.count_rows(basis);
        }
        let key = order::key(self.options.layout, basis.get(position).index);
        let pivots: &mut [Pivot] = &mut self.pivots;
        let columns_before = |key| {
            pivots.partition_point(|pivot| {
                (self.keys[pivot.position], pivot.position) < (key, position)
            })
        };
        let (leaving, before) = (columns_before(self.keys[position]), columns_before(key));
        let entering = before - usize::from(leaving < before);
        self.keys[position] = key;

        let pivot = pivots[leaving];
        self.steps[pivot.row] = Step::NONE;
        let (from, to) = if leaving < entering {
            (leaving + 1..entering + 1, leaving)
        } else {
            (entering..leaving, entering + 1)
        };
        for (k, moved) in pivots[from.clone()].iter().enumerate() {
            self.steps[moved.row] = Step::new(to + k);
        }
        pivots.copy_within(from, to);
        pivots[entering] = pivot;
        Exchange {
            first: Step::new(leaving.min(entering)),
            entering: Step::new(entering),
            freed: pivot.row,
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
        let Exchange {
            first,
            entering,
            freed,
        } = self.reorder(basis, position);
        self.changed.fill(false);
        self.changed[freed] = true;
        let mut changed_bands = self.bands.of(freed);
        let mut smallest = f64::INFINITY;
        for step in (first.get()..basis.count()).map(Step::new) {
            let old = self.pivots[step];
            let enters = step == entering;
            if !enters && (old.bands & changed_bands == 0 || !self.is_reached(step)) {
                continue;
            }
            if self.steps[old.row] == step {
                self.steps[old.row] = Step::NONE;
            }
            smallest = smallest.min(self.eliminate(basis, step)?);
            let row = self.pivots[step].row;
            if enters
                || row != old.row
                || !alike(self.lower.get(old.position), self.column.lower.entries())
            {
                self.store_lower(step)?;
                for row in [row, old.row] {
                    self.changed[row] = true;
                    changed_bands |= self.bands.of(row);
                }
            }
        }
        Ok(smallest)
    }

    /// Whether the column at `step` used a step that has changed, or an earlier step has taken one
    /// of the rows that were left to it.
    #[inline]
    fn is_reached(&self, step: Step) -> bool {
        let Pivot { position, row, .. } = self.pivots[step];
        let is_taken = |&row: &Row| self.steps[row] < step;
        is_taken(&row)
            || self
                .upper
                .get(position)
                .index
                .iter()
                .any(|&row| self.changed[row])
            || self.lower.get(position).index.iter().any(is_taken)
    }
}

/// Whether two lists of multipliers differ by rounding at most.
fn alike(old: Entries<'_, Row>, new: Entries<'_, Row>) -> bool {
    let close = |(old, new): (&f64, &f64)| (old - new).abs() <= CANCELLATION * new.abs();
    old.index == new.index && old.value.iter().zip(new.value).all(close)
}
