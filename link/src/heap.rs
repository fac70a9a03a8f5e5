//! The C library's heap.
#![allow(unsafe_code)]

/// Gives the host back what has been freed. glibc would keep it, and often not use it for the next large buffers.
pub fn trim() {
    // SAFETY: it takes no pointer, and locks each arena while it works on it.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
}
