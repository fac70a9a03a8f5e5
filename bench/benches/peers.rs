//! A flow through a `price-time` class, beside the crate `nanobook`.
//!
//! cargo bench -p ante-bench --bench peers -- [FLOW | --deep] [--market-data LEVEL] [--drop-copy] [--members N]
//! [--reports FILE]

use ante_bench::benchmarks::flow::{Flow, Item, Kind, join_reports};
use ante_bench::benchmarks::{interleave, play, rounded};
use ante_core::wire::{MarketData, Side};
use clap::Parser;
use nanobook::{Exchange, OrderId, Price, TimeInForce, Trade};
use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(Parser)]
struct Args {
    /// A flow file, packed with zstd or not [default: a generated flow]
    flow: Option<PathBuf>,
    /// Generate a flow with a million resting orders, and cancels of random old ones
    #[arg(long, conflicts_with = "flow")]
    deep: bool,
    /// What ante publishes: depth, top or trades. nanobook publishes nothing
    #[arg(long, value_name = "LEVEL", default_value_t)]
    market_data: MarketData,
    /// Copy ante's reports to a drop-copy login too
    #[arg(long)]
    drop_copy: bool,
    /// Time ante with the orders dealt among this many members of an `ante` class. The reports are still a plain queue's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1_000))]
    members: Option<u16>,
    /// Write the reports whose hash is printed
    #[arg(long, value_name = "FILE")]
    reports: Option<PathBuf>,
    /// How many messages to generate
    #[arg(long, default_value_t = 2_000_000)]
    messages: usize,
    #[arg(long, default_value_t = 9)]
    rounds: usize,
    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

/// nanobook assigns its own ids. The flow's are numbered beforehand, so it pays only an array lookup for them.
struct Peer<'a> {
    exchange: Exchange,
    numbers: &'a [u32],
    ids: Vec<Option<OrderId>>,
}

impl<'a> Peer<'a> {
    fn new(numbers: &'a [u32]) -> Self {
        Self { exchange: Exchange::new(), numbers, ids: vec![None; numbers.len()] }
    }

    /// `None` if the order was not resting; else its trades, and whether an IOC had a remainder.
    #[inline]
    fn apply(&mut self, index: usize, item: &Item) -> Option<(Vec<Trade>, bool)> {
        let (id, price, size) =
            (&mut self.ids[self.numbers[index] as usize], Price(item.ticks.into()), item.size.into());
        match item.kind {
            Kind::New => {
                let side = if item.side == Side::Buy { nanobook::Side::Buy } else { nanobook::Side::Sell };
                let result = self.exchange.submit_limit(
                    side,
                    price,
                    size,
                    if item.is_ioc { TimeInForce::IOC } else { TimeInForce::GTC },
                );
                *id = Some(result.order_id);
                Some((result.trades, result.cancelled_quantity > 0))
            }
            Kind::Cancel => self.exchange.cancel((*id)?).success.then(|| (Vec::new(), false)),
            Kind::Modify => {
                let result = self.exchange.modify((*id)?, price, size);
                *id = result.new_order_id.or(*id);
                result.success.then_some((result.trades, false))
            }
        }
    }

    fn play(&mut self, flow: &Flow, range: std::ops::Range<usize>) -> f64 {
        let start = Instant::now();
        for index in range {
            std::hint::black_box(self.apply(index, &flow.items[index]));
            if index % 1_024 == 0 {
                self.exchange.clear_trades();
            }
        }
        start.elapsed().as_secs_f64()
    }

    fn reports(mut self, flow: &Flow) -> String {
        let (mut lines, mut owners, mut resting) = (Vec::new(), HashMap::new(), HashMap::new());
        for (index, item @ &Item { kind, sequence, id, ticks, size, .. }) in flow.items.iter().enumerate() {
            let Some((trades, has_remainder)) = self.apply(index, item) else {
                lines.push((sequence, if kind == Kind::Cancel { 4 } else { 5 }, id.to_string()));
                continue;
            };
            owners.insert(self.ids[self.numbers[index] as usize], id);
            let (side, price) = resting.entry(id).or_insert((0, 0));
            *side = if kind == Kind::New { item.side.index() } else { *side };
            if kind != Kind::Cancel {
                *price = ticks;
                lines.push((sequence, if kind == Kind::New { 0 } else { 3 }, format!("{side},{id},{ticks},{size}")));
            }
            if kind == Kind::Cancel || has_remainder {
                lines.push((sequence, 2, format!("{side},{id},{price}")));
            }
            let fill = |trade: &Trade| {
                (
                    sequence,
                    1,
                    format!("{},{},{},{id}", trade.price.0, trade.quantity, owners[&Some(trade.passive_order_id)]),
                )
            };
            lines.extend(trades.iter().map(fill));
        }
        join_reports(lines)
    }
}

