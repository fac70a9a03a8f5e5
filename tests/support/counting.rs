//! An allocator that counts, per thread and for the threads that are watched by name.
#![allow(unsafe_code, dead_code, reason = "each test binary uses a part")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

thread_local!(static COUNT: Cell<u64> = const { Cell::new(0) });
static WATCHING: AtomicBool = AtomicBool::new(false);
static ON_HOT_THREADS: AtomicU64 = AtomicU64::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count() {
    COUNT.set(COUNT.get() + 1);
    if WATCHING.load(Relaxed) {
        let mut name = [0u8; 16];
        // SAFETY: the kernel writes at most 16 bytes.
        unsafe { libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr()) };
        ON_HOT_THREADS.fetch_add(name.starts_with(b"hot-").into(), Relaxed);
    }
}

// SAFETY: every call goes to the system allocator unchanged. Reallocation is by default an `alloc` and a `dealloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count();
        // SAFETY: the caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got this pointer from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub fn on_this_thread(work: impl FnOnce()) -> u64 {
    let before = COUNT.get();
    work();
    COUNT.get() - before
}

/// Allocations during `work` by the threads whose names start with `hot-`.
pub fn on_hot_threads(work: impl FnOnce()) -> u64 {
    WATCHING.store(true, Relaxed);
    work();
    WATCHING.store(false, Relaxed);
    ON_HOT_THREADS.swap(0, Relaxed)
}
