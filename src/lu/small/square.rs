//! A small dense matrix, by lines of whole blocks, whose products skip the zeros of the vector.

use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::tuning::{INVERSE_CANCELLATION, LARGEST_INVERTED};
use crate::lu::work::{Block, ones};
use crate::simd::{LANES, Lanes};

/// A vector of any size that is inverted. It is zero past its end.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Line(pub [f64; LARGEST_INVERTED]);

/// The first `N` blocks of a vector, in registers.
#[derive(Clone, Copy)]
pub(super) struct Held<V, const N: usize>(pub [V; N]);

impl Line {
    pub const ZERO: Self = Self([0.0; LARGEST_INVERTED]);
}

impl<V: Lanes, const N: usize> Held<V, N> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([V::splat(0.0); N])
    }

    #[inline(always)]
    pub fn load(values: &[f64]) -> Self {
        let (mut held, blocks) = (Self::zero(), &values.as_chunks().0[..N]);
        for k in 0..N {
            held.0[k] = V::load(&blocks[k]);
        }
        held
    }

    #[inline(always)]
    pub fn to_arrays(self) -> [[f64; LANES]; N] {
        let mut arrays = [[0.0; LANES]; N];
        for k in 0..N {
            arrays[k] = self.0[k].to_array();
        }
        arrays
    }

    /// A bit for each value that is not zero.
    #[inline(always)]
    pub fn nonzeros(self) -> u64 {
        let mut bits = 0;
        for k in 0..N {
            bits |= u64::from(self.0[k].ne(V::splat(0.0))) << (LANES * k);
        }
        bits
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        let mut most = self.0[0].abs();
        for k in 1..N {
            most = most.max(self.0[k].abs());
        }
        most.largest()
    }

    /// `self + scale * other`.
    #[inline(always)]
    pub fn plus(mut self, scale: f64, other: Self) -> Self {
        for k in 0..N {
            self.0[k] = self.0[k] + V::splat(scale) * other.0[k];
        }
        self
    }

    /// Makes smaller magnitudes zero.
    #[inline(always)]
    pub fn above(mut self, noise: f64) -> Self {
        for k in 0..N {
            let is_noise = self.0[k].abs().lt(V::splat(noise));
            self.0[k] = V::select(is_noise, V::splat(0.0), self.0[k]);
        }
        self
    }
}

/// It is zero outside its size, and has room for `LANES * width` lines of as many values.
#[derive(Default)]
pub(super) struct Square {
    blocks: Vec<Block>,
    width: usize,
}

impl Square {
    /// Makes it all zero.
    pub fn reset(&mut self, width: usize) -> Result<(), OutOfMemory> {
        self.width = width;
        self.blocks
            .try_reset(LANES * width * width, Block::default())
    }

    pub fn room(&self) -> usize {
        LANES * self.width
    }

    #[inline(always)]
    pub fn line(&self, line: usize) -> &[f64] {
        Block::flatten(&self.blocks[line * self.width..][..self.width])
    }

    #[inline(always)]
    pub fn line_mut(&mut self, line: usize) -> &mut [f64] {
        Block::flatten_mut(&mut self.blocks[line * self.width..][..self.width])
    }

    /// Makes `values` a line of this matrix, and the same cross line of its `transpose`.
    #[inline(always)]
    pub fn set(&mut self, transpose: &mut Self, line: usize, values: &[f64]) {
        self.line_mut(line)[..values.len()].copy_from_slice(values);
        let room = transpose.room();
        let across = Block::flatten_mut(&mut transpose.blocks)[line..].chunks_mut(room);
        across
            .zip(values)
            .for_each(|(slot, &value)| slot[0] = value);
    }

    pub fn nonzeros(&self) -> usize {
        let values = Block::flatten(&self.blocks).iter();
        values.filter(|&&value| value != 0.0).count()
    }

    /// Keeps only these lines, and these places in each, which rise and lie within `size`.
    pub fn retain(&mut self, size: usize, lines: &[u8], places: &[u8]) {
        let first = (0..)
            .zip(places)
            .take_while(|(new, old)| new == *old)
            .count();
        for (new, &old) in lines.iter().enumerate() {
            if usize::from(old) != new {
                let start = usize::from(old) * self.width;
                (self.blocks).copy_within(start..start + self.width, new * self.width);
            }
            let line = &mut self.line_mut(new)[..size];
            for place in first..size {
                line[place] = places.get(place).map_or(0.0, |&old| line[usize::from(old)]);
            }
        }
        self.blocks[lines.len() * self.width..size * self.width].fill(Block::default());
    }

    /// The sum of the lines, each times its value in `x`.
    #[inline(always)]
    pub fn combine<V: Lanes, const N: usize>(&self, x: Held<V, N>) -> Held<V, N> {
        let (values, mut sum) = (x.to_arrays(), Held::zero());
        assert!(N <= self.width && self.blocks.len() == self.room() * self.width);
        for line in ones(x.nonzeros()) {
            // SAFETY: the line is below `LANES * N`, and so within `values` and the room.
            let (scale, blocks) = unsafe {
                (
                    *values.as_flattened().get_unchecked(line),
                    self.blocks
                        .get_unchecked(line * self.width..line * self.width + N),
                )
            };
            sum = sum.plus(scale, Held::load(Block::flatten(blocks)));
        }
        sum
    }

    /// Subtracts `other` from each line, times its value in `x`. A difference that is mostly error counts as zero.
    #[inline(always)]
    pub fn subtract_outer<V: Lanes, const N: usize>(&mut self, x: Held<V, N>, other: Held<V, N>) {
        let values = x.to_arrays();
        for line in ones(x.nonzeros()) {
            let scale = V::splat(values.as_flattened()[line]);
            let blocks = &mut self.blocks[line * self.width..][..N];
            for k in 0..N {
                let old = V::load(&blocks[k].0);
                let new = old - scale * other.0[k];
                let is_error = new.abs().lt(V::splat(INVERSE_CANCELLATION) * old.abs());
                blocks[k].0 = V::select(is_error, V::splat(0.0), new).to_array();
            }
        }
    }
}
