//! A floor broker, who takes each kind of cross and package to the crowd in turn.

use super::{Mind, busiest};
use crate::pricing::units;
use crate::{Desk, MILLISECOND, Strategy};
use ante_core::CENT;
use ante_core::wire::*;
use rand::seq::IndexedRandom;
use std::collections::BTreeMap;

/// It lets the market makers open first, and asks again this often while a cross is too soon.
const PAUSE_NS: u64 = 100 * MILLISECOND;
const CROSS_SIZE: u32 = 400;
/// It works in the first few classes, and the quieter end of their busiest series.
const CLASSES: usize = 8;
const SERIES: usize = 24;

#[derive(Clone, Copy)]
enum Job {
    Cross(TicketAction),
    Package(PackageKind),
    Net,
}

const JOBS: [Job; 8] = [
    Job::Cross(TicketAction::AtRisk),
    Job::Package(PackageKind::Combo),
    Job::Package(PackageKind::StockOption),
    Job::Cross(TicketAction::Facilitation),
    Job::Package(PackageKind::Spread),
    Job::Cross(TicketAction::AtRisk),
    Job::Cross(TicketAction::Guarantee),
    Job::Net,
];

struct Ticket {
    cross: TicketAction,
    price: Price,
    /// Whether to try the cross on the next turn.
    is_ready: bool,
}

/// A call and a put of one strike and expiry.
struct Pair {
    call: u32,
    put: u32,
}

pub struct Broker {
    mind: Mind,
    per_second: f64,
    next_job_at: u64,
    jobs_done: usize,
    markets: BTreeMap<u32, Bbo>,
    tickets: BTreeMap<u64, Ticket>,
}

impl Broker {
    pub(super) fn new(mind: Mind, per_second: f64) -> Self {
        Self { mind, per_second, next_job_at: 0, jobs_done: 0, markets: BTreeMap::new(), tickets: BTreeMap::new() }
    }

    /// Watches the series that it works in, as they are today.
    fn subscribe(&mut self, desk: &mut Desk) {
        self.markets.retain(|&series, _| !desk.is_expired(series));
        for class in 0..desk.classes().len().min(CLASSES) {
            for series in busiest(class, desk).into_iter().rev().take(SERIES) {
                desk.subscribe(series);
            }
        }
    }

    /// The first or second price that betters `side` and is near the middle, if that is still inside the market.
    fn inside(&self, series: u32, side: Side, ticks: usize, desk: &Desk) -> Option<Price> {
        let bbo = self.markets.get(&series).filter(|_| self.is_two_sided(series))?;
        let tick = desk.class_of(series).tick;
        let middle = bbo.bid_price.midpoint(bbo.ask_price);
        let mut price = match side {
            Side::Buy => tick.round_down(middle.saturating_sub(tick.step(middle))).max(bbo.bid_price),
            Side::Sell => tick.round_up(middle + tick.step(middle)).min(bbo.ask_price),
        };
        for _ in 0..ticks {
            price = if side == Side::Buy { tick.round_up(price + 1) } else { tick.round_down(price.saturating_sub(1)) };
        }
        (bbo.bid_price < price && price < bbo.ask_price).then_some(price)
    }

    fn is_two_sided(&self, series: u32) -> bool {
        self.markets.get(&series).is_some_and(|bbo| bbo.bid_price > 0 && bbo.ask_price > 0)
    }

    /// At the nearest price to fair value that leaves the other side no loss.
    fn leg(&self, series: u32, side: Side, size: u32, desk: &Desk) -> Option<Leg> {
        let tick = desk.class_of(series).tick;
        let value = units(desk.valuation(series)?.value);
        let price = if side == Side::Buy { tick.round_up(value) } else { tick.round_down(value) };
        self.is_two_sided(series).then_some(Leg { series, side, size, price })
    }

    fn pick(&mut self, desk: &Desk, suits: impl Fn(&Self, u32, &ClassStatus) -> bool) -> Option<u32> {
        let candidates: Vec<u32> =
            self.markets.keys().copied().filter(|&series| suits(self, series, desk.class_of(series))).collect();
        candidates.choose(&mut self.mind.random).copied()
    }

    /// Like the other jobs, it gives up with `None` if the market does not suit.
    fn open_ticket(&mut self, cross: TicketAction, desk: &mut Desk) -> Option<()> {
        let side = self.mind.random_side();
        let ticks = if cross == TicketAction::AtRisk { 2 } else { 1 };
        let series = self.pick(desk, |broker, series, class| {
            let is_allowed =
                class.model != Model::PriceTime && (cross != TicketAction::AtRisk || class.kind == ClassKind::Equity);
            is_allowed && broker.inside(series, side, ticks, desk).is_some()
        })?;
        let firm = desk.members().iter().find(|member| member.member == desk.member())?.firm;
        let own = |role| {
            desk.members().iter().find(|member| member.role == role && member.firm == firm).map(|member| member.member)
        };
        let customer = own(Role::Customer)?;
        let firm_account = own(Role::Firm)?;
        let id = self.mind.next_id();
        let firm_order_id = self.mind.next_id();
        let price = self.inside(series, side, ticks, desk)?;
        desk.send(&OpenTicket {
            id,
            firm_order_id,
            customer,
            firm_account,
            series,
            side,
            price,
            size: CROSS_SIZE,
            ..Default::default()
        });
        if cross != TicketAction::Guarantee {
            desk.send(&TicketStep {
                id,
                action: TicketAction::Represent,
                price: self.inside(series, side, 1, desk)?,
                ..Default::default()
            });
        }
        if cross == TicketAction::AtRisk {
            desk.send(&TicketStep { id, action: TicketAction::OfferForFirm, price, ..Default::default() });
        }
        self.tickets.insert(id, Ticket { cross, price, is_ready: true });
        Some(())
    }

