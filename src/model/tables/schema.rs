//! The names of the tables, of their columns and of the settings.

use super::calendar::Calendar;
use super::label::{self, plain, squeeze};
use super::measure::Measure;
use super::phrase;
use crate::model::check::closest;

/// A table.
pub(super) struct Schema {
    pub name: &'static str,
    aliases: &'static str,
    pub columns: &'static [Term],
    /// What would change the plan if a column that is not understood held it.
    pub vital: &'static [&'static str],
}

/// A column or a setting.
pub(super) struct Term {
    pub name: &'static str,
    /// Its other names, squeezed, with spaces between them.
    aliases: &'static str,
    pub role: Role,
    pub holds: Holds,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Required,
    Optional,
    /// Optional, and of use only at times: nothing counts as a slip for it, and it may repeat.
    Spare,
    /// Optional, and its name may end in a period.
    ByPeriod,
    /// It is headed by a period.
    Numbered,
    /// For people only.
    Remark,
}

/// What a term's cells hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Holds {
    Text,
    PieceSize,
    StockLength,
    StockWidth,
    Kerf,
    Time,
    Money,
    Count,
}

impl Holds {
    pub fn measure(self) -> Option<Measure> {
        match self {
            Text => None,
            PieceSize | StockLength | StockWidth | Kerf => Some(Measure::Size),
            Time => Some(Measure::Time),
            Money => Some(Measure::Money),
            Count => Some(Measure::Count),
        }
    }
}

