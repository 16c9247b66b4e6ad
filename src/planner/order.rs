//! The cutting-stock LP of one order: the least stock that yields given numbers of pieces.

use super::context::{Clock, Context};
use super::master::{Master, Rates, TYPICAL_COST};
use super::{Error, Result};
use crate::cutting::Pattern;
use crate::glpk::{BasisStatus, Method, Status};
use crate::lu::RowLayout;

/// The size that the mean of an order is scaled to.
const TYPICAL_ORDER: f64 = 1024.0;

/// The optimum of an order's LP.
pub(super) struct Cutting {
    /// The basic patterns, and how often each is cut.
    pub basis: Vec<(Pattern, f64)>,
    /// The other patterns that the LP had at its end.
    pub others: Vec<Pattern>,
    /// The duals: by piece, its part of one bar or plate. No pattern of the order's pieces weighs
    /// more than 1.
    pub weights: Vec<f64>,
}

/// Solves for the pieces that have an entry in `order`, from the paper's diagonal basis, with
/// `known` patterns at hand and duals expected near `center`. Returns `None` if the clock runs out.
///
/// Without `surplus` the order is met exactly, with one basic pattern for each entry, and every
/// piece needs a starting pattern of its own. A fixed pool gives valid weights only with it.
pub(super) fn cut_order<'a>(
    context: &Context,
    order: &[Option<f64>],
    surplus: bool,
    known: impl IntoIterator<Item = &'a Pattern>,
    center: &[f64],
    clock: Clock,
) -> Result<Option<Cutting>> {
    let rates = Rates {
        cost: TYPICAL_COST,
        time_per_stock: 1.0,
        time_per_piece: 0.0,
    };
    let mut master = Master::new(context, RowLayout::new(1, 0, order.len()), rates)?;
    master.center = Some(center.to_vec());
    let mean = order.iter().flatten().sum::<f64>() / order.len() as f64;
    let scale = if mean > 0.0 {
        TYPICAL_ORDER / mean
    } else {
        1.0
    };
    for amount in order {
        match amount.map(|amount| amount * scale) {
            None => master.problem.add_row(.., &[])?,
            Some(amount) if surplus => master.problem.add_row(amount.., &[])?,
            Some(amount) => master.problem.add_row(amount..=amount, &[])?,
        };
    }
    master.problem.add_row(.., &[])?;

    for (piece, pattern) in context.starting.iter().enumerate() {
        match (order[piece], pattern) {
            (Some(_), Some(pattern)) if pattern.pieces().len() == 1 => {
                master.add(0, pattern, BasisStatus::Basic)?;
                master.problem.set_row_status(piece, BasisStatus::Lower)?;
            }
            (Some(_), Some(pattern)) => _ = master.add(0, pattern, BasisStatus::Lower)?,
            _ => {}
        }
    }
    let barred = |piece: usize| !surplus && order[piece].is_none();
    for pattern in known {
        if !pattern.pieces().iter().any(|&(piece, _)| barred(piece)) {
            master.add(0, pattern, BasisStatus::Lower)?;
        }
    }

    // The center's bound is often the optimum, which the duals would take many rounds to show.
    let weigh = |(amount, weight): (&Option<f64>, &f64)| amount.unwrap_or(0.0) * weight;
    let floor = TYPICAL_COST * scale * order.iter().zip(center).map(weigh).sum::<f64>();
    let weights = loop {
        match master.solve(Method::Primal, clock)? {
            Status::Optimal if !clock.is_out() => {}
            Status::Infeasible => return Err(Error::Numerical),
            _ => return Ok(None),
        }
        if context.reaches(master.problem.objective()?, floor) {
            break center.to_vec();
        }
        let round = master.price(&barred, clock)?;
        if round.added == 0 {
            let heaviest = TYPICAL_COST + round.excess[0];
            let duals = master.problem.duals()?.into_iter().take(order.len());
            break duals.map(|dual| dual.max(0.0) / heaviest).collect();
        }
    };

    let (mut basis, mut others) = (Vec::new(), Vec::new());
    let columns = master.with(master.problem.column_statuses()?);
    for (((_, pattern), status), count) in columns.zip(master.problem.values()?) {
        match status {
            BasisStatus::Basic => basis.push((pattern.clone(), count.max(0.0) / scale)),
            _ => others.push(pattern.clone()),
        }
    }
    Ok(Some(Cutting {
        basis,
        others,
        weights,
    }))
}
