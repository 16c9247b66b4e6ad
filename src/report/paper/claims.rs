//! What the paper publishes, and whether a study bears it out.

use serde::Serialize;

use crate::experiments::{Order, Size, Study, THRESHOLDS};
use crate::report::format::percent;

/// The length of the paper's longest run.
pub const PUBLISHED_EXCHANGES: usize = 10_000;
/// The flops saved against a dense LU from min(e, s), and by the sparse update.
pub(super) const PUBLISHED_SAVINGS: [f64; 2] = [0.86, 0.97];
/// The paper's worst error is "of the order of 1e-12", which is to say below this.
const PUBLISHED_ERROR_BOUND: f64 = 1e-11;

/// The largest nnz(L+U) of the paper's longest run.
pub(super) fn published_nonzeros(order: Order) -> u64 {
    match order {
        Order::B1 => 416,
        Order::B2 => 648,
        Order::B3 => 491,
    }
}

/// Whether the study has the size and the length of the paper's.
pub(super) fn is_comparable(study: &Study) -> bool {
    (study.settings.size, study.settings.exchanges) == (Size::PAPER, PUBLISHED_EXCHANGES)
}

/// The share of `baseline` that `flops` save, rounded down so that it never reads as all of it.
pub(super) fn saved(flops: f64, baseline: f64) -> f64 {
    (1e4 * (1.0 - flops / baseline)).floor() / 1e4
}

#[derive(Serialize)]
pub(super) struct Claim {
    pub claim: &'static str,
    pub published: String,
    pub measured: String,
    pub holds: bool,
}

pub(super) fn claims(study: &Study) -> Vec<Claim> {
    let claim = |claim, published, measured, holds| Claim {
        claim,
        published,
        measured,
        holds,
    };
    let [b1, b2, b3] = Order::ALL.map(|order| study.nonzeros(order).max);
    let [p1, p2, p3] = Order::ALL.map(published_nonzeros);

    // The paper compares thresholds on its short run, which is the first of each.
    let mean_at = |threshold| {
        let mut fills = study.fill.iter();
        let fill = fills.find(|fill| (fill.order, fill.threshold) == (Order::B1, threshold));
        fill.map_or(0.0, |fill| fill.nonzeros.mean)
    };
    let [strict, usual, loose] = THRESHOLDS.map(mean_at);

    let saving = |name, flops: f64, published| {
        let saved = saved(flops, study.dense_flops as f64);
        claim(
            name,
            percent(published, 0),
            percent(saved, 2),
            saved >= published,
        )
    };
    let (flops, error) = (study.work.flops, study.final_accuracy().undo.max);
    vec![
        claim(
            "Starting basis takes no flops",
            "0".into(),
            study.start_flops.to_string(),
            study.start_flops == 0,
        ),
        claim(
            "Largest nnz(L+U): B1 under B2 and B3",
            format!("{p1} / {p2} / {p3}"),
            format!("{b1} / {b2} / {b3}"),
            b1 < b2.min(b3),
        ),
        claim(
            "Largest nnz(L+U): B3 under B2",
            format!("{p3} / {p2}"),
            format!("{b3} / {b2}"),
            b3 < b2,
        ),
        claim(
            "Sparsest threshold of 1, 0.1 and 0.01",
            "0.1".into(),
            format!("{strict:.1} / {usual:.1} / {loose:.1}"),
            usual <= strict.min(loose),
        ),
        saving(
            "Dense flops saved from min(e, s)",
            flops.from_first.mean,
            PUBLISHED_SAVINGS[0],
        ),
        saving(
            "Dense flops saved by the sparse update",
            flops.sparse.mean,
            PUBLISHED_SAVINGS[1],
        ),
        claim(
            "Worst error of undoing",
            "order of 1e-12".into(),
            format!("{error:.1e}"),
            error <= PUBLISHED_ERROR_BOUND,
        ),
    ]
}
