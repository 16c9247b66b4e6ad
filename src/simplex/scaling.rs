//! Scale factors for rows and columns: geometric means, equilibration, and powers of two.
//!
//! A *line* is a row or a structural column, numbered like its variable. The scaled size of an entry is
//! `|a| × (row's factor × column's factor)`.

use std::ops::Range;

use super::matrix::Matrix;
use crate::lu::index::Id;
use crate::lu::memory::{OutOfMemory, TryVec};

/// Geometric scaling goes on while a round shrinks the spread to this share of what it was...
const WORTHWHILE_SHARE: f64 = 0.9;
/// ...for at most this many rounds.
const MOST_ROUNDS: usize = 15;

/// The least and the greatest of some sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Extremes {
    pub least: f64,
    pub most: f64,
}

impl Extremes {
    const NONE: Self = Self {
        least: f64::INFINITY,
        most: -1.0,
    };
    /// What a line without entries counts as.
    const ONE: Self = Self {
        least: 1.0,
        most: 1.0,
    };

    pub fn spread(self) -> f64 {
        self.most / self.least
    }

    #[inline(always)]
    fn join(self, least: f64, most: f64) -> Self {
        Self {
            least: if self.least < least {
                self.least
            } else {
                least
            },
            most: if self.most > most { self.most } else { most },
        }
    }

    #[inline(always)]
    fn or_one(self) -> Self {
        if self.most < 0.0 { Self::ONE } else { self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Rows,
    Columns,
}

impl Side {
    fn other(self) -> Self {
        match self {
            Self::Rows => Self::Columns,
            Self::Columns => Self::Rows,
        }
    }

    pub fn lines(self, matrix: &Matrix) -> Range<usize> {
        match self {
            Self::Rows => 0..matrix.rows(),
            Self::Columns => matrix.rows()..matrix.variables(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Scaler {
    factors: Vec<f64>,
    extremes: Vec<Extremes>,
    /// Whether the rows' and the columns' extremes belong to the present factors.
    measured: [bool; 2],
    has_empty_row: Option<bool>,
}

impl Scaler {
    /// Starts on a matrix with every factor 1.
    pub fn reset(&mut self, matrix: &Matrix) -> Result<(), OutOfMemory> {
        (self.measured, self.has_empty_row) = ([false; 2], None);
        self.extremes
            .try_reset(matrix.variables(), Extremes::NONE)?;
        self.factors.try_reset(matrix.variables(), 1.0)
    }

    pub fn factors(&self) -> &[f64] {
        &self.factors
    }

    pub fn factors_mut(&mut self) -> &mut [f64] {
        self.measured = [false; 2];
        &mut self.factors
    }

    /// One pass over the matrix, which measures the sides asked for.
    fn sweep<const ROWS: bool, const COLUMNS: bool>(&mut self, matrix: &Matrix) {
        let (rows, columns) = self.extremes.split_at_mut(matrix.rows());
        let row_factors = &self.factors[..rows.len()];
        if ROWS {
            rows.fill(Extremes::NONE);
        }
        for (k, extremes) in matrix.variables_from(rows.len()).zip(columns) {
            let (factor, mut column) = (self.factors[k.get()], Extremes::NONE);
            for (row, value) in matrix.column(k).iter() {
                let size = value.abs() * (row_factors[row.get()] * factor);
                if ROWS {
                    rows[row.get()] = rows[row.get()].join(size, size);
                }
                column = column.join(size, size);
            }
            if COLUMNS {
                *extremes = column;
            }
        }
        if ROWS && self.has_empty_row.is_none() {
            self.has_empty_row = Some(rows.iter().any(|row| row.most < 0.0));
        }
        self.measured = [self.measured[0] || ROWS, self.measured[1] || COLUMNS];
    }

    fn measure_both(&mut self, matrix: &Matrix) {
        match self.measured {
            [false, false] => self.sweep::<true, true>(matrix),
            [false, true] => self.sweep::<true, false>(matrix),
            [true, false] => self.sweep::<false, true>(matrix),
            [true, true] => {}
        }
    }

    fn measure(&mut self, matrix: &Matrix, side: Side) -> &[Extremes] {
        match side {
            _ if self.measured[side as usize] => {}
            Side::Rows => self.sweep::<true, false>(matrix),
            Side::Columns => self.sweep::<false, true>(matrix),
        }
        &self.extremes[side.lines(matrix)]
    }

    /// The extremes of all scaled entries. An empty row counts as an entry of 1.
    pub fn extremes(&mut self, matrix: &Matrix) -> Extremes {
        if self.has_empty_row.is_none() {
            self.measure_both(matrix);
        }
        let side = if self.measured[0] {
            Side::Rows
        } else {
            Side::Columns
        };
        let start = if self.has_empty_row == Some(true) {
            Extremes::ONE
        } else {
            Extremes::NONE
        };
        let lines = self.measure(matrix, side).iter();
        lines
            .fold(start, |all, line| all.join(line.least, line.most))
            .or_one()
    }

    /// The extremes of the lines' greatest entries.
    pub fn peaks(&mut self, matrix: &Matrix) -> Extremes {
        self.measure_both(matrix);
        let peaks = self.extremes.iter().map(|line| line.or_one().most);
        peaks.fold(Extremes::ONE, |all, peak| all.join(peak, peak))
    }

    /// The side to scale first: the one whose widest line is narrower.
    fn first_side(&mut self, matrix: &Matrix) -> Side {
        self.measure_both(matrix);
        let [rows, columns] = [Side::Rows, Side::Columns].map(|side| {
            let spreads = self.extremes[side.lines(matrix)]
                .iter()
                .map(|line| line.or_one().spread());
            spreads.fold(1.0, f64::max)
        });
        if rows > columns {
            Side::Columns
        } else {
            Side::Rows
        }
    }

    /// Divides each factor of one side by what `divisor` makes of its line's number and extremes.
    pub fn divide(
        &mut self,
        matrix: &Matrix,
        side: Side,
        divisor: impl Fn(usize, Extremes) -> f64,
    ) {
        self.measure(matrix, side);
        for line in side.lines(matrix) {
            self.factors[line] /= divisor(line, self.extremes[line].or_one());
        }
        self.measured = [false; 2];
    }

    /// Brings the geometric mean of each line's extremes near 1.
    pub fn geometric(&mut self, matrix: &Matrix) {
        let first = self.first_side(matrix);
        let mut spread = self.extremes(matrix).spread();
        for _ in 0..MOST_ROUNDS {
            for side in [first, first.other()] {
                self.divide(matrix, side, |_, line| (line.least * line.most).sqrt());
            }
            self.measure(matrix, first);
            let before = std::mem::replace(&mut spread, self.extremes(matrix).spread());
            if spread > WORTHWHILE_SHARE * before {
                break;
            }
        }
    }

    /// Makes each line's greatest entry 1.
    pub fn equilibrate(&mut self, matrix: &Matrix) {
        let first = self.first_side(matrix);
        for side in [first, first.other()] {
            self.divide(matrix, side, |_, line| line.most);
        }
    }

    /// Rounds each factor to a power of two.
    pub fn round(&mut self) {
        for factor in self.factors_mut() {
            *factor = nearest_power_of_two(*factor);
        }
    }
}

/// For a normal, positive number. Halfway cases go down.
#[inline(always)]
pub(super) fn nearest_power_of_two(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    f64::from_bits((x.to_bits() + FRACTION / 2) & !FRACTION)
}
