//! The factors, and the solves with them.
//!
//! `B⁻¹ = U⁻¹ Eₖ … E₁ P L⁻¹`. `L` is unit triangular and indexed by row. `P` moves each row to the position
//! of its pivot and divides by that pivot. The row etas `E` and the unit triangular `U` are indexed by
//! position. Each solve works in the caller's vector, and crosses `P` halfway, where it is sparsest.

use super::marks::Marks;
use super::pivots::{Entry, Pivots};
use super::triangle::{Edge, Triangle};
use super::updates::Updates;
use crate::lu::dense::gather;
use crate::lu::index::{Id, Position, Row, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::simd::{Isa, LANES};
use crate::lu::storage::Sparse;
use crate::lu::tuning::MAX_UPDATES;

#[derive(Default)]
pub(super) struct Factors {
    pub isa: Isa,
    /// The pivots in order, each with its reciprocal as the value.
    diagonal: Table<Step, Entry>,
    row_step: Table<Row, Step>,
    column_step: Table<Position, Step>,
    lower: Triangle<Row, true>,
    lower_transposed: Triangle<Row, false>,
    upper: Triangle<Position, false>,
    upper_transposed: Triangle<Position, true>,
    pub updates: Updates,
    marks: Marks,
    /// A vector on its way across `P`.
    rows: Sparse<Row>,
    positions: Sparse<Position>,
    /// After the first half of a solve, every position with a non-zero, some perhaps twice.
    pattern: Vec<Position>,
}

impl Factors {
    pub fn build(&mut self, pivots: &mut Pivots) -> Result<(), OutOfMemory> {
        let size = pivots.diagonal.len();
        self.updates.reset(size)?;
        self.marks.reset(size)?;
        self.rows.clear();
        self.rows.try_room(size + LANES)?;
        self.positions.clear();
        self.positions.try_room(size + LANES)?;
        self.pattern.clear();
        self.pattern.try_room(size + MAX_UPDATES + 1)?;
        self.diagonal.reset(size, Entry::default())?;
        for (inverse, pivot) in self.diagonal.iter_mut().zip(&pivots.diagonal) {
            *inverse = Entry {
                value: 1.0 / pivot.value,
                ..*pivot
            };
        }
        std::mem::swap(&mut self.row_step, &mut pivots.row_step);
        std::mem::swap(&mut self.column_step, &mut pivots.column_step);

        let lower = pivots.lower.iter().map(|entry| Edge {
            from: self.diagonal[self.column_step[entry.column]].row,
            to: entry.row,
            value: entry.value,
        });
        self.lower.build(&self.row_step, lower)?;
        self.lower_transposed.build(
            &self.row_step,
            self.lower.edges().iter().map(Edge::transposed),
        )?;
        let upper = pivots.upper.iter().map(|entry| {
            let pivot = &pivots.diagonal[self.row_step[entry.row].get()];
            Edge {
                from: entry.column,
                to: pivot.column,
                value: entry.value / pivot.value,
            }
        });
        self.upper.build(&self.column_step, upper)?;
        self.upper_transposed.build(
            &self.column_step,
            self.upper.edges().iter().map(Edge::transposed),
        )
    }

    /// nnz(L+U) as factorized.
    pub fn nonzeros(&self) -> usize {
        self.diagonal.len() + self.lower.edges().len() + self.upper.edges().len()
    }

    /// Takes the row and column of `position` out of the factorized `U`.
    pub fn retire(&mut self, position: Position) {
        self.upper.silence(self.column_step[position]);
        self.upper_transposed.silence(self.column_step[position]);
    }

    /// `x ← Eₖ … E₁ P L⁻¹ x`, where `seeds` are the rows of the non-zeros.
    #[inline(always)]
    pub fn start_ftran(&mut self, seeds: &[Row], x: &mut [f64]) {
        self.rows.clear();
        if solve(
            &mut self.lower,
            self.isa,
            &self.row_step,
            seeds,
            &mut self.marks,
            x,
        ) {
            self.marks.drain(|step| {
                let row = self.diagonal[step].row;
                self.rows.push(row, std::mem::take(&mut x[row.get()]));
            });
        } else {
            gather(self.isa, x, &mut self.rows);
            x.fill(0.0);
        }
        self.pattern.clear();
        self.pattern
            .extend(self.rows.entries().iter().map(|(row, value)| {
                let pivot = self.diagonal[self.row_step[row]];
                x[pivot.column.get()] = value * pivot.value;
                pivot.column
            }));
        self.updates.apply_etas(x, &mut self.pattern);
    }

    /// `x ← U⁻¹ x`.
    #[inline(always)]
    pub fn finish_ftran(&mut self, x: &mut [f64]) {
        let filled = self.updates.solve_spikes(x);
        let seeds = if filled == 0 {
            &self.pattern
        } else if self.upper.favours_sweep(filled / 8) {
            self.positions.clear();
            gather(self.isa, x, &mut self.positions);
            &self.positions.index
        } else {
            self.upper.stream(self.isa, x);
            return self.updates.put_back(x);
        };
        if solve(
            &mut self.upper,
            self.isa,
            &self.column_step,
            seeds,
            &mut self.marks,
            x,
        ) {
            self.marks.clear();
        }
        self.updates.put_back(x);
    }

    /// `x ← U⁻ᵀ x`, where `seeds` are the positions of the non-zeros.
    #[inline(always)]
    pub fn start_btran(&mut self, seeds: &[Position], x: &mut [f64]) {
        self.updates.set_aside(x);
        self.pattern.clear();
        if solve(
            &mut self.upper_transposed,
            self.isa,
            &self.column_step,
            seeds,
            &mut self.marks,
            x,
        ) {
            self.marks
                .drain(|step| self.pattern.push(self.diagonal[step].column));
        } else if seeds.len() == 1 {
            self.positions.clear();
            gather(self.isa, x, &mut self.positions);
            self.pattern.extend_from_slice(&self.positions.index);
        }
        self.updates.solve_spikes_transposed(x, &mut self.pattern);
    }

    /// `x ← L⁻ᵀ Pᵀ E₁ᵀ … Eₖᵀ x`.
    #[inline(always)]
    pub fn finish_btran(&mut self, x: &mut [f64]) {
        self.updates.apply_etas_transposed(x);
        self.positions.clear();
        gather(self.isa, x, &mut self.positions);
        if self.positions.len() * LANES < x.len() {
            self.positions
                .index
                .iter()
                .for_each(|position| x[position.get()] = 0.0);
        } else {
            x.fill(0.0);
        }
        self.rows.index.clear();
        self.rows
            .index
            .extend(self.positions.entries().iter().map(|(position, value)| {
                let pivot = self.diagonal[self.column_step[position]];
                x[pivot.row.get()] = value * pivot.value;
                pivot.row
            }));
        if solve(
            &mut self.lower_transposed,
            self.isa,
            &self.row_step,
            &self.rows.index,
            &mut self.marks,
            x,
        ) {
            self.marks.clear();
        }
    }

    /// Copies the non-zeros that the first half of a solve has left in `x`.
    #[inline(always)]
    pub fn copy_halfway(&self, x: &mut [f64], copy: &mut Sparse<Position>) {
        // Zeroing each value as it is taken skips the second mention of a position.
        copy.clear();
        for &position in &self.pattern {
            let value = std::mem::take(&mut x[position.get()]);
            copy.push(position, value);
            copy.truncate(copy.len() - usize::from(value == 0.0));
        }
        for (position, value) in copy.entries().iter() {
            x[position.get()] = value;
        }
    }
}

/// Solves with a triangle. Returns true if `marks` then covers the result's non-zeros.
#[inline(always)]
fn solve<I: Id, const FORWARD: bool>(
    triangle: &mut Triangle<I, FORWARD>,
    isa: Isa,
    steps: &Table<I, Step>,
    seeds: &[I],
    marks: &mut Marks,
    x: &mut [f64],
) -> bool {
    if !triangle.favours_sweep(seeds.len()) {
        triangle.stream(isa, x);
        return false;
    }
    marks.add(steps, seeds);
    triangle.sweep(isa, steps, marks, x)
}
