//! Primal steepest-edge pricing: the entering variable is the one with the most gain for the length of
//! its edge (Forrest and Goldfarb).
//!
//! A weight is that length squared, counting only the reference variables. Those are all variables from
//! a basis of logical ones, where the lengths are known, and else the non-basic ones at the start.

use super::flags::Flags;
use super::matrix::Var;
use super::ranking::Ranking;
use super::tableau::Tableau;
use super::tuning::*;
use crate::lu::dense::dot;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Sparse;
use crate::lu::vector::Vector;
use crate::simd::{LANES, Lanes, vectorized};

#[derive(Default)]
pub(super) struct PrimalPricing {
    /// Whether the weights belong to the tableau's basis.
    pub current: bool,
    pub ranking: Ranking,
    /// A variable that gains no more is not a candidate.
    pub tolerance: f64,
    weights: Table<Var, f64>,
    reference: Flags,
    /// 1 for each basic reference variable, and else 0.
    counted: Table<Position, f64>,
    /// Badly wrong weights that were met lately.
    mistakes: u32,
    /// The reference entries of the column, their transposed solve, and its products with the columns.
    packed: Sparse<Position>,
    solved: Vector<Row>,
    overlaps: Vec<f64>,
}

impl PrimalPricing {
    pub fn reserve(&mut self, rows: usize, variables: usize) -> Result<(), OutOfMemory> {
        self.packed.clear();
        self.packed.try_room(rows + 1)?;
        self.solved.reset(rows)?;
        self.overlaps
            .try_reset(variables.next_multiple_of(LANES), 0.0)?;
        self.ranking.reset(variables)
    }

    /// Takes a new set of reference variables.
    pub fn restart(&mut self, t: &Tableau) -> Result<(), OutOfMemory> {
        let (rows, count) = (t.matrix.rows(), t.matrix.variables());
        let logical = t.head.iter().all(|k| k.get() < rows);
        self.weights.reset(count.next_multiple_of(LANES), 1.0)?;
        self.counted.reset(rows, f64::from(u8::from(logical)))?;
        self.reference.reset(count)?;
        for k in t.variables() {
            self.reference.set(k, logical || !t.is_basic(k));
            if logical {
                self.weights[k] += t.matrix.column(k).value.iter().map(|a| a * a).sum::<f64>();
            }
        }
        (self.current, self.mistakes) = (true, 0);
        Ok(())
    }

    #[inline(always)]
    pub fn rank(&mut self, t: &Tableau, k: Var) {
        let gain = t.gain(k);
        let score = gain * gain / self.weights[k];
        self.ranking
            .set(k.get(), if gain > self.tolerance { score } else { 0.0 });
    }

    pub fn rank_all(&mut self, t: &Tableau) {
        rank_all(
            t.isa,
            t,
            self.tolerance,
            &self.weights,
            self.ranking.rewrite(),
        );
    }

    /// Ranks the variables in the tableau's row.
    pub fn rank_row(&mut self, t: &Tableau) {
        match t.row.pattern() {
            Some(pattern) => pattern.iter().for_each(|&k| self.rank(t, k)),
            None => self.rank_all(t),
        }
    }

    /// Computes the row of `p`, and with it what the update of the weights needs for the entering `q`.
    #[inline]
    pub fn compute_row(&mut self, t: &mut Tableau, p: Position, q: Var) -> Result<(), Trouble> {
        self.packed.clear();
        let (index, counted) = (&mut self.packed.index, &self.counted);
        index.extend_from_slice(t.column.list());
        let mut kept = 0;
        for at in 0..index.len() {
            index[kept] = index[at];
            kept += usize::from(counted[index[kept]] != 0.0);
        }
        index.truncate(kept);
        self.packed.read_values(t.column.values());
        let own = f64::from(u8::from(self.reference.get(q)));
        let exact = (own + dot(t.isa, &self.packed.value, &self.packed.value)).max(LEAST_EDGE);
        let believed = std::mem::replace(&mut self.weights[q], exact);
        self.mistakes = match (believed - exact).abs() > WEIGHT_MISTAKE * (1.0 + exact) {
            true => self.mistakes + MISTAKE_MEMORY,
            false => self.mistakes.saturating_sub(1),
        };
        t.factors.btran_pair(
            p,
            self.packed.entries(),
            [&mut t.inverse_row, &mut self.solved],
        )?;
        let vectors = (&mut t.inverse_row, self.solved.values());
        t.product
            .multiply_two(&t.matrix, vectors, &mut t.row, &mut self.overlaps);
        Ok(())
    }

