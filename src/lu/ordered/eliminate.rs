//! One column of the factorization: apply the earlier steps that reach it, and choose its pivot.

use std::hint::select_unpredictable;

use super::Ordered;
use super::columns::Entry;
use crate::lu::dense::larger;
use crate::lu::index::{Id, Row, Step};
use crate::lu::method::Failure;
use crate::lu::storage::{Basis, Entries};
use crate::lu::tuning::CANCELLATION;
use crate::lu::work::Forward;

/// A column that [`Ordered::eliminate`] has left at the start of `self.column`.
#[derive(Clone, Copy)]
pub(super) struct Eliminated {
    /// The entries in the rows of earlier pivots come first, by rising step. The pivot follows, and
    /// then the multipliers by rising row.
    pub uppers: usize,
    pub len: usize,
    /// The ratio of the pivot to the column's largest entry in the basis.
    pub ratio: f64,
}

impl Ordered {
    /// Computes the column at `step` from the steps before it. It then awaits [`Self::store`].
    #[inline(always)]
    pub(super) fn eliminate(&mut self, basis: &Basis, step: Step) -> Result<Eliminated, Failure> {
        let entries = basis.get(self.columns.pivots()[step.get()].position);
        let scale = largest(entries.value.iter().copied());
        let negligible = self.options.drop_tolerance * scale.min(1.0);
        self.apply_steps(step, entries, negligible);
        let (uppers, len) = self.collect(step, negligible);

        let candidates = &mut self.column[uppers..len];
        let chosen = choose_pivot(candidates, &self.row_ranks, self.options.pivot_threshold)
            .ok_or(Failure::Singular)?;
        let pivot = candidates[chosen];
        for k in (1..candidates.len()).rev() {
            let Entry { row, value } = candidates[k - usize::from(k <= chosen)];
            candidates[k] = Entry {
                row,
                value: value / pivot.value,
            };
        }
        candidates[0] = pivot;
        self.flops += candidates.len() as u64 - 1;
        Ok(Eliminated {
            uppers,
            len,
            ratio: { pivot.value }.abs() / scale,
        })
    }

    #[inline(always)]
    pub(super) fn store(&mut self, step: Step, column: Eliminated) -> Result<(), Failure> {
        let entries = &self.column[..column.len];
        let (row, position) = (
            entries[column.uppers].row,
            self.columns.pivots()[step.get()].position,
        );
        (
            self.steps[row],
            self.rows[step.get()],
            self.pivot_rows[position],
        ) = (step, row, row);
        // SAFETY: `collect` took the rows from `self.rows`, which holds only rows of the basis.
        Ok(unsafe { self.columns.store(step.get(), entries, column.uppers) }?)
    }

    /// Applies the steps before `step` to `entries`, in `self.work`. The place of a row there is its step
    /// if that is an earlier one, and else the number of rows plus the row.
    #[inline(always)]
    fn apply_steps(&mut self, step: Step, entries: Entries<'_, Row>, negligible: f64) {
        let (steps, columns, mut reach) = (&*self.steps, &self.columns, self.work.reach());
        assert!(2 * steps.len() <= reach.values.len() && step.get() < steps.len());
        let place = |row: Row, own: Step| {
            select_unpredictable(own < step, own.get(), steps.len() + row.get())
        };
        for (row, value) in entries.iter() {
            // SAFETY: a place is below twice the number of rows.
            unsafe { reach.add(place(row, steps[row.get()]), value) };
        }
        let (eliminating, mut products) = (columns.eliminating(), 0);
        reach.sweep::<Forward>(
            |index| eliminating[index],
            #[inline(always)]
            |reach, earlier| {
                let value = reach.values[earlier];
                if value.abs() <= negligible {
                    return true;
                }
                let multipliers = columns.lower(&columns.pivots()[earlier]);
                products += multipliers.len();
                for &Entry {
                    row,
                    value: multiplier,
                } in multipliers
                {
                    // SAFETY: the columns hold only rows of the basis, and a place is below twice their number.
                    unsafe {
                        let place = place(row, *steps.get_unchecked(row.get()));
                        let (entry, term) =
                            (reach.values.get_unchecked_mut(place), multiplier * value);
                        let new = *entry - term;
                        // A product, since a choice between two floats would become a branch.
                        *entry = new * f64::from(u8::from(new.abs() >= CANCELLATION * term.abs()));
                        reach.mark(place, 1);
                    }
                }
                true
            },
        );
        self.flops += 2 * products as u64;
    }

    /// Moves `self.work` to `self.column`, and notes its bands. Returns how many entries are in the rows
    /// of earlier pivots, and how many there are.
    #[inline(always)]
    fn collect(&mut self, step: Step, negligible: f64) -> (usize, usize) {
        let (rows, column, cut) = (&self.rows[..], &mut self.column[..], self.cut);
        let (mut uppers, mut len, mut bands) = (0, 0, 0);
        self.work.drain(
            #[inline(always)]
            |place, value| {
                let (row, is_negligible) = (rows[place], value.abs() <= negligible);
                column[len] = Entry { row, value };
                len += usize::from(!is_negligible);
                uppers = select_unpredictable(place < step.get(), len, uppers);
                bands |= cut.of(row);
            },
        );
        self.bands[step] = bands;
        (uppers, len)
    }
}

/// Threshold row pivoting: of the candidates that are large enough, the one whose row ranks lowest, and
/// then the largest. Returns its index.
#[inline(always)]
fn choose_pivot(candidates: &[Entry], row_ranks: &[u64], threshold: f64) -> Option<usize> {
    let least = threshold * largest(candidates.iter().map(|entry| entry.value));
    let (mut best, mut chosen) = (u128::MAX, 0);
    for (index, &Entry { row, value }) in candidates.iter().enumerate() {
        let rank =
            u128::from(row_ranks[row.get()]) << u64::BITS | u128::from(!value.abs().to_bits());
        (best, chosen) = select_unpredictable(
            (value.abs() >= least) & (rank < best),
            (rank, index),
            (best, chosen),
        );
    }
    (best < u128::MAX).then_some(chosen)
}

#[inline(always)]
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, larger)
}
