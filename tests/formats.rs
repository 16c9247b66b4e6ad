//! Instances in JSON, CSV folders and workbooks, clean and as people save them.
#![cfg(feature = "planner")]

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rust_xlsxwriter::{Workbook, Worksheet};
use stairlu::model::{Generator, InputError, Instance, limits};

const JSON: &str = r#"{"version": 1, "periods": 2,
 "stock": {"length": 2750, "width": 1830, "cost": 55, "kerf": 3.2},
 "saw": {"capacity": [480, 240], "time_per_stock": 2, "time_per_piece": 0.2},
 "pieces": [{"name": "Pé", "length": 720.5, "width": 60, "rotate": true, "holding_cost": 0.05},
            {"name": "top", "length": 1300, "width": 650, "holding_cost": 1.125, "initial_stock": 3}],
 "products": [{"name": "mesa", "pieces": {"Pé": 4, "top": 1}, "demand": [40, 1200],
               "production_cost": [18, 19.5], "holding_cost": 0.9}]}"#;

const TABLES: [(&str, &str); 4] = [
    (
        "settings",
        "setting,value\nstock_length,2750\nstock_width,1830\nstock_cost,55\nkerf,3.2\nsaw_capacity,480\nsaw_capacity_2,240\ntime_per_stock,2\ntime_per_piece,0.2\n",
    ),
    (
        "pieces",
        "piece,length,width,rotate,holding_cost,initial_stock\nPé,720.5,60,yes,0.05,\ntop,1300,650,no,1.125,3\n",
    ),
    (
        "bill_of_materials",
        "product,piece,quantity\nmesa,Pé,4\nmesa,top,1\n",
    ),
    (
        "demand",
        "product,production_cost,production_cost_2,holding_cost,period_1,period_2\nmesa,18,19.5,0.9,40,1200\n",
    ),
];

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

/// Reads the tables, each saved by `save`.
fn read_tables<T: Into<Vec<u8>>>(save: impl Fn(&str) -> T) -> (Read, String) {
    read_files(
        "",
        TABLES.map(|(name, text)| (format!("{name}.csv"), save(text).into())),
    )
}

fn each_line(text: &str, change: impl Fn(Vec<&str>) -> String) -> String {
    text.lines()
        .map(|line| change(line.split(',').collect()) + "\n")
        .collect()
}

