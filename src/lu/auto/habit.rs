//! What the recent solves of one kind say about the next.

use crate::lu::tuning::HABIT_MEMORY;

/// How often a sparse way would have beaten the dense one.
#[derive(Clone, Copy, Default)]
pub(super) struct Habit {
    /// The share of the solves in which it would not, out of [`Self::ALL`].
    doubt: usize,
}

impl Habit {
    const ALL: usize = 256;

    /// What the sparse way may cost before it hands over to a dense one that costs `dense`.
    #[inline(always)]
    pub fn budget(self, dense: usize) -> usize {
        dense * (Self::ALL - self.doubt) / Self::ALL
    }

    /// Whether the dense way has nearly always been the better.
    #[inline(always)]
    pub fn is_dense(self) -> bool {
        self.doubt > Self::ALL * 3 / 4
    }

    #[inline(always)]
    pub fn learn(&mut self, sparse_wins: bool) {
        self.doubt -= self.doubt.div_ceil(HABIT_MEMORY);
        self.doubt += usize::from(!sparse_wins) * (Self::ALL / HABIT_MEMORY);
    }
}

/// The habits of one kind of solve: in each half, and in listing the result.
#[derive(Clone, Copy, Default)]
pub(super) struct Habits {
    pub forward: Habit,
    pub backward: Habit,
    pub listing: Habit,
}
