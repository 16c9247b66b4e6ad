//! Pricing for what is left of an order: patterns that stay within a limit on each piece.

use super::fill::Wish;
use super::knapsack::common_divisor;
use super::pattern::Run;
use super::price::{distinct, ranked};
use super::{Cutter, Pattern};
use crate::simd::{Isa, vectorized};

/// The most decisions, of a byte each, that the exact search of a bar records.
const MOST_CELLS: u64 = 1 << 25;
/// Entries of a table that take as long as one node of a search.
const CELLS_PER_NODE: u64 = 40;
/// What pricing a plate costs for each piece, in nodes.
const PLATE_WORK: u64 = 400;

impl Cutter {
    /// Up to `count` patterns of `stock` within the wish's limits that are worth more than
    /// `threshold`, the best first. There is no fixed pool. The search is exact for bars, unless
    /// their sizes are very fine.
    pub(crate) fn price_within(
        &self,
        stock: usize,
        wish: Wish,
        threshold: f64,
        count: usize,
    ) -> Vec<Pattern> {
        let frame = self.frames_of(stock).start;
        if self.frames[frame].direction.is_none()
            && let Some(patterns) = self.price_bar_within(frame, wish, threshold, count)
        {
            return patterns;
        }
        // Patterns without limits show what is worth cutting. Each then loses its excess, and
        // gets other pieces in the gaps.
        let wanted = |(&value, &limit): (&f64, &u64)| if limit > 0 { value } else { 0.0 };
        let values: Vec<f64> = wish.values.iter().zip(wish.limits).map(wanted).collect();
        let work = PLATE_WORK * values.iter().filter(|&&value| value > 0.0).count() as u64;
        wish.spent.update(|spent| spent + work);
        let free = self.price_quickly(stock, &values, threshold, (1, count), &|| true);
        if free.ceiling <= threshold {
            return Vec::new();
        }
        let mend = |pattern: &Pattern| {
            let most = |piece: usize, count: u32| wish.limits[piece].min(count.into()) as u32;
            let trimmed = self.trimmed(pattern, most);
            if trimmed == *pattern {
                return trimmed;
            }
            let mut limits = wish.limits.to_vec();
            for &(piece, count) in trimmed.pieces() {
                limits[piece] -= u64::from(count);
            }
            let limits = &limits;
            self.top_up(&trimmed, Wish { limits, ..wish })
        };
        let all = (free.patterns.iter().map(mend)).chain([self.fill(stock, wish)]);
        let all = ranked(all.map(|p| (p.value(&values), p)), threshold);
        distinct(all.into_iter().map(|(_, pattern)| pattern), count)
    }

    /// The bounded knapsack, as a 0-1 knapsack of bundles of 1, 2, 4, ... copies. Each bundle gives
    /// the best pattern that has it and no longer piece. `None` if the table is too large.
    fn price_bar_within(
        &self,
        index: usize,
        wish: Wish,
        threshold: f64,
        count: usize,
    ) -> Option<Vec<Pattern>> {
        let frame = &self.frames[index];
        let mut bundles = Vec::new();
        for (item, shape) in frame.items.iter().enumerate() {
            let mut left = wish.limits[shape.piece].min(frame.along / shape.along) as u32;
            let mut size = 1;
            while left > 0 && wish.values[shape.piece] > 0.0 {
                let count = left.min(size);
                bundles.push(Run { item, count });
                (left, size) = (left - count, 2 * size);
            }
        }
        let step = common_divisor(bundles.iter().map(|run| frame.items[run.item].along));
        let weight = |run: &Run| (frame.items[run.item].along / step) as usize * run.count as usize;
        let entries = frame.along / step + 1;
        let cells = entries.saturating_mul(bundles.len() as u64 + 16);
        if cells > MOST_CELLS {
            return None;
        }
        wish.spent.update(|spent| spent + cells / CELLS_PER_NODE);

        let entries = entries as usize;
        let (mut best, mut next) = (vec![0.0; entries], vec![0.0; entries]);
        let mut taken = vec![false; entries * bundles.len()];
        let mut around = Vec::with_capacity(bundles.len());
        for (last, (run, taken)) in bundles.iter().zip(taken.chunks_mut(entries)).enumerate() {
            let value = wish.values[frame.items[run.item].piece] * f64::from(run.count);
            around.push((value + best[entries - 1 - weight(run)], last));
            raise_once(Isa::default(), &best, &mut next, taken, weight(run), value);
            std::mem::swap(&mut best, &mut next);
        }
        let build = |(_, last): (f64, usize)| {
            let mut strip = vec![bundles[last]];
            let mut room = entries - 1 - weight(&bundles[last]);
            for (bundle, run) in bundles[..last].iter().enumerate().rev() {
                if taken[bundle * entries + room] {
                    strip.push(*run);
                    room -= weight(run);
                }
            }
            self.pattern(index, vec![strip])
        };
        let patterns = ranked(around, threshold).into_iter().map(build);
        Some(distinct(patterns, count))
    }
}

vectorized! {
    /// Writes to `new` the table `old` with one more item, and notes where that item is taken.
    fn raise_once<V>(old: &[f64], new: &mut [f64], taken: &mut [bool], weight: usize, value: f64) {
        new[..weight].copy_from_slice(&old[..weight]);
        let outputs = new[weight..].iter_mut().zip(&mut taken[weight..]);
        for ((new, taken), (without, lighter)) in outputs.zip(old[weight..].iter().zip(old)) {
            let with_item = lighter + value;
            *taken = with_item > *without;
            *new = if with_item > *without { with_item } else { *without };
        }
    }
}
