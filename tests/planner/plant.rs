//! Several stocks, their supply, and set-ups, on cases worked by hand.

use serde_json::{Value, json};
use stairlu::planner::{Plan, Resource, Status, solve_separately};

use crate::{assert_close, halves, parse, settings, shortfalls, solved};

/// A table takes a plate of oak for its top and two pine rails. A long bar yields three rails for
/// 10, and an offcut two for 4.
fn tables(demand: &[u64], offcuts: Value) -> Value {
    json!({"periods": demand.len(),
        "stocks": [
            {"name": "long", "material": "pine", "length": 6000, "cost": 10, "kerf": 4},
            {"name": "offcut", "material": "pine", "length": 3800, "cost": 4, "kerf": 4, "supply": offcuts},
            {"name": "board", "material": "oak", "length": 2000, "width": 1000, "cost": 30}],
        "pieces": [
            {"name": "rail", "material": "pine", "length": 1750, "holding_cost": 5},
            {"name": "top", "material": "oak", "length": 1750, "width": 900, "holding_cost": 5}],
        "products": [{"name": "table", "pieces": {"rail": 2, "top": 1}, "demand": demand,
                      "holding_cost": 50}]})
}

/// By period, how many of each of three stocks a plan cuts.
fn stocks_cut(plan: &Plan) -> Vec<[f64; 3]> {
    let mut counts = vec![[0.0; 3]; plan.periods.len()];
    for (period, counts) in plan.periods.iter().zip(&mut counts) {
        period
            .cuts
            .iter()
            .for_each(|cut| counts[cut.stock] += cut.count);
    }
    counts
}

#[test]
fn offcuts_are_used_up_as_they_arrive_and_each_material_has_its_own_stock() {
    let instance = parse(&tables(&[5, 1, 4], json!([2, 5, 0])));
    for relax in [true, false] {
        let separate = solve_separately(&instance, &settings(relax)).unwrap();
        for outcome in [solved(&instance, relax), separate] {
            assert_close(outcome.objective().unwrap(), 20.0 + 7.0 * 4.0 + 300.0);
            let expected = [[2.0, 2.0, 5.0], [0.0, 1.0, 1.0], [0.0, 4.0, 4.0]];
            let found = stocks_cut(&outcome.plan.unwrap());
            for (found, expected) in found.iter().flatten().zip(expected.iter().flatten()) {
                assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
            }
        }
    }
}

#[test]
fn a_shortage_names_the_stock_the_period_and_the_amount() {
    let mut file = tables(&[2, 4, 1], json!(0));
    file["stocks"][2]["supply"] = json!([3, 0, 9]);
    for relax in [true, false] {
        let separate = solve_separately(&parse(&file), &settings(relax)).unwrap();
        for outcome in [solved(&parse(&file), relax), separate] {
            assert_eq!(shortfalls(&outcome), [(1, Resource::Stock(2), 3.0)]);
            assert!(outcome.nearest.is_none());
        }
    }
}

#[test]
fn a_whole_plan_is_short_of_whole_stock() {
    let mut file = halves(&[7], &[99.0]);
    file["stock"]["supply"] = json!(2);
    let short = |relax| shortfalls(&solved(&parse(&file), relax));
    assert_eq!(short(true), [(0, Resource::Stock(0), 1.5)]);
    assert_eq!(short(false), [(0, Resource::Stock(0), 2.0)]);
}

#[test]
fn the_relaxation_of_one_products_set_ups_has_no_gap() {
    // Wagner and Whitin's example of 1958, whose optimum is 864.
    let demand = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56];
    let setups = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114];
    let instance = parse(&json!({"periods": 12, "stock": {"length": 10, "cost": 1},
        "pieces": [{"name": "bar", "length": 10, "holding_cost": 1}],
        "products": [{"name": "item", "pieces": {"bar": 1}, "demand": demand,
                      "holding_cost": 1, "setup_cost": setups}]}));
    let optimum = 864.0 + f64::from(demand.iter().sum::<u32>());
    for relax in [true, false] {
        let outcome = solved(&instance, relax);
        assert_eq!(outcome.status, Status::Optimal);
        assert_close(outcome.objective().unwrap(), optimum);
        assert_close(outcome.plan.unwrap().costs.setup, 579.0);
        let separate = solve_separately(&instance, &settings(relax)).unwrap();
        assert_close(separate.objective().unwrap(), optimum);
    }
}

/// 20 halves are due in each of two periods. A set-up of the saw costs 25 and takes 3.
fn with_pattern_setups(capacity: f64) -> Value {
    let mut file = halves(&[20, 20], &[capacity; 2]);
    file["saw"]["setup_cost"] = json!(25);
    file["saw"]["setup_time"] = json!(3);
    file
}

#[test]
fn a_run_is_cut_ahead_to_save_a_set_up_if_the_saw_has_time() {
    // 20 bars and 40 items cost 320, and holding 20 halves costs 20.
    for (capacity, setups, cost) in [(23.0, 25.0, 365.0), (22.0, 50.0, 370.0)] {
        let outcome = solved(&parse(&with_pattern_setups(capacity)), false);
        assert_eq!(outcome.objective(), Some(cost));
        assert!(outcome.lp_bound.unwrap() > 345.0);
        assert_eq!(outcome.plan.unwrap().costs.setup, setups);
    }
    let short = solved(&parse(&with_pattern_setups(12.0)), false);
    assert_eq!(shortfalls(&short)[0], (0, Resource::SawTime, 1.0));
}

#[test]
fn the_check_demands_the_supply_the_material_and_the_set_ups() {
    let mut file = tables(&[5], json!(2));
    file["products"][0]["setup_cost"] = json!(7);
    file["saw"] = json!({"capacity": 20, "time_per_stock": 1, "setup_time": 3, "setup_cost": 1});
    let plan = solved(&parse(&file), false).plan.unwrap();
    assert_eq!((plan.costs.setup, plan.periods[0].saw_time), (10.0, 18.0));
    let refusal = |plan: &Plan, file: &Value| plan.check(&parse(file)).unwrap_err().to_string();

    for (place, value, words) in [
        (
            "/stocks/1/supply",
            1,
            r#"period 1: stock "offcut": 1 too few"#,
        ),
        ("/saw/setup_time", 4, "the saw needs 21"),
        ("/saw/setup_cost", 2, "it costs"),
        ("/products/0/setup_cost", 8, "it costs"),
    ] {
        let mut other = file.clone();
        *other.pointer_mut(place).unwrap() = json!(value);
        assert!(refusal(&plan, &other).contains(words), "{place}");
    }
    type Damage = fn(&mut Plan);
    let damages: [(Damage, &str); 4] = [
        (
            |plan| plan.periods[0].cuts[0].stock = 0,
            "not of the material",
        ),
        (|plan| plan.periods[0].cuts[0].stock = 3, "stock is unknown"),
        (
            |plan| plan.periods[0].pattern_setups = 2.0,
            "sets up 3 patterns",
        ),
        (
            |plan| plan.periods[0].product_setups[0] = 0.0,
            "on 0 set-ups",
        ),
    ];
    for (damage, words) in damages {
        let mut damaged = plan.clone();
        damage(&mut damaged);
        assert!(refusal(&damaged, &file).contains(words), "{words}");
    }
}
