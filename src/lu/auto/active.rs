//! The submatrix that elimination still has to work on.

use super::buckets::Buckets;
use super::locator::Locator;
use super::pivots::{Entry, Pivots};
use super::singletons::Singletons;
use crate::lu::dense::larger;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::{LOCATOR_PATIENCE, LONG_COLUMN, LONG_COLUMN_SPACING};
use crate::simd::matches;

/// Spare room that a line gets for fill.
const PADDING: u32 = 4;
/// The entries of a column that a search compares at once.
const BLOCK: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub start: u32,
    pub len: u32,
    pub room: u32,
    /// Below `LOCATOR_PATIENCE`, how often a locator would have saved a pass over the column. From there
    /// on, the number of its locator.
    locator: u32,
    /// The largest magnitude in the column. With a locator it may be more than that.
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
    fn locator(&self) -> Option<usize> {
        self.locator
            .checked_sub(LOCATOR_PATIENCE)
            .map(|number| number as usize)
    }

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
    locators: Vec<Locator>,
    spare_locators: Vec<u32>,
}

impl Active {
    /// Copies in the nucleus that the singletons left.
    pub fn load(&mut self, nucleus: &Singletons, pivots: &Pivots) -> Result<(), OutOfMemory> {
        let size = pivots.row_step.len();
        self.spare_locators.clear();
        self.spare_locators.extend(0..self.locators.len() as u32);
        self.columns.resize(size)?;
        self.rows.resize(size)?;
        self.column_buckets.reset(size, pivots.remaining())?;
        self.row_buckets.reset(size, pivots.remaining())?;

        (self.row_end, self.column_end, self.nonzeros) = (0, 0, nucleus.entries.len());
        for row in self
            .rows
            .ids()
            .rev()
            .filter(|&row| pivots.row_is_active(row))
        {
            let count = nucleus.rows[row].count;
            let room = count + count / 2 + PADDING;
            self.rows[row] = RowList {
                start: self.row_end as u32,
                len: 0,
                room,
                count,
            };
            self.row_end += room as usize;
            self.row_buckets.put(row, count);
        }
        for column in self
            .columns
            .ids()
            .rev()
            .filter(|&column| pivots.column_is_active(column))
        {
            let count = nucleus.columns[column].count;
            self.columns[column] = Column {
                start: self.column_end as u32,
                len: 0,
                room: count + PADDING,
                locator: 0,
                largest: 0.0,
            };
            self.column_end += (count + PADDING) as usize;
            self.column_buckets.put(column, count);
        }
        self.row_columns.try_grow(self.row_end, Position::NONE)?;
        self.grow_column_file(self.column_end)?;

        let (rows, row_columns) = (&mut *self.rows, &mut self.row_columns[..]);
        let (columns, column_rows, column_values) = (
            &mut *self.columns,
            &mut self.column_rows[..],
            &mut self.column_values[..],
        );
        for &Entry { row, column, value } in &nucleus.entries {
            let (line, list) = (&mut columns[column.get()], &mut rows[row.get()]);
            (
                column_rows[line.range().end],
                column_values[line.range().end],
            ) = (row, value);
            (line.len, line.largest) = (line.len + 1, larger(line.largest, value));
            row_columns[list.range().end] = column;
            list.len += 1;
        }
        Ok(())
    }

    /// The rows and values of a column.
    #[inline(always)]
    pub fn entries(&self, column: &Column) -> (&[Row], &[f64]) {
        // SAFETY: a line lies within its file.
        unsafe {
            (
                self.column_rows.get_unchecked(column.range()),
                self.column_values.get_unchecked(column.range()),
            )
        }
    }

    #[inline(always)]
    pub fn entries_mut(&mut self, column: &Column) -> (&mut [Row], &mut [f64]) {
        // SAFETY: a line lies within its file.
        unsafe {
            (
                self.column_rows.get_unchecked_mut(column.range()),
                self.column_values.get_unchecked_mut(column.range()),
            )
        }
    }

    /// Where the entry of `row` stands in a column, if it has one.
    #[inline(always)]
    pub fn find(&self, row: Row, column: &Column) -> Option<usize> {
        if let Some(locator) = column.locator() {
            return self.locators[locator].get(row);
        }
        let (mut at, len) = (0, column.len as usize);
        loop {
            // SAFETY: a line lies within its file, which has a spare block at its end. A row is a `u32`.
            let block = unsafe {
                &*self
                    .column_rows
                    .as_ptr()
                    .add(column.start as usize + at)
                    .cast()
            };
            let matches = u32::from(matches(block, row.get() as u32));
            at += (matches | 1 << BLOCK).trailing_zeros() as usize;
            if matches != 0 || at >= len {
                return (at < len).then_some(at);
            }
        }
    }

    /// The magnitude of an entry, or zero if there is none.
    pub fn magnitude(&self, row: Row, column: Position) -> f64 {
        let line = &self.columns[column];
        self.find(row, line)
            .map_or(0.0, |at| self.entries(line).1[at].abs())
    }

