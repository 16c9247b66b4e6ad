//! The loops of a simplex iteration, vectorized. It knows nothing of GLPK.
//!
//! The program is `min c·x` subject to `Ax = b` and `l ≤ x ≤ u`, with `A = (B | N)` and the simplex table
//! `T = −B⁻¹N`; [`Program`] is a view of it. [`Kernels`] is the entry point, and holds what lasts from one
//! iteration to the next.

mod blocks;
mod classes;
mod pricing;
mod product;
mod program;
mod ratio;
mod slices;
mod tuning;
pub(crate) mod vectors;
mod weights;

pub(crate) use product::{Plan, Rows};
pub(crate) use program::{Ordinal, Program, Tolerance};
pub(crate) use ratio::{Blocking, Ray};
pub(crate) use weights::Pivot;

use crate::lu::dense::largest;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::{Isa, LANES};
use classes::Classes;
use ratio::Contenders;
use slices::Slices;

/// The state of one simplex run.
#[derive(Default)]
pub(crate) struct Kernels {
    pub isa: Isa,
    classes: Classes,
    /// No cost is larger in magnitude.
    largest_cost: f64,
    slices: Slices,
    /// Scratch, each with room for any vector.
    list: Vec<Ordinal>,
    numbers: Vec<f64>,
    shortlist: Vec<Contenders>,
}

impl Kernels {
    /// Prepares for a run on `program`, whose costs are those of the second phase.
    pub fn start(&mut self, program: &Program<'_>) -> Result<(), OutOfMemory> {
        let room = program.basic.len().max(program.nonbasic.len());
        self.list.try_grow(room, Ordinal::new(0))?;
        self.numbers.try_grow(room, 0.0)?;
        self.shortlist.clear();
        self.shortlist.try_room(room.div_ceil(LANES))?;
        self.largest_cost = largest(self.isa, program.cost);
        self.slices.forget();
        self.classes.reset(program)
    }

    /// Takes note of the bounds. Call it before pricing, and after any change to those of a non-basic variable.
    pub fn read_bounds(&mut self, program: &Program<'_>) {
        self.classes.read_bounds(program);
    }

    /// Takes note of the steepest-edge reference space, one flag a variable.
    pub fn read_reference(&mut self, program: &Program<'_>, reference: &[u8]) {
        self.classes.read_reference(program, reference);
    }

    /// Call it just before basic variable `p` and non-basic variable `q` change places.
    pub fn exchange(&mut self, program: &Program<'_>, p: usize, q: usize) {
        self.classes.exchange(program, p, q);
        self.slices.exchange(program, p, q);
    }
}
