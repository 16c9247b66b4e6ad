//! `solve`, and the files that it writes.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::{Desk, FURNITURE, assert_near, texts, with_awkward_names};

/// Three legs and two kerfs fill a bar exactly, so the 4 legs of the one table take 2 whole bars
/// at 10, or 4/3 in the LP. Making the table costs 7.
const TABLE: &str = r#"{"version": 1, "periods": 1,
    "stock": {"length": 2102.1, "cost": 10, "kerf": 0.3},
    "saw": {"capacity": 100, "time_per_stock": 3, "time_per_piece": 0},
    "pieces": [{"name": "leg", "length": 700.5, "holding_cost": 0}],
    "products": [{"name": "table", "pieces": {"leg": 4}, "demand": [1], "production_cost": 7, "holding_cost": 1}]}"#;

/// A bar holds a long and a short piece, and pieces are dear to hold. Made when due, the two
/// products take a bar each; made together they share one, for a holding cost of 1.
const PAIR: &str = r#"{"version": 1, "periods": 2, "stock": {"length": 100, "cost": 10},
    "saw": {"capacity": [1, 1], "time_per_stock": 1, "time_per_piece": 0},
    "pieces": [{"name": "long", "length": 60, "holding_cost": 50}, {"name": "short", "length": 40, "holding_cost": 50}],
    "products": [{"name": "a", "pieces": {"long": 1}, "demand": [1, 0], "production_cost": 0, "holding_cost": 1},
                 {"name": "b", "pieces": {"short": 1}, "demand": [0, 1], "production_cost": 0, "holding_cost": 1}]}"#;

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn a_plan_is_whole_and_stands_beside_its_bound() {
    let desk = Desk::with("a.json", TABLE);
    let answer = desk.json("solve a.json", 0);
    assert_near(&answer["objective"], 27.0);
    assert_near(&answer["lp_bound"], 7.0 + 40.0 / 3.0);
    assert_eq!(answer["periods"][0]["production"], json!({"table": 1}));
    let (text, _) = desk.run("solve a.json", 0);
    assert!(text.contains("cost 27.00, LP bound 20.33"), "{text}");
}

#[test]
fn a_bar_layout_has_exact_decimals_and_no_width() {
    let answer = Desk::with("a.json", TABLE).json("solve a.json --relax", 0);
    assert_eq!(answer["status"], "optimal");
    let cut = &answer["periods"][0]["cuts"][0];
    assert_near(&cut["count"], 4.0 / 3.0);
    assert_eq!(cut["pieces"], json!({"leg": 3}));
    let legs = [json!(0), json!(700.8), json!(1401.6)]
        .map(|x| json!({"piece": "leg", "x": x, "length": 700.5}));
    assert_eq!(list(&cut["layout"]), legs);
}

#[test]
fn a_small_saw_is_reported_by_period_and_amount() {
    let desk = Desk::with(
        "a.json",
        TABLE.replace("\"capacity\": 100", "\"capacity\": 1.5"),
    );
    let answer = desk.json("solve a.json --relax --report plan.html --out new/plan", 1);
    assert_eq!(answer["status"], "infeasible");
    assert_eq!(answer["shortfalls"][0]["period"], 1);
    assert_near(&answer["shortfalls"][0]["amount"], 2.5);
    assert!(!desk.path("plan.html").exists() && !desk.path("new").exists());
    let (text, _) = desk.run("solve a.json --relax", 1);
    assert!(text.contains("Period 1 is short of 2.5 saw time"), "{text}");
}

#[test]
fn separate_planning_shows_the_saving_or_the_overrun() {
    let desk = Desk::with("a.json", PAIR);
    let answer = desk.json("solve a.json --separate", 0);
    assert_near(&answer["objective"], 11.0);
    assert_near(&answer["separate"]["objective"], 20.0);
    assert_near(&answer["separate"]["saving"], 9.0);
    assert!(
        desk.run("solve a.json --separate", 0)
            .0
            .contains("together saves 9.00 (45.00%)")
    );

    desk.write("a.json", PAIR.replace("[1, 1]", "[1, 0]"));
    let (text, _) = desk.run("solve a.json --separate", 0);
    assert!(
        text.contains("overruns the saw.\n  Period 2 is short of 1 saw time"),
        "{text}"
    );
}

