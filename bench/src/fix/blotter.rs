//! Which report answers which request, and what is known of each order.
//!
//! A request is known by its MsgSeqNum, and its ClOrdID ends in that number. So a Reject, which gives the one, and an
//! ExecutionReport, which gives the other, are matched in the same way.

use super::codec::{Message, whole_number};
use ante_core::wire::{Price, Side};
use std::collections::HashMap;

#[derive(Debug, PartialEq)]
pub struct Refusal {
    pub reason: String,
    /// Whether it only lost a race: its order had ended, or another change to it was on its way.
    pub is_too_late: bool,
}

#[derive(Debug, PartialEq)]
pub struct Fill {
    pub series: u32,
    pub price: Price,
    pub size: u32,
    /// Whether it is on its order's side, is within its limit and size, and its CumQty adds up.
    pub is_sound: bool,
}

#[derive(Debug, PartialEq)]
pub enum Heard {
    /// The first final answer to a request. A pending state is none.
    Answer {
        request: u64,
        refusal: Option<Refusal>,
    },
    /// A rejection of something that is not awaiting an answer, as of an order that had been acknowledged.
    LateRefusal(Refusal),
    /// An answer that has been given before.
    Repeat,
    Fill(Fill),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    New,
    Replace,
    Cancel,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub kind: Kind,
    pub id: u64,
    /// Whether it was sent while its order, or another change to it, had no answer.
    pub has_raced: bool,
    /// What the order had filled when it was sent.
    pub filled: u32,
}

#[derive(Default)]
pub struct Order {
    pub series: u32,
    pub side: Side,
    /// The last request that was accepted, and the last that was sent. The next one names the latter, as FIX advises.
    pub accepted_name: u64,
    pub latest_name: u64,
    /// The acceptor's OrderID.
    pub order_id: Vec<u8>,
    pub quantity: u32,
    pub filled: u32,
    /// The most that any of its requests allowed. A market order has no limit.
    pub most_quantity: u32,
    pub loosest_limit: Option<Price>,
    pub changes_pending: u32,
    pub cancel_pending: Option<u64>,
    pub is_immediate: bool,
    pub is_acknowledged: bool,
    pub is_done: bool,
    /// Whether nothing more will be sent about it.
    pub is_abandoned: bool,
}

/// What is known of the orders. It has no I/O.
#[derive(Default)]
pub struct Blotter {
    /// Starts each ClOrdID, and differs for each session and run.
    pub prefix: Vec<u8>,
    /// By the id in their commands.
    pub orders: HashMap<u64, Order>,
    /// The order that each ClOrdID in use stands for.
    pub ids: HashMap<u64, u64>,
    pub pending: HashMap<u64, Request>,
    /// Cancels taken as answered by a report that did not name them, and so may still be refused.
    pub cancels_presumed: u64,
    /// The last IOC or FOK order that was sent.
    pub latest_immediate: Option<u64>,
}

pub fn side_code(side: Side) -> &'static [u8] {
    if side == Side::Buy { b"1" } else { b"2" }
}

/// What a report says has happened, as an ExecType.
fn event_of<'a>(report: &Message<'a>) -> &'a [u8] {
    match (report.exec_type, report.ord_status) {
        (b"", status) => status,
        // An order that is new and already over was not taken.
        (b"0", status @ (b"4" | b"8" | b"C")) => status,
        (exec_type, _) => exec_type,
    }
}

/// Whether a refusal is about the state of its order, as opposed to the message, the session or a throttle.
fn is_about_the_order(message: &Message) -> bool {
    const UNKNOWN_ID: u64 = 1;
    match message.kind {
        b"3" => false,
        b"j" => message.number(380) == Some(UNKNOWN_ID),
        _ => true,
    }
}

/// Whether its CxlRejReason, if it has one, is too late, unknown order or already pending.
fn may_be_from_a_race(message: &Message) -> bool {
    matches!(message.number(102), None | Some(0 | 1 | 3))
}

/// An acceptor that cancels the orders that it is given has refused them in other words.
fn ended_unasked(report: &Message) -> Refusal {
    let why = report.text().map_or(String::new(), |text| format!(": {text}"));
    Refusal { reason: format!("day order ended unasked{why}"), is_too_late: false }
}

fn decimal(text: &[u8]) -> Option<f64> {
    str::from_utf8(text).ok()?.parse().ok()
}

