//! Factorizing, solving and updating for GLPK: on our LU, and on GLPK's when asked or in trouble.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::slice;

use super::columns::{ColumnSource, basis_column, stored_column, zero_based};
use super::handle::Handle;
use super::settings::Factorization;
use super::shim::*;
use super::statistics::Statistics;
use super::view::View;
use super::{attempt, contain, watch};
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::method::Refusal;

/// A problem is small up to this many variables and non-zeros in all...
const LARGEST_PARKED: usize = 5000;
/// ...and keeps its factors anyway if its entries differ by more, since they may need our own scaling.
const WIDEST_PARKED: f64 = 1e6;

impl Handle {
    /// # Safety
    /// `column` with `info` gives the `size` columns of a basis.
    pub(super) unsafe fn factorize(
        &mut self,
        size: usize,
        column: ColumnSource,
        info: *mut c_void,
    ) -> c_int {
        if !std::mem::take(&mut self.refused) && watch::restart() {
            return SEAM_SINGULAR as c_int;
        }
        self.parked = None;
        (self.size, self.asked, self.lost, self.from_simplex) = (size, self.wanted(), false, false);
        let code = self.measure(|handle, work| {
            work.factorizations = 1;
            if let Some(options) = handle.asked {
                match contain(|| {
                    handle.kept()?.simplex.program.lend_engine().options = options;
                    // SAFETY: the caller vouches for the source.
                    unsafe { handle.load(column, info) }?;
                    handle.engine().factorize()
                }) {
                    Some(Ok(())) => {
                        handle.on_stock = false;
                        return 0;
                    }
                    // Leave the memory to GLPK, and keep nothing that a panic interrupted.
                    Some(Err(Trouble::OutOfMemory)) | None => handle.discard_kept(),
                    Some(Err(_)) => {}
                }
                work.fallbacks = 1;
            }
            work.stock_factorizations = 1;
            handle.on_stock = true;
            // SAFETY: the caller vouches for the source.
            unsafe { handle.factorize_on_stock(column, info) }
        });
        self.holds_next_basis = false;
        if code == 0 {
            self.statistics.nonzeros = match self.on_stock {
                // SAFETY: `stock` has just been factorized.
                true => (unsafe { stairlu_shim_stock_nonzeros(self.stock) }) as u64,
                false => self.engine().nonzeros() as u64,
            };
        }
        code
    }

    /// Copies the basis into the engine.
    unsafe fn load(&mut self, column: ColumnSource, info: *mut c_void) -> Result<(), OutOfMemory> {
        if self.holds_next_basis && self.engine().basis().count() == self.size {
            return Ok(());
        }
        let (index, value) = (&mut self.column_index, &mut self.column_value);
        index.try_grow(self.size + 1, 0)?;
        value.try_grow(self.size + 1, 0.0)?;
        let basis = self
            .kept
            .as_mut()
            .ok_or(OutOfMemory)?
            .simplex
            .program
            .engine()
            .load(self.size)?;
        for position in basis.keys() {
            // SAFETY: both arrays have room for a full column after their unused first element.
            let len = unsafe {
                column(
                    info,
                    position.get() as c_int + 1,
                    index.as_mut_ptr(),
                    value.as_mut_ptr(),
                )
            };
            let filled = 1..len as usize + 1;
            basis.set(position, zero_based(&index[filled.clone()], &value[filled]))?;
        }
        Ok(())
    }

    unsafe fn factorize_on_stock(&mut self, column: ColumnSource, info: *mut c_void) -> c_int {
        // SAFETY: `stock` is GLPK's own object, and the caller vouches for the source.
        unsafe {
            if self.stock.is_null() {
                self.stock = stairlu_stock_bfd_create_it();
            }
            stairlu_stock_bfd_set_bfcp(self.stock, &self.parameters);
            let (stock, size) = (self.stock, self.size as c_int);
            let factorize = || stairlu_stock_bfd_factorize(stock, size, Some(column), info);
            match self.settings.factorization {
                Factorization::Stock => factorize(),
                // GLPK's LU fails an assertion on some singular bases.
                _ => attempt(factorize).unwrap_or_else(|| {
                    self.delete_stock();
                    SEAM_SINGULAR as c_int
                }),
            }
        }
    }

    /// Frees GLPK's own factorization, if there is one.
    pub(super) fn delete_stock(&mut self) {
        if !self.stock.is_null() {
            // SAFETY: it is GLPK's own object, and nothing else points to it.
            unsafe { stairlu_stock_bfd_delete_it(self.stock) };
        }
        (self.stock, self.on_stock) = (null_mut(), false);
    }

    /// Gives up the memory of a small problem after its first solve, since many are solved only once. Its
    /// basis stays valid, and is factorized again when a solve asks for it.
    pub(super) fn park_if_first(&mut self, view: View) {
        let size = view.variable_count() + view.nonzeros as usize;
        let is_plain = self
            .notes
            .screened
            .is_some_and(|(_, spread)| spread <= WIDEST_PARKED);
        if !std::mem::replace(&mut self.notes.solved, true)
            && size <= LARGEST_PARKED
            && is_plain
            && view.valid != 0
            && !self.on_stock
            && self.kept.is_some()
        {
            self.parked = Some((view, self.update_count()));
            self.discard_kept();
        }
    }

    /// Returns whether the parked basis could be factorized.
    #[cold]
    fn unpark(&mut self, view: View) -> bool {
        self.refused = true;
        // SAFETY: the problem owns this handle, and its basis has stayed valid.
        self.lost =
            unsafe { self.factorize(view.row_count(), basis_column, view.raw().cast()) } != 0;
        !self.lost
    }

