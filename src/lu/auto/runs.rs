//! Long sparse vectors over the steps. Where eight steps in a row hold several entries, those are kept
//! as a block for vector code. Fill gathers in the late steps, so most of it ends up in blocks.

use std::array::from_fn;

use super::width::Width;
use crate::lu::dense::larger;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Span;
use crate::lu::tuning::{BLOCK_COST, BLOCK_ENTRIES, LONG_RUN};
use crate::lu::work::{Block, Reach, WORD, Work, ones};
use crate::simd::{LANES, Lanes};

/// The first step of a block, and the lanes that hold entries.
#[derive(Clone, Copy, Default)]
struct Head<W> {
    first: W,
    lanes: u8,
}

/// Vectors, one after the other.
#[derive(Default)]
pub(super) struct Runs<W> {
    steps: Vec<W>,
    values: Vec<f64>,
    heads: Vec<Head<W>>,
    blocks: Vec<Block>,
}

/// Where a vector lies in its [`Runs`].
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    singles: Span,
    blocks: Span,
}

impl Extent {
    /// What a pass over the vector costs.
    #[inline(always)]
    pub fn cost(self) -> usize {
        self.singles.len as usize + BLOCK_COST * self.blocks.len as usize
    }
}

/// One vector. It lies within any [`Work`] as large as the one that it was taken from.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, W> {
    steps: &'a [W],
    values: &'a [f64],
    heads: &'a [Head<W>],
    blocks: &'a [Block],
}

/// The top bit of each byte that has at least `BLOCK_ENTRIES` bits set.
#[inline(always)]
fn full_bytes(bits: u64) -> u64 {
    const BYTES: u64 = u64::MAX / 0xFF;
    let pairs = bits - (bits >> 1 & (0x55 * BYTES));
    let nibbles = (pairs & (0x33 * BYTES)) + (pairs >> 2 & (0x33 * BYTES));
    let counts = (nibbles + (nibbles >> 4)) & (0x0F * BYTES);
    (counts + (0x80 - BLOCK_ENTRIES as u64) * BYTES) & (0x80 * BYTES)
}

