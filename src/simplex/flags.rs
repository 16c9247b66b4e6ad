//! One bit for each variable, readable eight at a time as a lane mask.

use super::matrix::Var;
use super::moves::Moves;
use crate::lu::index::Id;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::LANES;

const WORD: usize = u64::BITS as usize;
const WORD_BYTES: usize = WORD / LANES;

/// It is padded with clear bits to whole words.
#[derive(Default)]
pub(super) struct Flags(Vec<u8>);

impl Flags {
    /// Makes `count` clear bits.
    pub fn reset(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.0.try_reset(count.div_ceil(WORD) * WORD_BYTES, 0)
    }

    /// Moves the bits, and clears all others. `spare` is scratch space.
    pub fn follow(&mut self, moves: &Moves, spare: &mut Self) -> Result<(), OutOfMemory> {
        spare.reset(moves.len)?;
        let (old, new) = (
            self.0.as_chunks::<WORD_BYTES>().0,
            spare.0.as_chunks_mut::<WORD_BYTES>().0,
        );
        for stretch in moves.stretches() {
            let mut done = 0;
            while done < stretch.len {
                let (from, to) = (stretch.from + done, stretch.to + done);
                let len = (stretch.len - done).min(WORD - (from % WORD).max(to % WORD));
                let bits = u64::from_le_bytes(old[from / WORD]) >> (from % WORD)
                    & u64::MAX >> (WORD - len);
                new[to / WORD] =
                    (u64::from_le_bytes(new[to / WORD]) | bits << (to % WORD)).to_le_bytes();
                done += len;
            }
        }
        std::mem::swap(self, spare);
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, k: Var) -> bool {
        self.0[k.get() / LANES] >> (k.get() % LANES) & 1 == 1
    }

    #[inline(always)]
    pub fn set(&mut self, k: Var, on: bool) {
        let (mask, bit) = (&mut self.0[k.get() / LANES], k.get() % LANES);
        *mask = *mask & !(1 << bit) | u8::from(on) << bit;
    }

    #[inline(always)]
    pub fn masks(&self) -> &[u8] {
        &self.0
    }

    /// The variables whose bit is set, in order.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Var> {
        self.differing_from(0)
    }

    /// The variables whose bit is clear, in order, and then the padding.
    #[inline(always)]
    pub fn clear_bits(&self) -> impl Iterator<Item = Var> {
        self.differing_from(u64::MAX)
    }

    #[inline(always)]
    fn differing_from(&self, other: u64) -> impl Iterator<Item = Var> {
        let (mut words, mut bits, mut end) = (self.0.as_chunks::<WORD_BYTES>().0.iter(), 0u64, 0);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                while bits == 0 {
                    bits = u64::from_le_bytes(*words.next()?) ^ other;
                    end += WORD;
                }
                let k = end - WORD + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                Some(Var::new(k))
            },
        )
    }
}

/// The lanes of a mask, in order.
#[inline(always)]
pub(super) fn lanes(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// Visits each variable whose value is not zero. The values are padded to whole lanes.
#[inline(always)]
pub(super) fn each_nonzero(values: &[f64], mut visit: impl FnMut(Var)) {
    for (block, values) in values.as_chunks::<LANES>().0.iter().enumerate() {
        let mask = (0..LANES).fold(0, |mask, k| mask | u8::from(values[k] != 0.0) << k);
        lanes(mask).for_each(|lane| visit(Var::new(block * LANES + lane)));
    }
}
