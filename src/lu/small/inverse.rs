//! A small basis and its inverse `X`, both dense, by columns and by rows.
//!
//! A product with `X` alone would leave a residual that grows with the condition number. So each solve is
//! `x = Xb` and then `x += X(b − Bx)`, which leaves only rounding as long as `X` is roughly right. The size
//! of that correction tells when it no longer is.
//!
//! With `z = Xa` for an entering column `a`, the new row `p` of `X` is the old one divided by `z[p]`, and
//! every other row `i` loses `z[i]` times that.

use super::square::{Held, Line, Square};
use crate::lu::dense::larger;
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
    /// At least the largest magnitude in each since `X` was made.
    largest: f64,
    largest_of_inverse: f64,
    /// Whether a solve has needed a large correction.
    worn: bool,
}

#[inline(always)]
fn spread<I: Id>(entries: Entries<'_, I>) -> Line {
    let mut line = Line::ZERO;
    (entries.iter()).for_each(|(index, value)| line.0[index.get()] = value);
    line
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
        let ([columns, rows], mut line) = (&mut self.inverse, Line::ZERO);
        let x = &mut line.0[..size];
        for row in 0..size {
            let unit = Entries {
                index: &[Row::new(row)],
                value: &[1.0],
            };
            factors.ftran(unit, Mode::default(), &mut Output::whole(x));
            self.largest_of_inverse = x.iter().copied().fold(self.largest_of_inverse, larger);
            columns.set(rows, row, x);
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
        let mut most_noise = 0.0;
        if prune {
            // As integers, magnitudes keep their order, and subtracting one puts zero last.
            let sizes = rhs
                .value
                .iter()
                .map(|value| value.abs().to_bits().wrapping_sub(1));
            let smallest = f64::from_bits(sizes.min().map_or(0, |bits| bits.wrapping_add(1)));
            most_noise = NOISE_OF_SMALLEST * smallest / self.largest;
        }
        let mut line = spread(rhs);
        solve(self.isa, self, I::TRANSPOSED.into(), &mut line, most_noise);
        x.copy_from_slice(&line.0[..self.size]);
    }

    #[inline(always)]
    fn solve_in<V: Lanes, const N: usize>(&mut self, way: usize, line: &mut Line, most_noise: f64) {
        let (basis, inverse, rhs) = (
            &self.basis[way],
            &self.inverse[way],
            Held::<V, N>::load(&line.0),
        );
        let x = inverse.combine(rhs);
        let correction = inverse.combine(rhs.plus(-1.0, basis.combine(x)));
        let largest = x.largest();
        self.worn |= correction.largest() > LARGEST_CORRECTION * largest;
        let x = x
            .plus(1.0, correction)
            .above((NOISE_OF_LARGEST * largest).min(most_noise));
        line.0[..N * LANES].copy_from_slice(x.to_arrays().as_flattened());
    }

    /// Replaces a column. Returns false if the pivot is too small; the inverse is then of no use.
    #[inline(always)]
    pub fn replace(&mut self, position: Position, column: Entries<'_, Row>) -> bool {
        replace(self.isa, self, position.get(), &spread(column))
    }

    #[inline(always)]
    fn replace_in<V: Lanes, const N: usize>(&mut self, p: usize, column: &Line) -> bool {
        let ([columns, rows], entering) = (&mut self.inverse, Held::<V, N>::load(&column.0));
        let z = columns.combine(entering);
        let (pivot, largest) = (z.to_arrays().as_flattened()[p], z.largest());
        let row = Held::zero().plus(1.0 / pivot, Held::<V, N>::load(rows.line(p)));
        let z = z.above(INVERSE_CANCELLATION * largest.min(pivot.abs()));
        columns.subtract_outer(row, z);
        rows.subtract_outer(z, row);
        rows.set(columns, p, &row.to_arrays().as_flattened()[..self.size]);
        let [columns, rows] = &mut self.basis;
        columns.set(rows, p, &column.0[..self.size]);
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
        let (last, mut line) = (self.size, Line::ZERO);
        self.solve(row, false, &mut line.0[..last]);
        line.0[..last].iter_mut().for_each(|value| *value = -*value);
        self.size += 1;
        for ([columns, rows], mut line, largest) in [
            (&mut self.basis, spread(row), &mut self.largest),
            (&mut self.inverse, line, &mut self.largest_of_inverse),
        ] {
            line.0[last] = 1.0;
            rows.set(columns, last, &line.0[..=last]);
            *largest = line.0[..=last].iter().copied().fold(*largest, larger);
        }
    }
}

vectorized! {
    fn solve<V>(inverse: &mut Inverse, way: usize, line: &mut Line, most_noise: f64) {
        by_blocks!(inverse.solve_in::<V>(way, line, most_noise))
    }
}

vectorized! {
    fn replace<V>(inverse: &mut Inverse, position: usize, column: &Line) -> bool {
        by_blocks!(inverse.replace_in::<V>(position, column))
    }
}
