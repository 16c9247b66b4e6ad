//! A small dense matrix, by lines of whole blocks, whose products skip the zeros of the vector.

use crate::lu::index::Id;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Entries;
use crate::lu::tuning::{INVERSE_CANCELLATION, UNSKIPPED_BLOCKS};
use crate::lu::work::{Block, ones};
use crate::simd::{LANES, Lanes};

/// A vector of `N` blocks, in registers. It is zero past its end.
#[derive(Clone, Copy)]
pub(super) struct Held<V, const N: usize>([V; N]);

impl<V: Lanes, const N: usize> Held<V, N> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([V::splat(0.0); N])
    }

    #[inline(always)]
    pub fn load(values: &[f64]) -> Self {
        let (mut held, blocks) = (Self::zero(), &values.as_chunks().0[..N]);
        for (held, block) in held.0.iter_mut().zip(blocks) {
            *held = V::load(block);
        }
        held
    }

    #[inline(always)]
    pub fn spread<I: Id>(entries: Entries<'_, I>) -> Self {
        let mut arrays = [[0.0; LANES]; N];
        let values = arrays.as_flattened_mut();
        (entries.iter()).for_each(|(index, value)| values[index.get()] = value);
        Self::load(values)
    }

    /// `values` ends in the last block.
    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        let (whole, last) = values.split_at_mut(LANES * (N - 1));
        for (block, held) in whole.as_chunks_mut().0.iter_mut().zip(self.0) {
            *block = held.to_array();
        }
        self.0[N - 1].store_short(last);
    }

    #[inline(always)]
    pub fn to_arrays(self) -> [[f64; LANES]; N] {
        let mut arrays = [[0.0; LANES]; N];
        for (array, held) in arrays.iter_mut().zip(self.0) {
            *array = held.to_array();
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

    /// Makes `values`, which has `size` of them, a line of this matrix and a cross line of its `transpose`.
    #[inline(always)]
    pub fn set<V: Lanes, const N: usize>(
        &mut self,
        transpose: &mut Self,
        (line, size): (usize, usize),
        values: Held<V, N>,
    ) {
        let values = values.to_arrays();
        self.line_mut(line)[..N * LANES].copy_from_slice(values.as_flattened());
        let (room, across) = (transpose.room(), Block::flatten_mut(&mut transpose.blocks));
        for (k, &value) in values.as_flattened()[..size].iter().enumerate() {
            across[k * room + line] = value;
        }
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

    /// The sum of the `size` lines, each times its value in `x`.
    #[inline(always)]
    pub fn combine<V: Lanes, const N: usize>(&self, size: usize, x: Held<V, N>) -> Held<V, N> {
        let (values, bits) = (x.to_arrays(), x.nonzeros());
        assert!(N <= self.width && self.blocks.len() == self.room() * self.width);
        let mut sums = [Held::zero(); 2];
        macro_rules! add {
            ($sum:expr, $line:expr) => {
                // SAFETY: the line is below `LANES * N`, and so within `values` and the room.
                let (scale, blocks) = unsafe {
                    let start = $line * self.width;
                    (
                        *values.as_flattened().get_unchecked($line),
                        self.blocks.get_unchecked(start..start + N),
                    )
                };
                $sum = $sum.plus(scale, Held::load(Block::flatten(blocks)));
            };
        }
        // The end of a loop over the non-zeros is mispredicted, which costs as much as a few dozen blocks.
        if N <= 2 || N * (size - (bits.count_ones() as usize).min(size)) <= UNSKIPPED_BLOCKS {
            for pair in 0..size.min(LANES * N).div_ceil(2) {
                add!(sums[0], 2 * pair);
                add!(sums[1], 2 * pair + 1);
            }
            return sums[0].plus(1.0, sums[1]);
        }
        for line in ones(bits) {
            add!(sums[0], line);
        }
        sums[0]
    }

    /// Subtracts `other` from each line, times its value in `x`. A difference that is mostly error counts as zero.
    #[inline(always)]
    pub fn subtract_outer<V: Lanes, const N: usize>(&mut self, x: Held<V, N>, other: Held<V, N>) {
        let values = x.to_arrays();
        for line in ones(x.nonzeros()) {
            let scale = V::splat(values.as_flattened()[line]);
            let blocks = &mut self.blocks[line * self.width..][..N];
            for (Block(block), other) in blocks.iter_mut().zip(other.0) {
                let old = V::load(block);
                let new = old - scale * other;
                let is_error = new.abs().lt(V::splat(INVERSE_CANCELLATION) * old.abs());
                *block = V::select(is_error, V::splat(0.0), new).to_array();
            }
        }
    }
}
