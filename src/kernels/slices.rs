//! `N` in slices of eight columns of one length, for products with a dense vector.
//!
//! Within a group of equal length every loop has the same trip count, so nothing is mispredicted and
//! nothing is padded. An exchange moves one column out and one in.

use std::array::from_fn;

use super::program::{Ordinal, Program};
use super::tuning::{BUILD_COST, LONGEST_SLICED};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::simd::{Isa, LANES, Lanes, vectorized};

/// One entry of each column of a slice.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
struct Layer {
    values: [f64; LANES],
    rows: [u32; LANES],
}

/// The non-basic columns of one length. It has room for all columns of `A` of that length.
#[derive(Clone, Copy, Default)]
struct Group {
    first_member: usize,
    first_layer: usize,
    count: usize,
}

/// The group of the columns that are too long for slices.
const LONG: usize = LONGEST_SLICED + 1;

#[derive(Default)]
pub(super) struct Slices {
    built: bool,
    /// The work that other ways have spent beyond what slices would have.
    regret: usize,
    /// Every row in `layers` is below this.
    rows: usize,
    groups: Vec<Group>,
    layers: Vec<Layer>,
    /// The non-basic column in each place of each group, and each column's place in its group.
    members: Vec<u32>,
    places: Vec<u32>,
}

impl Slices {
    pub fn forget(&mut self) {
        (self.built, self.regret) = (false, 0);
    }

    /// Whether to use slices rather than a way that costs `other`. They are built once that would have
    /// paid, so a short run never builds them.
    pub fn beat(&mut self, program: &Program<'_>, other: usize) -> bool {
        let columns = program.nonbasic.len();
        let own = program.values.len() * columns / program.cost.len() + columns;
        if other <= own {
            return false;
        }
        if !self.built {
            self.regret += other - own;
            if self.regret > BUILD_COST * own {
                (self.built, self.regret) = (self.build(program).is_ok(), 0);
            }
        }
        self.built
    }

    fn build(&mut self, program: &Program<'_>) -> Result<(), OutOfMemory> {
        self.rows = program.basic.len();
        self.groups.try_reset(LONG + 1, Group::default())?;
        for ends in program.starts.windows(2) {
            self.groups[(ends[1].get() - ends[0].get()).min(LONG)].count += 1;
        }
        let (mut members, mut layers) = (0, 0);
        for (len, group) in self.groups.iter_mut().enumerate() {
            let slices = group.count.div_ceil(LANES);
            *group = Group {
                first_member: members,
                first_layer: layers,
                count: 0,
            };
            members += slices * LANES;
            layers += if len == LONG { 0 } else { slices * len };
        }
        self.members.try_reset(members, 0)?;
        self.layers.try_reset(layers, Layer::default())?;
        self.places.try_reset(program.nonbasic.len(), 0)?;
        for (column, &variable) in program.nonbasic.iter().enumerate() {
            self.insert(program, column, variable);
        }
        Ok(())
    }

    fn insert(&mut self, program: &Program<'_>, column: usize, variable: Ordinal) {
        let group = &mut self.groups[program.column(variable).0.len().min(LONG)];
        group.count += 1;
        let place = group.count - 1;
        self.write(program, place, column, variable);
    }

    fn write(&mut self, program: &Program<'_>, place: usize, column: usize, variable: Ordinal) {
        let (rows, values) = program.column(variable);
        let group = self.groups[rows.len().min(LONG)];
        self.members[group.first_member + place] = column as u32;
        self.places[column] = place as u32;
        if rows.len() < LONG {
            let layers = &mut self.layers[group.first_layer + place / LANES * rows.len()..];
            for ((layer, row), &value) in layers.iter_mut().zip(rows).zip(values) {
                assert!(row.get() < self.rows);
                (layer.rows[place % LANES], layer.values[place % LANES]) =
                    (row.get() as u32, value);
            }
        }
    }

    pub fn exchange(&mut self, program: &Program<'_>, p: usize, q: usize) {
        if self.built {
            let group = &mut self.groups[program.column(program.nonbasic[q]).0.len().min(LONG)];
            group.count -= 1;
            let last = self.members[group.first_member + group.count] as usize;
            self.write(
                program,
                self.places[q] as usize,
                last,
                program.nonbasic[last],
            );
            self.insert(program, q, program.basic[p]);
        }
    }

    /// `y = scale * Nᵀx`. [`Self::beat`] has returned true.
    pub fn multiply(&self, isa: Isa, program: &Program<'_>, x: &[f64], scale: f64, y: &mut [f64]) {
        multiply(isa, self, program, x, scale, y);
    }
}

vectorized! {
    fn multiply<V>(slices: &Slices, program: &Program<'_>, x: &[f64], scale: f64, y: &mut [f64]) {
        assert!(slices.built && x.len() == slices.rows);
        for (len, group) in slices.groups[..LONG].iter().enumerate() {
            let mut layers = &slices.layers[group.first_layer..];
            let (whole, rest) = slices.members[group.first_member..][..group.count].as_chunks::<LANES>();
            for members in whole {
                // SAFETY: `write` has checked each row against the length of `x`, and unused lanes have row 0.
                let products = unsafe { slice_products::<V>(&mut layers, len, x, scale) };
                (0..LANES).for_each(|lane| y[members[lane] as usize] = products[lane]);
            }
            if !rest.is_empty() {
                // SAFETY: `write` has checked each row against the length of `x`, and unused lanes have row 0.
                let products = unsafe { slice_products::<V>(&mut layers, len, x, scale) };
                rest.iter().zip(products).for_each(|(&column, product)| y[column as usize] = product);
            }
        }
        let long = slices.groups[LONG];
        for &column in &slices.members[long.first_member..][..long.count] {
            y[column as usize] = scale * program.column_dot(program.nonbasic[column as usize], x);
        }
    }
}

/// Takes the next slice, of `len` layers, and returns `scale` times its columns' products with `x`.
///
/// # Safety
/// Its rows are within `x`.
#[inline(always)]
unsafe fn slice_products<V: Lanes>(
    layers: &mut &[Layer],
    len: usize,
    x: &[f64],
    scale: f64,
) -> [f64; LANES] {
    let mut sum = V::splat(0.0);
    for layer in layers.split_off(..len).expect("a slice has its layers") {
        // SAFETY: the caller vouches for the rows.
        let picked = from_fn(|k| unsafe { *x.get_unchecked(layer.rows[k] as usize) });
        sum = sum + V::load(&layer.values) * V::load(&picked);
    }
    (sum * V::splat(scale)).to_array()
}
