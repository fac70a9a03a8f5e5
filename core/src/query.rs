//! Queries: the venue's state, a bounded page at a time.

use crate::engine::{Current, Engine, Verdict, ensure};
use crate::listing::Class;
use crate::members::known;
use crate::price::Rank;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::wire::*;

/// A page ends with the item that takes it past this many bytes.
const PAGE_BYTES: usize = 24 * 1024;
/// The most items that one page looks at, shown or not.
const PAGE_ITEMS: u64 = 4_096;
/// The most prices shown on a side of one series.
const MAX_LEVELS: usize = 5_000;

impl Engine {
    /// Answers a query from a guest, whose stream is `guest`. It changes nothing, so it need not be journalled.
    #[doc(hidden)]
    pub fn answer_guest(&mut self, guest: u16, command: &[u8]) {
        assert!(guest >= FIRST_GUEST);
        let CommandHeader { command: code, request, .. } = CommandHeader::of(command);
        self.current = Current { login: guest, request, command: code, ..Current::default() };
        let verdict = match Command::parse(command) {
            Some(Command::Query(query)) => self.query(query),
            Some(Command::Refuse(refuse)) => Err(refuse.reason),
            _ => Err(Reason::NotPermitted),
        };
        if let Err(reason) = verdict {
            self.reject(reason);
        }
    }

    pub(crate) fn query(&mut self, query: &Query) -> Verdict {
        let Query { topic, subject, cursor, id, .. } = *query;
        self.current.id = id;
        let login = self.current.login;
        let asker = self.logins.get(usize::from(login)).copied();
        let is_operator = asker.is_some_and(|asker| asker.access == Access::Operator);
        if matches!(topic, Topic::Venue | Topic::Auctions | Topic::AckBox) {
            self.spend(self.members.len());
        }
        let own_members = || self.members[1..].iter().map(|member| &member.terms).filter(|terms| terms.login == login);
        let in_crowd = || is_operator || own_members().any(|terms| terms.role.is_market_maker());
        match topic {
            Topic::Members | Topic::Orders => ensure(asker.is_some(), Reason::NotPermitted)?,
            Topic::Auctions => ensure(in_crowd(), Reason::NotPermitted)?,
            Topic::AckBox => {
                ensure(in_crowd(), Reason::NotPermitted)?;
                known(&self.classes, subject.try_into().unwrap_or(0))?;
            }
            Topic::Book => self.listed(subject).map(drop)?,
            Topic::Venue | Topic::Classes | Topic::Listings | Topic::Market | Topic::Units => {}
        }
        let shows_auction_channel = topic == Topic::Venue && in_crowd();
        let own_firm = self.member(asker.map_or(0, |asker| asker.first_member)).terms.firm;
        let first_order = if topic == Topic::Orders { self.first_order(subject, cursor)? } else { Handle::NIL };

        self.accept();
        let series_count = self.series.len();
        let next = match topic {
            Topic::Venue => {
                let SetEndpoints { public_group, public_recovery, auction_group, auction_recovery, metrics, .. } =
                    self.endpoints;
                let asker = asker.unwrap_or_default();
                let mut info = VenueInfo {
                    time: self.event_time,
                    login,
                    public_group,
                    public_recovery,
                    metrics,
                    ..Default::default()
                };
                info.access = asker.access;
                info.last_request = asker.last_request;
                if shows_auction_channel {
                    info.auction_group = auction_group;
                    info.auction_recovery = auction_recovery;
                }
                self.send(login, info);
                self.show_units();
                None
            }
            Topic::Units => self.page(cursor, self.unit.places.len() + 1, Self::show_place),
            Topic::Members => self.page(cursor, self.members.len(), |engine, member| {
                let SetMember { id, name, role, firm, login: owner, .. } = engine.members[member].terms;
                // Other firms' customers are their own business.
                if is_operator || role != Role::Customer || firm == own_firm || owner == login {
                    let (firm_name, killed) = (engine.firms[usize::from(firm)].name, engine.members[member].killed);
                    let time = engine.event_time;
                    let own = owner == login;
                    engine.send(login, MemberInfo { time, member: id, name, role, firm, firm_name, own, killed });
                }
            }),
            Topic::Classes => self.page(cursor, self.classes.len(), |engine, class| {
                let class = class as u16;
                engine.send(login, engine.class_status(class));
                if engine.class(class).is_pre_open {
                    engine.send(login, PreOpening { time: engine.event_time, class });
                }
                if let Some(level) = engine.feed_level(class) {
                    engine.send(login, level);
                }
            }),
            Topic::Listings => self.page(cursor, series_count, |engine, series| engine.show_listing(series as u32)),
            Topic::Market => self.page(cursor, series_count, |engine, series| {
                // A subscriber goes on from here with the feed, so it gets what the feed last gave.
                let series = series as u32;
                engine.show_series(series, engine.top(series).market_data, engine.published_indicative(series));
            }),
            Topic::Book => {
                let indicative = self.indicative(subject);
                self.show_series(subject, MarketData::Depth, indicative);
                None
            }
            Topic::Auctions => self.page(cursor, series_count, |engine, series| {
                if engine.series[series].auction.exists() {
                    engine.spend_on_auction(series as u32);
                    engine.send(login, engine.auction_start(series as u32));
                    let (update, levels, count) = engine.auction_levels(series as u32);
                    engine.send_with(login, &update, &levels[..count]);
                }
            }),
            Topic::AckBox => self.show_ack_box_page(subject as u16, cursor),
            Topic::Orders => self.show_orders_page(first_order),
        };
        let (more, cursor) = (next.is_some(), next.unwrap_or(0));
        let feed_sequence = if topic == Topic::Auctions { self.counts.auction } else { self.counts.public };
        self.send(login, QueryEnd { time: self.event_time, id, topic, more, cursor, feed_sequence });
        Ok(())
    }

