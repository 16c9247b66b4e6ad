//! The factors, and the solves with them.
//!
//! `B⁻¹ = U⁻¹ P Eₖ … E₁ L⁻¹`. The unit triangular `L` and the row etas `E` are indexed by row, and the unit
//! triangular `U` by position. `P` moves each row to the position of its pivot and divides by that pivot.
//! Each solve works in the caller's vector, and crosses `P` halfway, where it is sparsest. What it has
//! just after `P` is also what an update needs: the spike from an ftran, the row eta from a btran.

use super::marks::Marks;
use super::pivots::Pivots;
use super::triangle::{self, Triangle};
use super::updates::Updates;
use super::width::Width;
use crate::lu::dense::{larger, list_nonzeros};
use crate::lu::index::{Id, Position, Row, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::method::Refusal;
use crate::lu::storage::{Entries, Sparse};
use crate::lu::tuning::*;
use crate::simd::{Isa, LANES};

/// Where `P` takes an entry, and the reciprocal pivot that it multiplies it by.
#[derive(Clone, Copy, Default)]
struct Crossing<I> {
    to: I,
    scale: f64,
}

#[derive(Default)]
pub(super) struct Factors<W: Width> {
    pub isa: Isa,
    step_row: Table<Step, Row>,
    step_column: Table<Step, Position>,
    row_step: Table<Row, Step>,
    column_step: Table<Position, Step>,
    from_row: Table<Row, Crossing<Position>>,
    from_column: Table<Position, Crossing<Row>>,
    lower: Triangle<Row, W, true>,
    lower_transposed: Triangle<Row, W, false>,
    upper: Triangle<Position, W, false>,
    upper_transposed: Triangle<Position, W, true>,
    pub updates: Updates<W>,
    marks: Marks,
    /// Where the vector in hand has its non-zeros, some perhaps twice.
    rows: Vec<Row>,
    positions: Vec<Position>,
    /// A dense vector on its way across `P`.
    copy: Vec<f64>,
}

impl<W: Width> Factors<W> {
    pub fn build(&mut self, pivots: &mut Pivots) -> Result<(), OutOfMemory> {
        let size = pivots.diagonal.len();
        self.updates.reset(size)?;
        self.marks.reset(size)?;
        self.rows.clear();
        self.rows.try_room(room(size))?;
        self.positions.clear();
        self.positions.try_room(room(size))?;
        self.copy.try_grow(size, 0.0)?;

        self.step_row.resize(size)?;
        self.step_column.resize(size)?;
        self.from_row.resize(size)?;
        self.from_column.resize(size)?;
        for (step, pivot) in self.step_row.ids().zip(&pivots.diagonal) {
            let scale = 1.0 / pivot.value;
            (self.step_row[step], self.step_column[step]) = (pivot.row, pivot.column);
            self.from_row[pivot.row] = Crossing {
                to: pivot.column,
                scale,
            };
            self.from_column[pivot.column] = Crossing {
                to: pivot.row,
                scale,
            };
        }
        std::mem::swap(&mut self.row_step, &mut pivots.row_step);
        std::mem::swap(&mut self.column_step, &mut pivots.column_step);

        let (row_step, column_step) = (&*self.row_step, &*self.column_step);
        let lower = pivots.lower.iter().map(|entry| {
            (
                column_step[entry.column.get()],
                row_step[entry.row.get()],
                entry.value,
            )
        });
        triangle::build(
            &mut self.lower,
            &mut self.lower_transposed,
            &self.step_row,
            lower,
        )?;
        let upper = pivots.upper.iter().map(|entry| {
            let step = row_step[entry.row.get()];
            (
                step,
                column_step[entry.column.get()],
                entry.value / pivots.diagonal[step.get()].value,
            )
        });
        triangle::build(
            &mut self.upper_transposed,
            &mut self.upper,
            &self.step_column,
            upper,
        )
    }

    /// nnz(L+U) as factorized.
    pub fn nonzeros(&self) -> usize {
        self.step_row.len() + self.lower.nonzeros() + self.upper.nonzeros()
    }

    /// `x ← P Eₖ … E₁ L⁻¹ x`, where `seeds` are the rows of the non-zeros. `halfway` gets the result too.
    pub fn start_ftran(&mut self, seeds: &[Row], x: &mut [f64], halfway: &mut Sparse<Position>) {
        let small = x.len() <= SMALL_BASIS;
        self.rows.clear();
        if small {
            self.lower.stream(x);
        } else if self.lower.solve(&self.row_step, seeds, &mut self.marks, x) {
            self.marks.drain(&self.step_row, &mut self.rows);
        } else {
            list_nonzeros(self.isa, x, &mut self.rows);
        }
        self.updates.apply_etas(x, &mut self.rows);
        cross(
            &self.from_row,
            if small { &self.step_row } else { &self.rows },
            x,
            halfway,
        );
    }

    /// `x ← U⁻¹ x`, where `seeds` are the positions of the non-zeros.
    pub fn finish_ftran(&mut self, seeds: &[Position], x: &mut [f64]) {
        let touched = self.updates.solve_spikes(x);
        let seeds = reseed(
            self.isa,
            &mut self.upper,
            (seeds, touched),
            x,
            &mut self.positions,
        );
        self.upper
            .finish(&self.column_step, seeds, &mut self.marks, x);
        self.updates.put_back(x);
    }

    /// `x ← Pᵀ U⁻ᵀ x`, where `seeds` are the positions of the non-zeros. `halfway` gets the result too.
    pub fn start_btran(&mut self, seeds: &[Position], x: &mut [f64], halfway: &mut Sparse<Row>) {
        let small = x.len() <= SMALL_BASIS;
        self.updates.set_aside(x);
        self.positions.clear();
        if small {
            self.upper_transposed.stream(x);
        } else if self
            .upper_transposed
            .solve(&self.column_step, seeds, &mut self.marks, x)
        {
            self.marks.drain(&self.step_column, &mut self.positions);
        } else {
            list_nonzeros(self.isa, x, &mut self.positions);
        }
        self.updates.solve_spikes_transposed(x, &mut self.positions);
        cross(
            &self.from_column,
            if small {
                &self.step_column
            } else {
                &self.positions
            },
            x,
            halfway,
        );
    }

    /// `x ← L⁻ᵀ E₁ᵀ … Eₖᵀ x`, where `seeds` are the rows of the non-zeros.
    pub fn finish_btran(&mut self, seeds: &[Row], x: &mut [f64]) {
        let touched = self.updates.apply_etas_transposed(x);
        let seeds = reseed(
            self.isa,
            &mut self.lower_transposed,
            (seeds, touched),
            x,
            &mut self.rows,
        );
        self.lower_transposed
            .finish(&self.row_step, seeds, &mut self.marks, x);
    }

    /// The whole ftran, for a right-hand side so full that its non-zeros are not worth following.
    pub fn dense_ftran(&mut self, x: &mut [f64]) {
        self.lower.stream(x);
        self.rows.clear();
        self.updates.apply_etas(x, &mut self.rows);
        cross_whole(&self.from_column, x, &mut self.copy);
        self.updates.solve_spikes(x);
        self.upper.stream(x);
        self.updates.put_back(x);
    }

    /// The whole btran, likewise.
    pub fn dense_btran(&mut self, x: &mut [f64]) {
        self.updates.set_aside(x);
        self.upper_transposed.stream(x);
        self.positions.clear();
        self.updates.solve_spikes_transposed(x, &mut self.positions);
        cross_whole(&self.from_row, x, &mut self.copy);
        self.updates.apply_etas_transposed(x);
        self.lower_transposed.stream(x);
    }

    /// Replaces the column at `position`. `row` is the halfway btran of its unit vector, and `sign * spike`
    /// the halfway ftran of the new column. `scratch` is all zero, before and after.
    pub fn update(
        &mut self,
        position: Position,
        row: Entries<'_, Row>,
        (spike, sign): (Entries<'_, Position>, f64),
        scratch: &mut [f64],
    ) -> Result<(), Refusal> {
        for (index, value) in row.iter() {
            let Crossing { to, scale } = self.from_row[index];
            scratch[to.get()] = value / scale;
        }
        let (mut pivot, mut terms, mut largest) = (0.0, 0.0, 0.0);
        for (index, value) in spike.iter() {
            let term = value * scratch[index.get()];
            (pivot, terms, largest) = (pivot + term, terms + term.abs(), larger(largest, value));
        }
        row.index
            .iter()
            .for_each(|&index| scratch[self.from_row[index].to.get()] = 0.0);
        let stable =
            pivot.abs() > UPDATE_CANCELLATION * terms && pivot.abs() > SUSPECT_PIVOT * largest;
        if !stable {
            return Err(Refusal::Unstable);
        }

        let Crossing { to, scale } = self.from_column[position];
        self.updates
            .push((to, position), (row, sign / (pivot * scale)), (spike, sign))?;
        self.upper.silence(self.column_step[position]);
        self.upper_transposed.silence(self.column_step[position]);
        Ok(())
    }
}

/// The room that a list of non-zeros needs, for a basis of this size.
pub(super) fn room(size: usize) -> usize {
    size + MAX_UPDATES + LANES
}

/// The non-zeros of `x`, which were `seeds` before updates went through `touched` entries; or `None` if
/// they are likely too many for a sweep.
#[inline(always)]
fn reseed<'a, I: Id, W: Width>(
    isa: Isa,
    triangle: &mut Triangle<I, W, false>,
    (seeds, touched): (&'a [I], usize),
    x: &[f64],
    list: &'a mut Vec<I>,
) -> Option<&'a [I]> {
    if x.len() <= SMALL_BASIS {
        return None;
    }
    if touched == 0 {
        return Some(seeds);
    }
    triangle
        .favours_sweep(seeds.len() + touched / UPDATE_OVERLAP)
        .then(|| {
            list.clear();
            list_nonzeros(isa, x, list);
            &list[..]
        })
}

/// Multiplies `x`, whose non-zeros are in `pattern`, by `P` or its transpose, and lists the result.
#[inline(never)]
fn cross<I: Id, J: Id>(
    crossings: &[Crossing<J>],
    pattern: &[I],
    x: &mut [f64],
    result: &mut Sparse<J>,
) {
    assert!(crossings.len() == x.len());
    result.clear();
    let index = &mut result.index.spare_capacity_mut()[..pattern.len()];
    let value = &mut result.value.spare_capacity_mut()[..pattern.len()];
    let mut count = 0;
    for from in pattern {
        // Zeroing each value as it is taken skips the second mention of an index.
        let (taken, Crossing { to, scale }) =
            (std::mem::take(&mut x[from.get()]), crossings[from.get()]);
        // SAFETY: `count` is at most the number of indices before this one.
        unsafe {
            index.get_unchecked_mut(count).write(to);
            value.get_unchecked_mut(count).write(taken * scale);
        }
        count += usize::from(taken.to_bits() << 1 != 0);
    }
    // SAFETY: the first `count` entries were written.
    unsafe {
        result.index.set_len(count);
        result.value.set_len(count);
    }
    for (to, value) in result.entries().iter() {
        x[to.get()] = value;
    }
}

/// Multiplies all of `x` by `P` or its transpose, given the crossings of the other of the two.
#[inline(never)]
fn cross_whole<I: Id>(opposite: &[Crossing<I>], x: &mut [f64], copy: &mut [f64]) {
    let copy = &mut copy[..opposite.len()];
    copy.copy_from_slice(x);
    for (x, crossing) in x.iter_mut().zip(opposite) {
        // SAFETY: `build` has used each `to` as an index into a table of this size.
        *x = unsafe { copy.get_unchecked(crossing.to.get()) } * crossing.scale;
    }
}
