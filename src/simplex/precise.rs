//! Solves that are right to the last digits, with an estimate of how much of each entry is noise.
//!
//! Iterative refinement on residuals in twice the precision gives the solution for the data as stored.
//! The *noise* is how far an entry would move if each datum changed in its last digits: one more solve,
//! for the size of each equation's terms under random signs, samples that for all entries at once.

use super::matrix::Var;
use super::tableau::Tableau;
use super::tuning::*;
use crate::lu::dense::largest;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position};
use crate::lu::memory::{OutOfMemory, TryVec};

/// A sum that keeps its rounding errors, and the sum of its terms' sizes.
#[derive(Clone, Copy, Default)]
struct Sum {
    high: f64,
    low: f64,
    size: f64,
}

impl Sum {
    #[inline(always)]
    fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        let total = self.high + product;
        let taken = total - self.high;
        self.low += a.mul_add(b, -product) + ((self.high - (total - taken)) + (product - taken));
        (self.high, self.size) = (total, self.size + product.abs());
    }
}

/// A solution, with an entry for each position or for each row.
#[derive(Default)]
pub(super) struct Precise {
    pub values: Vec<f64>,
    pub noise: Vec<f64>,
    /// Each equation's residual and terms.
    sums: Vec<Sum>,
    correction: Vec<f64>,
}

impl Precise {
    pub fn reserve(&mut self, rows: usize) -> Result<(), OutOfMemory> {
        self.values.try_reset(rows, 0.0)?;
        self.noise.try_reset(rows, 0.0)?;
        self.sums.try_reset(rows, Sum::default())?;
        self.correction.try_reset(rows, 0.0)
    }

    /// The basic values that go with these values of the non-basic variables.
    pub fn solve_values(
        &mut self,
        t: &mut Tableau,
        nonbasic: impl Fn(&Tableau, Var) -> f64,
    ) -> Result<(), Trouble> {
        self.refine(t, false, |t, values, sums| {
            sums.fill(Sum::default());
            for k in t.variables() {
                let value = match t.position[k] {
                    Position::NONE => nonbasic(t, k),
                    p => values[p.get()],
                };
                if value != 0.0 {
                    for (row, entry) in t.matrix.column(k).iter() {
                        sums[row.get()].add_product(entry, -value);
                    }
                }
            }
        })
    }

    /// The prices that go with these costs of the basic variables.
    pub fn solve_prices(
        &mut self,
        t: &mut Tableau,
        cost: impl Fn(&Tableau, Var) -> f64,
    ) -> Result<(), Trouble> {
        self.refine(t, true, |t, prices, sums| {
            for (sum, &k) in sums.iter_mut().zip(t.head.iter()) {
                *sum = Sum::default();
                sum.add_product(cost(t, k), 1.0);
                for (row, entry) in t.matrix.column(k).iter() {
                    if prices[row.get()] != 0.0 {
                        sum.add_product(entry, -prices[row.get()]);
                    }
                }
            }
        })
    }

    fn refine(
        &mut self,
        t: &mut Tableau,
        transposed: bool,
        residuals: impl Fn(&Tableau, &[f64], &mut [Sum]),
    ) -> Result<(), Trouble> {
        self.values.fill(0.0);
        let mut size = 0.0;
        for round in 0..MOST_REFINEMENTS {
            residuals(t, &self.values, &mut self.sums);
            for (correction, sum) in self.correction.iter_mut().zip(&self.sums) {
                *correction = sum.high + sum.low;
            }
            t.factors.solve(transposed, &mut self.correction)?;
            for (value, correction) in self.values.iter_mut().zip(&self.correction) {
                *value += correction;
            }
            size = largest(t.isa, &self.values);
            if round > 1 && largest(t.isa, &self.correction) <= REFINED * size {
                break;
            }
        }
        if !self.values.iter().all(|value| value.is_finite()) {
            return Err(Trouble::NotFinite);
        }
        for (noise, correction) in self.noise.iter_mut().zip(&self.correction) {
            *noise = 4.0 * correction.abs() + NOISE_FLOOR * size;
        }
        for _ in 0..NOISE_SAMPLES {
            for (sample, sum) in self.correction.iter_mut().zip(&self.sums) {
                let random = t.jitter() - 1.5;
                *sample = (random + 0.5f64.copysign(random)) * sum.size;
            }
            t.factors.solve(transposed, &mut self.correction)?;
            for (noise, sample) in self.noise.iter_mut().zip(&self.correction) {
                *noise += NOISE * sample.abs();
            }
        }
        Ok(())
    }

    /// The size of one equation's terms; zero past the last.
    pub fn terms_of(&self, equation: usize) -> f64 {
        self.sums.get(equation).map_or(0.0, |sum| sum.size)
    }

    /// The size of all terms behind the combination of this solve's equations with these weights.
    pub fn terms(&self, weights: &[f64]) -> f64 {
        weights
            .iter()
            .zip(&self.sums)
            .map(|(weight, sum)| weight.abs() * sum.size)
            .sum()
    }

    /// `own` minus a column's product with these prices, and the noise in that.
    pub fn reduce(&self, t: &Tableau, k: Var, own: f64) -> (f64, f64) {
        let start = (own, NOISE * own.abs());
        t.matrix
            .column(k)
            .iter()
            .fold(start, |(sum, noise), (row, entry)| {
                let term = entry * self.values[row.get()];
                (
                    sum - term,
                    noise + NOISE * term.abs() + entry.abs() * self.noise[row.get()],
                )
            })
    }

    /// Sets each entry that is only noise to zero.
    pub fn silence(&mut self) {
        for (value, noise) in self.values.iter_mut().zip(&self.noise) {
            if value.abs() <= *noise {
                *value = 0.0;
            }
        }
    }
}
