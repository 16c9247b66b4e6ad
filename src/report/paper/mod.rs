//! The results of the paper's experiments as text, as JSON and as an HTML page.

mod claims;
mod plots;
mod tables;

use serde_json::{Value, json};

pub use self::claims::PUBLISHED_EXCHANGES;
use self::claims::claims;
use super::Table;
use super::format::count;
use super::html::{escape, page};
use crate::experiments::{Order, Size, Study};

const TITLE: &str = "The experiments of Bressan and Oliveira (2004)";
/// The width of running text on a terminal.
const LINE_WIDTH: usize = 100;

/// A table with its heading and its explanation, which are plain text.
struct Section {
    title: String,
    note: String,
    table: Table,
    /// HTML for the page alone.
    figures: Option<fn(&Study) -> String>,
}

fn introduction(study: &Study) -> String {
    let (settings, size) = (study.settings, study.settings.size);
    let Size {
        periods,
        products,
        pieces,
        patterns,
    } = size;
    let caveat = if claims::is_comparable(study) {
        "The paper's random data is unpublished, so exact counts differ."
    } else {
        "The published figures are for 10,000 exchanges on a 48×420 matrix, which this run is not."
    };
    format!(
        "{} random exchanges on a {}×{} matrix (T={periods}, M={products}, P={pieces}, \
         N={patterns}), seed {}. {caveat}",
        count(settings.exchanges as u64),
        size.rows(),
        size.columns(),
        settings.seed,
    )
}

/// Tables for a terminal.
pub fn text(study: &Study) -> String {
    let mut text = format!("{TITLE}\n{}", wrap(&introduction(study)));
    for Section {
        title, note, table, ..
    } in tables::sections(study)
    {
        text += &format!("\n== {title} ==\n{}\n{table}", wrap(&note));
    }
    text
}

fn wrap(paragraph: &str) -> String {
    let (mut text, mut width) = (String::new(), 0);
    for word in paragraph.split(' ') {
        let length = word.chars().count();
        if width + length >= LINE_WIDTH {
            text.push('\n');
            width = 0;
        } else if width > 0 {
            text.push(' ');
            width += 1;
        }
        text += word;
        width += length;
    }
    text + "\n"
}

/// A self-contained page with the tables and plots.
pub fn html(study: &Study) -> String {
    let mut body = format!("<p>{}</p>\n", escape(&introduction(study)));
    for section in tables::sections(study) {
        body += &format!(
            "<h2>{}</h2>\n<p class=\"note\">{}</p>\n{}",
            escape(&section.title),
            escape(&section.note),
            section.table.to_html(),
        );
        body.extend(section.figures.map(|draw| draw(study)));
    }
    page(TITLE, plots::STYLE, &body)
}

/// The figures of the tables. Only the times differ between two runs of one seed.
pub fn json(study: &Study) -> Value {
    let (settings, flops) = (study.settings, study.work.flops);
    let [b1, b2, b3] = Order::ALL.map(|order| study.nonzeros(order).max as u64);
    json!({
        "max_nonzeros": {"b1": b1, "b2": b2, "b3": b3},
        "mean_flops": {
            "dense": study.dense_flops as f64,
            "full": flops.full.mean,
            "from_first": flops.from_first.mean,
            "sparse": flops.sparse.mean,
        },
        "max_undo_error": study.final_accuracy().undo.max,
        "seed": settings.seed,
        "exchanges": settings.exchanges,
        "size": settings.size,
        "rows": settings.size.rows(),
        "columns": settings.size.columns(),
        "claims": claims(study),
        "fill": study.fill,
        "block_orders": tables::notable_arrangements(study)
            .map(|(rank, arrangement)| json!({
                "rank": rank,
                "blocks": arrangement.blocks,
                "chosen": arrangement.chosen,
                "mean_nonzeros": arrangement.mean_nonzeros,
            }))
            .collect::<Vec<_>>(),
        "start_flops": study.start_flops,
        "flops": flops,
        "errors": study.accuracy,
        "simplex_runs": study.simplex,
    })
}
