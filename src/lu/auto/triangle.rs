//! A unit triangular matrix over the steps, as the operations `x[to] += value * x[from]` that solve with it.
//!
//! The operations of one `from` are its *run*. Short runs lie in one flat list, which a dense solve
//! *streams* without a branch; it stops only for long runs. A sparse solve *sweeps* the bitmap of the
//! steps reached. Both take the same order, so a sweep that grows expensive hands over to the stream.

use std::marker::PhantomData;

use super::runs::{Extent, Run, Runs};
use super::width::Width;
use crate::lu::index::{Id, Step};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::*;
use crate::lu::work::{Backward, Direction, NO_NOISE, WORD, Work};
use crate::simd::{Isa, Lanes, vectorized};

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Edge<W: Width> {
    steps: W::Pair,
    value: f64,
}

impl<W: Width> Edge<W> {
    #[inline(always)]
    fn new(from: usize, to: usize, value: f64) -> Self {
        Self {
            steps: W::pair(from, to),
            value,
        }
    }

    /// `(from, to, value)`.
    #[inline(always)]
    fn parts(&self) -> (usize, usize, f64) {
        let (from, to) = W::split(self.steps);
        (from, to, self.value)
    }
}

#[derive(Clone, Copy)]
struct Long {
    step: u32,
    /// How many short edges come before it.
    at: u32,
    extent: Extent,
}

/// One bit for each of 64 steps.
#[derive(Clone, Copy, Default)]
struct Word {
    /// Whether it has a run that has not been silenced.
    sources: u64,
    long: u64,
    /// The long runs of all earlier words.
    long_before: u32,
}

/// Runs by rising step, whose edges lead onwards in direction `D`.
#[derive(Default)]
pub(super) struct Triangle<W: Width, D> {
    /// Every step that an edge names is below this.
    steps: usize,
    edges: Vec<Edge<W>>,
    /// The short run of step `k` is `start[k]..start[k + 1]`.
    start: Vec<u32>,
    words: Vec<Word>,
    long: Vec<Long>,
    runs: Runs<W>,
    /// What a pass over all long runs costs.
    long_cost: usize,
    direction: PhantomData<D>,
}

/// What a sweep did.
pub(super) struct Swept {
    pub cost: usize,
    /// The part of the cost that came from the steps of updates.
    pub update_cost: usize,
    /// The step at which the budget ran out, if it did.
    pub stopped: Option<usize>,
}

/// Room to sort the edges of a triangle that has long runs.
#[derive(Default)]
pub(super) struct Unpacked<W: Width>(Vec<Edge<W>>);

impl<W: Width, D: Direction> Triangle<W, D> {
    /// Builds it from edges `(from, to, value)`, of which `counts[k]` are from step `k`, with room for
    /// `most` steps. The counts are spoilt.
    #[inline(always)]
    pub fn build(
        &mut self,
        isa: Isa,
        edges: impl ExactSizeIterator<Item = (Step, Step, f64)>,
        counts: &mut [u32],
        most: usize,
        (work, Unpacked(unpacked)): (&mut Work, &mut Unpacked<W>),
    ) -> Result<(), OutOfMemory> {
        let total = edges.len();
        self.edges.clear();
        self.lay_out(counts, total, most)?;
        let list = if self.long.is_empty() {
            &mut self.edges
        } else {
            &mut *unpacked
        };
        list.truncate(total);
        list.try_grow(total, Edge::default())?;
        for (from, to, value) in edges {
            assert!(to.get() < counts.len());
            let at = &mut counts[from.get()];
            list[*at as usize] = Edge::new(from.get(), to.get(), value);
            *at += 1;
        }
        if self.long.is_empty() {
            return Ok(());
        }
        let (short, long) = unpacked.split_at(self.start[self.steps] as usize);
        self.edges.try_room(short.len())?;
        self.edges.extend_from_slice(short);
        pack_long_runs(isa, self, long, work)
    }

