//! One of the two triangular factors, with its updates, and the choice of how to solve with it.
//!
//! Its entries each join an earlier step to a later one. A forward solve, with `L` or `Uᵀ`, passes values
//! to the later step, and a backward solve, with `Lᵀ` or `U`, to the earlier one. An update is a new
//! last step with entries to earlier ones, so it only lengthens the backward triangle.

use super::habit::Habit;
use super::readers::{Readers, sweep_readers};
use super::runs::Run;
use super::triangle::{Triangle, Unpacked, stream, stream_pair, stream_transposed, sweep};
use super::width::Width;
use crate::lu::index::{Id, Step};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::*;
use crate::lu::work::{Backward, Forward, WORD, Work, track};
use crate::simd::Isa;

/// What only [`Factor::build`] needs.
#[derive(Default)]
pub(super) struct Scratch<W: Width> {
    counts: Vec<u32>,
    unpacked: Unpacked<W>,
}

#[derive(Default)]
pub(super) struct Factor<W: Width> {
    isa: Isa,
    /// The steps of the factorization itself.
    size: usize,
    forward: Triangle<W, Forward>,
    backward: Triangle<W, Backward>,
    readers: Readers<W>,
    /// The updates that `readers` lacks: their entries, what a pass over them costs, and what such passes
    /// have cost the solves that would have used `readers`.
    unlisted: usize,
    unlisted_cost: usize,
    rent: usize,
    /// The steps that pass nothing on any more, as a bitmap and as a list.
    retired: Vec<u64>,
    retired_steps: Vec<W>,
    /// What `backward` cost before any update.
    fresh_cost: usize,
    /// What the updates have added to the cost of solves, since the factorization.
    pub spent: usize,
    pub nonzeros: usize,
}

impl<W: Width> Factor<W> {
    /// Builds the factor from entries `(earlier, later, value)`, with room for `most` steps.
    #[inline(never)]
    pub fn build(
        &mut self,
        entries: impl ExactSizeIterator<Item = (Step, Step, f64)> + Clone,
        most: usize,
        work: &mut Work,
        Scratch { counts, unpacked }: &mut Scratch<W>,
    ) -> Result<(), OutOfMemory> {
        let size = work.steps;
        (self.size, self.nonzeros, self.spent) = (size, entries.len(), 0);
        (self.unlisted, self.unlisted_cost, self.rent) = (0, 0, 0);
        self.readers.reset(size, most)?;
        self.retired.try_reset(most.div_ceil(WORD), 0)?;
        self.retired_steps.clear();
        counts.try_reset(2 * size, 0)?;
        let (from_earlier, from_later) = counts.split_at_mut(size);
        for (earlier, later, _) in entries.clone() {
            from_earlier[earlier.get()] += 1;
            from_later[later.get()] += 1;
        }
        let onward = entries
            .clone()
            .map(|(earlier, later, value)| (earlier, later, -value));
        self.forward
            .build(self.isa, onward, from_earlier, most, (work, unpacked))?;
        let back = entries.map(|(earlier, later, value)| (later, earlier, -value));
        self.backward
            .build(self.isa, back, from_later, most, (work, unpacked))?;
        self.fresh_cost = self.backward.cost();
        Ok(())
    }

    /// Frees its memory, and keeps only the count of its entries.
    pub fn release(&mut self) {
        *self = Self {
            nonzeros: self.nonzeros,
            ..Self::default()
        };
    }

    /// A bitmap of the retired steps.
    #[inline(always)]
    pub fn retired(&self) -> &[u64] {
        &self.retired
    }

    /// Takes a step out of the matrix. Forward solves then leave it zero, and backward ones leave junk in it.
    pub fn retire(&mut self, step: usize) -> Result<(), OutOfMemory> {
        self.retired_steps.try_room(1)?;
        self.retired_steps.push(W::new(step));
        self.retired[step / WORD] |= 1 << (step % WORD);
        self.forward.silence(step);
        self.backward.silence(step);
        Ok(())
    }

    /// Adds `step`, the new last one, which passes `scale * run` backward.
    #[inline(always)]
    pub fn push(&mut self, step: usize, run: Run<'_, W>, scale: f64) -> Result<(), OutOfMemory> {
        let before = self.backward.cost();
        let len = self.backward.push(run, scale)?;
        self.nonzeros += len;
        self.spent += STORED_ENTRY_COST * len;
        self.unlisted += len;
        self.unlisted_cost += self.backward.cost() - before;
        // Listing pays once doing without has cost as much.
        if self.rent > READER_COST * self.unlisted {
            self.readers.catch_up(&self.backward, step + 1)?;
            self.spent += READER_COST * self.unlisted;
            (self.unlisted, self.unlisted_cost, self.rent) = (0, 0, 0);
        }
        Ok(())
    }

