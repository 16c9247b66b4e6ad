//! Eight-lane vectors, so that a kernel is written once and compiled for each instruction set.
//!
//! Every backend does the same IEEE operations in the same order, without fused multiply-add, so
//! results do not depend on the processor. [`vectorized!`] defines a kernel; [`Isa`] picks its build.

// The simplex uses operations that the LU alone does not.
#![cfg_attr(not(feature = "glpk"), allow(dead_code))]

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
pub(crate) mod portable;

use std::ops::{Add, Div, Mul, Sub};

pub(crate) const LANES: usize = 8;

/// Eight `f64`. A mask has bit `k` for lane `k`.
///
/// Only [`vectorized!`] names the implementing types, and only where their instructions exist.
pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f64) -> Self;
    fn load(values: &[f64; LANES]) -> Self;
    fn to_array(self) -> [f64; LANES];
    fn abs(self) -> Self;
    /// `self` where it is greater, else `other`, also for NaN.
    fn max(self, other: Self) -> Self;
    fn lt(self, other: Self) -> u8;
    fn le(self, other: Self) -> u8;
    /// Set also for NaN.
    fn ne(self, other: Self) -> u8;
    fn select(mask: u8, set: Self, clear: Self) -> Self;

    /// `base + k` for each bit `k` of the mask, at the front. The other lanes are unspecified.
    #[inline(always)]
    fn indices(mask: u8, base: u32) -> [u32; LANES] {
        std::array::from_fn(|k| base + SET_BITS[usize::from(mask)][k])
    }

    /// Loads fewer than eight values, and zeros after them.
    #[inline(always)]
    fn load_short(values: &[f64]) -> Self {
        let mut padded = [0.0; LANES];
        for (lane, &value) in padded.iter_mut().zip(values) {
            *lane = value;
        }
        Self::load(&padded)
    }

    /// Stores as many lanes as there is room for.
    #[inline(always)]
    fn store_short(self, values: &mut [f64]) {
        for (value, lane) in values.iter_mut().zip(self.to_array()) {
            *value = lane;
        }
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let v = self.to_array();
        ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        let (v, max) = (self.to_array(), |a: f64, b: f64| if a > b { a } else { b });
        max(
            max(max(v[0], v[4]), max(v[2], v[6])),
            max(max(v[1], v[5]), max(v[3], v[7])),
        )
    }
}

/// One bit for each of `values` that equals `wanted`.
#[inline(always)]
pub(crate) fn matches(values: &[u32; 16], wanted: u32) -> u16 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2, and the transmute is between plain numbers of one size.
    unsafe {
        use std::arch::x86_64::*;
        let wanted = _mm_set1_epi32(wanted as i32);
        let [a, b, c, d] = std::mem::transmute::<[u32; 16], [__m128i; 4]>(*values);
        let low = _mm_packs_epi32(_mm_cmpeq_epi32(a, wanted), _mm_cmpeq_epi32(b, wanted));
        let high = _mm_packs_epi32(_mm_cmpeq_epi32(c, wanted), _mm_cmpeq_epi32(d, wanted));
        _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
    }
    #[cfg(not(target_arch = "x86_64"))]
    (0..16).fold(0, |mask, k| mask | u16::from(values[k] == wanted) << k)
}

/// For each mask, the numbers of its set bits.
static SET_BITS: [[u32; LANES]; 256] = {
    let mut table = [[0; LANES]; 256];
    let mut mask = 0;
    while mask < 256 {
        let (mut bit, mut count) = (0, 0);
        while bit < LANES {
            if mask >> bit & 1 == 1 {
                table[mask][count] = bit as u32;
                count += 1;
            }
            bit += 1;
        }
        mask += 1;
    }
    table
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has. The default is the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Isa(Level);

impl Isa {
    /// Every instruction set at hand, from the portable one to the widest.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let levels = {
            use std::arch::is_x86_feature_detected as has;
            let avx2 =
                has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
            let avx512 =
                avx2 && has!("avx512f") && has!("avx512vl") && has!("avx512dq") && has!("avx512bw");
            [
                (Level::Portable, true),
                (Level::Avx2, avx2),
                (Level::Avx512, avx512),
            ]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let levels = [(Level::Portable, true)];
        levels
            .into_iter()
            .filter_map(|(level, present)| present.then_some(Self(level)))
    }

    #[inline(always)]
    pub fn level(self) -> Level {
        self.0
    }
}

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<Isa>> = const { std::cell::Cell::new(None) });

#[cfg(test)]
impl Isa {
    /// Runs `body` with this as the thread's default.
    pub fn as_default<T>(self, body: impl FnOnce() -> T) -> T {
        let outer = FORCED.replace(Some(self));
        let result = body();
        FORCED.set(outer);
        result
    }
}

impl Default for Isa {
    fn default() -> Self {
        #[cfg(test)]
        if let Some(isa) = FORCED.get() {
            return isa;
        }
        Self::available()
            .next_back()
            .unwrap_or(Self(Level::Portable))
    }
}

/// Turns `fn name<V>(arguments)` into `fn name(isa: Isa, arguments)`, which runs the body with
/// `V: Lanes` of that instruction set. Whatever the body calls on a `V` must be `#[inline(always)]`.
/// More type parameters, each with one bound, may follow `V`.
macro_rules! vectorized {
    ($(#[$meta:meta])* $vis:vis fn $name:ident<$v:ident $(, $generic:ident: $bound:path)*>($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)? $body:block) => {
        $(#[$meta])*
        #[inline]
        $vis fn $name<$($generic: $bound),*>(isa: $crate::simd::Isa, $($arg: $type),*) $(-> $out)? {
            use $crate::simd::{self, Level};

            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters)]
            fn body<$v: simd::Lanes $(, $generic: $bound)*>($($arg: $type),*) $(-> $out)? $body

            #[inline(never)]
            fn portable<$($generic: $bound),*>($($arg: $type),*) $(-> $out)? {
                body::<simd::portable::Vector $(, $generic)*>($($arg),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn avx2<$($generic: $bound),*>($($arg: $type),*) $(-> $out)? {
                body::<simd::avx2::Vector $(, $generic)*>($($arg),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512vl,avx512dq,avx512bw")]
            fn avx512<$($generic: $bound),*>($($arg: $type),*) $(-> $out)? {
                body::<simd::avx512::Vector $(, $generic)*>($($arg),*)
            }

            match isa.level() {
                Level::Portable => portable::<$($generic),*>($($arg),*),
                #[cfg(target_arch = "x86_64")]
                // SAFETY: an `Isa` exists only for features that were detected.
                Level::Avx2 => unsafe { avx2::<$($generic),*>($($arg),*) },
                #[cfg(target_arch = "x86_64")]
                // SAFETY: an `Isa` exists only for features that were detected.
                Level::Avx512 => unsafe { avx512::<$($generic),*>($($arg),*) },
            }
        }
    };
}
pub(crate) use vectorized;

#[cfg(test)]
mod tests {
    #[test]
    fn a_match_sets_the_bit_of_its_place() {
        let values = std::array::from_fn(|k| [7, 1 << 16 | 7, u32::MAX][k % 3]);
        for (wanted, mask) in [(7, 0x9249), (u32::MAX, 0x4924), (0, 0)] {
            assert_eq!(super::matches(&values, wanted), mask);
        }
    }
}
