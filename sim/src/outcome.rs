//! What a run of the market comes to.

use super::buckets::BucketFills;
use super::calendar::Calendar;
use super::desk::Directory;
use super::ledger::Ledger;
use super::setting::Setting;
use super::{MILLISECOND, SECOND};
use ante_core::DOLLAR;
use ante_core::wire::{BulkQuote, Message, NewOrder, QuoteEntry, Role, TradeKind};
use serde::de::Error;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const MARKOUTS_NS: [u64; 4] = [100 * MILLISECOND, SECOND, 10 * SECOND, 60 * SECOND];
pub const MARKOUT_NAMES: [&str; 4] = ["100ms", "1s", "10s", "60s"];
/// Places in those arrays.
pub const AFTER_1S: usize = 1;
pub const AFTER_60S: usize = 3;

/// Where a profit came from, in dollars. The parts add up to it, so a cost is negative.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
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
    pub fn parts(&self) -> [f64; 7] {
        [self.spread, self.fees, self.hedge_cost, self.delta, self.gamma, self.vega, self.theta]
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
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

fn from_horizons<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<[f64; 4], D::Error> {
    let by_name = BTreeMap::<String, f64>::deserialize(deserializer)?;
    let mut markouts = [0.0; 4];
    for (markout, name) in markouts.iter_mut().zip(MARKOUT_NAMES) {
        *markout = *by_name.get(name).ok_or_else(|| Error::missing_field(name))?;
    }
    Ok(markouts)
}

/// Money is in dollars, but for `cash_units`, which is exact.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    pub fills_by_bucket: Vec<BucketFills>,
    /// What its fills were worth some time later, in cents a share.
    #[serde(serialize_with = "by_horizon", deserialize_with = "from_horizons")]
    pub markouts_cents: [f64; 4],
    pub auctions_seen: u64,
    pub auctions_won: u64,
    pub auction_win_rate: f64,
    pub auction_contracts: u64,
    pub auction_spread_earned: f64,
    pub protections_tripped: u64,
    pub rejects: u64,
    pub positions: BTreeMap<String, i64>,
    /// Of the underlyings, by class.
    pub shares: BTreeMap<String, i64>,
    pub history: Vec<Sample>,
}

/// The swept member's results at one one-way latency, in whole dollars.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct SweepPoint {
    pub latency_ns: u64,
    pub profit: i64,
    pub spread_earned: i64,
    pub inventory: i64,
    pub markout_1s_cents: f64,
    pub contracts: u64,
}

impl SweepPoint {
    pub(super) fn of(latency_ns: u64, result: &MemberResult) -> Self {
        Self {
            latency_ns,
            profit: result.profit.round_ties_even() as i64,
            spread_earned: result.spread_earned.round_ties_even() as i64,
            inventory: result.inventory.round_ties_even() as i64,
            markout_1s_cents: (result.markouts_cents[AFTER_1S] * 100.0).round() / 100.0,
            contracts: result.contracts,
        }
    }
}

/// Nothing in it depends on the wall clock, so a seed gives the same bytes on virtual time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    /// Whether the prices came from a recording.
    pub is_replay: bool,
    /// The member that the user's strategy played.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user_member: Option<String>,
    pub members: Vec<MemberResult>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_member: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<SweepPoint>,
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
            is_replay: setting.recording.is_some(),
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
}
