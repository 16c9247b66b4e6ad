//! The error study (§5.3.2).

use serde::Serialize;

use super::flops::factorize_start;
use super::walk::{Walk, options};
use super::{Result, Summary};
use crate::lu::index::{Id, Row};
use crate::lu::method::{Method, Mode, Output};
use crate::lu::ordered::Ordered;
use crate::lu::ordered::order::BlockOrder;
use crate::lu::ordered::study::{Form, Recovery};
use crate::lu::storage::{Basis, Entries};

/// The exchanges after which the paper reports errors.
const CHECKPOINTS: [usize; 4] = [100, 1_000, 2_000, 10_000];

/// Errors over the first exchanges.
///
/// At each one a matrix is factorized and recovered from its factors. Only the entering column is
/// ever loaded into it, so errors accumulate. They are Frobenius distances from the true basis.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Accuracy {
    /// The number of exchanges.
    pub exchanges: usize,
    /// When the operations are undone in reverse.
    pub undo: Summary,
    /// When L is multiplied by U.
    pub product: Summary,
    /// The residual of a solve with factors that the sparse update alone has kept up.
    pub residual: Summary,
}

pub(super) fn measure(walk: &Walk) -> Result<Vec<Accuracy>> {
    let (options, layout) = (options(walk.program), walk.program.layout);
    let (mut undone, mut multiplied) = (walk.basis()?, walk.basis()?);
    let (mut lu, mut updated) = (Ordered::default(), factorize_start(walk)?);
    let (mut so_far, mut checkpoints) = (Accuracy::default(), Vec::new());
    walk.replay(usize::MAX, |exchanges, basis, position| {
        for (recovery, carried, errors) in [
            (Recovery::Undo, &mut undone, &mut so_far.undo),
            (Recovery::Product, &mut multiplied, &mut so_far.product),
        ] {
            carried.set(position, basis.get(position).iter())?;
            // Noise adds entries to the carried matrix, so the true pattern gives the order.
            let key = |at| BlockOrder::CHOSEN.key(layout, basis.get(at).index);
            lu.factorize_by(carried, &options, key)?;
            lu.recover(recovery, carried)?;
            errors.add(distance(carried, basis));
        }
        updated.exchange(Form::Sparse, basis, position)?;
        so_far.residual.add(residual(&mut updated, basis));
        if walk.is_checkpoint(exchanges, &CHECKPOINTS) {
            checkpoints.push(Accuracy {
                exchanges,
                ..so_far
            });
        }
        Ok(())
    })?;
    Ok(checkpoints)
}

/// The Frobenius norm of `a − b`.
fn distance(a: &Basis, b: &Basis) -> f64 {
    let (mut difference, mut sum) = (vec![0.0; a.count()], 0.0);
    for position in a.keys() {
        let (a, b) = (a.get(position), b.get(position));
        a.add_to(&mut difference, 1.0);
        b.add_to(&mut difference, -1.0);
        for row in a.index.iter().chain(b.index) {
            sum += std::mem::take(&mut difference[row.get()]).powi(2);
        }
    }
    sum.sqrt()
}

/// Solves `Bx = b`, where the exact `x` lies between 1 and 2. Returns `x` and `b`.
pub(super) fn solve(lu: &mut Ordered, basis: &Basis) -> (Vec<f64>, Vec<f64>) {
    let size = basis.count();
    let mut b = vec![0.0; size];
    for position in basis.keys() {
        basis
            .get(position)
            .add_to(&mut b, 1.0 + position.get() as f64 / size as f64);
    }
    let (index, mut x): (Vec<_>, _) = ((0..size).map(Row::new).collect(), b.clone());
    lu.ftran(
        Entries {
            index: &index,
            value: &b,
        },
        Mode::default(),
        &mut Output::whole(&mut x),
    );
    (x, b)
}

/// `‖b − Bx‖₂` after [`solve`].
fn residual(lu: &mut Ordered, basis: &Basis) -> f64 {
    let (x, mut b) = solve(lu, basis);
    for position in basis.keys() {
        basis.get(position).add_to(&mut b, -x[position.get()]);
    }
    b.iter().map(|r| r * r).sum::<f64>().sqrt()
}
