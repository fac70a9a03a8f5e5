//! A short cut for the commonest commands: an order, replace or cancel that passes every check and trades nothing,
//! and a replace or cancel whose order has gone.
//!
//! It takes a run of one member's commands at once, so that the login, the member and the room on the tapes are checked
//! once. Each function here either does exactly what `orders` would, or changes nothing and returns `None` to leave the
//! command to it. So a new rule needs only a reason to return `None`. The property tests run both ways, and compare
//! every byte.

use crate::engine::{Counts, Engine, exactly};
use crate::listing::Class;
use crate::members::{Login, Member};
use crate::output::{block, private};
use crate::price::Rank;
use crate::series::Series;
use crate::store::cursor::{Cursor, Tape};
use crate::store::orders::{Book, Order, Place};
use crate::store::pool::Handle;
use crate::tally::Tally;
use crate::wire::*;

/// A run ends with the command that takes its events to this many bytes.
const MOST_RUN_BYTES: usize = 64 * 1024;
/// One command writes less than this on a tape.
const COMMAND_BYTES: usize = 256;

#[inline(always)]
fn only_if(holds: bool) -> Option<()> {
    holds.then_some(())
}

/// How far the short cut got.
pub(crate) struct Progress {
    /// The length of the records that it applied.
    pub length: usize,
    /// Whether the next command needs the full rules. If not, it may start another run.
    pub has_declined: bool,
}

/// What a run has in hand. None of its commands can change a login's access, a member's terms or a class.
struct Run<'a, T> {
    book: &'a mut Book,
    series: &'a mut [Series],
    classes: &'a [Class],
    counts: &'a mut Counts,
    tally: &'a mut Tally,
    now: &'a u64,
    time: u64,
    private: T,
    public: T,
    login: u16,
    sender: &'a mut Login,
    member: u16,
    owner: &'a mut Member,
    /// How many events have gone to the login, and to the member's drop copy.
    sent: u64,
    copies: u64,
}

/// What a run has sent to a drop copy.
struct Copies {
    login: u16,
    count: u64,
}

/// The member that a command names, if it is of a kind that may take the short cut.
#[inline(always)]
fn named_member(command: &[u8]) -> Option<u16> {
    match *command {
        [NewOrder::TYPE | Cancel::TYPE | Replace::TYPE, low, high, ..] => Some(u16::from_le_bytes([low, high])),
        _ => None,
    }
}

/// A record's length and login, and its command's type and member: the first seven bytes.
#[inline(always)]
fn head_of(records: &[u8]) -> Option<u64> {
    records.first_chunk().map(|&bytes| u64::from_le_bytes(bytes) << 8)
}

/// The bits of a head that depend on the kind of command. The others say who sent it.
#[inline(always)]
const fn kind_of<M: Message>() -> u64 {
    (1 + size_of::<M>() as u64) << 8 | (M::TYPE as u64) << 40
}

/// The command of the first record, which has the head of an `M`, and what follows it.
#[inline(always)]
fn split_as<M: Message>(records: &[u8]) -> Option<(&[u8], &[u8])> {
    let (record, rest) = records.split_at_checked(record::HEADER_BYTES + M::encoded_len(0))?;
    Some((&record[record::HEADER_BYTES..], rest))
}

impl Engine {
    #[inline(always)]
    pub(crate) fn try_express(&mut self, login: u16, command: &[u8]) -> Option<()> {
        let mut run = self.start_run(login, named_member(command)?, |tape| tape)?;
        match command[0] {
            NewOrder::TYPE => run.order(command),
            Cancel::TYPE => run.cancel(command),
            _ => run.replace(command),
        }?;
        run.counts.commands += 1;
        let copies = run.end();
        self.count_copies(copies);
        Some(())
    }

    /// Applies the first of the `records`, whose login and command are given, and then those after it that are the same
    /// member's, until their events come to `most_bytes`.
    #[inline(always)]
    pub(crate) fn try_express_run(
        &mut self,
        login: u16,
        command: &[u8],
        records: &[u8],
        most_bytes: usize,
    ) -> Progress {
        match named_member(command) {
            Some(named) => self.express_run(login, named, records, most_bytes.min(MOST_RUN_BYTES)),
            None => Progress { length: 0, has_declined: true },
        }
    }

    #[inline(never)]
    fn express_run(&mut self, login: u16, named: u16, records: &[u8], most_bytes: usize) -> Progress {
        const ORDER: u64 = kind_of::<NewOrder>();
        const CANCEL: u64 = kind_of::<Cancel>();
        const REPLACE: u64 = kind_of::<Replace>();
        let Some(mut run) = self.start_run(login, named, |tape| Cursor::new(tape, most_bytes + COMMAND_BYTES)) else {
            return Progress { length: 0, has_declined: true };
        };
        let sender = u64::from(login) << 24 | u64::from(named) << 48;
        let end = run.position() + most_bytes;
        let mut rest = records;
        let has_declined = loop {
            let applied = match head_of(rest).map(|head| head ^ sender) {
                Some(ORDER) => split_as::<NewOrder>(rest).map(|(command, after)| run.order(command).map(|()| after)),
                Some(CANCEL) => split_as::<Cancel>(rest).map(|(command, after)| run.cancel(command).map(|()| after)),
                Some(REPLACE) => split_as::<Replace>(rest).map(|(command, after)| run.replace(command).map(|()| after)),
                _ => None,
            };
            match applied {
                Some(Some(after)) => rest = after,
                Some(None) => break true,
                None => break rest.len() == records.len(),
            }
            run.counts.commands += 1;
            if run.position() >= end {
                break false;
            }
        };
        let copies = run.end();
        self.count_copies(copies);
        Progress { length: records.len() - rest.len(), has_declined }
    }