fn refusal(message: &Message, is_too_late: bool) -> Refusal {
    let (what, code_tag) = match message.kind {
        b"3" => ("Reject", 373),
        b"j" => ("BusinessMessageReject", 380),
        b"9" => ("OrderCancelReject", 102),
        _ => ("order rejected", 103),
    };
    let coded = || message.number(code_tag).map_or(what.into(), |code| format!("{what}, {code_tag}={code}"));
    let tag = message.number(371).map_or(String::new(), |tag| format!(" (tag {tag})"));
    Refusal { reason: message.text().unwrap_or_else(coded) + &tag, is_too_late }
}

impl Order {
    pub fn may_rest(&self) -> bool {
        !self.is_done && !self.is_immediate
    }

    pub fn allow(&mut self, quantity: u32, limit: Price) {
        let looser = if self.side == Side::Buy { Price::max } else { Price::min };
        self.quantity = quantity;
        self.most_quantity = self.most_quantity.max(quantity);
        self.loosest_limit = Some(self.loosest_limit.map_or(limit, |known| looser(known, limit)));
    }

    fn fill(&mut self, report: &Message, checks_total: bool) -> Fill {
        let size = decimal(report.last_qty).unwrap_or(0.0) as u32;
        let dollars = decimal(report.last_px).filter(|&dollars| dollars > 0.0);
        let price = (dollars.unwrap_or(0.0) * 1e4).round() as Price;
        self.filled = self.filled.saturating_add(size);
        let is_within = |limit| if self.side == Side::Buy { price <= limit } else { price >= limit };
        let adds_up = !checks_total || decimal(report.cum_qty).is_none_or(|total| total as u32 == self.filled);
        let has_good_price = dollars.is_some() && self.loosest_limit.is_none_or(is_within);
        let has_good_size = size > 0 && self.filled <= self.most_quantity;
        let has_same_side = report.side.is_empty() || report.side == side_code(self.side);
        let is_sound = has_good_price && has_good_size && has_same_side && adds_up;
        Fill { series: self.series, price, size, is_sound }
    }
}

impl Blotter {
    fn name(&self, cl_ord_id: &[u8]) -> Option<u64> {
        whole_number(cl_ord_id.strip_prefix(&self.prefix[..])?)
    }

    /// Such an order may meet one of the load's own, which self-trade prevention then cancels.
    fn has_immediate_under_way(&self) -> bool {
        let latest = self.latest_immediate.and_then(|id| self.orders.get(&id));
        latest.is_some_and(|order| !order.is_done)
    }

    pub fn hear(&mut self, message: &Message, is_in_order: bool, tell: &mut impl FnMut(Heard)) {
        let name = match message.kind {
            b"8" | b"9" => self.name(message.cl_ord_id).or_else(|| self.name(message.orig_cl_ord_id)),
            b"3" | b"j" => message.get(379).and_then(|id| self.name(id)).or_else(|| message.number(45)),
            _ => return,
        };
        let id = name.and_then(|name| self.ids.get(&name).copied());
        match (message.kind, name) {
            (b"8", Some(name)) => self.hear_report(message, name, is_in_order, tell),
            // It is about an order of an earlier run, or of another connection.
            (b"8", None) => {}
            (_, Some(name)) if self.pending.contains_key(&name) => self.refuse(name, message, tell),
            (b"9", _) if self.cancels_presumed > 0 => self.cancels_presumed -= 1,
            _ => tell(Heard::LateRefusal(refusal(message, false))),
        }
        if let Some(id) = id {
            self.forget_if_finished(id);
        }
    }

