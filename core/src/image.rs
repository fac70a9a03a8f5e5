//! The engine's whole state as bytes, for snapshots and for the state hash.
//!
//! An image names no slot and no hash bucket, so equal states give equal bytes however they were reached. It is a
//! stored format: a change to any struct that it holds needs a new `VERSION`, and a reader for the old one.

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
use crate::store::list::walk;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::store::quotes::QuoteSide;
use crate::wire::{Price, Reason, SetEndpoints, Side};
use crate::{Capacity, Memory, Symbol};
use serde::{Deserialize, Serialize};

const VERSION: u8 = 1;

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
    classes: Vec<(Class, Vec<QuoterImage>)>,
    series: Vec<(u16, Symbol, [Rank; 2])>,
    quotes: Vec<QuoteImage>,
    /// By member, each in the order of entry.
    orders: Vec<OrderImage>,
    /// With the login and id of the customer's order.
    auctions: Vec<(Auction, u16, u64, Vec<Commitment>)>,
    tickets: Vec<Ticket>,
    holds: Vec<Hold>,
    packages: Vec<OpenPackage>,
}

type QuoterImage = (Quoter, Vec<Execution>);

#[derive(Serialize, Deserialize)]
struct QuoteImage {
    series: u32,
    seat: u8,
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
    /// The whole state, as bytes. It allocates, and takes time in proportion to the book.
    pub fn image(&self) -> Vec<u8> {
        let series_ids = || 1..self.series.len() as u32;
        let quoters = |class: u16| {
            let quoters = self.seats(class).map(|seat| self.quoters[self.quoter_at(class, seat)]);
            quoters.map(|quoter| (quoter, quoter.executions(&self.risk.executions).collect())).collect()
        };
        let mut auctions: Vec<_> = series_ids().filter_map(|series| self.auction_image(series)).collect();
        auctions.sort_by_key(|(auction, ..)| auction.number);
        let orders =
            self.members.iter().flat_map(|member| walk(member.orders.head, |at| self.book.orders[at].of_member.next));
        let image = Image {
            capacity: self.capacity,
            now: self.now,
            date: self.date,
            closed: self.closed,
            counts: self.counts,
            endpoints: self.endpoints,
            logins: self.logins.clone(),
            firms: self.firms.clone(),
            members: self.members.clone(),
            classes: self.class_ids().map(|class| (*self.class(class), quoters(class))).collect(),
            series: series_ids().map(|id| (self.top(id).class, self.symbols[id as usize], self.top(id).away)).collect(),
            quotes: series_ids().flat_map(|series| self.quote_images(series)).collect(),
            orders: orders.map(|handle| self.order_image(handle)).collect(),
            auctions,
            tickets: self.tickets.clone(),
            holds: self.holds.clone(),
            packages: self.packages.clone(),
        };
        postcard::to_extend(&image, vec![VERSION]).expect("a vector takes any image")
    }

