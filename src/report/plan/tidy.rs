//! Lays a plate's pieces out again, so that they take fewer cuts.
//!
//! A strip is a set of pieces and a breadth, in which all pieces of one kind lie the same way. The
//! search starts from the planner's strips and from fresh packings in both directions, and moves or
//! exchanges pieces between strips while that saves cuts or breadth. Every size here includes one
//! kerf.

use std::cmp::Reverse;

use super::steps::{Sawing, Sides, in_order};
use crate::cutting::{self, Direction, Layout, Placement};
use crate::model::{Piece, Stock};

/// Changes that one search may try.
const TRIALS: usize = 1500;
/// A plate with more pieces than this is not packed afresh.
const MOST_REPACKED: usize = 2000;

/// Pieces by index, with their counts.
type Contents = Vec<(usize, u64)>;

/// What a strip costs, the most telling first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    cuts: u64,
    breadth: u64,
    turned: u64,
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            cuts: self.cuts + other.cuts,
            breadth: self.breadth + other.breadth,
            turned: self.turned + other.turned,
        }
    }
}

#[derive(Clone, Default)]
struct Strip {
    contents: Contents,
    cost: Cost,
}

fn total(strips: &[Strip]) -> Cost {
    strips
        .iter()
        .fold(Cost::default(), |sum, strip| sum + strip.cost)
}

/// A plate with its strips in one direction.
struct Plate<'a> {
    pieces: &'a [Piece],
    direction: Option<Direction>,
    room: Sides,
    kerf: u64,
}

pub(super) fn layout(stock: &Stock, pieces: &[Piece], given: &Layout) -> Layout {
    let (Some(width), Some(first)) = (stock.width, given.direction) else {
        return given.clone();
    };
    let sawing = Sawing::new(stock, given);
    let mut all = Contents::new();
    let mut strips = Vec::new();
    for strip in &sawing.strips {
        let mut contents = Contents::new();
        for run in &strip.runs {
            add(&mut contents, run.piece, run.count);
            add(&mut all, run.piece, run.count);
        }
        strips.push((contents, strip.breadth + stock.kerf));
    }
    let other = if first == Direction::Lengthwise {
        Direction::Crosswise
    } else {
        Direction::Lengthwise
    };
    let plates = [first, other].map(|direction| Plate {
        pieces,
        direction: Some(direction),
        room: Sides::new(
            Some(direction),
            stock.length + stock.kerf,
            width + stock.kerf,
        ),
        kerf: stock.kerf,
    });
    let mut starts = vec![(&plates[0], plates[0].shaped(strips))];
    if given.placements.len() <= MOST_REPACKED {
        for plate in &plates {
            let packings = [false, true]
                .into_iter()
                .filter_map(|broad| plate.packed(&all, broad));
            starts.push((plate, packings.min_by_key(|strips| total(strips))));
        }
    }
    let finished = starts.into_iter().filter_map(|(plate, strips)| {
        let mut strips = strips?;
        plate.improve(&mut strips);
        let cost = total(&strips);
        let cuts = cost.cuts - u64::from(cost.breadth == plate.room.across);
        let left = u128::from(plate.room.across - cost.breadth) * u128::from(plate.room.along);
        Some(((cuts, Reverse(left), cost.turned), plate, strips))
    });
    match finished.min_by_key(|(rank, ..)| *rank) {
        Some(((cuts, ..), plate, strips)) if cuts <= sawing.cuts() || is_mixed(&sawing) => {
            plate.draw(strips)
        }
        _ => given.clone(),
    }
}

/// Whether some strip has a kind of piece both ways round.
fn is_mixed(sawing: &Sawing) -> bool {
    sawing.strips.iter().any(|strip| {
        let mut turned = strip.runs.iter().filter(|run| run.turned);
        turned.any(|one| {
            strip
                .runs
                .iter()
                .any(|run| run.piece == one.piece && !run.turned)
        })
    })
}

fn add(contents: &mut Contents, piece: usize, count: u64) {
    match contents.iter_mut().find(|(known, _)| *known == piece) {
        Some((_, known)) => *known += count,
        None => contents.push((piece, count)),
    }
}

