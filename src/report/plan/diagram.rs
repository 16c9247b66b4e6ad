//! One pattern as an SVG drawing to scale. It needs no style sheet.

use unicode_width::UnicodeWidthChar;

use super::size;
use crate::cutting::{Direction, Layout, Placement};
use crate::model::Instance;
use crate::report::format::printable;
use crate::report::html::escape;

/// The room for a plate, and the size of a bar, in pixels.
const PLATE: (f64, f64) = (540.0, 480.0);
const BAR: (f64, f64) = (1000.0, 40.0);
/// Room around a plate for its dimensions.
const MARGIN: f64 = 22.0;
/// Font sizes to try for a label.
const FONTS: [f64; 3] = [14.0, 12.0, 10.5];
/// The height of a line, in font sizes.
const LINE_HEIGHT: f64 = 1.15;
const INK: &str = "#1d2329";
const OFFCUT: &str = "#9aa1a8";
const FIRST_CUT: &str = "#b3261e";

/// A piece's colour: pale, and far in hue from its neighbours in the list.
pub(super) fn colour(piece: usize) -> String {
    format!(
        "hsl({},62%,{}%)",
        (35 + piece * 137) % 360,
        87 - piece % 3 * 3
    )
}

/// A generous estimate of a line's width, in font sizes.
fn text_width(line: &str) -> f64 {
    let letter = |c: char| match c {
        'M' | 'W' | 'm' | '@' | '%' => 1.0,
        'i' | 'l' | ' ' | '.' | ',' => 0.3,
        _ if c.is_uppercase() || c == 'w' => 0.76,
        _ => 0.58 * c.width().unwrap_or(1) as f64,
    };
    printable(line).chars().map(letter).sum()
}

/// A rectangle in pixels.
#[derive(Clone, Copy)]
struct Area {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

impl Area {
    fn rect(self, fill: &str, title: &str) -> String {
        let Self {
            x,
            y,
            width,
            height,
        } = self;
        format!(
            r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" fill="{fill}" stroke="{INK}" stroke-width=".7"><title>{}</title></rect>"#,
            escape(title)
        )
    }

    /// The first of `choices` that fits, each being some lines of text: centred, as large as it can
    /// be, and turned upright if it must be.
    fn label(self, choices: &[&[&str]]) -> String {
        for lines in choices {
            let widest = lines
                .iter()
                .map(|line| text_width(line))
                .fold(0.0, f64::max);
            for font in FONTS {
                let along = widest * font + 3.0;
                let across = lines.len() as f64 * LINE_HEIGHT * font;
                let level = along <= self.width && across <= self.height;
                if level || (along <= self.height && across <= self.width) {
                    return self.text(lines, font, !level);
                }
            }
        }
        String::new()
    }

    fn text(self, lines: &[&str], font: f64, turned: bool) -> String {
        let (x, y) = (self.x + self.width / 2.0, self.y + self.height / 2.0);
        let turn = if turned {
            format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#)
        } else {
            String::new()
        };
        let line = |(i, line): (usize, &&str)| {
            let baseline =
                y + font * (LINE_HEIGHT * (i as f64 - (lines.len() - 1) as f64 / 2.0) + 0.35);
            format!(
                r#"<text x="{x:.1}" y="{baseline:.1}" font-size="{font}"{turn}>{}</text>"#,
                escape(line)
            )
        };
        lines.iter().enumerate().map(line).collect()
    }
}

struct Drawing<'a> {
    instance: &'a Instance,
    /// Pixels to a step.
    scale: f64,
    stock: Area,
}

