//! `stairlu solve`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use indicatif::ProgressBar;
use serde::Serialize;
use serde_json::{Value, json};
use stairlu::model::{CutList, Instance};
use stairlu::planner::{self, Progress, Settings};
use stairlu::report::format::{count, counted, fixed, seconds};
use stairlu::report::output;
use stairlu::report::plan::{PlanReport, Sheets, json, verdict};

use crate::exit::{Failure, Outcome};
use crate::options::{Common, Strategy};
use crate::run::Run;
use crate::{console, cut_list, destinations, interrupt, periods};

/// Plan what to make and what to cut in each period, at least cost
#[derive(clap::Args)]
#[command(after_help = "\
Ctrl-C stops with the best plan so far.\n\nExamples:\n  stairlu solve parts.csv --stock 2800x2070 --kerf 4 --report plan.html\n  \
stairlu template orders.xlsx\n  \
stairlu solve orders.xlsx --report plan.html --out plan\n  stairlu solve orders.json --relax --export model.mps")]
pub struct Args {
    /// A JSON file, an xlsx workbook, a folder of CSV tables, or a cut list in CSV or xlsx
    instance: PathBuf,
    /// Write a printable page with costs, saw load, stock and cutting diagrams
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Give the report only the work sheets of these periods, such as 3, 2-4,6 or Mar-May
    #[arg(long, value_name = "LIST", requires = "report")]
    periods: Option<String>,
    /// Print the report with one large diagram a page
    #[arg(long, requires = "report")]
    large_diagrams: bool,
    /// Write production, stock and the cut list as CSV files into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also size the lots first and cut each period afterwards, and show what planning both together saves
    #[arg(long)]
    separate: bool,
    /// Allow fractions of products and stock: find the LP optimum
    #[arg(long)]
    relax: bool,
    /// Write the final model, with the patterns found, as free MPS
    #[arg(long, value_name = "FILE.mps")]
    export: Option<PathBuf>,
    #[command(flatten)]
    strategy: Strategy,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    list: cut_list::Flags,
}

/// The figures of a run, and its outcome unless the solver failed.
type Attempt = (Run, Option<planner::Outcome>);

pub fn run(args: &Args) -> Outcome {
    let instance = CutList::from(&args.list).read(&args.instance, &[], console::warn)?;
    let chosen = args
        .periods
        .as_ref()
        .map(|list| periods::choose(&instance, list));
    let sheets = Sheets {
        periods: chosen.transpose()?,
        large: args.large_diagrams,
    };
    let cancel = interrupt::flag();
    let _folder = args.out.as_deref().map(output::Folder::make).transpose()?;
    check_destinations(args)?;
    let ((run, outcome), separate) = plan(args, &instance, cancel.clone())?;
    let timed_out = args.common.time_limit.is_some() && !cancel.load(Ordering::Relaxed);
    let separate_outcome = separate.as_ref().and_then(|(_, outcome)| outcome.as_ref());
    let mut verdicts = vec!["No plan: the solver failed.".into()];
    if let Some(outcome) = &outcome {
        verdicts[0] = verdict::of(&instance, outcome, timed_out);
        verdicts.extend(
            separate_outcome
                .map(|separate| verdict::against_separate(&instance, outcome, separate)),
        );
    }
    let report = outcome
        .as_ref()
        .and_then(|outcome| PlanReport::new(&instance, outcome));
    // Files come first, but the answer is shown even if they cannot be written.
    let written = outcome.as_ref().map(|outcome| {
        write_files(
            args,
            &instance,
            outcome,
            report.as_ref(),
            &verdicts,
            &sheets,
        )
    });

    if args.common.json {
        let separate_report =
            separate_outcome.and_then(|outcome| PlanReport::new(&instance, outcome));
        let mut answer = Answer::new(&instance, &run, outcome.as_ref(), report.as_ref());
        answer.separate = separate.as_ref().map(|(separate_run, _)| {
            let mut baseline = Answer::new(
                &instance,
                separate_run,
                separate_outcome,
                separate_report.as_ref(),
            );
            baseline.figures["saving"] = separate_run
                .objective
                .zip(run.objective)
                .map(|(apart, together)| apart - together)
                .into();
            Box::new(baseline)
        });
        console::print_json(&answer)?;
    } else if let Some(report) = &report {
        let effort = format!(
            "{} simplex iterations in {}",
            count(run.iterations),
            seconds(run.seconds)
        );
        console::print(&format!(
            "{}\n{}\nPlanned {}: {effort}.\n",
            verdicts.join("\n"),
            report.summary(),
            size(&instance)
        ))?;
    } else {
        console::print(&format!("{}\n", verdicts.join("\n")))?;
    }
    written.transpose()?;
    match report.filter(|report| !report.is_nearest()) {
        Some(_) => Ok(()),
        None if args.common.json => Err(Failure::Unsolved(verdicts.join("\n"))),
        None => Err(Failure::Unsolved(String::new())),
    }
}

pub fn size(instance: &Instance) -> String {
    let counts = [
        (instance.periods(), "period"),
        (instance.products().len(), "product"),
        (instance.pieces().len(), "piece"),
    ];
    counts.map(|(count, noun)| counted(count, noun)).join(", ")
}