/// Cargo runs a benchmark in its package's folder, and a path is meant from where cargo was run.
fn as_typed(path: &PathBuf) -> PathBuf {
    std::env::var_os("PWD").map_or(path.clone(), |folder| PathBuf::from(folder).join(path))
}

fn main() -> anyhow::Result<()> {
    let mut args = Args::parse();
    // `cargo test --benches` passes no `--bench`, and wants only a quick check.
    if !args.bench {
        (args.messages, args.rounds) = (20_000, 1);
    }
    let generate = || Flow::generate(23, if args.deep { args.messages / 2 } else { 1_000 }, args.messages);
    let flow = args.flow.as_ref().map(|path| Flow::read(&as_typed(path))).transpose()?.unwrap_or_else(generate);
    let flow = Flow { market_data: args.market_data, has_drop_copy: args.drop_copy, ..flow };
    let reports = flow.reports();
    args.reports.as_ref().map(|path| std::fs::write(as_typed(path), &reports)).transpose()?;
    let (sha256, fills) =
        (ante_report::sha256(reports.as_bytes()), reports.lines().filter(|line| line.starts_with("1,")).count());
    let mut numbered = HashMap::new();
    let numbers: Vec<u32> =
        flow.items.iter().zip(0..).map(|(item, next)| *numbered.entry(item.id).or_insert(next)).collect();
    drop((reports, numbered));

    // On some flows nanobook never returns, so it is first tried on a thread that can be left behind.
    let ((answer, answered), own_flow, own_numbers) = (std::sync::mpsc::channel(), flow.clone(), numbers.clone());
    std::thread::spawn(move || answer.send(ante_report::sha256(Peer::new(&own_numbers).reports(&own_flow).as_bytes())));
    let agrees = answered
        .recv_timeout(Duration::from_micros(20 * flow.items.len() as u64) + Duration::from_secs(5))
        .ok()
        .map(|hash| hash == sha256);
    anyhow::ensure!(agrees == Some(true) || args.flow.is_some(), "ante and nanobook disagree on a generated flow");

    let flow = Flow { crowd: args.members, ..flow };
    let ([prelude, timed], count) = (flow.records(), flow.items.len() - flow.prelude);
    let mut ante = || {
        let mut engine = flow.engine();
        play(&mut engine, &prelude, 0);
        play(&mut engine, &timed, 0)
    };
    let mut nanobook = || {
        let Some(mut peer) = agrees.map(|_| Peer::new(&numbers)) else { return f64::NAN };
        peer.play(&flow, 0..flow.prelude);
        peer.play(&flow, flow.prelude..flow.items.len())
    };
    let [ante, nanobook] =
        interleave(args.rounds.max(1), [&mut ante, &mut nanobook]).map(|seconds| count as f64 / seconds / 1e6);
    let verdict = agrees.map_or("nanobook never finished", |agrees| {
        if agrees { "the same reports from both" } else { "nanobook's reports differ" }
    });
    println!("{count} messages, {fills} fills, {verdict}; medians of {}", args.rounds);
    println!(
        "ante      {ante:6.2} M/s  {:6.1} ns\nnanobook  {nanobook:6.2} M/s  {:6.1} ns",
        1e3 / ante,
        1e3 / nanobook
    );
    let result = serde_json::json!({
        "messages": count, "fills": fills, "ante_m_per_s": rounded(ante, 2), "nanobook_m_per_s": rounded(nanobook, 2),
        "nanobook_agrees": agrees, "ratio": rounded(ante / nanobook, 2), "sha256": sha256,
        "market_data": args.market_data, "drop_copy": args.drop_copy, "members": args.members,
    });
    println!("{result}");
    Ok(())
}
