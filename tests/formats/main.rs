//! Instances in JSON, CSV folders and workbooks, clean and as people save them.
#![cfg(feature = "planner")]

mod cut_list;
mod released;
mod stocks;
mod tables;
mod typed;

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use stairlu::model::{Generator, InputError, Instance, limits};

const JSON: &str = r#"{"version": 1, "periods": 2,
 "stock": {"length": 2750, "width": 1830, "cost": 55, "kerf": 3.2},
 "saw": {"capacity": [480, 240], "time_per_stock": 2, "time_per_piece": 0.2},
 "pieces": [{"name": "Pé", "length": 720.5, "width": 60, "rotate": true, "holding_cost": 0.05},
            {"name": "top", "length": 1300, "width": 650, "holding_cost": 1.125, "initial_stock": 3}],
 "products": [{"name": "mesa", "pieces": {"Pé": 4, "top": 1}, "demand": [40, 1200],
               "production_cost": [18, 19.5], "holding_cost": 0.9}]}"#;

type Read = Result<Instance, InputError>;

fn expected() -> Read {
    Ok(Instance::from_json(JSON).unwrap())
}

/// Reads `name` in a new folder with these files, and returns the warnings too.
fn read_files(name: &str, files: impl IntoIterator<Item = (String, Vec<u8>)>) -> (Read, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        fs::write(folder.path().join(name), contents).unwrap();
    }
    let mut warnings = String::new();
    let read =
        Instance::read_with_warnings(folder.path().join(name), |warning| warnings += warning);
    (read, warnings)
}

fn read_file(name: &str, contents: Vec<u8>) -> Read {
    read_files(name, [(name.into(), contents)]).0
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[track_caller]
fn assert_refused(read: Read, expected: &str) {
    let message = read.expect_err(expected).to_string();
    assert!(message.contains(expected), "{message}\nlacks: {expected}");
}

#[test]
fn json_is_expanded_by_period_with_exact_sizes() {
    let instance = expected().unwrap();
    assert_eq!(
        (instance.stock().length, instance.stock().kerf),
        (27500, 32)
    );
    assert_eq!(instance.unit().to_user(instance.pieces()[0].length), 720.5);
    assert_eq!(instance.pieces()[1].holding_cost, [1.125, 1.125]);
    assert_eq!(instance.products()[0].pieces, [(0, 4), (1, 1)]);
    assert_eq!(instance.saw().unwrap().capacity, [480.0, 240.0]);
    assert!(instance.pieces()[0].rotate && !instance.pieces()[1].rotate);
}

#[test]
fn json_may_have_a_byte_order_mark_or_be_utf16() {
    let unmarked_big_endian = JSON.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [
        format!("\u{feff}{JSON}").into(),
        utf16(JSON),
        unmarked_big_endian,
    ] {
        assert_eq!(read_file("a.json", bytes), expected());
    }
}

#[test]
fn json_finds_a_name_whose_accent_is_stored_apart() {
    assert_eq!(
        Instance::from_json(&JSON.replace("\"Pé\": 4", "\"Pe\u{301}\": 4")),
        expected()
    );
}

#[test]
fn bad_json_is_refused_by_name() {
    for (from, to, message) in [
        (
            "0.9}]}",
            "0.9}]",
            "not valid JSON: EOF while parsing an object at line 7",
        ),
        ("0.9}]}", "0.9}]} {}", "not valid JSON: trailing characters"),
        (
            "\"rotate\"",
            "\"turn\"",
            "pieces[0].turn: unknown key `turn`",
        ),
        ("\"cost\": 55,", "", "stock: missing key `cost`"),
        (
            "\"cost\": 55,",
            "\"cost\": 55, \"cost\": 5,",
            "duplicate key `cost`",
        ),
        (
            "1300",
            "\"1300\"",
            "pieces[1].length: invalid type: string \"1300\", expected a number",
        ),
        ("\"version\": 1", "\"version\": 2", "has version 2"),
        (
            "\"top\": 1",
            "\"Top\": 1",
            "product \"mesa\" uses the unknown piece \"Top\"; did you mean \"top\"?",
        ),
        (
            "\"top\": 1",
            "\"top\": 1, \"top\": 2",
            "lists piece \"top\" twice",
        ),
        (
            "\"top\": 1",
            "\"top\": 1.5",
            "uses 1.5 of piece \"top\"; it must be a whole number",
        ),
        (
            "\"name\": \"top\"",
            "\"name\": \"Pé\"",
            "piece 1 is named \"Pé\" too",
        ),
        (
            "1300",
            "-1300",
            "piece \"top\" has length -1300; it must be above 0",
        ),
        (
            "1300",
            "2900",
            "piece \"top\" is 2900 long but the stock is 2750; shorten it",
        ),
        (
            "650",
            "1900",
            "is 1900 wide but the stock is 1830; shorten it or set \"rotate\": true",
        ),
        ("\"width\": 650,", "", "piece \"top\" has no width"),
        (
            "\"width\": 1830,",
            "",
            "piece \"Pé\" has a width, but the stock is a bar",
        ),
        (
            "[40, 1200]",
            "[40]",
            "product \"mesa\" has demand for 1 period but the instance has 2 periods",
        ),
        (
            "[480, 240]",
            "[480, -1]",
            "the saw has capacity -1 in period 2",
        ),
    ] {
        assert_refused(Instance::from_json(&JSON.replace(from, to)), message);
    }
}

#[test]
fn a_bar_pattern_must_fit_with_its_kerfs() {
    let bars = |length| {
        Instance::from_json(&format!(
            r#"{{"periods": 1, "stock": {{"length": {length}, "cost": 1, "kerf": 0.1}},
                 "pieces": [{{"name": "a", "length": 0.2}}], "patterns": [{{"a": 3}}],
                 "products": [{{"name": "b", "pieces": {{"a": 1}}, "demand": [1]}}]}}"#
        ))
    };
    assert!(bars(0.8).is_ok());
    assert_refused(
        bars(0.799),
        "pattern 1 (3 × \"a\") cannot be cut: it takes 0.8",
    );
}

