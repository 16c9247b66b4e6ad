//! The ratio test of both methods: Harris's two passes, over as many breakpoints as pay to pass.
//!
//! A step of length `t` improves the objective at some slope. Each candidate has `room` to a bound, which
//! the step uses up at its `rate`; passing that point costs `drop` of the slope. Candidates that reach
//! their bound before any oversteps its own by more than the tolerance form a group. The step ends in the
//! group that uses up the slope, or in an earlier one with a safer pivot, at its largest rate.

use super::tuning::{SAFE_PIVOT_SHARE, SORTED_AT_ONCE};
use crate::lu::memory::{OutOfMemory, TryVec};

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub index: u32,
    /// The step that reaches the bound. It is negative if the candidate is already past it.
    pub step: f64,
    pub rate: f64,
    /// The step that oversteps the bound by the tolerance.
    relaxed: f64,
    drop: f64,
}

#[derive(Default)]
pub(super) struct Breakpoints {
    points: Vec<Point>,
    /// No step is longer: a point that cannot be passed is then overstepped.
    limit: f64,
    slope: f64,
    passable: bool,
    passed: usize,
}

impl Breakpoints {
    pub fn begin(&mut self, slope: f64) {
        self.points.clear();
        (self.limit, self.slope) = (f64::INFINITY, slope);
        (self.passable, self.passed) = (false, 0);
    }

    /// A candidate matters only if its room is at most this times its rate.
    #[inline(always)]
    pub fn limit(&self) -> f64 {
        self.limit
    }

    #[inline(always)]
    pub fn offer(
        &mut self,
        index: usize,
        (room, tolerance): (f64, f64),
        rate: f64,
        drop: f64,
    ) -> Result<(), OutOfMemory> {
        if room > self.limit * rate {
            return Ok(());
        }
        let inverse = 1.0 / rate;
        let (step, reach) = (room * inverse, room + tolerance);
        let relaxed = if reach > 0.0 { reach * inverse } else { 0.0 };
        if drop < self.slope {
            self.passable = true;
        } else if relaxed < self.limit {
            self.limit = relaxed;
        }
        self.points.try_room(1)?;
        self.points.push(Point {
            index: index as u32,
            step,
            rate,
            relaxed,
            drop,
        });
        Ok(())
    }

    /// The slope that is left after passing every point.
    pub fn slope_beyond(&self) -> f64 {
        match self.limit {
            f64::INFINITY => self.slope - self.points.iter().map(|point| point.drop).sum::<f64>(),
            _ => 0.0,
        }
    }

    /// Where the step ends. If the points do not use up the slope, it ends among the last.
    pub fn choose(&mut self) -> Option<Point> {
        let limit = self.limit;
        if !self.passable {
            return steepest(self.points.iter().filter(|point| point.step <= limit));
        }
        self.points.retain(|point| point.step <= limit);
        self.shorten();
        let points = &mut self.points[..];
        points.sort_unstable_by(|a, b| a.step.total_cmp(&b.step).then(a.index.cmp(&b.index)));
        // From here on, `relaxed` is the least of its own and all later ones.
        for k in (1..points.len()).rev() {
            points[k - 1].relaxed = points[k - 1].relaxed.min(points[k].relaxed);
        }
        let (mut start, mut slope, mut largest, mut chosen) = (0, self.slope, 0.0f64, None);
        while start < points.len() && slope > 0.0 {
            let reach = points[start].relaxed;
            let others = points[start + 1..].iter();
            let len = 1 + others.take_while(|point| point.step <= reach).count();
            let group = &points[start..start + len];
            let best = steepest(group.iter())?;
            largest = largest.max(best.rate);
            if best.rate >= SAFE_PIVOT_SHARE * largest.min(1.0) {
                (chosen, self.passed) = (Some(best), start);
            }
            slope -= group.iter().map(|point| point.drop).sum::<f64>();
            start += len;
        }
        chosen
    }

    /// Spares the sort the points that lie far beyond the end of the slope.
    fn shorten(&mut self) {
        let mut count = SORTED_AT_ONCE;
        while 2 * count < self.points.len() {
            let order =
                |a: &Point, b: &Point| a.step.total_cmp(&b.step).then(a.index.cmp(&b.index));
            let (near, _, _) = self.points.select_nth_unstable_by(count, order);
            if near.iter().map(|point| point.drop).sum::<f64>() >= self.slope {
                // The last group begins at one of these, and ends within its tolerance.
                let reach = near.iter().map(|point| point.relaxed).fold(0.0, f64::max);
                return self.points.retain(|point| point.step <= reach);
            }
            count *= 4;
        }
    }

    /// The points that the chosen step passes.
    pub fn passed(&self) -> &[Point] {
        &self.points[..self.passed]
    }

    /// The points that the chosen step may have reached or passed.
    pub fn near(&self) -> &[Point] {
        &self.points
    }
}

fn steepest<'a>(points: impl Iterator<Item = &'a Point>) -> Option<Point> {
    let steeper =
        |best: &'a Point, point: &'a Point| if point.rate > best.rate { point } else { best };
    points.reduce(steeper).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The chosen index and the passed ones, for candidates of room, rate and drop.
    fn test(slope: f64, candidates: &[(f64, f64, f64)]) -> (Option<u32>, Vec<u32>) {
        let mut points = Breakpoints::default();
        points.begin(slope);
        for (index, &(room, rate, drop)) in candidates.iter().enumerate() {
            points.offer(index, (room, 1e-7), rate, drop).unwrap();
        }
        let chosen = points.choose().map(|point| point.index);
        (chosen, points.passed().iter().map(|p| p.index).collect())
    }

    #[test]
    fn a_near_tie_goes_to_the_larger_pivot() {
        let hard = f64::INFINITY;
        let candidates = [(0.0, 1e-6, hard), (1e-3, 1.0, hard), (9.0, 5.0, hard)];
        assert_eq!(test(1.0, &candidates), (Some(1), vec![]));
    }

    #[test]
    fn points_are_passed_until_the_slope_is_used_up() {
        let many: Vec<_> = (0..500).map(|k| (f64::from(500 - k), 1.0, 1.0)).collect();
        assert_eq!(test(2.5, &many), (Some(497), vec![499, 498]));
        assert_eq!(test(400.5, &many).0, Some(99));
    }

    #[test]
    fn a_tiny_last_pivot_gives_way_to_an_earlier_one() {
        let candidates = [(1.0, 1.0, 0.1), (2.0, 1.0, 0.1), (3e-3, 1e-3, 9.0)];
        assert_eq!(test(1.0, &candidates), (Some(1), vec![0]));
    }
}
