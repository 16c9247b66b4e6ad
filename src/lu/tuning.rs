//! Every threshold of the factorization.

/// A difference this small against the term subtracted is rounding noise, and counts as zero.
pub(crate) const CANCELLATION: f64 = 16.0 * f64::EPSILON;
