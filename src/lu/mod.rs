//! Sparse LU factorization of a simplex basis. It knows nothing of GLPK.

pub(crate) mod index;
pub(crate) mod memory;
pub(crate) mod method;
mod options;
pub(crate) mod storage;
pub(crate) mod tuning;

pub use options::{Options, RowLayout, Strategy};
