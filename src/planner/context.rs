//! What all steps of a run share: the input, the clock and the tally of work.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::lots::{self, Table};
use super::{Error, Result, Settings};
use crate::cutting::{Cutter, Pattern};
use crate::glpk::{self, Method, Problem, SolveOptions, Statistics, Status};
use crate::lu::RowLayout;
use crate::model::{Instance, Stock};

/// An LP's objective within this fraction of a lower bound is optimal.
const PRECISION: f64 = 1e-10;
/// The same with very fine sizes, where it is the waste of a few millionths of a unit.
const FINE_PRECISION: f64 = 3e-8;
/// The price of free stock beside stock that is not, so that it is still cut sparingly.
const LEAST_PRICE: f64 = 1e-4;
/// The limits of [`Context::is_tiny`] and [`Context::is_small`].
const TINY_ROWS: usize = 100;
const FEW_ROWS: usize = 2_500;
/// A lacking bar or plate counts as this many times the overtime to cut one.
pub(super) const LACK_WEIGHT: f64 = 7.0;

/// The area of a plate or a piece of one, or else the length.
pub(super) fn area(length: u64, width: Option<u64>) -> f64 {
    length as f64 * width.unwrap_or(1) as f64
}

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

    pub fn left(self) -> Option<Duration> {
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
    work: AtomicU64,
    statistics: Mutex<Statistics>,
}

impl Tally {
    pub fn iterations(&self) -> u64 {
        self.iterations.load(Relaxed)
    }

    /// The iterations, each weighted by its LP's rows.
    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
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
        self.work.fetch_add(spent * problem.rows() as u64, Relaxed);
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

/// Stocks that the LP's start treats as one: all the unlimited ones, or a single limited one.
pub(super) struct Source {
    pub stocks: Vec<usize>,
    /// By piece, the cheapest of the stocks' [`Cutter::starting_patterns`].
    pub starting: Vec<Option<Pattern>>,
}

pub(super) struct Context<'a> {
    pub instance: &'a Instance,
    pub settings: &'a Settings,
    pub cutter: Cutter,
    /// The unlimited one comes first.
    pub sources: Vec<Source>,
    /// By stock, its area or length as a fraction of its material's largest.
    pub areas: Vec<f64>,
    /// By stock, its cost as a fraction of its material's dearest, but never 0.
    pub prices: Vec<f64>,
    /// By piece, the least area that it takes up, in the measure of `areas`.
    pub sizes: Vec<f64>,
    /// [`lots::cheapest_lots`].
    pub cheapest: (Table, f64),
    /// The saw time of a typical bar or plate, or else of a set-up. `None` if nothing takes any.
    pub typical_time: Option<f64>,
    pub tally: Tally,
    precision: f64,
}

impl<'a> Context<'a> {
    /// `None` if the clock runs out while the first patterns are laid out.
    pub fn new(instance: &'a Instance, clock: Clock<'a>) -> Result<Option<Self>> {
        let Some(cutter) = Cutter::new(instance, &|| clock.is_out())? else {
            return Ok(None);
        };
        let stocks = instance.stocks();
        let relative = |measure: fn(&Stock) -> f64| {
            let mut most = vec![f64::MIN_POSITIVE; instance.materials().len()];
            for stock in stocks {
                most[stock.material] = most[stock.material].max(measure(stock));
            }
            (stocks.iter()).map(move |stock| measure(stock) / most[stock.material])
        };
        let areas: Vec<f64> = relative(|stock| area(stock.length, stock.width)).collect();
        let price = |(stock, cost): (usize, f64)| {
            let all = || instance.stocks_of(stocks[stock].material);
            let free = all().all(|(_, other)| other.cost == 0.0);
            cost.max(areas[stock] * if free { 1.0 } else { LEAST_PRICE })
        };
        let prices: Vec<f64> = relative(|s| s.cost).enumerate().map(price).collect();
        let mut sizes = vec![f64::INFINITY; instance.pieces().len()];
        for (stock, area) in areas.iter().enumerate() {
            let held = sizes.iter_mut().zip(cutter.shares(stock));
            (held.filter(|p| *p.1 > 0.0)).for_each(|(size, share)| *size = size.min(share * area));
        }

        let (limited, unlimited): (Vec<usize>, _) =
            (0..stocks.len()).partition(|&stock| stocks[stock].supply.is_some());
        let groups = [unlimited]
            .into_iter()
            .chain(limited.iter().map(|&s| vec![s]));
        let mut sources = Vec::new();
        for stocks in groups.filter(|group| !group.is_empty()) {
            let merit = |pattern: &Pattern| {
                let pieces = pattern.size() as f64 / prices[pattern.stock()];
                (pattern.pieces().len() == 1, pieces)
            };
            let mut starting = vec![None; sizes.len()];
            for &stock in &stocks {
                if stock > 0 && clock.is_out() {
                    return Ok(None);
                }
                for (best, new) in starting.iter_mut().zip(cutter.starting_patterns(stock)) {
                    if new.as_ref().map(merit) > best.as_ref().map(merit) {
                        *best = new;
                    }
                }
            }
            sources.push(Source { stocks, starting });
        }
        Ok(Some(Self {
            instance,
            settings: clock.settings,
            precision: if cutter.is_fine() {
                FINE_PRECISION
            } else {
                PRECISION
            },
            typical_time: typical_time(instance, &sizes),
            cutter,
            sources,
            areas,
            prices,
            sizes,
            cheapest: lots::cheapest_lots(instance),
            tally: Tally::default(),
        }))
    }

