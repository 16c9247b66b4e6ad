//! Minimum, mean and maximum of a series.

use serde::Serialize;

/// A series of measurements in brief. All of it is 0 before the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    /// The least.
    pub min: f64,
    /// The arithmetic mean.
    pub mean: f64,
    /// The greatest.
    pub max: f64,
    #[serde(skip)]
    count: usize,
}

impl Summary {
    pub(super) fn add(&mut self, value: f64) {
        self.count += 1;
        self.min = if self.count == 1 {
            value
        } else {
            self.min.min(value)
        };
        self.max = self.max.max(value);
        self.mean += (value - self.mean) / self.count as f64;
    }
}
