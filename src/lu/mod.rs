//! Sparse LU factorization of a simplex basis. It knows nothing of GLPK.
//!
//! [`Lu`] is the entry point. It takes a square `sprs` matrix, solves with it and its transpose, and
//! follows column replacements. Its solves take a dense vector, or a sparse one for a [`SparseSolution`].

// The plugin and the experiments use parts that `Lu` alone does not.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod api;
mod auto;
pub(crate) mod border;
mod condition;
pub(crate) mod dense;
pub(crate) mod engine;
pub(crate) mod index;
pub(crate) mod memory;
pub(crate) mod method;
mod options;
pub(crate) mod ordered;
mod probe;
mod refine;
mod repair;
mod small;
mod solution;
mod solves;
pub(crate) mod storage;
mod strategy;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod tuning;
pub(crate) mod vector;
mod work;

pub use api::{Error, Lu};
pub use options::{Options, RowLayout, Strategy};
pub use solution::SparseSolution;
