//! The C ABI: the functions that GLPK calls in place of its own, and those of `include/stairlu.h`.
//!
//! Two rules hold throughout. Code that can panic runs under [`contain`]. And GLPK may `longjmp` out
//! of any call into it, so no value with a destructor is alive across one.

mod api;
mod callbacks;
mod changes;
mod columns;
mod environment;
mod factors;
mod frontier;
mod handle;
mod journal;
mod kept;
mod notes;
mod parameters;
mod propagation;
mod registry;
mod run;
mod scale;
mod settings;
mod statistics;
#[cfg(test)]
mod tests;
mod totals;
pub mod trace;
mod tree;
mod view;
mod watch;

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

use std::ffi::{c_int, c_void};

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

/// Runs a call into GLPK, and turns a failed assertion of GLPK's into `None`. The body has no destructor.
fn attempt<F: FnOnce() -> c_int + Copy>(body: F) -> Option<c_int> {
    unsafe extern "C" fn enter<F: FnOnce() -> c_int + Copy>(call: *mut c_void) {
        // SAFETY: `attempt` passes its pair.
        let (body, result) = unsafe { &mut *call.cast::<(F, Option<c_int>)>() };
        *result = Some(body());
    }
    let mut call = (body, None);
    // SAFETY: the callback gets the type that it expects, and a handle exists, so the environment does.
    unsafe { shim::stairlu_shim_attempt(Some(enter::<F>), (&raw mut call).cast()) };
    call.1
}

/// `Box::new`, or `None` if memory is short.
fn try_box<T>(make: impl FnOnce() -> T) -> Option<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout is that of a `T`, which is what a box frees, and it is not empty.
    unsafe {
        let place =
            std::ptr::NonNull::new(std::alloc::alloc(std::alloc::Layout::new::<T>()))?.cast::<T>();
        place.write(make());
        Some(Box::from_raw(place.as_ptr()))
    }
}
