//! Replays the calls of real simplex runs on stock GLPK, `auto` through GLPK's callbacks and through its
//! sparse interface, BASICLU and `static`.
//!
//! For each LP it prints a line of ratios from interleaved rounds, then has criterion time each peer.
//! A filter that matches nothing, as in `cargo bench --bench factorization -- ratios`, leaves only the lines.

mod basiclu;
mod callbacks;
mod cases;
mod long_lines;
mod replay;
mod sparse;

use std::time::Duration;

use basiclu::Basiclu;
use callbacks::Callbacks;
use cases::Case;
use criterion::{Criterion, SamplingMode, Throughput};
use replay::{Outcome, Peer, Trace};
use sparse::Sparse;
use stairlu::glpk::Factorization;

const PEERS: [&str; 5] = ["stock", "auto", "sparse", "basiclu", "static"];
/// Times, nnz(L+U) and worst residuals; where no peer is named, `auto` is divided by stock.
const RATIOS: [&str; 6] = [
    "time",
    "/basiclu",
    "sparse/b.",
    "fill",
    "residual",
    "sparse r.",
];
/// A short trace gets more rounds, until stock has had this long.
const ROUNDS: std::ops::RangeInclusive<u32> = 2..=20;
const STOCK_TIME: Duration = Duration::from_millis(300);
/// `static` is given up on a trace after this long.
const STATIC_BUDGET: Duration = Duration::from_millis(300);
/// Whatever is smaller is rounding in the residual itself.
const LEAST_RESIDUAL: f64 = f64::EPSILON;

fn peer(name: &str, trace: &Trace) -> Box<dyn Peer> {
    match name.parse::<Factorization>() {
        Ok(factorization) => Box::new(Callbacks::new(factorization)),
        Err(_) if name == "sparse" => Box::new(Sparse::default()),
        Err(_) => Box::new(Basiclu::new(trace.rows)),
    }
}

/// Each peer's worst residual, and its best time from rounds without the check.
fn measure(trace: &Trace) -> [Option<Outcome>; 5] {
    let budget = |name| {
        if name == "static" {
            STATIC_BUDGET
        } else {
            Duration::MAX
        }
    };
    let mut outcomes = PEERS.map(|name| trace.replay(peer(name, trace), true, budget(name)));
    let rounds = STOCK_TIME.div_duration_f64(outcomes[0].unwrap().time) as u32;
    for _ in 0..rounds.clamp(*ROUNDS.start(), *ROUNDS.end()) {
        for (name, outcome) in PEERS.iter().zip(&mut outcomes) {
            if let Some(best) = outcome {
                best.time = best.time.min(
                    trace
                        .replay(peer(name, trace), false, Duration::MAX)
                        .unwrap()
                        .time,
                );
            }
        }
    }
    outcomes
}

/// Prints a trace's line, and returns the ratios that the summary is of.
fn report(name: &str, trace: &Trace, outcomes: &[Option<Outcome>; 5]) -> [f64; RATIOS.len()] {
    let [stock, auto, sparse, basiclu] = [0, 1, 2, 3].map(|k| outcomes[k].unwrap());
    let fill = |name| trace.fill(|| peer(name, trace)) as f64;
    let residual = |outcome: Outcome| outcome.residual.max(LEAST_RESIDUAL);
    let ratios = [
        auto.time.div_duration_f64(stock.time),
        auto.time.div_duration_f64(basiclu.time),
        sparse.time.div_duration_f64(basiclu.time),
        fill("auto") / fill("stock"),
        residual(auto) / residual(stock),
        residual(sparse) / residual(stock),
    ];
    print!("{name:14}{:6}{:8}", trace.rows, trace.updates);
    for outcome in outcomes {
        match outcome {
            Some(Outcome { time, residual }) => print!(
                "{:9.2} {residual:7.0e}",
                time.as_secs_f64() * 1e6 / trace.updates as f64
            ),
            None => print!("{:>17}", "too slow"),
        }
    }
    println!("{}", ratios.map(|ratio| format!("{ratio:10.2}")).concat());
    ratios
}

/// The best times of a peer on two traces, from interleaved rounds.
fn best_times(name: &str, traces: &[Trace; 2], rounds: usize) -> [Duration; 2] {
    let mut best = [Duration::MAX; 2];
    for _ in 0..rounds {
        for (trace, best) in traces.iter().zip(&mut best) {
            let outcome = trace.replay(peer(name, trace), false, Duration::MAX);
            *best = outcome.unwrap().time.min(*best);
        }
    }
    best
}

/// The time to factorize a basis and solve both ways with it, at two sizes ten times apart.
fn report_scaling() {
    let combined =
        [12, 120].map(|periods| Case::Generated([periods, 10, 30, 60]).trace().last_basis());
    let long = long_lines::SHAPES.map(|(name, rows, columns)| {
        (
            name,
            long_lines::SIZES.map(|size| Trace::of_basis(long_lines::basis(size, rows, columns))),
        )
    });
    for (name, traces) in [("combined", combined)].into_iter().chain(long) {
        let (auto, stock) = (
            best_times("auto", &traces, 10),
            best_times("stock", &traces, 2),
        );
        let [small, large] = [0, 1].map(|k| {
            format!(
                "{:.2} of stock on {} rows",
                auto[k].div_duration_f64(stock[k]),
                traces[k].rows
            )
        });
        let growth = auto[1].div_duration_f64(auto[0]);
        println!("{name}: auto takes {small} and {large}, {growth:.1} times as long");
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    println!("For each peer, microseconds an update and the worst residual; then the ratios.");
    let headings = RATIOS.map(|heading| format!("{heading:>10}")).concat();
    println!(
        "{:14}{:>6}{:>8}{} {headings}",
        "LP",
        "rows",
        "updates",
        PEERS.map(|name| format!("{name:>17}")).concat()
    );
    let mut ratios = Vec::new();
    for case in cases::cases() {
        let (name, trace) = (case.name(), case.trace());
        if trace.updates == 0 {
            println!("{name:14} needs no simplex iteration");
            continue;
        }
        let outcomes = measure(&trace);
        ratios.push(report(&name, &trace, &outcomes));
        let mut group = criterion.benchmark_group(name);
        group
            .sampling_mode(SamplingMode::Flat)
            .throughput(Throughput::Elements(trace.updates as u64));
        for (name, _) in PEERS
            .iter()
            .zip(outcomes)
            .filter(|(_, outcome)| outcome.is_some())
        {
            let replay = |_| {
                trace
                    .replay(peer(name, &trace), false, Duration::MAX)
                    .unwrap()
                    .time
            };
            group.bench_function(*name, |bencher| {
                bencher.iter_custom(|count| (0..count).map(replay).sum())
            });
        }
    }
    let column = |k: usize| ratios.iter().map(move |ratios| ratios[k]);
    let mean = |k| (column(k).map(f64::ln).sum::<f64>() / ratios.len() as f64).exp();
    let worst: [f64; RATIOS.len()] = std::array::from_fn(|k| column(k).fold(0.0, f64::max));
    for (title, figures) in [
        ("geometric mean", std::array::from_fn(mean)),
        ("worst", worst),
    ] {
        println!(
            "{title:113}{}",
            figures.map(|ratio| format!("{ratio:10.2}")).concat()
        );
    }
    report_scaling();
    criterion.final_summary();
}
