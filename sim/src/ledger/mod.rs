//! Each member's account, kept from the events that the venue sends it, and from its trades in the underlyings.

mod account;
mod attribution;
mod fills;

use super::buckets::{self, Bucket};
use super::desk::Directory;
use super::fees::{self, Fee};
use super::holdings::Settlement;
use super::market::{Market, Snapshot};
use super::outcome::{MARKOUTS_NS, MemberResult};
use super::pricing::dollars;
use super::stock::StockFill;
use super::world::World;
use super::{MILLISECOND, SECOND};
use account::{Account, Auction};
use ante_core::wire::*;
use ante_core::{CENT, MULTIPLIER};
use attribution::{Attribution, Causes};
use fills::{Fills, Row};
use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::rc::Rc;

const SAMPLES: u64 = 200;

/// Why stock changed hands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StockTrade {
    Hedge,
    PackageLeg,
}

pub struct Ledger {
    /// The world's present.
    market: Market,
    directory: Rc<Directory>,
    fees: Vec<Fee>,
    accounts: BTreeMap<u16, Account>,
    attribution: Attribution,
    /// For each horizon, the fills that have not reached it.
    awaiting_markout: [VecDeque<Executed>; MARKOUTS_NS.len()],
    /// In trading time since the start.
    sample_every_ns: u64,
    sample_at_ns: u64,
    fills: Fills,
    /// Over all auctions, in price units times shares.
    pub customer_savings: i64,
    pub trades_by_kind: BTreeMap<TradeKind, u64>,
}

impl Ledger {
    pub fn new(market: &Market, directory: &Rc<Directory>, fees: &[Fee], fills: Option<File>) -> std::io::Result<Self> {
        Ok(Self {
            market: market.clone(),
            directory: directory.clone(),
            fees: fees.to_vec(),
            accounts: BTreeMap::new(),
            attribution: Attribution::default(),
            awaiting_markout: Default::default(),
            sample_every_ns: (market.model.calendar.duration_ns() / SAMPLES).max(MILLISECOND),
            sample_at_ns: 0,
            fills: Fills::new(fills)?,
            customer_savings: 0,
            trades_by_kind: BTreeMap::new(),
        })
    }

    pub fn open(&mut self, member: u16, name: &str, role: Role, latency_ns: u64) {
        let result = MemberResult { name: name.into(), role, latency_ns, ..Default::default() };
        self.accounts.insert(member, Account::new(result, &self.market));
    }

    /// Makes the world's next change, and settles what expires with it.
    pub fn follow(&mut self, world: &mut World) -> anyhow::Result<Rc<Snapshot>> {
        let snapshot = world.advance()?;
        self.catch_up(snapshot.time);
        self.market.learn(snapshot.clone());
        if snapshot.is_bell {
            self.settle(&snapshot);
        }
        Ok(snapshot)
    }

    /// Takes an event that was sent to `member`'s own login.
    pub fn record(&mut self, member: u16, event: Event) {
        let Some(account) = self.accounts.get_mut(&member) else { return };
        match event {
            // A broker is also sent its customers' fills.
            Event::Executed(fill) if fill.member == member && self.market.model.has_series(fill.series) => {
                self.fill(fill)
            }
            Event::PackageUpdate(update, legs) => {
                if let Some(fill) = StockFill::of_package(update, legs, member, &self.market.model) {
                    self.record_stock(member, update.time, &fill, StockTrade::PackageLeg);
                }
            }
            Event::AuctionStart(start) => {
                account.result.auctions_seen += 1;
                account.auctions.insert(start.series, Auction { start_price: start.price, has_won: false });
            }
            Event::Purged(purged) if purged.reason == Reason::Risk => account.result.protections_tripped += 1,
            Event::Rejected(_) => account.result.rejects += 1,
            _ => {}
        }
    }

    fn since_start(&self, time: u64) -> u64 {
        time.saturating_sub(self.market.model.calendar.start())
    }

