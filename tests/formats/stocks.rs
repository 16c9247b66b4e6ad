//! Several stocks, materials, supplies and set-ups.

use stairlu::model::Instance;

use crate::tables::read_tables;
use crate::{assert_refused, read_file, read_files};

const PLANT: &str = r#"{"periods": 3, "period_names": ["spring", "=summer", "7"],
 "stocks": [{"name": "long", "material": "pine", "length": 6000, "cost": 10, "kerf": 4},
            {"name": "offcut", "material": "pine", "length": 1500, "cost": 4, "kerf": 3, "supply": [30, 0, 25]},
            {"name": "sheet", "material": "ply", "length": 2440, "width": 1220, "cost": 31.5, "supply": 9}],
 "saw": {"capacity": 480, "time_per_stock": 2, "setup_time": 4, "setup_cost": 15},
 "pieces": [{"name": "rail", "material": "pine", "length": 1750}, {"name": "slat", "material": "pine", "length": 900},
            {"name": "head", "material": "ply", "length": 900, "width": 400.5}],
 "products": [{"name": "bed", "pieces": {"rail": 2, "slat": 8, "head": 1}, "demand": [4, 0, 9], "setup_cost": [160, 160, 90], "setup_time": 12},
              {"name": "spare", "pieces": {"slat": 1}, "demand": [0, 5, 0]}],
 "patterns": [{"rail": 2, "slat": 2}, {"head": 6}]}"#;

#[test]
fn json_gives_each_stock_its_material_and_arrivals() {
    let plant = Instance::from_json(PLANT).unwrap();
    assert_eq!(plant.materials(), ["pine", "ply"]);
    let supplies: Vec<_> = plant
        .stocks()
        .iter()
        .map(|stock| stock.supply.clone())
        .collect();
    assert_eq!(supplies, [None, Some(vec![30, 0, 25]), Some(vec![9, 0, 0])]);
    let copies = |piece: usize| -> Vec<_> {
        plant
            .stocks()
            .iter()
            .map(|stock| stock.copies(&plant.pieces()[piece]))
            .collect()
    };
    assert_eq!(
        [copies(0), copies(1), copies(2)],
        [[3, 0, 0], [6, 1, 0], [0, 0, 6]]
    );
    assert_eq!(
        (plant.pattern_setup_cost(), plant.saw().unwrap().setup_time),
        (15.0, 4.0)
    );
    assert_eq!(plant.products()[0].setup_cost, [160.0, 160.0, 90.0]);
    assert_eq!(plant.products()[1].setup_time, 0.0);
    assert_eq!(plant.stock().name, "long");
}

