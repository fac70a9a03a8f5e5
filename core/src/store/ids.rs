//! Finds an order by its login and id.
//!
//! Linear hashing: the table grows one bucket at a time inside reserved memory. A small book's table stays in the
//! cache, and no command ever pays for a whole rehash.

use super::arena::{Memory, prefetch};
use super::list::walk;
use super::orders::Order;
use super::pool::{Handle, Pool};

/// Few enough orders per bucket that a new id nearly always finds its bucket empty.
const BUCKETS_PER_ORDER: usize = 4;
const FIRST_BUCKETS: usize = 1 << 13;
const KEYS: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xD6E8_FEB8_6659_FD93];

/// Where an id belongs, until the table next grows.
pub type Bucket = u32;

pub struct Ids {
    buckets: Vec<Handle<Order>>,
    /// One less than the next power of two above the bucket count.
    mask: u32,
    keys: [u64; 2],
}

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    let folded = product as u64 ^ (product >> 64) as u64;
    folded ^ folded >> 32
}

/// Stored journals depend on its results.
#[inline(always)]
pub fn mix(a: u64, b: u64) -> u64 {
    fold(a ^ KEYS[0], b ^ KEYS[1])
}

impl Ids {
    pub fn new(orders: u32, memory: Memory) -> Self {
        let first = (orders as usize * BUCKETS_PER_ORDER).next_power_of_two().min(FIRST_BUCKETS);
        let mut buckets = memory.reserve(first + (orders as usize + 1) * BUCKETS_PER_ORDER);
        buckets.resize(first, Handle::NIL);
        Self { buckets, mask: first as u32 * 2 - 1, keys: KEYS }
    }

    pub fn reseed(&mut self, seed: u64, orders: &mut Pool<Order>) {
        let chains = self.buckets.iter().flat_map(|&first| walk(first, |handle| orders[handle].same_bucket));
        let live: Vec<Handle<Order>> = chains.collect();
        self.keys[0] = KEYS[0] ^ seed;
        self.buckets.fill(Handle::NIL);
        live.into_iter().for_each(|handle| self.relink(&mut orders[handle], handle));
    }

    #[inline(always)]
    pub fn bucket(&self, login: u16, id: u64) -> Bucket {
        let wide = fold(id ^ self.keys[0], u64::from(login) << 32 ^ self.keys[1]) as u32 & self.mask;
        std::hint::select_unpredictable((wide as usize) < self.buckets.len(), wide, wide & self.mask >> 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, bucket: Bucket) {
        prefetch(&self.buckets, bucket as usize);
    }

    /// The newest order in a bucket, or `NIL`.
    #[inline(always)]
    pub fn first(&self, bucket: Bucket) -> Handle<Order> {
        self.buckets[bucket as usize]
    }

    #[inline(always)]
    pub fn find(&self, orders: &Pool<Order>, bucket: Bucket, login: u16, id: u64) -> Option<Handle<Order>> {
        let mut handle = self.first(bucket);
        while handle.exists() {
            let order = &orders[handle];
            if order.id == id && order.login == login {
                return Some(handle);
            }
            handle = order.same_bucket;
        }
        None
    }

    /// As [`Ids::find`], for an id that is likely to be new. It has no branch on whether the bucket is empty.
    #[inline(always)]
    pub fn has(&self, orders: &Pool<Order>, bucket: Bucket, login: u16, id: u64) -> bool {
        let newest = &orders[self.first(bucket)];
        (newest.id == id || newest.same_bucket.exists()) && self.is_in_chain(orders, bucket, login, id)
    }

    #[cold]
    #[inline(never)]
    fn is_in_chain(&self, orders: &Pool<Order>, bucket: Bucket, login: u16, id: u64) -> bool {
        self.find(orders, bucket, login, id).is_some()
    }

    /// Puts an order in its bucket.
    #[inline(always)]
    pub fn link(&mut self, order: &mut Order, handle: Handle<Order>, bucket: Bucket) {
        order.bucket = bucket;
        order.same_bucket = std::mem::replace(&mut self.buckets[bucket as usize], handle);
    }

    fn relink(&mut self, order: &mut Order, handle: Handle<Order>) {
        self.link(order, handle, self.bucket(order.login, order.id));
    }

    /// Call it for each new order, or run of them, but not between finding a bucket and using it.
    #[inline(always)]
    pub fn keep_sparse(&mut self, orders: &mut Pool<Order>) {
        while orders.used() as usize * BUCKETS_PER_ORDER > self.buckets.len() {
            self.grow(orders);
        }
    }

    #[cold]
    fn grow(&mut self, orders: &mut Pool<Order>) {
        for _ in 0..BUCKETS_PER_ORDER {
            let split = self.buckets.len() & self.mask as usize >> 1;
            // Buckets split in turn, so the orders of a later one can be on their way.
            orders.prefetch(self.buckets.get(split + 8 * BUCKETS_PER_ORDER).copied().unwrap_or(Handle::NIL));
            let mut handle = std::mem::take(&mut self.buckets[split]);
            self.buckets.push(Handle::NIL);
            if self.buckets.len() > self.mask as usize {
                self.mask = self.mask * 2 + 1;
            }
            while handle.exists() {
                let next = orders[handle].same_bucket;
                self.relink(&mut orders[handle], handle);
                handle = next;
            }
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, orders: &mut Pool<Order>, handle: Handle<Order>) {
        let Order { bucket, same_bucket: after, .. } = orders[handle];
        let mut link = &mut self.buckets[bucket as usize];
        while *link != handle {
            let before = *link;
            link = &mut orders[before].same_bucket;
        }
        *link = after;
    }
}
