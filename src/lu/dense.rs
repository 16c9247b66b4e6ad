//! Passes over a dense vector.

use super::index::Id;
use super::simd::{Isa, LANES, Lanes, vectorized};
use super::storage::Sparse;

/// Appends the non-zeros of `x` to `list` by rising index. `list` has room for `x.len() + LANES` more.
pub(crate) fn gather<I: Id>(isa: Isa, x: &[f64], list: &mut Sparse<I>) {
    let len = list.len();
    let index = &mut list.index.spare_capacity_mut()[..x.len() + LANES];
    let value = &mut list.value.spare_capacity_mut()[..x.len() + LANES];
    let count = compress(isa, x, index.as_mut_ptr().cast(), value.as_mut_ptr().cast());
    // SAFETY: `compress` has written `count` entries into the spare room, and an `Id` is a `u32`.
    unsafe {
        list.index.set_len(len + count);
        list.value.set_len(len + count);
    }
}

vectorized! {
    /// The body of [`gather`]: both outputs have room for `x.len() + LANES` entries.
    fn compress<V>(x: &[f64], index: *mut u32, value: *mut f64) -> usize {
        #[inline(always)]
        fn emit<V: Lanes>(v: V, base: usize, index: *mut u32, value: *mut f64, count: &mut usize) {
            let mask = v.ne(V::splat(0.0));
            // SAFETY: `count <= base <= x.len()`, and the outputs reach `LANES` past that.
            unsafe {
                index.add(*count).cast::<[u32; LANES]>().write(V::indices(mask, base as u32));
                value.add(*count).cast::<[f64; LANES]>().write(v.compress(mask));
            }
            *count += mask.count_ones() as usize;
        }

        // Runs of zeros are skipped a block at a time.
        const BLOCK: usize = 4;
        let (vectors, tail) = x.as_chunks::<LANES>();
        let (blocks, rest) = vectors.as_chunks::<BLOCK>();
        let (mut count, mut base) = (0, 0);
        for block in blocks {
            let v = [V::load(&block[0]), V::load(&block[1]), V::load(&block[2]), V::load(&block[3])];
            if ((v[0].abs() + v[1].abs()) + (v[2].abs() + v[3].abs())).ne(V::splat(0.0)) != 0 {
                for (k, v) in v.into_iter().enumerate() {
                    emit(v, base + k * LANES, index, value, &mut count);
                }
            }
            base += BLOCK * LANES;
        }
        for vector in rest {
            emit(V::load(vector), base, index, value, &mut count);
            base += LANES;
        }
        emit(V::load_short(tail), base, index, value, &mut count);
        count
    }
}

vectorized! {
    /// `(weights · x, ‖x‖₁)`.
    pub(crate) fn dot_and_norm<V>(weights: &[f64], x: &[f64]) -> (f64, f64) {
        let (weights, weights_tail) = weights[..x.len()].as_chunks::<LANES>();
        let (x, tail) = x.as_chunks::<LANES>();
        let tail = V::load_short(tail);
        let (mut dot, mut norm) = (V::load_short(weights_tail) * tail, tail.abs());
        for (w, x) in weights.iter().zip(x) {
            let x = V::load(x);
            dot = dot + V::load(w) * x;
            norm = norm + x.abs();
        }
        (dot.sum(), norm.sum())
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
        fn every_instruction_set_gathers_and_sums_like_a_plain_loop(
            x in prop::collection::vec(prop_oneof![9 => Just(0.0), 1 => (-9..9).prop_map(f64::from)], 0..150),
        ) {
            let weights: Vec<f64> = (0..x.len()).map(|k| k as f64).collect();
            let nonzeros: Vec<_> = (0..x.len()).filter(|&k| x[k] != 0.0).map(|k| (Row::new(k), x[k])).collect();
            let sums = (weights.iter().zip(&x).map(|(w, x)| w * x).sum(), x.iter().map(|x| x.abs()).sum());
            for isa in Isa::available() {
                let mut list = Sparse::<Row>::default();
                list.try_room(x.len() + LANES).unwrap();
                gather(isa, &x, &mut list);
                prop_assert_eq!(&list.entries().iter().collect::<Vec<_>>(), &nonzeros);
                prop_assert_eq!(dot_and_norm(isa, &weights, &x), sums);
            }
        }
    }
}
