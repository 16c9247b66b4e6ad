//! How much of each stock a piece takes at the least, waste included.

use super::context::{Clock, Context};

/// Large pieces are harder to place, so a piece's value grows a little faster than its weight.
const SIZE_EXPONENT: f64 = 1.02;
/// The part of a piece's value that follows its dual; the rest follows its size.
const DUAL_PART: f64 = 0.9;

#[derive(Clone)]
pub(super) struct Weights {
    /// By stock and piece. No pattern of a stock weighs over 1.
    by_stock: Vec<Vec<f64>>,
    /// By piece, how much heuristics want to place it, in the measure of [`Context::prices`]. It is
    /// never 0, and bounds nothing.
    pub values: Vec<f64>,
}

impl Weights {
    /// The pieces' own sizes, as if there were no waste.
    pub fn of_sizes(context: &Context) -> Self {
        let shares = |stock| context.cutter.shares(stock).to_vec();
        Self {
            by_stock: (0..context.prices.len()).map(shares).collect(),
            values: values(context, &context.sizes),
        }
    }

    /// From the `duals` of a cutting problem, at which no pattern of a stock is worth more than
    /// its entry of `heaviest`.
    pub fn of_duals(context: &Context, duals: &[f64], heaviest: &[f64], clock: Clock) -> Self {
        let (instance, cutter) = (context.instance, &context.cutter);
        let weigh = |(stock, &heaviest): (usize, &f64)| {
            let (shares, material) = (cutter.shares(stock), instance.stocks()[stock].material);
            let mut heaviest = heaviest;
            // The best pattern of a stock that the problem had no use for is worth less than that.
            if instance.stocks_of(material).nth(1).is_some() && !clock.is_out() {
                heaviest = heaviest.min(cutter.price(stock, duals, 0.0, 1, &|| true).ceiling);
            }
            if heaviest <= 0.0 {
                return shares.to_vec();
            }
            let weight = |(dual, &share): (&f64, &f64)| match share > 0.0 {
                true => dual / heaviest,
                false => 0.0,
            };
            duals.iter().zip(shares).map(weight).collect()
        };
        Self {
            by_stock: heaviest.iter().enumerate().map(weigh).collect(),
            values: values(context, duals),
        }
    }

    /// The weights times `factor`. Above 1 they are an estimate, and bound nothing.
    pub fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        (scaled.by_stock.iter_mut().flatten()).for_each(|weight| *weight *= factor);
        scaled
    }

    /// By piece, the least that it takes of any of `stocks`, at `rate` for a whole one. It is 0 if
    /// none of them holds the piece.
    pub fn least(
        &self,
        context: &Context,
        stocks: &[usize],
        rate: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let least = |piece: usize| {
            let holding = stocks
                .iter()
                .filter(|&&s| context.cutter.shares(s)[piece] > 0.0);
            let rates = holding.map(|&stock| rate(stock) * self.by_stock[stock][piece]);
            rates.reduce(f64::min).unwrap_or(0.0)
        };
        (0..self.values.len()).map(least).collect()
    }

    /// The least that `order` takes, at `rate` for each bar or plate. With `whole`, a material's
    /// stock is rounded up to whole ones.
    pub fn total(
        &self,
        context: &Context,
        order: &[f64],
        whole: bool,
        rate: impl Fn(usize) -> f64,
    ) -> f64 {
        let instance = context.instance;
        let of_material = |material: usize| {
            let stocks: Vec<usize> = instance.stocks_of(material).map(|s| s.0).collect();
            let sum = |each: Vec<f64>| each.iter().zip(order).map(|(a, b)| a * b).sum::<f64>();
            let total = sum(self.least(context, &stocks, &rate));
            if !whole || total == 0.0 {
                return total;
            }
            let count = sum(self.least(context, &stocks, |_| 1.0));
            let count = (count * (1.0 - 1e-9) - 1e-6).ceil();
            let cheapest = stocks
                .iter()
                .map(|&s| rate(s))
                .fold(f64::INFINITY, f64::min);
            total.max(count * cheapest)
        };
        (0..instance.materials().len()).map(of_material).sum()
    }
}

fn values(context: &Context, duals: &[f64]) -> Vec<f64> {
    let value = |(dual, size): (&f64, &f64)| {
        (DUAL_PART * dual.min(1.0) + (1.0 - DUAL_PART) * size).powf(SIZE_EXPONENT)
    };
    duals.iter().zip(&context.sizes).map(value).collect()
}
