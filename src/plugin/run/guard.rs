//! The guard around every simplex run: GLPK's two drivers as the rest of GLPK sees them.
//!
//! A run goes to stairlu's simplex method, or to GLPK's on stairlu's LU. Its verdict is checked. If it
//! fails, stalls or does not pass, it starts again on GLPK's own code, which is watched and checked too.
//! If that stalls, stairlu's simplex method gets its turn, unless it has had it.

use std::ffi::{CStr, c_int};

use glpk_sys::*;

use super::call::Call;
use super::check::{self, Claim};
use super::own::{self, Ending};
use super::{guess, log, screen};
use crate::plugin::attempt;
use crate::plugin::handle::Handle;
use crate::plugin::settings::Factorization;
use crate::plugin::shim::{stairlu_stock_spx_primal, stairlu_stock_spy_dual};
use crate::plugin::view::View;
use crate::plugin::watch::{self, Budget};
use crate::simplex::{Method, Verdict};

/// A verdict passes with up to this much doubt.
const PASSING_DOUBT: f64 = 10.0;
/// An optimum of GLPK's simplex method is audited if its doubt times the matrix's spread squared is more.
/// Entries of different sizes can turn an error far below the tolerances into a wrong objective.
const AUDITED_RISK: f64 = 1e2;

/// Why a run gave no answer.
type Failure = &'static CStr;

const STALLED: Failure = c"Error: the simplex method has stalled";
const FAILED: Failure = c"Error: the simplex method has failed in numerical trouble";
const REFUTED: Failure = c"Error: the simplex method's result does not fit the problem's data";

/// What GLPK's simplex method may spend. The `last` run has nothing to fall back on, and gets far more.
fn budget(view: View, last: bool) -> Budget {
    let size = view.variable_count() as u64;
    match last {
        false => Budget {
            passes: 2000 + 100 * size,
            restarts: 50 + size / 50,
        },
        true => Budget {
            passes: 3_000_000 + 1000 * size,
            // GLPK leaves many a cycle when it resets its pricing, every 1,000 iterations. A small problem can wait.
            restarts: 500 + size / 10 + 500_000 / size,
        },
    }
}

/// Whether a run with these settings goes to stairlu's simplex method.
pub(super) fn is_ours(handle: &Handle, control: &glp_smcp) -> bool {
    handle.settings.replaces_all()
        && handle.wanted().is_some()
        && control.pricing == GLP_PT_PSE
        && control.r_test != GLP_RT_STD
}

/// # Safety
/// `handle` is the live problem's, and stays valid throughout.
unsafe fn guard(call: &Call, handle: *mut Handle) -> c_int {
    let Call { view, control, .. } = *call;
    // SAFETY: the caller vouches for the handle, and no reference to it is held across a call into GLPK
    // that reaches it.
    unsafe {
        call.remember_basis();
        let has_second_try = (*handle).wanted().is_some();
        let begins_with_ours = is_ours(&*handle, &control);
        let mut outcome = match begins_with_ours {
            true => run_ours(call, handle),
            false => run_glpks(call, handle, !has_second_try),
        };
        if outcome.is_err() && has_second_try {
            log::say(
                control.msg_lev,
                GLP_MSG_ALL,
                c"Starting again on GLPK's own code...",
            );
            (*handle).measure(|_, work| work.fallbacks = 1);
            let chosen =
                std::mem::replace(&mut (*handle).settings.factorization, Factorization::Stock);
            call.recall_basis();
            outcome = match factorize(call) {
                0 => run_glpks(call, handle, true),
                code => Ok(code),
            };
            (*handle).settings.factorization = chosen;
        }
        if outcome == Err(STALLED) && !begins_with_ours {
            // Left alone, GLPK might yet have found the answer.
            log::say(
                control.msg_lev,
                GLP_MSG_ALL,
                c"Starting again on stairlu's simplex method...",
            );
            call.recall_basis();
            outcome = take_over(call, &mut *handle).or(outcome);
        }
        match outcome {
            Ok(code) => {
                log::verdict(view, control.msg_lev, code);
                code
            }
            Err(failure) => {
                view.withdraw_verdict();
                // Under `GLP_DUALP`, a valid basis lets the primal method have its turn.
                glp_factorize(view.raw());
                log::say(control.msg_lev, GLP_MSG_ERR, failure);
                GLP_EFAIL
            }
        }
    }
}

