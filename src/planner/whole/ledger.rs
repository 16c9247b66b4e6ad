//! A whole schedule whose books follow each change at once, and whose changes can be taken back.
//!
//! Holding is charged as if whatever is cut or made stayed to the end, and refunded when it is
//! used. So the cost is a sum over cuts and lots, and a change never has to look at later periods.

use std::ops::Range;

use crate::cutting::Pattern;
use crate::planner::context::{Context, LACK_WEIGHT};
use crate::planner::lots::{self, Table};
use crate::planner::schedule::{Cuts, Schedule, TIME_TOLERANCE, merged};

/// What cutting and making cost.
pub struct Tariff {
    /// By piece and period, holding one to the end.
    pub kept: Table,
    /// [`lots::surplus_costs`].
    pub made: Table,
    /// By material, what the area of its largest stock is worth; above 0.
    pub rates: Vec<f64>,
}

impl Tariff {
    pub fn new(context: &Context) -> Self {
        let instance = context.instance;
        let holding = instance.pieces().iter().map(|piece| &piece.holding_cost);
        // Free stock is worth the trouble of saving it, so that saw time is saved.
        let others = holding.clone().flatten().copied();
        let otherwise = others
            .fold(instance.pattern_setup_cost(), f64::max)
            .max(1e-9);
        let rate = |material: usize| {
            let priced = instance.stocks_of(material).filter(|s| s.1.cost > 0.0);
            let rate = |limited: bool| {
                let stocks = priced.clone().filter(|s| s.1.supply.is_some() == limited);
                (stocks.map(|(index, stock)| stock.cost / context.areas[index])).reduce(f64::min)
            };
            rate(false).or(rate(true)).unwrap_or(otherwise)
        };
        Self {
            kept: holding.map(|costs| lots::to_the_end(costs)).collect(),
            made: lots::surplus_costs(instance),
            rates: (0..instance.materials().len()).map(rate).collect(),
        }
    }
}

#[derive(Clone)]
enum Change {
    Cut(usize, Pattern, f64),
    Make(usize, usize, f64),
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    changes: usize,
    cost: f64,
    scatter: f64,
}

/// The work of the saw in a period.
#[derive(Clone, Copy, Default)]
struct Load {
    stock: f64,
    pieces: f64,
    product_setup_time: f64,
    overtime: f64,
}

pub struct Ledger<'a> {
    pub context: &'a Context<'a>,
    pub tariff: &'a Tariff,
    pub production: Table,
    /// By period; each pattern comes once.
    pub cuts: Vec<Cuts>,
    /// By piece, product or limited stock, and then by period: how many are left at its end.
    pub pieces: Table,
    pub products: Table,
    stocks: Table,
    loads: Vec<Load>,
    /// By stock, the most that it is short.
    lacking: Vec<f64>,
    /// How many periods and stocks are overrun.
    overruns: usize,
    /// The change in cost since the start.
    pub cost: f64,
    /// The change since the start in Σ worth × fill × (1 − fill) over all bars or plates. It is low
    /// when waste gathers in a few of them, which is the way to saving one.
    pub scatter: f64,
    journal: Vec<Change>,
}

fn transposed(table: &Table) -> Table {
    let column = |index: usize| table.iter().map(|row| row[index]).collect();
    (0..table[0].len()).map(column).collect()
}

fn shift(levels: &mut [f64], from: usize, amount: f64) {
    levels[from..].iter_mut().for_each(|level| *level += amount);
}

/// The least of `levels` from a period on.
pub fn lowest(levels: &[f64], from: usize) -> f64 {
    let later = levels.iter().skip(from);
    later.fold(f64::INFINITY, |a, &b| if b < a { b } else { a })
}

impl<'a> Ledger<'a> {
    pub fn new(context: &'a Context<'a>, tariff: &'a Tariff, schedule: &Schedule) -> Self {
        let instance = context.instance;
        let mut stocks = transposed(&schedule.stock_left(instance));
        (stocks.iter_mut()).for_each(|left| left.retain(|left| left.is_finite()));
        let mut ledger = Self {
            context,
            tariff,
            production: schedule.production.clone(),
            cuts: schedule.cuts.iter().map(merged).collect(),
            pieces: transposed(&schedule.pieces_held(instance)),
            products: transposed(&schedule.products_held(instance)),
            lacking: vec![0.0; stocks.len()],
            stocks,
            loads: vec![Load::default(); instance.periods()],
            overruns: 0,
            cost: 0.0,
            scatter: 0.0,
            journal: Vec::new(),
        };
        for (period, cuts) in schedule.cuts.iter().enumerate() {
            for (pattern, count) in cuts {
                ledger.loads[period].stock += count;
                ledger.loads[period].pieces += count * pattern.size() as f64;
            }
            ledger.time_product_setups(period);
        }
        (0..ledger.stocks.len()).for_each(|stock| ledger.review_stock(stock));
        ledger
    }

