//! The engine's whole state as bytes, for snapshots and for the state hash.
//!
//! An image says what each order is and never where in memory it lies, so equal states give equal bytes however they
//! were reached. It is a stored format: a change to any struct that it holds needs a new version, and a reader for
//! the old one.
//!
//! | version | bytes | written by |
//! |---|---|---|
//! | 1 | the version, `Image` | an engine on the first rules, so that an old day keeps its state hash |
//! | 2 | the version, `Image`, `Additions`, `Unit` if it is one, a CRC-32 of all that | any other |

mod check;
mod day;
mod restore;

use crate::engine::{Counts, Engine};
use crate::listing::Class;
use crate::members::{Firm, Login, Member};
use crate::price::Rank;
use crate::rules::auction::Auction;
use crate::rules::commitments::Commitment;
use crate::rules::crosses::Ticket;
use crate::rules::holds::Hold;
use crate::rules::packages::OpenPackage;
use crate::rules::risk::{Execution, Quoter};
use crate::rules::version::{CURRENT_RULES, FIRST_RULES};
use crate::store::list::walk;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::store::quotes::QuoteSide;
use crate::tally::Tally;
use crate::wire::{MarketData, OnDisconnect, Price, Reason, SetEndpoints, Side};
use crate::{Capacity, Symbol};
use day::DayImage;
use serde::{Deserialize, Serialize};

const FIRST_VERSION: u8 = 1;
const VERSION: u8 = 2;

/// Why an image could not be restored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImageError {
    /// A later release wrote it.
    #[error("its format version is {0}, and this release reads up to {VERSION}")]
    Version(u8),
    /// It is not an image.
    #[error("it cannot be decoded: {0}")]
    Damaged(String),
    /// It follows a later version of the rules than this release has.
    #[error("it follows version {0} of the rules, and this release has up to {CURRENT_RULES}")]
    Rules(u16),
    /// The capacity that was asked for is past [`Capacity::MAX`].
    #[error("the capacity that was asked for is more than an engine supports")]
    Capacity,
    /// The host will not give as much memory as its capacity needs.
    #[error("this host will not give the memory that its capacity needs")]
    Memory,
}

#[derive(Serialize, Deserialize)]
struct Image {
    capacity: Capacity,
    now: u64,
    date: u32,
    closed: bool,
    counts: Counts,
    endpoints: SetEndpoints,
    logins: Vec<Login>,
    firms: Vec<Firm>,
    members: Vec<Member>,
    classes: Vec<ClassImage>,
    series: Vec<SeriesImage>,
    quotes: Vec<QuoteImage>,
    /// By owner, each in the order of entry.
    orders: Vec<OrderImage>,
    /// Oldest first.
    auctions: Vec<AuctionImage>,
    tickets: Vec<Ticket>,
    holds: Vec<Hold>,
    packages: Vec<OpenPackage>,
}

impl Image {
    fn orders_with(&self, flag: u8) -> impl Iterator<Item = &OrderImage> {
        self.orders.iter().filter(move |order| order.flags & flag != 0)
    }
}

