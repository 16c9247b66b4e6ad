//! Cuts the pieces that a damaged schedule lacks, greedily and a little at random.
//!
//! A lacking piece is due in the period in which its stock first falls short, and can be cut then
//! or earlier. The remains of damaged patterns take pieces first, and new runs take the rest.

use std::cell::Cell;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::ledger::{Ledger, Mark};
use crate::cutting::{Pattern, Wish};

/// [`Wish::effort`].
const NODES: usize = 500;
/// The most stocks that are compared for a new run.
const STOCKS_TRIED: usize = 4;
/// With set-ups, how many lengths of a new run are compared on each stock.
const LENGTHS_TRIED: usize = 2;
/// The overtime to cut a bar or plate is as bad as wasting this many.
const OVERTIME_WEIGHT: f64 = 3.0;
/// Surplus is shed up to this many periods from a change.
const SHED_REACH: usize = 2;
/// The most that chance changes a piece's value by, as a fraction.
const NOISE: f64 = 0.4;

/// Copies of a pattern that the ledger does not have yet, and that may take more pieces.
pub struct Remnant {
    pub period: usize,
    pub stock: usize,
    pub pattern: Pattern,
    pub count: f64,
}

/// A run that could be added, and the value that it gives for money.
struct Proposal {
    period: usize,
    pattern: Pattern,
    count: f64,
    merit: f64,
}

pub struct Recreator<'a> {
    pub ledger: Ledger<'a>,
    pub rng: ChaCha8Rng,
    /// The work so far, in search nodes.
    pub spent: Cell<u64>,
    /// By piece, a second opinion beside its size.
    natural: &'a [f64],
    /// The pieces that may be lacking, each with its value in this repair.
    touched: Vec<(usize, f64)>,
    /// By piece, for the period in hand: its value, how many are lacking, and the most that one
    /// bar or plate should take.
    values: Vec<f64>,
    lacking: Vec<f64>,
    limits: Vec<u64>,
}

impl<'a> Recreator<'a> {
    pub fn new(ledger: Ledger<'a>, natural: &'a [f64], rng: ChaCha8Rng) -> Self {
        Self {
            ledger,
            rng,
            spent: Cell::new(0),
            natural,
            touched: Vec::new(),
            values: vec![0.0; natural.len()],
            lacking: vec![0.0; natural.len()],
            limits: vec![0; natural.len()],
        }
    }

    /// Notes that these pieces may be lacking or left over.
    pub fn touch(&mut self, pieces: &[(usize, u32)]) {
        for &(piece, _) in pieces {
            if !self.touched.iter().any(|known| known.0 == piece) {
                self.touched.push((piece, 0.0));
            }
        }
    }

    /// Fills `remnants` in turn, adds runs until no touched piece is lacking, and sheds surplus
    /// around the periods that changed since `start`.
    pub fn repair(&mut self, remnants: &[Remnant], start: Mark) {
        let context = self.ledger.context;
        let (noise, trust) = (
            NOISE * self.rng.random::<f64>().powi(3),
            self.rng.random::<f64>(),
        );
        for (piece, value) in &mut self.touched {
            let blend = trust * self.natural[*piece] + (1.0 - trust) * context.sizes[*piece];
            *value = blend * (1.0 + noise * self.rng.random::<f64>());
        }
        for remnant in remnants {
            (self.ledger).pledge(remnant.period, &remnant.pattern, remnant.count);
        }
        for remnant in remnants {
            let fuller = self.refill(remnant);
            (self.ledger).pledge(remnant.period, &remnant.pattern, -remnant.count);
            self.ledger.cut(remnant.period, &fuller, remnant.count);
        }
        let mut surplus = false;
        while let Some((due, piece)) = self.most_urgent() {
            let run = self.propose(piece, due);
            self.ledger.cut(run.period, &run.pattern, run.count);
            self.touch(run.pattern.pieces());
        }
        for (piece, _) in self.touched.drain(..) {
            surplus |= self.ledger.pieces[piece].last() > Some(&0.0);
            (self.lacking[piece], self.limits[piece]) = (0.0, 0);
        }
        if surplus {
            let changed = self.ledger.changed_since(start);
            let end = context.instance.periods().min(changed.end + SHED_REACH);
            let around = changed.start.saturating_sub(SHED_REACH)..end;
            let runs: usize = self.ledger.cuts[around.clone()].iter().map(Vec::len).sum();
            self.ledger.shed(around);
            self.spent.update(|spent| spent + 10 * runs as u64);
        }
    }

    /// The first period in which a piece is lacking, and the most valuable such piece.
    fn most_urgent(&self) -> Option<(usize, usize)> {
        let due = |&(piece, value): &(usize, f64)| {
            let period = self.ledger.pieces[piece]
                .iter()
                .position(|&left| left < 0.0)?;
            Some((period, value, piece))
        };
        let dues = self.touched.iter().filter_map(due);
        let first = dues.min_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        first.map(|(period, _, piece)| (period, piece))
    }

