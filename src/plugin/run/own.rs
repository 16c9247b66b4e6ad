//! Runs stairlu's simplex method on a GLPK problem, under GLPK's limits and with its log and statuses.

use std::ffi::c_int;

use glpk_sys::*;

use super::call::Call;
use super::log;
use crate::lu::engine::Trouble;
use crate::lu::index::Id;
use crate::plugin::contain;
use crate::plugin::handle::Handle;
use crate::plugin::kept::Kept;
use crate::plugin::view::View;
use crate::simplex::{Method, Phase, Request, Tolerances, Verdict};

/// The clock is read about once for every so many matrix entries that dense iterations would go through...
const ENTRIES_PER_LOOK: u64 = 4_000_000;
/// ...and at least once in this many iterations.
const MOST_UNWATCHED: u64 = 64;

/// How a run of ours ended.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Verdict(Verdict),
    /// With GLPK's code for a limit.
    Stopped(c_int),
}

/// Runs `body` on the kept state. After a panic or exhausted memory, nothing is kept.
fn with_kept<T>(
    handle: &mut Handle,
    body: impl FnOnce(&mut Kept) -> Result<T, Trouble>,
) -> Result<T, Trouble> {
    let kept = handle.kept()?;
    let outcome = contain(|| body(kept)).unwrap_or(Err(Trouble::OutOfMemory));
    if matches!(outcome, Err(Trouble::OutOfMemory)) {
        handle.discard_kept();
    }
    outcome
}

/// Brings the kept state up to date. Returns false if the basis is invalid or singular.
pub(super) fn load(view: View, handle: &mut Handle) -> Result<bool, Trouble> {
    let (edition, options, timing) = (
        handle.edition,
        handle.simplex_options(),
        handle.settings.timing,
    );
    let is_first = !handle.notes.solved;
    with_kept(handle, |kept| {
        kept.simplex.configure(options, timing);
        match kept.load(view, edition, is_first) {
            Err(Trouble::Singular | Trouble::Inaccurate) => Ok(false),
            outcome => outcome,
        }
    })
}

/// Solves from the loaded basis. After an error the problem is unchanged but for its iteration count.
pub(super) fn solve(
    call: &Call,
    handle: &mut Handle,
    method: Method,
    guessed: bool,
) -> Result<Ending, Trouble> {
    let (mut view, control) = (call.view, &call.control);
    let request = Request {
        method,
        tolerances: Tolerances {
            primal: control.tol_bnd,
            dual: control.tol_dj,
            pivot: control.tol_piv,
        },
        objective_limit: call.objective_limit(),
        guessed,
    };
    with_kept(handle, |kept| kept.simplex.start(request))?;
    let stride = (ENTRIES_PER_LOOK / (view.nonzeros as u64 + 1)).clamp(1, MOST_UNWATCHED);
    let (first, mut shown) = (view.iterations, Shown::default());
    let ending = loop {
        shown.update(call, handle, false)?;
        let left = call.iterations_left() as u64;
        let limit = match left {
            0 => Some(GLP_EITLIM),
            _ if control.tm_lim < c_int::MAX && call.milliseconds() >= control.tm_lim.into() => {
                Some(GLP_ETMLIM)
            }
            _ => None,
        };
        let ending = with_kept(handle, |kept| {
            let verdict = match limit {
                Some(_) => kept.simplex.interrupt(),
                None => kept.simplex.advance(stride.min(left)),
            };
            view.iterations = first.wrapping_add(kept.simplex.iterations() as c_int);
            Ok(verdict?.map(Ending::Verdict).or(limit.map(Ending::Stopped)))
        });
        match ending {
            Ok(None) => {}
            Ok(Some(ending)) => break ending,
            Err(trouble) => {
                handle.discard_kept();
                return Err(trouble);
            }
        }
    };
    shown.update(call, handle, true)?;
    Ok(ending)
}

