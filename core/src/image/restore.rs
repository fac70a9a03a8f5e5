//! From an image's bytes to an engine.

use super::{
    Additions, AuctionImage, ClassImage, FIRST_VERSION, Image, ImageError, OrderImage, QuoteImage, QuoterImage,
    VERSION, check,
};
use crate::engine::Engine;
use crate::listing::Class;
use crate::rules::commitments::Commitment;
use crate::rules::crosses::Ticket;
use crate::rules::packages::OpenPackage;
use crate::rules::risk::MAX_REMEMBERED;
use crate::rules::version::CURRENT_RULES;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::unit::Unit;
use crate::wire::Side;
use crate::{Capacity, Memory, footprint};
use serde::de::DeserializeOwned;

fn damaged(cause: impl ToString) -> ImageError {
    ImageError::Damaged(cause.to_string())
}

fn decode_whole<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, ImageError> {
    match postcard::take_from_bytes(bytes).map_err(damaged)? {
        (value, []) => Ok(value),
        _ => Err(damaged("bytes follow its end")),
    }
}

fn decode_second_version(body: &[u8]) -> Result<(Image, Additions, Option<Unit>), ImageError> {
    let ((image, additions), rest) = postcard::take_from_bytes(body).map_err(damaged)?;
    let unit = if rest.is_empty() { None } else { Some(decode_whole(rest)?) };
    Ok((image, additions, unit))
}

fn decode(bytes: &[u8]) -> Result<(Image, Additions, Option<Unit>), ImageError> {
    match bytes.first() {
        None => Err(damaged("it is empty")),
        Some(&FIRST_VERSION) => {
            let image = decode_whole(&bytes[1..])?;
            let additions = Additions::of_first_version(&image);
            Ok((image, additions, None))
        }
        Some(&VERSION) => match bytes.split_last_chunk() {
            Some((checked @ [_, body @ ..], checksum)) if crc32fast::hash(checked) == u32::from_le_bytes(*checksum) => {
                decode_second_version(body)
            }
            _ => Err(damaged("it fails its checksum")),
        },
        Some(&version) => Err(ImageError::Version(version)),
    }
}

impl Engine {
    /// The engine that wrote `bytes`, with its capacity raised to `at_least` if that is given. See [`Engine::image`].
    ///
    /// Any bytes will do: a damaged image is an error. An image of the first release has no checksum of its own, so
    /// damage that leaves it a possible state, such as another size for an order, cannot be seen.
    pub fn restore(bytes: &[u8], at_least: Option<Capacity>, memory: Memory) -> Result<Engine, ImageError> {
        let (image, additions, unit) = decode(bytes)?;
        if additions.rules > CURRENT_RULES {
            return Err(ImageError::Rules(additions.rules));
        }
        check::image(&image, &additions, unit.as_ref()).map_err(damaged)?;
        let capacity = image.capacity.covering(at_least.unwrap_or(image.capacity));
        if !capacity.is_supported() {
            return Err(ImageError::Capacity);
        }
        if !footprint::can_reserve(&footprint::of_engine(capacity)) {
            return Err(ImageError::Memory);
        }
        let mut engine = Engine::new(capacity, memory);
        engine.fill_from(image, additions);
        if let Some(unit) = unit {
            engine.restore_unit(unit);
        }
        Ok(engine)
    }

    fn fill_from(&mut self, image: Image, additions: Additions) {
        self.rules = additions.rules;
        self.tally = additions.tally;
        self.now = image.now;
        self.event_time = additions.event_time;
        self.clock_offset_ns = additions.clock_offset_ns;
        self.date = image.date;
        self.closed = image.closed;
        self.counts = image.counts;
        self.endpoints = image.endpoints;
        self.logins.splice(.., image.logins);
        self.firms.splice(.., image.firms);
        self.members.splice(.., image.members);
        for (member, added) in self.members.iter_mut().zip(&additions.members) {
            member.review();
            member.owned.numbered = added.numbered;
            member.configured_on_disconnect = added.configured_on_disconnect;
            self.census.add(member.terms.role);
        }
        for (mut class, &market_data) in image.classes.into_iter().zip(&additions.market_data) {
            class.class.market_data = market_data;
            self.restore_class(class);
        }
        for listed in image.series {
            let series = self.add_series(listed.class, listed.symbol);
            self.series[series as usize].away = listed.away;
        }
        self.restore_day(&additions.day);
        for quote in &image.quotes {
            self.restore_quote(quote);
        }
        self.restore_orders(&image.orders, &additions);
        for auction in image.auctions {
            self.restore_auction(auction);
        }
        for ticket in image.tickets {
            let customer_order = self.brokers_order(ticket.terms.member, ticket.terms.id);
            let firm_order = self.brokers_order(ticket.terms.member, ticket.terms.firm_order_id);
            self.tickets.push(Ticket { customer_order, firm_order, ..ticket });
        }
        for hold in image.holds {
            self.series[hold.series as usize].has_holds = true;
            self.holds.add(hold);
        }
        for package in image.packages {
            let slot = self.brokers_order(package.terms.member, package.terms.id);
            self.packages.push(OpenPackage { slot, ..package });
        }
        self.forget_changes();
        if let Some((expires, _)) = self.next_combo_expiry() {
            self.next_due = self.next_due.min(expires);
        }
    }

