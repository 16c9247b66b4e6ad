//! The check of a plan against its instance. It shares no code with what makes plans.

use std::collections::{BTreeMap, HashSet};

use super::{Cut, Period, Plan};
use crate::cutting::{Direction, Placement};
use crate::model::{Instance, Stock};

/// The error allowed in a relaxed plan's quantities: this much, plus a thousandth of it for each
/// unit of the largest quantity.
const RELAXED_TOLERANCE: f64 = 1e-6;
/// The fraction of a set-up that a relaxed plan may leave unpaid.
const SETUP_TOLERANCE: f64 = 1e-4;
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
    /// balances, neither the supply nor the saw is overrun, set-ups are paid, quantities are whole if
    /// they should be, and every layout is an allowed pattern that can be cut as drawn from stock
    /// of its material, kerf included.
    pub fn check(&self, instance: &Instance) -> Result<(), Violation> {
        self.verdict(instance, false).map_err(Violation)
    }

    /// The same, but each period has the overtime that it states.
    pub(super) fn check_with_overtime(&self, instance: &Instance) -> Result<(), Violation> {
        self.verdict(instance, true).map_err(Violation)
    }

    fn verdict(&self, instance: &Instance, overtime: bool) -> Verdict {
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
            stocks: vec![0.0; instance.stocks().len()],
            overtime,
            unsold: self.periods.last().map_or(&[], |last| &last.products_held),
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

#[cfg(feature = "cli")]
impl Cut {
    /// Whether the layout has the cut's pieces, and can be cut as drawn.
    pub(crate) fn is_drawn_right(&self, instance: &Instance) -> bool {
        let audit = Audit {
            instance,
            whole: false,
            tolerance: 0.0,
            allowed: None,
            products: Vec::new(),
            pieces: Vec::new(),
            stocks: Vec::new(),
            overtime: false,
            unsold: &[],
            cost: 0.0,
        };
        audit.cut(self).is_ok()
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
    /// By stock, those that have arrived less those cut.
    stocks: Vec<f64>,
    /// Whether stated overtime is allowed.
    overtime: bool,
    /// The products that the plan says are left at its end.
    unsold: &'a [f64],
    cost: f64,
}

impl Audit<'_> {
    fn period(&mut self, t: usize, period: &Period) -> Verdict {
        let instance = self.instance;
        let (products, pieces) = (instance.products(), instance.pieces());
        let lengths = [
            &period.production,
            &period.products_held,
            &period.product_setups,
            &period.pieces_held,
        ]
        .map(Vec::len);
        require!(
            lengths == [products.len(), products.len(), products.len(), pieces.len()],
            "its products or pieces are not the instance's"
        );
        let (mut stock, mut sawn) = (0.0, 0.0);
        for (number, cut) in (1..).zip(&period.cuts) {
            self.cut(cut)
                .map_err(|rule| format!("cut {number}: {rule}"))?;
            stock += cut.count;
            self.stocks[cut.stock] -= cut.count;
            self.cost += cut.count * instance.stocks()[cut.stock].cost;
            for &(piece, count) in &cut.pieces {
                self.pieces[piece] += cut.count * f64::from(count);
                sawn += cut.count * f64::from(count);
            }
        }
        for (stock, left) in instance.stocks().iter().zip(&mut self.stocks) {
            *left += (stock.supply.as_ref()).map_or(f64::INFINITY, |supply| supply[t] as f64);
            require!(
                *left >= -self.tolerance,
                "stock {:?}: {} too few",
                stock.name,
                -*left
            );
        }
        let setup_time = self.setups(t, period)?;
        if let Some(saw) = instance.saw() {
            let time = stock * saw.time_per_stock + sawn * saw.time_per_piece + setup_time;
            let capacity = saw.capacity[t] + if self.overtime { period.overtime } else { 0.0 };
            require!(
                time <= capacity * (1.0 + SUM_TOLERANCE)
                    + self.tolerance * (saw.time(1) + setup_time),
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

    /// Books a period's set-ups, and returns their time. A relaxed plan pays for a product at least
    /// the lot's share of the demand still to come.
    fn setups(&mut self, t: usize, period: &Period) -> Verdict<f64> {
        let instance = self.instance;
        let cut = period.cuts.iter().filter(|cut| cut.count > 0.0);
        let different: HashSet<_> = cut.map(|cut| (cut.stock, &cut.pieces)).collect();
        let (stated, patterns) = (period.pattern_setups, different.len());
        let time_each = instance.saw().map_or(0.0, |saw| saw.setup_time);
        let free = time_each == 0.0 && instance.pattern_setup_cost() == 0.0;
        self.quantity(stated)?;
        require!(
            free || !self.whole || stated == patterns as f64,
            "it sets up {patterns} patterns, not {stated}"
        );
        self.cost += stated * instance.pattern_setup_cost();
        let mut time = stated * time_each;
        for (index, product) in instance.products().iter().enumerate() {
            let (made, paid) = (period.production[index], period.product_setups[index]);
            let takes = instance.saw().map_or(0.0, |_| product.setup_time);
            let enough = if takes == 0.0 && product.setup_cost[t] == 0.0 {
                paid >= 0.0
            } else if self.whole {
                paid == f64::from(made > 0.0)
            } else {
                let to_come = product.demand[t..].iter().sum::<u64>() as f64;
                let unsold = self.unsold.get(index).unwrap_or(&0.0);
                (paid + SETUP_TOLERANCE) * to_come + unsold + self.tolerance >= made
            };
            require!(
                enough,
                "product {:?}: {made} are made on {paid} set-ups",
                product.name
            );
            self.cost += paid * product.setup_cost[t];
            time += paid * takes;
        }
        Ok(time)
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
        let stock = self.instance.stocks().get(cut.stock);
        let stock = stock.ok_or("its stock is unknown")?;
        let mut drawn = BTreeMap::new();
        for placement in &cut.layout.placements {
            self.shape(placement, stock)?;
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
        Self::geometry(cut, stock)
    }

    fn shape(&self, placement: &Placement, stock: &Stock) -> Verdict {
        let piece = self.instance.pieces().get(placement.piece);
        let piece = piece.ok_or("its layout shows an unknown piece")?;
        require!(
            piece.material == stock.material,
            "{:?} is not of the material of {:?}",
            piece.name,
            stock.name
        );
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
    fn geometry(cut: &Cut, stock: &Stock) -> Verdict {
        let layout = &cut.layout;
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
