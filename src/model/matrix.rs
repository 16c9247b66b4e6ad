//! The linear program of an instance and a pool of patterns.
//!
//! ```text
//! min  Σ_t  c_t·x_t + hf_t·f_t + h_t·e_t + cp·Σ_j y_jt
//!      x_t + f_(t-1) − f_t            = d_t     demand, one row a product
//!     −R x_t + A y_t + e_(t-1) − e_t  = 0       piece balance, one row a piece
//!      v·y_t + s_t                    = u_t     saw time
//! ```
//!
//! All variables are at least 0. Initial stock moves to the right-hand side of the first period.
//! Without a saw, `v` and `u` are 0. Limited supply and set-ups add rows after all of these:
//!
//! ```text
//!      Σ_j y_jt + g_t − g_(t-1)       = b_t     supply, one row a limited stock
//!      x_t − X_t z_t + slack          = 0       one row a product with a set-up
//!      y_jt − Y_jt w_jt + slack       = 0       one row a pattern, if patterns have set-ups
//!      Σ_j w_jt − n_t                 = 0
//! ```
//!
//! `z` and `n` have the set-ups' costs and saw times. `X` and `Y` are what the rest of the demand
//! can take.

use std::collections::HashMap;

use sprs::CsMat;

use super::{Instance, PieceCounts};
use crate::lu::RowLayout;

/// What a column of a [`Program`] stands for in its period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variable {
    /// `f`: how many of this product are held at the period's end.
    ProductsHeld(usize),
    /// `x`: how many of this product are made.
    Production(usize),
    /// `y`: how often this pattern of the pool is cut.
    Cut(usize),
    /// `e`: how many of this piece are held at the period's end.
    PiecesHeld(usize),
    /// `s`: saw time left over.
    SawSlack,
    /// `g`: how many of this limited stock are left at the period's end.
    StockHeld(usize),
    /// `z`: whether this product is set up.
    ProductSetup(usize),
    /// `w`: whether this pattern of the pool is set up.
    PatternSetup(usize),
    /// `n`: how many patterns are set up.
    PatternSetups,
    /// The slack of this row, which ties quantities to set-ups.
    Slack(usize),
}

impl Variable {
    /// Whether a whole-number plan needs it whole. The others then follow.
    pub(crate) fn is_decision(self) -> bool {
        matches!(self, Self::Production(_) | Self::Cut(_)) || self.is_setup()
    }

    pub(crate) fn is_setup(self) -> bool {
        matches!(self, Self::ProductSetup(_) | Self::PatternSetup(_))
    }
}

/// What a row of a [`Program`] demands in its period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constraint {
    Demand(usize),
    Balance(usize),
    Saw,
    Supply(usize),
    /// This product is made only if it is set up.
    Lot(usize),
    /// This pattern is cut only if it is set up.
    Run(usize),
    /// The count of the patterns' set-ups.
    Setups,
    /// The [`Inequality`] of this index.
    Valid(usize),
}

/// A sum over variables and their periods that is at least `least` in every whole-number plan.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Inequality {
    pub terms: Vec<(usize, Variable, f64)>,
    pub least: f64,
}

/// A pattern that a period may cut.
#[derive(Clone, Copy)]
pub(crate) struct Allowed<'a> {
    /// Its place in the pool.
    pub index: usize,
    pub stock: usize,
    pub pieces: &'a [(usize, u32)],
    /// One set-up allows at least this many.
    pub planned: f64,
}

/// How quantities are tied to set-ups.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ties<'a> {
    /// Whether there are the rows that make whole set-ups exact.
    pub whole: bool,
    /// By period and product, if not empty: one set-up allows at least this lot.
    pub planned: &'a [Vec<f64>],
    pub inequalities: &'a [Inequality],
}

/// Minimize `costs · z` over `z ≥ 0` with `matrix · z = rhs`.
///
/// ```
/// use stairlu::model::{Generator, Program};
///
/// let instance = Generator::new(6, 2, 5).patterns(60).generate()?;
/// let program = Program::new(&instance, instance.patterns().unwrap());
/// assert_eq!(program.matrix.shape(), (48, 420));
/// # Ok::<(), stairlu::model::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Program {
    /// The constraints, stored by column.
    pub matrix: CsMat<f64>,
    /// The right-hand side, by row.
    pub rhs: Vec<f64>,
    /// The objective, by column.
    pub costs: Vec<f64>,
    /// The period and the meaning of each column. Columns come period by period, and within one
    /// in the order of [`Variable`].
    pub variables: Vec<(usize, Variable)>,
    /// The order of the rows. Those of supply and set-ups follow them.
    pub layout: RowLayout,
    /// The period and the meaning of each row.
    pub(crate) constraints: Vec<(usize, Constraint)>,
    /// By stock, the supply row of the first period. The later periods' follow it.
    pub(crate) supply_rows: Vec<Option<usize>>,
}

