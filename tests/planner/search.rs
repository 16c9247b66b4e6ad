//! The search for whole plans, on orders whose optimum is known from how they were made.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use stairlu::glpk::Factorization;
use stairlu::model::{Generator, Instance};
use stairlu::planner::{Resource, Stage, Status, solve, solve_separately};

use crate::{furniture, halves, parse, settings, shortfalls, solved};

/// One period that needs one of each of `pieces`.
fn order(stock: Value, mut pieces: Vec<Value>) -> Instance {
    let names = || (0..pieces.len()).map(|index| format!("p{index}"));
    let bill: Value = names().map(|name| (name, 1)).collect();
    for (index, piece) in pieces.iter_mut().enumerate() {
        piece["name"] = json!(format!("p{index}"));
    }
    parse(&json!({"periods": 1, "stock": stock, "pieces": pieces,
                  "products": [{"name": "job", "pieces": bill, "demand": [1]}]}))
}

#[test]
fn triplets_that_fill_their_bars_exactly_are_put_together_again() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for bars in [15, 20, 30] {
        let mut triplet = |_| {
            let first = rng.random_range(380..=490);
            let second = rng.random_range(250..(1000 - first) / 2);
            [first, second, 1000 - first - second].map(|length| json!({"length": length}))
        };
        let pieces = (0..bars).flat_map(&mut triplet).collect();
        let outcome = solved(&order(json!({"length": 1000, "cost": 1}), pieces), false);
        assert_eq!(
            (outcome.status, outcome.objective()),
            (Status::Optimal, Some(bars.into()))
        );
    }
}

#[test]
fn plates_that_were_cut_up_without_waste_are_put_together_again() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let mut thirds = |side: u32| {
        let [first, second] = [(); 2].map(|()| rng.random_range(side / 5..side * 2 / 5));
        [first, second, side - first - second]
    };
    for _ in 0..3 {
        let mut pieces = Vec::new();
        for width in [thirds(1200), thirds(1200)].concat() {
            pieces.extend(thirds(2400).map(|length| json!({"length": length, "width": width})));
        }
        let plate = json!({"length": 2400, "width": 1200, "cost": 1});
        assert_eq!(solved(&order(plate, pieces), false).objective(), Some(2.0));
    }
}

#[test]
fn pattern_set_ups_thin_out_the_patterns_and_beat_the_plan_that_ignores_them() {
    let instance = Generator::new(6, 4, 16).generate().unwrap();
    let (plain, price) = (
        solved(&instance, false).plan.unwrap(),
        3.0 * instance.stocks()[0].cost,
    );
    let mut file: Value = serde_json::from_str(&instance.to_json()).unwrap();
    file["saw"]["setup_cost"] = json!(price);
    let plan = solved(&parse(&file), false).plan.unwrap();
    let [before, after] =
        [&plain, &plan].map(|p| p.periods.iter().map(|p| p.pattern_setups).sum::<f64>());
    assert!(after < 0.7 * before, "{after} of {before}");
    assert!(plan.costs.total() < plain.costs.total() + 0.9 * price * before);
}

#[test]
fn set_ups_of_both_kinds_leave_a_busy_saw_time_for_long_runs() {
    // Making ahead pays, so the cheapest lots fill the first period's saw to the brim.
    let mut file: Value =
        serde_json::from_str(include_str!("../../examples/furniture.json")).unwrap();
    let plain = solved(&parse(&file), false).plan.unwrap();
    let patterns: f64 = plain.periods.iter().map(|p| p.cuts.len() as f64).sum();
    let lots = plain.periods.iter().flat_map(|p| &p.production);
    let lots = lots.filter(|&&lot| lot > 0.0).count() as f64;
    file["saw"]["setup_cost"] = json!(58);
    for product in file["products"].as_array_mut().unwrap() {
        product["setup_cost"] = json!(300);
    }
    let cost = solved(&parse(&file), false).objective().unwrap();
    assert!(cost < plain.costs.total() + 300.0 * lots + 0.5 * 58.0 * patterns);
}

