//! The factors, their solves and their Forrest–Tomlin update.
//!
//! `B⁻¹ = Q D⁻¹ U⁻¹ L⁻¹ P`. `P` takes each row to the step of its pivot and `Q` each step to its position,
//! `D` holds the pivots, and `L` and `U` are unit triangular over the steps. An ftran goes forward through
//! `L` and backward through `U`; a btran goes forward through `U` and backward through `L`.
//!
//! An update of the position at step `s` needs two halfway results: the *spike* `z = L⁻¹P a` of the entering
//! column, and the *row* `r = U⁻ᵀe_s`. The combination `rᵀU` of rows is zero in every column but `s`. So a
//! new last step takes over from `s`: `L` computes it as `r·x`, its pivot is `d = r·z`, and its column of
//! `U` is `z / d`. Step `s` retires from `U`, and nothing else changes.
//!
//! A new row `a` with its unit column is a new last step too: `L` computes it as `b − r·x`, where `r` is the
//! halfway btran of `a`, and its pivot is 1. A row that goes with its unit column keeps its steps, but no
//! value enters or leaves there.

use super::factor::{Factor, Scratch};
use super::gate::Gate;
use super::pivots::Pivots;
use super::runs::{Run, Runs};
use super::solver::{AllHabits, Path, Solver};
use super::width::Width;
use crate::lu::index::{Id, Position, Row};
use crate::lu::memory::OutOfMemory;
use crate::lu::method::Refusal;
use crate::lu::tuning::*;
use crate::lu::work::Work;
use crate::simd::{Isa, vectorized};

/// The most steps that the factors of a basis can grow to.
pub(crate) fn most_steps(size: usize) -> usize {
    size + (LEAST_UPDATE_ROOM + size / ROWS_PER_UPDATE).min(MAX_UPDATES)
}

#[derive(Default)]
pub(super) struct Factors<W: Width> {
    pub isa: Isa,
    size: usize,
    rows: Gate<Row, W>,
    positions: Gate<Position, W>,
    lower: Factor<W>,
    upper: Factor<W>,
    work: Work,
    /// For the second solve of a pair, once there has been one.
    other_work: Work,
    ftran_habits: AllHabits,
    btran_habits: AllHabits,
}

impl<W: Width> Factors<W> {
    pub fn build(&mut self, pivots: &Pivots, scratch: &mut Scratch<W>) -> Result<(), OutOfMemory> {
        let (diagonal, size) = (&pivots.diagonal[..], pivots.diagonal.len());
        let most = most_steps(size);
        self.size = size;
        self.work.reset(size, most)?;
        self.rows
            .reset(diagonal.iter().map(|pivot| pivot.row), most)?;
        self.positions
            .reset(diagonal.iter().map(|pivot| pivot.column), most)?;
        self.positions
            .set_scales(diagonal.iter().map(|pivot| 1.0 / pivot.value))?;

        let (row_step, column_step) = (&*pivots.row_step, &*pivots.column_step);
        let lower = pivots.lower.iter().map(|entry| {
            (
                column_step[entry.column.get()],
                row_step[entry.row.get()],
                entry.value,
            )
        });
        self.lower.build(lower, most, &mut self.work, scratch)?;
        let upper = pivots.upper.iter().map(|entry| {
            let step = column_step[entry.column.get()];
            (
                row_step[entry.row.get()],
                step,
                entry.value / diagonal[step.get()].value,
            )
        });
        self.upper.build(upper, most, &mut self.work, scratch)
    }

    /// Frees both factors. [`Self::build`] comes before the next solve.
    pub fn release(&mut self) {
        self.lower.release();
        self.upper.release();
    }

    /// nnz(L+U), with what updates have added.
    pub fn nonzeros(&self) -> usize {
        self.size + self.lower.nonzeros + self.upper.nonzeros
    }

    /// What the updates have added to the cost of solves, or `None` if there is no room for another.
    pub fn spent(&self) -> Option<usize> {
        (self.work.steps < most_steps(self.size)).then_some(self.lower.spent + self.upper.spent)
    }

    /// At least a value for each row, all zero. The caller leaves them so.
    pub fn scratch(&mut self) -> &mut [f64] {
        self.work.values()
    }

    #[inline(always)]
    pub fn ftran(&mut self) -> Solver<'_, Row, W> {
        let path = Path {
            isa: self.isa,
            size: self.size,
            entrance: &self.rows,
            forward: &mut self.lower,
            backward: &mut self.upper,
            exit: &self.positions,
            habits: &mut self.ftran_habits,
        };
        Solver(path, [&mut self.work, &mut self.other_work])
    }

    #[inline(always)]
    pub fn btran(&mut self) -> Solver<'_, Position, W> {
        let path = Path {
            isa: self.isa,
            size: self.size,
            entrance: &self.positions,
            forward: &mut self.upper,
            backward: &mut self.lower,
            exit: &self.rows,
            habits: &mut self.btran_habits,
        };
        Solver(path, [&mut self.work, &mut self.other_work])
    }

    /// See [`Method::shrink`](crate::lu::method::Method::shrink).
    pub fn shrink(&mut self, rows: &[Row], positions: &[Position]) {
        self.rows.retain(rows);
        self.positions.retain(positions);
    }

    /// Adds a row, given its halfway btran, and its unit column.
    pub fn extend(&mut self, row: Run<'_, W>) -> Result<(), OutOfMemory> {
        let step = self.work.steps;
        self.work.steps += 1;
        self.lower.push(step, row, -1.0)?;
        self.upper.push(step, Runs::default().only(), 1.0)?;
        self.rows.push_new()?;
        self.positions.push_new()
    }

    /// Replaces the column at `position`. `row` is the halfway btran of its unit vector, and `sign * spike`
    /// the halfway ftran of the new column, both since the last update.
    pub fn update(
        &mut self,
        position: Position,
        row: Run<'_, W>,
        spike: Run<'_, W>,
        sign: f64,
    ) -> Result<(), Refusal> {
        update(self.isa, self, position, row, spike, sign)
    }
}

vectorized! {
    fn update<V, W: Width>(factors: &mut Factors<W>, position: Position, row: Run<'_, W>, spike: Run<'_, W>, sign: f64) -> Result<(), Refusal> {
        // The btran divided its unit vector by the old pivot.
        let (old, scale) = (factors.positions.step(position), factors.positions.scale(position));
        let meeting = row.meet::<V>(spike, factors.work.values());
        let (magnitude, [in_row, in_spike]) = (meeting.product.abs(), meeting.largest);
        let is_stable = magnitude > UPDATE_CANCELLATION * meeting.terms
            && magnitude > SUSPECT_PIVOT * in_spike * scale.abs()
            && magnitude > UPDATE_NOISE * in_spike * in_row;
        if !is_stable {
            return Err(Refusal::Unstable);
        }
        let (step, reciprocal) = (factors.work.steps, scale / meeting.product);
        factors.work.steps += 1;
        factors.lower.push(step, row, 1.0 / scale)?;
        factors.upper.push(step, spike, -reciprocal)?;
        factors.upper.retire(old)?;
        factors.rows.push(None);
        factors.positions.push(Some((position, sign * reciprocal)));
        Ok(())
    }
}
