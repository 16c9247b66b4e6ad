//! Pricing and laying out against brute force, which works on the instance's own sizes and shares
//! nothing with the code under test.

use std::cell::Cell;
use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::*;

const NEVER: Stop = &|| false;

fn instance(stock: Value, mut pieces: Vec<Value>, patterns: Option<Value>) -> Instance {
    for (index, piece) in pieces.iter_mut().enumerate() {
        piece["name"] = json!(format!("p{index}"));
        piece["holding_cost"] = json!(0);
    }
    let product = json!({"name": "x", "pieces": {"p0": 1}, "demand": [1],
                         "production_cost": 0, "holding_cost": 0});
    let mut file = json!({"version": 1, "periods": 1, "stock": stock, "pieces": pieces,
                          "products": [product]});
    file["stock"]["cost"] = json!(1);
    if let Some(patterns) = patterns {
        file["patterns"] = patterns;
    }
    Instance::from_json(&file.to_string()).unwrap()
}

fn cutter(instance: &Instance) -> Cutter {
    Cutter::new(instance, NEVER).unwrap().unwrap()
}

/// Sizes from `least` to `side`, with `decimals` places.
fn size(rng: &mut ChaCha8Rng, least: u64, side: u64, decimals: u32) -> f64 {
    let steps = 10u64.pow(decimals);
    rng.random_range(least * steps..=side * steps) as f64 / steps as f64
}

fn random_bar(rng: &mut ChaCha8Rng, decimals: u32) -> Instance {
    let pieces = (0..rng.random_range(1..=6))
        .map(|_| json!({"length": size(rng, 12, 100, decimals)}))
        .collect();
    let stock = json!({"length": 100, "kerf": size(rng, 0, 3, decimals)});
    instance(stock, pieces, None)
}

fn random_plate(rng: &mut ChaCha8Rng, decimals: u32) -> Instance {
    let pieces = (0..rng.random_range(1..=4))
        .map(|_| {
            json!({"length": size(rng, 7, 30, decimals), "width": size(rng, 5, 20, decimals),
                   "rotate": rng.random_bool(0.5)})
        })
        .collect();
    let stock = json!({"length": 30, "width": 20, "kerf": size(rng, 0, 1, decimals)});
    instance(stock, pieces, None)
}

type Counts = Vec<u32>;

/// Every multiset of `parts` that fits in a row of `side`, as the sum of the parts' counts.
fn rows(parts: &[(u64, Counts)], side: u64, kerf: u64, kinds: usize) -> BTreeSet<Counts> {
    let mut all = BTreeSet::from([(0, vec![0; kinds])]);
    for (size, counts) in parts {
        for (mut used, mut sum) in all.clone() {
            loop {
                used += size + if used > 0 { kerf } else { 0 };
                if used > side {
                    break;
                }
                sum.iter_mut().zip(counts).for_each(|(a, b)| *a += b);
                all.insert((used, sum.clone()));
            }
        }
    }
    all.into_iter().map(|(_, counts)| counts).collect()
}

fn all_patterns(instance: &Instance) -> BTreeSet<Counts> {
    let (stock, kinds) = (&instance.stocks()[0], instance.pieces().len());
    let mut shapes = Vec::new();
    for (index, piece) in instance.pieces().iter().enumerate() {
        let one: Counts = (0..kinds).map(|kind| (kind == index).into()).collect();
        let width = piece.width.unwrap_or(0);
        shapes.push(([piece.length, width], one.clone()));
        if piece.rotate {
            shapes.push(([width, piece.length], one));
        }
    }
    let sides = [stock.length, stock.width.unwrap_or(0)];
    let strips = |axis: usize, breadth: u64| {
        let fitting = shapes.iter().filter(|shape| shape.0[1 - axis] <= breadth);
        let parts: Vec<_> = fitting.map(|(s, one)| (s[axis], one.clone())).collect();
        rows(&parts, sides[axis], stock.kerf, kinds)
    };
    if stock.width.is_none() {
        return strips(0, 0);
    }
    let plates = |axis: usize| {
        let breadths = shapes.iter().map(|shape| shape.0[1 - axis]);
        let parts: Vec<_> = breadths
            .flat_map(|b| strips(axis, b).into_iter().map(move |counts| (b, counts)))
            .collect();
        rows(&parts, sides[1 - axis], stock.kerf, kinds)
    };
    &plates(0) | &plates(1)
}