    /// Finds what is due from `period` to `last`, and what it is worth to cut it in `period`.
    /// Returns whether anything is.
    fn survey(&mut self, period: usize, last: usize) -> bool {
        let (tariff, pieces) = (self.ledger.tariff, self.ledger.context.instance.pieces());
        let mut any = false;
        for &(piece, value) in &self.touched {
            let levels = &self.ledger.pieces[piece];
            let earlier = levels[..period].iter().fold(0.0, |a: f64, &b| a.min(b));
            let (mut lowest, mut due) = (earlier, None);
            for (t, &level) in levels.iter().enumerate().take(last + 1).skip(period) {
                if level < lowest {
                    (lowest, due) = (level, due.or(Some(t)));
                }
            }
            self.lacking[piece] = earlier - lowest;
            if let Some(due) = due {
                let holding = tariff.kept[piece][period] - tariff.kept[piece][due];
                let worth = value - holding / tariff.rates[pieces[piece].material];
                self.values[piece] = worth.max(1e-3 * value);
                any = true;
            }
        }
        let work = self.touched.len() * (4 + self.ledger.cuts.len() / 4);
        self.spent.update(|spent| spent + work as u64);
        any
    }

    /// Sets the limits for a run of `count`. With set-ups they may be rounded up, since a surplus
    /// can be cheaper than another pattern.
    fn divide(&mut self, count: f64) {
        let generous = count > 1.0 && self.ledger.context.instance.sets_up_patterns();
        let bonus = if generous {
            self.rng.random_range(0.0..1.5f64).min(0.999_999)
        } else {
            0.0
        };
        for &(piece, _) in &self.touched {
            self.limits[piece] = (self.lacking[piece] / count + bonus) as u64;
        }
    }

