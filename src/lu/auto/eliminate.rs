//! One step of sparse Gaussian elimination.

use super::active::{Active, Column};
use super::pivots::{Entry, Pivots};
use crate::lu::dense::larger;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::CANCELLATION;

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
        let value = take(active, row, &mut line).expect("the pivot is an entry");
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
            let Some(value) = take(active, row, &mut line) else {
                continue;
            };
            pivots.upper.push(Entry { row, column, value });
            if below < 64 {
                self.update::<true>(active, pivots, column, &mut line, value, below)?;
            } else {
                self.update::<false>(active, pivots, column, &mut line, value, below)?;
            }
            pivots.operations += line.len as usize;
            active.columns[column] = line;
            active.column_buckets.put(column, line.len);
        }

        for &row in &self.rows[1..=below] {
            self.place[row] = 0;
            active.row_buckets.put(row, active.rows[row].count);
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
            if value.abs() <= CANCELLATION * term.abs() + tolerance && place != 0 {
                (*value, vanished) = (0.0, true);
            }
            if SHORT {
                word |= 1 << (place % 64);
            } else {
                self.present[place / 64] |= 1 << (place % 64);
            }
        }
        if vanished {
            largest = drop_zeros(active, line);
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
                let at = line.range().end;
                (active.column_rows[at], active.column_values[at]) = (self.rows[place], value);
                line.len += 1;
                active.nonzeros += 1;
                largest = larger(largest, value);
                active.add_to_row(self.rows[place], column, pivots)?;
            }
        }
        line.largest = largest;
        Ok(())
    }
}

/// Removes the entry of `row` from a column.
#[inline(always)]
fn take(active: &mut Active, row: Row, line: &mut Column) -> Option<f64> {
    let at = active.find(row, line)?;
    Some(remove(active, at, line))
}

/// Removes the entry at a place of a column, and returns its value.
#[inline(always)]
fn remove(active: &mut Active, at: usize, line: &mut Column) -> f64 {
    let (rows, values) = active.entries_mut(line);
    let (value, last) = (values[at], rows.len() - 1);
    (rows[at], values[at]) = (rows[last], values[last]);
    line.len -= 1;
    value
}

/// Removes the entries that cancelled, and returns the largest magnitude left.
#[inline(never)]
fn drop_zeros(active: &mut Active, line: &mut Column) -> f64 {
    let mut largest = 0.0;
    for at in (0..line.len as usize).rev() {
        let (rows, values) = active.entries(line);
        let (row, value) = (rows[at], values[at]);
        largest = larger(largest, value);
        if value == 0.0 {
            active.rows[row].count -= 1;
            active.nonzeros -= 1;
            remove(active, at, line);
        }
    }
    largest
}
