//! What one pass over a recording's ticks says of its listing, and of its flaws.

use super::cadence::Cadence;
use super::clock::{Day, HOUR, MINUTE};
use super::listing::Catalog;
use super::{Event, Level, Tick};
use ante_core::wire::TickTable;
use ante_input::chain::Chain;
use std::ops::RangeInclusive;

const TRADING_HOURS: RangeInclusive<u64> = 9 * HOUR + 30 * MINUTE..=16 * HOUR + 15 * MINUTE;
const MOST_NAMES: usize = 5;

pub struct Survey {
    /// Each series' class, and its place there.
    places: Vec<(usize, usize)>,
    pub first_quoted: Vec<Option<u64>>,
    class_starts: Vec<Option<u64>>,
    /// The tables that admit all of a class's quotes so far.
    tick_tables: Vec<Vec<TickTable>>,
    /// By class.
    option_cadences: Vec<Cadence>,
    underlying_cadences: Vec<Cadence>,
    pub span: Option<(u64, u64)>,
    day: Day,
    ticks_in_hours: u64,
    ticks_out_of_hours: u64,
}

impl Survey {
    pub fn new(chain: &Chain) -> Self {
        let sizes = chain.classes.iter().map(|class| class.series.len()).enumerate();
        let places: Vec<_> = sizes.flat_map(|(class, size)| (0..size).map(move |place| (class, place))).collect();
        Self {
            first_quoted: vec![None; places.len()],
            places,
            class_starts: vec![None; chain.classes.len()],
            tick_tables: vec![TickTable::ALL.to_vec(); chain.classes.len()],
            option_cadences: vec![Cadence::default(); chain.classes.len()],
            underlying_cadences: vec![Cadence::default(); chain.classes.len()],
            span: None,
            day: Day::default(),
            ticks_in_hours: 0,
            ticks_out_of_hours: 0,
        }
    }

    pub fn take(&mut self, Tick { time, event }: Tick, chain: &mut Chain) -> anyhow::Result<()> {
        match event {
            Event::Underlying { class, bid, ask } => {
                self.underlying_cadences[class].take(time);
                let price = &mut chain.classes[class].underlying;
                if price.is_none() || self.class_starts[class].is_none_or(|start| start == time) {
                    *price = Some(bid.midpoint(ask));
                }
                return Ok(());
            }
            Event::Quote { bid: None, ask: None, .. } if self.span.is_none() => return Ok(()),
            Event::Quote { series, bid, ask } => self.take_quote(time, series, [bid, ask], chain),
            Event::Trade { series, size, .. } => {
                let (class, place) = self.places[series];
                let listed = &mut chain.classes[class].series[place];
                listed.volume = listed.volume.saturating_add(size);
            }
        }
        self.span.get_or_insert((time, time)).1 = time;
        if !self.day.times.contains(&time) {
            self.day = Day::of(time)?;
        }
        if TRADING_HOURS.contains(&(time - self.day.times.start)) {
            self.ticks_in_hours += 1;
        } else {
            self.ticks_out_of_hours += 1;
        }
        Ok(())
    }

    fn take_quote(&mut self, time: u64, series: usize, sides: [Option<Level>; 2], chain: &mut Chain) {
        let (class, place) = self.places[series];
        self.option_cadences[class].take(time);
        self.tick_tables[class].retain(|table| sides.iter().flatten().all(|side| table.admits(side.price)));
        if self.first_quoted[series].is_none() && sides != [None, None] {
            self.first_quoted[series] = Some(time);
            self.class_starts[class].get_or_insert(time);
            let listed = &mut chain.classes[class].series[place];
            listed.bid = sides[0].map_or(0, |side| side.price);
            listed.ask = sides[1].map_or(0, |side| side.price);
        }
    }

    fn is_out_of_step(&self, class: usize) -> bool {
        let options = &self.option_cadences[class];
        let underlying = &self.underlying_cadences[class];
        options.lags(underlying) || underlying.lags(options)
    }

    pub fn conclude(&self, chain: &mut Chain, catalog: &Catalog, warnings: &mut Vec<String>) {
        let mut implied = Vec::new();
        let mut unpriced = Vec::new();
        let mut out_of_step = Vec::new();
        for (index, class) in chain.classes.iter_mut().enumerate() {
            class.infer();
            let widest = self.tick_tables[index].first().filter(|_| self.class_starts[index].is_some());
            class.tick = widest.copied().unwrap_or(TickTable::AllPenny);
            if class.underlying.is_none() {
                unpriced.push(class.name.to_string());
            } else if !catalog.pairs[index].is_empty() {
                implied.push(class.name.to_string());
            } else if self.is_out_of_step(index) {
                out_of_step.push(class.name.to_string());
            }
        }
        if let Some(names) = first_few(&implied) {
            warnings
                .push(format!("the files have no prices of the underlying of {names}, so put-call parity gives them"));
        }
        if let Some(names) = first_few(&unpriced) {
            warnings.push(format!(
                "the files have no prices of the underlying of {names}, nor a call and put to imply them"
            ));
        }
        if let Some(names) = first_few(&out_of_step) {
            warnings.push(format!(
                "the options and the underlying of {names} are recorded at different intervals, \
                 so a strategy can profit from the one that is out of date"
            ));
        }
        if self.ticks_out_of_hours > self.ticks_in_hours {
            warnings.push("most option prices are outside 09:30 to 16:15 in New York; check the times' zone".into());
        }
    }
}

fn first_few(names: &[String]) -> Option<String> {
    let more = if names.len() > MOST_NAMES { " and others" } else { "" };
    let shown = names[..names.len().min(MOST_NAMES)].join(", ");
    (!names.is_empty()).then(|| format!("{shown}{more}"))
}