fn dense(pattern: &Pattern, kinds: usize) -> Counts {
    let mut counts = vec![0; kinds];
    for &(piece, count) in pattern.pieces() {
        counts[piece] = count;
    }
    counts
}

fn assert_prices_like_brute_force(instance: &Instance, rng: &mut ChaCha8Rng) {
    let (cutter, all) = (cutter(instance), all_patterns(instance));
    for noise in [2.0, 0.1, 1e-6] {
        let noisy = |share: &f64| share * (1.0 + rng.random_range(-noise..noise));
        let values: Vec<f64> = cutter.shares(0).iter().map(noisy).collect();
        let worth = |counts: &Counts| -> f64 {
            let terms = counts.iter().zip(&values);
            terms.map(|(&count, value)| f64::from(count) * value).sum()
        };
        let best = all.iter().map(worth).fold(0.0, f64::max);
        let above = cutter.price(0, &values, best + 1e-12, 3, NEVER);
        assert!(above.patterns.is_empty() && above.ceiling == best + 1e-12);
        for threshold in [0.0, best - 1e-12].into_iter().filter(|_| best > 0.0) {
            let offer = cutter.price(0, &values, threshold, 3, NEVER);
            assert!((offer.ceiling - best).abs() < 1e-12, "{instance:?}");
            assert!((offer.patterns[0].value(&values) - best).abs() < 1e-12);
            let known = |pattern| all.contains(&dense(pattern, values.len()));
            assert!(offer.patterns.iter().all(known), "{instance:?}");
        }
    }
}

#[test]
fn bar_pricing_matches_brute_force_at_any_fineness() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for case in 0..400 {
        assert_prices_like_brute_force(&random_bar(rng, [0, 1, 3, 6][case % 4]), rng);
    }
}

#[test]
fn plate_pricing_matches_brute_force_at_any_fineness() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for case in 0..150 {
        assert_prices_like_brute_force(&random_plate(rng, [0, 1, 6][case % 3]), rng);
    }
}

#[test]
fn exactly_the_patterns_that_brute_force_finds_can_be_laid_out() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    for case in 0..200 {
        let random = if case % 4 == 0 {
            random_bar
        } else {
            random_plate
        };
        let instance = random(rng, 0);
        let kinds = instance.pieces().len();
        let found = cutter(&instance).enumerate(&vec![99; kinds], usize::MAX, NEVER);
        let mut found: BTreeSet<_> = found.unwrap().iter().map(|p| dense(p, kinds)).collect();
        found.insert(vec![0; kinds]);
        assert_eq!(found, all_patterns(&instance), "{instance:?}");
    }
}

#[test]
fn filled_patterns_fit_and_keep_to_their_limits() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    for case in 0..100 {
        let random = if case % 2 == 0 {
            random_bar
        } else {
            random_plate
        };
        let instance = random(rng, 1);
        let (cutter, all) = (cutter(&instance), all_patterns(&instance));
        let kinds = instance.pieces().len();
        let limits: Vec<u64> = (0..kinds).map(|_| rng.random_range(1..3)).collect();
        let wish = Wish {
            values: cutter.shares(0),
            limits: &limits,
            effort: 100,
            spent: &Cell::new(0),
        };
        let filled = cutter.fill(0, wish);
        let (first, topped) = (
            dense(&filled, kinds),
            dense(&cutter.top_up(&filled, wish), kinds),
        );
        assert!(filled.size() > 0 && all.contains(&first) && all.contains(&topped));
        for kind in 0..kinds {
            assert!(u64::from(first[kind].max(topped[kind] - first[kind])) <= limits[kind]);
        }
    }
}

