//! A stock as seen from one first direction: strips that run *along* it and stack *across* it.
//!
//! Every size here includes one kerf. n pieces in a row need n − 1 kerfs, so they fit exactly when
//! their enlarged sizes fit the enlarged stock. A bar is a frame with room for one strip.

use super::pattern::Run;
use super::{Direction, Layout, Placement, Strip};
use crate::model::Instance;

/// A piece in one orientation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Item {
    pub piece: usize,
    pub rotated: bool,
    pub along: u64,
    pub across: u64,
    /// From this breadth on, the piece fits a strip the other way round, and is shorter so.
    turn_at: u64,
}

impl Item {
    /// Whether this is the way to put the piece into a strip of `breadth`.
    pub fn suits(&self, breadth: u64) -> bool {
        (self.across..self.turn_at).contains(&breadth)
    }

    pub fn area(&self) -> u128 {
        u128::from(self.along) * u128::from(self.across)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub stock: usize,
    pub direction: Option<Direction>,
    pub along: u64,
    pub across: u64,
    /// The orientations of its material's pieces that fit, by rising `across`, then `along`.
    pub items: Vec<Item>,
    kerf: u64,
}

impl Frame {
    /// One for a bar; one for each first direction of a plate.
    pub fn all(instance: &Instance, stock: usize) -> Vec<Self> {
        let directions: &[_] = match instance.stocks()[stock].width {
            None => &[None],
            Some(_) => &[Some(Direction::Lengthwise), Some(Direction::Crosswise)],
        };
        let frame = |&direction| Self::new(instance, stock, direction);
        directions.iter().map(frame).collect()
    }

    fn new(instance: &Instance, number: usize, direction: Option<Direction>) -> Self {
        let stock = &instance.stocks()[number];
        let crosswise = direction == Some(Direction::Crosswise);
        let sides = |length: u64, width: Option<u64>, swapped: bool| {
            let (length, width) = (length + stock.kerf, width.map_or(1, |w| w + stock.kerf));
            if swapped {
                (width, length)
            } else {
                (length, width)
            }
        };
        let (along, across) = sides(stock.length, stock.width, crosswise);
        let mut items = Vec::new();
        let pieces = instance.pieces().iter().enumerate();
        for (index, piece) in pieces.filter(|(_, piece)| piece.material == stock.material) {
            let turns = piece.rotate && piece.width != Some(piece.length);
            for rotated in [false, true] {
                let size = sides(piece.length, piece.width, crosswise != rotated);
                if (turns || !rotated) && size.0 <= along && size.1 <= across {
                    items.push(Item {
                        piece: index,
                        rotated,
                        along: size.0,
                        across: size.1,
                        turn_at: if turns && size.0 > size.1 {
                            size.0
                        } else {
                            u64::MAX
                        },
                    });
                }
            }
        }
        items.sort_by_key(|item| (item.across, item.along));
        Self {
            stock: number,
            direction,
            along,
            across,
            items,
            kerf: stock.kerf,
        }
    }

    pub fn area(&self) -> u128 {
        u128::from(self.along) * u128::from(self.across)
    }

    /// How far a strip reaches across.
    pub fn breadth(&self, strip: &[Run]) -> u64 {
        let across = |run: &Run| self.items[run.item].across;
        strip.iter().map(across).max().unwrap_or(0)
    }

    /// How much room a strip has left along it.
    pub fn room(&self, strip: &[Run]) -> u64 {
        let along = |run: &Run| self.items[run.item].along * u64::from(run.count);
        self.along - strip.iter().map(along).sum::<u64>()
    }

    /// Those of `items` that suit a strip of `breadth`, by rising piece.
    pub fn usable(&self, items: &[usize], breadth: u64) -> Vec<usize> {
        let mut usable = items.to_vec();
        usable.retain(|&item| self.items[item].suits(breadth));
        usable.sort_by_key(|&item| self.items[item].piece);
        usable
    }

    /// Draws strips, the broadest strip and the broadest and longest piece first.
    pub fn layout(&self, strips: &[Vec<Run>]) -> Layout {
        let mut strips = strips.to_vec();
        for strip in &mut strips {
            strip.sort_by(|a, b| b.cmp(a));
        }
        strips.sort_by(|a, b| b.cmp(a));
        let mut layout = Layout {
            direction: self.direction,
            ..Layout::default()
        };
        let mut offset = 0;
        for strip in &strips {
            let mut position = 0;
            for run in strip {
                let item = &self.items[run.item];
                for _ in 0..run.count {
                    layout.placements.push(self.place(item, position, offset));
                    position += item.along;
                }
            }
            if self.direction.is_some() {
                let breadth = self.breadth(strip) - self.kerf;
                layout.strips.push(Strip { offset, breadth });
            }
            offset += self.breadth(strip);
        }
        layout
    }

    fn place(&self, item: &Item, position: u64, offset: u64) -> Placement {
        let along = item.along - self.kerf;
        let (x, y, length, width) = match self.direction {
            None => (position, 0, along, 0),
            Some(Direction::Lengthwise) => (position, offset, along, item.across - self.kerf),
            Some(Direction::Crosswise) => (offset, position, item.across - self.kerf, along),
        };
        Placement {
            piece: item.piece,
            x,
            y,
            length,
            width,
            rotated: item.rotated,
        }
    }
}
