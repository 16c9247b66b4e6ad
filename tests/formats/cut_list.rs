//! Lists of parts, with the stock that flags give.

use std::fs;

use rust_xlsxwriter::Workbook;
use stairlu::model::{CutList, Instance};

use crate::{Read, assert_refused};

fn read_as(name: &str, list: impl AsRef<[u8]>, stocks: &[&str], kerf: &str) -> Read {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, list).unwrap();
    let flags = CutList {
        stocks: stocks.iter().map(|&stock| stock.into()).collect(),
        kerf: Some(kerf.into()),
        rotate: false,
    };
    flags.read(&path, &[], |_| ())
}

fn read(list: &str, stocks: &[&str]) -> Read {
    read_as("parts.csv", list, stocks, "4")
}

/// Each piece as `quantity name material size`, and whether it turns.
fn parts(instance: &Instance) -> Vec<String> {
    let size = |steps| instance.unit().to_user(steps);
    let part = |&(piece, quantity): &(usize, u32)| {
        let piece = &instance.pieces()[piece];
        let width = piece
            .width
            .map_or(String::new(), |width| format!("x{}", size(width)));
        let turns = if piece.rotate { " turns" } else { "" };
        format!(
            "{quantity} {} [{}] {}{width}{turns}",
            piece.name,
            instance.materials()[piece.material],
            size(piece.length)
        )
    };
    assert_eq!(instance.products()[0].demand, [1]);
    instance.products()[0].pieces.iter().map(part).collect()
}

fn stocks(instance: &Instance) -> Vec<String> {
    let stocks = instance.stocks().iter();
    stocks
        .map(|stock| format!("{} at {} {:?}", stock.name, stock.cost, stock.supply))
        .collect()
}

const LIST: &str = "Length,Width,Qty,Material,Label,Enabled,Grain direction
800,400,2,Ash,Door,true,h
600,300,3,ash,Shelf,true,
900,500,1,MDF,Shelf,TRUE,
?,?,9,Elm,Lid,false,
800,400,1,Ash,Door,true,h
100,100,0,Elm,Block,true,
";
const PARTS: [&str; 3] = [
    "3 Door [Ash] 800x400",
    "3 Shelf (600 × 300) [Ash] 600x300 turns",
    "1 Shelf (900 × 500) [MDF] 900x500 turns",
];

#[test]
fn labels_may_repeat_and_a_stock_without_material_serves_each() {
    let instance = read(LIST, &["2800x2070"]).unwrap();
    assert_eq!(parts(&instance), PARTS);
    assert_eq!(
        stocks(&instance),
        ["Ash 2800x2070 at 1 None", "MDF 2800x2070 at 1 None"]
    );
}

#[test]
fn a_stock_may_have_a_material_a_cost_and_a_count() {
    let offers = [
        "2000x1000,material=ash,cost=80,5",
        "1000 × 1000,count=2,material=Ash,name=rest, left",
        "2440x1220,material=MDF,cost=$20",
    ];
    assert_eq!(
        stocks(&read(LIST, &offers).unwrap()),
        [
            "Ash 2000x1000 at 80.5 None",
            "rest, left at 40.25 Some([2])",
            "MDF 2440x1220 at 20 None"
        ]
    );
}