#[test]
fn bad_instances_are_refused_with_status_two() {
    let desk = Desk::with("key.json", TABLE.replace("kerf", "kref"));
    desk.refuses(
        "solve key.json --json",
        "key.json: stock.kref: unknown key `kref`",
    );
    desk.refuses("compare key.json", "unknown key `kref`");
    desk.refuses("solve absent.json", "absent.json: cannot read it");
    desk.write(
        "pool.json",
        FURNITURE.replace(
            r#""version": 1,"#,
            r#""patterns": [{"plinth": 1}, {"wardrobe side": 4}],"#,
        ),
    );
    desk.refuses("solve pool.json", "pool.json: pattern 2");
}

#[test]
fn outputs_never_replace_the_input_or_each_other() {
    let desk = Desk::with("a.json", TABLE);
    desk.refuses("solve a.json --report ./a.json", "it is the input");
    desk.refuses("solve a.json --report x --export x", "another output");
    desk.refuses(
        "solve a.json --report absent/plan.html",
        "its folder does not exist",
    );
    desk.refuses("solve a.json --out a.json", "cannot write a.json");
    assert_eq!(desk.read("a.json"), TABLE);
}

/// Sums the last column of a CSV file by the text in `column`.
fn totals(csv: &str, column: usize) -> BTreeMap<String, u64> {
    let mut totals = BTreeMap::new();
    for row in csv::Reader::from_reader(csv.as_bytes())
        .records()
        .map(Result::unwrap)
    {
        *totals.entry(row[column].into()).or_default() +=
            row[row.len() - 1].parse::<u64>().unwrap();
    }
    totals
}

#[test]
fn the_files_agree_with_the_plan_and_keep_names_as_text() {
    let desk = Desk::with("a.json", with_awkward_names());
    let answer = desk.json("solve a.json --out plan --report plan.html", 0);
    let cuts = || {
        list(&answer["periods"])
            .iter()
            .flat_map(|period| list(&period["cuts"]))
    };
    let listed = totals(&desk.read("plan/cuts.csv"), 3);
    for (name, cell) in [
        ("<b>", "<b>"),
        ("=1+1", "'=1+1"),
        ("Pé de mesa", "Pé de mesa"),
    ] {
        let cut: u64 = cuts()
            .filter_map(|cut| Some(cut["count"].as_u64()? * cut["pieces"][name].as_u64()?))
            .sum();
        assert_eq!(listed[cell], cut);
    }
    let made = totals(&desk.read("plan/production.csv"), 1);
    assert!(
        made["'@two\nlines"] >= 190,
        "six periods ask for 190: {made:?}"
    );
    assert_eq!(totals(&desk.read("plan/stock.csv"), 2).len(), 5 + 14);

    let page = desk.read("plan.html");
    assert_eq!(page.matches("<svg").count(), cuts().count());
    assert!(page.contains("&lt;b&gt;") && !page.contains("<b>") && !page.contains("<script"));
}

#[test]
fn the_exported_model_has_the_same_optimum() {
    let desk = Desk::with("a.json", with_awkward_names());
    let answer = desk.json("solve a.json --relax --export model.mps", 0);
    assert_near(
        &desk.json("lp model.mps --factorization stock", 0)["objective"],
        answer["objective"].as_f64().unwrap(),
    );
}

/// A stopped run has a plan and status 0, or no plan and status 1.
fn assert_stopped(output: std::process::Output) {
    let solved = output.status.success();
    let answer: Value = serde_json::from_str(&texts(output, i32::from(!solved)).0).unwrap();
    assert_eq!(answer["stopped"], true);
    assert_eq!(answer["status"], if solved { "feasible" } else { "limit" });
    assert_eq!(list(&answer["periods"]).len(), if solved { 104 } else { 0 });
}

#[test]
fn a_time_limit_or_ctrl_c_gives_the_best_answer_so_far() {
    let desk = Desk::new();
    desk.run(
        "generate --periods 104 --products 100 --pieces 300 --out a.json",
        0,
    );
    assert_stopped(
        desk.command("solve a.json --json --time-limit 0.2")
            .output()
            .unwrap(),
    );

    // The folder appears once Ctrl-C is being listened for.
    let mut command = desk.command("solve a.json --json --out plan");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !desk.path("plan").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    // SAFETY: the process is our child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    assert_stopped(child.wait_with_output().unwrap());
}
