//! What GLPK holds as a problem's factorization: the settings, our LU and simplex method, GLPK's own LU,
//! and which of them has the factors.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::time::Instant;

use glpk_sys::{glp_bfcp, glp_get_bfcp, glp_prob};

use super::kept::Kept;
use super::notes::Notes;
use super::parameters::Ticket;
use super::settings::{Settings, defaults};
use super::shim::seam_prob;
use super::statistics::Statistics;
use super::totals::add_to_process;
use super::view::View;
use super::{parameters, try_box};
use crate::lu::Options;
use crate::lu::engine::Engine;
use crate::lu::memory::OutOfMemory;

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
    pub(super) kept: Option<Box<Kept>>,
    /// Whether the factors are those that our simplex method left, in its own units.
    pub(super) from_simplex: bool,
    /// The problem whose factors have been given up, and the updates that those had had.
    pub(super) parked: Option<(View, c_int)>,
    /// GLPK's own factorization, made when first needed. Its memory is GLPK's.
    pub(super) stock: *mut c_void,
    /// Whether `stock` holds the current factors.
    pub(super) on_stock: bool,
    /// What the program asked for at the last factorization.
    pub(super) asked: Option<Options>,
    pub(super) size: usize,
    /// Set when no code could solve with the current basis, until the next factorization.
    pub(super) lost: bool,
    /// Set when the engine took a column but refused the update. GLPK then factorizes that very basis
    /// next, so it need not be read again.
    pub(super) holds_next_basis: bool,
    /// Whether the last update was refused, which is the ordinary reason to factorize.
    pub(super) refused: bool,
    pub(super) column_index: Vec<c_int>,
    pub(super) column_value: Vec<f64>,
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
    pub(super) fn ray(&mut self) -> &mut [f64] {
        self.kept
            .as_mut()
            .map_or(&mut [], |kept| kept.simplex.ray())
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
}
