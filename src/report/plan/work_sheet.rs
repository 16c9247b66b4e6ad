//! A period's work sheet: what to make, and for each pattern a drawing with its cuts in order.

use super::PlanReport;
use super::diagram::{self, Painter};
use super::steps::{Run, Sawing, Stage, Step, letter};
use super::words::{load, missing, period_title, quantity, shape, size, stock_heading};
use crate::cutting::Direction;
use crate::model::Stock;
use crate::planner::{Cut, Period};
use crate::report::Table;
use crate::report::format::{counted, percent};
use crate::report::html::escape;

/// An offcut is worth keeping if each side is this share of its material's longest stock, or as
/// long as the shortest side of its pieces.
const USABLE_SHARE: u64 = 20;

const PLATE_KEY: &str = "Cut the strips along the <b class=\"first\">red lines</b>, then crosscut each strip at the <strong>bold lengths</strong>, from the top or left. \
    A <b class=\"trim\">dashed blue line</b> is a trim cut, to the size shown. A black corner marks a turned piece. White is a usable offcut, and grey is waste.";
const BAR_KEY: &str = "Cut each bar at the <strong>bold lengths</strong>, from the left. White is a usable offcut, and grey is waste.";

pub(super) struct WorkSheets<'a> {
    report: &'a PlanReport<'a>,
    painter: Painter<'a>,
    /// The shortest side of a usable offcut, by material.
    usable: Vec<u64>,
}

impl<'a> WorkSheets<'a> {
    pub fn new(report: &'a PlanReport<'a>) -> Self {
        let instance = report.instance;
        let mut usable = vec![1; instance.materials().len()];
        for stock in instance.stocks() {
            usable[stock.material] = usable[stock.material].max(stock.length / USABLE_SHARE);
        }
        for piece in instance.pieces() {
            let side = piece.width.unwrap_or(u64::MAX).min(piece.length);
            usable[piece.material] = usable[piece.material].min(side);
        }
        Self {
            report,
            painter: Painter::new(instance),
            usable,
        }
    }

    pub fn html(&mut self, t: usize) -> String {
        let PlanReport { instance, plan, .. } = self.report;
        let period = &plan.periods[t];
        let saw = instance
            .saw()
            .map(|saw| format!(" · saw load {}", load(period.saw_time, saw.capacity[t])));
        let mut html = format!(
            "<section id=\"period-{}\">\n<h2><bdi>{}</bdi> <small>{} {} · waste {}{}</small></h2>\n",
            t + 1,
            escape(&period_title(instance, t)),
            stock_heading(instance),
            quantity(period.stock_used()),
            percent(period.waste, 1),
            saw.unwrap_or_default(),
        );
        if self.report.is_nearest() {
            let overtime = match period.overtime > 0.0 {
                true => format!(
                    "This period takes {} of overtime on the saw.",
                    missing(period.overtime)
                ),
                false => "Other periods take overtime on the saw.".into(),
            };
            html += &format!(
                "<p class=\"warning\"><strong>Nearest plan only.</strong> {overtime}</p>\n"
            );
        }
        let stock_of = |cut: &Cut| &instance.stocks()[cut.stock];
        let key = match period
            .cuts
            .iter()
            .map(stock_of)
            .map(|stock| stock.width)
            .max()
        {
            None => "Nothing is cut in this period.",
            Some(Some(_)) => PLATE_KEY,
            Some(None) => BAR_KEY,
        };
        let before = plan.periods[..t].last();
        html += &format!(
            "<div class=\"lists\"><div>{}{}</div>{}</div>\n<p class=\"note key\">Start and End are what is in stock. {key}</p>\n",
            self.products(t, before, period).to_html(),
            self.stocks(period)
                .map(|table| table.to_html())
                .unwrap_or_default(),
            self.pieces(before, period).to_html(),
        );
        // One stock after the other, so that each is fetched once.
        let mut cuts: Vec<_> = period.cuts.iter().collect();
        cuts.sort_by_key(|cut| (stock_of(cut).material, cut.stock));
        for cut in cuts {
            html += &self.figure(t, cut);
        }
        html + "</section>\n"
    }

    fn products(&self, t: usize, before: Option<&Period>, period: &Period) -> Table {
        let mut table = Table::new()
            .text("Product")
            .numbers(["Start", "Make", "Due", "End"]);
        for (i, product) in self.report.instance.products().iter().enumerate() {
            let start = before.map_or(product.initial_stock as f64, |before| {
                before.products_held[i]
            });
            let counts = [
                start,
                period.production[i],
                product.demand[t] as f64,
                period.products_held[i],
            ];
            if counts != [0.0; 4] {
                table.row(
                    [product.name.clone()]
                        .into_iter()
                        .chain(counts.map(quantity)),
                );
            }
        }
        table
    }

    /// What to fetch, if there is a choice.
    fn stocks(&self, period: &Period) -> Option<Table> {
        let stocks = self.report.instance.stocks();
        let mut table = Table::new().text("Stock").number("Cut");
        for (stock, count) in stocks.iter().zip(self.report.stock_counts(&period.cuts)) {
            if count > 0.0 {
                table.row([stock.name.clone(), quantity(count)]);
            }
        }
        (stocks.len() > 1 && !period.cuts.is_empty()).then_some(table)
    }

