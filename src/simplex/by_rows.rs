//! Columns held by rows, for products with a sparse vector. A column comes and goes at the cost of its
//! length, however long the rows are.

use super::matrix::{Matrix, Var};
use crate::lu::index::{Id, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::{Entries, Span};

#[derive(Default)]
pub(super) struct ByRows {
    /// Each row has room for its whole row of the matrix.
    spans: Table<Row, Span>,
    columns: Vec<Var>,
    values: Vec<f64>,
    /// The matrix's entry in each place, and the place of each of its entries that is held.
    sources: Vec<u32>,
    places: Vec<u32>,
}

impl ByRows {
    /// Makes room for every column of the matrix, and holds none.
    pub fn reset(&mut self, matrix: &Matrix) -> Result<(), OutOfMemory> {
        let entries = matrix.entries();
        self.spans.reset(matrix.rows(), Span::default())?;
        for &row in entries.index {
            self.spans[row].len += 1;
        }
        let mut start = 0;
        for span in self.spans.iter_mut() {
            span.start = start;
            start += std::mem::take(&mut span.len);
        }
        self.columns.try_grow(entries.len(), Var::new(0))?;
        self.values.try_grow(entries.len(), 0.0)?;
        self.sources.try_grow(entries.len(), 0)?;
        self.places.try_grow(entries.len(), 0)
    }

    #[inline]
    pub fn insert(&mut self, matrix: &Matrix, k: Var) {
        for (entry, (row, value)) in matrix.span(k).zip(matrix.column(k).iter()) {
            let place = self.spans[row].range().end;
            self.spans[row].len += 1;
            (self.columns[place], self.values[place]) = (k, value);
            (self.sources[place], self.places[entry]) = (entry as u32, place as u32);
        }
    }

    #[inline]
    pub fn remove(&mut self, matrix: &Matrix, k: Var) {
        for (entry, &row) in matrix.span(k).zip(matrix.column(k).index) {
            self.spans[row].len -= 1;
            let (place, last) = (self.places[entry] as usize, self.spans[row].range().end);
            (self.columns[place], self.values[place]) = (self.columns[last], self.values[last]);
            self.sources[place] = self.sources[last];
            self.places[self.sources[last] as usize] = place as u32;
        }
    }

    #[inline(always)]
    pub fn len(&self, row: Row) -> usize {
        self.spans[row].len as usize
    }

    #[inline(always)]
    pub fn row(&self, row: Row) -> Entries<'_, Var> {
        let range = self.spans[row].range();
        Entries {
            index: &self.columns[range.clone()],
            value: &self.values[range],
        }
    }
}
