//! Cuts an order from whole bars or plates, by sequential value correction.
//!
//! A pass fills one pattern after another. Pieces that end up in wasteful patterns gain value, so
//! that the next pass places them earlier, while there is still a choice of partners. Where
//! patterns have set-ups, each is also chosen for how often it can be cut.

use std::cell::Cell;

use crate::cutting::{Pattern, Wish};
use crate::planner::context::{Clock, Context};
use crate::planner::schedule::{Cuts, add_pieces};
use crate::planner::weights::Weights;

/// How far a pass moves a piece's value towards what the piece cost in it.
const CORRECTION: f64 = 0.3;
/// [`Effort::passes`] of thorough packing.
const PASSES: usize = 60;
/// The factor between the lengths of run that are tried, and the failures in a row that end this.
const SHORTER: f64 = 0.8;
const FAILURES: usize = 3;

/// How hard to try.
#[derive(Clone, Copy)]
pub struct Effort {
    /// [`Wish::effort`].
    nodes: usize,
    /// Only first passes are made once this many nodes are spent.
    budget: u64,
    /// The most passes over one order.
    passes: usize,
    /// The share of a pattern's set-up that counts against it.
    setups: f64,
}

impl Effort {
    pub const QUICK: Self = Self {
        nodes: 1_000,
        budget: 0,
        passes: 1,
        setups: 0.0,
    };

    pub fn thorough(budget: u64) -> Self {
        Self {
            nodes: 4_000,
            budget,
            passes: PASSES,
            setups: 0.0,
        }
    }

    /// Prefers patterns that are cut often, as far as this share of their set-up pays for.
    pub fn long_runs(setups: f64, passes: usize) -> Self {
        Self {
            budget: u64::MAX,
            passes,
            setups,
            ..Self::QUICK
        }
    }
}

pub struct Packer<'a> {
    pub context: &'a Context<'a>,
    pub weights: &'a Weights,
    pub effort: Effort,
    /// Search nodes so far.
    pub spent: &'a Cell<u64>,
    pub clock: Clock<'a>,
}

/// The result of one pass.
struct Pass {
    cuts: Cuts,
    /// By piece, the stock charged to all its copies.
    charges: Vec<f64>,
    /// Bars or plates beyond the supply.
    lacking: f64,
}

/// A stock that a pass may cut.
struct Choice {
    stock: usize,
    left: f64,
    /// The value for money of its last pattern. Later ones are seldom better.
    merit: f64,
    /// The same for the length of run that it was filled for.
    run: u64,
}

