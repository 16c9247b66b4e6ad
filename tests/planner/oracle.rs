//! Random instances against stock GLPK on the model with every pattern.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use stairlu::glpk::{Factorization, Problem};
use stairlu::model::{Instance, PieceCounts, Program, Variable};
use stairlu::planner::{Outcome, Resource, Shortfall, Status, solve, solve_separately};

use crate::{assert_close, exported_optimum, parse, settings, stock_optimum};

#[derive(Clone, Copy)]
struct Extras {
    stocks: bool,
    setups: bool,
}

/// A small bar instance with zeros, initial stock, shutdowns and fixed pools thrown in.
fn random_file(rng: &mut ChaCha8Rng, most_demand: u32, extras: Extras) -> Value {
    let (periods, kinds) = (rng.random_range(1..=3), rng.random_range(1..=4));
    let amount =
        |rng: &mut ChaCha8Rng, most: u32| rng.random_bool(0.8) as u32 * rng.random_range(1..=most);
    let series = |rng: &mut ChaCha8Rng, most: u32, unit: f64| -> Vec<f64> {
        (0..periods)
            .map(|_| f64::from(amount(rng, most)) * unit)
            .collect()
    };
    let initial = |rng: &mut ChaCha8Rng| rng.random_bool(0.2) as u32 * amount(rng, 2 * most_demand);
    let pieces: Vec<Value> = (0..kinds)
        .map(|i| {
            json!({"name": format!("p{i}"), "length": rng.random_range(22..=70),
                   "holding_cost": series(rng, 20, 0.125), "initial_stock": initial(rng)})
        })
        .collect();
    let products: Vec<Value> = (0..rng.random_range(1..=2))
        .map(|i| {
            let bill = (0..kinds).map(|piece| (format!("p{piece}"), amount(rng, 3)));
            let bill: Value = bill.filter(|entry| entry.1 > 0).collect();
            json!({"name": format!("i{i}"), "pieces": bill, "demand": series(rng, most_demand, 1.0),
                   "production_cost": series(rng, 9, 1.0), "holding_cost": series(rng, 8, 0.25),
                   "initial_stock": initial(rng)})
        })
        .collect();
    let mut file = json!({"version": 1, "periods": periods, "pieces": pieces, "products": products,
        "stock": {"length": 100, "kerf": amount(rng, 2), "cost": amount(rng, 20)}});
    if rng.random_bool(0.8) {
        file["saw"] = json!({"capacity": series(rng, 12 * most_demand, 1.0),
            "time_per_stock": amount(rng, 2), "time_per_piece": f64::from(amount(rng, 3)) / 10.0});
    }
    if extras.stocks {
        add_stocks(rng, &mut file, most_demand);
    }
    if extras.setups {
        add_setups(rng, &mut file);
    }
    if rng.random_bool(0.3) {
        let all = allowed_patterns(&parse(&file));
        let named = |counts: &PieceCounts| -> Value {
            (counts
                .iter()
                .map(|&(piece, count)| (format!("p{piece}"), count)))
            .collect()
        };
        let some = all
            .iter()
            .enumerate()
            .filter(|(i, _)| *i == 0 || rng.random_bool(0.5));
        file["patterns"] = some.map(|(_, (_, counts))| named(counts)).collect();
    }
    file
}

/// Puts one or two materials of one to three stocks each in the place of the single stock.
fn add_stocks(rng: &mut ChaCha8Rng, file: &mut Value, most_demand: u32) {
    let (periods, materials) = (file["periods"].as_u64().unwrap(), rng.random_range(1..=2));
    let mut stocks = Vec::new();
    for material in 0..materials {
        for number in 0..rng.random_range(1..=3) {
            let mut stock = json!({"name": format!("s{material}{number}"),
                "material": format!("m{material}"), "cost": rng.random_range(0..12),
                "length": if number == 0 { 100 } else { rng.random_range(30..=90) },
                "kerf": rng.random_range(0..3)});
            if rng.random_bool(if number == 0 { 0.3 } else { 0.7 }) {
                let arriving = |_| rng.random_range(0..=2 * most_demand);
                stock["supply"] = (0..periods).map(arriving).collect();
            }
            stocks.push(stock);
        }
    }
    for piece in file["pieces"].as_array_mut().unwrap() {
        piece["material"] = json!(format!("m{}", rng.random_range(0..materials)));
    }
    file.as_object_mut().unwrap().remove("stock");
    file["stocks"] = stocks.into();
}

