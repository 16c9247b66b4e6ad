//! The sections of the report, each around one table.

use super::claims::{PUBLISHED_EXCHANGES, PUBLISHED_SAVINGS, claims, published_nonzeros, saved};
use super::{Section, plots};
use crate::experiments::{Arrangement, SHORT_RUN, Size, Study, Summary, USUAL_THRESHOLD};
use crate::report::Table;
use crate::report::format::{count, fixed, percent};

/// How many of the sparsest block orders are listed.
const BEST_ARRANGEMENTS: usize = 5;

pub(super) fn sections(study: &Study) -> Vec<Section> {
    let mut sections = vec![
        verdicts(study),
        fill(study),
        arrangements(study),
        flops(study),
        errors(study),
    ];
    if !study.simplex.is_empty() {
        sections.extend([real_fill(study), real_times(study), real_updates(study)]);
    }
    sections
}

fn section(title: impl Into<String>, note: impl Into<String>, table: Table) -> Section {
    Section {
        title: title.into(),
        note: note.into(),
        table,
        figures: None,
    }
}

fn spread(summary: Summary) -> [String; 3] {
    [
        fixed(summary.min, 0),
        fixed(summary.mean, 1),
        fixed(summary.max, 0),
    ]
}

fn microseconds(seconds: f64) -> String {
    fixed(1e6 * seconds, 1)
}

fn verdicts(study: &Study) -> Section {
    let mut table = Table::new()
        .text("Claim")
        .numbers(["Published", "Measured"])
        .text("Holds");
    for claim in claims(study) {
        let holds = if claim.holds { "yes" } else { "no" };
        table.row([claim.claim, &claim.published, &claim.measured, holds]);
    }
    let note = "B1 keeps the static column order. B2 puts the entering column in the leaving \
        one's place, and B3 puts it last. A long run shuffles B2 and B3 alike, so which has the \
        larger maximum is chance. Thresholds are compared by the mean nnz(L+U) of B1; a lower \
        one leaves more rows to choose from.";
    Section {
        figures: Some(plots::matrix),
        ..section("Claims", note, table)
    }
}

fn fill(study: &Study) -> Section {
    let mut table = Table::new().number("Exchanges").text("Order").numbers([
        "Threshold",
        "Min",
        "Mean",
        "Max",
        "Published max",
    ]);
    let mut fills = study.fill.clone();
    fills.sort_by_key(|fill| fill.exchanges);
    for fill in fills {
        let is_published = (study.settings.size, fill.exchanges, fill.threshold)
            == (Size::PAPER, PUBLISHED_EXCHANGES, USUAL_THRESHOLD);
        let labels = [
            count(fill.exchanges as u64),
            format!("{:?}", fill.order),
            fill.threshold.to_string(),
        ];
        let published = is_published.then(|| count(published_nonzeros(fill.order)));
        table.row(
            labels
                .into_iter()
                .chain(spread(fill.nonzeros))
                .chain([published.unwrap_or_default()]),
        );
    }
    let note = "nnz(L+U) of every basis, the diagonal counted once. Of the entries that pass the \
        threshold, the one in the sparsest row of B pivots; under B1, the earliest period comes first.";
    Section {
        figures: Some(plots::factors),
        ..section("Fill", note, table)
    }
}

/// The sparsest block orders, the chosen one and the densest, with their ranks. Equals share a rank.
pub(super) fn notable_arrangements(study: &Study) -> impl Iterator<Item = (usize, &Arrangement)> {
    let all = &study.arrangements;
    let is_notable = move |&(k, arrangement): &(usize, &Arrangement)| {
        k < BEST_ARRANGEMENTS || arrangement.chosen || k + 1 == all.len()
    };
    all.iter()
        .enumerate()
        .filter(is_notable)
        .map(|(_, arrangement)| {
            let sparser =
                all.partition_point(|other| other.mean_nonzeros < arrangement.mean_nonzeros);
            (sparser + 1, arrangement)
        })
}

fn arrangements(study: &Study) -> Section {
    let mut table = Table::new()
        .number("Rank")
        .text("Blocks")
        .number("Mean nnz(L+U)")
        .text("");
    for (rank, arrangement) in notable_arrangements(study) {
        let mark = if arrangement.chosen {
            "used for B1"
        } else {
            ""
        };
        table.row([
            &rank.to_string(),
            &arrangement.blocks,
            &fixed(arrangement.mean_nonzeros, 1),
            mark,
        ]);
    }
    let note = format!(
        "The block order of B1 is a reconstruction, chosen by fill among the {} that keep f \
         before x. They are ranked here on a sample of the bases. f is products held, x \
         production, y patterns, e pieces held and s saw slack; blocks in brackets repeat period \
         by period.",
        study.arrangements.len()
    );
    section("Block order", note, table)
}