#[test]
fn a_large_plant_gets_long_runs_without_waiting_for_its_lp() {
    let instance = Generator::new(40, 15, 50).generate().unwrap();
    let (plain, price) = (
        solved(&instance, false).plan.unwrap(),
        instance.stocks()[0].cost,
    );
    let runs: usize = plain.periods.iter().map(|p| p.cuts.len()).sum();
    let mut file: Value = serde_json::from_str(&instance.to_json()).unwrap();
    file["saw"]["setup_cost"] = json!(20.0 * price);
    let outcome = solve(&parse(&file), &settings(false)).unwrap();
    assert!(!outcome.lp_solved && !outcome.stopped);
    assert!(outcome.objective().unwrap() < plain.costs.total() + 20.0 * price * runs as f64);
}

#[test]
fn without_a_plan_the_nearest_states_its_overtime() {
    let instance = parse(&halves(&[2, 2, 19, 2], &[3.0; 4]));
    let outcome = solved(&instance, false);
    assert_eq!(shortfalls(&outcome), [(2, Resource::SawTime, 2.5)]);
    let nearest = outcome.nearest.unwrap();
    assert_eq!(
        nearest
            .periods
            .iter()
            .map(|p| p.overtime.round())
            .sum::<f64>(),
        3.0
    );
    assert!(
        nearest
            .check(&instance)
            .unwrap_err()
            .to_string()
            .contains("the saw needs")
    );
    let longer: Vec<f64> = nearest.periods.iter().map(|p| 3.0 + p.overtime).collect();
    assert_eq!(
        nearest.check(&parse(&halves(&[2, 2, 19, 2], &longer))),
        Ok(())
    );

    let separate = solve_separately(&instance, &settings(false)).unwrap();
    assert_eq!(separate.nearest.unwrap().periods[2].overtime, 7.0);
    assert!(solved(&instance, true).nearest.is_none());
}

#[test]
fn a_saw_with_little_time_to_spare_still_gets_a_plan() {
    // In every period, the saw has the time of a known plan and of five more pieces.
    let mut file: Value =
        serde_json::from_str(include_str!("../../examples/furniture.json")).unwrap();
    for product in file["products"].as_array_mut().unwrap() {
        let demand = product["demand"].as_array().unwrap().iter();
        product["demand"] = demand.map(|due| due.as_u64().unwrap() / 6).collect();
    }
    let plan = solved(&parse(&file), false).plan.unwrap();
    file["saw"]["capacity"] = plan.periods.iter().map(|p| p.saw_time + 2.0).collect();
    let cost = solved(&parse(&file), false).objective().unwrap();
    assert!(cost < 1.03 * plan.costs.total());
}

#[test]
fn the_search_saves_the_last_plate_of_the_furniture_example() {
    let plates = |relax, factorization| {
        let mut settings = settings(relax);
        settings.factorization = factorization;
        let plan = solve(&furniture(), &settings).unwrap().plan.unwrap();
        plan.periods.iter().map(|p| p.stock_used()).sum::<f64>()
    };
    // Each factorization leads to other optimal bases, and a short search can miss from one.
    let fewest = plates(true, Factorization::Auto).ceil();
    let all = [
        Factorization::Auto,
        Factorization::Static,
        Factorization::Stock,
    ];
    assert!(all.into_iter().any(|each| plates(false, each) <= fewest));
}

#[test]
fn a_time_limit_is_used_until_the_gap_is_closed() {
    let mut settings = settings(false);
    settings.time_limit = Some(Duration::from_secs(3600));
    let closed = solve(&parse(&halves(&[4, 6], &[9.0; 2])), &settings).unwrap();
    assert_eq!((closed.status, closed.stopped), (Status::Optimal, false));

    // Only the flag ends this search, after more reports than a whole run without a limit makes.
    let (cancel, reports) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
    settings.cancel = Some(cancel.clone());
    settings.progress = Some(Arc::new(move |progress| {
        let improving = usize::from(progress.stage == Stage::Improving);
        cancel.store(reports.fetch_add(improving, Relaxed) >= 10, Relaxed);
    }));
    let open = solve(&furniture(), &settings).unwrap();
    assert_eq!((open.status, open.stopped), (Status::Feasible, true));
}
