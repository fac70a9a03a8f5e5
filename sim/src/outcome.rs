//! What a run of the market comes to.

use super::calendar::Calendar;
use super::desk::Directory;
use super::ledger::Ledger;
use super::setting::Setting;
use super::{MILLISECOND, SECOND};
use ante_core::DOLLAR;
use ante_core::wire::{BulkQuote, Message, NewOrder, QuoteEntry, Role, TradeKind};
use ante_input::units::show_ns;
use ante_report::table::{Cell, Table};
use serde::Serialize;
use std::collections::BTreeMap;

pub const MARKOUTS_NS: [u64; 4] = [100 * MILLISECOND, SECOND, 10 * SECOND, 60 * SECOND];
pub const MARKOUT_NAMES: [&str; 4] = ["100ms", "1s", "10s", "60s"];
/// Places in those arrays.
pub const AFTER_1S: usize = 1;
const AFTER_60S: usize = 3;

/// Where a profit came from, in dollars. The parts add up to it, so a cost is negative.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ProfitSplit {
    pub spread: f64,
    pub fees: f64,
    pub hedge_cost: f64,
    pub delta: f64,
    pub gamma: f64,
    pub vega: f64,
    /// With the carry.
    pub theta: f64,
}

impl ProfitSplit {
    pub const NAMES: [&str; 7] = ["spread_$", "fees_$", "hedging_$", "delta_$", "gamma_$", "vega_$", "theta_$"];

    pub fn parts(&self) -> [f64; 7] {
        [self.spread, self.fees, self.hedge_cost, self.delta, self.gamma, self.vega, self.theta]
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Sample {
    /// Of trading, since the start.
    pub seconds: f64,
    pub profit: f64,
    pub position: i64,
    /// In shares, summed over the underlyings.
    pub delta: f64,
    pub gamma: f64,
    pub vega: f64,
    pub theta: f64,
    pub profit_split: ProfitSplit,
}

fn by_horizon<S: serde::Serializer>(markouts: &[f64; 4], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(MARKOUT_NAMES.iter().zip(markouts))
}

/// Money is in dollars, but for `cash_units`, which is exact.
#[derive(Clone, Debug, Default, Serialize)]
pub struct MemberResult {
    pub name: String,
    pub role: Role,
    /// There and back.
    pub latency_ns: u64,
    pub profit: f64,
    pub spread_earned: f64,
    /// All the profit but the spread.
    pub inventory: f64,
    /// Paid, less rebates.
    pub fees: f64,
    pub hedge_cost: f64,
    /// Interest and dividends, received less paid.
    pub carry: f64,
    pub profit_split: ProfitSplit,
    /// In 1/10,000 dollar.
    pub cash_units: i64,
    pub position: i64,
    pub delta: f64,
    pub gamma: f64,
    pub vega: f64,
    pub theta: f64,
    pub fills: u64,
    pub contracts: u64,
    pub fills_by_kind: BTreeMap<TradeKind, u64>,
    /// What its fills were worth some time later, in cents a share.
    #[serde(serialize_with = "by_horizon")]
    pub markouts_cents: [f64; 4],
    pub auctions_seen: u64,
    pub auctions_won: u64,
    pub auction_win_rate: f64,
    pub auction_contracts: u64,
    pub protections_tripped: u64,
    pub rejects: u64,
    pub positions: BTreeMap<String, i64>,
    /// Of the underlyings, by class.
    pub shares: BTreeMap<String, i64>,
    pub history: Vec<Sample>,
}

impl MemberResult {
    /// Its row of [`Outcome::table`].
    fn row(&self) -> Vec<Cell> {
        let win_rate =
            if self.auctions_seen > 0 { Cell::decimal(self.auction_win_rate * 100.0, 1) } else { Cell::text("") };
        vec![
            Cell::text(&self.name),
            Cell::text(self.role),
            Cell::number(show_ns(self.latency_ns)),
            Cell::decimal(self.profit, 0),
            Cell::decimal(self.spread_earned, 0),
            Cell::decimal(self.inventory, 0),
            Cell::number(self.fills),
            Cell::number(self.contracts),
            Cell::decimal(self.markouts_cents[AFTER_1S], 2),
            Cell::decimal(self.markouts_cents[AFTER_60S], 2),
            win_rate,
            Cell::number(self.position),
            Cell::decimal(self.delta, 0),
            Cell::number(self.protections_tripped),
        ]
    }
}

/// Nothing in it depends on the wall clock, so a seed gives the same bytes on virtual time.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Outcome {
    pub seed: u64,
    /// Of trading.
    pub duration_ns: u64,
    /// The trading days, as YYYYMMDD.
    pub dates: Vec<u32>,
    pub classes: Vec<String>,
    pub series: usize,
    pub commands: u64,
    pub orders: u64,
    /// Two-sided quotes in one series, however they were bundled.
    pub quotes: u64,
    pub feed_messages: u64,
    pub trades: u64,
    pub trades_by_kind: BTreeMap<TradeKind, u64>,
    pub auctions: u64,
    pub customer_savings: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state_hash: Option<String>,
    pub members: Vec<MemberResult>,
}

impl Outcome {
    pub(super) fn of(setting: &Setting, directory: &Directory, calendar: &Calendar) -> Self {
        let classes = directory.classes.iter().map(|class| class.name.to_string()).collect();
        Self {
            seed: setting.seed,
            duration_ns: calendar.duration_ns(),
            dates: calendar.sessions.iter().map(|session| session.date).collect(),
            classes,
            series: directory.listings.len(),
            ..Self::default()
        }
    }

