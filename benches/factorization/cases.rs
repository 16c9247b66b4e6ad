//! The LPs to record: the files that `STAIRLU_BENCH_LPS` names, or else generated combined problems.

use std::path::PathBuf;

use stairlu::glpk::{Factorization, Format, Problem, SolveOptions, Status};
use stairlu::model::{Generator, Program};

use crate::replay::Trace;

/// A run is cut off after so many iterations, or so many times its rows.
const MOST_ITERATIONS: usize = 8_000;
const MOST_ROW_ITERATIONS: usize = 100_000_000;

pub enum Case {
    File(PathBuf),
    /// Periods, products, pieces and patterns.
    Generated([usize; 4]),
}

/// `STAIRLU_BENCH_LPS` lists MPS files and folders of them, apart by colons.
pub fn cases() -> Vec<Case> {
    let Some(list) = std::env::var_os("STAIRLU_BENCH_LPS") else {
        return [[12, 10, 30, 200], [24, 20, 60, 200]]
            .map(Case::Generated)
            .into();
    };
    let files = |path: PathBuf| {
        let Ok(folder) = path.read_dir() else {
            return vec![path];
        };
        let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| {
            file.to_string_lossy()
                .trim_end_matches(".gz")
                .ends_with(".mps")
        });
        files.sort();
        files
    };
    std::env::split_paths(&list)
        .flat_map(files)
        .map(Case::File)
        .collect()
}

impl Case {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path
                .file_name()
                .unwrap()
                .to_string_lossy()
                .split('.')
                .next()
                .unwrap()
                .to_owned(),
            Self::Generated([periods, products, pieces, _]) => {
                format!("combined-{}", periods * (products + pieces + 1))
            }
        }
    }

    fn problem(&self) -> Problem {
        let [periods, products, pieces, patterns] = match self {
            Self::File(path) => {
                return Problem::read(path, Format::FixedMps)
                    .or_else(|_| Problem::read(path, Format::FreeMps))
                    .unwrap();
            }
            Self::Generated(sizes) => *sizes,
        };
        let instance = Generator::new(periods, products, pieces)
            .patterns(patterns)
            .generate()
            .unwrap();
        let (program, mut problem) = (
            Program::new(&instance, instance.patterns().unwrap()),
            Problem::new().unwrap(),
        );
        for &rhs in &program.rhs {
            problem.add_row(rhs..=rhs, &[]).unwrap();
        }
        for (column, &cost) in program.matrix.outer_iterator().zip(&program.costs) {
            let entries: Vec<_> = column.iter().map(|(row, &value)| (row, value)).collect();
            problem.add_column(cost, 0.0.., &entries).unwrap();
        }
        problem
    }

    /// The calls of stock GLPK's primal simplex, with glpsol's settings.
    pub fn trace(&self) -> Trace {
        let mut problem = self.problem();
        problem.set_factorization(Factorization::Stock).unwrap();
        let mut options = SolveOptions::default();
        options.iteration_limit =
            Some((MOST_ROW_ITERATIONS / problem.rows().max(1)).min(MOST_ITERATIONS) as u64);
        Trace::new(stairlu::trace::record(|| {
            let status = problem.solve(&options);
            assert!(
                matches!(status, Ok(Status::Optimal | Status::Limit)),
                "{status:?}"
            );
        }))
    }
}
