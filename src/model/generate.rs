//! Seeded random instances.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::{self, ByPeriod, Counts, Draft};
use super::{InputError, Instance, Piece, Saw, validate};

const BAR_LENGTH: u32 = 6000;
const BAR_COST: f64 = 10.0;
const PIECE_LENGTH: Range<u32> = 300..2400;
/// The cost of holding a piece for a period, as a share of its material's cost.
const PIECE_HOLDING_SHARE: Range<f64> = 0.01..0.04;
/// Kinds of piece that a product draws, besides its share of those that every product must cover.
const KINDS_DRAWN: Range<usize> = 3..6;
const COPIES_PER_PRODUCT: Range<u32> = 1..5;
const DEMAND: Range<u32> = 0..201;
const PRODUCTION_COST: Range<f64> = 20.0..30.0;
const PRODUCT_HOLDING_COST: Range<f64> = 0.5..2.0;
const TIME_PER_STOCK: f64 = 1.0;
const TIME_PER_PIECE: f64 = 0.2;
/// Draws in a row that may repeat a known pattern before the pieces count as exhausted.
const REPEATS_ALLOWED: usize = 20_000;

/// Makes a random instance that cuts bars and has a whole-number plan. The same settings always
/// give the same instance.
///
/// ```
/// let instance = stairlu::model::Generator::new(6, 2, 5).patterns(60).seed(7).generate()?;
/// assert_eq!(instance.patterns().map(<[_]>::len), Some(60));
/// # Ok::<(), stairlu::model::InputError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Generator {
    periods: usize,
    products: usize,
    pieces: usize,
    patterns: Option<usize>,
    seed: u64,
}

impl Generator {
    /// An instance of these dimensions that allows all patterns, from seed 1.
    pub fn new(periods: usize, products: usize, pieces: usize) -> Self {
        Self {
            periods,
            products,
            pieces,
            patterns: None,
            seed: 1,
        }
    }

