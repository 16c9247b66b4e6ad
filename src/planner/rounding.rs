//! Rounds a fractional schedule to a whole one that follows it closely.
//!
//! Running totals are rounded down, never single periods, so errors do not add up and demand stays
//! met. Each period cuts the whole part of its patterns, and packs what is still missing.

use super::lots::{self, Table};
use super::pack::Packer;
use super::schedule::{Cuts, Schedule, add_pieces, load, overrun};
use crate::cutting::{Cutter, Pattern};
use crate::model::{Instance, Saw};

/// An LP value this close below a whole number is that number.
const SNAP: f64 = 1e-6;

pub(super) struct Rounder<'a> {
    pub instance: &'a Instance,
    pub packer: Packer<'a>,
    /// Offcuts are filled with pieces for up to this many periods ahead.
    pub lookahead: usize,
    /// This many copies of each pattern are left to the packer, which gives it more choice.
    pub withheld: f64,
}

/// The running totals of a table's columns, from `start`.
fn running(table: &Table, mut start: Vec<f64>) -> Table {
    let add = |row: &Vec<f64>| {
        start
            .iter_mut()
            .zip(row)
            .for_each(|(sum, more)| *sum += more);
        start.clone()
    };
    table.iter().map(add).collect()
}

impl Rounder<'_> {
    /// Rounds `target`, which cuts `pieces` in each period. The result may overrun the saw, and is
    /// `None` if the clock runs out.
    pub fn round(&self, target: &Schedule, pieces: &Table) -> Option<Schedule> {
        let instance = self.instance;
        let mut schedule = Schedule::idle(instance);
        schedule.production = self.whole_lots(&target.production);
        let fixed = self.packer.cutter.fixed().is_some();
        let supply = self.supply(&schedule.production, pieces);
        let mut on_hand = lots::initial_pieces(instance);
        for (period, cuts) in schedule.cuts.iter_mut().enumerate() {
            let due = &supply[period];
            for (pattern, count) in &target.cuts[period] {
                let room =
                    |&(piece, n): &(usize, u32)| (due[piece] - on_hand[piece]) / f64::from(n);
                // A fixed pattern's surplus is part of the LP's choice.
                let rooms = pattern.pieces().iter().filter(|_| !fixed).map(room);
                let count = rooms.fold(count + SNAP - self.withheld, f64::min).floor();
                if count > 0.0 {
                    add_pieces(&mut on_hand, pattern, count);
                    cuts.push((pattern.clone(), count));
                }
            }
            let rest = self.packer.pack(&missing(due, &on_hand))?;
            for (pattern, count) in &rest {
                add_pieces(&mut on_hand, pattern, *count);
            }
            cuts.extend(rest);
            let ahead = supply[period + 1..].iter().take(self.lookahead);
            for due in ahead.filter(|_| !fixed) {
                self.top_up(period, cuts, due, &mut on_hand);
            }
        }
        Some(schedule)
    }

    fn whole_lots(&self, production: &Table) -> Table {
        let zeros = vec![0.0; self.instance.products().len()];
        let due = running(&lots::net_demand(self.instance), zeros.clone());
        let planned = running(production, zeros.clone());
        let mut made = zeros;
        let period = |(planned, due): (&Vec<f64>, &Vec<f64>)| {
            let lot = |(made, (planned, due)): (&mut f64, (&f64, &f64))| {
                let total = (planned + SNAP).floor().max(*due);
                total - std::mem::replace(made, total)
            };
            made.iter_mut()
                .zip(planned.iter().zip(due))
                .map(lot)
                .collect()
        };
        planned.iter().zip(&due).map(period).collect()
    }

    /// How many of each piece must have been on hand by the end of each period: what `production`
    /// takes, and what the LP cuts ahead for it.
    fn supply(&self, production: &Table, pieces: &Table) -> Table {
        let used: Table = (production
            .iter()
            .map(|lots| lots::pieces_for(self.instance, lots)))
        .collect();
        let ever = lots::totals(&used);
        let mut supply = running(pieces, lots::initial_pieces(self.instance));
        for (supply, used) in supply.iter_mut().zip(running(&used, vec![0.0; ever.len()])) {
            for (piece, supply) in supply.iter_mut().enumerate() {
                *supply = (*supply + SNAP).floor().clamp(used[piece], ever[piece]);
            }
        }
        supply
    }

    /// Fills the offcuts of patterns that are cut once with pieces that are `due` later, as far as
    /// the saw has time. The emptiest go first.
    fn top_up(&self, period: usize, cuts: &mut Cuts, due: &[f64], on_hand: &mut [f64]) {
        let (instance, values) = (self.instance, self.packer.values());
        let spare = |saw: &Saw| saw.capacity[period] - load(saw, cuts);
        let mut time = instance.saw().map_or(f64::INFINITY, spare);
        let per_piece = instance.saw().map_or(0.0, |saw| saw.time_per_piece);
        let mut singles: Vec<&mut Pattern> = (cuts.iter_mut().filter(|cut| cut.1 == 1.0))
            .map(|cut| &mut cut.0)
            .collect();
        singles.sort_by(|a, b| a.value(&values).total_cmp(&b.value(&values)));
        for pattern in singles {
            let limits: Vec<u64> = missing(due, on_hand).iter().map(|&n| n as u64).collect();
            let wish = self.packer.wish(&values, &limits);
            let fuller = self.packer.cutter.top_up(pattern, wish);
            let needed = (fuller.size() - pattern.size()) as f64 * per_piece;
            if needed <= time.max(0.0) {
                time -= needed;
                add_pieces(on_hand, pattern, -1.0);
                add_pieces(on_hand, &fuller, 1.0);
                *pattern = fuller;
            }
        }
    }
}

