//! The choice of the next node by best bound, from a heap, and the end of a search.
//!
//! GLPK appends new nodes to its list of open ones. Each that the heap has taken in carries its serial in
//! a link that GLPK clears in a new node, and uses only once the node is taken up.

use std::ffi::c_int;
use std::ptr::without_provenance_mut;

use glpk_sys::GLP_BT_BLB;

use crate::plugin::contain;
use crate::plugin::frontier::Frontier;
use crate::plugin::handle::Handle;
use crate::plugin::shim::{
    seam_node, seam_tree, stairlu_stock_ios_choose_node, stairlu_stock_ios_delete_tree,
};
use crate::plugin::view::View;

/// # Safety
/// The tree is live, has no current node, and has branched.
unsafe fn best_bound(tree: &seam_tree, sense: f64, frontier: &mut Frontier) -> Option<c_int> {
    // SAFETY: the list's links are null or live nodes, each with a parent, and a slot is null or live.
    unsafe {
        let (mut oldest, mut next): (*mut seam_node, _) = (std::ptr::null_mut(), tree.tail);
        while !next.is_null() && (*next).spare.is_null() {
            (oldest, next) = (next, (*next).previous);
        }
        while let Some(node) = oldest.as_mut() {
            let serial =
                frontier.insert(node.slot, sense * node.bound, (*node.parent).fractionality);
            (node.spare, oldest) = (without_provenance_mut(serial.ok()?), node.next);
        }
        frontier.best(tree.open as usize, |entry| {
            let node = (*tree.slots.add(entry.slot as usize)).node.as_ref();
            node.is_some_and(|node| node.spare.addr() == entry.serial)
        })
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_ios_choose_node(tree: *mut seam_tree) -> c_int {
    // SAFETY: the module's contract, and GLPK chooses only among several open nodes.
    unsafe {
        let (view, handle) = (View::new((*tree).problem), Handle::of((*tree).problem));
        if handle.settings.replaces_all()
            && (*(*tree).control).bt_tech == GLP_BT_BLB
            && let Ok(search) = handle.notes.search()
            && let Some(Some(slot)) =
                contain(|| best_bound(&*tree, view.sense(), &mut search.frontier))
        {
            return slot;
        }
        stairlu_stock_ios_choose_node(tree)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_ios_delete_tree(tree: *mut seam_tree) {
    // SAFETY: the module's contract.
    unsafe {
        let handle = Handle::of((*tree).problem);
        handle.notes.search = None;
        handle.count_search((*tree).created as u64);
        stairlu_stock_ios_delete_tree(tree);
    }
}
