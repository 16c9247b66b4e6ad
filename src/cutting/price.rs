//! Exact pricing: the patterns that are worth more than a threshold.
//!
//! One pass of dynamic programming gives, for every piece, the best pattern built around it.

use std::collections::HashSet;

use super::frame::{Frame, Item};
use super::knapsack::{Knapsack, Limits, common_divisor};
use super::pattern::Run;
use super::{Cutter, Pattern, Stop};

/// Steps that a knapsack of very fine sizes may keep. Each limit is tried only if the one before
/// found no pattern and no proof; the last takes about 600 MB.
const STEP_LIMITS: [usize; 5] = [1 << 11, 1 << 14, 1 << 17, 1 << 20, 1 << 23];

/// Entries in the tables of a rough search for plates. They fit the fastest cache, and rounding
/// sizes up to them loses about a thousandth of a plate.
const ROUGH_ENTRIES: u64 = 2048;

/// The answer of [`Cutter::price`].
#[derive(Clone, Debug)]
pub struct Offer {
    /// Different patterns worth more than the threshold, the best first.
    pub patterns: Vec<Pattern>,
    /// No pattern is worth more. It is at least the threshold, and without patterns it is above
    /// the threshold only if the search was stopped or ran out of room.
    pub ceiling: f64,
}

/// One pricing problem.
#[derive(Clone, Copy)]
struct Request<'a> {
    values: &'a [f64],
    threshold: f64,
    count: usize,
    steps: usize,
    /// Whether sizes are rounded up to [`ROUGH_ENTRIES`].
    rough: bool,
    stop: Stop<'a>,
}

impl Request<'_> {
    /// The first attempt is short, and always finishes.
    fn is_interrupted(&self) -> bool {
        self.steps > STEP_LIMITS[0] && (self.stop)()
    }
}

/// What a search yields.
#[derive(Default)]
struct Finds {
    patterns: Vec<Pattern>,
    /// Whether an item was left out of a knapsack, so that better patterns may exist.
    partial: bool,
}

impl Cutter {
    /// Finds up to `count` patterns of `stock` worth more than `threshold`, which is not negative,
    /// at `values` by piece. With very fine sizes, `stop` ends the search after a short first
    /// attempt.
    pub fn price(
        &self,
        stock: usize,
        values: &[f64],
        threshold: f64,
        count: usize,
        stop: Stop,
    ) -> Offer {
        if let Some(fixed) = self.fixed_on(stock) {
            let worth = fixed.iter().map(|pattern| (pattern.value(values), pattern));
            let ranked = ranked(worth, threshold);
            return Offer {
                ceiling: ranked.first().map_or(threshold, |best| best.0),
                patterns: ranked.iter().take(count).map(|p| p.1.clone()).collect(),
            };
        }
        let mut offer = Offer {
            patterns: Vec::new(),
            ceiling: self.ceiling(stock, values).max(threshold),
        };
        for steps in STEP_LIMITS {
            let request = Request {
                values,
                threshold,
                count,
                steps,
                rough: false,
                stop,
            };
            if offer.ceiling <= threshold || !offer.patterns.is_empty() || request.is_interrupted()
            {
                break;
            }
            let finds = self.search(stock, request);
            if !finds.partial {
                offer.ceiling = (finds.patterns.first()).map_or(threshold, |p| p.value(values));
            }
            offer.patterns = finds.patterns;
        }
        offer
    }

    /// Like [`Cutter::price`], but content with `enough` patterns from a rough search, which is
    /// many times quicker on finely measured plates. They need not be the best ones.
    pub(crate) fn price_quickly(
        &self,
        stock: usize,
        values: &[f64],
        threshold: f64,
        (enough, count): (usize, usize),
        stop: Stop,
    ) -> Offer {
        let ceiling = self.ceiling(stock, values);
        let frame = &self.frames[self.frames_of(stock).start];
        let sizes = frame.items.iter().flat_map(|i| [i.along, i.across]);
        if self.fixed.is_none()
            && frame.direction.is_some()
            && ceiling > threshold
            && frame.along.max(frame.across) / common_divisor(sizes) > 2 * ROUGH_ENTRIES
        {
            let request = Request {
                values,
                threshold,
                count,
                steps: 0,
                rough: true,
                stop,
            };
            let patterns = self.search(stock, request).patterns;
            if patterns.len() >= enough {
                return Offer { patterns, ceiling };
            }
        }
        self.price(stock, values, threshold, count, stop)
    }

