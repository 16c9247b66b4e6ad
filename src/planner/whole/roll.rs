//! A dive through the LP of all periods.
//!
//! Patterns are rounded up one by one from the first period on, and the LP finds a use for their
//! other pieces later. Only the last pieces that a period needs are packed. This wastes less than
//! rounding down, which leaves nothing at all of patterns that are cut less than once.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::pack::{Packer, missing};
use super::rounding::whole_lots;
use crate::cutting::Pattern;
use crate::glpk::{BasisStatus, Method, Status};
use crate::lu::RowLayout;
use crate::model::Variable;
use crate::planner::Result;
use crate::planner::context::Context;
use crate::planner::lots::{self, Table};
use crate::planner::lp::{Goal, Horizon};
use crate::planner::schedule::{Cuts, Schedule, add_pieces, stock_used};

/// Runs are short below this average.
const SHORT_RUN: f64 = 1.5;
/// A larger LP takes too long to dive through.
const MOST_ROWS: usize = 1_500;
/// Less than this of a bar or plate is not worth cutting ahead.
const LEAST_AHEAD: f64 = 0.3;
/// A step is taken back if it raises the cost by this many of its bars or plates. After so many
/// such steps in a row, the period is finished by packing.
const SETBACK: f64 = 0.5;
const SETBACKS: usize = 3;
/// So it is after this many steps for each kind of piece.
const STEPS_PER_PIECE: usize = 4;
/// The typical bars or plates of saw time that a period keeps for its packing.
const RESERVE: f64 = 0.3;
/// How many periods are priced at each step, and how many later ones fill offcuts.
const WINDOW: usize = 2;
const LOOKAHEAD: usize = 3;

/// When a dive rounds up and when it packs.
#[derive(Clone, Copy)]
pub struct Manner {
    /// Once the LP cuts less than this beyond what is fixed in a period, what is due there is packed.
    last_stock: f64,
    /// A fraction of a pattern from which it is rounded up along with the largest.
    nearly_whole: f64,
}

impl Manner {
    pub const USUAL: Self = Self {
        last_stock: 2.5,
        nearly_whole: 0.8,
    };

    pub fn by_chance(rng: &mut ChaCha8Rng) -> Self {
        Self {
            last_stock: rng.random_range(1.0..4.0),
            nearly_whole: rng.random_range(0.65..1.0),
        }
    }
}

pub fn can_roll(context: &Context) -> bool {
    context.instance.periods() > 1
        && !context.has_fixed_patterns()
        && !context.instance.has_setups()
        && RowLayout::of(context.instance).rows() <= MOST_ROWS
}

/// Whether rounding `solution` down would leave little of it.
pub fn has_short_runs(solution: &Schedule) -> bool {
    let stock: f64 = solution.cuts.iter().map(stock_used).sum();
    stock < SHORT_RUN * solution.patterns().count() as f64
}

/// A whole schedule that meets demand, or `None` if the clock runs out. It leaves the LP fixed.
pub fn roll(horizon: &mut Horizon, packer: &Packer, manner: Manner) -> Result<Option<Schedule>> {
    let (context, instance) = (packer.context, packer.context.instance);
    let mut schedule = Schedule::idle(instance);
    schedule.production = whole_lots(instance, &horizon.solution()?.0.production);
    horizon.set_goal(Goal::Elastic)?;
    for (period, lots) in schedule.production.iter().enumerate() {
        horizon.reserve(period, RESERVE * context.typical_time.unwrap_or(0.0))?;
        for (product, &lot) in lots.iter().enumerate() {
            horizon.restrict(period, Variable::Production(product), lot..=lot)?;
        }
    }
    let used = schedule.production.iter();
    let used: Table = used.map(|lots| lots::pieces_for(instance, lots)).collect();
    let mut roller = Roller {
        horizon,
        packer,
        manner,
        needed: lots::running(&used, vec![0.0; context.sizes.len()]),
        on_hand: lots::initial_pieces(instance),
        schedule,
    };
    for period in 0..instance.periods() {
        if roller.fix_period(period)?.is_none() {
            return Ok(None);
        }
    }
    Ok(Some(roller.schedule))
}

struct Roller<'a, 'b> {
    horizon: &'b mut Horizon<'a>,
    packer: &'b Packer<'b>,
    manner: Manner,
    /// What is fixed so far.
    schedule: Schedule,
    /// By piece: the running totals that production takes, and all that are fixed or were there.
    needed: Table,
    on_hand: Vec<f64>,
}

impl Roller<'_, '_> {
    /// `None` if the clock runs out.
    fn fix_period(&mut self, period: usize) -> Result<Option<()>> {
        let instance = self.packer.context.instance;
        let Some(mut cost) = self.relax(period, instance.periods())? else {
            return Ok(None);
        };
        let (mut free, mut setbacks) = (self.free(period)?, 0);
        for steps in 0.. {
            let due = missing(&self.needed[period], &self.on_hand);
            let (lacks, left) = (due.iter().any(|&due| due > 0.0), stock_used(&free));
            let step = self.step(&free, setbacks);
            let least = if lacks {
                self.manner.last_stock
            } else {
                LEAST_AHEAD
            };
            let packs = left < least
                || setbacks == SETBACKS
                || step.is_empty()
                || steps > STEPS_PER_PIECE * due.len();
            let cuts = match (packs, lacks) {
                (false, _) => step,
                (true, false) => break,
                (true, true) => match self.pack(period, &due)? {
                    Some(cuts) => cuts,
                    None => return Ok(None),
                },
            };
            self.fix(period, &cuts)?;
            let Some(now) = self.relax(period, WINDOW)? else {
                return Ok(None);
            };
            let price = instance.stocks()[cuts[0].0.stock()].cost;
            if !packs && now - cost > SETBACK * price.max(self.horizon.money) {
                self.unfix(period, &cuts)?;
                setbacks += 1;
            } else {
                (cost, free, setbacks) = (now, self.free(period)?, 0);
            }
        }
        self.horizon.reserve(period, 0.0)?;
        self.bound(period, true).map(Some)
    }

