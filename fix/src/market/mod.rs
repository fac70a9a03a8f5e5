//! A session's subscriptions. While it has any, it reads the public feed from shared memory.

mod prices;
mod status;

use crate::body::Body;
use crate::link::Link;
use crate::wire::End;
use ante_client::Subscriber;
use ante_core::wire::Event;
use std::time::Duration;

const EVENT_BURST: usize = 1_024;

pub struct Market<'a> {
    /// The venue's `shm:` address.
    address: &'a str,
    feed: Option<Subscriber>,
    prices: prices::Watches,
    statuses: Vec<status::Watch>,
}

impl<'a> Market<'a> {
    pub fn new(address: &'a str) -> Self {
        Self { address, feed: None, prices: prices::Watches::default(), statuses: Vec::new() }
    }

    /// It comes before a subscription's snapshot, so that nothing falls between the two.
    fn join_feed(&mut self) -> Result<(), String> {
        if self.feed.is_none() {
            let mut feed = Subscriber::public(self.address).map_err(|error| format!("no market data now: {error}"))?;
            feed.set_patience(Duration::ZERO);
            self.feed = Some(feed);
        }
        Ok(())
    }

    /// Adds the updates that are due. Returns whether the feed may have more.
    pub fn poll(&mut self, link: &mut Link, updates: &mut Vec<Body>) -> Result<bool, End> {
        let Some(feed) = &mut self.feed else { return Ok(false) };
        if self.prices.is_empty() && self.statuses.is_empty() {
            self.feed = None;
            return Ok(false);
        }
        let mut has_new_status = false;
        let mut has_more = true;
        let mut is_whole = true;
        for _ in 0..EVENT_BURST {
            let change = match feed.poll() {
                Ok(Some(event)) => {
                    has_new_status |= matches!(event, Event::ClassStatus(_));
                    prices::Change::of(event)
                }
                outcome => {
                    is_whole = outcome.is_ok();
                    has_more = false;
                    break;
                }
            };
            if let Some(change) = change {
                self.prices.apply(change, feed.sequence(), updates);
            }
        }
        if !is_whole || feed.health().gaps_lost > 0 {
            self.end_subscriptions("market data was lost; subscribe again", updates);
        } else if has_new_status {
            self.report_statuses(link, updates)?;
        }
        Ok(has_more)
    }

    fn end_subscriptions(&mut self, text: &str, updates: &mut Vec<Body>) {
        self.feed = None;
        self.prices.end_all(text, updates);
        updates.extend(self.statuses.drain(..).map(|watch| watch.ended(text)));
    }
}
