//! Owns every live [`Handle`], so that one can be found by its id and freed with its environment.

use std::alloc::{Layout, alloc};
use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::handle::Handle;
use super::shim::stairlu_shim_env;

struct Member {
    id: u64,
    /// The GLPK environment, and so the thread, that the handle belongs to.
    env: *mut c_void,
    handle: *mut Handle,
}

// SAFETY: a member's handle is given only to the thread whose environment it belongs to.
unsafe impl Send for Member {}

struct Registry {
    last_id: u64,
    /// By rising id.
    members: Vec<Member>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    last_id: 0,
    members: Vec::new(),
});

fn lock() -> MutexGuard<'static, Registry> {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

fn env() -> *mut c_void {
    // SAFETY: it only reads a thread-local pointer.
    unsafe { stairlu_shim_env() }
}

impl Registry {
    fn place(&self, id: u64) -> Option<usize> {
        self.members
            .binary_search_by_key(&id, |member| member.id)
            .ok()
    }

    /// Leaves nothing allocated once the last handle is gone.
    fn release_if_empty(&mut self) {
        if self.members.is_empty() {
            self.members = Vec::new();
        }
    }
}

/// A new handle, or `None` if memory is short.
pub(super) fn create() -> Option<*mut Handle> {
    let mut registry = lock();
    registry.members.try_reserve(1).ok()?;
    // SAFETY: a `Handle` is not zero-sized.
    let handle = unsafe { alloc(Layout::new::<Handle>()) }.cast::<Handle>();
    if handle.is_null() {
        return None;
    }
    registry.last_id += 1;
    let id = registry.last_id;
    // SAFETY: the memory is fresh and has the layout of a `Handle`.
    unsafe { handle.write(Handle::new(id)) };
    registry.members.push(Member {
        id,
        env: env(),
        handle,
    });
    Some(handle)
}

/// The live handle with this id, if it is the calling thread's.
pub(super) fn find(id: u64) -> Option<*mut Handle> {
    let registry = lock();
    let member = &registry.members[registry.place(id)?];
    (member.env == env()).then_some(member.handle)
}

/// Frees the handle with this id.
///
/// # Safety
/// Nothing uses the handle afterwards.
pub(super) unsafe fn delete(id: u64) {
    let mut registry = lock();
    let Some(place) = registry.place(id) else {
        return;
    };
    let member = registry.members.remove(place);
    registry.release_if_empty();
    drop(registry);
    // SAFETY: `create` allocated it as a `Box` would, and the caller gives it up.
    drop(unsafe { Box::from_raw(member.handle) });
}

/// Frees the handles of the calling thread's environment.
///
/// # Safety
/// Nothing uses them afterwards.
pub(super) unsafe fn delete_all() {
    let (mut registry, env) = (lock(), env());
    for member in registry.members.extract_if(.., |member| member.env == env) {
        // SAFETY: `create` allocated it as a `Box` would, and the caller gives it up.
        drop(unsafe { Box::from_raw(member.handle) });
    }
    registry.release_if_empty();
}
