//! The loops that add patterns and inequalities to a [`Horizon`] until it needs no more.

use super::horizon::{Goal, Horizon};
use crate::glpk::{Method, Status};
use crate::planner::context::Clock;
use crate::planner::{Error, Result};

/// Makes an early shortfall a little dearer, so that it shows in the period that has it.
const TILT: f64 = 1e-3;

/// How column generation ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Optimal,
    /// The patterns at hand allow no solution.
    Infeasible,
    /// By the clock, by the watcher, or by a pricing problem too large to finish.
    Stopped,
}

/// Is told a lower bound on the cost after each round, and says whether to go on.
pub type Watch<'a> = &'a mut dyn FnMut(&Horizon, f64) -> Result<bool>;

/// Solves a [`Horizon::loose`] LP for its goal, or for the least shortfall if it has no solution.
pub fn solve_loose(loose: &mut Horizon, clock: Clock) -> Result<Status> {
    match loose.tighten(Method::Dual, clock)? {
        Status::Infeasible => {
            loose.set_goal(Goal::Shortfall { tilt: TILT })?;
            loose.tighten(Method::Primal, clock)
        }
        status => Ok(status),
    }
}

/// Solves the LP over all patterns, given that it costs at least `floor`. Patterns that overrun the
/// saw or the supply prove nothing, so then it prices for the shortfall until there is none, or
/// none can be saved. Only in that case does it end as infeasible.
pub fn optimize(horizon: &mut Horizon, floor: f64, clock: Clock, watch: Watch) -> Result<End> {
    // How many inequalities there were when the LP last had no shortfall.
    let mut feasible_with = None;
    loop {
        if horizon.goal() == Goal::Cost {
            match generate(horizon, floor, clock, watch)? {
                End::Infeasible if feasible_with == Some(horizon.inequalities().len()) => {
                    return Err(Error::Numerical);
                }
                End::Infeasible => horizon.add_starting_patterns()?,
                end => return Ok(end),
            }
        }
        for tilt in [TILT, 0.0] {
            horizon.set_goal(Goal::Shortfall { tilt })?;
            match generate(horizon, floor, clock, watch)? {
                End::Optimal => {}
                End::Infeasible => return Err(Error::Numerical),
                End::Stopped => return Ok(End::Stopped),
            }
        }
        if !horizon.shortfalls()?.is_empty() {
            return Ok(End::Infeasible);
        }
        feasible_with = Some(horizon.inequalities().len());
        horizon.set_goal(Goal::Cost)?;
    }
}

/// Column generation for the LP's present goal. Unless the clock runs out, the LP is left solved.
pub fn generate(horizon: &mut Horizon, mut floor: f64, clock: Clock, watch: Watch) -> Result<End> {
    loop {
        match horizon.tighten(Method::Primal, clock)? {
            Status::Optimal => {}
            Status::Infeasible => return Ok(End::Infeasible),
            _ => return Ok(End::Stopped),
        }
        let cost = horizon.cost()?;
        let done = match horizon.goal() {
            Goal::Cost => horizon.master.context.reaches(cost, floor),
            Goal::Shortfall { .. } => horizon.shortfalls()?.is_empty(),
            _ => false,
        };
        if done {
            return Ok(End::Optimal);
        } else if !watch(horizon, floor)? {
            return Ok(End::Stopped);
        }
        let round = horizon.master.price(&|_| false, clock)?;
        if horizon.goal() == Goal::Cost {
            floor = floor.max(horizon.bound(cost, &round));
        }
        if round.is_final() {
            return Ok(End::Optimal);
        } else if round.added == 0 || clock.is_out() {
            watch(horizon, floor)?;
            return Ok(End::Stopped);
        }
    }
}
