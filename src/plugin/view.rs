//! A GLPK problem's own data, read and written in place.
//!
//! Variables are numbered from zero: the rows, and then the columns. The program is `(I | −A)x = 0`.

use std::ffi::c_int;
use std::ops::{Deref, DerefMut};
use std::slice;

use glpk_sys::*;

use super::shim::{seam_col, seam_entry, seam_prob, seam_row, seam_state};

/// A live problem. No reference from it is held across a call into GLPK that changes the problem.
#[derive(Clone, Copy)]
pub(super) struct View(*mut seam_prob);

/// A row or a column.
pub(super) struct Variable<'a> {
    pub kind: &'a mut c_int,
    /// As stored: see [`Self::bounds`].
    pub lower: &'a mut f64,
    pub upper: &'a mut f64,
    pub cost: f64,
    pub is_row: bool,
    pub state: &'a mut seam_state,
}

/// The kind of a variable with these bounds.
#[inline(always)]
pub(super) fn kind_of(lower: f64, upper: f64) -> c_int {
    match (lower == f64::NEG_INFINITY, upper == f64::INFINITY) {
        (true, true) => GLP_FR,
        (false, true) => GLP_LO,
        (true, false) => GLP_UP,
        _ if lower == upper => GLP_FX,
        _ => GLP_DB,
    }
}

/// The status of a non-basic variable of this kind.
#[inline(always)]
pub(super) fn resting_status(kind: c_int, at_upper: bool) -> c_int {
    // The statuses NF, NL, NU, NL and NS of the kinds FR, LO, UP, DB and FX.
    const BY_KIND: [c_int; 8] = [0, GLP_NF, GLP_NL, GLP_NU, GLP_NL, GLP_NS, 0, 0];
    BY_KIND[kind as usize % 8] + c_int::from(at_upper & (kind == GLP_DB))
}

impl<'a> Variable<'a> {
    #[inline(always)]
    pub fn of_row(row: &'a mut seam_row) -> Self {
        Self {
            kind: &mut row.type_,
            lower: &mut row.lower,
            upper: &mut row.upper,
            cost: 0.0,
            is_row: true,
            state: &mut row.state,
        }
    }

    #[inline(always)]
    pub fn of_column(column: &'a mut seam_col) -> Self {
        Self {
            kind: &mut column.type_,
            lower: &mut column.lower,
            upper: &mut column.upper,
            cost: column.cost,
            is_row: false,
            state: &mut column.state,
        }
    }

    /// An absent bound is infinite.
    #[inline(always)]
    pub fn bounds(&self) -> (f64, f64) {
        const OPEN: f64 = f64::INFINITY;
        // What to add to the stored bounds for the kinds FR, LO and UP.
        const OFFSETS: [[f64; 2]; 8] = {
            let mut offsets = [[0.0; 2]; 8];
            offsets[GLP_FR as usize] = [-OPEN, OPEN];
            offsets[GLP_LO as usize] = [0.0, OPEN];
            offsets[GLP_UP as usize] = [-OPEN, 0.0];
            offsets
        };
        let [lower, upper] = OFFSETS[*self.kind as usize % 8];
        (*self.lower + lower, *self.upper + upper)
    }

    /// Sets the bounds, and a non-basic status that fits them, as `glp_set_col_bnds` does.
    #[inline]
    pub fn set_bounds(&mut self, lower: f64, upper: f64) {
        let stored = |bound: f64| if bound.is_finite() { bound } else { 0.0 };
        (*self.kind, *self.lower, *self.upper) =
            (kind_of(lower, upper), stored(lower), stored(upper));
        let at_upper = match self.state.status {
            GLP_BS => return,
            GLP_NL => false,
            GLP_NU => true,
            _ => lower.abs() > upper.abs(),
        };
        self.state.status = resting_status(*self.kind, at_upper);
    }

    #[inline(always)]
    pub fn is_basic(&self) -> bool {
        self.state.status == GLP_BS
    }

    /// A column's entries in `A`, with their rows.
    #[inline(always)]
    pub fn down(&self) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        // SAFETY: the entries of a live problem link to live entries and rows.
        self.walk(|entry| (unsafe { (*entry.row).number }, entry.col_next))
    }

    /// A row's entries in `A`, with their columns counted from zero.
    #[inline(always)]
    pub fn across(&self) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        // SAFETY: the entries of a live problem link to live entries and columns.
        self.walk(|entry| (unsafe { (*entry.col).number }, entry.row_next))
    }

    #[inline(always)]
    fn walk<F>(&self, step: F) -> impl Iterator<Item = (usize, f64)> + use<'a, F>
    where
        F: Fn(&seam_entry) -> (c_int, *mut seam_entry),
    {
        let mut next = self.state.first;
        std::iter::from_fn(move || {
            // SAFETY: a link is null or a live entry.
            let entry = unsafe { next.as_ref() }?;
            let (number, after) = step(entry);
            next = after;
            Some((number as usize - 1, entry.value))
        })
    }
}

