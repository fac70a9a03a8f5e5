//! Memory that is reserved once, and the hints that keep it fast.
#![allow(unsafe_code)]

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
    prefetch_address(items.as_ptr().wrapping_add(index));
}

/// Starts loading a cache line. Any address will do.
#[inline(always)]
pub fn prefetch_address<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
