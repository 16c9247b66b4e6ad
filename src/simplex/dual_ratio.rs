//! The dual ratio test's first pass: finds the variables that could enter for a leaving row.

use super::breakpoints::Breakpoints;
use super::flags::lanes;
use super::matrix::Var;
use super::tableau::Tableau;
use super::tuning::LONGEST_STEP;
use crate::lu::index::Id;
use crate::lu::memory::OutOfMemory;
use crate::simd::{LANES, vectorized};

/// Offers each variable whose move brings the leaving one towards its bound. `sign` is 1 if that must
/// fall, and −1 if it must rise. Passing a variable flips it to its other bound.
pub(super) fn collect(t: &Tableau, sign: f64, points: &mut Breakpoints) -> Result<(), OutOfMemory> {
    let Some(pattern) = t.row.pattern() else {
        return collect_dense(t.isa, t, sign, points);
    };
    let (row, least) = (t.row.values(), t.tolerances.pivot);
    for &k in pattern {
        let rate = sign * row[k.get()];
        if (rate > least) & t.rises.get(k) | (rate < -least) & t.falls.get(k) {
            offer(t, k, rate, points)?;
        }
    }
    Ok(())
}

#[inline(always)]
fn offer(t: &Tableau, k: Var, rate: f64, points: &mut Breakpoints) -> Result<(), OutOfMemory> {
    let room = rate.signum() * t.reduced[k];
    if room > points.limit() * rate.abs() {
        return Ok(());
    }
    let drop = rate.abs() * (t.work.upper[k] - t.work.lower[k]);
    points.offer(k.get(), (room, t.tolerances.dual), rate.abs(), drop)
}

vectorized! {
    fn collect_dense<V>(t: &Tableau, sign: f64, points: &mut Breakpoints) -> Result<(), OutOfMemory> {
        let (row, reduced) = (t.row.values().as_chunks::<LANES>().0, t.reduced.as_chunks::<LANES>().0);
        let directions = t.rises.masks().iter().zip(t.falls.masks());
        let (least, below) = (V::splat(t.tolerances.pivot), V::splat(-t.tolerances.pivot));
        let mut limit = V::splat(LONGEST_STEP);
        for (block, ((row, reduced), (rises, falls))) in row.iter().zip(reduced).zip(directions).enumerate() {
            let (rate, reduced) = (V::load(row) * V::splat(sign), V::load(reduced));
            let reach = rate * limit;
            let contested = rises & least.lt(rate) & reduced.le(reach) | falls & rate.lt(below) & reach.le(reduced);
            if contested != 0 {
                for lane in lanes(contested) {
                    offer(t, Var::new(block * LANES + lane), sign * row[lane], points)?;
                }
                limit = V::splat(points.limit().min(LONGEST_STEP));
            }
        }
        Ok(())
    }
}
