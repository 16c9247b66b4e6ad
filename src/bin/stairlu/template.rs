//! `stairlu template`.

use std::path::PathBuf;

use stairlu::model::{CutList, Instance, text};
use stairlu::report::output;

use crate::exit::{Failure, Outcome};
use crate::{console, cut_list};

const FURNITURE: &str = include_str!("../../../examples/furniture.json");
/// The stock of a cut list for which none is given, to be edited.
const USUAL_STOCKS: [&str; 2] = ["2800x2070mm", "6000mm"];

/// Write a filled-in instance to edit: an xlsx workbook, a folder of CSV tables or a JSON file
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stairlu template orders.xlsx\n  stairlu solve orders.xlsx --report plan.html"
)]
pub struct Args {
    /// Where to write: NAME.xlsx, NAME.json, or any other name for a folder of CSV tables
    path: PathBuf,
    /// Fill it with this instance or cut list instead of the furniture example
    #[arg(long, value_name = "INSTANCE")]
    from: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    list: cut_list::Flags,
}

pub fn run(args: &Args) -> Outcome {
    let list = CutList::from(&args.list);
    let instance = match &args.from {
        Some(path) => list.read(path, &USUAL_STOCKS, console::warn)?,
        None if list != CutList::default() => {
            return Err(Failure::Input(
                "--stock, --kerf and --rotate are for a cut list; name it with --from".into(),
            ));
        }
        None => Instance::from_json(FURNITURE)?,
    };
    let path = &args.path;
    let refuse = |path: &PathBuf, why| Err(Failure::Input(format!("{}: {why}", path.display())));
    let _folder;
    let files = match text::extension(path).as_str() {
        "json" => vec![(path.clone(), instance.to_json().into_bytes())],
        "xlsx" => vec![(path.clone(), instance.to_workbook()?)],
        "csv" | "xls" | "ods" => {
            return refuse(
                path,
                "name an .xlsx or .json file, or a folder for CSV tables",
            );
        }
        _ => {
            for (name, unwanted, harm) in [
                (
                    "patterns.csv",
                    instance.patterns().is_none(),
                    "it would restrict the new instance's patterns; move it away",
                ),
                (
                    "stocks.csv",
                    instance.has_plain_stock(),
                    "it would stand against the new instance's stock; move it away",
                ),
            ] {
                if unwanted && path.join(name).exists() {
                    return refuse(&path.join(name), harm);
                }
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
