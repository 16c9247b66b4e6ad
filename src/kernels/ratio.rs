//! Harris's two-pass ratio test, primal and dual.
//!
//! Each candidate has some `room` to its bound, which a step uses up at its `rate`. The first pass finds
//! the longest step that oversteps no bound by more than its tolerance. Among the candidates that reach
//! their bound within that step, the second takes the first with the largest rate.

use super::Kernels;
use super::classes::Classes;
use super::program::{Ordinal, Program, Tolerance};
use super::vectors::{append, block, blocks, list_above, list_block, pick, set_block};
use crate::lu::simd::{LANES, Lanes, vectorized};

/// What ends a step of the primal method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blocking {
    Nothing,
    /// The entering variable's other bound.
    OwnBound,
    /// A basic variable, and whether it then stands at an upper bound that differs from its lower one.
    Basic(Ordinal, bool),
}

/// A column of the table that the primal method moves along.
#[derive(Clone, Copy)]
pub(crate) struct Ray<'a> {
    pub entering: usize,
    /// 1 if the entering variable rises, −1 if it falls.
    pub sign: f64,
    pub column: &'a [f64],
    /// In the first phase a variable beyond a bound has cost 1 if above and −1 if below. It may move away
    /// freely, and blocks when it is back at that bound.
    pub first_phase: bool,
}

impl Kernels {
    /// The primal test. Entries of the column below `least_pivot` do not block.
    pub fn primal_ratio(
        &mut self,
        program: &Program<'_>,
        values: &[f64],
        ray: Ray<'_>,
        least_pivot: f64,
        tolerance: Tolerance,
    ) -> Blocking {
        let count = list_above(
            self.isa,
            ray.column,
            least_pivot.next_down(),
            &mut self.list,
        );
        let list = &self.list[..count];
        let longest = primal_rooms(
            self.isa,
            program,
            values,
            ray,
            tolerance,
            list,
            &mut self.numbers,
        );
        let (lower, upper) = program.bounds(program.nonbasic[ray.entering]);
        if lower != f64::MIN && upper != f64::MAX && upper - lower <= longest {
            return Blocking::OwnBound;
        }
        let Some(row) = second_pass(self.isa, list, &self.numbers, longest) else {
            return Blocking::Nothing;
        };
        let variable = program.basic[row.get()];
        let (lower, upper) = program.bounds(variable);
        let rising = ray.sign * ray.column[row.get()] > 0.0;
        let returning = ray.first_phase && program.cost[variable.get()] != 0.0;
        Blocking::Basic(row, rising != returning && lower != upper)
    }

    /// The dual test on a row of the table, whose basic variable must rise if `sign` is 1 and fall if it is −1.
    pub fn dual_ratio(
        &mut self,
        program: &Program<'_>,
        reduced: &[f64],
        (sign, row): (f64, &[f64]),
        least_pivot: f64,
        tolerance: Tolerance,
    ) -> Option<Ordinal> {
        debug_assert!(self.classes.are_current(program));
        let count = dual_candidates(
            self.isa,
            program,
            &self.classes,
            sign,
            row,
            least_pivot,
            &mut self.list,
        );
        let list = &self.list[..count];
        let longest = dual_rooms(
            self.isa,
            program,
            reduced,
            (sign, row),
            tolerance,
            list,
            &mut self.numbers,
        );
        second_pass(self.isa, list, &self.numbers, longest)
    }
}

/// Stores a block's exact steps and rates, and returns its relaxed steps.
#[inline(always)]
fn record<V: Lanes>(
    [steps, rates]: &mut [Vec<f64>; 2],
    b: usize,
    room: V,
    rate: V,
    scale: V,
    tolerance: Tolerance,
) -> V {
    let room = room.max(V::splat(0.0));
    set_block(steps, b, room / rate);
    set_block(rates, b, rate);
    (room + (V::splat(tolerance.absolute) + V::splat(tolerance.relative) * scale.abs())) / rate
}

#[inline(always)]
fn shortest<V: Lanes>(steps: V) -> f64 {
    steps.to_array().into_iter().fold(f64::INFINITY, f64::min)
}