    pub(super) fn count(&mut self, command: &[u8]) {
        self.commands += 1;
        match command.first() {
            Some(&NewOrder::TYPE) => self.orders += 1,
            Some(&BulkQuote::TYPE) => self.quotes += (command.len() / size_of::<QuoteEntry>()) as u64,
            _ => {}
        }
    }

    pub(super) fn settle(&mut self, ledger: &mut Ledger, time: u64) -> std::io::Result<()> {
        self.members = ledger.close(time)?;
        self.trades_by_kind = std::mem::take(&mut ledger.trades_by_kind);
        self.trades = self.trades_by_kind.values().sum();
        self.customer_savings = ledger.customer_savings as f64 / f64::from(DOLLAR);
        let auctions = self.members.iter().map(|member| member.auctions_seen);
        self.auctions = self.auctions.max(auctions.max().unwrap_or(0));
        Ok(())
    }

    pub fn member(&self, name: &str) -> Option<&MemberResult> {
        self.members.iter().find(|member| member.name == name)
    }

    pub fn table(&self) -> Table {
        let columns = [
            "member",
            "role",
            "round_trip",
            "profit_$",
            "spread_$",
            "inventory_$",
            "fills",
            "contracts",
            "1s_¢",
            "60s_¢",
            "auctions_won_%",
            "position",
            "delta",
            "trips",
        ];
        Table { rows: self.members.iter().map(MemberResult::row).collect(), ..Table::new(&columns) }
    }

    /// Where each member's profit came from.
    pub fn split_table(&self) -> Table {
        let columns = [&["member", "profit_$"][..], &ProfitSplit::NAMES].concat();
        let row = |member: &MemberResult| {
            let amounts = [member.profit].into_iter().chain(member.profit_split.parts());
            [Cell::text(&member.name)].into_iter().chain(amounts.map(|amount| Cell::decimal(amount, 0))).collect()
        };
        Table { rows: self.members.iter().map(row).collect(), ..Table::new(&columns) }
    }

    pub fn kinds_table(&self) -> Table {
        let columns: Vec<&str> =
            ["member"].into_iter().chain(self.trades_by_kind.keys().map(|kind| kind.word())).collect();
        let row = |member: &MemberResult| {
            let counts =
                self.trades_by_kind.keys().map(|kind| Cell::number(member.fills_by_kind.get(kind).unwrap_or(&0)));
            [Cell::text(&member.name)].into_iter().chain(counts).collect()
        };
        Table { rows: self.members.iter().map(row).collect(), ..Table::new(&columns) }
    }
}
