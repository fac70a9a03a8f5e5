//! Finds orders by a key other than their id. Keys that hash alike share a chain, so a reader checks what it finds.

use super::arena::Memory;
use super::ids::mix;
use super::list::{Links, List};
use super::orders::Order;
use super::pool::Handle;

/// A member, and what its orders have in common: a level, a series or a class.
#[derive(Clone, Copy)]
pub struct Key(pub u16, pub u32);

pub struct Chains {
    chains: Vec<List<Order>>,
    /// By order. The spare at `NIL` takes the writes that have no neighbour.
    links: Vec<Links<Order>>,
}

impl Chains {
    pub fn new(orders: u32, memory: Memory) -> Self {
        let chains = (orders as usize / 2).next_power_of_two();
        Self {
            chains: memory.filled(chains, List::default()),
            links: memory.filled(orders as usize + 1, Links::default()),
        }
    }

    fn chain(&self, Key(member, shared): Key) -> usize {
        mix(shared.into(), u64::from(member) << 32) as usize & (self.chains.len() - 1)
    }

    pub fn push(&mut self, key: Key, handle: Handle<Order>) {
        let chain = self.chain(key);
        let chain = &mut self.chains[chain];
        let previous = std::mem::replace(&mut chain.tail, handle);
        self.links[handle.index()] = Links { previous, next: Handle::NIL };
        self.links[previous.index()].next = handle;
        if previous.is_nil() {
            chain.head = handle;
        }
    }

    pub fn remove(&mut self, key: Key, handle: Handle<Order>) {
        let chain = self.chain(key);
        let Links { previous, next } = self.links[handle.index()];
        self.links[previous.index()].next = next;
        self.links[next.index()].previous = previous;
        if previous.is_nil() {
            self.chains[chain].head = next;
        }
        if next.is_nil() {
            self.chains[chain].tail = previous;
        }
    }

    /// The oldest and newest order of the key's chain.
    pub fn ends(&self, key: Key) -> List<Order> {
        self.chains[self.chain(key)]
    }

    pub fn links(&self, handle: Handle<Order>) -> Links<Order> {
        self.links[handle.index()]
    }
}
