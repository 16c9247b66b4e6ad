//! Instances of the combined lot-sizing and cutting-stock problem.
//!
//! [`Instance::read`] takes a JSON file, a folder of CSV tables or an xlsx workbook;
//! [`Instance::from_json`] takes JSON text; [`Generator`] makes seeded random instances.
//! Every [`Instance`] is valid and within the [`limits`].

mod check;
mod draft;
mod error;
mod file;
mod fit;
mod generate;
mod instance;
mod json;
pub mod limits;
mod matrix;
mod tables;
#[doc(hidden)]
pub mod text;
mod unit;
mod validate;

pub use error::InputError;
#[doc(hidden)]
pub use file::Kind;
pub use generate::Generator;
pub use instance::{Instance, Piece, PieceCounts, Product, Saw, Stock};
pub(crate) use matrix::{Allowed, Constraint, Inequality, Ties};
pub use matrix::{Program, Variable};
#[doc(hidden)]
pub use tables::CutList;
pub use unit::Unit;