fn with_decimal_commas(text: &str) -> String {
    text.replace(',', ";").replace('.', ",")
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
fn tables_as_people_save_them_give_the_same_instance() {
    type Save = fn(&str) -> Vec<u8>;
    let ways: [(&str, Save); 16] = [
        ("clean", |text| text.into()),
        ("byte-order mark, CRLF", |text| {
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into()
        }),
        ("old Mac, no last line end", |text| {
            text.trim_end().replace('\n', "\r").into()
        }),
        ("UTF-16 with tabs", |text| utf16(&text.replace(',', "\t"))),
        ("Windows-1252", |text| {
            text.chars().map(|c| c as u8).collect()
        }),
        ("decimal commas", |text| with_decimal_commas(text).into()),
        ("quoted decimal commas", |text| {
            each_line(text, |cells| format!("\"{}\"", cells.join("\",\"")))
                .replace('.', ",")
                .into()
        }),
        ("padding", |text| {
            each_line(text, |cells| format!(" {}\u{a0},,", cells.join(" ,  "))).into()
        }),
        ("padding before quotes", |text| {
            each_line(text, |cells| format!("\"{}\"", cells.join("\", \""))).into()
        }),
        ("reversed columns", |text| {
            each_line(text, |cells| {
                cells.into_iter().rev().collect::<Vec<_>>().join(",")
            })
            .into()
        }),
        ("blank rows", |text| text.replace('\n', "\n\n ,,\n").into()),
        ("title", |text| {
            format!(
                "sep=;\nOrders, March\nPiece;Product\n\n{}",
                with_decimal_commas(text)
            )
            .into()
        }),
        ("headings in words", |text| {
            text.replace('_', " ")
                .replace("length", "LENGTH (mm)")
                .replace("period", "Week")
                .into()
        }),
        ("names in another case", |text| {
            text.replace("mesa,top", "MESA,Top").into()
        }),
        ("separate accents", |text| {
            text.replace("mesa,Pé", "mesa,Pe\u{301}").into()
        }),
        ("spaced thousands", |text| {
            text.replace("1200", "1\u{202f}200").into()
        }),
    ];
    for (way, save) in ways {
        assert_eq!(read_tables(save).0, expected(), "{way}");
    }
    let exported = TABLES.map(|(name, text)| {
        (
            format!("March - {}.CSV", name.replace('_', " ").to_uppercase()),
            text.into(),
        )
    });
    assert_eq!(read_files("", exported).0, expected());
}

#[test]
fn a_bad_cell_is_named_by_file_row_and_column() {
    for (from, to, message) in [
        (
            "top,1300",
            "\n\ntop,-1300",
            "pieces.csv, row 5, column B (length): piece \"top\" has length -1300",
        ),
        (
            "1300",
            "1300 mm",
            "pieces.csv, row 3, column B (length): \"1300 mm\" is not a number",
        ),
        ("1300", "", "row 3, column B (length): the cell is empty"),
        (
            "650",
            "",
            "row 3, column C (width): piece \"top\" has no width",
        ),
        (
            "yes",
            "maybe",
            "row 2, column D (rotate): \"maybe\" is neither yes nor no",
        ),
        (
            "kerf,3.2",
            "kerf,3,2",
            "settings.csv, row 5, column C: the cell has no heading",
        ),
        (
            "kerf,",
            "kref,",
            "row 5, column A (setting): unknown setting \"kref\"; did you mean \"kerf\"?",
        ),
        ("kerf,", "stock_cost,", "already set in row 4"),
        (
            "kerf,3.2",
            "periods,3",
            "periods is 3 but the demand table has 2",
        ),
        (
            "stock_cost,55\n",
            "",
            "the setting \"stock_cost\" is missing",
        ),
        ("capacity_2", "capacity_3", "there is no period 3"),
        ("saw_capacity,480\n", "", "period 1 has no saw_capacity"),
        (
            "initial_stock",
            "inital_stock",
            "did you mean \"initial_stock\"?",
        ),
        (
            "piece,length,width",
            "piece,length (mm),width (cm)",
            "this size is in cm but others are in mm",
        ),
        (
            "quantity",
            "amount",
            "bill_of_materials.csv: row 1 has no column headed \"quantity\"",
        ),
        ("period_2", "period_1", "is a second period_1 column"),
        (
            "period_2",
            "period_3",
            "found period 3 but expected period 2",
        ),
        (
            "mesa,top",
            "mesa,lid",
            "bill_of_materials.csv, row 3, column B (piece): product \"mesa\" uses the unknown piece \"lid\"",
        ),
        (
            "mesa,top",
            "sofa,top",
            "row 3, column A (product): unknown product \"sofa\"",
        ),
        ("mesa,top", "mesa,\"top", "row 3 opens a quote"),
        (
            "1200\n",
            "1200\nTotal,,,,40,1200\n",
            "demand.csv, row 3, column A (product): product \"Total\" has no row in the bill",
        ),
        (
            "1200",
            "12.5",
            "demand.csv, row 2, column F (period_2): product \"mesa\" has demand 12.5",
        ),
    ] {
        assert_refused(read_tables(|text| text.replace(from, to)).0, message);
    }
    assert_refused(
        read_files("", []).0,
        "no CSV file is named settings or pieces",
    );
}

#[test]
fn a_mark_that_may_group_thousands_needs_the_decimal_mark_setting() {
    let grouped = |text: &str| with_decimal_commas(text).replace("1300", "1.300");
    assert_refused(
        read_tables(grouped).0,
        "pieces.csv, row 3, column B (length): \"1.300\" is ambiguous: it could be 1300 or 1.3",
    );
    assert_refused(
        read_tables(|text| text.replace("1200", "1.000")).0,
        "(period_2): \"1.000\" is ambiguous",
    );
    assert_eq!(
        read_tables(|text| grouped(text).replace("kerf", "decimal mark;comma\nkerf")).0,
        expected()
    );
}

#[test]
fn what_is_assumed_or_passed_over_is_warned_of() {
    let (read, warnings) = read_tables(|text| {
        text.replace(",40,", ",,")
            .replace("quantity", "quantity,supplier")
    });
    assert_eq!(read.unwrap().products()[0].demand, [0, 1200]);
    assert!(
        warnings.contains("row 2, column E (period_1): took the empty cell for 0"),
        "{warnings}"
    );
    assert!(
        warnings.contains("ignored the column \"supplier\""),
        "{warnings}"
    );
    assert_eq!(read_tables(str::to_owned).1, "");
}

#[test]
fn a_stray_byte_in_utf8_is_not_taken_for_a_code_page() {
    let damaged = |text: &str| {
        [
            text.as_bytes(),
            if text.contains('é') { b"\xe7" } else { b"" },
        ]
        .concat()
    };
    assert_refused(read_tables(damaged).0, "line 4 is not valid UTF-8");
}

/// The tables as a workbook, from cell B3 of each sheet, with `change` made to the pieces.
fn read_workbook(change: impl Fn(&mut Worksheet)) -> Read {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Read me").unwrap();
    for (name, text) in TABLES {
        let sheet = book
            .add_worksheet()
            .set_name(name.replace('_', " "))
            .unwrap();
        sheet.write(0, 0, "Orders for March").unwrap();
        for (row, line) in (2..).zip(text.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number),
                    Err(_) if cell == "yes" => sheet.write(row, column, true),
                    Err(_) => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
        if name == "pieces" {
            change(sheet);
        }
    }
    read_file("a.xlsx", book.save_to_buffer().unwrap())
}

#[test]
fn a_workbook_may_have_titles_formulas_text_numbers_and_jottings() {
    let read = read_workbook(|sheet| {
        sheet
            .write_formula(4, 2, "=2*650")
            .unwrap()
            .set_formula_result(4, 2, "1300.0000000000002");
        sheet.write(3, 2, "720,5").unwrap();
        sheet.write(1_000_000, 16_000, "far away").unwrap();
    });
    assert_eq!(read, expected());
}

#[test]
fn a_bad_workbook_cell_is_named_by_sheet_row_and_column() {
    let date = rust_xlsxwriter::Format::new().set_num_format("yyyy-mm-dd");
    let read = read_workbook(|sheet| _ = sheet.write_with_format(4, 2, 1300, &date).unwrap());
    assert_refused(
        read,
        "a.xlsx, sheet \"pieces\", row 5, column C (length): \"(a date or time)\" is not a number",
    );
    assert_refused(
        read_file("a.xlsx", JSON.into()),
        "not a readable xlsx workbook",
    );
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    use std::io::Read;
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive
        .start_file(
            "xl/sharedStrings.xml",
            zip::write::SimpleFileOptions::default().compression_level(Some(1)),
        )
        .unwrap();
    std::io::copy(
        &mut std::io::repeat(b' ').take(limits::FILE_BYTES + 1),
        &mut archive,
    )
    .unwrap();
    assert_refused(
        read_file("a.xlsx", archive.finish().unwrap().into_inner()),
        "the limit is 64 MiB unpacked",
    );
}

#[test]
fn the_shipped_example_is_in_the_form_that_is_written() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/furniture.json");
    assert_eq!(
        Instance::read(&path).unwrap().to_json(),
        fs::read_to_string(path).unwrap()
    );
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