    /// `None` unless the member may use the short cut from this login.
    #[inline(always)]
    fn start_run<'a, T>(
        &'a mut self,
        login: u16,
        named: u16,
        open: impl Fn(&'a mut Vec<u8>) -> T,
    ) -> Option<Run<'a, T>> {
        let member = if named == 0 { self.logins.get(usize::from(login))?.first_member } else { named };
        let rights = &self.members.get(usize::from(member))?.rights;
        only_if(rights.express_login == u32::from(login))?;
        self.check_auction_room(rights.flags).ok()?;
        Some(Run {
            sender: self.logins.get_mut(usize::from(login))?,
            owner: self.members.get_mut(usize::from(member))?,
            book: &mut self.book,
            series: &mut self.series,
            classes: &self.classes,
            counts: &mut self.counts,
            tally: &mut self.tally,
            now: &self.now,
            time: self.event_time,
            private: open(&mut self.output.private),
            public: open(&mut self.output.public),
            login,
            member,
            sent: 0,
            copies: 0,
        })
    }

    #[inline(always)]
    fn count_copies(&mut self, Copies { login, count }: Copies) {
        if count > 0 {
            self.logins[usize::from(login)].sent += count;
            self.tally.private_events += count;
        }
    }
}

impl Run<'_, Cursor<'_>> {
    #[inline(always)]
    fn position(&self) -> usize {
        self.private.position() + self.public.position()
    }
}

