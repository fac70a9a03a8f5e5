//! Whether an image is a state that an engine could have been in. The rules rely on all of this, and would panic or
//! loop without it.

use super::day::DayImage;
use super::{Additions, AuctionImage, Image, OrderImage};
use crate::listing::MAX_PERIOD_NS;
use crate::price::{MAX_SIZE, Rank};
use crate::rules::commitments::MAX_SEATS;
use crate::rules::crosses::Ticket;
use crate::rules::packages::OpenPackage;
use crate::rules::risk::MAX_REMEMBERED;
use crate::rules::stock_option;
use crate::rules::version::FIRST_RULES;
use crate::store::orders::{Order, Place};
use crate::store::quotes::QuoteSide;
use crate::unit::Unit;
use crate::wire::*;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The error says what is impossible.
pub type Checked = Result<(), &'static str>;

/// Far more than a venue could count to, and far from overflowing.
const MAX_COUNT: u64 = 1 << 60;

pub fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

pub fn is_price(price: Price) -> bool {
    TickTable::AllPenny.admits(price)
}

fn is_size(size: u32) -> bool {
    (1..=MAX_SIZE).contains(&size)
}

fn is_rank_on(side: Side, rank: Rank) -> bool {
    is_price(rank.price()) && rank == Rank::of(side, rank.price())
}

fn are_distinct<T: Ord>(mut keys: impl Iterator<Item = T>) -> bool {
    let mut seen = BTreeSet::new();
    keys.all(|key| seen.insert(key))
}

/// The ids of a table that keeps a spare entry at zero.
fn ids<T>(table: &[T]) -> Range<u16> {
    1..table.len() as u16
}

struct Checker<'a> {
    image: &'a Image,
    unit: Option<&'a Unit>,
    orders: BTreeMap<(u16, u64), &'a OrderImage>,
}

/// Each step relies on those before it.
pub fn image(image: &Image, additions: &Additions, unit: Option<&Unit>) -> Checked {
    require(unit.is_none_or(Unit::is_possible), "its unit is impossible")?;
    let orders = image.orders.iter().map(|order| ((order.login, order.id), order)).collect();
    let checker = Checker { image, unit, orders };
    checker.sizes()?;
    checker.people()?;
    checker.classes()?;
    checker.series()?;
    checker.quotes(&additions.day)?;
    require(checker.orders.len() == image.orders.len(), "two orders have one id")?;
    image.orders.iter().try_for_each(|order| checker.order(order))?;
    checker.markets(&additions.day)?;
    image.auctions.iter().try_for_each(|auction| checker.auction(auction))?;
    image.tickets.iter().try_for_each(|ticket| checker.ticket(ticket))?;
    checker.holds()?;
    image.packages.iter().try_for_each(|package| checker.package(package))?;
    checker.owners()?;
    checker.moved_classes()?;
    checker.additions(additions)?;
    additions.day.check(image)
}

