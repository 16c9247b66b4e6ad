//! `glp_bfcp`: its defaults, its meaning for our LU, and the note that we leave in its reserved tail.
//!
//! GLPK copies the whole struct into copied and presolved problems. The note names the factorization
//! that it came from, which is how those inherit their settings.

use glpk_sys::{GLP_BF_FT, GLP_BF_LUF, GLP_ON, glp_bfcp};

use super::settings::Settings;
use crate::lu::Options;

const FORREST_TOMLIN: i32 = GLP_BF_LUF + GLP_BF_FT;
/// GLPK's default update limit, which stands for "no preference".
const DEFAULT_UPDATE_LIMIT: i32 = 100;
/// Marks a note; the bytes spell the project's name.
const MAGIC: u64 = u64::from_le_bytes(*b"stairlu1");

pub(super) fn default() -> glp_bfcp {
    // SAFETY: the struct is plain numbers, for which zero is valid.
    let zero: glp_bfcp = unsafe { std::mem::zeroed() };
    glp_bfcp {
        type_: FORREST_TOMLIN,
        piv_tol: 0.1,
        piv_lim: 4,
        suhl: GLP_ON,
        eps_tol: f64::EPSILON,
        nfs_max: DEFAULT_UPDATE_LIMIT,
        nrs_max: 70,
        ..zero
    }
}

/// The options for our LU, or `None` if the program asks for GLPK's.
#[inline]
pub(super) fn options(parameters: &glp_bfcp, settings: &Settings) -> Option<Options> {
    let strategy = settings
        .factorization
        .strategy()
        .filter(|_| parameters.type_ == FORREST_TOMLIN)?;
    Some(Options {
        strategy,
        pivot_threshold: parameters.piv_tol,
        search_limit: parameters.piv_lim as usize,
        drop_tolerance: parameters.eps_tol,
        max_updates: (parameters.nfs_max != DEFAULT_UPDATE_LIMIT)
            .then_some(parameters.nfs_max as usize),
        layout: settings.layout,
    })
}

/// Names a handle: its place among its thread's, and a number that no other handle ever has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Ticket {
    pub slot: usize,
    pub serial: u64,
}

pub(super) fn sign(parameters: &mut glp_bfcp, ticket: Ticket) {
    let note = [
        f64::from_bits(MAGIC),
        ticket.slot as f64,
        ticket.serial as f64,
    ];
    parameters.foo_bar[..3].copy_from_slice(&note);
}

/// The factorization that the parameters were read from, if they were.
pub(super) fn origin(parameters: &glp_bfcp) -> Option<Ticket> {
    let [magic, slot, serial, ..] = parameters.foo_bar;
    (magic.to_bits() == MAGIC).then_some(Ticket {
        slot: slot as usize,
        serial: serial as u64,
    })
}
