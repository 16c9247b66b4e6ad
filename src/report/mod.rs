//! What the command line shows and writes: tables, CSV, HTML and SVG.

pub mod format;
pub mod html;
pub mod output;
pub mod paper;
pub mod plan;
mod table;

pub use table::Table;
