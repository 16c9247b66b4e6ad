//! One pattern as an SVG drawing to scale. It needs no style sheet.
//!
//! A position and the thing drawn there are on lines of their own, since both recur often.

use std::collections::HashMap;

use super::label::{self, Line};
use super::steps::{Run, Sawing, Sides, Strip, in_order, letter};
use super::words::size;
use crate::cutting::Direction;
use crate::model::Instance;
use crate::report::html::escape;

/// The room for a plate, and the size of a bar, in pixels. On paper they print at this size.
const PLATE: (f64, f64) = (400.0, 400.0);
const BAR: (f64, f64) = (680.0, 42.0);
/// Room around a plate for its dimensions.
const MARGIN: f64 = 17.0;
/// Pieces shorter than this many pixels are drawn as one block with their equals.
const SHORTEST: f64 = 1.5;
/// The side of the corner that marks a turned piece.
const CORNER: f64 = 9.0;
/// The least distance of a trim cut from its strip's edge, whose line would hide it.
const CLEARANCE: f64 = 2.6;
const INK: &str = "#1d2329";
const WASTE: &str = "#9aa1a8";
const FIRST_CUT: &str = "#b3261e";
const TRIM_CUT: &str = "#0b3fd6";

/// A piece's colour: pale, and far in hue from its neighbours in the list.
pub(super) fn colour(piece: usize) -> String {
    format!(
        "hsl({},62%,{}%)",
        (35 + piece * 137) % 360,
        87 - piece % 3 * 3
    )
}

/// A piece with its stock, direction, turn, copies in one block, and its strip's breadth.
type Look = (usize, usize, Option<Direction>, bool, u64, u64);

/// Draws the patterns of one instance.
pub(super) struct Painter<'a> {
    instance: &'a Instance,
    pieces: HashMap<Look, String>,
}

/// The scale of one drawing.
#[derive(Clone, Copy)]
struct Scale {
    direction: Option<Direction>,
    /// Pixels to a step.
    pixels: f64,
}

impl Scale {
    fn point(self, along: u64, across: u64) -> (f64, f64) {
        in_order(
            self.direction,
            self.pixels * along as f64,
            self.pixels * across as f64,
        )
    }

    /// Opens a group whose origin is at this point.
    fn group(self, along: u64, across: u64) -> String {
        let (x, y) = self.point(along, across);
        format!("<g transform=\"translate({x:.1} {y:.1})\">\n")
    }

    fn size(self, size: Sides) -> (f64, f64) {
        let (width, height) = self.point(size.along, size.across);
        (width, self.direction.map_or(BAR.1, |_| height))
    }
}

impl<'a> Painter<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            pieces: HashMap::new(),
        }
    }

    /// The drawing of the stock of this index. `offcuts` are those to size.
    pub fn svg(&mut self, index: usize, sawing: &Sawing, offcuts: &[(Sides, Sides)]) -> String {
        let stock = &self.instance.stocks()[index];
        let length = stock.length as f64;
        let (pixels, margin) = match stock.width {
            Some(width) => ((PLATE.0 / length).min(PLATE.1 / width as f64), MARGIN),
            None => (BAR.0 / length, 1.0),
        };
        let scale = Scale {
            direction: sawing.direction,
            pixels,
        };
        let (width, height) = scale.size(sawing.stock);
        let (full_width, full_height) = (
            (width + 2.0 * margin).ceil(),
            (height + 2.0 * margin).ceil(),
        );
        let mut svg = format!(
            r#"<svg viewBox="-{margin} -{margin} {full_width} {full_height}" width="{full_width}" height="{full_height}" role="img" aria-label="Cutting diagram" font-family="Arial,Helvetica,sans-serif" text-anchor="middle" fill="{INK}">{}"#,
            rect(width, height, WASTE, "Waste")
        );
        if let Some(stock_width) = stock.width {
            let [long, wide] =
                [stock.length, stock_width].map(|side| size(self.instance, side, None));
            svg += &beside(0.0, -MARGIN, width, MARGIN, &[&[(&long, "")]]);
            svg += &beside(-MARGIN, 0.0, MARGIN, height, &[&[(&wide, "")]]);
        }
        svg.push('\n');
        for &(corner, sides) in offcuts {
            svg += &scale.group(corner.along, corner.across);
            svg += &self.offcut(scale, sides);
        }
        for (i, strip) in sawing.strips.iter().enumerate() {
            svg += &scale.group(0, strip.offset);
            for &run in &strip.runs {
                let together = if pixels * (run.size.along as f64) < SHORTEST {
                    run.count
                } else {
                    1
                };
                let look = (
                    run.piece,
                    index,
                    sawing.direction,
                    run.turned,
                    together,
                    strip.breadth,
                );
                let block = Run {
                    count: together,
                    start: 0,
                    ..run
                };
                let instance = self.instance;
                let drawn = self
                    .pieces
                    .entry(look)
                    .or_insert_with(|| piece(instance, scale, block, strip.breadth, sawing.kerf));
                for start in run.starts(sawing.kerf).step_by(together as usize) {
                    svg += &scale.group(start, 0);
                    svg += drawn;
                }
            }
            if sawing.direction.is_some() {
                svg += &self.first_cut(scale, sawing, i, strip);
            }
            svg += "</g>\n";
        }
        svg + "</svg>\n"
    }

    fn offcut(&self, scale: Scale, sides: Sides) -> String {
        let (width, height) = scale.size(sides);
        let text = offcut_size(self.instance, scale.direction, sides);
        let (first, second) = text.split_at(text.find(" ×").unwrap_or(text.len()));
        let choices: [&[Line]; 3] = [
            &[("offcut", ""), (&text, "")],
            &[(&text, "")],
            &[(first, ""), (second.trim(), "")],
        ];
        format!(
            "<path d=\"M0 0H{width:.1}V{height:.1}H0Z\" fill=\"#fff\" stroke=\"{INK}\" stroke-width=\".7\"/><g font-style=\"italic\">{}</g></g>\n",
            label::fitted(width, height, &choices).unwrap_or_default()
        )
    }

    /// The cut that frees a strip, with the strip's letter and breadth in the margin.
    fn first_cut(&self, scale: Scale, sawing: &Sawing, i: usize, strip: &Strip) -> String {
        let order = |along, across| in_order(scale.direction, along, across);
        let [end, breadth, kerf] = [sawing.stock.along, strip.breadth, sawing.kerf]
            .map(|steps| scale.pixels * steps as f64);
        let mut path = String::new();
        if strip.offset + strip.breadth < sawing.stock.across {
            let [(x, y), (to_x, to_y)] =
                [0.0, end + MARGIN / 2.0].map(|along| order(along, breadth + kerf / 2.0));
            path = format!(
                r#"<path d="M{x:.1} {y:.1}L{to_x:.1} {to_y:.1}" stroke="{FIRST_CUT}" stroke-width="1.8"/>"#
            );
        }
        let ((x, y), (width, height)) = (order(end, 0.0), order(MARGIN, breadth));
        let (name, measure) = (letter(i), size(self.instance, strip.breadth, None));
        let choices: [&[Line]; 2] = [&[(&format!("{name} "), &measure)], &[(&name, "")]];
        format!(
            "{path}<g fill=\"{FIRST_CUT}\">{}</g>",
            beside(x, y, width, height, &choices)
        )
    }
}

