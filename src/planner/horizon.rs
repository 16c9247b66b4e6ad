//! The LP of all periods, scaled for GLPK's fixed tolerances.
//!
//! A saw row is `time + spare ≤ capacity`. What its `spare` column may do sets the [`Goal`].

use super::context::{Clock, Context};
use super::lots::{self, Table};
use super::master::{LARGEST_COST, Master, Rates, Round, TYPICAL_COST};
use super::schedule::Schedule;
use super::{Resource, Result, Shortfall};
use crate::glpk::{BasisStatus, Method, Status};
use crate::model::{Instance, Program, Variable};

/// Quantities are scaled down to this, past which their rounding errors would show.
const LARGEST_QUANTITY: f64 = (1 << 22) as f64;
/// Overtime below this, in scaled units, is rounding error.
const OVERTIME_TOLERANCE: f64 = 1e-8;

/// What the LP minimizes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
    /// The plan's cost.
    Cost,
    /// Saw time beyond capacity; that of the first period counts `1 + tilt` times the last's.
    Overtime { tilt: f64 },
    /// The cost, less a reward for leaving the time of up to this many bars or plates unused in
    /// each period.
    Margin(f64),
}

/// A column before the patterns.
struct Base {
    period: usize,
    variable: Variable,
    /// Its scaled cost.
    cost: f64,
    /// The factor on its entries and its cost, which keeps a prohibitive cost from blunting the
    /// tolerance on all others.
    shrink: f64,
}

pub(super) struct Horizon<'a> {
    pub master: Master<'a>,
    goal: Goal,
    /// Here `Cut(p)` cuts piece `p` loose from any pattern.
    base: Vec<Base>,
    /// One of the LP's units in the instance's terms.
    money: f64,
    quantity: f64,
    time: f64,
}

impl<'a> Horizon<'a> {
    /// The LP without patterns, and with only the saw rows in its basis.
    pub fn new(context: &'a Context<'a>) -> Result<Self> {
        let instance = context.instance;
        let program = Program::new(instance, &[]);
        let (layout, order) = (program.layout, lots::total_order(instance));
        let largest = order.iter().copied().fold(0.0, f64::max);
        let quantity = power_of_two(largest / LARGEST_QUANTITY).max(1.0);
        let money = power_of_two(typical_cost(instance) / TYPICAL_COST);
        let saw = instance.saw().filter(|saw| saw.time(1) > 0.0);
        let size = order.iter().sum::<f64>() / lots::dot(&order, context.cutter.shares());
        let time = saw.map_or(1.0, |saw| saw.time(size.max(1.0) as u64));
        let rates = Rates {
            cost: instance.stock().cost / money,
            time_per_stock: saw.map_or(1.0, |saw| saw.time_per_stock / time),
            time_per_piece: saw.map_or(0.0, |saw| saw.time_per_piece / time),
        };
        let mut master = Master::new(context, layout, rates)?;
        for (row, rhs) in program.rhs.iter().enumerate() {
            let rhs = rhs / quantity;
            if row != layout.saw_row(row / layout.period_rows()) {
                master.problem.add_row(rhs..=rhs, &[])?;
                master.problem.set_row_status(row, BasisStatus::Lower)?;
            } else {
                let capacity = saw.map_or(f64::INFINITY, |_| rhs / time);
                master.problem.add_row(..=capacity, &[])?;
            }
        }
        let mut horizon = Self {
            master,
            goal: Goal::Cost,
            base: Vec::new(),
            money,
            quantity,
            time,
        };
        let columns = program.matrix.outer_iterator().zip(&program.costs);
        for ((column, cost), &(period, variable)) in columns.zip(&program.variables) {
            let entries = column.iter().map(|(row, &value)| (row, value));
            horizon.add_base(period, variable, cost / money, entries)?;
        }
        horizon.set_goal(Goal::Cost)?;
        Ok(horizon)
    }

    /// A relaxation with no patterns, in which each piece is cut loose and takes its weight of a
    /// bar or plate. It starts from the lots that are cheapest without a saw, a triangular basis
    /// that suits the dual simplex method.
    pub fn loose(context: &'a Context<'a>, weights: &[f64]) -> Result<Self> {
        let mut horizon = Self::new(context)?;
        let (layout, rates) = (horizon.master.layout, horizon.master.rates());
        for period in 0..layout.periods {
            for (piece, weight) in weights.iter().enumerate() {
                let time = rates.time_per_stock * weight + rates.time_per_piece;
                let entries = [
                    (layout.piece_row(period, piece), 1.0),
                    (layout.saw_row(period), time),
                ];
                let cost = rates.cost * weight;
                horizon.add_base(period, Variable::Cut(piece), cost, entries.into_iter())?;
            }
        }
        let products = context.instance.products().iter();
        let sources: Vec<_> = products.map(lots::cheapest_sources).collect();
        horizon.make_basic(|period, variable| match variable {
            Variable::Production(product) => sources[product][period].0 == period,
            Variable::ProductsHeld(product) => {
                (sources[product].get(period + 1)).is_some_and(|next| next.0 <= period)
            }
            other => matches!(other, Variable::Cut(_)),
        })?;
        Ok(horizon)
    }

