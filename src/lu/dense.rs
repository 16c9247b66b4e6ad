//! Passes over a dense vector.

use super::index::Id;
use crate::simd::{Isa, LANES, vectorized};

/// Appends where `x` is not zero to `list`, by rising index. `list` has room for `x.len() + LANES` more.
pub(crate) fn list_nonzeros<I: Id>(isa: Isa, x: &[f64], list: &mut Vec<I>) {
    let room = &mut list.spare_capacity_mut()[..x.len() + LANES];
    let count = compress(isa, x, room.as_mut_ptr().cast());
    // SAFETY: `compress` has written `count` indices into the spare room, and an `Id` is a `u32`.
    unsafe { list.set_len(list.len() + count) };
}

vectorized! {
    /// The body of [`list_nonzeros`]: `list` has room for `x.len() + LANES` entries.
    fn compress<V>(x: &[f64], list: *mut u32) -> usize {
        let (mut count, zero) = (0, V::splat(0.0));
        let mut emit = |mask: u8, base: usize| {
            // SAFETY: `count <= base <= x.len()`, and the list reaches `LANES` past that.
            unsafe { list.add(count).cast::<[u32; LANES]>().write(V::indices(mask, base as u32)) };
            count += mask.count_ones() as usize;
        };

        // Runs of zeros are skipped a block at a time.
        const BLOCK: usize = 4;
        let (vectors, tail) = x.as_chunks::<LANES>();
        let (blocks, rest) = vectors.as_chunks::<BLOCK>();
        let mut base = 0;
        for [a, b, c, d] in blocks {
            let masks = [V::load(a).ne(zero), V::load(b).ne(zero), V::load(c).ne(zero), V::load(d).ne(zero)];
            if masks[0] | masks[1] | masks[2] | masks[3] != 0 {
                for (k, mask) in masks.into_iter().enumerate() {
                    emit(mask, base + k * LANES);
                }
            }
            base += BLOCK * LANES;
        }
        for vector in rest {
            emit(V::load(vector).ne(zero), base);
            base += LANES;
        }
        emit(V::load_short(tail).ne(zero), base);
        count
    }
}

/// `weights · x`, and `√(‖x‖₁‖x‖∞)`, which is a little above `‖x‖₂` and does not overflow.
#[inline(always)]
pub(crate) fn dot_and_norm(isa: Isa, weights: &[f64], x: &[f64]) -> (f64, f64) {
    let (dot, sum, most) = dot_and_norms(isa, weights, x);
    (dot, f64::sqrt(sum) * f64::sqrt(most))
}

/// [`dot_and_norm`] of an `x` that is zero outside `pattern`.
#[inline(always)]
pub(crate) fn listed_dot_and_norm<I: Id>(weights: &[f64], x: &[f64], pattern: &[I]) -> (f64, f64) {
    let weights = &weights[..x.len()];
    let (dot, sum, most) = pattern
        .iter()
        .fold((0.0, 0.0, 0.0), |(dot, sum, most), at| {
            let x = x[at.get()];
            (dot + weights[at.get()] * x, sum + x.abs(), larger(most, x))
        });
    (dot, f64::sqrt(sum) * f64::sqrt(most))
}

vectorized! {
    fn dot_and_norms<V>(weights: &[f64], x: &[f64]) -> (f64, f64, f64) {
        let (weights, weights_tail) = weights[..x.len()].as_chunks::<LANES>();
        let (x, tail) = x.as_chunks::<LANES>();
        let ((weights, odd_weights), (x, odd)) = (weights.as_chunks::<2>(), x.as_chunks::<2>());
        // Two of each sum, so that neither waits for itself.
        let last = [V::load_short(tail), V::load_short(odd.as_flattened())];
        let mut dot = [V::load_short(weights_tail) * last[0], V::load_short(odd_weights.as_flattened()) * last[1]];
        let mut sum = [last[0].abs(), last[1].abs()];
        let mut most = sum;
        for (weights, x) in weights.iter().zip(x) {
            for k in 0..2 {
                let x = V::load(&x[k]);
                (dot[k], sum[k], most[k]) = (dot[k] + V::load(&weights[k]) * x, sum[k] + x.abs(), most[k].max(x.abs()));
            }
        }
        ((dot[0] + dot[1]).sum(), (sum[0] + sum[1]).sum(), most[0].max(most[1]).largest())
    }
}

