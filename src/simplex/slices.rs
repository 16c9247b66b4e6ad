//! Columns in slices of eight of one length, for products with a dense vector.
//!
//! Within a group of equal length every loop has the same trip count, so nothing is mispredicted and
//! nothing is padded. A column comes and goes at the cost of its length.

use std::array::from_fn;

use super::matrix::{Matrix, Var};
use super::tuning::LONGEST_SLICED;
use crate::lu::index::{Id, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::{Isa, LANES, Lanes, vectorized};

/// One entry of each column of a slice.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
struct Layer {
    values: [f64; LANES],
    rows: [u32; LANES],
}

/// The columns of one length. It has room for all of the matrix's.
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
    /// Every row in `layers` is below this.
    rows: usize,
    groups: Vec<Group>,
    layers: Vec<Layer>,
    /// The column in each place of each group, and each column's place in its group.
    members: Vec<Var>,
    places: Table<Var, u32>,
    /// Two vectors side by side.
    pairs: Vec<[f64; 2]>,
}

impl Slices {
    /// Makes room for every column of the matrix, and holds none.
    pub fn reset(&mut self, matrix: &Matrix) -> Result<(), OutOfMemory> {
        self.rows = matrix.rows();
        self.groups.try_reset(LONG + 1, Group::default())?;
        for k in matrix.variables_from(0) {
            self.groups[matrix.span(k).len().min(LONG)].count += 1;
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
        self.members.try_reset(members, Var::new(0))?;
        self.layers.try_reset(layers, Layer::default())?;
        self.pairs.clear();
        self.pairs.try_room(self.rows)?;
        self.places.resize(matrix.variables())
    }

    pub fn insert(&mut self, matrix: &Matrix, k: Var) {
        let group = &mut self.groups[matrix.span(k).len().min(LONG)];
        group.count += 1;
        let place = group.count - 1;
        self.write(matrix, place, k);
    }

    pub fn remove(&mut self, matrix: &Matrix, k: Var) {
        let group = &mut self.groups[matrix.span(k).len().min(LONG)];
        group.count -= 1;
        let last = self.members[group.first_member + group.count];
        self.write(matrix, self.places[k] as usize, last);
    }

    fn write(&mut self, matrix: &Matrix, place: usize, k: Var) {
        let column = matrix.column(k);
        let group = self.groups[column.len().min(LONG)];
        self.members[group.first_member + place] = k;
        self.places[k] = place as u32;
        if column.len() < LONG {
            let layers = &mut self.layers[group.first_layer + place / LANES * column.len()..];
            for (layer, (row, value)) in layers.iter_mut().zip(column.iter()) {
                assert!(row.get() < self.rows);
                (layer.rows[place % LANES], layer.values[place % LANES]) =
                    (row.get() as u32, value);
            }
        }
    }

    /// Writes each held column's product with `x` into `y`.
    pub fn multiply(&self, isa: Isa, matrix: &Matrix, x: &[f64], y: &mut [f64]) {
        multiply_one(isa, self, matrix, x, y);
    }

    /// The same for two vectors in one pass, which costs little more than for one.
    pub fn multiply_two(&mut self, isa: Isa, matrix: &Matrix, x: [&[f64]; 2], y: [&mut [f64]; 2]) {
        multiply_two(isa, self, matrix, x, y);
    }

    /// Multiplies `K` vectors, whose entries stand side by side in `x`.
    #[inline(always)]
    fn multiply_all<V: Lanes, const K: usize>(
        &self,
        matrix: &Matrix,
        x: &[[f64; K]],
        mut y: [&mut [f64]; K],
    ) {
        assert!(x.len() == self.rows);
        let mut store =
            |column: Var, products: &[f64]| (0..K).for_each(|k| y[k][column.get()] = products[k]);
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
            // Four running sums hide the latency of an addition.
            let entries = matrix.column(column);
            let (rows, last_rows) = entries.index.as_chunks::<4>();
            let (values, last_values) = entries.value.as_chunks::<4>();
            let mut sums = [[0.0; K]; 4];
            let mut add = |rows: &[_], values: &[f64]| {
                for ((sum, &row), value) in sums.iter_mut().zip(rows).zip(values) {
                    *sum = from_fn(|k| sum[k] + value * x[Id::get(row)][k]);
                }
            };
            rows.iter()
                .zip(values)
                .for_each(|(rows, values)| add(rows, values));
            add(last_rows, last_values);
            let total: [f64; K] =
                from_fn(|k| (sums[0][k] + sums[1][k]) + (sums[2][k] + sums[3][k]));
            store(column, &total);
        }
    }
}

vectorized! {
    fn multiply_one<V>(slices: &Slices, matrix: &Matrix, x: &[f64], y: &mut [f64]) {
        slices.multiply_all::<V, 1>(matrix, x.as_chunks().0, [y]);
    }
}

vectorized! {
    fn multiply_two<V>(slices: &mut Slices, matrix: &Matrix, x: [&[f64]; 2], y: [&mut [f64]; 2]) {
        slices.pairs.clear();
        slices.pairs.extend(x[0].iter().zip(x[1]).map(|(&first, &second)| [first, second]));
        slices.multiply_all::<V, 2>(matrix, &slices.pairs, y);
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