/// What version 2 adds.
#[derive(Serialize, Deserialize)]
struct Additions {
    rules: u16,
    tally: Tally,
    event_time: u64,
    clock_offset_ns: i64,
    members: Vec<MemberAdditions>,
    /// For each order that is indexed, in the image's order.
    order_numbers: Vec<u64>,
    /// For each order that is brokered, in the image's order: the broker that holds it, or zero.
    brokers: Vec<u16>,
    day: DayImage,
    /// By class.
    market_data: Vec<MarketData>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct MemberAdditions {
    /// The number that was last given to one of its orders.
    numbered: u64,
    configured_on_disconnect: OnDisconnect,
}

impl MemberAdditions {
    fn of(member: &Member) -> Self {
        Self { numbered: member.owned.numbered, configured_on_disconnect: member.configured_on_disconnect }
    }
}

impl Additions {
    fn of_first_version(image: &Image) -> Self {
        Self {
            rules: FIRST_RULES,
            tally: Tally::default(),
            event_time: image.now,
            clock_offset_ns: 0,
            members: vec![MemberAdditions::default(); image.members.len()],
            order_numbers: Vec::new(),
            brokers: vec![0; image.orders_with(Order::BROKERED).count()],
            day: DayImage::default(),
            market_data: vec![MarketData::Depth; image.classes.len()],
        }
    }
}

#[derive(Serialize, Deserialize)]
struct ClassImage {
    class: Class,
    /// By seat.
    quoters: Vec<QuoterImage>,
}

#[derive(Serialize, Deserialize)]
struct QuoterImage {
    quoter: Quoter,
    executions: Vec<Execution>,
}

#[derive(Serialize, Deserialize)]
struct SeriesImage {
    class: u16,
    symbol: Symbol,
    away: [Rank; 2],
}

#[derive(Serialize, Deserialize)]
struct AuctionImage {
    auction: Auction,
    /// With `id`, names the customer's order.
    login: u16,
    id: u64,
    commitments: Vec<Commitment>,
}

#[derive(Serialize, Deserialize)]
struct QuoteImage {
    series: u32,
    seat: u8,
    /// Each with its time priority.
    sides: [(QuoteSide, u64); 2],
    improvement: [u32; 2],
}

#[derive(Serialize, Deserialize)]
struct OrderImage {
    id: u64,
    member: u16,
    login: u16,
    series: u32,
    side: Side,
    price: Price,
    size: u32,
    place: Place,
    flags: u8,
    stamp: u64,
    booked_at: u64,
    solicited_by: u16,
    held_for: Reason,
}

impl Engine {
    /// The whole state, as bytes: a snapshot. It allocates, and takes time in proportion to the book.
    ///
    /// ```
    /// use ante_core::wire::*;
    /// use ante_core::{Capacity, Engine, Memory};
    ///
    /// let mut engine = Engine::new(Capacity::SMALL, Memory::OnDemand);
    /// engine.submit(0, VENUE, &SetLogin { login: 1, ..Default::default() });
    /// engine.submit(0, VENUE, &SetFirm { firm: 1, ..Default::default() });
    /// engine.submit(0, VENUE, &SetMember { id: 1, firm: 1, login: 1, ..Default::default() });
    /// engine.submit(0, VENUE, &SetClass::standard(1, Text::new("XYZ").unwrap()));
    /// engine.submit(0, VENUE, &ListSeries::of(1, &"XYZ271119C00050000".parse().unwrap()));
    /// engine.submit(0, 1, &NewOrder { id: 7, series: 1, price: 11_500, size: 10, ..Default::default() });
    ///
    /// let mut snapshot = engine.image();
    /// let restored = Engine::restore(&snapshot, None, Memory::OnDemand).unwrap();
    /// assert!(restored.is_live(1, 7));
    /// assert_eq!(restored.image(), snapshot);
    ///
    /// snapshot[40] ^= 1;
    /// assert!(Engine::restore(&snapshot, None, Memory::OnDemand).is_err());
    /// ```
    pub fn image(&self) -> Vec<u8> {
        const FITS: &str = "a vector takes any image";
        if self.rules == FIRST_RULES {
            return postcard::to_extend(&self.first_image(), vec![FIRST_VERSION]).expect(FITS);
        }
        let mut bytes = postcard::to_extend(&(self.first_image(), self.additions()), vec![VERSION]).expect(FITS);
        if self.unit().is_some() {
            bytes = postcard::to_extend(&self.unit, bytes).expect(FITS);
        }
        let checksum = crc32fast::hash(&bytes);
        bytes.extend_from_slice(&checksum.to_le_bytes());
        bytes
    }