    /// A pattern that yields a piece, from unlimited stock if it can be.
    pub fn starting(&self, piece: usize) -> Option<&Pattern> {
        (self.sources.iter()).find_map(|source| source.starting[piece].as_ref())
    }

    /// An empty problem on the chosen factorization.
    pub fn problem(&self, layout: RowLayout) -> Result<Problem> {
        let mut problem = Problem::new()?;
        problem.set_factorization(self.settings.factorization)?;
        problem.set_kernels(self.settings.kernels)?;
        problem.set_layout(Some(layout))?;
        Ok(problem)
    }

    /// Solves an LP as it stands; the status is optimal, infeasible or a limit. A basis that
    /// breaks down is replaced once.
    pub fn solve(&self, problem: &mut Problem, method: Method, clock: Clock) -> Result<Status> {
        for method in [method, Method::Primal] {
            let options = SolveOptions {
                method,
                ..clock.options()
            };
            match self
                .tally
                .count(problem, |problem| problem.simplex(&options))
            {
                Ok(status @ (Status::Optimal | Status::Infeasible | Status::Limit)) => {
                    return Ok(status);
                }
                Ok(_) | Err(glpk::Error::BadBasis) => problem.crash_basis()?,
                Err(error) => return Err(error.into()),
            }
        }
        Err(Error::Numerical)
    }

    /// The starting pattern of a piece, if it yields no other piece.
    pub fn pattern_of_only(&self, piece: usize) -> Option<&Pattern> {
        self.starting(piece)
            .filter(|pattern| pattern.pieces().len() == 1)
    }

    /// Whether an LP's objective is optimal, given a lower bound.
    pub fn reaches(&self, objective: f64, bound: f64) -> bool {
        objective - bound <= self.precision * objective
    }

    /// Whether the run is for whole numbers and has no time limit, so that large LPs are left near
    /// their optimum.
    pub fn is_quick(&self) -> bool {
        !self.settings.relax && self.settings.time_limit.is_none()
    }

    /// Whether rounds of search are short, and one set-up weighs much, so that restarts pay.
    pub fn is_tiny(&self) -> bool {
        RowLayout::of(self.instance).rows() < TINY_ROWS
    }

    /// Whether it is cheap to solve the LP of all periods many times over.
    pub fn is_small(&self) -> bool {
        RowLayout::of(self.instance).rows() <= FEW_ROWS
    }

    pub fn has_fixed_patterns(&self) -> bool {
        self.cutter.fixed().is_some()
    }
}

fn typical_time(instance: &Instance, sizes: &[f64]) -> Option<f64> {
    let (saw, order) = (instance.saw()?, lots::total_order(instance));
    let size = order.iter().sum::<f64>() / lots::dot(&order, sizes);
    let setups = instance.products().iter().map(|p| p.setup_time);
    let longest = setups.fold(saw.setup_time, f64::max);
    let times = [saw.time(size.max(1.0) as u64), longest];
    times.into_iter().find(|&time| time > 0.0)
}
