//! A unit triangular matrix as a flat list of operations `x[to] -= value * x[from]`.

use super::work::Work;
use crate::lu::index::{Id, Step};
use crate::lu::memory::{OutOfMemory, TryVec};

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub from: Step,
    pub to: Step,
    pub value: f64,
}

/// Edges sorted by `from`. They lead to later steps if `FORWARD`, else to earlier ones.
#[derive(Default)]
pub(super) struct Triangle<const FORWARD: bool> {
    start: Vec<u32>,
    edges: Vec<Edge>,
    /// One bit a step: whether any edge leaves it.
    sources: Vec<u64>,
}

impl<const FORWARD: bool> Triangle<FORWARD> {
    pub fn build(
        &mut self,
        size: usize,
        edges: impl ExactSizeIterator<Item = Edge> + Clone,
    ) -> Result<(), OutOfMemory> {
        self.start.try_reset(size + 2, 0)?;
        self.sources.try_reset(size.div_ceil(64), 0)?;
        self.edges.try_grow(edges.len(), Edge::default())?;
        self.edges.truncate(edges.len());
        for edge in edges.clone() {
            assert!(edge.from.get() < size && edge.to.get() < size);
            self.start[edge.from.get() + 2] += 1;
        }
        let mut total = 0;
        for (counts, word) in self.start[2..].chunks_mut(64).zip(&mut self.sources) {
            for (bit, count) in counts.iter_mut().enumerate() {
                *word |= u64::from(*count != 0) << bit;
                total += *count;
                *count = total;
            }
        }
        for edge in edges {
            let next = &mut self.start[edge.from.get() + 1];
            self.edges[*next as usize] = edge;
            *next += 1;
        }
        Ok(())
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn silence(&mut self, step: Step) {
        let k = step.get();
        for edge in &mut self.edges[self.start[k] as usize..self.start[k + 1] as usize] {
            edge.value = 0.0;
        }
        self.sources[k / 64] &= !(1 << (k % 64));
    }

    #[inline(always)]
    pub fn solve(&self, work: &mut Work) {
        if work.dense {
            return stream::<FORWARD>(&self.edges, &mut work.values);
        }
        let words = self.sources.len();
        let mut spent = 0;
        for n in 0..words {
            let index = if FORWARD { n } else { words - 1 - n };
            let mut ahead = self.sources[index];
            while let pending @ 1.. = work.marks[index] & ahead {
                let bit = if FORWARD {
                    pending.trailing_zeros()
                } else {
                    63 - pending.leading_zeros()
                };
                ahead &= !(1 << bit);
                let step = 64 * index + bit as usize;
                let (first, last) = (self.start[step] as usize, self.start[step + 1] as usize);
                if spent > self.edges.len() / 4 + 64 {
                    work.dense = true;
                    return stream::<FORWARD>(
                        if FORWARD {
                            &self.edges[first..]
                        } else {
                            &self.edges[..last]
                        },
                        &mut work.values,
                    );
                }
                let x = work.values[step];
                if x != 0.0 {
                    for edge in &self.edges[first..last] {
                        work.set(edge.to, work.values[edge.to.get()] - edge.value * x);
                    }
                    spent += 10 + 2 * (last - first);
                }
            }
        }
    }
}

#[inline(always)]
fn stream<const FORWARD: bool>(edges: &[Edge], x: &mut [f64]) {
    let apply = |edge: &Edge| x[edge.to.get()] -= edge.value * x[edge.from.get()];
    if FORWARD {
        edges.iter().for_each(apply)
    } else {
        edges.iter().rev().for_each(apply)
    }
}
