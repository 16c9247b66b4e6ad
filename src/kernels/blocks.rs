//! Walking a vector, or a list of indices into one, eight entries at a time.

use std::array::from_fn;

use super::program::Ordinal;
use crate::simd::{LANES, Lanes};

/// The entries from `8 * self.0` on: eight if `WHOLE`, and else the fewer that end the vector.
#[derive(Clone, Copy)]
pub(super) struct Block<const WHOLE: bool>(pub usize);

/// Runs a body on each block of a vector of some length. The body is compiled apart for the last,
/// short block, so that the main loop carries no test for it.
macro_rules! each_block {
    ($block:ident in $len:expr => $body:block) => {{
        let whole = $len / $crate::simd::LANES;
        for index in 0..whole {
            let $block = $crate::kernels::blocks::Block::<true>(index);
            $body
        }
        if !$len.is_multiple_of($crate::simd::LANES) {
            let $block = $crate::kernels::blocks::Block::<false>(whole);
            $body
        }
    }};
}
pub(super) use each_block;

impl<const WHOLE: bool> Block<WHOLE> {
    #[inline(always)]
    pub fn start(self) -> usize {
        self.0 * LANES
    }

    /// The block of `x`, padded with zeros.
    #[inline(always)]
    pub fn load<V: Lanes>(self, x: &[f64]) -> V {
        if WHOLE {
            V::load(&x.as_chunks().0[self.0])
        } else {
            V::load_short(&x[self.start()..])
        }
    }

    #[inline(always)]
    pub fn store<V: Lanes>(self, x: &mut [f64], values: V) {
        if WHOLE {
            x.as_chunks_mut().0[self.0] = values.to_array();
        } else {
            x[self.start()..]
                .iter_mut()
                .zip(values.to_array())
                .for_each(|(x, value)| *x = value);
        }
    }

    /// The block of a list, padded by repeating its last entry.
    #[inline(always)]
    pub fn of(self, list: &[Ordinal]) -> [Ordinal; LANES] {
        if WHOLE {
            list.as_chunks().0[self.0]
        } else {
            from_fn(|k| list[(self.start() + k).min(list.len() - 1)])
        }
    }

    /// The block of a vector of zeros and ones, as a mask.
    #[inline(always)]
    pub fn mask(self, flags: &[u8]) -> u8 {
        if WHOLE {
            // The multiplication moves bit 0 of byte k to bit 56 + k.
            (u64::from_le_bytes(flags.as_chunks().0[self.0]).wrapping_mul(0x0102_0408_1020_4080)
                >> 56) as u8
        } else {
            flags[self.start()..]
                .iter()
                .rev()
                .fold(0, |mask, flag| mask << 1 | flag)
        }
    }

    /// Appends the masked indices to the first `count` of a list that is as long as the vector.
    #[inline(always)]
    pub fn append<V: Lanes>(self, list: &mut [Ordinal], count: &mut usize, mask: u8) {
        let (indices, len) = (
            V::indices(mask, self.start() as u32),
            mask.count_ones() as usize,
        );
        let written = if WHOLE { LANES } else { len };
        for (entry, index) in list[*count..][..written].iter_mut().zip(indices) {
            *entry = Ordinal::new(index as usize);
        }
        *count += len;
    }
}

/// The entries of `x` at eight indices.
#[inline(always)]
pub(super) fn pick<T: Copy>(x: &[T], [a, b, c, d, e, f, g, h]: [Ordinal; LANES]) -> [T; LANES] {
    [
        x[a.get()],
        x[b.get()],
        x[c.get()],
        x[d.get()],
        x[e.get()],
        x[f.get()],
        x[g.get()],
        x[h.get()],
    ]
}