fn add_setups(rng: &mut ChaCha8Rng, file: &mut Value) {
    let mut some = |most: u32| rng.random_bool(0.6) as u32 * rng.random_range(1..=most);
    for product in file["products"].as_array_mut().unwrap() {
        product["setup_cost"] = json!(some(30));
        product["setup_time"] = json!(some(2));
    }
    if file["saw"].is_object() {
        file["saw"]["setup_time"] = json!(some(2));
    }
    file["saw"]["setup_cost"] = json!(some(12));
}

/// Each as its stock and its pieces.
fn allowed_patterns(instance: &Instance) -> Vec<(usize, PieceCounts)> {
    let mut every = Vec::new();
    for (number, stock) in instance.stocks().iter().enumerate() {
        let mut all = vec![(Vec::new(), stock.length + stock.kerf)];
        let pieces = instance.pieces().iter().enumerate();
        for (index, piece) in pieces.filter(|(_, piece)| piece.material == stock.material) {
            let size = piece.length + stock.kerf;
            for (counts, room) in all.clone() {
                for count in 1..=room / size {
                    let more = [&counts[..], &[(index, count as u32)]].concat();
                    all.push((more, room - count * size));
                }
            }
        }
        every.extend(all.into_iter().skip(1).map(|(counts, _)| (number, counts)));
    }
    every.retain(|(_, counts)| {
        instance
            .patterns()
            .is_none_or(|fixed| fixed.contains(counts))
    });
    every
}

/// The most of a product or a pattern that one set-up allows here, far beyond any tiny demand.
const LONGEST_RUN: f64 = 60.0;