#[test]
fn every_format_keeps_them() {
    let costs_only = PLANT.replace(
        r#""capacity": 480, "time_per_stock": 2, "setup_time": 4, "#,
        "",
    );
    let one_unnamed = PLANT.replace(r#""material": "pine", "#, "");
    for text in [PLANT, &costs_only, &one_unnamed] {
        let plant = Instance::from_json(text).unwrap();
        assert_eq!(plant.pattern_setup_cost(), 15.0);
        assert_eq!(Instance::from_json(&plant.to_json()).as_ref(), Ok(&plant));
        assert_eq!(
            read_files("", plant.to_csv_files()),
            (Ok(plant.clone()), String::new())
        );
        assert_eq!(read_file("a.xlsx", plant.to_workbook().unwrap()), Ok(plant));
    }
}

#[test]
fn bad_ones_are_refused_by_name() {
    let many = format!(
        r#""stocks": [{}"#,
        r#"{"length": 1, "cost": 1},"#.repeat(1000)
    );
    for (from, to, message) in [
        (
            "\"stocks\"",
            r#""stock": {"length": 1, "cost": 1}, "stocks""#,
            "both `stock` and `stocks`",
        ),
        (
            "\"stocks\": [",
            &many,
            "stocks: too many entries (the limit is 1000)",
        ),
        ("\"offcut\"", "\"long\"", "stock 1 is named \"long\" too"),
        (
            "[30, 0, 25]",
            "[30, 0]",
            "stock \"offcut\" has supply for 2 periods",
        ),
        (
            "[30, 0, 25]",
            "[30, -1, 25]",
            "stock \"offcut\" has supply -1 in period 2",
        ),
        (
            "\"supply\": 9",
            "\"supply\": 9.5",
            "has supply 9.5; it must be a whole number",
        ),
        (
            "1500,",
            "1500, \"width\": 90,",
            "stock \"offcut\" is a plate but stock \"long\" of the same material is a bar",
        ),
        (
            "\"pine\", \"length\": 1750",
            "\"Pine\", \"length\": 1750",
            "piece \"rail\" is of the material \"Pine\", but no stock is; did you mean \"pine\"?",
        ),
        (
            "\"material\": \"pine\", \"length\": 1750",
            "\"length\": 1750",
            "piece \"rail\" has no material",
        ),
        (
            "1750",
            "6001",
            "is 6001 long but stock \"long\" is 6000, and no other stock holds it",
        ),
        (
            "{\"head\": 6}",
            "{\"head\": 6, \"slat\": 1}",
            "pattern 2 has the pieces \"slat\" and \"head\", which are of different materials",
        ),
        (
            "\"slat\": 2}",
            "\"slat\": 3}",
            "it takes 6216 with its kerfs but stock \"long\" is 6000",
        ),
        (
            "\"setup_time\": 12",
            "\"setup_time\": -12",
            "product \"bed\" has setup_time -12",
        ),
        (
            "\"setup_cost\": 15",
            "\"setup_cost\": 1e13",
            "the saw has setup_cost",
        ),
        (
            "\"capacity\": 480, ",
            "",
            "the saw is missing key `capacity`",
        ),
        ("\"spring\", ", "", "has 2 period_names"),
        ("\"spring\"", "\"7\"", "period 1 is named \"7\" too"),
    ] {
        assert_refused(Instance::from_json(&PLANT.replace(from, to)), message);
    }
}

#[test]
fn a_bad_cell_of_the_stocks_table_is_named() {
    for (from, to, message) in [
        (
            ",30,25",
            ",30,2.5",
            "stocks.csv, row 3, column H (supply_3): stock \"offcut\" has supply 2.5 in period 3",
        ),
        ("supply_3", "supply_4", "there is no period 4"),
        (
            "rail,pine",
            "rail,oak",
            "pieces.csv, row 2, column B (material): piece \"rail\" is of the material \"oak\"",
        ),
        (
            "version,",
            "stock_length,",
            "there is a table of stocks too",
        ),
    ] {
        let files = Instance::from_json(PLANT)
            .unwrap()
            .to_csv_files()
            .into_iter();
        let changed = files.map(|(name, bytes)| {
            (
                name,
                String::from_utf8(bytes).unwrap().replace(from, to).into(),
            )
        });
        assert_refused(read_files("", changed).0, message);
    }
}

#[test]
fn a_row_of_totals_is_no_stock() {
    let plant = Instance::from_json(PLANT).unwrap();
    let mut files = plant.to_csv_files();
    let (_, stocks) = files
        .iter_mut()
        .find(|(name, _)| name == "stocks.csv")
        .unwrap();
    stocks.extend(b"Total,,9940,1220,45.5,7,39,25\n");
    assert_eq!(read_files("", files).0, Ok(plant));
}

#[test]
fn the_stock_of_the_settings_serves_each_material_apart() {
    let (read, _) = read_tables(|text| {
        text.replace("piece,length", "piece,Material,length")
            .replace("Pé,720", "Pé,oak,720")
            .replace("top,1300", "top,HDF,1300")
    });
    let instance = read.unwrap();
    assert_eq!(instance.materials(), ["oak", "HDF"]);
    let copies: Vec<_> = instance
        .stocks()
        .iter()
        .map(|stock| stock.copies(&instance.pieces()[1]))
        .collect();
    assert_eq!(copies, [0, 4]);
}
