//! Periods headed by numbers, weeks, months or dates: their order, and their names.

use std::collections::HashMap;

use super::label::{self, squeeze};
use super::measure::among;

const MONTHS: [&str; 12] = [
    "january janeiro enero janvier januar jänner gennaio januari",
    "february fevereiro febrero février fevrier februar febbraio februari",
    "march março marco marzo mars märz mrz maart mrt",
    "april abril avril aprile",
    "may maio mayo mai maggio mei",
    "june junho junio juin juni giugno",
    "july julho julio juillet juli luglio",
    "august agosto août aout augustus",
    "september setembro septiembre septembre settembre",
    "october outubro octubre octobre oktober ottobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre décembre decembre dezember dicembre",
];
/// Words around a date that say nothing of its order.
const FILLERS: &str = "w c e wc we week of ending commencing de st nd rd th t to wk mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday";
/// Words beside a period that say nothing of it.
const IDLE: &str = "demand orders forecast qty quantity no nr number";
/// The years that two digits after a week or a quarter are taken for.
const SHORT_YEARS: std::ops::Range<u64> = 20..60;
/// Days to a month and to a year, in a count that only has to keep dates in order.
const MONTH_DAYS: u64 = 31;
const YEAR_DAYS: u64 = 12 * MONTH_DAYS;
/// The years 2000 to 2099 as spreadsheets count days, and show them in a cell that lost its format.
const SERIAL_DAYS: std::ops::Range<u64> = 36_526..73_051;

/// What a heading counts in.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Period,
    Day,
    Week,
    Month,
    Quarter,
    MonthName,
    Date,
}

impl Step {
    fn named(word: &str) -> Option<Self> {
        [
            (Self::Period, "period demand p t período periodo periode"),
            (Self::Day, "day dia día tag"),
            (Self::Week, "week w s wk kw cw semana sem woche semaine"),
            (Self::Month, "month m mês mes monat mois"),
            (Self::Quarter, "quarter q"),
        ]
        .into_iter()
        .find_map(|(step, words)| among(words, word).then_some(step))
    }

    /// Whether a year can end with this number.
    fn ends_year(self, number: u64) -> bool {
        match self {
            Self::Period | Self::Week => matches!(number, 52 | 53),
            Self::Month | Self::MonthName => number == 12,
            Self::Quarter => number == 4,
            Self::Day | Self::Date => false,
        }
    }
}

/// One way to read a heading.
#[derive(Debug, Clone, Copy)]
struct Moment {
    step: Step,
    year: Option<u64>,
    /// Its place in the year, or among all periods.
    number: u64,
}

fn month(word: &str) -> Option<u64> {
    let begins = |names: &&str| names.split(' ').any(|name| name.starts_with(word));
    let at = MONTHS.iter().position(begins)?;
    (word.chars().count() >= 3).then_some(at as u64 + 1)
}

fn date(year: Option<u64>, month: u64, day: u64) -> Option<Moment> {
    ((1..=12).contains(&month) && (1..=MONTH_DAYS).contains(&day)).then(|| Moment {
        step: Step::Date,
        year,
        number: (month - 1) * MONTH_DAYS + day,
    })
}

/// A week with its date, as in `Week 14 30 Mar`, or the last day of a range, as in `5-11 Jan`,
/// `Jan 5-11` and `26 Jan-1 Feb`. `names` are those of its `words` that should be months.
fn spanning(heading: &str, words: &[String], names: &[&str], numbers: &[u64]) -> Option<Moment> {
    let months: Vec<u64> = names
        .iter()
        .map(|name| month(name))
        .collect::<Option<_>>()?;
    let (year, days) = match numbers.split_last()? {
        (&year, days) if is_year(year) => (Some(year), days),
        _ => (None, numbers),
    };
    let pairs = || {
        words
            .windows(2)
            .map(|pair| pair.iter().all(|word| word.parse::<u64>().is_ok()))
    };
    let (step, side_by_side) = (Step::named(&words[0]), pairs().position(|both| both));
    let is_range = heading.matches(['-', '–']).count() == 1 || heading.contains(" to ");
    match (step, &months[..], days) {
        (Some(step), [_] | [_, _], &[number, ..])
            if days.len() > 1 && words[1].parse() == Ok(number) =>
        {
            Some(Moment {
                step,
                year: None,
                number,
            })
        }
        (_, &[month], &[first, last])
            if is_range
                && !is_year(first)
                && side_by_side.is_some_and(|at| words[at].parse() == Ok(first)) =>
        {
            date(year, month, last)
        }
        (_, &[_, month], &[_, last]) if is_range => date(year, month, last),
        _ => None,
    }
}

