//! A restricted master problem: an LP whose last columns are patterns, added as they price out.

use std::collections::HashSet;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use crate::cutting::{Cutter, Offer, Pattern, Stop};
use crate::glpk::{BasisStatus, Method, Problem, Status};
use crate::lu::RowLayout;
use crate::planner::Result;
use crate::planner::context::{Clock, Context};

/// The size that a typical cost is scaled to. GLPK's tolerance on reduced costs is 1e-7 whatever
/// the costs are, until one passes [`LARGEST_COST`].
pub const TYPICAL_COST: f64 = 128.0;
pub const LARGEST_COST: f64 = 1000.0;
/// A pattern prices out if its reduced cost is below minus this, just past GLPK's tolerance.
const PRICING_TOLERANCE: f64 = 2.5e-7;
/// The most patterns that one pricing problem yields.
const PATTERNS_PER_PRICING: usize = 24;
/// With fewer than this from a rough search, the exact one is worth its time.
const ENOUGH_PATTERNS: usize = 4;
/// A pattern is dropped after this many rounds outside the basis.
const IDLE_ROUNDS: u32 = 8;
/// How much of the center is blended into the duals, tried in turn until patterns price out.
const LEANS: [f64; 2] = [0.99, 0.8];
/// A round near the center solves one pricing problem for every so many pieces.
const PIECES_PER_PRICING: usize = 25;

/// What cutting one bar or plate costs and takes, as the LP counts them.
pub struct Rates {
    /// By stock.
    pub costs: Vec<f64>,
    pub time_per_stock: f64,
    pub time_per_piece: f64,
    /// By stock, the row that limits it in the first period. The later periods' follow it.
    pub supply_rows: Vec<Option<usize>>,
}

struct Column {
    period: usize,
    pattern: Pattern,
    /// Rounds since it was last basic.
    idle: u32,
    /// Whether it is bound to be cut.
    pinned: bool,
}

/// What a round of pricing found.
pub struct Round {
    pub added: usize,
    /// One for each period and stock.
    pub verdicts: Vec<Verdict>,
}

/// What pricing has shown of the patterns of one period and stock.
pub struct Verdict {
    pub period: usize,
    pub stock: usize,
    /// What their pieces must be worth for them to price out.
    pub cost: f64,
    /// None's reduced cost is below minus this.
    pub excess: f64,
}

impl Round {
    /// Whether the LP's solution is proven optimal among all patterns.
    pub fn is_final(&self) -> bool {
        self.added == 0 && (self.verdicts.iter()).all(|v| v.excess <= 10.0 * PRICING_TOLERANCE)
    }
}