    /// The LP at the paper's triangular basis: make to order, hold nothing, and cut each piece
    /// with a pattern of its own. Where a fixed pool has no such pattern, the piece's stock
    /// column stands in.
    pub fn triangular(context: &'a Context<'a>) -> Result<Self> {
        let mut horizon = Self::new(context)?;
        let alone = |piece| context.pattern_of_only(piece);
        horizon.make_basic(|_, variable| match variable {
            Variable::PiecesHeld(piece) => alone(piece).is_none(),
            other => matches!(other, Variable::Production(_)),
        })?;
        for period in 0..context.instance.periods() {
            for pattern in (0..context.starting.len()).filter_map(alone) {
                horizon.master.add(period, pattern, BasisStatus::Basic)?;
            }
        }
        horizon.add_starting_patterns()?;
        Ok(horizon)
    }

    /// Makes sure that every piece can be cut in every period.
    pub fn add_starting_patterns(&mut self) -> Result<()> {
        for period in 0..self.master.layout.periods {
            for pattern in self.master.context.starting.iter().flatten() {
                self.master.add(period, pattern, BasisStatus::Lower)?;
            }
        }
        Ok(())
    }

    /// The LP with the goal and the basis of `loose`, short of its loose cuts.
    pub fn following(loose: &Self) -> Result<Self> {
        let mut horizon = Self::new(loose.master.context)?;
        horizon.set_goal(loose.goal)?;
        let (from, to) = (&loose.master.problem, &mut horizon.master.problem);
        for (row, status) in from.row_statuses()?.into_iter().enumerate() {
            to.set_row_status(row, status)?;
        }
        for (column, status) in (0..horizon.base.len()).zip(from.column_statuses()?) {
            to.set_column_status(column, status)?;
        }
        Ok(horizon)
    }

    fn add_base(
        &mut self,
        period: usize,
        variable: Variable,
        cost: f64,
        entries: impl Iterator<Item = (usize, f64)>,
    ) -> Result<()> {
        let shrink = power_of_two(LARGEST_COST / cost.max(1.0)).min(1.0);
        let entries: Vec<_> = entries.map(|(row, value)| (row, value * shrink)).collect();
        let cost = cost * shrink;
        self.master.problem.add_column(cost, 0.0.., &entries)?;
        self.base.push(Base {
            period,
            variable,
            cost,
            shrink,
        });
        Ok(())
    }

    fn make_basic(&mut self, basic: impl Fn(usize, Variable) -> bool) -> Result<()> {
        for (column, base) in self.base.iter().enumerate() {
            if basic(base.period, base.variable) {
                self.master
                    .problem
                    .set_column_status(column, BasisStatus::Basic)?;
            }
        }
        Ok(())
    }

    pub fn goal(&self) -> Goal {
        self.goal
    }

    pub fn set_goal(&mut self, goal: Goal) -> Result<()> {
        let (periods, master) = (self.master.layout.periods as f64, &mut self.master);
        let costs_count = if matches!(goal, Goal::Overtime { .. }) {
            0.0
        } else {
            1.0
        };
        for (column, base) in self.base.iter().enumerate() {
            let (cost, range) = match (base.variable, goal) {
                (Variable::SawSlack, Goal::Cost) => (0.0, 0.0..=0.0),
                (Variable::SawSlack, Goal::Overtime { tilt }) => {
                    let weight = 1.0 + tilt * (1.0 - base.period as f64 / periods);
                    (-TYPICAL_COST * weight, f64::NEG_INFINITY..=0.0)
                }
                (Variable::SawSlack, Goal::Margin(stock)) => {
                    (-LARGEST_COST, 0.0..=stock / self.quantity)
                }
                _ => (base.cost * costs_count, 0.0..=f64::INFINITY),
            };
            master.problem.set_cost(column, cost)?;
            master.problem.set_column_bounds(column, range)?;
        }
        let stock_cost = master.context.instance.stock().cost / self.money;
        self.goal = goal;
        master.set_stock_cost(stock_cost * costs_count)
    }

