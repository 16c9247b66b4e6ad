//! Finds a layout for given pieces, or proves that they have none.
//!
//! The search takes one strip at a time. Some strip holds the broadest piece that is left, and it
//! does no harm to fill that strip until no other piece fits, so only such strips are tried.

use std::cell::Cell;
use std::collections::HashMap;

use super::fill::Wish;
use super::frame::Frame;
use super::pattern::Run;
use super::{Cutter, Pattern, Stop};
use crate::model::PieceCounts;

/// Greedy attempts and search nodes for each first direction. They rise so that a direction that is
/// hard to refute does not hold up one that is easy to lay out.
const EFFORTS: [(usize, usize); 4] = [(1, 1 << 12), (30, 1 << 17), (300, 1 << 22), (3000, 1 << 24)];
/// A greedy attempt of more nodes than this is not repeated.
const GUESS_WORK_LIMIT: u64 = 100_000;
/// Nested calls, which keeps the search within a small stack.
const DEPTH_LIMIT: usize = 1500;
/// Counts that the table of refuted remainders may hold.
const MEMORY_LIMIT: usize = 1 << 24;

pub(super) enum Arrangement {
    Found(Pattern),
    Impossible,
    Undecided,
}

impl Cutter {
    pub(super) fn arrange(&self, stock: usize, counts: &[(usize, u32)], stop: Stop) -> Arrangement {
        if counts.iter().any(|c| self.shares[stock][c.0] == 0.0) {
            return Arrangement::Impossible;
        }
        let search = |index: usize| Some((index, Search::new(&self.frames[index], counts)?));
        let mut open: Vec<_> = self.frames_of(stock).filter_map(search).collect();
        for (attempts, nodes) in EFFORTS {
            let mut undecided = Vec::new();
            for (index, mut search) in open {
                if let Some(pattern) = self.guess(index, counts, attempts, stop) {
                    return Arrangement::Found(pattern);
                }
                if stop() {
                    return Arrangement::Undecided;
                }
                match search.run(nodes) {
                    Ok(true) => return Arrangement::Found(self.pattern(index, search.strips)),
                    Ok(false) => {}
                    Err(GaveUp) => undecided.push((index, search)),
                }
            }
            open = undecided;
        }
        if open.is_empty() {
            Arrangement::Impossible
        } else {
            Arrangement::Undecided
        }
    }

    /// Fills the frame greedily, again and again, with more value on the pieces left over.
    fn guess(
        &self,
        frame: usize,
        counts: &[(usize, u32)],
        attempts: usize,
        stop: Stop,
    ) -> Option<Pattern> {
        let mut values = self.shares(self.frames[frame].stock).to_vec();
        let mut limits = vec![0; values.len()];
        for &(piece, count) in counts {
            limits[piece] = count.into();
        }
        for attempt in 0..attempts {
            let spent = &Cell::new(0);
            let wish = Wish {
                values: &values,
                limits: &limits,
                effort: 2_000,
                spent,
            };
            let pattern = self.grow(frame, Vec::new(), wish);
            if pattern.pieces() == counts {
                return Some(pattern);
            }
            if spent.get() > GUESS_WORK_LIMIT || stop() {
                break;
            }
            // The raise varies, so that attempts do not go round in a circle.
            let raise = 1.01 + 0.02 * (attempt % 7) as f64;
            for entry in counts
                .iter()
                .filter(|entry| !pattern.pieces().contains(entry))
            {
                values[entry.0] *= raise;
            }
        }
        None
    }

    /// Every pattern with at most `limits` of each piece, or `None` if there are over `most` or the
    /// search is stopped.
    pub(crate) fn enumerate(
        &self,
        limits: &[u64],
        most: usize,
        stop: Stop,
    ) -> Option<Vec<Pattern>> {
        if let Some(fixed) = &self.fixed {
            return (fixed.len() <= most).then(|| fixed.clone());
        }
        let mut every = Vec::new();
        for stock in 0..self.shares.len() {
            let (mut all, most) = (vec![Pattern::default()], most - every.len());
            for (piece, &limit) in limits.iter().enumerate() {
                for base in 0..all.len() {
                    for count in (1..=u32::MAX).take_while(|&count| u64::from(count) <= limit) {
                        let mut counts: PieceCounts = all[base].pieces().to_vec();
                        counts.push((piece, count));
                        match self.arrange(stock, &counts, stop) {
                            Arrangement::Found(pattern) if all.len() <= most => all.push(pattern),
                            Arrangement::Impossible => break,
                            _ => return None,
                        }
                    }
                }
            }
            every.extend(all.drain(1..));
        }
        Some(every)
    }
}

struct GaveUp;

struct Search<'a> {
    frame: &'a Frame,
    counts: &'a [(usize, u32)],
    /// The items of the pattern's pieces, by rising breadth.
    items: Vec<usize>,
    /// The area that the pieces leave free.
    spare: u128,
    /// Copies still to place, in the order of `counts`.
    left: Vec<u32>,
    strips: Vec<Vec<Run>>,
    /// The most room across in which each remainder is known not to fit.
    refuted: HashMap<Vec<u32>, u64>,
    nodes: usize,
    depth: usize,
}

/// A strip that is being filled.
struct Opening<'a> {
    breadth: u64,
    /// The room across that is left beside it.
    beside: u64,
    /// Each item that it can use, with its place in `left`; the leading piece comes first.
    choices: &'a [(usize, usize)],
}