fn flops(study: &Study) -> Section {
    let mut table = Table::new().text("Form").numbers([
        "Min",
        "Mean",
        "Max",
        "Saved on dense",
        "Published",
        "Saved on sparse",
    ]);
    let (dense, forms) = (study.dense_flops as f64, study.work.flops);
    let saving = |flops: Summary, baseline: f64| {
        if baseline > 0.0 {
            percent(saved(flops.mean, baseline), 2)
        } else {
            String::new()
        }
    };
    let [from_first, sparse] = PUBLISHED_SAVINGS.map(|share| percent(share, 0));
    let constant = fixed(dense, 0);
    table.row([
        "Dense LU",
        &constant,
        &fixed(dense, 1),
        &constant,
        "",
        "",
        "",
    ]);
    for (name, flops, published, baseline) in [
        ("Sparse LU from scratch", forms.full, String::new(), 0.0),
        (
            "From min(e, s)",
            forms.from_first,
            from_first,
            forms.full.mean,
        ),
        ("Sparse update", forms.sparse, sparse, forms.full.mean),
    ] {
        let savings = [saving(flops, dense), published, saving(flops, baseline)];
        table.row(
            [name.into()]
                .into_iter()
                .chain(spread(flops))
                .chain(savings),
        );
    }
    let note = format!(
        "Flops for each of the first {} exchanges, counted as they are executed. The paper's \
         baseline ignores sparsity; the last column compares with a sparse LU from scratch.",
        study.settings.exchanges.min(SHORT_RUN)
    );
    section("Flops", note, table)
}

fn errors(study: &Study) -> Section {
    let mut table = Table::new().numbers([
        "Exchanges",
        "Undo max",
        "Undo mean",
        "L·U max",
        "L·U mean",
        "Residual max",
    ]);
    for at in &study.accuracy {
        let errors = [
            at.undo.max,
            at.undo.mean,
            at.product.max,
            at.product.mean,
            at.residual.max,
        ];
        table.row(
            [count(at.exchanges as u64)]
                .into_iter()
                .chain(errors.map(|error| format!("{error:.1e}"))),
        );
    }
    let note = "At every exchange the matrix is factorized, recovered by undoing all operations \
        or by L·U, and carried on without reloading. The error is its Frobenius distance from \
        the true basis; the published worst case is of the order of 1e-12. The residual is that \
        of a solve on factors kept up by the sparse update alone.";
    section("Error", note, table)
}

fn real_fill(study: &Study) -> Section {
    let mut table =
        Table::new().numbers(["Rows", "nnz(B)", "static", "auto", "GLPK", "static / GLPK"]);
    for run in &study.simplex {
        let [ordered, auto, stock] = run.contenders().map(|contender| contender.nonzeros.mean);
        let counts = [
            run.rows as f64,
            run.basis_nonzeros.mean,
            ordered,
            auto,
            stock,
        ];
        table.row(
            counts
                .map(|value| fixed(value, 0))
                .into_iter()
                .chain([fixed(ordered / stock, 2)]),
        );
    }
    let note = "Beyond the paper: GLPK's primal simplex solves generated LPs from the paper's \
        starting basis, and is stopped at even intervals. Mean nnz(L+U) of the same bases under \
        each factorization.";
    Section {
        figures: Some(plots::growth),
        ..section("Fill in real simplex runs", note, table)
    }
}

fn real_times(study: &Study) -> Section {
    let mut table = Table::new().numbers([
        "Rows",
        "Factorize: static",
        "auto",
        "GLPK",
        "Iteration: static",
        "auto",
        "GLPK",
    ]);
    for run in &study.simplex {
        let factorize = run
            .contenders()
            .map(|contender| contender.factorize_seconds.mean);
        let iterate = run
            .contenders()
            .map(|contender| contender.seconds_per_iteration);
        let times = factorize.into_iter().chain(iterate).map(microseconds);
        table.row([count(run.rows as u64)].into_iter().chain(times));
    }
    let note = "Microseconds inside GLPK's factorization callbacks: to factorize those bases, \
        and for each iteration of an unbroken run.";
    section("Time in real simplex runs", note, table)
}

fn real_updates(study: &Study) -> Section {
    let mut table = Table::new().numbers([
        "Rows",
        "Flops: scratch",
        "min(e, s)",
        "sparse",
        "µs: scratch",
        "min(e, s)",
        "sparse",
    ]);
    for run in &study.simplex {
        let [flops, seconds] = [run.updates.flops, run.updates.seconds]
            .map(|forms| [forms.full.mean, forms.from_first.mean, forms.sparse.mean]);
        let cells = flops
            .map(|flops| fixed(flops, 0))
            .into_iter()
            .chain(seconds.map(microseconds));
        table.row([count(run.rows as u64)].into_iter().chain(cells));
    }
    let note = "The mean cost of the three forms of static's update, on the exchanges that \
        follow those bases.";
    section("Updates in real simplex runs", note, table)
}