    /// Gives each run its place in a list of all edges, and leaves that in `counts`.
    fn lay_out(
        &mut self,
        counts: &mut [u32],
        total: usize,
        most: usize,
    ) -> Result<(), OutOfMemory> {
        assert!(counts.len() <= most && most <= W::MOST);
        (self.steps, self.long_cost) = (counts.len(), 0);
        self.start.try_grow(most + 1, 0)?;
        self.words.try_reset(most.div_ceil(WORD), Word::default())?;
        self.runs.clear();
        self.long.clear();

        // Long runs wait at the end of the list, the first one last.
        let (mut short, mut waiting) = (0, total as u32);
        let chunks = counts.chunks_mut(WORD).zip(self.start.chunks_mut(WORD));
        for (index, ((counts, starts), word)) in chunks.zip(&mut self.words).enumerate() {
            let mut sources = 0;
            word.long_before = self.long.len() as u32;
            for (bit, (next, start)) in counts.iter_mut().zip(starts).enumerate() {
                let count = std::mem::replace(next, short);
                sources |= u64::from(count != 0) << bit;
                *start = short;
                if (count as usize) < LONG_RUN {
                    short += count;
                    continue;
                }
                waiting -= count;
                *next = waiting;
                word.long |= 1 << bit;
                self.long.try_room(1)?;
                self.long.push(Long {
                    step: (WORD * index + bit) as u32,
                    at: short,
                    extent: Extent::default(),
                });
            }
            word.sources = sources;
        }
        self.start[self.steps] = short;
        Ok(())
    }

    /// What a pass over every run costs.
    #[inline(always)]
    pub fn cost(&self) -> usize {
        self.edges.len() + self.long_cost
    }

    /// What a stream costs however few steps it reaches.
    #[inline(always)]
    pub fn least_stream_cost(&self) -> usize {
        self.edges.len() + SKIPPED_RUN_COST * self.long.len()
    }

    #[inline(always)]
    fn short_run(&self, step: usize) -> std::ops::Range<usize> {
        self.start[step] as usize..self.start[step + 1] as usize
    }

    /// How many long runs belong to the steps before this one.
    #[inline(always)]
    fn long_before(&self, step: usize) -> usize {
        let word = &self.words[step / WORD];
        (word.long_before + (word.long & ((1 << (step % WORD)) - 1)).count_ones()) as usize
    }

    #[inline(always)]
    fn long_run(&self, step: usize) -> Option<Extent> {
        let is_long = self.words[step / WORD].long >> (step % WORD) & 1 == 1;
        is_long.then(|| self.long[self.long_before(step)].extent)
    }

    #[inline(always)]
    fn is_source(&self, step: usize) -> bool {
        self.words[step / WORD].sources >> (step % WORD) & 1 == 1
    }

    /// Calls `visit` with the `to` and the `value` of each edge from a step, unless it is silenced.
    #[inline(always)]
    pub fn each_edge(&self, step: usize, mut visit: impl FnMut(usize, f64)) {
        match self.long_run(step) {
            _ if !self.is_source(step) => {}
            Some(extent) => self.runs.get(extent).each(visit),
            None => self.edges[self.short_run(step)]
                .iter()
                .map(Edge::parts)
                .for_each(|(_, to, value)| visit(to, value)),
        }
    }

    /// Makes the edges from a step do nothing, if the matrix has that step.
    pub fn silence(&mut self, step: usize) {
        if step < self.steps {
            let run = self.short_run(step);
            self.edges[run].iter_mut().for_each(|edge| edge.value = 0.0);
            self.words[step / WORD].sources &= !(1 << (step % WORD));
        }
    }

    /// The values of `work`, which has every step of the matrix.
    #[inline(always)]
    fn values<'a>(&self, work: &'a mut Work) -> &'a mut [f64] {
        let values = work.values();
        assert!(self.steps <= values.len());
        values
    }
}

