//! One series as `ante admin book` and `ante top` show it.

use ante_client::{Error, Exchange, Market};
use ante_core::Dollars;
use ante_core::wire::*;
use ante_input::units::{show_count, show_date};
use ante_report::table::{Cell, Table};
use serde_json::{Value, json};

#[derive(Default)]
pub struct Book {
    pub listing: Listing,
    /// From the highest price down.
    pub levels: Vec<Level>,
    /// The trading day.
    pub date: u32,
    is_pre_open: bool,
    indicative: Option<Indicative>,
    is_expired: bool,
    is_unreached: bool,
}

/// Every class's state.
pub fn class_states(client: &mut Exchange) -> Result<Market, Error> {
    let mut market = Market::default();
    client.query_encoded(Topic::Classes, 0, |message| {
        Event::parse(message).into_iter().for_each(|event| market.apply(event))
    })?;
    Ok(market)
}

impl Book {
    pub fn fetch(client: &mut Exchange, series: u32) -> Result<Self, Error> {
        let mut book = Self::default();
        client.query_encoded(Topic::Book, series, |message| match Event::parse(message) {
            Some(Event::Listing(listing)) => book.listing = *listing,
            Some(Event::Level(level)) => book.levels.push(*level),
            Some(Event::Indicative(indicative)) => book.indicative = Some(*indicative),
            Some(Event::Expiry(_)) => book.is_expired = true,
            _ => {}
        })?;
        book.levels.sort_by_key(|level| std::cmp::Reverse(level.price));
        let states = class_states(client)?;
        book.date = states.class(book.listing.class).map_or(0, |class| class.date);
        book.is_pre_open = states.is_pre_open(book.listing.class);
        Ok(book)
    }

    /// Of a series whose unit is down.
    pub fn unreached(listing: Listing) -> Self {
        Self { listing, is_unreached: true, ..Self::default() }
    }

    /// What the levels do not show, in short lines. Usually there is nothing.
    pub fn notes(&self) -> String {
        match self.indicative {
            _ if self.is_unreached => "its unit is not reached\n".into(),
            _ if self.is_expired => format!("expired after {}\n", show_date(self.listing.expiry)),
            Some(Indicative { price, size, imbalance, surplus, .. }) => format!(
                "pre-open\nindicative {} at {}\nimbalance {}\n",
                show_count(size),
                Dollars::from(price),
                if imbalance == 0 { "none".into() } else { format!("{} to {surplus}", show_count(imbalance)) }
            ),
            None if self.is_pre_open => "pre-open\nnothing would trade\n".into(),
            None => String::new(),
        }
    }

    pub fn table(&self) -> Table {
        let row = |&Level { side, price, size, .. }: &Level| {
            vec![Cell::text(side), Cell::number(Dollars::from(price)), Cell::number(size)]
        };
        Table { rows: self.levels.iter().map(row).collect(), ..Table::new(&["side", "price", "size"]) }
    }

    /// A series that is simply trading has only `rows`.
    pub fn to_json(&self) -> Value {
        let mut object = json!({ "rows": self.table().to_json() });
        if self.is_expired {
            object["expired"] = true.into();
        }
        if self.is_pre_open {
            object["pre_open"] = true.into();
        }
        if let Some(Indicative { price, size, imbalance, surplus, .. }) = self.indicative {
            let price = f64::from(price) / f64::from(ante_core::DOLLAR);
            let surplus = (imbalance > 0).then_some(surplus.word());
            object["indicative"] = json!({ "price": price, "size": size, "imbalance": imbalance, "surplus": surplus });
        }
        object
    }
}
