//! Text that fits into a box of a drawing.

use unicode_width::UnicodeWidthChar;

use crate::report::format::printable;
use crate::report::html::escape;

/// Font sizes to try, in pixels. The last is just over 8 pt.
const FONTS: [f64; 2] = [13.0, 11.0];
/// The height of a line, in font sizes.
const LINE_HEIGHT: f64 = 1.12;
const DIGIT_HEIGHT: f64 = 0.85;
const BOLD_WIDTH: f64 = 1.06;

/// A line of a label: plain text, then bold text.
pub(super) type Line<'a> = (&'a str, &'a str);

/// A generous estimate of a text's width, in font sizes.
fn text_width(text: &str) -> f64 {
    let letter = |c: char| match c {
        'M' | 'W' | 'm' | '@' | '%' => 1.0,
        'i' | 'l' | 't' | ' ' | '.' | ',' => 0.3,
        _ if c.is_uppercase() || c == 'w' => 0.76,
        _ => 0.57 * c.width().unwrap_or(1) as f64,
    };
    printable(text).chars().map(letter).sum()
}

/// The height of some lines, in font sizes. A lone bold text is a size, and digits are low.
fn height_of(lines: &[Line]) -> f64 {
    match lines {
        [("", _)] => DIGIT_HEIGHT,
        _ => lines.len() as f64 * LINE_HEIGHT,
    }
}

/// The first of `choices` that fits a box at the origin, as SVG: centred, as large as it can be, and
/// turned upright if it must be.
pub(super) fn fitted(width: f64, height: f64, choices: &[&[Line]]) -> Option<String> {
    choices.iter().find_map(|lines| {
        let lines: Vec<_> = lines
            .iter()
            .copied()
            .filter(|&line| line != ("", ""))
            .collect();
        let widths = lines
            .iter()
            .map(|(plain, bold)| text_width(plain) + BOLD_WIDTH * text_width(bold));
        let (along, across) = (widths.fold(0.0, f64::max), height_of(&lines));
        let fits =
            |font: f64, room: (f64, f64)| along * font + 2.0 <= room.0 && across * font <= room.1;
        let level = FONTS.into_iter().find(|&font| fits(font, (width, height)));
        let font = level.or(FONTS.into_iter().find(|&font| fits(font, (height, width))))?;
        let line = |(i, (plain, bold)): (usize, &Line)| {
            let y = font * (LINE_HEIGHT * (i as f64 - (lines.len() - 1) as f64 / 2.0) + 0.35);
            let bold = match *bold {
                "" => String::new(),
                bold => format!(r#"<tspan font-weight="bold">{}</tspan>"#, escape(bold)),
            };
            format!(r#"<text y="{y:.1}">{}{bold}</text>"#, escape(plain))
        };
        Some(format!(
            r#"<g transform="translate({:.1} {:.1}){}" font-size="{font}">{}</g>"#,
            width / 2.0,
            height / 2.0,
            if level.is_some() { "" } else { "rotate(-90)" },
            lines.iter().enumerate().map(line).collect::<String>()
        ))
    })
}
