//! Reading and writing model files.
//!
//! MPS and CPLEX LP are parsed here into a draft, since GLPK's readers refuse or misread
//! what other tools write. MathProg goes to GLPK's translator.

mod dialect;
mod draft;
mod format;
mod lp;
mod lp_scanner;
mod mathprog;
mod mps;
mod mps_fields;
mod mps_sections;
mod read;
mod text;
mod write;

pub use dialect::Dialect;
pub use format::Format;
pub use read::{ModelFile, Note, ReadOptions};
