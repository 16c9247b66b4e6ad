//! Dense elimination with partial pivoting, for the last and fullest part of the basis.

use super::active::Active;
use super::pivots::{Entry, Pivots};
use crate::lu::index::{Position, Row, Table};
use crate::lu::memory::TryVec;
use crate::lu::method::Failure;
use crate::lu::tuning::CANCELLATION;
use crate::simd::{Isa, LANES, vectorized};

#[derive(Default)]
pub(super) struct Tail {
    rows: Vec<Row>,
    columns: Vec<Position>,
    place: Table<Row, u32>,
    /// By columns, each padded with zeros to whole vectors.
    matrix: Vec<[f64; LANES]>,
}

impl Tail {
    /// Finishes the elimination, taking the shortest columns first.
    pub fn finish(
        &mut self,
        isa: Isa,
        active: &Active,
        pivots: &mut Pivots,
        drop_tolerance: f64,
    ) -> Result<(), Failure> {
        let size = pivots.remaining();
        let height = size.div_ceil(LANES);
        self.rows.clear();
        self.rows.try_room(size)?;
        self.rows
            .extend(active.rows.ids().filter(|&row| pivots.row_is_active(row)));
        self.columns.clear();
        self.columns.try_room(size)?;
        self.columns.extend(
            active
                .columns
                .ids()
                .filter(|&column| pivots.column_is_active(column)),
        );
        self.columns
            .sort_unstable_by_key(|&column| (active.columns[column].len, column));
        self.place.reset(active.rows.len(), 0)?;
        for (place, &row) in (0..).zip(&self.rows) {
            self.place[row] = place;
        }
        self.matrix.try_reset(size * height, [0.0; LANES])?;
        for (dense, &column) in self.matrix.chunks_mut(height).zip(&self.columns) {
            for at in active.columns[column].range() {
                dense.as_flattened_mut()[self.place[active.column_rows[at]] as usize] =
                    active.column_values[at];
            }
        }

        for (step, &column) in self.columns.iter().enumerate() {
            let (pivot_column, later) = self.matrix[step * height..].split_at_mut(height);
            let candidates = &mut pivot_column.as_flattened_mut()[..size];
            let mut place = step;
            for k in step + 1..size {
                if candidates[k].abs() > candidates[place].abs() {
                    place = k;
                }
            }
            self.rows.swap(step, place);
            candidates.swap(step, place);
            let (row, pivot) = (self.rows[step], candidates[step]);
            if pivot.abs() <= drop_tolerance {
                return Err(Failure::Singular);
            }
            pivots.take(Entry {
                row,
                column,
                value: pivot,
            });

            candidates[..=step].fill(0.0);
            pivots.lower.try_room(size - step)?;
            for (&row, value) in self.rows[step + 1..]
                .iter()
                .zip(&mut candidates[step + 1..])
            {
                if *value != 0.0 {
                    *value /= pivot;
                    pivots.lower.push(Entry {
                        row,
                        column,
                        value: *value,
                    });
                }
            }
            pivots.upper.try_room(size - step)?;
            let first = (step + 1) / LANES;
            for (dense, &column) in later.chunks_mut(height).zip(&self.columns[step + 1..]) {
                let flat = dense.as_flattened_mut();
                flat.swap(step, place);
                let value = flat[step];
                if value.abs() > drop_tolerance {
                    pivots.upper.push(Entry { row, column, value });
                    subtract(isa, &mut dense[first..], &pivot_column[first..], value);
                }
            }
        }
        Ok(())
    }
}

vectorized! {
    /// `column -= factor * multipliers`, with rounding noise made zero.
    fn subtract<V>(column: &mut [[f64; LANES]], multipliers: &[[f64; LANES]], factor: f64) {
        for (values, multipliers) in column.iter_mut().zip(multipliers) {
            let term = V::load(multipliers) * V::splat(factor);
            let difference = V::load(values) - term;
            let noise = difference.abs().le(term.abs() * V::splat(CANCELLATION));
            *values = V::select(noise, V::splat(0.0), difference).to_array();
        }
    }
}