fn is_year(number: u64) -> bool {
    (1900..2200).contains(&number)
}

/// A heading read with the day first, and with the month first. `Jan 26` is a month in the one
/// reading and a date in the other.
fn readings(heading: &str) -> [Option<Moment>; 2] {
    const LONGEST: usize = 100;
    if heading.len() > LONGEST {
        return [None; 2];
    }
    let words = label::words(label::split_bracket(heading).0);
    let mut numbers: Vec<u64> = words.iter().filter_map(|word| word.parse().ok()).collect();
    let mut names: Vec<&str> = words.iter().map(|word| &**word).collect();
    names.retain(|word| word.parse::<u64>().is_err());
    if names.len() > 1 {
        names.retain(|word| !among(IDLE, word));
    }
    if heading.contains(':') {
        numbers.truncate(3); // The time of day.
    }
    let at = |step, year, number| Some(Moment { step, year, number });
    let step = match names[..] {
        [word] => Step::named(word),
        _ => None,
    };
    match (step, &numbers[..]) {
        (None, &[serial]) if names.is_empty() && SERIAL_DAYS.contains(&serial) => {
            return [at(Step::Date, Some(0), serial); 2];
        }
        (None, &[number]) if names.is_empty() => return [at(Step::Period, None, number); 2],
        (Some(step), &[number]) => return [at(step, None, number); 2],
        (Some(step), &[year, number] | &[number, year]) if is_year(year) => {
            return [at(step, Some(year), number); 2];
        }
        (Some(step), &[number, year]) if SHORT_YEARS.contains(&year) => {
            return [at(step, Some(year), number), date(None, number, year)];
        }
        _ => {}
    }
    names.retain(|word| !among(FILLERS, word));
    if let Some(moment) = spanning(heading, &words, &names, &numbers) {
        return [Some(moment); 2];
    }
    let named = match names[..] {
        [] => None,
        [word] if month(word).is_some() => month(word),
        _ => return [None; 2],
    };
    let month_of =
        |year, month| at(Step::MonthName, year, month).filter(|_| (1..=12).contains(&month));
    match (named, &numbers[..]) {
        (Some(month), []) => [month_of(None, month); 2],
        (Some(month), &[year]) if is_year(year) => [month_of(Some(year), month); 2],
        (Some(month), &[day]) if words[0] != names[0] => [date(None, month, day); 2],
        (Some(month), &[either]) => [month_of(Some(either), month), date(None, month, either)],
        (Some(month), &[year, day]) if is_year(year) => [date(Some(year), month, day); 2],
        (Some(month), &[day, year]) => [date(Some(year), month, day); 2],
        (None, &[year, month] | &[month, year]) if is_year(year) => {
            [month_of(Some(year), month); 2]
        }
        (None, &[a, b]) => [date(None, b, a), date(None, a, b)],
        (None, &[year, month, day]) if is_year(year) => [date(Some(year), month, day); 2],
        (None, &[a, b, year]) => [date(Some(year), b, a), date(Some(year), a, b)],
        _ => [None; 2],
    }
}

pub(super) fn is_period(heading: &str) -> bool {
    readings(heading).iter().any(Option::is_some)
}

