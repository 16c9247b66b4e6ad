//! One step of iterative refinement: solve again for the residual, and add that on.

use super::dense::{add_scaled, list_nonzeros};
use super::index::Id;
use super::memory::{OutOfMemory, TryVec};
use super::method::{Method, Mode, Output, Side};
use super::storage::{Basis, Entries, Sparse};
use crate::simd::{Isa, LANES};

/// Improves `x`, the solution for `rhs`.
pub(crate) fn refine<I: Side>(
    isa: Isa,
    factors: &mut dyn Method,
    basis: &Basis,
    rhs: Entries<'_, I>,
    x: &mut [f64],
) -> Result<(), OutOfMemory> {
    let (mut residual, mut listed) = (Vec::new(), Sparse::<I>::default());
    residual.try_grow(x.len(), 0.0)?;
    listed.try_room(x.len() + LANES)?;
    rhs.add_to(&mut residual, 1.0);
    for position in basis.keys() {
        if I::TRANSPOSED {
            residual[position.get()] -= basis.get(position).dot(x);
        } else if x[position.get()] != 0.0 {
            basis
                .get(position)
                .add_to(&mut residual, -x[position.get()]);
        }
    }
    list_nonzeros(isa, &residual, &mut listed.index);
    listed.read_values(&residual);
    I::solve(
        factors,
        listed.entries(),
        Mode::default(),
        &mut Output::whole(&mut residual),
    );
    add_scaled(isa, x, 1.0, &residual);
    Ok(())
}