    /// A watched call of `series`' class, other than it, and the put of that call's strike and expiry.
    fn pair_beside(&self, series: u32, desk: &Desk) -> Option<Pair> {
        let class = desk.directory.listing(series).class;
        let others = |right| {
            let watched = self.markets.keys().map(|&other| desk.directory.listing(other));
            watched.filter(move |other| other.series != series && other.class == class && other.right == right)
        };
        others(Right::Call).find_map(|call| {
            let put = others(Right::Put).find(|put| put.strike == call.strike && put.expiry == call.expiry)?;
            Some(Pair { call: call.series, put: put.series })
        })
    }

    fn present_package(&mut self, kind: PackageKind, desk: &mut Desk) -> Option<()> {
        let side = self.mind.random_side();
        let series = self.pick(desk, |broker, series, class| {
            let suits = match kind {
                PackageKind::Combo => class.combinations,
                PackageKind::Spread => true,
                _ => class.kind == ClassKind::Equity,
            };
            suits
                && broker.inside(series, side, 1, desk).is_some()
                && desk.directory.listing(series).right == Right::Call
        })?;
        let leg = |series, side, size| self.leg(series, side, size, desk);
        let mut package = Package { kind, counterparty: desk.class_of(series).specialist, ..Default::default() };
        let legs = match kind {
            PackageKind::Combo => {
                let Pair { call, put } = self.pair_beside(series, desk)?;
                let delta = (desk.valuation(series)?.delta * 100.0).clamp(1.0, 100.0) as u32;
                package.delta = side.sign() as i32 * delta as i32;
                vec![leg(series, side, 100)?, leg(call, side.opposite(), delta)?, leg(put, side, delta)?]
            }
            PackageKind::Spread => {
                vec![leg(series, side, 20)?, leg(self.pair_beside(series, desk)?.call, side.opposite(), 20)?]
            }
            _ => {
                package.shares = 1_000;
                let spot = units(desk.underlying(desk.class_of(series).class)?);
                package.stock_side = side;
                package.stock_price = if side == Side::Buy { spot.next_multiple_of(CENT) } else { spot - spot % CENT };
                vec![leg(series, side.opposite(), 20)?]
            }
        };
        desk.send_with(&Package { id: self.mind.next_id(), ..package }, &legs);
        Some(())
    }

    fn send_net_order(&mut self, desk: &mut Desk) -> Option<()> {
        let bought =
            self.pick(desk, |broker, series, class| class.model != Model::AutoEx && broker.is_two_sided(series))?;
        let sold = self.pair_beside(bought, desk)?.call;
        let net_price = i64::from(self.markets[&bought].ask_price) - i64::from(self.markets[&sold].bid_price);
        let legs =
            [NetLeg { series: bought, side: Side::Buy, ratio: 1 }, NetLeg { series: sold, side: Side::Sell, ratio: 1 }];
        desk.send_with(&NetOrder { id: self.mind.next_id(), units: 5, net_price, ..Default::default() }, &legs);
        Some(())
    }
}

impl Strategy for Broker {
    fn start(&mut self, desk: &mut Desk) {
        self.subscribe(desk);
        self.next_job_at = self.mind.next_after(desk.now() + PAUSE_NS, self.per_second, desk);
        desk.wake_in(PAUSE_NS);
    }

    fn timer(&mut self, desk: &mut Desk) {
        for (&id, ticket) in &mut self.tickets {
            if ticket.is_ready {
                ticket.is_ready = false;
                desk.send(&TicketStep { id, action: ticket.cross, price: ticket.price, ..Default::default() });
            }
        }
        while self.next_job_at <= desk.now() {
            match JOBS[self.jobs_done % JOBS.len()] {
                Job::Cross(cross) => self.open_ticket(cross, desk),
                Job::Package(kind) => self.present_package(kind, desk),
                Job::Net => self.send_net_order(desk),
            };
            self.jobs_done += 1;
            self.next_job_at = self.mind.next_after(self.next_job_at, self.per_second, desk);
        }
        desk.wake_in(PAUSE_NS);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        match event {
            Event::Underlying(&Underlying { class: 1, .. }) if desk.market.snapshots[0].is_bell => self.subscribe(desk),
            Event::Bbo(bbo) => {
                self.markets.insert(bbo.series, *bbo);
            }
            Event::Rejected(&Rejected { command: TicketStep::TYPE, id, reason: Reason::TooSoon, .. }) => {
                if let Some(ticket) = self.tickets.get_mut(&id) {
                    ticket.is_ready = true;
                }
            }
            Event::Rejected(&Rejected { command: TicketStep::TYPE | OpenTicket::TYPE, id, .. }) => {
                let was_open = self.tickets.remove(&id).is_some();
                if was_open {
                    desk.send(&TicketStep { id, action: TicketAction::Withdraw, ..Default::default() });
                }
            }
            Event::TicketUpdate(update) if matches!(update.stage, TicketStage::Crossed | TicketStage::Withdrawn) => {
                self.tickets.remove(&{ update.id });
            }
            // The stock trades a few cents away, so the option is repriced.
            Event::PackageUpdate(update, _) if update.stage == PackageStage::AwaitingStock => {
                let cents = *[0, 1, 2, 4].choose(&mut self.mind.random).unwrap_or(&0);
                let price = update.stock_price + cents * CENT;
                desk.send(&PackageStep {
                    id: update.id,
                    action: PackageAction::ReportStock,
                    price,
                    ..Default::default()
                });
            }
            Event::PackageUpdate(update, _) if update.stage == PackageStage::Waiting => {
                desk.send(&PackageStep { id: update.id, action: PackageAction::Void, ..Default::default() });
            }
            _ => {}
        }
    }
}