    /// Fixes a pool of `count` different patterns. The first ones cut one kind of piece each, in
    /// the order of the pieces, so `count` is at least the number of pieces.
    #[must_use]
    pub fn patterns(mut self, count: usize) -> Self {
        self.patterns = Some(count);
        self
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Draws the instance.
    pub fn generate(&self) -> Result<Instance, InputError> {
        validate::dimensions(
            self.periods as f64,
            self.products,
            self.pieces,
            self.patterns,
        )?;
        let rng = &mut ChaCha8Rng::seed_from_u64(self.seed);
        let lengths: Vec<u32> = (0..self.pieces)
            .map(|_| rng.random_range(PIECE_LENGTH))
            .collect();
        let draft = Draft {
            version: Some(draft::VERSION),
            periods: self.periods as f64,
            stock: Some(draft::Stock {
                length: BAR_LENGTH.into(),
                cost: BAR_COST,
                ..Default::default()
            }),
            pieces: (0..self.pieces)
                .map(|i| self.piece(i, lengths[i], rng))
                .collect(),
            products: (0..self.products).map(|i| self.product(i, rng)).collect(),
            patterns: self
                .patterns
                .map(|count| pool(count, &lengths, rng))
                .transpose()?,
            ..Default::default()
        };
        let mut instance = draft.validate()?;
        instance.saw = Some(sufficient_saw(&instance));
        Ok(instance)
    }

    fn piece(&self, i: usize, length: u32, rng: &mut ChaCha8Rng) -> draft::Piece {
        let material = BAR_COST * f64::from(length) / f64::from(BAR_LENGTH);
        let holding = material * PIECE_HOLDING_SHARE.start..material * PIECE_HOLDING_SHARE.end;
        draft::Piece {
            name: piece_name(i),
            length: length.into(),
            holding_cost: self.costs(holding, 1e5, rng),
            ..Default::default()
        }
    }

    fn product(&self, i: usize, rng: &mut ChaCha8Rng) -> draft::Product {
        let drawn = rng.random_range(KINDS_DRAWN).min(self.pieces);
        let mut kinds: BTreeSet<usize> = sample(rng, self.pieces, drawn).into_iter().collect();
        kinds.extend((i..self.pieces).step_by(self.products));
        draft::Product {
            name: format!("i{i}"),
            pieces: named(
                kinds
                    .into_iter()
                    .map(|kind| (kind, rng.random_range(COPIES_PER_PRODUCT))),
            ),
            demand: (0..self.periods)
                .map(|_| rng.random_range(DEMAND).into())
                .collect(),
            production_cost: self.costs(PRODUCTION_COST, 1e3, rng),
            holding_cost: self.costs(PRODUCT_HOLDING_COST, 1e3, rng),
            ..Default::default()
        }
    }

    /// A cost for each period, in whole multiples of `1 / scale`.
    fn costs(&self, range: Range<f64>, scale: f64, rng: &mut ChaCha8Rng) -> ByPeriod {
        let draw = |_| (rng.random_range(range.clone()) * scale).round() / scale;
        ByPeriod::Each((0..self.periods).map(draw).collect())
    }
}

fn piece_name(i: usize) -> String {
    format!("p{i}")
}

fn named(counts: impl IntoIterator<Item = (usize, u32)>) -> Counts {
    Counts(
        counts
            .into_iter()
            .map(|(piece, count)| (piece_name(piece), count.into()))
            .collect(),
    )
}

/// One single-piece pattern per piece, then random ones: full at first, and of any fill once full
/// ones keep repeating.
fn pool(count: usize, lengths: &[u32], rng: &mut ChaCha8Rng) -> Result<Vec<Counts>, InputError> {
    let pieces = lengths.len();
    if count < pieces {
        let message =
            format!("{count} patterns are too few; ask for at least {pieces}, one for each piece");
        return Err(InputError::new(message));
    }
    let mut by_length: Vec<usize> = (0..pieces).collect();
    by_length.sort_by_key(|&piece| lengths[piece]);
    let single = |piece| BTreeMap::from([(piece, BAR_LENGTH / lengths[piece])]);
    let mut pool: Vec<_> = (0..pieces).map(single).collect();
    let mut known: BTreeSet<_> = pool.iter().cloned().collect();
    let mut repeats = 0;
    while pool.len() < count {
        let full = repeats < REPEATS_ALLOWED / 100;
        let mut room = if full {
            BAR_LENGTH
        } else {
            rng.random_range(0..=BAR_LENGTH)
        };
        let mut pattern = BTreeMap::new();
        while let fitting @ 1.. = by_length.partition_point(|&piece| lengths[piece] <= room) {
            let piece = by_length[rng.random_range(0..fitting)];
            let copies = rng.random_range(1..=room / lengths[piece]);
            *pattern.entry(piece).or_default() += copies;
            room -= copies * lengths[piece];
        }
        if !pattern.is_empty() && known.insert(pattern.clone()) {
            pool.push(pattern);
            repeats = 0;
        } else if repeats == REPEATS_ALLOWED {
            let found = pool.len();
            return Err(InputError::new(format!(
                "found only {found} different patterns of {pieces} pieces, not {count}; ask for fewer patterns, more pieces or another seed"
            )));
        } else {
            repeats += 1;
        }
    }
    Ok(pool.into_iter().map(named).collect())
}

/// The least steady capacity with which whole bars of single-piece patterns meet all demand,
/// cutting ahead where they must. Better patterns leave some slack, but peaks still fill the saw.
fn sufficient_saw(instance: &Instance) -> Saw {
    let mut saw = Saw {
        capacity: Vec::new(),
        time_per_stock: TIME_PER_STOCK,
        time_per_piece: TIME_PER_PIECE,
        setup_time: 0.0,
    };
    let per_bar = |piece: &Piece| instance.stock().copies(piece);
    let mut needed = vec![0; instance.pieces.len()];
    let mut pace: f64 = 0.0;
    for t in 0..instance.periods {
        for product in &instance.products {
            for &(piece, count) in &product.pieces {
                needed[piece] += product.demand[t] * u64::from(count);
            }
        }
        let time = |(piece, needed): (&Piece, &u64)| {
            needed.div_ceil(per_bar(piece)) as f64 * saw.time(per_bar(piece))
        };
        pace =
            pace.max(instance.pieces.iter().zip(&needed).map(time).sum::<f64>() / (t + 1) as f64);
    }
    // A period can leave unused up to one bar's time.
    let longest = saw.time(instance.pieces.iter().map(per_bar).max().unwrap_or(0));
    saw.capacity = vec![(pace + longest).ceil(); instance.periods];
    saw
}
