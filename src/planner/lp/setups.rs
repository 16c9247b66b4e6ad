//! Inequalities that make an LP pay for set-ups. None has a pattern in it, so pricing is unchanged.
//!
//! **Products.** Barany, Van Roy and Wolsey's (l, S) inequalities describe the convex hull of one
//! product's lots. With `d(t..l)` the demand of periods t to l, and S any of the periods up to l:
//!
//! ```text
//! Σ_(t in S) x_t  ≤  Σ_(t in S) d(t..l) z_t  +  f_l
//! ```
//!
//! **Patterns.** Let `E` be the copies of a piece on hand before period k, loose or in products, and
//! `D(t..l)` those that the demand takes. With `v_t` = 1 if the piece is cut in t:
//!
//! ```text
//! E  +  Σ_(t = k..l) D(t..l) v_t  ≥  D(k..l)
//! ```
//!
//! One copy each of a pattern's different pieces fills at most the stock, so the sum of their
//! shares times `v_t` is at most the number of patterns `n_t`. So is any single `v_t`. A weighted
//! sum of the pieces' inequalities therefore bounds `n`, with no need for the `v`.
//!
//! All of these count only the demand that initial stock leaves, and the stock beyond that.

use crate::lu::RowLayout;
use crate::model::{Inequality, Instance, Product, Variable};
use crate::planner::context::Context;
use crate::planner::lots::{self, Table};

/// An inequality is added if it fails by more than this fraction of a set-up.
const VIOLATION: f64 = 1e-6;
/// The most periods that an inequality on patterns spans.
const SPAN: usize = 8;
/// Inequalities on patterns are dense and their gain tails off. Their rounds times the LP's rows
/// are about this many, within the two limits.
const PATTERN_WORK: usize = 5_000;
const FEWEST_ROUNDS: usize = 5;
const MOST_ROUNDS: usize = 25;

/// An LP's solution, by period and then by product or piece.
pub struct Point {
    pub production: Table,
    pub products_held: Table,
    pub pieces_held: Table,
    pub product_setups: Table,
    pub pattern_setups: Vec<f64>,
}

/// Finds inequalities that a solution breaks.
pub struct Separator<'a> {
    instance: &'a Instance,
    /// By period and product, the running total of the net demand.
    due: Table,
    /// By period and piece, the running total of what has to be cut.
    needed: Table,
    /// By period, the products and the pieces held if everything is made and cut just in time.
    products_left: Table,
    pieces_left: Table,
    /// By piece, the least share of a stock that it takes up.
    shares: Vec<f64>,
    /// The rounds of inequalities on patterns that are left.
    pub pattern_rounds: usize,
}

/// The sum over periods `first..=last` of a column, from its running totals.
fn between(running: &Table, first: usize, last: usize, index: usize) -> f64 {
    running[last][index] - first.checked_sub(1).map_or(0.0, |t| running[t][index])
}

impl<'a> Separator<'a> {
    pub fn new(context: &Context<'a>) -> Self {
        let instance = context.instance;
        let (products, pieces) = (instance.products(), instance.pieces().len());
        let demand = lots::net_demand(instance);
        let needed = lots::running(&lots::pieces_to_cut(instance, &demand), vec![0.0; pieces]);
        let due = lots::running(&demand, vec![0.0; products.len()]);
        let mut left: Vec<u64> = products.iter().map(|p| p.initial_stock).collect();
        let products_left = (0..instance.periods()).map(|t| {
            let step = |(left, product): (&mut u64, &Product)| {
                *left = left.saturating_sub(product.demand[t]);
                *left as f64
            };
            left.iter_mut().zip(products).map(step).collect()
        });
        let initial = lots::initial_pieces(instance);
        let pieces_left = due.iter().map(|made| {
            let used = lots::pieces_for(instance, made);
            (initial.iter().zip(used).map(|(a, b)| (a - b).max(0.0))).collect()
        });
        let share = |piece: usize| {
            let shares = (0..instance.stocks().len()).map(|s| context.cutter.shares(s)[piece]);
            shares.filter(|&share| share > 0.0).fold(1.0, f64::min)
        };
        Self {
            instance,
            products_left: products_left.collect(),
            pieces_left: pieces_left.collect(),
            due,
            needed,
            shares: (0..pieces).map(share).collect(),
            pattern_rounds: usize::from(instance.sets_up_patterns())
                * (PATTERN_WORK / RowLayout::of(instance).rows()).clamp(FEWEST_ROUNDS, MOST_ROUNDS),
        }
    }

    pub fn separate(&mut self, point: &Point) -> Vec<Inequality> {
        let (instance, mut found) = (self.instance, Vec::new());
        let periods = || 0..instance.periods();
        for product in (0..instance.products().len()).filter(|&p| instance.sets_up(p)) {
            found.extend(periods().filter_map(|last| self.on_lots(point, product, last)));
        }
        if self.pattern_rounds > 0 {
            let before = found.len();
            found.extend(self.on_first_patterns(point));
            found.extend(periods().filter_map(|first| self.on_patterns(point, first)));
            self.pattern_rounds -= usize::from(found.len() > before);
        }
        found
    }

