//! Options flow in an `ante` class: sixteen market makers bulk-quoting, with customers' orders and auctions.

use super::flow::Flow;
use super::{interleave, play, rounded};
use crate::workload::{self, Mix, Workload};
use ante_core::wire::*;
use ante_core::{CENT, Capacity, Engine, Memory};
use ante_input::chain::Chain;
use ante_sim::bare_engine::{self, BareEngine};
use serde_json::{Value, json};

const MAKERS: usize = 16;
const DEFAULT_SERIES: u32 = 20_000;
/// With this much virtual time a command, a round sees auctions end on their timers too.
const GAP_NS: u64 = 100_000;

pub struct OptionsFlow {
    engine: Engine,
    workload: Workload,
    commands: usize,
    /// Quote sides and other commands, in the last round.
    messages: usize,
}

impl OptionsFlow {
    /// `markets` has each series' bid and offer.
    pub fn new(markets: &[(Price, Price)], tick: TickTable, commands: usize) -> Self {
        let capacity =
            Capacity { series: markets.len() as u32, quoters: MAKERS as u16, commitments: 262_144, ..Capacity::SMALL };
        let mut bare = BareEngine::new(capacity, Memory::Prefaulted);
        let roles: Vec<Role> = [Role::Specialist]
            .into_iter()
            .chain([Role::Rot; MAKERS - 1])
            .chain([Role::Customer, Role::BrokerDealer])
            .collect();
        roles
            .iter()
            .enumerate()
            .for_each(|(index, &role)| _ = bare.member(&format!("M{index}"), role, &format!("F{index}")));
        let class = bare.class(
            SetClass { tick, ..SetClass::standard(0, Name::default()) },
            bare_engine::symbols(markets.len() as u32),
        );
        let status = ClassStatus { class, tick, ..Default::default() };
        let contract = |(series, &(bid, ask)): (u32, &(Price, Price))| {
            workload::contract(&Listing { series, ..Default::default() }, &status, bid, ask)
        };
        let (mut workload, mut engine) =
            (Workload::new(Mix::Options, 1, (1..).zip(markets).map(contract).collect(), &roles, 0), bare.engine);
        workload.open(|connection, command| {
            engine.apply(0, connection as u16 + 1, command);
            engine.output_mut().clear();
        });
        workload.bulk = 1..=MAX_ENTRIES;
        Self { engine, workload, commands, messages: 0 }
    }

    /// Nanoseconds a message, on fresh commands.
    fn round(&mut self) -> f64 {
        let (mut records, mut command) = (Vec::new(), Vec::new());
        self.messages = 0;
        for _ in 0..self.commands {
            command.clear();
            let login = self.workload.next(&mut command) as u16 + 1;
            self.messages +=
                if let Some(Command::BulkQuote(_, entries)) = Command::parse(&command) { 2 * entries.len() } else { 1 };
            record::write(&mut records, login, &command);
        }
        play(&mut self.engine, &records, GAP_NS) * 1e9 / self.messages as f64
    }
}

pub fn run(chain: Option<&Chain>, flow: &Flow, rounds: usize, commands: usize) -> Value {
    let largest = chain.and_then(|chain| chain.classes.iter().max_by_key(|class| class.series.len()));
    let markets: Vec<(Price, Price)> = match largest {
        Some(class) => class
            .series
            .iter()
            .take(Capacity::MAX.series as usize / 10)
            .map(|series| (series.bid, series.ask))
            .collect(),
        None => (0..DEFAULT_SERIES).map(|index| (0, (1 + index % 400).pow(2) * 4 * CENT)).collect(),
    };
    let tick = largest.map_or(TickTable::Standard, |class| class.tick);
    let [mut plain, mut tenfold] = [1, 10].map(|times| OptionsFlow::new(&markets.repeat(times), tick, commands));
    let ([prelude, timed], count) = (flow.records(), flow.items.len() - flow.prelude);
    let mut flow_round = || {
        let mut engine = flow.engine();
        play(&mut engine, &prelude, 0);
        play(&mut engine, &timed, 0) * 1e9 / count as f64
    };
    let [flow_ns, side_ns, tenfold_ns] =
        interleave(rounds, [&mut flow_round, &mut || plain.round(), &mut || tenfold.round()]);
    json!({
        "series": markets.len(), "market_makers": MAKERS, "rounds": rounds, "messages_a_round": plain.messages,
        "trades": plain.engine.trades(), "auctions_running": plain.engine.running_auctions(),
        "flow_message_ns": rounded(flow_ns, 1), "quote_side_ns": rounded(side_ns, 1), "quote_side_to_flow": rounded(side_ns / flow_ns, 2),
        "tenfold_series_ns": rounded(tenfold_ns, 1), "tenfold_ratio": rounded(tenfold_ns / side_ns, 2),
    })
}
