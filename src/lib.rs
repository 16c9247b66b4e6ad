//! A sparse LU basis factorization for the simplex method, and GLPK 5.0 running on it.

pub mod lu;
#[cfg(feature = "planner")]
pub mod model;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod report;