impl<'a> Search<'a> {
    /// `None` if the pieces' area alone rules a layout out.
    fn new(frame: &'a Frame, counts: &'a [(usize, u32)]) -> Option<Self> {
        let place = |item: usize| counts.binary_search_by_key(&frame.items[item].piece, |c| c.0);
        let items: Vec<usize> = (0..frame.items.len())
            .filter(|&item| place(item).is_ok())
            .collect();
        let mut spare = frame.area();
        for (&item, &(_, count)) in frame.usable(&items, frame.across).iter().zip(counts) {
            spare = spare.checked_sub(frame.items[item].area().checked_mul(count.into())?)?;
        }
        Some(Self {
            frame,
            counts,
            items,
            spare,
            left: Vec::new(),
            strips: Vec::new(),
            refuted: HashMap::new(),
            nodes: 0,
            depth: 0,
        })
    }

    fn run(&mut self, nodes: usize) -> Result<bool, GaveUp> {
        self.left = self.counts.iter().map(|&(_, count)| count).collect();
        self.strips.clear();
        (self.nodes, self.depth) = (nodes, 0);
        self.place_rest(self.frame.across, self.spare)
    }

    fn slot(&self, item: usize) -> usize {
        let piece = self.frame.items[item].piece;
        self.counts.partition_point(|count| count.0 < piece)
    }

    /// Places all that is left into `room` across, wasting at most `spare`.
    fn place_rest(&mut self, room: u64, spare: u128) -> Result<bool, GaveUp> {
        if self.refuted.get(&self.left).is_some_and(|&r| r >= room) {
            return Ok(false);
        }
        self.nodes = self.nodes.saturating_sub(self.items.len());
        let frame = self.frame;
        let mut items = self.items.clone();
        items.retain(|&item| self.left[self.slot(item)] > 0);
        // Each piece in its narrowest orientation, by rising breadth.
        let mut narrowest = items.clone();
        let mut seen = vec![false; self.left.len()];
        narrowest.retain(|&item| !std::mem::replace(&mut seen[self.slot(item)], true));
        let Some(&lead) = narrowest.last() else {
            return Ok(true);
        };
        if self.least_room(&narrowest, &frame.usable(&items, room)) > u128::from(room) {
            return Ok(false);
        }
        let mut breadths: Vec<u64> = items.iter().map(|&i| frame.items[i].across).collect();
        breadths.retain(|breadth| (frame.items[lead].across..=room).contains(breadth));
        breadths.dedup();
        for breadth in breadths {
            let usable = frame.usable(&items, breadth).into_iter();
            let mut choices: Vec<_> = usable.map(|item| (item, self.slot(item))).collect();
            let leader = self.slot(lead);
            choices.sort_by_key(|&(item, slot)| (slot != leader, std::cmp::Reverse(item)));
            self.nodes = self.nodes.saturating_sub(choices.len());
            let opening = Opening {
                breadth,
                beside: room - breadth,
                choices: &choices,
            };
            self.strips.push(Vec::new());
            if self.fill_strip(&opening, 0, frame.along, spare)? {
                return Ok(true);
            }
            self.strips.pop();
        }
        if self.refuted.len() * (self.left.len() + 16) < MEMORY_LIMIT {
            self.refuted.insert(self.left.clone(), room);
        }
        Ok(false)
    }

    /// A lower bound on the room across: lay the pieces end to end, the broadest first and each
    /// as narrow and as short as it can be, and break the row at each strip's end.
    fn least_room(&self, narrowest: &[usize], shortest: &[usize]) -> u128 {
        let items = &self.frame.items;
        let along = u128::from(self.frame.along);
        let (mut row, mut room) = (0u128, 0);
        for &item in narrowest.iter().rev() {
            let Ok(short) = shortest.binary_search_by_key(&items[item].piece, |&i| items[i].piece)
            else {
                return u128::MAX;
            };
            let before = row.div_ceil(along);
            let count = self.left[self.slot(item)];
            row += u128::from(items[shortest[short]].along) * u128::from(count);
            room += (row.div_ceil(along) - before) * u128::from(items[item].across);
        }
        room
    }

    /// Tries every way to go on with the last strip from choice `next`, with `room` along it.
    fn fill_strip(
        &mut self,
        opening: &Opening,
        next: usize,
        room: u64,
        spare: u128,
    ) -> Result<bool, GaveUp> {
        if self.nodes == 0 || self.depth == DEPTH_LIMIT {
            return Err(GaveUp);
        }
        self.nodes -= 1;
        self.depth += 1;
        let (frame, last) = (self.frame, self.strips.len() - 1);
        let end = if next == 0 { 1 } else { opening.choices.len() };
        for (choice, &(index, slot)) in (next + 1..).zip(&opening.choices[next..end]) {
            let item = &frame.items[index];
            let trim = u128::from(item.along) * u128::from(opening.breadth - item.across);
            let most = (room / item.along).min(self.left[slot].into()) as u32;
            for count in (1..=most).rev() {
                let Some(spare) = spare.checked_sub(trim * u128::from(count)) else {
                    continue;
                };
                self.left[slot] -= count;
                self.strips[last].push(Run { item: index, count });
                let room = room - item.along * u64::from(count);
                if self.fill_strip(opening, choice, room, spare)? {
                    return Ok(true);
                }
                self.strips[last].pop();
                self.left[slot] += count;
            }
        }
        let fits =
            |&(item, slot): &(usize, usize)| self.left[slot] > 0 && frame.items[item].along <= room;
        let full = frame.breadth(&self.strips[last]) == opening.breadth
            && !opening.choices.iter().any(fits);
        let placed = match spare.checked_sub(u128::from(room) * u128::from(opening.breadth)) {
            Some(spare) if full => self.place_rest(opening.beside, spare)?,
            _ => false,
        };
        self.depth -= 1;
        Ok(placed)
    }
}