    pub fn schedule(&self) -> Schedule {
        Schedule {
            production: self.production.clone(),
            cuts: self.cuts.clone(),
            fractions: None,
        }
    }

    /// [`Schedule::excess`].
    pub fn excess(&self) -> f64 {
        if self.overruns == 0 {
            return 0.0;
        }
        let overtime: f64 = self.loads.iter().map(|load| load.overtime).sum();
        let lacking: f64 = self.lacking.iter().sum();
        overtime / self.context.typical_time.unwrap_or(1.0) + LACK_WEIGHT * lacking
    }

    /// The saw time that a period has left; below 0 if it is overrun.
    pub fn time_left(&self, period: usize) -> f64 {
        let (Some(saw), load) = (self.context.instance.saw(), self.loads[period]) else {
            return f64::INFINITY;
        };
        let cutting = load.stock * saw.time_per_stock + load.pieces * saw.time_per_piece;
        let setups = self.cuts[period].len() as f64 * saw.setup_time + load.product_setup_time;
        saw.capacity[period] * (1.0 + TIME_TOLERANCE / 2.0) - cutting - setups
    }

    /// How many more of a stock a period can cut.
    pub fn stock_left(&self, stock: usize, period: usize) -> f64 {
        lowest(&self.stocks[stock], period)
    }

    /// The share of its stock that a pattern's pieces take up.
    pub fn fill(&self, pattern: &Pattern) -> f64 {
        pattern.value(&self.context.sizes) / self.context.areas[pattern.stock()]
    }

    /// Cuts `count` more of a pattern, or fewer if it is negative.
    pub fn cut(&mut self, period: usize, pattern: &Pattern, count: f64) {
        if count != 0.0 && !pattern.pieces().is_empty() {
            self.book_cut(period, pattern, count);
            (self.journal).push(Change::Cut(period, pattern.clone(), count));
        }
    }

    /// Makes `count` more of a product, or fewer if it is negative.
    pub fn make(&mut self, period: usize, product: usize, count: f64) {
        self.book_lot(period, product, count);
        self.journal.push(Change::Make(period, product, count));
    }

    /// Counts a pattern's pieces as cut, and nothing else. The caller takes this back itself.
    pub fn pledge(&mut self, period: usize, pattern: &Pattern, count: f64) {
        for &(piece, each) in pattern.pieces() {
            shift(&mut self.pieces[piece], period, count * f64::from(each));
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            changes: self.journal.len(),
            cost: self.cost,
            scatter: self.scatter,
        }
    }

    /// The span of the periods with changes.
    pub fn changed_since(&self, mark: Mark) -> Range<usize> {
        let periods = self.journal[mark.changes..]
            .iter()
            .map(|change| match *change {
                Change::Cut(period, ..) | Change::Make(period, ..) => period,
            });
        periods.clone().min().unwrap_or(0)..periods.max().map_or(0, |last| last + 1)
    }

    pub fn go_back(&mut self, mark: Mark) {
        while self.journal.len() > mark.changes {
            match self.journal.pop() {
                Some(Change::Cut(period, pattern, count)) => {
                    self.book_cut(period, &pattern, -count)
                }
                Some(Change::Make(period, product, count)) => {
                    self.book_lot(period, product, -count)
                }
                None => {}
            }
        }
        (self.cost, self.scatter) = (mark.cost, mark.scatter);
    }

    /// Makes all earlier marks void, which frees their memory.
    pub fn settle(&mut self) -> Mark {
        self.journal.clear();
        self.mark()
    }

