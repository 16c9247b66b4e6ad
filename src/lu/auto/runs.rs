//! Long sparse vectors over the steps. Where eight steps in a row hold several entries, those are kept
//! as a block for vector code. Fill gathers in the late steps, so most of it ends up in blocks.
//!
//! A loop over a vector costs mostly its mispredicted end. So the other entries lie in whole groups of
//! four, and if they are few they get blocks too.

use std::array::from_fn;

use super::width::Width;
use crate::lu::dense::larger;
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Span;
use crate::lu::tuning::{BLOCK_COST, BLOCK_ENTRIES, CACHED_STEPS, STRAY_BLOCKS};
use crate::lu::work::{Block, Reach, WORD, Work, ones};
use crate::simd::{LANES, Lanes};

const GROUP: usize = 4;

/// Entries outside blocks. A vector's last group is filled up with zeros at the group's first step.
#[derive(Clone, Copy)]
#[repr(C)]
struct Group<W> {
    values: [f64; GROUP],
    steps: [W; GROUP],
}

/// The first step of a block, and the lanes that hold entries.
#[derive(Clone, Copy)]
struct Head<W> {
    first: W,
    lanes: u8,
}

/// Vectors, one after the other.
#[derive(Default)]
pub(super) struct Runs<W> {
    groups: Vec<Group<W>>,
    heads: Vec<Head<W>>,
    blocks: Vec<Block>,
}

/// Where a vector lies in its [`Runs`].
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    groups: Span,
    blocks: Span,
}

impl Extent {
    /// What a pass over the vector costs.
    #[inline(always)]
    pub fn cost(self) -> usize {
        GROUP * self.groups.len as usize + BLOCK_COST * self.blocks.len as usize
    }
}

/// One vector. It lies within any [`Work`] as large as the one that it was taken from.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, W> {
    groups: &'a [Group<W>],
    heads: &'a [Head<W>],
    blocks: &'a [Block],
}

/// The top bit of each byte that has at least `least` bits set.
#[inline(always)]
fn bytes_with(least: usize, bits: u64) -> u64 {
    const BYTES: u64 = u64::MAX / 0xFF;
    let pairs = bits - (bits >> 1 & (0x55 * BYTES));
    let nibbles = (pairs & (0x33 * BYTES)) + (pairs >> 2 & (0x33 * BYTES));
    let counts = (nibbles + (nibbles >> 4)) & (0x0F * BYTES);
    (counts + (0x80 - least as u64) * BYTES) & (0x80 * BYTES)
}

