//! `glp_scale_prob`, with GLPK's factors and log. It works on a flat copy of the matrix, and remembers
//! its result until the matrix changes.

use std::ffi::{CStr, c_int};

use glpk_sys::*;

use super::contain;
use super::handle::Handle;
use super::kept::read_matrix;
use super::notes::Scaling;
use super::shim::stairlu_stock_scale_prob;
use super::view::View;
use crate::lu::memory::TryVec;
use crate::simplex::Matrix;
use crate::simplex::scaling::{Extremes, Scaler};

/// The steps in order, with their labels in the log. The first only measures.
const STEPS: [(c_int, &CStr); 4] = [
    (0, c" A"),
    (GLP_SF_GM, c"GM"),
    (GLP_SF_EQ, c"EQ"),
    (GLP_SF_2N, c"2N"),
];
const AUTOMATIC: c_int = GLP_SF_GM | GLP_SF_EQ | GLP_SF_SKIP;

fn is_well_scaled(extremes: Extremes) -> bool {
    extremes.least >= 0.1 && extremes.most <= 10.0
}

/// `None` if memory is short or a number leaves the normal range.
fn compute(view: View, flags: c_int, result: &mut Scaling) -> Option<()> {
    let (mut matrix, mut scaler) = (Matrix::default(), Scaler::default());
    read_matrix(view, &mut matrix).ok()?;
    if !matrix
        .entries()
        .value
        .iter()
        .fold(true, |all, value| all & value.is_finite())
    {
        return None;
    }
    scaler.reset(&matrix).ok()?;
    result.steps = [None; 4];
    for (k, (step, _)) in STEPS.into_iter().enumerate() {
        match step {
            _ if flags & step != step => continue,
            GLP_SF_GM => scaler.geometric(&matrix),
            GLP_SF_EQ => scaler.equilibrate(&matrix),
            GLP_SF_2N => scaler.round(),
            _ => {}
        }
        scaler
            .factors()
            .iter()
            .all(|factor| factor.is_normal())
            .then_some(())?;
        let extremes = scaler.extremes(&matrix);
        result.steps[k] = Some(extremes);
        if k == 0 && flags & GLP_SF_SKIP != 0 && is_well_scaled(extremes) {
            break;
        }
    }
    result.factors.try_reset(matrix.variables(), 1.0).ok()?;
    result.factors.copy_from_slice(scaler.factors());
    Some(())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn glp_scale_prob(problem: *mut glp_prob, given: c_int) {
    let flags = if given & GLP_SF_AUTO != 0 {
        AUTOMATIC
    } else {
        given
    };
    // SAFETY: the caller passes a live problem, and the formats match their arguments.
    unsafe {
        let (mut view, handle) = (View::new(problem), Handle::of(problem));
        let known = given & !(AUTOMATIC | GLP_SF_2N | GLP_SF_AUTO) == 0;
        if !known || !handle.settings.replaces_all() {
            return stairlu_stock_scale_prob(problem, given);
        }
        let (key, scaling) = (Some((handle.edition, flags)), &mut handle.notes.scaling);
        if scaling.key.take() != key
            && contain(|| compute(view, flags, scaling))
                .flatten()
                .is_none()
        {
            return stairlu_stock_scale_prob(problem, given);
        }
        scaling.key = key;
        let mut changed = false;
        view.each(|k, variable| {
            changed |= std::mem::replace(&mut variable.state.scale, scaling.factors[k])
                != scaling.factors[k];
        });
        if changed {
            view.valid = 0;
        }
        let steps = scaling.steps;
        glp_printf(c"Scaling...\n".as_ptr());
        for (k, step) in steps.into_iter().enumerate() {
            let Some(extremes) = step else { continue };
            let line = c"%s: min|aij| = %10.3e  max|aij| = %10.3e  ratio = %10.3e\n";
            glp_printf(
                line.as_ptr(),
                STEPS[k].1.as_ptr(),
                extremes.least,
                extremes.most,
                extremes.spread(),
            );
            if k == 0 && is_well_scaled(extremes) {
                glp_printf(c"Problem data seem to be well scaled\n".as_ptr());
            }
        }
    }
}
