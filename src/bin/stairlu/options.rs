//! Flags that several commands share.

use std::time::Duration;

use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use stairlu::glpk::Factorization;

/// The flags of every command that solves.
#[derive(clap::Args)]
pub struct Common {
    /// Use stairlu's simplex method; off leaves only the factorization replaced
    #[arg(long, value_enum, default_value = "on")]
    kernels: Switch,
    /// Stop a solve after this long, with the best solution so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// Print one JSON object instead of text
    #[arg(long)]
    pub json: bool,
}

impl Common {
    pub fn kernels(&self) -> bool {
        self.kernels == Switch::On
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(clap::Args)]
pub struct Strategy {
    /// The basis factorization
    #[arg(long, default_value = "auto", value_parser = factorization())]
    pub factorization: Factorization,
}

fn factorization() -> impl TypedValueParser<Value = Factorization> {
    let choices = [
        PossibleValue::new("auto").help("stairlu's fastest"),
        PossibleValue::new("static")
            .help("the static column order of Bressan and Oliveira; slow on large LPs"),
        PossibleValue::new("stock").help("GLPK's own code throughout"),
    ];
    PossibleValuesParser::new(choices).try_map(|name| name.parse())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    /// Three decades: never reached, yet safe to add to the clock.
    const LONGEST: f64 = 1e9;
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => Ok(Duration::from_secs_f64(seconds.abs().min(LONGEST))),
        _ => Err("give a number of seconds, 0 or more, such as 30 or 0.5"),
    }
}
