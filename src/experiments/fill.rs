//! nnz(L+U) under the paper's three column orders (§5.2), and under rivals of the static one.

use serde::Serialize;

use super::walk::{Walk, options};
use super::{Result, SHORT_RUN, Summary};
use crate::lu::Options;
use crate::lu::index::{Id, Position};
use crate::lu::method::Method;
use crate::lu::ordered::Ordered;
use crate::lu::ordered::order::{Block, BlockOrder, Key};
use crate::model::Program;

/// The pivot thresholds that the paper compares.
pub const THRESHOLDS: [f64; 3] = [1.0, USUAL_THRESHOLD, 0.01];
/// The one that it recommends, and that the library uses by default.
pub const USUAL_THRESHOLD: f64 = 0.1;
/// Block orders are ranked on every basis at this interval.
const RANKING_INTERVAL: usize = 100;

/// Where an entering column goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    /// To its static place.
    B1,
    /// To the leaving column's place.
    B2,
    /// To the end.
    B3,
}

impl Order {
    /// In the paper's sequence.
    pub const ALL: [Self; 3] = [Self::B1, Self::B2, Self::B3];
}

/// nnz(L+U), the diagonal counted once, over the bases after each of the first exchanges.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Fill {
    /// The column order.
    pub order: Order,
    /// The pivot threshold.
    pub threshold: f64,
    /// The number of exchanges.
    pub exchanges: usize,
    /// The counts.
    pub nonzeros: Summary,
}

/// Where a matrix has non-zeros.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Rows and columns.
    pub shape: (usize, usize),
    /// The row and the column of each.
    pub entries: Vec<(usize, usize)>,
}

impl Pattern {
    pub(super) fn of_matrix(program: &Program) -> Self {
        Self {
            shape: program.matrix.shape(),
            entries: program.matrix.iter().map(|(_, place)| place).collect(),
        }
    }
}

/// The fill under each order and threshold, and each order's last factors at the usual threshold.
pub(super) fn by_order(walk: &Walk) -> Result<(Vec<Fill>, Vec<Pattern>)> {
    let (mut fills, mut factors) = (Vec::new(), Vec::new());
    let (usual, size) = (options(walk.program), walk.start.len());
    let mut lu = Ordered::default();
    for threshold in THRESHOLDS {
        let options = Options {
            pivot_threshold: threshold,
            ..usual
        };
        for order in Order::ALL {
            let mut nonzeros = Summary::default();
            // The walk starts in static order, so all three orders start alike.
            let mut places: Vec<Key> = (0..size as Key).collect();
            walk.replay(usize::MAX, |exchanges, basis, position| {
                if order == Order::B3 {
                    places[position.get()] = (size + exchanges) as Key;
                }
                match order {
                    Order::B1 => lu.factorize(basis, &options),
                    Order::B2 | Order::B3 => {
                        // Out of the order of the periods, pivoting by period would be a handicap.
                        let options = Options {
                            layout: None,
                            ..options
                        };
                        lu.factorize_by(basis, &options, |at| places[at.get()])
                    }
                }?;
                nonzeros.add(lu.nonzeros() as f64);
                if walk.is_checkpoint(exchanges, &[SHORT_RUN]) {
                    fills.push(Fill {
                        order,
                        threshold,
                        exchanges,
                        nonzeros,
                    });
                }
                Ok(())
            })?;
            if threshold == USUAL_THRESHOLD {
                factors.push(Pattern {
                    shape: (size, size),
                    entries: lu.pattern().collect(),
                });
            }
        }
    }
    Ok((fills, factors))
}

/// A candidate for the paper's block order.
#[derive(Clone, Debug)]
pub struct Arrangement {
    /// The blocks' letters. Those in brackets repeat period by period.
    pub blocks: String,
    /// Whether strategy `static` uses it.
    pub chosen: bool,
    /// The mean nnz(L+U) over a sample of the bases.
    pub mean_nonzeros: f64,
}

/// Every block order that has f before x, as §3.3.2 demands, sparsest first.
pub(super) fn by_arrangement(walk: &Walk) -> Result<Vec<Arrangement>> {
    let (options, layout) = (options(walk.program), walk.program.layout);
    let mut rivals: Vec<_> = block_orders()
        .map(|order| (order, Summary::default()))
        .collect();
    let mut lu = Ordered::default();
    walk.replay(usize::MAX, |made, basis, _| {
        if made.is_multiple_of(RANKING_INTERVAL) || walk.is_checkpoint(made, &[]) {
            for (order, nonzeros) in &mut rivals {
                let key = |position: Position| order.key(layout, basis.get(position).index);
                lu.factorize_by(basis, &options, key)?;
                nonzeros.add(lu.nonzeros() as f64);
            }
        }
        Ok(())
    })?;
    rivals.sort_by(|(_, a), (_, b)| a.mean.total_cmp(&b.mean));
    let describe = |(order, nonzeros): (BlockOrder, Summary)| Arrangement {
        blocks: name(order),
        chosen: order == BlockOrder::CHOSEN,
        mean_nonzeros: nonzeros.mean,
    };
    Ok(rivals.into_iter().map(describe).collect())
}

fn block_orders() -> impl Iterator<Item = BlockOrder> {
    let mut sequences = vec![vec![Block::HeldProducts, Block::Production]];
    for block in [Block::Patterns, Block::HeldPieces, Block::Slack] {
        let insertions = |blocks: Vec<Block>| {
            (0..=blocks.len()).map(move |at| [&blocks[..at], &[block], &blocks[at..]].concat())
        };
        sequences = sequences.into_iter().flat_map(insertions).collect();
    }
    sequences.into_iter().flat_map(|sequence| {
        let blocks = std::array::from_fn(|k| sequence[k]);
        (0..sequence.len()).map(move |leading| BlockOrder { blocks, leading })
    })
}

fn name(order: BlockOrder) -> String {
    let letters = order.blocks.map(|block| match block {
        Block::HeldProducts => "f",
        Block::Production => "x",
        Block::Patterns => "y",
        Block::HeldPieces => "e",
        Block::Slack => "s",
    });
    let (whole, by_period) = letters.split_at(order.leading);
    format!("{} [{}]", whole.join(" "), by_period.join(" "))
        .trim_start()
        .into()
}
