//! Strategy `auto`: singletons and threshold Markowitz to factorize, Forrest–Tomlin to update.
//!
//! [`Auto`] is the entry point. It keeps the halfway results of the simplex method's own solves, which
//! are the two vectors that an update needs, and asks for fresh factors when counted work says so.

mod active;
mod buckets;
mod eliminate;
mod factorize;
mod factors;
mod markowitz;
mod marks;
mod pivots;
mod quads;
mod rank;
mod singletons;
mod tail;
mod triangle;
mod updates;
mod whole;
mod width;

use super::dense::{larger, largest};
use super::index::{Id, Position, Row};
use super::memory::TryVec;
use super::method::{Failure, Method, Refusal};
use super::options::Options;
use super::storage::{Basis, Entries, Sparse};
use super::tuning::*;
use factorize::Factorizer;
use factors::{Factors, room};
pub(crate) use rank::leftovers;
pub(crate) use width::Width;

/// The spike of a recent ftran. An empty right-hand side means that there is none.
#[derive(Default)]
struct Spike {
    rhs: Sparse<Row>,
    halfway: Sparse<Position>,
}

impl Spike {
    /// The factor, 1 or −1, that makes the right-hand side `column`.
    fn sign_for(&self, column: Entries<'_, Row>) -> Option<f64> {
        let equals = |sign: f64| {
            column.iter().all(|(row, value)| {
                self.rhs
                    .index
                    .binary_search(&row)
                    .is_ok_and(|k| sign * self.rhs.value[k] == value)
            })
        };
        (self.rhs.len() == column.len() && column.len() > 0)
            .then(|| [-1.0, 1.0].into_iter().find(|&sign| equals(sign)))?
    }
}

fn is_dense(nonzeros: usize, size: usize) -> bool {
    nonzeros > DENSE_RHS_LEAST && nonzeros * DENSE_RHS_SPACING > size
}

#[derive(Default)]
pub(crate) struct Auto<W: Width> {
    factorizer: Factorizer,
    factors: Factors<W>,
    /// The newest first. The dual simplex solves once more between its entering column and the update.
    spikes: [Spike; 2],
    /// The halfway result of a recent btran of the unit vector at `row_position`, and of the other btrans.
    row: Sparse<Row>,
    row_position: Option<Position>,
    other_row: Sparse<Row>,
    /// All zero between calls.
    scratch: Vec<f64>,
    /// The cost of the factorization and of the updates' part in the solves since, in streamed edges.
    spent: usize,
}

impl<W: Width> Auto<W> {
    fn forget_solves(&mut self) {
        self.spikes.iter_mut().for_each(|spike| spike.rhs.clear());
        self.row_position = None;
    }

    /// Whether the next iteration on these factors would cost more than the average one so far.
    fn is_due(&mut self) -> bool {
        let updates = &self.factors.updates;
        let iteration = UPDATE_ENTRY_COST * updates.nonzeros() + UPDATE_COST * updates.len();
        self.spent += iteration;
        updates.len() >= MAX_UPDATES || iteration * (updates.len() + 1) > self.spent
    }
}

impl<W: Width> Method for Auto<W> {
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure> {
        let size = basis.count();
        self.forget_solves();
        self.scratch.try_reset(size, 0.0)?;
        for spike in &mut self.spikes {
            spike.rhs.try_room(size)?;
            spike.halfway.clear();
            spike.halfway.try_room(room(size))?;
        }
        for row in [&mut self.row, &mut self.other_row] {
            row.clear();
            row.try_room(room(size))?;
        }

        self.factorizer.run(self.factors.isa, basis, options)?;
        let pivots = &mut self.factorizer.pivots;
        let (mut smallest, suspect) = (
            1.0,
            SUSPECT_PIVOT * largest(self.factors.isa, basis.all_values()),
        );
        for pivot in pivots.diagonal[pivots.singletons..]
            .iter()
            .filter(|pivot| pivot.value.abs() < suspect)
        {
            let column = basis
                .get(pivot.column)
                .value
                .iter()
                .copied()
                .fold(0.0, larger);
            if pivot.value.abs() < smallest * column {
                smallest = pivot.value.abs() / column;
            }
        }
        self.factors.build(pivots)?;
        self.spent = FACTORIZE_COST
            + FACTORIZE_ENTRY_COST * self.factors.nonzeros()
            + FACTORIZE_FLOP_COST * pivots.operations;
        Ok(smallest)
    }

    fn ftran(&mut self, rhs: Entries<'_, Row>, x: &mut [f64]) {
        if is_dense(rhs.len(), x.len()) {
            return self.factors.dense_ftran(x);
        }
        self.spikes.swap(0, 1);
        let spike = &mut self.spikes[0];
        spike.rhs.clear();
        rhs.iter()
            .for_each(|(row, value)| spike.rhs.push(row, value));
        self.factors.start_ftran(rhs.index, x, &mut spike.halfway);
        self.factors.finish_ftran(&spike.halfway.index, x);
    }

    fn btran(&mut self, rhs: Entries<'_, Position>, x: &mut [f64]) {
        if is_dense(rhs.len(), x.len()) {
            return self.factors.dense_btran(x);
        }
        let halfway = if let (&[position], [1.0]) = (rhs.index, rhs.value) {
            self.row_position = Some(position);
            &mut self.row
        } else {
            &mut self.other_row
        };
        self.factors.start_btran(rhs.index, x, halfway);
        self.factors.finish_btran(&halfway.index, x);
    }

    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal> {
        if self.is_due() {
            return Err(Refusal::Due);
        }
        let (column, x) = (basis.get(position), &mut self.scratch[..]);
        let known = (0..2).find_map(|k| Some((k, self.spikes[k].sign_for(column)?)));
        let (which, sign) = known.unwrap_or_else(|| {
            let spike = &mut self.spikes[0].halfway;
            column.add_to(x, 1.0);
            self.factors.start_ftran(column.index, x, spike);
            spike.index.iter().for_each(|index| x[index.get()] = 0.0);
            (0, 1.0)
        });
        if self.row_position != Some(position) {
            x[position.get()] = 1.0;
            self.factors.start_btran(&[position], x, &mut self.row);
            self.row.index.iter().for_each(|index| x[index.get()] = 0.0);
        }
        self.forget_solves();
        let spike = self.spikes[which].halfway.entries();
        self.factors.update(
            position,
            self.row.entries(),
            (spike, sign),
            &mut self.scratch,
        )
    }

    fn nonzeros(&self) -> usize {
        self.factors.nonzeros() + self.factors.updates.nonzeros()
    }
}
