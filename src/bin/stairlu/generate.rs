//! `stairlu generate`.

use std::path::PathBuf;

use stairlu::model::Generator;
use stairlu::report::output;

use crate::console;
use crate::exit::Outcome;

/// Write a seeded random instance that cuts bars, as JSON
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stairlu generate --periods 12 --products 10 --pieces 30 > bars.json"
)]
pub struct Args {
    /// Number of periods
    #[arg(long, value_name = "T")]
    periods: usize,
    /// Number of products
    #[arg(long, value_name = "M")]
    products: usize,
    /// Kinds of piece
    #[arg(long, value_name = "P")]
    pieces: usize,
    /// Allow only a fixed pool of N patterns, at least one for each piece [default: allow all]
    #[arg(long, value_name = "N")]
    patterns: Option<usize>,
    /// The same seed gives the same instance
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Accepted as by the other commands; the output is JSON anyway
    #[arg(long, conflicts_with = "out")]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let mut generator = Generator::new(args.periods, args.products, args.pieces).seed(args.seed);
    if let Some(count) = args.patterns {
        generator = generator.patterns(count);
    }
    let json = generator.generate()?.to_json();
    match &args.out {
        Some(path) => Ok(output::write(path, json)?),
        None => console::print(&json),
    }
}
