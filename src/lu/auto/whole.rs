//! Vectors so full that multiplying their zeros in vector code beats following their indices.

use crate::lu::dense::{add_scaled, dot};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::{SMALL_BASIS, WHOLE_SPACING};
use crate::simd::Isa;

/// Which vector of a [`WholeVectors`].
#[derive(Clone, Copy)]
pub(super) struct Whole(u32);

#[derive(Default)]
pub(super) struct WholeVectors {
    isa: Isa,
    size: usize,
    values: Vec<f64>,
}

impl WholeVectors {
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        self.values.clear();
    }

    /// Keeps a vector, if it is full enough.
    #[inline(always)]
    pub fn offer(
        &mut self,
        entries: impl ExactSizeIterator<Item = (usize, f64)>,
    ) -> Result<Option<Whole>, OutOfMemory> {
        if entries.len() * WHOLE_SPACING < self.size || self.size <= SMALL_BASIS {
            return Ok(None);
        }
        let start = self.values.len();
        self.values.try_grow(start + self.size, 0.0)?;
        entries.for_each(|(index, value)| self.values[start..][index] = value);
        Ok(Some(Whole(start as u32)))
    }

    #[inline(always)]
    fn get(&self, Whole(start): Whole) -> &[f64] {
        &self.values[start as usize..][..self.size]
    }

    /// What a pass over a vector costs, in entries of a sparse one.
    pub fn cost(&self) -> usize {
        self.size / WHOLE_SPACING
    }

    #[inline(always)]
    pub fn dot(&self, vector: Whole, x: &[f64]) -> f64 {
        dot(self.isa, self.get(vector), x)
    }

    /// `x += scale * vector`.
    #[inline(always)]
    pub fn add(&self, vector: Whole, scale: f64, x: &mut [f64]) {
        add_scaled(self.isa, x, scale, self.get(vector));
    }
}