/// Writes the solution and its statuses, and returns GLPK's code for the ending.
pub(super) fn store(call: &Call, handle: &mut Handle, ending: Ending) -> Result<c_int, Trouble> {
    let (mut view, edition) = (call.view, handle.edition);
    let code = with_kept(handle, |kept| {
        kept.store(view, edition);
        let simplex = &kept.simplex;
        let feasible = |count: usize| if count == 0 { GLP_FEAS } else { GLP_INFEAS };
        let as_it_stands = || {
            let progress = simplex.program.progress();
            (
                feasible(progress.primal.count),
                feasible(progress.dual.count),
            )
        };
        let limit_code = if view.sense() > 0.0 {
            GLP_EOBJUL
        } else {
            GLP_EOBJLL
        };
        let past_limit = call
            .objective_limit()
            .is_some_and(|limit| view.sense() * (view.objective - view.constant) >= limit);
        let (code, statuses, ray) = match ending {
            Ending::Stopped(code) => (code, as_it_stands(), None),
            Ending::Verdict(Verdict::Optimal) => (
                if past_limit { limit_code } else { 0 },
                (GLP_FEAS, GLP_FEAS),
                None,
            ),
            Ending::Verdict(Verdict::ObjectiveLimit) => {
                (limit_code, (as_it_stands().0, GLP_FEAS), None)
            }
            Ending::Verdict(Verdict::Unbounded(q)) => {
                (0, (GLP_FEAS, GLP_NOFEAS), Some(q).filter(|_| !call.dual))
            }
            Ending::Verdict(Verdict::Infeasible(_)) if call.dual && simplex.found_no_dual() => {
                (0, (GLP_INFEAS, GLP_NOFEAS), None)
            }
            Ending::Verdict(Verdict::Infeasible(p)) => {
                (0, (GLP_NOFEAS, as_it_stands().1), p.filter(|_| call.dual))
            }
        };
        (view.primal_status, view.dual_status) = statuses;
        view.ray = ray.map_or(0, |k| k.get() as c_int + 1);
        Ok(code)
    })?;
    handle.serve_from_simplex(view.row_count());
    Ok(code)
}

/// The last progress line.
#[derive(Default)]
struct Shown {
    line: Option<(c_int, Phase)>,
    milliseconds: f64,
    factorizations: u64,
}

impl Shown {
    /// Prints a line at the start, at a change of phase, at the program's interval, and at the `last`.
    fn update(&mut self, call: &Call, handle: &mut Handle, last: bool) -> Result<(), Trouble> {
        let Call { view, control, .. } = *call;
        if control.msg_lev < GLP_MSG_ON {
            return Ok(());
        }
        let now = call.milliseconds();
        if now < control.out_dly.into() {
            return Ok(());
        }
        let phase = handle.kept()?.simplex.phase();
        let is_due = self.line.is_none_or(|(iteration, shown)| {
            let is_time = now - self.milliseconds >= control.out_frq.into();
            (last || is_time) && iteration != view.iterations || shown != phase
        });
        if !is_due {
            return Ok(());
        }
        let (progress, total) = with_kept(handle, |kept| {
            Ok((
                kept.simplex.program.progress(),
                kept.simplex.factorizations(),
            ))
        })?;
        // The log is that of the method that the program asked for.
        let form = match (call.dual, phase) {
            (false, _) if progress.primal.count > 0 && (last || phase != Phase::PrimalSecond) => {
                Phase::PrimalFirst
            }
            (false, Phase::DualFirst) if !last => Phase::PrimalFirst,
            (false, _) => Phase::PrimalSecond,
            (true, Phase::DualFirst) => Phase::DualFirst,
            (true, _) => Phase::DualSecond,
        };
        let made = if self.line.is_some() {
            total - self.factorizations
        } else {
            0
        };
        (self.line, self.milliseconds, self.factorizations) =
            (Some((view.iterations, phase)), now, total);
        log::progress(view, form, progress, view.iterations, made);
        Ok(())
    }
}
