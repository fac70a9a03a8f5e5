//! Memory for lists that last no longer than one command.

use bumpalo::Bump;
use std::sync::{Mutex, PoisonError};

/// An arena that is sized at start and can never grow. It is lent out whole, so that the engine stays free to change
/// while lists in it are in use.
///
/// The mutex is never locked. It only keeps `Engine` `Sync`, which a bare `Bump` is not.
pub struct Scratch(Mutex<Option<Bump>>);

impl Scratch {
    pub fn new(bytes: usize) -> Self {
        let arena = Bump::with_capacity(bytes);
        arena.set_allocation_limit(Some(arena.allocated_bytes()));
        Self(Mutex::new(Some(arena)))
    }

    #[inline]
    fn slot(&mut self) -> &mut Option<Bump> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn lend(&mut self) -> Bump {
        self.slot().take().expect("scratch is lent to one rule at a time")
    }

    /// Forgets all that was put in the arena.
    #[inline]
    pub fn take_back(&mut self, mut arena: Bump) {
        arena.reset();
        *self.slot() = Some(arena);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_never_grows_and_is_empty_each_time_it_is_lent() {
        let mut scratch = Scratch::new(1_000);
        for _ in 0..3 {
            let arena = scratch.lend();
            assert!(arena.try_alloc([0u8; 1_000]).is_ok());
            assert!(arena.try_alloc([0u8; 1_000]).is_err());
            scratch.take_back(arena);
        }
    }
}
