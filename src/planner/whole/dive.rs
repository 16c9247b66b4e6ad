//! Cuts an order from less stock, by diving with column generation.
//!
//! Each step fixes the whole part of the LP's solution and one more bar or plate, and solves the LP
//! of what is left, over patterns that stay within it. A step after which the LP cannot beat the
//! cuts at hand is taken back at once. A few that led nowhere are taken back too, and then the dive
//! starts again with other choices.

use std::cell::Cell;
use std::collections::HashSet;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::cutting::{Pattern, Wish};
use crate::glpk::{BasisStatus, Method, Problem, Status};
use crate::lu::RowLayout;
use crate::planner::Result;
use crate::planner::context::{Clock, Context, LACK_WEIGHT};
use crate::planner::schedule::Cuts;

/// Amounts and prices that differ by less are the same.
const TOLERANCE: f64 = 1e-6;
/// The most patterns that one pricing problem yields.
const PATTERNS_PER_PRICING: usize = 12;
/// [`Wish::effort`].
const NODES: usize = 2_000;
/// The most choices that are tried at one step.
const CHOICES: usize = 5;
/// With more columns than this for each row, those idle for longest are dropped.
const COLUMNS_PER_ROW: usize = 10;
/// A dive that has not succeeded after this many steps for each row starts again.
const STEPS_PER_ROW: usize = 2;

/// What is to be cut, of one material.
pub struct Task<'a> {
    /// Cuts that yield the order, and are to be beaten.
    pub cuts: &'a Cuts,
    /// By stock, how many there are, those of `cuts` included.
    pub supply: Vec<f64>,
    /// More patterns to start from.
    pub known: &'a [Pattern],
    /// In search nodes.
    pub work: u64,
}

/// Cheaper cuts that yield at least the same pieces, if it finds any.
pub fn dive(
    context: &Context,
    task: Task,
    rng: &mut ChaCha8Rng,
    clock: Clock,
) -> Result<Option<Cuts>> {
    let mut diver = Diver::new(context, &task, rng, clock)?;
    let mut floor = 0.0;
    while let Some(price) = diver.relax(floor)? {
        floor = price;
        diver.steps = STEPS_PER_ROW * diver.problem.rows();
        diver.boldness = diver.rng.random_range(0.0..2.0f64).min(1.0);
        diver.noise = diver.rng.random_range(0.0..0.5);
        let detours = diver.rng.random_range(1..=3);
        diver.descend(price, detours)?;
    }
    context.tally.retire(&diver.problem);
    Ok(diver.best)
}

struct Column {
    pattern: Pattern,
    /// Whether it stays within what is left of the order.
    open: bool,
    /// The step at which it was last in a solution.
    used: u64,
}

struct Diver<'a> {
    context: &'a Context<'a>,
    clock: Clock<'a>,
    rng: &'a mut ChaCha8Rng,
    problem: Problem,
    stocks: Vec<usize>,
    /// The ordered pieces and the limited stocks, one row each, with the bound that the LP has.
    pieces: Vec<(usize, u64)>,
    limited: Vec<usize>,
    /// After one column for each limited stock.
    columns: Vec<Column>,
    present: HashSet<Pattern>,
    /// By piece and by stock, what is left.
    left: Vec<u64>,
    supply: Vec<f64>,
    /// The cuts fixed so far, and their price.
    fixed: Cuts,
    price: f64,
    /// Patterns that are not to be rounded up again below this step.
    tried: Vec<Pattern>,
    best: Option<Cuts>,
    /// The most that better cuts cost, and the least by which two prices can differ.
    target: f64,
    grain: f64,
    spent: Cell<u64>,
    work: u64,
    age: u64,
    /// For this dive: the steps left, the chance that a last whole copy is fixed, and how much
    /// chance affects the choice of pattern.
    steps: usize,
    boldness: f64,
    noise: f64,
}

/// A common divisor of the prices of `stocks`, or else a small step.
fn grain(context: &Context, stocks: &[usize]) -> f64 {
    let first = context.prices[stocks[0]];
    let divides = |grain: &f64| {
        let mut multiples = stocks.iter().map(|&stock| context.prices[stock] / grain);
        multiples.all(|multiple| (multiple - multiple.round()).abs() < 1e-9 * multiple)
    };
    let grain = (1..=1000)
        .map(|parts| first / f64::from(parts))
        .find(divides);
    grain.unwrap_or(0.0).max(100.0 * TOLERANCE)
}