    fn hear_report(&mut self, report: &Message, name: u64, is_in_order: bool, tell: &mut impl FnMut(Heard)) {
        let event = event_of(report);
        let is_news = matches!(report.exec_trans_type, b"" | b"0") && !matches!(event, b"A" | b"6" | b"E" | b"I");
        let waiting = self.pending.get(&name).map(|request| request.kind);
        let is_fill = matches!(event, b"F" | b"1" | b"2");
        if !is_news || (report.is_possible_resend && waiting.is_none() && !is_fill) {
            return;
        }
        if event == b"8" && waiting.is_some() {
            return self.refuse(name, report, tell);
        }
        let id = self.ids.get(&name).or_else(|| self.ids.get(&self.name(report.orig_cl_ord_id)?)).copied();
        let ends_order = matches!(event, b"3" | b"4" | b"C");
        let may_be_self_trade = ends_order && self.has_immediate_under_way();
        let Some(order) = id.and_then(|id| self.orders.get_mut(&id)) else {
            match event {
                b"8" => tell(Heard::LateRefusal(refusal(report, false))),
                // Its order has ended, so only a report that was sent again can be right.
                _ if is_fill => {
                    tell(Heard::Fill(Fill { is_sound: !is_in_order, ..Order::default().fill(report, false) }))
                }
                _ if waiting.is_some() => self.accept(name, tell),
                _ => {}
            }
            return;
        };
        if order.order_id != report.order_id {
            order.order_id = report.order_id.into();
        }
        if is_fill {
            tell(Heard::Fill(order.fill(report, is_in_order)));
        }
        let is_unasked = ends_order && order.may_rest() && order.cancel_pending.is_none();
        order.is_done |= ends_order || matches!(event, b"2" | b"8") || report.ord_status == b"2";
        let was_acknowledged = order.is_acknowledged;
        order.is_acknowledged |= event == b"0";
        let cancel = order.cancel_pending;
        match (waiting, event) {
            (Some(Kind::New), _) if is_unasked => {
                self.settle(name);
                tell(Heard::Answer { request: name, refusal: Some(ended_unasked(report)) });
            }
            (None, _) if is_unasked && !may_be_self_trade => tell(Heard::LateRefusal(ended_unasked(report))),
            // Some acceptors send no New before a fill, or before the end of an IOC order.
            (Some(Kind::New), _) | (Some(Kind::Replace), b"5") | (Some(Kind::Cancel), b"4") => self.accept(name, tell),
            // Some give a replace the status that the order now has, in place of Replaced.
            (Some(Kind::Replace), b"0" | b"D") => self.accept(name, tell),
            // Some confirm a cancel under the order's ClOrdID.
            (None, b"4") if let Some(cancel) = cancel => {
                self.cancels_presumed += 1;
                self.accept(cancel, tell);
            }
            (None, b"8") => tell(Heard::LateRefusal(refusal(report, false))),
            (None, b"0") if was_acknowledged => tell(Heard::Repeat),
            (None, b"5") => tell(Heard::Repeat),
            _ => {}
        }
    }

    /// Takes a request off the list of those that await an answer.
    fn settle(&mut self, name: u64) -> Option<(Request, &mut Order)> {
        let request = self.pending.remove(&name)?;
        let order = self.orders.get_mut(&request.id)?;
        order.changes_pending = order.changes_pending.saturating_sub(u32::from(request.kind != Kind::New));
        order.cancel_pending.take_if(|cancel| *cancel == name);
        Some((request, order))
    }

    fn accept(&mut self, name: u64, tell: &mut impl FnMut(Heard)) {
        tell(Heard::Answer { request: name, refusal: None });
        if let Some((request, order)) = self.settle(name)
            && request.kind != Kind::New
        {
            let previous = std::mem::replace(&mut order.accepted_name, name);
            if order.changes_pending == 0 {
                order.latest_name = name;
            }
            self.ids.remove(&previous);
        }
    }

    fn refuse(&mut self, name: u64, message: &Message, tell: &mut impl FnMut(Heard)) {
        let mut is_too_late = false;
        if let Some((request, order)) = self.settle(name) {
            order.is_done |= request.kind == Kind::New || matches!(message.ord_status, b"2" | b"4" | b"C");
            if request.kind != Kind::New {
                let has_filled_since = request.kind == Kind::Replace && order.filled > request.filled;
                let lost_a_race = request.has_raced && may_be_from_a_race(message);
                is_too_late = is_about_the_order(message) && (order.is_done || lost_a_race || has_filled_since);
                if order.latest_name == name {
                    order.latest_name = order.accepted_name;
                }
                self.ids.remove(&name);
            }
        }
        tell(Heard::Answer { request: name, refusal: Some(refusal(message, is_too_late)) });
    }

    fn forget_if_finished(&mut self, id: u64) {
        let is_finished = |order: &&Order| order.is_done && order.is_abandoned && order.changes_pending == 0;
        if let Some(order) = self.orders.get(&id).filter(is_finished) {
            self.ids.remove(&order.accepted_name);
            self.orders.remove(&id);
        }
    }
}
