//! The vector that a solve or an elimination works on: one value a step, and a bitmap of the steps reached.

use std::slice;

use super::memory::{OutOfMemory, TryVec};
use crate::simd::{LANES, vectorized};

/// The bits of a word of a bitmap.
pub(super) const WORD: usize = u64::BITS as usize;
/// The noise level at which only zero is negligible.
pub(super) const NO_NOISE: f64 = f64::from_bits(1);

/// The values of eight steps in a row, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Block(pub [f64; LANES]);

impl Block {
    #[inline(always)]
    pub fn flatten(blocks: &[Self]) -> &[f64] {
        // SAFETY: a block is eight values and no padding.
        unsafe { slice::from_raw_parts(blocks.as_ptr().cast(), blocks.len() * LANES) }
    }

    #[inline(always)]
    pub fn flatten_mut(blocks: &mut [Self]) -> &mut [f64] {
        // SAFETY: a block is eight values and no padding.
        unsafe { slice::from_raw_parts_mut(blocks.as_mut_ptr().cast(), blocks.len() * LANES) }
    }
}

/// The order in which a solve takes the steps.
pub(super) trait Direction: Default {
    const FORWARD: bool;

    /// The set bit that comes first in this order.
    #[inline(always)]
    fn first(bits: u64) -> usize {
        (if Self::FORWARD {
            bits.trailing_zeros()
        } else {
            bits.ilog2()
        }) as usize
    }
}

#[derive(Default)]
pub(super) struct Forward;
#[derive(Default)]
pub(super) struct Backward;

impl Direction for Forward {
    const FORWARD: bool = true;
}

impl Direction for Backward {
    const FORWARD: bool = false;
}

/// The numbers of the set bits, rising.
#[inline(always)]
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        bit
    })
}

/// All zero and unmarked between solves.
#[derive(Default)]
pub(super) struct Work {
    /// Eight for each of `marks`.
    blocks: Vec<Block>,
    /// One bit a step.
    marks: Vec<u64>,
    /// One bit for each of `marks` that is not zero.
    summary: Vec<u64>,
    /// The steps in use.
    pub steps: usize,
    /// Whether the marks cover the non-zeros. If not, none is set.
    pub tracked: bool,
    /// A smaller magnitude counts as zero in the solve under way.
    pub noise: f64,
}

/// A [`Work`], borrowed so that its addresses stay in registers.
pub(super) struct Reach<'a> {
    pub values: &'a mut [f64],
    marks: &'a mut [u64],
    summary: &'a mut [u64],
}

impl Work {
    /// Makes it `steps` zeros, with room for `most` steps.
    pub fn reset(&mut self, steps: usize, most: usize) -> Result<(), OutOfMemory> {
        let words = most.div_ceil(WORD);
        self.blocks.clear();
        self.summary.try_reset(words.div_ceil(WORD), 0)?;
        self.marks.try_reset(words, 0)?;
        self.blocks
            .try_grow(words * WORD / LANES, Block::default())?;
        (self.steps, self.tracked, self.noise) = (steps, false, NO_NOISE);
        Ok(())
    }

    /// Takes on the size of another.
    #[inline(always)]
    pub fn follow(&mut self, other: &Self) -> Result<(), OutOfMemory> {
        if self.blocks.len() != other.blocks.len() {
            self.reset(other.steps, other.marks.len() * WORD)?;
        }
        self.steps = other.steps;
        Ok(())
    }

    #[inline(always)]
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Every value for which there is room: a whole number of blocks.
    #[inline(always)]
    pub fn values(&mut self) -> &mut [f64] {
        self.reach().values
    }

