//! `N` in slices of eight columns of one length, for products with a dense vector.
//!
//! Within a group of equal length every loop has the same trip count, so nothing is mispredicted and
//! nothing is padded. An exchange moves one column out and one in.

use std::array::from_fn;

use super::program::{Ordinal, Program};
use super::tuning::{BUILD_COST, LONGEST_SLICED};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::{Isa, LANES, Lanes, vectorized};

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
    /// Two vectors side by side.
    pairs: Vec<[f64; 2]>,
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
        self.pairs.try_reset(self.rows, [0.0; 2])?;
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
        multiply_one(isa, self, program, x, scale, y);
    }

    /// The same for two vectors in one pass over `N`, which costs little more than for one.
    pub fn multiply_two(
        &mut self,
        isa: Isa,
        program: &Program<'_>,
        x: [&[f64]; 2],
        scales: [f64; 2],
        y: [&mut [f64]; 2],
    ) {
        multiply_two(isa, self, program, x, scales, y);
    }

    /// Multiplies `K` vectors, whose entries stand side by side in `x`.
    #[inline(always)]
    fn multiply_all<V: Lanes, const K: usize>(
        &self,
        program: &Program<'_>,
        x: &[[f64; K]],
        scales: [f64; K],
        mut y: [&mut [f64]; K],
    ) {
        assert!(self.built && x.len() == self.rows);
        let mut store = |column: u32, products: &[f64]| {
            (0..K).for_each(|k| y[k][column as usize] = scales[k] * products[k])
        };
        for (len, group) in self.groups[..LONG].iter().enumerate() {
            let mut layers = &self.layers[group.first_layer..];
            for members in self.members[group.first_member..][..group.count].chunks(LANES) {
                let layers = layers.split_off(..len).expect("a slice has its layers");
                // SAFETY: `write` has checked each row against the length of `x`, and unused lanes have row 0.
                let products = unsafe { slice_products::<V, K>(layers, x) };
                let products = products.as_flattened();
                match members.first_chunk::<LANES>() {
                    Some(members) => {
                        (0..LANES).for_each(|lane| store(members[lane], &products[lane * K..]))
                    }
                    None => (0..members.len())
                        .for_each(|lane| store(members[lane], &products[lane * K..])),
                }
            }
        }
        let long = self.groups[LONG];
        for &column in &self.members[long.first_member..][..long.count] {
            let (rows, values) = program.column(program.nonbasic[column as usize]);
            let add = |sums: [f64; K], (row, value): (&Ordinal, &f64)| {
                from_fn(|k| sums[k] + value * x[row.get()][k])
            };
            store(column, &rows.iter().zip(values).fold([0.0; K], add));
        }
    }
}

vectorized! {
    fn multiply_one<V>(slices: &Slices, program: &Program<'_>, x: &[f64], scale: f64, y: &mut [f64]) {
        slices.multiply_all::<V, 1>(program, x.as_chunks().0, [scale], [y]);
    }
}

vectorized! {
    fn multiply_two<V>(slices: &mut Slices, program: &Program<'_>, x: [&[f64]; 2], scales: [f64; 2], y: [&mut [f64]; 2]) {
        for ((pair, &first), &second) in slices.pairs.iter_mut().zip(x[0]).zip(x[1]) {
            *pair = [first, second];
        }
        slices.multiply_all::<V, 2>(program, &slices.pairs, scales, y);
    }
}

/// The products of a slice's columns with `K` vectors, column by column.
///
/// # Safety
/// Its rows are within `x`.
#[inline(always)]
unsafe fn slice_products<V: Lanes, const K: usize>(
    layers: &[Layer],
    x: &[[f64; K]],
) -> [[f64; LANES]; K] {
    let mut sums = [V::splat(0.0); K];
    for layer in layers {
        for (part, sum) in sums.iter_mut().enumerate() {
            let (mut values, mut picked) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                let column = (part * LANES + lane) / K;
                values[lane] = layer.values[column];
                // SAFETY: the caller vouches for the rows.
                picked[lane] = unsafe { x.get_unchecked(layer.rows[column] as usize) }[lane % K];
            }
            *sum = *sum + V::load(&values) * V::load(&picked);
        }
    }
    let mut products = [[0.0; LANES]; K];
    for (products, sum) in products.iter_mut().zip(sums) {
        *products = sum.to_array();
    }
    products
}