/// Whether `heading` counts periods, and is no month or date.
pub(super) fn is_numbered(heading: &str) -> bool {
    readings(heading)[0].is_some_and(|moment| !matches!(moment.step, Step::MonthName | Step::Date))
}

impl Moment {
    /// Whether `next` can be the period after this one. Only dates may leave gaps.
    fn precedes(self, next: Self) -> bool {
        let years = self.year.zip(next.year);
        if self.step == Step::Date {
            let ahead = (next.number + YEAR_DAYS - self.number) % YEAR_DAYS;
            return match years {
                Some((year, later)) => {
                    (year, self.number) < (later, next.number) && later - year <= 1
                }
                None => (1..YEAR_DAYS / 2).contains(&ahead),
            };
        }
        let wraps = next.number == 1 && self.step.ends_year(self.number);
        (wraps || next.number.checked_sub(1) == Some(self.number))
            && years.is_none_or(|(year, later)| later.checked_sub(year) == Some(wraps.into()))
    }
}

/// A heading, by its position, and what is wrong with it.
pub(super) type Misfit = (usize, String);

/// The positions of `moments` in the order of time. Columns that are out of order are sorted if
/// `may_sort`.
fn order(moments: &[Moment], headings: &[&str], may_sort: bool) -> Result<Vec<usize>, Misfit> {
    let mut order: Vec<usize> = (0..moments.len()).collect();
    let gap = |order: &[usize]| {
        (1..order.len()).find(|&i| !moments[order[i - 1]].precedes(moments[order[i]]))
    };
    if may_sort && gap(&order).is_some() {
        order.sort_by_key(|&i| (moments[i].year, moments[i].number));
        // November to February sorts as January, February, November, December.
        if let Some(at) = gap(&order) {
            let turned = [&order[at..], &order[..at]].concat();
            if gap(&turned).is_none() {
                order = turned;
            }
        }
    }
    let Some(at) = gap(&order) else {
        return Ok(order);
    };
    let (before, after) = (order[at - 1], order[at]);
    let (last, next) = (moments[before], moments[after]);
    let message = if (last.year, last.number) == (next.year, next.number) {
        format!(
            "{:?} is a second {} column; remove one",
            headings[after], headings[before]
        )
    } else if last.step == Step::Date {
        format!(
            "{:?} does not come after {:?}; put the dates in order",
            headings[after], headings[before]
        )
    } else if last.step == Step::Period {
        format!(
            "found period {} but expected period {}; number the periods without gaps",
            next.number,
            last.number.saturating_add(1)
        )
    } else {
        format!(
            "{:?} does not follow {:?}; give every period a column, even if nothing is due",
            headings[after], headings[before]
        )
    };
    Err((after, message))
}

/// The periods of the demand table.
#[derive(Debug, Clone, Default)]
pub(super) struct Calendar {
    pub periods: usize,
    /// Their headings, unless those count from 1.
    pub names: Option<Vec<String>>,
    /// The length of one, if the headings tell it.
    pub span: Option<&'static str>,
    /// The periods, from 1, by their squeezed names, and by the numbers in their headings.
    by_name: HashMap<String, usize>,
    by_number: HashMap<u64, usize>,
}

