//! The C ABI: the functions that GLPK calls in place of its own, and those of `include/stairlu.h`.
//!
//! Two rules hold throughout. Code that can panic runs under [`contain`]. And GLPK may `longjmp` out
//! of any call into it, so no value with a destructor is alive across one.

mod api;
mod callbacks;
mod environment;
mod handle;
mod loops;
mod parameters;
mod registry;
mod settings;
mod statistics;
#[cfg(test)]
mod tests;
mod totals;
pub mod trace;

#[allow(
    dead_code,
    non_camel_case_types,
    non_snake_case,
    clippy::all,
    clippy::undocumented_unsafe_blocks
)]
pub(crate) mod shim {
    include!(concat!(env!("OUT_DIR"), "/shim.rs"));
}

pub(crate) use environment::{generation, watch_for_cancel};
pub(crate) use handle::Handle;
pub use settings::Factorization;
pub use statistics::Statistics;
pub use totals::Totals;

/// Runs `body`, and turns a panic into `None`.
#[inline(always)]
fn contain<T>(body: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).ok()
}
