//! Rows or columns grouped by their number of entries.

use std::marker::PhantomData;

use crate::lu::index::Id;
use crate::lu::memory::{OutOfMemory, TryVec};

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
}

/// Circular lists: the first `size` links are the members, and link `size + k` heads the list of count `k`.
#[derive(Default)]
pub(super) struct Buckets<I> {
    links: Vec<Link>,
    size: usize,
    member: PhantomData<I>,
}

impl<I: Id> Buckets<I> {
    /// Empty lists for counts up to `most`, of members below `size`.
    pub fn reset(&mut self, size: usize, most: usize) -> Result<(), OutOfMemory> {
        self.size = size;
        self.links.clear();
        self.links.try_room(size + most + 1)?;
        self.links
            .extend((0..(size + most + 1) as u32).map(|k| Link {
                previous: k,
                next: k,
            }));
        Ok(())
    }

    /// Takes a member out of its list, if it is in one.
    #[inline(always)]
    pub fn remove(&mut self, member: I) {
        let own = member.get() as u32;
        let old = std::mem::replace(
            &mut self.links[member.get()],
            Link {
                previous: own,
                next: own,
            },
        );
        if old.next != own {
            self.join(old.previous, old.next);
        }
    }

    /// Moves a member to the front of the list of `count`.
    #[inline(always)]
    pub fn put(&mut self, member: I, count: u32) {
        let (own, head) = (member.get() as u32, self.size + count as usize);
        let old = self.links[..head][member.get()];
        self.join(old.previous, old.next);
        let first = self.links[head].next;
        self.join(own, first);
        self.join(head as u32, own);
    }

    #[inline(always)]
    fn join(&mut self, previous: u32, next: u32) {
        // SAFETY: links hold only numbers of links, and `put` has checked the two that it adds.
        unsafe {
            let links = self.links.as_mut_ptr();
            (*links.add(previous as usize)).next = next;
            (*links.add(next as usize)).previous = previous;
        }
    }

    #[inline(always)]
    pub fn first(&self, count: usize) -> Option<I> {
        self.follow(self.size + count)
    }

    #[inline(always)]
    pub fn after(&self, member: I) -> Option<I> {
        self.follow(member.get())
    }

    #[inline(always)]
    fn follow(&self, link: usize) -> Option<I> {
        let next = self.links[link].next as usize;
        (next < self.size).then(|| I::new(next))
    }
}
