//! The work of a branch-and-bound node, by GLPK's rules. The search itself stays GLPK's.
//!
//! GLPK passes each function here a live tree or problem; that is the safety contract of all of them.
//! Each hands over to GLPK's own routine under `stock`, with the kernels off, and when memory is short.

mod branching;
mod preprocessing;
mod selection;
mod tableau_row;
#[cfg(test)]
mod tests;
