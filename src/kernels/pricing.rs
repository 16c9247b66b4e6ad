//! Choosing the entering variable of the primal method, and the leaving one of the dual.

use super::Kernels;
use super::classes::Classes;
use super::program::{Ordinal, Program, Tolerance};
use super::vectors::{append, block, blocks, list_block, pick};
use crate::lu::simd::{LANES, Lanes, vectorized};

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
        let mut count = 0;
        for b in blocks(reduced.len()) {
            let (can_rise, can_fall) = classes.directions(program.at_upper, b);
            let d: V = block(reduced, b);
            let mut mask = can_rise & d.le(V::splat(-least)) | can_fall & V::splat(least).le(d);
            let mut doubtful = mask & d.abs().lt(V::splat(certain));
            while doubtful != 0 {
                let lane = doubtful.trailing_zeros();
                doubtful &= doubtful - 1;
                let j = b * LANES + lane as usize;
                let needed = least + tolerance.relative * program.cost[program.nonbasic[j].get()].abs();
                mask &= !(u8::from(reduced[j].abs() < needed) << lane);
            }
            append::<V>(list, &mut count, b, mask);
        }
        count
    }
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
        for b in 0..list.len().div_ceil(LANES) {
            let columns = list_block(list, b);
            leader.offer(b, pick(reduced, &columns), pick(weights, &columns));
        }
        leader.first(list)
    }
}

vectorized! {
    fn steepest_row<V>(program: &Program<'_>, values: &[f64], weights: &[f64], list: &[Ordinal]) -> Ordinal {
        let mut leader = Leader::<V>::new();
        for b in 0..list.len().div_ceil(LANES) {
            let rows = list_block(list, b);
            let (value, variables) = (pick::<V>(values, &rows), rows.map(|i| program.basic[i.get()]));
            let violation = (pick::<V>(program.lower, &variables) - value).max(value - pick(program.upper, &variables));
            leader.offer(b, violation, pick(weights, &rows));
        }
        leader.first(list)
    }
}