impl<'a> Diver<'a> {
    fn new(
        context: &'a Context<'a>,
        task: &Task,
        rng: &'a mut ChaCha8Rng,
        clock: Clock<'a>,
    ) -> Result<Self> {
        let instance = context.instance;
        let (mut left, mut price) = (vec![0; instance.pieces().len()], 0.0);
        for (pattern, count) in task.cuts {
            price += count * context.prices[pattern.stock()];
            for &(piece, each) in pattern.pieces() {
                left[piece] += *count as u64 * u64::from(each);
            }
        }
        let material = instance.stocks()[task.cuts[0].0.stock()].material;
        let mut stocks: Vec<usize> = instance.stocks_of(material).map(|s| s.0).collect();
        stocks.retain(|&s| task.supply[s] >= 1.0 || task.cuts.iter().any(|c| c.0.stock() == s));
        let pieces: Vec<_> = left
            .iter()
            .copied()
            .enumerate()
            .filter(|p| p.1 > 0)
            .collect();
        let limited = stocks
            .iter()
            .copied()
            .filter(|&s| task.supply[s].is_finite());
        let grain = grain(context, &stocks);
        let mut diver = Self {
            context,
            clock,
            rng,
            problem: context.problem(RowLayout::new(1, 0, pieces.len()))?,
            limited: limited.collect(),
            stocks,
            pieces,
            columns: Vec::new(),
            present: HashSet::new(),
            left,
            supply: task.supply.clone(),
            fixed: Vec::new(),
            price: 0.0,
            tried: Vec::new(),
            best: None,
            target: price - grain,
            grain,
            spent: Cell::new(0),
            work: task.work,
            age: 0,
            steps: 0,
            boldness: 1.0,
            noise: 0.0,
        };
        for &(_, amount) in &diver.pieces {
            diver.problem.add_row(amount as f64.., &[])?;
        }
        for _ in &diver.limited {
            let row = diver.problem.add_row(..=0.0, &[])?;
            diver
                .problem
                .add_column(LACK_WEIGHT, 0.0.., &[(row, -1.0)])?;
        }
        // A single copy of each piece keeps every LP feasible. These columns are never dropped.
        for (pattern, _) in task.cuts {
            for &(piece, _) in pattern.pieces() {
                diver.add(
                    context
                        .cutter
                        .trimmed(pattern, |other, _| u32::from(other == piece)),
                )?;
            }
        }
        diver
            .columns
            .iter_mut()
            .for_each(|column| column.used = u64::MAX);
        for pattern in task.cuts.iter().map(|cut| &cut.0).chain(task.known) {
            if diver.stocks.contains(&pattern.stock()) {
                diver.add(diver.within(pattern))?;
            }
        }
        Ok(diver)
    }

    /// `pattern` without what exceeds the rest of the order.
    fn within(&self, pattern: &Pattern) -> Pattern {
        let most = |piece: usize, count: u32| self.left[piece].min(count.into()) as u32;
        self.context.cutter.trimmed(pattern, most)
    }

    /// Returns whether it was new.
    fn add(&mut self, pattern: Pattern) -> Result<bool> {
        if pattern.pieces().is_empty() || !self.present.insert(pattern.clone()) {
            return Ok(false);
        }
        let row = |piece: usize| self.pieces.partition_point(|entry| entry.0 < piece);
        let entries = pattern
            .pieces()
            .iter()
            .map(|&(p, n)| (row(p), f64::from(n)));
        let supply = self
            .limited
            .iter()
            .position(|&stock| stock == pattern.stock());
        let entries: Vec<_> = entries
            .chain(supply.map(|i| (self.pieces.len() + i, 1.0)))
            .collect();
        let price = self.context.prices[pattern.stock()];
        self.problem.add_column(price, 0.0.., &entries)?;
        self.columns.push(Column {
            pattern,
            open: true,
            used: self.age,
        });
        Ok(true)
    }

