//! The LP of all periods, scaled for GLPK's fixed tolerances.
//!
//! A saw row is `time + spare ≤ capacity`, and a supply row has a column for stock that is lacking.
//! What these columns may do sets the [`Goal`].

mod solution;

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use super::master::{LARGEST_COST, Master, Rates, TYPICAL_COST};
use super::setups::Separator;
use crate::glpk::{BasisStatus, Method, Status};
use crate::model::{Constraint, Inequality, Program, Ties, Variable};
use crate::planner::context::{Clock, Context, LACK_WEIGHT};
use crate::planner::weights::Weights;
use crate::planner::{Result, lots};

/// Quantities are scaled down to this, past which their rounding errors would show.
const LARGEST_QUANTITY: f64 = (1 << 22) as f64;
/// Under [`Goal::Elastic`], the scaled cost of the overtime to cut one bar or plate.
const OVERTIME_PENALTY: f64 = 100.0 * TYPICAL_COST;
/// The same for time that is taken from a reserve.
const RESERVE_PENALTY: f64 = 0.25 * OVERTIME_PENALTY;

/// What the LP minimizes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The plan's cost.
    Cost,
    /// Saw time and stock beyond what there is; the first period's count `1 + tilt` times the
    /// last's.
    Shortfall { tilt: f64 },
    /// The cost, and a heavy penalty on shortfalls.
    Elastic,
    /// The cost, less a reward for leaving the time of up to this many bars or plates unused in
    /// each period.
    Margin(f64),
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Model(Variable),
    /// Bars or plates of this stock beyond its supply.
    Lack(usize),
    /// Saw time taken from a [reserve](Horizon::reserve).
    Reserve,
    /// A piece cut loose from any pattern.
    Loose {
        source: usize,
        piece: usize,
    },
}

/// A column before the patterns.
#[derive(Clone)]
struct Base {
    period: usize,
    role: Role,
    /// Its scaled cost.
    cost: f64,
    /// The factor on its entries and its cost, which keeps a prohibitive cost from blunting the
    /// tolerance on all others.
    shrink: f64,
    /// Its scaled bounds.
    range: RangeInclusive<f64>,
}

/// The pieces that a period cuts loose from one source: the amount of each basic loose cut.
pub struct LooseOrder {
    pub period: usize,
    pub source: usize,
    pub amounts: Vec<Option<f64>>,
}

pub struct Horizon<'a> {
    pub master: Master<'a>,
    goal: Goal,
    base: Vec<Base>,
    /// The column of the first period's reserve, which the later ones follow.
    first_reserve: usize,
    /// The column of each variable that an inequality or a heuristic may name.
    columns: HashMap<(usize, Variable), usize>,
    /// Without one, set-ups are whatever their bounds make them.
    separator: Option<Separator<'a>>,
    /// The last rows.
    inequalities: Vec<Inequality>,
    fingerprints: HashSet<u64>,
    /// One of the LP's units in the instance's terms.
    pub money: f64,
    pub quantity: f64,
    time: f64,
}

