//! Finds the entry of a row in a long column without going through the column.

use crate::lu::index::{Id, Row};
use crate::lu::memory::{OutOfMemory, TryVec};

/// The place of a row that has no entry.
const NOWHERE: u32 = u32::MAX;

/// A hash table from rows to places in one column, at most half full.
#[derive(Default)]
pub(super) struct Locator {
    cells: Vec<(Row, u32)>,
    /// Whether there is a cell for every row, and no need to hash.
    is_direct: bool,
    /// The rows that may still be added.
    room: usize,
    /// The entries that have changed since the column's largest magnitude was last exact.
    pub changes: usize,
}

impl Locator {
    /// Makes it the table of these rows out of `size`, with room for half as many more and `extra`.
    pub fn fill(&mut self, rows: &[Row], size: usize, extra: usize) -> Result<(), OutOfMemory> {
        let len = (3 * rows.len() + 2 * extra + 2).next_power_of_two();
        self.is_direct = size <= 2 * len;
        self.room = if self.is_direct { usize::MAX } else { len / 2 };
        self.cells.try_reset(
            if self.is_direct { size } else { len },
            (Row::NONE, NOWHERE),
        )?;
        (0..)
            .zip(rows)
            .for_each(|(place, &row)| self.set(row, Some(place)));
        Ok(())
    }

    #[inline(always)]
    pub fn has_room(&self, extra: usize) -> bool {
        self.room >= extra
    }

    /// The cell of a row, or the empty one that it would get.
    #[inline(always)]
    fn cell(&self, row: Row) -> usize {
        if self.is_direct {
            return row.get();
        }
        let hash = u64::from((row.get() as u32).wrapping_mul(0x9E37_79B9));
        let mut at = ((hash * self.cells.len() as u64) >> u32::BITS) as usize;
        while self.cells[at].0 != row && self.cells[at].0 != Row::NONE {
            at = (at + 1) & (self.cells.len() - 1);
        }
        at
    }

    #[inline(always)]
    pub fn get(&self, row: Row) -> Option<usize> {
        let place = self.cells[self.cell(row)].1;
        (place != NOWHERE).then_some(place as usize)
    }

    /// Notes where a row's entry now is. There is room, if the row is new.
    #[inline(always)]
    pub fn set(&mut self, row: Row, place: Option<usize>) {
        let at = self.cell(row);
        self.room -= usize::from(self.cells[at].0 != row);
        self.cells[at] = (row, place.map_or(NOWHERE, |place| place as u32));
    }
}
