//! `stairlu compare`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use stairlu::glpk::{Factorization, Problem, Status};
use stairlu::model::Instance;
use stairlu::planner::{self, Settings};
use stairlu::report::Table;
use stairlu::report::format::{count, fixed, precise, seconds};

use crate::exit::{Failure, Outcome};
use crate::model_output::{self, Stream};
use crate::options::Common;
use crate::run::Run;
use crate::{console, interrupt, lp, lp_file, solve};

/// Without `--time-limit`, `static` gets this many times stock's time, and at least `STATIC_LEAST`.
const STATIC_SHARE: f64 = 2.0;
const STATIC_LEAST: Duration = Duration::from_secs(10);
/// Quick solves are repeated in turns, so that a cold start counts against none of them.
const MOST_ROUNDS: usize = 5;
const REPEAT_WITHIN: Duration = Duration::from_secs(1);
/// The relative difference within which two optima agree.
const AGREEMENT: f64 = 1e-6;

/// Solve with stock GLPK and with each stairlu strategy, and show them side by side
#[derive(clap::Args)]
#[command(after_help = "\
The time limit applies to each solve. Without one, static is stopped after twice stock's time or \
10 s, whichever is longer.\n\nExamples:\n  stairlu compare model.mps.gz\n  stairlu compare orders.xlsx --no-static")]
pub struct Args {
    /// An LP file, or an instance, whose LP is then solved by pattern generation
    file: PathBuf,
    /// Leave out the strategy static, which is slow on large LPs
    #[arg(long)]
    no_static: bool,
    #[command(flatten)]
    input: lp::Input,
    #[command(flatten)]
    common: Common,
}

enum Subject {
    Lp(Problem),
    Instance(Instance),
}

impl Subject {
    fn read(args: &Args) -> Outcome<Self> {
        if !lp_file::is_instance(&args.file) {
            let read = || Ok(lp_file::read(&args.file, &args.input.file)?.problem);
            return model_output::divert(Stream::Error, read).map(Self::Lp);
        }
        if args.input.any_given() {
            let file = args.file.display();
            return Err(Failure::Input(format!(
                "{file} is an instance; --method, --format, --data, --dialect, --max and --min are for LP files"
            )));
        }
        Ok(Self::Instance(Instance::read_with_warnings(
            &args.file,
            console::warn,
        )?))
    }

    fn solve(
        &self,
        args: &Args,
        strategy: Factorization,
        time_limit: Option<Duration>,
        cancel: &Arc<AtomicBool>,
    ) -> Outcome<Run> {
        let cancel = Some(Arc::clone(cancel));
        match self {
            Self::Lp(problem) => {
                let mut options = args.input.solve_options();
                (options.time_limit, options.cancel) = (time_limit, cancel);
                Ok(lp::solve(
                    &mut problem.try_clone()?,
                    strategy,
                    args.common.kernels(),
                    &options,
                ))
            }
            Self::Instance(instance) => {
                let mut settings = Settings::default();
                (settings.time_limit, settings.cancel) = (time_limit, cancel);
                (settings.factorization, settings.kernels) = (strategy, args.common.kernels());
                settings.relax = true;
                Ok(solve::attempt(planner::solve, &args.file, instance, &settings)?.0)
            }
        }
    }
}

pub fn run(args: &Args) -> Outcome {
    let subject = Subject::read(args)?;
    let runs = measure(args, &subject)?;
    let agree = runs.iter().all(|run| agrees(run, &runs[0]) != Some(false));
    if args.common.json {
        let each: Vec<Value> = runs.iter().map(|run| run_json(run, &runs[0])).collect();
        let decided = runs[1..].iter().any(|run| agrees(run, &runs[0]).is_some());
        console::print_json(&json!({"agree": decided.then_some(agree), "runs": each}))?;
    } else {
        let size = match &subject {
            Subject::Lp(problem) => lp::size(problem),
            Subject::Instance(instance) => format!("the LP of {}", solve::size(instance)),
        };
        console::print(&format!(
            "Compared on {size}.\n\n{}\n{}",
            table(&runs),
            remarks(args, &runs)
        ))?;
    }
    if !agree {
        return Err(Failure::Unsolved(
            "The results differ from stock GLPK's.".into(),
        ));
    }
    if runs.iter().all(|run| !run.status.has_solution()) {
        let telling = runs.iter().find(|run| is_finished(run)).unwrap_or(&runs[0]);
        return Err(Failure::Unsolved(lp::why_unsolved(telling.status).into()));
    }
    Ok(())
}

