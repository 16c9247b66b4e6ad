//! The report in headless Chromium. Run with `cargo test --test cli -- --ignored`; the variable
//! `CHROMIUM` names the browser if it is not `chromium`.

use std::process::Command;

use serde_json::{Value, json};

use crate::{Desk, with_awkward_names};

fn chromium(desk: &Desk, action: &str, page: &str) -> String {
    let output = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()))
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--window-size=1200,900",
        ])
        .args([
            "--disable-background-networking",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ])
        .arg(format!(
            "--user-data-dir={}",
            desk.path("profile").display()
        ))
        .arg(action)
        .arg(desk.path(page))
        .output()
        .expect("Chromium is installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Solves `instance`, and returns the answer and what `measure.js` finds on the rendered report.
fn render(desk: &Desk, instance: &str) -> (Value, Value) {
    desk.write("a.json", instance);
    let answer = desk.json("solve a.json --report plan.html", 0);
    let script = format!("<script>{}</script></body>", include_str!("measure.js"));
    desk.write(
        "measured.html",
        desk.read("plan.html").replace("</body>", &script),
    );
    let dom = chromium(desk, "--dump-dom", "measured.html");
    let found = dom.split("@@").nth(1).expect("the script ran");
    (answer, serde_json::from_str(found).unwrap())
}

/// Checks that each cut has a figure with its count, and each piece a rectangle in its place.
fn assert_drawn_to_scale(answer: &Value, found: &Value, stock_length: f64) {
    assert_eq!(found["faults"], json!([]));
    let cuts: Vec<&Value> = answer["periods"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|period| period["cuts"].as_array().unwrap())
        .collect();
    let figures = found["figures"].as_array().unwrap();
    assert_eq!(figures.len(), cuts.len());
    for (cut, figure) in cuts.into_iter().zip(figures) {
        assert_eq!(figure["heading"], format!("Cut {} ×", cut["count"]));
        let [layout, drawn] =
            [&cut["layout"], &figure["pieces"]].map(|pieces| pieces.as_array().unwrap());
        assert_eq!(layout.len(), drawn.len());
        for (placed, drawn) in layout.iter().zip(drawn) {
            assert!(
                drawn["title"]
                    .as_str()
                    .unwrap()
                    .starts_with(placed["piece"].as_str().unwrap())
            );
            for (key, size) in placed
                .as_object()
                .unwrap()
                .iter()
                .filter_map(|(key, size)| Some((key, size.as_f64()?)))
            {
                assert!(
                    (drawn[key].as_f64().unwrap() - size / stock_length).abs() < 2e-3,
                    "{placed} is drawn as {drawn}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn plates_are_drawn_to_scale_and_each_period_prints_on_pages_of_its_own() {
    let desk = Desk::new();
    let (answer, found) = render(&desk, &with_awkward_names());
    assert_drawn_to_scale(&answer, &found, 2750.0);

    chromium(
        &desk,
        &format!("--print-to-pdf={}", desk.path("plan.pdf").display()),
        "plan.html",
    );
    let pdf = std::fs::read(desk.path("plan.pdf")).unwrap();
    let pages = String::from_utf8_lossy(&pdf)
        .matches("/Type /Page\n")
        .count();
    // The overview and each of six periods start a page, and diagrams print two or more to a page.
    let most = 7 + found["figures"].as_array().unwrap().len() / 2;
    assert!((7..=most).contains(&pages), "{pages} pages");
}

#[test]
#[ignore = "needs Chromium"]
fn bars_are_drawn_to_scale() {
    let desk = Desk::new();
    let (instance, _) = desk.run("generate --periods 2 --products 2 --pieces 6", 0);
    let (answer, found) = render(&desk, &instance);
    assert_drawn_to_scale(&answer, &found, 6000.0);
}