#[test]
fn an_export_with_raw_sizes_thicknesses_lumber_and_hardware_is_sorted_out() {
    let list = "No.;Designation;Quantity;Length - raw;Width - raw;Thickness - raw;Length;Width;Thickness;Area - final;Material type;Material name;Edge Length 1;Edge Width 1
A;Side;2;722 mm;~ 562,5 mm;18 mm;720 mm;560 mm;18 mm;0,8 m²;Sheet Goods;Birch;ABS;ABS
B;Back;1;700 mm;500 mm;6 mm;700 mm;500 mm;6 mm;0,35 m²;Sheet Goods;Birch;;
C;Leg;4;850 mm;45 mm;45 mm;850 mm;45 mm;45 mm;;Dimensional;Pine;;
D;Hinge;4;;;;60 mm;30 mm;12 mm;;Hardware;Steel;;
";
    let instance = read(list, &["2.5x1.25m", "4000"]).unwrap();
    assert_eq!(
        parts(&instance),
        [
            "2 Side [Birch 18] 722x562.5",
            "1 Back [Birch 6] 700x500",
            "4 Leg [Pine] 850"
        ]
    );
    assert_eq!(
        stocks(&instance),
        [
            "Birch 18 2500x1250 at 1 None",
            "Birch 6 2500x1250 at 1 None",
            "Pine 4000 at 1 None"
        ]
    );
}

#[test]
fn a_list_without_widths_is_bars_and_one_without_quantities_has_one_of_each() {
    let instance = read("No.\tlength\n1\t1200\n2\t450\n3\t1200\n", &["6000"]).unwrap();
    assert_eq!(parts(&instance), ["2 part 1 [] 1200", "1 part 2 [] 450"]);
}

#[test]
fn inches_come_in_fractions_and_the_stock_is_converted_to_them() {
    let list = "Part,Length,Width,Qty\nTop,2' 6 1/2\",11 1/4\",2\nRail,23½\",3\",4\nTotal,,,6\n";
    let instance = read_as("a.csv", list, &["8x4ft"], "1/8in").unwrap();
    assert_eq!(
        parts(&instance),
        ["2 Top [] 30.5x11.25", "4 Rail [] 23.5x3"]
    );
    let stock = instance.stock();
    assert_eq!(
        [stock.length, stock.kerf].map(|size| instance.unit().to_user(size)),
        [96.0, 0.125]
    );
}

#[test]
fn a_workbook_s_list_is_found_among_its_sheets() {
    let mut book = Workbook::new();
    book.add_worksheet()
        .write(0, 0, "Kitchen for flat 4")
        .unwrap();
    let rows = LIST.lines().map(|line| line.split(','));
    book.add_worksheet().write_row_matrix(2, 1, rows).unwrap();
    let instance = read_as(
        "a.xlsx",
        book.save_to_buffer().unwrap(),
        &["2800x2070"],
        "4",
    );
    assert_eq!(parts(&instance.unwrap()), PARTS);
}

/// Two sides of ash and a back of MDF, whatever the list calls its columns.
const CABINET: [&str; 2] = ["2 Side [Ash] 730x570", "1 Back [MDF] 700x500"];

#[test]
fn headings_may_have_a_word_beside_their_name_in_several_languages() {
    for headings in [
        "Désignation;Quantité;Longueur de débit;Largeur de débit;Longueur;Largeur;Type de matière;Nom de la matière",
        "Teil;Stk;Länge - roh;Zuschnitt Breite;Länge;Breite;Materialtyp;Materialname",
        "Designação;Quantidade;Comprimento bruto;Largura - bruta;Comprimento;Largura;Tipo de material;Nome do material",
        "Part No.;Total qty;Length (cut);Blank width;Length (finished);Part width;Material type;Material code",
        "ID;Pieces;LengthMM;Width(W);note;note;Material name 2;Material",
    ] {
        let list = format!(
            "{headings}\nSide;2;730;570;720;560;Panel;Ash\nBack;1;700;500;690;490;Panel;MDF\n"
        );
        assert_eq!(
            parts(&read(&list, &["2800x2070"]).unwrap()),
            CABINET,
            "{headings}"
        );
    }
    let bars = "Mark,Profile,Length,No. off\nA,40x40,900,2\nB,60x40,900,5\n";
    assert_eq!(
        parts(&read(bars, &["6000"]).unwrap()),
        ["2 A [40x40] 900", "5 B [60x40] 900"]
    );
    let steel = "Mark,Material,Section,Length\nA,Steel,40x40,900\nB,Steel,60x40,900\n";
    assert_eq!(
        parts(&read(steel, &["6000"]).unwrap()),
        ["1 A [Steel 40x40] 900", "1 B [Steel 60x40] 900"]
    );
    let depths = "Name,Height,Width,Depth\nA,700,500,18\nB,700,500,3\n";
    assert_eq!(
        parts(&read(depths, &["2800x2070"]).unwrap()),
        ["1 A [18] 700x500", "1 B [3] 700x500"]
    );
}