    /// The most violated (l, S) inequality of a product, for l = `last`.
    fn on_lots(&self, point: &Point, product: usize, last: usize) -> Option<Inequality> {
        let least = self.products_left[last][product];
        let mut slack = point.products_held[last][product] - least;
        let mut terms = vec![(last, Variable::ProductsHeld(product), 1.0)];
        let mut largest = 1.0f64;
        for t in 0..=last {
            let (due, made) = (
                between(&self.due, t, last, product),
                point.production[t][product],
            );
            let allowed = due * point.product_setups[t][product];
            if made - allowed > 1e-9 * made.max(1.0) {
                slack += allowed - made;
                largest = largest.max(due);
                terms.push((t, Variable::Production(product), -1.0));
                terms.extend((due > 0.0).then_some((t, Variable::ProductSetup(product), due)));
            }
        }
        (slack < -VIOLATION * largest).then_some(Inequality { terms, least })
    }

    /// By the end of a period, every piece needed so far has been in some pattern.
    fn on_first_patterns(&self, point: &Point) -> Option<Inequality> {
        let mut paid = 0.0;
        for (last, needed) in self.needed.iter().enumerate() {
            let mut sums = vec![0.0; self.instance.materials().len()];
            for (index, piece) in self.instance.pieces().iter().enumerate() {
                sums[piece.material] += self.shares[index] * needed[index].min(1.0);
            }
            let least: f64 = sums.iter().map(|sum| (sum * (1.0 - 1e-9)).ceil()).sum();
            paid += point.pattern_setups[last];
            if paid < least - VIOLATION {
                let terms = (0..=last).map(|t| (t, Variable::PatternSetups, 1.0));
                let terms = terms.collect();
                return Some(Inequality { terms, least });
            }
        }
        None
    }

    /// The most violated inequality on the patterns from period `first` on, among those that take
    /// of each material either all pieces that run out, or the one that runs out most.
    fn on_patterns(&self, point: &Point, first: usize) -> Option<Inequality> {
        let instance = self.instance;
        // The pieces on hand before `first`, loose or in products.
        let on_hand = |products: &Table, pieces: &Table| match first.checked_sub(1) {
            None => vec![0.0; self.shares.len()],
            Some(t) => {
                let within = lots::pieces_for(instance, &products[t]).into_iter();
                within.zip(&pieces[t]).map(|(a, b)| a + b).collect()
            }
        };
        let given = on_hand(&self.products_left, &self.pieces_left);
        let held = on_hand(&point.products_held, &point.pieces_held);
        let mut best = (VIOLATION, None);
        for last in first..instance.periods().min(first + SPAN) {
            let need = |t: usize, piece: usize| between(&self.needed, t, last, piece);
            let lack = |piece: usize| 1.0 - (held[piece] - given[piece]) / need(first, piece);
            let mut short = vec![Vec::new(); instance.materials().len()];
            for (index, piece) in instance.pieces().iter().enumerate() {
                if need(first, index) > 0.0 && lack(index) > VIOLATION {
                    short[piece.material].push((index, self.shares[index]));
                }
            }
            let mut chosen: Vec<(usize, f64)> = Vec::new();
            for pieces in short {
                let together: f64 = pieces.iter().map(|&(p, share)| share * lack(p)).sum();
                let worst =
                    (pieces.iter().map(|p| p.0)).max_by(|&a, &b| lack(a).total_cmp(&lack(b)));
                match worst {
                    Some(piece) if lack(piece) > together => chosen.push((piece, 1.0)),
                    _ => chosen.extend(pieces),
                }
            }
            let factor = |t: usize| {
                let parts = chosen.iter().map(|&(p, _)| need(t, p) / need(first, p));
                (t, Variable::PatternSetups, parts.fold(0.0, f64::max))
            };
            let setups: Vec<_> = (first..=last).map(factor).collect();
            let paid: f64 = setups.iter().map(|s| s.2 * point.pattern_setups[s.0]).sum();
            let violation = chosen.iter().map(|&(p, part)| part * lack(p)).sum::<f64>() - paid;
            if violation > best.0 {
                let mut rates = vec![0.0; given.len()];
                (chosen.iter()).for_each(|&(p, part)| rates[p] = part / need(first, p));
                let least = chosen.iter().map(|c| c.1).sum::<f64>() + lots::dot(&rates, &given);
                best = (violation, Some((setups, rates, least)));
            }
        }
        let (mut terms, rates, least) = best.1?;
        if let Some(t) = first.checked_sub(1) {
            let pieces = rates.iter().enumerate();
            terms.extend(pieces.map(|(piece, &rate)| (t, Variable::PiecesHeld(piece), rate)));
            for (index, product) in instance.products().iter().enumerate() {
                let within = product.pieces.iter().map(|p| rates[p.0] * f64::from(p.1));
                terms.push((t, Variable::ProductsHeld(index), within.sum()));
            }
        }
        terms.retain(|term| term.2 > 0.0);
        Some(Inequality { terms, least })
    }
}
