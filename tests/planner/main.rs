//! The planner against stock GLPK on the full model, and against cases worked by hand.

mod oracle;
mod plant;
mod search;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::{Value, json};
use stairlu::glpk::{self, Factorization, Format, Problem, SolveOptions};
use stairlu::model::{Generator, Instance};
use stairlu::planner::{
    Outcome, Plan, Progress, Resource, Settings, Status, solve, solve_separately,
};

fn parse(file: &Value) -> Instance {
    Instance::from_json(&file.to_string()).unwrap()
}

fn settings(relax: bool) -> Settings {
    let mut settings = Settings::default();
    settings.relax = relax;
    settings
}

fn solved(instance: &Instance, relax: bool) -> Outcome {
    solve(instance, &settings(relax)).unwrap()
}

/// The plan of a run that is cancelled as soon as it has one.
fn first_plan(instance: &Instance) -> Plan {
    let (mut settings, cancel) = (settings(false), Arc::new(AtomicBool::new(false)));
    settings.cancel = Some(cancel.clone());
    settings.progress = Some(Arc::new(move |progress| {
        cancel.store(progress.objective.is_some(), Relaxed);
    }));
    solve(instance, &settings).unwrap().plan.unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let close = (found - expected).abs() <= 1e-7 * expected.abs() + 1e-12;
    assert!(close, "{found} is not {expected}");
}

fn furniture() -> Instance {
    Instance::from_json(include_str!("../../examples/furniture.json")).unwrap()
}

fn stock_optimum(mut problem: Problem) -> Option<f64> {
    problem.set_factorization(Factorization::Stock).unwrap();
    match problem.solve(&SolveOptions::default()).unwrap() {
        glpk::Status::Optimal => Some(problem.objective().unwrap()),
        glpk::Status::Infeasible => None,
        other => panic!("stock GLPK ended with {other}"),
    }
}

/// The optimum of an outcome's exported model, by stock GLPK.
fn exported_optimum(instance: &Instance, outcome: &Outcome, relax: bool) -> Option<f64> {
    let file = tempfile::NamedTempFile::new().unwrap();
    outcome.write_mps(instance, file.as_file()).unwrap();
    let model = Problem::read(file.path(), Format::FreeMps).unwrap();
    assert_eq!(model.integer_columns() == 0, relax);
    stock_optimum(model)
}

#[test]
fn larger_instances_agree_under_every_factorization_and_round_closely() {
    let generated = [
        Generator::new(8, 5, 20),
        Generator::new(6, 2, 5).patterns(60),
    ];
    for instance in generated.map(|generator| generator.generate().unwrap()) {
        let whole = solved(&instance, false);
        assert!(whole.plan.as_ref().unwrap().whole && whole.gap().unwrap() < 0.002);
        for factorization in [Factorization::Static, Factorization::Stock] {
            let mut settings = settings(true);
            settings.factorization = factorization;
            let outcome = solve(&instance, &settings).unwrap();
            assert_close(outcome.objective().unwrap(), whole.lp_bound.unwrap());
            let work = outcome.factorization;
            assert!(work.solves > 0 && work.fallbacks == 0);
            assert_eq!(
                work.stock_factorizations > 0,
                factorization == Factorization::Stock
            );
        }
    }
}

/// One product of one piece. A bar yields two pieces, costs 10, and takes 1 on the saw.
fn halves(demand: &[u64], capacity: &[f64]) -> Value {
    json!({"version": 1, "periods": demand.len(), "stock": {"length": 100, "cost": 10},
        "saw": {"capacity": capacity, "time_per_stock": 1, "time_per_piece": 0},
        "pieces": [{"name": "half", "length": 50, "holding_cost": 1}],
        "products": [{"name": "item", "pieces": {"half": 1}, "demand": demand,
                      "production_cost": 3, "holding_cost": 2}]})
}

fn shortfalls(outcome: &Outcome) -> Vec<(usize, Resource, f64)> {
    assert_eq!(outcome.status, Status::Infeasible);
    let rounded = |amount: f64| (amount * 1e6).round() / 1e6;
    let all = outcome.shortfalls.iter();
    all.map(|s| (s.period, s.resource, rounded(s.amount)))
        .collect()
}

#[test]
fn a_shortfall_is_charged_to_the_period_that_has_it() {
    let instance = parse(&halves(&[2, 2, 19, 2], &[3.0; 4]));
    assert_eq!(
        shortfalls(&solved(&instance, true)),
        [(2, Resource::SawTime, 2.5)]
    );
}