    /// Solves a [`Horizon::loose`] LP for cost, or for overtime if the saw is too small.
    pub fn solve_loose(&mut self, clock: Clock) -> Result<Status> {
        match self.master.solve(Method::Dual, clock)? {
            Status::Infeasible => {
                self.set_goal(Goal::Overtime {
                    tilt: super::driver::TILT,
                })?;
                self.master.solve(Method::Primal, clock)
            }
            status => Ok(status),
        }
    }

    /// The objective under [`Goal::Cost`], in the instance's money.
    pub fn cost(&self) -> Result<f64> {
        Ok(self.master.problem.objective()? * self.money * self.quantity)
    }

    /// A lower bound on the cost among all patterns, from a round priced at a solution of `cost`.
    /// Each bar or plate saves at most its period's excess, and both the saw and the cost limit
    /// their number.
    pub fn bound(&self, cost: f64, round: &Round) -> f64 {
        let instance = self.master.context.instance;
        let excess = round.excess.iter().map(|excess| excess * self.money);
        let by_cost = excess.clone().fold(0.0, f64::max) * cost / instance.stock().cost;
        let by_saw = instance.saw().map_or(f64::INFINITY, |saw| {
            excess.zip(&saw.capacity).map(|(e, u)| e * u).sum::<f64>() / saw.time(1)
        });
        (cost - by_cost.min(by_saw)).max(0.0)
    }

    /// The values of the columns before the patterns, in the instance's quantities.
    fn base_values(&self) -> Result<impl Iterator<Item = (&Base, f64)>> {
        let values = self.base.iter().zip(self.master.problem.values()?);
        Ok(values.map(|(base, value)| (base, value * base.shrink * self.quantity)))
    }

    /// The periods that run overtime.
    pub fn shortfalls(&self) -> Result<Vec<Shortfall>> {
        let over = |(base, spare): &(&Base, f64)| {
            base.variable == Variable::SawSlack && -spare > OVERTIME_TOLERANCE * self.quantity
        };
        let shortfall = |(base, spare): (&Base, f64)| Shortfall {
            period: base.period,
            resource: Resource::SawTime,
            amount: -spare * self.time,
        };
        Ok(self.base_values()?.filter(over).map(shortfall).collect())
    }

    /// By period and piece, the amount of each basic loose cut.
    pub fn basic_loose_cuts(&self) -> Result<Vec<Vec<Option<f64>>>> {
        let layout = self.master.layout;
        let mut orders = vec![vec![None; layout.pieces]; layout.periods];
        let statuses = self.master.problem.column_statuses()?;
        for ((base, value), status) in self.base_values()?.zip(statuses) {
            if let (Variable::Cut(piece), BasisStatus::Basic) = (base.variable, status) {
                orders[base.period][piece] = Some(value.max(0.0));
            }
        }
        Ok(orders)
    }

    /// The LP's solution, and the pieces that it cuts in each period, loose ones included.
    pub fn solution(&self) -> Result<(Schedule, Table)> {
        let instance = self.master.context.instance;
        let mut schedule = Schedule::idle(instance);
        let values = self.master.with(self.master.problem.values()?);
        for ((period, pattern), count) in values.filter(|(_, count)| *count > 1e-10) {
            schedule.cuts[period].push((pattern.clone(), count * self.quantity));
        }
        let mut pieces = schedule.pieces_cut(instance);
        for (base, value) in self.base_values()?.filter(|(_, value)| *value > 1e-10) {
            match base.variable {
                Variable::Production(product) => schedule.production[base.period][product] = value,
                Variable::Cut(piece) => pieces[base.period][piece] += value,
                _ => {}
            }
        }
        Ok((schedule, pieces))
    }
}

/// The largest power of two up to `value`, which is positive. Scaling by it is exact.
fn power_of_two(value: f64) -> f64 {
    value.log2().floor().exp2()
}

/// The cost of a bar or plate, or of a mean product if that is more.
fn typical_cost(instance: &Instance) -> f64 {
    let made: f64 = lots::net_demand(instance).iter().flatten().sum();
    let typical = (lots::cheapest_lots(instance).1 / made.max(1.0)).max(instance.stock().cost);
    let holding = (instance.pieces().iter().map(|piece| &piece.holding_cost)).chain(
        instance
            .products()
            .iter()
            .map(|product| &product.holding_cost),
    );
    let dearest = holding.flatten().copied().fold(0.0, f64::max);
    [typical, dearest]
        .into_iter()
        .find(|&cost| cost > 1e-200)
        .unwrap_or(1.0)
}
