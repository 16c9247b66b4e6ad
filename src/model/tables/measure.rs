//! The units that people write beside sizes, times, costs and counts.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Measure {
    Size,
    Time,
    Money,
    Count,
}

impl Measure {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Size => "size",
            Self::Time => "time",
            Self::Money => "cost",
            Self::Count => "count",
        }
    }
}

/// A unit, in its usual spelling.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Symbol {
    pub measure: Measure,
    pub name: String,
    /// Millimetres or seconds in one, if it can be converted.
    pub worth: Option<f64>,
}

/// Each unit's spellings in lower case, the usual one first.
#[rustfmt::skip]
const UNITS: &[(Measure, Option<f64>, &str)] = &[
    (Measure::Size, Some(1.0), "mm millimetre millimeter millimetres millimeters milímetros"),
    (Measure::Size, Some(10.0), "cm centimetre centimeter centimetres centimeters centímetros"),
    (Measure::Size, Some(100.0), "dm"),
    (Measure::Size, Some(1000.0), "m metre meter metres meters metros"),
    (Measure::Size, Some(25.4), "in inch inches \" ″ ” '' pol zoll"),
    (Measure::Size, Some(304.8), "ft foot feet ' ′ ’"),
    (Measure::Time, Some(1.0), "s sec secs second seconds seg sek segundos sekunden"),
    (Measure::Time, Some(60.0), "min mins minute minutes minutos minuten"),
    (Measure::Time, Some(3600.0), "h hr hrs hour hours horas heures std stunden"),
    (Measure::Time, None, "days day"),
    (Measure::Time, None, "shifts shift"),
    (Measure::Money, None, "€ eur euro euros"),
    (Measure::Money, None, "$ usd us$ dollar dollars cad c$ ca$ aud a$ au$ nzd nz$ mxn"),
    (Measure::Money, None, "£ gbp"),
    (Measure::Money, None, "R$ brl reais"),
    (Measure::Money, None, "¥ ￥ jpy cny 円 元"),
    (Measure::Money, None, "₹ inr rs"),
    (Measure::Money, None, "CHF fr"),
    (Measure::Money, None, "kr sek nok dkk"),
    (Measure::Money, None, "zł pln"),
    (Measure::Money, None, "Kč czk"),
    (Measure::Money, None, "₽ rub"),
    (Measure::Money, None, "₺ try"),
    (Measure::Money, None, "₩ krw"),
    (Measure::Money, None, "₪ ils"),
    (Measure::Money, None, "R zar"),
    (Measure::Count, Some(1.0), "pcs pc piece pieces unit units un ea each x × stk stück pç pçs off sheets plates bars"),
];

/// Words that multiply a count or a cost.
const MULTIPLES: &str = "k k€ k$ keur teur kusd thousand thousands 000 000s 1000 1000s mil tsd hundreds million millions cent cents ct ¢ pence centavos dozen dozens doz dz pair pairs box boxes pack packs pallet pallets";
/// Words in a heading's brackets that describe a size, and are no unit.
const REMARKS: &str = "l w t h d x y grain finished final net cut raw rough";
/// What a cost may be quoted by, besides the units of size and time.
const BULK: &str = "m² m³ ft² sqm sqft sq square lm kg lb ton tonne";
/// The lengths of a period.
const SPANS: [&str; 5] = [
    "day days d dia tag jour",
    "week weeks wk w semana woche semaine",
    "month months mo mth mês mes monat mois",
    "quarter quarters qtr",
    "year years yr y a annum ano año jahr an",
];

/// Whether `word` is among the space-separated `words`.
pub(super) fn among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

impl Symbol {
    /// The units that `word` may stand for.
    pub fn all(word: &str) -> impl Iterator<Item = Self> {
        let word = word.trim().trim_end_matches('.').to_lowercase();
        UNITS.iter().filter_map(move |&(measure, worth, words)| {
            let name = words.split(' ').next()?;
            (among(words, &word) || name.to_lowercase() == word).then(|| Self {
                measure,
                name: name.into(),
                worth,
            })
        })
    }

    pub fn of(word: &str, measure: Measure) -> Option<Self> {
        Self::all(word).find(|symbol| symbol.measure == measure)
    }
}

/// Whether a `unit` counts in thousands, cents, dozens or the like.
pub(super) fn is_multiple(unit: &str) -> bool {
    words(&unit.to_lowercase()).any(|word| among(MULTIPLES, word))
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let parts = text.split([' ', ',', ';', '(', ')', '[', ']']);
    parts
        .map(|word| word.trim_start_matches('\''))
        .filter(|word| !word.is_empty())
}

/// Whether `text` begins with a unit, as `mm`, `[€]` and `min/week` do.
pub(super) fn is_unit(text: &str) -> bool {
    let head = text.split('/').next().unwrap_or_default();
    let word = words(head).next().unwrap_or(head);
    word == "%" || Symbol::all(word).next().is_some()
}

/// What a text such as `€/week` states.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Stated {
    pub symbol: Option<Symbol>,
    /// The length of a period that it is a rate for.
    pub span: Option<&'static str>,
}

/// Reads the unit of a `measure`, or says what is wrong with it. The text of a heading may be a
/// mere remark, but that `in_cell` must be a unit.
pub(super) fn stated(text: &str, measure: Measure, in_cell: bool) -> Result<Stated, String> {
    let noun = measure.noun();
    let lower = format!(" {}", text.to_lowercase());
    if lower.contains(['%', '‰']) || lower.contains("percent") || lower.contains("per cent") {
        return Err(format!("is a percentage; give the {noun} itself"));
    }
    let lower = lower.replace(" per ", "/").replace(" por ", "/");
    let mut parts = lower.split('/').map(str::trim);
    let head = parts.next().unwrap_or_default();
    let mut stated = Stated::default();
    for word in parts.flat_map(words) {
        let span = SPANS.iter().find(|spellings| among(spellings, word));
        let by_measure = |symbol: Symbol| {
            matches!(symbol.measure, Measure::Size | Measure::Time) && symbol.worth.is_some()
        };
        let by_number = measure != Measure::Count && word.contains(|c: char| c.is_ascii_digit());
        if let Some(spellings) = span {
            stated.span = spellings.split(' ').next();
        } else if by_number || among(BULK, word) || Symbol::all(word).any(by_measure) {
            return Err(format!(
                "is a rate by {word}; give the {noun} of one whole item"
            ));
        }
    }
    let unknown = || Symbol {
        measure,
        name: head.into(),
        worth: None,
    };
    let multiple = is_multiple(head);
    let known = Symbol::of(head, measure).or_else(|| {
        let mut words = words(head).rev().filter(|_| !in_cell);
        words.find_map(|word| Symbol::of(word, measure))
    });
    stated.symbol = match (measure, known) {
        _ if head.is_empty() => None,
        (Measure::Count, _) if multiple => {
            return Err("does not count single items; give their number".into());
        }
        (_, _) if multiple => Some(unknown()),
        (_, Some(symbol)) => Some(symbol),
        (Measure::Size, None) if !in_cell && words(head).any(|word| among(REMARKS, word)) => None,
        (Measure::Size | Measure::Time, None) if !in_cell => Some(unknown()),
        _ if in_cell || Symbol::all(head).any(|other| other.measure != Measure::Count) => {
            return Err(format!(
                "is not in a unit of {noun} that is known; write the number alone"
            ));
        }
        _ => None,
    };
    Ok(stated)
}
