//! Pivots that need no search and no arithmetic: slacks, then whatever columns and rows their removal
//! leaves with one entry. Chains of stock columns unravel this way.
//!
//! Columns are short, so a loop over one is mostly a mispredicted exit. The passes here run over one flat
//! list of all entries instead, and a line's last active entry is read off the exclusive or of its indices.
//!
//! Singletons are taken depth first, so that what one solve reaches lies close together, but a batch at a
//! time, so that neighbours in a dense solve do not wait for each other.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::pivots::{Entry, Pivots};
use crate::lu::index::{Id, Position, Row, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::method::Failure;
use crate::lu::storage::{Basis, Entries, Span};
use crate::lu::tuning::PEEL_BATCH;

/// The active entries of a row or column.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: u32,
    /// The exclusive or of their indices.
    mixed: u32,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, index: impl Id, active: bool) {
        self.count += u32::from(active);
        self.mixed ^= index.get() as u32 * u32::from(active);
    }

    /// Returns whether one entry is left.
    #[inline(always)]
    fn remove(&mut self, index: impl Id) -> bool {
        self.count = self.count.wrapping_sub(1);
        self.mixed ^= index.get() as u32;
        self.count == 1
    }

    #[inline(always)]
    fn only<I: Id>(self) -> Result<I, Failure> {
        if self.count == 1 {
            Ok(I::new(self.mixed as usize))
        } else {
            Err(Failure::Singular)
        }
    }
}

#[derive(Default)]
pub(super) struct Singletons {
    /// The entries outside the slack columns, column by column; in the end, those of the nucleus.
    pub entries: Vec<Entry>,
    /// In the end, exact for the rows and columns of the nucleus.
    pub rows: Table<Row, Tally>,
    pub columns: Table<Position, Tally>,
    /// The pattern of `entries` by rows.
    row_spans: Table<Row, Span>,
    row_columns: Vec<Position>,
    /// Where each of `entries` stands in its row.
    ranks: Vec<u32>,
    stack: Vec<u32>,
}

impl Singletons {
    /// Records every singleton pivot, and all entries of L and U that lie outside the nucleus.
    pub fn peel(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        self.take_slacks(basis, pivots)?;
        if pivots.remaining() > 0 {
            self.index_rows(pivots)?;
            self.take_columns(pivots)?;
            self.take_rows(basis, pivots)?;
            self.distribute(pivots)?;
        }
        Ok(())
    }

    /// Leaves the whole basis as the nucleus.
    pub fn take_none(&mut self, basis: &Basis, pivots: &Pivots) -> Result<(), OutOfMemory> {
        self.entries.clear();
        self.entries.try_room(basis.nonzeros())?;
        for column in basis.keys() {
            let entry = |(row, value)| Entry { row, column, value };
            self.entries.extend(basis.get(column).iter().map(entry));
        }
        self.index_rows(pivots)
    }

