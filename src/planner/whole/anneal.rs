//! Simulated annealing on whole schedules, by ruin and repair.
//!
//! A move takes strips or whole runs out of a few patterns of nearby periods, or shifts a run or a
//! lot in time. What is then lacking is cut anew. Saving a bar or plate takes many moves that change
//! no cost, so the search is also rewarded for gathering the waste in few of them.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ledger::{Ledger, Mark, Tariff};
use super::recreate::{Recreator, Remnant};
use crate::cutting::Pattern;
use crate::planner::context::{Clock, Context};
use crate::planner::run::Candidate;
use crate::planner::schedule::Schedule;
use crate::planner::weights::Weights;

/// What a move costs beside its searches, in nodes.
const MOVE_WORK: u64 = 250;
/// The share of the work that goes into a last descent on the cost alone.
const POLISH: f64 = 0.1;
/// The temperature falls by this factor in the course of a search.
const COOLING: f64 = 30.0;

/// How one search goes. Amounts of money are in typical bars or plates.
#[derive(Clone, Copy)]
pub struct Style {
    pub seed: u64,
    /// In search nodes.
    pub work: u64,
    pub temperature: f64,
    /// The weight of [`Ledger::scatter`].
    pub gathering: f64,
    /// The cost of [`Schedule::excess`].
    pub penalty: f64,
    /// Whether to stop at the first valid schedule.
    pub until_valid: bool,
}

pub struct Annealed {
    /// The best schedule on the way.
    pub best: Candidate,
    /// Where the search stood before its last descent, which is where to go on from.
    pub last: Schedule,
    /// The cost of that, with its scatter and its excess.
    pub energy: f64,
}

pub fn anneal(
    context: &Context,
    (tariff, weights): (&Tariff, &Weights),
    start: &Schedule,
    style: Style,
    clock: Clock,
) -> Annealed {
    let ledger = Ledger::new(context, tariff, start);
    let cuts = || ledger.cuts.iter().flatten();
    let worth = |cut: &(Pattern, f64)| {
        let stock = cut.0.stock();
        cut.1 * tariff.rates[context.instance.stocks()[stock].material] * context.areas[stock]
    };
    let typical = cuts().map(worth).sum::<f64>() / cuts().map(|cut| cut.1).sum::<f64>();
    let typical = typical.max(tariff.rates.iter().copied().fold(f64::INFINITY, f64::min) / 8.0);
    let scatter =
        |cut: &(Pattern, f64)| worth(cut) * ledger.fill(&cut.0) * (1.0 - ledger.fill(&cut.0));
    let base = start.cost(context.instance) + style.gathering * cuts().map(scatter).sum::<f64>();
    let unit = typical + context.instance.pattern_setup_cost();
    let mut search = Search {
        best: (ledger.excess(), 0.0, ledger.mark()),
        shifts: match (context.instance.periods(), context.instance.has_setups()) {
            (1, _) => 0.01,
            (_, false) => 0.08,
            (_, true) => 0.3,
        },
        gathering: style.gathering,
        penalty: style.penalty * unit,
        maker: Recreator::new(
            ledger,
            &weights.values,
            ChaCha8Rng::seed_from_u64(style.seed),
        ),
    };
    let goes_on = |search: &Search, work: f64| {
        (search.maker.spent.get() as f64) < work
            && !(style.until_valid && search.best.0 == 0.0)
            && !clock.is_out()
    };
    let work = style.work as f64 * (1.0 - POLISH);
    while goes_on(&search, work) {
        let done = search.maker.spent.get() as f64 / work;
        search.step(style.temperature * unit / COOLING.powf(done));
    }
    let (last, energy) = (search.maker.ledger.schedule(), base + search.energy());
    search.gathering = 0.0;
    while goes_on(&search, style.work as f64) {
        search.step(0.0);
    }
    search.maker.ledger.go_back(search.best.2);
    Annealed {
        best: Candidate::new(context, search.maker.ledger.schedule()),
        last,
        energy,
    }
}

struct Search<'a> {
    maker: Recreator<'a>,
    /// The share of moves that shift a run or a lot.
    shifts: f64,
    gathering: f64,
    penalty: f64,
    /// The least excess and then cost so far, and the way back to it.
    best: (f64, f64, Mark),
}

