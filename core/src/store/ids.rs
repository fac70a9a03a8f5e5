//! Finds an order by its login and id.
//!
//! Linear hashing: the table grows one bucket at a time inside reserved memory. A small book's table stays in the
//! cache, and no command ever pays for a whole rehash.

use super::arena::{Handle, Memory, NIL, Pool, walk};
use super::orders::Order;

/// Few enough orders per bucket that a new id nearly always finds its bucket empty.
const BUCKETS_PER_ORDER: usize = 4;
const FIRST_BUCKETS: usize = 4096;

pub struct Ids {
    buckets: Vec<Handle>,
    /// One less than the next power of two above the bucket count.
    mask: usize,
    seed: u64,
}

#[inline(always)]
pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9E37_79B9_7F4A_7C15) * u128::from(b ^ 0xD6E8_FEB8_6659_FD93);
    let folded = product as u64 ^ (product >> 64) as u64;
    folded ^ folded >> 32
}

impl Ids {
    pub fn new(orders: u32, memory: Memory) -> Self {
        let mut buckets = memory.reserve(FIRST_BUCKETS + (orders as usize + 1) * BUCKETS_PER_ORDER);
        buckets.resize(FIRST_BUCKETS, NIL);
        Self { buckets, mask: FIRST_BUCKETS * 2 - 1, seed: 0 }
    }

    pub fn reseed(&mut self, seed: u64, orders: &mut Pool<Order>) {
        let chains = self.buckets.iter().flat_map(|&first| walk(first, |handle| orders[handle].same_bucket));
        let live: Vec<Handle> = chains.collect();
        self.seed = seed;
        self.buckets.fill(NIL);
        live.into_iter().for_each(|handle| self.insert(orders, handle));
    }

    #[inline(always)]
    pub fn hash(&self, login: u16, id: u64) -> u32 {
        mix(id ^ self.seed, u64::from(login) << 32) as u32
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        let wide = hash as usize & self.mask;
        std::hint::select_unpredictable(wide < self.buckets.len(), wide, wide & self.mask >> 1)
    }

    #[inline(always)]
    pub fn find(&self, orders: &Pool<Order>, login: u16, id: u64) -> Option<Handle> {
        let mut handle = self.buckets[self.bucket(self.hash(login, id))];
        while handle != NIL {
            let order = &orders[handle];
            if order.id == id && order.login == login {
                return Some(handle);
            }
            handle = order.same_bucket;
        }
        None
    }

    #[inline(always)]
    pub fn insert(&mut self, orders: &mut Pool<Order>, handle: Handle) {
        let order = &mut orders[handle];
        order.hash = self.hash(order.login, order.id);
        self.link(order, handle);
        if orders.used() as usize * BUCKETS_PER_ORDER > self.buckets.len() {
            self.grow(orders);
        }
    }

    #[inline(always)]
    fn link(&mut self, order: &mut Order, handle: Handle) {
        let bucket = self.bucket(order.hash);
        order.same_bucket = std::mem::replace(&mut self.buckets[bucket], handle);
    }

    #[inline(never)]
    fn grow(&mut self, orders: &mut Pool<Order>) {
        for _ in 0..BUCKETS_PER_ORDER {
            let split = self.buckets.len() & self.mask >> 1;
            let mut handle = std::mem::take(&mut self.buckets[split]);
            self.buckets.push(NIL);
            if self.buckets.len() > self.mask {
                self.mask = self.mask * 2 + 1;
            }
            while handle != NIL {
                let next = orders[handle].same_bucket;
                self.link(&mut orders[handle], handle);
                handle = next;
            }
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, orders: &mut Pool<Order>, handle: Handle) {
        let (bucket, after) = (self.bucket(orders[handle].hash), orders[handle].same_bucket);
        let mut before = self.buckets[bucket];
        if before == handle {
            self.buckets[bucket] = after;
            return;
        }
        while orders[before].same_bucket != handle {
            before = orders[before].same_bucket;
        }
        orders[before].same_bucket = after;
    }
}
