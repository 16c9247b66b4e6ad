//! Chooses a part of a schedule for a dive, and puts the dive's cuts in its place.

use rand::SeedableRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::anneal::Style;
use super::construct::tidy;
use super::dive::{Task, dive};
use super::ledger::{Ledger, Tariff};
use super::shape::Guide;
use crate::cutting::Pattern;
use crate::planner::Result;
use crate::planner::context::{Clock, Context};
use crate::planner::run::Candidate;
use crate::planner::schedule::{Cuts, Schedule, add_pieces};

/// A dive takes runs of at most this many kinds of piece.
const DIVE_PIECES: usize = 250;

/// Tries to cut one material of one period from less stock, where the weights allow that.
pub fn recut(
    context: &Context,
    guide: &Guide,
    tariff: &Tariff,
    schedule: &Schedule,
    style: Style,
    clock: Clock,
) -> Result<Option<Candidate>> {
    let instance = context.instance;
    let rng = &mut ChaCha8Rng::seed_from_u64(style.seed);
    let mut ledger = Ledger::new(context, tariff, schedule);
    let mut hopeful = Vec::new();
    for (period, cuts) in ledger.cuts.iter().enumerate() {
        let mut cuts = cuts.clone();
        cuts.shuffle(rng);
        let material = |cut: &(Pattern, f64)| instance.stocks()[cut.0.stock()].material;
        cuts.sort_by_key(material);
        for cuts in cuts.chunk_by(|a, b| material(a) == material(b)) {
            hopeful.extend(worth_diving(guide, &ledger, cuts).map(|cuts| (period, cuts)));
        }
    }
    let Some((period, cuts)) = hopeful.choose(rng) else {
        return Ok(None);
    };
    (cuts.iter()).for_each(|(pattern, count)| ledger.cut(*period, pattern, -count));
    let stocks = 0..instance.stocks().len();
    let task = Task {
        cuts,
        supply: stocks
            .map(|stock| ledger.stock_left(stock, *period))
            .collect(),
        known: &guide.patterns,
        work: 2 * style.work,
    };
    Ok(dive(context, task, rng, clock)?.map(|cuts| {
        (cuts.iter()).for_each(|(pattern, count)| ledger.cut(*period, pattern, *count));
        tidy(context, &ledger.schedule())
    }))
}

/// As many of `cuts` as a dive can take, the emptiest among them, if they might be cut cheaper.
fn worth_diving(guide: &Guide, ledger: &Ledger, cuts: &[(Pattern, f64)]) -> Option<Cuts> {
    let (context, mut cuts) = (ledger.context, cuts.to_vec());
    let fill = |index: &usize| ledger.fill(&cuts[*index].0);
    let emptiest = (0..cuts.len()).min_by(|a, b| fill(a).total_cmp(&fill(b)))?;
    cuts.swap(0, emptiest);
    let (mut order, mut kinds, mut price) = (vec![0.0; context.sizes.len()], 0, 0.0);
    cuts.retain(|(pattern, count)| {
        let taken = kinds < DIVE_PIECES;
        if taken {
            kinds += pattern
                .pieces()
                .iter()
                .filter(|p| order[p.0] == 0.0)
                .count();
            price += count * context.prices[pattern.stock()];
            add_pieces(&mut order, pattern, *count);
        }
        taken
    });
    let least = guide
        .weights
        .total(context, &order, true, |s| context.prices[s]);
    (least < price - 1e-6).then_some(cuts)
}
