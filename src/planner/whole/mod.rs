//! Plans in whole numbers: built by following an LP, then improved by local and exact search.

mod anneal;
mod baseline;
mod branch;
mod construct;
mod dive;
mod ledger;
mod pack;
mod recreate;
mod recut;
mod roll;
mod rounding;
mod runs;
mod search;
mod shape;

pub(super) use baseline::cut_each_period;
pub(super) use construct::{find_first_plan, follow, plan_long_runs, plan_setups};
pub(super) use search::make_whole;
pub(super) use shape::{Guide, sparing_lots};