pub struct Master<'a> {
    pub context: &'a Context<'a>,
    pub problem: Problem,
    pub layout: RowLayout,
    /// The periods and the stocks to find patterns for.
    pub periods: Range<usize>,
    pub stocks: Vec<usize>,
    /// Values of the pieces at which no pattern prices out, if the duals are expected to end up
    /// near them.
    pub center: Option<Vec<f64>>,
    /// By period, what a new pattern costs beyond its stock.
    pub surcharges: Vec<f64>,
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
            stocks: (0..rates.costs.len()).collect(),
            periods: 0..layout.periods,
            center: None,
            surcharges: vec![0.0; layout.periods],
            rates,
            columns: Vec::new(),
            present: HashSet::new(),
            last_drop: f64::INFINITY,
        })
    }

    pub fn rates(&self) -> &Rates {
        &self.rates
    }

    fn first_pattern(&self) -> usize {
        self.problem.columns().saturating_sub(self.columns.len())
    }

    /// Adds a pattern to a period, unless it is there. Returns whether it was new.
    pub fn add(&mut self, period: usize, pattern: &Pattern, status: BasisStatus) -> Result<bool> {
        if !self.present.insert((period, pattern.clone())) {
            return Ok(false);
        }
        let (layout, rates, stock) = (self.layout, &self.rates, pattern.stock());
        let time = rates.time_per_stock + rates.time_per_piece * pattern.size() as f64;
        let mut entries: Vec<_> = layout
            .piece_entries(period, pattern.pieces(), 1.0)
            .collect();
        entries.push((layout.saw_row(period), time));
        entries.extend(rates.supply_rows[stock].map(|row| (row + period, 1.0)));
        let cost = rates.costs[stock] + self.surcharges[period];
        let column = self.problem.add_column(cost, 0.0.., &entries)?;
        if status == BasisStatus::Basic {
            self.problem.set_column_status(column, status)?;
        }
        self.columns.push(Column {
            period,
            pattern: pattern.clone(),
            idle: 0,
            pinned: false,
        });
        Ok(true)
    }

    /// Starts a new objective, with these costs by stock and no surcharges.
    pub fn set_stock_costs(&mut self, costs: Vec<f64>) -> Result<()> {
        self.rates.costs = costs;
        self.surcharges.fill(0.0);
        (0..self.columns.len()).try_for_each(|index| self.set_surcharge(index, 0.0))
    }

    /// Makes the pattern column of this index among [`Master::patterns`] cost more than its stock.
    pub fn set_surcharge(&mut self, index: usize, surcharge: f64) -> Result<()> {
        let cost = self.rates.costs[self.columns[index].pattern.stock()] + surcharge;
        self.last_drop = f64::INFINITY;
        Ok(self.problem.set_cost(self.first_pattern() + index, cost)?)
    }

    /// Bounds the pattern column of this index, in the LP's units.
    pub fn set_range(&mut self, index: usize, range: RangeInclusive<f64>) -> Result<()> {
        let column = self.first_pattern() + index;
        self.columns[index].pinned = *range.start() > 0.0;
        Ok(self.problem.set_column_bounds(column, range)?)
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

    /// The statuses of the rows and of the columns.
    pub fn basis(&self) -> Result<[Vec<BasisStatus>; 2]> {
        Ok([
            self.problem.row_statuses()?,
            self.problem.column_statuses()?,
        ])
    }

    /// Goes back to a [`Master::basis`] of the same rows and columns.
    pub fn restore(&mut self, [rows, columns]: &[Vec<BasisStatus>; 2]) -> Result<()> {
        for (row, &status) in rows.iter().enumerate() {
            self.problem.set_row_status(row, status)?;
        }
        for (column, &status) in columns.iter().enumerate() {
            self.problem.set_column_status(column, status)?;
        }
        Ok(())
    }

    pub fn solve(&mut self, method: Method, clock: Clock) -> Result<Status> {
        self.context.solve(&mut self.problem, method, clock)
    }

    /// Prices at the duals of an optimal solve, adds the patterns that price out and
    /// drops idle ones. Pieces that `barred` is true of are left out.
    pub fn price(
        &mut self,
        barred: &(dyn Fn(usize) -> bool + Sync),
        clock: Clock,
    ) -> Result<Round> {
        let duals = self.problem.duals()?;
        let (layout, rates, cutter) = (self.layout, &self.rates, &self.context.cutter);
        let (center, surcharges) = (self.center.as_deref(), &self.surcharges);
        let price = |(period, stock): (usize, usize)| {
            let saw = -duals[layout.saw_row(period)];
            let supply = rates.supply_rows[stock].map_or(0.0, |row| -duals[row + period]);
            let cost = rates.costs[stock] + surcharges[period] + supply;
            let cost = (cost + saw * rates.time_per_stock).max(0.0);
            let value = |piece: usize| match barred(piece) {
                true => f64::MIN,
                false => duals[layout.piece_row(period, piece)] - saw * rates.time_per_piece,
            };
            let values: Vec<f64> = (0..layout.pieces).map(value).collect();
            let pricer = Pricer {
                cutter,
                stock,
                cost,
            };
            let near = center.and_then(|center| pricer.near(&values, center));
            let offer = near.unwrap_or_else(|| pricer.price(&values, &|| clock.is_out()));
            let verdict = Verdict {
                period,
                stock,
                cost,
                excess: offer.ceiling - cost,
            };
            (verdict, offer.patterns)
        };
        let with_stocks = |period| self.stocks.iter().map(move |&stock| (period, stock));
        let problems: Vec<_> = self.periods.clone().flat_map(with_stocks).collect();
        let (verdicts, offers): (Vec<_>, Vec<_>) = problems.into_par_iter().map(price).unzip();
        let found = (verdicts.iter().zip(offers))
            .flat_map(|(verdict, patterns)| patterns.into_iter().map(|p| (verdict.period, p)));
        let new: Vec<_> = found
            .filter(|column| !self.present.contains(column))
            .collect();
        if !new.is_empty() {
            self.drop_idle()?;
        }
        let mut added = 0;
        for (period, pattern) in new {
            added += usize::from(self.add(period, &pattern, BasisStatus::Lower)?);
        }
        Ok(Round { added, verdicts })
    }

    /// Drops columns only after the objective has fallen, so that no round can repeat.
    fn drop_idle(&mut self) -> Result<()> {
        let (first, objective) = (self.first_pattern(), self.problem.objective()?);
        let statuses = self.problem.column_statuses()?;
        for (column, &status) in self.columns.iter_mut().zip(&statuses[first..]) {
            column.idle = if status == BasisStatus::Basic || column.pinned {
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

/// Prices one period and stock.
struct Pricer<'a> {
    cutter: &'a Cutter,
    stock: usize,
    cost: f64,
}

impl Pricer<'_> {
    fn price(&self, values: &[f64], stop: Stop) -> Offer {
        self.search(values, ENOUGH_PATTERNS, stop)
    }

    fn search(&self, values: &[f64], enough: usize, stop: Stop) -> Offer {
        let threshold = self.cost + PRICING_TOLERANCE;
        let counts = (enough, PATTERNS_PER_PRICING);
        (self.cutter).price_quickly(self.stock, values, threshold, counts, stop)
    }

    /// Patterns that price out between `values` and `center`. None does at the center, so they all
    /// do at `values`, and they waste less than those that are best there.
    ///
    /// The best patterns all crowd around the same few pieces. So those pieces lose half of their
    /// lead over the center, and pricing goes again.
    fn near(&self, values: &[f64], center: &[f64]) -> Option<Offer> {
        LEANS.into_iter().find_map(|lean| {
            let blend = |(value, center): (&f64, &f64)| (1.0 - lean) * value + lean * center;
            let mut blend: Vec<f64> = values.iter().zip(center).map(blend).collect();
            let mut patterns = Vec::new();
            for _ in 0..values.len().div_ceil(PIECES_PER_PRICING).min(16) {
                let found = self.search(&blend, 0, &|| true).patterns;
                if found.is_empty() {
                    break;
                }
                for &(piece, _) in found.iter().take(3).flat_map(Pattern::pieces) {
                    let halfway = blend[piece].midpoint(center[piece]);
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
