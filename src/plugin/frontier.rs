//! The open nodes of a search, in the order of the best-bound rule: by bound, then by how far their
//! parent was from whole numbers, then by age.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::lu::memory::OutOfMemory;

/// Bounds tie if they agree but for this many of the last bits of one plus their size: about 1e-10.
const TIED_BITS: u32 = 19;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    bound: i64,
    fractionality: u64,
    /// It rises with each node, from 1.
    pub serial: usize,
    pub slot: i32,
}

#[derive(Default)]
pub(super) struct Frontier {
    /// It keeps nodes that have been closed until they come to the top.
    heap: BinaryHeap<Reverse<Entry>>,
    serial: usize,
}

impl Frontier {
    /// Takes in a node of a minimization, and returns its serial.
    pub fn insert(
        &mut self,
        slot: i32,
        bound: f64,
        fractionality: f64,
    ) -> Result<usize, OutOfMemory> {
        self.heap.try_reserve(1)?;
        self.serial += 1;
        let size =
            ((1.0 + bound.abs()).to_bits() - 1f64.to_bits() + (1 << (TIED_BITS - 1))) >> TIED_BITS;
        self.heap.push(Reverse(Entry {
            bound: if bound < 0.0 {
                -(size as i64)
            } else {
                size as i64
            },
            fractionality: fractionality.abs().to_bits(),
            serial: self.serial,
            slot,
        }));
        Ok(self.serial)
    }

    /// The best of the `open` nodes, which `is_open` tells from the closed ones.
    pub fn best(&mut self, open: usize, is_open: impl Fn(&Entry) -> bool) -> Option<i32> {
        if self.heap.len() > 4 * open + 1000 {
            self.heap.retain(|entry| is_open(&entry.0));
        }
        while !is_open(&self.heap.peek()?.0) {
            self.heap.pop();
        }
        self.heap.peek().map(|entry| entry.0.slot)
    }
}
