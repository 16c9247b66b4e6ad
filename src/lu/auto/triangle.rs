//! A unit triangular matrix, as the flat list of operations `x[to] += value * x[from]` that solves with it.
//!
//! Indices are those of the caller's vector, so a solve permutes nothing. A dense solve streams the list
//! without a branch. A sparse one sweeps a bitmap of the pivots reached and runs only their
//! operations; since both take the same order, a sweep that grows expensive hands over to the stream.

use std::array::from_fn;
use std::marker::PhantomData;

use super::marks::Marks;
use super::whole::{Whole, WholeVectors};
use super::width::Width;
use crate::lu::index::{Id, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::*;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Edge<W> {
    from: W,
    to: W,
    value: f64,
}

/// Edges sorted by the step of `from`. They lead to later steps if `FORWARD`, and else to earlier ones.
#[derive(Default)]
pub(super) struct Triangle<I, W: Width, const FORWARD: bool> {
    /// Every index in `edges` is below this.
    size: usize,
    edges: Vec<Edge<W>>,
    /// The edges of step `k` are `start[k]..start[k + 1]`.
    start: Vec<u32>,
    /// One bit a step: whether any edge leaves it.
    sources: Vec<u64>,
    /// The steps with so many edges that the stream tests them for zero, in order.
    long: Vec<(Step, Option<Whole>)>,
    whole: WholeVectors,
    /// Grows when a sweep has to hand over, which halves the next one's budget; fades otherwise.
    doubt: usize,
    index: PhantomData<I>,
}

/// Makes `forward` and `backward` a matrix and its transpose. Each of the `entries` joins an earlier step
/// to a later one, and `indices` says where in the vector each step is.
#[inline(never)]
pub(super) fn build<I: Id, W: Width>(
    forward: &mut Triangle<I, W, true>,
    backward: &mut Triangle<I, W, false>,
    indices: &Table<Step, I>,
    entries: impl ExactSizeIterator<Item = (Step, Step, f64)> + Clone,
) -> Result<(), OutOfMemory> {
    let size = indices.len();
    assert!(size <= W::MOST && indices.iter().fold(0, |most, index| index.get().max(most)) < size);
    forward.reset(size, entries.len())?;
    backward.reset(size, entries.len())?;
    let (from_earlier, from_later) = (
        &mut forward.start[2..size + 2],
        &mut backward.start[2..size + 2],
    );
    for (earlier, later, _) in entries.clone() {
        from_earlier[earlier.get()] += 1;
        from_later[later.get()] += 1;
    }
    forward.place_runs();
    backward.place_runs();

    let (from_earlier, from_later) = (
        &mut forward.start[1..size + 1],
        &mut backward.start[1..size + 1],
    );
    let (forward_edges, backward_edges) = (&mut forward.edges[..], &mut backward.edges[..]);
    let advance = |next: &mut u32| std::mem::replace(next, *next + 1) as usize;
    for (earlier, later, value) in entries {
        let (a, b, value) = (
            W::new(indices[earlier].get()),
            W::new(indices[later].get()),
            -value,
        );
        forward_edges[advance(&mut from_earlier[earlier.get()])] = Edge {
            from: a,
            to: b,
            value,
        };
        backward_edges[advance(&mut from_later[later.get()])] = Edge {
            from: b,
            to: a,
            value,
        };
    }
    forward.keep_whole()?;
    backward.keep_whole()
}

impl<I: Id, W: Width, const FORWARD: bool> Triangle<I, W, FORWARD> {
    fn reset(&mut self, size: usize, edges: usize) -> Result<(), OutOfMemory> {
        self.edges
            .truncate(if size < self.size { 0 } else { edges });
        self.size = size;
        self.edges.try_grow(edges, Edge::default())?;
        self.start.try_reset(size + 2, 0)?;
        self.sources.try_reset(size.div_ceil(64), 0)?;
        self.long.clear();
        self.long.try_room(edges / LONG_RUN)
    }

    /// Turns the length of each step's run, in `start[step + 2]`, into its start in `start[step + 1]`.
    fn place_runs(&mut self) {
        let mut total = 0;
        for (index, (counts, word)) in self.start[2..]
            .chunks_mut(64)
            .zip(&mut self.sources)
            .enumerate()
        {
            let mut bits = 0;
            for (bit, count) in counts.iter_mut().enumerate() {
                bits |= u64::from(*count != 0) << bit;
                if *count as usize >= LONG_RUN {
                    self.long.push((Step::new(64 * index + bit), None));
                }
                total += *count;
                *count = total;
            }
            *word = bits;
        }
    }

    fn keep_whole(&mut self) -> Result<(), OutOfMemory> {
        self.whole.reset(self.size);
        for k in 0..self.long.len() {
            let edges = &self.edges[self.run(self.long[k].0.get())];
            self.long[k].1 = self.whole.offer(
                edges
                    .iter()
                    .map(|&Edge { to, value, .. }| (to.get(), value)),
            )?;
        }
        Ok(())
    }

    pub fn nonzeros(&self) -> usize {
        self.edges.len()
    }

    #[inline(always)]
    fn run(&self, step: usize) -> std::ops::Range<usize> {
        self.start[step] as usize..self.start[step + 1] as usize
    }

    /// Makes the edges that leave a step do nothing.
    pub fn silence(&mut self, step: Step) {
        let run = self.run(step.get());
        self.edges[run].iter_mut().for_each(|edge| edge.value = 0.0);
        self.sources[step.get() / 64] &= !(1 << (step.get() % 64));
    }

    /// What a sweep may cost before it hands over, in streamed edges.
    #[inline(always)]
    fn budget(&self) -> usize {
        (self.edges.len() + self.size / 8) >> (self.doubt / SWEEP_PATIENCE)
    }

    /// Whether a sweep from this many non-zeros is worth starting.
    #[inline(always)]
    pub fn favours_sweep(&mut self, nonzeros: usize) -> bool {
        let favours = nonzeros * SWEEP_SEED_COST <= self.budget();
        self.doubt = self.doubt.saturating_sub(usize::from(!favours));
        favours
    }

    /// Solves in place, given where the non-zeros are. Returns true if `marks` then has the steps of all
    /// those of the result, and false if the solve was dense and `marks` is clear.
    #[inline(always)]
    pub fn solve(
        &mut self,
        steps: &Table<I, Step>,
        seeds: &[I],
        marks: &mut Marks,
        x: &mut [f64],
    ) -> bool {
        if !self.favours_sweep(seeds.len()) {
            self.stream(x);
            return false;
        }
        marks.add(steps, seeds);
        let Some(step) = self.sweep(steps, &mut marks.words, x) else {
            self.doubt = self.doubt.saturating_sub(SWEEP_PATIENCE);
            return true;
        };
        self.doubt =
            (self.doubt + SWEEP_PATIENCE).min((MOST_SWEEP_MISSES + 1) * SWEEP_PATIENCE - 1);
        marks.clear();
        self.stream_from(step, x);
        false
    }

    /// Solves in place, given where the non-zeros are if they are few. It leaves `marks` clear.
    #[inline(always)]
    pub fn finish(
        &mut self,
        steps: &Table<I, Step>,
        seeds: Option<&[I]>,
        marks: &mut Marks,
        x: &mut [f64],
    ) {
        match seeds {
            Some(seeds) if self.solve(steps, seeds, marks, x) => marks.clear(),
            Some(_) => {}
            None => self.stream(x),
        }
    }

    /// Returns the step at which the budget ran out, if it did.
    #[inline(never)]
    fn sweep(&self, steps: &[Step], marks: &mut [u64], x: &mut [f64]) -> Option<usize> {
        assert!(x.len() == self.size && steps.len() == self.size);
        let marks = &mut marks[..self.sources.len()];
        let mut budget = self.budget();
        for n in 0..marks.len() {
            let index = if FORWARD { n } else { marks.len() - 1 - n };
            let mut ahead = self.sources[index];
            while let pending @ 1.. = marks[index] & ahead {
                let bit = if FORWARD {
                    pending.trailing_zeros()
                } else {
                    pending.ilog2()
                };
                ahead &= !(1 << bit);
                let step = 64 * index + bit as usize;
                let edges = &self.edges[self.run(step)];
                let Some(left) =
                    budget.checked_sub(SWEEP_PIVOT_COST + SWEEP_EDGE_COST * edges.len())
                else {
                    return Some(step);
                };
                budget = left;
                let source = x[{ edges[0].from }.get()];
                if source == 0.0 {
                    continue;
                }
                for &Edge { to, value, .. } in edges {
                    // SAFETY: `build` has checked `to` against the size of `x` and `steps`.
                    let step = unsafe {
                        *x.get_unchecked_mut(to.get()) += value * source;
                        steps.get_unchecked(to.get()).get()
                    };
                    marks[step / 64] |= 1 << (step % 64);
                }
            }
        }
        None
    }

    /// Solves in place.
    #[inline(always)]
    pub fn stream(&self, x: &mut [f64]) {
        if !self.long.is_empty() {
            return self.stream_from(if FORWARD { 0 } else { self.size - 1 }, x);
        }
        assert!(x.len() == self.size);
        // SAFETY: `build` has checked every index against the size of `x`.
        unsafe { mixed::<W, FORWARD>(&self.edges, x) }
    }

    /// Runs the edges of `first` and of every step after it in the solve's order.
    #[inline(never)]
    fn stream_from(&self, first: usize, x: &mut [f64]) {
        assert!(x.len() == self.size);
        // SAFETY: `build` has checked every index against the size of `x`.
        unsafe {
            if FORWARD {
                let mut done = self.run(first).start;
                for &long in &self.long[self.long.partition_point(|long| long.0.get() < first)..] {
                    let run = self.run(long.0.get());
                    mixed::<W, FORWARD>(&self.edges[done..run.start], x);
                    done = run.end;
                    self.run_long(long, x);
                }
                mixed::<W, FORWARD>(&self.edges[done..], x);
            } else {
                let mut done = self.run(first).end;
                for &long in self.long[..self.long.partition_point(|long| long.0.get() <= first)]
                    .iter()
                    .rev()
                {
                    let run = self.run(long.0.get());
                    mixed::<W, FORWARD>(&self.edges[run.end..done], x);
                    done = run.start;
                    self.run_long(long, x);
                }
                mixed::<W, FORWARD>(&self.edges[..done], x);
            }
        }
    }

    /// # Safety
    /// `x` has the triangle's size.
    #[inline(always)]
    unsafe fn run_long(&self, (step, whole): (Step, Option<Whole>), x: &mut [f64]) {
        let edges = &self.edges[self.run(step.get())];
        let source = x[{ edges[0].from }.get()];
        if source == 0.0 || self.sources[step.get() / 64] >> (step.get() % 64) & 1 == 0 {
            return;
        }
        match whole {
            Some(whole) => self.whole.add(whole, source, x),
            // SAFETY: `build` has checked every index against that size.
            None => unsafe { single(edges, source, x) },
        }
    }
}

/// Runs `apply` on each edge, unrolled.
#[inline(always)]
fn each<W: Width, const FORWARD: bool>(edges: &[Edge<W>], mut apply: impl FnMut(&Edge<W>)) {
    if FORWARD {
        let (quads, rest) = edges.as_chunks::<4>();
        quads
            .iter()
            .for_each(|quad| quad.iter().for_each(&mut apply));
        rest.iter().for_each(apply);
    } else {
        let (rest, quads) = edges.as_rchunks::<4>();
        quads
            .iter()
            .rev()
            .for_each(|quad| quad.iter().rev().for_each(&mut apply));
        rest.iter().rev().for_each(apply);
    }
}

/// Runs edges of any sources.
///
/// # Safety
/// Their indices are within `x`.
#[inline(always)]
unsafe fn mixed<W: Width, const FORWARD: bool>(edges: &[Edge<W>], x: &mut [f64]) {
    // SAFETY: the caller vouches for the indices.
    each::<W, FORWARD>(edges, |&Edge { from, to, value }| unsafe {
        *x.get_unchecked_mut(to.get()) += value * x.get_unchecked(from.get());
    });
}

/// Runs the edges of one source.
///
/// # Safety
/// Their indices are within `x`.
#[inline(always)]
unsafe fn single<W: Width>(edges: &[Edge<W>], source: f64, x: &mut [f64]) {
    let (quads, rest) = edges.as_chunks::<4>();
    // SAFETY: the caller vouches for the indices.
    unsafe {
        // The targets are distinct, so several can be read before any is written.
        for quad in quads {
            let sums: [f64; 4] =
                from_fn(|k| x.get_unchecked({ quad[k].to }.get()) + quad[k].value * source);
            (0..4).for_each(|k| *x.get_unchecked_mut({ quad[k].to }.get()) = sums[k]);
        }
        rest.iter()
            .for_each(|&Edge { to, value, .. }| *x.get_unchecked_mut(to.get()) += value * source);
    }
}
