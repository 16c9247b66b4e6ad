//! Choosing the entering variable of the primal method, and the leaving one of the dual.

use super::Kernels;
use super::blocks::{each_block, pick};
use super::classes::Classes;
use super::program::{Ordinal, Program, Tolerance};
use crate::simd::{LANES, Lanes, vectorized};

impl Kernels {
    /// Lists the non-basic variables that can move against their reduced cost, if that is at least the
    /// tolerance on their cost. Returns their number; with no `list` it only counts them.
    pub fn eligible(
        &mut self,
        program: &Program<'_>,
        reduced: &[f64],
        tolerance: Tolerance,
        list: Option<&mut [Ordinal]>,
    ) -> usize {
        debug_assert!(self.classes.are_current(program));
        debug_assert!(
            tolerance.relative == 0.0
                || program
                    .cost
                    .iter()
                    .all(|cost| cost.abs() <= self.largest_cost)
        );
        eligible(
            self.isa,
            program,
            &self.classes,
            reduced,
            tolerance,
            self.largest_cost,
            list.unwrap_or(&mut self.list),
        )
    }

    /// The first listed non-basic variable with the largest `reduced cost² / weight`.
    pub fn steepest_column(&self, reduced: &[f64], weights: &[f64], list: &[Ordinal]) -> Ordinal {
        steepest_column(self.isa, reduced, weights, list)
    }

    /// The first listed basic variable with the largest `bound violation² / weight`.
    pub fn steepest_row(
        &self,
        program: &Program<'_>,
        values: &[f64],
        weights: &[f64],
        list: &[Ordinal],
    ) -> Ordinal {
        steepest_row(self.isa, program, values, weights, list)
    }
}

vectorized! {
    fn eligible<V>(program: &Program<'_>, classes: &Classes, reduced: &[f64], tolerance: Tolerance, largest_cost: f64, list: &mut [Ordinal]) -> usize {
        let least = tolerance.absolute;
        // Beyond this, a variable's own cost need not be looked up.
        let certain = least + tolerance.relative * largest_cost;
        let (mut count, at_upper) = (0, &program.at_upper[..reduced.len()]);
        each_block!(block in reduced.len() => {
            let (can_rise, can_fall) = classes.directions(block.0, block.mask(at_upper));
            let d: V = block.load(reduced);
            let mut mask = can_rise & d.le(V::splat(-least)) | can_fall & V::splat(least).le(d);
            let doubtful = mask & d.abs().lt(V::splat(certain));
            if doubtful != 0 {
                mask &= !within_tolerance(program, reduced, tolerance, block.start(), doubtful);
            }
            block.append::<V>(list, &mut count, mask);
        });
        count
    }
}

/// Those of the masked reduced costs from `start` on that are within the tolerance on their own cost.
#[cold]
fn within_tolerance(
    program: &Program<'_>,
    reduced: &[f64],
    tolerance: Tolerance,
    start: usize,
    mask: u8,
) -> u8 {
    let is_within = |j: usize| {
        reduced[j].abs()
            < tolerance.absolute
                + tolerance.relative * program.cost[program.nonbasic[j].get()].abs()
    };
    (0..LANES)
        .filter(|lane| mask >> lane & 1 == 1 && is_within(start + lane))
        .fold(0, |within, lane| within | 1 << lane)
}

/// The best score in each lane, and the block of the list where it first stood.
struct Leader<V> {
    score: V,
    block: V,
}

impl<V: Lanes> Leader<V> {
    #[inline(always)]
    fn new() -> Self {
        Self {
            score: V::splat(-1.0),
            block: V::splat(0.0),
        }
    }

    /// A weight that has decayed to rounding noise says nothing, and scores zero.
    #[inline(always)]
    fn offer(&mut self, block: usize, slope: V, weight: V) {
        let score = V::select(
            weight.lt(V::splat(f64::EPSILON)),
            V::splat(0.0),
            slope * slope / weight,
        );
        self.block = V::select(
            self.score.lt(score),
            V::splat(block as u32 as f64),
            self.block,
        );
        self.score = score.max(self.score);
    }

    #[inline(always)]
    fn first(self, list: &[Ordinal]) -> Ordinal {
        let (mut best, mut place) = (f64::MIN, 0);
        for (lane, (score, block)) in self
            .score
            .to_array()
            .into_iter()
            .zip(self.block.to_array())
            .enumerate()
        {
            let own = block as usize * LANES + lane;
            if score > best || score == best && own < place {
                (best, place) = (score, own);
            }
        }
        list[place]
    }
}

vectorized! {
    fn steepest_column<V>(reduced: &[f64], weights: &[f64], list: &[Ordinal]) -> Ordinal {
        let (mut leader, weights) = (Leader::<V>::new(), &weights[..reduced.len()]);
        each_block!(block in list.len() => {
            let columns = block.of(list);
            leader.offer(block.0, V::load(&pick(reduced, columns)), V::load(&pick(weights, columns)));
        });
        leader.first(list)
    }
}

vectorized! {
    fn steepest_row<V>(program: &Program<'_>, values: &[f64], weights: &[f64], list: &[Ordinal]) -> Ordinal {
        let mut leader = Leader::<V>::new();
        let (basic, weights) = (&program.basic[..values.len()], &weights[..values.len()]);
        let (lower, upper) = (program.lower, &program.upper[..program.lower.len()]);
        each_block!(block in list.len() => {
            let rows = block.of(list);
            let (value, variables) = (V::load(&pick(values, rows)), pick(basic, rows));
            let (below, above) = (V::load(&pick(lower, variables)) - value, value - V::load(&pick(upper, variables)));
            leader.offer(block.0, below.max(above), V::load(&pick(weights, rows)));
        });
        leader.first(list)
    }
}
