//! The periods that `--periods` chooses.

use std::collections::BTreeSet;

use stairlu::model::Instance;
use stairlu::report::format::printable;

use crate::exit::{Failure, Outcome};

/// The periods in `list`, from 0 and rising. Commas separate periods and ranges such as `2-4`.
pub fn choose(instance: &Instance, list: &str) -> Outcome<Vec<usize>> {
    let names: Vec<String> = (0..instance.periods())
        .map(|t| instance.period_name(t))
        .collect();
    let mut chosen = BTreeSet::new();
    for part in list.split(',') {
        let range = |(at, _)| Some((find(&names, &part[..at])?, find(&names, &part[at + 1..])?));
        let single = find(&names, part).map(|t| (t, t));
        match single.or_else(|| part.match_indices('-').find_map(range)) {
            Some((first, last)) if first <= last => chosen.extend(first..=last),
            _ => {
                return Err(Failure::Input(printable(&format!(
                    "--periods: {part:?} is no period or rising range; the periods are {} to {}",
                    names[0],
                    names[names.len() - 1]
                ))));
            }
        }
    }
    Ok(chosen.into_iter().collect())
}

/// The period with this name, or with this number after a word as in `Week 14`, or else at this
/// position from 1.
fn find(names: &[String], text: &str) -> Option<usize> {
    let text = text.trim().to_lowercase();
    let number = text.parse::<usize>().ok();
    let has_number = |name: &String| {
        number.is_some()
            && name
                .trim_start_matches(|c: char| !c.is_ascii_digit())
                .parse()
                .ok()
                == number
    };
    (names.iter().position(|name| name.to_lowercase() == text))
        .or_else(|| names.iter().position(has_number))
        .or_else(|| number?.checked_sub(1).filter(|&t| t < names.len()))
}