#[test]
fn titles_groups_ticks_and_ditto_marks_give_the_clean_list() {
    for list in [
        "Sizes in cm\nPart,L,W,Qty,Material\nSide,73,57,2,Ash\nBack,70,50,1,MDF\n",
        ",Size (m),,,\nPart,L,W,Qty,Material\nSide,0.73,0.57,2,Ash\nBack,0.7,0.5,1,MDF\n",
        "Part,L,W,Qty,Material\nSide,73,57,2,Ash\nBack,70,50,1,MDF\nAll dimensions: cm\n",
        "Cut list for the walk in\nPart,L,W,Qty,Material,Section\nSide,730,570,2,Ash,Left\nBack,700,500,1,MDF,Top\n",
        "Oak, size 18 mm\nPart,L (cm),W (cm),Qty,Material\nSide,73,57,2,Ash\nBack,70,50,1,MDF\n",
        "Part,L,W,Qty,Material\nCarcass\nSide,730,570,2,Ash\nAsh total,,,2,\nBack,700,500,1,MDF\n\nPage one\n",
        "Part,L,W,Qty,Material,Include\nSide,730,570,2,Ash,x\nLid,90,90,1,Ash,\nBack,700,500,1,MDF,x\n",
        "Part,L,W,Qty,Material\nSide,730,570,1,Ash\nSide,730,570,1,〃\nBack,700,500,1,MDF\n",
        ",Part,L,W,Qty,Material\n0,Side,730,570,2,Ash\n1,Back,700,500,1,MDF\n",
        "Part,L,W,Qty,Material,Colour,Total qty,Amount\nSide,730,570,2,Ash,Tan,2,9.5\nBack,700,500,1,MDF,Red,1,4\n",
        "Part,L,W,Qty,Material,Orientation locked\nSide,730,570,2,Ash,yes\nBack,700,500,1,MDF,yes\n",
        "Part,L,W,Qty,Material,Grain\nSide,730,570,2,Ash,With the grain\nBack,500,700,1,MDF,cross grain\n",
    ] {
        assert_eq!(
            parts(&read(list, &["2800x2070"]).unwrap()),
            CABINET,
            "{list}"
        );
    }
}

#[test]
fn a_column_or_row_that_would_change_the_plan_is_refused() {
    let with = |heading: &str, first: &str, second: &str| {
        format!(
            "Part,L,W,Qty,Material,{heading}\nA,730,570,2,MFC,{first}\nB,700,500,1,MFC,{second}\n"
        )
    };
    for (list, message) in [
        (
            with("Decor", "Oak", "White"),
            "\"Decor\" would change the plan",
        ),
        (
            with("Colour", "Red", "White"),
            "\"Colour\" would change the plan",
        ),
        (
            with("Total qty", "10", "5"),
            "\"Total qty\" would change the plan",
        ),
        (with("Units", "5", "5"), "\"Units\" would change the plan"),
        (
            with("Oversize", "10", "0"),
            "\"Oversize\" would change the plan",
        ),
        (with("Depth", "600", "18"), "it exceeds the width"),
        (
            "Part,L,W,Number\nA,730,570,1\nB,700,500,2\n".into(),
            "\"Number\" would change the plan",
        ),
        (
            ",Part,L,W\nOak,A,730,570\nMDF,B,700,500\n".into(),
            "the column has no heading",
        ),
        (
            "Part,L,W\nOak\nA,730,570\n".into(),
            "row 2, column A: the row has only \"Oak\"",
        ),
        (
            "Part,L,W\nA,730,570\nLid\n".into(),
            "row 3, column A: the row has only \"Lid\"",
        ),
        (
            "Sizes in cm\nUnit: mm\nPart,L,W\nA,73,57\n".into(),
            "this says mm, but an earlier title cm",
        ),
        (
            "730,570,2\n700,500,1\n".into(),
            "no column is headed \"length\"",
        ),
    ] {
        assert_refused(read(&list, &["2800x2070"]), message);
    }
    let in_cm = "Part,L (cm),W (cm)\nA,73,57\n";
    assert_refused(
        read_as("a.csv", in_cm, &["2800x2070"], "0.4"),
        "has no unit",
    );
}