impl Calendar {
    /// The calendar of `headings`, which are periods, and their positions in the order of time.
    pub fn new(headings: &[&str]) -> Result<(Self, Vec<usize>), Misfit> {
        let all: Vec<_> = headings.iter().map(|heading| readings(heading)).collect();
        let kind = |step| matches!(step, Step::MonthName | Step::Date).then_some(step);
        let reading = |way: usize| -> Result<Vec<Moment>, Misfit> {
            let first = all[0][way].map(|moment| kind(moment.step));
            let like_first = |(i, both): (usize, &[Option<Moment>; 2])| {
                both[way].filter(|moment| Some(kind(moment.step)) == first).ok_or_else(|| {
                    let (this, other) = (headings[i], headings[0]);
                    (i, format!("{this:?} is another kind of period than {other:?}; head all periods alike, or this column \"note\""))
                })
            };
            all.iter().enumerate().map(like_first).collect()
        };
        let attempt = |way, may_sort| {
            let moments = reading(way)?;
            let order = order(&moments, headings, may_sort)?;
            Ok((moments, order))
        };
        // Dates that read in two ways cannot be sorted.
        let differ =
            |[a, b]: &[Option<Moment>; 2]| a.zip(*b).is_some_and(|(a, b)| a.number != b.number);
        let may_sort = !all.iter().any(differ) || reading(0).is_err() || reading(1).is_err();
        let (moments, order) = attempt(0, may_sort).or_else(|misfit: Misfit| {
            attempt(1, may_sort).map_err(|other| if reading(0).is_ok() { misfit } else { other })
        })?;

        let first = moments[order[0]];
        let mut calendar = Self {
            periods: order.len(),
            span: match first.step {
                Step::Day => Some("day"),
                Step::Week => Some("week"),
                Step::Month | Step::MonthName => Some("month"),
                Step::Quarter => Some("quarter"),
                Step::Date => spacing(order.iter().map(|&i| moments[i].number)),
                Step::Period => None,
            },
            ..Self::default()
        };
        let mut names = Vec::new();
        let mut seen = HashMap::new();
        for (period, &i) in (1..).zip(&order) {
            // A second year repeats the headings of the first.
            let times = seen
                .entry(headings[i])
                .and_modify(|times| *times += 1)
                .or_insert(1);
            let name = match *times {
                1 => headings[i].into(),
                times => format!("{} ({times})", headings[i]),
            };
            calendar.by_name.insert(squeeze(&name), period);
            if kind(first.step).is_none() {
                calendar
                    .by_number
                    .entry(moments[i].number)
                    .or_insert(period);
            }
            names.push(name);
        }
        let from_one = kind(first.step).is_none()
            && (1..)
                .zip(&order)
                .all(|(t, &i)| moments[i].number == t && moments[i].year.is_none());
        calendar.names = (!from_one).then_some(names);
        Ok((calendar, order))
    }

    /// The period, from 1, that the squeezed `ending` of a label such as `saw_capacity_4` names.
    pub fn period(&self, ending: &str) -> Result<Option<usize>, String> {
        let position = |text: &str| text.parse::<usize>().ok();
        let named = self.by_name.get(ending).copied();
        let headed =
            position(ending).and_then(|number| self.by_number.get(&(number as u64)).copied());
        let within = position(ending).filter(|t| (1..=self.periods).contains(t));
        if let (Some(headed), Some(within), Some(names)) = (headed, within, &self.names)
            && headed != within
        {
            let [headed, within] = [headed, within].map(|t| (&names[t - 1], t));
            return Err(format!(
                "{ending} could mean {:?} or {:?}; end the name in period_{} for the one, or in period_{} for the other",
                headed.0, within.0, headed.1, within.1
            ));
        }
        let counted = ending.strip_prefix("period").and_then(position);
        Ok(named.or(headed).or(counted).or(position(ending)))
    }
}

/// The length of a period, if most of these days lie that far apart.
fn spacing(days: impl Iterator<Item = u64>) -> Option<&'static str> {
    let days: Vec<u64> = days.collect();
    let steps = days
        .windows(2)
        .map(|pair| (pair[1] + YEAR_DAYS - pair[0]) % YEAR_DAYS);
    match steps.min()? {
        1 => Some("day"),
        7 => Some("week"),
        28..=34 => Some("month"),
        _ => None,
    }
}

/// Whether `heading` is within a slip of a month's name.
pub(super) fn is_like_month(heading: &str) -> bool {
    let heading = label::plain(heading);
    let names = MONTHS.iter().filter_map(|names| names.split(' ').next());
    let mut names = names.flat_map(|name| [name, &name[..3]]);
    heading.len() < 12 && names.any(|name| strsim::damerau_levenshtein(&heading, name) <= 1)
}
