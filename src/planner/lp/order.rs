//! The cutting-stock LP of one order: the cheapest stock that yields given numbers of pieces.

use super::master::{Master, Rates, TYPICAL_COST};
use crate::cutting::Pattern;
use crate::glpk::{BasisStatus, Method, Status};
use crate::lu::RowLayout;
use crate::planner::context::{Clock, Context, Source};
use crate::planner::weights::Weights;
use crate::planner::{Error, Result};

/// The size that the mean of an order is scaled to.
const TYPICAL_ORDER: f64 = 1024.0;
/// The surcharge on a bar or plate beyond the supply, where the dearest one costs 1.
const BEYOND_SUPPLY: f64 = 7.0;
/// In iterations times rows: a few seconds.
const QUICK_WORK: u64 = 20_000_000;

pub struct Order<'a> {
    /// By piece; one without an entry is not ordered.
    pub amounts: &'a [Option<f64>],
    /// Without surplus the order is met exactly, with one basic pattern for each entry, and every
    /// piece needs a starting pattern of its own. A fixed pool gives valid duals only with it.
    pub surplus: bool,
    pub sources: &'a [Source],
    /// By stock, if not empty, how many there are. More are cut only where that cannot be avoided.
    pub supply: &'a [f64],
    /// The duals are expected near these.
    pub weights: &'a Weights,
    /// The most rounds of pricing. A [quick](Context::is_quick) run also stops at [`QUICK_WORK`].
    pub rounds: usize,
}

/// The solution of an order's LP.
pub struct Cutting {
    /// The basic patterns, and how often each is cut.
    pub basis: Vec<(Pattern, f64)>,
    /// The other patterns that the LP had at its end.
    pub others: Vec<Pattern>,
    /// Whether more rounds would gain nothing.
    pub is_final: bool,
    /// By piece, in the measure of [`Context::prices`].
    duals: Vec<f64>,
    /// By stock, no pattern of the order's pieces is worth more at the duals.
    heaviest: Vec<f64>,
}

impl Cutting {
    /// The weights that an order of all sources shows, or those that it started from if it was cut short.
    pub fn weights(&self, context: &Context, clock: Clock) -> Weights {
        Weights::of_duals(context, &self.duals, &self.heaviest, clock)
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.basis.iter().map(|cut| &cut.0).chain(&self.others)
    }
}