impl<W: Width> Runs<W> {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.steps.clear();
        self.values.clear();
        self.heads.clear();
        self.blocks.clear();
    }

    fn try_room(&mut self, singles: usize, blocks: usize) -> Result<(), OutOfMemory> {
        self.steps.try_room(singles)?;
        self.values.try_room(singles)?;
        self.heads.try_room(blocks)?;
        self.blocks.try_room(blocks)
    }

    /// Makes room to take a vector of at most `entries` entries among `steps` steps.
    pub fn reserve(&mut self, entries: usize, steps: usize) -> Result<(), OutOfMemory> {
        let blocks = steps.div_ceil(LANES);
        let singles = entries.min(LONG_RUN.max(blocks * (BLOCK_ENTRIES - 1)));
        self.try_room(singles, blocks.min(entries / BLOCK_ENTRIES))
    }

    /// The extent of all that follows the given lengths.
    #[inline(always)]
    fn since(&self, singles: usize, blocks: usize) -> Extent {
        let span = |start: usize, end: usize| Span {
            start: start as u32,
            len: (end - start) as u32,
        };
        Extent {
            singles: span(singles, self.steps.len()),
            blocks: span(blocks, self.heads.len()),
        }
    }

    /// Appends the marked values of `work`, of which there are `count`, but for noise and for the steps
    /// in the bitmap `except`. [`Self::reserve`] has made room.
    #[inline(always)]
    pub fn take<V: Lanes>(
        &mut self,
        work: &Work,
        count: usize,
        except: impl Fn(usize) -> u64,
    ) -> Extent {
        let (singles, blocks, noise) = (self.steps.len(), self.heads.len(), work.noise);
        let words = work.blocks().as_chunks::<{ WORD / LANES }>().0;
        work.each_word(
            #[inline(always)]
            |index, bits| {
                let (mut bits, word) = (bits & !except(index), &words[index]);
                let full = if count < LONG_RUN {
                    0
                } else {
                    full_bytes(bits)
                };
                for byte in ones(full).map(|bit| bit / LANES) {
                    let values = V::load(&word[byte].0);
                    let lanes = (bits >> (LANES * byte)) as u8 & !values.abs().lt(V::splat(noise));
                    let first = W::new(WORD * index + LANES * byte);
                    self.heads.push(Head { first, lanes });
                    self.blocks
                        .push(Block(V::select(lanes, values, V::splat(0.0)).to_array()));
                    bits &= !(0xFF << (LANES * byte));
                }
                for bit in ones(bits) {
                    let value = word[bit / LANES].0[bit % LANES];
                    if value.abs() < noise {
                        continue;
                    }
                    self.steps.push(W::new(WORD * index + bit));
                    self.values.push(value);
                }
            },
        );
        self.since(singles, blocks)
    }

    /// Appends `scale * run`.
    #[inline(always)]
    pub fn append(&mut self, run: Run<'_, W>, scale: f64) -> Result<Extent, OutOfMemory> {
        let (singles, blocks) = (self.steps.len(), self.heads.len());
        self.try_room(run.steps.len(), run.heads.len())?;
        self.steps.extend_from_slice(run.steps);
        self.values
            .extend(run.values.iter().map(|value| scale * value));
        self.heads.extend_from_slice(run.heads);
        self.blocks.extend(
            run.blocks
                .iter()
                .map(|block| Block(from_fn(|k| scale * block.0[k]))),
        );
        Ok(self.since(singles, blocks))
    }

    #[inline(always)]
    pub fn get(&self, extent: Extent) -> Run<'_, W> {
        Run {
            steps: &self.steps[extent.singles.range()],
            values: &self.values[extent.singles.range()],
            heads: &self.heads[extent.blocks.range()],
            blocks: &self.blocks[extent.blocks.range()],
        }
    }

    /// The only vector.
    #[inline(always)]
    pub fn only(&self) -> Run<'_, W> {
        self.get(self.since(0, 0))
    }
}

/// # Safety
/// `x` is a whole number of blocks, and has the step `first`.
#[inline(always)]
unsafe fn block_at<W: Width>(x: &mut [f64], first: W) -> &mut [f64; LANES] {
    // SAFETY: a block starts at a multiple of its length, so all of it is within `x`.
    unsafe { &mut *x.as_mut_ptr().add(first.get()).cast() }
}

