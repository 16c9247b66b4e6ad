//! A restricted master problem: an LP whose last columns are patterns, added as they price out.

use std::collections::HashSet;

use rayon::prelude::*;

use super::context::{Clock, Context};
use super::{Error, Result};
use crate::cutting::{Cutter, Offer, Pattern, Stop};
use crate::glpk::{BasisStatus, Method, Problem, SolveOptions, Status};
use crate::lu::RowLayout;

/// The size that a typical cost is scaled to. GLPK's tolerance on reduced costs is 1e-7 whatever
/// the costs are, until one passes [`LARGEST_COST`].
pub(super) const TYPICAL_COST: f64 = 128.0;
pub(super) const LARGEST_COST: f64 = 1000.0;
/// A pattern prices out if its reduced cost is below minus this, just past GLPK's tolerance.
const PRICING_TOLERANCE: f64 = 2.5e-7;
/// The most patterns that one pricing problem yields.
const PATTERNS_PER_PRICING: usize = 24;
/// A pattern is dropped after this many rounds outside the basis.
const IDLE_ROUNDS: u32 = 8;
/// How much of the center is blended into the duals, tried in turn until patterns price out.
const LEANS: [f64; 2] = [0.99, 0.8];
/// A round near the center solves one pricing problem for every so many pieces.
const PIECES_PER_PRICING: usize = 25;

/// What cutting one bar or plate costs and takes, as the LP counts them.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    pub cost: f64,
    pub time_per_stock: f64,
    pub time_per_piece: f64,
}

struct Column {
    period: usize,
    pattern: Pattern,
    /// Rounds since it was last basic.
    idle: u32,
}

/// What a round of pricing found.
pub(super) struct Round {
    pub added: usize,
    /// By period, no pattern's reduced cost is below minus this.
    pub excess: Vec<f64>,
}

impl Round {
    /// Whether the LP's solution is proven optimal among all patterns.
    pub fn is_final(&self) -> bool {
        self.added == 0 && self.excess.iter().all(|&e| e <= 10.0 * PRICING_TOLERANCE)
    }
}

pub(super) struct Master<'a> {
    pub context: &'a Context<'a>,
    pub problem: Problem,
    pub layout: RowLayout,
    /// Weights of the pieces under which no pattern weighs over 1, if the duals are expected to
    /// end up near them.
    pub center: Option<Vec<f64>>,
    rates: Rates,
    columns: Vec<Column>,
    present: HashSet<(usize, Pattern)>,
    /// The objective when columns were last dropped.
    last_drop: f64,
}

impl<'a> Master<'a> {
    /// An empty LP. The caller adds the rows, and its own columns before any pattern.
    pub fn new(context: &'a Context<'a>, layout: RowLayout, rates: Rates) -> Result<Self> {
        Ok(Self {
            context,
            problem: context.problem(layout)?,
            layout,
            center: None,
            rates,
            columns: Vec::new(),
            present: HashSet::new(),
            last_drop: f64::INFINITY,
        })
    }

    pub fn rates(&self) -> Rates {
        self.rates
    }

    fn first_pattern(&self) -> usize {
        self.problem.columns().saturating_sub(self.columns.len())
    }

    /// Adds a pattern to a period, unless it is there. Returns whether it was new.
    pub fn add(&mut self, period: usize, pattern: &Pattern, status: BasisStatus) -> Result<bool> {
        if !self.present.insert((period, pattern.clone())) {
            return Ok(false);
        }
        let (layout, rates) = (self.layout, self.rates);
        let time = rates.time_per_stock + rates.time_per_piece * pattern.size() as f64;
        let mut entries: Vec<_> = layout
            .piece_entries(period, pattern.pieces(), 1.0)
            .collect();
        entries.push((layout.saw_row(period), time));
        let column = self.problem.add_column(rates.cost, 0.0.., &entries)?;
        if status == BasisStatus::Basic {
            self.problem.set_column_status(column, status)?;
        }
        self.columns.push(Column {
            period,
            pattern: pattern.clone(),
            idle: 0,
        });
        Ok(true)
    }

    /// Starts a new objective, with this cost for every pattern.
    pub fn set_stock_cost(&mut self, cost: f64) -> Result<()> {
        self.rates.cost = cost;
        self.last_drop = f64::INFINITY;
        for column in self.first_pattern()..self.problem.columns() {
            self.problem.set_cost(column, cost)?;
        }
        Ok(())
    }

    /// The period and pattern of each pattern column.
    pub fn patterns(&self) -> impl Iterator<Item = (usize, &Pattern)> {
        self.columns.iter().map(|c| (c.period, &c.pattern))
    }

    /// Each pattern column with its entry of `all`, a list by column.
    pub fn with<T>(&self, all: Vec<T>) -> impl Iterator<Item = ((usize, &Pattern), T)> {
        self.patterns()
            .zip(all.into_iter().skip(self.first_pattern()))
    }

