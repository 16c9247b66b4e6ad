//! How a run ended, in sentences.

use super::money;
use crate::model::Instance;
use crate::planner::{Outcome, Resource, Shortfall, Status};
use crate::report::format::{percent, precise, rounded};

/// The plan's cost beside its bound, or why there is no plan.
pub fn of(instance: &Instance, outcome: &Outcome) -> String {
    let stopped = if outcome.stopped {
        "Stopped early. "
    } else {
        ""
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
        return what + &lacking(instance, &outcome.shortfalls);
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
        let period = lack.period + 1;
        // Rounded up, so that adding the amount shown is enough.
        let amount = rounded((lack.amount * 100.0 - 1e-6).ceil().max(1.0) / 100.0, 2);
        match (lack.resource, instance.saw()) {
            (Resource::Piece(piece), _) => format!(
                "\n  Period {period} is short of {amount} of piece {:?}, which no given pattern yields.",
                instance.pieces()[piece].name
            ),
            (_, saw) => {
                let capacity = saw.map_or(0.0, |saw| saw.capacity[lack.period]);
                format!(
                    "\n  Period {period} is short of {amount} saw time (its capacity is {}).",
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
