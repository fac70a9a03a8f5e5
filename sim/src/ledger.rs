//! Each member's account, kept from the events that the venue sends it.

use super::desk::Directory;
use super::outcome::{MARKOUTS_NS, MemberResult, Sample};
use super::pricing::dollars;
use super::world::World;
use super::{MILLISECOND, SECOND};
use ante_core::wire::*;
use ante_core::{CENT, DOLLAR, Dollars, MULTIPLIER};
use ante_report::table::{Cell, Csv};
use std::collections::BTreeMap;
use std::fs::File;
use std::rc::Rc;

const SAMPLES: u64 = 200;
const FILL_COLUMNS: [&str; 10] =
    ["time_ns", "member", "series", "side", "size", "price", "fair_value", "kind", "resting", "match"];

#[derive(Default)]
struct Account {
    result: MemberResult,
    positions: BTreeMap<u32, i64>,
    /// In dollars times contracts.
    markouts: [f64; MARKOUTS_NS.len()],
    /// By series: the last auction that it was told of.
    auctions: BTreeMap<u32, Auction>,
}

struct Auction {
    start_price: Price,
    has_won: bool,
}

impl Account {
    fn book(&mut self, fill: &Executed, world: &World) {
        let Executed { time, series, side, price, size, kind, .. } = *fill;
        let bought = side.sign() * i64::from(size);
        let gain_at = |time| bought as f64 * (world.value(series, time) - dollars(price));
        *self.positions.entry(series).or_default() += bought;
        self.result.cash_units -= bought * i64::from(price) * MULTIPLIER;
        self.result.spread_earned += gain_at(time) * MULTIPLIER as f64;
        self.result.fills += 1;
        self.result.contracts += u64::from(size);
        *self.result.fills_by_kind.entry(kind).or_default() += 1;
        for (total, horizon_ns) in self.markouts.iter_mut().zip(MARKOUTS_NS) {
            *total += gain_at(time + horizon_ns);
        }
    }

    /// Sums a figure that is given for one share, over every position.
    fn total(&self, per_share: impl Fn(u32) -> f64) -> f64 {
        let of_position = |(&series, &position): (&u32, &i64)| position as f64 * per_share(series) * MULTIPLIER as f64;
        // An empty sum is -0.0, which adding zero turns into 0.0.
        self.positions.iter().map(of_position).sum::<f64>() + 0.0
    }

    fn sample(&mut self, world: &World, time: u64) {
        self.positions.retain(|_, position| *position != 0);
        let cash = self.result.cash_units as f64 / f64::from(DOLLAR);
        let sample = Sample {
            seconds: (time - world.start_ns) as f64 / SECOND as f64,
            profit: cash + self.total(|series| world.value(series, time)),
            position: self.positions.values().sum(),
            delta: self.total(|series| world.delta(series, time)),
        };
        self.result.history.push(sample);
    }

    fn close(self, directory: &Directory) -> MemberResult {
        let mut result = self.result;
        let last = result.history.last().copied().unwrap_or_default();
        result.profit = last.profit;
        result.inventory = last.profit - result.spread_earned;
        result.position = last.position;
        result.delta = last.delta;
        result.markouts_cents = self.markouts.map(|total| total * 100.0 / result.contracts.max(1) as f64);
        result.auction_win_rate = result.auctions_won as f64 / result.auctions_seen.max(1) as f64;
        for (series, position) in self.positions {
            result.positions.insert(directory.listing(series).symbol().to_string(), position);
        }
        result
    }
}

pub struct Ledger {
    world: Rc<World>,
    directory: Rc<Directory>,
    accounts: BTreeMap<u16, Account>,
    sample_every_ns: u64,
    sample_at: u64,
    fills: Option<Csv<File>>,
    /// The first error in writing a fill, kept until the close.
    failure: Option<std::io::Error>,
    /// Over all auctions, in price units times shares.
    pub customer_savings: i64,
    pub trades_by_kind: BTreeMap<TradeKind, u64>,
}

