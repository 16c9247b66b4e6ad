//! Strategy `auto`.

mod active;
mod buckets;
mod eliminate;
mod factorize;
mod markowitz;
mod pivots;
mod singletons;
mod tail;
mod triangle;
mod work;

use super::index::{Id, Position, Row, Step, Table};
use super::memory::TryVec;
use super::method::{Failure, Method, Refusal};
use super::options::Options;
use super::simd::{Isa, LANES};
use super::storage::{Basis, Entries, Sparse};
use super::tuning::{MAX_UPDATES, UPDATE_CANCELLATION};
use factorize::Factorizer;
use triangle::{Edge, Triangle};
use work::Work;

#[derive(Default)]
pub(crate) struct Auto {
    isa: Isa,
    factorizer: Factorizer,
    size: usize,
    row_step: Table<Row, Step>,
    step_row: Table<Step, Row>,
    column_step: Table<Position, Step>,
    step_column: Table<Step, Position>,
    scale: Table<Step, f64>,
    lower: Triangle<true>,
    lower_t: Triangle<false>,
    upper: Triangle<false>,
    upper_t: Triangle<true>,
    updates: Vec<(Step, Sparse<Step>, Sparse<Step>)>,
    work: Work,
}

impl Auto {
    fn steps(&self) -> usize {
        self.size + self.updates.len()
    }
    fn spike(&mut self, rhs: Entries<'_, Row>) {
        for (row, value) in rhs.iter() {
            self.work.set(self.row_step[row], value);
        }
        self.lower.solve(&mut self.work);
        for (t, (old, eta, _)) in self.updates.iter().enumerate() {
            let value = eta.entries().dot(&self.work.values);
            self.work.values[old.get()] = 0.0;
            if value != 0.0 {
                self.work.set(Step::new(self.size + t), value);
            }
        }
    }
    fn eta(&mut self) {
        self.upper_t.solve(&mut self.work);
        for (old, _, _) in &self.updates {
            self.work.values[old.get()] = 0.0;
        }
        for (t, (_, _, spike)) in self.updates.iter().enumerate() {
            let value = self.work.values[self.size + t] - spike.entries().dot(&self.work.values);
            if value != 0.0 {
                self.work.set(Step::new(self.size + t), value);
            } else {
                self.work.values[self.size + t] = 0.0
            }
        }
    }
    fn take(&mut self) -> Sparse<Step> {
        let mut list = Sparse::default();
        list.try_room(self.steps() + LANES).unwrap();
        self.work.list(self.isa, self.steps(), &mut list);
        self.work.clear(self.steps());
        list
    }
}

impl Method for Auto {
    fn factorize(&mut self, basis: &Basis, options: &Options) -> Result<f64, Failure> {
        self.factorizer.run(self.isa, basis, options)?;
        let (size, pivots) = (basis.count(), &mut self.factorizer.pivots);
        self.size = size;
        self.updates.clear();
        self.work.reset(size + MAX_UPDATES)?;
        self.step_row.reset(size, Row::NONE)?;
        self.step_column.reset(size + MAX_UPDATES, Position::NONE)?;
        self.scale.reset(size + MAX_UPDATES, 0.0)?;
        let mut smallest = 1.0f64;
        for (step, pivot) in pivots.diagonal.iter().enumerate() {
            let step = Step::new(step);
            (
                self.step_row[step],
                self.step_column[step],
                self.scale[step],
            ) = (pivot.row, pivot.column, 1.0 / pivot.value);
            smallest = smallest.min(
                pivot.value.abs()
                    / basis
                        .get(pivot.column)
                        .value
                        .iter()
                        .fold(0.0, |a, &b| active::larger(a, b)),
            );
        }
        std::mem::swap(&mut self.row_step, &mut pivots.row_step);
        std::mem::swap(&mut self.column_step, &mut pivots.column_step);
        let edge = |e: &pivots::Entry| Edge {
            from: self.column_step[e.column],
            to: self.row_step[e.row],
            value: e.value,
        };
        let flip = |e: &Edge| Edge {
            from: e.to,
            to: e.from,
            value: e.value,
        };
        self.lower.build(size, pivots.lower.iter().map(edge))?;
        self.upper.build(
            size,
            pivots.upper.iter().map(edge).map(|e| Edge {
                value: e.value * self.scale[e.from],
                ..e
            }),
        )?;
        self.lower_t
            .build(size, self.lower.edges().iter().map(flip))?;
        self.upper_t
            .build(size, self.upper.edges().iter().map(flip))?;
        Ok(smallest)
    }

    fn ftran(&mut self, rhs: Entries<'_, Row>, x: &mut [f64]) {
        self.spike(rhs);
        for (t, (_, _, spike)) in self.updates.iter().enumerate().rev() {
            let value = self.work.values[self.size + t];
            if value != 0.0 {
                for (i, v) in spike.entries().iter() {
                    self.work.set(i, self.work.values[i.get()] - v * value);
                }
            }
        }
        self.upper.solve(&mut self.work);
        for (x, &step) in x.iter_mut().zip(self.column_step.iter()) {
            *x = self.work.values[step.get()] * self.scale[step];
        }
        self.work.clear(self.steps());
    }

    fn btran(&mut self, rhs: Entries<'_, Position>, x: &mut [f64]) {
        for (column, value) in rhs.iter() {
            let step = self.column_step[column];
            self.work.set(step, value * self.scale[step]);
        }
        self.eta();
        for (t, (_, eta, _)) in self.updates.iter().enumerate().rev() {
            let value = self.work.values[self.size + t];
            if value != 0.0 {
                for (i, v) in eta.entries().iter() {
                    self.work.set(i, self.work.values[i.get()] + v * value);
                }
            }
        }
        self.lower_t.solve(&mut self.work);
        for (x, &step) in x.iter_mut().zip(self.row_step.iter()) {
            *x = self.work.values[step.get()];
        }
        self.work.clear(self.steps());
    }

    fn update(&mut self, basis: &Basis, position: Position) -> Result<(), Refusal> {
        if self.updates.len() == 100 {
            return Err(Refusal::Due);
        }
        let old = self.column_step[position];
        self.work.set(old, 1.0);
        self.eta();
        let eta = self.take();
        self.spike(basis.get(position));
        let pivot = eta.entries().dot(&self.work.values);
        let size: f64 = eta
            .entries()
            .iter()
            .map(|(i, v)| (v * self.work.values[i.get()]).abs())
            .sum();
        self.work.values[old.get()] = 0.0;
        let mut spike = self.take();
        if pivot.abs() <= UPDATE_CANCELLATION * size {
            return Err(Refusal::Unstable);
        }
        spike.value.iter_mut().for_each(|v| *v /= pivot);
        if old.get() < self.size {
            self.upper.silence(old);
            self.upper_t.silence(old);
        } else {
            self.updates[old.get() - self.size].2.clear();
        }
        let new = Step::new(self.steps());
        (
            self.column_step[position],
            self.step_column[new],
            self.step_column[old],
            self.scale[new],
        ) = (new, position, Position::NONE, 1.0 / pivot);
        self.updates.try_room(1)?;
        self.updates.push((old, eta, spike));
        Ok(())
    }

    fn nonzeros(&self) -> usize {
        self.size + self.lower.edges().len() + self.upper.edges().len()
    }
}