fn missing(due: &[f64], on_hand: &[f64]) -> Vec<f64> {
    let short = |(due, on_hand): (&f64, &f64)| (due - on_hand).max(0.0);
    due.iter().zip(on_hand).map(short).collect()
}

impl Schedule {
    /// From the last period back, lets `shed` take pieces out of a period's cuts and out of
    /// `spare`, the pieces that are in stock from then to the end.
    fn shed(&mut self, instance: &Instance, shed: impl Fn(&mut Cuts, &mut [f64])) {
        let mut spare = vec![f64::INFINITY; instance.pieces().len()];
        for (held, cuts) in self.pieces_held(instance).iter().zip(&mut self.cuts).rev() {
            for (spare, held) in spare.iter_mut().zip(held) {
                *spare = spare.min(*held);
            }
            shed(cuts, &mut spare);
        }
    }

    /// Drops every bar or plate whose pieces are never used.
    pub fn drop_unused(&mut self, instance: &Instance) {
        self.shed(instance, |cuts, spare| {
            for (pattern, count) in cuts.iter_mut() {
                let copies = |&(piece, n): &(usize, u32)| (spare[piece] / f64::from(n)).floor();
                let unused = pattern.pieces().iter().map(copies).fold(*count, f64::min);
                add_pieces(spare, pattern, -unused);
                *count -= unused;
            }
            cuts.retain(|cut| cut.1 > 0.0);
        });
    }

    /// Leaves the pieces that are never used out of their patterns, which must not be fixed ones.
    pub fn trim_unused(&mut self, instance: &Instance, cutter: &Cutter) {
        self.shed(instance, |cuts, spare| {
            for (piece, spare) in spare.iter_mut().enumerate() {
                let has = |cut: &(Pattern, f64)| {
                    cut.0.pieces().iter().find(|p| p.0 == piece).map(|p| p.1)
                };
                while *spare >= 1.0
                    && let Some((index, each)) = (0..cuts.len())
                        .rev()
                        .find_map(|i| Some((i, has(&cuts[i])?)))
                {
                    let each = spare.min(each.into());
                    let copies = (*spare / each).floor().min(cuts[index].1);
                    let trimmed = cutter.without(&cuts[index].0, piece, each as u32);
                    *spare -= each * copies;
                    cuts[index].1 -= copies;
                    cuts.push((trimmed, copies));
                    cuts.retain(|cut| cut.1 > 0.0 && cut.0.size() > 0);
                }
            }
        });
    }

    /// Moves bars or plates out of overrun periods into the period before. Only the first period
    /// can stay overrun.
    pub fn cut_earlier(&mut self, instance: &Instance) {
        let Some(saw) = instance.saw() else { return };
        for period in (1..self.cuts.len()).rev() {
            let pieces = instance.pieces().iter();
            let holding: Vec<f64> = pieces.map(|p| p.holding_cost[period - 1]).collect();
            let moved = take_overrun(saw, period, &mut self.cuts[period], &holding);
            self.cuts[period - 1].extend(moved);
        }
    }
}

/// Takes enough out of `cuts` for the rest to fit the period: what is cheapest to hold for its saw
/// time, and for the last bit of time the quickest one.
fn take_overrun(saw: &Saw, period: usize, cuts: &mut Cuts, holding: &[f64]) -> Cuts {
    let mut taken = Cuts::new();
    let Some(mut over) = overrun(saw, period, cuts) else {
        return taken;
    };
    let time = |pattern: &Pattern| saw.time(pattern.size());
    let rate = |pattern: &Pattern| pattern.value(holding) / time(pattern);
    cuts.sort_by(|a, b| rate(&a.0).total_cmp(&rate(&b.0)));
    for (pattern, count) in cuts.iter_mut() {
        let copies = (over / time(pattern)).floor().clamp(0.0, *count);
        over -= copies * time(pattern);
        *count -= copies;
        taken.extend((copies > 0.0).then(|| (pattern.clone(), copies)));
    }
    cuts.retain(|cut| cut.1 > 0.0);
    if overrun(saw, period, cuts).is_some()
        && let Some((pattern, count)) = cuts.iter_mut().min_by_key(|cut| cut.0.size())
    {
        *count -= 1.0;
        taken.push((pattern.clone(), 1.0));
        cuts.retain(|cut| cut.1 > 0.0);
    }
    taken
}