    fn wish(&self) -> Wish<'_> {
        Wish {
            values: &self.values,
            limits: &self.limits,
            effort: NODES,
            spent: &self.spent,
        }
    }

    fn refill(&mut self, remnant: &Remnant) -> Pattern {
        let cutter = &self.ledger.context.cutter;
        if !self.survey(remnant.period, self.ledger.cuts.len() - 1) {
            return remnant.pattern.clone();
        }
        self.divide(remnant.count);
        match remnant.pattern.pieces() {
            [] => cutter.fill(remnant.stock, self.wish()),
            _ => cutter.top_up(&remnant.pattern, self.wish()),
        }
    }

    /// A run that yields some of what is lacking, in time for `piece`, which is `due` first.
    fn propose(&mut self, piece: usize, due: usize) -> Proposal {
        let context = self.ledger.context;
        let (instance, setups) = (context.instance, context.instance.sets_up_patterns());
        let needs = context.typical_time.unwrap_or(0.0) * self.rng.random::<f64>();
        let in_time = (0..=due).rev().find(|&t| self.ledger.time_left(t) >= needs);
        let period = match self.rng.random_range(0..10) {
            0 => self.rng.random_range(due.saturating_sub(2)..=due),
            1 => due,
            _ => in_time.unwrap_or(due),
        };
        let end = instance.periods() - 1;
        let last = match self.rng.random_bool(0.5) {
            true => end,
            false => end.min(due + self.rng.random_range(0..4)),
        };
        self.survey(period, last);
        self.values[piece] *= 1.0 + self.rng.random::<f64>().powi(2);

        let holding = instance.stocks_of(instance.pieces()[piece].material);
        let holding = holding
            .map(|s| s.0)
            .filter(|&s| context.cutter.shares(s)[piece] > 0.0);
        let stocks: Vec<usize> = holding
            .filter(|&s| self.ledger.stock_left(s, period) >= 1.0)
            .collect();
        let mut patterns = Vec::new();
        for &stock in stocks.sample(&mut self.rng, STOCKS_TRIED) {
            for _ in 0..if setups { LENGTHS_TRIED } else { 1 } {
                let count = if setups {
                    self.run_length(piece, stock)
                } else {
                    1.0
                };
                self.divide(count);
                self.limits[piece] = self.limits[piece].max(1);
                patterns.push((period, context.cutter.fill(stock, self.wish()), true));
            }
        }
        for t in (period.saturating_sub(2)..=due).take_while(|_| setups) {
            let cuts = self.ledger.cuts[t].iter();
            let yielding = cuts.filter(|cut| cut.0.pieces().iter().any(|p| p.0 == piece));
            patterns.extend(yielding.map(|cut| (t, cut.0.clone(), false)));
        }
        let proposals = (patterns.into_iter())
            .filter_map(|(t, pattern, new)| self.appraise(period, t, pattern, new));
        let best = proposals.max_by(|a, b| a.merit.total_cmp(&b.merit));
        best.unwrap_or_else(|| self.last_resort(piece, period))
    }

    /// A run that covers some lacking piece with a few copies on each bar or plate, or else all of
    /// them with a few patterns.
    fn run_length(&mut self, piece: usize, stock: usize) -> f64 {
        let shares = self.ledger.context.cutter.shares(stock);
        let other = self.touched.choose(&mut self.rng).map(|other| other.0);
        let piece = other
            .filter(|&p| self.lacking[p] * shares[p] > 0.0)
            .unwrap_or(piece);
        if self.rng.random_bool(0.7) {
            let most = (1.0 / shares[piece]).min(self.lacking[piece]).max(1.0);
            let each = (most * self.rng.random::<f64>().powi(2)).floor() + 1.0;
            return (self.lacking[piece] / each).ceil();
        }
        let all: f64 = self
            .touched
            .iter()
            .map(|p| self.lacking[p.0] * shares[p.0])
            .sum();
        (all * self.rng.random_range(1.0..1.15) / f64::from(self.rng.random_range(1..=3))).ceil()
    }

    /// The best length for a run of `pattern` in `period`, for the survey of `surveyed`. `None` if
    /// it yields nothing that is lacking, or has no stock.
    fn appraise(
        &mut self,
        surveyed: usize,
        period: usize,
        pattern: Pattern,
        new: bool,
    ) -> Option<Proposal> {
        let (context, tariff) = (self.ledger.context, self.ledger.tariff);
        let (instance, pieces) = (context.instance, pattern.pieces());
        let stock = &instance.stocks()[pattern.stock()];
        let rate = tariff.rates[stock.material];
        let price = stock.cost.max(1e-3 * rate * context.areas[pattern.stock()]);
        let share = |time: f64| context.typical_time.map_or(0.0, |typical| time / typical);
        let setup =
            instance.pattern_setup_cost() + rate * share(instance.pattern_setup_time()) / 2.0;
        let (setup, time_left) = (
            setup * f64::from(new),
            self.ledger.time_left(period).max(0.0),
        );
        let time = instance.saw().map_or(0.0, |saw| saw.time(pattern.size()));
        let setup_time = instance.pattern_setup_time() * f64::from(new);
        let merit = |count: f64| {
            let overtime = (count * time + setup_time - time_left).max(0.0);
            let (mut value, mut cost) = (
                0.0,
                setup + count * price + OVERTIME_WEIGHT * rate * share(overtime),
            );
            for &(piece, each) in pieces {
                let (cut, kept) = (count * f64::from(each), &tariff.kept[piece]);
                let useful = cut.min(self.lacking[piece]);
                value += useful * self.values[piece];
                cost += (cut - useful) * kept[period] + useful * (kept[period] - kept[surveyed]);
            }
            value / cost
        };
        let most = self.ledger.stock_left(pattern.stock(), period);
        let fitting = ((time_left - setup_time) / time).floor();
        let lacking = pieces.iter().filter(|p| self.lacking[p.0] > 0.0);
        let ratios = lacking.map(|&(piece, each)| self.lacking[piece] / f64::from(each));
        let counts =
            ratios.flat_map(|ratio| [ratio.floor(), ratio.ceil(), ratio.min(fitting).floor()]);
        let rated = counts
            .map(|count| count.min(most))
            .filter(|&count| count >= 1.0);
        let rated = rated.map(|count| (merit(count) * (1.0 + 1e-9 * count.ln()), count));
        let (merit, count) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
        self.spent
            .update(|spent| spent + (pieces.len() * pieces.len()) as u64);
        Some(Proposal {
            period,
            merit: merit * self.rng.random_range(1.0..1.1),
            pattern,
            count,
        })
    }

    /// A run of the piece's starting pattern, whether or not there is stock for it.
    fn last_resort(&mut self, piece: usize, period: usize) -> Proposal {
        let context = self.ledger.context;
        let starting = context
            .starting(piece)
            .expect("a piece that was cut or due can be cut");
        self.divide(1.0);
        let mut pattern = context.cutter.fill(starting.stock(), self.wish());
        if !pattern.pieces().iter().any(|p| self.lacking[p.0] > 0.0) {
            pattern = starting.clone();
        }
        let lacking = pattern.pieces().iter().filter(|p| self.lacking[p.0] > 0.0);
        let ratios = lacking.map(|&(piece, each)| self.lacking[piece] / f64::from(each));
        Proposal {
            period,
            count: ratios.fold(f64::INFINITY, f64::min).floor().max(1.0),
            pattern,
            merit: 0.0,
        }
    }
}