impl Program {
    /// The program that allows each of `patterns` in every period, cut from the first stock of its
    /// material. [`Program::on_stocks`] can use the others.
    ///
    /// # Panics
    ///
    /// If a pattern's piece indices do not rise, or name no piece of the instance.
    pub fn new(instance: &Instance, patterns: &[PieceCounts]) -> Self {
        let on_first = |pattern: &PieceCounts| {
            let material = pattern.first().map(|p| instance.pieces()[p.0].material);
            let first = material.and_then(|material| instance.stocks_of(material).next());
            (first.map_or(0, |(stock, _)| stock), pattern.clone())
        };
        Self::on_stocks(instance, &patterns.iter().map(on_first).collect::<Vec<_>>())
    }

    /// The program that allows each of `patterns` in every period, cut from the stock of the index
    /// beside it. The caller sees that it fits.
    ///
    /// # Panics
    ///
    /// If a pattern's piece indices do not rise, or an index names nothing in the instance.
    pub fn on_stocks(instance: &Instance, patterns: &[(usize, PieceCounts)]) -> Self {
        let all = patterns.iter().enumerate();
        let all = all.map(|(index, (stock, pieces))| Allowed {
            index,
            stock: *stock,
            pieces,
            planned: 0.0,
        });
        let ties = Ties {
            whole: true,
            ..Ties::default()
        };
        Self::with_cuts(instance, |_| all.clone().collect(), ties)
    }

    /// The program that allows the patterns `allowed(period)`.
    pub(crate) fn with_cuts<'a>(
        instance: &Instance,
        allowed: impl Fn(usize) -> Vec<Allowed<'a>>,
        ties: Ties,
    ) -> Self {
        let mut builder = Builder::new(instance, ties);
        for period in 0..instance.periods() {
            builder.add_period(period, &allowed(period));
        }
        let (rows, values) = builder.entries.into_iter().unzip();
        let shape = (builder.rhs.len(), builder.variables.len());
        Self {
            matrix: CsMat::new_csc(shape, builder.starts, rows, values),
            rhs: builder.rhs,
            costs: builder.costs,
            variables: builder.variables,
            layout: builder.layout,
            constraints: builder.constraints,
            supply_rows: builder.supply_rows,
        }
    }
}

type Entries = Vec<(usize, f64)>;

/// A [`Program`] that grows period by period.
struct Builder<'a> {
    instance: &'a Instance,
    ties: Ties<'a>,
    layout: RowLayout,
    rhs: Vec<f64>,
    constraints: Vec<(usize, Constraint)>,
    supply_rows: Vec<Option<usize>>,
    /// The entries that the inequalities give each column.
    terms: HashMap<(usize, Variable), Entries>,
    /// By period, the rows that still need a slack, and its sign.
    slacks: Vec<Entries>,
    /// By product, the demand from the next period to be added on.
    demand_left: Vec<f64>,
    variables: Vec<(usize, Variable)>,
    costs: Vec<f64>,
    starts: Vec<usize>,
    entries: Entries,
}

impl<'a> Builder<'a> {
    /// Starts with all rows that do not depend on the patterns.
    fn new(instance: &'a Instance, ties: Ties<'a>) -> Self {
        let total = |demand: &[u64]| demand.iter().sum::<u64>() as f64;
        let products = instance.products();
        let mut builder = Self {
            instance,
            ties,
            layout: RowLayout::of(instance),
            rhs: Vec::new(),
            constraints: Vec::new(),
            supply_rows: Vec::new(),
            terms: HashMap::new(),
            slacks: vec![Vec::new(); instance.periods()],
            demand_left: products.iter().map(|p| total(&p.demand)).collect(),
            variables: Vec::new(),
            costs: Vec::new(),
            starts: vec![0],
            entries: Vec::new(),
        };
        for period in 0..instance.periods() {
            let initial = |stock: u64| if period == 0 { stock as f64 } else { 0.0 };
            for (index, product) in products.iter().enumerate() {
                let due = product.demand[period] as f64 - initial(product.initial_stock);
                builder.row(period, Constraint::Demand(index), due);
            }
            for (index, piece) in instance.pieces().iter().enumerate() {
                let due = 0.0 - initial(piece.initial_stock);
                builder.row(period, Constraint::Balance(index), due);
            }
            let capacity = instance.saw().map_or(0.0, |saw| saw.capacity[period]);
            builder.row(period, Constraint::Saw, capacity);
        }
        for (index, stock) in instance.stocks().iter().enumerate() {
            let first = stock.supply.as_ref().map(|_| builder.rhs.len());
            builder.supply_rows.push(first);
            for (period, &arriving) in stock.supply.iter().flatten().enumerate() {
                builder.row(period, Constraint::Supply(index), arriving as f64);
            }
        }
        for (index, inequality) in ties.inequalities.iter().enumerate() {
            let last = inequality.terms.iter().map(|term| term.0).max();
            let last = last.unwrap_or(0);
            let row = builder.row(last, Constraint::Valid(index), inequality.least);
            builder.slacks[last].push((row, -1.0));
            for &(period, variable, factor) in &inequality.terms {
                let entries = builder.terms.entry((period, variable)).or_default();
                entries.push((row, factor));
            }
        }
        builder
    }