impl<'a> Horizon<'a> {
    /// The LP without patterns. Its basis has only the saw rows and the stock that is left.
    fn new(context: &'a Context<'a>) -> Result<Self> {
        let instance = context.instance;
        let has_setups = instance.has_setups();
        let program = Program::with_cuts(instance, |_| Vec::new(), Ties::default());
        let order = lots::total_order(instance);
        let largest = order.iter().copied().fold(0.0, f64::max);
        let quantity = power_of_two(largest / LARGEST_QUANTITY).max(1.0);
        let money = power_of_two(typical_cost(context) / TYPICAL_COST);
        let time = context.typical_time;
        let saw = instance.saw().zip(time);
        let time = time.unwrap_or(1.0);
        let rates = Rates {
            costs: vec![0.0; instance.stocks().len()],
            time_per_stock: saw.map_or(1.0, |(saw, _)| saw.time_per_stock / time),
            time_per_piece: saw.map_or(0.0, |(saw, _)| saw.time_per_piece / time),
            supply_rows: program.supply_rows.clone(),
        };
        let mut horizon = Self {
            master: Master::new(context, program.layout, rates)?,
            goal: Goal::Cost,
            base: Vec::new(),
            first_reserve: 0,
            columns: HashMap::new(),
            separator: has_setups.then(|| Separator::new(context)),
            inequalities: Vec::new(),
            fingerprints: HashSet::new(),
            money,
            quantity,
            time,
        };
        for (rhs, &(_, constraint)) in program.rhs.iter().zip(&program.constraints) {
            let (problem, rhs) = (&mut horizon.master.problem, rhs / quantity);
            if constraint == Constraint::Saw {
                problem.add_row(..=saw.map_or(f64::INFINITY, |_| rhs / time), &[])?;
            } else {
                let row = problem.add_row(rhs..=rhs, &[])?;
                problem.set_row_status(row, BasisStatus::Lower)?;
            }
        }
        let columns = program.matrix.outer_iterator().zip(&program.costs);
        for ((column, cost), &(period, variable)) in columns.zip(&program.variables) {
            let is_time = |row: usize| {
                program.constraints[row].1 == Constraint::Saw && variable != Variable::SawSlack
            };
            let entries = column.iter();
            let entries = entries.map(|(row, &v)| (row, if is_time(row) { v / time } else { v }));
            if has_setups || variable.is_decision() {
                (horizon.columns).insert((period, variable), horizon.base.len());
            }
            horizon.add_base(period, Role::Model(variable), cost / money, entries)?;
        }
        for (row, &(period, constraint)) in program.constraints.iter().enumerate() {
            if let Constraint::Supply(stock) = constraint {
                horizon.add_base(period, Role::Lack(stock), 0.0, [(row, -1.0)])?;
            }
        }
        horizon.first_reserve = horizon.base.len();
        for period in 0..program.layout.periods {
            let entry = (program.layout.saw_row(period), -1.0);
            horizon.add_base(period, Role::Reserve, RESERVE_PENALTY, [entry])?;
            horizon.base[horizon.first_reserve + period].range = 0.0..=0.0;
        }
        horizon.make_basic(|_, role| matches!(role, Role::Model(Variable::StockHeld(_))))?;
        horizon.set_goal(Goal::Cost)?;
        Ok(horizon)
    }

    /// A relaxation with no patterns, in which each piece is cut loose and takes its weight of a
    /// bar or plate. It starts from the lots and sources that are cheapest without any limit, a
    /// triangular basis that suits the dual simplex method.
    pub fn loose(context: &'a Context<'a>, weights: &Weights) -> Result<Self> {
        let mut horizon = Self::new(context)?;
        let layout = horizon.master.layout;
        let mut cheapest: Vec<Option<(f64, usize)>> = vec![None; layout.pieces];
        for (number, source) in context.sources.iter().enumerate() {
            let rates = horizon.master.rates();
            let costs = weights.least(context, &source.stocks, |stock| rates.costs[stock]);
            let parts = weights.least(context, &source.stocks, |_| 1.0);
            let (per_stock, per_piece) = (rates.time_per_stock, rates.time_per_piece);
            let supply_row = rates.supply_rows[source.stocks[0]];
            for piece in (0..layout.pieces).filter(|&piece| source.starting[piece].is_some()) {
                if cheapest[piece].is_none_or(|(cost, _)| costs[piece] < cost) {
                    cheapest[piece] = Some((costs[piece], number));
                }
                let role = Role::Loose {
                    source: number,
                    piece,
                };
                for period in 0..layout.periods {
                    let entries = [
                        (layout.piece_row(period, piece), 1.0),
                        (layout.saw_row(period), per_stock * parts[piece] + per_piece),
                    ];
                    let supply = supply_row.map(|row| (row + period, parts[piece]));
                    let entries = entries.into_iter().chain(supply);
                    horizon.add_base(period, role, costs[piece], entries)?;
                }
            }
        }
        let products = context.instance.products().iter();
        let made: Vec<_> = products.map(lots::cheapest_sources).collect();
        horizon.make_basic(|period, role| match role {
            Role::Model(Variable::Production(product)) => made[product][period].0 == period,
            Role::Model(Variable::ProductsHeld(product)) => {
                (made[product].get(period + 1)).is_some_and(|next| next.0 <= period)
            }
            Role::Model(Variable::PiecesHeld(piece)) => cheapest[piece].is_none(),
            Role::Loose { source, piece } => cheapest[piece].is_some_and(|c| c.1 == source),
            _ => false,
        })?;
        Ok(horizon)
    }