#[test]
fn a_saw_that_only_mixed_patterns_fit_is_not_infeasible() {
    let mut file = halves(&[10], &[10.0]);
    file["pieces"] = json!([{"name": "long", "length": 60, "holding_cost": 0},
                            {"name": "short", "length": 40, "holding_cost": 0}]);
    file["products"][0]["pieces"] = json!({"long": 1, "short": 1});
    let outcome = solved(&parse(&file), false);
    assert_eq!(
        (outcome.status, outcome.objective()),
        (Status::Optimal, Some(130.0))
    );

    file["patterns"] = json!([{"long": 1}]);
    assert_eq!(
        shortfalls(&solved(&parse(&file), false)),
        [(0, Resource::Piece(1), 10.0)]
    );
}

#[test]
fn half_a_bar_of_saw_time_allows_only_a_relaxed_plan() {
    let instance = parse(&halves(&[3], &[1.5]));
    assert_close(solved(&instance, true).objective().unwrap(), 24.0);
    assert_eq!(
        shortfalls(&solved(&instance, false)),
        [(0, Resource::SawTime, 0.5)]
    );
}

#[test]
fn separate_planning_wastes_offcuts_and_overruns_the_saw() {
    let separately = |file: &Value| solve_separately(&parse(file), &settings(false)).unwrap();
    // Together, the first bar's second half is held for 1 instead of being thrown away.
    let odd = halves(&[1, 1], &[5.0; 2]);
    assert_eq!(separately(&odd).objective(), Some(26.0));
    assert_eq!(solved(&parse(&odd), false).objective(), Some(17.0));

    let peak = halves(&[0, 14], &[5.0; 2]);
    assert_eq!(
        shortfalls(&separately(&peak)),
        [(1, Resource::SawTime, 2.0)]
    );
    assert_eq!(solved(&parse(&peak), false).objective(), Some(116.0));
}

/// Multiplies every number under one of `keys`.
fn scale(value: &mut Value, keys: &[&str], factor: f64, inside: bool) {
    match value {
        Value::Number(number) if inside => *value = json!(number.as_f64().unwrap() * factor),
        Value::Array(items) => items
            .iter_mut()
            .for_each(|v| scale(v, keys, factor, inside)),
        Value::Object(map) => {
            (map.iter_mut()).for_each(|(key, v)| scale(v, keys, factor, keys.contains(&&key[..])))
        }
        _ => {}
    }
}

#[test]
fn units_of_money_time_and_quantity_do_not_matter() {
    let instance = Generator::new(5, 4, 12).generate().unwrap();
    let optimum = solved(&instance, true).objective().unwrap();
    let money = &["cost", "production_cost", "holding_cost"][..];
    let time = &["capacity", "time_per_stock", "time_per_piece"][..];
    let quantity = &["demand", "capacity"][..];
    for (keys, factor, on_cost) in [
        (money, 1e-8, 1e-8),
        (money, 1e9, 1e9),
        (time, 1e-8, 1.0),
        (time, 1e7, 1.0),
        (quantity, 4e6, 4e6),
    ] {
        let mut file: Value = serde_json::from_str(&instance.to_json()).unwrap();
        scale(&mut file, keys, factor, false);
        for relax in [true, false] {
            let outcome = solved(&parse(&file), relax);
            assert_close(outcome.lp_bound.unwrap(), optimum * on_cost);
            assert!(outcome.gap().unwrap() < 0.002);
        }
    }
}

#[test]
fn a_prohibitive_cost_does_not_blur_the_others() {
    let instance = Generator::new(5, 4, 12).generate().unwrap();
    let optimum = |cost: f64| {
        let mut file: Value = serde_json::from_str(&instance.to_json()).unwrap();
        file["products"][0]["production_cost"][3] = json!(cost);
        file["pieces"][0]["holding_cost"][1] = json!(cost);
        solved(&parse(&file), true).objective().unwrap()
    };
    assert_close(optimum(1e12), optimum(200.0));
}

