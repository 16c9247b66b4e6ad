//! Cuts an order from whole bars or plates, by sequential value correction.
//!
//! A pass fills one pattern after another. Pieces that end up in wasteful patterns gain value, so
//! that the next pass places them earlier, while there is still a choice of partners.

use std::cell::Cell;

use super::context::Clock;
use super::lots::dot;
use super::schedule::{Cuts, stock_used};
use crate::cutting::{Cutter, Pattern, Wish};

/// Large pieces are harder to place, so a piece's value grows a little faster than its weight.
const SIZE_EXPONENT: f64 = 1.02;
/// How far a pass moves a piece's value towards what the piece cost in it.
const CORRECTION: f64 = 0.3;
/// The most passes over one order.
const PASSES: usize = 60;

/// How hard to try.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// [`Wish::effort`].
    nodes: usize,
    /// Only first passes are made once this many nodes are spent.
    budget: u64,
}

impl Effort {
    pub const QUICK: Self = Self {
        nodes: 1_000,
        budget: 0,
    };

    pub fn thorough(budget: u64) -> Self {
        Self {
            nodes: 4_000,
            budget,
        }
    }
}

pub(super) struct Packer<'a> {
    pub cutter: &'a Cutter,
    /// By piece, weights under which no pattern weighs over 1.
    pub weights: &'a [f64],
    pub effort: Effort,
    /// Search nodes so far.
    pub spent: &'a Cell<u64>,
    pub clock: Clock<'a>,
}

impl Packer<'_> {
    /// What each piece is worth before any correction. Unlike a weight it is never 0.
    pub fn values(&self) -> Vec<f64> {
        let value =
            |(weight, share): (&f64, &f64)| (0.9 * weight + 0.1 * share).powf(SIZE_EXPONENT);
        self.weights
            .iter()
            .zip(self.cutter.shares())
            .map(value)
            .collect()
    }

    pub fn wish<'a>(&'a self, values: &'a [f64], limits: &'a [u64]) -> Wish<'a> {
        Wish {
            values,
            limits,
            effort: self.effort.nodes,
            spent: self.spent,
        }
    }

    /// Cuts that yield `order`, in whole numbers, or `None` if the clock runs out first. Of equally
    /// many, it prefers those whose lightest pattern leaves the most room.
    pub fn pack(&self, order: &[f64]) -> Option<Cuts> {
        let least = (dot(order, self.weights) - 1e-6).ceil();
        let natural = self.values();
        let mut values = natural.clone();
        let mut best: Option<((f64, f64), Cuts)> = None;
        for _ in 0..PASSES {
            let Some((cuts, costs)) = self.pass(order, &values, &natural) else {
                break;
            };
            let lightest = cuts
                .iter()
                .map(|cut| cut.0.value(&natural))
                .fold(1.0, f64::min);
            let score = (stock_used(&cuts), lightest);
            if best.as_ref().is_none_or(|best| score < best.0) {
                best = Some((score, cuts));
            }
            if score.0 <= least || self.spent.get() >= self.effort.budget {
                break;
            }
            for (piece, value) in values.iter_mut().enumerate().filter(|v| order[v.0] > 0.0) {
                *value += CORRECTION * (costs[piece] / order[piece] - *value);
            }
        }
        best.map(|best| best.1)
    }

    /// The cuts of one pass, and the stock charged to each piece.
    fn pass(&self, order: &[f64], values: &[f64], natural: &[f64]) -> Option<(Cuts, Vec<f64>)> {
        let mut left: Vec<u64> = order.iter().map(|&amount| amount as u64).collect();
        let (mut cuts, mut costs) = (Vec::new(), vec![0.0; order.len()]);
        while left.iter().any(|&left| left > 0) {
            let pattern = self.cutter.fill(self.wish(values, &left));
            let useful = useful_part(&pattern, &left);
            let repeats = useful
                .iter()
                .map(|&(piece, count)| left[piece] / count)
                .min();
            let repeats = repeats.filter(|_| !self.clock.is_out())?;
            let worth = |&(piece, count): &(usize, u64)| natural[piece] * count as f64;
            let filled: f64 = useful.iter().map(worth).sum();
            for part in &useful {
                left[part.0] -= repeats * part.1;
                costs[part.0] += repeats as f64 * worth(part) / filled;
            }
            cuts.push((pattern, repeats as f64));
        }
        Some((cuts, costs))
    }
}

/// The pieces of `pattern` that are still wanted.
fn useful_part(pattern: &Pattern, left: &[u64]) -> Vec<(usize, u64)> {
    let wanted = |&(piece, count): &(usize, u32)| (piece, left[piece].min(count.into()));
    let pieces = pattern.pieces().iter().map(wanted);
    pieces.filter(|&(_, count)| count > 0).collect()
}
