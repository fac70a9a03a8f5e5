//! Scenario commands for orders, quotes, auctions and protections.

use super::{Owner, Player, Words};
use crate::units;
use ante_core::wire::*;

impl Player {
    /// False if `keyword` is none of these.
    pub(super) fn electronic(&mut self, keyword: &str, words: &mut Words) -> Result<bool, String> {
        match keyword {
            "order" => self.new_order(words)?,
            "replace" => {
                let ((id, Owner { member, .. }), size, price) = (self.order(words)?, words.size()?, words.price()?);
                self.send(member, Replace { member, id, size, price, ..Default::default() });
            }
            "cancel" => {
                let (id, Owner { member, .. }) = self.order(words)?;
                self.send(member, Cancel { member, id, ..Default::default() });
            }
            "release" => {
                let (id, owner) = self.order(words)?;
                self.operate(Release { owner: self.login(owner.member), id, ..Default::default() });
            }
            "quote" => {
                let member = self.member(words)?;
                let mut entries = vec![self.quote_entry(words)?];
                while entries.len() <= MAX_ENTRIES && words.take(",") {
                    entries.push(self.quote_entry(words)?);
                }
                self.send_with(member, BulkQuote { member, request: 0 }, &entries);
            }
            "improve" => {
                let member = self.member(words)?;
                let entry =
                    ImproveEntry { series: self.series(words)?, bid_size: words.size()?, ask_size: words.size()? };
                self.send_with(member, Improve { member, request: 0 }, &[entry]);
            }
            "pia" => {
                let (member, series, (price, size)) = (self.member(words)?, self.series(words)?, words.quote_side()?);
                self.send(member, PiaQuote { member, request: 0, series, price, size });
            }
            "purge" => {
                let (member, (class, series)) = (self.member(words)?, self.scope(words)?);
                self.send(member, Purge { member, request: 0, class, series });
            }
            "cancel-all" => {
                let (member, (class, series)) = (self.member(words)?, self.scope(words)?);
                self.send(member, CancelAll { member, request: 0, class, series });
            }
            "risk" => self.risk(words)?,
            "reset" => {
                let (member, class) = (self.member(words)?, self.class(words)?);
                self.send(member, ResetRisk { member, request: 0, class });
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn new_order(&mut self, words: &mut Words) -> Result<(), String> {
        let (id, member) = (self.order(words)?.0, self.member(words)?);
        let (side, size, series) = (words.code("buy or sell")?, words.size()?, self.series(words)?);
        let mut order = NewOrder { member, id, series, side, size, ..Default::default() };
        if words.take("market") {
            order.order_type = OrderType::Market;
        } else {
            order.price = words.price()?;
        }
        let mut terms = Vec::new();
        while let Some(word) = words.peek() {
            match words.setting() {
                Some((key, firm)) if key == "solicited" => order.solicited_by = self.firm(firm)?,
                Some((key, date)) if key == "gtd" => terms.push(OrderTerm::gtd(units::date(date)?)),
                Some((key, price)) if key == "stop" => terms.push(OrderTerm::stop(Words::new(price).price()?)),
                None if words.take("gtc") => terms.push(OrderTerm::GTC),
                None if words.take("post-only") => terms.push(OrderTerm::POST_ONLY),
                None if words.take("g") => order.g_order = true,
                None if word.parse::<TimeInForce>().is_ok() && order.time_in_force == TimeInForce::Day => {
                    order.time_in_force = words.code("")?
                }
                _ => {
                    let known = "ioc, fok, gtc or gtd=DATE; stop=PRICE; post-only; g; and solicited=FIRM";
                    return Err(format!("did not expect {word:?}; an order may be {known}"));
                }
            }
        }
        let is_accepted = if terms.is_empty() {
            self.send(member, order)
        } else {
            self.send_with(member, SpecialOrder::from(order), &terms)
        };
        if is_accepted {
            self.owners.insert(id, Owner { member, counterparty: 0 });
        }
        Ok(())
    }

    fn quote_entry(&self, words: &mut Words) -> Result<QuoteEntry, String> {
        let (series, (bid_price, bid_size), (ask_price, ask_size)) =
            (self.series(words)?, words.quote_side()?, words.quote_side()?);
        Ok(QuoteEntry { series, bid_price, bid_size, ask_price, ask_size })
    }

    /// A class, a series, or nothing for everything.
    fn scope(&self, words: &mut Words) -> Result<(u16, u32), String> {
        match words.peek() {
            None => Ok((0, 0)),
            Some(name) if self.series.ids.contains_key(name) => Ok((0, self.series(words)?)),
            Some(_) => Ok((self.class(words)?, 0)),
        }
    }

    fn risk(&mut self, words: &mut Words) -> Result<(), String> {
        let mut risk = SetRisk { member: self.member(words)?, class: self.class(words)?, ..Default::default() };
        while let Some((key, value)) = words.setting() {
            match key.as_str() {
                "window" => risk.window_ns = units::duration_ns(value)?,
                "trades" => risk.trades = units::whole(value)?,
                "contracts" => risk.contracts = units::whole(value)?,
                "percent" => risk.percent = units::whole(value.trim_end_matches('%'))?,
                _ => return Err(format!("{key}: unknown setting; risk has window, trades, contracts, percent")),
            }
        }
        self.send(risk.member, risk);
        Ok(())
    }
}
