//! Updating projected steepest-edge weights for an exchange (Forrest and Goldfarb, 1992).
//!
//! The primal weight of a column of the table is the sum of its squares over the rows in the reference
//! space, plus 1 if its own variable is there. An exchange subtracts `r` times the pivot column from it,
//! `r` being the ratio of their entries in the pivot row, so its weight becomes
//! `γ + 2r·s + r²·γ_pivot`. Here `s = N_j·u`, and `u` is `B⁻ᵀ` times the pivot column's reference part.
//! Dual weights are the same on the transposed table, with `s = u_i` and `u = B⁻¹N` times the pivot row's
//! reference part.
//!
//! Each update comes in two halves, and the caller solves for `u` between them.

use super::Kernels;
use super::blocks::each_block;
use super::classes::Bits;
use super::program::Program;
use super::tuning::LINE_COST;
use super::vectors::{Listed, list_above};
use crate::simd::vectorized;

/// The pivot's line of the table.
#[derive(Clone, Copy)]
pub(crate) struct Pivot {
    /// The place of its weight.
    index: usize,
    /// The pivot element.
    value: f64,
    /// Its weight, computed afresh.
    weight: f64,
    /// 1 if its variable is in the reference space, and else 0.
    reference: f64,
}

impl Pivot {
    fn new(index: usize, value: f64, squares: f64, reference: bool) -> Self {
        let reference = f64::from(reference);
        Self {
            index,
            value,
            weight: reference + squares,
            reference,
        }
    }

    /// The new weight of a line with `entry` across from the pivot. Rounding may not take it below the
    /// part of it that is known exactly.
    #[inline(always)]
    fn updated(&self, weight: f64, entry: f64, product: f64, reference: bool) -> f64 {
        let r = entry * (1.0 / self.value);
        let (weight, least) = (
            weight + r * (r * self.weight + (product + product)),
            f64::from(reference) + r * r * self.reference,
        );
        if weight > least { weight } else { least }
    }

    /// Runs `update` on the other weights and sets the pivot's. Returns the relative error of its old one.
    #[inline(always)]
    fn finish(&self, weights: &mut [f64], update: impl FnOnce(&mut [f64])) -> f64 {
        let error = (self.weight - weights[self.index]).abs() / (1.0 + self.weight);
        update(weights);
        weights[self.index] = self.weight / (self.value * self.value);
        error
    }
}

impl Kernels {
    /// Writes the right-hand side whose btran is `u`.
    pub fn start_primal_weights(
        &self,
        (p, q): (usize, usize),
        column: &[f64],
        rhs: &mut [f64],
    ) -> Pivot {
        let squares = project(self.isa, column, &self.classes.basic_reference, rhs);
        Pivot::new(
            q,
            column[p],
            squares,
            self.classes.nonbasic_reference.get(q),
        )
    }

    /// Computes the pivot row `y = scale * Nᵀx` by [`Plan::Slices`](super::Plan), and in the same pass the
    /// products that [`Self::finish_prepared_weights`] needs.
    pub fn prepare_primal_weights(
        &mut self,
        program: &Program<'_>,
        u: &[f64],
        (x, scale): (&[f64], f64),
        y: &mut [f64],
    ) {
        let products = &mut self.numbers[..y.len()];
        self.slices
            .multiply_two(self.isa, program, [x, u], [scale, 1.0], [y, products]);
    }

    /// Updates the weights from the prepared products, and returns the relative error of the pivot's old one.
    pub fn finish_prepared_weights(&self, pivot: Pivot, row: &[f64], weights: &mut [f64]) -> f64 {
        let reference = &self.classes.nonbasic_reference;
        pivot.finish(weights, |weights| {
            update_all(self.isa, pivot, row, &self.numbers, reference, weights)
        })
    }

    /// Updates the weights, and returns the relative error of the pivot's old one.
    pub fn finish_primal_weights(
        &mut self,
        program: &Program<'_>,
        pivot: Pivot,
        row: &[f64],
        u: &[f64],
        weights: &mut [f64],
    ) -> f64 {
        let count = list_above(self.isa, row, 0.0, &mut self.list);
        let reference = &self.classes.nonbasic_reference;
        let by_columns = count * LINE_COST + count * program.values.len() / program.cost.len();
        if self.slices.beat(program, by_columns) {
            self.slices
                .multiply(self.isa, program, u, 1.0, &mut self.numbers);
            return self.finish_prepared_weights(pivot, row, weights);
        }
        pivot.finish(weights, |weights| {
            for j in self.list[..count].iter().map(|j| j.get()) {
                weights[j] = pivot.updated(
                    weights[j],
                    row[j],
                    program.column_dot(program.nonbasic[j], u),
                    reference.get(j),
                );
            }
        })
    }

    /// Writes the right-hand side whose ftran is `u`.
    pub fn start_dual_weights(
        &mut self,
        program: &Program<'_>,
        p: usize,
        row: &[f64],
        column: &[f64],
        rhs: &mut [f64],
    ) -> Pivot {
        let projected = &mut self.numbers[..row.len()];
        let squares = project(self.isa, row, &self.classes.nonbasic_reference, projected);
        let count = list_above(self.isa, projected, 0.0, &mut self.list);
        rhs.fill(0.0);
        for j in self.list[..count].iter().map(|j| j.get()) {
            let (rows, values) = program.column(program.nonbasic[j]);
            for (i, value) in rows.iter().zip(values) {
                rhs[i.get()] += row[j] * value;
            }
        }
        Pivot::new(p, column[p], squares, self.classes.basic_reference.get(p))
    }

    /// Updates the weights, and returns the relative error of the pivot's old one.
    pub fn finish_dual_weights(
        &self,
        pivot: Pivot,
        column: Listed<'_>,
        u: &[f64],
        weights: &mut [f64],
    ) -> f64 {
        let reference = &self.classes.basic_reference;
        pivot.finish(weights, |weights| {
            if column.is_dense() {
                return update_all(self.isa, pivot, column.values, u, reference, weights);
            }
            for i in column.list.iter().map(|i| i.get()) {
                weights[i] = pivot.updated(weights[i], column.values[i], u[i], reference.get(i));
            }
        })
    }
}

vectorized! {
    /// Copies the reference part of `x`, and returns the sum of its squares.
    fn project<V>(x: &[f64], reference: &Bits, part: &mut [f64]) -> f64 {
        let (mut squares, part) = (V::splat(0.0), &mut part[..x.len()]);
        each_block!(block in x.len() => {
            let values = V::select(reference.0[block.0], block.load(x), V::splat(0.0));
            block.store(part, values);
            squares = squares + values * values;
        });
        squares.sum()
    }
}

vectorized! {
    /// [`Pivot::updated`] on every weight.
    fn update_all<V>(pivot: Pivot, entries: &[f64], products: &[f64], reference: &Bits, weights: &mut [f64]) {
        let (entries, products) = (&entries[..weights.len()], &products[..weights.len()]);
        each_block!(block in weights.len() => {
            let (r, product) = (block.load::<V>(entries) * V::splat(1.0 / pivot.value), block.load::<V>(products));
            let weight = block.load::<V>(weights) + r * (r * V::splat(pivot.weight) + (product + product));
            let own = V::select(reference.0[block.0], V::splat(1.0), V::splat(0.0));
            block.store(weights, weight.max(own + r * r * V::splat(pivot.reference)));
        });
    }
}
