//! Records the calls that GLPK makes, for benchmarks to replay. Not part of the stable API.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::slice;

use super::columns::ColumnSource;

/// A sparse vector with zero-based indices.
pub type Vector = Vec<(u32, f64)>;

/// One call with its data.
#[derive(Clone, Debug)]
pub enum Call {
    /// The columns of a basis.
    Factorize(Vec<Vector>),
    /// The right-hand side of a solve.
    Solve {
        /// Whether it is a btran.
        transposed: bool,
        /// The non-zeros.
        rhs: Vector,
    },
    /// A zero-based position and its new column.
    Update(usize, Vector),
}

thread_local! {
    static CALLS: Cell<*mut Vec<Call>> = const { Cell::new(null_mut()) };
}

/// Runs `body`, and returns the calls that GLPK made on this thread meanwhile.
pub fn record(body: impl FnOnce()) -> Vec<Call> {
    let mut calls = Vec::new();
    let outer = CALLS.replace(&raw mut calls);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body));
    CALLS.set(outer);
    outcome.map_or_else(|panic| std::panic::resume_unwind(panic), |()| calls)
}

#[inline(always)]
fn note(call: impl FnOnce() -> Call) {
    // SAFETY: the pointer is null or `record`'s vector, which nothing else touches while `body` runs.
    if let Some(calls) = unsafe { CALLS.get().as_mut() } {
        calls.push(call());
    }
}

/// # Safety
/// `index[1..=len]` and `value[1..=len]` are valid.
unsafe fn vector(len: c_int, index: *const c_int, value: *const f64) -> Vector {
    // SAFETY: the caller vouches for the arrays.
    (1..=len as usize)
        .map(|k| unsafe { (*index.add(k) as u32 - 1, *value.add(k)) })
        .collect()
}

/// # Safety
/// `column` with `info` gives the `size` columns of a basis.
#[inline(always)]
pub(super) unsafe fn factorize(size: usize, column: ColumnSource, info: *mut c_void) {
    note(|| {
        let (mut index, mut value) = (vec![0; size + 1], vec![0.0; size + 1]);
        let (index, value) = (index.as_mut_ptr(), value.as_mut_ptr());
        // SAFETY: the arrays have room for a full column.
        Call::Factorize(
            (1..=size as c_int)
                .map(|j| unsafe { vector(column(info, j, index, value), index, value) })
                .collect(),
        )
    });
}

/// # Safety
/// `x[1..=size]` is valid.
#[inline(always)]
pub(super) unsafe fn solve(transposed: bool, size: usize, x: *const f64) {
    note(|| {
        // SAFETY: the caller vouches for the vector.
        let x = unsafe { slice::from_raw_parts(x.add(1), size) };
        let rhs = (0..)
            .zip(x.iter().copied())
            .filter(|&(_, value)| value != 0.0)
            .collect();
        Call::Solve { transposed, rhs }
    });
}

/// # Safety
/// `index[1..=len]` and `value[1..=len]` are valid.
#[inline(always)]
pub(super) unsafe fn update(position: c_int, len: c_int, index: *const c_int, value: *const f64) {
    // SAFETY: the caller vouches for the arrays.
    note(|| Call::Update(position as usize - 1, unsafe { vector(len, index, value) }));
}
