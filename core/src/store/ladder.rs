//! The prices that hold orders on one side of a series: a 64-way bitmap trie over whole cents.
//!
//! A ladder is only as tall as its prices are spread, four nodes at most, so every operation takes a bounded few
//! steps however many prices there are. Its shape depends on its prices alone, so a snapshot restores to the same
//! node count.

use super::arena::{Handle, Memory, NIL, Pool};
use crate::price::{CENT, Rank};

const BITS: u32 = 6;
const KEY_BITS: u32 = 24;

/// The most nodes that one new price can need.
pub const NODES_PER_PRICE: u32 = 6;

/// A free node is empty, so taking one clears nothing.
#[repr(C)]
struct Node {
    occupied: u64,
    /// The key bits above this node's.
    prefix: u32,
    /// Zero in a leaf, whose children are levels.
    shift: u32,
    parent: Handle,
    children: [Handle; 64],
}

impl Default for Node {
    fn default() -> Self {
        Self { occupied: 0, prefix: u32::MAX, shift: 0, parent: NIL, children: [NIL; 64] }
    }
}

impl Node {
    #[inline(always)]
    fn adopt(&mut self, key: u32, child: Handle) {
        self.occupied |= 1 << self.slot(key);
        self.children[self.slot(key)] = child;
    }

    #[inline(always)]
    fn covers(&self, key: u32) -> bool {
        key >> self.shift >> BITS == self.prefix
    }

    #[inline(always)]
    fn slot(&self, key: u32) -> usize {
        (key >> self.shift) as usize & 63
    }
}

/// Higher is better. Offers' ranks are negative, and wrap to the top of the key range in order.
#[inline(always)]
fn key_of(rank: Rank) -> u32 {
    (rank.0 / CENT as i32) as u32 & ((1 << KEY_BITS) - 1)
}

/// The nodes of every ladder. A ladder is known by its root, which is `NIL` while it is empty.
pub struct Ladders {
    nodes: Pool<Node>,
}

impl Ladders {
    pub fn new(nodes: u32, memory: Memory) -> Self {
        Self { nodes: Pool::new(nodes, memory) }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.nodes.available() >= NODES_PER_PRICE
    }

    pub fn nodes_used(&self) -> u32 {
        self.nodes.used()
    }

    #[inline(always)]
    fn node(&mut self, key: u32, shift: u32, parent: Handle) -> Handle {
        let handle = self.nodes.take();
        let node = &mut self.nodes[handle];
        (node.prefix, node.shift, node.parent) = (key >> shift >> BITS, shift, parent);
        handle
    }

    #[inline(never)]
    fn widen(&mut self, root: &mut Handle, key: u32) {
        if *root == NIL {
            *root = self.node(key, 0, NIL);
        }
        while !self.nodes[*root].covers(key) {
            let Node { prefix, shift, .. } = self.nodes[*root];
            let inside = prefix << BITS << shift;
            let parent = self.node(inside, shift + BITS, NIL);
            self.nodes[*root].parent = parent;
            self.nodes[parent].adopt(inside, *root);
            *root = parent;
        }
    }

    /// The leaf that holds `rank`, and its place for the level. That is `NIL` if the price is new, and the caller
    /// must then fill it.
    #[inline(always)]
    pub fn entry(&mut self, root: &mut Handle, rank: Rank) -> (Handle, &mut Handle) {
        let key = key_of(rank);
        if !self.nodes[*root].covers(key) {
            self.widen(root, key);
        }
        let (mut handle, mut shift) = (*root, self.nodes[*root].shift);
        while shift > 0 {
            let mut child = self.nodes[handle].children[(key >> shift) as usize & 63];
            shift -= BITS;
            if child == NIL {
                child = self.node(key, shift, handle);
                self.nodes[handle].adopt(key, child);
            }
            handle = child;
        }
        let leaf = &mut self.nodes[handle];
        leaf.occupied |= 1 << (key & 63);
        (handle, &mut leaf.children[key as usize & 63])
    }

    /// The level at `rank`, or `NIL`.
    pub fn get(&self, root: Handle, rank: Rank) -> Handle {
        let key = key_of(rank);
        let mut node = &self.nodes[root];
        while node.covers(key) {
            let child = node.children[node.slot(key)];
            if node.shift == 0 {
                return child;
            }
            node = &self.nodes[child];
        }
        NIL
    }

