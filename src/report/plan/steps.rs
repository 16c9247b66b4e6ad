//! A layout as the saw sees it: strips, the cuts in their order, and the offcuts.

use crate::cutting::{Direction, Layout, Placement};
use crate::model::Stock;

/// A size or a position, along the strips and across them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sides {
    pub along: u64,
    pub across: u64,
}

impl Sides {
    /// From a length and a width, which run as the stock's do.
    pub fn new(direction: Option<Direction>, length: u64, width: u64) -> Self {
        let (along, across) = in_order(direction, length, width);
        Self { along, across }
    }
}

/// Exchanges a pair for crosswise strips: `(along, across)` becomes `(x, y)`, and the other way round.
pub(super) fn in_order<T>(direction: Option<Direction>, first: T, second: T) -> (T, T) {
    match direction {
        Some(Direction::Crosswise) => (second, first),
        _ => (first, second),
    }
}

/// Equal pieces side by side in a strip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Run {
    pub piece: usize,
    pub turned: bool,
    /// `along` is the crosscut length. A piece with less `across` than its strip is trimmed.
    pub size: Sides,
    pub count: u64,
    /// Where the first one starts.
    pub start: u64,
}

/// A strip of a plate, or a whole bar.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Strip {
    pub offset: u64,
    pub breadth: u64,
    pub runs: Vec<Run>,
}

/// One setting of the saw's fence or stop.
#[derive(Debug, PartialEq)]
pub(super) struct Step {
    pub stage: Stage,
    /// The strips that it makes or cuts.
    pub strips: std::ops::Range<usize>,
    /// The measure to cut at.
    pub at: u64,
    pub cuts: u64,
}

#[derive(Debug, PartialEq)]
pub(super) enum Stage {
    Strips,
    /// Each with the run of one strip that it concerns.
    Crosscut(Run),
    Trim(Run),
}

pub(super) struct Sawing {
    pub direction: Option<Direction>,
    pub stock: Sides,
    pub kerf: u64,
    pub strips: Vec<Strip>,
}

impl Sawing {
    pub fn new(stock: &Stock, layout: &Layout) -> Self {
        let direction = layout.direction;
        let strip = |offset, breadth| Strip {
            offset,
            breadth,
            runs: Vec::new(),
        };
        let mut strips: Vec<_> = layout
            .strips
            .iter()
            .map(|one| strip(one.offset, one.breadth))
            .collect();
        if strips.is_empty() {
            strips.push(strip(0, 0));
        }
        let corner = |placed: &Placement| Sides::new(direction, placed.x, placed.y);
        let mut placements: Vec<_> = layout.placements.iter().collect();
        placements.sort_by_key(|placed| corner(placed).along);
        for placed in placements {
            let at = corner(placed);
            let position = strips.partition_point(|strip| strip.offset <= at.across) - 1;
            let runs = &mut strips[position].runs;
            let size = Sides::new(direction, placed.length, placed.width);
            match runs.last_mut() {
                Some(run)
                    if (run.piece, run.turned, run.end(stock.kerf) + stock.kerf)
                        == (placed.piece, placed.rotated, at.along) =>
                {
                    run.count += 1
                }
                _ => runs.push(Run {
                    piece: placed.piece,
                    turned: placed.rotated,
                    size,
                    count: 1,
                    start: at.along,
                }),
            }
        }
        Self {
            direction,
            stock: Sides::new(direction, stock.length, stock.width.unwrap_or(0)),
            kerf: stock.kerf,
            strips,
        }
    }

    /// The cuts in order: all the strips, then each strip's crosscuts, then its trims. Equal strips
    /// that lie together share their steps. What ends at the stock's edge takes no cut.
    pub fn steps(&self) -> Vec<Step> {
        let groups = |same: fn(&Strip, &Strip) -> bool| {
            self.strips.chunk_by(same).scan(0, |next, group| {
                *next += group.len();
                Some((*next - group.len()..*next, group))
            })
        };
        let mut steps = Vec::new();
        for (strips, group) in
            groups(|a, b| a.breadth == b.breadth).filter(|_| self.direction.is_some())
        {
            let cuts = group
                .iter()
                .filter(|strip| strip.offset + strip.breadth < self.stock.across)
                .count();
            steps.push(Step {
                stage: Stage::Strips,
                strips,
                at: group[0].breadth,
                cuts: cuts as u64,
            });
        }
        for (strips, group) in groups(|a, b| (a.breadth, &a.runs) == (b.breadth, &b.runs)) {
            let step = |stage, at, cuts: u64| Step {
                stage,
                strips: strips.clone(),
                at,
                cuts: cuts * group.len() as u64,
            };
            let Strip { breadth, runs, .. } = &group[0];
            for &run in runs {
                let at_edge = run.end(self.kerf) == self.stock.along;
                steps.push(step(
                    Stage::Crosscut(run),
                    run.size.along,
                    run.count - u64::from(at_edge),
                ));
            }
            let narrow = runs.iter().filter(|run| run.size.across < *breadth);
            steps.extend(narrow.map(|&run| step(Stage::Trim(run), run.size.across, run.count)));
        }
        steps
    }

    pub fn cuts(&self) -> u64 {
        self.steps().iter().map(|step| step.cuts).sum()
    }

    /// The corner and the size of each offcut that is at least `least` each way.
    pub fn offcuts(&self, least: u64) -> Vec<(Sides, Sides)> {
        let mut offcuts = Vec::new();
        let mut add = |along: u64, across: u64, end_along: u64, end_across: u64| {
            let size = Sides {
                along: end_along.saturating_sub(along),
                across: end_across.saturating_sub(across),
            };
            if size.along >= least && (size.across >= least || self.direction.is_none()) {
                offcuts.push((Sides { along, across }, size));
            }
        };
        for strip in &self.strips {
            let edge = strip.offset + strip.breadth;
            for run in strip
                .runs
                .iter()
                .filter(|run| run.size.across < strip.breadth)
            {
                for start in run.starts(self.kerf) {
                    add(
                        start,
                        strip.offset + run.size.across + self.kerf,
                        start + run.size.along,
                        edge,
                    );
                }
            }
            let end = strip
                .runs
                .last()
                .map_or(0, |run| run.end(self.kerf) + self.kerf);
            add(end, strip.offset, self.stock.along, edge);
        }
        if let Some(last) = self.strips.last().filter(|_| self.direction.is_some()) {
            add(
                0,
                last.offset + last.breadth + self.kerf,
                self.stock.along,
                self.stock.across,
            );
        }
        offcuts
    }
}

impl Run {
    pub fn starts(self, kerf: u64) -> impl Iterator<Item = u64> {
        (0..self.count).map(move |i| self.start + i * (self.size.along + kerf))
    }

    pub fn end(self, kerf: u64) -> u64 {
        self.start + self.count * (self.size.along + kerf) - kerf
    }
}

/// A strip's name: A to Z, then AA.
pub(super) fn letter(strip: usize) -> String {
    let before = if strip < 26 {
        String::new()
    } else {
        letter(strip / 26 - 1)
    };
    format!("{before}{}", char::from(b'A' + (strip % 26) as u8))
}