/// The optimum of the model with every pattern, written row by row from its definition, with
/// `factor` times the `extra` time and stock. The relaxed model pays no set-ups.
fn full_optimum(instance: &Instance, whole: bool, extra: &[Shortfall], factor: f64) -> Option<f64> {
    let mut lp = Problem::new().unwrap();
    let (products, pieces, stocks) = (instance.products(), instance.pieces(), instance.stocks());
    let patterns = allowed_patterns(instance);
    let count =
        |counts: &PieceCounts, piece| counts.iter().find(|c| c.0 == piece).map(|c| f64::from(c.1));
    let mut held_before: Vec<usize> = Vec::new();
    for t in 0..instance.periods() {
        let extra = |resource: Resource| -> f64 {
            let here = extra
                .iter()
                .filter(|s| (s.period, s.resource) == (t, resource));
            here.map(|shortfall| shortfall.amount * factor).sum()
        };
        let mut times = Vec::new();
        let mut column = |cost: f64, integer: bool, (setup_cost, setup_time): (f64, f64)| {
            let column = lp.add_column(cost, 0.0..=1e4, &[]).unwrap();
            lp.set_integer(column, integer).unwrap();
            if whole && setup_cost + setup_time > 0.0 {
                let setup = lp.add_column(setup_cost, 0.0..=1.0, &[]).unwrap();
                lp.set_integer(setup, true).unwrap();
                lp.add_row(..=0.0, &[(column, 1.0), (setup, -LONGEST_RUN)])
                    .unwrap();
                times.push((setup, setup_time));
            }
            column
        };
        let made: Vec<_> = (products.iter())
            .map(|p| column(p.production_cost[t], whole, (p.setup_cost[t], p.setup_time)))
            .collect();
        let setup = (
            instance.pattern_setup_cost(),
            instance.saw().map_or(0.0, |s| s.setup_time),
        );
        let cut: Vec<_> = patterns
            .iter()
            .map(|p| column(stocks[p.0].cost, whole, setup))
            .collect();
        let holding = (products.iter().map(|p| p.holding_cost[t]))
            .chain(pieces.iter().map(|p| p.holding_cost[t]))
            .chain(stocks.iter().map(|_| 0.0));
        let held: Vec<_> = holding
            .map(|cost| column(cost, false, (0.0, 0.0)))
            .collect();
        let mut balance = |item: usize, mut entries: Vec<(usize, f64)>, due: f64, initial: u64| {
            entries.push((held[item], -1.0));
            entries.extend(held_before.get(item).map(|&column| (column, 1.0)));
            let rhs = due - if t == 0 { initial as f64 } else { 0.0 };
            lp.add_row(rhs..=rhs, &entries).unwrap();
        };
        let cuts = || patterns.iter().zip(cut.iter().copied());
        for (i, product) in products.iter().enumerate() {
            balance(
                i,
                vec![(made[i], 1.0)],
                product.demand[t] as f64,
                product.initial_stock,
            );
        }
        for (i, piece) in pieces.iter().enumerate() {
            let lots = products.iter().zip(&made);
            let used = lots.filter_map(|(p, &x)| Some((x, -count(&p.pieces, i)?)));
            let gained = cuts().filter_map(|(p, y)| Some((y, count(&p.1, i)?)));
            balance(
                products.len() + i,
                used.chain(gained).collect(),
                0.0,
                piece.initial_stock,
            );
        }
        for (i, stock) in stocks.iter().enumerate() {
            if let Some(supply) = &stock.supply {
                let used = cuts().filter(|(p, _)| p.0 == i).map(|(_, y)| (y, -1.0));
                let arriving = supply[t] as f64 + extra(Resource::Stock(i));
                balance(
                    products.len() + pieces.len() + i,
                    used.collect(),
                    -arriving,
                    0,
                );
            }
        }
        if let Some(saw) = instance.saw() {
            let time = |counts: &PieceCounts| saw.time(counts.iter().map(|c| u64::from(c.1)).sum());
            times.extend(cuts().map(|(p, y)| (y, time(&p.1))));
            lp.add_row(..=saw.capacity[t] + extra(Resource::SawTime), &times)
                .unwrap();
        }
        held_before = held;
    }
    stock_optimum(lp)
}

fn lacks_pieces(outcome: &Outcome) -> bool {
    (outcome.shortfalls.iter()).any(|shortfall| matches!(shortfall.resource, Resource::Piece(_)))
}

#[test]
fn the_lp_optimum_is_that_of_the_model_with_every_pattern() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (mut infeasible, mut short_of_stock) = (0, 0);
    for case in 0..800 {
        let extras = Extras {
            stocks: case % 2 == 1,
            setups: false,
        };
        let file = random_file(rng, 30, extras);
        let (instance, mut settings) = (parse(&file), settings(true));
        settings.factorization = [
            Factorization::Auto,
            Factorization::Static,
            Factorization::Stock,
        ][case % 3];
        let outcome = solve(&instance, &settings).unwrap_or_else(|e| panic!("{e}: {file}"));
        if let Some(optimum) = full_optimum(&instance, false, &[], 0.0) {
            assert_eq!(outcome.status, Status::Optimal, "{file}");
            assert_close(outcome.objective().unwrap(), optimum);
            assert_close(outcome.lp_bound.unwrap(), optimum);
            continue;
        }
        infeasible += 1;
        assert_eq!(outcome.status, Status::Infeasible, "{file}");
        assert!(!outcome.shortfalls.is_empty());
        short_of_stock += usize::from(matches!(outcome.shortfalls[0].resource, Resource::Stock(_)));
        for (factor, enough) in [(1.0 + 1e-9, true), (0.99, false)] {
            let helped = full_optimum(&instance, false, &outcome.shortfalls, factor).is_some();
            assert!(helped == enough || lacks_pieces(&outcome), "{file}");
        }
    }
    assert!((80..500).contains(&infeasible), "{infeasible}");
    assert!(short_of_stock > 10, "{short_of_stock}");
}