/// A term's name, and the period that it applies to, from 1.
pub(super) type Key = (&'static str, Option<usize>);

const fn term(role: Role, holds: Holds, name: &'static str, aliases: &'static str) -> Term {
    Term {
        name,
        aliases,
        role,
        holds,
    }
}

use Holds::{Count, Kerf, Money, PieceSize, StockLength, StockWidth, Text, Time};
use Role::{ByPeriod, Numbered, Optional, Remark, Required, Spare};

const NOTE: Term = term(
    Remark,
    Text,
    "note",
    "notes comment comments description remark remarks",
);
const PIECE: Term = term(Required, Text, "piece", "part piecename");
const QUANTITY: Term = term(Required, Count, "quantity", "qty count");
const HOLDING_COST: Term = term(ByPeriod, Money, "holding_cost", "");
const INITIAL_STOCK: Term = term(Optional, Count, "initial_stock", "onhand openingstock");
const MATERIAL: Term = term(
    Optional,
    Text,
    "material",
    "materialname mat matière matiere matériau materiau materiale materiaal werkstoff",
);
const THICKNESS: Term = term(
    Spare,
    Text,
    "thickness",
    "thick thk t épaisseur epaisseur espessura espesor grosor spessore dicke stärke dikte",
);
const ROTATE: Term = term(
    Optional,
    Text,
    "rotate",
    "rotation canrotate mayrotate allowrotation rotationallowed rotatable canturn turn ignoregrain girar rodar drehbar",
);
const GRAIN: Term = term(
    Optional,
    Text,
    "grain",
    "graindirection grained hasgrain orientation orientationlocked lockorientation rotationlocked lockrotation norotation donotrotate veio veta fil sensdufil maserung faserrichtung venatura nerf",
);
const UNIT: Term = term(Spare, Text, "unit", "units uom");
pub(super) const PERIOD: Term = term(Numbered, Count, "period", "");

pub(super) const SETTINGS: Schema = Schema {
    name: "settings",
    aliases: "",
    columns: &[
        term(Required, Text, "setting", "key name parameter"),
        term(Required, Text, "value", ""),
        UNIT,
        NOTE,
    ],
    vital: &[],
};

pub(super) const STOCKS: Schema = Schema {
    name: "stocks",
    aliases: "",
    columns: &[
        term(Optional, Text, "stock", "name stockname label"),
        MATERIAL,
        term(Required, StockLength, "length", "stocklength"),
        term(Optional, StockWidth, "width", "stockwidth"),
        term(Required, Money, "cost", "stockcost price"),
        term(Optional, Kerf, "kerf", ""),
        term(
            ByPeriod,
            Count,
            "supply",
            "quantity qty count onhand available initialstock",
        ),
        THICKNESS,
        UNIT,
        NOTE,
    ],
    vital: &[
        "material",
        "thickness",
        "supply",
        "width",
        "kerf",
        "enabled",
    ],
};

pub(super) const PIECES: Schema = Schema {
    name: "pieces",
    aliases: "parts",
    columns: &[
        term(Required, Text, "piece", "name part piecename"),
        MATERIAL,
        term(Required, PieceSize, "length", ""),
        term(Optional, PieceSize, "width", ""),
        ROTATE,
        GRAIN,
        HOLDING_COST,
        INITIAL_STOCK,
        THICKNESS,
        UNIT,
        NOTE,
    ],
    vital: &[
        "material",
        "thickness",
        "quantity",
        "width",
        "rotate",
        "enabled",
        "holding_cost",
        "initial_stock",
    ],
};

pub(super) const BILL: Schema = Schema {
    name: "bill_of_materials",
    aliases: "bom",
    columns: &[
        term(Required, Text, "product", "productname"),
        PIECE,
        QUANTITY,
        UNIT,
        NOTE,
    ],
    vital: &["material", "thickness", "enabled"],
};

pub(super) const DEMAND: Schema = Schema {
    name: "demand",
    aliases: "",
    columns: &[
        term(Required, Text, "product", "name productname"),
        PERIOD,
        term(ByPeriod, Money, "production_cost", ""),
        HOLDING_COST,
        INITIAL_STOCK,
        term(ByPeriod, Money, "setup_cost", ""),
        term(Optional, Time, "setup_time", ""),
        UNIT,
        NOTE,
    ],
    vital: &[
        "material",
        "quantity",
        "enabled",
        "holding_cost",
        "setup_cost",
        "initial_stock",
    ],
};

pub(super) const PATTERNS: Schema = Schema {
    name: "patterns",
    aliases: "",
    columns: &[term(Required, Text, "pattern", ""), PIECE, QUANTITY, NOTE],
    vital: &["stock", "enabled"],
};

/// A cut list, which stands alone. It needs one of the three terms for a length.
pub(super) const PARTS: Schema = Schema {
    name: "parts",
    aliases: "pieces cutlist cuttinglist partslist panels",
    columns: &[
        term(
            Spare,
            Text,
            "label",
            "name part piece partname piecename partlabel panelname itemname designation désignation designação denominación panel nom nome nombre naam peça pieza pièce teil bezeichnung",
        ),
        term(Spare, Text, "description", "item descrição descripción"),
        term(
            Spare,
            Text,
            "code",
            "id ref reference mark partid partno partnumber partcode",
        ),
        term(
            Optional,
            PieceSize,
            "length",
            "l len longueur comprimento largo longitud lunghezza länge laenge lengte",
        ),
        term(
            Optional,
            PieceSize,
            "width",
            "w largeur largura ancho larghezza breite breedte",
        ),
        term(Spare, PieceSize, "cutting_length", ""),
        term(Spare, PieceSize, "cutting_width", ""),
        term(Spare, PieceSize, "height", "h hauteur altura alto höhe"),
        term(
            Spare,
            PieceSize,
            "depth",
            "profondeur profundidade profundidad tiefe",
        ),
        term(
            Optional,
            Count,
            "quantity",
            "qty q count pcs copies nooff numberoff quantité qté quantidade qtd qtde cantidad quantità anzahl menge stück stk stückzahl aantal",
        ),
        MATERIAL,
        term(Spare, Text, "material_type", ""),
        term(Spare, Text, "profile", "section profil perfil"),
        THICKNESS,
        term(Spare, Text, "cutting_thickness", ""),
        ROTATE,
        GRAIN,
        term(Optional, Text, "enabled", "enable active include included"),
        UNIT,
        term(
            Remark,
            Text,
            "note",
            "notes comment comments remark remarks",
        ),
    ],
    vital: &[
        "material",
        "thickness",
        "quantity",
        "width",
        "rotate",
        "enabled",
    ],
};

pub(super) const REQUIRED: [&Schema; 4] = [&SETTINGS, &PIECES, &BILL, &DEMAND];
pub(super) const OPTIONAL: [&Schema; 2] = [&STOCKS, &PATTERNS];

/// The rows of the settings table.
pub(super) const SETTING_TERMS: &[Term] = &[
    term(Optional, Count, "version", ""),
    term(Optional, Count, "periods", ""),
    term(ByPeriod, Text, "period_name", ""),
    term(
        Optional,
        StockLength,
        "stock_length",
        "platelength barlength",
    ),
    term(Optional, StockWidth, "stock_width", "platewidth"),
    term(Optional, Money, "stock_cost", "platecost barcost"),
    term(Optional, Kerf, "kerf", "stockkerf sawkerf"),
    term(ByPeriod, Time, "saw_capacity", ""),
    term(Optional, Time, "time_per_stock", "sawtimeperstock"),
    term(Optional, Time, "time_per_piece", "sawtimeperpiece"),
    term(
        Optional,
        Time,
        "setup_time",
        "sawsetuptime patternsetuptime",
    ),
    term(
        Optional,
        Money,
        "setup_cost",
        "sawsetupcost patternsetupcost",
    ),
    term(Optional, Text, "decimal_mark", ""),
];

/// A name and its aliases, squeezed.
fn spellings(name: &str, aliases: &'static str) -> impl Iterator<Item = String> {
    let aliases = aliases.split_whitespace().map(String::from);
    [squeeze(name)].into_iter().chain(aliases)
}

impl Schema {
    /// The table of an instance that a file or sheet is named for. Spreadsheets that export all
    /// their sheets put the workbook's name and a hyphen first.
    pub fn named(source: &str) -> Option<&'static Self> {
        let endings = source.match_indices('-').map(|(at, _)| &source[at..]);
        [source].into_iter().chain(endings).find_map(|name| {
            let mut all = REQUIRED.into_iter().chain(OPTIONAL);
            all.find(|schema| schema.is_called(name))
        })
    }

    pub fn is_called(&self, name: &str) -> bool {
        let name = plain(name);
        spellings(self.name, self.aliases).any(|known| known == name)
    }

    pub fn has(&self, term: &str) -> bool {
        self.columns.iter().any(|known| known.name == term)
    }
}

