//! Patterns for what is left of an order: valuable ones that stay within a limit on each piece.
//!
//! This is a heuristic. Each strip is a bounded knapsack with a limited search, and a plate takes
//! strips greedily.

use std::cell::Cell;

use super::frame::{Frame, Item};
use super::pattern::Run;
use super::{Cutter, Pattern};

/// What starting a search or valuing a pattern costs, in nodes.
const SETUP_WORK: usize = 10;
/// A strip's effort is spread over as many breadths as get this many nodes each.
const NODES_PER_BREADTH: usize = 125;

/// What to put into one bar or plate.
#[derive(Clone, Copy)]
pub(crate) struct Wish<'a> {
    /// By piece. Pieces of no positive value are left out.
    pub values: &'a [f64],
    /// The most to take, by piece.
    pub limits: &'a [u64],
    /// How many nodes a search may visit beyond its first, greedy answer.
    pub effort: usize,
    /// Counts the nodes visited, and other work in like measure.
    pub spent: &'a Cell<u64>,
}

impl Cutter {
    /// A valuable pattern, empty only if `stock` holds nothing that is wished for. One of a fixed
    /// pool may exceed the limits, and is valued by the pieces within them.
    pub(crate) fn fill(&self, stock: usize, wish: Wish) -> Pattern {
        let worth = |pattern: &Pattern| -> f64 {
            let within = |&(piece, count): &(usize, u32)| {
                wish.values[piece] * wish.limits[piece].min(count.into()) as f64
            };
            pattern.pieces().iter().map(within).sum()
        };
        // Of two that are worth the same, the one with less surplus.
        let by_worth = |a: &&Pattern, b: &&Pattern| {
            let fewer = || b.size().cmp(&a.size());
            worth(a).total_cmp(&worth(b)).then_with(fewer)
        };
        let made: Vec<Pattern>;
        let choices = match self.fixed_on(stock) {
            Some(fixed) => fixed,
            None => {
                let frames = self.frames_of(stock);
                made = frames.map(|f| self.grow(f, Vec::new(), wish)).collect();
                &made
            }
        };
        wish.spent
            .update(|spent| spent + (SETUP_WORK * choices.len()) as u64);
        let best = choices.iter().max_by(by_worth);
        let useful = best.filter(|best| worth(best) > 0.0);
        useful.cloned().unwrap_or_default()
    }

    /// `pattern` with more pieces in its offcuts. A fixed pool's patterns cannot change.
    pub(crate) fn top_up(&self, pattern: &Pattern, wish: Wish) -> Pattern {
        match self.fixed {
            Some(_) => pattern.clone(),
            None => self.grow(pattern.frame, pattern.strips.to_vec(), wish),
        }
    }

    pub(super) fn grow(&self, index: usize, mut strips: Vec<Vec<Run>>, wish: Wish) -> Pattern {
        let frame = &self.frames[index];
        let mut filler = Filler::new(frame, wish);
        let mut room = frame.across;
        for strip in &mut strips {
            let breadth = frame.breadth(strip);
            room -= breadth;
            let (_, more) = filler.strip(breadth, frame.room(strip), wish.effort);
            filler.take(&more);
            strip.extend(more);
        }
        while let Some(strip) = filler.densest_strip(room, wish.effort) {
            room -= frame.breadth(&strip);
            filler.take(&strip);
            strips.push(strip);
        }
        self.pattern(index, strips)
    }
}

struct Filler<'a> {
    frame: &'a Frame,
    spent: &'a Cell<u64>,
    /// The items of pieces that are left and have a value, by falling rate.
    wanted: Vec<Candidate>,
}

#[derive(Clone, Copy)]
struct Candidate {
    item: usize,
    weight: u64,
    value: f64,
    rate: f64,
    limit: u64,
}

impl<'a> Filler<'a> {
    fn new(frame: &'a Frame, wish: Wish<'a>) -> Self {
        let candidate = |(index, item): (usize, &Item)| Candidate {
            item: index,
            weight: item.along,
            value: wish.values[item.piece],
            rate: wish.values[item.piece] / item.along as f64,
            limit: wish.limits[item.piece],
        };
        let is_wanted = |item: &Item| wish.limits[item.piece] > 0 && wish.values[item.piece] > 0.0;
        let wanted = frame.items.iter().enumerate().filter(|i| is_wanted(i.1));
        let mut wanted: Vec<_> = wanted.map(candidate).collect();
        wanted.sort_by(|a, b| b.rate.total_cmp(&a.rate));
        let spent = wish.spent;
        Self {
            frame,
            spent,
            wanted,
        }
    }

    fn take(&mut self, runs: &[Run]) {
        let items = &self.frame.items;
        self.wanted.retain_mut(|candidate| {
            let same = runs
                .iter()
                .filter(|run| items[run.item].piece == items[candidate.item].piece);
            candidate.limit -= same.map(|run| u64::from(run.count)).sum::<u64>();
            candidate.limit > 0
        });
    }

    /// The strip of most value for its breadth, among breadths spread over those that fit. One that
    /// leaves no room for another is charged for all of the room.
    fn densest_strip(&self, room: u64, effort: usize) -> Option<Vec<Run>> {
        let across = self.wanted.iter().map(|c| self.frame.items[c.item].across);
        let mut breadths: Vec<u64> = across.filter(|&breadth| breadth <= room).collect();
        breadths.sort_unstable();
        breadths.dedup();
        let narrowest = *breadths.first()?;
        let tries = (effort / NODES_PER_BREADTH).max(1).min(breadths.len());
        let tried = breadths
            .iter()
            .rev()
            .step_by(breadths.len().div_ceil(tries));
        let candidates = tried.map(|&breadth| {
            let (value, strip) = self.strip(breadth, self.frame.along, effort / tries);
            let last = room - breadth < narrowest;
            (value / if last { room } else { breadth } as f64, strip)
        });
        let best = candidates.max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, strip)| strip)
    }

    fn strip(&self, breadth: u64, room: u64, effort: usize) -> (f64, Vec<Run>) {
        let usable = |c: &&Candidate| c.weight <= room && self.frame.items[c.item].suits(breadth);
        let candidates: Vec<Candidate> = self.wanted.iter().filter(usable).copied().collect();
        let mut search = Search {
            effort,
            ..Search::default()
        };
        search.descend(&candidates, room, 0.0);
        let work = effort - search.effort + SETUP_WORK + 2 * self.wanted.len();
        self.spent.update(|spent| spent + work as u64);
        (search.best_value, search.best)
    }
}

/// Depth-first branch and bound over candidates by falling rate.
#[derive(Default)]
struct Search {
    effort: usize,
    path: Vec<Run>,
    best: Vec<Run>,
    best_value: f64,
}

impl Search {
    fn descend(&mut self, candidates: &[Candidate], room: u64, value: f64) {
        if value > self.best_value {
            self.best_value = value;
            self.best.clone_from(&self.path);
        }
        for (index, candidate) in candidates.iter().enumerate() {
            self.effort = self.effort.saturating_sub(1);
            if candidate.weight > room {
                continue;
            }
            if value + candidate.rate * room as f64 <= self.best_value {
                return;
            }
            for count in (1..=candidate.limit.min(room / candidate.weight)).rev() {
                self.path.push(Run {
                    item: candidate.item,
                    count: count as u32,
                });
                self.descend(
                    &candidates[index + 1..],
                    room - count * candidate.weight,
                    value + count as f64 * candidate.value,
                );
                self.path.pop();
                self.effort = self.effort.saturating_sub(1);
                if self.effort == 0 {
                    return;
                }
            }
        }
    }
}
