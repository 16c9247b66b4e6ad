//! A call of the simplex method: the problem, its settings, its limits, and the room to check it in.

use std::ffi::c_int;
use std::slice;

use glpk_sys::*;

use crate::plugin::view::View;

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub view: View,
    pub control: glp_smcp,
    pub dual: bool,
    /// The iteration count at the start, and the time if anything depends on it.
    first_iteration: c_int,
    began: f64,
    /// Three numbers a row, and then a byte a variable. The memory is GLPK's, so that a solve on GLPK's
    /// own code can be checked when ours has run out, and so that a `longjmp` does not leak it.
    room: *mut [f64; 3],
}

impl Call {
    /// Runs `body` on a new call. GLPK may report an error.
    #[inline(always)]
    pub fn with(
        view: View,
        control: glp_smcp,
        dual: bool,
        body: impl FnOnce(&Self) -> c_int + Copy,
    ) -> c_int {
        const UNIT: usize = size_of::<[f64; 3]>();
        let timed = control.tm_lim < c_int::MAX || control.msg_lev >= GLP_MSG_ON;
        let units = view.row_count() + view.variable_count() / UNIT + 1;
        // SAFETY: the block is GLPK's, aligned for any type, and not used after `body`.
        unsafe {
            let call = Self {
                view,
                control,
                dual,
                first_iteration: view.iterations,
                began: if timed { glp_time() } else { 0.0 },
                room: glp_alloc(units as c_int, UNIT as c_int).cast(),
            };
            let code = body(&call);
            glp_free(call.room.cast());
            code
        }
    }

    /// Runs `body` on the room for each row's sums, which are zero.
    #[inline(always)]
    pub fn with_sums<T>(&self, body: impl FnOnce(&mut [[f64; 3]]) -> T) -> T {
        // SAFETY: the room is live, and the checks do not nest.
        body(unsafe {
            self.room.write_bytes(0, self.view.row_count());
            slice::from_raw_parts_mut(self.room, self.view.row_count())
        })
    }

    #[inline(always)]
    fn statuses(&self) -> *mut u8 {
        self.room.wrapping_add(self.view.row_count()).cast()
    }

    /// Notes each variable's status.
    #[inline(always)]
    pub fn remember_basis(&self) {
        let kept = self.statuses();
        // SAFETY: the room is live, and has a byte a variable after the sums.
        (self.view).each(|k, variable| unsafe { kept.add(k).write(variable.state.status as u8) });
    }

    /// Brings back the statuses, which then need a factorization.
    ///
    /// # Safety
    /// [`Self::remember_basis`] came first.
    pub unsafe fn recall_basis(&self) {
        let (mut view, kept) = (self.view, self.statuses());
        // SAFETY: the caller's contract.
        view.each(|k, variable| variable.state.status = unsafe { kept.add(k).read() }.into());
        view.valid = 0;
    }

    pub fn milliseconds(&self) -> f64 {
        // SAFETY: neither has a precondition.
        1000.0 * unsafe { glp_difftime(glp_time(), self.began) }
    }

    pub fn iterations_left(&self) -> c_int {
        match self.control.it_lim {
            c_int::MAX => c_int::MAX,
            limit => (limit - self.view.iterations.wrapping_sub(self.first_iteration)).max(0),
        }
    }

    /// The dual's objective limit for the minimized objective without its constant.
    pub fn objective_limit(&self) -> Option<f64> {
        let sense = self.view.sense();
        let limit = if sense > 0.0 {
            self.control.obj_ul
        } else {
            -self.control.obj_ll
        };
        (self.dual && limit < f64::MAX).then(|| limit - sense * self.view.constant)
    }
}