    fn book_cut(&mut self, period: usize, pattern: &Pattern, count: f64) {
        let (context, number) = (self.context, pattern.stock());
        let (cuts, stock) = (&mut self.cuts[period], &context.instance.stocks()[number]);
        let before = cuts.len() as f64;
        match cuts.iter().rposition(|cut| cut.0 == *pattern) {
            Some(place) if cuts[place].1 == -count => drop(cuts.swap_remove(place)),
            Some(place) => cuts[place].1 += count,
            None => cuts.push((pattern.clone(), count)),
        }
        let setups = (cuts.len() as f64 - before) * context.instance.pattern_setup_cost();
        let kept =
            |&(piece, each): &(usize, u32)| self.tariff.kept[piece][period] * f64::from(each);
        self.cost += setups + count * (stock.cost + pattern.pieces().iter().map(kept).sum::<f64>());
        let (fill, worth) = (self.fill(pattern), self.tariff.rates[stock.material]);
        self.scatter += count * worth * context.areas[number] * fill * (1.0 - fill);
        self.pledge(period, pattern, count);
        self.loads[period].stock += count;
        self.loads[period].pieces += count * pattern.size() as f64;
        self.review_period(period);
        if stock.supply.is_some() {
            shift(&mut self.stocks[number], period, -count);
            self.review_stock(number);
        }
    }

    fn book_lot(&mut self, period: usize, index: usize, count: f64) {
        let product = &self.context.instance.products()[index];
        let lot = &mut self.production[period][index];
        let setups = f64::from(*lot + count > 0.0) - f64::from(*lot > 0.0);
        *lot += count;
        self.cost += count * self.tariff.made[index][period] + setups * product.setup_cost[period];
        shift(&mut self.products[index], period, count);
        for &(piece, each) in &product.pieces {
            shift(&mut self.pieces[piece], period, -count * f64::from(each));
        }
        if setups != 0.0 && product.setup_time > 0.0 {
            self.time_product_setups(period);
        }
    }

    fn time_product_setups(&mut self, period: usize) {
        let products = self.context.instance.products().iter();
        let made = products
            .zip(&self.production[period])
            .filter(|p| *p.1 > 0.0);
        self.loads[period].product_setup_time = made.map(|p| p.0.setup_time).sum();
        self.review_period(period);
    }

    fn review_period(&mut self, period: usize) {
        let overtime = (-self.time_left(period)).max(0.0);
        let before = std::mem::replace(&mut self.loads[period].overtime, overtime);
        self.overruns = self.overruns + usize::from(overtime > 0.0) - usize::from(before > 0.0);
    }

    fn review_stock(&mut self, stock: usize) {
        let lacking = (-self.stock_left(stock, 0)).max(0.0);
        let before = std::mem::replace(&mut self.lacking[stock], lacking);
        self.overruns = self.overruns + usize::from(lacking > 0.0) - usize::from(before > 0.0);
    }

    /// How many of a piece are never used, and could be left uncut in a period.
    fn surplus(&self, piece: usize, period: usize) -> f64 {
        match self.pieces[piece].last() {
            Some(&last) if last > 0.0 => lowest(&self.pieces[piece], period),
            _ => 0.0,
        }
    }

    /// Drops the bars or plates whose pieces are never used, and then leaves such pieces out of
    /// the others, unless patterns are fixed or that takes another set-up. Only `periods` change.
    pub fn shed(&mut self, periods: Range<usize>) {
        for period in periods.clone().rev() {
            for place in (0..self.cuts[period].len()).rev() {
                let (pattern, mut unused) =
                    (&self.cuts[period][place].0, self.cuts[period][place].1);
                for &(piece, each) in pattern.pieces() {
                    unused = unused.min((self.surplus(piece, period) / f64::from(each)).floor());
                    if unused <= 0.0 {
                        break;
                    }
                }
                if unused > 0.0 {
                    self.cut(period, &pattern.clone(), -unused);
                }
            }
        }
        let free = !self.context.has_fixed_patterns();
        for period in periods.rev().take_while(|_| free) {
            while self.trim(period) {}
        }
    }

    /// Returns whether anything changed.
    fn trim(&mut self, period: usize) -> bool {
        let (together, mut changed) = (self.context.instance.sets_up_patterns(), false);
        for place in (0..self.cuts[period].len()).rev() {
            let Some((pattern, count)) = self.cuts[period].get(place) else {
                continue;
            };
            let least = if together { *count } else { 1.0 };
            let mut pieces = pattern.pieces().iter();
            let Some(&(piece, each)) = pieces.find(|p| self.surplus(p.0, period) >= least) else {
                continue;
            };
            let surplus = self.surplus(piece, period);
            let fewer = (surplus / least).floor().min(each.into());
            let copies = (surplus / fewer).floor().min(*count);
            let most = |other: usize, count: u32| count - u32::from(other == piece) * fewer as u32;
            let (pattern, trimmed) = (pattern.clone(), self.context.cutter.trimmed(pattern, most));
            self.cut(period, &pattern, -copies);
            self.cut(period, &trimmed, copies);
            changed = true;
        }
        changed
    }
}
