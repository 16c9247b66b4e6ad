//! `stairlu lp`.

use std::path::PathBuf;
use std::time::Instant;

use stairlu::glpk::{self, Factorization, Problem, SolveOptions, Status};
use stairlu::report::format::{count, precise, seconds};
use stairlu::report::{Table, output};

use crate::exit::{Failure, Outcome};
use crate::model_output::{self, Stream};
use crate::options::{Common, Strategy};
use crate::run::Run;
use crate::{console, destinations, interrupt, lp_file};

/// Solve an LP or integer program in MPS, CPLEX LP or MathProg format
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  stairlu lp model.mps.gz\n  stairlu lp model.mod --data march.dat --solution values.csv"
)]
pub struct Args {
    /// The model; it may be compressed with gzip
    file: PathBuf,
    #[command(flatten)]
    strategy: Strategy,
    #[command(flatten)]
    input: Input,
    /// Write the value of each variable to this CSV file
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

/// The flags for an LP file, which `compare` has too.
#[derive(clap::Args)]
pub struct Input {
    /// The simplex method [default: whichever suits the problem]
    #[arg(long, value_enum)]
    method: Option<Method>,
    #[command(flatten)]
    pub file: lp_file::Options,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    Primal,
    Dual,
}

impl Input {
    pub fn any_given(&self) -> bool {
        self.method.is_some() || self.file.any_given()
    }

    pub fn solve_options(&self) -> SolveOptions {
        let mut options = SolveOptions::default();
        options.method = match self.method {
            Some(Method::Primal) => glpk::Method::Primal,
            Some(Method::Dual) => glpk::Method::Dual,
            None => glpk::Method::Auto,
        };
        options
    }
}

pub fn run(args: &Args) -> Outcome {
    let inputs = [Some(&args.file), args.input.file.data.as_ref()];
    destinations::check(inputs.into_iter().flatten(), &args.solution)?;
    let stream = if args.common.json {
        Stream::Error
    } else {
        Stream::Output
    };
    let mut file = model_output::divert(stream, || lp_file::read(&args.file, &args.input.file))?;
    let (size, is_integer) = (size(&file.problem), file.problem.integer_columns() > 0);
    let progress = console::progress(format!("solving {size}"));
    let mut options = args.input.solve_options();
    options.time_limit = args.common.time_limit;
    options.cancel = Some(interrupt::flag());
    let run = solve(
        &mut file.problem,
        args.strategy.factorization,
        args.common.kernels(),
        &options,
    );
    drop(progress);
    let solution = match &args.solution {
        Some(path) if run.status.has_solution() => Some((path, values(&file.problem)?)),
        _ => None,
    };
    let finished = model_output::divert(stream, || lp_file::finish(file, run.status));

    if args.common.json {
        let mut json = run.to_json();
        if is_integer {
            json["nodes"] = run.work.nodes.into();
        }
        console::print_json(&json)?;
    } else {
        console::print(&text(&size, &run))?;
    }
    if !run.status.has_solution() {
        return Err(Failure::Unsolved(why_unsolved(run.status).into()));
    }
    if let Some((path, values)) = solution {
        output::write(path, values.to_csv())?;
    }
    finished
}

/// Solves from scratch. A breakdown is reported on standard error and gives the status `failed`.
pub fn solve(
    problem: &mut Problem,
    strategy: Factorization,
    kernels: bool,
    options: &SolveOptions,
) -> Run {
    let start = Instant::now();
    let mut attempt = || {
        problem.set_factorization(strategy)?;
        problem.set_kernels(kernels)?;
        let status = problem.solve(options)?;
        Ok(Run {
            strategy,
            status,
            seconds: start.elapsed().as_secs_f64(),
            objective: status
                .has_solution()
                .then(|| problem.objective())
                .transpose()?,
            iterations: problem.iterations(),
            work: problem.statistics()?,
        })
    };
    attempt().unwrap_or_else(|error: glpk::Error| {
        console::note(&error.to_string());
        Run::failed(strategy, start.elapsed().as_secs_f64())
    })
}

pub fn size(problem: &Problem) -> String {
    let [rows, columns, integers, nonzeros] = [
        problem.rows(),
        problem.columns(),
        problem.integer_columns(),
        problem.nonzeros(),
    ]
    .map(|n| count(n as u64));
    let integers = if problem.integer_columns() > 0 {
        format!(" ({integers} integer)")
    } else {
        String::new()
    };
    format!("{rows} rows, {columns} columns{integers}, {nonzeros} non-zeros")
}

pub fn why_unsolved(status: Status) -> &'static str {
    match status {
        Status::Infeasible => "No solution: the problem is infeasible.",
        Status::Unbounded => "No solution: the objective is unbounded.",
        Status::Limit => "No solution yet: the run was stopped first.",
        _ => "No solution: the solver failed.",
    }
}

fn text(size: &str, run: &Run) -> String {
    let work = &run.work;
    let calls = [
        work.factorizations,
        work.updates,
        work.solves,
        work.fallbacks,
    ]
    .map(count);
    let [factorizations, updates, solves, fallbacks] = calls;
    let lines = [
        ("Problem", Some(size.into())),
        ("Status", Some(run.status.to_string())),
        ("Objective", run.objective.map(precise)),
        ("Iterations", Some(count(run.iterations))),
        ("Nodes", (work.nodes > 0).then(|| count(work.nodes))),
        ("Time", Some(seconds(run.seconds))),
        (
            "Factorization",
            Some(format!("{}, {}", run.strategy, seconds(work.seconds))),
        ),
        (
            "Calls",
            Some(format!(
                "factorize {factorizations}, update {updates}, solve {solves}, fall back {fallbacks}"
            )),
        ),
    ];
    lines
        .into_iter()
        .filter_map(|(label, value)| Some(format!("{label:<15}{}\n", value?)))
        .collect()
}

fn values(problem: &Problem) -> Outcome<Table> {
    let mut table = Table::new().text("variable").number("value");
    for (name, value) in problem.column_names()?.into_iter().zip(problem.values()?) {
        table.row([name, (value + 0.0).to_string()]);
    }
    Ok(table)
}