    /// What a pass over all updates costs.
    #[inline(always)]
    fn update_cost(&self) -> usize {
        self.backward.cost() - self.fresh_cost
    }

    /// Whether a sweep that reaches `nonzeros` steps is cheaper than a stream that costs `stream`.
    #[inline(always)]
    fn sweep_wins(&self, nonzeros: usize, stream: usize) -> bool {
        nonzeros * (SWEEP_STEP_COST * self.size + SWEEP_EDGE_COST * stream) < stream * self.size
    }

    /// Solves forward from `seeds` non-zeros. If `work` was tracked, it is tracked afterwards too, and
    /// the result is at least the number of its marks.
    #[inline(always)]
    pub fn solve_forward(&mut self, work: &mut Work, seeds: usize, habit: &mut Habit) -> usize {
        if !work.tracked {
            self.stream_forward(work, None);
            return work.steps;
        }
        let stream_cost = self.forward.least_stream_cost() + self.size / TRACKED_STEPS_PER_COST;
        let swept = sweep(
            self.isa,
            &self.forward,
            work,
            habit.budget(stream_cost),
            usize::MAX,
        );
        if swept.stopped.is_some() {
            work.untrack();
            self.stream_forward(work, swept.stopped);
            let nonzeros = track(self.isa, work, 0);
            habit.learn(self.sweep_wins(nonzeros, stream_cost));
            return nonzeros;
        }
        habit.learn(true);
        let mut reached = seeds + swept.cost / SWEEP_EDGE_COST;
        if work.steps == self.size {
            return reached;
        }
        let mut first = self.size;
        let wants_readers = reached * READERS_ADVANTAGE < self.update_cost();
        if wants_readers && self.unlisted != 0 {
            self.rent += UNLISTED_COST + self.unlisted_cost;
        }
        if wants_readers && self.readers.end > self.size {
            let cost = sweep_readers(self.isa, &self.readers, work, &self.retired);
            (first, reached) = (self.readers.end, reached + cost / SWEEP_EDGE_COST);
            self.spent += cost + self.unlisted_cost;
        } else {
            self.zero_retired(work);
            self.spent += self.update_cost();
        }
        if first < work.steps {
            stream_transposed(self.isa, &self.backward, work, first);
            reached += track(self.isa, work, first);
        }
        reached
    }

    #[inline(always)]
    fn zero_retired(&self, work: &mut Work) {
        let values = work.values();
        self.retired_steps
            .iter()
            .for_each(|step| values[step.get()] = 0.0);
    }

    #[inline(always)]
    fn stream_forward(&mut self, work: &mut Work, first: Option<usize>) {
        self.spent += self.update_cost();
        // A few long runs one way are many short ones the other way, which all meet in the same steps.
        if first.is_none() && GATHER_ADVANTAGE * self.fresh_cost < 4 * self.forward.cost() {
            return stream_transposed(self.isa, &self.backward, work, 0);
        }
        stream(self.isa, &self.forward, work, first.unwrap_or(0));
        if work.steps > self.size {
            self.zero_retired(work);
            stream_transposed(self.isa, &self.backward, work, self.size);
        }
    }

    /// What a dense backward solve costs, with the passes over its whole result.
    #[inline(always)]
    fn backward_stream_cost(&self) -> usize {
        self.backward.least_stream_cost() + DENSE_RESULT_COST * self.size
    }

    /// Solves backward from about `seeds` non-zeros, or densely if there is no such count.
    #[inline(always)]
    pub fn solve_backward(&mut self, work: &mut Work, seeds: Option<usize>, habit: Habit) {
        let budget = habit.budget(self.backward_stream_cost());
        let mut stopped = Some(work.steps - 1);
        if seeds.is_some_and(|seeds| seeds * SWEEP_SEED_COST <= budget) {
            let swept = sweep(self.isa, &self.backward, work, budget, self.size);
            self.spent += swept.update_cost;
            stopped = swept.stopped;
        }
        if let Some(step) = stopped {
            work.untrack();
            self.spent += if step >= self.size {
                self.update_cost()
            } else {
                0
            };
            stream(self.isa, &self.backward, work, step);
        }
    }

    /// Solves backward densely in two vectors.
    #[inline(always)]
    pub fn stream_backward_pair(&mut self, mut works: [&mut Work; 2]) {
        works.iter_mut().for_each(|work| work.untrack());
        self.spent += 3 * self.update_cost() / 2;
        stream_pair(self.isa, &self.backward, works);
    }

    /// Notes how many non-zeros a backward solve ended with.
    #[inline(always)]
    pub fn learn(&self, habit: &mut Habit, nonzeros: usize) {
        habit.learn(self.sweep_wins(nonzeros, self.backward_stream_cost()));
    }
}
