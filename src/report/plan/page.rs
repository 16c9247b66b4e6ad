//! A plan as one printable page: an overview for the office, then a work sheet for each period.

use super::packed::Packer;
use super::words::{missing, money, period_title, quantity, size, stock_heading};
use super::work_sheet::WorkSheets;
use super::{PlanReport, verdict};
use crate::planner::{Costs, Period};
use crate::report::Table;
use crate::report::format::percent;
use crate::report::html::{self, escape};

/// Work sheets of more bytes than this are packed, and laid out only when they are chosen.
const MOST_UNPACKED: usize = 3 << 20;

/// Which work sheets a page has, and how it prints them at first.
#[derive(Clone, Debug, Default)]
pub struct Sheets {
    /// Their periods, from 0 and rising, if not all.
    pub periods: Option<Vec<usize>>,
    /// Whether each diagram gets a page of its own.
    pub large: bool,
}

impl PlanReport<'_> {
    /// The page for the instance called `name`. `verdicts` are sentences on how the run ended.
    pub fn to_html(&self, name: &str, verdicts: &[String], sheets: &Sheets) -> String {
        let mut body = String::new();
        if let ([stock], true) = (self.instance.stocks(), self.instance.has_plain_stock()) {
            body += &format!(
                "<p class=\"note\">{} of {}, kerf {}, at {} each.</p>\n",
                stock_heading(self.instance),
                size(self.instance, stock.length, stock.width),
                size(self.instance, stock.kerf, None),
                money(stock.cost)
            );
        }
        if !self.plan.whole {
            body += "<p class=\"warning\">This plan has fractions of products and stock. For one that can be cut, solve without --relax.</p>\n";
        }
        if self.nearest {
            body += &format!(
                "<p class=\"warning\"><strong>This plan does not fit the saw.</strong> It is the nearest one found, and takes {} of overtime.</p>\n",
                missing(verdict::overtime(self.plan))
            );
        }
        body += &self.tiles();
        for verdict in verdicts {
            let lines: Vec<_> = verdict.lines().map(escape).collect();
            body += &format!("<p>{}</p>\n", lines.join("<br>"));
        }
        let all = || (0..self.plan.periods.len()).collect();
        let periods = sheets.periods.clone().unwrap_or_else(all);
        let (work_sheets, packed) = self.work_sheets(&periods);
        body += &self.choices(&periods, sheets, packed);
        let wide = |title, table: Table| {
            format!(
                "<h2>{title}</h2>\n<div class=\"wide\">{}</div>",
                table.to_html()
            )
        };
        if !self.instance.has_plain_stock() {
            body += &wide("Stock", self.stock_table());
        }
        body += &wide("Periods", self.overview());
        body += &self.saw_chart();
        body += &wide("Costs", self.costs());
        body += &work_sheets;

        let shown: Vec<_> = periods
            .iter()
            .map(|t| format!("#pick-{0}:checked ~ #period-{0}", t + 1))
            .collect();
        let style = format!(
            "{}{} {{ display: block; }}\n",
            include_str!("page.css"),
            shown.join(",\n")
        );
        let kind = if self.nearest {
            "Nearest plan, with overtime"
        } else {
            "Cutting plan"
        };
        html::page(&format!("{kind}: {name}"), &style, &body)
    }

    /// The work sheets of `periods`, and whether they are packed.
    fn work_sheets(&self, periods: &[usize]) -> (String, bool) {
        let mut sheets = WorkSheets::new(self);
        let mut sheets = periods.iter().map(|&t| sheets.html(t));
        let (mut first, mut bytes) = (Vec::new(), 0);
        while bytes <= MOST_UNPACKED {
            let Some(sheet) = sheets.next() else {
                return (first.concat(), false);
            };
            bytes += sheet.len();
            first.push(sheet);
        }
        let mut packer = Packer::default();
        first
            .into_iter()
            .chain(sheets)
            .for_each(|sheet| packer.add(&sheet));
        (packer.finish(), true)
    }

    /// Boxes to tick. They are siblings of the work sheets, so that the style sheet alone obeys them.
    fn choices(&self, periods: &[usize], sheets: &Sheets, packed: bool) -> String {
        let tick_box = |attributes: &str, id: &str, ticked: bool, label: &str| {
            let ticked = if ticked { " checked" } else { "" };
            format!(
                "<input type=\"checkbox\"{attributes} id=\"{id}\"{ticked}><label for=\"{id}\">{}</label>\n",
                escape(label)
            )
        };
        let mut html = format!(
            "<p class=\"note choice\">Choose the periods whose work sheets to show and print. {}</p>\n",
            if packed {
                "They follow the costs."
            } else {
                "With none chosen, all follow the costs."
            }
        );
        for (i, &t) in periods.iter().enumerate() {
            let ticked = packed && (i == 0 || sheets.periods.is_some());
            html += &tick_box(
                " class=\"pick\"",
                &format!("pick-{}", t + 1),
                ticked,
                &self.instance.period_name(t),
            );
        }
        html + &tick_box("", "large", sheets.large, "One large diagram a page")
    }

    fn tiles(&self) -> String {
        let tiles = [
            ("Total cost", money(self.plan.costs.total())),
            (stock_heading(self.instance), quantity(self.stock_used())),
            ("Waste", percent(self.plan.waste, 1)),
            ("Patterns", quantity(self.patterns.len() as f64)),
        ];
        let tiles =
            tiles.map(|(what, value)| format!("<div><dt>{what}</dt><dd>{value}</dd></div>"));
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
            .chain(self.plan.periods.iter().map(|period| period.saw_time))
            .fold(f64::MIN_POSITIVE, f64::max);
        let bar = |(t, (period, &capacity)): (usize, (&Period, &f64))| {
            let share = |time: f64| percent(time / longest, 1);
            let overtime = (period.overtime > 0.0).then(|| {
                format!(
                    r#"<u style="left:{};width:{}"></u>"#,
                    share(capacity),
                    share(period.overtime)
                )
            });
            format!(
                r#"<bdi>{}</bdi><div><i style="width:{}"></i><b style="width:{}"></b>{}</div><span class="n">{} of {}</span>"#,
                escape(&period_title(self.instance, t)),
                share(capacity),
                share(period.saw_time),
                overtime.unwrap_or_default(),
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
        let heads = self.cost_kinds(&self.plan.costs).map(|(kind, _)| kind);
        let mut table = Table::new().text("Period").numbers(heads).number("Total");
        let row = |first: String, costs: &Costs| {
            let amounts = self
                .cost_kinds(costs)
                .map(|(_, cost)| cost)
                .chain([costs.total()]);
            [first].into_iter().chain(amounts.map(money))
        };
        for (t, period) in self.plan.periods.iter().enumerate() {
            table.row(row(self.instance.period_name(t), &period.costs));
        }
        table.total(row("Total".into(), &self.plan.costs));
        table
    }
}