impl<W: Width> Runs<W> {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.groups.clear();
        self.heads.clear();
        self.blocks.clear();
    }

    #[inline(always)]
    fn try_room(&mut self, groups: usize, blocks: usize) -> Result<(), OutOfMemory> {
        self.groups.try_room(groups)?;
        self.heads.try_room(blocks)?;
        self.blocks.try_room(blocks)
    }

    /// Makes room to take a vector of at most `entries` entries among `steps` steps.
    pub fn reserve(&mut self, entries: usize, steps: usize) -> Result<(), OutOfMemory> {
        let blocks = steps.div_ceil(LANES);
        let loose = entries.min(blocks * (BLOCK_ENTRIES - 1));
        self.try_room(loose.div_ceil(GROUP), blocks.min(entries))
    }

    /// The extent of all that follows the given lengths.
    #[inline(always)]
    fn since(&self, groups: usize, blocks: usize) -> Extent {
        let span = |start: usize, end: usize| Span {
            start: start as u32,
            len: (end - start) as u32,
        };
        Extent {
            groups: span(groups, self.groups.len()),
            blocks: span(blocks, self.heads.len()),
        }
    }

    /// Appends the marked values of `work`, but for noise and for the steps in the bitmap `except`.
    /// [`Self::reserve`] has made room. It also returns the number of marks.
    #[inline(always)]
    pub fn take<V: Lanes>(
        &mut self,
        work: &Work,
        except: impl Fn(usize) -> u64,
    ) -> (Extent, usize) {
        let (mut count, mut used, mut full) = (0, 0, 0);
        work.each_word(|index, bits| {
            let bits = bits & !except(index);
            count += bits.count_ones() as usize;
            used += bytes_with(1, bits).count_ones() as usize;
            full += bytes_with(BLOCK_ENTRIES, bits).count_ones() as usize;
        });
        let strays = if work.steps <= CACHED_STEPS {
            STRAY_BLOCKS
        } else {
            0
        };
        let least = if used - full <= strays + full / 2 {
            1
        } else {
            BLOCK_ENTRIES
        };

        let (groups, blocks, noise, mut loose) =
            (self.groups.len(), self.heads.len(), work.noise, 0);
        let words = work.blocks().as_chunks::<{ WORD / LANES }>().0;
        work.each_word(
            #[inline(always)]
            |index, bits| {
                let (mut bits, word) = (bits & !except(index), &words[index]);
                for byte in ones(bytes_with(least, bits)).map(|bit| bit / LANES) {
                    let values = V::load(&word[byte].0);
                    let lanes = (bits >> (LANES * byte)) as u8 & !values.abs().lt(V::splat(noise));
                    let first = W::new(WORD * index + LANES * byte);
                    self.heads.push(Head { first, lanes });
                    self.blocks
                        .push(Block(V::select(lanes, values, V::splat(0.0)).to_array()));
                    bits &= !(0xFF << (LANES * byte));
                }
                for bit in ones(bits) {
                    let (step, value) =
                        (W::new(WORD * index + bit), word[bit / LANES].0[bit % LANES]);
                    if value.abs() < noise {
                        continue;
                    }
                    if loose % GROUP == 0 {
                        self.groups.push(Group {
                            values: [0.0; GROUP],
                            steps: [step; GROUP],
                        });
                    }
                    let group = &mut self.groups[groups + loose / GROUP];
                    (group.steps[loose % GROUP], group.values[loose % GROUP]) = (step, value);
                    loose += 1;
                }
            },
        );
        (self.since(groups, blocks), count)
    }

    /// Appends `scale * run`.
    #[inline(always)]
    pub fn append(&mut self, run: Run<'_, W>, scale: f64) -> Result<Extent, OutOfMemory> {
        let (groups, blocks) = (self.groups.len(), self.heads.len());
        self.try_room(run.groups.len(), run.heads.len())?;
        let scaled = |&Group { values, steps }: &Group<W>| Group {
            values: values.map(|value| scale * value),
            steps,
        };
        self.groups.extend(run.groups.iter().map(scaled));
        self.heads.extend_from_slice(run.heads);
        self.blocks.extend(
            run.blocks
                .iter()
                .map(|block| Block(from_fn(|k| scale * block.0[k]))),
        );
        Ok(self.since(groups, blocks))
    }

    #[inline(always)]
    pub fn get(&self, extent: Extent) -> Run<'_, W> {
        Run {
            groups: &self.groups[extent.groups.range()],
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
        let padding = |last: &Group<W>| last.values.iter().filter(|&&value| value == 0.0).count();
        let lanes = self
            .heads
            .iter()
            .map(|head| head.lanes.count_ones() as usize);
        GROUP * self.groups.len() - self.groups.last().map_or(0, padding) + lanes.sum::<usize>()
    }

    /// Calls `visit` with the step and the value of each entry.
    #[inline(always)]
    pub fn each(self, mut visit: impl FnMut(usize, f64)) {
        for group in self.groups {
            for k in (0..GROUP).filter(|&k| group.values[k] != 0.0) {
                visit(group.steps[k].get(), group.values[k]);
            }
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
        // SAFETY: the caller vouches for the steps.
        unsafe {
            for (head, block) in self.heads.iter().zip(self.blocks) {
                let x = block_at(x, head.first);
                *x = (V::load(x) + V::load(&block.0) * V::splat(scale)).to_array();
            }
            // All four are read before any is written, and the padding is written first.
            for group in self.groups {
                let steps = group.steps.map(W::get);
                let sums: [f64; GROUP] =
                    from_fn(|k| x.get_unchecked(steps[k]) + group.values[k] * scale);
                (0..GROUP)
                    .rev()
                    .for_each(|k| *x.get_unchecked_mut(steps[k]) = sums[k]);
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
            for group in self.groups {
                (0..GROUP).for_each(|k| reach.add(group.steps[k].get(), group.values[k] * scale));
            }
        }
    }

    /// `x[step] += self · x`.
    ///
    /// # Safety
    /// `x` is the values of a [`Work`] that the run lies within.
    #[inline(always)]
    pub unsafe fn gather<V: Lanes>(self, step: usize, x: &mut [f64]) {
        let (mut sums, mut lanes) = ([0.0; GROUP], V::splat(0.0));
        // SAFETY: the caller vouches for the steps.
        unsafe {
            for Group { values, steps } in self.groups {
                sums = from_fn(|k| sums[k] + values[k] * x.get_unchecked(steps[k].get()));
            }
            for (head, block) in self.heads.iter().zip(self.blocks) {
                lanes = lanes + V::load(&block.0) * V::load(block_at(x, head.first));
            }
        }
        let dot = (sums[0] + sums[2]) + (sums[1] + sums[3]) + lanes.sum();
        // The next run is likely to load this block whole, and would stall on a narrower store.
        let block = &mut x.as_chunks_mut().0[step / LANES];
        let old = V::load(block);
        *block = V::select(1 << (step % LANES), old + V::splat(dot), old).to_array();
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
        for Group { values, steps } in other.groups {
            (0..GROUP).rev().for_each(|k| x[steps[k].get()] = values[k]);
            meeting.largest[1] =
                larger(meeting.largest[1], values.iter().copied().fold(0.0, larger));
        }
        for Group { values, steps } in self.groups {
            let [a, b, c, d] = from_fn(|k| values[k] * x[steps[k].get()]);
            meeting.product += (a + b) + (c + d);
            meeting.terms += (a.abs() + b.abs()) + (c.abs() + d.abs());
            meeting.largest[0] =
                larger(meeting.largest[0], values.iter().copied().fold(0.0, larger));
        }
        for (head, block) in self.heads.iter().zip(self.blocks) {
            let values = V::load(&block.0);
            let term = values * V::load(&x.as_chunks().0[head.first.get() / LANES]);
            (product, terms, own) = (product + term, terms + term.abs(), own.max(values.abs()));
        }
        for head in other.heads {
            x[head.first.get()..][..LANES].fill(0.0);
        }
        for group in other.groups {
            group.steps.iter().for_each(|step| x[step.get()] = 0.0);
        }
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
