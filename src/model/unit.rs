//! Sizes as exact integers.

use super::limits;

/// The step in which an instance counts its sizes: the user's unit over a power of ten, just fine
/// enough to make every size whole. A size is at most 10¹⁵ steps, so an area needs `u128`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Unit {
    decimals: u32,
}

impl Unit {
    /// The coarsest unit in which `size` is whole, if that is within the limit on decimals.
    /// The last bits of a computed size, as in 0.1 + 0.2, are taken for the noise they are.
    pub(super) fn fitting(size: f64) -> Option<Self> {
        (0..=limits::SIZE_DECIMALS)
            .map(|decimals| Self { decimals })
            .find(|unit| (unit.to_user(unit.steps(size)) - size).abs() <= 2.0 * f64::EPSILON * size)
    }

    pub(super) fn steps(self, size: f64) -> u64 {
        (size * self.steps_per_user_unit()).round() as u64
    }

    /// A size in the user's unit. The result prints as the exact decimal.
    pub fn to_user(self, steps: u64) -> f64 {
        steps as f64 / self.steps_per_user_unit()
    }

    fn steps_per_user_unit(self) -> f64 {
        f64::from(10u32.pow(self.decimals))
    }
}
