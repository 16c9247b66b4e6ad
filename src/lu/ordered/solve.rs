//! The two solves. Each is one pass over `L` and one over `U`, by columns.

use std::mem::take;

use super::Ordered;
use crate::lu::index::{Id, Row};
use crate::lu::storage::Entries;

impl Ordered {
    /// Overwrites `x`, whose non-zeros are `rhs`, with `B⁻¹x`.
    pub(super) fn solve(&mut self, rhs: Entries<'_, Row>, x: &mut [f64]) {
        let work = &mut *self.column.dense;
        let mut first = self.pivots.len();
        for (row, value) in rhs.iter() {
            work[row.get()] = value;
            first = first.min(self.steps[row].get());
        }
        for pivot in &(*self.pivots)[first..] {
            let value = work[pivot.row.get()];
            if value != 0.0 {
                self.lower.get(pivot.position).add_to(work, -value);
            }
        }
        for pivot in self.pivots.iter().rev() {
            let value = take(&mut work[pivot.row.get()]);
            if value != 0.0 {
                let value = value / pivot.value;
                x[pivot.position.get()] = value;
                self.upper.get(pivot.position).add_to(work, -value);
            }
        }
    }

    /// Overwrites `x` with `B⁻ᵀx`.
    pub(super) fn solve_transposed(&mut self, x: &mut [f64]) {
        let work = &mut *self.column.dense;
        let reached = self
            .pivots
            .iter()
            .skip_while(|pivot| x[pivot.position.get()] == 0.0);
        for pivot in reached {
            let sum = self.upper.get(pivot.position).dot(work);
            work[pivot.row.get()] = (x[pivot.position.get()] - sum) / pivot.value;
        }
        for pivot in self.pivots.iter().rev() {
            work[pivot.row.get()] -= self.lower.get(pivot.position).dot(work);
        }
        x.copy_from_slice(work);
        work.fill(0.0);
    }
}
