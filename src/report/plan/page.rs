//! A plan as one printable page: an overview for the office, then a work sheet for each period.

use super::json::direction_word;
use super::{PlanReport, cost_kinds, diagram, load, money, quantity, size};
use crate::planner::{Costs, Cut, Period};
use crate::report::Table;
use crate::report::format::percent;
use crate::report::html::{self, escape};

/// With more drawings than this, the browser lays out a work sheet only when it comes into view.
const MANY_DRAWINGS: usize = 1000;
const LAZY_LAYOUT: &str = "@media screen { section { content-visibility: auto; contain-intrinsic-size: auto 5000px; } }\n";

impl PlanReport<'_> {
    /// The page for the instance called `name`. `verdicts` are sentences on how the run ended.
    pub fn to_html(&self, name: &str, verdicts: &[String]) -> String {
        let stock = self.instance.stock();
        let mut body = format!(
            "<p class=\"note\">{}s of {}, kerf {}, at {} each.</p>\n",
            self.stock_word(),
            size(self.instance, stock.length, stock.width),
            size(self.instance, stock.kerf, None),
            money(stock.cost)
        );
        if !self.plan.whole {
            body += "<p class=\"warning\">This plan has fractions of products and stock. For one that can be cut, solve without --relax.</p>\n";
        }
        body += &self.tiles();
        for verdict in verdicts {
            let lines: Vec<_> = verdict.lines().map(escape).collect();
            body += &format!("<p>{}</p>\n", lines.join("<br>"));
        }
        let links: String = (1..=self.plan.periods.len())
            .map(|t| format!(" <a href=\"#period-{t}\">{t}</a>"))
            .collect();
        body += &format!("<nav>Work sheet of period{links}</nav>\n");
        body += &format!(
            "<h2>Periods</h2>\n<div class=\"wide\">{}</div>{}",
            self.overview().to_html(),
            self.saw_chart()
        );
        body += &format!(
            "<h2>Costs</h2>\n<div class=\"wide\">{}</div>",
            self.costs().to_html()
        );
        body.extend(
            self.plan
                .periods
                .iter()
                .enumerate()
                .map(|(t, period)| self.work_sheet(t, period)),
        );
        let drawings: usize = self
            .plan
            .periods
            .iter()
            .map(|period| period.cuts.len())
            .sum();
        let lazy = if drawings > MANY_DRAWINGS {
            LAZY_LAYOUT
        } else {
            ""
        };
        html::page(
            &format!("Cutting plan: {name}"),
            &[include_str!("page.css"), lazy].concat(),
            &body,
        )
    }

    fn tiles(&self) -> String {
        let tiles = [
            ("Total cost".into(), money(self.plan.costs.total())),
            (
                format!("{}s", self.stock_word()),
                quantity(self.stock_used()),
            ),
            ("Waste".into(), percent(self.plan.waste, 1)),
            ("Patterns".into(), quantity(self.patterns.len() as f64)),
        ];
        let tiles = tiles.map(|(what, value): (String, _)| {
            format!("<div><dt>{what}</dt><dd>{value}</dd></div>")
        });
        format!("<dl class=\"tiles\">{}</dl>\n", tiles.concat())
    }

    /// A bar for each period: its saw time inside its capacity.
    fn saw_chart(&self) -> String {
        let Some(saw) = self.instance.saw() else {
            return String::new();
        };
        let longest = saw
            .capacity
            .iter()
            .copied()
            .fold(f64::MIN_POSITIVE, f64::max);
        let bar = |(t, (period, &capacity)): (usize, (&Period, &f64))| {
            let share = |time: f64| percent(time / longest, 1);
            format!(
                r#"<span>Period {}</span><div><i style="width:{}"></i><b style="width:{}"></b></div><span class="n">{} of {}</span>"#,
                t + 1,
                share(capacity),
                share(period.saw_time),
                quantity(period.saw_time),
                quantity(capacity)
            )
        };
        let bars: String = self
            .plan
            .periods
            .iter()
            .zip(&saw.capacity)
            .enumerate()
            .map(bar)
            .collect();
        format!("<h2>Saw load</h2>\n<div class=\"saw\">{bars}</div>\n")
    }

    fn costs(&self) -> Table {
        let kinds = |costs| cost_kinds(costs, self.stock_word());
        let heads = kinds(&self.plan.costs).map(|(kind, _)| kind);
        let mut table = Table::new().text("Period").numbers(heads).number("Total");
        let row = |first: String, costs: &Costs| {
            let amounts = cost_kinds(costs, "")
                .map(|(_, cost)| cost)
                .into_iter()
                .chain([costs.total()]);
            [first].into_iter().chain(amounts.map(money))
        };
        for (t, period) in (1..).zip(&self.plan.periods) {
            table.row(row(format!("{t}"), &period.costs));
        }
        table.total(row("Total".into(), &self.plan.costs));
        table
    }

    fn work_sheet(&self, t: usize, period: &Period) -> String {
        let saw = self
            .instance
            .saw()
            .map(|saw| format!(" · saw load {}", load(period.saw_time, saw.capacity[t])));
        let word = self.stock_word();
        let before = self.plan.periods[..t].last();
        let key = match (period.cuts.is_empty(), self.instance.stock().width) {
            (true, _) => "Nothing is cut in this period.",
            (false, Some(_)) => {
                "Cut the strips along the red lines first, then the pieces from each strip. Grey is offcut."
            }
            (false, None) => "Grey is offcut.",
        };
        format!(
            "<section id=\"period-{0}\">\n<h2>Period {0} <small>{word}s {1} · waste {2}{3}</small></h2>\n\
             <div class=\"lists\">{4}{5}</div>\n<p class=\"note key\">Start and End are what is in stock. {key}</p>\n\
             <div class=\"{6}s\">\n{7}</div>\n</section>\n",
            t + 1,
            quantity(period.stock_used()),
            percent(period.waste, 1),
            saw.unwrap_or_default(),
            self.products(t, before, period).to_html(),
            self.pieces(before, period).to_html(),
            word.to_lowercase(),
            period
                .cuts
                .iter()
                .map(|cut| self.figure(t, cut))
                .collect::<String>(),
        )
    }

    fn products(&self, t: usize, before: Option<&Period>, period: &Period) -> Table {
        let mut table = Table::new()
            .text("Product")
            .numbers(["Start", "Make", "Due", "End"]);
        for (i, product) in self.instance.products().iter().enumerate() {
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

    fn pieces(&self, before: Option<&Period>, period: &Period) -> Table {
        let mut table = Table::new()
            .number("#")
            .text("Piece")
            .numbers(["Size", "Start", "Cut", "Used", "End"]);
        let [cut, used] = self.piece_flows(period);
        for (i, piece) in self.instance.pieces().iter().enumerate() {
            let start = before.map_or(piece.initial_stock as f64, |before| before.pieces_held[i]);
            let counts = [start, cut[i], used[i], period.pieces_held[i]];
            if counts != [0.0; 4] {
                let what = [
                    (i + 1).to_string(),
                    piece.name.clone(),
                    size(self.instance, piece.length, piece.width),
                ];
                table.row(what.into_iter().chain(counts.map(quantity)));
            }
        }
        table
    }

    fn figure(&self, t: usize, cut: &Cut) -> String {
        let number = self.numbers[&cut.pieces];
        let layout = self.layout(cut);
        let item = |&(i, copies): &(usize, u32)| {
            let piece = &self.instance.pieces()[i];
            let turned = layout
                .placements
                .iter()
                .filter(|placed| placed.piece == i && placed.rotated)
                .count();
            format!(
                r#"<li><i style="background:{}">#{}</i> {copies} × <bdi>{}</bdi> <span>({}{})</span></li>"#,
                diagram::colour(i),
                i + 1,
                escape(&piece.name),
                size(self.instance, piece.length, piece.width),
                if turned > 0 {
                    format!(", {turned} turned")
                } else {
                    String::new()
                }
            )
        };
        let strips = layout
            .direction
            .map(|direction| format!(" · {}", direction_word(direction)));
        format!(
            "<figure><figcaption><strong>Cut {} ×</strong> Pattern {number} <span>period {} · waste {}{}</span></figcaption>{}<ul>{}</ul></figure>\n",
            quantity(cut.count),
            t + 1,
            percent(cut.waste, 1),
            strips.unwrap_or_default(),
            diagram::svg(self.instance, layout, &format!("Pattern {number}")),
            cut.pieces.iter().map(item).collect::<String>()
        )
    }
}
