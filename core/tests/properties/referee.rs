//! Follows the events alone, and objects to anything that the rules forbid.

use ante_core::wire::*;
use ante_core::{CENT, Engine};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy)]
struct Order {
    series: u32,
    side: Side,
    limit: Price,
    open: u32,
    is_customer: bool,
    booked: bool,
    /// The national best price against it when its auction began.
    auctioned_at: Option<Price>,
}

#[derive(Default)]
pub struct Referee {
    roles: Vec<Role>,
    orders: BTreeMap<u64, Order>,
    depth: BTreeMap<(u32, Side, Price), u64>,
    tops: BTreeMap<u32, [(Price, u64); 2]>,
    away: BTreeMap<(u32, Side), Price>,
    /// By package: its contracts, and its net in price units times shares.
    packages: BTreeMap<u64, (u64, i128)>,
    pub kinds: BTreeSet<TradeKind>,
}

/// Whether `price` is as good as `limit`, or better, for someone on `side`.
fn within(side: Side, price: Price, limit: Price) -> bool {
    limit == 0 || side.sign() * (i64::from(limit) - i64::from(price)) >= 0
}

fn value(side: Side, size: u32, price: Price) -> i128 {
    i128::from(side.sign()) * i128::from(size) * i128::from(price)
}

impl Referee {
    pub fn new(engine: &Engine) -> Self {
        Self { roles: engine.members().map(|member| member.role).collect(), ..Self::default() }
    }

    pub fn check(&mut self, engine: &Engine, command: &[u8]) {
        let events: Vec<Event> = engine.output().private_events().map(|(_, event)| event).collect();
        let answers: Vec<_> =
            events.iter().filter(|event| matches!(event, Event::Accepted(_) | Event::Rejected(_))).collect();
        let [answer] = answers[..] else { panic!("a command is answered once: {answers:?}") };
        assert!(matches!(answer, Event::Accepted(_)) || events.last() == Some(answer), "a reject changes nothing");
        let command = Command::parse(command).filter(|_| matches!(answer, Event::Accepted(_)));
        let fills: Vec<&Executed> = events
            .iter()
            .filter_map(|event| if let Event::Executed(fill) = event { Some(*fill) } else { None })
            .collect();
        for pair in fills.chunks(2) {
            let terms = |fill: &Executed| (fill.match_id, fill.series, fill.price, fill.size);
            assert!(
                terms(pair[0]) == terms(pair[1]) && pair[0].side != pair[1].side && pair[0].size > 0,
                "contracts are conserved"
            );
        }
        let prints = engine.output().public_events().filter(|event| matches!(event, Event::Trade(_)));
        assert_eq!(prints.count() * 2, fills.len());

        let mut entered = None;
        for &event in &events {
            self.follow(engine, event, command, &mut entered, &fills);
        }
        if let Some(order) = entered.and_then(|id| self.orders.get_mut(&id)) {
            order.booked = true;
        }
        for fill in fills.iter().filter(|fill| fill.kind == TradeKind::Pia && !fill.resting) {
            let whole = fills.iter().any(|last| last.kind == TradeKind::Pia && last.id == fill.id && last.leaves == 0);
            assert!(whole, "an auctioned order fills whole");
        }
        if let Some(Command::NetOrder(order, legs)) = command {
            let own: Vec<_> = fills.iter().filter(|fill| fill.interest == Interest::NetOrder).collect();
            let filled =
                |leg: &NetLeg| own.iter().filter(|fill| fill.series == leg.series).map(|fill| fill.size).sum::<u32>();
            let debit: i128 = own.iter().map(|fill| value(fill.side, fill.size, fill.price)).sum();
            let whole = legs.iter().all(|leg| filled(leg) == leg.ratio * order.units);
            assert!(own.is_empty() || (whole && debit <= i128::from(order.net_price) * i128::from(order.units)));
        }
        self.orders.retain(|&id, order| {
            let is_unbooked_ticket = !order.booked && order.auctioned_at.is_none() && order.open == u32::MAX;
            assert!(engine.is_live(1, id) || order.open == 0 || is_unbooked_ticket, "order {id} vanished");
            engine.is_live(1, id)
        });
        self.check_feed(engine);
    }

    fn follow(
        &mut self,
        engine: &Engine,
        event: Event,
        command: Option<Command>,
        entered: &mut Option<u64>,
        fills: &[&Executed],
    ) {
        match (event, command) {
            (Event::Accepted(accepted), Some(Command::NewOrder(_) | Command::Replace(_))) => {
                let Accepted { member, id, series, side, price: limit, size: open, .. } = *accepted;
                let is_customer = self.roles[usize::from(member) - 1] == Role::Customer;
                self.orders
                    .insert(id, Order { series, side, limit, open, is_customer, booked: false, auctioned_at: None });
                *entered = Some(id);
            }
            (Event::Accepted(_), Some(Command::OpenTicket(ticket))) => {
                let (series, side) = (ticket.series, ticket.side);
                let order = Order {
                    series,
                    side,
                    limit: ticket.price,
                    open: u32::MAX,
                    is_customer: true,
                    booked: false,
                    auctioned_at: None,
                };
                self.orders.insert(ticket.id, order);
                self.orders.insert(
                    ticket.firm_order_id,
                    Order { side: side.opposite(), limit: 0, is_customer: false, ..order },
                );
            }
            (Event::Accepted(_), Some(Command::Release(release))) => *entered = Some(release.id),
            (Event::AckBoxEntry(entry), _) if entry.size > 0 => *entered = None,
            (Event::AuctionStart(start), Some(Command::NewOrder(_) | Command::Replace(_))) => {
                let (bbo, away) = (engine.bbo(start.series).unwrap(), self.away(start.series, start.side.opposite()));
                let ours = if start.side == Side::Buy { bbo.ask_price } else { bbo.bid_price };
                let national = if within(start.side, ours, away) { ours } else { away };
                self.orders.get_mut(&entered.take().unwrap()).unwrap().auctioned_at = Some(national);
            }
            (Event::Executed(fill), _) => self.check_fill(fill),
            (Event::Cancelled(cancelled), _) if matches!(cancelled.interest, Interest::Order | Interest::Ticket) => {
                let order = self.orders.get_mut(&{ cancelled.id }).unwrap();
                assert!(
                    order.open == cancelled.size || cancelled.interest == Interest::Ticket,
                    "contracts are conserved"
                );
                order.open = 0;
            }
            (Event::PackageUpdate(update, legs), _) => self.check_package(update, legs, fills),
            _ => {}
        }
    }