pub(super) fn svg(instance: &Instance, layout: &Layout, title: &str) -> String {
    let stock = instance.stock();
    let length = stock.length as f64;
    let (scale, height, margin) = match stock.width {
        Some(width) => {
            let scale = (PLATE.0 / length).min(PLATE.1 / width as f64);
            (scale, scale * width as f64, MARGIN)
        }
        None => (BAR.0 / length, BAR.1, 1.0),
    };
    let drawing = Drawing {
        instance,
        scale,
        stock: Area {
            x: 0.0,
            y: 0.0,
            width: scale * length,
            height,
        },
    };
    let (full_width, full_height) = (drawing.stock.width + 2.0 * margin, height + 2.0 * margin);
    let mut svg = format!(
        r#"<svg viewBox="-{margin} -{margin} {full_width:.1} {full_height:.1}" width="{full_width:.1}" height="{full_height:.1}" role="img" aria-label="{}" font-family="Arial,Helvetica,sans-serif" text-anchor="middle" fill="{INK}">"#,
        escape(title)
    );
    svg += &drawing.stock.rect(OFFCUT, "Offcut");
    svg.extend(layout.placements.iter().map(|placed| drawing.piece(placed)));
    if let Some(width) = stock.width {
        svg += &Area {
            y: -MARGIN,
            height: MARGIN,
            ..drawing.stock
        }
        .label(&[&[&size(instance, stock.length, None)]]);
        svg += &Area {
            x: -MARGIN,
            width: MARGIN,
            ..drawing.stock
        }
        .label(&[&[&size(instance, width, None)]]);
        svg += &drawing.strips(layout);
    }
    svg + "</svg>"
}

impl Drawing<'_> {
    fn pixels(&self, steps: u64) -> f64 {
        self.scale * steps as f64
    }

    fn piece(&self, placed: &Placement) -> String {
        let piece = &self.instance.pieces()[placed.piece];
        let area = Area {
            x: self.pixels(placed.x),
            y: self.pixels(placed.y),
            width: self.pixels(placed.length),
            height: piece
                .width
                .map_or(self.stock.height, |_| self.pixels(placed.width)),
        };
        let (name, size) = (&piece.name, size(self.instance, piece.length, piece.width));
        let number = format!("#{}", placed.piece + 1);
        let both = format!("{name}, {size}");
        let middle_space = name
            .match_indices(' ')
            .min_by_key(|(at, _)| at.abs_diff(name.len() / 2));
        let (first, second) =
            middle_space.map_or((&**name, ""), |(at, _)| (&name[..at], &name[at + 1..]));
        let choices: [&[&str]; 8] = [
            &[name, &size],
            &[first, second, &size],
            &[&both],
            &[name],
            &[first, second],
            &[&number, &size],
            &[&number],
            &[&number[1..]],
        ];
        format!(
            "<g>{}{}</g>",
            area.rect(&colour(placed.piece), &both),
            area.label(&choices)
        )
    }

    /// The first-stage cuts, with each strip's breadth in the margin.
    fn strips(&self, layout: &Layout) -> String {
        let Area { width, height, .. } = self.stock;
        let mut path = String::new();
        let mut labels = String::new();
        for strip in &layout.strips {
            let (start, breadth) = (self.pixels(strip.offset), self.pixels(strip.breadth));
            let cut = start + breadth + self.pixels(self.instance.stock().kerf) / 2.0;
            let (edge, line, beside) = match layout.direction {
                Some(Direction::Crosswise) => (
                    width,
                    format!("M{cut:.2} 0V{:.1}", height + MARGIN / 2.0),
                    Area {
                        x: start,
                        y: height,
                        width: breadth,
                        height: MARGIN,
                    },
                ),
                _ => (
                    height,
                    format!("M0 {cut:.2}H{:.1}", width + MARGIN / 2.0),
                    Area {
                        x: width,
                        y: start,
                        width: MARGIN,
                        height: breadth,
                    },
                ),
            };
            if start + breadth < edge - 1e-9 {
                path += &line;
            }
            labels += &beside.label(&[&[&size(self.instance, strip.breadth, None)]]);
        }
        format!(
            r#"<path d="{path}" stroke="{FIRST_CUT}" stroke-width="2"/><g fill="{FIRST_CUT}">{labels}</g>"#
        )
    }
}
