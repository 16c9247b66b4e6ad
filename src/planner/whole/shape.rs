//! Chooses the periods in which each product is set up, and builds the LP that keeps to them.
//!
//! The choice is made on the LP without patterns, which is small. A dive on its strong form opens
//! the set-ups that it pays most for, and then single set-ups are closed, opened or moved.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::cutting::Pattern;
use crate::glpk::{Method, Status};
use crate::model::Variable;
use crate::planner::Result;
use crate::planner::context::{Clock, Context};
use crate::planner::lots::{self, Table};
use crate::planner::lp::{self, Goal, Horizon, Start};
use crate::planner::weights::Weights;

/// A set-up within this of 0 or 1 is decided.
const DECIDED: f64 = 1e-5;
/// The LPs that are solved to try changes, times their rows.
const TRIAL_WORK: usize = 400_000;
/// The share of the saw's time that is kept for the waste of whole numbers, without and with set-ups
/// for patterns.
const SPARE: [f64; 2] = [0.015, 0.04];
/// The same once the LP has patterns.
const ROUNDING_SPARE: f64 = 0.007;
/// A period that makes anything is expected to set up a pattern for every so many kinds of piece.
const PIECES_PER_PATTERN: f64 = 3.0;
/// Rounds of pricing for each period's order, and then for all periods together.
const ROUNDS: usize = 6;

/// What cutting the whole demand as one order has shown.
pub struct Guide {
    pub weights: Weights,
    pub patterns: Vec<Pattern>,
    /// The lots of the strong LP without patterns, if it is too large to dive on.
    pub lots: Option<Table>,
}

/// An LP without patterns that keeps a share `spare` of the saw's time in reserve.
fn sparing<'a>(context: &'a Context<'a>, guide: &Guide, spare: f64) -> Result<Horizon<'a>> {
    let mut loose = Horizon::loose(context, &guide.weights)?;
    loose.set_goal(Goal::Elastic)?;
    keep_spare(&mut loose, spare)?;
    Ok(loose)
}

/// The lots of `strong`, a solved LP without patterns, with time in reserve. It leaves that LP solved
/// as it was, unless the clock runs out.
pub fn sparing_lots(strong: &mut Horizon, clock: Clock) -> Result<Option<Table>> {
    let (instance, goal) = (strong.master.context.instance, strong.goal());
    strong.set_goal(Goal::Elastic)?;
    keep_spare(strong, SPARE[usize::from(instance.sets_up_patterns())])?;
    if strong.tighten(Method::Dual, clock)? != Status::Optimal {
        return Ok(None);
    }
    let lots = strong.point()?.production;
    keep_spare(strong, 0.0)?;
    strong.set_goal(goal)?;
    Ok((strong.tighten(Method::Dual, clock)? == Status::Optimal).then_some(lots))
}

fn keep_spare(horizon: &mut Horizon, spare: f64) -> Result<()> {
    let saw = horizon.master.context.instance.saw();
    let mut capacities = saw.into_iter().flat_map(|saw| &saw.capacity).enumerate();
    capacities.try_for_each(|(period, capacity)| horizon.reserve(period, spare * capacity))
}

/// A solved LP without patterns, under [`Goal::Elastic`], whose products' set-ups are fixed, or
/// `None` if the clock runs out. With `rng`, chance changes the set-ups' costs and the reserve, which
/// gives other good choices.
pub fn choose_setups<'a>(
    context: &'a Context<'a>,
    guide: &Guide,
    rng: Option<&mut ChaCha8Rng>,
    clock: Clock,
) -> Result<Option<Horizon<'a>>> {
    let instance = context.instance;
    let plain = rng.is_none();
    let mut spare = match context.is_tiny() {
        true => 0.0,
        false => SPARE[usize::from(instance.sets_up_patterns())],
    };
    let lots = match (&guide.lots, rng) {
        (Some(lots), None) => lots.clone(),
        (_, mut rng) => {
            if let Some(rng) = rng.as_mut().filter(|_| spare > 0.0) {
                spare *= rng.random_range(0.0..1.5);
            }
            let mut strong = sparing(context, guide, spare)?;
            strong.tighten_only_lots();
            if let Some(rng) = rng {
                let spread = rng.random_range(0.0..1.0f64);
                strong.vary_setup_costs(|| (spread * rng.random_range(-1.0..1.0)).exp())?;
            }
            if !decide(&mut strong, clock)? {
                return Ok(None);
            }
            strong.point()?.production
        }
    };

    let mut loose = sparing(context, guide, spare)?;
    keep_to(&mut loose, &lots)?;
    let made = |lots: &Vec<f64>| lots.iter().map(|&lot| lot > DECIDED).collect();
    let mut open: Vec<Vec<bool>> = lots.iter().map(made).collect();
    if instance.sets_up_patterns() {
        for (period, made) in lots.iter().enumerate() {
            let pieces = lots::pieces_for(instance, made);
            let kinds = pieces.iter().filter(|&&amount| amount > DECIDED).count();
            let patterns = (kinds as f64 / PIECES_PER_PATTERN).ceil();
            loose.restrict(period, Variable::PatternSetups, patterns..=patterns)?;
        }
    }
    if plain {
        try_changes(&mut loose, &mut open, clock.part(0.3))?;
    }
    let solved = loose.tighten(Method::Dual, clock)? == Status::Optimal;
    Ok(solved.then_some(loose))
}

