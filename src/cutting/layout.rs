//! Where the pieces of a pattern lie on the stock. Sizes are steps of the instance's unit.

/// The side of a plate that the first-stage cuts run along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Strips are as long as the plate, and lie side by side across its width.
    Lengthwise,
    /// Strips are as long as the plate is wide, and follow each other along its length.
    Crosswise,
}

/// One strip of a plate, after the first stage of cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Strip {
    /// Where it starts: a `y` for lengthwise strips, an `x` for crosswise ones.
    pub offset: u64,
    /// Its size in the same direction.
    pub breadth: u64,
}

/// One piece on the stock. `x` runs along the stock's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// The piece's index in the instance.
    pub piece: usize,
    /// Where it starts along the stock's length.
    pub x: u64,
    /// Where it starts across the stock's width; 0 on a bar.
    pub y: u64,
    /// Its extent along `x`, which is the piece's width if it is rotated.
    pub length: u64,
    /// Its extent along `y`; 0 on a bar.
    pub width: u64,
    /// Whether it is turned by 90°.
    pub rotated: bool,
}

/// The drawing of one bar or plate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// How a plate is cut into strips; `None` for a bar.
    pub direction: Option<Direction>,
    /// A plate's strips, by rising offset; empty for a bar.
    pub strips: Vec<Strip>,
    /// Every piece, strip by strip.
    pub placements: Vec<Placement>,
}
