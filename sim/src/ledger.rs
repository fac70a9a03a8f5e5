//! Each member's account, kept from the events that the venue sends it.

use super::desk::Directory;
use super::outcome::{MARKOUTS_NS, MemberResult, Sample};
use super::world::{World, dollars};
use ante_core::wire::*;
use ante_core::{CENT, Dollars, MULTIPLIER};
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
    /// By series: the last auction that it was told of, and whether it has traded in it.
    auctions: BTreeMap<u32, (Price, bool)>,
}

pub struct Ledger {
    world: Rc<World>,
    directory: Rc<Directory>,
    accounts: BTreeMap<u16, Account>,
    sample_every_ns: u64,
    sample_at: u64,
    fills: Option<Csv<File>>,
    failure: std::io::Result<()>,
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
            sample_every_ns: (duration_ns / SAMPLES).max(1_000_000),
            sample_at: world.start_ns,
            fills: fills.map(|file| Csv::new(file, &FILL_COLUMNS)).transpose()?,
            failure: Ok(()),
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
            Event::Executed(fill) if fill.member == member && fill.series as usize <= self.world.series_count() => {
                self.fill(fill)
            }
            Event::AuctionStart(start) => {
                account.result.auctions_seen += 1;
                account.auctions.insert(start.series, (start.price, false));
            }
            Event::Purged(purged) if purged.reason == Reason::Risk => account.result.protections_tripped += 1,
            Event::Rejected(_) => account.result.rejects += 1,
            _ => {}
        }
    }

    fn fill(&mut self, fill: &Executed) {
        let Executed { time, member, series, side, price, size, kind, resting, match_id, interest, .. } = *fill;
        self.sample_until(time);
        let (account, signed) = (self.accounts.get_mut(&member).expect("it is open"), side.sign() * i64::from(size));
        let (result, fair) = (&mut account.result, self.world.value(series, time));
        *account.positions.entry(series).or_default() += signed;
        result.cash_units -= signed * i64::from(price) * MULTIPLIER;
        result.spread_earned += signed as f64 * (fair - dollars(price)) * MULTIPLIER as f64;
        result.fills += 1;
        result.contracts += u64::from(size);
        *result.fills_by_kind.entry(kind).or_default() += 1;
        for (total, horizon_ns) in account.markouts.iter_mut().zip(MARKOUTS_NS) {
            *total += signed as f64 * (self.world.value(series, time + horizon_ns) - dollars(price));
        }
        if let Some((start_price, has_won)) =
            account.auctions.get_mut(&series).filter(|_| interest == Interest::PiaQuote)
        {
            result.auctions_won += u64::from(!std::mem::replace(has_won, true));
            result.auction_contracts += u64::from(size);
            self.customer_savings += i64::from(price.abs_diff(*start_price) + CENT) * i64::from(size) * MULTIPLIER;
        }
        if !resting {
            *self.trades_by_kind.entry(kind).or_default() += 1;
        }
        if let (Some(csv), Ok(())) = (&mut self.fills, &self.failure) {
            let symbol = self.directory.listings[series as usize - 1].symbol();
            let mut row = vec![
                Cell::number(time - self.world.start_ns.min(time)),
                Cell::text(&result.name),
                Cell::text(symbol),
                Cell::text(side),
            ];
            row.extend([
                Cell::number(size),
                Cell::number(Dollars::from(price)),
                Cell::decimal(fair, 4),
                Cell::text(kind),
            ]);
            row.extend([Cell::text(resting), Cell::number(match_id)]);
            self.failure = csv.row(&row);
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
            account.positions.retain(|_, position| *position != 0);
            let total = |each: &dyn Fn(u32) -> f64| {
                account
                    .positions
                    .iter()
                    .map(|(&series, &position)| position as f64 * each(series) * MULTIPLIER as f64)
                    .sum::<f64>()
                    + 0.0
            };
            account.result.history.push(Sample {
                seconds: (time - self.world.start_ns) as f64 / 1e9,
                profit: account.result.cash_units as f64 / 10_000.0 + total(&|series| self.world.value(series, time)),
                position: account.positions.values().sum(),
                delta: total(&|series| self.world.delta(series, time)),
            });
        }
    }

    /// Marks every position at its fair value.
    pub fn close(&mut self, time: u64) -> std::io::Result<Vec<MemberResult>> {
        self.sample_until(time);
        self.sample(time);
        std::mem::replace(&mut self.failure, Ok(())).and(self.fills.take().map_or(Ok(()), Csv::finish))?;
        let finish = |Account { mut result, positions, markouts, .. }: Account| {
            let last = result.history.last().copied().unwrap_or_default();
            (result.profit, result.inventory, result.position, result.delta) =
                (last.profit, last.profit - result.spread_earned, last.position, last.delta);
            result.markouts_cents = markouts.map(|total| total * 100.0 / result.contracts.max(1) as f64);
            result.auction_win_rate = result.auctions_won as f64 / result.auctions_seen.max(1) as f64;
            let symbol = |series: u32| self.directory.listings[series as usize - 1].symbol().to_string();
            result.positions = positions.into_iter().map(|(series, position)| (symbol(series), position)).collect();
            result
        };
        Ok(std::mem::take(&mut self.accounts).into_values().map(finish).collect())
    }
}
