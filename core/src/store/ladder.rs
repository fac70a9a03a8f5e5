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

#[repr(C)]
struct Node {
    occupied: u64,
    /// The key bits above this node's.
    prefix: u32,
    /// Zero in a leaf, whose children are levels.
    shift: u32,
    children: [Handle; 64],
}

impl Default for Node {
    fn default() -> Self {
        Self { occupied: 0, prefix: u32::MAX, shift: 0, children: [NIL; 64] }
    }
}

impl Node {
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

    fn node(&mut self, key: u32, shift: u32) -> Handle {
        let handle = self.nodes.take();
        let node = &mut self.nodes[handle];
        (node.occupied, node.prefix, node.shift) = (0, key >> shift >> BITS, shift);
        handle
    }

    #[inline(never)]
    fn widen(&mut self, root: &mut Handle, key: u32) {
        if *root == NIL {
            *root = self.node(key, 0);
        }
        while !self.nodes[*root].covers(key) {
            let Node { prefix, shift, .. } = self.nodes[*root];
            let inside = prefix << BITS << shift;
            let parent = self.node(inside, shift + BITS);
            let node = &mut self.nodes[parent];
            let slot = node.slot(inside);
            (node.occupied, node.children[slot]) = (1 << slot, *root);
            *root = parent;
        }
    }

    /// The place for the level at `rank`. It holds `NIL` if the price is new, and the caller must then fill it.
    #[inline(always)]
    pub fn entry(&mut self, root: &mut Handle, rank: Rank) -> &mut Handle {
        let key = key_of(rank);
        if !self.nodes[*root].covers(key) {
            self.widen(root, key);
        }
        let mut handle = *root;
        while self.nodes[handle].shift > 0 {
            let node = &self.nodes[handle];
            let slot = node.slot(key);
            if node.children[slot] == NIL {
                let child = self.node(key, node.shift - BITS);
                let node = &mut self.nodes[handle];
                node.occupied |= 1 << slot;
                node.children[slot] = child;
            }
            handle = self.nodes[handle].children[slot];
        }
        let leaf = &mut self.nodes[handle];
        leaf.occupied |= 1 << (key & 63);
        &mut leaf.children[key as usize & 63]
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

    /// Forgets a price that is there.
    #[inline(always)]
    pub fn remove(&mut self, root: &mut Handle, rank: Rank) {
        let key = key_of(rank);
        let mut path = [NIL; 4];
        let mut handle = *root;
        loop {
            let node = &self.nodes[handle];
            path[(node.shift / BITS) as usize & 3] = handle;
            if node.shift == 0 {
                break;
            }
            handle = node.children[node.slot(key)];
        }
        let leaf = &mut self.nodes[handle];
        leaf.occupied &= !(1 << (key & 63));
        leaf.children[key as usize & 63] = NIL;
        if leaf.occupied == 0 {
            self.prune(root, path, key);
        }
    }

    #[inline(never)]
    fn prune(&mut self, root: &mut Handle, path: [Handle; 4], key: u32) {
        for handle in path {
            let node = &mut self.nodes[handle];
            let slot = node.slot(key);
            node.occupied &= !(1 << slot);
            node.children[slot] = NIL;
            if node.occupied != 0 {
                break;
            }
            self.nodes.release(handle);
            if handle == *root {
                *root = NIL;
                return;
            }
        }
        while self.nodes[*root].shift > 0 && self.nodes[*root].occupied.is_power_of_two() {
            let node = &mut self.nodes[*root];
            let only = std::mem::take(&mut node.children[node.occupied.ilog2() as usize]);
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
                    *ladders.entry(&mut root, rank) = level;
                    assert!(ladders.nodes_used() - before <= NODES_PER_PRICE);
                    model.insert(rank, level);
                } else {
                    let rank = *model.keys().nth(random.random_range(0..model.len())).unwrap();
                    ladders.remove(&mut root, rank);
                    model.remove(&rank);
                }
                assert_eq!(ladders.best(root), model.values().next_back().copied().unwrap_or(NIL));
            }
            model.keys().for_each(|&rank| ladders.remove(&mut root, rank));
            assert_eq!((root, ladders.nodes_used()), (NIL, 0));
        }
    }
}