    /// Follows the pivot at `p` and `q` in the reduced costs and the weights, before the exchange. The
    /// caller ranks the two exchanged variables after it.
    #[inline]
    pub fn advance(&mut self, t: &mut Tableau, p: Position, q: Var) {
        let inverse = 1.0 / t.column.values()[p.get()];
        let own = f64::from(u8::from(self.reference.get(q)));
        let (step, weight, leaving) = (t.reduced[q] * inverse, self.weights[q], t.head[p]);
        match t.row.pattern() {
            Some(pattern) => {
                for &k in pattern {
                    let rate = t.row.values()[k.get()];
                    t.reduced[k] -= step * rate;
                    let ratio = rate * inverse;
                    let least = own * ratio * ratio
                        + if self.reference.get(k) {
                            1.0
                        } else {
                            LEAST_EDGE
                        };
                    let new =
                        self.weights[k] + ratio * (ratio * weight - 2.0 * self.overlaps[k.get()]);
                    self.weights[k] = if new > least { new } else { least };
                    self.rank(t, k);
                }
            }
            None => advance_dense(t.isa, self, t, [step, inverse, weight, own]),
        }
        t.reduced[leaving] = -step;
        self.weights[leaving] = (weight * inverse * inverse).max(LEAST_EDGE);
        self.counted[p] = own;
        self.current = self.mistakes <= MOST_MISTAKES * MISTAKE_MEMORY;
    }
}

#[inline(always)]
fn scores<V: Lanes>(
    reduced: V,
    weight: V,
    (rises, falls): (&u8, &u8),
    tolerance: f64,
) -> [f64; LANES] {
    let gains = rises & reduced.lt(V::splat(-tolerance)) | falls & V::splat(tolerance).lt(reduced);
    V::select(gains, reduced * reduced / weight, V::splat(0.0)).to_array()
}

vectorized! {
    fn rank_all<V>(t: &Tableau, tolerance: f64, weights: &[f64], out: &mut [f64]) {
        let values = t.reduced.as_chunks::<LANES>().0.iter().zip(weights.as_chunks::<LANES>().0);
        let directions = t.rises.masks().iter().zip(t.falls.masks());
        for ((out, (reduced, weight)), directions) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(values).zip(directions) {
            *out = scores(V::load(reduced), V::load(weight), directions, tolerance);
        }
    }
}

vectorized! {
    fn advance_dense<V>(pricing: &mut PrimalPricing, t: &mut Tableau, factors: [f64; 4]) {
        let ([step, inverse, pivot_weight, own], tolerance) = (factors, pricing.tolerance);
        let row = t.row.values().as_chunks::<LANES>().0;
        let len = row.len();
        let (rises, falls, reference) = (&t.rises.masks()[..len], &t.falls.masks()[..len], &pricing.reference.masks()[..len]);
        let overlaps = &pricing.overlaps.as_chunks::<LANES>().0[..len];
        let reduced = &mut t.reduced.as_chunks_mut::<LANES>().0[..len];
        let weights = &mut pricing.weights.as_chunks_mut::<LANES>().0[..len];
        let out = &mut pricing.ranking.rewrite().as_chunks_mut::<LANES>().0[..len];
        for b in 0..len {
            let (rate, overlap) = (V::load(&row[b]), V::load(&overlaps[b]));
            let (d, ratio) = (V::load(&reduced[b]) - V::splat(step) * rate, rate * V::splat(inverse));
            let least = V::splat(own) * ratio * ratio + V::select(reference[b], V::splat(1.0), V::splat(LEAST_EDGE));
            let weight = (V::load(&weights[b]) + ratio * (ratio * V::splat(pivot_weight) - (overlap + overlap))).max(least);
            (reduced[b], weights[b]) = (d.to_array(), weight.to_array());
            out[b] = scores(d, weight, (&rises[b], &falls[b]), tolerance);
        }
    }
}
