//! The unbounded knapsack problem, solved for all capacities at once.

use crate::simd::{Isa, vectorized};

/// The largest capacity, in multiples of the weights' common divisor, that gets a full table.
const TABLE_LIMIT: u64 = 1 << 16;

/// The most value that fits each capacity, for the items added so far.
pub(super) struct Knapsack {
    /// Weights are rounded up to multiples of this, and are stored divided by it.
    step: u64,
    capacity: u64,
    /// Those that improved some capacity.
    items: Vec<Item>,
    best: Staircase,
}

#[derive(Clone, Copy)]
struct Item {
    label: usize,
    load: Load,
}

#[derive(Clone, Copy, Default)]
struct Load {
    weight: u64,
    value: f64,
}

enum Staircase {
    /// The value at each capacity.
    Table(Vec<f64>),
    /// Only the capacities at which the value rises. Their number does not grow with the
    /// fineness of the unit once all sums of weights differ.
    Steps { steps: Vec<Load>, limits: Limits },
}

/// Limits on the steps that a knapsack without a table keeps.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// An item that would take more steps than this is refused.
    pub steps: usize,
    /// Loads worth less than `rate × weight − slack` are of no interest to the caller.
    pub rate: f64,
    pub slack: f64,
}

/// The greatest common divisor of positive `weights`, or 1 if there are none.
pub(super) fn common_divisor(weights: impl IntoIterator<Item = u64>) -> u64 {
    let gcd = |mut a: u64, mut b: u64| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    weights.into_iter().fold(0, gcd).max(1)
}

impl Knapsack {
    /// Whether a table is the better way to hold this capacity.
    pub fn suits_table(capacity: u64, step: u64) -> bool {
        capacity / step <= TABLE_LIMIT
    }

    /// An empty knapsack, which is exact for weights that are multiples of `step`. It keeps steps
    /// within `limits`, or else a table.
    pub fn new(capacity: u64, step: u64, limits: Option<Limits>) -> Self {
        let best = match limits {
            None => Staircase::Table(vec![0.0; (capacity / step) as usize + 1]),
            Some(limits) => Staircase::Steps {
                steps: vec![Load::default()],
                limits: Limits {
                    rate: limits.rate * step as f64,
                    ..limits
                },
            },
        };
        Self {
            step,
            capacity: capacity / step,
            items: Vec::new(),
            best,
        }
    }

    /// Allows any number of copies of an item. Returns false, and changes nothing, if that would
    /// take too many steps.
    #[must_use]
    pub fn add(&mut self, label: usize, weight: u64, value: f64) -> bool {
        let weight = weight.div_ceil(self.step);
        if weight > self.capacity || self.at(weight) >= value {
            return true;
        }
        let load = Load { weight, value };
        match &mut self.best {
            Staircase::Table(table) => raise_table(Isa::default(), table, weight as usize, value),
            Staircase::Steps { steps, limits } => {
                match raise_steps(steps, load, self.capacity, *limits) {
                    Some(raised) => *steps = raised,
                    None => return false,
                }
            }
        }
        self.items.push(Item { label, load });
        true
    }

    /// The most value that fits `room`, which is at most the capacity.
    pub fn value(&self, room: u64) -> f64 {
        self.at(room / self.step)
    }

    fn at(&self, room: u64) -> f64 {
        match &self.best {
            Staircase::Table(table) => table[room as usize],
            Staircase::Steps { steps, .. } => {
                steps[steps.partition_point(|step| step.weight <= room) - 1].value
            }
        }
    }

    /// Shares `room` between a load of this knapsack and one of `other`, which has the same step,
    /// so that they are worth the most together. Returns that worth and the room of each. Neither
    /// knapsack has a table.
    pub fn split(&self, other: &Self, room: u64) -> (f64, [u64; 2]) {
        let (Staircase::Steps { steps: ours, .. }, Staircase::Steps { steps: theirs, .. }) =
            (&self.best, &other.best)
        else {
            unreachable!("only steps are split");
        };
        let room = room / self.step;
        // With itself, the other half of the pairs are mirror images.
        let most = if std::ptr::eq(self, other) {
            room / 2
        } else {
            room
        };
        let mut best = (0.0, [0, 0]);
        let mut partner = theirs.len() - 1;
        for load in ours.iter().take_while(|load| load.weight <= most) {
            while load.weight + theirs[partner].weight > room {
                partner -= 1;
            }
            let partner = theirs[partner];
            if load.value + partner.value > best.0 {
                let rooms = [load.weight * self.step, partner.weight * self.step];
                best = (load.value + partner.value, rooms);
            }
        }
        best
    }

    /// The labels and counts of a load worth [`Knapsack::value`]. A label may come twice.
    pub fn unpack(&self, room: u64) -> Vec<(usize, u32)> {
        let mut room = room / self.step;
        let mut counts: Vec<(usize, u32)> = Vec::new();
        let mut place = self.items.len();
        while self.at(room) > 0.0 {
            // The item that last raised a value still accounts for it, rounding included. Items
            // that were passed over seldom come back, so the search goes on where it left off.
            let (target, fits) = (self.at(room), |item: &Item| item.load.weight <= room);
            let accounts = |&index: &usize| {
                let item = &self.items[index];
                fits(item) && item.load.value + self.at(room - item.load.weight) >= target
            };
            let mut order = (0..place).rev().chain(place..self.items.len());
            let Some(index) = order.find(accounts) else {
                break;
            };
            let item = &self.items[index];
            (place, room) = (index + 1, room - item.load.weight);
            match counts.last_mut() {
                Some((label, count)) if *label == item.label => *count += 1,
                _ => counts.push((item.label, 1)),
            }
        }
        counts
    }
}

vectorized! {
    /// Works in blocks of `weight` entries, each of which reads only the block before it, so that
    /// the compiler vectorizes the inner loop.
    fn raise_table<V>(table: &mut [f64], weight: usize, value: f64) {
        let (mut before, rest) = table.split_at_mut(weight);
        for block in rest.chunks_mut(weight) {
            for (entry, lighter) in block.iter_mut().zip(&*before) {
                let with_item = lighter + value;
                *entry = if with_item > *entry { with_item } else { *entry };
            }
            before = block;
        }
    }
}

/// Merges `old` with the result itself shifted by `item`, which allows any number of copies.
fn raise_steps(old: &[Load], item: Load, capacity: u64, limits: Limits) -> Option<Vec<Load>> {
    let mut new = Vec::with_capacity(old.len() * 2);
    new.push(Load::default());
    let (mut kept, mut shifted) = (1, 0);
    loop {
        let with_item = new.get(shifted).map(|step| Load {
            weight: step.weight + item.weight,
            value: step.value + item.value,
        });
        let with_item = with_item.filter(|step| step.weight <= capacity);
        let next = match (old.get(kept), with_item) {
            (None, None) => return Some(new),
            (Some(&step), other) if other.is_none_or(|other| step.weight <= other.weight) => {
                kept += 1;
                step
            }
            (_, other) => {
                shifted += 1;
                other?
            }
        };
        let last = new.len() - 1;
        if next.value <= new[last].value
            || next.value < limits.rate * next.weight as f64 - limits.slack
        {
            continue;
        }
        if next.weight == new[last].weight {
            new[last] = next;
        } else if new.len() < limits.steps {
            new.push(next);
        } else {
            return None;
        }
    }
}
