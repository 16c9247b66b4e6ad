//! A set of pivot steps.

use crate::lu::index::{Id, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};

/// One bit a step; clear between solves.
#[derive(Default)]
pub(super) struct Marks {
    pub words: Vec<u64>,
}

impl Marks {
    pub fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.words.try_reset(size.div_ceil(64), 0)
    }

    /// Adds the steps of some rows or positions.
    #[inline(always)]
    pub fn add<I: Id>(&mut self, steps: &Table<I, Step>, indices: &[I]) {
        for &index in indices {
            let step = steps[index].get();
            self.words[step / 64] |= 1 << (step % 64);
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Empties the set, and appends the row or position of each step to `list`.
    #[inline(always)]
    pub fn drain<I: Id>(&mut self, indices: &Table<Step, I>, list: &mut Vec<I>) {
        for (index, word) in self.words.iter_mut().enumerate() {
            let mut bits = std::mem::take(word);
            while bits != 0 {
                list.push(indices[Step::new(64 * index + bits.trailing_zeros() as usize)]);
                bits &= bits - 1;
            }
        }
    }
}
