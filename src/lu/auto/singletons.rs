//! Pivots that need no search and no arithmetic: slacks, then whatever columns and rows their removal
//! leaves with one entry. Chains of stock columns unravel this way.

use super::pivots::{Entry, Pivots};
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::TryVec;
use crate::lu::method::Failure;
use crate::lu::storage::{Basis, Span};

#[derive(Default)]
pub(super) struct Singletons {
    /// The columns that are not slacks, then those of them left for the nucleus.
    pub columns: Vec<Position>,
    /// The active entries of each active row and column.
    pub row_count: Table<Row, u32>,
    column_count: Table<Position, u32>,
    /// The pattern of `columns` by rows.
    rows: Table<Row, Span>,
    row_columns: Vec<Position>,
    column_queue: Vec<Position>,
    row_queue: Vec<Row>,
}

impl Singletons {
    /// Records every singleton pivot, and the entries of L and U in its column.
    pub fn peel(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        self.take_slacks(basis, pivots)?;
        if self.columns.is_empty() {
            return Ok(());
        }
        pivots.upper.try_room(basis.nonzeros())?;
        self.index_rows(basis, pivots)?;
        self.take_columns(basis, pivots)?;
        self.take_rows(basis, pivots)?;
        self.columns
            .retain(|&column| pivots.column_is_active(column));
        Ok(())
    }

    fn take_slacks(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        self.columns.clear();
        self.columns.try_room(basis.count())?;
        self.row_count.reset(basis.count(), 0)?;
        for column in basis.keys() {
            let entries = basis.get(column);
            match (entries.index, entries.value) {
                (&[row], &[value]) if pivots.row_is_active(row) => {
                    pivots.take(Entry { row, column, value })
                }
                ([] | [_], _) => return Err(Failure::Singular),
                (rows, _) => {
                    self.columns.push(column);
                    for &row in rows {
                        self.row_count[row] += 1;
                    }
                }
            }
        }
        Ok(())
    }

    fn index_rows(&mut self, basis: &Basis, pivots: &Pivots) -> Result<(), Failure> {
        let size = basis.count();
        self.rows.reset(size, Span::default())?;
        let mut start = 0;
        for (span, &count) in self.rows.iter_mut().zip(self.row_count.iter()) {
            span.start = start;
            start += count;
        }
        self.row_columns.try_grow(start as usize, Position::NONE)?;
        self.column_count.reset(size, 0)?;
        self.column_queue.clear();
        self.column_queue.try_room(size)?;
        for &column in &self.columns {
            let mut active = 0;
            for &row in basis.get(column).index {
                let span = &mut self.rows[row];
                self.row_columns[span.range().end] = column;
                span.len += 1;
                active += u32::from(pivots.row_is_active(row));
            }
            self.column_count[column] = active;
            if active <= 1 {
                self.column_queue.push(column);
            }
        }
        Ok(())
    }

    fn take_columns(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        let mut next = 0;
        while let Some(&column) = self.column_queue.get(next) {
            next += 1;
            let mut pivot = None;
            for (row, value) in basis.get(column).iter() {
                let entry = Entry { row, column, value };
                if pivots.row_is_active(row) {
                    pivot = Some(entry);
                } else {
                    pivots.upper.push(entry);
                }
            }
            let pivot = pivot.ok_or(Failure::Singular)?;
            pivots.take(pivot);
            for &other in &self.row_columns[self.rows[pivot.row].range()] {
                self.column_count[other] -= 1;
                if self.column_count[other] == 1 {
                    self.column_queue.push(other);
                }
            }
        }
        Ok(())
    }

    /// A column singleton has no entry in another active row, so `row_count` is still exact here.
    fn take_rows(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        self.row_queue.clear();
        self.row_queue.try_room(basis.count())?;
        let singletons = self
            .row_count
            .ids()
            .filter(|&row| (self.row_count[row] <= 1) & pivots.row_is_active(row));
        self.row_queue.extend(singletons);
        let mut next = 0;
        while let Some(&pivot_row) = self.row_queue.get(next) {
            next += 1;
            let column = *self.row_columns[self.rows[pivot_row].range()]
                .iter()
                .find(|&&column| pivots.column_is_active(column))
                .ok_or(Failure::Singular)?;
            let entries = basis.get(column);
            pivots.lower.try_room(entries.len())?;
            let (first, mut pivot) = (pivots.lower.len(), 0.0);
            for (row, value) in entries.iter() {
                let entry = Entry { row, column, value };
                if row == pivot_row {
                    pivot = value;
                } else if pivots.row_is_active(row) {
                    pivots.lower.push(entry);
                    self.row_count[row] -= 1;
                    if self.row_count[row] == 1 {
                        self.row_queue.push(row);
                    }
                } else {
                    pivots.upper.push(entry);
                }
            }
            for entry in &mut pivots.lower[first..] {
                entry.value /= pivot;
            }
            pivots.take(Entry {
                row: pivot_row,
                column,
                value: pivot,
            });
        }
        Ok(())
    }
}