/// Compares whole plans, bounds, relaxed plans and exported models with the integer optimum, and
/// returns how many plans were proven.
fn compare_tiny_instances(cases: usize, extras: Extras) -> usize {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let mut proven = 0;
    for _ in 0..cases {
        let file = random_file(rng, 2, extras);
        let instance = parse(&file);
        let run =
            |relax| solve(&instance, &settings(relax)).unwrap_or_else(|e| panic!("{e}: {file}"));
        let (outcome, optimum) = (run(false), full_optimum(&instance, true, &[], 0.0));
        let Some(optimum) = optimum else {
            assert_eq!(outcome.status, Status::Infeasible, "{file}");
            assert!(!outcome.shortfalls.is_empty(), "{file}");
            continue;
        };
        let cost = outcome
            .objective()
            .unwrap_or_else(|| panic!("no plan: {file}"));
        assert!(outcome.lp_bound.unwrap() <= optimum + 1e-6, "{file}");
        assert!(
            (optimum - 1e-6..=optimum * 1.005 + 1e-6).contains(&cost),
            "{cost} {optimum} {file}"
        );
        if outcome.status == Status::Optimal {
            proven += 1;
            assert_close(cost, optimum);
        }
        let exported = exported_optimum(&instance, &outcome, false).unwrap();
        assert!((optimum - 1e-6..=cost + 1e-6).contains(&exported), "{file}");
        let relaxed = run(true);
        let bound = relaxed.objective().unwrap();
        assert!(bound <= optimum + 1e-6, "{file}");
        assert_close(exported_optimum(&instance, &relaxed, true).unwrap(), bound);
        let apart = solve_separately(&instance, &settings(false)).unwrap();
        assert!(
            apart.objective().is_none_or(|apart| apart >= cost - 1e-6),
            "{file}"
        );
    }
    proven
}

#[test]
fn whole_plans_of_tiny_instances_are_the_integer_optimum() {
    for (cases, stocks, setups) in [
        (100, false, false),
        (60, true, false),
        (40, false, true),
        (40, true, true),
    ] {
        let proven = compare_tiny_instances(cases, Extras { stocks, setups });
        assert!(proven > cases / 4, "{proven} of {cases}");
    }
}

#[test]
fn the_public_program_has_the_supply_and_the_set_ups() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let mut compared = 0;
    for _ in 0..30 {
        let extras = Extras {
            stocks: true,
            setups: true,
        };
        let mut file = random_file(rng, 1, extras);
        // Making more than the demand must not pay, since a set-up does not allow it.
        (file["pieces"].as_array_mut().unwrap().iter_mut())
            .for_each(|p| p["holding_cost"] = json!(0));
        let instance = parse(&file);
        let program = Program::on_stocks(&instance, &allowed_patterns(&instance));
        let mut problem = Problem::new().unwrap();
        for &rhs in &program.rhs {
            problem.add_row(rhs..=rhs, &[]).unwrap();
        }
        for (column, entries) in program.matrix.outer_iterator().enumerate() {
            let entries: Vec<_> = entries.iter().map(|(row, &value)| (row, value)).collect();
            problem
                .add_column(program.costs[column], 0.0..=1e4, &entries)
                .unwrap();
            let time = program.variables[column].1 == Variable::SawSlack;
            problem.set_integer(column, !time).unwrap();
        }
        let optimum = full_optimum(&instance, true, &[], 0.0);
        let found = stock_optimum(problem);
        assert_eq!(found.is_some(), optimum.is_some(), "{file}");
        if let Some((found, optimum)) = found.zip(optimum) {
            assert_close(found, optimum);
            compared += 1;
        }
    }
    assert!(compared > 10, "{compared}");
}
