//! Dual steepest-edge pricing: the leaving row is the one with the most excess for the length of its
//! inverse row (Forrest and Goldfarb).
//!
//! A weight is that length squared. Unknown ones start at 1, and each is made exact when its row is
//! chosen, so only the rows that look attractive ever pay for theirs.

use super::matrix::Var;
use super::ranking::Ranking;
use super::tableau::{Tableau, widened};
use super::tuning::*;
use crate::lu::dense::dot;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::OutOfMemory;
use crate::lu::storage::Sparse;
use crate::lu::vector::Vector;
use crate::simd::vectorized;

#[derive(Default)]
pub(super) struct DualPricing {
    pub weights: Table<Position, f64>,
    pub ranking: Ranking,
    /// The entries of the inverse row, and their solve with the basis.
    packed: Sparse<Row>,
    overlaps: Vector<Position>,
}

#[inline(always)]
fn score(x: f64, lower: f64, upper: f64, weight: f64, tolerance: f64) -> f64 {
    let excess = if lower - x > x - upper {
        lower - x
    } else {
        x - upper
    };
    let score = excess * excess / weight;
    if excess > widened(tolerance, x) {
        score
    } else {
        0.0
    }
}

#[inline(always)]
fn updated(weight: f64, ratio: f64, pivot_weight: f64, overlap: f64) -> f64 {
    let weight = weight + ratio * (ratio * pivot_weight - 2.0 * overlap);
    if weight > LEAST_WEIGHT {
        weight
    } else {
        LEAST_WEIGHT
    }
}

impl DualPricing {
    /// Sizes everything but the weights.
    pub fn reserve(&mut self, rows: usize) -> Result<(), OutOfMemory> {
        self.packed.clear();
        self.packed.try_room(rows)?;
        self.overlaps.reset(rows)?;
        self.ranking.reset(rows)
    }

    #[inline(always)]
    pub fn rank(&mut self, t: &Tableau, p: Position) {
        let tolerance = t.tolerances.primal;
        let score = score(
            t.x[p],
            t.x_lower[p],
            t.x_upper[p],
            self.weights[p],
            tolerance,
        );
        self.ranking.set(p.get(), score);
    }

    pub fn rank_all(&mut self, t: &Tableau) {
        rank_all(t.isa, t, &self.weights, self.ranking.rewrite());
    }

    /// The leaving row, whose inverse row is then computed.
    #[inline]
    pub fn choose(&mut self, t: &mut Tableau) -> Result<Option<Position>, Trouble> {
        while let Some(p) = self.ranking.best(t.isa).map(Position::new) {
            t.compute_inverse_row(p)?;
            self.packed.clear();
            self.packed.index.extend_from_slice(t.inverse_row.list());
            self.packed.read_values(t.inverse_row.values());
            let exact = dot(t.isa, &self.packed.value, &self.packed.value);
            if !exact.is_finite() {
                return Err(Trouble::NotFinite);
            }
            let believed = std::mem::replace(&mut self.weights[p], exact.max(f64::MIN_POSITIVE));
            if believed >= TOLERATED_UNDERESTIMATE * exact {
                return Ok(Some(p));
            }
            self.rank(t, p);
        }
        Ok(None)
    }

    /// Computes the column of the entering `q`, and with it what the update of the weights needs.
    #[inline]
    pub fn compute_column(&mut self, t: &mut Tableau, q: Var) -> Result<(), Trouble> {
        let sides = [t.matrix.column(q), self.packed.entries()];
        t.factors
            .ftran_pair(sides, [&mut t.column, &mut self.overlaps])
    }

    /// Lowers the basic values by `step` times the column, and follows the pivot at `p` in the weights.
    /// The caller ranks `p` itself after the exchange.
    #[inline]
    pub fn advance(&mut self, t: &mut Tableau, p: Position, step: f64) {
        let (inverse, weight) = (1.0 / t.column.values()[p.get()], self.weights[p]);
        match t.column.pattern() {
            Some(pattern) if pattern.len() * SPARSE_SPACING < t.x.len() => {
                let (column, overlaps) = (t.column.values(), self.overlaps.values());
                for &i in pattern {
                    let (rate, own) = (column[i.get()], &mut self.weights[i]);
                    t.x[i] -= step * rate;
                    *own = updated(*own, rate * inverse, weight, overlaps[i.get()]);
                    let score = score(
                        t.x[i],
                        t.x_lower[i],
                        t.x_upper[i],
                        *own,
                        t.tolerances.primal,
                    );
                    self.ranking.set(i.get(), score);
                }
            }
            _ => {
                let inputs = [
                    t.column.values(),
                    self.overlaps.values(),
                    &t.x_lower,
                    &t.x_upper,
                ];
                let factors = [step, inverse, weight, t.tolerances.primal];
                let scores = self.ranking.rewrite();
                advance_dense(t.isa, inputs, factors, &mut t.x, &mut self.weights, scores);
            }
        }
        self.weights[p] = (weight * inverse * inverse).max(LEAST_WEIGHT);
    }
}

vectorized! {
    fn rank_all<V>(t: &Tableau, weights: &[f64], scores: &mut [f64]) {
        let len = weights.len();
        let (x, lower, upper, scores) = (&t.x.as_ref()[..len], &t.x_lower.as_ref()[..len], &t.x_upper.as_ref()[..len], &mut scores[..len]);
        let tolerance = t.tolerances.primal;
        for i in 0..len {
            scores[i] = score(x[i], lower[i], upper[i], weights[i], tolerance);
        }
    }
}

vectorized! {
    fn advance_dense<V>(inputs: [&[f64]; 4], factors: [f64; 4], x: &mut [f64], weights: &mut [f64], scores: &mut [f64]) {
        let (len, [step, inverse, pivot_weight, tolerance]) = (x.len(), factors);
        let (column, overlaps, lower, upper) = (&inputs[0][..len], &inputs[1][..len], &inputs[2][..len], &inputs[3][..len]);
        let (weights, scores) = (&mut weights[..len], &mut scores[..len]);
        for i in 0..len {
            let value = x[i] - step * column[i];
            let weight = updated(weights[i], column[i] * inverse, pivot_weight, overlaps[i]);
            (x[i], weights[i], scores[i]) = (value, weight, score(value, lower[i], upper[i], weight, tolerance));
        }
    }
}
