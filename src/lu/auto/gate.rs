//! The way of a vector into the order of the steps, and back.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::width::Width;
use crate::lu::dense::Magnitudes;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::method::{Output, Side};
use crate::lu::storage::Entries;
use crate::lu::tuning::{NOISE_OF_LARGEST, NOISE_OF_SMALLEST};
use crate::lu::work::{NO_NOISE, Work};
use crate::simd::{Isa, LANES, vectorized};

/// Gives each row or position a step, and each position a factor that its value gets on the way in or out.
#[derive(Default)]
pub(super) struct Gate<I, W> {
    isa: Isa,
    /// Each is below the length of `indices`.
    steps: Vec<W>,
    /// Only positions, whose side is the transposed one, have factors.
    scales: Vec<f64>,
    /// `NONE` for a step that no index has.
    indices: Vec<I>,
}

impl<I: Side, W: Width> Gate<I, W> {
    /// Makes `indices` the owners of the steps in turn, with room for `most` steps.
    pub fn reset(
        &mut self,
        indices: impl ExactSizeIterator<Item = I>,
        most: usize,
    ) -> Result<(), OutOfMemory> {
        self.steps.clear();
        self.indices.clear();
        self.indices.try_room(most)?;
        self.indices.extend(indices);
        self.steps.try_grow(self.indices.len(), W::new(0))?;
        for (step, index) in self.indices.iter().enumerate() {
            self.steps[index.get()] = W::new(step);
        }
        Ok(())
    }

