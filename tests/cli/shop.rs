//! From a cut list or a typed sheet to the work sheet.

use serde_json::json;
use stairlu::model::Instance;

use crate::{Desk, FURNITURE, assert_near};

/// Two tops fill an ash plate, so three take two. The backs share one plate of their own.
const LIST: &str = "Label;Length;Width;Qty;Material;Enabled
<i>Top;1800 mm;900 mm;3;=Ash;true
Back;700 mm;500 mm;2;<b>MDF;true
Back;600 mm;500 mm;1;<b>MDF;true
Lid;900 mm;900 mm;5;=Ash;false
";

#[test]
fn a_cut_list_is_planned_in_one_command_with_its_materials_apart() {
    let desk = Desk::with("parts.csv", LIST);
    let answer = desk.json(
        "solve parts.csv --stock 2000x1900 --kerf 4 --report plan.html --out plan",
        0,
    );
    assert_near(&answer["objective"], 3.0);
    let mut pieces = 0;
    for cut in answer["periods"][0]["cuts"].as_array().unwrap() {
        for (name, copies) in cut["pieces"].as_object().unwrap() {
            let material = if name.starts_with("Back") {
                "<b>MDF"
            } else {
                "=Ash"
            };
            assert_eq!(cut["stock"], format!("{material} 2000x1900"));
            pieces += cut["count"].as_u64().unwrap() * copies.as_u64().unwrap();
        }
    }
    assert_eq!(pieces, 6);
    assert!(
        desk.read("plan/cuts.csv")
            .contains(",'=Ash 2000x1900,'=Ash\n")
    );
    let page = desk.read("plan.html");
    assert!(page.contains("&lt;b&gt;MDF") && !page.contains("<b>MDF") && !page.contains("<i>Top"));
}

#[test]
fn a_shortage_of_stock_is_named_with_its_period_and_amount() {
    let desk = Desk::with("parts.csv", "length,qty\n900,6\n");
    let command = "solve parts.csv --stock 2000,count=1,name=rest --kerf 3";
    let shortfalls = &desk.json(command, 1)["shortfalls"];
    assert_eq!(
        (&shortfalls[0]["stock"], &shortfalls[0]["period"]),
        (&json!("rest"), &json!(1))
    );
    let (text, _) = desk.run(command, 1);
    assert!(
        text.contains("Period 1 is short of 2 bars of stock \"rest\""),
        "{text}"
    );
}

#[test]
fn a_template_makes_a_whole_instance_of_a_cut_list() {
    let desk = Desk::with("parts.csv", LIST);
    desk.refuses("solve parts.csv", "--stock 2800x2070 --kerf 4");
    desk.refuses("template a.json --kerf 4", "name it with --from");
    desk.run(
        "template a.xlsx --from parts.csv --stock 2000x1900,cost=7 --kerf 4",
        0,
    );
    assert_near(&desk.json("solve a.xlsx", 0)["objective"], 21.0);
    let (_, message) = desk.run("template usual --from parts.csv", 0);
    assert!(message.contains("there is no --stock"), "{message}");
    assert_eq!(
        Instance::read(desk.path("usual")).unwrap().stock().length,
        2800
    );
}

#[test]
fn the_outputs_use_the_periods_headings_and_the_report_may_have_only_some() {
    let names = r#""period_names": ["Week 14", "Week 15", "<u>", "=1", "May", "2026-06"],"#;
    let desk = Desk::with("a.json", FURNITURE.replace(r#""version": 1,"#, names));
    let answer = desk.json(
        "solve a.json --relax --out plan --report plan.html --periods 15,may-2026-06",
        0,
    );
    assert_eq!(answer["periods"][0]["name"], "Week 14");
    for file in ["production", "stock", "cuts", "periods"] {
        let text = desk.read(&format!("plan/{file}.csv"));
        assert!(
            text.contains("\nWeek 14,") && text.contains("\n'=1,"),
            "{file}"
        );
    }
    let page = desk.read("plan.html");
    let sheets: Vec<_> = page
        .split("<section id=\"period-")
        .skip(1)
        .map(|rest| &rest[..1])
        .collect();
    assert_eq!(sheets, ["2", "5", "6"]);
    assert!(page.contains("<h2><bdi>Week 15</bdi>") && !page.contains("<u>"));
    desk.refuses(
        "solve a.json --report plan.html --periods 7",
        "the periods are Week 14 to 2026-06",
    );
}

#[test]
fn a_plan_that_overruns_the_saw_is_written_and_marked_with_status_one() {
    // In fractions the four legs take 4/3 bars and fit. Two whole bars take 6, which is 1.5 too long.
    let desk = Desk::with(
        "a.json",
        r#"{"periods": 1, "stock": {"length": 2100, "cost": 10}, "saw": {"capacity": 4.5, "time_per_stock": 3},
            "pieces": [{"name": "leg", "length": 700}], "products": [{"name": "table", "pieces": {"leg": 4}, "demand": [1]}]}"#,
    );
    let answer = desk.json("solve a.json --report plan.html --out plan", 1);
    assert_eq!(
        (&answer["objective"], &answer["periods"]),
        (&json!(null), &json!([]))
    );
    assert_near(&answer["nearest"]["cost"], 20.0);
    assert_near(&answer["nearest"]["periods"][0]["overtime"], 1.5);
    for file in ["production", "cuts", "periods"] {
        let text = desk.read(&format!("plan/{file}.csv"));
        assert!(
            text.contains(",overtime\n") && text.ends_with(",1.5\n"),
            "{text}"
        );
    }
    let page = desk.read("plan.html");
    assert!(
        page.contains("<h1>Nearest plan, with overtime")
            && page.contains("This period takes 1.5 of overtime")
    );
    assert!(
        desk.run("solve a.json", 1)
            .0
            .contains("it takes 1.5 of overtime")
    );
}

#[test]
fn set_ups_are_a_cost_of_their_own() {
    let desk = Desk::with(
        "a.json",
        r#"{"periods": 2, "stock": {"length": 100, "cost": 10}, "saw": {"setup_cost": 3}, "pieces": [{"name": "leg", "length": 100}],
            "products": [{"name": "post", "pieces": {"leg": 1}, "demand": [1, 1], "holding_cost": 1, "setup_cost": 20}]}"#,
    );
    let answer = desk.json("solve a.json --out plan", 0);
    assert_near(&answer["costs"]["setup"], 23.0);
    assert_near(&answer["objective"], 44.0);
    assert!(
        desk.read("plan/periods.csv")
            .contains(",setup_cost\n1,2,0,,,20,0,1,0,23\n")
    );
}