impl<W: Width> Run<'_, W> {
    /// The number of entries.
    #[inline(always)]
    pub fn len(self) -> usize {
        let lanes = self
            .heads
            .iter()
            .map(|head| head.lanes.count_ones() as usize);
        self.steps.len() + lanes.sum::<usize>()
    }

    /// Calls `visit` with the step and the value of each entry.
    #[inline(always)]
    pub fn each(self, mut visit: impl FnMut(usize, f64)) {
        for (step, &value) in self.steps.iter().zip(self.values) {
            visit(step.get(), value);
        }
        for (head, block) in self.heads.iter().zip(self.blocks) {
            ones(head.lanes.into()).for_each(|lane| visit(head.first.get() + lane, block.0[lane]));
        }
    }

    /// `x += scale * self`.
    ///
    /// # Safety
    /// `x` is the values of a [`Work`] that the run lies within.
    #[inline(always)]
    pub unsafe fn add<V: Lanes>(self, scale: f64, x: &mut [f64]) {
        let ((steps, last_steps), (values, last_values)) =
            (self.steps.as_chunks::<4>(), self.values.as_chunks::<4>());
        // SAFETY: the caller vouches for the steps.
        unsafe {
            for (head, block) in self.heads.iter().zip(self.blocks) {
                let x = block_at(x, head.first);
                *x = (V::load(x) + V::load(&block.0) * V::splat(scale)).to_array();
            }
            // The steps are distinct, so several can be read before any is written.
            for (steps, values) in steps.iter().zip(values) {
                let steps = steps.map(W::get);
                let sums: [f64; 4] = from_fn(|k| x.get_unchecked(steps[k]) + values[k] * scale);
                (0..4).for_each(|k| *x.get_unchecked_mut(steps[k]) = sums[k]);
            }
            for (step, value) in last_steps.iter().zip(last_values) {
                *x.get_unchecked_mut(step.get()) += value * scale;
            }
        }
    }

    /// Adds `scale * self`, and marks its steps.
    ///
    /// # Safety
    /// The run lies within `reach`.
    #[inline(always)]
    pub unsafe fn add_and_mark<V: Lanes>(self, scale: f64, reach: &mut Reach<'_>) {
        // SAFETY: the caller vouches for the steps.
        unsafe {
            for (head, block) in self.heads.iter().zip(self.blocks) {
                // An infinite scale must not put NaN in lanes that no mark covers.
                let x = block_at(reach.values, head.first);
                let sum = V::load(x) + V::load(&block.0) * V::splat(scale);
                *x = V::select(head.lanes, sum, V::load(x)).to_array();
                reach.mark(head.first.get(), head.lanes);
            }
            for (step, value) in self.steps.iter().zip(self.values) {
                reach.add(step.get(), value * scale);
            }
        }
    }

    /// `self · x`.
    ///
    /// # Safety
    /// `x` is the values of a [`Work`] that the run lies within.
    #[inline(always)]
    pub unsafe fn dot<V: Lanes>(self, x: &mut [f64]) -> f64 {
        let ((steps, last_steps), (values, last_values)) =
            (self.steps.as_chunks::<4>(), self.values.as_chunks::<4>());
        let (mut sums, mut lanes) = ([0.0; 4], V::splat(0.0));
        // SAFETY: the caller vouches for the steps.
        unsafe {
            for (steps, values) in steps.iter().zip(values) {
                sums = from_fn(|k| sums[k] + values[k] * x.get_unchecked(steps[k].get()));
            }
            for (step, value) in last_steps.iter().zip(last_values) {
                sums[0] += value * x.get_unchecked(step.get());
            }
            for (head, block) in self.heads.iter().zip(self.blocks) {
                lanes = lanes + V::load(&block.0) * V::load(block_at(x, head.first));
            }
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3]) + lanes.sum()
    }

    /// The inner product with `other`. `x` is all zero, before and after.
    #[inline(always)]
    pub fn meet<V: Lanes>(self, other: Self, x: &mut [f64]) -> Meeting {
        let mut meeting = Meeting::default();
        let [mut product, mut terms, mut own, mut others] = [V::splat(0.0); 4];
        for (head, block) in other.heads.iter().zip(other.blocks) {
            x[head.first.get()..][..LANES].copy_from_slice(&block.0);
            others = others.max(V::load(&block.0).abs());
        }
        for (step, &value) in other.steps.iter().zip(other.values) {
            x[step.get()] = value;
            meeting.largest[1] = larger(meeting.largest[1], value);
        }
        for (step, &value) in self.steps.iter().zip(self.values) {
            let term = value * x[step.get()];
            meeting.product += term;
            meeting.terms += term.abs();
            meeting.largest[0] = larger(meeting.largest[0], value);
        }
        for (head, block) in self.heads.iter().zip(self.blocks) {
            let values = V::load(&block.0);
            let term = values * V::load(&x.as_chunks().0[head.first.get() / LANES]);
            (product, terms, own) = (product + term, terms + term.abs(), own.max(values.abs()));
        }
        other
            .heads
            .iter()
            .for_each(|head| x[head.first.get()..][..LANES].fill(0.0));
        other.steps.iter().for_each(|step| x[step.get()] = 0.0);
        Meeting {
            product: meeting.product + product.sum(),
            terms: meeting.terms + terms.sum(),
            largest: [
                larger(meeting.largest[0], own.largest()),
                larger(meeting.largest[1], others.largest()),
            ],
        }
    }
}

/// An inner product, with what tells how far it can be trusted.
#[derive(Default)]
pub(super) struct Meeting {
    pub product: f64,
    /// The sum of the magnitudes of its terms.
    pub terms: f64,
    /// The largest magnitude in each vector.
    pub largest: [f64; 2],
}
