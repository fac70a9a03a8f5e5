//! Queues threaded through the slots of a pool.

use super::pool::{Handle, Pool};
use std::hint::select_unpredictable;

/// A slot's neighbours in a [`List`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Links<T> {
    pub previous: Handle<T>,
    pub next: Handle<T>,
}

/// `links` picks which of a slot's links the list uses.
#[derive(Clone, Copy, Debug, Default)]
pub struct List<T> {
    pub head: Handle<T>,
    pub tail: Handle<T>,
}

impl<T: Copy> List<T> {
    #[inline(always)]
    pub fn push(&mut self, pool: &mut Pool<T>, handle: Handle<T>, links: impl Fn(&mut T) -> &mut Links<T>) {
        let previous = std::mem::replace(&mut self.tail, handle);
        *links(&mut pool[handle]) = Links { previous, next: Handle::NIL };
        *select_unpredictable(previous.is_nil(), &mut self.head, &mut links(&mut pool[previous]).next) = handle;
    }

    #[inline(always)]
    pub fn remove(&mut self, pool: &mut Pool<T>, handle: Handle<T>, links: impl Fn(&mut T) -> &mut Links<T>) {
        let Links { previous, next } = *links(&mut pool[handle]);
        *select_unpredictable(previous.is_nil(), &mut self.head, &mut links(&mut pool[previous]).next) = next;
        *select_unpredictable(next.is_nil(), &mut self.tail, &mut links(&mut pool[next]).previous) = previous;
    }
}

/// The handles from `first` on, where `next` gives each one's successor.
pub fn walk<T>(first: Handle<T>, next: impl Fn(Handle<T>) -> Handle<T>) -> impl Iterator<Item = Handle<T>> {
    std::iter::successors(first.some(), move |&handle| next(handle).some())
}
