//! The names in a FIX message, as the venue's ids.

use crate::message::{Fault, Fields};
use crate::tag;
use ante_client::{Client, Error};
use ante_core::Symbol;
use ante_core::wire::{ClassStatus, Event, Listing, MemberInfo, Right, Text, Topic};
use std::collections::HashMap;

/// The symbol, maturity date, strike and CFI code.
pub type Tags = [u32; 4];
pub const INSTRUMENT: Tags = [tag::SYMBOL, tag::MATURITY_DATE, tag::STRIKE_PRICE, tag::CFI_CODE];
pub const LEG: Tags = [tag::LEG_SYMBOL, tag::LEG_MATURITY_DATE, tag::LEG_STRIKE_PRICE, tag::LEG_CFI_CODE];

#[derive(Default)]
pub struct Directory {
    series: HashMap<Symbol, u32>,
    listings: Vec<Listing>,
    classes: Vec<ClassStatus>,
    members: Vec<MemberInfo>,
    /// Whether a symbol was not found, so that one listed since is worth looking for.
    pub has_missed: std::cell::Cell<bool>,
}

impl Directory {
    pub fn fetch(client: &mut Client) -> Result<Self, Error> {
        let mut listings = Vec::new();
        let mut series = HashMap::new();
        client.query_encoded(Topic::Listings, 0, |message| match Event::parse(message) {
            Some(Event::Listing(listing)) => {
                series.insert(listing.symbol(), listing.series);
                listings.push(*listing);
            }
            // It follows its listing. Another series may take that id at any moment.
            Some(Event::Expiry(_)) => _ = listings.last().map(|listing| series.remove(&listing.symbol())),
            _ => {}
        })?;
        Ok(Self { series, listings, classes: client.classes()?, members: client.members()?, has_missed: false.into() })
    }

    /// Zero, which the venue rejects, if it is not listed, or has expired.
    pub fn series(&self, fields: &Fields, [symbol, maturity, strike, cfi]: Tags) -> Result<u32, Fault> {
        let name = fields.required(symbol)?;
        let found = match name.parse::<Symbol>() {
            Ok(symbol) => Some(symbol),
            Err(_) if fields.optional(maturity)?.is_none() && fields.optional(strike)?.is_none() => None,
            Err(_) => {
                let right = match fields.optional(cfi)?.map(|code| code.get(..2)) {
                    Some(Some("OC")) => Right::Call,
                    Some(Some("OP")) => Right::Put,
                    Some(_) => return Err(Fault::out_of_range(cfi)),
                    None if symbol == tag::SYMBOL => {
                        fields.choice(tag::PUT_OR_CALL, &[("0", Right::Put), ("1", Right::Call)])?
                    }
                    None => return Err(Fault::missing(cfi)),
                };
                let (expiry, strike) = (fields.number(maturity)? as u32, fields.price(strike)?);
                Text::new(&name.to_ascii_uppercase()).map(|root| Symbol { root, expiry, right, strike })
            }
        };
        let series = found.and_then(|symbol| self.series.get(&symbol).copied());
        self.has_missed.set(self.has_missed.get() || (found.is_some() && series.is_none()));
        Ok(series.unwrap_or(0))
    }

    pub fn symbol(&self, series: u32) -> String {
        self.listings
            .get((series as usize).wrapping_sub(1))
            .map_or("[N/A]".into(), |listing| listing.symbol().to_string())
    }

    pub fn class(&self, name: &str) -> Option<u16> {
        self.classes.iter().find(|class| class.name.as_str().eq_ignore_ascii_case(name)).map(|class| class.class)
    }

    /// An Account that names one of the login's members chooses it. With one member, any Account is only a label.
    pub fn member(&self, fields: &Fields) -> Result<u16, Fault> {
        let own = || self.members.iter().filter(|member| member.own);
        let Some(account) = fields.optional(tag::ACCOUNT)?.filter(|_| own().count() > 1) else { return Ok(0) };
        Ok(own().find(|member| member.name.as_str() == account).map_or(u16::MAX, |member| member.member))
    }
}
