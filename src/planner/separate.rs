//! The usual practice: size the lots first, then cut each period on its own.

use super::run::{Candidate, run};
use super::whole::cut_each_period;
use super::{Outcome, Result, Settings};
use crate::model::Instance;

/// Plans lots, then cuts: the baseline that [`solve`](super::solve) is measured against.
///
/// The lots have the least cost of setting up, making and holding products, whatever the saw can
/// do. Each period then cuts the pieces that it lacks from the cheapest stock at hand. The status
/// is [`Status::Feasible`](super::Status::Feasible), or `Infeasible` with the overruns of the saw
/// and the supply as [`Outcome::shortfalls`]. There is no bound.
pub fn solve_separately(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    run(instance, settings, |run| {
        let Some(schedule) = cut_each_period(run)? else {
            run.outcome.stopped = true;
            return Ok(());
        };
        run.outcome.model.extend(schedule.patterns());
        let shortfalls = schedule.shortfalls(instance);
        if !shortfalls.is_empty() {
            run.declare_infeasible(shortfalls);
        }
        run.offer(Candidate::new(run.context, schedule));
        Ok(())
    })
}