/// The fastest run of each strategy, stock's first. Ctrl-C leaves out those not yet started.
fn measure(args: &Args, subject: &Subject) -> Outcome<Vec<Run>> {
    let strategies = [
        Factorization::Stock,
        Factorization::Auto,
        Factorization::Static,
    ];
    let strategies = &strategies[..if args.no_static { 2 } else { 3 }];
    let cancel = interrupt::flag();
    let progress = console::progress("");
    let start = Instant::now();
    let mut runs: Vec<Run> = Vec::new();
    for round in 0..MOST_ROUNDS {
        if round > 0 && (start.elapsed() > REPEAT_WITHIN || !runs.iter().all(is_finished)) {
            break;
        }
        for (i, &strategy) in strategies.iter().enumerate() {
            let patience = (strategy == Factorization::Static)
                .then(|| Duration::from_secs_f64(STATIC_SHARE * runs[0].seconds).max(STATIC_LEAST));
            let so_far: String = runs
                .iter()
                .map(|run| format!(", {} took {}", run.strategy, seconds(run.seconds)))
                .collect();
            progress.set_message(format!("solving with {strategy}{so_far}"));
            let run =
                subject.solve(args, strategy, args.common.time_limit.or(patience), &cancel)?;
            match runs.get_mut(i) {
                None => runs.push(run),
                Some(best) if run.status == best.status && run.seconds < best.seconds => {
                    *best = run
                }
                Some(_) => {}
            }
            if cancel.load(Ordering::Relaxed) {
                return Ok(runs);
            }
        }
    }
    Ok(runs)
}

fn is_finished(run: &Run) -> bool {
    !matches!(run.status, Status::Limit | Status::Feasible)
}

/// Whether a run has stock's result, if both ran to their end.
fn agrees(run: &Run, stock: &Run) -> Option<bool> {
    let close = |(a, b): (f64, f64)| (a - b).abs() <= AGREEMENT * b.abs().max(1.0);
    (is_finished(run) && is_finished(stock))
        .then(|| run.status == stock.status && run.objective.zip(stock.objective).is_none_or(close))
}

/// A run's whole time and its factorization's time as shares of stock's, if both ran to their end.
fn ratios(run: &Run, stock: &Run) -> [Option<f64>; 2] {
    [
        (run.seconds, stock.seconds),
        (run.work.seconds, stock.work.seconds),
    ]
    .map(|(own, stocks)| {
        (is_finished(run) && is_finished(stock) && stocks > 0.0).then(|| own / stocks)
    })
}

fn run_json(run: &Run, stock: &Run) -> Value {
    let [time, factorization] = ratios(run, stock);
    let mut object = run.to_json();
    object["agrees"] = agrees(run, stock).into();
    object["time_ratio"] = time.into();
    object["factorization_time_ratio"] = factorization.into();
    object
}

fn table(runs: &[Run]) -> Table {
    let mut table = Table::new()
        .text("")
        .numbers(runs.iter().map(|run| run.strategy.name()));
    let mut row = |label: &str, cell: &dyn Fn(&Run) -> Option<String>| {
        let cells = runs.iter().map(|run| cell(run).unwrap_or("-".into()));
        table.row([label.to_owned()].into_iter().chain(cells));
    };
    let ratio = |run: &Run, which: usize| ratios(run, &runs[0])[which].map(|ratio| fixed(ratio, 2));
    row("Status", &|run| Some(run.status.to_string()));
    row("Objective", &|run| run.objective.map(precise));
    row("Iterations", &|run| Some(count(run.iterations)));
    row("Time", &|run| Some(seconds(run.seconds)));
    row("  ratio to stock", &|run| ratio(run, 0));
    row("Factorization time", &|run| Some(seconds(run.work.seconds)));
    row("  ratio to stock", &|run| ratio(run, 1));
    row("  µs per iteration", &|run| {
        (run.iterations > 0).then(|| fixed(1e6 * run.work.seconds / run.iterations as f64, 1))
    });
    row("Non-zeros in L+U", &|run| Some(count(run.work.nonzeros)));
    row("Fallbacks", &|run| Some(count(run.work.fallbacks)));
    table
}

fn remarks(args: &Args, runs: &[Run]) -> String {
    let remark = |run: &Run| {
        let what = match agrees(run, &runs[0]) {
            Some(true) => "agrees with stock",
            Some(false) => "DIFFERS from stock",
            None if is_finished(run) => "finished, but stock was stopped first",
            None if run.strategy == Factorization::Static && args.common.time_limit.is_none() => {
                "was stopped; --time-limit gives it longer"
            }
            None => "was stopped before its end",
        };
        format!("{} {what}.\n", run.strategy)
    };
    runs[1..].iter().map(remark).collect()
}
