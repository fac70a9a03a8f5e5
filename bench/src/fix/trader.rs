//! The venue's own orders, replaces and cancels, as FIX requests.

use super::blotter::{Blotter, Heard, Kind, Order, Request, side_code};
use super::session::{Initiator, encode_tags};
use super::settings::{Instrument, Settings, Tag};
use ante_client::Error;
use ante_core::wire::{Command, OrderType, Price, Side, TimeInForce};
use std::os::fd::BorrowedFd;
use std::sync::Arc;

const MOST_PENDING: usize = 1 << 20;
const HANDL_INST: u32 = 21;

pub struct Trader {
    session: Initiator,
    blotter: Blotter,
    /// By series, from 1.
    instruments: Arc<[Instrument]>,
    /// The user's tags, encoded.
    order_tags: Vec<u8>,
    sets_handl_inst: bool,
    tick: Price,
}

/// Nine letters and digits, from the microsecond. A logon takes longer than that.
fn unique_prefix() -> Vec<u8> {
    let microseconds = ante_link::Clock::system().now() / 1_000;
    let digit = |place: u32| b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[(microseconds / 36u64.pow(place) % 36) as usize];
    (0..9).rev().map(digit).collect()
}

fn time_in_force_code(time_in_force: TimeInForce) -> &'static str {
    match time_in_force {
        TimeInForce::Day => "0",
        TimeInForce::Ioc => "3",
        TimeInForce::Fok => "4",
    }
}

impl Trader {
    pub fn log_on(address: &str, settings: &Settings, instruments: Arc<[Instrument]>) -> Result<Self, Error> {
        let session = Initiator::log_on(address, settings)?;
        Ok(Self {
            session,
            blotter: Blotter { prefix: unique_prefix(), ..Blotter::default() },
            instruments,
            order_tags: encode_tags(settings.order_tags.iter().filter(|tag| !tag.is_for_header())),
            sets_handl_inst: settings.order_tags.iter().all(|tag| tag.number != HANDL_INST),
            tick: settings.tick.max(1),
        })
    }

    fn on_tick(&self, side: Side, price: Price) -> Price {
        match side {
            Side::Buy => (price - price % self.tick).max(self.tick),
            Side::Sell => price.div_ceil(self.tick).saturating_mul(self.tick),
        }
    }

    /// Queues an encoded `NewOrder`, `Replace` or `Cancel`, and returns the number that its answer will carry.
    #[inline]
    pub fn queue_encoded(&mut self, command: &[u8]) -> Result<u64, Error> {
        if self.blotter.pending.len() >= MOST_PENDING {
            return Err(Error::Backlog(self.blotter.pending.len()));
        }
        match Command::parse(command) {
            Some(Command::NewOrder(new)) => {
                let name = self.session.next_sequence();
                let order = Order {
                    series: new.series,
                    side: new.side,
                    accepted_name: name,
                    most_quantity: new.size,
                    quantity: new.size,
                    is_immediate: new.time_in_force != TimeInForce::Day,
                    is_abandoned: new.time_in_force != TimeInForce::Day,
                    ..Order::default()
                };
                self.blotter.orders.insert(new.id, order);
                if new.time_in_force != TimeInForce::Day {
                    self.blotter.latest_immediate = Some(new.id);
                }
                let limit = (new.order_type == OrderType::Limit).then_some(new.price);
                self.send(Kind::New, new.id, new.size, limit, new.time_in_force)
            }
            Some(Command::Replace(new)) => {
                self.send(Kind::Replace, new.id, new.size, Some(new.price), TimeInForce::Day)
            }
            Some(Command::Cancel(cancel)) => self.cancel(cancel.id),
            _ => Err(Error::Invalid("only orders, replaces and cancels are sent over FIX")),
        }
    }

    fn cancel(&mut self, id: u64) -> Result<u64, Error> {
        self.send(Kind::Cancel, id, 0, None, TimeInForce::Day)
    }

    /// `size` is what is to be open, where FIX wants a total.
    fn send(&mut self, kind: Kind, id: u64, size: u32, limit: Option<Price>, life: TimeInForce) -> Result<u64, Error> {
        let unknown = || Error::Invalid("a command names an order or a series that was never sent");
        let side = self.blotter.orders.get(&id).ok_or_else(unknown)?.side;
        let limit = limit.map(|price| self.on_tick(side, price));
        let Blotter { prefix, orders, ids, pending, .. } = &mut self.blotter;
        let order = orders.get_mut(&id).ok_or_else(unknown)?;
        let instrument = self.instruments.get((order.series as usize).wrapping_sub(1)).ok_or_else(unknown)?;
        let quantity = if kind == Kind::Cancel { order.quantity } else { size.saturating_add(order.filled) };
        let name = self.session.next_sequence();
        self.session.queue([b"D", b"G", b"F"][kind as usize], |fields, now| {
            fields.prefixed(11, prefix, name);
            if kind != Kind::New {
                fields.prefixed(41, prefix, order.latest_name);
            }
            if !order.order_id.is_empty() {
                fields.text(37, &order.order_id);
            }
            fields.text(55, &instrument.symbol);
            for Tag { number, value } in &instrument.tags {
                fields.text(*number, value);
            }
            fields.text(54, side_code(side)).text(60, now).number(38, quantity.into());
            if kind != Kind::Cancel {
                match limit {
                    Some(price) => fields.text(40, "2").price(44, price),
                    None => fields.text(40, "1"),
                };
                fields.text(59, time_in_force_code(life));
                if self.sets_handl_inst {
                    fields.text(HANDL_INST, "1");
                }
            }
            fields.encoded(&self.order_tags);
        })?;
        let has_raced = order.changes_pending > 0 || pending.contains_key(&order.accepted_name);
        pending.insert(name, Request { kind, id, has_raced, filled: order.filled });
        ids.insert(name, id);
        order.latest_name = name;
        order.changes_pending += u32::from(kind != Kind::New);
        if let Some(limit) = limit {
            order.allow(quantity, limit);
        }
        if kind == Kind::Cancel {
            order.cancel_pending = Some(name);
            order.is_abandoned = true;
        }
        Ok(name)
    }

    /// Queues a cancel for each order that may be resting. Not every acceptor has a mass cancel.
    pub fn cancel_all(&mut self) -> Result<(), Error> {
        let is_resting = |order: &Order| order.may_rest() && order.cancel_pending.is_none();
        let resting = self.blotter.orders.iter().filter(|(_, order)| is_resting(order));
        let ids: Vec<u64> = resting.map(|(&id, _)| id).collect();
        ids.into_iter().try_for_each(|id| self.cancel(id).map(drop))
    }

    /// How many requests have no answer yet.
    pub fn pending(&self) -> usize {
        self.blotter.pending.len()
    }

    /// How many day orders have not been reported as ended.
    pub fn resting_orders(&self) -> usize {
        self.blotter.orders.values().filter(|order| order.may_rest()).count()
    }

    #[inline]
    pub fn flush(&mut self) {
        self.session.flush();
    }

    /// Reads the socket once, tells what came, and returns the bytes read.
    #[inline]
    pub fn poll(&mut self, mut tell: impl FnMut(Heard)) -> Result<usize, Error> {
        self.session.poll(|message, is_in_order| self.blotter.hear(message, is_in_order, &mut tell))
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.session.fd()
    }
}
