//! The submatrix that elimination still has to work on.

use super::buckets::Buckets;
use super::pivots::{Entry, Pivots};
use super::singletons::Singletons;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Basis;

/// Spare room that a line gets for fill.
const PADDING: u32 = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub start: u32,
    pub len: u32,
    pub room: u32,
    /// The largest magnitude in the column.
    pub largest: f64,
}

/// A row's list names each column that has an entry in it. It may also name columns that were pivoted
/// or whose entry cancelled, so `count` is kept apart.
#[derive(Clone, Copy, Default)]
pub(super) struct RowList {
    pub start: u32,
    pub len: u32,
    pub room: u32,
    pub count: u32,
}

impl Column {
    #[inline(always)]
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

impl RowList {
    #[inline(always)]
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// Values by columns and the pattern by rows. A line that outgrows its room moves to the end of its file.
#[derive(Default)]
pub(super) struct Active {
    pub columns: Table<Position, Column>,
    pub column_rows: Vec<Row>,
    pub column_values: Vec<f64>,
    column_end: usize,
    pub rows: Table<Row, RowList>,
    pub row_columns: Vec<Position>,
    row_end: usize,
    pub column_buckets: Buckets<Position>,
    pub row_buckets: Buckets<Row>,
    pub nonzeros: usize,
}

impl Active {
    /// Copies in what the singletons left. Entries in pivoted rows go to U.
    pub fn load(
        &mut self,
        basis: &Basis,
        left: &Singletons,
        pivots: &mut Pivots,
    ) -> Result<(), OutOfMemory> {
        let size = basis.count();
        self.columns.reset(size, Column::default())?;
        self.rows.reset(size, RowList::default())?;
        self.column_buckets.reset(size, pivots.remaining())?;
        self.row_buckets.reset(size, pivots.remaining())?;

        (self.row_end, self.column_end, self.nonzeros) = (0, 0, 0);
        for row in self
            .rows
            .ids()
            .rev()
            .filter(|&row| pivots.row_is_active(row))
        {
            let count = left.row_count[row];
            let room = count + count / 2 + PADDING;
            self.rows[row] = RowList {
                start: self.row_end as u32,
                len: 0,
                room,
                count,
            };
            self.row_end += room as usize;
            self.row_buckets.put(row, count);
            self.nonzeros += count as usize;
        }
        self.row_columns.try_grow(self.row_end, Position::NONE)?;
        self.grow_column_file(self.nonzeros + pivots.remaining() * PADDING as usize)?;

        for &column in left.columns.iter().rev() {
            let (start, mut largest) = (self.column_end, 0.0);
            let mut end = start;
            for (row, value) in basis.get(column).iter() {
                if !pivots.row_is_active(row) {
                    pivots.upper.push(Entry { row, column, value });
                    continue;
                }
                self.column_rows[end] = row;
                self.column_values[end] = value;
                end += 1;
                largest = larger(largest, value);
                let list = &mut self.rows[row];
                self.row_columns[list.range().end] = column;
                list.len += 1;
            }
            let len = (end - start) as u32;
            self.columns[column] = Column {
                start: start as u32,
                len,
                room: len + PADDING,
                largest,
            };
            self.column_end = end + PADDING as usize;
            self.column_buckets.put(column, len);
        }
        Ok(())
    }

    /// Where the entry of `row` lies in the column file, if `column` has one.
    #[inline(always)]
    pub fn find(&self, row: Row, column: &Column) -> Option<usize> {
        let offset = self.column_rows[column.range()]
            .iter()
            .position(|&r| r == row)?;
        Some(column.start as usize + offset)
    }

    /// Moves a column to where it has room for `extra` more entries.
    #[inline(never)]
    pub fn move_column(&mut self, column: &mut Column, extra: u32) -> Result<(), OutOfMemory> {
        let (start, room) = (self.column_end, (column.len + extra) * 3 / 2 + PADDING);
        self.column_end += room as usize;
        self.grow_column_file(self.column_end)?;
        self.column_rows.copy_within(column.range(), start);
        self.column_values.copy_within(column.range(), start);
        (column.start, column.room) = (start as u32, room);
        Ok(())
    }

    fn grow_column_file(&mut self, len: usize) -> Result<(), OutOfMemory> {
        self.column_rows.try_grow(len, Row::NONE)?;
        self.column_values.try_grow(len, 0.0)
    }

    /// Adds `column` to the list of `row`.
    #[inline(always)]
    pub fn add_to_row(
        &mut self,
        row: Row,
        column: Position,
        pivots: &Pivots,
    ) -> Result<(), OutOfMemory> {
        if self.rows[row].len == self.rows[row].room {
            self.move_row(row, pivots)?;
        }
        let list = &mut self.rows[row];
        self.row_columns[list.range().end] = column;
        list.len += 1;
        list.count += 1;
        Ok(())
    }

    #[inline(never)]
    fn move_row(&mut self, row: Row, pivots: &Pivots) -> Result<(), OutOfMemory> {
        self.prune_row(row, pivots);
        let list = &mut self.rows[row];
        if list.len + list.len / 4 + PADDING / 2 > list.room {
            let (start, room) = (self.row_end, 2 * list.len + PADDING);
            self.row_end += room as usize;
            self.row_columns.try_grow(self.row_end, Position::NONE)?;
            self.row_columns.copy_within(list.range(), start);
            (list.start, list.room) = (start as u32, room);
        }
        Ok(())
    }

    /// Drops the pivoted columns from the list of `row`.
    #[inline(always)]
    pub fn prune_row(&mut self, row: Row, pivots: &Pivots) {
        let list = &mut self.rows[row];
        if list.len == list.count {
            return;
        }
        let columns = &mut self.row_columns[list.range()];
        let mut kept = 0;
        for k in 0..columns.len() {
            let column = columns[k];
            columns[kept] = column;
            kept += usize::from(pivots.column_is_active(column));
        }
        list.len = kept as u32;
    }
}

/// The larger of `magnitude` and `|value|`.
#[inline(always)]
pub(super) fn larger(magnitude: f64, value: f64) -> f64 {
    if value.abs() > magnitude {
        value.abs()
    } else {
        magnitude
    }
}