vectorized! {
    /// The first primal pass: fills in `numbers`, and returns the longest step.
    fn primal_rooms<V>(program: &Program<'_>, values: &[f64], ray: Ray<'_>, tolerance: Tolerance, list: &[Ordinal], numbers: &mut [Vec<f64>; 2]) -> f64 {
        let (zero, endless) = (V::splat(0.0), V::splat(f64::INFINITY));
        let (values, basic) = (&values[..ray.column.len()], &program.basic[..ray.column.len()]);
        let (lower, upper) = (&program.lower[..program.cost.len()], &program.upper[..program.cost.len()]);
        let mut longest = endless;
        for b in 0..list.len().div_ceil(LANES) {
            let rows = list_block(list, b);
            let variables = rows.map(|i| basic[i.get()]);
            let change = pick::<V>(ray.column, &rows) * V::splat(ray.sign);
            let rising = zero.lt(change);
            let (mut meets_upper, mut blocks) = (rising, u8::MAX);
            if ray.first_phase {
                let cost: V = pick(program.cost, &variables);
                let (above, below) = (zero.lt(cost), cost.lt(zero));
                meets_upper = (rising | above) & !below;
                blocks = !(rising & above | !rising & below);
            }
            let bound = V::select(meets_upper, pick(upper, &variables), pick(lower, &variables));
            blocks &= bound.abs().lt(V::splat(f64::MAX));
            let gap = bound - pick(values, &rows);
            let room = V::select(blocks, V::select(rising, gap, zero - gap), endless);
            longest = record(numbers, b, room, change.abs(), bound, tolerance).min(longest);
        }
        shortest(longest)
    }
}

vectorized! {
    fn dual_candidates<V>(program: &Program<'_>, classes: &Classes, sign: f64, row: &[f64], least_pivot: f64, list: &mut [Ordinal]) -> usize {
        let mut count = 0;
        for b in blocks(row.len()) {
            let (can_rise, can_fall) = classes.directions(program.at_upper, b);
            let rate = block::<V>(row, b) * V::splat(sign);
            let mask = can_rise & V::splat(least_pivot).le(rate) | can_fall & rate.le(V::splat(-least_pivot));
            append::<V>(list, &mut count, b, mask);
        }
        count
    }
}

vectorized! {
    /// The first dual pass: fills in `numbers`, and returns the longest step.
    fn dual_rooms<V>(program: &Program<'_>, reduced: &[f64], signed_row: (f64, &[f64]), tolerance: Tolerance, list: &[Ordinal], numbers: &mut [Vec<f64>; 2]) -> f64 {
        let ((sign, row), zero) = (signed_row, V::splat(0.0));
        let (reduced, nonbasic) = (&reduced[..row.len()], &program.nonbasic[..row.len()]);
        let mut longest = V::splat(f64::INFINITY);
        for b in 0..list.len().div_ceil(LANES) {
            let columns = list_block(list, b);
            let (change, d) = (pick::<V>(row, &columns) * V::splat(sign), pick::<V>(reduced, &columns));
            let cost = pick(program.cost, &columns.map(|j| nonbasic[j.get()]));
            let room = V::select(zero.lt(change), d, zero - d);
            longest = record(numbers, b, room, change.abs(), cost, tolerance).min(longest);
        }
        shortest(longest)
    }
}

vectorized! {
    fn second_pass<V>(list: &[Ordinal], numbers: &[Vec<f64>; 2], longest: f64) -> Option<Ordinal> {
        if longest == f64::INFINITY {
            return None;
        }
        let [steps, rates] = numbers;
        let (mut best, mut chosen) = (0.0, None);
        for b in 0..list.len().div_ceil(LANES) {
            let mut better = block::<V>(steps, b).le(V::splat(longest)) & V::splat(best).lt(block(rates, b));
            while better != 0 {
                let place = b * LANES + better.trailing_zeros() as usize;
                better &= better - 1;
                if rates[place] > best {
                    (best, chosen) = (rates[place], Some(list[place]));
                }
            }
        }
        chosen
    }
}