/// Factorizes the starting basis, and reports a bad one as `glp_simplex` does.
fn factorize(call: &Call) -> c_int {
    // SAFETY: the problem is live.
    let code = unsafe { glp_factorize(call.view.raw()) };
    let line = match code {
        0 => return 0,
        GLP_EBADB => c"glp_simplex: initial basis is invalid",
        GLP_ESING => c"glp_simplex: initial basis is singular",
        _ => c"glp_simplex: initial basis is ill-conditioned",
    };
    call.view.withdraw_verdict();
    log::say(call.control.msg_lev, GLP_MSG_ERR, line);
    code
}

/// # Safety
/// As for [`guard`].
unsafe fn run_ours(call: &Call, handle: *mut Handle) -> Result<c_int, Failure> {
    let Call {
        mut view, control, ..
    } = *call;
    // SAFETY: the caller's contract.
    unsafe {
        let presumed = std::mem::take(&mut (*handle).notes.presumed_valid);
        view.valid = 0;
        if !own::load(view, &mut *handle).map_err(|_| FAILED)? && presumed {
            // Whether a starting basis is bad is for GLPK's LU to say.
            match factorize(call) {
                0 => view.valid = 0,
                code => return Ok(code),
            }
            own::load(view, &mut *handle).map_err(|_| FAILED)?;
        }
        let handle = &mut *handle;
        let unlimited = control.it_lim == c_int::MAX
            && (control.tm_lim == c_int::MAX || handle.settings.either_method);
        let guessed = guess::take(view, handle);
        let method = match call.dual {
            true => Method::Dual,
            false if unlimited && control.meth == GLP_PRIMAL => Method::Either,
            false => Method::Primal,
        };
        let ending = own::solve(
            call,
            handle,
            method,
            guessed && control.it_lim == c_int::MAX,
        );
        handle.count_simplex_run();
        store_and_check(call, handle, ending.map_err(|_| FAILED)?)
    }
}

fn store_and_check(call: &Call, handle: &mut Handle, ending: Ending) -> Result<c_int, Failure> {
    let code = own::store(call, handle, ending).map_err(|_| FAILED)?;
    let (view, ray) = (call.view, handle.ray());
    let solution = |primal, dual| check::solution(call, Claim { primal, dual });
    let doubt = match ending {
        Ending::Stopped(_) => 0.0,
        Ending::Verdict(Verdict::Optimal) => solution(true, true),
        Ending::Verdict(Verdict::ObjectiveLimit) => solution(false, true),
        Ending::Verdict(Verdict::Infeasible(_)) => {
            check::dusted(ray, |ray| check::infeasibility(view, ray))
        }
        Ending::Verdict(Verdict::Unbounded(_)) => {
            let doubt_about =
                |ray: &[f64]| call.with_sums(|rows| check::unboundedness(view, ray, rows));
            solution(true, false).max(check::dusted(ray, doubt_about))
        }
    };
    if doubt <= PASSING_DOUBT {
        Ok(code)
    } else {
        Err(REFUTED)
    }
}

