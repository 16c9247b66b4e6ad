//! The check of a plan against its instance. It shares no code with what makes plans.

use std::collections::{BTreeMap, HashSet};

use super::{Cut, Period, Plan};
use crate::cutting::{Direction, Placement};
use crate::model::Instance;

/// The error allowed in a relaxed plan's quantities: this much, plus a thousandth of it for each
/// unit of the largest quantity.
const RELAXED_TOLERANCE: f64 = 1e-6;
/// The relative error allowed in sums of decimal times and costs.
const SUM_TOLERANCE: f64 = 1e-11;

/// The first rule that a plan breaks. It displays as the place and the rule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Violation(String);

type Verdict<T = ()> = Result<T, String>;

macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

impl Plan {
    /// Checks that the plan can be carried out and costs what it says: demand is met on time, stock
    /// balances, the saw is never overrun, quantities are whole if they should be, and every layout
    /// is an allowed pattern that can be cut as drawn, kerf included.
    pub fn check(&self, instance: &Instance) -> Result<(), Violation> {
        self.verdict(instance).map_err(Violation)
    }

    fn verdict(&self, instance: &Instance) -> Verdict {
        let periods = self.periods.len();
        require!(periods == instance.periods(), "it has {periods} periods");
        let largest = self.periods.iter().flat_map(|period| {
            let cut = |cut: &Cut| cut.count * cut.layout.placements.len() as f64;
            let held = period.pieces_held.iter().chain(&period.products_held);
            (period.cuts.iter().map(cut)).chain(held.chain(&period.production).copied())
        });
        let tolerance = RELAXED_TOLERANCE * (1.0 + 1e-3 * largest.fold(0.0, f64::max));
        let mut audit = Audit {
            instance,
            whole: self.whole,
            tolerance: if self.whole { 0.0 } else { tolerance },
            allowed: (instance.patterns()).map(|all| all.iter().map(Vec::as_slice).collect()),
            products: (instance.products().iter().map(|p| p.initial_stock as f64)).collect(),
            pieces: (instance.pieces().iter().map(|p| p.initial_stock as f64)).collect(),
            cost: 0.0,
        };
        for (t, period) in self.periods.iter().enumerate() {
            (audit.period(t, period)).map_err(|rule| format!("period {}: {rule}", t + 1))?;
        }
        let (stated, cost) = (self.costs.total(), audit.cost);
        require!(
            (stated - cost).abs() <= SUM_TOLERANCE * cost,
            "it costs {cost}, not {stated}"
        );
        Ok(())
    }
}

/// The books, as the plan is carried out.
struct Audit<'a> {
    instance: &'a Instance,
    whole: bool,
    tolerance: f64,
    allowed: Option<HashSet<&'a [(usize, u32)]>>,
    products: Vec<f64>,
    pieces: Vec<f64>,
    cost: f64,
}

