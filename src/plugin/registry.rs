//! Owns a thread's live handles, so that one can be found by its ticket and freed with its environment.
//!
//! Like GLPK's own list of memory blocks it belongs to the thread, so it needs no lock.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicU64, Ordering};

use super::handle::Handle;
use super::parameters::Ticket;
use super::try_box;

#[derive(Default)]
struct Registry {
    /// Null where a slot is free.
    slots: Vec<*mut Member>,
    /// The free slots. It has room for all.
    free: Vec<usize>,
}

/// A pointer to a member is one to its handle.
#[repr(C)]
struct Member {
    handle: Handle,
    registry: *mut Registry,
}

thread_local! {
    /// Without a destructor, since a thread may free its environment in one of its own.
    static REGISTRY: Cell<*mut Registry> = const { Cell::new(null_mut()) };
}

/// A new handle, or `None` if memory is short.
pub(super) fn create() -> Option<*mut Handle> {
    static SERIAL: AtomicU64 = AtomicU64::new(1);
    if REGISTRY.get().is_null() {
        REGISTRY.set(Box::into_raw(try_box(Registry::default)?));
    }
    let pointer = REGISTRY.get();
    // SAFETY: the registry is live, and no other reference to it is.
    let Registry { slots, free } = unsafe { &mut *pointer };
    if free.is_empty() {
        slots.try_reserve(1).ok()?;
        free.try_reserve(slots.capacity()).ok()?;
        free.push(slots.len());
        slots.push(null_mut());
    }
    let ticket = Ticket {
        slot: *free.last()?,
        serial: SERIAL.fetch_add(1, Ordering::Relaxed),
    };
    let member = Box::into_raw(try_box(|| Member {
        handle: Handle::new(ticket),
        registry: pointer,
    })?);
    free.pop();
    slots[ticket.slot] = member;
    Some(member.cast())
}

/// The live handle with this ticket, if it is the calling thread's.
pub(super) fn find(ticket: Ticket) -> Option<*mut Handle> {
    // SAFETY: the registry and its members are live.
    unsafe {
        let member = *REGISTRY.get().as_ref()?.slots.get(ticket.slot)?;
        (!member.is_null() && (*member).handle.ticket == ticket).then_some(member.cast())
    }
}

/// Frees a handle, and the registry with its thread's last one.
///
/// # Safety
/// The handle is from [`create`], nothing uses it afterwards, and its thread is not using GLPK meanwhile.
pub(super) unsafe fn delete(handle: *mut Handle) {
    // SAFETY: the caller gives the member up, and its registry lives as long as it has one.
    unsafe {
        let member = Box::from_raw(handle.cast::<Member>());
        let Registry { slots, free } = &mut *member.registry;
        slots[member.handle.ticket.slot] = null_mut();
        free.push(member.handle.ticket.slot);
        if free.len() == slots.len() && member.registry == REGISTRY.get() {
            drop(Box::from_raw(REGISTRY.replace(null_mut())));
        }
    }
}

/// Frees the handles of the calling thread.
///
/// # Safety
/// Nothing uses them afterwards.
pub(super) unsafe fn delete_all() {
    let registry = REGISTRY.replace(null_mut());
    if !registry.is_null() {
        // SAFETY: the registry and its members came from boxes, and the caller gives them up.
        unsafe {
            let slots = Box::from_raw(registry).slots;
            for member in slots.into_iter().filter(|member| !member.is_null()) {
                drop(Box::from_raw(member));
            }
        }
    }
}
