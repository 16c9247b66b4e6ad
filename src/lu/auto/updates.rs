//! The Forrest–Tomlin updates since the last factorization, all indexed by position.
//!
//! An update puts the *spike* `s`, the entering column solved up to `U`, in column `p` of `U`, and moves
//! that row and column to the end of the order. With `r = U⁻ᵀe_p`, the combination `rᵀU` of rows is zero
//! in every other column and `d = r·s` in this one, so the *row eta* `x[p] ← r·x / d` makes `U` unit
//! triangular again.
//!
//! The old row `p` stays in the older columns and the old column `p` in the older rows. They only write
//! to `x[p]`, so the solves keep that value aside while the older part runs.

use crate::lu::index::{Id, Position, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::{Entries, Span, Sparse};

#[derive(Clone, Copy)]
struct Eta {
    position: Position,
    /// `r / d`, with its entry at `position`.
    row: Span,
}

#[derive(Clone, Copy)]
struct Spike {
    position: Position,
    /// `s` without its entry at `position`.
    column: Span,
    /// The value of `x[position]` that a solve keeps aside.
    kept: f64,
}

#[derive(Default)]
pub(super) struct Updates {
    /// Every index in the two files is below this.
    size: usize,
    etas: Vec<Eta>,
    eta_file: Sparse<Position>,
    /// The spikes that no later one has replaced, oldest first.
    spikes: Vec<Spike>,
    spike_file: Sparse<Position>,
    replaced: Table<Position, bool>,
    nonzeros: usize,
}

impl Updates {
    pub fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        (self.size, self.nonzeros) = (size, 0);
        self.etas.clear();
        self.eta_file.clear();
        self.spikes.clear();
        self.spike_file.clear();
        self.replaced.reset(size, false)
    }

    pub fn len(&self) -> usize {
        self.etas.len()
    }

    /// The entries that the solves go through.
    pub fn nonzeros(&self) -> usize {
        self.nonzeros
    }

    /// Appends an update with spike `sign * spike`, and `pivot = row · spike`.
    pub fn push(
        &mut self,
        position: Position,
        row: Entries<'_, Position>,
        spike: Entries<'_, Position>,
        sign: f64,
        pivot: f64,
    ) -> Result<(), OutOfMemory> {
        self.etas.try_room(1)?;
        self.spikes.try_room(1)?;
        if std::mem::replace(&mut self.replaced[position], true) {
            let old = self
                .spikes
                .iter()
                .position(|spike| spike.position == position)
                .expect("a replaced column has a spike");
            self.nonzeros -= self.spikes.remove(old).column.len as usize;
        }
        let row = append(
            &mut self.eta_file,
            row,
            1.0 / (sign * pivot),
            Position::NONE,
            self.size,
        )?;
        let column = append(&mut self.spike_file, spike, sign, position, self.size)?;
        self.etas.push(Eta { position, row });
        self.spikes.push(Spike {
            position,
            column,
            kept: 0.0,
        });
        self.nonzeros += (row.len + column.len) as usize;
        Ok(())
    }

    /// Applies the row etas, and adds to `pattern` each position that may have become non-zero.
    #[inline(always)]
    pub fn apply_etas(&self, x: &mut [f64], pattern: &mut Vec<Position>) {
        assert!(x.len() == self.size);
        for eta in &self.etas {
            // SAFETY: `append` has checked the indices against the size of `x`.
            let value = unsafe { dot(self.eta_file.slice(eta.row.range()), x) };
            let old = std::mem::replace(&mut x[eta.position.get()], value);
            push_if(pattern, eta.position, (old == 0.0) & (value != 0.0));
        }
    }

    /// Applies the transposed row etas. Returns the entries that it went through.
    #[inline(always)]
    pub fn apply_etas_transposed(&self, x: &mut [f64]) -> usize {
        assert!(x.len() == self.size);
        let mut touched = 0;
        for eta in self.etas.iter().rev() {
            let value = x[eta.position.get()];
            if value != 0.0 {
                x[eta.position.get()] = 0.0;
                // SAFETY: `append` has checked the indices against the size of `x`.
                unsafe { add(self.eta_file.slice(eta.row.range()), value, x) };
                touched += eta.row.len as usize;
            }
        }
        touched
    }

    /// Back-substitutes through the spikes, and keeps their results aside for [`Self::put_back`].
    /// Returns the entries that it went through.
    #[inline(always)]
    pub fn solve_spikes(&mut self, x: &mut [f64]) -> usize {
        assert!(x.len() == self.size);
        let mut touched = 0;
        for spike in self.spikes.iter_mut().rev() {
            spike.kept = x[spike.position.get()];
            if spike.kept != 0.0 {
                // SAFETY: `append` has checked the indices against the size of `x`.
                unsafe { add(self.spike_file.slice(spike.column.range()), -spike.kept, x) };
                touched += spike.column.len as usize;
            }
        }
        touched
    }

    #[inline(always)]
    pub fn put_back(&self, x: &mut [f64]) {
        for spike in &self.spikes {
            x[spike.position.get()] = spike.kept;
        }
    }

    /// Keeps the right-hand side's values aside for [`Self::solve_spikes_transposed`].
    #[inline(always)]
    pub fn set_aside(&mut self, x: &[f64]) {
        for spike in &mut self.spikes {
            spike.kept = x[spike.position.get()];
        }
    }

    /// Forward-substitutes through the spikes, and adds the positions of their non-zeros to `pattern`.
    #[inline(always)]
    pub fn solve_spikes_transposed(&self, x: &mut [f64], pattern: &mut Vec<Position>) {
        assert!(x.len() == self.size);
        for spike in &self.spikes {
            x[spike.position.get()] = 0.0;
        }
        for spike in &self.spikes {
            // SAFETY: `append` has checked the indices against the size of `x`.
            let value = spike.kept - unsafe { dot(self.spike_file.slice(spike.column.range()), x) };
            x[spike.position.get()] = value;
            push_if(pattern, spike.position, value != 0.0);
        }
    }
}