/// What a label says.
#[derive(Clone, Copy)]
pub(super) struct Meaning<'a> {
    pub term: &'static Term,
    pub period: Option<usize>,
    pub unit: Option<&'a str>,
    /// Whether it gives way to a column with the term's plain name.
    pub yields: bool,
}

impl Meaning<'_> {
    pub fn key(self) -> Key {
        (self.term.name, self.period)
    }
}

/// What `label` means among `terms`, unless it heads a period. The error is a period in doubt.
pub(super) fn recognize<'a>(
    label: &'a str,
    terms: &'static [Term],
    calendar: &Calendar,
) -> Result<Option<Meaning<'a>>, String> {
    let (name, bracket) = label::split_bracket(label);
    // `length_mm` squeezes to no term, but `saw_capacity_4 (h)` and `saw_capacity (Apr)` do.
    let whole = [(label, None)].into_iter().filter(|_| {
        bracket.is_some_and(|text| text.contains(char::is_alphabetic) && !text.contains(['%', '/']))
    });
    let endings = label::unit_endings(label).map(|(name, unit)| (name, Some(unit)));
    let symbol = name
        .trim_end()
        .strip_suffix(['%', '€', '$', '£', '"'])
        .map(|rest| (rest, Some(name[rest.len()..].trim())));
    for (name, unit) in whole.chain(symbol).chain([(name, bracket)]).chain(endings) {
        let name = squeeze(name);
        for term in terms.iter().filter(|term| term.role != Numbered) {
            for known in spellings(term.name, term.aliases) {
                let period = match (name.strip_prefix(&known), term.role) {
                    (Some(""), _) => None,
                    (Some(ending), ByPeriod | Remark) => match calendar.period(ending) {
                        Ok(None) => continue,
                        Err(_) if term.role == Remark => None,
                        found => found?,
                    },
                    _ => continue,
                };
                return Ok(Some(Meaning {
                    term,
                    period,
                    unit,
                    yields: false,
                }));
            }
        }
        if let Some(term) = by_phrase(&name, terms) {
            return Ok(Some(Meaning {
                term,
                period: None,
                unit,
                yields: true,
            }));
        }
    }
    Ok(None)
}

/// The term of a cut list that the squeezed `heading` is a [`phrase`] for.
fn by_phrase(heading: &str, terms: &'static [Term]) -> Option<&'static Term> {
    let named = |name: &str| terms.iter().find(|term| term.name == name);
    let is_name = |text: &str, name: &str| {
        named(name).is_some_and(|term| spellings(term.name, term.aliases).any(|own| own == text))
    };
    named("label").and_then(|_| named(phrase::term(heading, is_name)?))
}

/// The key that an unrecognized `label` is probably a slip for.
pub(super) fn intended(label: &str, terms: &'static [Term]) -> Option<Key> {
    let mut stem = plain(label);
    let digits = stem.split_off(stem.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let meaningful = || {
        terms
            .iter()
            .filter(|term| !matches!(term.role, Remark | Spare))
    };
    let name = closest(&stem, meaningful().map(|term| term.name))?;
    let numbered =
        meaningful().any(|term| term.name == name && matches!(term.role, ByPeriod | Numbered));
    Some((name, digits.parse().ok().filter(|_| numbered)))
}

/// A key as the template spells it.
pub(super) fn spell((name, period): Key) -> String {
    period.map_or(name.into(), |period| format!("{name}_{period}"))
}
