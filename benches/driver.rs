//! The planner's LP solve against textbook column generation on stock GLPK, on one thread.
//!
//!     cargo bench --bench driver [-- [--limit=SECONDS] INSTANCE...]
//!
//! Without arguments it runs two generated instances. The textbook loop starts from the paper's
//! triangular basis, adds the best pattern of each period in each round, and keeps its basis. It
//! uses the planner's own exact pricing. One run takes long enough to time, so there is no sampling.
//! With `--limit` the textbook loop stops unfinished after that long, and ratios are upper bounds.

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use stairlu::cutting::{Cutter, Pattern};
use stairlu::glpk::{BasisStatus, Factorization, Problem, SolveOptions, Status};
use stairlu::model::{Generator, Instance, Program, Variable};
use stairlu::planner::{Settings, solve};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A pattern is added if its reduced cost is below minus this, just past GLPK's own tolerance.
const TOLERANCE: f64 = 2e-7;
/// The price of saw time beyond capacity, which the starting patterns may need.
const OVERTIME_COST: f64 = 1e3;

struct Measure {
    /// `None` if the run was stopped.
    objective: Option<f64>,
    iterations: u64,
    seconds: f64,
}

fn planner(instance: &Instance, factorization: Factorization) -> Result<Measure> {
    let mut settings = Settings::default();
    settings.relax = true;
    settings.factorization = factorization;
    let outcome = solve(instance, &settings)?;
    Ok(Measure {
        objective: Some(outcome.objective().ok_or("the instance has no plan")?),
        iterations: outcome.iterations,
        seconds: outcome.seconds,
    })
}

fn textbook(instance: &Instance, limit: f64) -> Result<Measure> {
    let start = Instant::now();
    let cutter = Cutter::new(instance, &|| false)?.ok_or("stopped")?;
    let saw = instance.saw().ok_or("the instance needs a saw")?;
    let (products, pieces) = (instance.products().len(), instance.pieces().len());
    let first_piece = |period: usize| period * (products + pieces + 1) + products;
    let add = |lp: &mut Problem, period: usize, pattern: &Pattern| {
        let entry = |&(piece, count): &(usize, u32)| (first_piece(period) + piece, count.into());
        let mut entries: Vec<(usize, f64)> = pattern.pieces().iter().map(entry).collect();
        entries.push((first_piece(period) + pieces, saw.time(pattern.size())));
        lp.add_column(instance.stock().cost, 0.0.., &entries)
    };

    let program = Program::new(instance, &[]);
    let mut lp = Problem::new()?;
    lp.set_factorization(Factorization::Stock)?;
    for &rhs in &program.rhs {
        let row = lp.add_row(rhs..=rhs, &[])?;
        lp.set_row_status(row, BasisStatus::Lower)?;
    }
    let columns = program.matrix.outer_iterator().zip(&program.costs);
    for ((entries, &cost), (_, variable)) in columns.zip(&program.variables) {
        let entries: Vec<_> = entries.iter().map(|(row, &value)| (row, value)).collect();
        let column = lp.add_column(cost, 0.0.., &entries)?;
        if matches!(variable, Variable::Production(_) | Variable::SawSlack) {
            lp.set_column_status(column, BasisStatus::Basic)?;
        }
    }
    let starting = cutter.starting_patterns(0);
    for period in 0..instance.periods() {
        lp.add_column(
            OVERTIME_COST,
            0.0..,
            &[(first_piece(period) + pieces, -1.0)],
        )?;
        for pattern in starting.iter().flatten() {
            let column = add(&mut lp, period, pattern)?;
            lp.set_column_status(column, BasisStatus::Basic)?;
        }
    }

    loop {
        let status = lp.simplex(&SolveOptions::default())?;
        if status != Status::Optimal {
            return Err(format!("the textbook loop's LP is {status}").into());
        }
        let (duals, before) = (lp.duals()?, lp.columns());
        for period in 0..instance.periods() {
            let duals = &duals[first_piece(period)..=first_piece(period) + pieces];
            let value = |dual: &f64| dual + duals[pieces] * saw.time_per_piece;
            let values: Vec<f64> = duals[..pieces].iter().map(value).collect();
            let cost = instance.stock().cost - duals[pieces] * saw.time_per_stock;
            for pattern in cutter
                .price(0, &values, cost + TOLERANCE, 1, &|| false)
                .patterns
            {
                add(&mut lp, period, &pattern)?;
            }
        }
        let finished = lp.columns() == before;
        if finished || start.elapsed().as_secs_f64() > limit {
            return Ok(Measure {
                objective: finished.then_some(lp.objective()?),
                iterations: lp.iterations(),
                seconds: start.elapsed().as_secs_f64(),
            });
        }
    }
}

fn compare(name: &str, instance: &Instance, limit: f64) -> Result<()> {
    let runs = [
        ("planner", planner(instance, Factorization::Auto)?),
        (
            "planner on stock GLPK",
            planner(instance, Factorization::Stock)?,
        ),
        ("textbook on stock GLPK", textbook(instance, limit)?),
    ];
    let (ours, peer) = (&runs[0].1, &runs[2].1);
    println!("{name:<28}       objective  iterations   seconds   ratio");
    for (method, run) in &runs {
        let shown = run
            .objective
            .map_or("unfinished".into(), |value| format!("{value:.4}"));
        let (iterations, seconds, ratio) =
            (run.iterations, run.seconds, run.seconds / peer.seconds);
        println!("  {method:<26}{shown:>16}{iterations:>12}{seconds:>10.3}{ratio:>8.3}");
        if (run.objective.zip(ours.objective)).is_some_and(|(a, b)| (a - b).abs() > 1e-7 * b) {
            return Err("the objectives differ".into());
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()?;
    // Cargo passes `--bench`.
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|a| a.starts_with('-'));
    let limit = flags.iter().find_map(|flag| flag.strip_prefix("--limit="));
    let limit = limit.map_or(Ok(f64::INFINITY), str::parse)?;
    for path in paths.iter().map(Path::new) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        compare(&name, &Instance::read(path)?, limit)?;
    }
    if paths.is_empty() {
        for (periods, products, pieces) in [(12, 10, 30), (24, 20, 60)] {
            let instance = Generator::new(periods, products, pieces).generate()?;
            compare(
                &format!("generated {periods}×{products}×{pieces}"),
                &instance,
                limit,
            )?;
        }
    }
    Ok(())
}
