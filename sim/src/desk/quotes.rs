//! A member's quotes in the book, as far as the venue's answers have told it.

use crate::model::Model;
use ante_core::wire::*;
use std::collections::{BTreeMap, VecDeque};

/// A command that has not been answered.
enum Sent {
    Quotes(Vec<QuoteEntry>),
    /// Zero for more than one series.
    Purge {
        series: u32,
    },
}

#[derive(Default)]
pub struct LiveQuotes {
    quotes: BTreeMap<u32, QuoteEntry>,
    sent: VecDeque<Sent>,
    /// The one series of the purge that was just accepted: `Purged` names only its class.
    purging: Option<u32>,
    /// The series of each open ticket, by broker and id.
    tickets: BTreeMap<(u16, u64), u32>,
}

impl LiveQuotes {
    pub fn get(&self, series: u32) -> QuoteEntry {
        self.quotes.get(&series).copied().unwrap_or(QuoteEntry { series, ..Default::default() })
    }

    pub fn note_sent(&mut self, command: &[u8]) {
        // Whatever has one of these types is answered, even if it is malformed.
        if !is_followed(command[0]) {
            return;
        }
        self.sent.push_back(match Command::parse(command) {
            Some(Command::BulkQuote(_, entries)) => Sent::Quotes(entries.to_vec()),
            Some(Command::Respond(&Respond { broker, id, bid_price, bid_size, ask_price, ask_size, .. })) => {
                let entry = |&series| QuoteEntry { series, bid_price, bid_size, ask_price, ask_size };
                Sent::Quotes(self.tickets.get(&(broker, id)).map(entry).into_iter().collect())
            }
            Some(Command::Purge(purge)) => Sent::Purge { series: purge.series },
            _ => Sent::Quotes(Vec::new()),
        });
    }

    pub fn hear(&mut self, event: Event, model: &Model) {
        match event {
            Event::Accepted(accepted) if is_followed(accepted.command) => match self.sent.pop_front() {
                Some(Sent::Quotes(entries)) => {
                    self.quotes.extend(entries.into_iter().map(|entry| (entry.series, entry)))
                }
                Some(Sent::Purge { series }) => self.purging = Some(series).filter(|&series| series != 0),
                None => {}
            },
            Event::Rejected(rejected) if is_followed(rejected.command) => drop(self.sent.pop_front()),
            Event::Executed(&Executed { interest: Interest::Quote, series, side, leaves, .. }) => {
                self.resize(series, side, leaves)
            }
            Event::Cancelled(&Cancelled { interest: Interest::Quote, series, side, .. }) => {
                self.resize(series, side, 0)
            }
            Event::Purged(&Purged { class, reason, quotes, .. }) => {
                let is_in_class = |series: u32| model.has_series(series) && model.class_of(series).id == class;
                // A purge of every unit has effects before its answer, so `purging` may be an earlier one's.
                let may_be_of = |&series: &u32| quotes <= 1 && (is_in_class(series) || !model.has_series(series));
                match self.purging.take().filter(may_be_of) {
                    Some(series) if reason == Reason::User => drop(self.quotes.remove(&series)),
                    _ => self.quotes.retain(|&series, _| !is_in_class(series)),
                }
            }
            Event::TicketUpdate(&TicketUpdate { broker, id, stage, series, .. }) => {
                if matches!(stage, TicketStage::Crossed | TicketStage::Withdrawn) {
                    self.tickets.remove(&(broker, id));
                } else {
                    self.tickets.insert((broker, id), series);
                }
            }
            _ => {}
        }
    }

    fn resize(&mut self, series: u32, side: Side, size: u32) {
        let Some(quote) = self.quotes.get_mut(&series) else { return };
        let kept = |price| if size == 0 { 0 } else { price };
        *quote = match side {
            Side::Buy => QuoteEntry { bid_price: kept(quote.bid_price), bid_size: size, ..*quote },
            Side::Sell => QuoteEntry { ask_price: kept(quote.ask_price), ask_size: size, ..*quote },
        };
    }
}

fn is_followed(command: u8) -> bool {
    [BulkQuote::TYPE, Respond::TYPE, Purge::TYPE].contains(&command)
}
