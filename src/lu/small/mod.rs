//! Strategy `auto` on a small basis: the sparse LU at first, and a dense inverse once that pays.
//!
//! [`Small`] is the entry point. A solve with small factors waits for one step after another, and a
//! product with the inverse does not. Whatever is doubtful about a basis is left to the LU.

mod inverse;
mod square;

use super::auto::Auto;
use super::index::{Position, Row};
use super::method::{Failure, Method, Mode, Output, Refusal};
use super::options::Options;
use super::storage::{Basis, Entries};
use super::tuning::*;
use inverse::Inverse;

#[derive(Default)]
pub(crate) struct Small {
    lu: Auto<u16>,
    inverse: Inverse,
    /// Whether the inverse has taken over from the LU.
    inverted: bool,
    /// The updates that it has had.
    updates: usize,
    /// Whether the factors are dense enough for the inverse to be the quicker.
    is_dense: bool,
    /// The solves that an inverse would have served by now, and the usual number in the end.
    solves: usize,
    usual_solves: usize,
    /// Whether the next factorization is one that an inverse would have saved.
    goes_on: bool,
    /// The updates that the LU makes before the next try, and how often that wait has been doubled.
    wait: usize,
    failures: u32,
}

impl Small {
    /// Gives the inverse up, for longer each time that happens early.
    #[cold]
    fn give_up(&mut self) -> Refusal {
        self.failures = match self.updates >= MOST_INVERSE_UPDATES / 4 {
            true => 0,
            false => (self.failures + 1).min(MOST_INVERSE_FAILURES),
        };
        self.wait = (FIRST_INVERSE_WAIT << self.failures) - FIRST_INVERSE_WAIT;
        Refusal::Due
    }

    fn check_soundness(&mut self) -> Result<(), Refusal> {
        match self.inverse.is_sound() {
            true => Ok(()),
            false => Err(self.give_up()),
        }
    }

    fn update_lu(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal> {
        self.lu
            .update(basis, position)
            .inspect_err(|_| self.goes_on = true)?;
        self.wait = self.wait.saturating_sub(1);
        let expected = self
            .usual_solves
            .saturating_sub(self.solves)
            .max(self.solves);
        if self.is_dense
            && self.wait == 0
            && expected >= SOLVES_PER_INVERSE + SOLVES_PER_INVERTED_ROW * basis.count()
        {
            self.updates = 0;
            self.inverted =
                self.inverse.build(basis, &mut self.lu).is_ok() && self.check_soundness().is_ok();
        }
        Ok(())
    }
}

impl Method for Small {
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure> {
        if !std::mem::take(&mut self.goes_on) {
            self.usual_solves = (self.usual_solves + std::mem::take(&mut self.solves)) / 2;
        }
        self.inverted = false;
        let (smallest_pivot, size) = (self.lu.factorize(basis, options)?, basis.count());
        self.is_dense =
            size <= ALWAYS_INVERTED || size * size <= PLACES_PER_ENTRY * self.lu.nonzeros();
        Ok(smallest_pivot)
    }

    fn ftran(&mut self, rhs: Entries<'_, Row>, mode: Mode, x: &mut Output<'_, Position>) {
        self.solves += 1;
        if !self.inverted {
            return self.lu.ftran(rhs, mode, x);
        }
        x.pattern = None;
        self.inverse.solve(rhs, mode.prune, x.values);
    }

    fn btran(&mut self, rhs: Entries<'_, Position>, mode: Mode, y: &mut Output<'_, Row>) {
        self.solves += 1;
        if !self.inverted {
            return self.lu.btran(rhs, mode, y);
        }
        y.pattern = None;
        self.inverse.solve(rhs, mode.prune, y.values);
    }

    fn ftran_pair(
        &mut self,
        rhs: [Entries<'_, Row>; 2],
        x: &mut [Output<'_, Position>; 2],
    ) -> bool {
        let paired = !self.inverted && self.lu.ftran_pair(rhs, x);
        self.solves += 2 * usize::from(paired);
        paired
    }

    fn btran_pair(
        &mut self,
        rhs: [Entries<'_, Position>; 2],
        y: &mut [Output<'_, Row>; 2],
    ) -> bool {
        let paired = !self.inverted && self.lu.btran_pair(rhs, y);
        self.solves += 2 * usize::from(paired);
        paired
    }

    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal> {
        if !self.inverted {
            return self.update_lu(basis, position);
        }
        self.updates += 1;
        if self.updates > MOST_INVERSE_UPDATES
            || !self.inverse.replace(position, basis.get(position))
        {
            return Err(self.give_up());
        }
        self.check_soundness()
    }

    fn begin_reshape(&mut self, size: usize, _added: usize) -> bool {
        self.goes_on = !self.inverted;
        self.inverted && size <= self.inverse.room()
    }

    fn shrink(&mut self, rows: &[Row], positions: &[Position]) -> Result<(), Refusal> {
        if rows.is_empty() {
            return Err(Refusal::Due);
        }
        self.inverse.shrink(rows, positions);
        Ok(())
    }

    fn extend(&mut self, row: Entries<'_, Position>) -> Result<(), Refusal> {
        self.inverse.extend(row);
        self.check_soundness()
    }

    fn nonzeros(&self) -> usize {
        self.lu.nonzeros()
            + if self.inverted {
                self.inverse.nonzeros()
            } else {
                0
            }
    }
}
