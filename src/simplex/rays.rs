//! Whether the fast iterations' "infeasible" or "unbounded" is beyond doubt, and the ray that proves it.
//!
//! The ratio tests ignore entries below the pivot tolerance. A verdict is plain if it would stand with
//! those counted, and with a wide margin for rounding.

use super::matrix::Var;
use super::tableau::Tableau;
use super::tuning::*;
use crate::lu::dense::{larger, largest};
use crate::lu::index::{Id, Position};

/// Whether an `excess`, which `weights` combine from the rows, survives every movable variable's `help`.
fn survives(
    t: &Tableau,
    excess: f64,
    weights: &[f64],
    allowed: f64,
    help: impl Fn(Var) -> f64,
) -> bool {
    let weight = largest(t.isa, weights);
    let helpers = t.product.movable().iter().map(|k| (k, help(k)));
    let most_help: f64 = helpers
        .filter(|&(_, rate)| rate > PLAIN_ZERO * weight)
        .map(|(k, rate)| rate * (t.work.upper[k] - t.work.lower[k]))
        .sum();
    excess - most_help > PLAIN_MARGIN * allowed + ROUNDED_DATA * weight * largest(t.isa, &t.x)
}

/// For the dual's row `p`, whose variable the caller allows this much excess.
pub(super) fn is_plainly_stuck(t: &Tableau, p: Position, allowed: f64) -> bool {
    let sign = if t.x[p] > t.x_upper[p] { 1.0 } else { -1.0 };
    survives(t, t.excess(p), t.inverse_row.values(), allowed, |k| {
        let rate = sign * t.row.values()[k.get()];
        let helps = if rate > 0.0 {
            t.rises.get(k)
        } else {
            t.falls.get(k)
        };
        if helps { rate.abs() } else { 0.0 }
    })
}

/// For the end of the primal's first phase.
pub(super) fn is_plainly_infeasible(t: &Tableau, allowed: impl Fn(Var) -> f64) -> bool {
    let violated = || t.head.ids().filter(|&p| t.work.cost[t.head[p]] != 0.0);
    let excess = violated().map(|p| -t.excess(p)).sum();
    let allowed = violated().map(|p| allowed(t.head[p])).sum();
    survives(t, excess, &t.prices, allowed, |k| t.gain(k))
}

/// For the primal's column of `q`.
pub(super) fn is_plainly_unlimited(t: &Tableau, q: Var) -> bool {
    let (column, sign) = (t.column.values(), t.reduced[q].signum());
    let zero = PLAIN_ZERO * largest(t.isa, column).max(1.0);
    let terms: f64 = t
        .head
        .iter()
        .zip(column)
        .map(|(&k, rate)| (t.work.cost[k] * rate).abs())
        .sum();
    t.gain(q) > PLAIN_MARGIN * t.tolerances.dual + ROUNDED_DATA * terms
        && t.head.ids().zip(column).all(|(p, rate)| {
            let bound = if sign * rate > 0.0 {
                t.x_upper[p]
            } else {
                t.x_lower[p]
            };
            rate.abs() <= zero || bound.is_infinite()
        })
}

/// Whether a ray has entries so small against its greatest that more may have been lost as noise.
pub(super) fn is_faint(entries: &[f64]) -> bool {
    let faint = FAINT_SHARE * entries.iter().copied().fold(0.0, larger);
    entries
        .iter()
        .any(|entry| *entry != 0.0 && entry.abs() < faint)
}

/// Writes multipliers of the given rows, from `sign` times those of the scaled ones.
pub(super) fn write_multipliers(ray: &mut Vec<f64>, units: &[f64], sign: f64, weights: &[f64]) {
    ray.clear();
    ray.extend(
        weights
            .iter()
            .zip(units)
            .map(|(weight, unit)| sign * weight / unit),
    );
}

/// Writes a direction for the given variables, in which `q` gains and the basic ones move by `sign × moves`.
pub(super) fn write_direction(
    ray: &mut Vec<f64>,
    t: &Tableau,
    units: &[f64],
    q: Var,
    sign: f64,
    moves: &[f64],
) {
    ray.clear();
    ray.extend(
        t.variables()
            .zip(units)
            .map(|(k, unit)| match t.position[k] {
                Position::NONE if k == q => -t.reduced[q].signum() * unit,
                Position::NONE => 0.0,
                p => sign * moves[p.get()] * unit,
            }),
    );
}

/// Whether the gain along a direction is more than rounded or negligible costs can explain.
pub(super) fn is_real_gain(t: &Tableau, q: Var, moves: &[f64]) -> bool {
    let dust = PLAIN_ZERO * largest(t.isa, &t.given.cost);
    let basic = t.head.iter().zip(moves).map(|(&k, &rate)| (k, rate));
    let (mut gain, mut terms) = (0.0, 0.0);
    for (k, rate) in basic.chain([(q, -t.reduced[q].signum())]) {
        let cost = t.given.cost[k];
        if cost.abs() > dust {
            (gain, terms) = (gain - cost * rate, terms + (cost * rate).abs());
        }
    }
    gain > COARSE_DATA * terms
}