impl Order<'_> {
    fn bars(&self, piece: usize) -> bool {
        !self.surplus && self.amounts[piece].is_none()
    }

    /// Solves with `known` patterns at hand, from the basis of an `earlier` solution or else from
    /// the paper's diagonal one. Returns `None` if the clock runs out.
    pub fn cut<'a>(
        &self,
        context: &Context,
        known: impl IntoIterator<Item = &'a Pattern>,
        earlier: Option<&Cutting>,
        clock: Clock,
    ) -> Result<Option<Cutting>> {
        let pieces = self.amounts.len();
        let mean = self.amounts.iter().flatten().sum::<f64>() / pieces as f64;
        let scale = if mean > 0.0 {
            TYPICAL_ORDER / mean
        } else {
            1.0
        };
        let mut master = self.master(context, scale)?;
        self.add_basis(&mut master, earlier)?;
        for pattern in known {
            if master.stocks.binary_search(&pattern.stock()).is_ok()
                && !pattern.pieces().iter().any(|entry| self.bars(entry.0))
            {
                master.add(0, pattern, BasisStatus::Lower)?;
            }
        }

        let mut heaviest = master.rates().costs.clone();
        let center = (self.weights).least(context, &master.stocks, |stock| heaviest[stock]);
        // The center's bound is often the optimum, which the duals would take many rounds to show.
        let weigh = |(amount, value): (&Option<f64>, &f64)| amount.unwrap_or(0.0) * value;
        let floor = scale * self.amounts.iter().zip(&center).map(weigh).sum::<f64>();
        master.center = Some(center.clone());
        let mut rounds = 0..self.rounds;
        let (duals, is_final) = loop {
            match master.solve(Method::Primal, clock)? {
                Status::Optimal if !clock.is_out() => {}
                Status::Infeasible => return Err(Error::Numerical),
                _ => return Ok(None),
            }
            let reached = context.reaches(master.problem.objective()?, floor);
            let work = master.problem.iterations() * master.problem.rows() as u64;
            if reached || rounds.next().is_none() || context.is_quick() && work > QUICK_WORK {
                break (center, reached);
            }
            let round = master.price(&|piece| self.bars(piece), clock)?;
            if round.added == 0 {
                for verdict in round.verdicts {
                    heaviest[verdict.stock] = verdict.cost + verdict.excess;
                }
                break (master.problem.duals()?, true);
            }
        };

        let (mut basis, mut others) = (Vec::new(), Vec::new());
        let values = master.with(master.problem.values()?).map(|column| column.1);
        let columns = master.with(master.problem.column_statuses()?);
        for (((_, pattern), status), count) in columns.zip(values) {
            match status {
                BasisStatus::Basic => basis.push((pattern.clone(), count.max(0.0) / scale)),
                _ => others.push(pattern.clone()),
            }
        }
        let unscaled = |list: &[f64]| list.iter().map(|v| v.max(0.0) / TYPICAL_COST).collect();
        Ok(Some(Cutting {
            basis,
            others,
            is_final,
            duals: unscaled(&duals[..pieces]),
            heaviest: unscaled(&heaviest),
        }))
    }

    /// The LP without patterns, with quantities times `scale`.
    fn master<'a>(&self, context: &'a Context<'a>, scale: f64) -> Result<Master<'a>> {
        let layout = RowLayout::new(1, 0, self.amounts.len());
        let supply = |stock: usize| self.supply.get(stock).filter(|supply| supply.is_finite());
        let stocks = 0..context.prices.len();
        let mut rows = layout.rows()..;
        let rates = Rates {
            costs: context.prices.iter().map(|p| p * TYPICAL_COST).collect(),
            time_per_stock: 1.0,
            time_per_piece: 0.0,
            supply_rows: (stocks.clone().map(|s| supply(s).and_then(|_| rows.next()))).collect(),
        };
        let mut master = Master::new(context, layout, rates)?;
        master.stocks = self.sources.iter().flat_map(|s| s.stocks.clone()).collect();
        master.stocks.sort_unstable();
        let problem = &mut master.problem;
        for amount in self.amounts {
            match amount.map(|amount| amount * scale) {
                None => problem.add_row(.., &[])?,
                Some(amount) if self.surplus => problem.add_row(amount.., &[])?,
                Some(amount) => problem.add_row(amount..=amount, &[])?,
            };
        }
        problem.add_row(.., &[])?;
        for supply in stocks.filter_map(supply) {
            let row = problem.add_row(..=supply.max(0.0) * scale, &[])?;
            problem.add_column(BEYOND_SUPPLY * TYPICAL_COST, 0.0.., &[(row, -1.0)])?;
        }
        Ok(master)
    }

    fn add_basis(&self, master: &mut Master, earlier: Option<&Cutting>) -> Result<()> {
        let ordered = || (0..self.amounts.len()).filter(|&piece| self.amounts[piece].is_some());
        let earlier = earlier.filter(|earlier| earlier.basis.len() == ordered().count());
        for (pattern, _) in earlier.iter().flat_map(|earlier| &earlier.basis) {
            master.add(0, pattern, BasisStatus::Basic)?;
        }
        for piece in ordered() {
            let starting = self.sources.iter().find_map(|s| s.starting[piece].as_ref());
            let own = starting.is_some_and(|pattern| pattern.pieces().len() == 1);
            let status = match own && earlier.is_none() {
                true => BasisStatus::Basic,
                false => BasisStatus::Lower,
            };
            if let Some(pattern) = starting {
                master.add(0, pattern, status)?;
            }
            if own || earlier.is_some() {
                master.problem.set_row_status(piece, BasisStatus::Lower)?;
            }
        }
        Ok(())
    }
}