#[test]
fn a_bad_list_or_stock_is_refused_at_its_place() {
    let plate = "2800x2070";
    for (from, to, stock, message) in [
        (
            "900,",
            "2900,",
            plate,
            "parts.csv, row 4, column A (Length): piece \"Shelf (2900 × 500)\" is 2900 long",
        ),
        (
            ",3,",
            ",2.5,",
            plate,
            "row 3, column C (Qty): the quantity is 2.5; it must be a whole number",
        ),
        (
            ",3,",
            ",,",
            plate,
            "row 3, column C (Qty): the cell is empty",
        ),
        (
            "600,300",
            "600,",
            plate,
            "row 3, column B (Width): piece \"Shelf (600)\" has no width",
        ),
        (
            "true,h",
            "true,diagonal",
            plate,
            "\"diagonal\" is no direction of grain",
        ),
        (
            "Qty",
            "Antal",
            plate,
            "the column \"Antal\" would change the plan",
        ),
        ("Material", "Board", plate, "head it \"material\""),
        ("Length", "Size", plate, "no column is headed \"length\""),
        (
            "",
            "",
            "2800x2070,material=Ash",
            "row 4, column D (Material): part \"Shelf (900 × 500)\" has a width, but no --stock is a plate of the material \"MDF\"",
        ),
        ("", "", "2800", "no --stock is a plate"),
        ("", "", "2800x", "--stock \"2800x\": \"2800x\" is no size"),
        ("", "", "0x2070", "has length 0; it must be above 0"),
        ("", "", "2800x2070,colour=red", "\"colour\" is no key"),
        (
            "",
            "",
            "2800x2070,count=1.5",
            "--stock \"2800x2070,count=1.5\": stock \"Ash 2800x2070\" has supply 1.5",
        ),
        ("", "", "2800x2070,cost=-1", "has cost -1"),
    ] {
        assert_refused(read(&LIST.replace(from, to), &[stock]), message);
    }
    let in_mm = LIST.replace("Length,Width", "Length (mm),Width (mm)");
    assert_refused(
        read_as("a.csv", in_mm, &["96x48in"], "0.125"),
        "0.125 has no unit",
    );
    assert_refused(read(LIST, &[]), "--stock 2800x2070");
    assert_refused(
        read_as("a.csv", LIST, &[plate], "-1"),
        "--kerf \"-1\": stock",
    );
    assert_refused(
        read_as("a.json", crate::JSON, &[plate], "4"),
        "it is a whole instance",
    );
}

#[test]
fn a_list_past_the_limits_is_refused() {
    let rows = |row: fn(usize) -> String, count| (0..count).map(row).collect::<String>();
    let lengths = rows(|i| format!("{}\n", 100 + i), 5001);
    assert_refused(
        read(&format!("length\n{lengths}"), &["6000"]),
        "row 5002, column A (length): the list has too many different parts",
    );
    let materials = rows(|i| format!("100,m{i}\n"), 1001);
    assert_refused(
        read(&format!("length,material\n{materials}"), &["6000"]),
        "too many stocks; the limit is 1000",
    );
    assert_refused(
        read("length,qty\n9,1e9\n9,1\n", &["6000"]),
        "the limit is 1000000000",
    );
}
