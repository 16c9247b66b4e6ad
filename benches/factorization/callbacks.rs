//! Replays a trace through GLPK's callback interface, on stock GLPK or on a strategy.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use glpk_sys::glp_bfcp;
use stairlu::glpk::{Factorization, Problem};
use stairlu::trace::Vector;

use crate::replay::{Clock, Peer, Solve};

type ColumnSource = unsafe extern "C" fn(*mut c_void, c_int, *mut c_int, *mut f64) -> c_int;

unsafe extern "C" {
    fn _glp_bfd_create_it() -> *mut c_void;
    fn _glp_bfd_delete_it(bfd: *mut c_void);
    fn _glp_bfd_set_bfcp(bfd: *mut c_void, parameters: *const glp_bfcp);
    fn _glp_bfd_factorize(
        bfd: *mut c_void,
        size: c_int,
        column: ColumnSource,
        info: *mut c_void,
    ) -> c_int;
    fn _glp_bfd_condest(bfd: *mut c_void) -> f64;
    fn _glp_bfd_ftran(bfd: *mut c_void, x: *mut f64);
    fn _glp_bfd_btran(bfd: *mut c_void, x: *mut f64);
    fn _glp_bfd_update(
        bfd: *mut c_void,
        position: c_int,
        len: c_int,
        index: *const c_int,
        value: *const f64,
    ) -> c_int;
    fn stairlu_set_timing(problem: *mut glpk_sys::glp_prob, on: c_int) -> c_int;
}

pub struct Callbacks {
    /// The factorization inherits this problem's settings, and leaves its statistics to it.
    parent: Problem,
    bfd: *mut c_void,
    x: Vec<f64>,
    index: Vec<c_int>,
}

impl Callbacks {
    pub fn new(factorization: Factorization) -> Self {
        let mut parent = Problem::new().unwrap();
        parent.set_factorization(factorization).unwrap();
        let (raw, mut parameters) = (parent.as_ptr().unwrap(), MaybeUninit::uninit());
        // SAFETY: the problem is live, and `glp_get_bfcp` fills in the parameters.
        let bfd = unsafe {
            stairlu_set_timing(raw, 0);
            glpk_sys::glp_get_bfcp(raw, parameters.as_mut_ptr());
            let bfd = _glp_bfd_create_it();
            _glp_bfd_set_bfcp(bfd, parameters.as_ptr());
            bfd
        };
        Self {
            parent,
            bfd,
            x: Vec::new(),
            index: Vec::new(),
        }
    }
}

/// Writes a column into GLPK's 1-based arrays.
unsafe fn write(column: &Vector, index: *mut c_int, value: *mut f64) -> c_int {
    for (k, &(row, entry)) in column.iter().enumerate() {
        // SAFETY: the caller gives room for a full column.
        unsafe { (*index.add(k + 1), *value.add(k + 1)) = (row as c_int + 1, entry) };
    }
    column.len() as c_int
}

unsafe extern "C" fn column(
    basis: *mut c_void,
    j: c_int,
    index: *mut c_int,
    value: *mut f64,
) -> c_int {
    // SAFETY: `factorize` passes the basis, and the callee one of its columns and room for it.
    unsafe { write(*basis.cast::<&Vector>().add(j as usize - 1), index, value) }
}

impl Peer for Callbacks {
    fn factorize(&mut self, basis: &[&Vector], clock: &mut Clock) {
        self.x.resize(basis.len() + 1, 0.0);
        self.index.resize(basis.len() + 1, 0);
        // SAFETY: `column` reads the basis. GLPK's simplex asks for the condition after each factorization.
        clock.time(|| unsafe {
            assert_eq!(
                _glp_bfd_factorize(
                    self.bfd,
                    basis.len() as c_int,
                    column,
                    basis.as_ptr().cast_mut().cast()
                ),
                0
            );
            _glp_bfd_condest(self.bfd)
        });
    }

    fn solve(&mut self, solve: &Solve, clock: &mut Clock) -> &[f64] {
        self.x.fill(0.0);
        for &(k, value) in &solve.rhs {
            self.x[k as usize + 1] = value;
        }
        let callback = if solve.transposed {
            _glp_bfd_btran
        } else {
            _glp_bfd_ftran
        };
        // SAFETY: the vector has the basis's size after its first element.
        clock.time(|| unsafe { callback(self.bfd, self.x.as_mut_ptr()) });
        &self.x[1..]
    }

    fn update(&mut self, position: usize, column: &Vector, clock: &mut Clock) -> bool {
        let (index, value) = (self.index.as_mut_ptr(), self.x.as_mut_ptr());
        // SAFETY: both arrays have room for a full column.
        unsafe {
            let len = write(column, index, value);
            clock.time(|| _glp_bfd_update(self.bfd, position as c_int + 1, len, index, value)) == 0
        }
    }

    fn finish(self: Box<Self>) -> u64 {
        // SAFETY: nothing uses the factorization afterwards.
        unsafe { _glp_bfd_delete_it(self.bfd) };
        let work = self.parent.statistics().unwrap();
        assert_eq!(work.fallbacks, 0, "a strategy was timed on GLPK's LU");
        work.nonzeros
    }
}
