//! The columns of the factors, by step.

use crate::lu::index::{Id, Position, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::work::WORD;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub row: Row,
    pub value: f64,
}

/// One step of the elimination. Its column lies in the file as `U`, then the pivot, then the multipliers.
#[derive(Clone, Copy, Default)]
pub(super) struct Pivot {
    pub position: Position,
    pub row: Row,
    pub reciprocal: f64,
    start: u32,
    uppers: u32,
    lowers: u32,
    room: u32,
}

impl Pivot {
    #[inline(always)]
    pub fn has_multipliers(&self) -> bool {
        self.lowers != 0
    }
}

/// Every row that it holds is below the number of pivots.
#[derive(Default)]
pub(super) struct Columns {
    pivots: Vec<Pivot>,
    /// One bit a step: whether its column has multipliers.
    eliminating: Vec<u64>,
    /// A column is overwritten where it lies, and moves to the end only if it outgrows its room.
    file: Vec<Entry>,
    end: usize,
    nonzeros: usize,
}

impl Columns {
    /// Makes `size` empty columns, in the order of rising `key`.
    pub fn reset<K: Ord>(
        &mut self,
        size: usize,
        key: impl Fn(Position) -> K,
    ) -> Result<(), OutOfMemory> {
        (self.end, self.nonzeros) = (0, size);
        // The last order is nearly right, which makes the sort quick.
        if self.pivots.len() != size {
            self.pivots.clear();
            self.pivots.try_room(size)?;
            let pivot = |position| Pivot {
                position: Position::new(position),
                ..Pivot::default()
            };
            self.pivots.extend((0..size).map(pivot));
        }
        for pivot in &mut self.pivots {
            *pivot = Pivot {
                position: pivot.position,
                ..Pivot::default()
            };
        }
        self.pivots
            .sort_unstable_by_key(|pivot| key(pivot.position));
        self.eliminating.try_reset((2 * size).div_ceil(WORD), 0)
    }

    #[inline(always)]
    pub fn pivots(&self) -> &[Pivot] {
        &self.pivots
    }

    /// A bitmap of the steps that have multipliers. It goes on for twice as many steps as there are.
    #[inline(always)]
    pub fn eliminating(&self) -> &[u64] {
        &self.eliminating
    }

    pub fn nonzeros(&self) -> usize {
        self.nonzeros
    }

    #[inline(always)]
    pub fn upper(&self, pivot: &Pivot) -> &[Entry] {
        &self.file[pivot.start as usize..][..pivot.uppers as usize]
    }

    /// `U` and then the pivot.
    #[inline(always)]
    pub fn upper_and_pivot(&self, pivot: &Pivot) -> &[Entry] {
        &self.file[pivot.start as usize..][..=pivot.uppers as usize]
    }

    #[inline(always)]
    pub fn lower(&self, pivot: &Pivot) -> &[Entry] {
        &self.file[(pivot.start + pivot.uppers + 1) as usize..][..pivot.lowers as usize]
    }

    /// Replaces the column at `step`. `entries[uppers]` is its pivot.
    ///
    /// # Safety
    /// Each row is below the number of pivots.
    #[inline(always)]
    pub unsafe fn store(
        &mut self,
        step: usize,
        entries: &[Entry],
        uppers: usize,
    ) -> Result<(), OutOfMemory> {
        let (pivot, Entry { row, value }) = (&mut self.pivots[step], entries[uppers]);
        if entries.len() > pivot.room as usize {
            let room = entries.len() + entries.len() / 2 + 2;
            self.file.try_grow(self.end + room, Entry::default())?;
            (pivot.start, pivot.room) = (self.end as u32, room as u32);
            self.end += room;
        }
        self.file[pivot.start as usize..][..entries.len()].copy_from_slice(entries);
        self.nonzeros = self.nonzeros + entries.len() - 1 - (pivot.uppers + pivot.lowers) as usize;
        (pivot.row, pivot.reciprocal) = (row, 1.0 / value);
        (pivot.uppers, pivot.lowers) = (uppers as u32, (entries.len() - uppers - 1) as u32);
        let word = &mut self.eliminating[step / WORD];
        *word = *word & !(1 << (step % WORD)) | u64::from(pivot.has_multipliers()) << (step % WORD);
        Ok(())
    }

    /// Moves a column to another step, and those between by one.
    #[inline(always)]
    pub fn shift(&mut self, from: usize, to: usize) {
        shift(&mut self.pivots, from, to);
        let words = self.eliminating.iter_mut().zip(self.pivots.chunks(WORD));
        for (word, pivots) in words
            .take(from.max(to) / WORD + 1)
            .skip(from.min(to) / WORD)
        {
            let bits = pivots
                .iter()
                .rev()
                .map(|pivot| u64::from(pivot.has_multipliers()));
            *word = bits.fold(0, |word, bit| 2 * word + bit);
        }
    }
}

/// Moves an item to another place, and those between by one.
#[inline(always)]
pub(super) fn shift<T: Copy>(items: &mut [T], from: usize, to: usize) {
    let item = items[from];
    if from < to {
        items.copy_within(from + 1..=to, from);
    } else {
        items.copy_within(to..from, to + 1);
    }
    items[to] = item;
}
