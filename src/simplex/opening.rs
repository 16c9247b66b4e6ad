//! How a run begins: with which method, and whether from the logical basis rather than a guessed one.

use super::dual::lacks_bound;
use super::request::{Method, Request};
use super::tableau::{Tableau, widened};
use super::tuning::*;
use crate::lu::engine::Trouble;
use crate::lu::index::Id;

pub(super) struct Opening {
    pub dual: bool,
    /// Whether the basis is far from optimal, so that the run will be long.
    pub cold: bool,
}

/// Chooses, and changes the basis if that is the choice.
pub(super) fn open(t: &mut Tableau, request: Request) -> Result<Opening, Trouble> {
    let rows = t.matrix.rows();
    let structurals = t.head.iter().filter(|k| k.get() >= rows).count();
    let cold = request.guessed || structurals == 0;
    let opening = |dual| Ok(Opening { dual, cold });
    if request.method == Method::Primal || request.method == Method::Dual && !request.guessed {
        return opening(request.method == Method::Dual);
    }
    t.compute_values()?;
    let beyond = t
        .head
        .ids()
        .filter(|&p| t.excess(p) > widened(t.tolerances.primal, t.x[p]))
        .count();
    if beyond == 0 && !cold {
        return opening(false);
    }
    t.compute_prices()?;
    let wrong = || t.gaining(t.tolerances.dual);
    let (wrong, unmendable) = (
        wrong().count(),
        wrong().filter(|&k| lacks_bound(t, k)).count(),
    );
    // From the logical basis the reduced costs are the costs, so the dual method may need no first phase.
    let suits_dual = cold
        && t.variables().all(|k| {
            let bound = if t.given.cost[k] > 0.0 {
                t.given.lower[k]
            } else {
                t.given.upper[k]
            };
            t.given.cost[k] == 0.0 || bound.is_finite()
        });
    let dual = match request.method {
        Method::Dual => true,
        _ if suits_dual => beyond > 0 || unmendable <= structurals,
        _ if cold && NEARLY_DUAL * unmendable <= rows => true,
        _ => PRIMAL_ADVANTAGE * beyond >= unmendable,
    };
    if dual && suits_dual && structurals > 0 && wrong > HOPELESS_GUESS * structurals {
        t.rebase_on_logicals()?;
    }
    opening(dual)
}
