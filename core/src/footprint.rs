//! About how much memory an engine takes, so that a capacity too large for its host is an error and not an abort.

use crate::Capacity;
use crate::members::Member;
use crate::output::Output;
use crate::rules::auction::Auction;
use crate::rules::commitments::Commitment;
use crate::rules::risk::{Execution, Quoter};
use crate::store::ladder::{Level, Node, ORDERS_PER_PREFAULTED_NODE};
use crate::store::orders::{Order, OrderExtra};
use crate::store::timers::Timer;
use crate::store::waiting::{InLine, Waiting, WaitingRoom};

/// A pool's list of free slots.
const FREE_LIST_BYTES: usize = 4;
/// An order's buckets in the id table, and its links and chains in three indexes.
const ORDER_INDEX_BYTES: usize = 16 + 3 * 16;
/// A series' top, symbol and places in four lists; and a seat's quote, stamps and Improvement Quantities.
const SERIES_BYTES: usize = 108;
const SEAT_BYTES: usize = 41;

/// One large piece of memory.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Its address space.
    pub reserved: usize,
    /// How much of that a venue touches at start.
    pub touched: usize,
}

impl Piece {
    pub fn whole(bytes: usize) -> Self {
        Self { reserved: bytes, touched: bytes }
    }

    fn pool<T>(reserved: u32, touched: u32) -> Self {
        let slot_bytes = size_of::<T>() + FREE_LIST_BYTES;
        Self { reserved: reserved as usize * slot_bytes, touched: touched as usize * slot_bytes }
    }
}

pub fn of_engine(capacity: Capacity) -> Vec<Piece> {
    let Capacity { orders, commitments, .. } = capacity;
    let members = usize::from(capacity.members);
    let quoters = usize::from(capacity.quoters);
    let auctions = capacity.auctions();
    let mut pieces = vec![
        Piece::pool::<Order>(orders, orders),
        Piece::pool::<Level>(orders, orders),
        Piece::pool::<Node>(orders, orders / ORDERS_PER_PREFAULTED_NODE),
        Piece::whole(orders as usize * (size_of::<OrderExtra>() + ORDER_INDEX_BYTES)),
        Piece::whole(capacity.series as usize * (SERIES_BYTES + quoters * SEAT_BYTES)),
        Piece::whole(usize::from(capacity.classes) * (members + quoters * size_of::<Quoter>())),
        Piece::whole(members * 2 * size_of::<Member>()),
        Piece::pool::<Commitment>(capacity.all_commitments(), commitments),
        Piece::pool::<Execution>(capacity.all_executions(), commitments),
        Piece::pool::<(Auction, Timer)>(auctions, auctions.min(commitments)),
        Piece::pool::<Waiting>(capacity.series, capacity.series),
        Piece { reserved: WaitingRoom::longest_line(&capacity) * size_of::<InLine>(), touched: 0 },
    ];
    pieces.extend(Output::tape_bytes(&capacity).map(|reserved| Piece { reserved, touched: 1 << 20 }));
    pieces
}

/// Whether the system gives the address space for all of these at once. Nothing is touched, or kept.
pub fn can_reserve(pieces: &[Piece]) -> bool {
    let mut held = Vec::new();
    for piece in pieces {
        let mut space = Vec::<u8>::new();
        if space.try_reserve_exact(piece.reserved).is_err() {
            return false;
        }
        // An allocation that nothing looks at could be left out, and so never fail.
        held.push(std::hint::black_box(space));
    }
    true
}
