//! The record of an elimination, in the basis's own numbering.

use crate::lu::index::{Id, Position, Row, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};

#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Entry {
    pub row: Row,
    pub column: Position,
    pub value: f64,
}

/// `B = L U` up to the order of the pivots.
#[derive(Default)]
pub(super) struct Pivots {
    /// The pivots in order.
    pub diagonal: Vec<Entry>,
    /// How many of them are entries of the basis itself, found before any arithmetic.
    pub singletons: usize,
    /// The multipliers, each under the column whose pivot made it.
    pub lower: Vec<Entry>,
    /// U without its diagonal.
    pub upper: Vec<Entry>,
    /// `Step::NONE` until pivoted.
    pub row_step: Table<Row, Step>,
    pub column_step: Table<Position, Step>,
    /// The entries that sparse elimination went through.
    pub operations: usize,
}

impl Pivots {
    pub fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.operations = 0;
        self.diagonal.clear();
        self.lower.clear();
        self.upper.clear();
        self.diagonal.try_room(size + 1)?;
        self.row_step.reset(size, Step::NONE)?;
        self.column_step.reset(size, Step::NONE)
    }

    #[inline(always)]
    pub fn take(&mut self, pivot: Entry) {
        let step = Step::new(self.diagonal.len());
        self.row_step[pivot.row] = step;
        self.column_step[pivot.column] = step;
        self.diagonal.push(pivot);
    }

    #[inline(always)]
    pub fn row_is_active(&self, row: Row) -> bool {
        self.row_step[row] == Step::NONE
    }

    #[inline(always)]
    pub fn column_is_active(&self, column: Position) -> bool {
        self.column_step[column] == Step::NONE
    }

    /// nnz(L+U), with the diagonal counted once.
    pub fn nonzeros(&self) -> usize {
        self.diagonal.len() + self.lower.len() + self.upper.len()
    }

    /// The pivots still to be found.
    #[inline(always)]
    pub fn remaining(&self) -> usize {
        self.row_step.len() - self.diagonal.len()
    }
}
