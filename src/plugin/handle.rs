//! What GLPK holds as a problem's factorization: our engine, GLPK's own LU, and the choice between them.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::slice;
use std::time::Instant;

use glpk_sys::{glp_bfcp, glp_get_bfcp, glp_prob};

use super::kept::Kept;
use super::notes::Notes;
use super::parameters::Ticket;
use super::settings::{Factorization, Settings, defaults};
use super::shim::*;
use super::statistics::Statistics;
use super::totals::add_to_process;
use super::view::View;
use super::{attempt, contain, parameters, try_box, watch};
use crate::lu::Options;
use crate::lu::engine::{Engine, Trouble};
use crate::lu::index::{Id, Position, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::method::Refusal;
use crate::lu::storage::Basis;

/// A problem is small up to this many variables and non-zeros in all...
const LARGEST_PARKED: usize = 5000;
/// ...and keeps its factors anyway if its entries differ by more, since they may need our own scaling.
const WIDEST_PARKED: f64 = 1e6;

/// GLPK's source of basis columns.
pub(super) type ColumnSource =
    unsafe extern "C" fn(*mut c_void, c_int, *mut c_int, *mut f64) -> c_int;

pub(crate) struct Handle {
    pub(super) ticket: Ticket,
    /// The handle whose parameters this one was given, and which gets its statistics in the end.
    pub(super) parent: Option<Ticket>,
    pub(super) parameters: glp_bfcp,
    pub settings: Settings,
    pub statistics: Statistics,
    /// It advances whenever the problem's matrix changes.
    pub(super) edition: u64,
    pub(super) notes: Notes,
    /// Our simplex method and, inside it, our LU. It is made when first needed.
    kept: Option<Box<Kept>>,
    /// Whether the factors are those that our simplex method left, in its own units.
    from_simplex: bool,
    /// The problem whose factors have been given up, and the updates that those had had.
    parked: Option<(View, c_int)>,
    /// GLPK's own factorization, made when first needed. Its memory is GLPK's.
    stock: *mut c_void,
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
    /// Whether the last update was refused, which is the ordinary reason to factorize.
    refused: bool,
    column_index: Vec<c_int>,
    column_value: Vec<f64>,
}

impl Handle {
    pub(super) fn new(ticket: Ticket) -> Self {
        Self {
            ticket,
            parent: None,
            parameters: parameters::default(),
            settings: defaults().settings,
            statistics: Statistics::NONE,
            edition: 0,
            notes: Notes::default(),
            kept: None,
            from_simplex: false,
            parked: None,
            stock: null_mut(),
            on_stock: false,
            asked: None,
            size: 0,
            lost: false,
            holds_next_basis: false,
            refused: false,
            column_index: Vec::new(),
            column_value: Vec::new(),
        }
    }

    /// The handle of a problem, made if it has none yet.
    ///
    /// # Safety
    /// `problem` is live and not inside GLPK's simplex method, and nothing else uses its handle while the
    /// reference does. GLPK may report an error.
    #[inline]
    pub unsafe fn of<'a>(problem: *mut glp_prob) -> &'a mut Self {
        // SAFETY: the caller vouches for the problem, and asking for its parameters makes the handle.
        unsafe {
            loop {
                match Self::existing(problem) {
                    Some(handle) => return handle,
                    None => glp_get_bfcp(problem, &mut parameters::default()),
                }
            }
        }
    }

    /// # Safety
    /// As for [`Self::of`].
    #[inline(always)]
    pub(super) unsafe fn existing<'a>(problem: *mut glp_prob) -> Option<&'a mut Self> {
        // SAFETY: every factorization of a problem comes from `_glp_bfd_create_it`.
        unsafe { (*problem.cast::<seam_prob>()).bfd.cast::<Self>().as_mut() }
    }

    #[inline]
    pub(super) fn kept(&mut self) -> Result<&mut Kept, OutOfMemory> {
        if self.kept.is_none() {
            self.kept = try_box(Kept::default);
        }
        self.kept.as_deref_mut().ok_or(OutOfMemory)
    }

    /// Frees our simplex method and our LU. The problem's basis is not valid afterwards, or is on GLPK's LU.
    pub(super) fn discard_kept(&mut self) {
        self.count_simplex_work();
        (self.kept, self.from_simplex, self.holds_next_basis) = (None, false, false);
    }

    /// Our LU, which exists while it holds the factors.
    #[inline(always)]
    pub(super) fn engine(&mut self) -> &mut Engine {
        self.kept
            .as_mut()
            .expect("our LU has the factors")
            .simplex
            .program
            .engine()
    }

    /// The options of the LU under our simplex method, which scales for itself and so drops no entry
    /// unless the program has set a tolerance for that.
    pub(super) fn simplex_options(&self) -> Options {
        let mut options = self.wanted().unwrap_or_default();
        if options.drop_tolerance == parameters::default().eps_tol {
            options.drop_tolerance = 0.0;
        }
        options
    }

    /// From now on, solves use the factors that our simplex method has left.
    pub(super) fn serve_from_simplex(&mut self, size: usize) {
        (self.size, self.from_simplex, self.parked) = (size, true, None);
        (self.on_stock, self.lost, self.holds_next_basis) = (false, false, false);
    }

    /// Whether GLPK's simplex method cannot go on from the present factors.
    pub(super) fn needs_plain_factors(&self) -> bool {
        self.from_simplex || self.parked.is_some()
    }

    /// Our simplex method, if it replaces GLPK's and holds the problem's present basis.
    pub(super) fn current_simplex(&mut self, view: View) -> Option<&mut Kept> {
        let serves =
            self.settings.replaces_all() && self.from_simplex && !self.on_stock && view.valid != 0;
        let kept = self.kept.as_deref_mut().filter(|_| serves)?;
        kept.follow(view, self.edition).then_some(kept)
    }

    /// Counts the nodes of a search that has ended, and the work of its last.
    pub(super) fn count_search(&mut self, nodes: u64) {
        self.statistics.nodes += nodes;
        self.count_simplex_work();
    }

    /// Whether no code could solve with the present basis.
    pub(super) fn is_lost(&self) -> bool {
        self.lost
    }

    /// Counts a run of our simplex method, and the work of its LU.
    pub(super) fn count_simplex_run(&mut self) {
        self.record(&Statistics {
            kernel_runs: 1,
            ..Statistics::NONE
        });
        self.count_simplex_work();
    }

    fn count_simplex_work(&mut self) {
        if let Some(work) = self.kept.as_mut().map(|kept| kept.simplex.take_work()) {
            self.record(&Statistics {
                factorizations: work.factorizations,
                updates: work.updates,
                solves: work.solves,
                nonzeros: work.nonzeros,
                seconds: work.seconds,
                ..Statistics::NONE
            });
        }
    }

    pub(super) fn forget_simplex_work(&mut self) {
        if let Some(kept) = &mut self.kept {
            kept.simplex.take_work();
        }
    }

    /// The ray of our simplex method's last verdict.
    pub(super) fn ray(&self) -> &[f64] {
        self.kept.as_ref().map_or(&[], |kept| kept.simplex.ray())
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
        self.record(&work);
        result
    }

    #[inline(always)]
    fn record(&mut self, work: &Statistics) {
        self.statistics.add(work);
        if defaults().report {
            add_to_process(work);
        }
    }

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

/// A [`ColumnSource`] whose `info` is a problem: the columns of its basis, as it scales them.
unsafe extern "C" fn basis_column(
    info: *mut c_void,
    j: c_int,
    index: *mut c_int,
    value: *mut f64,
) -> c_int {
    // SAFETY: `unpark` passes a live problem, and the caller one of its positions and room for a column.
    unsafe {
        let view = View::new(info.cast());
        let k = view.head_mut()[j as usize - 1] as usize - 1;
        let (variable, mut len) = (view.variable(k), 0);
        let mut put = |row: usize, entry: f64| {
            len += 1;
            index.add(len).write(row as c_int + 1);
            value.add(len).write(entry);
        };
        match variable.is_row {
            true => put(k, 1.0),
            false => variable.down().for_each(|(row, entry)| {
                put(
                    row,
                    -view.variable(row).state.scale * entry * variable.state.scale,
                )
            }),
        }
        len as c_int
    }
}
