//! The result of a sparse solve.

use super::dense::list_nonzeros;
use super::index::Id;
use super::memory::{OutOfMemory, TryVec};
use super::method::Output;
use crate::simd::{Isa, LANES};

/// A dense array that is zero outside a list of distinct indices.
#[derive(Default)]
pub(crate) struct Vector<I: Id> {
    isa: Isa,
    values: Vec<f64>,
    /// It has room for every index, and `LANES` more.
    index: Vec<I>,
    /// Whether `index` covers the non-zeros.
    listed: bool,
}

impl<I: Id> Vector<I> {
    /// Makes it `size` zeros. Nothing else allocates.
    pub fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.index.clear();
        self.listed = false;
        self.index.try_room(size + LANES)?;
        self.values.try_reset(size, 0.0)?;
        self.listed = true;
        Ok(())
    }

    /// The whole array.
    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Indices that cover the non-zeros, in no particular order; `None` if nobody has listed them.
    #[inline(always)]
    pub fn pattern(&self) -> Option<&[I]> {
        self.listed.then_some(&self.index)
    }

    /// The pattern, which is listed first if need be.
    #[inline]
    pub fn list(&mut self) -> &[I] {
        if !self.listed {
            self.index.clear();
            list_nonzeros(self.isa, &self.values, &mut self.index);
            self.listed = true;
        }
        &self.index
    }

    /// Hands it to a solve, cleared if it held little. [`Self::set_listed`] then says whether the solve
    /// left a pattern.
    #[inline(always)]
    pub(super) fn output(&mut self) -> Output<'_, I> {
        let values = &mut self.values[..];
        let is_zero = std::mem::take(&mut self.listed) && self.index.len() * LANES < values.len();
        if is_zero {
            self.index.iter().for_each(|at| values[at.get()] = 0.0);
        }
        Output {
            values,
            pattern: Some(&mut self.index),
            is_zero,
        }
    }

    #[inline(always)]
    pub(super) fn set_listed(&mut self, listed: bool) {
        self.listed = listed;
    }
}
