//! What GLPK holds as a problem's factorization: our engine, GLPK's own LU, and the choice between them.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::slice;
use std::time::Instant;

use glpk_sys::{glp_bfcp, glp_get_bfcp, glp_prob};

use super::loops::Run;
use super::settings::{Settings, defaults};
use super::shim::*;
use super::statistics::Statistics;
use super::totals::add_to_process;
use super::{contain, parameters, registry};
use crate::lu::Options;
use crate::lu::engine::{Engine, Trouble};
use crate::lu::index::{Id, Position, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::method::Refusal;
use crate::lu::storage::Basis;

/// The largest condition estimate that GLPK's simplex method goes on with.
const SIMPLEX_CONDITION_LIMIT: f64 = 1.0 / f64::EPSILON;

/// GLPK's source of basis columns.
pub(super) type ColumnSource =
    unsafe extern "C" fn(*mut c_void, c_int, *mut c_int, *mut f64) -> c_int;

pub(crate) struct Handle {
    pub(super) id: u64,
    /// The handle whose parameters this one was given, and which gets its statistics in the end.
    pub(super) parent: Option<u64>,
    pub(super) parameters: glp_bfcp,
    pub settings: Settings,
    pub statistics: Statistics,
    pub(super) engine: Engine,
    /// GLPK's own factorization, made when first needed. Its memory is GLPK's.
    pub(super) stock: *mut c_void,
    /// Whether `stock` holds the current factors.
    on_stock: bool,
    /// What the program asked for at the last factorization.
    asked: Option<Options>,
    size: usize,
    /// Set when no code could solve with the current basis, until the next factorization.
    lost: bool,
    /// Set when the engine took a column but refused the update. GLPK then factorizes that very basis
    /// next, so it need not be read again.
    holds_next_basis: bool,
    /// Whether the last factorization was one that the engine asked for, and whether its condition was then
    /// reported as lower than it is.
    volunteered: bool,
    excused: bool,
    pub(super) run: Run,
    column_index: Vec<c_int>,
    column_value: Vec<f64>,
}

impl Handle {
    pub(super) fn new(id: u64) -> Self {
        Self {
            id,
            parent: None,
            parameters: parameters::default(),
            settings: defaults().settings,
            statistics: Statistics::NONE,
            engine: Engine::default(),
            stock: null_mut(),
            on_stock: false,
            asked: None,
            size: 0,
            lost: false,
            holds_next_basis: false,
            volunteered: false,
            excused: false,
            run: Run::default(),
            column_index: Vec::new(),
            column_value: Vec::new(),
        }
    }

    /// The handle of a problem, made if it has none yet; `None` if the problem is another thread's.
    ///
    /// # Safety
    /// `problem` is live and not inside the simplex method, and nothing else uses its handle while the
    /// reference does. GLPK may report an error.
    pub unsafe fn of<'a>(problem: *mut glp_prob) -> Option<&'a mut Self> {
        let mut signed = parameters::default();
        // SAFETY: the caller vouches for the problem, and the registry holds only live handles.
        unsafe {
            glp_get_bfcp(problem, &mut signed);
            registry::find(parameters::origin(&signed)?)?.as_mut()
        }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The options for our LU, or `None` if the program asks for GLPK's.
    #[inline]
    pub(super) fn wanted(&self) -> Option<Options> {
        parameters::options(&self.parameters, &self.settings)
    }

    /// Runs a callback's `body`, and records the work that it reports and the time that it takes.
    #[inline(always)]
    pub(super) fn measure<T>(&mut self, body: impl FnOnce(&mut Self, &mut Statistics) -> T) -> T {
        let mut work = Statistics::NONE;
        let start = self.settings.timing.then(Instant::now);
        let result = body(self, &mut work);
        if let Some(start) = start {
            work.seconds = start.elapsed().as_secs_f64();
        }
        self.statistics.add(&work);
        if defaults().report {
            add_to_process(&work);
        }
        result
    }

    /// # Safety
    /// `column` with `info` gives the `size` columns of a basis.
    pub(super) unsafe fn factorize(
        &mut self,
        size: usize,
        column: ColumnSource,
        info: *mut c_void,
    ) -> c_int {
        (self.size, self.asked, self.lost) = (size, self.wanted(), false);
        let code = self.measure(|handle, work| {
            work.factorizations = 1;
            if let Some(options) = handle.asked {
                handle.engine.options = options;
                match contain(|| {
                    // SAFETY: the caller vouches for the source.
                    unsafe { handle.load(column, info) }?;
                    handle.engine.factorize()
                }) {
                    Some(Ok(())) => {
                        handle.on_stock = false;
                        return 0;
                    }
                    // Leave the memory to GLPK, and keep nothing that a panic interrupted.
                    Some(Err(Trouble::OutOfMemory)) | None => handle.engine = Engine::default(),
                    Some(Err(_)) => {}
                }
                work.fallbacks = 1;
            }
            work.stock_factorizations = 1;
            handle.on_stock = true;
            // SAFETY: the caller vouches for the source.
            unsafe { handle.factorize_on_stock(column, info) }
        });
        (self.volunteered, self.excused) = (std::mem::take(&mut self.holds_next_basis), false);
        if code == 0 {
            self.statistics.nonzeros = match self.on_stock {
                // SAFETY: `stock` has just been factorized.
                true => (unsafe { stairlu_shim_stock_nonzeros(self.stock) }) as u64,
                false => self.engine.nonzeros() as u64,
            };
        }
        code
    }

    /// Copies the basis into the engine.
    unsafe fn load(&mut self, column: ColumnSource, info: *mut c_void) -> Result<(), OutOfMemory> {
        if self.holds_next_basis && self.engine.basis().count() == self.size {
            return Ok(());
        }
        let (index, value) = (&mut self.column_index, &mut self.column_value);
        index.try_grow(self.size + 1, 0)?;
        value.try_grow(self.size + 1, 0.0)?;
        let basis = self.engine.load(self.size)?;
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
            stairlu_stock_bfd_factorize(self.stock, self.size as c_int, Some(column), info)
        }
    }

    /// Solves in place with the basis, or its transpose.
    ///
    /// # Safety
    /// The last factorization or update succeeded, and `x[1..=size]` is valid.
    #[inline]
    pub(super) unsafe fn solve(&mut self, transposed: bool, x: *mut f64) {
        self.measure(|handle, work| {
            work.solves = 1;
            if !handle.on_stock {
                // SAFETY: the caller vouches for the vector.
                let vector = unsafe { slice::from_raw_parts_mut(x.add(1), handle.size) };
                let solved = contain(|| handle.engine.solve(transposed, vector));
                work.factorizations = handle.engine.take_recoveries();
                if solved == Some(Ok(())) || !handle.fall_back(transposed, vector, work) {
                    return;
                }
            }
            let solve = if transposed {
                stairlu_stock_bfd_btran
            } else {
                stairlu_stock_bfd_ftran
            };
            // SAFETY: `stock` holds the factors, and the caller vouches for the vector.
            unsafe { solve(handle.stock, x) }
        });
    }

    /// Hands the basis to GLPK's LU after a failed solve. If that takes it, `x` is the right-hand side again.
    #[cold]
    fn fall_back(&mut self, transposed: bool, x: &mut [f64], work: &mut Statistics) -> bool {
        if !self.lost {
            work.factorizations += 1;
            (work.fallbacks, work.stock_factorizations) = (1, 1);
            let basis = std::ptr::from_ref(self.engine.basis()).cast_mut().cast();
            // SAFETY: `stored_column` reads the engine's basis, which nothing changes meanwhile.
            self.on_stock = unsafe { self.factorize_on_stock(stored_column, basis) } == 0;
            self.lost = !self.on_stock;
        }
        if self.on_stock {
            self.engine.restore(transposed, x);
        } else if self.run.is_under_way() {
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
        self.measure(|handle, work| {
            work.updates = 1;
            let wanted = handle.wanted();
            if handle.lost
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
                    .engine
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
        })
    }

    /// The condition estimate. The last factorization or update succeeded.
    ///
    /// The simplex method gives up at a large one, but asks only after a factorization. The engine
    /// factorizes more often than GLPK's LU, and would fail runs on bases that GLPK's updates pass through
    /// unseen. Such a basis is let through too; [`Self::is_trustworthy`] keeps a run from ending on it.
    pub(super) fn condition(&mut self) -> f64 {
        self.measure(|handle, _| {
            if handle.on_stock {
                // SAFETY: `on_stock` is set only once `stock` exists.
                return unsafe { stairlu_stock_bfd_condest(handle.stock) };
            }
            let condition = contain(|| handle.engine.condition()).unwrap_or(f64::INFINITY);
            handle.excused = handle.volunteered && condition > SIMPLEX_CONDITION_LIMIT;
            if handle.excused {
                SIMPLEX_CONDITION_LIMIT
            } else {
                condition
            }
        })
    }

    /// Whether a simplex run may end with a verdict on the current basis.
    pub(super) fn is_trustworthy(&mut self) -> bool {
        let singular = self.excused
            && !self.on_stock
            && contain(|| self.engine.condition())
                .is_none_or(|condition| condition > SIMPLEX_CONDITION_LIMIT);
        !self.lost && !singular
    }

    /// Updates since the last factorization.
    pub(super) fn update_count(&self) -> c_int {
        match self.on_stock {
            // SAFETY: `on_stock` is set only once `stock` exists.
            true => unsafe { stairlu_stock_bfd_get_count(self.stock) },
            false => self.engine.updates() as c_int,
        }
    }
}

#[inline(always)]
fn zero_based(index: &[c_int], value: &[f64]) -> impl ExactSizeIterator<Item = (Row, f64)> {
    index
        .iter()
        .zip(value)
        .map(|(&row, &value)| (Row::new(row as usize - 1), value))
}

/// A [`ColumnSource`] whose `info` is a [`Basis`].
unsafe extern "C" fn stored_column(
    info: *mut c_void,
    j: c_int,
    index: *mut c_int,
    value: *mut f64,
) -> c_int {
    // SAFETY: `fall_back` passes a basis, and GLPK passes one of its columns and room for it.
    unsafe {
        let column = (*info.cast::<Basis>()).get(Position::new(j as usize - 1));
        for (k, (row, entry)) in column.iter().enumerate() {
            index.add(k + 1).write(row.get() as c_int + 1);
            value.add(k + 1).write(entry);
        }
        column.len() as c_int
    }
}