    fn take_slacks(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        // Most columns fit this, and are copied without a loop.
        const SHORT: usize = 6;
        self.entries.clear();
        self.entries.try_room(basis.nonzeros() + SHORT)?;
        let (room, mut end) = (self.entries.spare_capacity_mut(), 0);
        for column in basis.keys() {
            let entries = basis.get(column);
            match entries.len() {
                1 if pivots.row_is_active(entries.index[0]) => pivots.take(Entry {
                    row: entries.index[0],
                    column,
                    value: entries.value[0],
                }),
                0 | 1 => return Err(Failure::Singular),
                len => {
                    let copy = |room: &mut [MaybeUninit<Entry>], from: Entries<'_, Row>| {
                        for (entry, (row, value)) in room.iter_mut().zip(from.iter()) {
                            entry.write(Entry { row, column, value });
                        }
                    };
                    match basis.window(column, SHORT).filter(|_| len <= SHORT) {
                        Some(window) => copy(&mut room[end..end + SHORT], window),
                        None => copy(&mut room[end..end + len], entries),
                    }
                    end += len;
                }
            }
        }
        // SAFETY: the first `end` entries were written.
        unsafe { self.entries.set_len(end) };
        Ok(())
    }

    fn index_rows(&mut self, pivots: &Pivots) -> Result<(), OutOfMemory> {
        let size = pivots.row_step.len();
        self.rows.reset(size, Tally::default())?;
        self.columns.reset(size, Tally::default())?;
        self.row_spans.resize(size)?;
        self.row_columns
            .try_grow(self.entries.len(), Position::NONE)?;
        self.ranks.try_grow(self.entries.len(), 0)?;
        self.stack.try_grow(size + PEEL_BATCH, 0)?;
        let (rows, columns, row_step) = (
            &mut (*self.rows)[..size],
            &mut (*self.columns)[..size],
            &*pivots.row_step,
        );
        // A column's tally stays in registers, since its entries come one after the other.
        let (mut tally, mut last) = (Tally::default(), Position::NONE);
        for (entry, rank) in self.entries.iter().zip(&mut self.ranks) {
            let row = &mut rows[entry.row.get()];
            *rank = row.count;
            row.add(entry.column, true);
            tally = select_unpredictable(entry.column == last, tally, Tally::default());
            tally.add(entry.row, row_step[entry.row.get()] == Step::NONE);
            (columns[entry.column.get()], last) = (tally, entry.column);
        }
        let mut start = 0;
        for (span, row) in self.row_spans.iter_mut().zip(&*rows) {
            *span = Span {
                start,
                len: row.count,
            };
            start += row.count;
        }
        let (spans, row_columns) = (&*self.row_spans, &mut self.row_columns[..]);
        for (entry, rank) in self.entries.iter().zip(&self.ranks) {
            row_columns[(spans[entry.row.get()].start + rank) as usize] = entry.column;
        }
        Ok(())
    }

    fn take_columns(&mut self, pivots: &mut Pivots) -> Result<(), Failure> {
        let (stack, mut batch) = (&mut self.stack[..], [0; PEEL_BATCH]);
        let mut top = seed(&self.columns, &pivots.column_step, stack);
        while top > 0 {
            for &column in pop(stack, &mut top, &mut batch) {
                let column = Position::new(column as usize);
                let row = self.columns[column].only()?;
                pivots.take(Entry {
                    row,
                    column,
                    value: 0.0,
                });
                for &other in &self.row_columns[self.row_spans[row].range()] {
                    stack[top] = other.get() as u32;
                    top += usize::from(self.columns[other].remove(row));
                }
            }
        }
        Ok(())
    }

    /// A column singleton has no entry in another active row, so the rows' tallies are still exact here.
    /// Likewise a row singleton leaves the tallies of the other columns exact.
    fn take_rows(&mut self, basis: &Basis, pivots: &mut Pivots) -> Result<(), Failure> {
        let (stack, mut batch) = (&mut self.stack[..], [0; PEEL_BATCH]);
        let mut top = seed(&self.rows, &pivots.row_step, stack);
        while top > 0 {
            for &row in pop(stack, &mut top, &mut batch) {
                let row = Row::new(row as usize);
                let column = self.rows[row].only()?;
                pivots.take(Entry {
                    row,
                    column,
                    value: 0.0,
                });
                for &other in basis.get(column).index {
                    stack[top] = other.get() as u32;
                    top +=
                        usize::from(self.rows[other].remove(column) & pivots.row_is_active(other));
                }
            }
        }
        Ok(())
    }

    /// Sends each entry to the diagonal, to L or to U, or keeps it for the nucleus.
    fn distribute(&mut self, pivots: &mut Pivots) -> Result<(), OutOfMemory> {
        pivots.lower.try_room(self.entries.len())?;
        pivots.upper.try_room(self.entries.len())?;
        // A spare pivot takes the values that are not on the diagonal, which saves a branch.
        let spare = pivots.diagonal.len();
        pivots.diagonal.try_grow(spare + 1, Entry::default())?;
        let (entries, lower, upper) = (
            &mut self.entries[..],
            pivots.lower.spare_capacity_mut(),
            pivots.upper.spare_capacity_mut(),
        );
        let (row_step, column_step, diagonal) = (
            &*pivots.row_step,
            &*pivots.column_step,
            &mut pivots.diagonal[..],
        );
        let (mut lowers, mut uppers, mut kept) = (0, 0, 0);
        for k in 0..entries.len() {
            let entry = entries[k];
            // SAFETY: `index_rows` has checked the entry's row and column, and no count exceeds `k`.
            unsafe {
                let (row, column) = (
                    *row_step.get_unchecked(entry.row.get()),
                    *column_step.get_unchecked(entry.column.get()),
                );
                lower.get_unchecked_mut(lowers).write(entry);
                upper.get_unchecked_mut(uppers).write(entry);
                *entries.get_unchecked_mut(kept) = entry;
                lowers += usize::from(row > column);
                uppers += usize::from(row < column);
                kept += usize::from(row.min(column) == Step::NONE);
                diagonal[select_unpredictable(row == column, row.get(), spare).min(spare)].value =
                    entry.value;
            }
        }
        pivots.diagonal.pop();
        // SAFETY: both were empty, and so many entries were written.
        unsafe {
            pivots.lower.set_len(lowers);
            pivots.upper.set_len(uppers);
        }
        self.entries.truncate(kept);
        for entry in &mut pivots.lower {
            entry.value /= pivots.diagonal[pivots.column_step[entry.column].get()].value;
        }
        Ok(())
    }
}

/// Starts the stack with the active lines of at most one entry, and returns their number.
#[inline(always)]
fn seed(tallies: &[Tally], steps: &[Step], stack: &mut [u32]) -> usize {
    let mut end = 0;
    for (index, (tally, &step)) in (0..).zip(tallies.iter().zip(steps)) {
        stack[end] = index;
        end += usize::from((tally.count <= 1) & (step == Step::NONE));
    }
    end
}

/// Moves the top of the stack to `batch`.
#[inline(always)]
fn pop<'a>(stack: &[u32], top: &mut usize, batch: &'a mut [u32; PEEL_BATCH]) -> &'a [u32] {
    let len = PEEL_BATCH.min(*top);
    *top -= len;
    batch.copy_from_slice(&stack[*top..][..PEEL_BATCH]);
    &batch[..len]
}
