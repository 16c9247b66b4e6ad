//! A sparse LU basis factorization for the simplex method, and GLPK 5.0 running on it.

#[cfg(feature = "planner")]
pub mod cutting;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod experiments;
#[cfg(feature = "glpk")]
pub mod glpk;
pub mod lu;
#[cfg(feature = "planner")]
pub mod model;
#[cfg(feature = "planner")]
pub mod planner;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod report;

#[cfg(feature = "glpk")]
mod kernels;
#[cfg(feature = "glpk")]
mod plugin;
#[cfg(feature = "glpk")]
#[doc(hidden)]
pub use plugin::trace;
