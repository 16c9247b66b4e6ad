//! Harris's two-pass ratio test, primal and dual.
//!
//! Each candidate has some `room` to its bound, which a step uses up at its `rate`. The first pass finds
//! the longest step that oversteps no bound by more than its tolerance. Among the candidates that reach
//! their bound within that step, the second takes the first with the largest rate.

use super::Kernels;
use super::blocks::{each_block, pick};
use super::classes::Classes;
use super::program::{Ordinal, Program, Tolerance};
use super::vectors::list_above;
use crate::simd::{LANES, Lanes, vectorized};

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
        let (list, shortlist) = (&self.list[..count], &mut self.shortlist);
        let longest = primal_rooms(self.isa, program, values, ray, tolerance, list, shortlist);
        let (lower, upper) = program.bounds(program.nonbasic[ray.entering]);
        if lower != f64::MIN && upper != f64::MAX && upper - lower <= longest {
            return Blocking::OwnBound;
        }
        let Some(row) = second_pass(shortlist, longest) else {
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
        let (list, shortlist) = (&self.list[..count], &mut self.shortlist);
        let longest = dual_rooms(
            self.isa,
            program,
            reduced,
            (sign, row),
            tolerance,
            list,
            shortlist,
        );
        second_pass(shortlist, longest)
    }
}

/// A block of candidates of which some may block within the longest step.
#[derive(Clone, Copy)]
pub(super) struct Contenders {
    indices: [Ordinal; LANES],
    steps: [f64; LANES],
    rates: [f64; LANES],
}

/// The first pass, as far as it has come.
struct FirstPass<'a> {
    tolerance: Tolerance,
    longest: f64,
    shortlist: &'a mut Vec<Contenders>,
}

impl<'a> FirstPass<'a> {
    #[inline(always)]
    fn new(tolerance: Tolerance, shortlist: &'a mut Vec<Contenders>) -> Self {
        shortlist.clear();
        Self {
            tolerance,
            longest: f64::INFINITY,
            shortlist,
        }
    }

    /// Whether any of a block can block within the longest step so far. Few do, which spares the divisions.
    #[inline(always)]
    fn is_contested<V: Lanes>(&self, room: V, rate: V) -> bool {
        room.lt(rate * V::splat(self.longest * (1.0 + 4.0 * f64::EPSILON))) != 0
    }

    /// Takes in a block. The tolerances are those on `scale`.
    #[inline(always)]
    fn offer<V: Lanes>(&mut self, indices: [Ordinal; LANES], room: V, rate: V, scale: V) {
        let room = room.max(V::splat(0.0));
        let slack =
            V::splat(self.tolerance.absolute) + V::splat(self.tolerance.relative) * scale.abs();
        let relaxed = ((room + slack) / rate).to_array();
        self.longest =
            relaxed.into_iter().fold(
                self.longest,
                |least, step| if step < least { step } else { least },
            );
        self.shortlist.push(Contenders {
            indices,
            steps: (room / rate).to_array(),
            rates: rate.to_array(),
        });
    }
}

vectorized! {
    /// The first primal pass: fills in the shortlist, and returns the longest step.
    fn primal_rooms<V>(
        program: &Program<'_>,
        values: &[f64],
        ray: Ray<'_>,
        tolerance: Tolerance,
        list: &[Ordinal],
        shortlist: &mut Vec<Contenders>,
    ) -> f64 {
        let (zero, mut pass) = (V::splat(0.0), FirstPass::new(tolerance, shortlist));
        let (values, basic) = (&values[..ray.column.len()], &program.basic[..ray.column.len()]);
        let (lower, upper) = (&program.lower[..program.cost.len()], &program.upper[..program.cost.len()]);
        each_block!(block in list.len() => {
            let rows = block.of(list);
            let change = V::load(&pick(ray.column, rows)) * V::splat(ray.sign);
            let (value, variables) = (V::load(&pick(values, rows)), pick(basic, rows));
            let (lower, upper) = (V::load(&pick(lower, variables)), V::load(&pick(upper, variables)));
            let rising = zero.lt(change);
            let (mut meets_upper, mut blocks) = (rising, u8::MAX);
            if ray.first_phase {
                let cost = V::load(&pick(program.cost, variables));
                let (above, below) = (zero.lt(cost), cost.lt(zero));
                meets_upper = (rising | above) & !below;
                blocks = !(rising & above | !rising & below);
            }
            let bound = V::select(meets_upper, upper, lower);
            blocks &= bound.abs().lt(V::splat(f64::MAX));
            let room = V::select(blocks, V::select(rising, bound - value, value - bound), V::splat(f64::INFINITY));
            if pass.is_contested(room, change.abs()) {
                pass.offer(rows, room, change.abs(), bound);
            }
        });
        pass.longest
    }
}

vectorized! {
    fn dual_candidates<V>(
        program: &Program<'_>,
        classes: &Classes,
        sign: f64,
        row: &[f64],
        least_pivot: f64,
        list: &mut [Ordinal],
    ) -> usize {
        let (mut count, at_upper) = (0, &program.at_upper[..row.len()]);
        each_block!(block in row.len() => {
            let (can_rise, can_fall) = classes.directions(block.0, block.mask(at_upper));
            let rate = block.load::<V>(row) * V::splat(sign);
            let mask = can_rise & V::splat(least_pivot).le(rate) | can_fall & rate.le(V::splat(-least_pivot));
            block.append::<V>(list, &mut count, mask);
        });
        count
    }
}

vectorized! {
    /// The first dual pass: fills in the shortlist, and returns the longest step.
    fn dual_rooms<V>(
        program: &Program<'_>,
        reduced: &[f64],
        signed_row: (f64, &[f64]),
        tolerance: Tolerance,
        list: &[Ordinal],
        shortlist: &mut Vec<Contenders>,
    ) -> f64 {
        let ((sign, row), zero, mut pass) = (signed_row, V::splat(0.0), FirstPass::new(tolerance, shortlist));
        let reduced = &reduced[..row.len()];
        each_block!(block in list.len() => {
            let columns = block.of(list);
            let (change, d) = (V::load(&pick(row, columns)) * V::splat(sign), V::load(&pick(reduced, columns)));
            let room = V::select(zero.lt(change), d, zero - d);
            if pass.is_contested(room, change.abs()) {
                let cost = V::load(&pick(program.cost, pick(program.nonbasic, columns)));
                pass.offer(columns, room, change.abs(), cost);
            }
        });
        pass.longest
    }
}

fn second_pass(shortlist: &[Contenders], longest: f64) -> Option<Ordinal> {
    let (mut best, mut chosen) = (0.0, None);
    for block in shortlist {
        for lane in 0..LANES {
            if (block.steps[lane] <= longest) & (block.rates[lane] > best) {
                (best, chosen) = (block.rates[lane], Some(block.indices[lane]));
            }
        }
    }
    chosen.filter(|_| longest < f64::INFINITY)
}
