//! The result of a sparse solve, as Rust programs see it.

use sprs::CsVec;

use super::index::{Id, Position, Row};
use super::vector::Vector;

/// The solution of [`Lu::solve_sparse`](super::Lu::solve_sparse) or its transposed form: all values in
/// one array, and a list of those that are not zero.
///
/// Use one for many solves. Its first solve allocates; each later one clears only what it held.
#[derive(Default)]
pub struct SparseSolution {
    pub(super) by_position: Vector<Position>,
    pub(super) by_row: Vector<Row>,
    pub(super) transposed: bool,
}

impl SparseSolution {
    /// Every value, zeros included. It is empty before the first solve.
    pub fn values(&self) -> &[f64] {
        if self.transposed {
            self.by_row.values()
        } else {
            self.by_position.values()
        }
    }

    /// The index and the value of each non-zero, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        let rows = self.by_row.pattern().filter(|_| self.transposed);
        let positions = self.by_position.pattern().filter(|_| !self.transposed);
        let rows = rows.unwrap_or_default().iter().map(|row| row.get());
        let positions = positions.unwrap_or_default().iter().map(|at| at.get());
        let values = self.values();
        rows.chain(positions)
            .map(|index| (index, values[index]))
            .filter(|entry| entry.1 != 0.0)
    }

    /// A copy of the non-zeros, which can be the right-hand side of another solve.
    pub fn to_csvec(&self) -> CsVec<f64> {
        let mut index: Vec<_> = self.iter().map(|entry| entry.0).collect();
        index.sort_unstable();
        let value = index.iter().map(|&index| self.values()[index]).collect();
        CsVec::new(self.values().len(), index, value)
    }
}

impl std::fmt::Debug for SparseSolution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