impl<W: Width> Triangle<W, Backward> {
    /// Adds a last step, whose run is `scale * run`. That was taken from the steps before it.
    /// Returns its number of entries.
    #[inline(always)]
    pub fn push(&mut self, run: Run<'_, W>, scale: f64) -> Result<usize, OutOfMemory> {
        let (step, len) = (self.steps, run.len());
        let word = &mut self.words[step / WORD];
        if step.is_multiple_of(WORD) {
            word.long_before = self.long.len() as u32;
        }
        if len < LONG_UPDATE {
            self.edges.try_room(len)?;
            run.each(|to, value| self.edges.push(Edge::new(step, to, scale * value)));
        } else {
            self.long.try_room(1)?;
            let extent = self.runs.append(run, scale)?;
            self.long.push(Long {
                step: step as u32,
                at: self.edges.len() as u32,
                extent,
            });
            self.long_cost += LONG_RUN_COST + extent.cost();
            word.long |= 1 << (step % WORD);
        }
        word.sources |= 1 << (step % WORD);
        self.start[step + 1] = self.edges.len() as u32;
        self.steps += 1;
        Ok(len)
    }
}

vectorized! {
    fn pack_long_runs<V, W: Width, D: Direction>(triangle: &mut Triangle<W, D>, edges: &[Edge<W>], work: &mut Work) -> Result<(), OutOfMemory> {
        let mut edges = edges;
        triangle.values(work);
        work.noise = NO_NOISE;
        for long in &mut triangle.long {
            let (mut reach, mut count) = (work.reach(), 0);
            let is_own = |&(from, ..): &(usize, usize, f64)| from == long.step as usize;
            for (_, to, value) in edges.iter().rev().map(Edge::parts).take_while(is_own) {
                // SAFETY: `build` has checked `to`, and `values` the size of `work`.
                unsafe { reach.add(to, value) };
                count += 1;
            }
            edges = &edges[..edges.len() - count];
            triangle.runs.reserve(count, triangle.steps)?;
            long.extent = triangle.runs.take::<V>(work, |_| 0).0;
            triangle.long_cost += LONG_RUN_COST + long.extent.cost();
            work.drain(|_, _| {});
        }
        Ok(())
    }
}

vectorized! {
    /// Solves in `work`, which is tracked, until that has cost `budget`. The steps from `size` on are updates.
    pub(super) fn sweep<V, W: Width, D: Direction>(triangle: &Triangle<W, D>, work: &mut Work, budget: usize, size: usize) -> Swept {
        triangle.values(work);
        let (noise, mut cost, mut update_cost) = (work.noise, 0, 0);
        let (words, start, edges) = (&triangle.words[..], &triangle.start[..], &triangle.edges[..]);
        let stopped = work.reach().sweep::<D>(
            |index| words[index].sources,
            #[inline(always)]
            |reach, step| {
                // SAFETY: only steps of the matrix are sources. They and their edges are within `work`.
                unsafe {
                    let source = *reach.values.get_unchecked(step);
                    if source.abs() < noise {
                        *reach.values.get_unchecked_mut(step) = 0.0;
                        return true;
                    }
                    if cost > budget {
                        return false;
                    }
                    let run = *start.get_unchecked(step) as usize..*start.get_unchecked(step + 1) as usize;
                    let mut len = run.len();
                    for (_, to, value) in edges.get_unchecked(run).iter().map(Edge::parts) {
                        reach.add(to, value * source);
                    }
                    if len == 0 && let Some(extent) = triangle.long_run(step) {
                        triangle.runs.get(extent).add_and_mark::<V>(source, reach);
                        len = extent.cost();
                    }
                    cost += SWEEP_STEP_COST + SWEEP_EDGE_COST * len;
                    update_cost = if step >= size { cost } else { update_cost };
                }
                true
            },
        );
        Swept { cost, update_cost, stopped }
    }
}

vectorized! {
    /// Solves in `work`, from step `first` on in the matrix's direction.
    pub(super) fn stream<V, W: Width, D: Direction>(triangle: &Triangle<W, D>, work: &mut Work, first: usize) {
        stream_all::<V, W, D, 1>(triangle, [work], first);
    }
}

vectorized! {
    /// Solves in two vectors at once, which reads the matrix once and overlaps their waits.
    pub(super) fn stream_pair<V, W: Width>(triangle: &Triangle<W, Backward>, works: [&mut Work; 2]) {
        stream_all::<V, W, Backward, 2>(triangle, works, triangle.steps - 1);
    }
}

