//! The prices that hold orders on one side of a series: a 64-way radix tree over whole cents.
//!
//! A node stands only where prices part, so a lone price needs none, there are fewer nodes than prices, and no path
//! has more than four of them however many prices there are.
//!
//! Only a fill-or-kill order or an opening asks how much lies within a price. So totals are added up when one asks,
//! and stay good until something under them changes: other orders pay one test of a flag for them.

use super::arena::Memory;
use super::list::List;
use super::orders::Order;
use super::pool::{Either, Handle, Pool, Which};
use crate::price::{CENT, MAX_PRICE, Rank};

const BITS: u32 = 6;
/// Few books have more than one node for this many orders, so the rest is only reserved.
pub const ORDERS_PER_PREFAULTED_NODE: u32 = 8;

/// The queue of everyone but customers.
pub const DEALERS: usize = 0;
pub const CUSTOMERS: usize = 1;

/// The orders at one price.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Level {
    pub queues: [List<Order>; 2],
    pub sizes: [u64; 2],
    pub rank: Rank,
    pub broker_dealers: u32,
    parent: Handle<Node>,
    key: u32,
    /// Whether the totals above it may include its size.
    is_counted: bool,
}

impl Default for Level {
    fn default() -> Self {
        Self {
            queues: Default::default(),
            sizes: [0; 2],
            rank: Rank::NONE,
            broker_dealers: 0,
            parent: Handle::NIL,
            key: 0,
            is_counted: false,
        }
    }
}

impl Level {
    #[inline(always)]
    pub fn size(&self) -> u64 {
        self.sizes[DEALERS] + self.sizes[CUSTOMERS]
    }
}

/// A whole ladder or a part of one: nothing, a level, or a node.
pub type Branch = Either<Level, Node>;

impl Branch {
    pub const EMPTY: Branch = Branch::first(Handle::NIL);
}

/// It has two children or more. A free node has none, so taking one clears nothing.
#[repr(C)]
pub struct Node {
    occupied: u64,
    /// The lowest key that it covers.
    base: u32,
    shift: u32,
    parent: Handle<Node>,
    /// Whether `total` is right. If so, everything under it is counted too.
    is_counted: bool,
    children: [Branch; 64],
    total: u64,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            occupied: 0,
            base: 0,
            shift: 0,
            parent: Handle::NIL,
            is_counted: false,
            children: [Branch::EMPTY; 64],
            total: 0,
        }
    }
}

impl Node {
    /// Past the last child, for a key that it does not cover.
    #[inline(always)]
    fn slot(&self, key: u32) -> usize {
        ((key ^ self.base) >> self.shift) as usize
    }

    /// `None` for a key that it does not cover.
    #[inline(always)]
    fn child(&self, key: u32) -> Option<Branch> {
        self.children.get(self.slot(key)).copied()
    }

    #[inline(always)]
    fn adopt(&mut self, key: u32, child: Branch) {
        let slot = self.slot(key) & 63;
        self.occupied |= 1 << slot;
        self.children[slot] = child;
    }

    #[inline(always)]
    fn highest(&self, among: u64) -> Branch {
        self.children[(among | 1).ilog2() as usize]
    }
}

/// Higher is better. Offers' ranks are negative, and wrap to the top of the key range in order.
#[inline(always)]
fn key_of(rank: Rank) -> u32 {
    // Ranks are whole cents, and an exact division by 25 is a multiplication by its inverse.
    const INVERSE_OF_25: u32 = 0xC28F_5C29;
    const _: () = assert!(CENT == 4 * 25 && INVERSE_OF_25.wrapping_mul(25) == 1);
    ((rank.0 >> 2) as u32).wrapping_mul(INVERSE_OF_25)
}

/// The levels and nodes of every ladder. A ladder is known by its root.
pub struct Ladders {
    /// The spare level at `NIL` is always empty, and so is a free one.
    pub levels: Pool<Level>,
    nodes: Pool<Node>,
}

impl Ladders {
    pub fn new(orders: u32, memory: Memory) -> Self {
        Self {
            levels: Pool::new(orders, memory),
            nodes: Pool::touching(orders, orders / ORDERS_PER_PREFAULTED_NODE, memory),
        }
    }

    pub fn nodes_used(&self) -> u32 {
        self.nodes.used()
    }

    /// The last node that covers `key`, and its child for it.
    #[inline(always)]
    fn descend(&self, root: Branch, key: u32) -> (Handle<Node>, Branch) {
        let Which::Second(mut parent) = root.which() else { return (Handle::NIL, root) };
        let Some(mut branch) = self.nodes[parent].child(key) else { return (Handle::NIL, root) };
        while let Which::Second(node) = branch.which()
            && let Some(child) = self.nodes[node].child(key)
        {
            parent = node;
            branch = child;
        }
        (parent, branch)
    }