    /// Removes the entry of `row` from a column, and returns its value.
    #[inline(always)]
    pub fn take(&mut self, row: Row, column: &mut Column) -> Option<f64> {
        let at = self.find(row, column)?;
        Some(self.remove(at, column))
    }

    /// Removes the entry at a place of a column, and returns its value.
    #[inline(always)]
    pub fn remove(&mut self, at: usize, column: &mut Column) -> f64 {
        let (rows, values) = self.entries_mut(column);
        let (row, value, last) = (rows[at], values[at], rows.len() - 1);
        let moved = rows[last];
        (rows[at], values[at]) = (moved, values[last]);
        column.len -= 1;
        if let Some(locator) = column.locator() {
            let locator = &mut self.locators[locator];
            locator.set(moved, Some(at));
            locator.set(row, None);
        }
        value
    }

    /// Appends an entry to a column, which has room for it.
    #[inline(always)]
    pub fn append(&mut self, row: Row, value: f64, column: &mut Column) {
        let at = column.range().end;
        (self.column_rows[at], self.column_values[at]) = (row, value);
        if let Some(locator) = column.locator() {
            self.locators[locator].set(row, Some(column.len as usize));
        }
        column.len += 1;
        self.nonzeros += 1;
    }

    /// Makes an entry zero.
    pub fn discard(&mut self, row: Row, column: Position) {
        let mut line = self.columns[column];
        self.take(row, &mut line).expect("it is an entry");
        self.columns[column] = line;
        self.measure(column);
        self.rows[row].count -= 1;
        self.nonzeros -= 1;
        self.column_buckets.put(column, line.len);
        self.row_buckets.put(row, self.rows[row].count);
    }

    /// Whether `changes` entries of a column are to be looked up one by one, which its locator then has
    /// room for. If not, it has no locator, and the caller goes through all of it.
    #[inline(always)]
    pub fn locates(&mut self, column: &mut Column, changes: usize) -> Result<bool, OutOfMemory> {
        if (column.len as usize) < LONG_COLUMN + LONG_COLUMN_SPACING * changes {
            self.release(column);
            return Ok(false);
        }
        if column.locator + 1 < LOCATOR_PATIENCE {
            column.locator += 1;
            return Ok(false);
        }
        let locator = match column.locator() {
            Some(locator) if self.locators[locator].has_room(changes) => locator,
            _ => self.fill_locator(column, changes)?,
        };
        self.locators[locator].changes += changes;
        Ok(true)
    }

    #[inline(never)]
    fn fill_locator(&mut self, column: &mut Column, extra: usize) -> Result<usize, OutOfMemory> {
        let spare = || self.spare_locators.pop().map(|number| number as usize);
        let number = column
            .locator()
            .or_else(spare)
            .unwrap_or(self.locators.len());
        if number == self.locators.len() {
            self.spare_locators.try_room(number + 1)?;
            self.locators.try_reserve(1)?;
            self.locators.push(Locator::default());
        }
        self.locators[number].fill(&self.column_rows[column.range()], self.rows.len(), extra)?;
        column.locator = LOCATOR_PATIENCE + number as u32;
        Ok(number)
    }

    /// Takes away a column's locator, if it has one.
    #[inline(always)]
    pub fn release(&mut self, column: &mut Column) {
        if let Some(number) = column.locator() {
            self.spare_locators.push(number as u32);
            column.locator = 0;
        }
    }

    /// Makes a column's `largest` exact, unless that would cost over `effort` times the changes that have
    /// made it doubtful. Returns it.
    #[inline(always)]
    pub fn largest(&mut self, column: Position, effort: usize) -> f64 {
        let line = &self.columns[column];
        if let Some(locator) = line.locator().map(|number| &mut self.locators[number])
            && locator.changes.saturating_mul(effort) >= line.len as usize
        {
            locator.changes = 0;
            self.measure(column);
        }
        self.columns[column].largest
    }

    #[inline(never)]
    fn measure(&mut self, column: Position) {
        let values = self.entries(&self.columns[column]).1;
        self.columns[column].largest = values.iter().copied().fold(0.0, larger);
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
        self.column_rows.try_grow(len + BLOCK, Row::NONE)?;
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
        (list.len, list.count) = (list.len + 1, list.count + 1);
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

    /// Like [`Self::prune_row`], and drops the entries that cancelled too if they are most of the list.
    #[inline(always)]
    pub fn prune_for_search(&mut self, row: Row, pivots: &Pivots) {
        self.prune_row(row, pivots);
        let list = self.rows[row];
        if list.len > 2 * list.count + PADDING {
            self.drop_cancelled(row);
        }
    }

    #[cold]
    fn drop_cancelled(&mut self, row: Row) {
        let range = self.rows[row].range();
        self.row_columns[range.clone()].sort_unstable();
        let (mut end, mut last) = (range.start, Position::NONE);
        for at in range.clone() {
            let column = self.row_columns[at];
            if column != last && self.find(row, &self.columns[column]).is_some() {
                (self.row_columns[end], last) = (column, column);
                end += 1;
            }
        }
        self.rows[row].len = (end - range.start) as u32;
    }
}