    /// Solves the LP as it stands; the status is optimal, infeasible or a limit. A basis that
    /// breaks down is replaced once.
    pub fn solve(&mut self, method: Method, clock: Clock) -> Result<Status> {
        for method in [method, Method::Primal] {
            let options = SolveOptions {
                method,
                ..clock.options()
            };
            let tally = &self.context.tally;
            match tally.count(&mut self.problem, |problem| problem.simplex(&options)) {
                Ok(status @ (Status::Optimal | Status::Infeasible | Status::Limit)) => {
                    return Ok(status);
                }
                Ok(_) | Err(crate::glpk::Error::BadBasis) => self.problem.crash_basis()?,
                Err(error) => return Err(error.into()),
            }
        }
        Err(Error::Numerical)
    }

    /// Prices every period at the duals of an optimal solve, adds the patterns that price out and
    /// drops idle ones. Pieces that `barred` is true of are left out.
    pub fn price(
        &mut self,
        barred: &(dyn Fn(usize) -> bool + Sync),
        clock: Clock,
    ) -> Result<Round> {
        let duals = self.problem.duals()?;
        let (layout, rates, cutter) = (self.layout, self.rates, &self.context.cutter);
        let center = self.center.as_deref();
        let price = |period: usize| {
            let saw = -duals[layout.saw_row(period)];
            let cost = (rates.cost + saw * rates.time_per_stock).max(0.0);
            let value = |piece: usize| match barred(piece) {
                true => f64::MIN,
                false => duals[layout.piece_row(period, piece)] - saw * rates.time_per_piece,
            };
            let values: Vec<f64> = (0..layout.pieces).map(value).collect();
            let pricer = Pricer { cutter, cost };
            let near = center.and_then(|center| pricer.near(&values, center));
            near.unwrap_or_else(|| pricer.price(&values, &|| clock.is_out()))
        };
        let offers: Vec<Offer> = (0..layout.periods).into_par_iter().map(price).collect();
        let mut added = 0;
        let found = (offers.iter().enumerate())
            .flat_map(|(period, offer)| offer.patterns.iter().map(move |p| (period, p.clone())));
        let new: Vec<_> = found
            .filter(|column| !self.present.contains(column))
            .collect();
        if !new.is_empty() {
            self.drop_idle()?;
        }
        for (period, pattern) in new {
            added += usize::from(self.add(period, &pattern, BasisStatus::Lower)?);
        }
        let excess = offers.iter().map(|offer| offer.ceiling).collect();
        Ok(Round { added, excess })
    }

    /// Drops columns only after the objective has fallen, so that no round can repeat.
    fn drop_idle(&mut self) -> Result<()> {
        let (first, objective) = (self.first_pattern(), self.problem.objective()?);
        let statuses = self.problem.column_statuses()?;
        for (column, &status) in self.columns.iter_mut().zip(&statuses[first..]) {
            column.idle = if status == BasisStatus::Basic {
                0
            } else {
                column.idle + 1
            };
        }
        if objective >= self.last_drop - 1e-13 * objective.abs() {
            return Ok(());
        }
        self.last_drop = objective;
        let mut dropped = Vec::new();
        let mut index = first..;
        self.columns.retain(|column| {
            let (index, keep) = (index.next(), column.idle <= IDLE_ROUNDS);
            if !keep {
                dropped.extend(index);
                self.present
                    .remove(&(column.period, column.pattern.clone()));
            }
            keep
        });
        Ok(self.problem.delete_columns(&dropped)?)
    }
}

/// Prices one period. The ceiling of its offers is on the saving, a pattern's value less `cost`.
struct Pricer<'a> {
    cutter: &'a Cutter,
    cost: f64,
}

impl Pricer<'_> {
    fn price(&self, values: &[f64], stop: Stop) -> Offer {
        let threshold = self.cost + PRICING_TOLERANCE;
        let mut offer = (self.cutter).price(values, threshold, PATTERNS_PER_PRICING, stop);
        offer.ceiling -= self.cost;
        offer
    }

    /// Patterns that price out between `values` and `center`. None does at the center, so they all
    /// do at `values`, and they waste less than those that are best there.
    ///
    /// The best patterns all crowd around the same few pieces. So those pieces lose half of their
    /// lead over the center, and pricing goes again.
    fn near(&self, values: &[f64], center: &[f64]) -> Option<Offer> {
        LEANS.into_iter().find_map(|lean| {
            let blend =
                |(value, weight): (&f64, &f64)| (1.0 - lean) * value + lean * self.cost * weight;
            let mut blend: Vec<f64> = values.iter().zip(center).map(blend).collect();
            let mut patterns = Vec::new();
            for _ in 0..values.len().div_ceil(PIECES_PER_PRICING).min(16) {
                let found = self.price(&blend, &|| true).patterns;
                if found.is_empty() {
                    break;
                }
                for &(piece, _) in found.iter().take(3).flat_map(Pattern::pieces) {
                    let halfway = blend[piece].midpoint(self.cost * center[piece]);
                    blend[piece] = blend[piece].min(halfway);
                }
                patterns.extend(found);
            }
            let ceiling = f64::INFINITY;
            (!patterns.is_empty()).then_some(Offer { patterns, ceiling })
        })
    }
}

impl Drop for Master<'_> {
    fn drop(&mut self) {
        self.context.tally.retire(&self.problem);
    }
}