    fn row(&mut self, period: usize, constraint: Constraint, rhs: f64) -> usize {
        self.constraints.push((period, constraint));
        self.rhs.push(rhs);
        self.rhs.len() - 1
    }

    /// A row that holds a quantity to at most a multiple of its set-up.
    fn tie(&mut self, period: usize, constraint: Constraint) -> usize {
        let row = self.row(period, constraint, 0.0);
        self.slacks[period].push((row, 1.0));
        row
    }

    fn column(
        &mut self,
        (period, variable): (usize, Variable),
        cost: f64,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) {
        let start = self.entries.len();
        let terms = self.terms.remove(&(period, variable)).unwrap_or_default();
        (self.entries).extend(entries.into_iter().chain(terms).filter(|e| e.1 != 0.0));
        self.entries[start..].sort_by_key(|entry| entry.0);
        self.starts.push(self.entries.len());
        self.costs.push(cost);
        self.variables.push((period, variable));
    }

    fn add_period(&mut self, t: usize, cuts: &[Allowed]) {
        let (instance, layout) = (self.instance, self.layout);
        let products = || instance.products().iter().enumerate();
        let carry = |row: usize, stride: usize, sign: f64| {
            let next = (t + 1 < layout.periods).then_some((row + stride, -sign));
            [(row, sign)].into_iter().chain(next)
        };
        let whole = self.ties.whole;
        let lot_row = |(index, _)| {
            (whole && instance.sets_up(index)).then(|| self.tie(t, Constraint::Lot(index)))
        };
        let lot_rows: Vec<_> = products().map(lot_row).collect();
        let by_pattern = whole && instance.sets_up_patterns();
        let run_row = |cut: &Allowed| by_pattern.then(|| self.tie(t, Constraint::Run(cut.index)));
        let run_rows: Vec<_> = cuts.iter().map(run_row).collect();

        for (index, product) in products() {
            let entries = carry(layout.demand_row(t, index), layout.period_rows(), -1.0);
            let cost = product.holding_cost[t];
            self.column((t, Variable::ProductsHeld(index)), cost, entries);
        }
        for (index, product) in products() {
            let rows = [Some(layout.demand_row(t, index)), lot_rows[index]];
            let entries = (rows.into_iter().flatten().map(|row| (row, 1.0)))
                .chain(layout.piece_entries(t, &product.pieces, -1.0));
            let cost = product.production_cost[t];
            self.column((t, Variable::Production(index)), cost, entries);
        }
        for (cut, run_row) in cuts.iter().zip(&run_rows) {
            assert!(cut.pieces.iter().all(|&(piece, _)| piece < layout.pieces));
            let rows = [self.supply_rows[cut.stock].map(|row| row + t), *run_row];
            let entries = (rows.into_iter().flatten().map(|row| (row, 1.0)))
                .chain(layout.piece_entries(t, cut.pieces, 1.0))
                .chain([(layout.saw_row(t), self.time(cut))]);
            let cost = instance.stocks()[cut.stock].cost;
            self.column((t, Variable::Cut(cut.index)), cost, entries);
        }
        for (index, piece) in instance.pieces().iter().enumerate() {
            let entries = carry(layout.piece_row(t, index), layout.period_rows(), -1.0);
            let cost = piece.holding_cost[t];
            self.column((t, Variable::PiecesHeld(index)), cost, entries);
        }
        self.column((t, Variable::SawSlack), 0.0, [(layout.saw_row(t), 1.0)]);
        for stock in 0..self.supply_rows.len() {
            if let Some(row) = self.supply_rows[stock] {
                self.column((t, Variable::StockHeld(stock)), 0.0, carry(row + t, 1, 1.0));
            }
        }
        self.add_product_setups(t, &lot_rows);
        if instance.sets_up_patterns() {
            self.add_pattern_setups(t, cuts, &run_rows);
        }
        for (row, sign) in std::mem::take(&mut self.slacks[t]) {
            self.column((t, Variable::Slack(row)), 0.0, [(row, sign)]);
        }
        for (index, product) in products() {
            self.demand_left[index] -= product.demand[t] as f64;
        }
    }