#[test]
fn bounded_pricing_keeps_to_its_limits_and_is_exact_on_bars() {
    let rng = &mut ChaCha8Rng::seed_from_u64(6);
    for case in 0..300 {
        let bar = case % 3 > 0;
        let instance = if bar { random_bar } else { random_plate }(rng, case % 2);
        let (cutter, mut all) = (cutter(&instance), all_patterns(&instance));
        let noisy = |share: &f64| share * rng.random_range(-0.2..2.0);
        let values: Vec<f64> = cutter.shares(0).iter().map(noisy).collect();
        let limits: Vec<u64> = values.iter().map(|_| rng.random_range(0..4)).collect();
        all.retain(|counts| {
            counts
                .iter()
                .zip(&limits)
                .all(|(&n, &most)| most >= n.into())
        });
        let worth = |counts: &Counts| -> f64 {
            let terms = counts.iter().zip(&values);
            terms.map(|(&count, value)| f64::from(count) * value).sum()
        };
        let best = all.iter().map(worth).fold(0.0, f64::max);
        let wish = Wish {
            values: &values,
            limits: &limits,
            effort: 100,
            spent: &Cell::new(0),
        };
        let found = cutter.price_within(0, wish, 0.0, 5);
        assert!(found.iter().all(|p| all.contains(&dense(p, values.len()))));
        let first = found.first().map_or(0.0, |pattern| pattern.value(&values));
        assert_eq!(first > 0.0, best > 0.0);
        assert!(!bar || (first - best).abs() < 1e-12, "{instance:?}");
    }
}

#[test]
fn rough_pricing_gives_patterns_that_fit_and_falls_back_on_the_exact_search() {
    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    for _ in 0..60 {
        let instance = random_plate(rng, 4);
        let (cutter, all) = (cutter(&instance), all_patterns(&instance));
        let values = cutter.shares(0);
        let best = cutter.price(0, values, 0.0, 1, NEVER).ceiling;
        for threshold in [0.0, best - 1e-12] {
            let offer = cutter.price_quickly(0, values, threshold, (1, 5), NEVER);
            let known = |pattern| all.contains(&dense(pattern, values.len()));
            assert!(!offer.patterns.is_empty() && offer.patterns.iter().all(known));
            assert!(offer.ceiling >= best - 1e-12);
        }
    }
}

#[test]
fn large_priced_plates_can_be_laid_out_again_from_their_counts() {
    let rng = &mut ChaCha8Rng::seed_from_u64(5);
    let pieces = (0..25)
        .map(|_| {
            json!({"length": size(rng, 200, 900, 0), "width": size(rng, 80, 600, 0),
                   "rotate": rng.random_bool(0.5)})
        })
        .collect();
    let stock = json!({"length": 2750, "width": 1830, "kerf": 4});
    let cutter = cutter(&instance(stock, pieces, None));
    for _ in 0..4 {
        let noisy = |share: &f64| share * rng.random_range(0.95..1.05);
        let values: Vec<f64> = cutter.shares(0).iter().map(noisy).collect();
        let limits: Vec<u64> = (0..25).map(|_| rng.random_range(0..4)).collect();
        let mixed = cutter.fill(
            0,
            Wish {
                values: &values,
                limits: &limits,
                effort: 1000,
                spent: &Cell::new(0),
            },
        );
        let priced = cutter.price(0, &values, 0.0, 10, NEVER).patterns;
        for pattern in priced.iter().chain([&mixed]) {
            let Arrangement::Found(again) = cutter.arrange(0, pattern.pieces(), NEVER) else {
                panic!("no layout for {:?}", pattern.pieces());
            };
            assert_eq!(again.pieces(), pattern.pieces());
        }
    }
}

#[test]
fn a_pinwheel_fills_the_plate_but_is_refused_by_name() {
    let pieces = vec![
        json!({"length": 3, "width": 2, "rotate": true}),
        json!({"length": 1, "width": 1}),
    ];
    let patterns = json!([{"p0": 3}, {"p0": 4, "p1": 1}]);
    let instance = instance(json!({"length": 5, "width": 5}), pieces, Some(patterns));
    let message = Cutter::new(&instance, NEVER).unwrap_err().to_string();
    assert!(
        message.starts_with(r#"pattern 2 (4 × "p0", 1 × "p1") cannot be cut"#),
        "{message}"
    );
}

#[test]
fn a_millionth_decides_whether_a_piece_fits() {
    for (length, most) in [(333.233333, 3), (333.233334, 2)] {
        let stock = json!({"length": 1000, "kerf": 0.15});
        let pieces = vec![json!({"length": length}), json!({"length": 999.999999})];
        let start = cutter(&instance(stock, pieces, None)).starting_patterns(0);
        assert_eq!(start[0].as_ref().unwrap().pieces(), [(0, most)]);
    }
}
