//! Solves an MPS file on stock GLPK and on stairlu: `cargo run --release --example glpk model.mps`.

use stairlu::glpk::{Error, Factorization, Format, Problem, SolveOptions};

fn main() -> Result<(), Error> {
    let Some(path) = std::env::args_os().nth(1) else {
        return Err(Error::Invalid("name an MPS file".to_owned()));
    };
    for factorization in [Factorization::Stock, Factorization::Auto] {
        let mut problem = Problem::read(&path, Format::FixedMps)
            .or_else(|_| Problem::read(&path, Format::FreeMps))?;
        problem.set_factorization(factorization)?;
        let status = problem.solve(&SolveOptions::default())?;
        let work = problem.statistics()?;
        println!(
            "{factorization:5} {status}, objective {}, {} iterations, {:.3} s in {} factorizations and {} solves",
            problem.objective()?,
            problem.iterations(),
            work.seconds,
            work.factorizations,
            work.solves,
        );
    }
    Ok(())
}
