//! Work sheets too long for a page, packed for `packed.js` to lay out the chosen ones.
//!
//! Each line of their HTML starts with `<`. A line that has come before is replaced by its number
//! among the different lines, and the result is compressed.

use std::collections::HashMap;
use std::io::Write;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::Compression;
use flate2::write::GzEncoder;

#[derive(Default)]
pub(super) struct Packer {
    numbers: HashMap<Box<str>, usize>,
    text: Vec<u8>,
}

const INFALLIBLE: &str = "writing to memory does not fail";

impl Packer {
    pub fn add(&mut self, html: &str) {
        for line in html.lines().filter(|line| !line.is_empty()) {
            debug_assert!(line.starts_with('<'), "{line}");
            match self.numbers.get(line) {
                Some(number) => writeln!(self.text, "{number}"),
                None => {
                    self.numbers.insert(line.into(), self.numbers.len());
                    writeln!(self.text, "{line}")
                }
            }
            .expect(INFALLIBLE);
        }
    }

    /// The data and the script.
    pub fn finish(self) -> String {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&self.text).expect(INFALLIBLE);
        let data = BASE64_STANDARD.encode(encoder.finish().expect(INFALLIBLE));
        format!(
            "<noscript><p class=\"warning\">The work sheets of so large a plan need JavaScript. For a page without, solve with --periods and name a few.</p></noscript>\n\
             <script type=\"application/gzip\" id=\"packed\">{data}</script>\n<script>\n{}</script>\n",
            include_str!("packed.js")
        )
    }
}
