//! Chains and recordings whose right values are known.

use ante_core::wire::{Event, Right};
use ante_input::chain::Chain;
use ante_sim::recorded::Recording;
use ante_sim::setting::Setting;
use ante_sim::simulator::{self, UserStrategy};
use ante_sim::{Desk, MemberResult, Strategy};
use std::fmt::Write;
use std::sync::Arc;

pub const MILLISECOND: u64 = 1_000_000;
pub const SECOND: u64 = 1_000 * MILLISECOND;
pub const DAY: u64 = 23_400 * SECOND;
/// 09:30 in New York on Monday 2 March 2026.
pub const OPEN: u64 = 1_772_461_800 * SECOND;
pub const SPOT: f64 = 1_000.0;
/// Each has a call and then a put, so the series at the money are 3 and 4.
pub const STRIKES: [f64; 3] = [980.0, 1_000.0, 1_020.0];
/// One maker beside the specialist, and nobody else to trade with.
pub const QUIET: &str = "[market]\nmarket-makers = 1\ncustomer-orders-per-second = 0\ndealer-orders-per-second = 0\n\
    floor-orders-per-hour = 0\n";

/// A call and a put, with no interest.
pub fn black(forward: f64, strike: f64, deviation: f64) -> [f64; 2] {
    let below = |x: f64| libm::erfc(-x / 2f64.sqrt()) / 2.0;
    let upper = (forward / strike).ln() / deviation + deviation / 2.0;
    let call = forward * below(upper) - strike * below(upper - deviation);
    [call, call - forward + strike]
}

fn symbol(expiry: u32, right: char, strike: f64) -> String {
    format!("MADE{expiry}{right}{:08}", (strike * 1_000.0) as u32)
}

fn market(value: f64) -> String {
    format!("{:.2},{:.2}", (value - 0.02).max(0.0), value.max(0.0) + 0.02)
}

/// Four cents wide. Each expiry is YYMMDD, with its forward and the standard deviation of its log price.
pub fn chain(expiries: &[(u32, f64, f64)], strikes: &[f64]) -> Chain {
    let mut text = format!("Made Up,Last: {SPOT}\n\"Date: March 2, 2026\"\nCalls,Bid,Ask,Puts,Bid,Ask\n");
    for &(expiry, forward, deviation) in expiries {
        for &strike in strikes {
            let [call, put] = black(forward, strike, deviation).map(market);
            writeln!(text, "{},{call},{},{put}", symbol(expiry, 'C', strike), symbol(expiry, 'P', strike)).unwrap();
        }
    }
    Chain::parse(&text).unwrap()
}

/// The id of a recording's series, from the id that it would have in a chain.
pub fn listed(series: u32, desk: &Desk) -> u32 {
    let strike = (STRIKES[(series as usize - 1) / 2] * 1e4) as u32;
    let right = if series % 2 == 1 { Right::Call } else { Right::Put };
    desk.listings().iter().find(|listing| { listing.strike } == strike && listing.right == right).unwrap().series
}

/// One moment of a recording, whose options expire on its day.
pub struct Moment {
    pub time: u64,
    pub spot: f64,
    /// The call and the put of each of [`STRIKES`].
    pub values: [[f64; 2]; 3],
}

impl Moment {
    pub fn fair(time: u64, spot: f64) -> Self {
        Self { time, spot, values: STRIKES.map(|strike| black(spot, strike, 0.02)) }
    }
}

pub fn recording(moments: impl Iterator<Item = Moment>) -> Arc<Recording> {
    let mut text = String::from("time,symbol,bid,ask\n");
    for Moment { time, spot, values } in moments {
        writeln!(text, "{time},MADE,{}", market(spot)).unwrap();
        for (strike, [call, put]) in STRIKES.into_iter().zip(values) {
            writeln!(text, "{time},{},{}", symbol(260302, 'C', strike), market(call)).unwrap();
            writeln!(text, "{time},{},{}", symbol(260302, 'P', strike), market(put)).unwrap();
        }
    }
    recording_of(&text)
}

pub fn recording_of(text: &str) -> Arc<Recording> {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    Arc::new(Recording::open(&[file.path().into()]).unwrap())
}

pub fn setting(config: &str, chain: Chain, duration_ns: u64) -> Setting {
    Setting { seed: 1, duration_ns, chain: Some(chain), ..toml::from_str(config).unwrap() }
}

pub fn replaying(config: &str, recording: Arc<Recording>) -> Setting {
    Setting { seed: 1, duration_ns: DAY, recording: Some(recording), ..toml::from_str(config).unwrap() }
}

/// In the place of `MM1`.
pub fn play(setting: &Setting, strategy: impl Strategy) -> MemberResult {
    let user_strategy = UserStrategy { member: "MM1", strategy: Box::new(strategy) };
    simulator::run(setting, Some(user_strategy), None).unwrap().member("MM1").unwrap().clone()
}

/// Follows every series. It has each event, or none at its start.
struct Watch<F>(F);

impl<F: FnMut(Option<Event>, &mut Desk)> Strategy for Watch<F> {
    fn start(&mut self, desk: &mut Desk) {
        (1..=desk.listings().len() as u32).for_each(|series| desk.subscribe(series));
        self.0(None, desk);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        self.0(Some(event), desk);
    }
}

pub fn watch(setting: &Setting, look: impl FnMut(Option<Event>, &mut Desk)) -> MemberResult {
    play(setting, Watch(look))
}
