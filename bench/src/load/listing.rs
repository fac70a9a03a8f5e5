//! What a load can trade in.

use crate::fix::Instrument;
use crate::workload::{self, Contract};
use ante_client::{Exchange, Market, SeriesMarket};
use ante_core::DOLLAR;
use ante_core::wire::*;
use ante_input::builtin;
use anyhow::ensure;

/// The middle of the market in a symbol that is given no price.
const USUAL_PRICE: Price = 10 * DOLLAR;

#[derive(Default)]
pub struct Listed {
    /// The series that can take load, and their classes. Orders would only pile up in an ACK Box.
    pub contracts: Vec<Contract>,
    pub classes: Vec<ClassStatus>,
    pub all_classes: Vec<ClassStatus>,
    /// Every series that has not expired.
    pub live: Vec<Listing>,
    /// How FIX names each series, from 1.
    pub instruments: Vec<Instrument>,
}

impl Listed {
    /// Asks an ante venue. With `will_open`, classes in pre-open count as open.
    pub fn ask(client: &mut Exchange, will_open: bool) -> anyhow::Result<Self> {
        let all_classes = client.classes()?;
        let mut market = Market::default();
        for topic in [Topic::Classes, Topic::Market] {
            client.query_encoded(topic, 0, |message| {
                Event::parse(message).into_iter().for_each(|event| market.apply(event))
            })?;
        }
        let mut classes = all_classes.clone();
        classes.retain(|class| class.state == TradingState::Open || (will_open && market.is_pre_open(class.class)));
        if classes.iter().any(|class| class.model != Model::AutoEx) {
            classes.retain(|class| class.model != Model::AutoEx);
        }
        let contract = |series: &SeriesMarket| {
            let class = classes.binary_search_by_key(&{ series.listing.class }, |class| class.class).ok()?;
            let is_two_sided = series.bbo.bid_size > 0 && series.bbo.ask_size > 0;
            let ask = if is_two_sided { series.bbo.ask_price } else { 0 };
            Some(workload::contract(&series.listing, &classes[class], series.bbo.bid_price, ask))
        };
        let live = || market.all_series().iter().filter(|series| !series.is_expired);
        let mut contracts: Vec<Contract> = live().filter_map(contract).collect();
        if will_open {
            // Ids that new listings have taken scatter a class, and a bulk quote is for one class.
            contracts.sort_by_key(|contract| contract.class);
        }
        let waits = all_classes.iter().any(|class| market.is_pre_open(class.class));
        let advice =
            if waits { ": `ante admin resume` ends its pre-open, as does --mix opening --operator" } else { "" };
        ensure!(!contracts.is_empty(), "the venue has no series that is open for trading{advice}");
        let mut instruments = Vec::new();
        // FIX reaches one unit, in its own ids.
        for listing in live().map(|series| series.listing).filter(|_| client.numbering().units() == 1) {
            instruments.resize(listing.series as usize - 1, Instrument::named(""));
            instruments.push(Instrument::named(listing.symbol()));
        }
        Ok(Self { contracts, classes, all_classes, live: live().map(|series| series.listing).collect(), instruments })
    }

    /// For an acceptor that cannot be asked. The standard ticks are valid on a finer table too.
    pub fn of_instruments(instruments: Vec<Instrument>) -> Self {
        let tick = TickTable::Standard;
        let contract = |(instrument, series): (&Instrument, u32)| Contract {
            series,
            class: 1,
            tick,
            middle: tick.round_up(instrument.price.unwrap_or(USUAL_PRICE)),
        };
        Self { contracts: instruments.iter().zip(1..).map(contract).collect(), instruments, ..Self::default() }
    }

    /// The built-in venue's series that can take load.
    pub fn builtin_instruments() -> Vec<Instrument> {
        let mut instruments = Vec::new();
        for class in builtin::chain().classes {
            if builtin::model_of(class.name.as_str()) == Model::AutoEx {
                continue;
            }
            let status = ClassStatus { underlying: class.underlying.unwrap_or(0), ..Default::default() };
            for symbol in class.series.iter().map(|series| series.symbol) {
                let listing = Listing { right: symbol.right, strike: symbol.strike, ..Default::default() };
                let price = Some(workload::contract(&listing, &status, 0, 0).middle);
                instruments.push(Instrument { price, ..Instrument::named(symbol) });
            }
        }
        instruments
    }

    /// A series for a LOBSTER file.
    pub fn price_time_series(&self) -> Option<u32> {
        let fits = |class: &&ClassStatus| class.model == Model::PriceTime && class.tick == TickTable::AllPenny;
        let class = self.classes.iter().find(fits).map(|class| class.class);
        let contract = self.contracts.iter().find(|contract| self.classes.is_empty() || Some(contract.class) == class);
        contract.map(|contract| contract.series)
    }

    /// The first few classes, or symbols.
    pub fn names(&self) -> String {
        let classes = self.classes.iter().map(|class| class.name.as_str());
        let symbols = self.instruments.iter().map(|instrument| instrument.symbol.as_str());
        let mut names: Vec<&str> = if self.classes.is_empty() { symbols.collect() } else { classes.collect() };
        let most = if self.classes.is_empty() { 2 } else { 8 };
        if names.len() > most {
            names.truncate(most);
            names.push("...");
        }
        names.join(", ")
    }
}