    #[inline(always)]
    pub fn reach(&mut self) -> Reach<'_> {
        Reach {
            values: Block::flatten_mut(&mut self.blocks),
            marks: &mut self.marks,
            summary: &mut self.summary,
        }
    }

    /// Calls `visit` with the number and the bits of each word that has marks, rising.
    #[inline(always)]
    pub fn each_word(&self, mut visit: impl FnMut(usize, u64)) {
        for (group, &words) in self.summary.iter().enumerate() {
            for index in ones(words).map(|bit| WORD * group + bit) {
                visit(index, self.marks[index]);
            }
        }
    }

    /// Takes out each marked value, by rising step. That leaves all zero and unmarked.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(usize, f64)) {
        self.tracked = false;
        let Reach {
            values,
            marks,
            summary,
        } = self.reach();
        for (group, words) in summary.iter_mut().enumerate() {
            for index in ones(std::mem::take(words)).map(|bit| WORD * group + bit) {
                let values = &mut values[WORD * index..][..WORD];
                for bit in ones(std::mem::take(&mut marks[index])) {
                    visit(WORD * index + bit, std::mem::take(&mut values[bit]));
                }
            }
        }
    }

    /// Drops the marks, and keeps the values.
    #[inline]
    pub fn untrack(&mut self) {
        if std::mem::take(&mut self.tracked) {
            self.marks[..self.steps.div_ceil(WORD)].fill(0);
            self.summary.fill(0);
        }
    }

    /// Makes it all zero and unmarked, at the cost of all its steps.
    #[inline]
    pub fn clear(&mut self) {
        self.untrack();
        self.blocks[..self.steps.div_ceil(LANES)].fill(Block::default());
    }
}

vectorized! {
    /// Marks the non-zeros from about step `first` on, makes the noise there zero, and returns how many
    /// it marked. The marks before `first` must cover the non-zeros there.
    pub(super) fn track<V>(work: &mut Work, first: usize) -> usize {
        let (noise, mut count) = (V::splat(work.noise), 0);
        let words = work.blocks.as_chunks_mut::<{ WORD / LANES }>().0;
        let range = first / WORD..work.steps.div_ceil(WORD);
        for (index, word) in range.clone().zip(&mut words[range]) {
            let mut bits = 0;
            for (k, Block(block)) in word.iter_mut().enumerate() {
                let values = V::load(block);
                let kept = !values.abs().lt(noise);
                *block = V::select(kept, values, V::splat(0.0)).to_array();
                bits |= u64::from(kept) << (LANES * k);
            }
            work.marks[index] = bits;
            work.summary[index / WORD] |= u64::from(bits != 0) << (index % WORD);
            count += bits.count_ones() as usize;
        }
        work.tracked = true;
        count
    }
}

impl Reach<'_> {
    /// Marks the steps `first + k` for each bit `k`. They lie in one word.
    ///
    /// # Safety
    /// `first` is within `values`.
    #[inline(always)]
    pub unsafe fn mark(&mut self, first: usize, bits: u8) {
        let index = first / WORD;
        // SAFETY: `Work::reset` gives a bit to each value, and one to each word.
        unsafe {
            *self.marks.get_unchecked_mut(index) |= u64::from(bits) << (first % WORD);
            *self.summary.get_unchecked_mut(index / WORD) |= 1 << (index % WORD);
        }
    }

    /// Adds to the value of a step, and marks it.
    ///
    /// # Safety
    /// `step` is within `values`.
    #[inline(always)]
    pub unsafe fn add(&mut self, step: usize, term: f64) {
        // SAFETY: the caller vouches for the step.
        unsafe {
            *self.values.get_unchecked_mut(step) += term;
            self.mark(step, 1);
        }
    }

    /// Visits the marked steps that are among `sources`, a bitmap by words. A visit may mark steps
    /// further on. If one returns false, the sweep ends and returns that step.
    #[inline(always)]
    pub fn sweep<D: Direction>(
        &mut self,
        sources: impl Fn(usize) -> u64,
        mut visit: impl FnMut(&mut Self, usize) -> bool,
    ) -> Option<usize> {
        let groups = self.summary.len();
        for group in (0..groups).map(|n| if D::FORWARD { n } else { groups - 1 - n }) {
            let mut unseen = u64::MAX;
            while let words @ 1.. = self.summary[group] & unseen {
                unseen ^= 1 << D::first(words);
                let index = WORD * group + D::first(words);
                let mut ahead = sources(index);
                while let pending @ 1.. = self.marks[index] & ahead {
                    ahead ^= 1 << D::first(pending);
                    let step = WORD * index + D::first(pending);
                    if !visit(self, step) {
                        return Some(step);
                    }
                }
            }
        }
        None
    }
}
