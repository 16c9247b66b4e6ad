//! The pricing candidates: a score for each, and the best of them at a cost that follows the changes.
//!
//! Each block of scores has an upper bound, and so has each block of those. A change only raises the
//! bounds above it; the search lowers those that it finds too high.

use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::{Isa, LANES, Lanes, vectorized};

const BLOCK: usize = 8 * LANES;

#[derive(Default)]
pub(super) struct Ranking {
    /// None is negative. Each level is padded with zeros to whole lanes.
    scores: Vec<f64>,
    middle: Vec<f64>,
    top: Vec<f64>,
    bounded: bool,
}

impl Ranking {
    /// Makes `count` scores of zero.
    pub fn reset(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.bounded = true;
        let mut len = count;
        for level in [&mut self.scores, &mut self.middle, &mut self.top] {
            len = len.next_multiple_of(LANES);
            level.try_reset(len, 0.0)?;
            len = len.div_ceil(BLOCK);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, score: f64) {
        self.scores[index] = score;
        let middle = &mut self.middle[index / BLOCK];
        if score > *middle {
            *middle = score;
            let top = &mut self.top[index / BLOCK / BLOCK];
            *top = if score > *top { score } else { *top };
        }
    }

    /// All scores, padded to whole lanes, to be overwritten.
    #[inline(always)]
    pub fn rewrite(&mut self) -> &mut [f64] {
        self.bounded = false;
        &mut self.scores
    }

    /// The first index with the highest score, if that is positive.
    #[inline(always)]
    pub fn best(&mut self, isa: Isa) -> Option<usize> {
        best(isa, self)
    }
}

#[inline(always)]
fn highest<V: Lanes>(values: &[f64]) -> f64 {
    let mut most = V::splat(0.0);
    for vector in values.as_chunks::<LANES>().0 {
        most = V::load(vector).max(most);
    }
    most.largest()
}

/// The highest value and the first place that has it.
#[inline(always)]
fn find_highest<V: Lanes>(values: &[f64]) -> (f64, usize) {
    let most = highest::<V>(values);
    for (block, vector) in values.as_chunks::<LANES>().0.iter().enumerate() {
        let mask = V::splat(most).le(V::load(vector));
        if mask != 0 {
            return (most, block * LANES + mask.trailing_zeros() as usize);
        }
    }
    (0.0, 0)
}

#[inline(always)]
fn block(values: &[f64], index: usize) -> &[f64] {
    &values[index * BLOCK..values.len().min((index + 1) * BLOCK)]
}

vectorized! {
    fn best<V>(ranking: &mut Ranking) -> Option<usize> {
        let Ranking { scores, middle, top, bounded } = ranking;
        if scores.len() <= 2 * BLOCK {
            let (score, index) = find_highest::<V>(scores);
            return (score > 0.0).then_some(index);
        }
        if !std::mem::replace(bounded, true) {
            for (bound, values) in middle.iter_mut().zip(scores.chunks(BLOCK)) {
                *bound = highest::<V>(values);
            }
            for (bound, values) in top.iter_mut().zip(middle.chunks(BLOCK)) {
                *bound = highest::<V>(values);
            }
        }
        loop {
            let (bound, outer) = find_highest::<V>(top);
            if bound == 0.0 {
                return None;
            }
            let (inner_bound, inner) = find_highest::<V>(block(middle, outer));
            top[outer] = inner_bound;
            if inner_bound < bound {
                continue;
            }
            let inner = outer * BLOCK + inner;
            let (score, index) = find_highest::<V>(block(scores, inner));
            middle[inner] = score;
            if score >= bound {
                return Some(inner * BLOCK + index);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::lu::testing::seeded;

    proptest! {
        #![proptest_config(seeded(30))]

        #[test]
        fn the_best_is_a_plain_scans_after_any_changes(
            count in 1..9000usize,
            changes in prop::collection::vec((0..9000usize, 0..4u8, any::<bool>()), 1..80),
        ) {
            for isa in Isa::available() {
                let (mut ranking, mut plain) = (Ranking::default(), vec![0.0; count]);
                ranking.reset(count).unwrap();
                for &(index, score, whole) in &changes {
                    plain[index % count] = f64::from(score);
                    match whole && score == 1 {
                        true => ranking.rewrite()[..count].copy_from_slice(&plain),
                        false => ranking.set(index % count, f64::from(score)),
                    }
                    let most = plain.iter().copied().fold(0.0, f64::max);
                    let expected = plain.iter().position(|&score| score == most && most > 0.0);
                    prop_assert_eq!(ranking.best(isa), expected);
                    if let Some(taken) = expected.filter(|_| whole) {
                        plain[taken] = 0.0;
                        ranking.set(taken, 0.0);
                    }
                }
            }
        }
    }
}
