//! Screens a problem's data before a solve: NaN is refused, and an infinite bound is no bound.

use std::ffi::{CStr, c_int};

use glpk_sys::*;

use crate::lu::memory::{OutOfMemory, TryVec};
use crate::plugin::notes::{Notes, Retyped};
use crate::plugin::view::{Variable, View};

/// What is wrong with the data.
#[derive(Clone, Copy)]
pub(super) enum Flaw {
    Constant,
    /// A variable, what about it is wrong, and GLPK's code for that.
    Variable(usize, &'static CStr, c_int),
    /// A row and a column, as variables.
    Entry(usize, usize),
    OutOfMemory,
}

impl From<OutOfMemory> for Flaw {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

/// Finds the first flaw. Variables with infinite bounds get the kind that says so, until [`restore`].
pub(super) fn screen(view: View, edition: u64, notes: &mut Notes) -> Result<(), Flaw> {
    let mut ordinary = true;
    view.each(
        #[inline(always)]
        |_, variable| {
            let sizes = variable.lower.abs()
                + variable.upper.abs()
                + variable.cost.abs()
                + variable.state.scale;
            ordinary &= sizes < f64::MAX;
        },
    );
    if !ordinary {
        (0..view.variable_count()).try_for_each(|k| screen_variable(k, view.variable(k), notes))?;
    }
    if !view.constant.is_finite() {
        return Err(Flaw::Constant);
    }
    if !notes.finite {
        spread(view, edition, notes)?;
    }
    Ok(())
}

/// The ratio of the matrix's greatest entry to its least.
pub(super) fn spread(view: View, edition: u64, notes: &mut Notes) -> Result<f64, Flaw> {
    if let Some((_, spread)) = notes.screened.filter(|&(known, _)| known == edition) {
        return Ok(spread);
    }
    let (mut least, mut most) = (1.0, 1.0);
    for (k, column) in (view.row_count()..).zip(view.each_column()) {
        for (row, value) in column.down() {
            if !value.is_finite() {
                return Err(Flaw::Entry(row, k));
            }
            least = if value.abs() < least {
                value.abs()
            } else {
                least
            };
            most = if value.abs() > most {
                value.abs()
            } else {
                most
            };
        }
    }
    (notes.finite, notes.screened) = (true, Some((edition, most / least)));
    Ok(most / least)
}

fn screen_variable(k: usize, mut variable: Variable<'_>, notes: &mut Notes) -> Result<(), Flaw> {
    let (lower, upper) = variable.bounds();
    let flaws = [
        (lower.is_nan(), c"lower bound is NaN", GLP_EFAIL),
        (upper.is_nan(), c"upper bound is NaN", GLP_EFAIL),
        (
            variable.cost.is_nan(),
            c"objective coefficient is NaN",
            GLP_EFAIL,
        ),
        (
            variable.cost.is_infinite(),
            c"objective coefficient is infinite",
            GLP_EFAIL,
        ),
        (
            !variable.state.scale.is_finite(),
            c"scale factor is NaN or infinite",
            GLP_EFAIL,
        ),
        (
            lower == f64::INFINITY,
            c"lb = inf; incorrect bounds",
            GLP_EBOUND,
        ),
        (
            upper == f64::NEG_INFINITY,
            c"ub = -inf; incorrect bounds",
            GLP_EBOUND,
        ),
    ];
    if let Some((_, cause, code)) = flaws.into_iter().find(|&(found, ..)| found) {
        return Err(Flaw::Variable(k, cause, code));
    }
    // GLPK itself writes the greatest finite number for "no bound".
    let (no_lower, no_upper) = (*variable.lower <= f64::MIN, *variable.upper >= f64::MAX);
    if (no_lower || no_upper) && *variable.kind != GLP_FX {
        notes.retyped.try_room(1)?;
        notes.retyped.push(Retyped {
            variable: k,
            kind: *variable.kind,
            lower: *variable.lower,
            upper: *variable.upper,
        });
        let lower = if no_lower { f64::NEG_INFINITY } else { lower };
        variable.set_bounds(lower, if no_upper { f64::INFINITY } else { upper });
    }
    Ok(())
}

/// Gives the program's own kinds and bounds back to all but the first `kept` retyped variables.
pub(super) fn restore(view: View, notes: &mut Notes, kept: usize) {
    for old in notes.retyped.drain(kept..) {
        let variable = view.variable(old.variable);
        (*variable.kind, *variable.lower, *variable.upper) = (old.kind, old.lower, old.upper);
    }
}