    /// Shows the ids from `cursor` that are under `end`, and says where the next page starts.
    fn page(&mut self, cursor: u64, end: usize, show: impl Fn(&mut Self, usize)) -> Option<u64> {
        let (first, full) = (cursor.max(1), self.output.private.len() + PAGE_BYTES);
        for id in first..end as u64 {
            if self.output.private.len() >= full || id - first >= PAGE_ITEMS {
                return Some(id);
            }
            self.spend(1);
            show(self, id as usize);
        }
        None
    }

    fn show_listing(&mut self, series: u32) {
        self.send(self.current.login, self.listing_of(series));
        if self.top(series).is_expired {
            self.send(self.current.login, Expiry { time: self.event_time, series });
        }
    }

    fn show_series(&mut self, series: u32, level: MarketData, indicative: Option<Indicative>) {
        let login = self.current.login;
        let time = self.event_time;
        let top = *self.top(series);
        self.show_listing(series);
        for &side in Side::ALL.iter().filter(|_| level == MarketData::Depth) {
            let mut rank = top.best(side);
            for _ in 0..MAX_LEVELS {
                if !rank.exists() {
                    break;
                }
                self.send(
                    login,
                    Level { time, series, side, price: rank.price(), size: self.size_at(series, side, rank) },
                );
                rank = self.next_price(series, side, rank);
            }
        }
        if top.away != [Rank::NONE; 2] {
            self.send(
                login,
                AwayMarket { time, series, bid_price: top.away[0].price(), ask_price: top.away[1].price() },
            );
        }
        if let Some(indicative) = indicative {
            self.send(login, indicative);
        }
        if level != MarketData::Trades {
            self.send(login, self.bbo_of(series));
        }
    }

    /// The cursor is the stamp of the next order. Only the specialist and operators see whose each is.
    fn show_ack_box_page(&mut self, class: u16, cursor: u64) -> Option<u64> {
        let is_named = self.check_specialist(class).is_ok();
        let full = self.output.private.len() + PAGE_BYTES;
        let mut handle = self.ack_box_start(class, cursor);
        while handle.exists() {
            let Order { stamp, queue, .. } = self.book.orders[handle];
            if self.output.private.len() >= full {
                self.class_mut(class).next_ack_box_page = handle;
                return Some(stamp);
            }
            if stamp >= cursor {
                let entry = self.ack_box_entry(handle);
                let shown = if is_named { entry } else { AckBoxEntry { owner: 0, member: 0, id: 0, ..entry } };
                self.send(self.current.login, shown);
            } else {
                self.spend(1);
            }
            handle = queue.next;
        }
        None
    }

    /// Where the class's last page ended, if that order still waits and is not past the cursor; or else the start.
    fn ack_box_start(&self, class: u16, cursor: u64) -> Handle<Order> {
        let Class { ack_box, next_ack_box_page, .. } = *self.class(class);
        let order = &self.book.orders[next_ack_box_page];
        let is_near = order.place == Place::AckBox && self.top(order.series).class == class && order.stamp <= cursor;
        if is_near { next_ack_box_page } else { ack_box.head }
    }

    /// The subject is one of the login's members. The cursor is the number of its next order, which need not be live
    /// any more; under the first rules it was that order's id.
    fn first_order(&mut self, subject: u32, cursor: u64) -> Result<Handle<Order>, Reason> {
        let login = self.current.login;
        let member =
            if subject == 0 { self.logins[usize::from(login)].first_member } else { subject.try_into().unwrap_or(0) };
        let is_own = known(&self.members, member).is_ok_and(|member| member.terms.login == login);
        ensure(is_own, Reason::NotPermitted)?;
        if cursor != 0 && self.follows_first_rules() {
            return self.book.find(login, cursor).ok_or(Reason::UnknownOrder);
        }
        Ok(self.first_order_from(member, cursor))
    }

    fn show_orders_page(&mut self, mut handle: Handle<Order>) -> Option<u64> {
        let full = self.output.private.len() + PAGE_BYTES;
        while handle.exists() {
            let order @ Order { member, login, id, series, side, price, size, place, .. } = self.book.orders[handle];
            let is_shown = if self.follows_first_rules() {
                login == self.current.login && place != Place::Package
            } else {
                !matches!(place, Place::Package | Place::Unbooked)
            };
            let cursor = if self.follows_first_rules() { id } else { self.number_of(handle) };
            if !is_shown {
                self.spend(1);
            } else if self.output.private.len() >= full && cursor != 0 {
                if !self.follows_first_rules() {
                    self.owned_mut(self.owner_of(handle)).next_page = handle;
                }
                return Some(cursor);
            } else {
                self.send(login, OrderStatus { time: self.event_time, member, id, series, side, price, size });
                if let Some(terms) = self.terms_of(handle) {
                    self.send(login, terms);
                }
            }
            handle = order.of_member.next;
        }
        None
    }
}