    /// The LP at the paper's triangular basis: make to order, hold nothing, and cut each piece
    /// with a pattern of its own. Where a fixed pool has no such pattern, the piece's stock
    /// column stands in.
    pub fn triangular(context: &'a Context<'a>) -> Result<Self> {
        let mut horizon = Self::new(context)?;
        let alone = |piece| context.pattern_of_only(piece);
        horizon.make_basic(|_, role| match role {
            Role::Model(Variable::PiecesHeld(piece)) => alone(piece).is_none(),
            other => matches!(other, Role::Model(Variable::Production(_))),
        })?;
        for period in 0..context.instance.periods() {
            for pattern in (0..context.sizes.len()).filter_map(alone) {
                horizon.master.add(period, pattern, BasisStatus::Basic)?;
            }
        }
        horizon.add_starting_patterns()?;
        Ok(horizon)
    }

    /// Makes sure that every piece can be cut in every period.
    pub fn add_starting_patterns(&mut self) -> Result<()> {
        let (context, layout) = (self.master.context, self.master.layout);
        for period in 0..layout.periods {
            for pattern in (0..layout.pieces).filter_map(|piece| context.starting(piece)) {
                self.master.add(period, pattern, BasisStatus::Lower)?;
            }
        }
        Ok(())
    }

    /// The LP with the goal, bounds, binding inequalities and basis of `loose`, short of its loose
    /// cuts.
    pub fn following(loose: &Self) -> Result<Self> {
        let mut horizon = Self::new(loose.master.context)?;
        horizon.adopt(loose)?;
        let mut rows = loose.master.problem.row_statuses()?;
        let added = rows.split_off(horizon.master.problem.rows());
        for (inequality, status) in loose.inequalities.iter().zip(added) {
            if status != BasisStatus::Basic {
                horizon.add_inequality(inequality.clone())?;
                rows.push(status);
            }
        }
        let problem = &mut horizon.master.problem;
        for (row, status) in rows.into_iter().enumerate() {
            problem.set_row_status(row, status)?;
        }
        let statuses = loose.master.problem.column_statuses()?;
        for (column, status) in (0..horizon.base.len()).zip(statuses) {
            problem.set_column_status(column, status)?;
        }
        Ok(horizon)
    }

    /// Takes over the goal, the costs and the bounds of another LP, but not its reserves.
    pub fn adopt(&mut self, other: &Self) -> Result<()> {
        let count = self.first_reserve;
        self.base[..count].clone_from_slice(&other.base[..count]);
        self.separator.take_if(|_| other.separator.is_none());
        self.set_goal(other.goal)
    }

