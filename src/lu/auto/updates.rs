//! The Forrest–Tomlin updates since the last factorization.
//!
//! An update puts the *spike* `s`, the entering column solved up to `U`, in column `p` of `U`, and moves
//! that row and column to the end of the order. With `r = U⁻ᵀe_p`, the combination `rᵀU` of rows is zero
//! in every other column and `d = r·s` in this one, so the *row eta* `x[p] ← r·x / d` makes `U` unit
//! triangular again. It is stored as it acts on rows, before they move to their positions.
//!
//! The old row `p` stays in the older columns and the old column `p` in the older rows. They only write
//! to `x[p]`, so the solves keep that value aside while the older part runs.

use super::quads::{Quads, Stored};
use super::width::Width;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Entries;

#[derive(Clone, Copy)]
struct Eta {
    target: Row,
    /// `r / d`, with its entry at `target`.
    row: Stored,
}

#[derive(Clone, Copy)]
struct Spike {
    position: Position,
    /// `−s`. Its entry at `position` is one more of those that the solves ignore.
    column: Stored,
    /// The value of `x[position]` that a solve keeps aside.
    kept: f64,
}

#[derive(Default)]
pub(super) struct Updates<W> {
    etas: Vec<Eta>,
    eta_file: Quads<Row, W>,
    /// The spikes that no later one has replaced, oldest first.
    spikes: Vec<Spike>,
    spike_file: Quads<Position, W>,
    replaced: Table<Position, bool>,
    nonzeros: usize,
}

impl<W: Width> Updates<W> {
    pub fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.nonzeros = 0;
        self.etas.clear();
        self.eta_file.reset(size);
        self.spikes.clear();
        self.spike_file.reset(size);
        self.replaced.reset(size, false)
    }

    pub fn len(&self) -> usize {
        self.etas.len()
    }

    /// The entries that the solves go through.
    pub fn nonzeros(&self) -> usize {
        self.nonzeros
    }

    /// Appends an update of `position`, whose pivot is in row `target`. Each vector comes with a factor.
    pub fn push(
        &mut self,
        (target, position): (Row, Position),
        row: (Entries<'_, Row>, f64),
        spike: (Entries<'_, Position>, f64),
    ) -> Result<(), OutOfMemory> {
        self.etas.try_room(1)?;
        self.spikes.try_room(1)?;
        if std::mem::replace(&mut self.replaced[position], true) {
            let old = self
                .spikes
                .iter()
                .position(|spike| spike.position == position)
                .expect("a replaced column has a spike");
            self.nonzeros -= self.spike_file.cost(self.spikes.remove(old).column);
        }
        let row = self.eta_file.append(row.0, row.1, target)?;
        let column = self.spike_file.append(spike.0, -spike.1, position)?;
        self.etas.push(Eta { target, row });
        self.spikes.push(Spike {
            position,
            column,
            kept: 0.0,
        });
        self.nonzeros += self.eta_file.cost(row) + self.spike_file.cost(column);
        Ok(())
    }

    /// Applies the row etas, and adds to `pattern` each row that may have become non-zero.
    #[inline(never)]
    pub fn apply_etas(&self, x: &mut [f64], pattern: &mut Vec<Row>) {
        for eta in &self.etas {
            let value = self.eta_file.dot(eta.row, x);
            let old = std::mem::replace(&mut x[eta.target.get()], value);
            push_if(pattern, eta.target, (old == 0.0) & (value != 0.0));
        }
    }

    /// Applies the transposed row etas. Returns the entries that it went through.
    #[inline(never)]
    pub fn apply_etas_transposed(&self, x: &mut [f64]) -> usize {
        let mut touched = 0;
        for eta in self.etas.iter().rev() {
            let value = x[eta.target.get()];
            if value != 0.0 {
                x[eta.target.get()] = 0.0;
                self.eta_file.add(eta.row, value, x);
                touched += self.eta_file.cost(eta.row);
            }
        }
        touched
    }

    /// Back-substitutes through the spikes, and keeps their results aside for [`Self::put_back`].
    /// Returns the entries that it went through.
    #[inline(never)]
    pub fn solve_spikes(&mut self, x: &mut [f64]) -> usize {
        let mut touched = 0;
        for spike in self.spikes.iter_mut().rev() {
            spike.kept = x[spike.position.get()];
            if spike.kept != 0.0 {
                self.spike_file.add(spike.column, spike.kept, x);
                touched += self.spike_file.cost(spike.column);
            }
        }
        touched
    }

    #[inline(always)]
    pub fn put_back(&self, x: &mut [f64]) {
        for spike in &self.spikes {
            x[spike.position.get()] = spike.kept;
        }
    }

    /// Keeps the right-hand side's values aside for [`Self::solve_spikes_transposed`].
    #[inline(always)]
    pub fn set_aside(&mut self, x: &[f64]) {
        for spike in &mut self.spikes {
            spike.kept = x[spike.position.get()];
        }
    }

    /// Forward-substitutes through the spikes, and adds the positions of their non-zeros to `pattern`.
    #[inline(never)]
    pub fn solve_spikes_transposed(&self, x: &mut [f64], pattern: &mut Vec<Position>) {
        for spike in &self.spikes {
            x[spike.position.get()] = 0.0;
        }
        for spike in &self.spikes {
            let value = spike.kept + self.spike_file.dot(spike.column, x);
            x[spike.position.get()] = value;
            push_if(pattern, spike.position, value != 0.0);
        }
    }
}

/// Pushes without a branch to mispredict.
#[inline(always)]
fn push_if<I>(list: &mut Vec<I>, index: I, wanted: bool) {
    list.push(index);
    list.truncate(list.len() - usize::from(!wanted));
}
