//! The penalties of Driebeck and Tomlin: how much the objective must worsen if a fractional column is
//! rounded down or up, judged by one step of the dual method. They choose the column to branch on, and
//! give its two branches their first bounds.

use std::ffi::c_int;

use glpk_sys::*;

use crate::lu::index::Id;
use crate::plugin::contain;
use crate::plugin::handle::Handle;
use crate::plugin::kept::Kept;
use crate::plugin::shim::{seam_tree, stairlu_stock_ios_choose_var, stairlu_stock_ios_eval_degrad};
use crate::plugin::view::View;
use crate::simplex::Var;

/// Smaller entries of a tableau row cannot enter.
const LEAST_PIVOT: f64 = 1e-9;
/// An entering integer column must move by a whole number, unless its step is this close to one.
const WHOLE_ENOUGH: f64 = 1e-3;
/// Penalties below this tell nothing; it grows by this share for each unit of the objective.
const TELLING_PENALTY: f64 = 1e-6;
const PENALTY_SHARE: f64 = 1e-3;

/// The penalties of rounding down and up; `f64::MAX` where that is infeasible.
#[derive(Clone, Copy)]
struct Penalties {
    /// Driebeck's, which hold for the branch's relaxation.
    relaxed: [f64; 2],
    /// Tomlin's, which hold for its whole-number solutions.
    whole: [f64; 2],
}

fn penalties(view: View, kept: &mut Kept, j: usize) -> Option<Penalties> {
    let k = view.row_count() + j;
    let value = view.variable(k).state.value;
    let steps = kept
        .simplex
        .program
        .first_steps(Var::new(k), LEAST_PIVOT)
        .ok()?;
    let mut penalties = Penalties {
        relaxed: [f64::MAX; 2],
        whole: [f64::MAX; 2],
    };
    for (side, distance) in [value - value.floor(), value.ceil() - value]
        .into_iter()
        .enumerate()
    {
        let Some(step) = steps[side] else { continue };
        let length = distance / step.rate;
        let column = step.variable.get().checked_sub(view.row_count());
        let rounds = column.is_some_and(|j| view.is_integer(j))
            && (length - length.round()).abs() > WHOLE_ENOUGH;
        penalties.relaxed[side] = step.cost * length;
        penalties.whole[side] = step.cost * if rounds { length.ceil() } else { length };
    }
    Some(penalties)
}

/// The column with the greatest penalty on either side, and whether to go up first: to its cheaper side.
/// If no penalty tells, the column nearest a half, and its nearer side.
fn choose(view: View, handle: &mut Handle, fractional: &[u8]) -> Option<(usize, bool)> {
    let kept = handle.current_simplex(view)?;
    let candidates = || (0..fractional.len()).filter(|&j| fractional[j] != 0);
    let (mut greatest, mut chosen) = (-1.0, None);
    for j in candidates() {
        let found = penalties(view, kept, j)?;
        let [down, up] = found.whole;
        if down.max(up) > greatest {
            (greatest, chosen) = (down.max(up), Some((j, down >= up, found)));
        }
        if greatest == f64::MAX {
            break;
        }
    }
    let (mut j, mut up, mut found) = chosen?;
    if greatest < TELLING_PENALTY * (1.0 + PENALTY_SHARE * view.objective.abs()) {
        let past_half = |j: usize| {
            let value = view.variable(view.row_count() + j).state.value;
            value - (value.floor() + 0.5)
        };
        j = candidates().min_by(|&a, &b| past_half(a).abs().total_cmp(&past_half(b).abs()))?;
        (up, found) = (past_half(j) >= 0.0, penalties(view, kept, j)?);
    }
    handle.notes.search().ok()?.chosen = Some((j, found.relaxed));
    Some((j, up))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_ios_choose_var(
    tree: *mut seam_tree,
    first: *mut c_int,
) -> c_int {
    // SAFETY: the module's contract. The flags have an unused first element, and then one a column.
    unsafe {
        let (view, handle, control) = (
            View::new((*tree).problem),
            Handle::of((*tree).problem),
            &*(*tree).control,
        );
        let fractional = std::slice::from_raw_parts((*tree).fractional.add(1), view.cols as usize);
        if control.br_tech == GLP_BR_DTH
            && control.msg_lev < GLP_MSG_DBG
            && let Some(Some((j, up))) = contain(|| choose(view, handle, fractional))
        {
            *first = if up { GLP_UP_BRNCH } else { GLP_DN_BRNCH };
            return j as c_int + 1;
        }
        stairlu_stock_ios_choose_var(tree, first)
    }
}

/// GLPK calls this right after choosing the column, so the penalties of [`choose`] still hold.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_ios_eval_degrad(
    tree: *mut seam_tree,
    number: c_int,
    down: *mut f64,
    up: *mut f64,
) {
    // SAFETY: the module's contract.
    unsafe {
        let (view, handle, j) = (
            View::new((*tree).problem),
            Handle::of((*tree).problem),
            number as usize - 1,
        );
        let found = contain(|| {
            match handle
                .notes
                .search
                .as_mut()
                .and_then(|search| search.chosen.take())
            {
                Some((chosen, relaxed)) if chosen == j => Some(relaxed),
                _ => Some(penalties(view, handle.current_simplex(view)?, j)?.relaxed),
            }
        });
        let Some(relaxed) = found.flatten() else {
            return stairlu_stock_ios_eval_degrad(tree, number, down, up);
        };
        [*down, *up] = relaxed.map(|penalty| match penalty {
            f64::MAX => view.sense() * penalty,
            _ => view.objective + view.sense() * penalty,
        });
    }
}
