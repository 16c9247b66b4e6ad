//! A small basis and its inverse `X`, both dense, by columns and by rows.
//!
//! A product with `X` alone would leave a residual that grows with the condition number. So each solve is
//! `x = Xb` and then `x += X(b − Bx)`, which leaves only rounding as long as `X` is roughly right. The size
//! of that correction tells when it no longer is.
//!
//! With `z = Xa` for an entering column `a`, the new row `p` of `X` is the old one divided by `z[p]`, and
//! every other row `i` loses `z[i]` times that.

use super::square::{Held, Square};
use crate::lu::dense::{Magnitudes, larger};
use crate::lu::index::{Id, Position, Row};
use crate::lu::memory::OutOfMemory;
use crate::lu::method::{Method, Mode, Output, Side};
use crate::lu::storage::{Basis, Entries};
use crate::lu::tuning::*;
use crate::simd::{Isa, LANES, Lanes, vectorized};

/// Calls a method that takes the number of blocks in a vector as a constant.
macro_rules! by_blocks {
    ($inverse:ident.$method:ident::<$($type:ty),*>($($argument:expr),*)) => {
        match $inverse.size.div_ceil(LANES) {
            1 => $inverse.$method::<$($type,)* 1>($($argument),*),
            2 => $inverse.$method::<$($type,)* 2>($($argument),*),
            3 => $inverse.$method::<$($type,)* 3>($($argument),*),
            4 => $inverse.$method::<$($type,)* 4>($($argument),*),
            5 => $inverse.$method::<$($type,)* 5>($($argument),*),
            6 => $inverse.$method::<$($type,)* 6>($($argument),*),
            7 => $inverse.$method::<$($type,)* 7>($($argument),*),
            _ => $inverse.$method::<$($type,)* { LARGEST_INVERTED / LANES }>($($argument),*),
        }
    };
}

#[derive(Default)]
pub(super) struct Inverse {
    isa: Isa,
    size: usize,
    /// `B` and `X`, by columns and then by rows.
    basis: [Square; 2],
    inverse: [Square; 2],
    /// The largest magnitude in each since `X` was made; for `X`, among the terms of its updates.
    largest: f64,
    largest_of_inverse: f64,
    /// Whether a solve has needed a large correction.
    worn: bool,
}

impl Inverse {
    /// Inverts `basis` by solves with its factors.
    pub fn build(&mut self, basis: &Basis, factors: &mut impl Method) -> Result<(), OutOfMemory> {
        let size = basis.count();
        let width = (size + SPARE_ROWS).min(LARGEST_INVERTED).div_ceil(LANES);
        for square in self.basis.iter_mut().chain(&mut self.inverse) {
            square.reset(width)?;
        }
        (self.size, self.largest, self.largest_of_inverse, self.worn) = (size, 0.0, 0.0, false);
        let [columns, rows] = &mut self.inverse;
        for row in 0..size {
            let unit = Entries {
                index: &[Row::new(row)],
                value: &[1.0],
            };
            let x = &mut columns.line_mut(row)[..size];
            factors.ftran(unit, Mode::default(), &mut Output::whole(x));
            for (position, &value) in x.iter().enumerate() {
                rows.line_mut(position)[row] = value;
                self.largest_of_inverse = larger(self.largest_of_inverse, value);
            }
        }
        let [columns, rows] = &mut self.basis;
        for position in basis.keys() {
            for (row, value) in basis.get(position).iter() {
                columns.line_mut(position.get())[row.get()] = value;
                rows.line_mut(row.get())[position.get()] = value;
                self.largest = larger(self.largest, value);
            }
        }
        Ok(())
    }

    /// Whether one correction is sure to make a solve accurate.
    #[inline(always)]
    pub fn is_sound(&self) -> bool {
        !self.worn && self.largest * self.largest_of_inverse <= WORST_INVERTED
    }

    pub fn nonzeros(&self) -> usize {
        self.inverse[0].nonzeros()
    }

    /// The most rows that it has room for.
    pub fn room(&self) -> usize {
        self.basis[0].room()
    }

    /// An ftran or a btran.
    #[inline(always)]
    pub fn solve<I: Side>(&mut self, rhs: Entries<'_, I>, prune: bool, x: &mut [f64]) {
        solve(self.isa, self, rhs, prune, x);
    }

