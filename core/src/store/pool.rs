//! Slots of one type, and the handles that name them.
//!
//! An order follows many handles, so only debug builds check them. That is sound because only a pool makes a handle,
//! a pool never shrinks, an engine has one pool of each type, and no handle leaves its engine, even in a snapshot.
#![allow(unsafe_code)]

use super::arena::{Memory, prefetch_address};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A slot of a [`Pool`], as its offset in units that an address can be scaled by for nothing.
pub struct Handle<T>(u32, PhantomData<fn() -> T>);

impl<T> Handle<T> {
    /// No slot. It names a spare one, so that a link can be followed without a test.
    pub const NIL: Self = Self(0, PhantomData);
    const UNIT_BYTES: usize = if align_of::<T>() < 8 { align_of::<T>() } else { 8 };
    const UNITS_PER_SLOT: usize = size_of::<T>() / Self::UNIT_BYTES;

    #[inline(always)]
    pub fn is_nil(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    pub fn some(self) -> Option<Self> {
        self.exists().then_some(self)
    }

    /// Which slot it is, for a table beside the pool.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize / Self::UNITS_PER_SLOT
    }
}

impl<T> Copy for Handle<T> {}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> PartialEq for Handle<T> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Default for Handle<T> {
    fn default() -> Self {
        Self::NIL
    }
}

impl<T> std::fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{}", self.index())
    }
}

/// A handle of either of two types, in the space of one.
pub struct Either<A, B>(u32, PhantomData<fn() -> (A, B)>);

pub enum Which<A, B> {
    First(Handle<A>),
    Second(Handle<B>),
}

impl<A, B> Either<A, B> {
    #[inline(always)]
    pub const fn first(handle: Handle<A>) -> Self {
        Self(handle.0, PhantomData)
    }

    #[inline(always)]
    pub fn second(handle: Handle<B>) -> Self {
        Self(!handle.0, PhantomData)
    }

    /// A pool's handles leave the top bit clear.
    #[inline(always)]
    pub fn which(self) -> Which<A, B> {
        match self.0 as i32 {
            0.. => Which::First(Handle(self.0, PhantomData)),
            _ => Which::Second(Handle(!self.0, PhantomData)),
        }
    }
}

impl<A, B> Copy for Either<A, B> {}

impl<A, B> Clone for Either<A, B> {
    fn clone(&self) -> Self {
        *self
    }
}

/// The last slot freed is the next used, while it is still in the cache.
pub struct Pool<T> {
    slots: Vec<T>,
    /// From `used` on, the free slots that have been used before.
    free: Vec<Handle<T>>,
    used: usize,
    capacity: usize,
}

impl<T: Default> Pool<T> {
    pub fn new(capacity: u32, memory: Memory) -> Self {
        Self::touching(capacity, capacity, memory)
    }

    /// As [`Pool::new`], prefaulting only the first `touched` slots.
    pub fn touching(capacity: u32, touched: u32, memory: Memory) -> Self {
        let (capacity, touched) = (capacity as usize, touched as usize);
        assert!(capacity * Handle::<T>::UNITS_PER_SLOT <= i32::MAX as usize, "a handle has 31 bits");
        let mut slots = memory.reserve_touching(capacity + 1, touched + 1);
        slots.push(T::default());
        Self { slots, free: memory.reserve_touching(capacity, touched), used: 0, capacity }
    }

    #[inline(always)]
    pub fn available(&self) -> u32 {
        (self.capacity - self.used) as u32
    }

    #[inline(always)]
    pub fn used(&self) -> u32 {
        self.used as u32
    }

    /// A slot that still holds whatever it last held. Commands check `available` before they change anything.
    #[inline(always)]
    pub fn take(&mut self) -> Handle<T> {
        let used = self.used;
        self.used += 1;
        self.free.get(used).copied().unwrap_or_else(|| self.fresh())
    }

    #[inline(always)]
    fn fresh(&mut self) -> Handle<T> {
        std::hint::cold_path();
        let index = self.slots.len();
        assert!(index <= self.capacity, "capacity is checked before a command is accepted");
        // Each assertion spares its push a call to grow, which would cost every caller registers.
        assert!(index < self.slots.capacity());
        self.slots.push(T::default());
        assert!(self.free.len() < self.free.capacity());
        self.free.push(Handle::NIL);
        Handle((index * Handle::<T>::UNITS_PER_SLOT) as u32, PhantomData)
    }

    #[inline(always)]
    pub fn insert(&mut self, value: T) -> Handle<T> {
        let handle = self.take();
        self[handle] = value;
        handle
    }

    #[inline(always)]
    pub fn release(&mut self, handle: Handle<T>) {
        self.used -= 1;
        self.free[self.used] = handle;
    }

    #[inline(always)]
    pub fn prefetch(&self, handle: Handle<T>) {
        prefetch_address(&self[handle]);
    }
}

impl<T> Index<Handle<T>> for Pool<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, handle: Handle<T>) -> &T {
        debug_assert!(handle.index() < self.slots.len());
        // SAFETY: the handle is the offset of one of this pool's slots, for the reasons at the top of the file.
        unsafe { &*self.slots.as_ptr().byte_add(handle.0 as usize * Handle::<T>::UNIT_BYTES) }
    }
}

impl<T> IndexMut<Handle<T>> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, handle: Handle<T>) -> &mut T {
        debug_assert!(handle.index() < self.slots.len());
        // SAFETY: as for `index`.
        unsafe { &mut *self.slots.as_mut_ptr().byte_add(handle.0 as usize * Handle::<T>::UNIT_BYTES) }
    }
}
