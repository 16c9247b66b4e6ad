//! A safe interface to GLPK 5.0, running on stairlu.
//!
//! [`Problem`] is the entry point. Rows and columns count from zero. Nothing is printed, and misuse is
//! an [`Error`] rather than an abort.
//!
//! ```
//! use stairlu::glpk::{Problem, SolveOptions, Status};
//!
//! // Minimize -x - y subject to x + 2y <= 4 and 0 <= x <= 3.
//! let mut problem = Problem::new()?;
//! let row = problem.add_row(..=4.0, &[])?;
//! problem.add_column(-1.0, 0.0..=3.0, &[(row, 1.0)])?;
//! problem.add_column(-1.0, 0.0.., &[(row, 2.0)])?;
//!
//! assert_eq!(problem.simplex(&SolveOptions::default())?, Status::Optimal);
//! assert_eq!(problem.values()?, [3.0, 0.5]);
//! assert!(problem.statistics()?.solves > 0);
//! # Ok::<(), stairlu::glpk::Error>(())
//! ```

mod basis;
mod error;
mod files;
mod guard;
mod model;
mod problem;
mod solution;
mod solve;
mod whole_bounds;

pub use crate::plugin::{Factorization, Statistics};
pub use basis::BasisStatus;
pub use error::Error;
pub use files::{Dialect, Format, ModelFile, Note, ReadOptions};
pub use problem::Problem;
pub use solve::{Method, SolveOptions, Status};
