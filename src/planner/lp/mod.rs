//! The linear relaxation, solved by column generation over all patterns.

mod generate;
mod horizon;
mod master;
mod order;
mod setups;
mod start;

pub(super) use generate::{End, generate, optimize, solve_loose};
pub(super) use horizon::{Goal, Horizon};
pub(super) use order::Order;
pub(super) use start::{Start, suits_warm_start, weigh};