    /// The LP's cost after a round of pricing for `periods` from `first` on, or `None` if the clock
    /// runs out.
    fn relax(&mut self, first: usize, periods: usize) -> Result<Option<f64>> {
        let (master, clock) = (&mut self.horizon.master, self.packer.clock);
        master.periods = first..self.needed.len().min(first + periods);
        let mut status = master.solve(Method::Dual, clock)?;
        // A piece that was to be cut ahead may have no pattern left in the later periods.
        if status == Status::Infeasible {
            let context = self.packer.context;
            for pattern in (0..self.on_hand.len()).filter_map(|piece| context.starting(piece)) {
                master.add(first, pattern, BasisStatus::Lower)?;
            }
            status = master.solve(Method::Primal, clock)?;
        }
        if status != Status::Optimal {
            return Ok(None);
        }
        master.price(&|_| false, clock)?;
        match master.solve(Method::Primal, clock)? {
            Status::Optimal if !clock.is_out() => self.horizon.cost().map(Some),
            _ => Ok(None),
        }
    }

    fn fixed(&self, period: usize, pattern: &Pattern) -> f64 {
        let cuts = self.schedule.cuts[period].iter();
        cuts.filter(|cut| cut.0 == *pattern)
            .fold(0.0, |sum, cut| sum + cut.1)
    }

    /// What the LP cuts in a period beyond what is fixed, the most first.
    fn free(&self, period: usize) -> Result<Cuts> {
        let columns = self.horizon.master.patterns().zip(self.horizon.counts()?);
        let here = columns.filter(|((t, _), count)| *t == period && *count > 0.0);
        let beyond = here.map(|((_, p), count)| (p.clone(), count - self.fixed(period, p)));
        let mut free: Cuts = beyond.filter(|cut| cut.1 > 1e-6).collect();
        free.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(free)
    }

    /// The whole part of `free`, at the first try with what is nearly whole, or else one copy of its
    /// first pattern that has not been tried.
    /// Pieces that no period needs are left out.
    fn step(&self, free: &Cuts, tried: usize) -> Cuts {
        let slack = if tried == 0 {
            1.0 - self.manner.nearly_whole
        } else {
            1e-6
        };
        let whole = free.iter().map(|cut| (&cut.0, (cut.1 + slack).floor()));
        let mut chosen: Vec<_> = whole.filter(|cut| cut.1 > 0.0).collect();
        if chosen.is_empty() {
            chosen.extend(free.get(tried).map(|cut| (&cut.0, 1.0)));
        }
        let mut wanted = missing(&self.needed[self.needed.len() - 1], &self.on_hand);
        let within = |(pattern, count): (&Pattern, f64)| {
            let most = |piece: usize, _| (wanted[piece] / count).ceil() as u32;
            let trimmed = self.packer.context.cutter.trimmed(pattern, most);
            add_pieces(&mut wanted, &trimmed, -count);
            (trimmed.size() > 0).then_some((trimmed, count))
        };
        chosen.into_iter().filter_map(within).collect()
    }

    /// Cuts for what is `due`, with pieces for later periods in their offcuts.
    fn pack(&mut self, period: usize, due: &[f64]) -> Result<Option<Cuts>> {
        let instance = self.packer.context.instance;
        let supply = &self.schedule.stock_left(instance)[period];
        let Some(mut cuts) = self.packer.pack(due, supply) else {
            return Ok(None);
        };
        let (mut on_hand, mut time) = (
            self.on_hand.clone(),
            self.schedule.time_left(instance, period),
        );
        for (pattern, count) in &cuts {
            add_pieces(&mut on_hand, pattern, *count);
            time -= instance
                .saw()
                .map_or(0.0, |saw| count * saw.time(pattern.size()));
        }
        for later in self.needed[period + 1..].iter().take(LOOKAHEAD) {
            self.packer
                .top_up(&mut cuts, later, &mut on_hand, &mut time);
        }
        self.horizon.reserve(period, 0.0)?;
        Ok(Some(cuts))
    }

    fn fix(&mut self, period: usize, cuts: &Cuts) -> Result<()> {
        for (pattern, count) in cuts {
            self.horizon
                .master
                .add(period, pattern, BasisStatus::Lower)?;
            add_pieces(&mut self.on_hand, pattern, *count);
        }
        self.schedule.cuts[period].extend_from_slice(cuts);
        self.bound(period, false)
    }

    /// Takes back the cuts that were fixed last.
    fn unfix(&mut self, period: usize, cuts: &Cuts) -> Result<()> {
        for (pattern, count) in cuts {
            add_pieces(&mut self.on_hand, pattern, -count);
            self.schedule.cuts[period].pop();
        }
        self.bound(period, false)
    }

    /// Makes the LP cut at least what is fixed in a period, and no more if that is `closed`.
    fn bound(&mut self, period: usize, closed: bool) -> Result<()> {
        let columns = self.horizon.master.patterns().enumerate();
        let here = columns.filter(|(_, (t, _))| *t == period);
        let fixed: Vec<_> = here
            .map(|(index, (_, p))| (index, self.fixed(period, p)))
            .collect();
        for (index, count) in fixed {
            let least = count / self.horizon.quantity;
            let most = if closed { least } else { f64::INFINITY };
            self.horizon.master.set_range(index, least..=most)?;
        }
        Ok(())
    }
}