    fn time(&self, cut: &Allowed) -> f64 {
        let size = cut.pieces.iter().map(|&(_, count)| u64::from(count)).sum();
        self.instance.saw().map_or(0.0, |saw| saw.time(size))
    }

    fn add_product_setups(&mut self, t: usize, lot_rows: &[Option<usize>]) {
        let instance = self.instance;
        let products = instance.products().iter().enumerate();
        for (index, product) in products.filter(|p| instance.sets_up(p.0)) {
            let planned = self.ties.planned.get(t).map_or(0.0, |lots| lots[index]);
            let most = self.demand_left[index].max(planned);
            let time = instance.saw().map(|_| product.setup_time);
            let entries = (time.map(|time| (self.layout.saw_row(t), time)).into_iter())
                .chain(lot_rows[index].map(|row| (row, -most)));
            let cost = product.setup_cost[t];
            self.column((t, Variable::ProductSetup(index)), cost, entries);
        }
    }

    fn add_pattern_setups(&mut self, t: usize, cuts: &[Allowed], run_rows: &[Option<usize>]) {
        let instance = self.instance;
        let count_row = (self.ties.whole).then(|| self.row(t, Constraint::Setups, 0.0));
        let mut needed = vec![0.0; self.layout.pieces];
        for (product, left) in instance.products().iter().zip(&self.demand_left) {
            for &(piece, count) in &product.pieces {
                needed[piece] += left * f64::from(count);
            }
        }
        for (cut, run_row) in cuts.iter().zip(run_rows) {
            let Some((run_row, count_row)) = run_row.zip(count_row) else {
                break;
            };
            let covers = |&(piece, count): &(usize, u32)| (needed[piece] / f64::from(count)).ceil();
            let by_demand = cut.pieces.iter().map(covers).fold(0.0, f64::max);
            let by_saw = (instance.saw()).map(|saw| (saw.capacity[t] / self.time(cut)).ceil());
            let most = by_saw.map_or(by_demand, |most| most.min(by_demand));
            let entries = [(run_row, -most.max(cut.planned)), (count_row, 1.0)];
            self.column((t, Variable::PatternSetup(cut.index)), 0.0, entries);
        }
        let entries = [(self.layout.saw_row(t), instance.pattern_setup_time())];
        let entries = entries.into_iter().chain(count_row.map(|row| (row, -1.0)));
        let cost = instance.pattern_setup_cost();
        self.column((t, Variable::PatternSetups), cost, entries);
    }
}

impl Instance {
    /// Whether a product's set-up costs anything or takes the saw's time.
    pub(crate) fn sets_up(&self, product: usize) -> bool {
        let product = &self.products()[product];
        self.saw().is_some() && product.setup_time > 0.0
            || product.setup_cost.iter().any(|&cost| cost > 0.0)
    }

    /// The same for patterns.
    pub(crate) fn sets_up_patterns(&self) -> bool {
        self.pattern_setup_cost() > 0.0 || self.pattern_setup_time() > 0.0
    }

    pub(crate) fn pattern_setup_time(&self) -> f64 {
        self.saw().map_or(0.0, |saw| saw.setup_time)
    }
}

impl RowLayout {
    pub(crate) fn of(instance: &Instance) -> Self {
        let (products, pieces) = (instance.products().len(), instance.pieces().len());
        Self::new(instance.periods(), products, pieces)
    }

    pub(crate) fn period_rows(&self) -> usize {
        self.products + self.pieces + 1
    }

    pub(crate) fn demand_row(&self, period: usize, product: usize) -> usize {
        period * self.period_rows() + product
    }

    pub(crate) fn piece_row(&self, period: usize, piece: usize) -> usize {
        self.demand_row(period, self.products + piece)
    }

    pub(crate) fn saw_row(&self, period: usize) -> usize {
        self.piece_row(period, self.pieces)
    }

    /// `sign × counts`, in a period's piece balance rows.
    pub(crate) fn piece_entries(
        self,
        period: usize,
        counts: &[(usize, u32)],
        sign: f64,
    ) -> impl Iterator<Item = (usize, f64)> {
        let entry = move |&(piece, count): &(usize, u32)| {
            (self.piece_row(period, piece), sign * f64::from(count))
        };
        counts.iter().map(entry)
    }
}
