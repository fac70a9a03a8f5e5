//! The public market, rebuilt from the feed's events.

use ante_core::wire::*;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// One series as the feed shows it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SeriesMarket {
    /// What it is.
    pub listing: Listing,
    /// The venue's best bid and offer.
    pub bbo: Bbo,
    /// Other exchanges' best prices.
    pub away: AwayMarket,
    /// The size at each price: bids, then offers.
    pub depth: [BTreeMap<Price, u64>; 2],
    /// In pre-open, what an opening would trade, if anything.
    pub indicative: Option<Indicative>,
    /// Whether it has expired. A later listing may take its id.
    pub is_expired: bool,
}

/// Give it every event from a [`crate::Subscriber`], or from a `market` query.
#[derive(Clone, Debug, Default)]
pub struct Market {
    classes: BTreeMap<u16, ClassStatus>,
    in_pre_open: BTreeSet<u16>,
    levels: BTreeMap<u16, MarketData>,
    series: Vec<SeriesMarket>,
    /// Of the series whose place is not their id's, as in an exchange of several units.
    places: HashMap<u32, usize>,
}

impl Market {
    /// Takes in one event. Those that do not change the market are ignored.
    pub fn apply(&mut self, event: Event) {
        match event {
            Event::ClassStatus(status) => {
                self.classes.insert(status.class, *status);
                self.in_pre_open.remove(&{ status.class });
                self.levels.remove(&{ status.class });
            }
            Event::FeedLevel(feed) => _ = self.levels.insert(feed.class, feed.level),
            Event::PreOpening(status) => _ = self.in_pre_open.insert(status.class),
            Event::Indicative(opening) => {
                self.change(opening.series, |series| series.indicative = (opening.size > 0).then_some(*opening))
            }
            Event::Expiry(expiry) => self.change(expiry.series, |series| series.is_expired = true),
            Event::Underlying(update) => {
                _ = self.classes.entry(update.class).and_modify(|class| class.underlying = update.price)
            }
            // A snapshot starts each series with its listing, so that also clears it.
            Event::Listing(listing) => {
                let fresh = SeriesMarket { listing: *listing, ..Default::default() };
                match self.place_of(listing.series) {
                    Some(place) => self.series[place] = fresh,
                    None => self.add(fresh),
                }
            }
            Event::Bbo(bbo) => self.change(bbo.series, |series| series.bbo = *bbo),
            Event::AwayMarket(away) => self.change(away.series, |series| series.away = *away),
            Event::Level(level) => {
                self.change(level.series, |series| _ = series.depth[level.side.index()].insert(level.price, level.size))
            }
            Event::Depth(depth) => self.change(depth.series, |series| {
                let levels = &mut series.depth[depth.side.index()];
                for (price, change) in
                    [(depth.from_price, -i64::from(depth.from_size)), (depth.to_price, depth.to_size.into())]
                {
                    match levels.get(&price).unwrap_or(&0).saturating_add_signed(change) {
                        0 => levels.remove(&price),
                        size => levels.insert(price, size),
                    };
                }
            }),
            _ => {}
        }
    }

    fn add(&mut self, series: SeriesMarket) {
        let id = series.listing.series;
        if id as usize != self.series.len() + 1 {
            self.places.insert(id, self.series.len());
        }
        self.series.push(series);
    }

    #[inline]
    fn place_of(&self, series: u32) -> Option<usize> {
        let usual = (series as usize).wrapping_sub(1);
        let is_usual = self.series.get(usual).is_some_and(|found| found.listing.series == series);
        if is_usual { Some(usual) } else { self.places.get(&series).copied() }
    }

    fn change(&mut self, series: u32, change: impl FnOnce(&mut SeriesMarket)) {
        if let Some(place) = self.place_of(series) {
            change(&mut self.series[place]);
        }
    }

    /// A class, by its id.
    pub fn class(&self, class: u16) -> Option<&ClassStatus> {
        self.classes.get(&class)
    }

    /// Whether a class is in pre-open. Its `state` is then `Halted`.
    pub fn is_pre_open(&self, class: u16) -> bool {
        self.in_pre_open.contains(&class)
    }

    /// How much of a class's market the feed carries. What it does not carry stays empty here.
    pub fn market_data(&self, class: u16) -> MarketData {
        self.levels.get(&class).copied().unwrap_or_default()
    }

    /// A series, by its id.
    pub fn series(&self, series: u32) -> Option<&SeriesMarket> {
        self.place_of(series).map(|place| &self.series[place])
    }

    /// Every series, in the order that they came. At one venue, that is the order of their ids.
    pub fn all_series(&self) -> &[SeriesMarket] {
        &self.series
    }
}