fn check_destinations(args: &Args) -> Outcome {
    let mut outputs: Vec<PathBuf> = args.report.iter().chain(&args.export).cloned().collect();
    if let Some(folder) = &args.out {
        outputs.extend(PlanReport::CSV_NAMES.map(|name| folder.join(name)));
    }
    destinations::check([&args.instance], &outputs)
}

/// The joint plan and, if asked for, the separate one, which gets half the time at most.
fn plan(
    args: &Args,
    instance: &Instance,
    cancel: Arc<AtomicBool>,
) -> Outcome<(Attempt, Option<Attempt>)> {
    let line = console::progress("starting");
    let mut settings = Settings::default();
    settings.factorization = args.strategy.factorization;

    settings.kernels = args.common.kernels();
    settings.relax = args.relax;
    settings.cancel = Some(cancel);
    if !line.is_hidden() {
        let line = line.clone();
        settings.progress = Some(Arc::new(move |progress| show(&line, progress)));
    }
    let start = Instant::now();
    settings.time_limit = args.common.time_limit.map(|limit| limit / 2);
    let separate = args
        .separate
        .then(|| {
            attempt(
                planner::solve_separately,
                &args.instance,
                instance,
                &settings,
            )
        })
        .transpose()?;
    settings.time_limit = args
        .common
        .time_limit
        .map(|limit| limit.saturating_sub(start.elapsed()));
    Ok((
        attempt(planner::solve, &args.instance, instance, &settings)?,
        separate,
    ))
}

fn show(line: &ProgressBar, progress: &Progress) {
    let known = [("best plan", progress.objective), ("bound", progress.bound)];
    let known: String = known
        .into_iter()
        .filter_map(|(what, value)| Some(format!(", {what} {}", fixed(value?, 2))))
        .collect();
    line.set_message(format!(
        "{}{known}, {} iterations",
        progress.stage,
        count(progress.iterations)
    ));
}

/// Runs a planner on the instance from `path`. A breakdown is reported on standard error and gives
/// the status `failed`.
pub fn attempt(
    planner: fn(&Instance, &Settings) -> Result<planner::Outcome, planner::Error>,
    path: &Path,
    instance: &Instance,
    settings: &Settings,
) -> Outcome<Attempt> {
    let start = Instant::now();
    match planner(instance, settings) {
        Ok(outcome) => Ok((
            Run::of_planner(settings.factorization, &outcome),
            Some(outcome),
        )),
        Err(error) if error.is_bad_input() => {
            Err(Failure::Input(format!("{}: {error}", path.display())))
        }
        Err(error) => {
            console::note(&error.to_string());
            Ok((
                Run::failed(settings.factorization, start.elapsed().as_secs_f64()),
                None,
            ))
        }
    }
}

fn write_files(
    args: &Args,
    instance: &Instance,
    outcome: &planner::Outcome,
    report: Option<&PlanReport>,
    verdicts: &[String],
    sheets: &Sheets,
) -> Outcome {
    let mut files = Vec::new();
    if let Some(path) = &args.export {
        let mut mps = Vec::new();
        outcome
            .write_mps(instance, &mut mps)
            .map_err(|error| Failure::Input(format!("cannot write {}: {error}", path.display())))?;
        files.push((path.clone(), mps));
    }
    if let Some((path, report)) = args.report.as_ref().zip(report) {
        let name = args
            .instance
            .file_stem()
            .unwrap_or(args.instance.as_os_str());
        files.push((
            path.clone(),
            report
                .to_html(&name.to_string_lossy(), verdicts, sheets)
                .into_bytes(),
        ));
    }
    if let Some((folder, report)) = args.out.as_ref().zip(report) {
        files.extend(
            report
                .csv_files()
                .map(|(name, contents)| (folder.join(name), contents)),
        );
    }
    output::write_all(&files)?;
    for path in args
        .report
        .iter()
        .chain(&args.out)
        .filter(|_| report.is_none())
    {
        console::warn(&format!(
            "there is no plan, so nothing was written to {}",
            path.display()
        ));
    }
    Ok(())
}

/// What `--json` prints.
#[derive(Serialize)]
struct Answer<'a> {
    #[serde(flatten)]
    figures: Value,
    periods: json::Periods<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    nearest: Option<json::Nearest<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    separate: Option<Box<Self>>,
}

impl<'a> Answer<'a> {
    fn new(
        instance: &'a Instance,
        run: &Run,
        outcome: Option<&'a planner::Outcome>,
        report: Option<&'a PlanReport<'a>>,
    ) -> Self {
        let plan = outcome.and_then(|outcome| outcome.plan.as_ref());
        let mut figures = run.to_json();
        figures["lp_bound"] = json!(outcome.and_then(|outcome| outcome.lp_bound));
        figures["lp_solved"] = json!(outcome.is_some_and(|outcome| outcome.lp_solved));
        figures["gap"] = json!(outcome.and_then(planner::Outcome::gap));
        figures["stopped"] = json!(outcome.is_some_and(|outcome| outcome.stopped));
        figures["shortfalls"] =
            json::shortfalls(instance, outcome.map_or(&[], |outcome| &outcome.shortfalls));
        figures["costs"] = json!(plan.map(|plan| json::costs(&plan.costs)));
        figures["waste"] = json!(plan.map(|plan| plan.waste));
        Self {
            figures,
            periods: json::Periods(report.filter(|_| plan.is_some())),
            nearest: report.and_then(json::Nearest::of),
            separate: None,
        }
    }
}
