//! How much of an exchange a load is sent to.

use ante_client::{Client, Error, Exchange, ExchangeFeed, Subscriber};
use anyhow::Context;

#[derive(Clone, Copy)]
pub enum Scope {
    EveryUnit,
    /// The venue at the address, in its own ids, even if it is a unit.
    OneVenue,
}

impl Scope {
    /// Figures with a unit missing would pass for the whole exchange's, so every unit must be up.
    pub(super) fn log_in(self, address: &str, user: &str, password: &str) -> anyhow::Result<Exchange> {
        let exchange = match self {
            Self::EveryUnit => Exchange::connect(address, user, password),
            Self::OneVenue => Client::connect(address, user, password).map(Exchange::from),
        };
        exchange.and_then(|all| all.require_all().map(|()| all)).with_context(|| format!("cannot log in as {user}"))
    }

    pub(super) fn follow_feed(self, address: &str) -> Result<ExchangeFeed, Error> {
        let feed = match self {
            Self::EveryUnit => ExchangeFeed::public(address)?,
            Self::OneVenue => Subscriber::public(address)?.into(),
        };
        let faults = feed.unreached();
        if faults.is_empty() { Ok(feed) } else { Err(Error::Units { done: Vec::new(), faults }) }
    }
}