#[inline(always)]
fn stream_all<V: Lanes, W: Width, D: Direction, const N: usize>(
    triangle: &Triangle<W, D>,
    works: [&mut Work; N],
    first: usize,
) {
    let (noises, edges) = (works.each_ref().map(|work| work.noise), &triangle.edges[..]);
    let mut xs = works.map(|work| triangle.values(work));
    let before = triangle.long_before(first);
    // SAFETY: every step of the matrix is within each of `xs`.
    unsafe {
        if D::FORWARD {
            let mut done = triangle.short_run(first).start;
            for long in &triangle.long[before..] {
                scatter::<W, D, N>(&edges[done..long.at as usize], &mut xs);
                done = long.at as usize;
                scatter_long::<V, W, D, N>(triangle, long, noises, &mut xs);
            }
            scatter::<W, D, N>(&edges[done..], &mut xs);
        } else {
            let mut done = triangle.short_run(first).end;
            let count = before + usize::from(triangle.long_run(first).is_some());
            for long in triangle.long[..count].iter().rev() {
                scatter::<W, D, N>(&edges[long.at as usize..done], &mut xs);
                done = long.at as usize;
                scatter_long::<V, W, D, N>(triangle, long, noises, &mut xs);
            }
            scatter::<W, D, N>(&edges[..done], &mut xs);
        }
    }
}

vectorized! {
    /// Solves with the transpose in `work`, from step `first` on: each step gathers along its own run.
    pub(super) fn stream_transposed<V, W: Width>(triangle: &Triangle<W, Backward>, work: &mut Work, first: usize) {
        let (x, edges) = (triangle.values(work), &triangle.edges[..]);
        let mut done = triangle.start[first] as usize;
        // SAFETY: every step of the matrix is within `x`.
        unsafe {
            for long in &triangle.long[triangle.long_before(first)..] {
                gather(&edges[done..long.at as usize], x);
                done = long.at as usize;
                if triangle.is_source(long.step as usize) {
                    triangle.runs.get(long.extent).gather::<V>(long.step as usize, x);
                }
            }
            gather(&edges[done..], x);
        }
    }
}

/// # Safety
/// Each of `xs` is the values of a [`Work`] that has every step of the matrix.
#[inline(always)]
unsafe fn scatter_long<V: Lanes, W: Width, D: Direction, const N: usize>(
    triangle: &Triangle<W, D>,
    long: &Long,
    noises: [f64; N],
    xs: &mut [&mut [f64]; N],
) {
    if !triangle.is_source(long.step as usize) {
        return;
    }
    for (x, noise) in xs.iter_mut().zip(noises) {
        let source = &mut x[long.step as usize];
        if source.abs() < noise {
            *source = 0.0;
        } else {
            // SAFETY: the caller vouches for the steps.
            unsafe { triangle.runs.get(long.extent).add::<V>(*source, x) }
        }
    }
}

/// Runs edges of any sources, in direction `D`.
///
/// # Safety
/// Their steps are within each of `xs`.
#[inline(always)]
unsafe fn scatter<W: Width, D: Direction, const N: usize>(
    edges: &[Edge<W>],
    xs: &mut [&mut [f64]; N],
) {
    let mut apply = |edge: &Edge<W>| {
        let (from, to, value) = edge.parts();
        for x in xs.iter_mut() {
            // SAFETY: the caller vouches for the steps.
            unsafe { *x.get_unchecked_mut(to) += value * x.get_unchecked(from) };
        }
    };
    if D::FORWARD {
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

/// Runs edges the other way round.
///
/// # Safety
/// Their steps are within `x`.
#[inline(always)]
unsafe fn gather<W: Width>(edges: &[Edge<W>], x: &mut [f64]) {
    for (from, to, value) in edges.iter().map(Edge::parts) {
        // SAFETY: the caller vouches for the steps.
        unsafe { *x.get_unchecked_mut(from) += value * x.get_unchecked(to) };
    }
}