impl<T: Tape> Run<'_, T> {
    #[inline(always)]
    fn end(self) -> Copies {
        self.sender.sent += self.sent;
        self.tally.private_events += self.sent;
        self.book.ids.keep_sparse(&mut self.book.orders);
        Copies { login: self.owner.drop_copy, count: self.copies }
    }

    #[inline(always)]
    fn order(&mut self, command: &[u8]) -> Option<()> {
        let NewOrder { request, id, series, side, time_in_force, price, size, .. } = NewOrder::read_plain(command)?;
        let Self { time, login, member, .. } = *self;
        only_if(self.is_new(request) && self.owner.may_have_another_order() && self.book.orders.available() > 0)?;
        let flags = self.owner.rights.flags_in(self.passive_in(series, side, price, size)?);
        let bucket = self.book.ids.bucket(login, id);
        only_if(!self.book.ids.has(&self.book.orders, bucket, login, id))?;

        let accepted = Accepted { time, member, request, command: NewOrder::TYPE, id, series, side, price, size };
        self.accept(accepted);
        if time_in_force == TimeInForce::Ioc {
            self.report_cancelled(accepted, Reason::Ioc);
            return Some(());
        }
        let order = Order { id, size, price, series, member, login, side, flags, ..Order::default() };
        let handle = self.book.admit(bucket, &order);
        self.owner.owned.add(&mut self.book.orders, handle);
        if self.join_book(handle, &order) {
            self.publish_bbo(series);
        }
        Some(())
    }

    #[inline(always)]
    fn cancel(&mut self, command: &[u8]) -> Option<()> {
        let Cancel { request, id, .. } = *exactly(command).ok()?;
        let Self { time, member, .. } = *self;
        only_if(self.is_new(request))?;
        let Some(handle) = self.book.find(self.login, id) else {
            return self.reject_unknown(Cancel::TYPE, request, id);
        };
        self.check_plain(handle)?;
        let order @ Order { series, side, price, size, .. } = self.book.orders[handle];
        only_if(self.series[series as usize].waiting.is_nil() && !order.is(Order::INDEXED))?;

        let accepted = Accepted { time, member, request, command: Cancel::TYPE, id, series, side, price, size };
        self.accept(accepted);
        self.report_cancelled(accepted, Reason::User);
        let was_best = self.leave_book(handle, &order);
        self.owner.owned.remove(&mut self.book.orders, handle);
        self.book.release(handle);
        if was_best {
            self.publish_bbo(series);
        }
        Some(())
    }

    #[inline(always)]
    fn replace(&mut self, command: &[u8]) -> Option<()> {
        let Replace { request, id, price, size, open_was, requeue, .. } = *exactly(command).ok()?;
        let Self { time, member, .. } = *self;
        only_if(self.is_new(request))?;
        let Some(handle) = self.book.find(self.login, id) else {
            return self.reject_unknown(Replace::TYPE, request, id);
        };
        self.check_plain(handle)?;
        let old @ Order { series, side, .. } = self.book.orders[handle];
        self.passive_in(series, side, price, size)?;
        only_if(open_was <= old.size && (requeue | (price != old.price) | (size > old.size)))?;

        self.accept(Accepted { time, member, request, command: Replace::TYPE, id, series, side, price, size });
        let was_best = self.leave_book(handle, &old);
        let order = &mut self.book.orders[handle];
        order.price = price;
        order.size = size;
        if self.join_book(handle, &Order { price, size, ..old }) | was_best {
            self.publish_bbo(series);
        }
        Some(())
    }

    #[inline(always)]
    fn is_new(&self, request: u64) -> bool {
        request.wrapping_sub(1) >= self.sender.last_request
    }

    /// The model of a series where an order on these terms passes its checks and would be booked as it is, with no
    /// auction, ticket or stop to care.
    #[inline(always)]
    fn passive_in(&self, series: u32, side: Side, price: Price, size: u32) -> Option<Model> {
        // The spare series at zero is in the spare class, which is closed.
        let top = self.series.get(series as usize)?;
        let class = self.classes.get(usize::from(top.class))?;
        only_if(class.state == TradingState::Open && self.owner.rights.may_send(&class.settings, size))?;
        only_if(class.settings.tick.admits(price) && top.is_quiet())?;
        only_if(Rank::of(side, price).mirrored() > top.national(side.opposite()))?;
        Some(class.settings.model)
    }

    /// Passes a booked order of the member's that no ticket has a hand in.
    #[inline(always)]
    fn check_plain(&self, handle: Handle<Order>) -> Option<()> {
        let order = &self.book.orders[handle];
        only_if(order.member == self.member)?;
        only_if(order.place == Place::Booked && !order.is(Order::ON_TICKET | Order::BROKERED))
    }

    /// A cancel or replace has crossed with its order's last fill.
    #[inline(always)]
    fn reject_unknown(&mut self, command: u8, request: u64, id: u64) -> Option<()> {
        std::hint::cold_path();
        let Self { time, member, .. } = *self;
        let reason = Reason::UnknownOrder;
        self.note_answer(request);
        self.tally.digest(self.counts.commands + 1, reason as u64);
        self.send(Rejected { time, member, request, command, id, reason, entry: 0 });
        Some(())
    }

    #[inline(always)]
    fn accept(&mut self, accepted: Accepted) {
        self.note_answer(accepted.request);
        self.report(accepted);
    }

    #[inline(always)]
    fn note_answer(&mut self, request: u64) {
        self.sender.last_request = self.sender.last_request.max(request);
    }

    #[inline(always)]
    fn report_cancelled(&mut self, order: Accepted, reason: Reason) {
        let Accepted { time, member, id, series, side, price, size, .. } = order;
        self.report(Cancelled { time, member, interest: Interest::Order, id, series, side, price, size, reason });
    }

    #[inline(always)]
    fn report<M: Message<Entry = ()>>(&mut self, message: M) {
        self.send(message);
        if self.owner.drop_copy != 0 {
            std::hint::cold_path();
            self.copies += 1;
            self.private.write(private(self.owner.drop_copy, message));
        }
    }

    #[inline(always)]
    fn send<M: Message<Entry = ()>>(&mut self, message: M) {
        self.sent += 1;
        self.private.write(private(self.login, message));
    }

    #[inline(always)]
    fn publish<M: Message<Entry = ()>>(&mut self, message: M) {
        self.counts.public += 1;
        self.public.write(block(message));
    }

    /// Says whether the BBO has changed.
    #[inline(always)]
    fn join_book(&mut self, handle: Handle<Order>, order: &Order) -> bool {
        let Order { series, side, price: to_price, size: to_size, .. } = *order;
        if self.series[series as usize].market_data == MarketData::Depth {
            self.publish(Depth { time: self.time, series, side, from_price: 0, from_size: 0, to_price, to_size });
        }
        self.counts.stamps += 1;
        self.book.stamp(handle, order, self.counts.stamps, *self.now);
        let top = &mut self.series[series as usize];
        let is_best = order.rank() >= top.best(side);
        self.book.enqueue_as(&mut top.booked[side.index()], handle, order, order.rank());
        is_best
    }

    /// Says whether the BBO has changed.
    #[inline(always)]
    fn leave_book(&mut self, handle: Handle<Order>, order: &Order) -> bool {
        let Order { series, side, price: from_price, size: from_size, .. } = *order;
        if self.series[series as usize].market_data == MarketData::Depth {
            self.publish(Depth { time: self.time, series, side, from_price, from_size, to_price: 0, to_size: 0 });
        }
        let top = &mut self.series[series as usize];
        let was_best = self.book.level(order.level).rank >= top.best(side);
        self.book.dequeue(&mut top.booked[side.index()], handle);
        was_best
    }

    #[inline(always)]
    fn publish_bbo(&mut self, series: u32) {
        let top = &self.series[series as usize];
        if top.market_data != MarketData::Trades {
            self.publish(top.bbo(self.book, series, self.time));
        }
    }
}