impl Ledger {
    pub fn new(
        world: &Rc<World>,
        directory: &Rc<Directory>,
        duration_ns: u64,
        fills: Option<File>,
    ) -> std::io::Result<Self> {
        Ok(Self {
            world: world.clone(),
            directory: directory.clone(),
            accounts: BTreeMap::new(),
            sample_every_ns: (duration_ns / SAMPLES).max(MILLISECOND),
            sample_at: world.start_ns,
            fills: fills.map(|file| Csv::new(file, &FILL_COLUMNS)).transpose()?,
            failure: None,
            customer_savings: 0,
            trades_by_kind: BTreeMap::new(),
        })
    }

    pub fn open(&mut self, member: u16, name: &str, role: Role, latency_ns: u64) {
        let result = MemberResult { name: name.into(), role, latency_ns, ..Default::default() };
        self.accounts.insert(member, Account { result, ..Default::default() });
    }

    /// Takes an event that was sent to `member`'s own login.
    pub fn record(&mut self, member: u16, event: Event) {
        let Some(account) = self.accounts.get_mut(&member) else { return };
        match event {
            // A broker is also sent its customers' fills.
            Event::Executed(fill) if fill.member == member && self.world.has_series(fill.series) => self.fill(fill),
            Event::AuctionStart(start) => {
                account.result.auctions_seen += 1;
                account.auctions.insert(start.series, Auction { start_price: start.price, has_won: false });
            }
            Event::Purged(purged) if purged.reason == Reason::Risk => account.result.protections_tripped += 1,
            Event::Rejected(_) => account.result.rejects += 1,
            _ => {}
        }
    }

    fn fill(&mut self, fill: &Executed) {
        let Executed { time, member, series, side, price, size, kind, resting, match_id, interest, .. } = *fill;
        self.sample_until(time);
        let account = self.accounts.get_mut(&member).expect("it is open");
        account.book(fill, &self.world);
        if interest == Interest::PiaQuote
            && let Some(auction) = account.auctions.get_mut(&series)
        {
            if !auction.has_won {
                auction.has_won = true;
                account.result.auctions_won += 1;
            }
            account.result.auction_contracts += u64::from(size);
            // As the engine counts it: the start price is already a cent's improvement.
            let improvement = price.abs_diff(auction.start_price) + CENT;
            self.customer_savings += i64::from(improvement) * i64::from(size) * MULTIPLIER;
        }
        if !resting {
            *self.trades_by_kind.entry(kind).or_default() += 1;
        }
        if self.failure.is_none()
            && let Some(csv) = &mut self.fills
        {
            let row = [
                Cell::number(time.saturating_sub(self.world.start_ns)),
                Cell::text(&account.result.name),
                Cell::text(self.directory.listing(series).symbol()),
                Cell::text(side),
                Cell::number(size),
                Cell::number(Dollars::from(price)),
                Cell::decimal(self.world.value(series, time), 4),
                Cell::text(kind),
                Cell::text(resting),
                Cell::number(match_id),
            ];
            self.failure = csv.row(&row).err();
        }
    }

    fn sample_until(&mut self, time: u64) {
        while self.sample_at < time {
            self.sample(self.sample_at);
            self.sample_at += self.sample_every_ns;
        }
    }

    fn sample(&mut self, time: u64) {
        for account in self.accounts.values_mut() {
            account.sample(&self.world, time);
        }
    }

    /// Marks every position at its fair value.
    pub fn close(&mut self, time: u64) -> std::io::Result<Vec<MemberResult>> {
        self.sample_until(time);
        self.sample(time);
        let fills = self.fills.take();
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        if let Some(csv) = fills {
            csv.finish()?;
        }
        let accounts = std::mem::take(&mut self.accounts);
        Ok(accounts.into_values().map(|account| account.close(&self.directory)).collect())
    }
}