    #[inline(always)]
    fn solve_in<V: Lanes, I: Side, const N: usize>(
        &mut self,
        rhs: Entries<'_, I>,
        prune: bool,
        out: &mut [f64],
    ) {
        let (way, size, b) = (
            usize::from(I::TRANSPOSED),
            self.size,
            Held::<V, N>::spread(rhs),
        );
        let (basis, inverse) = (&self.basis[way], &self.inverse[way]);
        let x = inverse.combine(size, b);
        let correction = inverse.combine(size, b.plus(-1.0, basis.combine(size, x)));
        let (largest, mut x) = (x.largest(), x.plus(1.0, correction));
        self.worn |= correction.largest() > LARGEST_CORRECTION * largest;
        if prune {
            let smallest = rhs
                .value
                .iter()
                .copied()
                .fold(Magnitudes::NONE, Magnitudes::with)
                .smallest();
            x = x.above(
                (NOISE_OF_LARGEST * largest).min(NOISE_OF_SMALLEST * smallest / self.largest),
            );
        }
        x.store(out);
    }

    /// Replaces a column. Returns false if the pivot is too small; the inverse is then of no use.
    #[inline(always)]
    pub fn replace(&mut self, position: Position, column: Entries<'_, Row>) -> bool {
        replace(self.isa, self, position.get(), column)
    }

    #[inline(always)]
    fn replace_in<V: Lanes, const N: usize>(&mut self, p: usize, column: Entries<'_, Row>) -> bool {
        let ([columns, rows], entering) = (&mut self.inverse, Held::<V, N>::spread(column));
        let z = columns.combine(self.size, entering);
        let (pivot, largest) = (z.to_arrays().as_flattened()[p], z.largest());
        let row = Held::zero().plus(1.0 / pivot, Held::<V, N>::load(rows.line(p)));
        let z = z.above(INVERSE_CANCELLATION * largest.min(pivot.abs()));
        columns.subtract_outer(row, z);
        rows.subtract_outer(z, row);
        rows.set(columns, (p, self.size), row);
        let [columns, rows] = &mut self.basis;
        columns.set(rows, (p, self.size), entering);
        self.largest = larger(self.largest, entering.largest());
        self.largest_of_inverse = larger(self.largest_of_inverse, row.largest() * largest.max(1.0));
        pivot.abs() * WORST_INVERTED > largest
    }

    /// See [`Method::shrink`].
    pub fn shrink(&mut self, rows: &[Row], positions: &[Position]) {
        if rows.len() == self.size {
            return;
        }
        let mut kept = [[0; LARGEST_INVERTED]; 2];
        for (k, (row, position)) in rows.iter().zip(positions).enumerate() {
            (kept[0][k], kept[1][k]) = (row.get() as u8, position.get() as u8);
        }
        let (rows, positions) = (&kept[0][..rows.len()], &kept[1][..rows.len()]);
        self.basis[0].retain(self.size, positions, rows);
        self.basis[1].retain(self.size, rows, positions);
        self.inverse[0].retain(self.size, rows, positions);
        self.inverse[1].retain(self.size, positions, rows);
        self.size = rows.len();
    }

    /// See [`Method::extend`]. There is room for the row.
    pub fn extend(&mut self, row: Entries<'_, Position>) {
        let (last, mut y) = (self.size, [0.0; LARGEST_INVERTED]);
        self.solve(row, false, &mut y[..last]);
        self.size += 1;
        let unit = [(last, 1.0)];
        for (position, value) in row.iter().map(|(at, value)| (at.get(), value)).chain(unit) {
            self.basis[0].line_mut(position)[last] = value;
            self.basis[1].line_mut(last)[position] = value;
            self.largest = larger(self.largest, value);
        }
        y[last] = -1.0;
        for (row, value) in y[..=last].iter().enumerate() {
            self.inverse[0].line_mut(row)[last] = -value;
            self.inverse[1].line_mut(last)[row] = -value;
            self.largest_of_inverse = larger(self.largest_of_inverse, *value);
        }
    }
}

vectorized! {
    fn solve<V, I: Side>(inverse: &mut Inverse, rhs: Entries<'_, I>, prune: bool, x: &mut [f64]) {
        by_blocks!(inverse.solve_in::<V, I>(rhs, prune, x))
    }
}

vectorized! {
    fn replace<V>(inverse: &mut Inverse, position: usize, column: Entries<'_, Row>) -> bool {
        by_blocks!(inverse.replace_in::<V>(position, column))
    }
}
