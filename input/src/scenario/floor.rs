//! Scenario commands for tickets, packages and net orders.

use super::{Owner, Player, Words};
use crate::units;
use ante_core::wire::*;

impl Player {
    /// False if `keyword` is none of these.
    pub(super) fn floor(&mut self, keyword: &str, words: &mut Words) -> Result<bool, String> {
        match keyword {
            "ticket" => self.ticket(words)?,
            "respond" => {
                let ((id, Owner { member: broker, .. }), member) = (self.order(words)?, self.member(words)?);
                let ((bid_price, bid_size), (ask_price, ask_size)) = (words.quote_side()?, words.quote_side()?);
                self.send(member, Respond { member, request: 0, broker, id, bid_price, bid_size, ask_price, ask_size });
            }
            "represent" | "firm" | "withdraw" | "cross" => {
                let (id, Owner { member, .. }) = self.order(words)?;
                let action = match keyword {
                    "cross" => {
                        let crosses = [TicketAction::AtRisk, TicketAction::Facilitation, TicketAction::Guarantee];
                        crosses
                            .into_iter()
                            .find(|cross| words.take(cross.word()))
                            .ok_or("expected at-risk, facilitation or guarantee")?
                    }
                    _ => keyword.parse()?,
                };
                let is_priced =
                    matches!(action, TicketAction::Represent | TicketAction::OfferForFirm | TicketAction::Guarantee);
                let price = if is_priced { words.price()? } else { 0 };
                self.send(member, TicketStep { member, request: 0, id, action, price });
            }
            "package" => self.package(words)?,
            "accept" | "stock" | "print" | "void" => {
                let (id, Owner { member: broker, counterparty }) = self.order(words)?;
                let action = if keyword == "accept" && words.take("hold") {
                    PackageAction::AcceptAndHold
                } else {
                    keyword.parse()?
                };
                let price = if action == PackageAction::ReportStock { words.price()? } else { 0 };
                let member = if keyword == "accept" { counterparty } else { broker };
                self.send(member, PackageStep { member, request: 0, broker, id, action, price });
            }
            "net" => {
                let (id, member, units, net_price) =
                    (self.order(words)?.0, self.member(words)?, words.size()?, words.amount()?);
                let mut legs = Vec::new();
                while legs.is_empty() || (legs.len() <= MAX_ENTRIES && words.take(",")) {
                    legs.push(NetLeg {
                        side: words.code("buy or sell")?,
                        ratio: words.size()?,
                        series: self.series(words)?,
                    });
                }
                self.send_with(member, NetOrder { member, request: 0, id, units, net_price }, &legs);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn ticket(&mut self, words: &mut Words) -> Result<(), String> {
        let id = self.order(words)?.0;
        let ticket = OpenTicket {
            id,
            firm_order_id: self.orders.intern(&format!("{}.firm", self.label)) as u64,
            member: self.member(words)?,
            customer: self.member(words)?,
            firm_account: self.member(words)?,
            side: words.code("buy or sell")?,
            size: words.size()?,
            series: self.series(words)?,
            price: words.price()?,
            g_order: words.take("g"),
            ..Default::default()
        };
        if self.send(ticket.member, ticket) {
            let owner = Owner { member: ticket.member, counterparty: 0 };
            self.owners.extend([(id, owner), (ticket.firm_order_id, owner)]);
        }
        Ok(())
    }

    fn package(&mut self, words: &mut Words) -> Result<(), String> {
        let (id, member, counterparty) = (self.order(words)?.0, self.member(words)?, self.member(words)?);
        let mut package =
            Package { member, id, counterparty, kind: words.code("a kind of package")?, ..Default::default() };
        match words.setting() {
            Some((key, delta)) if key == "delta" && package.kind == PackageKind::Combo => {
                package.delta = units::whole(delta)?
            }
            None if package.kind != PackageKind::Combo => {}
            _ => return Err("a combo, and only a combo, takes delta=N before its legs".into()),
        }
        let (mut legs, mut stock_legs) = (Vec::new(), 0);
        loop {
            let (side, size) = (words.code("buy or sell")?, words.size()?);
            let is_future = words.take("future");
            if is_future || words.take("stock") {
                (package.stock_side, package.shares, package.stock_price) =
                    (side, size, words.amount()?.try_into().unwrap_or(0));
                stock_legs += 1;
                if is_future && package.kind == PackageKind::StockOption {
                    package.kind = PackageKind::FutureOption;
                }
            } else {
                legs.push(Leg { side, size, series: self.series(words)?, price: words.price()? });
            }
            if legs.len() > MAX_ENTRIES || !words.take(",") {
                break;
            }
        }
        // The wire has room for one stock leg. With no legs at all, the venue gives the right answer: `bad-legs`.
        if stock_legs != i32::from(matches!(package.kind, PackageKind::StockOption | PackageKind::FutureOption)) {
            legs.clear();
        }
        if self.send_with(member, package, &legs) {
            self.owners.insert(id, Owner { member, counterparty });
        }
        Ok(())
    }
}