/// An offcut's size along the stock's length, and across it.
pub(super) fn offcut_size(
    instance: &Instance,
    direction: Option<Direction>,
    sides: Sides,
) -> String {
    let (length, width) = in_order(direction, sides.along, sides.across);
    size(instance, length, direction.map(|_| width))
}

fn rect(width: f64, height: f64, fill: &str, title: &str) -> String {
    format!(
        r#"<rect width="{width:.2}" height="{height:.2}" fill="{fill}" stroke="{INK}" stroke-width=".7"><title>{}</title></rect>"#,
        escape(title)
    )
}

fn beside(x: f64, y: f64, width: f64, height: f64, choices: &[&[Line]]) -> String {
    let label = label::fitted(width, height, choices).unwrap_or_default();
    format!(r#"<g transform="translate({x:.1} {y:.1})">{label}</g>"#)
}

/// A block of pieces at the origin with its marks, and the end of its group.
fn piece(instance: &Instance, scale: Scale, block: Run, breadth: u64, kerf: u64) -> String {
    let piece = &instance.pieces()[block.piece];
    let along = block.end(kerf);
    let (width, height) = scale.size(Sides {
        along,
        ..block.size
    });
    let (name, number) = (&*piece.name, format!("#{}", block.piece + 1));
    let crosscut = size(instance, block.size.along, None);
    let trimmed = block.size.across < breadth;
    let trim = match trimmed {
        true => format!("trim {}", size(instance, block.size.across, None)),
        false => String::new(),
    };
    let turned = if block.turned { "turned" } else { "" };
    let title = [
        name,
        &size(instance, piece.length, piece.width),
        &format!("cut {crosscut}"),
        &trim,
        turned,
    ];
    let title: Vec<_> = title.into_iter().filter(|part| !part.is_empty()).collect();
    let mut svg = rect(width, height, &colour(block.piece), &title.join(", "));
    if trimmed {
        let [along, side, edge] =
            [along, block.size.across, breadth].map(|steps| scale.pixels * steps as f64);
        let side = side.min(edge - CLEARANCE).max(0.0);
        let [(x, y), (to_x, to_y), (edge_x, edge_y)] = [(0.0, side), (along, side), (along, edge)]
            .map(|(along, across)| in_order(scale.direction, along, across));
        svg += &format!(
            r#"<path d="M{to_x:.1} {to_y:.1}L{edge_x:.1} {edge_y:.1}" stroke="{INK}" stroke-width=".7"/><path class="trim" d="M{x:.1} {y:.1}L{to_x:.1} {to_y:.1}" stroke="{TRIM_CUT}" stroke-width="2" stroke-dasharray="4 2"/>"#
        );
    }
    if block.turned {
        let side = CORNER.min(width).min(height);
        svg += &format!(r#"<path class="turned" d="M0 0H{side:.1}L0 {side:.1}Z"/>"#);
    }
    let middle_space = name
        .match_indices(' ')
        .min_by_key(|(at, _)| at.abs_diff(name.len() / 2));
    let (first, second) = middle_space.map_or((name, ""), |(at, _)| (&name[..at], &name[at + 1..]));
    let (cut, trim) = (("cut ", &*crosscut), (&*trim, ""));
    let [named, numbered] = [name, &number].map(|text| format!("{text} cut "));
    let choices: [&[Line]; 10] = [
        &[(name, ""), cut, trim],
        &[(first, ""), (second, ""), cut, trim],
        &[(&number, ""), cut, trim],
        &[(&named, &crosscut), trim],
        &[(&numbered, &crosscut), trim],
        &[(&number, ""), cut],
        &[(&numbered, &crosscut)],
        &[(&number, ""), ("", &crosscut)],
        &[("", &crosscut)],
        &[(&number, "")],
    ];
    svg + &label::fitted(width, height, &choices).unwrap_or_default() + "</g>\n"
}