    /// What a stock would be worth if it were full of the piece of most value for its size.
    fn ceiling(&self, stock: usize, values: &[f64]) -> f64 {
        let held = values.iter().zip(self.shares(stock)).filter(|p| *p.1 > 0.0);
        held.map(|(value, share)| value / share).fold(0.0, f64::max)
    }

    fn search(&self, stock: usize, request: Request) -> Finds {
        let (mut found, mut partial) = (Vec::new(), false);
        for index in self.frames_of(stock) {
            let finds = match self.frames[index].direction {
                None => self.price_bar(index, request),
                Some(_) => self.price_plate(index, request),
            };
            partial |= finds.partial;
            found.extend((finds.patterns.into_iter()).map(|p| (p.value(request.values), p)));
        }
        let found = ranked(found, request.threshold).into_iter();
        let patterns = distinct(found.map(|(_, pattern)| pattern), request.count);
        Finds { patterns, partial }
    }

    /// Whether sizes are so fine that the last trace of waste is a hard subset-sum problem.
    pub(crate) fn is_fine(&self) -> bool {
        self.frames.iter().any(|frame| {
            let step = common_divisor(frame.items.iter().map(|item| item.along));
            !Knapsack::suits_table(frame.along, step)
        })
    }

    fn price_bar(&self, number: usize, request: Request) -> Finds {
        let frame = &self.frames[number];
        let value = |item: &Item| request.values[item.piece];
        // A pattern is worth `rate × along`, less its offcut and its pieces' losses.
        let rates = frame.items.iter().map(|i| value(i) / i.along as f64);
        let rate = rates.fold(0.0, f64::max);
        let slack = rate * frame.along as f64 * (1.0 + 1e-14) - request.threshold;
        let loss = |item: &Item| rate * item.along as f64 - value(item);
        let mut items = valuable(frame, request.values);
        items.retain(|(_, item)| loss(item) <= slack);
        let step = common_divisor(items.iter().map(|(_, item)| item.along));

        let limits = Limits {
            steps: request.steps,
            rate,
            slack,
        };

        // Any pattern is one piece between two loads of at most half the bar. Half a bar has far
        // fewer steps than a whole one, but a table is cheaper to fill than to split.
        let halved = !Knapsack::suits_table(frame.along, step);
        if halved {
            items.sort_by(|a, b| loss(a.1).total_cmp(&loss(b.1)));
        }
        let capacity = if halved { frame.along / 2 } else { frame.along };
        let take = |items: &[(usize, &Item)]| {
            let mut knapsack = Knapsack::new(capacity, step, halved.then_some(limits));
            let fits = |&&(index, item): &&(usize, &Item)| {
                !request.is_interrupted() && knapsack.add(index, item.along, value(item))
            };
            let taken = items.iter().take_while(fits).count();
            (knapsack, taken)
        };
        let (first, taken) = take(&items);
        let mut partial = taken < items.len();
        // Steps overflow if many small pieces are nearly as good as each other. Loads of different
        // pieces then pair up in so many ways that some pair fills the bar almost exactly.
        let second = (partial && halved).then(|| take(&items[taken..]).0);

        let mut around = Vec::with_capacity(items.len());
        for &(index, item) in &items {
            let room = frame.along - item.along;
            for other in [Some(&first), second.as_ref()].into_iter().flatten() {
                let (rest, rooms) = match halved {
                    true => first.split(other, room),
                    false => (first.value(room), [room, 0]),
                };
                around.push((value(item) + rest, (index, rooms, other)));
            }
            if request.is_interrupted() {
                partial = true;
                break;
            }
        }
        let build = |(_, (index, rooms, other)): (f64, (usize, [u64; 2], &Knapsack))| {
            let rest = first
                .unpack(rooms[0])
                .into_iter()
                .chain(other.unpack(rooms[1]));
            self.pattern(number, vec![strip_around(index, rest)])
        };
        let patterns = ranked(around, request.threshold).into_iter().map(build);
        Finds {
            patterns: distinct(patterns, request.count),
            partial,
        }
    }

