//! `stairlu paper`.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use stairlu::experiments::{self, Error, Settings, Size};
use stairlu::report::{output, paper};

use crate::console;
use crate::exit::{Failure, Outcome};

const MAX_EXCHANGES: u64 = 1_000_000;

/// Repeat the experiments of Bressan and Oliveira (2004) on strategy `static`
///
/// Exchanges basis columns at random, and shows fill, flops and error beside the published figures.
/// Then compares static, auto and GLPK's own LU on the bases of real simplex runs.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stairlu paper --report paper.html\n  \
    stairlu paper --periods 12 --products 10 --pieces 30 --exchanges 1000")]
pub struct Args {
    /// The same seed gives the same results, except for times
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Number of periods
    #[arg(long, value_name = "T", default_value_t = Size::PAPER.periods)]
    periods: usize,
    /// Number of products
    #[arg(long, value_name = "M", default_value_t = Size::PAPER.products)]
    products: usize,
    /// Kinds of piece
    #[arg(long, value_name = "P", default_value_t = Size::PAPER.pieces)]
    pieces: usize,
    /// Number of patterns, at least one for each piece [default: 60, or 2P if that is more]
    #[arg(long, value_name = "N")]
    patterns: Option<usize>,
    /// Number of random exchanges
    #[arg(
        long,
        value_name = "COUNT",
        default_value_t = paper::PUBLISHED_EXCHANGES,
        value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_EXCHANGES),
    )]
    exchanges: usize,
    /// Make the simplex runs (48, 160, 492, 976 and 1,944 rows) only up to this size; 0 for none
    #[arg(long, value_name = "ROWS", default_value_t = 2_000)]
    simplex_rows: usize,
    /// Write the tables, with plots, as one HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Print one JSON object instead of tables
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    if let Some(path) = &args.report {
        output::check(path)?;
    }
    let patterns = args
        .patterns
        .unwrap_or(Size::PAPER.patterns.max(args.pieces.saturating_mul(2)));
    let settings = Settings {
        size: Size::new(args.periods, args.products, args.pieces, patterns),
        seed: args.seed,
        exchanges: args.exchanges,
        simplex_rows: args.simplex_rows,
    };
    let line = console::progress("");
    let study = experiments::run(settings, |stage| line.set_message(stage));
    drop(line);
    let study = study.map_err(|error| match error {
        Error::Input(error) => error.into(),
        error => Failure::Unsolved(error.to_string()),
    })?;
    if let Some(path) = &args.report {
        output::write(path, paper::html(&study))?;
    }
    if args.json {
        console::print_json(&paper::json(&study))
    } else {
        console::print(&paper::text(&study))
    }
}
