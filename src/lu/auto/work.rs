//! The vector that a solve works on.

use crate::lu::dense::gather;
use crate::lu::index::{Id, Step};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::simd::Isa;
use crate::lu::storage::Sparse;

/// One value a step; all zero between solves.
#[derive(Default)]
pub(super) struct Work {
    pub values: Vec<f64>,
    /// While the vector is not `dense`, every non-zero has its bit set here.
    pub marks: Vec<u64>,
    pub dense: bool,
}

impl Work {
    pub fn reset(&mut self, steps: usize) -> Result<(), OutOfMemory> {
        self.dense = false;
        self.values.try_reset(steps, 0.0)?;
        self.marks.try_reset(steps.div_ceil(64), 0)
    }

    #[inline(always)]
    pub fn set(&mut self, step: Step, value: f64) {
        self.values[step.get()] = value;
        self.marks[step.get() / 64] |= 1 << (step.get() % 64);
    }

    /// Appends the non-zeros among the first `steps` values to `list`, which has room for all of them.
    #[inline(always)]
    pub fn list(&self, isa: Isa, steps: usize, list: &mut Sparse<Step>) {
        if self.dense {
            return gather(isa, &self.values[..steps], list);
        }
        for (index, &word) in self.marks.iter().enumerate() {
            let mut word = word;
            while word != 0 {
                let step = 64 * index + word.trailing_zeros() as usize;
                word &= word - 1;
                if self.values[step] != 0.0 {
                    list.push(Step::new(step), self.values[step]);
                }
            }
        }
    }

    /// Hands each marked value to `receive`, and zeroes it. The vector is not `dense`.
    #[inline(always)]
    pub fn drain(&mut self, mut receive: impl FnMut(Step, f64)) {
        for (index, word) in self.marks.iter_mut().enumerate() {
            let mut word = std::mem::take(word);
            while word != 0 {
                let step = 64 * index + word.trailing_zeros() as usize;
                word &= word - 1;
                receive(Step::new(step), std::mem::take(&mut self.values[step]));
            }
        }
    }

    /// Zeroes the vector, whose non-zeros are among the first `steps` values.
    #[inline(always)]
    pub fn clear(&mut self, steps: usize) {
        if std::mem::take(&mut self.dense) {
            self.values[..steps].fill(0.0);
            self.marks.fill(0);
        } else {
            self.drain(|_, _| {});
        }
    }
}
