//! Plans an instance file and prints the cut list.
//!
//!     cargo run --release --example plan -- examples/furniture.json

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use stairlu::model::Instance;
use stairlu::planner::{Settings, solve};

fn main() -> Result<(), Box<dyn Error>> {
    let path: PathBuf = std::env::args_os().nth(1).ok_or("name an instance")?.into();
    let instance = Instance::read(&path)?;

    let mut settings = Settings::default();
    settings.time_limit = Some(Duration::from_secs(60));
    let outcome = solve(&instance, &settings)?;

    let Some(plan) = &outcome.plan else {
        for shortfall in &outcome.shortfalls {
            let (period, amount) = (shortfall.period + 1, shortfall.amount);
            eprintln!("period {period} lacks {amount} of {:?}", shortfall.resource);
        }
        return Err(format!("no plan: {:?}", outcome.status).into());
    };
    for (number, period) in (1..).zip(&plan.periods) {
        println!("period {number}: saw time {:.1}", period.saw_time);
        for cut in &period.cuts {
            let name = |&(piece, count): &(usize, u32)| {
                format!("{count} × {}", instance.pieces()[piece].name)
            };
            let pieces: Vec<String> = cut.pieces.iter().map(name).collect();
            println!("{:>6} × [{}]", cut.count, pieces.join(", "));
        }
    }
    println!("cost {:.2}", plan.costs.total());
    if let Some(gap) = outcome.gap() {
        println!("no plan is cheaper by more than {:.2}%", 100.0 * gap);
    }
    Ok(())
}
