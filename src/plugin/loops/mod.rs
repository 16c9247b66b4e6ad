//! The simplex loops that GLPK calls in place of its own.
//!
//! Each hands its arguments to a kernel, or to GLPK's routine when the kernels are off. GLPK calls them
//! only inside a simplex run, with that run's arrays; that is the safety contract of all of them.

mod dual;
mod primal;
mod run;
mod shared;
#[cfg(test)]
mod tests;
mod views;

pub(super) use run::Run;
