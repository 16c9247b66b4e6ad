//! A priority queue of small integers, as a two-level bit set.

use crate::lu::memory::{OutOfMemory, TryVec};

const BITS: usize = u64::BITS as usize;

/// A set that hands out its members in rising order. Until it is empty again, only members above
/// the last one taken may be added.
#[derive(Default)]
pub(super) struct Queue {
    words: Vec<u64>,
    /// One bit for each of `words` that is not zero.
    summary: Vec<u64>,
    /// `summary` is zero before this index.
    cursor: usize,
}

impl Queue {
    /// Makes it an empty set of integers below `limit`.
    pub fn reset(&mut self, limit: usize) -> Result<(), OutOfMemory> {
        self.cursor = 0;
        self.words.try_reset(limit.div_ceil(BITS), 0)?;
        self.summary.try_reset(self.words.len().div_ceil(BITS), 0)
    }

    #[inline(always)]
    pub fn insert(&mut self, member: usize) {
        let word = member / BITS;
        self.words[word] |= 1 << (member % BITS);
        self.summary[word / BITS] |= 1 << (word % BITS);
    }

    /// Takes the least member.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        while let Some(summary) = self.summary.get_mut(self.cursor) {
            if *summary != 0 {
                let index = self.cursor * BITS + summary.trailing_zeros() as usize;
                let word = &mut self.words[index];
                let member = index * BITS + word.trailing_zeros() as usize;
                *word &= *word - 1;
                *summary &= *summary - u64::from(*word == 0);
                return Some(member);
            }
            self.cursor += 1;
        }
        self.cursor = 0;
        None
    }
}