    fn named_order(&self, login: u16, id: u64) -> Handle<Order> {
        self.book.find(login, id).expect("the image was checked to hold the orders that it names")
    }

    fn brokers_order(&self, broker: u16, id: u64) -> Handle<Order> {
        self.named_order(self.member(broker).terms.login, id)
    }

    fn restore_class(&mut self, image: ClassImage) {
        let class = self.classes.len() as u16;
        // Taking seats counts them again.
        self.classes.push(Class { seats_taken: 0, ..image.class });
        for (seat, QuoterImage { mut quoter, executions }) in image.quoters.into_iter().enumerate() {
            self.take_seat(class, quoter.member, seat);
            for execution in executions {
                quoter.remember(&mut self.risk.executions, execution, MAX_REMEMBERED);
            }
            let at = self.quoter_at(class, seat);
            self.quoters[at] = quoter;
        }
    }

    fn restore_quote(&mut self, image: &QuoteImage) {
        let series = image.series;
        let seat = usize::from(image.seat);
        for (&side, (quote, stamp)) in Side::ALL.iter().zip(image.sides) {
            if self.is_pre_open(series) {
                self.write_queued_quote(series, seat, side, quote);
            } else {
                self.quotes.set(series, seat, side, quote, &mut self.series[series as usize].quoted[side.index()]);
            }
            self.quotes.set_stamp(series, seat, side, stamp);
        }
        *self.quotes.improvement_mut(series, seat) = image.improvement;
        self.quotes.mark(series, seat);
    }

    /// Orders join their owners' lists in the image's order, and their queues by time priority.
    fn restore_orders(&mut self, images: &[OrderImage], additions: &Additions) {
        let mut numbers = additions.order_numbers.iter();
        let mut brokers = additions.brokers.iter();
        let mut handles = Vec::with_capacity(images.len());
        for (index, image) in (0..).zip(images) {
            let terms = additions.day.terms.get(&index).copied().unwrap_or_default();
            let OrderImage { id, member, login, series, side, price, size, place, flags, stamp, .. } = *image;
            let order = Order { id, member, login, series, side, price, size, place, flags, stamp, ..Order::default() };
            let handle = self.admit(Order { terms: terms.flags, ..order });
            let extra = &mut self.book.extras[handle.index()];
            extra.booked_at = image.booked_at;
            extra.solicited_by = image.solicited_by;
            extra.held_for = image.held_for;
            extra.good_till = terms.good_till;
            if order.is(Order::BROKERED)
                && let Some(&broker @ 1..) = brokers.next()
            {
                self.hand_to_broker(handle, broker);
            }
            if order.is(Order::INDEXED)
                && let Some(&number) = numbers.next()
            {
                self.index_as(handle, number);
            }
            handles.push((stamp, handle, terms.stop_price));
        }
        handles.sort_unstable_by_key(|&(stamp, handle, _)| (stamp, handle.index()));
        for (_, handle, stop_price) in handles {
            let order @ Order { series, side, place, .. } = self.book.orders[handle];
            match place {
                Place::Booked => {
                    self.book.enqueue(&mut self.series[series as usize].booked[side.index()], handle, order.rank())
                }
                Place::Queued => self.join_queue(handle),
                Place::Stop => self.add_stop(handle, stop_price),
                Place::AckBox => self.queue_in_ack_box(handle, self.book.extras[handle.index()].held_for),
                _ => {}
            }
        }
    }

    fn restore_auction(&mut self, image: AuctionImage) {
        let mut auction = image.auction;
        auction.order = self.named_order(image.login, image.id);
        for Commitment { seat, rank, size, .. } in image.commitments {
            auction.commitments.commit(&mut self.auctions.commitments, seat.into(), rank, size);
        }
        self.count_commitments(&auction, 1);
        self.run_auction(auction);
    }
}
