//! NewOrderSingle and NewOrderMultileg.

use super::{Decision, Desk, Refusal, answer, encoded, labels, unsupported, unsupported_tag};
use crate::body::{Bytes, echo, put};
use crate::instrument::{ECHOED, INSTRUMENT, LEG};
use crate::ledger::rejection;
use crate::message::{Fault, Fields};
use crate::order::{ExecType, Fills, Leg, Order, Status};
use crate::pending::{Ask, Pending};
use crate::{COMP_ID, ids, tag};
use ante_core::wire::*;

/// The terms that last as long as an order does.
const LASTING_TERMS: [u32; 4] = [tag::TIME_IN_FORCE, tag::EXPIRE_DATE, tag::STOP_PX, tag::EXEC_INST];

/// An order as the request gives it, not yet known to the venue.
pub fn described(request: Fields) -> Order {
    let mut terms = Bytes::with_capacity(64);
    if !request.has(tag::SYMBOL) {
        put(&mut terms, tag::SYMBOL, "[N/A]");
    }
    echo(&mut terms, request, &ECHOED);
    echo(&mut terms, request, &LASTING_TERMS);
    let code = |tag| request.value(tag).first().copied();
    Order {
        name: request.value(tag::CL_ORD_ID).into(),
        labels: labels(request),
        terms,
        // Undisclosed.
        side: code(tag::SIDE).unwrap_or(b'7'),
        order_type: code(tag::ORD_TYPE).unwrap_or(0),
        quantity: request.quantity(tag::ORDER_QTY).filter(|&quantity| quantity != u32::MAX).unwrap_or(0),
        price: request.amount(tag::PRICE),
        ..Order::default()
    }
}

/// Refuses whatever would change how an order trades, and is not carried out.
pub(super) fn check_instructions(request: Fields) -> Result<(), Refusal> {
    for (tag, value) in request.iter() {
        let is_honoured = match tag {
            // Not held, held, post-only, may cross, do not increase and do not reduce.
            tag::EXEC_INST => value.iter().all(|code| b" 156BEF".contains(code)),
            tag::MIN_QTY => request.quantity(tag) <= Some(1),
            tag::MAX_FLOOR | tag::MAX_SHOW => request.quantity(tag) >= request.quantity(tag::ORDER_QTY),
            tag::NO_ALLOCS | tag::NO_TRADING_SESSIONS | tag::NO_STIPULATIONS | tag::SETTL_TYPE => value == b"0",
            tag::EX_DESTINATION => value == COMP_ID.as_bytes(),
            tag::CURRENCY => value == b"USD",
            tag::PRICE_TYPE => value == b"2",
            tag::LOCATE_REQD | tag::FOREX_REQ => value == b"N",
            tag::EFFECTIVE_TIME | tag::EXPIRE_TIME | tag::SETTL_DATE => false,
            tag::CASH_ORDER_QTY | tag::ORDER_PERCENT | tag::LEG_PRICE => false,
            tag::PEG_OFFSET_VALUE | tag::DISCRETION_INST | tag::DISCRETION_OFFSET_VALUE => false,
            tag::TARGET_STRATEGY | tag::PARTICIPATION_RATE => false,
            _ => true,
        };
        if !is_honoured {
            return Err(unsupported_tag(tag));
        }
    }
    Ok(())
}

pub(super) fn needed<T>(value: Option<T>, name: &str) -> Result<T, Refusal> {
    value.ok_or_else(|| Refusal { reason: Reason::Malformed, text: format!("this order needs {name}") })
}

pub fn is_post_only(fields: Fields) -> bool {
    fields.value(tag::EXEC_INST).contains(&b'6')
}

fn side_of(fields: Fields, tag: u32) -> Result<Side, Refusal> {
    match fields.value(tag) {
        b"1" => Ok(Side::Buy),
        b"2" => Ok(Side::Sell),
        _ => Err(unsupported("a side must be 1 to buy or 2 to sell")),
    }
}

/// How an order is to trade.
struct Handling {
    order_type: OrderType,
    time_in_force: TimeInForce,
    terms: Vec<OrderTerm>,
}

fn handling(request: Fields) -> Result<Handling, Refusal> {
    check_instructions(request)?;
    let (order_type, is_stop) = match request.value(tag::ORD_TYPE) {
        b"1" => (OrderType::Market, false),
        b"2" => (OrderType::Limit, false),
        b"3" => (OrderType::Market, true),
        b"4" => (OrderType::Limit, true),
        _ => return Err(unsupported("OrdType must be market, limit, stop or stop limit")),
    };
    let is_given = |tag| request.price(tag).is_some_and(|price| price != 0);
    if order_type == OrderType::Market && is_given(tag::PRICE) {
        return Err(unsupported("only a limit or stop limit order has a Price"));
    }
    let mut terms = Vec::new();
    if is_stop {
        terms.push(OrderTerm::stop(needed(request.price(tag::STOP_PX), "StopPx")?));
    } else if is_given(tag::STOP_PX) {
        return Err(unsupported("only a stop order has a StopPx"));
    }
    let duration = request.value(tag::TIME_IN_FORCE);
    let time_in_force = match duration {
        b"" | b"0" | b"1" | b"6" => TimeInForce::Day,
        b"3" => TimeInForce::Ioc,
        b"4" => TimeInForce::Fok,
        _ => return Err(unsupported("TimeInForce must be day, GTC, IOC, FOK or GTD")),
    };
    match (duration, request.number(tag::EXPIRE_DATE).ok()) {
        (b"6", date) => terms.push(OrderTerm::gtd(needed(date, "ExpireDate")? as u32)),
        (_, Some(_)) => return Err(unsupported("only a GTD order has an ExpireDate")),
        (b"1", None) => terms.push(OrderTerm::GTC),
        _ => {}
    }
    if is_post_only(request) {
        terms.push(OrderTerm::POST_ONLY);
    }
    Ok(Handling { order_type, time_in_force, terms })
}