    /// Gives the LP the bounds of what is left.
    fn update(&mut self) -> Result<()> {
        for (row, (piece, bound)) in self.pieces.iter_mut().enumerate() {
            if std::mem::replace(bound, self.left[*piece]) != *bound {
                self.problem.set_row_bounds(row, *bound as f64..)?;
            }
        }
        for (row, &stock) in (self.pieces.len()..).zip(&self.limited) {
            self.problem.set_row_bounds(row, ..=self.supply[stock])?;
        }
        for (number, column) in (self.limited.len()..).zip(&mut self.columns) {
            let open = column
                .pattern
                .pieces()
                .iter()
                .all(|&(p, n)| self.left[p] >= n.into());
            if std::mem::replace(&mut column.open, open) != open {
                let most = if open { f64::INFINITY } else { 0.0 };
                self.problem.set_column_bounds(number, 0.0..=most)?;
            }
        }
        Ok(())
    }

    fn drop_idle(&mut self) -> Result<()> {
        let most = COLUMNS_PER_ROW * self.problem.rows() + 100;
        if self.columns.len() <= most {
            return Ok(());
        }
        let statuses = self
            .problem
            .column_statuses()?
            .split_off(self.limited.len());
        let mut ages: Vec<u64> = self.columns.iter().map(|column| column.used).collect();
        let oldest = *ages.select_nth_unstable(most / 3).1;
        let (mut dropped, mut columns) = (Vec::new(), (self.limited.len()..).zip(statuses));
        self.columns.retain(|column| {
            let idle = columns
                .next()
                .filter(|c| c.1 != BasisStatus::Basic && column.used < oldest);
            if let Some((number, _)) = idle {
                dropped.push(number);
                self.present.remove(&column.pattern);
            }
            idle.is_none()
        });
        Ok(self.problem.delete_columns(&dropped)?)
    }

    /// The price of the fixed cuts and of the LP of the rest, which is at least `floor`. `None` if
    /// it misses the target, or the work is done.
    fn relax(&mut self, floor: f64) -> Result<Option<f64>> {
        self.age += 1;
        self.drop_idle()?;
        self.update()?;
        let mut method = if self.age == 1 {
            Method::Primal
        } else {
            Method::Dual
        };
        while self.spent.get() < self.work && floor <= self.target + TOLERANCE {
            let before = self.problem.iterations();
            if self.context.solve(&mut self.problem, method, self.clock)? != Status::Optimal {
                self.work = 0;
                break;
            }
            let (rows, columns) = (self.problem.rows() as u64, self.columns.len() as u64);
            let iterations = self.problem.iterations() - before;
            let work = 2_000 + 6 * columns + 60 * rows + iterations * (8 * rows + columns / 2);
            self.spent.update(|spent| spent + work);
            let price = self.price + self.problem.objective()?;
            if price <= floor + TOLERANCE || !self.generate()? {
                return Ok((price <= self.target + TOLERANCE).then_some(price));
            }
            method = Method::Primal;
        }
        Ok(None)
    }

    /// Adds patterns that price out, unless they cannot bring the LP down to the target. Returns
    /// whether it added any.
    fn generate(&mut self) -> Result<bool> {
        let duals = self.problem.duals()?;
        let mut values = vec![0.0; self.left.len()];
        for (&(piece, _), dual) in self.pieces.iter().zip(&duals) {
            values[piece] = *dual;
        }
        let (mut found, mut ratio) = (Vec::new(), 1.0f64);
        for &stock in &self.stocks {
            let supply = self.limited.iter().position(|&other| other == stock);
            let price =
                self.context.prices[stock] - supply.map_or(0.0, |i| duals[self.pieces.len() + i]);
            let (cutter, threshold) = (&self.context.cutter, price + TOLERANCE);
            let patterns =
                cutter.price_within(stock, self.wish(&values), threshold, PATTERNS_PER_PRICING);
            ratio = (patterns.first()).map_or(ratio, |best| ratio.max(best.value(&values) / price));
            found.extend(patterns);
        }
        // Farley's bound: the duals divided by the best pattern's ratio are feasible.
        if self.price + self.problem.objective()? / ratio > self.target + TOLERANCE {
            return Ok(false);
        }
        (found.into_iter()).try_fold(false, |any, pattern| Ok(self.add(pattern)? || any))
    }