#[test]
fn input_past_a_limit_is_refused() {
    for (from, to, message) in [
        (
            "\"periods\": 2",
            "\"periods\": 1e18",
            "has 1e18 periods; the limit is 2000",
        ),
        ("2750", "1e300", "has length 1e300; the limit is 1000000000"),
        ("2750", "1e8", "check that both are in the same unit"),
        (
            "1200",
            &"1, ".repeat(2000),
            "products[0].demand: too many entries (the limit is 2000)",
        ),
        ("720.5", "720.1234567", "limit of 6 decimals"),
        (
            "1200",
            "1e10",
            "has demand 10000000000 in period 2; the limit",
        ),
        ("mesa", &"m".repeat(1001), "limit of 1000 characters"),
    ] {
        assert_refused(Instance::from_json(&JSON.replace(from, to)), message);
    }
    assert_refused(
        Generator::new(2000, 400, 400).generate(),
        "needs 1602000 LP rows",
    );
    let huge = tempfile::NamedTempFile::new().unwrap();
    huge.as_file().set_len(limits::FILE_BYTES + 1).unwrap();
    assert_refused(Instance::read(&huge), "the limit is 64 MiB");
}

#[test]
fn the_shipped_examples_are_in_the_form_that_is_written() {
    for name in ["furniture.json", "furniture-two-materials.json"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("examples")
            .join(name);
        assert_eq!(
            Instance::read(&path).unwrap().to_json(),
            fs::read_to_string(path).unwrap()
        );
    }
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_format_reads_back_what_it_wrote(
        periods in 1..5usize, products in 1..4usize, pieces in 3..7usize, pool: bool, seed: u64,
        name in r#"['=+@<",;é桌-]([ \t\n'=",;a]{0,6}[b"])?"#,
    ) {
        let generator = Generator::new(periods, products, pieces).seed(seed);
        let generated = if pool { generator.patterns(pieces + 2) } else { generator }.generate().unwrap();
        let instance = Instance::from_json(&generated.to_json().replace("\"p0\"", &format!("{name:?}"))).unwrap();
        prop_assert_eq!(Instance::from_json(&generated.to_json()), Ok(generated));
        prop_assert_eq!(read_files("", instance.to_csv_files()), (Ok(instance.clone()), String::new()));
        prop_assert_eq!(read_file("a.xlsx", instance.to_workbook().unwrap()), Ok(instance));
    }

    #[test]
    fn sizes_with_up_to_six_decimals_are_exact(steps in 1..1_000_000_000_000_000u64) {
        let size = format!("{}.{:06}", steps / 1_000_000, steps % 1_000_000);
        let text = format!(
            r#"{{"periods": 1, "stock": {{"length": {size}, "cost": 1, "kerf": 0.000001}},
                 "pieces": [{{"name": "a", "length": {size}}}],
                 "products": [{{"name": "b", "pieces": {{}}, "demand": [0]}}]}}"#
        );
        prop_assert_eq!(Instance::from_json(&text).unwrap().stock().length, steps);
    }
}