    fn fill(&mut self, fill: &Executed) {
        let Executed { time, member, series, side, price, size, kind, resting, match_id, interest, .. } = *fill;
        self.catch_up(time);
        let time_ns = self.since_start(time);
        let account = self.accounts.get_mut(&member).expect("it is open");
        let bought = side.sign() * i64::from(size);
        let shares = (bought * MULTIPLIER) as f64;
        let fair_value = self.market.value(series);
        let fee = f64::from(size) * fees::per_contract(&self.fees, account.result.role, kind, resting);
        account.holdings.trade(series, bought, price);
        account.causes.add(-shares, self.attribution.of_series(series, &self.market));
        let result = &mut account.result;
        let spread = shares * (fair_value - dollars(price));
        result.spread_earned += spread;
        let bucket = Bucket::of(self.directory.listing(series), time, &self.market);
        buckets::add(&mut result.fills_by_bucket, bucket, size, spread);
        result.fees += fee;
        result.fills += 1;
        result.contracts += u64::from(size);
        *result.fills_by_kind.entry(kind).or_default() += 1;
        for awaiting in &mut self.awaiting_markout {
            awaiting.push_back(*fill);
        }
        if interest == Interest::PiaQuote
            && let Some(auction) = account.auctions.get_mut(&series)
        {
            if !auction.has_won {
                auction.has_won = true;
                result.auctions_won += 1;
            }
            result.auction_contracts += u64::from(size);
            result.auction_spread_earned += spread;
            // As the engine counts it: the start price is already a cent's improvement.
            let improvement = price.abs_diff(auction.start_price) + CENT;
            self.customer_savings += i64::from(improvement) * i64::from(size) * MULTIPLIER;
        }
        if !resting {
            *self.trades_by_kind.entry(kind).or_default() += 1;
        }
        let name = &self.directory.listing(series).symbol();
        let (member, kind) = (&*result.name, kind.word());
        self.fills.write(Row {
            time_ns,
            member,
            name,
            bought,
            price,
            fair_value,
            kind,
            is_resting: resting,
            match_id,
            fee,
        });
    }

    pub fn record_stock(&mut self, member: u16, time: u64, fill: &StockFill, why: StockTrade) {
        self.catch_up(time);
        let time_ns = self.since_start(time);
        let Some(account) = self.accounts.get_mut(&member) else { return };
        let class = usize::from(fill.class) - 1;
        let fair_value = self.market.snapshots[class].spot;
        let cost = fill.shares as f64 * (dollars(fill.price) - fair_value);
        account.holdings.trade_stock(fill);
        account.causes.add(-fill.shares as f64, self.attribution.of_stock(class, &self.market));
        match why {
            StockTrade::Hedge => account.result.hedge_cost += cost,
            StockTrade::PackageLeg => account.result.spread_earned -= cost,
        }
        self.fills.write(Row {
            time_ns,
            member: &account.result.name,
            name: &self.directory.class(fill.class).name,
            bought: fill.shares,
            price: fill.price,
            fair_value,
            kind: if why == StockTrade::Hedge { "hedge" } else { "stock-leg" },
            is_resting: false,
            match_id: 0,
            fee: 0.0,
        });
    }

    fn settle(&mut self, snapshot: &Snapshot) {
        let time_ns = self.since_start(snapshot.time);
        let listed = &self.market.model.classes[snapshot.class].series;
        for account in self.accounts.values_mut() {
            for Settlement { series, bought, price } in account.holdings.settle(listed, &self.market) {
                account.causes.add(-(bought * MULTIPLIER) as f64, self.attribution.of_series(series, &self.market));
                self.fills.write(Row {
                    time_ns,
                    member: &account.result.name,
                    name: &self.directory.listing(series).symbol(),
                    bought,
                    price,
                    fair_value: dollars(price),
                    kind: "expiry",
                    is_resting: false,
                    match_id: 0,
                    fee: 0.0,
                });
            }
        }
    }

    /// Takes the markouts and samples that were due before `time`, while the market is still as it was then.
    fn catch_up(&mut self, time: u64) {
        self.mark_out(time);
        while self.sample_at_ns < self.market.model.calendar.elapsed_ns(time) {
            self.sample(self.sample_at_ns);
            self.sample_at_ns += self.sample_every_ns;
        }
    }

    fn mark_out(&mut self, time: u64) {
        for (horizon, awaiting) in self.awaiting_markout.iter_mut().enumerate() {
            while let Some(fill) = awaiting.pop_front_if(|fill| fill.time + MARKOUTS_NS[horizon] < time) {
                let Executed { member, series, side, price, size, .. } = fill;
                let gain = (side.sign() * i64::from(size)) as f64 * (self.market.value(series) - dollars(price));
                self.accounts.get_mut(&member).expect("it is open").markouts[horizon] += gain;
            }
        }
    }

    fn sample(&mut self, elapsed_ns: u64) {
        let classes = 0..self.market.snapshots.len();
        let stocks: Vec<Causes> = classes.map(|class| self.attribution.of_stock(class, &self.market)).collect();
        let trails = self.attribution.of_all_series(&self.market);
        for account in self.accounts.values_mut() {
            account.sample(elapsed_ns as f64 / SECOND as f64, trails, &stocks, &self.market);
        }
    }

    /// Marks every position at its fair value. Markouts that the run did not reach are taken now.
    pub fn close(&mut self, time: u64) -> std::io::Result<Vec<MemberResult>> {
        self.catch_up(time);
        self.mark_out(u64::MAX);
        self.sample(self.market.model.calendar.elapsed_ns(time));
        self.fills.finish()?;
        let accounts = std::mem::take(&mut self.accounts);
        Ok(accounts.into_values().map(|account| account.close(&self.directory)).collect())
    }
}