impl Packer<'_> {
    fn wish<'a>(&'a self, values: &'a [f64], limits: &'a [u64]) -> Wish<'a> {
        Wish {
            values,
            limits,
            effort: self.effort.nodes,
            spent: self.spent,
        }
    }

    /// Cuts that yield `order` in whole numbers, from `supply` by stock as far as it goes, or `None`
    /// if the clock runs out first.
    pub fn pack(&self, order: &[f64], supply: &[f64]) -> Option<Cuts> {
        let (instance, mut cuts) = (self.context.instance, Cuts::new());
        for material in 0..instance.materials().len() {
            let pieces = order.iter().zip(instance.pieces());
            let part: Vec<f64> = pieces
                .map(|(n, p)| n * f64::from(p.material == material))
                .collect();
            if part.iter().any(|&amount| amount > 0.0) {
                cuts.extend(self.pack_material(material, &part, supply)?);
            }
        }
        Some(cuts)
    }

    /// Fills the offcuts of patterns that are cut once with what `on_hand` lacks of `due`, as far as
    /// the saw has `time`. The emptiest go first.
    pub fn top_up(&self, cuts: &mut Cuts, due: &[f64], on_hand: &mut [f64], time: &mut f64) {
        let (context, values) = (self.context, &self.weights.values);
        let per_piece = context.instance.saw().map_or(0.0, |saw| saw.time_per_piece);
        let singles = cuts.iter_mut().filter(|cut| cut.1 == 1.0);
        let mut singles: Vec<&mut Pattern> = singles.map(|cut| &mut cut.0).collect();
        singles.sort_by(|a, b| a.value(values).total_cmp(&b.value(values)));
        for pattern in singles {
            let limits: Vec<u64> = missing(due, on_hand).iter().map(|&n| n as u64).collect();
            let fuller = context.cutter.top_up(pattern, self.wish(values, &limits));
            let needed = (fuller.size() - pattern.size()) as f64 * per_piece;
            if needed <= time.max(0.0) {
                *time -= needed;
                add_pieces(on_hand, pattern, -1.0);
                add_pieces(on_hand, &fuller, 1.0);
                *pattern = fuller;
            }
        }
    }

    /// Of equally cheap cuts, it prefers those whose lightest pattern leaves the most room.
    fn pack_material(&self, material: usize, order: &[f64], supply: &[f64]) -> Option<Cuts> {
        let (context, natural) = (self.context, &self.weights.values);
        let least = (self.weights).total(context, order, true, |stock| context.prices[stock]);
        let mut values = natural.clone();
        let mut best: Option<((f64, f64, f64), Cuts)> = None;
        for _ in 0..self.effort.passes {
            let Some(pass) = self.pass(material, order, supply, &values) else {
                break;
            };
            let cuts = || pass.cuts.iter();
            let price: f64 = cuts()
                .map(|cut| cut.1 * context.prices[cut.0.stock()] + self.setup(cut.0.stock()))
                .sum();
            let lightest = cuts().map(|cut| cut.0.value(natural)).fold(1.0, f64::min);
            let score = (pass.lacking, price, lightest);
            if best.as_ref().is_none_or(|best| score < best.0) {
                best = Some((score, pass.cuts));
            }
            if score < (0.0, least + 1e-9, 0.0) || self.spent.get() >= self.effort.budget {
                break;
            }
            for (piece, value) in values.iter_mut().enumerate().filter(|v| order[v.0] > 0.0) {
                *value += CORRECTION * (pass.charges[piece] / order[piece] - *value);
            }
        }
        best.map(|best| best.1)
    }

    fn pass(&self, material: usize, order: &[f64], supply: &[f64], values: &[f64]) -> Option<Pass> {
        let (context, natural) = (self.context, &self.weights.values);
        let choice = |(stock, _): (usize, _)| Choice {
            stock,
            left: supply[stock],
            merit: f64::INFINITY,
            run: u64::MAX,
        };
        let mut choices: Vec<_> = context.instance.stocks_of(material).map(choice).collect();
        let mut left: Vec<u64> = order.iter().map(|&amount| amount as u64).collect();
        let mut pass = Pass {
            cuts: Vec::new(),
            charges: vec![0.0; order.len()],
            lacking: 0.0,
        };
        while left.iter().any(|&left| left > 0) {
            let (choice, pattern) = self.next(&mut choices, self.wish(values, &left))?;
            let useful = useful_part(&pattern, &left);
            let repeats = useful.iter().map(|&(piece, count)| left[piece] / count);
            let mut repeats = repeats.min().filter(|_| !self.clock.is_out())?;
            if choice.left >= 1.0 {
                repeats = repeats.min(choice.left as u64);
            } else {
                pass.lacking += repeats as f64;
            }
            choice.left -= repeats as f64;
            let worth = |&(piece, count): &(usize, u64)| natural[piece] * count as f64;
            let filled = useful.iter().map(worth).sum::<f64>() / context.areas[choice.stock];
            for part in &useful {
                left[part.0] -= repeats * part.1;
                pass.charges[part.0] += repeats as f64 * worth(part) / filled;
            }
            pass.cuts.push((pattern, repeats as f64));
        }
        Some(pass)
    }

    /// The pattern of most value for money, from a stock that is not used up if there is one.
    fn next<'c>(&self, choices: &'c mut [Choice], wish: Wish) -> Option<(&'c mut Choice, Pattern)> {
        let rank = |choice: &Choice| (choice.merit > 0.0 && choice.left >= 1.0, choice.merit);
        let mut patterns = vec![None; choices.len()];
        loop {
            let better = |a: usize, b: usize| match rank(&choices[b]) > rank(&choices[a]) {
                true => b,
                false => a,
            };
            let best = (0..choices.len()).reduce(better)?;
            if let Some(pattern) = patterns[best].take() {
                return Some((&mut choices[best], pattern));
            }
            let choice = &mut choices[best];
            if self.setup(choice.stock) > 0.0 {
                patterns[best] = Some(self.long_run(choice, wish));
                continue;
            }
            let pattern = self.context.cutter.fill(choice.stock, wish);
            let useful = useful_part(&pattern, wish.limits).into_iter();
            let value: f64 = useful.map(|(p, count)| wish.values[p] * count as f64).sum();
            choice.merit = value / self.context.prices[choice.stock];
            patterns[best] = Some(pattern);
        }
    }

    /// What a pattern's set-up counts, in the measure of [`Context::prices`].
    fn setup(&self, stock: usize) -> f64 {
        let (context, instance) = (self.context, self.context.instance);
        if self.effort.setups == 0.0 {
            return 0.0;
        }
        let costs = instance.stocks_of(instance.stocks()[stock].material);
        let dearest = costs.map(|other| other.1.cost).fold(0.0, f64::max);
        let money = instance.pattern_setup_cost() / dearest.max(1e-9);
        let time = context
            .typical_time
            .map_or(0.0, |typical| instance.pattern_setup_time() / typical);
        self.effort.setups * money.max(time).min(1e3)
    }

    /// The pattern whose run has most value for its stock and its set-up. Each length of run allows
    /// only so many copies of each piece.
    fn long_run(&self, choice: &mut Choice, wish: Wish) -> Pattern {
        let (price, setup) = (self.context.prices[choice.stock], self.setup(choice.stock));
        let most = wish.limits.iter().copied().max().unwrap_or(0);
        let supply = if choice.left >= 1.0 {
            choice.left as u64
        } else {
            u64::MAX
        };
        let mut run = most
            .min(supply)
            .min(choice.run.saturating_mul(3).div_ceil(2));
        let (mut best, mut failures) = (Pattern::default(), 0);
        choice.merit = 0.0;
        while run > 0 && failures < FAILURES {
            let limits: Vec<u64> = wish.limits.iter().map(|left| left / run).collect();
            let pattern = self.context.cutter.fill(
                choice.stock,
                Wish {
                    limits: &limits,
                    ..wish
                },
            );
            let repeats = pattern
                .pieces()
                .iter()
                .map(|p| wish.limits[p.0] / u64::from(p.1));
            let repeats = repeats.fold(supply, u64::min) as f64;
            let merit = pattern.value(wish.values) / (price + setup / repeats);
            if merit > choice.merit {
                (best, choice.merit, choice.run, failures) = (pattern, merit, run, 0);
            } else if choice.merit > 0.0 {
                failures += 1;
            }
            run = (run as f64 * SHORTER) as u64;
        }
        best
    }
}

pub fn missing(due: &[f64], on_hand: &[f64]) -> Vec<f64> {
    let short = |(due, on_hand): (&f64, &f64)| (due - on_hand).max(0.0);
    due.iter().zip(on_hand).map(short).collect()
}

/// The pieces of `pattern` that are still wanted.
fn useful_part(pattern: &Pattern, left: &[u64]) -> Vec<(usize, u64)> {
    let wanted = |&(piece, count): &(usize, u32)| (piece, left[piece].min(count.into()));
    let pieces = pattern.pieces().iter().map(wanted);
    pieces.filter(|&(_, count)| count > 0).collect()
}
