//! A unit triangular matrix, as the flat list of operations `x[to] -= value * x[from]` that solves with it.
//!
//! Indices are those of the caller's vector, so a solve permutes nothing. A dense solve streams the list
//! without a branch. A sparse one sweeps a bitmap of the pivots reached and runs only their
//! operations; since both take the same order, a sweep that grows expensive hands over to the stream.

use super::marks::Marks;
use crate::lu::index::{Id, Step, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::simd::Isa;
use crate::lu::tuning::{LONG_RUN, MOST_SWEEP_MISSES, SWEEP_EDGE_COST, SWEEP_PIVOT_COST};

#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(super) struct Edge<I> {
    pub from: I,
    pub to: I,
    pub value: f64,
}

impl<I: Id> Edge<I> {
    #[inline(always)]
    pub fn transposed(&self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            value: self.value,
        }
    }
}

/// Edges sorted by the step of `from`. They lead to later steps if `FORWARD`, and else to earlier ones.
#[derive(Default)]
pub(super) struct Triangle<I, const FORWARD: bool> {
    /// Every index in `edges` is below this.
    size: usize,
    edges: Vec<Edge<I>>,
    /// The edges of step `k` are `start[k]..start[k + 1]`.
    start: Vec<u32>,
    /// One bit a step: whether any edge leaves it.
    sources: Vec<u64>,
    /// The steps with so many edges that the stream tests them for zero, in order.
    long: Vec<Step>,
    /// How many recent sweeps had to hand over. Each halves the next one's budget.
    misses: u32,
}

impl<I: Id, const FORWARD: bool> Triangle<I, FORWARD> {
    #[inline(never)]
    pub fn build(
        &mut self,
        steps: &Table<I, Step>,
        edges: impl ExactSizeIterator<Item = Edge<I>> + Clone,
    ) -> Result<(), OutOfMemory> {
        let size = steps.len();
        if size < self.size {
            self.edges.clear();
        }
        self.size = size;
        self.start.try_reset(size + 2, 0)?;
        self.sources.try_reset(size.div_ceil(64), 0)?;
        self.long.clear();
        self.long.try_room(edges.len() / LONG_RUN)?;
        self.edges.try_grow(edges.len(), Edge::default())?;
        self.edges.truncate(edges.len());

        for edge in edges.clone() {
            self.start[steps[edge.from].get() + 2] += 1;
        }
        let mut total = 0;
        for (index, (counts, word)) in self.start[2..]
            .chunks_mut(64)
            .zip(&mut self.sources)
            .enumerate()
        {
            for (bit, count) in counts.iter_mut().enumerate() {
                *word |= u64::from(*count != 0) << bit;
                if *count as usize >= LONG_RUN {
                    self.long.push(Step::new(64 * index + bit));
                }
                total += *count;
                *count = total;
            }
        }
        for edge in edges {
            let next = &mut self.start[steps[edge.from].get() + 1];
            assert!(edge.to.get() < size);
            self.edges[*next as usize] = edge;
            *next += 1;
        }
        Ok(())
    }

    pub fn edges(&self) -> &[Edge<I>] {
        &self.edges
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
        (self.edges.len() + self.size / 8) >> self.misses
    }

    /// Whether a sweep from this many non-zeros is worth starting.
    #[inline(always)]
    pub fn favours_sweep(&self, nonzeros: usize) -> bool {
        nonzeros * SWEEP_PIVOT_COST <= self.budget()
    }

