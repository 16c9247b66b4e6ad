//! Generated bases with a few very long rows or columns, on which a careless step is quadratic.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use stairlu::trace::Vector;

/// A name, and how many long rows and long columns.
pub const SHAPES: [(&str, usize, usize); 3] =
    [("long rows", 8, 0), ("long columns", 0, 8), ("both", 8, 8)];
pub const SIZES: [usize; 2] = [2_000, 20_000];

/// A ring, which has no singleton, with its first rows and columns filled to seven tenths.
pub fn basis(size: usize, long_rows: usize, long_columns: usize) -> Vec<Vector> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let column = |own: usize| {
        let next = (own + 1) % size;
        let filled = if own < long_columns { size } else { long_rows };
        let mut column = vec![(own as u32, 2.0), (next as u32, rng.random_range(1.0..2.0))];
        for row in (0..filled).filter(|&row| row != own && row != next) {
            if rng.random_bool(0.7) {
                column.push((row as u32, rng.random_range(-1.0..1.0)));
            }
        }
        column
    };
    (0..size).map(column).collect()
}
