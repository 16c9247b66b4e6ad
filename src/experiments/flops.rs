//! The cost of following an exchange (§5.3). A flop is a multiplication, a subtraction or a division,
//! counted where it is executed.

use std::time::Instant;

use serde::Serialize;

use super::walk::{Walk, options};
use super::{Result, Summary};
use crate::lu::index::{Id, Position};
use crate::lu::method::Method;
use crate::lu::ordered::Ordered;
use crate::lu::ordered::study::Form;
use crate::lu::storage::Basis;

/// One measure of an exchange, for each update form.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Forms {
    /// Sparse LU from scratch.
    pub full: Summary,
    /// From min(e, s) on.
    pub from_first: Summary,
    /// Only the columns reached.
    pub sparse: Summary,
}

impl Forms {
    fn of(&mut self, form: Form) -> &mut Summary {
        match form {
            Form::Full => &mut self.full,
            Form::FromFirst => &mut self.from_first,
            Form::Sparse => &mut self.sparse,
        }
    }
}

/// What exchanges cost.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Work {
    /// In flops.
    pub flops: Forms,
    /// In seconds.
    pub seconds: Forms,
}

impl Work {
    /// Adds the first `count` exchanges of `walk`. Each form updates factors of its own.
    pub(super) fn measure(&mut self, walk: &Walk, count: usize) -> Result<()> {
        for form in Form::ALL {
            let mut lu = factorize_start(walk)?;
            walk.replay(count, |_, basis, position| {
                let start = Instant::now();
                let flops = lu.exchange(form, basis, position)?;
                self.seconds.of(form).add(start.elapsed().as_secs_f64());
                self.flops.of(form).add(flops as f64);
                Ok(())
            })?;
        }
        Ok(())
    }
}

pub(super) fn factorize_start(walk: &Walk) -> Result<Ordered> {
    let mut lu = Ordered::default();
    lu.factorize(&walk.basis()?, &options(walk.program))?;
    Ok(lu)
}

/// The flops of factorizing the basis that `walk` starts from.
pub(super) fn of_start(walk: &Walk) -> Result<u64> {
    Ok(factorize_start(walk)?.exchange(Form::Full, &walk.basis()?, Position::new(0))?)
}

/// Runs Gaussian elimination with partial pivoting on `basis` as a dense matrix, and returns its
/// flops. It skips no zero, so every basis of a size costs the same.
pub(super) fn dense(basis: &Basis) -> u64 {
    let size = basis.count();
    let mut rows = vec![vec![0.0; size]; size];
    for position in basis.keys() {
        for (row, value) in basis.get(position).iter() {
            rows[row.get()][position.get()] = value;
        }
    }
    let mut flops = 0;
    for k in 0..size {
        let best = (k..size).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()));
        rows.swap(k, best.unwrap_or(k));
        let (done, below) = rows.split_at_mut(k + 1);
        for row in below {
            let multiplier = row[k] / done[k][k];
            flops += 1;
            for (entry, above) in row[k + 1..].iter_mut().zip(&done[k][k + 1..]) {
                *entry -= multiplier * above;
                flops += 2;
            }
        }
    }
    flops
}