    /// Solves in place with the basis, or its transpose.
    ///
    /// # Safety
    /// The last factorization or update succeeded, and `x[1..=size]` is valid.
    #[inline]
    pub(super) unsafe fn solve(&mut self, transposed: bool, x: *mut f64) {
        if let Some(parked) = self.parked
            && !self.unpark(parked.0)
        {
            self.parked = Some(parked);
            // SAFETY: the caller vouches for the vector.
            return unsafe { slice::from_raw_parts_mut(x.add(1), self.size) }.fill(f64::NAN);
        }
        self.measure(|handle, work| {
            work.solves = 1;
            let size = handle.size;
            // SAFETY: the caller vouches for the vector, and each slice of it ends before the next use.
            let vector = || unsafe { slice::from_raw_parts_mut(x.add(1), size) };
            handle.convert(transposed, true, vector());
            if handle.on_stock || handle.solve_on_engine(transposed, vector(), work) {
                let solve = if transposed {
                    stairlu_stock_bfd_btran
                } else {
                    stairlu_stock_bfd_ftran
                };
                // SAFETY: `stock` holds the factors, and the caller vouches for the vector.
                unsafe { solve(handle.stock, x) };
            }
            handle.convert(transposed, false, vector());
        });
    }

    #[inline(always)]
    fn convert(&self, transposed: bool, before: bool, x: &mut [f64]) {
        if let (true, Some(kept)) = (self.from_simplex, &self.kept) {
            kept.simplex.program.convert(transposed, before, x);
        }
    }

    /// Returns whether the solve is left to GLPK's LU.
    #[inline(always)]
    fn solve_on_engine(&mut self, transposed: bool, x: &mut [f64], work: &mut Statistics) -> bool {
        let solved = contain(|| self.engine().solve(transposed, x));
        work.factorizations = self.engine().take_recoveries();
        solved != Some(Ok(())) && self.fall_back(transposed, x, work)
    }

    /// Hands the basis to GLPK's LU after a failed solve. If that takes it, `x` is the right-hand side again.
    #[cold]
    fn fall_back(&mut self, transposed: bool, x: &mut [f64], work: &mut Statistics) -> bool {
        if !self.lost {
            work.factorizations += 1;
            (work.fallbacks, work.stock_factorizations) = (1, 1);
            let basis = std::ptr::from_ref(self.engine().basis()).cast_mut().cast();
            // SAFETY: `stored_column` reads the engine's basis, which nothing changes meanwhile.
            self.on_stock = unsafe { self.factorize_on_stock(stored_column, basis) } == 0;
            self.lost = !self.on_stock;
        }
        if self.on_stock {
            self.engine().restore(transposed, x);
        } else if watch::is_on() {
            // The run will end in failure unless it factorizes again; NaN would trip GLPK's assertions first.
            x.iter_mut()
                .filter(|value| !value.is_finite())
                .for_each(|value| *value = 0.0);
        } else {
            x.fill(f64::NAN);
        }
        self.on_stock
    }

    /// # Safety
    /// The last factorization or update succeeded, and `index[1..=len]` and `value[1..=len]` are a column.
    #[inline]
    pub(super) unsafe fn update(
        &mut self,
        position: c_int,
        len: c_int,
        index: *const c_int,
        value: *const f64,
    ) -> c_int {
        let code = self.measure(|handle, work| {
            work.updates = 1;
            let wanted = handle.wanted();
            if handle.lost
                || handle.from_simplex
                || wanted.map(|options| options.strategy)
                    != handle.asked.map(|options| options.strategy)
            {
                return SEAM_LIMIT as c_int;
            }
            if handle.on_stock {
                // SAFETY: `stock` holds the factors, and the caller vouches for the column.
                return unsafe {
                    stairlu_stock_bfd_update(handle.stock, position, len, index, value)
                };
            }
            // SAFETY: the caller vouches for the column.
            let column = unsafe {
                zero_based(
                    slice::from_raw_parts(index.add(1), len as usize),
                    slice::from_raw_parts(value.add(1), len as usize),
                )
            };
            match contain(|| {
                handle
                    .engine()
                    .replace(Position::new(position as usize - 1), column)
            }) {
                Some(Ok(Ok(()))) => 0,
                Some(Ok(Err(refusal))) => {
                    handle.holds_next_basis = true;
                    (if refusal == Refusal::Due {
                        SEAM_LIMIT
                    } else {
                        SEAM_INACCURATE
                    }) as c_int
                }
                Some(Err(OutOfMemory)) => SEAM_LIMIT as c_int,
                None => SEAM_INACCURATE as c_int,
            }
        });
        self.refused = code != 0;
        code
    }

    /// The condition estimate. The last factorization or update succeeded.
    pub(super) fn condition(&mut self) -> f64 {
        self.measure(|handle, _| {
            if handle.on_stock {
                // SAFETY: `on_stock` is set only once `stock` exists.
                return unsafe { stairlu_stock_bfd_condest(handle.stock) };
            }
            contain(|| handle.engine().condition()).unwrap_or(f64::INFINITY)
        })
    }

    /// Updates since the last factorization.
    pub(super) fn update_count(&mut self) -> c_int {
        if let Some((_, updates)) = self.parked {
            return updates;
        }
        match self.on_stock {
            // SAFETY: `on_stock` is set only once `stock` exists.
            true => unsafe { stairlu_stock_bfd_get_count(self.stock) },
            false => self.engine().updates() as c_int,
        }
    }
}
