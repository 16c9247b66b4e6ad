//! Replays the calls of real simplex runs on stock GLPK, `auto`, `static` and BASICLU.
//!
//! For each LP it prints a line of ratios from interleaved rounds, then has criterion time each peer.
//! A filter that matches nothing, as in `cargo bench --bench factorization -- ratios`, leaves only the lines.

mod basiclu;
mod callbacks;
mod cases;
mod replay;

use std::time::Duration;

use basiclu::Basiclu;
use callbacks::Callbacks;
use cases::Case;
use criterion::{Criterion, SamplingMode, Throughput};
use replay::{Outcome, Peer, Trace};
use stairlu::glpk::Factorization;

const PEERS: [&str; 4] = ["stock", "auto", "basiclu", "static"];
/// A short trace gets more rounds, until stock has had this long.
const ROUNDS: std::ops::RangeInclusive<u32> = 2..=20;
const STOCK_TIME: Duration = Duration::from_millis(300);
/// `static` is given up on a trace after this long.
const STATIC_BUDGET: Duration = Duration::from_secs(4);
/// Whatever is smaller is rounding in the residual itself.
const LEAST_RESIDUAL: f64 = f64::EPSILON;

fn peer(name: &str, trace: &Trace) -> Box<dyn Peer> {
    match name.parse::<Factorization>() {
        Ok(factorization) => Box::new(Callbacks::new(factorization)),
        Err(_) => Box::new(Basiclu::new(trace.rows)),
    }
}

/// Each peer's worst residual, and its best time from rounds without the check.
fn measure(trace: &Trace) -> [Option<Outcome>; 4] {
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
fn report(name: &str, trace: &Trace, outcomes: &[Option<Outcome>; 4]) -> [f64; 4] {
    let [stock, auto, basiclu] = [0, 1, 2].map(|k| outcomes[k].unwrap());
    let fill = |name| trace.fill(|| peer(name, trace)) as f64;
    let ratios = [
        auto.time.div_duration_f64(stock.time),
        auto.time.div_duration_f64(basiclu.time),
        fill("auto") / fill("stock"),
        auto.residual.max(LEAST_RESIDUAL) / stock.residual.max(LEAST_RESIDUAL),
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

/// The time to factorize an optimal basis and solve both ways with it, for ten times the periods.
fn report_scaling() {
    let traces =
        [12, 120].map(|periods| Case::Generated([periods, 10, 30, 60]).trace().last_basis());
    let mut best = [Duration::MAX; 2];
    for _ in 0..100 {
        for (trace, best) in traces.iter().zip(&mut best) {
            *best = trace
                .replay(peer("auto", trace), false, Duration::MAX)
                .unwrap()
                .time
                .min(*best);
        }
    }
    println!(
        "auto takes {:.1} times as long on {} rows as on {}",
        best[1].div_duration_f64(best[0]),
        traces[1].rows,
        traces[0].rows
    );
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    println!("For each peer, microseconds an update and the worst residual; then auto's ratios.");
    let headings = ["time/stock", "/basiclu", "fill", "residual"]
        .map(|heading| format!("{heading:>10}"))
        .concat();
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
    for (title, figures) in [
        ("geometric mean", [0, 1, 2, 3].map(mean)),
        ("worst", [0, 1, 2, 3].map(|k| column(k).fold(0.0, f64::max))),
    ] {
        println!(
            "{title:96}{}",
            figures.map(|ratio| format!("{ratio:10.2}")).concat()
        );
    }
    report_scaling();
    criterion.final_summary();
}
