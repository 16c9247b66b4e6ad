//! `stairlu template`.

use std::path::PathBuf;

use stairlu::model::{Instance, text};
use stairlu::report::output;

use crate::console;
use crate::exit::{Failure, Outcome};

const FURNITURE: &str = include_str!("../../../examples/furniture.json");

/// Write a filled-in instance to edit: an xlsx workbook, a folder of CSV tables or a JSON file
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stairlu template orders.xlsx\n  stairlu solve orders.xlsx --report plan.html"
)]
pub struct Args {
    /// Where to write: NAME.xlsx, NAME.json, or any other name for a folder of CSV tables
    path: PathBuf,
    /// Fill it with this instance instead of the furniture example
    #[arg(long, value_name = "INSTANCE")]
    from: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

pub fn run(args: &Args) -> Outcome {
    let instance = match &args.from {
        Some(path) => Instance::read_with_warnings(path, console::warn)?,
        None => Instance::from_json(FURNITURE)?,
    };
    let path = &args.path;
    let refuse = |path: &PathBuf, why| Err(Failure::Input(format!("{}: {why}", path.display())));
    let _folder;
    let files = match text::extension(path).as_str() {
        "json" => vec![(path.clone(), instance.to_json().into_bytes())],
        _ if !instance.has_plain_stock()
            || instance.has_setups()
            || instance.period_names().is_some() =>
        {
            return refuse(
                path,
                "tables cannot hold stocks, set-ups or period names yet",
            );
        }
        "xlsx" => vec![(path.clone(), instance.to_workbook()?)],
        "csv" | "xls" | "ods" => {
            return refuse(
                path,
                "name an .xlsx or .json file, or a folder for CSV tables",
            );
        }
        _ => {
            let stale = path.join("patterns.csv");
            if instance.patterns().is_none() && stale.exists() {
                return refuse(
                    &stale,
                    "it would restrict the new instance's patterns; move it away",
                );
            }
            _folder = output::Folder::make(path)?;
            let tables = instance.to_csv_files().into_iter();
            tables
                .map(|(name, contents)| (path.join(name), contents))
                .collect()
        }
    };
    if let Some((taken, _)) = files.iter().find(|(path, _)| !args.force && path.exists()) {
        return refuse(
            taken,
            "it already exists; choose another name, or pass --force to replace it",
        );
    }
    output::write_all(&files)?;
    console::note(&format!(
        "Wrote {}. Edit it, then give it to `stairlu solve`.",
        path.display()
    ));
    Ok(())
}
