//! Memory that is reserved once: pools of slots, and the hints that keep them fast.
#![allow(unsafe_code)]

use std::ops::{Index, IndexMut};

/// A slot in a [`Pool`].
pub type Handle = u32;
/// No slot. It indexes a spare one, so that links can be written without a test.
pub const NIL: Handle = 0;

/// When an engine's memory is first touched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// At start, on huge pages where the system has them, so that no order waits for a page fault.
    Prefaulted,
    /// As it is used. For replays and tests.
    OnDemand,
}

impl Memory {
    /// An empty vector that takes `count` items without allocating.
    pub(crate) fn reserve<T>(self, count: usize) -> Vec<T> {
        self.reserve_touching(count, count)
    }

    /// As [`Memory::reserve`], prefaulting only the first `touched` items.
    pub(crate) fn reserve_touching<T>(self, count: usize, touched: usize) -> Vec<T> {
        let mut items = Vec::<T>::with_capacity(count);
        if self == Memory::Prefaulted {
            const PAGE: usize = 4096;
            let start = items.as_mut_ptr().cast::<u8>();
            let skip = start.align_offset(PAGE);
            let length = (touched * size_of::<T>()).saturating_sub(skip) / PAGE * PAGE;
            for advice in [libc::MADV_HUGEPAGE, libc::MADV_POPULATE_WRITE] {
                // SAFETY: the range lies within this vector's allocation, and neither advice changes its contents.
                // A failure only costs speed.
                unsafe { libc::madvise(start.wrapping_add(skip).cast(), length, advice) };
            }
        }
        items
    }

    /// A vector of `count` copies of `value`.
    pub fn filled<T: Clone>(self, count: usize, value: T) -> Vec<T> {
        let mut items = self.reserve(count);
        items.resize(count, value);
        items
    }
}

/// Appends a value's bytes. Its fields are stored straight into place: built on the stack and then copied, each
/// message would stall the processor, which cannot forward several narrow stores to one wide load.
#[inline(always)]
pub fn append<T: zerocopy::IntoBytes>(bytes: &mut Vec<u8>, value: T) {
    bytes.reserve(size_of::<T>());
    let length = bytes.len();
    // SAFETY: there is room for the value after `length`, and `IntoBytes` means that it has no padding, so every
    // byte up to the new length is initialised.
    unsafe {
        bytes.as_mut_ptr().add(length).cast::<T>().write_unaligned(value);
        bytes.set_len(length + size_of::<T>());
    }
}

/// Starts loading `items[index]` into the cache. Any index will do.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(items.as_ptr().wrapping_add(index).cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// Slots of one type. The last freed is the next used, while it is still in the cache.
pub struct Pool<T> {
    slots: Vec<T>,
    free: Vec<Handle>,
    /// How many slots have never been used.
    unused: u32,
    capacity: u32,
}

impl<T: Default> Pool<T> {
    pub fn new(capacity: u32, memory: Memory) -> Self {
        let mut slots = memory.reserve(capacity as usize + 1);
        slots.push(T::default());
        Self { slots, free: memory.reserve(capacity as usize), unused: capacity, capacity }
    }

    #[inline(always)]
    pub fn available(&self) -> u32 {
        self.unused + self.free.len() as u32
    }

    pub fn used(&self) -> u32 {
        self.capacity - self.available()
    }

    /// A slot that still holds whatever it last held. Commands check `available` before they change anything.
    #[inline(always)]
    pub fn take(&mut self) -> Handle {
        match self.free.pop() {
            Some(handle) => handle,
            None => self.fresh(),
        }
    }

    #[inline(never)]
    fn fresh(&mut self) -> Handle {
        self.unused = self.unused.checked_sub(1).expect("capacity is checked before a command is accepted");
        self.slots.push(T::default());
        self.slots.len() as Handle - 1
    }

    #[inline(always)]
    pub fn insert(&mut self, value: T) -> Handle {
        let handle = self.take();
        self[handle] = value;
        handle
    }

    #[inline(always)]
    pub fn release(&mut self, handle: Handle) {
        self.free.push(handle);
    }
}

impl<T> Index<Handle> for Pool<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, handle: Handle) -> &T {
        &self.slots[handle as usize]
    }
}

impl<T> IndexMut<Handle> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        &mut self.slots[handle as usize]
    }
}

/// A slot's neighbours in a [`List`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Links {
    pub previous: Handle,
    pub next: Handle,
}

/// A queue threaded through the slots of a pool. `links` picks which of a slot's links it uses.
#[derive(Clone, Copy, Debug, Default)]
pub struct List {
    pub head: Handle,
    pub tail: Handle,
}

impl List {
    #[inline(always)]
    pub fn push<T>(&mut self, pool: &mut Pool<T>, handle: Handle, links: impl Fn(&mut T) -> &mut Links) {
        *links(&mut pool[handle]) = Links { previous: self.tail, next: NIL };
        links(&mut pool[self.tail]).next = handle;
        self.head = std::hint::select_unpredictable(self.tail == NIL, handle, self.head);
        self.tail = handle;
    }

    #[inline(always)]
    pub fn remove<T>(&mut self, pool: &mut Pool<T>, handle: Handle, links: impl Fn(&mut T) -> &mut Links) {
        let Links { previous, next } = *links(&mut pool[handle]);
        links(&mut pool[previous]).next = next;
        links(&mut pool[next]).previous = previous;
        self.head = std::hint::select_unpredictable(previous == NIL, next, self.head);
        self.tail = std::hint::select_unpredictable(next == NIL, previous, self.tail);
    }
}

/// The handles from `first` on, where `next` gives each one's successor.
pub fn walk(first: Handle, next: impl Fn(Handle) -> Handle) -> impl Iterator<Item = Handle> {
    let some = |handle| (handle != NIL).then_some(handle);
    std::iter::successors(some(first), move |&handle| some(next(handle)))
}
