//! `stairlu manual`, with which packages get their man pages and shell completions.

use std::fs;
use std::path::PathBuf;

use clap_complete::Shell;

use crate::exit::{Failure, Outcome};

/// Write the man pages and the completions for bash, zsh and fish
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// The folder to write them to
    folder: PathBuf,
}

pub fn run(args: &Args, cli: clap::Command) -> Outcome {
    let write = || {
        fs::create_dir_all(&args.folder)?;
        for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
            clap_complete::generate_to(shell, &mut cli.clone(), "stairlu", &args.folder)?;
        }
        clap_mangen::generate_to(cli, &args.folder)
    };
    write().map_err(|error| {
        Failure::Input(format!(
            "cannot write to {}: {error}",
            args.folder.display()
        ))
    })
}
