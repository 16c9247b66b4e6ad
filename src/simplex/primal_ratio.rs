//! The primal ratio test's first pass: finds the basic variables that could leave for an entering column.

use super::breakpoints::Breakpoints;
use super::flags::lanes;
use super::tableau::{Tableau, widened};
use super::tuning::{LONGEST_STEP, SPARSE_SPACING};
use crate::lu::index::{Id, Position};
use crate::lu::memory::OutOfMemory;
use crate::simd::{LANES, vectorized};

/// The position of a breakpoint, and whether it is at that variable's upper bound.
#[inline(always)]
pub(super) fn decode(index: u32) -> (Position, bool) {
    (Position::new(index as usize / 2), index % 2 == 1)
}

/// Offers each bound that a basic variable meets while the entering one moves in the direction `sign`.
///
/// In the first phase a variable beyond a bound is held to stay there, and has a cost of ±1. The step
/// may pass the point where it comes back, and must stop at its other bound.
pub(super) fn collect(
    t: &Tableau,
    sign: f64,
    first_phase: bool,
    points: &mut Breakpoints,
) -> Result<(), OutOfMemory> {
    match t.column.pattern() {
        Some(pattern) if pattern.len() * SPARSE_SPACING < t.x.len() => pattern
            .iter()
            .try_for_each(|&p| offer(t, p, sign, first_phase, points)),
        _ => collect_dense(t.isa, t, sign, first_phase, points),
    }
}

#[inline(always)]
fn offer(
    t: &Tableau,
    p: Position,
    sign: f64,
    first_phase: bool,
    points: &mut Breakpoints,
) -> Result<(), OutOfMemory> {
    let (fall, x) = (sign * t.column.values()[p.get()], t.x[p]);
    let (rate, rises) = (fall.abs(), fall < 0.0);
    let room = if rises {
        t.x_upper[p] - x
    } else {
        x - t.x_lower[p]
    };
    if rate <= t.tolerances.pivot || room > points.limit().min(LONGEST_STEP) * rate {
        return Ok(());
    }
    let (tolerance, k) = (widened(t.tolerances.primal, x), t.head[p]);
    let index = |upper: bool| 2 * p.get() + usize::from(upper);
    if !(first_phase && t.work.cost[k] != 0.0) {
        return points.offer(index(rises), (room, tolerance), rate, f64::INFINITY);
    }
    let far = if rises {
        t.work.upper[k] - x
    } else {
        x - t.work.lower[k]
    };
    if far > room {
        points.offer(index(!rises), (room, tolerance), rate, rate)?;
    }
    if far < f64::INFINITY {
        points.offer(index(rises), (far, tolerance), rate, f64::INFINITY)?;
    }
    Ok(())
}

vectorized! {
    fn collect_dense<V>(t: &Tableau, sign: f64, first_phase: bool, points: &mut Breakpoints) -> Result<(), OutOfMemory> {
        let (column, x) = (t.column.values().as_chunks::<LANES>().0, t.x.as_chunks::<LANES>().0);
        let bounds = t.x_lower.as_chunks::<LANES>().0.iter().zip(t.x_upper.as_chunks::<LANES>().0);
        let (least, zero) = (V::splat(t.tolerances.pivot), V::splat(0.0));
        let mut limit = V::splat(LONGEST_STEP);
        for (block, ((column, x), (lower, upper))) in column.iter().zip(x).zip(bounds).enumerate() {
            let (fall, x) = (V::load(column) * V::splat(sign), V::load(x));
            let room = V::select(fall.lt(zero), V::load(upper) - x, x - V::load(lower));
            let contested = least.lt(fall.abs()) & room.le(limit * fall.abs());
            if contested != 0 {
                for lane in lanes(contested) {
                    offer(t, Position::new(block * LANES + lane), sign, first_phase, points)?;
                }
                limit = V::splat(points.limit().min(LONGEST_STEP));
            }
        }
        (x.len() * LANES..t.x.len()).try_for_each(|p| offer(t, Position::new(p), sign, first_phase, points))
    }
}
