//! Eight lanes in one AVX-512 register.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(crate) struct Vector(__m512d);

macro_rules! avx512 {
    ($call:expr) => {
        // SAFETY: `vectorized!` uses this type only where AVX-512 was detected. Loads and stores stay inside the
        // borrowed values, and transmutes are between plain numbers of one size.
        unsafe { $call }
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(avx512!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}
operators!(Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Lanes for Vector {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(avx512!(_mm512_set1_pd(value)))
    }
    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(avx512!(_mm512_loadu_pd(values.as_ptr())))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        avx512!(transmute::<__m512d, [f64; LANES]>(self.0))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx512!(_mm512_abs_pd(self.0)))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(avx512!(_mm512_max_pd(self.0, other.0)))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> u8 {
        avx512!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn le(self, other: Self) -> u8 {
        avx512!(_mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn ne(self, other: Self) -> u8 {
        avx512!(_mm512_cmp_pd_mask::<_CMP_NEQ_UQ>(self.0, other.0))
    }
    #[inline(always)]
    fn select(mask: u8, set: Self, clear: Self) -> Self {
        Self(avx512!(_mm512_mask_blend_pd(mask, clear.0, set.0)))
    }
    #[inline(always)]
    fn load_short(values: &[f64]) -> Self {
        let mask = ((1u32 << values.len().min(LANES)) - 1) as u8;
        Self(avx512!(_mm512_maskz_loadu_pd(mask, values.as_ptr())))
    }
    #[inline(always)]
    fn store_short(self, values: &mut [f64]) {
        let mask = ((1u32 << values.len().min(LANES)) - 1) as u8;
        avx512!(_mm512_mask_storeu_pd(values.as_mut_ptr(), mask, self.0))
    }
}