impl View {
    /// # Safety
    /// The problem stays live, and is this thread's to use, for as long as the view and its copies.
    #[inline(always)]
    pub unsafe fn new(problem: *mut glp_prob) -> Self {
        Self(problem.cast())
    }

    #[inline(always)]
    pub fn raw(self) -> *mut glp_prob {
        self.0.cast()
    }

    #[inline(always)]
    pub fn row_count(self) -> usize {
        self.rows as usize
    }

    #[inline(always)]
    pub fn variable_count(self) -> usize {
        self.rows as usize + self.cols as usize
    }

    /// 1 to minimize, and −1 to maximize.
    #[inline(always)]
    pub fn sense(self) -> f64 {
        if self.direction == GLP_MAX { -1.0 } else { 1.0 }
    }

    #[inline(always)]
    pub fn row_pointers<'a>(self) -> &'a [*mut seam_row] {
        // SAFETY: the array has an unused first element, and then the rows.
        unsafe { slice::from_raw_parts(self.row.add(1), self.rows as usize) }
    }

    #[inline(always)]
    pub fn column_pointers<'a>(self) -> &'a [*mut seam_col] {
        // SAFETY: the array has an unused first element, and then the columns.
        unsafe { slice::from_raw_parts(self.col.add(1), self.cols as usize) }
    }

    #[inline(always)]
    pub fn each_row<'a>(self) -> impl ExactSizeIterator<Item = Variable<'a>> {
        // SAFETY: each row is live, and is handed out once.
        (self.row_pointers().iter()).map(|&row| Variable::of_row(unsafe { &mut *row }))
    }

    #[inline(always)]
    pub fn each_column<'a>(self) -> impl ExactSizeIterator<Item = Variable<'a>> {
        // SAFETY: each column is live, and is handed out once.
        (self.column_pointers().iter()).map(|&column| Variable::of_column(unsafe { &mut *column }))
    }

    /// Visits every variable with its number.
    #[inline(always)]
    pub fn each<'a>(self, mut visit: impl FnMut(usize, Variable<'a>)) {
        for (k, row) in self.each_row().enumerate() {
            visit(k, row);
        }
        for (k, column) in (self.row_count()..).zip(self.each_column()) {
            visit(k, column);
        }
    }

    #[inline(always)]
    pub fn variable<'a>(self, k: usize) -> Variable<'a> {
        // SAFETY: the rows and columns are live.
        unsafe {
            match k.checked_sub(self.row_count()) {
                None => Variable::of_row(&mut *self.row_pointers()[k]),
                Some(j) => Variable::of_column(&mut *self.column_pointers()[j]),
            }
        }
    }

    /// Starts fetching a column's first entry into the cache, if there is such a column.
    #[inline(always)]
    pub fn fetch_column(self, column: usize) {
        #[cfg(target_arch = "x86_64")]
        if let Some(&column) = self.column_pointers().get(column) {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // SAFETY: the columns are live, and any address may be prefetched.
            unsafe { _mm_prefetch::<_MM_HINT_T0>((*column).state.first.cast()) };
        }
        let _ = column;
    }

    #[inline(always)]
    pub fn is_integer(self, column: usize) -> bool {
        // SAFETY: the columns are live.
        unsafe { (*self.column_pointers()[column]).kind != GLP_CV }
    }

    /// Each basic variable's number, counted from one, by position.
    pub fn head_mut<'a>(self) -> &'a mut [c_int] {
        // SAFETY: the array has an unused first element, and then room for every row.
        unsafe { slice::from_raw_parts_mut(self.head.add(1), self.rows as usize) }
    }

    /// Leaves no claim about the basic solution.
    pub fn withdraw_verdict(mut self) {
        (self.primal_status, self.dual_status) = (GLP_UNDEF, GLP_UNDEF);
        (self.objective, self.ray) = (0.0, 0);
    }
}

impl Deref for View {
    type Target = seam_prob;
    #[inline(always)]
    fn deref(&self) -> &seam_prob {
        // SAFETY: the contract of `new`.
        unsafe { &*self.0 }
    }
}

impl DerefMut for View {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut seam_prob {
        // SAFETY: the contract of `new`.
        unsafe { &mut *self.0 }
    }
}
