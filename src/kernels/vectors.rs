//! Passes over dense vectors and their lists of non-zeros.

use std::array::from_fn;

use super::blocks::each_block;
use super::program::{Ordinal, Program};
use super::tuning::DENSE_SPACING;
use crate::lu::dense::add_scaled;
use crate::simd::{Isa, vectorized};

vectorized! {
    /// Zeroes the entries of `x` below `least` in magnitude, lists the others, and returns their number.
    pub(crate) fn gather<V>(x: &mut [f64], least: f64, list: &mut [Ordinal]) -> usize {
        let (mut count, least) = (0, V::splat(least.max(0f64.next_up())));
        each_block!(block in x.len() => {
            let values: V = block.load(x);
            let dropped = values.abs().lt(least);
            block.store(x, V::select(dropped, V::splat(0.0), values));
            block.append::<V>(list, &mut count, !dropped);
        });
        count
    }
}

vectorized! {
    /// Lists the entries of `x` above `least` in magnitude, and returns their number.
    pub(super) fn list_above<V>(x: &[f64], least: f64, list: &mut [Ordinal]) -> usize {
        let mut count = 0;
        each_block!(block in x.len() => {
            block.append::<V>(list, &mut count, V::splat(least).lt(block.load::<V>(x).abs()));
        });
        count
    }
}

/// A dense vector with the list of its non-zeros.
#[derive(Clone, Copy)]
pub(crate) struct Listed<'a> {
    pub values: &'a [f64],
    pub list: &'a [Ordinal],
}

impl Listed<'_> {
    pub(super) fn is_dense(&self) -> bool {
        self.list.len() * DENSE_SPACING > self.values.len()
    }
}

/// `y += scale * x`.
fn add(isa: Isa, y: &mut [f64], scale: f64, x: Listed<'_>) {
    if x.is_dense() {
        add_scaled(isa, y, scale, x.values);
    } else {
        x.list
            .iter()
            .for_each(|index| y[index.get()] += scale * x.values[index.get()]);
    }
}

/// Moves the basic `values` along column `q` of the table. With `leaving = (p, to_upper)`, basic variable
/// `p` goes to a bound and `q` takes its place; without, `q` goes to its other bound.
pub(crate) fn step_values(
    isa: Isa,
    program: &Program<'_>,
    values: &mut [f64],
    leaving: Option<(usize, bool)>,
    q: usize,
    column: Listed<'_>,
) {
    let (lower, upper) = program.bounds(program.nonbasic[q]);
    let at_upper = program.at_upper[q] != 0;
    let Some((p, to_upper)) = leaving else {
        return add(
            isa,
            values,
            if at_upper {
                lower - upper
            } else {
                upper - lower
            },
            column,
        );
    };
    // A free variable rests at zero.
    let rest = |(lower, upper), at_upper| {
        if at_upper {
            upper
        } else if lower == f64::MIN {
            0.0
        } else {
            lower
        }
    };
    let step = (rest(program.bounds(program.basic[p]), to_upper) - values[p]) / column.values[p];
    add(isa, values, step, column);
    values[p] = rest((lower, upper), at_upper) + step;
}

/// Updates the reduced costs for the exchange of `p` and `q`, given that row and that column of the table.
/// Returns how far the old reduced cost of `q` was from the one that the column gives.
pub(crate) fn step_costs(
    isa: Isa,
    program: &Program<'_>,
    reduced: &mut [f64],
    (p, q): (usize, usize),
    row: Listed<'_>,
    column: Listed<'_>,
) -> f64 {
    let term = |i: &Ordinal| column.values[i.get()] * program.cost[program.basic[i.get()].get()];
    let (quads, rest) = column.list.as_chunks::<4>();
    let sums = quads
        .iter()
        .fold([0.0; 4], |sums, quad| from_fn(|k| sums[k] + term(&quad[k])));
    let exact = program.cost[program.nonbasic[q].get()]
        + sums.iter().sum::<f64>()
        + rest.iter().map(term).sum::<f64>();
    let error = (exact - reduced[q]).abs() / (1.0 + exact.abs());
    let step = exact / column.values[p];
    add(isa, reduced, -step, row);
    reduced[q] = step;
    error
}
