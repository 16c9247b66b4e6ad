//! The flags for reading an LP file, and showing its notes.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use stairlu::glpk::{self, Dialect, Format, ModelFile, Note, ReadOptions, Status};
use stairlu::model::Kind;

use crate::console;
use crate::exit::{Failure, Outcome};

/// The flag that may help, by what the library's error says.
const REMEDIES: [(&str, &str); 2] = [
    (
        "this is not MPS",
        "if it is one of them, name it with --format",
    ),
    (
        "no value for",
        "if the data is in another file, name it with --data",
    ),
];

/// How to read the file.
#[derive(clap::Args)]
pub struct Options {
    /// The file's format [default: told from its content and name]
    #[arg(long, value_enum)]
    format: Option<Syntax>,
    /// The data of a MathProg model, if it is in a file of its own
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// Whose reading counts where solvers differ [default: that of the file's writer, or GLPK's]
    #[arg(long, value_enum)]
    dialect: Option<Reading>,
    /// Maximize, whatever the file says
    #[arg(long, conflicts_with = "min")]
    max: bool,
    /// Minimize, whatever the file says
    #[arg(long)]
    min: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Syntax {
    FixedMps,
    FreeMps,
    Lp,
    Mathprog,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Reading {
    /// As glpsol reads it
    Glpk,
    /// As CPLEX, Gurobi and HiGHS read it
    Common,
}

impl Options {
    pub fn any_given(&self) -> bool {
        let choices = self.format.is_some() || self.dialect.is_some();
        choices || self.data.is_some() || self.max || self.min
    }

    fn for_library(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format.map(|syntax| match syntax {
            Syntax::FixedMps => Format::FixedMps,
            Syntax::FreeMps => Format::FreeMps,
            Syntax::Lp => Format::CplexLp,
            Syntax::Mathprog => Format::MathProg,
        });
        options.dialect = self.dialect.map(|reading| match reading {
            Reading::Glpk => Dialect::Glpk,
            Reading::Common => Dialect::Common,
        });
        options.data.clone_from(&self.data);
        options
    }
}

pub fn is_instance(path: &Path) -> bool {
    let mut start = Vec::new();
    // A pipe can be read only once. Errors come up again when the file is read in earnest.
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(256).read_to_end(&mut start));
    }
    Kind::of(path, &start).is_some()
}

/// Reads the file. What a MathProg model prints goes to standard output.
pub fn read(path: &Path, options: &Options) -> Outcome<ModelFile> {
    let progress = console::progress("reading");
    let report = |note: Note| progress.suspend(|| show(note));
    let mut file = ModelFile::read(path, &options.for_library(), report).map_err(|error| {
        if path.is_file() && is_instance(path) {
            return Failure::Input(format!(
                "{}: this looks like an instance, not an LP file; give it to `stairlu solve`",
                path.display()
            ));
        }
        failure(&error)
    })?;
    if options.max || options.min {
        file.problem.set_maximize(options.max)?;
    }
    Ok(file)
}

/// Runs a MathProg model's statements after `solve` if there is a solution, and closes its files.
pub fn finish(mut file: ModelFile, status: Status) -> Outcome {
    if !status.has_solution() {
        return Ok(());
    }
    file.finish(show).map_err(|error| failure(&error))
}

fn failure(error: &glpk::Error) -> Failure {
    let cause = error.to_string();
    Failure::Input(
        match REMEDIES.iter().find(|(sign, _)| cause.contains(sign)) {
            Some((_, remedy)) => format!("{cause}; {remedy}"),
            None => cause,
        },
    )
}

fn show(note: Note) {
    match note {
        // `model_output::divert` stands in for standard output, and takes everything.
        Note::Output(text) => drop(console::print(&String::from_utf8_lossy(text))),
        Note::Ambiguous(text) => console::warn(&format!(
            "{text}. Use --dialect common for that reading, or --dialect glpk for this one"
        )),
        Note::Warning(text) => console::warn(text),
        _ => {}
    }
}