    fn wish<'b>(&'b self, values: &'b [f64]) -> Wish<'b> {
        Wish {
            values,
            limits: &self.left,
            effort: NODES,
            spent: &self.spent,
        }
    }

    fn fix(&mut self, pattern: &Pattern, count: f64) {
        for &(piece, each) in pattern.pieces() {
            self.left[piece] = self.left[piece].saturating_sub(count as u64 * u64::from(each));
        }
        self.supply[pattern.stock()] -= count;
        self.price += count * self.context.prices[pattern.stock()];
        self.fixed.push((pattern.clone(), count));
    }

    /// Goes on from a solved LP of this `price`. It may take back `detours` steps that the LP
    /// allowed.
    fn descend(&mut self, price: f64, detours: usize) -> Result<()> {
        let mut solution = Cuts::new();
        let values = self.problem.values()?.split_off(self.limited.len());
        for (column, count) in self
            .columns
            .iter_mut()
            .zip(values)
            .filter(|c| c.1 > TOLERANCE)
        {
            column.used = column.used.max(self.age);
            solution.push((column.pattern.clone(), count));
        }
        let fraction = |count: f64| count - (count + TOLERANCE).floor();
        let mut choices: Vec<(f64, &Pattern)> = (solution.iter())
            .filter(|cut| fraction(cut.1) > TOLERANCE)
            .map(|cut| {
                (
                    fraction(cut.1) + self.noise * self.rng.random::<f64>(),
                    &cut.0,
                )
            })
            .collect();
        let integral = choices.is_empty();
        choices.retain(|choice| !self.tried.contains(choice.1));
        choices.sort_by(|a, b| b.0.total_cmp(&a.0));

        let before = (
            self.left.clone(),
            self.supply.clone(),
            self.fixed.len(),
            self.price,
        );
        let restore = |diver: &mut Self| {
            diver.left.clone_from(&before.0);
            diver.supply.clone_from(&before.1);
            diver.fixed.truncate(before.2);
            diver.price = before.3;
        };
        if integral {
            (solution.iter()).for_each(|(pattern, count)| self.fix(pattern, count.round()));
            self.record();
            restore(self);
        }
        let (tried, mut taken) = (self.tried.len(), 0);
        for &(_, choice) in choices.iter().take(CHOICES) {
            if self.steps == 0 || taken > detours || price > self.target + TOLERANCE {
                break;
            }
            self.steps -= 1;
            self.step(&solution, choice)?;
            if !self.record()
                && self.supply.iter().all(|&left| left >= 0.0)
                && let Some(price) = self.relax(price)?
            {
                self.descend(price, detours - taken)?;
                taken += 1;
            }
            restore(self);
            self.tried.push(choice.clone());
        }
        self.tried.truncate(tried);
        Ok(())
    }

    /// Fixes most of the whole part of `solution`, and one more of `choice` with its offcuts filled.
    fn step(&mut self, solution: &Cuts, choice: &Pattern) -> Result<()> {
        for (pattern, count) in solution {
            let held_back = f64::from(pattern != choice && !self.rng.random_bool(self.boldness));
            let count = (count + TOLERANCE).floor() - held_back;
            if count > 0.0 {
                self.fix(pattern, count);
            }
        }
        let last = self.within(choice);
        if !last.pieces().is_empty() {
            (last.pieces().iter()).for_each(|&(p, n)| self.left[p] -= u64::from(n));
            let fuller = (self.context.cutter).top_up(&last, self.wish(&self.context.sizes));
            (last.pieces().iter()).for_each(|&(p, n)| self.left[p] += u64::from(n));
            self.fix(&fuller, 1.0);
        }
        // What remains of the other patterns is a good start, and hard to find again on plates.
        for (pattern, _) in solution {
            self.add(self.within(pattern))?;
        }
        Ok(())
    }

    /// Keeps the fixed cuts if they finish the order within the target. Returns whether they finish
    /// it.
    fn record(&mut self) -> bool {
        let finished = self.pieces.iter().all(|&(piece, _)| self.left[piece] == 0);
        let in_supply = self.supply.iter().all(|&left| left >= 0.0);
        if finished && in_supply && self.price <= self.target + TOLERANCE {
            self.target = self.price - self.grain;
            self.best = Some(self.fixed.clone());
        }
        finished
    }
}