    /// The level at `rank`, or `NIL`.
    pub fn get(&self, root: Branch, rank: Rank) -> Handle<Level> {
        match self.descend(root, key_of(rank)).1.which() {
            Which::First(level) if self.levels[level].rank == rank => level,
            _ => Handle::NIL,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, root: Branch, rank: Rank) {
        if let Which::First(level) = self.descend(root, key_of(rank)).1.which() {
            self.levels.prefetch(level);
        }
    }

    /// The level at `rank`, whose size is about to change. If there was none it is empty, and the caller must put an
    /// order there.
    #[inline(always)]
    pub fn entry(&mut self, root: &mut Branch, rank: Rank) -> Handle<Level> {
        let key = key_of(rank);
        let (parent, branch) = self.descend(*root, key);
        if self.nodes[parent].is_counted {
            self.forget_totals(parent);
        }
        let parent = match branch.which() {
            Which::First(level) if level.is_nil() => parent,
            Which::First(level) if self.levels[level].key == key => return level,
            Which::First(level) => self.fork(root, parent, key, branch, self.levels[level].key),
            Which::Second(node) => self.fork(root, parent, key, branch, self.nodes[node].base),
        };
        let handle = self.levels.take();
        let level = &mut self.levels[handle];
        level.rank = rank;
        level.key = key;
        level.parent = parent;
        self.hang(root, parent, key, Branch::first(handle));
        handle
    }

    /// Puts a node in the place of `branch`, which holds `other`, with room beside it for `key`.
    #[inline(never)]
    fn fork(&mut self, root: &mut Branch, parent: Handle<Node>, key: u32, branch: Branch, other: u32) -> Handle<Node> {
        let fork = self.nodes.take();
        let node = &mut self.nodes[fork];
        node.shift = (key ^ other).ilog2() / BITS * BITS;
        let shared_bits = (u32::MAX << BITS) << node.shift;
        node.base = key & shared_bits;
        self.attach(root, parent, key, Branch::second(fork));
        self.attach(root, fork, other, branch);
        fork
    }

    #[inline(always)]
    fn attach(&mut self, root: &mut Branch, parent: Handle<Node>, key: u32, branch: Branch) {
        match branch.which() {
            Which::First(level) => self.levels[level].parent = parent,
            Which::Second(node) => self.nodes[node].parent = parent,
        }
        self.hang(root, parent, key, branch);
    }

    #[inline(always)]
    fn hang(&mut self, root: &mut Branch, parent: Handle<Node>, key: u32, branch: Branch) {
        if parent.is_nil() { *root = branch } else { self.nodes[parent].adopt(key, branch) }
    }

    /// A level whose size is about to change.
    #[inline(always)]
    pub fn change(&mut self, level: Handle<Level>) -> &mut Level {
        if self.levels[level].is_counted {
            self.levels[level].is_counted = false;
            self.forget_totals(self.levels[level].parent);
        }
        &mut self.levels[level]
    }

    #[cold]
    fn forget_totals(&mut self, mut node: Handle<Node>) {
        while self.nodes[node].is_counted {
            self.nodes[node].is_counted = false;
            node = self.nodes[node].parent;
        }
    }

    fn total(&mut self, branch: Branch, steps: &mut usize) -> u64 {
        *steps += 1;
        match branch.which() {
            Which::First(level) => {
                self.levels[level].is_counted = true;
                self.levels[level].size()
            }
            Which::Second(node) => {
                if !self.nodes[node].is_counted {
                    self.nodes[node].total = self.total_among(node, self.nodes[node].occupied, steps);
                    self.nodes[node].is_counted = true;
                }
                self.nodes[node].total
            }
        }
    }

    fn total_among(&mut self, node: Handle<Node>, mut slots: u64, steps: &mut usize) -> u64 {
        let mut total = 0;
        while slots != 0 {
            total += self.total(self.nodes[node].children[slots.trailing_zeros() as usize], steps);
            slots &= slots - 1;
        }
        total
    }

    /// The size at `bound` and at every better price. It adds the levels and nodes that it looked at to `steps`.
    pub fn size_within(&mut self, root: Branch, bound: Rank, steps: &mut usize) -> u64 {
        let node = match root.which() {
            Which::First(level) if self.levels[level].rank >= bound => return self.levels[level].size(),
            Which::First(_) => return 0,
            Which::Second(node) => node,
        };
        // A bound need not be a price.
        let most = MAX_PRICE as i32;
        let cents = (bound.0.clamp(-most, most) + CENT as i32 - 1).div_euclid(CENT as i32);
        let slot = self.nodes[node].slot(cents as u32);
        let Some(&child) = self.nodes[node].children.get(slot) else {
            return if cents > self.nodes[node].base as i32 { 0 } else { self.total(root, steps) };
        };
        let better = self.nodes[node].occupied & (u64::MAX << slot << 1);
        self.total_among(node, better, steps) + self.size_within(child, bound, steps)
    }

    /// Frees a level that has emptied, after [`Ladders::change`].
    #[inline(always)]
    pub fn remove(&mut self, root: &mut Branch, level: Handle<Level>) {
        let Level { parent, key, .. } = self.levels[level];
        self.levels.release(level);
        if parent.is_nil() {
            *root = Branch::EMPTY;
            return;
        }
        let node = &mut self.nodes[parent];
        let slot = node.slot(key) & 63;
        node.occupied &= !(1 << slot);
        node.children[slot] = Branch::EMPTY;
        if node.occupied & node.occupied.wrapping_sub(1) == 0 {
            self.collapse(root, parent, key);
        }
    }

    /// Puts a node's only child in its place. The node covers `key`.
    #[inline(never)]
    fn collapse(&mut self, root: &mut Branch, handle: Handle<Node>, key: u32) {
        let node = &mut self.nodes[handle];
        let slot = std::mem::take(&mut node.occupied).trailing_zeros() as usize & 63;
        let only = std::mem::replace(&mut node.children[slot], Branch::EMPTY);
        let parent = node.parent;
        self.nodes.release(handle);
        self.attach(root, parent, key, only);
    }

    /// The best level, or `NIL`.
    #[inline(always)]
    pub fn best(&self, mut branch: Branch) -> Handle<Level> {
        loop {
            match branch.which() {
                Which::First(level) => return level,
                Which::Second(node) => branch = self.nodes[node].highest(self.nodes[node].occupied),
            }
        }
    }

    /// The worst level, or `NIL`.
    pub fn worst(&self, mut branch: Branch) -> Handle<Level> {
        loop {
            match branch.which() {
                Which::First(level) => return level,
                Which::Second(node) => {
                    let node = &self.nodes[node];
                    branch = node.children[node.occupied.trailing_zeros() as usize];
                }
            }
        }
    }

    /// The best level that is worse than `rank`, or `NIL`.
    pub fn after(&self, root: Branch, rank: Rank) -> Handle<Level> {
        let (key, node) = match root.which() {
            Which::First(level) => return if self.levels[level].rank < rank { level } else { Handle::NIL },
            Which::Second(node) => (key_of(rank), &self.nodes[node]),
        };
        let Some(&child) = node.children.get(node.slot(key)) else {
            return if key as i32 > node.base as i32 { self.best(root) } else { Handle::NIL };
        };
        let (within, lower) = (self.after(child, rank), node.occupied & ((1 << node.slot(key)) - 1));
        if within.is_nil() && lower != 0 { self.best(node.highest(lower)) } else { within }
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
        for (&side, spread) in Side::ALL.iter().flat_map(|side| [50, 200, 5_000, 9_999_999].map(|cents| (side, cents)))
        {
            let (mut ladders, mut root) = (Ladders::new(64, Memory::OnDemand), Branch::EMPTY);
            let mut model = BTreeMap::new();
            for _ in 0..20_000 {
                // A node's lowest key is the awkward one, so it comes up often.
                let cents: u32 = random.random_range(1..=spread);
                let rank = Rank::of(side, (cents & [!0, !0, !63, !4_095][random.random_range(0..4)]).max(1) * CENT);
                let known = model.get(&rank).copied();
                assert_eq!(ladders.get(root, rank), known.unwrap_or(Handle::NIL));
                assert_eq!(
                    ladders.after(root, rank),
                    model.range(..rank).next_back().map_or(Handle::NIL, |entry| *entry.1)
                );
                let bound = [rank, Rank(rank.0 - 1), Rank(rank.0 + 1), Rank::ANY][random.random_range(0..4)];
                let within: u64 = model.range(bound..).map(|(_, &level)| ladders.levels[level].size()).sum();
                assert_eq!(ladders.size_within(root, bound, &mut 0), within);
                if random.random_range(0..40) >= model.len() {
                    let level = ladders.entry(&mut root, rank);
                    ladders.change(level).sizes[DEALERS] = random.random_range(1..100);
                    assert_eq!((ladders.levels[level].rank, known.unwrap_or(level)), (rank, level));
                    model.insert(rank, level);
                } else {
                    let rank = *model.keys().nth(random.random_range(0..model.len())).unwrap();
                    let level = model.remove(&rank).unwrap();
                    ladders.change(level).sizes = [0; 2];
                    ladders.remove(&mut root, level);
                }
                assert_eq!(ladders.best(root), model.values().next_back().copied().unwrap_or(Handle::NIL));
                assert_eq!(ladders.worst(root), model.values().next().copied().unwrap_or(Handle::NIL));
                assert!((ladders.nodes_used() as usize) < model.len().max(1));
            }
            model.values().for_each(|&level| ladders.remove(&mut root, level));
            assert_eq!((ladders.best(root), ladders.nodes_used(), ladders.levels.used()), (Handle::NIL, 0, 0));
        }
    }
}
