//! A GLPK problem's lifetime, and the settings of its factorization.

use std::ffi::c_int;
use std::ptr::NonNull;

use glpk_sys::{glp_create_prob, glp_delete_prob, glp_get_num_cols, glp_get_num_rows, glp_prob};

use super::error::{Error, Result};
use super::guard::{Messages, guarded};
use super::{Factorization, Statistics};
use crate::lu::RowLayout;
use crate::plugin::{Handle, generation};

/// A linear or mixed-integer program. It stays on the thread that made it.
#[derive(Debug)]
pub struct Problem {
    raw: NonNull<glp_prob>,
    generation: u64,
    /// Whether the last solve was a branch and bound.
    pub(super) integer_solution: bool,
}

impl Problem {
    /// An empty minimization problem. `STAIRLU_FACTORIZATION` sets its default factorization.
    pub fn new() -> Result<Self> {
        // SAFETY: it has no precondition.
        let (raw, _) = guarded(|| unsafe { glp_create_prob() })?;
        let raw = NonNull::new(raw).ok_or(Error::Lost)?;
        let mut problem = Self {
            raw,
            generation: generation(),
            integer_solution: false,
        };
        problem.handle_mut()?.settings.timing = true;
        Ok(problem)
    }

    /// The problem for `glpk-sys` and `stairlu.h` calls that this type lacks. Those are not guarded:
    /// GLPK aborts on their misuse.
    pub fn as_ptr(&self) -> Result<*mut glp_prob> {
        if self.generation == generation() {
            Ok(self.raw.as_ptr())
        } else {
            Err(Error::Lost)
        }
    }

    /// Runs GLPK calls on the live problem, under the rules of [`guarded`].
    pub(super) fn call<T: Copy>(&self, body: impl FnOnce(*mut glp_prob) -> T + Copy) -> Result<T> {
        Ok(self.call_verbosely(body)?.0)
    }

    pub(super) fn call_verbosely<T: Copy>(
        &self,
        body: impl FnOnce(*mut glp_prob) -> T + Copy,
    ) -> Result<(T, Messages)> {
        let raw = self.as_ptr()?;
        guarded(move || body(raw))
    }

    /// A count that GLPK keeps; zero once the problem is lost.
    pub(super) fn count(&self, getter: unsafe extern "C" fn(*mut glp_prob) -> c_int) -> usize {
        // SAFETY: the problem is live, and such getters cannot fail.
        self.as_ptr()
            .map_or(0, |raw| unsafe { getter(raw) } as usize)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.count(glp_get_num_rows)
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.count(glp_get_num_cols)
    }

    fn handle(&self) -> Result<*mut Handle> {
        // SAFETY: the problem is live, and no solve runs while `self` is borrowed.
        self.call(|raw| std::ptr::from_mut(unsafe { Handle::of(raw) }))
    }

    pub(crate) fn handle_mut(&mut self) -> Result<&mut Handle> {
        // SAFETY: the handle is live, and only this problem leads to it.
        Ok(unsafe { &mut *self.handle()? })
    }

    /// Chooses the code that factorizes, from the next factorization on.
    pub fn set_factorization(&mut self, factorization: Factorization) -> Result<()> {
        self.handle_mut()?.settings.factorization = factorization;
        Ok(())
    }

    /// Whether stairlu also replaces the simplex method. It is on by default, and
    /// [`Factorization::Stock`] ignores it.
    pub fn set_kernels(&mut self, on: bool) -> Result<()> {
        self.handle_mut()?.settings.kernels = on;
        Ok(())
    }

    /// Declares the rows as those of a combined problem, for [`Factorization::Static`].
    pub fn set_layout(&mut self, layout: Option<RowLayout>) -> Result<()> {
        self.handle_mut()?.settings.layout = layout;
        Ok(())
    }

    /// The work of the factorization so far.
    pub fn statistics(&self) -> Result<Statistics> {
        // SAFETY: the handle is live, and no solve runs while `self` is borrowed.
        Ok(unsafe { (*self.handle()?).statistics })
    }

    /// A copy with the same data, names, basis and settings.
    pub fn try_clone(&self) -> Result<Self> {
        let (mut copy, source) = (Self::new()?, self.as_ptr()?);
        // SAFETY: the two problems are live and distinct.
        copy.call(|raw| unsafe { glpk_sys::glp_copy_prob(raw, source, glpk_sys::GLP_ON) })?;
        copy.integer_solution = self.integer_solution;
        Ok(copy)
    }
}

impl Drop for Problem {
    fn drop(&mut self) {
        // SAFETY: `call` runs it only on a live problem, which nothing uses afterwards.
        let _ = self.call(|raw| unsafe { glp_delete_prob(raw) });
    }
}
