//! Sparse vectors in groups of four entries, so that their loops have no remainder.

use std::array::from_fn;
use std::marker::PhantomData;

use super::whole::{Whole, WholeVectors};
use super::width::Width;
use crate::lu::index::Id;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::{Entries, Span};

const GROUP: usize = 4;

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Quad<W> {
    value: [f64; GROUP],
    index: [W; GROUP],
}

/// Where a vector is kept.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    /// A span of groups.
    Sparse(Span),
    Whole(Whole),
}

#[derive(Default)]
pub(super) struct Quads<I, W> {
    /// Every index is below this.
    size: usize,
    quads: Vec<Quad<W>>,
    whole: WholeVectors,
    index: PhantomData<I>,
}

impl<I: Id, W: Width> Quads<I, W> {
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        self.quads.clear();
        self.whole.reset(size);
    }

    /// Appends `scale * entries`, padded with zeros at `spare`.
    pub fn append(
        &mut self,
        entries: Entries<'_, I>,
        scale: f64,
        spare: I,
    ) -> Result<Stored, OutOfMemory> {
        if let Some(whole) = self.whole.offer(
            entries
                .iter()
                .map(|(index, value)| (index.get(), scale * value)),
        )? {
            return Ok(Stored::Whole(whole));
        }
        assert!(
            entries
                .index
                .iter()
                .fold(spare.get(), |most, index| index.get().max(most))
                < self.size
        );
        let start = self.quads.len();
        self.quads.try_room(entries.len() / GROUP + 1)?;
        let ((index, index_rest), (value, value_rest)) = (
            entries.index.as_chunks::<GROUP>(),
            entries.value.as_chunks::<GROUP>(),
        );
        let quad = |index: &[I; GROUP], value: &[f64; GROUP]| Quad {
            value: from_fn(|k| scale * value[k]),
            index: from_fn(|k| W::new(index[k].get())),
        };
        self.quads.extend(
            index
                .iter()
                .zip(value)
                .map(|(index, value)| quad(index, value)),
        );
        if !index_rest.is_empty() {
            self.quads.push(quad(
                &from_fn(|k| *index_rest.get(k).unwrap_or(&spare)),
                &from_fn(|k| *value_rest.get(k).unwrap_or(&0.0)),
            ));
        }
        Ok(Stored::Sparse(Span {
            start: start as u32,
            len: (self.quads.len() - start) as u32,
        }))
    }

    /// What a pass over a vector costs, in entries.
    #[inline(always)]
    pub fn cost(&self, vector: Stored) -> usize {
        match vector {
            Stored::Sparse(span) => GROUP * span.len as usize,
            Stored::Whole(_) => self.whole.cost(),
        }
    }

    #[inline(always)]
    pub fn dot(&self, vector: Stored, x: &[f64]) -> f64 {
        let span = match vector {
            Stored::Sparse(span) => span,
            Stored::Whole(whole) => return self.whole.dot(whole, x),
        };
        assert!(x.len() == self.size);
        let mut sums = [0.0; GROUP];
        for quad in &self.quads[span.range()] {
            sums = from_fn(|k| {
                // SAFETY: `append` has checked the indices against the size of `x`.
                sums[k] + quad.value[k] * unsafe { x.get_unchecked(quad.index[k].get()) }
            });
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// `x += scale * vector`.
    #[inline(always)]
    pub fn add(&self, vector: Stored, scale: f64, x: &mut [f64]) {
        let span = match vector {
            Stored::Sparse(span) => span,
            Stored::Whole(whole) => return self.whole.add(whole, scale, x),
        };
        assert!(x.len() == self.size);
        for quad in &self.quads[span.range()] {
            // The entries of a vector are distinct, so all four can be read before any is written. Padding
            // comes last in its group and is written first, in case it repeats an entry.
            // SAFETY: `append` has checked the indices against the size of `x`.
            unsafe {
                let sums: [f64; GROUP] =
                    from_fn(|k| x.get_unchecked(quad.index[k].get()) + scale * quad.value[k]);
                (0..GROUP)
                    .rev()
                    .for_each(|k| *x.get_unchecked_mut(quad.index[k].get()) = sums[k]);
            }
        }
    }
}
