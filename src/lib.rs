//! A sparse LU basis factorization for the simplex method, and GLPK 5.0 running on it.
//!
//! | Module | Feature | What it is |
//! |---|---|---|
//! | [`lu`] | | The LU of a `sprs` matrix, with solves and column replacements. It needs no GLPK. |
//! | `glpk` | `glpk` | A safe wrapper of GLPK, whose factorization and simplex method are stairlu's. |
//! | `model`, `cutting` | `planner` | Instances of the combined lot-sizing and cutting-stock problem, and cutting patterns. |
//! | `planner` | `planner` | Column generation and whole-number plans for those instances. |
//!
//! With the feature `glpk`, the crate links its own copy of GLPK, so calls through `glpk-sys` anywhere
//! in the program run on stairlu too. The default feature, `cli`, includes all of these and the command.
//!
//! Items that are hidden from this documentation serve the command and the benchmarks, and may change.

#![warn(missing_docs)]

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
mod plugin;
mod simd;
#[cfg(feature = "glpk")]
mod simplex;
#[cfg(feature = "glpk")]
mod staging;
#[cfg(feature = "glpk")]
#[doc(hidden)]
pub use plugin::{Totals, trace};