    fn additions(&self) -> Additions {
        let extras_of = |flag| {
            let flagged = self.orders_by_owner().filter(move |&handle| self.book.orders[handle].is(flag));
            flagged.map(|handle| &self.book.extras[handle.index()])
        };
        Additions {
            rules: self.rules,
            tally: self.tally,
            event_time: self.event_time,
            clock_offset_ns: self.clock_offset_ns,
            members: self.members.iter().map(MemberAdditions::of).collect(),
            order_numbers: extras_of(Order::INDEXED).map(|extra| extra.number).collect(),
            brokers: extras_of(Order::BROKERED).map(|extra| extra.broker).collect(),
            day: self.day_image(),
            market_data: self.class_ids().map(|class| self.class(class).market_data).collect(),
        }
    }

    fn orders_by_owner(&self) -> impl Iterator<Item = Handle<Order>> {
        self.members.iter().flat_map(|member| walk(member.owned.orders.head, |at| self.book.orders[at].of_member.next))
    }

    fn first_image(&self) -> Image {
        let series_ids = || 1..self.series.len() as u32;
        let mut auctions: Vec<_> = series_ids().filter_map(|series| self.auction_image(series)).collect();
        auctions.sort_by_key(|image| image.auction.number);
        Image {
            capacity: self.capacity,
            now: self.now,
            date: self.date,
            closed: self.closed,
            counts: self.counts,
            endpoints: self.endpoints,
            logins: self.logins.clone(),
            firms: self.firms.clone(),
            members: self.members.clone(),
            classes: self.class_ids().map(|class| self.class_image(class)).collect(),
            series: series_ids().map(|series| self.series_image(series)).collect(),
            quotes: series_ids().flat_map(|series| self.quote_images(series)).collect(),
            orders: self.orders_by_owner().map(|handle| self.order_image(handle)).collect(),
            auctions,
            tickets: self.tickets.clone(),
            holds: self.holds.oldest_first(),
            packages: self.packages.clone(),
        }
    }

    fn class_image(&self, class: u16) -> ClassImage {
        let quoter_image = |seat| {
            let quoter = self.quoters[self.quoter_at(class, seat)];
            QuoterImage { quoter, executions: quoter.executions(&self.risk.executions).collect() }
        };
        ClassImage { class: *self.class(class), quoters: self.seats(class).map(quoter_image).collect() }
    }

    fn series_image(&self, series: u32) -> SeriesImage {
        let top = self.top(series);
        SeriesImage { class: top.class, symbol: self.symbols[series as usize], away: top.away }
    }

    fn auction_image(&self, series: u32) -> Option<AuctionImage> {
        let auction = self.auctions.running[self.top(series).auction.some()?];
        let Order { login, id, .. } = self.book.orders[auction.order];
        let commitments = auction.commitments.iter(&self.auctions.commitments).copied().collect();
        Some(AuctionImage { auction, login, id, commitments })
    }

    fn quote_images(&self, series: u32) -> impl Iterator<Item = QuoteImage> {
        self.seats(self.top(series).class).filter_map(move |seat| {
            let sides = [Side::Buy, Side::Sell].map(|side| {
                let quote = self.quotes.get(series, seat, side);
                (quote, if quote.size > 0 { self.quotes.stamp(series, seat, side) } else { 0 })
            });
            let improvement = self.quotes.improvement(series, seat);
            let has_any = self.quotes.is_quoting(series, seat) || improvement != [0; 2];
            has_any.then_some(QuoteImage { series, seat: seat as u8, sides, improvement })
        })
    }

    fn order_image(&self, handle: Handle<Order>) -> OrderImage {
        let extra = &self.book.extras[handle.index()];
        let Order { id, member, login, series, side, price, size, place, flags, stamp, .. } = self.book.orders[handle];
        let is = |flag| flags & flag != 0;
        // Where these do not apply they hold whatever the slot's last order left.
        let booked_at = if place == Place::Booked && is(Order::CUSTOMER) { extra.booked_at } else { 0 };
        let solicited_by = if is(Order::SOLICITED) { extra.solicited_by } else { 0 };
        let held_for = if place == Place::AckBox { extra.held_for } else { Reason::Unspecified };
        OrderImage {
            id,
            member,
            login,
            series,
            side,
            price,
            size,
            place,
            flags,
            stamp,
            booked_at,
            solicited_by,
            held_for,
        }
    }
}
