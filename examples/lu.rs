//! Factorizes a `sprs` matrix, solves with it and replaces a column, all without GLPK:
//! `cargo run --example lu --no-default-features`.

use sprs::{CsMat, CsVec, TriMat};
use stairlu::lu::{Error, Lu, Options};

const PERIODS: usize = 6;

fn main() -> Result<(), Error> {
    // Row t balances period t. Column 0 is what period 0 makes, and column t the stock carried into t.
    let mut entries = TriMat::new((PERIODS, PERIODS));
    for period in 0..PERIODS {
        entries.add_triplet(period, period, 1.0);
        if period > 0 {
            entries.add_triplet(period - 1, period, -1.0);
        }
    }
    let basis: CsMat<f64> = entries.to_csc();
    let mut lu = Lu::new(basis.view(), Options::default())?;

    let demand = [40.0, 0.0, 90.0, 25.0, 60.0, 10.0];
    let mut amounts = demand;
    lu.solve(&mut amounts)?;
    println!("one lot:  {amounts:?}");

    // Make a second lot in period 3 instead of carrying stock into it.
    lu.replace_column(3, CsVec::new(PERIODS, vec![3], vec![1.0]).view())?;
    let mut amounts = demand;
    lu.solve(&mut amounts)?;
    println!("two lots: {amounts:?}");

    // The transpose turns the columns' costs into the cost of one more unit in each period.
    let mut prices = [18.0, 0.5, 0.5, 17.0, 0.5, 0.5];
    lu.solve_transposed(&mut prices)?;
    println!("prices:   {prices:?}");
    println!("condition {:.0}", lu.condition_estimate()?);
    Ok(())
}
