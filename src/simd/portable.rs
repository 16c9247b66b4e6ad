//! Eight lanes as a plain array, for any processor.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(crate) struct Vector([f64; LANES]);

impl Vector {
    #[inline(always)]
    fn zip(self, other: Self, op: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|k| op(self.0[k], other.0[k])))
    }

    #[inline(always)]
    fn compare(self, other: Self, holds: impl Fn(f64, f64) -> bool) -> u8 {
        (0..LANES).fold(0, |mask, k| {
            mask | u8::from(holds(self.0[k], other.0[k])) << k
        })
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Lanes for Vector {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(*values)
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        self.0
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(from_fn(|k| self.0[k].abs()))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline(always)]
    fn lt(self, other: Self) -> u8 {
        self.compare(other, |a, b| a < b)
    }
    #[inline(always)]
    fn le(self, other: Self) -> u8 {
        self.compare(other, |a, b| a <= b)
    }
    #[inline(always)]
    fn ne(self, other: Self) -> u8 {
        self.compare(other, |a, b| a != b)
    }
    #[inline(always)]
    fn select(mask: u8, set: Self, clear: Self) -> Self {
        Self(from_fn(|k| {
            if mask >> k & 1 == 1 {
                set.0[k]
            } else {
                clear.0[k]
            }
        }))
    }
}