#[test]
fn the_exported_model_has_the_plans_optimum_whatever_the_names() {
    let mut odd = halves(&[3, 4], &[5.0; 2]);
    let name = format!("Pé de\nmesa 'MARKER' *{}", "é".repeat(500));
    odd["pieces"][0]["name"] = json!(name);
    odd["products"][0]["pieces"] = json!({name: 1});
    odd["products"][0]["name"] = json!("\r\nENDATA\n");
    let short = parse(&halves(&[30], &[5.0]));
    for (instance, relax) in [
        (furniture(), true),
        (parse(&odd), true),
        (parse(&odd), false),
        (short, true),
    ] {
        let outcome = solved(&instance, relax);
        match exported_optimum(&instance, &outcome, relax) {
            Some(optimum) => assert_close(outcome.objective().unwrap(), optimum),
            None => assert_eq!(outcome.status, Status::Infeasible),
        }
    }
}

#[test]
fn the_check_names_what_is_wrong_with_a_plan() {
    let instance = furniture();
    let plan = first_plan(&instance);
    assert_eq!(plan.check(&instance), Ok(()));
    type Damage = fn(&mut Plan);
    let damages: [(Damage, &str); 10] = [
        (|plan| drop(plan.periods.pop()), "periods"),
        (|plan| plan.periods[0].production.fill(0.0), "too few"),
        (
            |plan| plan.periods[0].cuts[0].count += 0.5,
            "not a whole number",
        ),
        (|plan| plan.periods[0].cuts[0].count += 1e4, "the saw needs"),
        (
            |plan| plan.periods[0].pieces_held[0] += 1.0,
            "are left, not",
        ),
        (
            |plan| plan.periods[0].cuts[0].pieces[0].1 += 1,
            "other pieces",
        ),
        (
            |plan| plan.periods[0].cuts[0].layout.placements[0].length -= 1,
            "wrong size",
        ),
        (
            |plan| plan.periods[0].cuts[0].layout.strips[0].breadth += 1,
            "strips do not fit",
        ),
        (
            |plan| plan.periods[0].cuts[0].layout.strips[0].breadth -= 1,
            "outside its strip",
        ),
        (|plan| plan.costs.stock -= 0.01, "it costs"),
    ];
    for (damage, words) in damages {
        let mut damaged = plan.clone();
        damage(&mut damaged);
        let message = damaged.check(&instance).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_check_demands_the_kerf() {
    let mut file = halves(&[2], &[5.0]);
    let plan = solved(&parse(&file), false).plan.unwrap();
    file["stock"] = json!({"length": 101, "kerf": 1, "cost": 10});
    let message = plan.check(&parse(&file)).unwrap_err().to_string();
    assert_eq!(message, "period 1: cut 1: its pieces overlap or stick out");
}

#[test]
fn cancelling_at_any_step_leaves_a_valid_plan_and_bound() {
    let instance = Generator::new(6, 4, 14).generate().unwrap();
    let optimum = solved(&instance, true).objective().unwrap();
    for (steps, relax) in (0..12).flat_map(|steps| [(steps, false), (steps, true)]) {
        let (cancel, seen) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
        let last = Arc::new(Mutex::new(Progress::default()));
        let mut settings = settings(relax);
        settings.cancel = Some(cancel.clone());
        let shown = last.clone();
        settings.progress = Some(Arc::new(move |progress| {
            *shown.lock().unwrap() = *progress;
            cancel.store(seen.fetch_add(1, Relaxed) >= steps, Relaxed);
        }));
        let outcome = solve(&instance, &settings).unwrap();
        assert!(outcome.stopped || steps > 0);
        assert!(outcome.lp_bound.unwrap() <= optimum * (1.0 + 1e-9));
        assert!(outcome.lp_bound.unwrap() >= optimum * 0.9);
        let shown = last.lock().unwrap().objective;
        assert!(relax || shown.is_some() && outcome.objective() <= shown);
        if let Some(plan) = outcome.plan {
            assert_eq!(plan.check(&instance), Ok(()));
            assert!(plan.costs.total() >= optimum * (1.0 - 1e-9));
        }
    }
}

#[test]
fn no_time_gives_a_bound_and_no_plan() {
    let mut settings = settings(false);
    settings.time_limit = Some(Duration::ZERO);
    let outcome = solve(&furniture(), &settings).unwrap();
    assert_eq!((outcome.status, outcome.stopped), (Status::Limit, true));
    assert!(outcome.plan.is_none());
    assert!(outcome.lp_bound.unwrap() <= solved(&furniture(), true).objective().unwrap());
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let instance = Generator::new(20, 6, 24).generate().unwrap();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let outcome = pool.unwrap().install(|| solved(&instance, false));
        (outcome.plan, outcome.iterations, outcome.lp_bound)
    };
    assert!(on(1) == on(3));
}