/// Sets `result` to `contents` without `out` and with `into`, which may have counts of 0.
fn exchange(result: &mut Contents, contents: &Contents, out: (usize, u64), into: (usize, u64)) {
    result.clone_from(contents);
    add(result, into.0, into.1);
    result.retain_mut(|(piece, count)| {
        *count -= if *piece == out.0 { out.1 } else { 0 };
        *count > 0
    });
}

impl Plate<'_> {
    /// The ways in which a piece may lie, and whether it is turned in each.
    fn ways(&self, piece: usize) -> impl Iterator<Item = (Sides, bool)> + use<> {
        let piece = &self.pieces[piece];
        let (length, width) = (
            piece.length + self.kerf,
            piece.width.unwrap_or(0) + self.kerf,
        );
        let ways = [(length, width, false), (width, length, true)];
        let ways =
            ways.map(|(length, width, turned)| (Sides::new(self.direction, length, width), turned));
        ways.into_iter()
            .take(1 + usize::from(piece.rotate && length != width))
    }

    /// The way a piece lies in a strip: the broadest that fits, which is also the shortest, and the
    /// one that needs no trim if either does.
    fn way(&self, piece: usize, breadth: u64) -> Option<(Sides, bool)> {
        let fitting = self.ways(piece).filter(|(size, _)| size.across <= breadth);
        fitting.max_by_key(|(size, _)| size.across)
    }

    /// The cost of `contents` in a strip of `breadth`, if they fit.
    fn cost(&self, contents: &Contents, breadth: u64) -> Option<Cost> {
        let mut cost = Cost {
            cuts: 1,
            breadth,
            turned: 0,
        };
        let mut room = self.room.along;
        for &(piece, count) in contents {
            let (size, turned) = self.way(piece, breadth)?;
            room = room.checked_sub(size.along.checked_mul(count)?)?;
            cost.cuts += count * (1 + u64::from(size.across < breadth));
            cost.turned += count * u64::from(turned);
        }
        cost.cuts -= u64::from(room == 0);
        Some(cost)
    }

    /// The costs of `contents` at each breadth up to `most` that one of them has.
    fn costs(&self, contents: &Contents, most: u64) -> impl Iterator<Item = Cost> {
        let breadths = contents
            .iter()
            .flat_map(|&(piece, _)| self.ways(piece))
            .map(|(size, _)| size.across);
        let costs = breadths
            .filter(move |&breadth| breadth <= most)
            .filter_map(|breadth| self.cost(contents, breadth));
        costs.chain(contents.is_empty().then(Cost::default))
    }

    /// Strips of these contents, each at most as broad as given, if they fit the plate.
    fn shaped(&self, strips: Vec<(Contents, u64)>) -> Option<Vec<Strip>> {
        let shape = |(contents, most): (Contents, u64)| {
            let cost = self.costs(&contents, most).min()?;
            Some(Strip { contents, cost })
        };
        let strips: Vec<_> = strips.into_iter().map(shape).collect::<Option<_>>()?;
        (total(&strips).breadth <= self.room.across).then_some(strips)
    }

    /// First fit by falling breadth, with each piece lying its `broad` or its narrow way.
    fn packed(&self, all: &Contents, broad: bool) -> Option<Vec<Strip>> {
        let lay = |&(piece, count): &(usize, u64)| {
            let ways = self.ways(piece).map(|(size, _)| size);
            let fitting = ways
                .filter(|size| size.along <= self.room.along && size.across <= self.room.across);
            let size = fitting.max_by_key(|size| if broad { size.across } else { size.along })?;
            Some((size, piece, count))
        };
        let mut kinds: Vec<_> = all.iter().map(lay).collect::<Option<_>>()?;
        kinds.sort_by_key(|(size, ..)| Reverse((size.across, size.along)));
        let (mut strips, mut rooms) = (Vec::new(), Vec::new());
        for (size, piece, mut count) in kinds {
            for at in 0.. {
                if count == 0 {
                    break;
                }
                if at == strips.len() {
                    strips.push((Contents::new(), size.across));
                    rooms.push(self.room.along);
                }
                let taken = count.min(rooms[at] / size.along);
                strips[at].0.extend((taken > 0).then_some((piece, taken)));
                rooms[at] -= taken * size.along;
                count -= taken;
            }
        }
        self.shaped(strips)
    }

    fn improve(&self, strips: &mut Vec<Strip>) {
        let mut trials = TRIALS;
        let mut improved = true;
        while improved {
            improved = false;
            // An empty strip lets pieces move to a new one.
            strips.push(Strip::default());
            for (i, j) in (1..strips.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
                if trials == 0 {
                    break;
                }
                let spare = self.room.across - total(strips).breadth;
                if let Some([one, other]) =
                    self.better_pair(&strips[i], &strips[j], spare, &mut trials)
                {
                    (strips[i], strips[j], improved) = (one, other, true);
                }
            }
            strips.retain(|strip| !strip.contents.is_empty());
        }
    }

    /// The best that two strips become by a move or an exchange of pieces, if it is better. They may
    /// grow broader by `spare`.
    fn better_pair(
        &self,
        one: &Strip,
        other: &Strip,
        spare: u64,
        trials: &mut usize,
    ) -> Option<[Strip; 2]> {
        let lots = |strip: &Strip| {
            let lots = |&(piece, count): &(usize, u64)| {
                [(piece, count), (piece, 1)]
                    .into_iter()
                    .take(count.min(2) as usize)
            };
            strip
                .contents
                .iter()
                .flat_map(lots)
                .chain([(0, 0)])
                .collect::<Vec<_>>()
        };
        let mut least = one.cost + other.cost;
        let most = least.breadth + spare;
        let mut best = None;
        let (mut first, mut second) = (Contents::new(), Contents::new());
        let taken = lots(other);
        for (out, &into) in lots(one)
            .into_iter()
            .flat_map(|out| taken.iter().map(move |into| (out, into)))
            .take(*trials)
        {
            *trials -= 1;
            exchange(&mut first, &one.contents, out, into);
            exchange(&mut second, &other.contents, into, out);
            for cost in self.costs(&first, most) {
                let rest = self.costs(&second, most - cost.breadth).min();
                if let Some(rest) = rest.filter(|&rest| cost + rest < least) {
                    least = cost + rest;
                    best = Some(
                        [(&first, cost), (&second, rest)].map(|(contents, cost)| Strip {
                            contents: contents.clone(),
                            cost,
                        }),
                    );
                }
            }
        }
        best
    }

    /// The broadest strip first, and in each the broadest and longest piece.
    fn draw(&self, strips: Vec<Strip>) -> Layout {
        let sorted = |Strip { contents, cost }| {
            let run = |(piece, count)| {
                let (size, turned) = self.way(piece, cost.breadth).expect("the strip has a cost");
                (size.across, size.along, Reverse(piece), count, turned)
            };
            let mut runs: Vec<_> = contents.into_iter().map(run).collect();
            runs.sort_by(|a, b| b.cmp(a));
            (cost.breadth, runs)
        };
        let mut strips: Vec<_> = strips.into_iter().map(sorted).collect();
        strips.sort_by(|a, b| b.cmp(a));
        let mut layout = Layout {
            direction: self.direction,
            ..Layout::default()
        };
        let mut offset = 0;
        for (breadth, runs) in strips {
            let mut position = 0;
            for (across, along, Reverse(piece), count, rotated) in runs {
                for _ in 0..count {
                    let (x, y) = in_order(self.direction, position, offset);
                    let (length, width) =
                        in_order(self.direction, along - self.kerf, across - self.kerf);
                    layout.placements.push(Placement {
                        piece,
                        x,
                        y,
                        length,
                        width,
                        rotated,
                    });
                    position += along;
                }
            }
            layout.strips.push(cutting::Strip {
                offset,
                breadth: breadth - self.kerf,
            });
            offset += breadth;
        }
        layout
    }
}
