//! The two solves. Each is one pass over `L` and one over `U`, by columns.

use std::mem::take;

use super::Ordered;
use super::columns::Entry;
use crate::lu::index::{Id, Position, Row};
use crate::lu::storage::Entries;
use crate::lu::work::{WORD, ones};

impl Ordered {
    /// `x ← B⁻¹ rhs`.
    pub(super) fn solve(&mut self, rhs: Entries<'_, Row>, x: &mut [f64]) {
        let (columns, pivots) = (&self.columns, self.columns.pivots());
        let work = &mut self.work.values()[..pivots.len()];
        rhs.iter().for_each(|(row, value)| work[row.get()] = value);
        // SAFETY: the columns hold only rows below the number of pivots.
        let subtract = |work: &mut [f64], entries: &[Entry], factor: f64| unsafe {
            for &Entry { row, value } in entries {
                *work.get_unchecked_mut(row.get()) -= factor * value;
            }
        };
        for (&word, pivots) in columns.eliminating().iter().zip(pivots.chunks(WORD)) {
            for pivot in ones(word).map(|bit| &pivots[bit]) {
                let value = work[pivot.row.get()];
                if value != 0.0 {
                    subtract(work, columns.lower(pivot), value);
                }
            }
        }
        for pivot in pivots.iter().rev() {
            let value = take(&mut work[pivot.row.get()]) * pivot.reciprocal;
            x[pivot.position.get()] = value;
            if value != 0.0 {
                subtract(work, columns.upper(pivot), value);
            }
        }
    }

    /// `y ← B⁻ᵀ rhs`.
    pub(super) fn solve_transposed(&mut self, rhs: Entries<'_, Position>, y: &mut [f64]) {
        let (columns, pivots) = (&self.columns, self.columns.pivots());
        let (y, mut first) = (&mut y[..pivots.len()], pivots.len());
        y.fill(0.0);
        for (position, value) in rhs.iter() {
            let row = self.pivot_rows[position];
            y[row.get()] = value;
            first = first.min(self.steps[row].get());
        }
        // SAFETY: the columns hold only rows below the number of pivots.
        let reduce = |y: &[f64], row: Row, entries: &[Entry]| unsafe {
            let term = |entry: &Entry| entry.value * y.get_unchecked({ entry.row }.get());
            entries
                .iter()
                .fold(y[row.get()], |rest, entry| rest - term(entry))
        };
        for pivot in &pivots[first..] {
            y[pivot.row.get()] = reduce(y, pivot.row, columns.upper(pivot)) * pivot.reciprocal;
        }
        for (&word, pivots) in columns.eliminating().iter().zip(pivots.chunks(WORD)).rev() {
            for pivot in ones(word.reverse_bits()).map(|bit| &pivots[WORD - 1 - bit]) {
                y[pivot.row.get()] = reduce(y, pivot.row, columns.lower(pivot));
            }
        }
    }
}
