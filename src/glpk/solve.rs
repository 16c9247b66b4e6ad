//! Running GLPK's simplex method and branch and bound.

use std::ffi::{c_int, c_void};
use std::fmt;
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use glpk_sys::*;

use super::Problem;
use super::error::{Error, Result};
use crate::plugin::watch_for_cancel;

/// A variant of the simplex method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The primal simplex method.
    #[default]
    Primal,
    /// The dual simplex method; the primal one takes over if it fails or finds no dual solution.
    Dual,
    /// Whichever of the two suits the starting basis. On GLPK's own simplex method, the primal one.
    Auto,
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// With a proven optimum.
    Optimal,
    /// With an integer solution that a limit or the allowed gap kept from being proven optimal.
    Feasible,
    /// There is no solution.
    Infeasible,
    /// The objective has no bound.
    Unbounded,
    /// A limit was hit, or the solve was cancelled, before there was a solution.
    Limit,
    /// The solver gave up in numerical trouble.
    Failed,
}

impl Status {
    /// The status in one lower-case word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Limit => "limit",
            Self::Failed => "failed",
        }
    }

    /// Whether there is a solution to read.
    pub fn has_solution(self) -> bool {
        matches!(self, Self::Optimal | Self::Feasible)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Settings of one solve. Start from [`SolveOptions::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The simplex variant. Branch and bound always uses the dual one below its root.
    pub method: Method,
    /// The longest that the solve may take.
    pub time_limit: Option<Duration>,
    /// The most iterations of a simplex run, outside branch and bound.
    pub iteration_limit: Option<u64>,
    /// The most subproblems that branch and bound may create.
    pub node_limit: Option<u64>,
    /// Branch and bound stops once its solution is within this fraction of its bound.
    pub gap: f64,
    /// The solve stops as at a time limit soon after this is set, from any thread.
    pub cancel: Option<Arc<AtomicBool>>,
}

/// A solve under way.
#[derive(Clone, Copy)]
struct Run<'a> {
    options: &'a SolveOptions,
    start: Instant,
}

impl<'a> Run<'a> {
    fn new(options: &'a SolveOptions) -> Self {
        Self {
            options,
            start: Instant::now(),
        }
    }

    /// GLPK looks at the clock, and so at the cancel flag, only under a limit below `c_int::MAX`.
    fn milliseconds_left(self) -> c_int {
        let left = self.options.time_limit.map_or(Duration::MAX, |limit| {
            limit.saturating_sub(self.start.elapsed())
        });
        left.as_millis().min(c_int::MAX as u128 - 1) as c_int
    }

    fn call(
        self,
        problem: &mut Problem,
        solver: impl FnOnce(*mut glp_prob) -> c_int + Copy,
    ) -> Result<c_int> {
        // The limit that lets a solve be cancelled would otherwise hold GLPK's default to the primal method.
        problem.handle_mut()?.settings.either_method = self.options.method == Method::Auto;
        // SAFETY: the flag lives in `options` until after the watch ends, and `call` does not unwind.
        unsafe {
            watch_for_cancel(self.options.cancel.as_deref());
            let code = problem.call(solver);
            watch_for_cancel(None);
            code
        }
    }

    fn simplex(self, problem: &mut Problem, method: Method, presolve: bool) -> Result<Status> {
        let mut control = initialized(glp_init_smcp);
        control.msg_lev = GLP_MSG_OFF;
        control.meth = if method == Method::Dual {
            GLP_DUALP
        } else {
            GLP_PRIMAL
        };
        control.presolve = presolve.into();
        control.tm_lim = self.milliseconds_left();
        control.it_lim = self
            .options
            .iteration_limit
            .and_then(|limit| limit.try_into().ok())
            .unwrap_or(c_int::MAX);
        problem.integer_solution = false;
        // SAFETY: the control parameters are valid.
        let code = self.call(problem, |raw| unsafe { glp_simplex(raw, &control) })?;
        Ok(match (code, problem.count(glp_get_status) as c_int) {
            (0, GLP_OPT) => Status::Optimal,
            (0, GLP_UNBND) => Status::Unbounded,
            (0, GLP_NOFEAS) | (GLP_ENOPFS | GLP_EBOUND, _) => Status::Infeasible,
            // With no dual solution, only the primal method tells unbounded from infeasible.
            (GLP_ENODFS, _) => {
                problem.scale()?;
                problem.crash_basis()?;
                self.simplex(problem, Method::Primal, false)?
            }
            (0, _) if method == Method::Dual => self.simplex(problem, Method::Primal, false)?,
            (GLP_EITLIM | GLP_ETMLIM, _) => Status::Limit,
            (GLP_EBADB | GLP_ESING | GLP_ECOND, _) if !presolve => return Err(Error::BadBasis),
            _ => Status::Failed,
        })
    }

    fn branch_and_bound(self, problem: &mut Problem, presolve: bool) -> Result<Status> {
        let gap = self.options.gap;
        if !(0.0..=1.0).contains(&gap) {
            return Err(Error::Invalid(format!(
                "the gap is {gap}, but must be between 0 and 1"
            )));
        }
        let status = problem.with_whole_bounds(|problem| self.search(problem, presolve))?;
        Ok(status.unwrap_or(Status::Infeasible))
    }

    fn search(self, problem: &mut Problem, presolve: bool) -> Result<Status> {
        if !presolve
            && let status
            @ (Status::Infeasible | Status::Unbounded | Status::Limit | Status::Failed) =
                self.simplex(problem, self.options.method, false)?
        {
            return Ok(status);
        }
        let mut control = initialized(glp_init_iocp);
        control.msg_lev = GLP_MSG_OFF;
        control.presolve = presolve.into();
        control.tm_lim = self.milliseconds_left();
        control.mip_gap = self.options.gap;
        if let Some(limit) = &self.options.node_limit {
            control.cb_func = Some(stop_at_node_limit);
            control.cb_info = std::ptr::from_ref(limit).cast_mut().cast();
        }
        problem.integer_solution = true;
        // SAFETY: the control parameters are valid, and the limit outlives the call.
        let code = self.call(problem, |raw| unsafe { glp_intopt(raw, &control) })?;
        Ok(match (code, problem.count(glp_mip_status) as c_int) {
            (_, GLP_OPT) => Status::Optimal,
            (_, GLP_FEAS) => Status::Feasible,
            (0, GLP_NOFEAS) | (GLP_ENOPFS, _) => Status::Infeasible,
            (GLP_ENODFS, _) => match self.simplex(problem, Method::Primal, true)? {
                Status::Optimal => Status::Failed,
                status => status,
            },
            (GLP_ETMLIM | GLP_ESTOP, _) => Status::Limit,
            _ => Status::Failed,
        })
    }
}

fn initialized<T>(initialize: unsafe extern "C" fn(*mut T)) -> T {
    let mut control = MaybeUninit::zeroed();
    // SAFETY: GLPK's control structs are numbers and nullable pointers, and initializing cannot fail.
    unsafe {
        initialize(control.as_mut_ptr());
        control.assume_init()
    }
}

unsafe extern "C" fn stop_at_node_limit(tree: *mut glp_tree, limit: *mut c_void) {
    let (mut created, none) = (0, std::ptr::null_mut());
    // SAFETY: GLPK passes its live tree, and `search` the limit.
    unsafe {
        glp_ios_tree_size(tree, none, none, &mut created);
        if created as u64 > *limit.cast::<u64>() {
            glp_ios_terminate(tree);
        }
    }
}

impl Problem {
    /// Solves from scratch as glpsol does: presolve, scaling and a triangular starting basis, then
    /// branch and bound if any column is integer.
    pub fn solve(&mut self, options: &SolveOptions) -> Result<Status> {
        if self.integer_columns() > 0 {
            return Run::new(options).branch_and_bound(self, true);
        }
        Run::new(options).simplex(self, options.method, true)
    }

    /// Solves the linear program, ignoring integrality, from the current basis.
    pub fn simplex(&mut self, options: &SolveOptions) -> Result<Status> {
        Run::new(options).simplex(self, options.method, false)
    }

    /// Solves the integer program from the current basis, without presolve.
    pub fn branch_and_bound(&mut self, options: &SolveOptions) -> Result<Status> {
        Run::new(options).branch_and_bound(self, false)
    }
}
