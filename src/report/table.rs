//! One table, for the terminal, HTML or CSV.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::format::printable;
use super::html::escape;
use crate::model::text;

/// Columns of text or of formatted numbers. It displays as aligned plain text.
#[derive(Debug, Clone, Default)]
pub struct Table {
    heads: Vec<String>,
    numeric: Vec<bool>,
    rows: Vec<Vec<String>>,
    total: Option<Vec<String>>,
}

impl Table {
    /// A table without columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of text, aligned left.
    #[must_use]
    pub fn text(self, head: impl Into<String>) -> Self {
        self.column(head.into(), false)
    }

    /// Adds a column of numbers, aligned right.
    #[must_use]
    pub fn number(self, head: impl Into<String>) -> Self {
        self.column(head.into(), true)
    }

    /// Adds a column of numbers for each head.
    #[must_use]
    pub fn numbers(self, heads: impl IntoIterator<Item = impl Into<String>>) -> Self {
        heads.into_iter().fold(self, Self::number)
    }

    fn column(mut self, head: String, numeric: bool) -> Self {
        self.heads.push(head);
        self.numeric.push(numeric);
        self
    }

    /// Adds a row, with a cell for each column.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(self.cells(cells));
    }

    /// Sets the closing row of totals.
    pub fn total(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.total = Some(self.cells(cells));
    }

    fn cells(&self, cells: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
        let cells: Vec<String> = cells.into_iter().map(Into::into).collect();
        debug_assert_eq!(cells.len(), self.heads.len());
        cells
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.heads]
            .into_iter()
            .chain(&self.rows)
            .chain(&self.total)
    }

    /// An HTML table, with every cell escaped.
    pub fn to_html(&self) -> String {
        let row = |tag: &str, cells: &[String]| {
            let mut html = String::from("<tr>");
            for (cell, &numeric) in cells.iter().zip(&self.numeric) {
                let class = if numeric { r#" class="n""# } else { "" };
                html += &format!("<{tag}{class}>{}</{tag}>", escape(cell));
            }
            html + "</tr>\n"
        };
        let head = row("th", &self.heads);
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        let foot: String = self
            .total
            .iter()
            .map(|cells| format!("<tfoot>{}</tfoot>", row("td", cells)))
            .collect();
        format!(
            "<div class=\"table\"><table><thead>{head}</thead><tbody>\n{body}</tbody>{foot}</table></div>\n"
        )
    }

    /// CSV in which no text cell is a formula.
    pub fn to_csv(&self) -> Vec<u8> {
        text::to_csv(self.lines().map(|cells| {
            cells.iter().zip(&self.numeric).map(|(cell, &numeric)| {
                if numeric {
                    cell.clone()
                } else {
                    text::defuse(cell)
                }
            })
        }))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let lines: Vec<Vec<String>> = self
            .lines()
            .map(|cells| cells.iter().map(|cell| printable(cell)).collect())
            .collect();
        let widest = |column: usize| lines.iter().map(|cells| cells[column].width()).max();
        let widths: Vec<usize> = (0..self.heads.len()).filter_map(widest).collect();
        let rule: Vec<String> = widths.iter().map(|&width| "-".repeat(width)).collect();
        for (i, cells) in lines.iter().enumerate() {
            if i == 1 || i == self.rows.len() + 1 {
                writeln!(f, "{}", rule.join("  "))?;
            }
            let mut line = String::new();
            for ((cell, width), &numeric) in cells.iter().zip(&widths).zip(&self.numeric) {
                let padding = " ".repeat(width - cell.width());
                line += &if numeric {
                    format!("{padding}{cell}  ")
                } else {
                    format!("{cell}{padding}  ")
                };
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Table {
        let mut table = Table::new().text("Name").number("Count");
        table.row(["桌子", "-1"]);
        table.row(["=1+1,<b>\x1b", "20"]);
        table
    }

    #[test]
    fn the_terminal_form_aligns_wide_letters_and_spells_out_escapes() {
        let expected = "Name            Count\n--------------  -----\n桌子               -1\n=1+1,<b>\\u{1b}     20\n";
        assert_eq!(sample().to_string(), expected);
    }

    #[test]
    fn csv_defuses_formulas_but_not_negative_numbers() {
        let expected = "\u{feff}Name,Count\n桌子,-1\n\"'=1+1,<b>\x1b\",20\n";
        assert_eq!(sample().to_csv(), expected.as_bytes());
    }
}
