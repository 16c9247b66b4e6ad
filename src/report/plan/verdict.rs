//! How a run ended, in sentences.

use super::words::{missing, money, period_title, shape};
use crate::model::Instance;
use crate::planner::{Outcome, Plan, Resource, Shortfall, Status};
use crate::report::format::{counted, percent, precise, printable, rounded};

/// The plan's cost beside its bound, or why there is no plan. A run that was stopped is
/// `timed_out` if its time limit did that.
pub fn of(instance: &Instance, outcome: &Outcome, timed_out: bool) -> String {
    let stopped = match (outcome.stopped, timed_out) {
        (true, true) => "Time limit reached. ",
        (true, false) => "Stopped early. ",
        (false, _) => "",
    };
    let bound = outcome.lp_bound.map(|bound| {
        format!(
            "{} {}",
            if outcome.lp_solved {
                "LP bound"
            } else {
                "lower bound"
            },
            money(bound)
        )
    });
    let Some(plan) = &outcome.plan else {
        let bound = bound.map_or(String::new(), |bound| format!(" ({bound})"));
        let what = match outcome.status {
            Status::Infeasible => "Infeasible: no plan meets all demand.".into(),
            _ if outcome.stopped => format!("Stopped with no plan yet{bound}. Allow more time."),
            _ => format!("Found no plan in whole numbers, though one may exist{bound}."),
        };
        let nearest = outcome.nearest.as_ref().map(|plan| {
            format!(
                "\nThe nearest plan overruns the saw: it takes {} of overtime, and costs {} without that.",
                missing(overtime(plan)),
                money(plan.costs.total())
            )
        });
        return what + &lacking(instance, &outcome.shortfalls) + &nearest.unwrap_or_default();
    };
    let cost = plan.costs.total();
    let proven = outcome.status == Status::Optimal;
    if proven && !plan.whole {
        return format!(
            "LP optimum {}, with fractions of products and stock.",
            precise(cost)
        );
    }
    let kind = match (proven, plan.whole) {
        (true, _) => "Optimal plan",
        (false, true) => "Plan",
        (false, false) => "Plan with fractions",
    };
    // A proven plan has nothing left to gain, however far the LP's fractions lie below it.
    let gap = outcome
        .gap()
        .filter(|_| !proven)
        .map(|gap| format!("gap {}", percent(gap, 3)));
    let beside: String = bound
        .into_iter()
        .chain(gap)
        .map(|part| format!(", {part}"))
        .collect();
    format!("{stopped}{kind}: cost {}{beside}.", money(cost))
}

/// The saw time that a plan takes beyond the capacities.
pub(super) fn overtime(plan: &Plan) -> f64 {
    plan.periods.iter().map(|period| period.overtime).sum()
}

/// What planning together saves on sizing the lots first and cutting afterwards.
pub fn against_separate(instance: &Instance, together: &Outcome, separate: &Outcome) -> String {
    const OPENING: &str = "Sizing the lots first and cutting afterwards";
    let Some(cost) = separate.objective() else {
        let overruns = separate
            .shortfalls
            .iter()
            .any(|lack| lack.resource == Resource::SawTime);
        let what = match (overruns, separate.stopped) {
            (true, _) => "overruns the saw",
            (false, true) => "was stopped before it had a plan",
            (false, false) => "gives no plan",
        };
        return format!(
            "{OPENING} {what}.{}",
            lacking(instance, &separate.shortfalls)
        );
    };
    let comparison = match together.objective().map(|joint| cost - joint) {
        None => String::new(),
        Some(saving) if saving.abs() < 0.005 => ": the same as planning both together".into(),
        Some(saving) if saving < 0.0 => {
            format!(": {} less than the joint plan found", money(-saving))
        }
        Some(saving) => format!(
            ": planning both together saves {} ({})",
            money(saving),
            percent(saving / cost, 2)
        ),
    };
    format!("{OPENING} costs {}{comparison}.", money(cost))
}

/// A line for each of the first shortfalls.
fn lacking(instance: &Instance, shortfalls: &[Shortfall]) -> String {
    const SHOWN: usize = 12;
    let line = |lack: &Shortfall| {
        let period = printable(&period_title(instance, lack.period));
        let amount = missing(lack.amount);
        match (lack.resource, instance.saw()) {
            (Resource::Piece(piece), _) => format!(
                "\n  {period} is short of {amount} of piece {:?}, which no given pattern yields.",
                instance.pieces()[piece].name
            ),
            (Resource::Stock(stock), _) => {
                let stock = &instance.stocks()[stock];
                format!(
                    "\n  {period} is short of {} of stock {:?}.",
                    counted(amount, shape(stock)),
                    stock.name
                )
            }
            (Resource::SawTime, saw) => {
                let capacity = saw.map_or(0.0, |saw| saw.capacity[lack.period]);
                format!(
                    "\n  {period} is short of {amount} saw time (its capacity is {}).",
                    rounded(capacity, 2)
                )
            }
        }
    };
    let mut lines: String = shortfalls.iter().take(SHOWN).map(line).collect();
    if shortfalls.len() > SHOWN {
        lines += &format!(
            "\n  And {} more; --json lists them all.",
            shortfalls.len() - SHOWN
        );
    }
    lines
}