/// Appends `scale * entries` without the entry at `skipped`.
fn append(
    file: &mut Sparse<Position>,
    entries: Entries<'_, Position>,
    scale: f64,
    skipped: Position,
    size: usize,
) -> Result<Span, OutOfMemory> {
    assert!(
        entries
            .index
            .iter()
            .fold(0, |most, index| index.get().max(most))
            < size
    );
    let start = file.len();
    file.try_extend(entries)?;
    file.value[start..]
        .iter_mut()
        .for_each(|value| *value *= scale);
    if skipped != Position::NONE
        && let Some(at) = entries.index.iter().position(|&index| index == skipped)
    {
        file.index.swap_remove(start + at);
        file.value.swap_remove(start + at);
    }
    Ok(Span {
        start: start as u32,
        len: (file.len() - start) as u32,
    })
}

/// Pushes without a branch to mispredict.
#[inline(always)]
fn push_if(list: &mut Vec<Position>, position: Position, wanted: bool) {
    list.push(position);
    list.truncate(list.len() - usize::from(!wanted));
}

/// # Safety
/// The indices are within `x`.
#[inline(always)]
unsafe fn dot(entries: Entries<'_, Position>, x: &[f64]) -> f64 {
    let (index, index_rest) = entries.index.as_chunks::<4>();
    let (value, value_rest) = entries.value.as_chunks::<4>();
    // SAFETY: the caller vouches for the indices.
    let at = |position: Position| unsafe { *x.get_unchecked(position.get()) };
    let mut sums = [0.0; 4];
    for (index, value) in index.iter().zip(value) {
        for k in 0..4 {
            sums[k] += value[k] * at(index[k]);
        }
    }
    for (&index, value) in index_rest.iter().zip(value_rest) {
        sums[0] += value * at(index);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// `x += scale * entries`.
///
/// # Safety
/// The indices are within `x`.
#[inline(always)]
unsafe fn add(entries: Entries<'_, Position>, scale: f64, x: &mut [f64]) {
    for (position, value) in entries.iter() {
        // SAFETY: the caller vouches for the indices.
        unsafe { *x.get_unchecked_mut(position.get()) += scale * value };
    }
}