    fn add_base(
        &mut self,
        period: usize,
        role: Role,
        cost: f64,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<()> {
        // Set-ups do not grow with the quantities.
        let most = match role {
            Role::Model(Variable::ProductSetup(_) | Variable::PatternSetups) => 1.0 / self.quantity,
            _ => 1.0,
        };
        let shrink = power_of_two(LARGEST_COST / cost.max(1.0)).min(most);
        let entries = entries.into_iter();
        let entries: Vec<_> = entries.map(|(row, value)| (row, value * shrink)).collect();
        let cost = cost * shrink;
        self.master.problem.add_column(cost, 0.0.., &entries)?;
        self.base.push(Base {
            period,
            role,
            cost,
            shrink,
            range: 0.0..=f64::INFINITY,
        });
        Ok(())
    }

    fn make_basic(&mut self, basic: impl Fn(usize, Role) -> bool) -> Result<()> {
        for (column, base) in self.base.iter().enumerate() {
            if basic(base.period, base.role) {
                (self.master.problem).set_column_status(column, BasisStatus::Basic)?;
            }
        }
        Ok(())
    }

    pub fn goal(&self) -> Goal {
        self.goal
    }

    pub fn set_goal(&mut self, goal: Goal) -> Result<()> {
        let (periods, master) = (self.master.layout.periods as f64, &mut self.master);
        let (costs_count, penalty, tilt) = match goal {
            Goal::Shortfall { tilt } => (0.0, Some(TYPICAL_COST), tilt),
            Goal::Elastic => (1.0, Some(OVERTIME_PENALTY), 0.0),
            _ => (1.0, None, 0.0),
        };
        for (column, base) in self.base.iter().enumerate() {
            let penalty = penalty.map(|p| p * (1.0 + tilt * (1.0 - base.period as f64 / periods)));
            let (cost, range) = match (base.role, penalty, goal) {
                (Role::Model(Variable::SawSlack), Some(penalty), _) => {
                    (-penalty, f64::NEG_INFINITY..=0.0)
                }
                (Role::Model(Variable::SawSlack), _, Goal::Margin(stock)) => {
                    (-LARGEST_COST, 0.0..=stock / self.quantity)
                }
                (Role::Lack(_), Some(penalty), _) => (LACK_WEIGHT * penalty, 0.0..=f64::INFINITY),
                (Role::Model(Variable::SawSlack) | Role::Lack(_), ..) => (0.0, 0.0..=0.0),
                _ => (base.cost * costs_count, base.range.clone()),
            };
            master.problem.set_cost(column, cost)?;
            master.problem.set_column_bounds(column, range)?;
        }
        let stocks = master.context.instance.stocks().iter();
        let costs = stocks.map(|stock| stock.cost / self.money * costs_count);
        self.goal = goal;
        master.set_stock_costs(costs.collect())
    }

    /// Bounds a lot or a set-up, in the instance's quantities.
    pub fn restrict(
        &mut self,
        period: usize,
        variable: Variable,
        range: RangeInclusive<f64>,
    ) -> Result<()> {
        let column = self.columns[&(period, variable)];
        let base = &mut self.base[column];
        let unit = base.shrink * self.quantity;
        base.range = range.start() / unit..=range.end() / unit;
        Ok((self.master.problem).set_column_bounds(column, base.range.clone())?)
    }

    /// Multiplies the cost of each product's set-up in each period by `factor()`.
    pub fn vary_setup_costs(&mut self, mut factor: impl FnMut() -> f64) -> Result<()> {
        for base in &mut self.base {
            if let Role::Model(Variable::ProductSetup(_)) = base.role {
                base.cost *= factor();
            }
        }
        self.set_goal(self.goal)
    }

    /// Under [`Goal::Elastic`], keeps this much of a period's saw time unused, unless that would
    /// take overtime elsewhere.
    pub fn reserve(&mut self, period: usize, time: f64) -> Result<()> {
        let context = self.master.context;
        if let Some((saw, unit)) = context.instance.saw().zip(context.typical_time) {
            let (row, most) = (
                self.master.layout.saw_row(period),
                saw.capacity[period] - time,
            );
            (self.master.problem).set_row_bounds(row, ..=most / (unit * self.quantity))?;
            let column = self.first_reserve + period;
            let base = &mut self.base[column];
            base.range = 0.0..=time / (unit * self.quantity * base.shrink);
            (self.master.problem).set_column_bounds(column, base.range.clone())?;
        }
        Ok(())
    }

    /// Adds no inequalities from now on.
    pub fn stop_tightening(&mut self) {
        self.separator = None;
    }

    /// Adds inequalities only on the products' set-ups, which is much quicker.
    pub fn tighten_only_lots(&mut self) {
        (self.separator.iter_mut()).for_each(|separator| separator.pattern_rounds = 0);
    }

    pub fn inequalities(&self) -> &[Inequality] {
        &self.inequalities
    }

    fn add_inequality(&mut self, inequality: Inequality) -> Result<()> {
        let entry = |&(period, variable, factor): &(usize, Variable, f64)| {
            let column = self.columns[&(period, variable)];
            (column, factor * self.base[column].shrink * self.quantity)
        };
        let mut entries: Vec<_> = inequality.terms.iter().map(entry).collect();
        let largest = entries.iter().map(|e| e.1.abs()).fold(0.0, f64::max);
        let smallest = entries.iter().map(|e| e.1.abs()).fold(largest, f64::min);
        let scale = power_of_two((largest * smallest).sqrt());
        entries.iter_mut().for_each(|entry| entry.1 /= scale);
        (self.master.problem).add_row(inequality.least / scale.., &entries)?;
        self.fingerprints.insert(fingerprint(&inequality));
        self.inequalities.push(inequality);
        Ok(())
    }

    /// Solves the LP with the patterns at hand, and again while its set-ups break inequalities.
    pub fn tighten(&mut self, mut method: Method, clock: Clock) -> Result<Status> {
        loop {
            let status = self.master.solve(method, clock)?;
            if status != Status::Optimal || self.separator.is_none() {
                return Ok(status);
            }
            let point = self.point()?;
            let mut found = (self.separator.iter_mut())
                .flat_map(|separator| separator.separate(&point))
                .collect::<Vec<_>>();
            // One that is there already fails only within GLPK's tolerance.
            found.retain(|inequality| !self.fingerprints.contains(&fingerprint(inequality)));
            if found.is_empty() {
                return Ok(status);
            } else if clock.is_out() {
                return Ok(Status::Limit);
            }
            for inequality in found {
                self.add_inequality(inequality)?;
            }
            method = Method::Dual;
        }
    }
}

fn fingerprint(inequality: &Inequality) -> u64 {
    let mut hasher = DefaultHasher::new();
    for &(period, variable, factor) in &inequality.terms {
        (period, variable, factor.to_bits()).hash(&mut hasher);
    }
    inequality.least.to_bits().hash(&mut hasher);
    hasher.finish()
}

/// The largest power of two up to `value`, which is positive. Scaling by it is exact.
fn power_of_two(value: f64) -> f64 {
    value.log2().floor().exp2()
}

/// The cost of a bar or plate, or of a mean product if that is more. Of each material only the
/// stock counts that is cheapest for its size, since another's cost may be prohibitive.
fn typical_cost(context: &Context) -> f64 {
    let instance = context.instance;
    let made: f64 = lots::net_demand(instance).iter().flatten().sum();
    let stock = |material: usize| {
        let stocks = instance.stocks_of(material).filter(|s| s.1.cost > 0.0);
        (stocks.map(|(index, stock)| stock.cost / context.areas[index])).reduce(f64::min)
    };
    let stocks = (0..instance.materials().len()).filter_map(stock);
    let typical = stocks.fold(context.cheapest.1 / made.max(1.0), f64::max);
    let holding = (instance.pieces().iter().map(|piece| &piece.holding_cost))
        .chain(instance.products().iter().map(|p| &p.holding_cost));
    let dearest = holding.flatten().copied().fold(0.0, f64::max);
    [typical, dearest, instance.pattern_setup_cost()]
        .into_iter()
        .find(|&cost| cost > 1e-200)
        .unwrap_or(1.0)
}
