//! Layouts and their cuts, against geometry worked out here.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::steps::{Sawing, Sides, Stage};
use super::tidy;
use crate::cutting::{Direction, Layout, Placement, Strip};
use crate::model::Instance;

const KERF: u64 = 4;

/// A plate of 2750 × 1830 and these pieces: length, width, and whether they may turn.
fn plant(pieces: &[(u64, u64, bool)]) -> Instance {
    let piece = |(i, (length, width, rotate))| {
        format!(r#"{{"name": "p{i}", "length": {length}, "width": {width}, "rotate": {rotate}}}"#)
    };
    let pieces: Vec<_> = pieces.iter().copied().enumerate().map(piece).collect();
    Instance::from_json(&format!(
        r#"{{"periods": 1, "stock": {{"length": 2750, "width": 1830, "cost": 1, "kerf": {KERF}}}, "pieces": [{}],
            "products": [{{"name": "a", "pieces": {{}}, "demand": [0]}}]}}"#,
        pieces.join(",")
    ))
    .unwrap()
}

/// Lengthwise strips of pieces, each turned or not, without those that do not fit.
fn lay(plant: &Instance, strips: &[Vec<(usize, bool)>]) -> Layout {
    let mut layout = Layout {
        direction: Some(Direction::Lengthwise),
        ..Layout::default()
    };
    let mut y = 0;
    for strip in strips {
        let (mut x, mut breadth) = (0, 0);
        for &(piece, rotated) in strip {
            let sides = (
                plant.pieces()[piece].length,
                plant.pieces()[piece].width.unwrap(),
            );
            let (length, width) = if rotated { (sides.1, sides.0) } else { sides };
            if x + length <= 2750 && y + width <= 1830 {
                layout.placements.push(Placement {
                    piece,
                    x,
                    y,
                    length,
                    width,
                    rotated,
                });
                (x, breadth) = (x + length + KERF, breadth.max(width));
            }
        }
        if breadth > 0 {
            layout.strips.push(Strip { offset: y, breadth });
            y += breadth + KERF;
        }
    }
    layout
}

fn shelves() -> (Instance, Layout) {
    let plant = plant(&[(564, 540, true)]);
    let layout = lay(
        &plant,
        &[vec![(0, true), (0, true), (0, true), (0, true), (0, false)]],
    );
    (plant, layout)
}

#[test]
fn the_steps_give_each_crosscut_length_and_then_the_trims() {
    let (plant, layout) = shelves();
    let sawing = Sawing::new(plant.stock(), &layout);
    let word = |stage: &Stage| match stage {
        Stage::Strips => "strip",
        Stage::Crosscut(_) => "crosscut",
        Stage::Trim(_) => "trim",
    };
    let steps: Vec<_> = sawing
        .steps()
        .iter()
        .map(|step| (word(&step.stage), step.at, step.cuts))
        .collect();
    assert_eq!(
        steps,
        [
            ("strip", 564, 1),
            ("crosscut", 540, 4),
            ("crosscut", 564, 1),
            ("trim", 540, 1)
        ]
    );
    let rest = (
        Sides {
            along: 0,
            across: 568,
        },
        Sides {
            along: 2750,
            across: 1262,
        },
    );
    assert_eq!(sawing.offcuts(100), [rest]);
}

#[test]
fn what_ends_at_the_edge_takes_no_cut() {
    let plant = plant(&[(1373, 913, false)]);
    let layout = lay(&plant, &[vec![(0, false); 2], vec![(0, false); 2]]);
    let sawing = Sawing::new(plant.stock(), &layout);
    assert_eq!((sawing.cuts(), sawing.offcuts(1).len()), (3, 0));
}

#[test]
fn five_shelves_in_a_strip_all_lie_one_way() {
    let (plant, layout) = shelves();
    let tidied = tidy::layout(plant.stock(), plant.pieces(), &layout);
    assert!(
        tidied
            .placements
            .iter()
            .all(|placed| placed.rotated && placed.length == 540)
    );
    assert_eq!(Sawing::new(plant.stock(), &tidied).cuts(), 6);
}

#[test]
fn pieces_change_strips_to_save_their_trims() {
    let plant = plant(&[(1300, 900, false), (1300, 700, false)]);
    let layout = lay(
        &plant,
        &[vec![(0, false), (1, false)], vec![(0, false), (1, false)]],
    );
    let tidied = tidy::layout(plant.stock(), plant.pieces(), &layout);
    assert_eq!(
        [layout, tidied].map(|layout| Sawing::new(plant.stock(), &layout).cuts()),
        [8, 6]
    );
}

#[test]
fn a_tidied_layout_has_the_same_pieces_and_can_be_cut() {
    let rng = &mut ChaCha8Rng::seed_from_u64(16);
    let (mut before, mut after) = (0, 0);
    for _ in 0..300 {
        let mut side = || 50 * rng.random_range(2..24) - KERF;
        let pieces: Vec<_> = (0..5).map(|i| (side(), side(), i > 1)).collect();
        let plant = plant(&pieces);
        let mut pick = |_| {
            let piece = rng.random_range(0..5);
            (piece, piece > 1 && rng.random())
        };
        let strips: Vec<Vec<_>> = (0..5).map(|_| (0..6).map(&mut pick).collect()).collect();
        let given = lay(&plant, &strips);
        let layout = tidy::layout(plant.stock(), plant.pieces(), &given);

        let kinds = |layout: &Layout| {
            (0..5)
                .map(|i| {
                    layout
                        .placements
                        .iter()
                        .filter(|placed| placed.piece == i)
                        .count()
                })
                .collect::<Vec<_>>()
        };
        assert_eq!(kinds(&layout), kinds(&given));
        let crosswise = layout.direction == Some(Direction::Crosswise);
        let across = |placed: &Placement| {
            if crosswise {
                (placed.x, placed.length)
            } else {
                (placed.y, placed.width)
            }
        };
        for pair in layout.strips.windows(2) {
            assert_eq!(pair[0].offset + pair[0].breadth + KERF, pair[1].offset);
        }
        for (i, a) in layout.placements.iter().enumerate() {
            let (length, width, may_turn) = pieces[a.piece];
            assert_eq!(
                (a.length, a.width),
                if a.rotated {
                    (width, length)
                } else {
                    (length, width)
                }
            );
            assert!(a.x + a.length <= 2750 && a.y + a.width <= 1830 && (may_turn || !a.rotated));
            assert!(
                layout
                    .strips
                    .iter()
                    .any(|strip| strip.offset == across(a).0 && strip.breadth >= across(a).1)
            );
            for b in &layout.placements[..i] {
                let apart = |a: &Placement, b: &Placement| {
                    a.x + a.length + KERF <= b.x || a.y + a.width + KERF <= b.y
                };
                assert!(apart(a, b) || apart(b, a));
                assert!((a.piece, across(a).0) != (b.piece, across(b).0) || a.rotated == b.rotated);
            }
        }
        let cuts = |layout| Sawing::new(plant.stock(), layout).cuts();
        // Only a strip that was full with a piece both ways round can need its last crosscut back.
        assert!(cuts(&layout) <= cuts(&given) + 1);
        (before, after) = (before + cuts(&given), after + cuts(&layout));
    }
    assert!(10 * after < 9 * before, "{after} cuts, from {before}");
}