    /// Gilmore and Gomory's two knapsacks: pieces into strips by rising breadth, then strips into
    /// the plate.
    fn price_plate(&self, index: usize, request: Request) -> Finds {
        let frame = &self.frames[index];
        let items = valuable(frame, request.values);
        let knapsack = |capacity: u64, weight: fn(&Item) -> u64| {
            let mut step = common_divisor(items.iter().map(|(_, item)| weight(item)));
            if request.rough {
                step = step.max(capacity / ROUGH_ENTRIES);
            }
            let limits = Limits {
                steps: request.steps,
                rate: 0.0,
                slack: 0.0,
            };
            Knapsack::new(
                capacity,
                step,
                (!Knapsack::suits_table(capacity, step)).then_some(limits),
            )
        };
        let mut along = knapsack(frame.along, |item| item.along);
        let mut across = knapsack(frame.across, |item| item.across);
        let mut finds = Finds::default();
        // For each item, the best strip that has it and no item after it. Every strip has a last
        // item, so none is missed.
        let mut strips = Vec::with_capacity(items.len());
        for &(label, item) in &items {
            if request.is_interrupted() {
                finds.partial = true;
                break;
            }
            let value = request.values[item.piece];
            finds.partial |= !along.add(label, item.along, value);
            let room = frame.along - item.along;
            let worth = value + along.value(room);
            finds.partial |= !across.add(strips.len(), item.across, worth);
            let strip = strip_around(label, along.unpack(room));
            strips.push((worth, frame.across - item.across, strip));
        }
        let around = (strips.iter())
            .map(|(worth, room, strip)| (worth + across.value(*room), (*room, strip)));
        let build = |(_, (room, strip)): (f64, (u64, &Vec<Run>))| {
            let mut plate = vec![strip.clone()];
            for (other, count) in across.unpack(room) {
                plate.extend(std::iter::repeat_n(strips[other].2.clone(), count as usize));
            }
            self.pattern(index, plate)
        };
        let patterns = ranked(around, request.threshold).into_iter().map(build);
        finds.patterns = distinct(patterns, request.count);
        finds
    }
}

/// The frame's items of positive value, with their indices.
fn valuable<'a>(frame: &'a Frame, values: &[f64]) -> Vec<(usize, &'a Item)> {
    let items = frame.items.iter().enumerate();
    items.filter(|(_, item)| values[item.piece] > 0.0).collect()
}

fn strip_around(item: usize, rest: impl IntoIterator<Item = (usize, u32)>) -> Vec<Run> {
    let runs = std::iter::once((item, 1)).chain(rest);
    runs.map(|(item, count)| Run { item, count }).collect()
}

/// Those of `candidates` worth more than `threshold`, the best first.
pub(super) fn ranked<T>(
    candidates: impl IntoIterator<Item = (f64, T)>,
    threshold: f64,
) -> Vec<(f64, T)> {
    let above = candidates.into_iter().filter(|c| c.0 > threshold);
    let mut ranked: Vec<_> = above.collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked
}

/// The first `count` of `patterns` that differ in their pieces.
pub(super) fn distinct(patterns: impl Iterator<Item = Pattern>, count: usize) -> Vec<Pattern> {
    let mut seen = HashSet::new();
    let new = patterns.filter(|pattern| seen.insert(pattern.clone()));
    new.take(count).collect()
}