    fn pieces(&self, before: Option<&Period>, period: &Period) -> Table {
        let instance = self.report.instance;
        let mut table = Table::new()
            .number("#")
            .text("Piece")
            .numbers(["Size", "Start", "Cut", "Used", "End"]);
        let [cut, used] = self.report.piece_flows(period);
        for (i, piece) in instance.pieces().iter().enumerate() {
            let start = before.map_or(piece.initial_stock as f64, |before| before.pieces_held[i]);
            let counts = [start, cut[i], used[i], period.pieces_held[i]];
            if counts != [0.0; 4] {
                let what = [
                    (i + 1).to_string(),
                    piece.name.clone(),
                    size(instance, piece.length, piece.width),
                ];
                table.row(what.into_iter().chain(counts.map(quantity)));
            }
        }
        table
    }

    fn figure(&mut self, t: usize, cut: &Cut) -> String {
        let instance = self.report.instance;
        let stock = &instance.stocks()[cut.stock];
        let sawing = Sawing::new(stock, self.report.layout(cut));
        let offcuts = sawing.offcuts(self.usable[stock.material]);
        let mut html = format!(
            "<figure class=\"{}\"><figcaption><strong>Cut {} ×</strong>\n<span>Pattern {}</span>\n<strong>{}</strong> <small><bdi>{}</bdi> ·\n<span>waste {}</span></small></figcaption><div>\n",
            shape(stock),
            quantity(cut.count),
            self.report.number(cut),
            self.stock_caption(stock),
            escape(&period_title(instance, t)),
            percent(cut.waste, 1),
        );
        html += &self.painter.svg(cut.stock, &sawing, &offcuts);
        html += "<ul>\n";
        for &(i, copies) in &cut.pieces {
            let piece = &instance.pieces()[i];
            html += &format!(
                "<li>{} {copies} ×\n<bdi>{}</bdi> <span>({})</span></li>\n",
                tag(i),
                escape(&piece.name),
                size(instance, piece.length, piece.width),
            );
        }
        let mut sizes: Vec<_> = offcuts.iter().map(|&(_, sides)| sides).collect();
        sizes.sort_by_key(|sides| {
            std::cmp::Reverse((u128::from(sides.along) * u128::from(sides.across), *sides))
        });
        for same in sizes.chunk_by(|a, b| a == b) {
            let size = diagram::offcut_size(instance, sawing.direction, same[0]);
            html += &format!("<li>{} × offcut <span>({size})</span></li>\n", same.len());
        }
        html += "</ul></div><table class=\"steps\"><thead><tr><th>Step</th><th class=\"n\">At</th><th class=\"n\">Cuts</th><th>Gives</th></tr></thead><tbody>\n";
        let steps = sawing.steps();
        html.extend(steps.iter().map(|step| self.step(step, sawing.direction)));
        let cuts: u64 = steps.iter().map(|step| step.cuts).sum();
        html + &format!(
            "</tbody><tfoot><tr><td colspan=\"4\">{} for each {}</td></tr></tfoot></table></figure>\n",
            counted(cuts, "cut"),
            shape(stock)
        )
    }

    /// A stock's material, name and size, without what its name says already.
    fn stock_caption(&self, stock: &Stock) -> String {
        let instance = self.report.instance;
        let name = if instance.has_plain_stock() {
            ""
        } else {
            &stock.name
        };
        let material = &instance.materials()[stock.material];
        let size = size(instance, stock.length, stock.width);
        let sized = name.split(' ').any(|word| word == size.replace(" × ", "x"));
        let parts = [
            (!name.contains(material)).then_some(&**material),
            Some(name).filter(|name| !name.is_empty()),
            (!sized).then_some(&*size),
        ];
        let parts = parts
            .into_iter()
            .flatten()
            .map(|part| format!("<bdi>{}</bdi>", escape(part)));
        parts.collect::<Vec<_>>().join(" · ")
    }

    fn step(&self, step: &Step, direction: Option<Direction>) -> String {
        let strips = match (direction, step.strips.len()) {
            (None, _) => String::new(),
            (_, 1) => letter(step.strips.start),
            _ => format!(
                "{}–{}",
                letter(step.strips.start),
                letter(step.strips.end - 1)
            ),
        };
        let pieces = |run: Run, remark| {
            format!(
                "{} × {}{remark}",
                run.count * step.strips.len() as u64,
                tag(run.piece)
            )
        };
        let made = format!(
            "strip{} {strips}",
            if step.strips.len() > 1 { "s" } else { "" }
        );
        let (action, gives) = match step.stage {
            Stage::Strips if direction == Some(Direction::Crosswise) => ("Cut across".into(), made),
            Stage::Strips => ("Rip".into(), made),
            Stage::Crosscut(run) => (
                format!("Crosscut {strips}"),
                pieces(run, if run.turned { " turned" } else { "" }),
            ),
            Stage::Trim(run) => (
                format!("<b class=\"trim\">Trim {strips}</b>"),
                pieces(run, ""),
            ),
        };
        format!(
            "<tr><td>{action}</td>\n<td class=\"n\"><strong>{}</strong></td><td class=\"n\">{}</td><td>{gives}</td></tr>\n",
            size(self.report.instance, step.at, None),
            step.cuts
        )
    }
}

/// A piece's number on its colour.
fn tag(piece: usize) -> String {
    format!(
        r#"<i style="background:{}">#{}</i>"#,
        diagram::colour(piece),
        piece + 1
    )
}
