//! What all steps of a run share: the input, the clock and the tally of work.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Result, Settings};
use crate::cutting::{Cutter, Pattern};
use crate::glpk::{Problem, SolveOptions, Statistics};
use crate::lu::RowLayout;
use crate::model::Instance;

/// An LP's objective within this fraction of a lower bound is optimal.
const PRECISION: f64 = 1e-10;
/// The same with very fine sizes, where it is the waste of a few millionths of a unit.
const FINE_PRECISION: f64 = 3e-8;

/// Says when to stop.
#[derive(Clone, Copy)]
pub(super) struct Clock<'a> {
    settings: &'a Settings,
    start: Instant,
    limit: Option<Duration>,
}

impl<'a> Clock<'a> {
    pub fn start(settings: &'a Settings) -> Self {
        Self {
            settings,
            start: Instant::now(),
            limit: settings.time_limit,
        }
    }

    /// A clock that runs out after `share` of the time that is left.
    pub fn part(self, share: f64) -> Self {
        let spent = self.start.elapsed();
        let limit = |left: Duration| left.mul_f64(share).saturating_add(spent);
        Self {
            limit: self.left().map(limit),
            ..self
        }
    }

    fn left(self) -> Option<Duration> {
        let left = |limit: Duration| limit.saturating_sub(self.start.elapsed());
        self.limit.map(left)
    }

    pub fn is_out(self) -> bool {
        let cancel = self.settings.cancel.as_ref();
        self.left() == Some(Duration::ZERO) || cancel.is_some_and(|flag| flag.load(Relaxed))
    }

    pub fn seconds(self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Options that stop GLPK with this clock.
    pub fn options(self) -> SolveOptions {
        SolveOptions {
            // GLPK drops fractions of a millisecond, and must not stop before the clock does.
            time_limit: (self.left()).map(|left| left.saturating_add(Duration::from_millis(2))),
            cancel: self.settings.cancel.clone(),
            ..SolveOptions::default()
        }
    }
}

/// The work of all LPs so far.
#[derive(Default)]
pub(super) struct Tally {
    iterations: AtomicU64,
    statistics: Mutex<Statistics>,
}

impl Tally {
    pub fn iterations(&self) -> u64 {
        self.iterations.load(Relaxed)
    }

    pub fn statistics(&self) -> Statistics {
        *(self.statistics.lock()).unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts the iterations of a run of GLPK.
    pub fn count<T>(&self, problem: &mut Problem, run: impl FnOnce(&mut Problem) -> T) -> T {
        let before = problem.iterations();
        let result = run(problem);
        let spent = problem.iterations().saturating_sub(before);
        self.iterations.fetch_add(spent, Relaxed);
        result
    }

    /// Runs `job` on each of `inputs` in parallel. Time in the factorization counts by its share of
    /// the wall-clock time, so that it stays comparable with the run's.
    pub fn in_parallel<I: Sync, T: Send>(
        &self,
        inputs: &[I],
        job: impl Fn(&I) -> T + Sync,
    ) -> Vec<T> {
        let (start, before) = (Instant::now(), self.statistics().seconds);
        let timed = |input| {
            let start = Instant::now();
            (job(input), start.elapsed())
        };
        let (results, times): (Vec<T>, Vec<Duration>) = inputs.par_iter().map(timed).unzip();
        let share = start
            .elapsed()
            .div_duration_f64(times.iter().sum())
            .min(1.0);
        if let Ok(mut total) = self.statistics.lock() {
            total.seconds = before + share * (total.seconds - before);
        }
        results
    }

    /// Adds the factorization's work on a problem that is done with.
    pub fn retire(&self, problem: &Problem) {
        if let (Ok(work), Ok(mut total)) = (problem.statistics(), self.statistics.lock()) {
            total.add(&work);
        }
    }
}

pub(super) struct Context<'a> {
    pub instance: &'a Instance,
    pub settings: &'a Settings,
    pub cutter: Cutter,
    /// [`Cutter::starting_patterns`].
    pub starting: Vec<Option<Pattern>>,
    pub tally: Tally,
    precision: f64,
}

impl<'a> Context<'a> {
    /// `None` if the clock runs out while the fixed patterns are laid out.
    pub fn new(instance: &'a Instance, clock: Clock<'a>) -> Result<Option<Self>> {
        let context = |cutter: Cutter| Self {
            instance,
            settings: clock.settings,
            starting: cutter.starting_patterns(),
            precision: if cutter.is_fine() {
                FINE_PRECISION
            } else {
                PRECISION
            },
            cutter,
            tally: Tally::default(),
        };
        Ok(Cutter::new(instance, &|| clock.is_out())?.map(context))
    }

    /// An empty problem on the chosen factorization.
    pub fn problem(&self, layout: RowLayout) -> Result<Problem> {
        let mut problem = Problem::new()?;
        problem.set_factorization(self.settings.factorization)?;
        problem.set_kernels(self.settings.kernels)?;
        problem.set_layout(Some(layout))?;
        Ok(problem)
    }

    /// The starting pattern of a piece, if it yields no other piece.
    pub fn pattern_of_only(&self, piece: usize) -> Option<&Pattern> {
        self.starting[piece]
            .as_ref()
            .filter(|pattern| pattern.pieces().len() == 1)
    }

    /// Whether an LP's objective is optimal, given a lower bound.
    pub fn reaches(&self, objective: f64, bound: f64) -> bool {
        objective - bound <= self.precision * objective
    }

    pub fn has_fixed_patterns(&self) -> bool {
        self.cutter.fixed().is_some()
    }
}
