//! A simplex run: GLPK's two drivers, wrapped, and the way into the kernels.

use std::cell::Cell;
use std::ffi::c_int;

use glpk_sys::{GLP_EFAIL, glp_prob, glp_smcp};

use super::views::program;
use crate::kernels::{Kernels, Pivot, Program};
use crate::plugin::shim::{seam_lp, seam_se, stairlu_stock_spx_primal, stairlu_stock_spy_dual};
use crate::plugin::{Factorization, Handle, contain};
use crate::simd::Isa;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    /// GLPK's own loops run.
    Off,
    /// The kernels are wanted, and have not seen the program yet.
    Starting,
    On,
    /// A kernel panicked. GLPK's loops finish the run, which then counts as failed.
    Broken,
}

/// What a primal iteration has shown so far. With its pricing and its step known, the weight update can
/// start early, and share a pass over `N` with the pivot row.
#[derive(Clone, Copy, Default)]
pub(super) struct Iteration {
    pub pricing: Option<*mut seam_se>,
    /// `p`, `q` and the pivot column.
    pub step: Option<(c_int, c_int, *const f64)>,
    pub prepared: Option<Pivot>,
}

#[derive(Default)]
pub(in crate::plugin) struct Run {
    state: State,
    iteration: Iteration,
    pub(super) kernels: Kernels,
}

thread_local! {
    /// Set while the kernels are on, for the one routine whose arguments do not lead to the handle.
    pub(super) static ISA: Cell<Option<Isa>> = const { Cell::new(None) };
}

impl Run {
    pub fn is_under_way(&self) -> bool {
        self.state != State::Idle
    }
}

pub(super) fn begin(handle: &mut Handle) {
    let on = handle.settings.kernels && handle.settings.factorization != Factorization::Stock;
    handle.run.state = if on { State::Starting } else { State::Off };
    handle.run.iteration = Iteration::default();
    ISA.set(on.then_some(handle.run.kernels.isa));
    if on {
        handle.measure(|_, work| work.kernel_runs = 1);
    }
}

/// Returns whether the run's result can be trusted.
fn end(handle: &mut Handle) -> bool {
    ISA.set(None);
    std::mem::take(&mut handle.run.state) != State::Broken && handle.is_trustworthy()
}

/// # Safety
/// `lp` is that of a run under way, and the reference is dropped before the next use of its handle.
#[inline(always)]
pub(super) unsafe fn iteration<'a>(lp: *mut seam_lp) -> &'a mut Iteration {
    // SAFETY: a run's `bfd` is its problem's handle.
    unsafe { &mut (*(*lp).bfd.cast::<Handle>()).run.iteration }
}

/// Runs `body` on the kernels, or returns `None` if GLPK's routine is to run instead.
///
/// # Safety
/// `lp` is that of a run under way, and `body` does not call into GLPK.
#[inline(always)]
pub(super) unsafe fn with_kernels<T>(
    lp: *mut seam_lp,
    body: impl FnOnce(&mut Kernels, &Program<'_>) -> T,
) -> Option<T> {
    // SAFETY: a run's `bfd` is its problem's handle, which nothing else uses during a call.
    let run = unsafe { &mut (*(*lp).bfd.cast::<Handle>()).run };
    if !matches!(run.state, State::On | State::Starting) {
        return None;
    }
    let outcome = contain(|| {
        // SAFETY: the caller vouches for `lp`.
        let program = unsafe { program(&*lp) };
        if run.state == State::Starting {
            run.state = State::Off;
            run.kernels.start(&program).ok()?;
            run.state = State::On;
        }
        Some(body(&mut run.kernels, &program))
    });
    if outcome.is_none() {
        run.state = State::Broken;
    }
    outcome?
}

type Driver = unsafe extern "C" fn(*mut glp_prob, *const glp_smcp) -> c_int;

unsafe fn drive(driver: Driver, problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: GLPK passes a live problem, whose handle survives the run.
    unsafe {
        let Some(handle) = Handle::of(problem).map(std::ptr::from_mut) else {
            return driver(problem, control);
        };
        begin(&mut *handle);
        let code = driver(problem, control);
        if end(&mut *handle) { code } else { GLP_EFAIL }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_spx_primal(problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: the arguments are GLPK's own.
    unsafe { drive(stairlu_stock_spx_primal, problem, control) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_spy_dual(problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: the arguments are GLPK's own.
    unsafe { drive(stairlu_stock_spy_dual, problem, control) }
}
