//! Work sheets too long for a page, packed for `packed.js` to lay out the chosen ones.
//!
//! The data is compressed text: the different lines of their HTML, an empty line, and then for each
//! work sheet one line with the numbers of its lines.

use std::collections::HashMap;
use std::io::Write;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::Compression;
use flate2::write::GzEncoder;

#[derive(Default)]
pub(super) struct Packer {
    numbers: HashMap<Box<str>, usize>,
    lines: String,
    sheets: Vec<String>,
}

const INFALLIBLE: &str = "writing to memory does not fail";

impl Packer {
    pub fn add(&mut self, sheet: &str) {
        let number = |line: &str| {
            let known = self.numbers.get(line).copied().unwrap_or_else(|| {
                self.numbers.insert(line.into(), self.numbers.len());
                self.lines.extend([line, "\n"]);
                self.numbers.len() - 1
            });
            known.to_string()
        };
        let numbers: Vec<_> = sheet
            .lines()
            .filter(|line| !line.is_empty())
            .map(number)
            .collect();
        self.sheets.push(numbers.join(" "));
    }

    /// The data and the script.
    pub fn finish(self) -> String {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        write!(encoder, "{}\n{}", self.lines, self.sheets.join("\n")).expect(INFALLIBLE);
        let data = BASE64_STANDARD.encode(encoder.finish().expect(INFALLIBLE));
        format!(
            "<noscript><p class=\"warning\">The work sheets of so large a plan need JavaScript. For a page without, solve with --periods and name a few.</p></noscript>\n\
             <script type=\"application/gzip\" id=\"packed\">{data}</script>\n<script>\n{}</script>\n",
            include_str!("packed.js")
        )
    }
}