    fn auction_image(&self, series: u32) -> Option<(Auction, u16, u64, Vec<Commitment>)> {
        let auction = self.auctions.running[self.top(series).auction.some()?];
        let order = &self.book.orders[auction.order];
        Some((auction, order.login, order.id, auction.commitments.iter(&self.auctions.commitments).copied().collect()))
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
        let (order, extra) = (&self.book.orders[handle], &self.book.extras[handle.index()]);
        let Order { id, member, login, series, side, price, size, place, flags, stamp, .. } = *order;
        // Where these do not apply they hold whatever the slot's last order left.
        let booked_at = if place == Place::Booked && order.is(Order::CUSTOMER) { extra.booked_at } else { 0 };
        let solicited_by = if order.is(Order::SOLICITED) { extra.solicited_by } else { 0 };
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

    /// The engine that wrote `bytes`, with its capacity raised to `at_least` if that is given.
    ///
    /// # Panics
    /// An image that decodes is trusted, so keep it under a checksum.
    pub fn restore(bytes: &[u8], at_least: Option<Capacity>, memory: Memory) -> Result<Engine, ImageError> {
        let image: Image = match bytes.split_first() {
            Some((&VERSION, body)) => {
                postcard::from_bytes(body).map_err(|error| ImageError::Damaged(error.to_string()))?
            }
            Some((&version, _)) => return Err(ImageError::Version(version)),
            None => return Err(ImageError::Damaged("it is empty".into())),
        };
        let mut engine = Engine::new(image.capacity.covering(at_least.unwrap_or(image.capacity)), memory);
        (engine.now, engine.date, engine.closed) = (image.now, image.date, image.closed);
        (engine.counts, engine.endpoints) = (image.counts, image.endpoints);
        engine.logins.splice(.., image.logins);
        engine.firms.splice(.., image.firms);
        engine.members.splice(.., image.members);
        engine.members.iter_mut().for_each(Member::review);
        for (class, (state, quoters)) in (1..).zip(image.classes) {
            engine.classes.push(Class { seats_taken: 0, ..state });
            for (seat, (mut quoter, executions)) in quoters.into_iter().enumerate() {
                engine.take_seat(class, quoter.member, seat);
                for execution in executions {
                    quoter.remember(&mut engine.risk.executions, execution);
                }
                let at = engine.quoter_at(class, seat);
                engine.quoters[at] = quoter;
            }
        }
        for (class, symbol, away) in image.series {
            let series = engine.add_series(class, symbol);
            engine.series[series as usize].away = away;
        }
        image.quotes.iter().for_each(|quote| engine.restore_quote(quote));
        engine.restore_orders(&image.orders);
        let find =
            |engine: &Engine, login, id| engine.book.find(login, id).expect("an image holds the orders that it names");
        for (mut auction, login, id, commitments) in image.auctions {
            auction.order = find(&engine, login, id);
            for Commitment { seat, rank, size, .. } in commitments {
                auction.commitments.commit(&mut engine.auctions.commitments, seat.into(), rank, size);
            }
            engine.run_auction(auction);
        }
        for ticket in image.tickets {
            let login = engine.member(ticket.terms.member).terms.login;
            let [customer_order, firm_order] =
                [ticket.terms.id, ticket.terms.firm_order_id].map(|id| find(&engine, login, id));
            engine.tickets.push(Ticket { customer_order, firm_order, ..ticket });
        }
        for hold in image.holds {
            engine.series[hold.series as usize].has_holds = true;
            engine.holds.push(hold);
        }
        for package in image.packages {
            let slot = find(&engine, engine.member(package.terms.member).terms.login, package.terms.id);
            engine.packages.push(OpenPackage { slot, ..package });
        }
        engine.next_due = engine.next_due.min(engine.next_combo_expiry().map_or(u64::MAX, |expiry| expiry.0));
        Ok(engine)
    }

    fn restore_quote(&mut self, image: &QuoteImage) {
        let (series, seat) = (image.series, usize::from(image.seat));
        for (&side, (quote, stamp)) in Side::ALL.iter().zip(image.sides) {
            self.quotes.set(series, seat, side, quote, &mut self.series[series as usize].quoted[side.index()]);
            self.quotes.set_stamp(series, seat, side, stamp);
        }
        *self.quotes.improvement_mut(series, seat) = image.improvement;
        self.quotes.mark(series, seat);
    }

    fn restore_orders(&mut self, images: &[OrderImage]) {
        let admit = |image: &OrderImage| {
            let OrderImage { id, member, login, series, side, price, size, place, flags, stamp, .. } = *image;
            let handle = self.admit(Order {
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
                ..Order::default()
            });
            let extra = &mut self.book.extras[handle.index()];
            (extra.booked_at, extra.solicited_by, extra.held_for) =
                (image.booked_at, image.solicited_by, image.held_for);
            (stamp, handle)
        };
        let mut by_time: Vec<(u64, Handle<Order>)> = images.iter().map(admit).collect();
        by_time.sort_unstable_by_key(|&(stamp, handle)| (stamp, handle.index()));
        for (_, handle) in by_time {
            let order @ Order { series, side, place, .. } = self.book.orders[handle];
            match place {
                Place::Booked => {
                    self.book.enqueue(&mut self.series[series as usize].booked[side.index()], handle, order.rank())
                }
                Place::AckBox => self.queue_in_ack_box(handle, self.book.extras[handle.index()].held_for),
                _ => {}
            }
        }
    }
}
