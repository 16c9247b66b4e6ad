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
    (answer, measure(desk, "", false))
}

/// Measures the report after a click on each of the `boxes`, with the styles for `paper` if asked.
fn measure(desk: &Desk, boxes: &str, paper: bool) -> Value {
    let mut page = desk
        .read("plan.html")
        .replace("content-visibility", "--skipped");
    if paper {
        // A4 inside its margins.
        page = page
            .replace("@media print", "@media all")
            .replace("<body>", "<body style=\"width: 186mm\">");
    }
    let script = format!(
        "<script id=\"measure\" data-boxes=\"{boxes}\">{}</script></body>",
        include_str!("measure.js")
    );
    desk.write("measured.html", page.replace("</body>", &script));
    let dom = chromium(desk, "--dump-dom", "measured.html");
    let found = dom.split("@@").nth(1).expect("the script ran");
    serde_json::from_str(found).unwrap()
}

fn printed_pages(desk: &Desk) -> usize {
    let action = format!("--print-to-pdf={}", desk.path("plan.pdf").display());
    chromium(desk, &action, "plan.html");
    let pdf = std::fs::read(desk.path("plan.pdf")).unwrap();
    String::from_utf8_lossy(&pdf)
        .matches("/Type /Page\n")
        .count()
}

/// The cuts of the periods at these positions.
fn cuts(answer: &Value, periods: impl IntoIterator<Item = usize>) -> Vec<&Value> {
    let cuts = |t: usize| answer["periods"][t]["cuts"].as_array().unwrap();
    periods.into_iter().flat_map(cuts).collect()
}

/// Checks that each cut has a figure with its count and its steps, and each piece a rectangle in its
/// place, with its crosscut length and its marks.
fn assert_drawn_to_scale(cuts: Vec<&Value>, found: &Value, stock_length: f64) {
    assert_eq!(found["faults"], json!([]));
    let figures = found["figures"].as_array().unwrap();
    assert_eq!(figures.len(), cuts.len());
    for (cut, figure) in cuts.into_iter().zip(figures) {
        assert!((figure["count"].as_f64().unwrap() - cut["count"].as_f64().unwrap()).abs() < 0.006);
        assert_eq!(figure["cuts"], cut["saw_cuts"]);
        let (along, across) = match cut["strips"] == "crosswise" {
            true => ("width", "length"),
            false => ("length", "width"),
        };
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
            assert!(drawn["bold"].is_null() || drawn["bold"].as_f64() == placed[along].as_f64());
            assert_eq!(drawn["turned"], placed["rotated"] == true);
            let offset = if along == "length" { "y" } else { "x" };
            let mut strip = layout
                .iter()
                .filter(|other| other[offset] == placed[offset]);
            assert_eq!(
                drawn["trimmed"],
                strip.any(|other| other[across].as_f64() > placed[across].as_f64())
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
    assert_drawn_to_scale(cuts(&answer, 0..6), &found, 2750.0);
    // The overview and each of six periods start a page, and diagrams print two or more to a page.
    let (pages, most) = (printed_pages(&desk), 13 + cuts(&answer, 0..6).len() / 2);
    assert!((7..=most).contains(&pages), "{pages} pages");

    let chosen = measure(&desk, "pick-2 pick-5", true);
    assert_drawn_to_scale(cuts(&answer, [1, 4]), &chosen, 2750.0);
    assert!(
        chosen["least_points"].as_f64().unwrap() >= 8.0,
        "{}",
        chosen["least_points"]
    );

    let answer = desk.json(
        "solve a.json --report plan.html --periods 3 --large-diagrams",
        0,
    );
    assert_eq!(printed_pages(&desk), 2 + cuts(&answer, [2]).len());
}

#[test]
#[ignore = "needs Chromium"]
fn a_large_plan_is_packed_and_shows_the_chosen_periods() {
    let desk = Desk::new();
    desk.run(
        "generate --periods 40 --products 30 --pieces 60 --patterns 60 --out a.json",
        0,
    );
    desk.write(
        "a.json",
        desk.read("a.json").replace("\"p7\"", "\"</script><b>\""),
    );
    let answer = desk.json("solve a.json --relax --report plan.html", 0);
    let page = desk.read("plan.html");
    assert!(page.len() < 1 << 20 && !page.contains("<svg"));
    let found = measure(&desk, "pick-1 pick-40 pick-7", false);
    assert_drawn_to_scale(cuts(&answer, [6, 39]), &found, 6000.0);
}

#[test]
#[ignore = "needs Chromium"]
fn bars_are_drawn_to_scale() {
    let desk = Desk::new();
    let (instance, _) = desk.run("generate --periods 2 --products 2 --pieces 6", 0);
    let (answer, found) = render(&desk, &instance);
    assert_drawn_to_scale(cuts(&answer, 0..2), &found, 6000.0);
}
