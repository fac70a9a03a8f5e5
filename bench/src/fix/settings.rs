//! What differs from one acceptor to the next.

use ante_core::wire::Price;
use std::str::FromStr;

pub const ANTE_COMP_ID: &str = "ANTE";

/// The tags that the initiator works out for itself.
const RESERVED: [u32; 21] = [8, 9, 10, 11, 34, 35, 37, 38, 40, 41, 43, 44, 49, 52, 54, 55, 56, 59, 60, 108, 122];
/// Sub, location, on-behalf-of and deliver-to ids, which belong in the header.
const ROUTING: [u32; 10] = [50, 57, 115, 116, 128, 129, 142, 143, 144, 145];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Version {
    #[value(name = "4.2", alias = "FIX.4.2")]
    Fix42,
    #[default]
    #[value(name = "4.4", alias = "FIX.4.4")]
    Fix44,
}

impl Version {
    pub fn begin_string(self) -> &'static str {
        match self {
            Self::Fix42 => "FIX.4.2",
            Self::Fix44 => "FIX.4.4",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tag {
    pub number: u32,
    pub value: String,
}

impl Tag {
    pub fn is_for_header(&self) -> bool {
        ROUTING.contains(&self.number)
    }

    /// Refuses text that would break a message.
    pub fn value(text: &str) -> Result<String, String> {
        if text.is_empty() || text.contains(char::is_control) {
            return Err("a FIX value cannot be empty or have a control character".into());
        }
        Ok(text.into())
    }
}

impl FromStr for Tag {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, value) = text.split_once('=').ok_or("expected TAG=VALUE, as in 1=ACCOUNT")?;
        let parsed = number.trim().parse().ok().filter(|&number| number > 0);
        let number = parsed.ok_or_else(|| format!("{number:?} is not a tag's number"))?;
        if RESERVED.contains(&number) {
            return Err(format!("the load sets tag {number} itself"));
        }
        Ok(Self { number, value: Self::value(value)? })
    }
}

/// Something to trade, written `SYMBOL[@PRICE][,TAG=VALUE...]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Instrument {
    pub symbol: String,
    /// The middle of its market.
    pub price: Option<Price>,
    /// What else names it, such as a maturity and a strike.
    pub tags: Vec<Tag>,
}

impl Instrument {
    pub fn named(symbol: impl ToString) -> Self {
        Self { symbol: symbol.to_string(), price: None, tags: Vec::new() }
    }
}

impl FromStr for Instrument {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.split(',');
        let name = parts.next().unwrap_or("");
        let (symbol, price) = match name.rsplit_once('@').filter(|(symbol, _)| !symbol.is_empty()) {
            Some((symbol, price)) => (symbol, Some(ante_input::units::price(price)?)),
            None => (name, None),
        };
        if price.is_some_and(|price| !(ante_core::CENT..=900_000_000).contains(&price)) {
            return Err("expected a price from 0.01 to 90000".into());
        }
        let tag = |part: &str| part.parse().map_err(|cause| format!("{cause}; give the flag once for each symbol"));
        Ok(Self { symbol: Tag::value(symbol)?, price, tags: parts.map(tag).collect::<Result<_, _>>()? })
    }
}

/// One session's.
#[derive(Clone, Debug)]
pub struct Settings {
    pub version: Version,
    pub sender: String,
    pub target: String,
    pub username: Option<String>,
    pub password: Option<String>,
    pub heartbeat_seconds: u32,
    /// The Logon's MsgSeqNum. Without one, the Logon asks for both sides to start from 1.
    pub first_sequence: Option<u64>,
    pub logon_tags: Vec<Tag>,
    /// For every order, replace and cancel. Routing ids among these or the logon's go in every message's header.
    pub order_tags: Vec<Tag>,
    /// Prices are rounded to a multiple of it, away from the other side.
    pub tick: Price,
}

impl Settings {
    /// For a login at ante's own acceptor.
    pub fn for_ante(user: &str, password: &str) -> Self {
        Self {
            version: Version::Fix44,
            sender: user.into(),
            target: ANTE_COMP_ID.into(),
            username: Some(user.into()),
            password: Some(password.into()),
            heartbeat_seconds: 30,
            first_sequence: None,
            logon_tags: Vec::new(),
            order_tags: Vec::new(),
            tick: 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instrument_has_a_price_and_tags_and_nothing_that_breaks_a_message() {
        let future: Instrument = "ES@4500.25,167=FUT".parse().unwrap();
        assert_eq!((future.symbol.as_str(), future.price), ("ES", Some(45_002_500)));
        assert_eq!(future.tags, [Tag { number: 167, value: "FUT".into() }]);
        for bad in ["", "A,B", "A@x", "A@0", "A\u{1}35=5", "A,34=1", "A,1=", "A,0=x"] {
            assert!(bad.parse::<Instrument>().is_err(), "{bad:?}");
        }
    }
}
