//! A simplex run, from `glp_simplex` to a verdict that has been checked.

mod call;
mod check;
mod entry;
mod guard;
mod guess;
mod log;
mod own;
mod screen;