/// The solved LP with patterns that keeps to the set-ups of `loose`, or `None` if the clock runs out.
pub fn shape<'a>(loose: &Horizon<'a>, guide: &Guide, clock: Clock) -> Result<Option<Horizon<'a>>> {
    let context = loose.master.context;
    let mut horizon = if lp::suits_warm_start(context) {
        let mut start = Start::new(loose, &guide.weights, &guide.patterns)?;
        if !start.cut(ROUNDS, clock, &|| {})? {
            return Ok(None);
        }
        start.horizon()?
    } else {
        let mut horizon = Horizon::triangular(context)?;
        horizon.adopt(loose)?;
        horizon
    };
    if !context.is_tiny() {
        keep_spare(&mut horizon, ROUNDING_SPARE)?;
    }
    let (mut rounds, soon) = (0..ROUNDS, clock.part(0.3));
    let goes_on = &mut |_: &Horizon, _| Ok(rounds.next().is_some() && !soon.is_out());
    lp::generate(&mut horizon, 0.0, clock, goes_on)?;
    let solved = horizon.tighten(Method::Primal, clock)? == Status::Optimal;
    Ok(solved.then_some(horizon))
}

/// Opens each product's largest fraction of a set-up until none is left. Returns false if the clock
/// runs out.
fn decide(strong: &mut Horizon, clock: Clock) -> Result<bool> {
    while strong.tighten(Method::Dual, clock)? == Status::Optimal {
        let setups = strong.point()?.product_setups;
        let mut decided = true;
        for product in 0..setups[0].len() {
            let paid = setups.iter().map(|period| period[product]).enumerate();
            let fractions = paid.filter(|paid| (DECIDED..1.0 - DECIDED).contains(&paid.1));
            if let Some((period, _)) = fractions.max_by(|a, b| a.1.total_cmp(&b.1)) {
                strong.restrict(period, Variable::ProductSetup(product), 1.0..=1.0)?;
                decided = false;
            }
        }
        if decided {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Fixes the set-ups of an LP without patterns at those that `lots` takes.
pub fn keep_to(loose: &mut Horizon, lots: &Table) -> Result<()> {
    let instance = loose.master.context.instance;
    loose.stop_tightening();
    for product in (0..instance.products().len()).filter(|&product| instance.sets_up(product)) {
        for (period, lots) in lots.iter().enumerate() {
            set_up(loose, period, product, lots[product] > DECIDED)?;
        }
    }
    Ok(())
}

fn set_up(loose: &mut Horizon, period: usize, product: usize, open: bool) -> Result<()> {
    let (paid, most) = if open {
        (1.0, f64::INFINITY)
    } else {
        (0.0, 0.0)
    };
    loose.restrict(period, Variable::ProductSetup(product), paid..=paid)?;
    loose.restrict(period, Variable::Production(product), 0.0..=most)
}

/// Closes, opens or moves single set-ups for as long as that lowers the LP's cost.
fn try_changes(loose: &mut Horizon, open: &mut [Vec<bool>], clock: Clock) -> Result<()> {
    let instance = loose.master.context.instance;
    let cost = |loose: &mut Horizon| match loose.tighten(Method::Dual, clock)? {
        Status::Optimal => loose.cost(),
        _ => Ok(f64::INFINITY),
    };
    let products = (0..instance.products().len()).filter(|&product| instance.sets_up(product));
    let changes = (0..open.len()).flat_map(|t| {
        let spans = [t..t + 1, t..t + 2]
            .into_iter()
            .filter(|span| span.end <= instance.periods());
        spans.flat_map(|span| products.clone().map(move |product| (product, span.clone())))
    });
    let changes: Vec<_> = changes.collect();
    let (mut best, mut failures) = (cost(loose)?, 0);
    let trials = TRIAL_WORK / loose.master.problem.rows();
    for (product, span) in changes.iter().cycle().take(trials) {
        failures += 1;
        if failures > changes.len() || clock.is_out() {
            break;
        }
        if span.len() == 2 && open[span.start][*product] == open[span.start + 1][*product] {
            continue;
        }
        let mut flip = |loose: &mut Horizon| {
            span.clone().try_for_each(|period| {
                open[period][*product] ^= true;
                set_up(loose, period, *product, open[period][*product])
            })
        };
        flip(loose)?;
        match cost(loose)? {
            cost if cost < best * (1.0 - 1e-9) => (best, failures) = (cost, 0),
            _ => flip(loose)?,
        }
    }
    Ok(())
}