    fn away(&self, series: u32, side: Side) -> Price {
        self.away.get(&(series, side)).copied().unwrap_or(0)
    }

    fn check_fill(&mut self, fill: &Executed) {
        use TradeKind::*;
        let Executed { series, side, price, size, leaves, kind, interest, .. } = *fill;
        self.kinds.insert(kind);
        let is_book_trade = interest != Interest::Package && kind != Pia;
        if !fill.resting && is_book_trade {
            assert!(within(side, price, self.away(series, side.opposite())), "no trade goes through the away market");
        }
        let is_customer = self.roles[usize::from(fill.member) - 1] == Role::Customer;
        let is_price_time = series > 6;
        if fill.resting && !is_customer && is_book_trade && !is_price_time && kind != Facilitation {
            let ahead = |order: &Order| order.is_customer && order.booked && order.open > 0 && order.limit == price;
            assert!(
                !self.orders.values().any(|order| (order.series, order.side) == (series, side) && ahead(order)),
                "customers fill first"
            );
        }
        if matches!(interest, Interest::Order | Interest::Ticket) {
            let order = self.orders.get_mut(&{ fill.id }).unwrap();
            assert!(within(side, price, order.limit), "no trade is outside a limit");
            assert!(order.open == size + leaves || interest == Interest::Ticket, "contracts are conserved");
            order.open = leaves;
            assert_eq!(order.auctioned_at.is_some(), kind == Pia);
            if let Some(national) = order.auctioned_at {
                assert!(
                    within(side, price, national) && price.abs_diff(national) >= CENT,
                    "an auction improves by a cent"
                );
            }
        }
    }

    fn check_package(&mut self, update: &PackageUpdate, legs: &[Leg], fills: &[&Executed]) {
        let stock = value(update.stock_side, update.shares, update.stock_price);
        let contracts = legs.iter().map(|leg| u64::from(leg.size)).sum();
        let net = legs.iter().map(|leg| value(leg.side, leg.size, leg.price) * 100).sum::<i128>() + stock;
        if update.stage == PackageStage::Presented {
            self.packages.insert(update.id, (contracts, net));
        }
        assert_eq!(self.packages[&{ update.id }], (contracts, net), "repricing keeps the net");
        let is_own = |fill: &&&Executed| fill.interest == Interest::Package && fill.id == update.id && !fill.resting;
        let printed: Vec<Leg> = fills
            .iter()
            .filter(is_own)
            .map(|fill| Leg { series: fill.series, side: fill.side, size: fill.size, price: fill.price })
            .collect();
        assert_eq!(printed, if update.stage == PackageStage::Printed { legs } else { &[] }, "legs print all or none");
    }

    /// The depth and BBO messages each rebuild the engine's market.
    fn check_feed(&mut self, engine: &Engine) {
        for event in engine.output().public_events() {
            match event {
                Event::Depth(depth) => {
                    *self.depth.entry((depth.series, depth.side, depth.from_price)).or_default() -=
                        u64::from(depth.from_size);
                    *self.depth.entry((depth.series, depth.side, depth.to_price)).or_default() +=
                        u64::from(depth.to_size);
                }
                Event::Bbo(bbo) => {
                    _ = self.tops.insert(bbo.series, [(bbo.bid_price, bbo.bid_size), (bbo.ask_price, bbo.ask_size)])
                }
                Event::AwayMarket(away) => self
                    .away
                    .extend([((away.series, Side::Buy), away.bid_price), ((away.series, Side::Sell), away.ask_price)]),
                _ => {}
            }
        }
        self.depth.retain(|_, size| *size > 0);
        for series in 1..=engine.series_count() {
            let levels =
                |side| self.depth.range((series, side, 0)..=(series, side, u32::MAX)).map(|(key, &size)| (key.2, size));
            let by_depth = [levels(Side::Buy).next_back(), levels(Side::Sell).next()].map(Option::unwrap_or_default);
            let bbo = engine.bbo(series).unwrap();
            assert_eq!(by_depth, [(bbo.bid_price, bbo.bid_size), (bbo.ask_price, bbo.ask_size)]);
            assert_eq!(by_depth, self.tops.get(&series).copied().unwrap_or_default());
        }
    }
}
