//! The updates' runs the other way round: for each step, the updates that read it.
//!
//! With these a forward solve goes only through the updates that it reaches. They are made only while
//! solves are sparse enough to want them, so they may lag behind the updates.

use super::triangle::Triangle;
use super::width::Width;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Span;
use crate::lu::tuning::{SWEEP_EDGE_COST, SWEEP_STEP_COST};
use crate::lu::work::{Backward, Forward, WORD, Work};
use crate::simd::vectorized;

/// The room that a list starts with. It doubles whenever it is full.
const FIRST_ROOM: u32 = 2;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Reader<W> {
    step: W,
    value: f64,
}

#[derive(Default)]
pub(super) struct Readers<W> {
    /// The updates before this step are listed.
    pub end: usize,
    /// One bit a step: whether it has a list.
    present: Vec<u64>,
    lists: Vec<Span>,
    file: Vec<Reader<W>>,
}

impl<W: Width> Readers<W> {
    /// Starts with no updates after `size` steps, and room for `most` steps.
    pub fn reset(&mut self, size: usize, most: usize) -> Result<(), OutOfMemory> {
        self.end = size;
        self.file.clear();
        self.present.try_reset(most.div_ceil(WORD), 0)
    }

    /// Lists the updates up to step `end`.
    pub fn catch_up(
        &mut self,
        updates: &Triangle<W, Backward>,
        end: usize,
    ) -> Result<(), OutOfMemory> {
        self.lists
            .try_grow(WORD * self.present.len(), Span::default())?;
        let mut outcome = Ok(());
        for step in self.end..end {
            updates.each_edge(step, |read, value| {
                outcome = outcome.and_then(|()| {
                    self.add(
                        read,
                        Reader {
                            step: W::new(step),
                            value,
                        },
                    )
                });
            });
        }
        self.end = end;
        outcome
    }

    #[inline(always)]
    fn add(&mut self, read: usize, reader: Reader<W>) -> Result<(), OutOfMemory> {
        let (word, bit) = (&mut self.present[read / WORD], 1 << (read % WORD));
        let (list, start) = (&mut self.lists[read], self.file.len());
        if *word & bit == 0 {
            self.file.try_room(FIRST_ROOM as usize)?;
            self.file.extend_from_slice(&[reader; FIRST_ROOM as usize]);
            *list = Span {
                start: start as u32,
                len: 1,
            };
            *word |= bit;
            return Ok(());
        }
        if list.len >= FIRST_ROOM && list.len.is_power_of_two() {
            self.file.try_grow(start + 2 * list.len as usize, reader)?;
            self.file.copy_within(list.range(), start);
            list.start = start as u32;
        }
        self.file[list.range().end] = reader;
        list.len += 1;
        Ok(())
    }
}

vectorized! {
    /// Passes the values of `work`, which is tracked, on to the listed updates. The steps in the bitmap
    /// `retired` are made zero instead. Returns what that cost.
    pub(super) fn sweep_readers<V, W: Width>(readers: &Readers<W>, work: &mut Work, retired: &[u64]) -> usize {
        assert!(readers.end <= work.values().len());
        let (noise, mut cost) = (work.noise, 0);
        let (present, lists, file) = (&readers.present[..], &readers.lists[..], &readers.file[..]);
        work.reach().sweep::<Forward>(
            |index| present[index] | retired[index],
            #[inline(always)]
            |reach, step| {
                let source = reach.values[step];
                cost += SWEEP_STEP_COST;
                if (source.abs() < noise) | (retired[step / WORD] >> (step % WORD) & 1 == 1) {
                    reach.values[step] = 0.0;
                    return true;
                }
                for &Reader { step, value } in &file[lists[step].range()] {
                    // SAFETY: the listed updates come before `end`.
                    unsafe { reach.add(step.get(), value * source) };
                }
                cost += SWEEP_EDGE_COST * lists[step].len as usize;
                true
            },
        );
        cost
    }
}