impl Desk<'_> {
    pub(super) fn new_order(&self, request: Fields) -> Result<Decision, Fault> {
        let is_multileg = request.kind() == "AB";
        let instrument = if is_multileg { tag::NO_LEGS } else { tag::SYMBOL };
        request.require(&[tag::CL_ORD_ID, instrument, tag::SIDE, tag::TRANSACT_TIME, tag::ORD_TYPE])?;
        match self.ledger.named(request.value(tag::CL_ORD_ID)) {
            Some(known) if self.is_repeat_of(request, known) => {
                return Ok(answer(known.report(ExecType::Status, self.now_ns)));
            }
            Some(known) if !known.is_of_the_past => {
                // With the state of the order that has the name, which this does not change.
                let known = Order { name: request.value(tag::CL_ORD_ID).into(), ..known.clone() };
                return Ok(answer(rejection(&known, Reason::DuplicateId, Reason::DuplicateId.word(), self.now_ns)));
            }
            _ => {}
        }
        let mut order = Order { id: ids::next_order_id(), ..described(request) };
        let command = if is_multileg { self.net_order(request, &mut order) } else { self.single(request, &mut order) };
        Ok(match command {
            Ok(command) => {
                let pending = Pending::new(&command, order.id, Ask::New);
                Decision::Send(Some(order), pending, command)
            }
            Err(refusal) => {
                order.status = Status::Rejected;
                let report = rejection(&order, refusal.reason, &refusal.text, self.now_ns);
                Decision::Refuse(order, report)
            }
        })
    }

    /// Whether a request is the order that has its ClOrdID, sent again. A reset frees a ClOrdID for a new order.
    fn is_repeat_of(&self, request: Fields, known: &Order) -> bool {
        if !known.is_of_the_past {
            return request.may_be_repeat();
        }
        let given = described(request);
        let has_same_terms = given.quantity == known.quantity && given.price.unwrap_or(0) == known.price.unwrap_or(0);
        let may_have_changed = !known.other_names.is_empty();
        self.may_have_had(request) && self.describes(request, known, false) && (has_same_terms || may_have_changed)
    }

    fn single(&self, request: Fields, order: &mut Order) -> Result<Bytes, Refusal> {
        let Handling { order_type, time_in_force, terms } = handling(request)?;
        order.member = self.member(request)?;
        order.series = self.series(request, &INSTRUMENT)?.id;
        let command = NewOrder {
            member: order.member,
            id: order.id,
            series: order.series,
            side: side_of(request, tag::SIDE)?,
            order_type,
            time_in_force,
            price: if order_type == OrderType::Limit { needed(request.price(tag::PRICE), "a Price")? } else { 0 },
            size: needed(request.quantity(tag::ORDER_QTY), "OrderQty")?,
            ..Default::default()
        };
        order.price = order.price.filter(|_| order_type == OrderType::Limit);
        Ok(if terms.is_empty() { encoded(command, &[]) } else { encoded(SpecialOrder::from(command), &terms) })
    }

    fn net_order(&self, request: Fields, order: &mut Order) -> Result<Bytes, Refusal> {
        let Handling { order_type, terms, .. } = handling(request)?;
        if !terms.is_empty() {
            return Err(unsupported("a multileg order trades at once or is cancelled"));
        }
        order.member = self.member(request)?;
        let side = if request.value(tag::SIDE) == b"B" { Side::Buy } else { side_of(request, tag::SIDE)? };
        let units = needed(request.quantity(tag::ORDER_QTY), "OrderQty")?;
        let mut legs = Vec::new();
        for leg in request.group(tag::NO_LEGS).take(MAX_LEGS + 1) {
            check_instructions(leg)?;
            let series = self.series(leg, &LEG)?;
            let ratio = leg.quantity(tag::LEG_RATIO_QTY).unwrap_or(1);
            let size = ratio.saturating_mul(units);
            if leg.quantity(tag::LEG_QTY).is_some_and(|given| given != size) {
                return Err(unsupported("LegQty must be LegRatioQty times OrderQty"));
            }
            // Selling the package turns every leg around, and its price into a credit.
            let own = side_of(leg, tag::LEG_SIDE)?;
            let side = if side == Side::Buy { own } else { own.opposite() };
            legs.push(NetLeg { series: series.id, ratio, side });
            let symbol = Some(series.symbol);
            let is_buy = side == Side::Buy;
            order.legs.push(Leg { series: series.id, symbol, is_buy, size, fills: Fills::default() });
        }
        let net_price = match order_type {
            OrderType::Market => i64::MAX,
            OrderType::Limit => {
                needed(request.get(tag::PRICE), "a Price")?;
                order.price.ok_or(Reason::BadPrice)? * side.sign()
            }
        };
        Ok(encoded(NetOrder { member: order.member, request: 0, id: order.id, units, net_price }, &legs))
    }
}
