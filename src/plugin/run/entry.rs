//! `glp_simplex` and `glp_intopt`, wrapped: the data are screened on the way in, and an optimum that
//! comes back from the presolver is checked against the problem as given.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use glpk_sys::*;

use super::call::Call;
use super::check::{self, Claim};
use super::guard;
use super::{log, screen};
use crate::plugin::handle::Handle;
use crate::plugin::settings::Factorization;
use crate::plugin::shim::{stairlu_stock_intopt, stairlu_stock_simplex};
use crate::plugin::view::View;

/// An optimum that comes back within the tolerances is audited if its doubt times the matrix's spread
/// squared is more than this, which is lenient since the presolved problem has been through the guard...
const AUDITED_RISK: f64 = 1e6;
/// ...and if the problem has at most this many non-zeros.
const MOST_AUDITED: c_int = 20_000;

#[unsafe(no_mangle)]
unsafe extern "C" fn glp_simplex(problem: *mut glp_prob, given: *const glp_smcp) -> c_int {
    // SAFETY: the caller passes a live problem, whose handle survives the call, and null or parameters.
    // No reference to the handle is held across a call into GLPK.
    unsafe {
        let (mut view, handle) = (View::new(problem), std::ptr::from_mut(Handle::of(problem)));
        if (*handle).settings.factorization == Factorization::Stock {
            return stairlu_stock_simplex(problem, given);
        }
        let control = given.as_ref().copied().unwrap_or_else(|| {
            let mut defaults = MaybeUninit::zeroed();
            glp_init_smcp(defaults.as_mut_ptr());
            defaults.assume_init()
        });
        let outer = (*handle).notes.retyped.len();
        let code = match screen::screen(view, (*handle).edition, &mut (*handle).notes) {
            Err(flaw) => {
                view.withdraw_verdict();
                log::flaw(view, control.msg_lev, c"glp_simplex", flaw)
            }
            Ok(()) if control.presolve == GLP_ON && view.nonzeros > 0 => {
                Call::with(view, control, false, |call| {
                    match stairlu_stock_simplex(problem, given) {
                        0 => check_presolved(call, &mut *handle),
                        code => code,
                    }
                })
            }
            Ok(()) => {
                if view.valid == 0 && guard::is_ours(&*handle, &control) {
                    (view.valid, (*handle).notes.presumed_valid) = (1, true);
                }
                let code = stairlu_stock_simplex(problem, given);
                if std::mem::take(&mut (*handle).notes.presumed_valid) {
                    view.valid = 0;
                }
                (*handle).park_if_first(view);
                code
            }
        };
        screen::restore(view, &mut (*handle).notes, outer);
        code
    }
}

fn check_presolved(call: &Call, handle: &mut Handle) -> c_int {
    let Call { view, control, .. } = *call;
    let claim = Claim {
        primal: true,
        dual: true,
    };
    let doubt = check::solution(call, claim);
    let spread = screen::spread(view, handle.edition, &mut handle.notes).unwrap_or(f64::INFINITY);
    if doubt <= 1.0 && (view.nonzeros > MOST_AUDITED || doubt * spread * spread <= AUDITED_RISK) {
        return 0;
    }
    let code = match guard::audit(call, handle) {
        Ok(0) if view.primal_status == GLP_NOFEAS => GLP_ENOPFS,
        Ok(0) if view.dual_status == GLP_NOFEAS => GLP_ENODFS,
        Ok(0) => return 0,
        // The presolved problem's optimum stands unless the audit has replaced it.
        Err(_) if view.valid == 0 && doubt.is_finite() => return 0,
        Ok(limit) => limit,
        Err(_) => GLP_EFAIL,
    };
    if code != GLP_EFAIL {
        log::verdict(
            view,
            control.msg_lev,
            if matches!(code, GLP_ENOPFS | GLP_ENODFS) {
                0
            } else {
                code
            },
        );
    }
    view.withdraw_verdict();
    log::say(
        control.msg_lev,
        GLP_MSG_ERR,
        c"glp_simplex: the presolver's solution does not fit the problem's data",
    );
    code
}

#[unsafe(no_mangle)]
unsafe extern "C" fn glp_intopt(problem: *mut glp_prob, given: *const glp_iocp) -> c_int {
    // SAFETY: as in `glp_simplex`.
    unsafe {
        let (mut view, handle) = (View::new(problem), std::ptr::from_mut(Handle::of(problem)));
        if (*handle).settings.factorization == Factorization::Stock {
            return stairlu_stock_intopt(problem, given);
        }
        let outer = (*handle).notes.retyped.len();
        let code = match screen::screen(view, (*handle).edition, &mut (*handle).notes) {
            Ok(()) => stairlu_stock_intopt(problem, given),
            Err(flaw) => {
                (view.integer_status, view.integer_objective) = (GLP_UNDEF, 0.0);
                let level = given
                    .as_ref()
                    .map_or(GLP_MSG_ALL, |control| control.msg_lev);
                log::flaw(view, level, c"glp_intopt", flaw)
            }
        };
        screen::restore(view, &mut (*handle).notes, outer);
        code
    }
}
