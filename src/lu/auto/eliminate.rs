//! One step of sparse Gaussian elimination.

use super::active::{Active, Column};
use super::pivots::{Entry, Pivots};
use crate::lu::dense::larger;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::{CANCELLATION, LONG_COLUMN_SPACING};

/// The pivot column, spread out for the columns that it updates.
#[derive(Default)]
pub(super) struct Eliminator {
    /// Where a row stands in `rows` and `multipliers`. Place 0, with multiplier 0, is for the other rows.
    place: Table<Row, u32>,
    rows: Vec<Row>,
    multipliers: Vec<f64>,
    /// One bit a place: whether the column in hand has an entry there.
    present: Vec<u64>,
    drop_tolerance: f64,
}

impl Eliminator {
    pub fn reset(&mut self, size: usize, drop_tolerance: f64) -> Result<(), OutOfMemory> {
        self.drop_tolerance = drop_tolerance;
        self.place.reset(size, 0)?;
        self.rows.try_grow(size + 1, Row::default())?;
        self.multipliers.try_grow(size + 1, 0.0)?;
        self.present.try_reset(size / 64 + 1, 0)
    }

    /// Pivots on an entry: records its column of L and row of U, and updates the active submatrix.
    #[inline(always)]
    pub fn pivot(
        &mut self,
        active: &mut Active,
        pivots: &mut Pivots,
        row: Row,
        column: Position,
    ) -> Result<(), OutOfMemory> {
        let mut line = active.columns[column];
        let value = active.take(row, &mut line).expect("the pivot is an entry");
        active.release(&mut line);
        pivots.take(Entry { row, column, value });
        active.column_buckets.remove(column);
        active.row_buckets.remove(row);

        let below = line.len as usize;
        pivots.lower.try_room(below)?;
        for (place, at) in (1..).zip(line.range()) {
            let (row, value) = (active.column_rows[at], active.column_values[at] / value);
            (self.rows[place], self.multipliers[place]) = (row, value);
            self.place[row] = place as u32;
            active.rows[row].count -= 1;
            pivots.lower.push(Entry { row, column, value });
        }
        active.nonzeros -= below + active.rows[row].count as usize;
        active.rows[row].count -= 1;

        active.prune_row(row, pivots);
        let list = active.rows[row];
        pivots.upper.try_room(list.len as usize)?;
        for at in list.range() {
            let column = active.row_columns[at];
            let mut line = active.columns[column];
            let Some(value) = active.take(row, &mut line) else {
                continue;
            };
            pivots.upper.push(Entry { row, column, value });
            if active.locates(&mut line, below + 1)? {
                self.update_long(active, pivots, column, &mut line, value, below)?;
                pivots.operations += LONG_COLUMN_SPACING * (below + 1);
            } else {
                if below < 64 {
                    self.update::<true>(active, pivots, column, &mut line, value, below)?;
                } else {
                    self.update::<false>(active, pivots, column, &mut line, value, below)?;
                }
                pivots.operations += line.len as usize;
            }
            active.columns[column] = line;
            active.column_buckets.put(column, line.len);
        }

        for &row in &self.rows[1..=below] {
            self.place[row] = 0;
            active.row_buckets.put(row, active.rows[row].count);
        }
        Ok(())
    }

    /// [`Self::update`] for a column with a locator, at a cost that follows the multipliers alone.
    #[inline(never)]
    fn update_long(
        &self,
        active: &mut Active,
        pivots: &Pivots,
        column: Position,
        line: &mut Column,
        factor: f64,
        below: usize,
    ) -> Result<(), OutOfMemory> {
        if line.len + below as u32 > line.room {
            active.move_column(line, below as u32)?;
        }
        for (&row, multiplier) in self.rows[1..=below].iter().zip(&self.multipliers[1..]) {
            let (term, place) = (multiplier * factor, active.find(row, line));
            let value = place.map_or(0.0, |at| active.entries(line).1[at]) - term;
            let vanishes = value.abs() <= CANCELLATION * term.abs() + self.drop_tolerance;
            line.largest = larger(line.largest, value);
            match (place, vanishes) {
                (Some(at), false) => active.entries_mut(line).1[at] = value,
                (Some(at), true) => cancel(active, at, line),
                (None, false) => {
                    active.append(row, value, line);
                    active.add_to_row(row, column, pivots)?;
                }
                (None, true) => {}
            }
        }
        Ok(())
    }

    /// Subtracts `factor` times the multipliers from a column. `SHORT` says that their places fit one word.
    #[inline(always)]
    fn update<const SHORT: bool>(
        &mut self,
        active: &mut Active,
        pivots: &Pivots,
        column: Position,
        line: &mut Column,
        factor: f64,
        below: usize,
    ) -> Result<(), OutOfMemory> {
        let (mut word, mut largest, mut vanished) = (0u64, 0.0, false);
        let (places, multipliers, tolerance) =
            (&*self.place, &self.multipliers[..], self.drop_tolerance);
        let (rows, values) = active.entries_mut(line);
        for (row, value) in rows.iter().zip(values) {
            // SAFETY: `reset` has sized both tables for the basis, whose rows these are.
            let (place, multiplier) = unsafe {
                let place = *places.get_unchecked(row.get()) as usize;
                (place, *multipliers.get_unchecked(place))
            };
            let term = multiplier * factor;
            *value -= term;
            largest = larger(largest, *value);
            vanished |= value.abs() <= CANCELLATION * term.abs() + tolerance;
            if SHORT {
                word |= 1 << (place % 64);
            } else {
                self.present[place / 64] |= 1 << (place % 64);
            }
        }
        if vanished {
            largest = self.drop_noise(active, line, factor);
        }

        for index in 0..if SHORT { 1 } else { below / 64 + 1 } {
            let present = if SHORT {
                word
            } else {
                std::mem::take(&mut self.present[index])
            };
            let places = u64::MAX >> (63 - (below - 64 * index).min(63));
            let mut missing = places & !present & !u64::from(index == 0);
            if line.len + missing.count_ones() > line.room {
                active.move_column(line, missing.count_ones())?;
            }
            while missing != 0 {
                let place = 64 * index + missing.trailing_zeros() as usize;
                missing &= missing - 1;
                let value = -self.multipliers[place] * factor;
                if value.abs() <= self.drop_tolerance {
                    continue;
                }
                active.append(self.rows[place], value, line);
                largest = larger(largest, value);
                active.add_to_row(self.rows[place], column, pivots)?;
            }
        }
        line.largest = largest;
        Ok(())
    }

    /// Removes the entries that an update has cancelled, and returns the largest magnitude left.
    #[inline(never)]
    fn drop_noise(&self, active: &mut Active, line: &mut Column, factor: f64) -> f64 {
        let mut largest = 0.0;
        for at in (0..line.len as usize).rev() {
            let (rows, values) = active.entries(line);
            let (place, value) = (self.place[rows[at]] as usize, values[at]);
            let term = self.multipliers[place] * factor;
            if place != 0 && value.abs() <= CANCELLATION * term.abs() + self.drop_tolerance {
                cancel(active, at, line);
            } else {
                largest = larger(largest, value);
            }
        }
        largest
    }
}

/// Removes an entry that cancelled.
#[inline(always)]
fn cancel(active: &mut Active, at: usize, line: &mut Column) {
    let row = active.entries(line).0[at];
    active.rows[row].count -= 1;
    active.nonzeros -= 1;
    active.remove(at, line);
}