    /// Gives the owner of each step in turn its factor.
    pub fn set_scales(&mut self, scales: impl Iterator<Item = f64>) -> Result<(), OutOfMemory> {
        self.scales.truncate(self.steps.len());
        self.scales.try_grow(self.steps.len(), 0.0)?;
        for (index, scale) in self.indices.iter().zip(scales) {
            self.scales[index.get()] = scale;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn step(&self, index: I) -> usize {
        self.steps[index.get()].get()
    }

    #[inline(always)]
    pub fn scale(&self, index: I) -> f64 {
        self.scales[index.get()]
    }

    /// Adds a last step, and moves an index there with a new factor if one is given.
    pub fn push(&mut self, owner: Option<(I, f64)>) {
        let step = W::new(self.indices.len());
        self.indices.push(owner.map_or(I::NONE, |(index, _)| index));
        if let Some((index, scale)) = owner {
            let old = std::mem::replace(&mut self.steps[index.get()], step);
            (self.indices[old.get()], self.scales[index.get()]) = (I::NONE, scale);
        }
    }

    /// Adds a last step for a new last index, whose factor is 1.
    pub fn push_new(&mut self) -> Result<(), OutOfMemory> {
        let (index, step) = (self.steps.len(), self.indices.len());
        self.scales
            .try_grow(if I::TRANSPOSED { index + 1 } else { 0 }, 1.0)?;
        self.steps.try_grow(index + 1, W::new(step))?;
        self.indices.push(I::new(index));
        Ok(())
    }

    /// Keeps only these indices, which rise, and numbers them afresh. The others' steps have no owner.
    pub fn retain(&mut self, kept: &[I]) {
        self.indices.fill(I::NONE);
        for (new, old) in kept.iter().enumerate() {
            self.steps[new] = self.steps[old.get()];
            self.indices[self.steps[new].get()] = I::new(new);
            if I::TRANSPOSED {
                self.scales[new] = self.scales[old.get()];
            }
        }
        self.steps.truncate(kept.len());
        self.scales.truncate(kept.len());
    }

    /// Puts a right-hand side in `work`, with marks if `tracked`. If `prune`, it sets the noise level by
    /// the magnitudes that go in.
    #[inline(always)]
    pub fn enter(&self, rhs: Entries<'_, I>, work: &mut Work, tracked: bool, prune: bool) {
        (work.tracked, work.noise) = (tracked, NO_NOISE);
        let mut reach = work.reach();
        assert!(self.indices.len() <= reach.values.len());
        let (steps, scales) = (&self.steps[..], &self.scales[..]);
        let mut sizes = Magnitudes::NONE;
        let mut put = |index: I, value: f64, tracked: bool, prune: bool| {
            let step = steps[index.get()].get();
            let value = if I::TRANSPOSED {
                value * scales[index.get()]
            } else {
                value
            };
            // SAFETY: each step is below the length of `indices`.
            unsafe {
                *reach.values.get_unchecked_mut(step) = value;
                if tracked {
                    reach.mark(step, 1);
                }
            }
            if prune {
                sizes = sizes.with(value);
            }
        };
        // Long right-hand sides get loops without tests.
        match (tracked, prune) {
            (false, false) => rhs
                .iter()
                .for_each(|(index, value)| put(index, value, false, false)),
            (false, true) => rhs
                .iter()
                .for_each(|(index, value)| put(index, value, false, true)),
            _ => rhs
                .iter()
                .for_each(|(index, value)| put(index, value, true, true)),
        }
        if prune {
            work.noise = (NOISE_OF_LARGEST * sizes.largest())
                .min(NOISE_OF_SMALLEST * sizes.smallest())
                .max(NO_NOISE);
        }
    }

    /// Moves the result out of `work`, without its noise. Returns its number of non-zeros.
    #[inline(always)]
    pub fn leave(&self, work: &mut Work, output: &mut Output<'_, I>) -> usize {
        match &mut output.pattern {
            Some(pattern) if work.tracked => {
                if !output.is_zero {
                    output.values.fill(0.0);
                }
                leave_listed(self.isa, self, work, output.values, pattern)
            }
            _ => {
                output.pattern = None;
                let nonzeros = leave_whole(self.isa, self, work, output.values);
                work.clear();
                nonzeros
            }
        }
    }
}

vectorized! {
    fn leave_listed<V, I: Side, W: Width>(gate: &Gate<I, W>, work: &mut Work, x: &mut [f64], pattern: &mut Vec<I>) -> usize {
        assert!(x.len() == gate.steps.len());
        pattern.clear();
        let (noise, indices, scales) = (work.noise, &gate.indices[..], &gate.scales[..]);
        let (room, mut count, mut sink) = (&mut pattern.spare_capacity_mut()[..=x.len()], 0, 0.0);
        work.drain(
            #[inline(always)]
            |step, value| {
                let (index, is_noise) = (indices[step], value.abs() < noise);
                let is_kept = (index != I::NONE) & !is_noise;
                let at = select_unpredictable(is_kept, index.get(), 0);
                let value = if I::TRANSPOSED { value * scales[at] } else { value };
                *select_unpredictable(is_kept, &mut x[at], &mut sink) = value;
                room[count].write(index);
                count += usize::from(is_kept);
            },
        );
        // SAFETY: the first `count` indices were written.
        unsafe { pattern.set_len(count) };
        count
    }
}

vectorized! {
    fn leave_whole<V, I: Side, W: Width>(gate: &Gate<I, W>, work: &mut Work, x: &mut [f64]) -> usize {
        let (noise, values) = (work.noise, &*work.values());
        assert!(x.len() == gate.steps.len() && gate.indices.len() <= values.len());
        let (vectors, rest) = x.as_chunks_mut::<LANES>();
        let (steps, last_steps) = gate.steps.as_chunks::<LANES>();
        let (scales, last_scales) = gate.scales.as_chunks::<LANES>();
        let mut count = 0;
        for (k, (x, steps)) in vectors.iter_mut().zip(steps).enumerate() {
            // SAFETY: each step is below the length of `indices`.
            let taken = V::load(&from_fn(|lane| unsafe { *values.get_unchecked(steps[lane].get()) }));
            let kept = !taken.abs().lt(V::splat(noise));
            let scaled = if I::TRANSPOSED { taken * V::load(&scales[k]) } else { taken };
            *x = V::select(kept, scaled, V::splat(0.0)).to_array();
            count += kept.count_ones() as usize;
        }
        for (k, (x, step)) in rest.iter_mut().zip(last_steps).enumerate() {
            let taken = values[step.get()];
            *x = select_unpredictable(taken.abs() < noise, 0.0, taken * last_scales.get(k).unwrap_or(&1.0));
        }
        count
    }
}