    /// Forgets a price, given the leaf that [`Ladders::entry`] put it in.
    #[inline(always)]
    pub fn remove(&mut self, root: &mut Handle, mut handle: Handle, rank: Rank) {
        let key = key_of(rank);
        loop {
            let node = &mut self.nodes[handle];
            let slot = node.slot(key);
            node.occupied &= !(1 << slot);
            node.children[slot] = NIL;
            if node.occupied != 0 {
                if node.parent == NIL && node.occupied.is_power_of_two() {
                    self.narrow(root);
                }
                return;
            }
            let parent = node.parent;
            self.nodes.release(handle);
            if parent == NIL {
                *root = NIL;
                return;
            }
            handle = parent;
        }
    }

    #[inline(never)]
    fn narrow(&mut self, root: &mut Handle) {
        while self.nodes[*root].shift > 0 && self.nodes[*root].occupied.is_power_of_two() {
            let node = &mut self.nodes[*root];
            let only = std::mem::take(&mut node.children[std::mem::take(&mut node.occupied).ilog2() as usize]);
            self.nodes[only].parent = NIL;
            self.nodes.release(std::mem::replace(root, only));
        }
    }

    /// The best level, or `NIL`.
    #[inline(always)]
    pub fn best(&self, mut handle: Handle) -> Handle {
        loop {
            let node = &self.nodes[handle];
            handle = node.children[(node.occupied | 1).ilog2() as usize];
            if node.shift == 0 {
                return handle;
            }
        }
    }

    /// The best level that is worse than `rank`, or `NIL`.
    pub fn after(&self, root: Handle, rank: Rank) -> Handle {
        let (key, node) = (key_of(rank), &self.nodes[root]);
        if !node.covers(key) {
            return if key >> node.shift >> BITS > node.prefix { self.best(root) } else { NIL };
        }
        let slot = node.slot(key);
        let within = if node.shift > 0 { self.after(node.children[slot], rank) } else { NIL };
        match (node.occupied & ((1 << slot) - 1)).checked_ilog2() {
            Some(lower) if within == NIL && node.shift == 0 => node.children[lower as usize],
            Some(lower) if within == NIL => self.best(node.children[lower as usize]),
            _ => within,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::Side;
    use rand::{RngExt, SeedableRng, rngs::SmallRng};
    use std::collections::BTreeMap;

    fn remove(ladders: &mut Ladders, root: &mut Handle, rank: Rank) {
        let leaf = ladders.entry(root, rank).0;
        ladders.remove(root, leaf, rank);
    }

    #[test]
    fn agrees_with_a_sorted_map_and_returns_every_node() {
        let mut random = SmallRng::seed_from_u64(1);
        for (side, spread) in [(Side::Buy, 50), (Side::Sell, 5_000), (Side::Buy, 9_999_999), (Side::Sell, 9_999_999)] {
            let (mut ladders, mut root, mut model) = (Ladders::new(4_096, Memory::OnDemand), NIL, BTreeMap::new());
            for level in 1..20_000 {
                let rank = Rank::of(side, random.random_range(1..=spread) * CENT);
                assert_eq!(ladders.get(root, rank), model.get(&rank).copied().unwrap_or(NIL));
                assert_eq!(ladders.after(root, rank), model.range(..rank).next_back().map_or(NIL, |entry| *entry.1));
                if random.random_range(0..40) >= model.len() {
                    let before = ladders.nodes_used();
                    *ladders.entry(&mut root, rank).1 = level;
                    assert!(ladders.nodes_used() - before <= NODES_PER_PRICE);
                    model.insert(rank, level);
                } else {
                    let rank = *model.keys().nth(random.random_range(0..model.len())).unwrap();
                    remove(&mut ladders, &mut root, rank);
                    model.remove(&rank);
                }
                assert_eq!(ladders.best(root), model.values().next_back().copied().unwrap_or(NIL));
            }
            model.keys().for_each(|&rank| remove(&mut ladders, &mut root, rank));
            assert_eq!((root, ladders.nodes_used()), (NIL, 0));
        }
    }
}