impl Search<'_> {
    fn energy(&self) -> f64 {
        let ledger = &self.maker.ledger;
        ledger.cost + self.gathering * ledger.scatter + self.penalty * ledger.excess()
    }

    fn step(&mut self, temperature: f64) {
        let (mark, before) = (self.maker.ledger.mark(), self.energy());
        let mut remnants = Vec::new();
        let period = self.focus();
        if self.maker.ledger.time_left(period) < 0.0 && self.maker.rng.random_bool(0.4) {
            self.skim(period);
        } else if !self.maker.rng.random_bool(self.shifts) {
            self.ruin(period, &mut remnants);
        } else if self.maker.rng.random_bool(0.5) {
            self.shift_run(period);
        } else {
            self.shift_lot(period);
            if self.maker.rng.random_bool(0.5) {
                self.ruin(period, &mut remnants);
            }
        }
        self.maker.repair(&remnants, mark);
        self.maker.spent.update(|spent| spent + MOVE_WORK);

        let allowance = -temperature * (1.0 - self.maker.rng.random::<f64>()).ln();
        let (excess, cost) = (self.maker.ledger.excess(), self.maker.ledger.cost);
        let (least, cheapest, _) = self.best;
        let tie = (excess - least).abs() <= 1e-9 * excess.min(least);
        if if tie { cost < cheapest } else { excess < least } {
            self.best = (excess, cost, self.maker.ledger.settle());
        } else if self.energy() > before + allowance {
            self.maker.ledger.go_back(mark);
        }
    }

    /// A period, more often one that is overrun.
    fn focus(&mut self) -> usize {
        let (ledger, rng) = (&self.maker.ledger, &mut self.maker.rng);
        let first = rng.random_range(0..ledger.cuts.len());
        let mut others = (0..3).map(|_| rng.random_range(0..ledger.cuts.len()));
        others.find(|&t| ledger.time_left(t) < 0.0).unwrap_or(first)
    }

    /// A period near `period`, and now and then any.
    fn near(&mut self, period: usize) -> usize {
        let (periods, rng) = (self.maker.ledger.cuts.len(), &mut self.maker.rng);
        let reach = *[1, 1, 1, 2, 2, 4, periods].choose(rng).unwrap_or(&1);
        rng.random_range(period.saturating_sub(reach)..periods.min(period + reach + 1))
    }

    /// A run of a period, of `material` if one is given: the emptiest of `draws` at random.
    fn pick(
        &mut self,
        period: usize,
        material: Option<usize>,
        draws: usize,
    ) -> Option<(Pattern, f64)> {
        let (ledger, rng) = (&self.maker.ledger, &mut self.maker.rng);
        let stocks = ledger.context.instance.stocks();
        let (cuts, tries) = (&ledger.cuts[period], 4 * draws);
        let drawn = (0..tries).filter_map(|_| cuts.choose(rng));
        let drawn =
            drawn.filter(|cut| material.is_none_or(|m| stocks[cut.0.stock()].material == m));
        let filled = drawn.take(draws).map(|cut| (ledger.fill(&cut.0), cut));
        filled
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, cut)| cut.clone())
    }

    /// How many copies of a run to take: mostly all if patterns have set-ups, else mostly one.
    fn copies(&mut self, count: f64) -> f64 {
        let rng = &mut self.maker.rng;
        match (
            rng.random_bool(0.8),
            self.maker.ledger.context.instance.sets_up_patterns(),
        ) {
            (true, true) => count,
            (true, false) => 1.0,
            (false, _) => (count * rng.random::<f64>()).floor() + 1.0,
        }
    }

    /// Damages a few runs. The first is a wasteful one, which mostly gets what the others leave.
    fn ruin(&mut self, focus: usize, remnants: &mut Vec<Remnant>) {
        let context = self.maker.ledger.context;
        let (instance, mut material) = (context.instance, None);
        let varied = instance.stocks().len() > 1 || instance.sets_up_patterns();
        let least = if varied { 1 } else { 2 };
        for number in 0..self.maker.rng.random_range(least..=4) {
            let period = match number == 0 || self.maker.rng.random_bool(0.4) {
                true => focus,
                false => self.near(focus),
            };
            let runs = self.maker.ledger.cuts[period].len().min(100);
            let draws = match (number, self.maker.rng.random_range(0..4)) {
                (_, 0) => 1,
                (0, _) | (_, 1) => 1 + runs,
                _ => 2,
            };
            let Some((pattern, count)) = self.pick(period, material, draws) else {
                continue;
            };
            material = Some(instance.stocks()[pattern.stock()].material);
            let count = self.copies(count);
            self.maker.ledger.cut(period, &pattern, -count);
            self.maker.touch(pattern.pieces());
            let rng = &mut self.maker.rng;
            if context.has_fixed_patterns() || varied && rng.random_bool(0.5) {
                continue;
            }
            let share = rng.random_range(0.1..1.2f64).min(1.0);
            remnants.push(Remnant {
                period,
                stock: pattern.stock(),
                pattern: context.cutter.thinned(&pattern, share, rng),
                count,
            });
        }
        remnants.reverse();
        if self.maker.rng.random_bool(0.3) {
            remnants.shuffle(&mut self.maker.rng);
        }
    }

    /// Takes one copy each from a few runs of an overrun period. What is due then is packed anew,
    /// and the rest is cut later.
    fn skim(&mut self, period: usize) {
        for _ in 0..self.maker.rng.random_range(1..=6) {
            if let Some((pattern, _)) = self.pick(period, None, 1) {
                self.maker.ledger.cut(period, &pattern, -1.0);
                self.maker.touch(pattern.pieces());
            }
        }
    }

    fn shift_run(&mut self, period: usize) {
        if let Some((pattern, count)) = self.pick(period, None, 1) {
            let (count, target) = (self.copies(count), self.near(period));
            self.maker.ledger.cut(period, &pattern, -count);
            self.maker.ledger.cut(target, &pattern, count);
            self.maker.touch(pattern.pieces());
        }
    }

    /// Moves some of a lot to another period. Within its own, it makes one more, which uses up
    /// spare pieces, or drops what is never sold.
    fn shift_lot(&mut self, period: usize) {
        let (context, target) = (self.maker.ledger.context, self.near(period));
        let (ledger, rng) = (&mut self.maker.ledger, &mut self.maker.rng);
        let index = rng.random_range(0..ledger.products.len());
        let (product, held) = (&context.instance.products()[index], &ledger.products[index]);
        let end = if target == period { held.len() } else { target };
        let until = held.iter().take(end).skip(period);
        let most = until.fold(ledger.production[period][index], |a, &b| a.min(b));
        let count = match rng.random_range(0..4) {
            0 => most.min(1.0),
            1 => (most * rng.random::<f64>().powi(2)).ceil(),
            _ => most,
        };
        let cuttable = || {
            product
                .pieces
                .iter()
                .all(|p| context.starting(p.0).is_some())
        };
        if count > 0.0 && (target >= period || cuttable()) {
            ledger.make(period, index, -count);
            if target != period {
                ledger.make(target, index, count);
            }
        } else if ledger.tariff.made[index][period] < 0.0 && cuttable() {
            ledger.make(period, index, 1.0);
        }
        self.maker.touch(&product.pieces);
    }
}
