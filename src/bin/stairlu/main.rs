//! The `stairlu` command. Each subcommand is a module with its `Args` and a `run`.

mod child;
mod compare;
mod console;
mod cut_list;
mod destinations;
mod dropin;
mod exit;
mod generate;
mod interrupt;
mod launch;
mod lp;
mod lp_file;
mod manual;
mod model_output;
mod options;
mod paper;
mod periods;
mod run;
mod solve;
mod template;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Solves LPs with GLPK on a faster basis factorization, and plans lot sizes and cutting together.
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Exit status: 0 for a solution, 1 for none (infeasible, unbounded, a limit hit first, solver \
failure), 2 for bad input or usage.";

#[derive(Subcommand)]
enum Command {
    Run(launch::Args),
    Lp(lp::Args),
    Compare(compare::Args),
    Solve(solve::Args),
    Template(template::Args),
    Generate(generate::Args),
    Paper(paper::Args),
    Manual(manual::Args),
}

fn main() -> ExitCode {
    exit::code(match Cli::parse().command {
        Command::Run(args) => launch::run(&args),
        Command::Lp(args) => lp::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Solve(args) => solve::run(&args),
        Command::Template(args) => template::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Paper(args) => paper::run(&args),
        Command::Manual(args) => manual::run(&args, Cli::command()),
    })
}