/// GLPK's simplex method, on whichever LU the handle is set to.
///
/// # Safety
/// As for [`guard`].
unsafe fn run_glpks(call: &Call, handle: *mut Handle, last: bool) -> Result<c_int, Failure> {
    let Call {
        mut view,
        mut control,
        ..
    } = *call;
    // The verdict's line waits for the check, and a run that may be repeated keeps its errors to itself.
    control.msg_lev = match control.msg_lev {
        GLP_MSG_ERR if !last => GLP_MSG_OFF,
        level => level.min(GLP_MSG_ON),
    };
    control.it_lim = call.iterations_left();
    if control.tm_lim < c_int::MAX {
        control.tm_lim = (f64::from(control.tm_lim) - call.milliseconds()).max(0.0) as c_int;
    }
    let driver = if call.dual {
        stairlu_stock_spy_dual
    } else {
        stairlu_stock_spx_primal
    };
    // SAFETY: the caller's contract, and the basis is factorized.
    let (code, stalled, handle) = unsafe {
        if (*handle).needs_plain_factors() && glp_factorize(view.raw()) != 0 {
            return Err(FAILED);
        }
        watch::begin(budget(view, last));
        let code = attempt(|| driver(view.raw(), &control));
        // The driver borrows the handle, and after a failed assertion has not given it back.
        view.bfd = handle.cast();
        if code.is_none() {
            (*handle).delete_stock();
        }
        (code.unwrap_or(GLP_EFAIL), watch::end(), &mut *handle)
    };
    let claim = match (code, view.primal_status, view.dual_status) {
        (GLP_EFAIL | GLP_ETMLIM, ..) if stalled => return Err(STALLED),
        (GLP_EFAIL, ..) => return Err(FAILED),
        _ if handle.is_lost() => return Err(FAILED),
        (GLP_EITLIM | GLP_ETMLIM, ..) => return Ok(code),
        (GLP_EOBJLL | GLP_EOBJUL, ..) => Claim {
            primal: false,
            dual: true,
        },
        (_, GLP_FEAS, GLP_FEAS) => Claim {
            primal: true,
            dual: true,
        },
        // GLPK keeps no ray, so the audit finds one.
        // SAFETY: the caller's contract.
        _ => return unsafe { confirm(call, handle, code, last) },
    };
    let doubt = check::solution(call, claim);
    let spread = screen::spread(view, handle.edition, &mut handle.notes).unwrap_or(f64::INFINITY);
    match doubt <= PASSING_DOUBT {
        true if doubt * spread * spread <= AUDITED_RISK => Ok(code),
        false if !last => Err(REFUTED),
        // SAFETY: the caller's contract.
        passed => unsafe { confirm(call, handle, code, passed && last) },
    }
}

/// Audits a verdict of GLPK's. If it has the `benefit` of the doubt, it stands unless the audit
/// comes to a verdict that passes.
///
/// # Safety
/// As for [`guard`].
unsafe fn confirm(
    call: &Call,
    handle: *mut Handle,
    code: c_int,
    benefit: bool,
) -> Result<c_int, Failure> {
    let mut view = call.view;
    let verdict = (view.primal_status, view.dual_status, view.ray);
    if benefit {
        call.remember_basis();
    }
    // SAFETY: the problem and its handle are live, and the reference ends before the call into GLPK.
    unsafe {
        let outcome = audit(call, &mut *handle);
        if outcome.is_ok() || !benefit {
            return outcome;
        }
        call.recall_basis();
        if glp_warm_up(view.raw()) != 0 {
            return outcome;
        }
    }
    (view.primal_status, view.dual_status, view.ray) = verdict;
    Ok(code)
}

/// Confirms or corrects a verdict: stairlu's simplex method takes over its basis, as a rule without
/// an iteration, and its result is checked. The log and the statistics do not show it.
pub(super) fn audit(call: &Call, handle: &mut Handle) -> Result<c_int, Failure> {
    let mut call = *call;
    call.control.msg_lev = GLP_MSG_OFF;
    take_over(&call, handle)
}

/// Runs stairlu's simplex method from the present basis, whatever the settings, and counts none of its work.
fn take_over(call: &Call, handle: &mut Handle) -> Result<c_int, Failure> {
    let mut view = call.view;
    view.valid = 0;
    let method = if call.dual {
        Method::Dual
    } else {
        Method::Primal
    };
    let ending = own::load(view, handle).and_then(|_| own::solve(call, handle, method, false));
    handle.forget_simplex_work();
    store_and_check(call, handle, ending.map_err(|_| FAILED)?)
}

unsafe fn drive(problem: *mut glp_prob, control: *const glp_smcp, dual: bool) -> c_int {
    // SAFETY: GLPK passes a live problem, whose handle survives the run, and valid parameters.
    unsafe {
        let handle = Handle::of(problem);
        match (handle.settings.factorization, dual) {
            (Factorization::Stock, false) => stairlu_stock_spx_primal(problem, control),
            (Factorization::Stock, true) => stairlu_stock_spy_dual(problem, control),
            _ => {
                let handle = std::ptr::from_mut(handle);
                Call::with(View::new(problem), *control, dual, |call| {
                    guard(call, handle)
                })
            }
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_spx_primal(problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: the arguments are GLPK's own.
    unsafe { drive(problem, control, false) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_spy_dual(problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: the arguments are GLPK's own.
    unsafe { drive(problem, control, true) }
}
