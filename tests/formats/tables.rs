//! CSV folders and workbooks, which hold the same instance as `JSON`.

use rust_xlsxwriter::{Workbook, Worksheet};
use stairlu::model::limits;

use crate::{JSON, Read, assert_refused, expected, read_file, read_files, utf16};

pub const TABLES: [(&str, &str); 4] = [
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

/// Reads the tables, each saved by `save`.
pub fn read_tables<T: Into<Vec<u8>>>(save: impl Fn(&str) -> T) -> (Read, String) {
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
            "1300 or so",
            "pieces.csv, row 3, column B (length): \"1300 or so\" is not a number",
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
            "piece,length (cm),width (in)",
            "this size has no unit, while",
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
            "1200\nsofa,,,,40,1200\n",
            "demand.csv, row 3, column A (product): product \"sofa\" has no row in the bill",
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

fn read_workbook(change: impl Fn(&mut Worksheet)) -> Read {
    read_workbook_with("pieces", change)
}

/// The tables as a workbook, from cell B3 of each sheet, with `change` made to `table`.
pub fn read_workbook_with(table: &str, change: impl Fn(&mut Worksheet)) -> Read {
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
        if name == table {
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
        "a.xlsx, sheet \"pieces\", row 5, column C (length): \"1903-07-23\" is not a number",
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
