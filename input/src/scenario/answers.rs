//! Turns the engine's events into a scenario's `>` lines.

use super::Player;
use ante_core::Dollars;
use ante_core::wire::*;

fn at(size: impl Into<u64>, price: Price) -> String {
    if price == 0 { "-".into() } else { format!("{}@{}", size.into(), Dollars::from(price)) }
}

impl Player {
    fn party(&self, member: u16, interest: Interest, id: u64) -> &str {
        let is_counterparty = interest == Interest::Package && self.owners[&id].member != member;
        if id == 0 || is_counterparty { self.members.name(member) } else { self.orders.name(id) }
    }

    pub(super) fn answers(&self) -> Vec<String> {
        let output = self.engine.output();
        let (mut lines, mut starts) = (Vec::new(), Vec::new());
        for event in output.auction_events() {
            match event {
                Event::AuctionEnd(end) => {
                    lines.push(format!("auction-end {} {}", self.series.name(end.series), end.reason))
                }
                Event::AuctionStart(&AuctionStart { series, side, size, price, .. }) => {
                    starts.push(format!("auction {} {side} {}", self.series.name(series), at(size, price)))
                }
                _ => {}
            }
        }
        let trades = output.audit_events().filter_map(|event| match event {
            Event::Match(trade) => Some(format!(
                "trade {} {} buy={} sell={} {}",
                self.series.name(trade.series),
                at(trade.size, trade.price),
                self.party(trade.buyer, trade.buyer_interest, trade.buyer_id),
                self.party(trade.seller, trade.seller_interest, trade.seller_id),
                trade.kind
            )),
            _ => None,
        });
        lines.extend(merge_trades(trades));
        let mut room = Vec::new();
        for (login, message) in output.private_messages() {
            lines.extend(Event::parse(refine(message, &mut room)).and_then(|event| self.private_answer(login, event)));
        }
        lines.extend(starts);
        if let Some((bbo, indicative)) = self.shown {
            let name = self.series.name(bbo.series);
            lines.push(format!("bbo {name} {} {}", at(bbo.bid_size, bbo.bid_price), at(bbo.ask_size, bbo.ask_price)));
            lines.extend(indicative.map(|opening| format!("indicative {name} {}", at(opening.size, opening.price))));
        }
        lines
    }

    /// Of the copies of an event, only the one for its member's login makes a line.
    fn private_answer(&self, login: u16, event: Event) -> Option<String> {
        let (member, line) = match event {
            Event::Rejected(rejected) => return Some(format!("reject {} {}", self.label, rejected.reason)),
            Event::Cancelled(&Cancelled { member, interest, id, size, reason, .. }) => {
                (member, format!("cancelled {} {size} {reason}", self.party(member, interest, id)))
            }
            Event::Elected(&Elected { member, id, .. }) => (member, format!("elected {}", self.orders.name(id))),
            Event::AckBoxEntry(&AckBoxEntry { member, id, size: size @ 1.., reason, .. }) => {
                (member, format!("manual {} {size} {reason}", self.orders.name(id)))
            }
            Event::Violation(&Violation { member, class, .. }) => {
                (member, format!("violation {} {}", self.members.name(member), self.classes.name(class)))
            }
            Event::Purged(&Purged { reason: Reason::Halt | Reason::Close, .. }) => return None,
            Event::Purged(&Purged { member, class, quotes, reason, .. }) => {
                (member, format!("purged {} {} {quotes} {reason}", self.members.name(member), self.classes.name(class)))
            }
            Event::PackageUpdate(update, _)
                if matches!(update.stage, PackageStage::Waiting | PackageStage::Cancelled) =>
            {
                (update.broker, format!("{} {} {}", update.stage, self.orders.name(update.id), update.reason))
            }
            _ => return None,
        };
        (login == self.login(member)).then_some(line)
    }

    pub(super) fn messages(&self) -> Vec<(&'static str, Vec<u8>)> {
        let output = self.engine.output();
        let private =
            output.private_messages().filter(|(login, _)| *login != VENUE).map(|(_, bytes)| ("private", bytes));
        let auction = mold::blocks(&output.auction).map(|bytes| ("auction", bytes));
        let public = mold::blocks(&output.public).map(|bytes| ("public", bytes));
        private.chain(auction).chain(public).map(|(channel, bytes)| (channel, bytes.to_vec())).collect()
    }
}

/// Trades with the same series, price, parties and kind are one line.
fn merge_trades(lines: impl Iterator<Item = String>) -> Vec<String> {
    let split = |line: &str| {
        let (series, rest) = line.strip_prefix("trade ")?.split_once(' ')?;
        let (size, terms) = rest.split_once('@')?;
        Some(((series.to_string(), terms.to_string()), size.parse::<u32>().ok()?))
    };
    let (mut merged, mut places) = (Vec::new(), std::collections::HashMap::new());
    for line in lines {
        let Some((key, size)) = split(&line) else {
            merged.push(line);
            continue;
        };
        let (place, total) = places.entry(key.clone()).or_insert_with(|| {
            merged.push(String::new());
            (merged.len() - 1, 0u64)
        });
        *total += u64::from(size);
        merged[*place] = format!("trade {} {total}@{}", key.0, key.1);
    }
    merged
}

/// Answers without what does not matter: their order, spacing, the case of keywords, and how a price is spelled.
pub(super) fn comparable(lines: &[String]) -> Vec<String> {
    let normalise = |line: &String| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let word = |(index, word): (usize, &&str)| match (word.split_once('@'), word.split_once('=')) {
            (Some((size, price)), _) => {
                ante_core::parse_dollars(price).map_or(word.to_string(), |price| format!("{size}@{}", Dollars(price)))
            }
            (_, Some((key, name))) => format!("{}={name}", key.to_ascii_lowercase()),
            _ if index == 0
                || (index > 1
                    && !words[0].eq_ignore_ascii_case("violation")
                    && !words[0].eq_ignore_ascii_case("purged")) =>
            {
                word.to_ascii_lowercase()
            }
            _ => word.to_string(),
        };
        words.iter().enumerate().map(word).collect::<Vec<_>>().join(" ")
    };
    let mut lines = merge_trades(lines.iter().map(normalise));
    lines.sort();
    lines
}
