//! One step of iterative refinement: solve again for the residual, and add that on.

use super::dense::{add_scaled, list_nonzeros};
use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::method::Method;
use super::storage::{Basis, Entries, Sparse};
use crate::simd::{Isa, LANES};

#[derive(Default)]
pub(crate) struct Refiner {
    isa: Isa,
    residual: Vec<f64>,
    rows: Sparse<Row>,
    positions: Sparse<Position>,
}

impl Refiner {
    pub fn reserve(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.residual.try_reset(size, 0.0)?;
        self.rows.clear();
        self.rows.try_room(size + LANES)?;
        self.positions.clear();
        self.positions.try_room(size + LANES)
    }

    /// Improves a solution of `Bx = rhs`. [`Self::reserve`] comes first, each time.
    pub fn ftran(
        &mut self,
        factors: &mut dyn Method,
        basis: &Basis,
        rhs: Entries<'_, Row>,
        x: &mut [f64],
    ) {
        rhs.add_to(&mut self.residual, 1.0);
        for position in basis.keys() {
            basis
                .get(position)
                .add_to(&mut self.residual, -x[position.get()]);
        }
        list_nonzeros(self.isa, &self.residual, &mut self.rows.index);
        self.rows.read_values(&self.residual);
        factors.ftran(self.rows.entries(), &mut self.residual);
        add_scaled(self.isa, x, 1.0, &self.residual);
    }

    /// Improves a solution of `Bᵀx = rhs`, likewise.
    pub fn btran(
        &mut self,
        factors: &mut dyn Method,
        basis: &Basis,
        rhs: Entries<'_, Position>,
        x: &mut [f64],
    ) {
        rhs.add_to(&mut self.residual, 1.0);
        for position in basis.keys() {
            self.residual[position.get()] -= basis.get(position).dot(x);
        }
        list_nonzeros(self.isa, &self.residual, &mut self.positions.index);
        self.positions.read_values(&self.residual);
        factors.btran(self.positions.entries(), &mut self.residual);
        add_scaled(self.isa, x, 1.0, &self.residual);
    }
}