impl Checker<'_> {
    fn member(&self, id: u16) -> Result<&SetMember, &'static str> {
        require(ids(&self.image.members).contains(&id), "it names a member that it does not have")?;
        Ok(&self.image.members[usize::from(id)].terms)
    }

    /// The index of a series' class.
    fn class_of(&self, series: u32) -> Result<usize, &'static str> {
        let listed = self.image.series.get((series as usize).wrapping_sub(1));
        Ok(usize::from(listed.ok_or("it names a series that it does not have")?.class) - 1)
    }

    fn is_pre_open(&self, series: u32, day: &DayImage) -> bool {
        day.pre_open_classes.contains(&self.image.series[series as usize - 1].class)
    }

    fn seat(&self, series: u32, seat: u8) -> Checked {
        let seats = self.image.classes[self.class_of(series)?].quoters.len();
        require(usize::from(seat) < seats, "it names a seat that nobody has taken")
    }

    fn named_order(&self, login: u16, id: u64) -> Result<&OrderImage, &'static str> {
        self.orders.get(&(login, id)).copied().ok_or("it names an order that it does not have")
    }

    fn sizes(&self) -> Checked {
        let Image { capacity, counts, .. } = self.image;
        let image = self.image;
        require(capacity.is_supported(), "its capacity is more than an engine supports")?;
        let people = 1..=usize::from(capacity.members) + 1;
        let quoters = || image.classes.iter().flat_map(|class| &class.quoters);
        let executions: usize = quoters().map(|quoter| quoter.executions.len()).sum();
        let commitments: usize = image.auctions.iter().map(|auction| auction.commitments.len()).sum();
        let fits =
            [image.logins.len(), image.firms.len(), image.members.len()].iter().all(|count| people.contains(count))
                && image.classes.len() <= capacity.classes.into()
                && image.classes.iter().all(|class| class.quoters.len() <= capacity.quoters.into())
                && image.series.len() <= capacity.series as usize
                && image.orders.len() <= capacity.orders as usize
                && executions <= capacity.all_executions() as usize
                && commitments <= capacity.all_commitments() as usize
                && image.tickets.len().max(image.packages.len()) <= capacity.tickets.into();
        require(fits, "it holds more than its capacity")?;
        let counted = [counts.commands, counts.matches, counts.auctions, counts.stamps, counts.public, counts.auction];
        let sent = image.logins.iter().map(|login| login.sent);
        require(sent.chain(counted).all(|count| count < MAX_COUNT), "a count is impossible")
    }

    fn people(&self) -> Checked {
        let Image { logins, firms, members, .. } = self.image;
        let are_spares_blank = logins[0].access == Access::Operator
            && logins[0].first_member == 0
            && firms[0].family == 0
            && members[0].terms == SetMember::default()
            && members[0].drop_copy == 0;
        require(are_spares_blank, "the venue's own entries have changed")?;
        require(firms[1..].iter().all(|firm| ids(firms).contains(&firm.family)), "a firm's affiliates are unknown")?;
        for (id, login) in (0..).zip(logins).filter(|(_, login)| login.first_member != 0) {
            require(self.member(login.first_member)?.login == id, "a login's first member is another's")?;
        }
        for (id, member) in (1..).zip(&members[1..]) {
            let SetMember { firm, login, .. } = member.terms;
            let is_known = ids(firms).contains(&firm) && ids(logins).contains(&login);
            let has_copy = usize::from(member.drop_copy) < logins.len();
            require(member.terms.id == id && is_known && has_copy, "a member's firm or login is unknown")?;
        }
        Ok(())
    }

    fn classes(&self) -> Checked {
        for (id, image) in (1..).zip(&self.image.classes) {
            let settings = image.class.settings;
            require(settings.class == id && settings.fault().is_none(), "a class's settings are impossible")?;
            let is_listed = image.class.last_series as usize <= self.image.series.len();
            require(image.class.first_series <= image.class.last_series && is_listed, "a class's range is impossible")?;
            // Only a closed class may change its model, which its orders' queues depend on.
            let is_closed = image.class.state == TradingState::Closed;
            let has_moved = self.unit.is_some_and(|unit| unit.is_elsewhere(settings.name));
            require(is_closed == (self.image.closed || has_moved), "a class is out of step with the day")?;
            if settings.specialist != 0 {
                self.member(settings.specialist)?;
            }
            require(are_distinct(image.quoters.iter().map(|seated| seated.quoter.member)), "a member has two seats")?;
            for seated in &image.quoters {
                require(self.member(seated.quoter.member)?.role.is_market_maker(), "a seat is not a market maker's")?;
                let is_possible = seated.executions.iter().all(|execution| execution.is_possible(self.image.now));
                require(
                    is_possible && seated.executions.len() <= MAX_REMEMBERED as usize,
                    "a risk history is impossible",
                )?;
            }
        }
        Ok(())
    }

    fn series(&self) -> Checked {
        for (id, series) in (1..).zip(&self.image.series) {
            require((1..=self.image.classes.len()).contains(&series.class.into()), "a series' class is unknown")?;
            let class = &self.image.classes[usize::from(series.class) - 1].class;
            require((class.first_series..=class.last_series).contains(&id), "a series is outside its class's range")?;
            require(series.symbol.fault().is_none(), "a symbol is impossible")?;
            let is_away =
                |&side: &Side| !series.away[side.index()].exists() || is_rank_on(side, series.away[side.index()]);
            require(Side::ALL.iter().all(is_away), "an away price is impossible")?;
        }
        require(are_distinct(self.image.series.iter().map(|series| series.symbol)), "a series is listed twice")
    }

    fn quotes(&self, day: &DayImage) -> Checked {
        let is_queued = |series| self.is_pre_open(series, day);
        let quotes = &self.image.quotes;
        require(
            quotes.is_sorted_by(|one, next| (one.series, one.seat) < (next.series, next.seat)),
            "a quote is repeated",
        )?;
        for quote in quotes {
            self.seat(quote.series, quote.seat)?;
            for &side in Side::ALL {
                let (shown, stamp) = quote.sides[side.index()];
                let is_possible = shown == QuoteSide::EMPTY || (is_rank_on(side, shown.rank) && is_size(shown.size));
                let state = self.image.classes[self.class_of(quote.series)?].class.state;
                require(
                    shown.size == 0 || state == TradingState::Open || is_queued(quote.series),
                    "a halted class has a quote",
                )?;
                require(is_possible && stamp <= self.image.counts.stamps, "a quote is impossible")?;
                require(quote.improvement[side.index()] <= MAX_SIZE, "an Improvement Quantity is impossible")?;
            }
        }
        Ok(())
    }

    fn order(&self, order: &OrderImage) -> Checked {
        const IMPOSSIBLE: &str = "an order is impossible";
        let member = self.member(order.member)?;
        let model = self.image.classes[self.class_of(order.series)?].class.settings.model;
        let is = |flag| order.flags & flag != 0;
        require(ids(&self.image.logins).contains(&order.login), "an order's login is unknown")?;
        require(order.login == member.login || is(Order::BROKERED), "an order's login is not its member's")?;
        require(usize::from(order.solicited_by) < self.image.firms.len(), "an order's soliciting firm is unknown")?;
        require(
            order.stamp <= self.image.counts.stamps && order.booked_at <= self.image.now,
            "an order is from the future",
        )?;
        require(order.size <= MAX_SIZE && (order.price == 0 || is_price(order.price)), IMPOSSIBLE)?;
        if order.place == Place::Package {
            return require(order.flags & !Order::INDEXED == 0, IMPOSSIBLE);
        }
        let flags_fit = is(Order::CUSTOMER) == (member.role == Role::Customer && model != Model::PriceTime)
            && is(Order::BROKER_DEALER) == (member.role == Role::BrokerDealer)
            && (is(Order::GUARDED) || member.stp == Stp::Off)
            && (is(Order::ON_TICKET) || !is(Order::G));
        let place_fits = match order.place {
            Place::Unbooked => is(Order::ON_TICKET),
            Place::Booked => order.size > 0 && order.price > 0,
            _ => order.size > 0 && !is(Order::ON_TICKET),
        };
        require(flags_fit && place_fits, IMPOSSIBLE)
    }

    fn markets(&self, day: &DayImage) -> Checked {
        let booked = || self.image.orders.iter().filter(|order| order.place == Place::Booked);
        let mut best = vec![[Rank::NONE; 2]; self.image.series.len() + 1];
        let mut show = |series: u32, side: Side, rank: Rank| {
            let best = &mut best[series as usize][side.index()];
            *best = rank.max(*best);
        };
        for order in booked() {
            show(order.series, order.side, Rank::of(order.side, order.price));
        }
        for quote in self.image.quotes.iter().filter(|quote| !self.is_pre_open(quote.series, day)) {
            for &side in Side::ALL {
                show(quote.series, side, quote.sides[side.index()].0.rank);
            }
        }
        require(best.iter().all(|&[bid, offer]| !offer.exists() || bid < offer.mirrored()), "a market is locked")?;
        // A G order had to better the market, so nothing at its price is older.
        let level = |order: &OrderImage| (order.series, order.side, order.price);
        let yielding = || booked().filter(|order| order.flags & Order::G != 0);
        let stamps: BTreeMap<_, _> = yielding().map(|order| (level(order), order.stamp)).collect();
        let is_older = |order: &OrderImage| stamps.get(&level(order)).is_some_and(|&stamp| order.stamp <= stamp);
        require(booked().filter(|order| is_older(order)).count() == stamps.len(), "a G order is not first at its price")
    }

    fn auction(&self, image: &AuctionImage) -> Checked {
        let auction = &image.auction;
        let order = self.named_order(image.login, image.id)?;
        let is_possible = order.place == Place::Auction
            && auction.started <= self.image.now
            && auction.duration_ns <= MAX_PERIOD_NS
            && is_price(auction.start_price);
        require(is_possible, "an auction is impossible")?;
        let mut largest = [0; MAX_SEATS];
        for commitment in &image.commitments {
            self.seat(order.series, commitment.seat)?;
            let is_possible = is_rank_on(order.side.opposite(), commitment.rank) && is_size(commitment.size);
            require(is_possible, "a commitment is impossible")?;
            let largest = &mut largest[usize::from(commitment.seat)];
            *largest = commitment.size.max(*largest);
        }
        let places = image.commitments.iter().map(|commitment| (commitment.seat, commitment.rank));
        require(are_distinct(places), "a commitment is repeated")?;
        require(largest.iter().sum::<u32>() >= order.size, "an auction's commitments do not cover its order")
    }

    fn ticket(&self, ticket: &Ticket) -> Checked {
        let OpenTicket { member: broker, id, firm_order_id, series, side, price, size, .. } = ticket.terms;
        let login = self.member(broker)?.login;
        require(is_price(price) && is_size(size) && ticket.last_step <= self.image.now, "a ticket is impossible")?;
        for (id, side, was_booked) in
            [(id, side, ticket.represented), (firm_order_id, side.opposite(), ticket.firm_offered)]
        {
            let order = self.named_order(login, id)?;
            let is_its_own = order.flags & Order::ON_TICKET != 0 && (order.series, order.side) == (series, side);
            let is_booked = was_booked && order.size > 0;
            let is_in_step = is_booked == (order.place == Place::Booked) && (order.price > 0 || !was_booked);
            require(is_its_own && is_in_step, "a ticket's order does not fit it")?;
        }
        require(ticket.represented || !ticket.firm_offered, "a ticket's steps are out of order")
    }

    fn holds(&self) -> Checked {
        let tickets: BTreeSet<_> =
            self.image.tickets.iter().map(|ticket| (ticket.number, ticket.terms.series)).collect();
        for hold in &self.image.holds {
            self.seat(hold.series, hold.seat)?;
            require(tickets.contains(&(hold.ticket, hold.series)), "a held quote has no ticket")?;
        }
        require(
            are_distinct(self.image.holds.iter().map(|hold| (hold.ticket, hold.seat, hold.side))),
            "a hold is repeated",
        )
    }

    fn package(&self, package: &OpenPackage) -> Checked {
        use PackageStage::*;
        const IMPOSSIBLE: &str = "a package is impossible";
        let terms = &package.terms;
        self.member(terms.counterparty)?;
        require(self.named_order(self.member(terms.member)?.login, terms.id)?.place == Place::Package, IMPOSSIBLE)?;
        require((1..=MAX_LEGS).contains(&package.leg_count.into()), IMPOSSIBLE)?;
        for leg in package.legs() {
            self.class_of(leg.series)?;
            require(is_price(leg.price) && is_size(leg.size), IMPOSSIBLE)?;
        }
        let has_stock = stock_option::has_stock(terms.kind);
        let stage_fits = match package.stage {
            Presented if !has_stock => true,
            Presented | AwaitingStock => has_stock && stock_option::check(terms, package.legs()).is_ok(),
            Held => terms.kind == PackageKind::Combo,
            Waiting => has_stock,
            Printed | Cancelled => false,
        };
        require(stage_fits, IMPOSSIBLE)
    }

    fn moved_classes(&self) -> Checked {
        let Some(unit) = self.unit else { return Ok(()) };
        let Image { classes, orders, .. } = self.image;
        let mut in_use = orders.iter().filter_map(|order| self.class_of(order.series).ok());
        let has_moved = |class: usize| unit.is_elsewhere(classes[class].class.settings.name);
        require(!in_use.any(has_moved), "a class that has moved has orders")
    }

    fn additions(&self, additions: &Additions) -> Checked {
        let Additions { rules, tally, members, order_numbers, brokers, .. } = additions;
        let counts = members.iter().map(|member| member.numbered).chain([tally.private_events]);
        require(*rules >= FIRST_RULES && counts.max() < Some(MAX_COUNT), "a count is impossible")?;
        require(additions.market_data.len() == self.image.classes.len(), "its feed's levels do not fit its classes")?;
        let is_whole = members.len() == self.image.members.len()
            && order_numbers.len() == self.image.orders_with(Order::INDEXED).count()
            && brokers.len() == self.image.orders_with(Order::BROKERED).count();
        require(*rules > FIRST_RULES || additions.day == DayImage::default(), "it has more than its rules allow")?;
        require(is_whole, "its orders' numbers or brokers do not fit them")?;
        for (order, &broker) in self.image.orders_with(Order::BROKERED).zip(brokers).filter(|(_, broker)| **broker != 0)
        {
            require(self.member(broker)?.login == order.login, "an order's broker is not of its login")?;
        }
        Ok(())
    }

    /// Each order that is in an auction, on a ticket or a package belongs to exactly one.
    fn owners(&self) -> Checked {
        let Image { orders, auctions, tickets, packages, members, .. } = self.image;
        let login_of = |broker: u16| members[usize::from(broker)].terms.login;
        let mut owned: Vec<(u16, u64)> = auctions.iter().map(|auction| (auction.login, auction.id)).collect();
        require(are_distinct(owned.iter().map(|name| self.orders[name].series)), "a series has two auctions")?;
        for Ticket { terms, .. } in tickets {
            owned.push((login_of(terms.member), terms.id));
            owned.push((login_of(terms.member), terms.firm_order_id));
        }
        owned.extend(packages.iter().map(|package| (login_of(package.terms.member), package.terms.id)));
        let needs_owner = |order: &&OrderImage| {
            matches!(order.place, Place::Auction | Place::Package) || order.flags & Order::ON_TICKET != 0
        };
        let is_whole = orders.iter().filter(needs_owner).count() == owned.len();
        require(is_whole && are_distinct(owned.into_iter()), "an auction, ticket or package is missing or repeated")
    }
}
