//! What a run prints, in the form of GLPK's own log.
//!
//! Any of it may end in a `longjmp` from the program's hooks, so nothing here has a destructor.

use std::ffi::{CStr, c_char, c_int};

use glpk_sys::*;

use super::screen::Flaw;
use crate::plugin::shim::stairlu_shim_fail;
use crate::plugin::view::View;
use crate::simplex::{Phase, Progress};

/// Prints a line if the program's message level is at least `level`.
pub(super) fn say(asked: c_int, level: c_int, line: &CStr) {
    if asked >= level {
        // SAFETY: the format matches its argument.
        unsafe { glp_printf(c"%s\n".as_ptr(), line.as_ptr()) };
    }
}

/// The last line of a run that ended with `code`.
pub(super) fn verdict(view: View, asked: c_int, code: c_int) {
    let line = match (code, view.primal_status, view.dual_status) {
        (GLP_EITLIM, ..) => c"ITERATION LIMIT EXCEEDED; SEARCH TERMINATED",
        (GLP_ETMLIM, ..) => c"TIME LIMIT EXCEEDED; SEARCH TERMINATED",
        (GLP_EOBJUL, ..) => c"OBJECTIVE UPPER LIMIT REACHED; SEARCH TERMINATED",
        (GLP_EOBJLL, ..) => c"OBJECTIVE LOWER LIMIT REACHED; SEARCH TERMINATED",
        (0, GLP_FEAS, GLP_FEAS) => c"OPTIMAL LP SOLUTION FOUND",
        (0, GLP_NOFEAS, _) => c"LP HAS NO PRIMAL FEASIBLE SOLUTION",
        (0, _, GLP_NOFEAS) if view.ray > 0 => c"LP HAS UNBOUNDED PRIMAL SOLUTION",
        (0, _, GLP_NOFEAS) => c"LP HAS NO DUAL FEASIBLE SOLUTION",
        _ => return,
    };
    say(asked, GLP_MSG_ALL, line);
}

/// A progress line, with the factorizations since the last one.
pub(super) fn progress(
    view: View,
    phase: Phase,
    at: Progress,
    iteration: c_int,
    factorizations: u64,
) {
    let objective = view.sense() * at.objective + view.constant;
    let (mark, label, figure, sum, count) = match phase {
        Phase::PrimalFirst => (b' ', c"obj", objective, at.primal.sum, at.primal.count),
        Phase::PrimalSecond => (b'*', c"obj", objective, at.primal.sum, at.dual.count),
        Phase::DualFirst => (b' ', c"sum", -at.objective, at.dual.sum, at.dual.count),
        Phase::DualSecond => (b'#', c"obj", objective, at.dual.sum, at.primal.count),
    };
    let line = c"%c%6d: %s = %17.9e inf = %11.3e (%d)".as_ptr();
    // SAFETY: the formats match their arguments.
    unsafe {
        glp_printf(
            line,
            c_int::from(mark),
            iteration,
            label.as_ptr(),
            figure,
            sum,
            count as c_int,
        );
        if factorizations > 0 {
            glp_printf(c" %d".as_ptr(), factorizations as c_int);
        }
        glp_printf(c"\n".as_ptr());
    }
}

/// Prints "row 3 (name)" or "column 5".
fn name(view: View, k: usize) {
    // SAFETY: the number is in range, a name is null or a C string, and the formats match their arguments.
    unsafe {
        let (kind, number, name): (_, _, *const c_char) = match k.checked_sub(view.row_count()) {
            None => (c"row", k, (*view.row_pointers()[k]).name),
            Some(j) => (c"column", j, (*view.column_pointers()[j]).name),
        };
        glp_printf(c"%s %d".as_ptr(), kind.as_ptr(), number as c_int + 1);
        if !name.is_null() {
            glp_printf(c" (%s)".as_ptr(), name);
        }
    }
}

/// Says what `function` found wrong with the data, and returns the code for it.
pub(super) fn flaw(view: View, asked: c_int, function: &CStr, flaw: Flaw) -> c_int {
    let put = |text: &CStr| {
        // SAFETY: the format matches its argument.
        unsafe { glp_printf(c"%s".as_ptr(), text.as_ptr()) }
    };
    let (cause, code) = match flaw {
        Flaw::Constant => (c"the objective's constant is NaN or infinite", GLP_EFAIL),
        Flaw::Variable(_, cause, code) => (cause, code),
        Flaw::Entry(..) => (c"constraint coefficient is NaN or infinite", GLP_EFAIL),
        Flaw::OutOfMemory => return out_of_memory(),
    };
    if asked >= GLP_MSG_ERR {
        put(function);
        put(c": ");
        if let Flaw::Entry(row, _) = flaw {
            name(view, row);
            put(c", ");
        }
        if let Flaw::Variable(k, ..) | Flaw::Entry(_, k) = flaw {
            name(view, k);
            put(c": ");
        }
        say(asked, GLP_MSG_ERR, cause);
    }
    code
}

/// Reports exhausted memory as GLPK does, through the program's error hook.
fn out_of_memory() -> c_int {
    // SAFETY: the message is a C string.
    unsafe { stairlu_shim_fail(c"no memory available".as_ptr()) };
    GLP_EFAIL
}
