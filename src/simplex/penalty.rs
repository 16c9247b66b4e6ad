//! What the first step of the dual method would cost if a basic variable were pushed down or up.

use super::flags::lanes;
use super::matrix::Var;
use super::program::Program;
use super::tableau::Tableau;
use super::tuning::LONGEST_STEP;
use crate::lu::engine::Trouble;
use crate::lu::index::Id;
use crate::simd::{LANES, vectorized};

/// The non-basic variable that would enter, in the caller's unscaled terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entering {
    pub variable: Var,
    /// How far the basic variable is pushed, and the objective rises, for each unit that it moves.
    pub rate: f64,
    pub cost: f64,
}

/// The textbook ratio test for both directions.
struct Search<'a> {
    t: &'a Tableau,
    units: &'a [f64],
    /// The least pivot that counts, for a variable of unit 1.
    least: f64,
    /// Down and up: the least ratio so far, and its variable.
    ratios: [f64; 2],
    found: [Option<Var>; 2],
}

impl Search<'_> {
    #[inline(always)]
    fn consider(&mut self, k: Var) {
        let (t, entry) = (self.t, self.t.row.values()[k.get()]);
        for (moves, sign) in [(&t.rises, 1.0), (&t.falls, -1.0)] {
            // A positive entry lowers the basic variable as its own rises.
            let direction = usize::from(sign * entry < 0.0);
            let (room, rate) = ((sign * t.reduced[k]).max(0.0), entry.abs());
            if moves.get(k)
                && room <= self.ratios[direction] * rate
                && rate >= self.least * self.units[k.get()]
            {
                let size = |k: Var| t.row.values()[k.get()].abs() / self.units[k.get()];
                let wins_tie = |other: Var| (size(k), other) > (size(other), k);
                if room / rate < self.ratios[direction]
                    || self.found[direction].is_none_or(wins_tie)
                {
                    (self.ratios[direction], self.found[direction]) = (room / rate, Some(k));
                }
            }
        }
    }

    /// The ratio below which a candidate matters. Nothing improves on a step that costs nothing.
    #[inline(always)]
    fn reach(&self, direction: usize) -> f64 {
        if self.ratios[direction] == 0.0 {
            -LONGEST_STEP
        } else {
            self.ratios[direction]
        }
    }
}

vectorized! {
    fn search_dense<V>(search: &mut Search<'_>) {
        let t = search.t;
        let (row, reduced) = (t.row.values().as_chunks::<LANES>().0, t.reduced.as_chunks::<LANES>().0);
        let (directions, zero) = (t.rises.masks().iter().zip(t.falls.masks()), V::splat(0.0));
        let mut reach = [V::splat(LONGEST_STEP); 2];
        for (block, ((row, reduced), (rises, falls))) in row.iter().zip(reduced).zip(directions).enumerate() {
            let (entry, reduced) = (V::load(row), V::load(reduced));
            let (down, up) = (entry * reach[0], entry * reach[1]);
            let contested = zero.lt(entry) & (rises & reduced.le(down) | falls & (zero - reduced).le(up))
                | entry.lt(zero) & (rises & up.le(zero - reduced) | falls & down.le(reduced));
            if contested != 0 {
                lanes(contested).for_each(|lane| search.consider(Var::new(block * LANES + lane)));
                reach = [V::splat(search.reach(0)), V::splat(search.reach(1))];
            }
        }
    }
}

impl Program {
    /// For pushing a basic variable down and up, at an optimum. Pivots below `least_pivot` do not count,
    /// and `None` means that nothing can move it.
    pub fn first_steps(
        &mut self,
        basic: Var,
        least_pivot: f64,
    ) -> Result<[Option<Entering>; 2], Trouble> {
        let (t, units) = (&mut self.t, &self.allowed.units.size);
        t.compute_prices()?;
        t.compute_inverse_row(t.position[basic])?;
        t.compute_row();
        let mut search = Search {
            t,
            units,
            least: least_pivot / units[basic],
            ratios: [LONGEST_STEP; 2],
            found: [None; 2],
        };
        match t.row.pattern() {
            Some(pattern) => pattern.iter().for_each(|&k| search.consider(k)),
            None => search_dense(t.isa, &mut search),
        }
        Ok([0, 1].map(|direction| {
            let variable = search.found[direction]?;
            let entry = t.row.values()[variable.get()].abs() / units[variable];
            let is_costly =
                t.rises.get(variable) != t.falls.get(variable) && t.gain(variable) == 0.0;
            Some(Entering {
                variable,
                rate: entry * units[basic],
                cost: if is_costly {
                    t.reduced[variable].abs() / units[variable]
                } else {
                    0.0
                },
            })
        }))
    }
}