vectorized! {
    /// `weights · x`.
    pub(crate) fn dot<V>(weights: &[f64], x: &[f64]) -> f64 {
        let (weights, weights_tail) = weights[..x.len()].as_chunks::<LANES>();
        let (x, tail) = x.as_chunks::<LANES>();
        let mut dot = V::load_short(weights_tail) * V::load_short(tail);
        for (weights, x) in weights.iter().zip(x) {
            dot = dot + V::load(weights) * V::load(x);
        }
        dot.sum()
    }
}

vectorized! {
    /// The largest magnitude in `x`.
    pub(crate) fn largest<V>(x: &[f64]) -> f64 {
        let (vectors, tail) = x.as_chunks::<LANES>();
        let mut most = V::load_short(tail).abs();
        for vector in vectors {
            most = most.max(V::load(vector).abs());
        }
        most.largest()
    }
}

vectorized! {
    /// `y += scale * x`.
    pub(crate) fn add_scaled<V>(y: &mut [f64], scale: f64, x: &[f64]) {
        y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
    }
}

/// The larger of `magnitude` and `|value|`.
#[inline(always)]
pub(crate) fn larger(magnitude: f64, value: f64) -> f64 {
    if value.abs() > magnitude {
        value.abs()
    } else {
        magnitude
    }
}

/// The largest magnitude among some values, and the smallest but for zero. Each is 0 if there is none.
#[derive(Clone, Copy)]
pub(super) struct Magnitudes {
    // As integers, magnitudes keep their order, and subtracting one puts zero last.
    largest: u64,
    below_smallest: u64,
}

impl Magnitudes {
    pub const NONE: Self = Self {
        largest: 0,
        below_smallest: u64::MAX,
    };

    #[inline(always)]
    pub fn with(self, value: f64) -> Self {
        let bits = value.abs().to_bits();
        Self {
            largest: self.largest.max(bits),
            below_smallest: self.below_smallest.min(bits.wrapping_sub(1)),
        }
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        f64::from_bits(self.largest)
    }

    #[inline(always)]
    pub fn smallest(self) -> f64 {
        f64::from_bits(self.below_smallest.wrapping_add(1))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::lu::index::Row;
    use crate::lu::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn every_instruction_set_lists_and_sums_like_a_plain_loop(
            x in prop::collection::vec(prop_oneof![9 => Just(0.0), 1 => (-9..9).prop_map(f64::from)], 0..150),
        ) {
            let weights: Vec<f64> = (0..x.len()).map(|k| k as f64).collect();
            let nonzeros: Vec<_> = (0..x.len()).filter(|&k| x[k] != 0.0).map(Row::new).collect();
            let product: f64 = weights.iter().zip(&x).map(|(w, x)| w * x).sum();
            let (sum, most) = x.iter().fold((0.0, 0.0), |(sum, most): (f64, f64), x| (sum + x.abs(), most.max(x.abs())));
            for isa in Isa::available() {
                let mut list = Vec::<Row>::with_capacity(x.len() + LANES);
                list_nonzeros(isa, &x, &mut list);
                prop_assert_eq!(&list, &nonzeros);
                prop_assert_eq!((largest(isa, &x), dot(isa, &weights, &x)), (most, product));
                prop_assert_eq!(dot_and_norm(isa, &weights, &x), (product, sum.sqrt() * most.sqrt()));
                let mut y = weights.clone();
                add_scaled(isa, &mut y, 2.0, &x);
                prop_assert!((0..x.len()).all(|k| y[k] == weights[k] + 2.0 * x[k]));
            }
        }
    }
}
