//! Estimates `‖B⁻¹‖₁` from two solves.
//!
//! A solve with the transpose, on a vector of mixed signs, is largest in the rows whose column of
//! `B⁻¹` is large. The second solve measures the most promising column. Both give lower bounds.

use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::method::{Method, Mode, Output};
use super::storage::Entries;

#[derive(Default)]
pub(crate) struct Estimator {
    every_position: Vec<Position>,
    x: Vec<f64>,
}

impl Estimator {
    /// Makes room, which stays untouched until an estimate is asked for.
    pub fn reserve(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.every_position.clear();
        self.every_position.try_room(size)?;
        self.x.clear();
        self.x.try_room(size)
    }

    /// `signs` has one entry a column, at most 1 in magnitude. Overflow gives infinity.
    pub fn inverse_norm(&mut self, factors: &mut dyn Method, signs: &[f64]) -> f64 {
        let known = self.every_position.len();
        self.every_position
            .extend((known..signs.len()).map(Position::new));
        self.x.resize(signs.len(), 0.0);
        let (x, index) = (&mut self.x[..], &self.every_position[..]);
        factors.btran(
            Entries {
                index,
                value: signs,
            },
            Mode::default(),
            &mut Output::whole(x),
        );
        let (mut row, mut largest) = (0, 0.0);
        for (k, value) in x.iter().enumerate() {
            if value.abs() > largest {
                (row, largest) = (k, value.abs());
            }
        }

        let unit = Entries {
            index: &[Row::new(row)],
            value: &[1.0],
        };
        factors.ftran(unit, Mode::default(), &mut Output::whole(x));
        let column: f64 = x.iter().map(|value| value.abs()).sum();
        if column.is_nan() {
            f64::INFINITY
        } else {
            column.max(largest)
        }
    }
}