    /// Solves in place; `marks` has the steps of the non-zeros. Returns true if it then has those of the
    /// result, and false if the solve turned dense and `marks` is clear.
    #[inline(always)]
    pub fn sweep(
        &mut self,
        isa: Isa,
        steps: &Table<I, Step>,
        marks: &mut Marks,
        x: &mut [f64],
    ) -> bool {
        assert!(x.len() == self.size && steps.len() == self.size);
        let words = &mut marks.words[..self.sources.len()];
        let mut budget = self.budget() as isize;
        for n in 0..words.len() {
            let index = if FORWARD { n } else { words.len() - 1 - n };
            let mut ahead = self.sources[index];
            while let pending @ 1.. = words[index] & ahead {
                let bit = if FORWARD {
                    pending.trailing_zeros()
                } else {
                    pending.ilog2()
                };
                ahead &= !(1 << bit);
                let step = 64 * index + bit as usize;
                let edges = &self.edges[self.run(step)];
                budget -= (SWEEP_PIVOT_COST + SWEEP_EDGE_COST * edges.len()) as isize;
                if budget < 0 {
                    self.misses = (self.misses + 1).min(MOST_SWEEP_MISSES);
                    words.fill(0);
                    self.stream_from(isa, step, x);
                    return false;
                }
                let source = x[edges[0].from.get()];
                if source == 0.0 {
                    continue;
                }
                for edge in edges {
                    // SAFETY: `build` has checked `to` against the size of `x` and `steps`.
                    let step = unsafe {
                        *x.get_unchecked_mut(edge.to.get()) -= edge.value * source;
                        steps.get_unchecked(edge.to.get()).get()
                    };
                    words[step / 64] |= 1 << (step % 64);
                }
            }
        }
        self.misses = self.misses.saturating_sub(1);
        true
    }

    /// Solves in place.
    #[inline(always)]
    pub fn stream(&self, isa: Isa, x: &mut [f64]) {
        self.stream_from(isa, if FORWARD { 0 } else { self.size - 1 }, x);
    }

    /// Runs the edges of `first` and of every step after it in the solve's order.
    #[inline(never)]
    fn stream_from(&self, _isa: Isa, first: usize, x: &mut [f64]) {
        assert!(x.len() == self.size);
        // SAFETY: `build` has checked every index against the size of `x`.
        unsafe {
            if FORWARD {
                let mut done = self.run(first).start;
                for step in &self.long[self.long.partition_point(|step| step.get() < first)..] {
                    let run = self.run(step.get());
                    mixed::<I, FORWARD>(&self.edges[done..run.start], x);
                    done = run.end;
                    single(&self.edges[run], x);
                }
                mixed::<I, FORWARD>(&self.edges[done..], x);
            } else {
                let mut done = self.run(first).end;
                for step in self.long[..self.long.partition_point(|step| step.get() <= first)]
                    .iter()
                    .rev()
                {
                    let run = self.run(step.get());
                    mixed::<I, FORWARD>(&self.edges[run.end..done], x);
                    done = run.start;
                    single(&self.edges[run], x);
                }
                mixed::<I, FORWARD>(&self.edges[..done], x);
            }
        }
    }
}

/// Runs edges of any sources.
///
/// # Safety
/// Their indices are within `x`.
#[inline(always)]
unsafe fn mixed<I: Id, const FORWARD: bool>(edges: &[Edge<I>], x: &mut [f64]) {
    let x = x.as_mut_ptr();
    // SAFETY: the caller vouches for the indices, and an `Id` is a `u32`, so the first eight bytes of an
    // edge are both. Reading them at once saves a load in a loop that loads are the limit of.
    let apply = |edge: &Edge<I>| unsafe {
        let both = u64::from_le(std::ptr::from_ref(edge).cast::<u64>().read());
        *x.add((both >> 32) as usize) -= edge.value * *x.add(both as u32 as usize);
    };
    if FORWARD {
        let (quads, rest) = edges.as_chunks::<4>();
        quads.iter().for_each(|quad| quad.iter().for_each(apply));
        rest.iter().for_each(apply);
    } else {
        let (rest, quads) = edges.as_rchunks::<4>();
        quads
            .iter()
            .rev()
            .for_each(|quad| quad.iter().rev().for_each(apply));
        rest.iter().rev().for_each(apply);
    }
}

/// Runs the edges of one source.
///
/// # Safety
/// Their indices are within `x`.
#[inline(always)]
unsafe fn single<I: Id>(edges: &[Edge<I>], x: &mut [f64]) {
    let source = x[edges[0].from.get()];
    if source != 0.0 {
        for edge in edges {
            // SAFETY: the caller vouches for the indices.
            unsafe { *x.get_unchecked_mut(edge.to.get()) -= edge.value * source };
        }
    }
}
