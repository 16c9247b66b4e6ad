//! Eight lanes in two AVX2 registers.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(crate) struct Vector([__m256d; 2]);

macro_rules! avx2 {
    ($call:expr) => {
        // SAFETY: `vectorized!` uses this type only where AVX2 was detected, and transmutes are
        // between plain numbers of one size.
        unsafe { $call }
    };
}

macro_rules! halves {
    ($intrinsic:expr, $a:expr, $b:expr) => {
        Vector(avx2!([
            $intrinsic($a.0[0], $b.0[0]),
            $intrinsic($a.0[1], $b.0[1])
        ]))
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                halves!($intrinsic, self, other)
            }
        }
    )*};
}
operators!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

impl Vector {
    #[inline(always)]
    fn compare<const PREDICATE: i32>(self, other: Self) -> u8 {
        let Self([low, high]) = halves!(_mm256_cmp_pd::<PREDICATE>, self, other);
        avx2!(_mm256_movemask_pd(low) | _mm256_movemask_pd(high) << 4) as u8
    }
}

impl Lanes for Vector {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([avx2!(_mm256_set1_pd(value)); 2])
    }
    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(avx2!(transmute::<[f64; LANES], [__m256d; 2]>(*values)))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        avx2!(transmute::<[__m256d; 2], [f64; LANES]>(self.0))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        let sign = Self::splat(-0.0);
        halves!(_mm256_andnot_pd, sign, self)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(_mm256_max_pd, self, other)
    }
    #[inline(always)]
    fn lt(self, other: Self) -> u8 {
        self.compare::<_CMP_LT_OQ>(other)
    }
    #[inline(always)]
    fn le(self, other: Self) -> u8 {
        self.compare::<_CMP_LE_OQ>(other)
    }
    #[inline(always)]
    fn ne(self, other: Self) -> u8 {
        self.compare::<_CMP_NEQ_UQ>(other)
    }
    #[inline(always)]
    fn select(mask: u8, set: Self, clear: Self) -> Self {
        Self(avx2!({
            // Shift each lane's bit into its sign, which the blend reads.
            let bits = _mm256_set1_epi64x(i64::from(mask));
            let low = _mm256_sllv_epi64(bits, _mm256_setr_epi64x(63, 62, 61, 60));
            let high = _mm256_sllv_epi64(bits, _mm256_setr_epi64x(59, 58, 57, 56));
            [
                _mm256_blendv_pd(clear.0[0], set.0[0], _mm256_castsi256_pd(low)),
                _mm256_blendv_pd(clear.0[1], set.0[1], _mm256_castsi256_pd(high)),
            ]
        }))
    }
}