impl Audit<'_> {
    fn period(&mut self, t: usize, period: &Period) -> Verdict {
        let instance = self.instance;
        let (products, pieces) = (instance.products(), instance.pieces());
        let lengths = [
            &period.production,
            &period.products_held,
            &period.pieces_held,
        ]
        .map(Vec::len);
        require!(
            lengths == [products.len(), products.len(), pieces.len()],
            "its products or pieces are not the instance's"
        );
        let (mut stock, mut sawn) = (0.0, 0.0);
        for (number, cut) in (1..).zip(&period.cuts) {
            self.cut(cut)
                .map_err(|rule| format!("cut {number}: {rule}"))?;
            stock += cut.count;
            for &(piece, count) in &cut.pieces {
                self.pieces[piece] += cut.count * f64::from(count);
                sawn += cut.count * f64::from(count);
            }
        }
        self.cost += stock * instance.stock().cost;
        if let Some(saw) = instance.saw() {
            let time = stock * saw.time_per_stock + sawn * saw.time_per_piece;
            let capacity = saw.capacity[t];
            require!(
                time <= capacity * (1.0 + SUM_TOLERANCE) + self.tolerance * saw.time(1),
                "the saw needs {time} but has {capacity}"
            );
        }
        for (index, product) in products.iter().enumerate() {
            let (made, held) = (period.production[index], period.products_held[index]);
            let left = self.products[index] + made - product.demand[t] as f64;
            (self.quantity(made).and_then(|()| self.balance(left, held)))
                .map_err(|rule| format!("product {:?}: {rule}", product.name))?;
            self.products[index] = left;
            self.cost += made * product.production_cost[t] + held * product.holding_cost[t];
            for &(piece, count) in &product.pieces {
                self.pieces[piece] -= made * f64::from(count);
            }
        }
        for ((piece, &left), &held) in pieces.iter().zip(&self.pieces).zip(&period.pieces_held) {
            (self.balance(left, held)).map_err(|rule| format!("piece {:?}: {rule}", piece.name))?;
            self.cost += held * piece.holding_cost[t];
        }
        Ok(())
    }

    fn quantity(&self, amount: f64) -> Verdict {
        require!(
            amount >= 0.0 && amount.is_finite(),
            "{amount} is no quantity"
        );
        require!(
            !self.whole || amount.fract() == 0.0,
            "{amount} is not a whole number"
        );
        Ok(())
    }

    fn balance(&self, left: f64, held: f64) -> Verdict {
        require!(left >= -self.tolerance, "{} too few", -left);
        require!(
            (left - held).abs() <= self.tolerance,
            "{left} are left, not {held}"
        );
        Ok(())
    }

    fn cut(&self, cut: &Cut) -> Verdict {
        self.quantity(cut.count)?;
        let mut drawn = BTreeMap::new();
        for placement in &cut.layout.placements {
            self.shape(placement)?;
            *drawn.entry(placement.piece).or_insert(0) += 1;
        }
        require!(
            drawn.into_iter().eq(cut.pieces.iter().copied()),
            "its layout shows other pieces"
        );
        require!(
            (self.allowed.as_ref()).is_none_or(|allowed| allowed.contains(&cut.pieces[..])),
            "it is not one of the instance's patterns"
        );
        self.geometry(cut)
    }

    fn shape(&self, placement: &Placement) -> Verdict {
        let piece = self.instance.pieces().get(placement.piece);
        let piece = piece.ok_or("its layout shows an unknown piece")?;
        let (length, width) = (piece.length, piece.width.unwrap_or(0));
        let shape = if placement.rotated {
            (width, length)
        } else {
            (length, width)
        };
        require!(
            piece.rotate || !placement.rotated,
            "{:?} may not rotate",
            piece.name
        );
        require!(
            (placement.length, placement.width) == shape,
            "{:?} has the wrong size",
            piece.name
        );
        Ok(())
    }

    /// Strips lie apart across the stock, each piece lies within a strip, and a strip's pieces lie
    /// apart along it. A bar is one strip.
    fn geometry(&self, cut: &Cut) -> Verdict {
        let (stock, layout) = (self.instance.stock(), &cut.layout);
        require!(
            layout.direction.is_some() == stock.width.is_some(),
            "its layout is for another kind of stock"
        );
        let crosswise = layout.direction == Some(Direction::Crosswise);
        let turn = |(x, y): (u64, u64)| if crosswise { (y, x) } else { (x, y) };
        let (along, across) = turn((stock.length, stock.width.unwrap_or(0)));
        let strips: Vec<(u64, u64)> = match layout.direction {
            None => vec![(0, 0)],
            Some(_) => layout
                .strips
                .iter()
                .map(|s| (s.offset, s.breadth))
                .collect(),
        };
        require!(
            lie_apart(&strips, across, stock.kerf),
            "its strips do not fit the plate"
        );
        let mut rows = vec![Vec::new(); strips.len()];
        for placement in &layout.placements {
            let (start, offset) = turn((placement.x, placement.y));
            let (extent, breadth) = turn((placement.length, placement.width));
            let strip = strips
                .partition_point(|strip| strip.0 <= offset)
                .checked_sub(1);
            let strip =
                strip.filter(|&s| offset.saturating_add(breadth) <= strips[s].0 + strips[s].1);
            rows[strip.ok_or("a piece lies outside its strip")?].push((start, extent));
        }
        for row in &mut rows {
            row.sort_unstable();
            require!(
                lie_apart(row, along, stock.kerf),
                "its pieces overlap or stick out"
            );
        }
        Ok(())
    }
}

/// Whether `(start, size)` spans come in order, a kerf apart, and end within `side`.
fn lie_apart(spans: &[(u64, u64)], side: u64, kerf: u64) -> bool {
    let end = |&(start, size): &(u64, u64)| start.saturating_add(size);
    let apart = |pair: &[(u64, u64)]| end(&pair[0]).saturating_add(kerf) <= pair[1].0;
    spans.windows(2).all(apart) && spans.last().is_none_or(|last| end(last) <= side)
}
