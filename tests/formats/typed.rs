//! Tables as people type them: periods, units, totals and merged cells.

use rust_xlsxwriter::{ExcelDateTime, Format};
use stairlu::model::Instance;

use crate::tables::{read_tables, read_workbook_with};
use crate::{JSON, Read, assert_refused, expected};

fn changed(changes: &[(&str, &str)]) -> (Read, String) {
    read_tables(|text| {
        changes
            .iter()
            .fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
    })
}

fn with_periods(first: &str, second: &str) -> Read {
    let names = format!(r#""periods": 2, "period_names": [{first:?}, {second:?}]"#);
    Ok(Instance::from_json(&JSON.replace("\"periods\": 2", &names)).unwrap())
}

#[test]
fn periods_keep_their_headings_and_their_order_in_time() {
    for (first, second) in [
        ("Jan", "Feb"),
        ("Dezember", "Januar"),
        ("Jan-26", "Feb-26"),
        ("March 2026", "April 2026"),
        ("2026-12", "2027-01"),
        ("Week 14", "Week 15"),
        ("KW 52", "KW 53"),
        ("2026-W53", "2027-W01"),
        ("14", "15"),
        ("46027", "46034"),
        ("Q3 2026", "Q4 2026"),
        ("2026-01-26", "2026-02-02"),
        ("26/01/2026", "02/02/2026"),
        ("1/26/26", "2/2/26"),
        ("w/c 29 Dec", "w/c 5 Jan"),
        ("W53/26", "W01/27"),
        ("S14", "S15"),
        ("Week no. 14", "Week no. 15"),
        ("Qty Jan", "Qty Feb"),
        ("Week 14 30 Mar", "Week 15 6 Apr"),
        ("23-29 Mar", "30 Mar-5 Apr"),
        ("22-28 Feb", "1-7 Mar"),
        ("Feb 22-28", "Mar 1-7"),
    ] {
        let headings = format!("{first},{second}");
        assert_eq!(
            changed(&[("period_1,period_2", &headings)]).0,
            with_periods(first, second)
        );
        let headings = format!("{second},{first}");
        let reversed = changed(&[("period_1,period_2", &headings), ("40,1200", "1200,40")]);
        match first {
            // These could be days of the month too, and so are not sorted.
            "Jan-26" => assert_refused(reversed.0, "\"Jan-26\" does not follow \"Feb-26\""),
            _ => assert_eq!(reversed.0, with_periods(first, second)),
        }
    }
}

#[test]
fn a_value_for_one_period_may_name_it_by_heading_or_position() {
    for ending in ["_2", "_15", " week 15", " (Week 15)", "_period_2"] {
        let read = changed(&[
            ("period_1,period_2", "Week 14,Week 15"),
            ("capacity_2", &format!("capacity{ending}")),
        ]);
        assert_eq!(read.0, with_periods("Week 14", "Week 15"), "{ending}");
    }
    let read = changed(&[("period_1,period_2", "Week 2,Week 3")]);
    assert_refused(read.0, "2 could mean \"Week 2\" or \"Week 3\"");
}

#[test]
fn units_totals_and_signs_give_the_clean_instance() {
    let ways: &[&[(&str, &str)]] = &[
        &[("720.5,60", "720.5 mm,60mm")],
        &[("720.5", "720 1/2")],
        &[
            ("length,width", "length (mm),width"),
            ("1300", "1.3 m"),
            ("650", "65 cm"),
        ],
        &[
            ("720.5,60", "720.5 mm,60 mm"),
            ("1300,650", "1300 mm,650 mm"),
            ("2750", "2.75 m"),
            ("1830", "183 cm"),
            ("3.2", "3.2mm"),
        ],
        &[("piece,length,width", "piece,length_mm,Width in mm")],
        &[(
            "initial_stock\n",
            "initial_stock\n,mm,mm,yes/no,€/week,pcs\n",
        )],
        &[
            ("cost,55", "cost,€ 55"),
            ("0.05", "0.05 €"),
            ("18,19.5", "EUR 18,€19.50"),
        ],
        &[("0.05,\n", "0.05,-\n")],
        &[
            ("capacity,480", "capacity (h),8"),
            (",240", ",4"),
            ("stock,2", "stock (min),2"),
            ("piece,0.2", "piece (s),12"),
        ],
        &[
            ("setting,value", "setting,value,unit"),
            (",480", ",8,hours"),
            (",240", ",240,min"),
            ("stock,2", "stock,2,min"),
            ("piece,0.2", "piece,12,sec"),
        ],
        &[
            ("1200\n", "1200\nTotal,,,,40,1200\n"),
            ("top,1\n", "top,1\nSum:,,5\n"),
            ("1.125,3\n", "1.125,3\nTOTAL,2020.5,710,,,3\n"),
        ],
        &[("top,1\n", "top,1\n,,5\n")],
        &[("period_2", "period_2,Total"), (",1200", ",1200,1240")],
        &[("1200\n", "1200\nWeekly total,,,,40,1200\n")],
        &[("period_2\n", "period_2\n,,,,5 Jan,12 Jan\n")],
        &[
            ("piece,length", "Sizes in cm\npiece,length"),
            ("720.5,60", "72.05,6"),
            ("1300,650", "130,65"),
        ],
        &[
            ("setting,value", "setting,value,note"),
            (",480", ",8,hours"),
            (",240", ",4,in hours"),
            ("stock,2", "stock,2,minutes"),
            ("piece,0.2", "piece,12,s"),
        ],
        &[("mesa,top", ",top")],
        &[
            ("period_2", "period_2,2025 sales,Set"),
            (",1200", ",1200,900,dining"),
        ],
        &[(
            "holding_cost,period_1,period_2",
            "holding_cost,Demand,\n,,,,1,2",
        )],
        &[
            ("rotate", "Grain"),
            ("60,yes", "60,"),
            ("1300,650,no", "650,1300,width"),
        ],
    ];
    for changes in ways {
        assert_eq!(changed(changes).0, expected(), "{changes:?}");
    }
}

#[test]
fn a_dash_is_zero() {
    let (read, warnings) = changed(&[(",40,", ",–,")]);
    assert_eq!(read.unwrap().products()[0].demand, [0, 1200]);
    assert_eq!(warnings, "");
}

#[test]
fn endless_decimals_are_rounded_to_the_safe_side() {
    let (read, warnings) = changed(&[("1300", "1300.3333333333"), ("2750", "2750.6666666667")]);
    let instance = read.unwrap();
    let sizes = [instance.pieces()[1].length, instance.stock().length];
    assert_eq!(
        sizes.map(|size| instance.unit().to_user(size)),
        [1300.34, 2750.66]
    );
    assert!(
        warnings.contains("row 3, column B (length): rounded 1300.3333333333 up to 1300.34"),
        "{warnings}"
    );
}

#[test]
fn what_cannot_be_converted_or_would_be_lost_is_refused() {
    let cases: &[(&[(&str, &str)], &str)] = &[
        (
            &[(",480", ",900"), ("per_stock", "per_stock (h)")],
            "900 has no unit, and may not be in h",
        ),
        (
            &[("period_2", "period_2,Mar"), (",1200", ",1200,9")],
            "the column \"Mar\" would change the plan",
        ),
        (
            &[("period_2", "period_2,Wek 3"), (",1200", ",1200,9")],
            "the column \"Wek 3\" would change the plan",
        ),
        (
            &[
                ("capacity,", "capacity (min),"),
                ("per_stock", "per_stock (h)"),
            ],
            "(time_per_piece): this time has no unit",
        ),
        (
            &[("piece,0.2", "piece,12 s")],
            "480 has no unit, and may not be in s",
        ),
        (
            &[
                ("capacity,", "capacity (shifts),"),
                ("per_stock", "per_stock (min)"),
            ],
            "is in shifts; give all in one unit",
        ),
        (&[("1300", "130 cm")], "has no unit, and may not be in cm"),
        (
            &[("piece,length", "piece,length (in)")],
            "has no unit, and may not be in in",
        ),
        (&[("1300", "1300 kg")], "\"1300 kg\" is not a number"),
        (&[("1300", "€1300")], "\"€1300\" is not in a unit of size"),
        (
            &[("0.9", "2%")],
            "row 2, column D (holding_cost): \"2%\" is a percentage",
        ),
        (
            &[("holding_cost,period", "holding_cost (%),period")],
            "the unit \"%\" is a percentage",
        ),
        (
            &[("holding_cost,period", "holding_cost %,period")],
            "the unit \"%\" is a percentage",
        ),
        (&[("stock_cost", "stock_cost (€/m²)")], "is a rate by m²"),
        (&[("stock_cost", "stock_cost (k€)")], "may not be in k€"),
        (
            &[("cost,55", "cost,$55"), ("0.9", "€0.9")],
            "this cost is in €",
        ),
        (
            &[(
                "holding_cost,period_1,period_2",
                "holding_cost (€/year),Jan,Feb",
            )],
            "this is per year but the periods are months",
        ),
        (
            &[("period_2", "period_2 (thousands)")],
            "does not count single items",
        ),
        (
            &[("period_1,period_2", "Jan,Mar")],
            "\"Mar\" does not follow \"Jan\"",
        ),
        (
            &[("period_1,period_2", "Jan,Week 2")],
            "another kind of period",
        ),
        (
            &[("period_1,period_2", "Wek 1,Week 2"), ("_2,", "_1,")],
            "the column \"Wek 1\" would change the plan",
        ),
        (
            &[("period_1,period_2", "Jan,Fbe"), ("_2,", "_1,")],
            "the column \"Fbe\" would change the plan",
        ),
        (
            &[("holding_cost,period", "holding_cost (per year),period")],
            "the periods are not headed as years",
        ),
        (
            &[("initial_stock", "Qty")],
            "the column \"Qty\" would change the plan",
        ),
        (
            &[("initial_stock", "Anzahl")],
            "\"Anzahl\" would change the plan",
        ),
        (
            &[("initial_stock", "Inventory")],
            "head it \"initial_stock\"",
        ),
        (
            &[("initial_stock", "Safety stock")],
            "\"Safety stock\" would change the plan",
        ),
        (
            &[(
                "product,production",
                "Demand in thousands\nproduct,production",
            )],
            "does not count single items",
        ),
        (&[("initial_stock", "Board type")], "head it \"material\""),
        (
            &[("holding_cost,initial", "thickness,initial")],
            "the same material is both 0.05 and 1.125 thick",
        ),
        (
            &[("quantity", "quantity,material"), ("Pé,4", "Pé,4,oak")],
            "give each piece its material",
        ),
    ];
    for (changes, message) in cases {
        assert_refused(changed(changes).0, message);
    }
}

#[test]
fn a_workbook_may_have_dates_merged_cells_and_units_in_its_formats() {
    let dated = |format: &str| {
        read_workbook_with("demand", |sheet| {
            for month in [1, 2] {
                let date = ExcelDateTime::from_ymd(2026, month, 1).unwrap();
                let format = Format::new().set_num_format(format);
                sheet
                    .write_with_format(2, 4 + u16::from(month), date, &format)
                    .unwrap();
            }
        })
    };
    assert_eq!(dated("dd/mm/yy"), with_periods("2026-01-01", "2026-02-01"));
    assert_eq!(dated("mmm-yy"), with_periods("Jan 2026", "Feb 2026"));
    let merged = read_workbook_with("pieces", |sheet| {
        sheet
            .merge_range(0, 0, 0, 6, "Orders for March", &Format::new())
            .unwrap();
        sheet.merge_range(3, 3, 4, 3, "60", &Format::new()).unwrap();
    });
    assert_eq!(merged, Instance::from_json(&JSON.replace("650", "60")));
    let hours = read_workbook_with("settings", |sheet| {
        for (row, value, format) in [
            (7, 8.0 / 24.0, "[h]:mm"),
            (8, 4.0, "0 \"h\""),
            (9, 2.0, "0\" min\""),
            (10, 12.0, "0\\s"),
        ] {
            sheet
                .write_with_format(row, 2, value, &Format::new().set_num_format(format))
                .unwrap();
        }
    });
    assert_eq!(hours, expected());
}

#[test]
fn a_workbook_s_percentage_or_demand_across_periods_is_refused() {
    let percent = Format::new().set_num_format_index(9);
    let read = read_workbook_with("demand", |sheet| {
        _ = sheet.write_with_format(3, 4, 0.02, &percent).unwrap()
    });
    assert_refused(
        read,
        "sheet \"demand\", row 4, column E (holding_cost): \"2%\" is a percentage",
    );
    let read = read_workbook_with("demand", |sheet| {
        _ = sheet.merge_range(3, 5, 3, 6, "40", &Format::new()).unwrap()
    });
    assert_refused(
        read,
        "column G (period_2): \"40\" is merged over several columns",
    );
}
