//! Tells a basis that `glp_adv_basis` has guessed from one that the program chose or a solve left.

use std::ffi::c_int;

use glpk_sys::glp_prob;

use crate::plugin::handle::Handle;
use crate::plugin::shim::stairlu_stock_adv_basis;
use crate::plugin::view::View;

fn digest(view: View) -> u64 {
    let mut digest = 0u64;
    view.each(|_, variable| {
        digest = digest
            .wrapping_mul(0x100_0000_01B3)
            .wrapping_add(variable.is_basic().into())
    });
    digest
}

/// Whether the present basis is the guess. It counts as one only once.
pub(super) fn take(view: View, handle: &mut Handle) -> bool {
    handle
        .notes
        .guess
        .take()
        .is_some_and(|guess| guess == digest(view))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn glp_adv_basis(problem: *mut glp_prob, flags: c_int) {
    // SAFETY: the caller passes a live problem.
    unsafe {
        stairlu_stock_adv_basis(problem, flags);
        Handle::of(problem).notes.guess = Some(digest(View::new(problem)));
    }
}
