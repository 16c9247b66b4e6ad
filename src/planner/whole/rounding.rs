//! Rounds a fractional schedule to a whole one that follows it closely.
//!
//! Running totals are rounded down, never single periods, so errors do not add up and demand stays
//! met. Each period cuts the whole part of its patterns, and packs what is still missing.

use super::pack::{Packer, missing};
use crate::cutting::Pattern;
use crate::model::Instance;
use crate::planner::lots::{self, Table, running};
use crate::planner::schedule::{Schedule, add_pieces};

/// An LP value this close below a whole number is that number.
const SNAP: f64 = 1e-6;

pub struct Rounder<'a> {
    pub packer: Packer<'a>,
    /// Offcuts are filled with pieces for up to this many periods ahead.
    pub lookahead: usize,
    /// This many copies of each pattern are left to the packer, which gives it more choice.
    pub withheld: f64,
}

/// Whole lots that meet demand, and are never ahead of `production`.
pub fn whole_lots(instance: &Instance, production: &Table) -> Table {
    let zeros = vec![0.0; instance.products().len()];
    let due = running(&lots::net_demand(instance), zeros.clone());
    let planned = running(production, zeros.clone());
    let mut made = zeros;
    let period = |(planned, due): (&Vec<f64>, &Vec<f64>)| {
        let lot = |(made, (planned, due)): (&mut f64, (&f64, &f64))| {
            let total = (planned + SNAP).floor().max(*due);
            total - std::mem::replace(made, total)
        };
        (made.iter_mut().zip(planned.iter().zip(due)).map(lot)).collect()
    };
    planned.iter().zip(&due).map(period).collect()
}

impl Rounder<'_> {
    /// Rounds `target`, which cuts `pieces` in each period. The result may overrun the saw or the
    /// supply, and is `None` if the clock runs out.
    pub fn round(&self, target: &Schedule, pieces: &Table) -> Option<Schedule> {
        let context = self.packer.context;
        let (instance, fixed) = (context.instance, context.has_fixed_patterns());
        let mut schedule = Schedule::idle(instance);
        schedule.production = whole_lots(instance, &target.production);
        let needed = self.needed(&schedule.production, pieces);
        let allowances = allowances(instance, target);
        let mut on_hand = lots::initial_pieces(instance);
        let mut used = vec![0.0; instance.stocks().len()];
        for (period, due) in needed.iter().enumerate() {
            let cuts = &mut schedule.cuts[period];
            for (pattern, count) in &target.cuts[period] {
                let room =
                    |&(piece, n): &(usize, u32)| (due[piece] - on_hand[piece]) / f64::from(n);
                // A fixed pattern's surplus is part of the LP's choice.
                let rooms = pattern.pieces().iter().filter(|_| !fixed).map(room);
                let stock = pattern.stock();
                let most =
                    (count + SNAP - self.withheld).min(allowances[period][stock] - used[stock]);
                let count = rooms.fold(most, f64::min).floor();
                if count > 0.0 {
                    add_pieces(&mut on_hand, pattern, count);
                    used[stock] += count;
                    cuts.push((pattern.clone(), count));
                }
            }
            let supply = missing(&allowances[period], &used);
            for (pattern, count) in self.packer.pack(&missing(due, &on_hand), &supply)? {
                add_pieces(&mut on_hand, &pattern, count);
                used[pattern.stock()] += count;
                cuts.push((pattern, count));
            }
            let mut time = schedule.time_left(instance, period);
            for due in needed[period + 1..].iter().take(self.lookahead) {
                (self.packer).top_up(&mut schedule.cuts[period], due, &mut on_hand, &mut time);
            }
        }
        Some(schedule)
    }

    /// How many of each piece must have been on hand by the end of each period: what `production`
    /// takes, and what the LP cuts ahead for it.
    fn needed(&self, production: &Table, pieces: &Table) -> Table {
        let instance = self.packer.context.instance;
        let used: Table = (production
            .iter()
            .map(|lots| lots::pieces_for(instance, lots)))
        .collect();
        let ever = lots::totals(&used);
        let mut needed = running(pieces, lots::initial_pieces(instance));
        for (needed, used) in needed.iter_mut().zip(running(&used, vec![0.0; ever.len()])) {
            for (piece, needed) in needed.iter_mut().enumerate() {
                *needed = (*needed + SNAP).floor().clamp(used[piece], ever[piece]);
            }
        }
        needed
    }
}

/// By period and stock, how many may have been cut by then, so that enough is left for the whole
/// parts of the later patterns of `target`.
fn allowances(instance: &Instance, target: &Schedule) -> Table {
    let mut allowances = lots::arrived(instance);
    for period in (1..allowances.len()).rev() {
        let mut later = allowances[period].clone();
        for (pattern, count) in &target.cuts[period] {
            later[pattern.stock()] -= (count + SNAP).floor();
        }
        (allowances[period - 1].iter_mut().zip(later)).for_each(|(a, later)| *a = a.min(later));
    }
    allowances
}

/// Moves bars or plates out of overrun periods into the period before, as far as they have arrived
/// by then.
pub fn cut_earlier(instance: &Instance, schedule: &mut Schedule) {
    let Some(saw) = instance.saw() else { return };
    let mut left = schedule.stock_left(instance);
    for period in (1..instance.periods()).rev() {
        let Some(mut over) = schedule.overtime(instance, period) else {
            continue;
        };
        let pieces = instance.pieces().iter();
        let holding: Vec<f64> = pieces.map(|p| p.holding_cost[period - 1]).collect();
        let time = |pattern: &Pattern| saw.time(pattern.size());
        let (left, (before, after)) = (&mut left[period - 1], schedule.cuts.split_at_mut(period));
        let cuts = &mut after[0];
        // First what is cheapest to hold for its saw time, then for the last bit the quickest.
        let rate = |pattern: &Pattern| pattern.value(&holding) / time(pattern);
        cuts.sort_by(|a, b| rate(&a.0).total_cmp(&rate(&b.0)));
        for round in [f64::floor, f64::ceil] {
            for (pattern, count) in cuts.iter_mut() {
                let most = count.min(left[pattern.stock()]);
                let copies = round(over / time(pattern) - SNAP).min(most);
                if over > 0.0 && copies > 0.0 {
                    over -= copies * time(pattern) + f64::from(copies == *count) * saw.setup_time;
                    *count -= copies;
                    left[pattern.stock()] -= copies;
                    before[period - 1].push((pattern.clone(), copies));
                }
            }
            cuts.retain(|cut| cut.1 > 0.0);
            cuts.sort_by_key(|cut| cut.0.size());
        }
    }
}
