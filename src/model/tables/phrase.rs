//! Headings of a cut list that are a known name with a word beside it, such as `Part length`,
//! `Länge - roh` and `Nom de la matière`. All texts here are squeezed.

use super::measure::among;

const RAW: &str = "cut cutting raw rough blank gross saw brut brute bruto bruta débit dedébit corte decorte roh zuschnitt grezzo grezza taglio";
const FINISHED: &str =
    "part piece panel final finished finish net overall bbox fini finie finale fertig";
const NAMED: &str = "name code part panel board sheet nomdela nombredel nomedo nomedel";
const TYPED: &str = "type typ art typede tipode tipodo tipodi";
const COUNTED: &str = "total part piece panel required reqd req needed tocut";

/// A term, the one whose names it is made of, and the words that may stand before or after those.
const PHRASES: [(&str, &str, &str); 11] = [
    ("cutting_length", "length", RAW),
    ("cutting_width", "width", RAW),
    ("cutting_thickness", "thickness", RAW),
    ("length", "length", FINISHED),
    ("width", "width", FINISHED),
    ("height", "height", FINISHED),
    ("thickness", "thickness", FINISHED),
    ("thickness", "thickness", "material board sheet"),
    ("material", "material", NAMED),
    ("material_type", "material", TYPED),
    ("quantity", "quantity", COUNTED),
];

/// Names that mean a term only where no column has it more plainly.
const LOOSE: [(&str, &str); 2] = [
    ("quantity", "amount pieces parts"),
    ("thickness", "diameter dia ø"),
];

/// The term that `heading` stands for. `is_name` tells whether a text is a name of a term.
pub(super) fn term(heading: &str, is_name: impl Fn(&str, &str) -> bool) -> Option<&'static str> {
    let is_made_of = |base: &str, word: &str| {
        let rests = [heading.strip_prefix(word), heading.strip_suffix(word)];
        rests.into_iter().flatten().any(|rest| is_name(rest, base))
    };
    let mut phrases = PHRASES.into_iter();
    let phrase = phrases.find(|(_, base, words)| words.split(' ').any(|w| is_made_of(base, w)));
    let loose = LOOSE.into_iter().find(|(_, names)| among(names, heading));
    (phrase.map(|phrase| phrase.0)).or(loose.map(|loose| loose.0))
}
