//! `stairlu run`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs, io};

use stairlu::Totals;
use tempfile::TempDir;

use crate::exit::{Failure, Outcome};
use crate::{child, console, dropin};

/// The shell's statuses for a program that does not exist, and for one that cannot be run.
const NOT_FOUND: i32 = 127;
const NOT_RUNNABLE: i32 = 126;

/// Run an unchanged GLPK program, and its children, on stairlu
#[derive(clap::Args)]
#[command(after_help = "\
The program's streams, signals and exit status are passed on.\n\nExamples:\n  \
stairlu run -- glpsol --lp model.lp\n  stairlu run --stats -- python script.py")]
pub struct Args {
    /// At the end, print the counts of all the program's processes on standard error
    #[arg(long)]
    stats: bool,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM", value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

pub fn run(args: &Args) -> Outcome {
    let library = dropin::find()?;
    let mut command = Command::new(&args.command[0]);
    command.args(&args.command[1..]);
    let (folder, totals) = prepare(&mut command, library, args.stats).map_err(|error| {
        Failure::Input(format!(
            "cannot make a working folder ({error}); set TMPDIR to a folder with room"
        ))
    })?;
    let ended = child::run(&mut command);
    drop(folder);

    let program = args.command[0].display();
    let status = ended.unwrap_or_else(|error| {
        console::note(&format!("error: cannot run {program}: {error}"));
        let missing = error.kind() == io::ErrorKind::NotFound;
        process::exit(if missing { NOT_FOUND } else { NOT_RUNNABLE })
    });
    if !totals.reached() {
        console::note(&format!(
            "stairlu: {program} never reached stairlu: it ran no simplex method of GLPK's, or has \
             GLPK linked in statically"
        ));
    } else if args.stats {
        console::note(&totals.to_string());
    }
    child::end_like(status)
}

/// Sets the environment that preloads `library`. Its files last as long as the folder.
fn prepare(
    command: &mut Command,
    mut library: PathBuf,
    stats: bool,
) -> io::Result<(TempDir, &'static Totals)> {
    // The loader splits its list at blanks and colons, and expands what follows a dollar sign.
    let is_plain = |path: &Path| !path.to_string_lossy().contains([' ', ':', '$']);
    let usual = std::path::absolute(env::temp_dir())?;
    let base = if is_plain(&usual) || is_plain(&library) {
        &usual
    } else {
        Path::new("/tmp")
    };
    let folder = tempfile::Builder::new()
        .prefix("stairlu-")
        .tempdir_in(base)?;
    if !is_plain(&library) {
        let link = folder.path().join("libglpk.so.40");
        std::os::unix::fs::symlink(&library, &link)?;
        library = link;
    }
    // A sanitizer's runtime must stay first.
    let mut preload = env::var_os("LD_PRELOAD").unwrap_or_default();
    if !preload.is_empty() {
        preload.push(":");
    }
    preload.push(library);

    let path = folder.path().join("totals");
    let totals = Totals::create(&mut fs::File::create_new(&path)?, stats)?;
    command
        .env("LD_PRELOAD", preload)
        .env(OsStr::from_bytes(Totals::VARIABLE.to_bytes()), path);
    Ok((folder, totals))
}
