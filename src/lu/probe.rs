//! A residual check that is cheap enough for every solve.
//!
//! For fixed pseudo-random weights `w`, a solution of `Bx = b` has `(Bᵀw)·x = w·b`, and one of
//! `Bᵀy = c` has `(Bw)·y = w·c`. With `Bᵀw` and `Bw` kept up to date, one inner product measures the
//! residual along `w`.

use super::dense::{dot_and_norm, larger, largest, listed_dot_and_norm};
use super::index::{Id, Position, Row, Table};
use super::memory::{OutOfMemory, TryVec};
use super::method::{Output, Side};
use super::storage::{Basis, Entries};
use crate::simd::Isa;

#[derive(Default)]
pub(crate) struct Probe {
    weights: Vec<f64>,
    /// `Bᵀw`.
    column_sums: Table<Position, f64>,
    /// `Bw`.
    row_sums: Table<Row, f64>,
    /// Each column's largest magnitude and 1-norm. The norm is infinite if the column is not finite.
    column_largest: Table<Position, f64>,
    column_norms: Table<Position, f64>,
    /// The most of those among all columns since the last refresh.
    largest: f64,
    norm: f64,
    /// How many more replacements `row_sums` may gather rounding errors from.
    credit: usize,
}

/// A weight of either sign, between 1/2 and 1 in magnitude.
fn weight(index: usize) -> f64 {
    let mut hash = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    hash = (hash ^ hash >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let sign_and_fraction = (hash ^ hash >> 29) & (1 << 63 | ((1 << 52) - 1));
    f64::from_bits(0.5f64.to_bits() | sign_and_fraction)
}

impl Probe {
    /// Makes the next refresh start from scratch.
    pub fn forget(&mut self) {
        self.credit = 0;
    }

    /// Brings the norms up to date, and the sums too if replacements may have worn them.
    pub fn refresh(&mut self, isa: Isa, basis: &Basis) -> Result<(), OutOfMemory> {
        if self.credit > 0
            && largest(isa, &self.column_largest) >= self.largest
            && self.norm.is_finite()
        {
            self.norm = largest(isa, &self.column_norms);
            return Ok(());
        }
        let (known, size) = (self.weights.len(), basis.count());
        self.credit = 0;
        self.weights.try_room(size.saturating_sub(known))?;
        self.weights.extend((known..size).map(weight));
        self.column_sums.resize(size)?;
        self.column_largest.resize(size)?;
        self.column_norms.resize(size)?;
        self.row_sums.reset(size, 0.0)?;
        (self.largest, self.norm, self.credit) = (0.0, 0.0, size);
        for position in basis.keys() {
            self.add(position, basis.get(position));
        }
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, position: Position, column: Entries<'_, Row>) {
        let scale = self.weights[position.get()];
        let (mut sum, mut norm, mut largest) = (0.0, 0.0, 0.0);
        for (row, value) in column.iter() {
            sum += value * self.weights[row.get()];
            norm += value.abs();
            largest = larger(largest, value);
            self.row_sums[row] += value * scale;
        }
        let norm = if norm.is_nan() { f64::INFINITY } else { norm };
        (
            self.column_sums[position],
            self.column_largest[position],
            self.column_norms[position],
        ) = (sum, largest, norm);
        (self.largest, self.norm) = (larger(self.largest, largest), larger(self.norm, norm));
    }

    pub fn replace(&mut self, position: Position, old: Entries<'_, Row>, new: Entries<'_, Row>) {
        self.credit = self.credit.saturating_sub(1);
        old.add_to(&mut self.row_sums, -self.weights[position.get()]);
        self.add(position, new);
    }

    /// `‖B‖₁`, or more after updates; infinite if an entry is not finite.
    pub fn norm(&self) -> f64 {
        self.norm
    }

    /// At least as many weights as the basis has rows.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The backward error of a result along the weights, given `projected`, their product with the
    /// right-hand side. It is infinite if the result is not finite.
    #[inline(always)]
    pub fn error<I: Side>(&self, isa: Isa, projected: f64, result: &Output<'_, I::Other>) -> f64 {
        let sums: &[f64] = if I::TRANSPOSED {
            &self.row_sums
        } else {
            &self.column_sums
        };
        let (dot, norm) = match &result.pattern {
            Some(pattern) => listed_dot_and_norm(sums, result.values, pattern),
            None => dot_and_norm(isa, sums, result.values),
        };
        let error =
            (dot - projected).abs() / (self.largest * norm + f64::MIN_POSITIVE / f64::EPSILON);
        if error.is_nan() { f64::INFINITY } else { error }
    }
}
