//! The figures of the HTML page, as inline SVG.

use std::collections::BTreeSet;

use crate::experiments::{Contender, Order, Pattern, SimplexRun, Study};
use crate::report::format::{count, fixed};

pub(super) const STYLE: &str = "\
.row { display: flex; flex-wrap: wrap; gap: 0 1.5rem; }
.row figure { flex: 1 1 13rem; max-width: 32rem; }
.spy { display: block; width: 100%; border: 1px solid var(--faint); }
.spy.wide { max-height: 16rem; }
svg text { font-size: 13px; fill: var(--ink); }
";

/// A pattern is drawn on at most this many cells each way; beyond, neighbours share a cell.
const MAX_CELLS: usize = 500;
const BLUE: &str = "#2f6690";
const ORANGE: &str = "#c8551b";
const GREY: &str = "#59636e";
const RULE: &str = "#d5dae0";

fn figure(svg: &str, caption: &str) -> String {
    format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n")
}

/// Draws `pattern` over a grid of `blocks` × `blocks`. Entries for which `is_marked` holds are orange.
fn spy(
    pattern: &Pattern,
    class: &str,
    blocks: usize,
    is_marked: fn(usize, usize) -> bool,
) -> String {
    let (rows, columns) = pattern.shape;
    let (height, width) = (rows.min(MAX_CELLS), columns.min(MAX_CELLS));
    let rule = |k: usize| {
        let [x, y] = [width, height].map(|extent| (k * extent) as f64 / blocks as f64);
        format!("M{x:.1} 0V{height}M0 {y:.1}H{width}")
    };
    let rules: String = (1..blocks).map(rule).collect();
    let cells = |marked: bool| -> String {
        let entries = pattern
            .entries
            .iter()
            .filter(|&&(row, column)| is_marked(row, column) == marked);
        let cells: BTreeSet<_> = entries
            .map(|(row, column)| (row * height / rows, column * width / columns))
            .collect();
        cells
            .iter()
            .map(|(y, x)| format!("M{x} {y}h1v1h-1z"))
            .collect()
    };
    format!(
        r#"<svg class="{class}" role="img" aria-label="Sparsity pattern" viewBox="0 0 {width} {height}" preserveAspectRatio="none" shape-rendering="crispEdges"><path d="{rules}" stroke="{RULE}" vector-effect="non-scaling-stroke"/><path d="{}" fill="{BLUE}"/><path d="{}" fill="{ORANGE}"/></svg>"#,
        cells(false),
        cells(true),
    )
}

pub(super) fn matrix(study: &Study) -> String {
    let caption = format!(
        "The constraint matrix, with {} non-zeros. Lines part the periods. A period has the \
         columns f, x, y, e and s, and the rows demand, piece balance and saw.",
        count(study.matrix.entries.len() as u64)
    );
    figure(
        &spy(
            &study.matrix,
            "spy wide",
            study.settings.size.periods,
            |_, _| false,
        ),
        &caption,
    )
}

pub(super) fn factors(study: &Study) -> String {
    let figures = Order::ALL
        .iter()
        .zip(&study.factors)
        .map(|(order, pattern)| {
            let caption = format!(
                "{order:?}: {} non-zeros",
                count(pattern.entries.len() as u64)
            );
            figure(
                &spy(pattern, "spy", 1, |row, column| row > column),
                &caption,
            )
        });
    format!(
        "<div class=\"row\">{}</div>\n<p class=\"note\">L (orange) and U (blue) of the last basis under the three orders, with rows in pivot order.</p>\n",
        figures.collect::<String>()
    )
}

pub(super) fn growth(study: &Study) -> String {
    let fill = chart(&study.simplex, |run, contender| {
        contender.nonzeros.mean / run.basis_nonzeros.mean
    });
    let time = chart(&study.simplex, |run, contender| {
        contender.seconds_per_iteration / run.stock.seconds_per_iteration
    });
    format!(
        "<div class=\"row\">{}{}</div>\n",
        figure(&fill, "Fill against size: nnz(L+U) / nnz(B)."),
        figure(
            &time,
            "Callback time for each iteration, as a multiple of GLPK's."
        ),
    )
}

/// A line for each contender: `value` from zero up, against rows on a logarithmic axis.
fn chart(runs: &[SimplexRun], value: fn(&SimplexRun, &Contender) -> f64) -> String {
    const SERIES: [(&str, &str, &str); 3] = [
        ("static", ORANGE, "none"),
        ("auto", BLUE, "none"),
        ("GLPK", GREY, "5 4"),
    ];
    let (left, right, top, bottom) = (40.0, 470.0, 36.0, 270.0);
    let values = runs
        .iter()
        .flat_map(|run| run.contenders().map(|contender| value(run, contender)));
    let highest = values.filter(|value| value.is_finite()).fold(1.0, f64::max);
    // Between four and eight steps, each a power of two.
    let step = (highest / 8.0).log2().ceil().max(-1.0).exp2();
    let steps = (highest / step).ceil();
    let y = |value: f64| bottom - (bottom - top) * value / (steps * step);
    let log = |run: &SimplexRun| (run.rows as f64 / runs[0].rows as f64).ln();
    let span = runs.iter().map(log).fold(1.0, f64::max);
    let x = |run: &SimplexRun| left + 20.0 + (right - left - 40.0) * log(run) / span;
    let label = |x: f64, y: f64, anchor: &str, text: &str| {
        format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#)
    };

    let mut svg = String::from(r#"<svg role="img" aria-label="Line chart" viewBox="0 0 480 312">"#);
    for tick in (0..=steps as usize).map(|k| k as f64 * step) {
        svg += &format!(
            r#"<path d="M{left} {:.1}H{right}" stroke="{RULE}"/>"#,
            y(tick)
        );
        svg += &label(left - 6.0, y(tick) + 4.0, "end", &fixed(tick, 1));
    }
    for run in runs {
        svg += &label(x(run), bottom + 18.0, "middle", &count(run.rows as u64));
    }
    svg += &label((left + right) / 2.0, bottom + 36.0, "middle", "rows");
    for (k, (name, colour, dashes)) in SERIES.into_iter().enumerate() {
        let (mut points, key) = (String::new(), left + 100.0 * k as f64);
        for run in runs {
            let (x, y) = (x(run), y(value(run, run.contenders()[k])));
            points += &format!(" {x:.1},{y:.1}");
            svg += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"/>"#);
        }
        svg += &format!(
            r#"<path d="M{key} 12h26M{points}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>"#
        );
        svg += &label(key + 32.0, 16.0, "start", name);
    }
    svg + "</svg>"
}
