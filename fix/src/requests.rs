//! From a FIX request to the venue's command.

use crate::instrument::{Directory, INSTRUMENT, LEG};
use crate::message::{Body, Fault, Fields};
use crate::orders::{FIRST_ID, Fills, Leg, Order, Orders, Pending};
use crate::tag;
use ante_core::wire::*;

const SIDES: [(&str, Side); 2] = [("1", Side::Buy), ("2", Side::Sell)];
const ORDER_TYPES: [(&str, OrderType); 2] = [("1", OrderType::Market), ("2", OrderType::Limit)];
const ECHOED: [u32; 8] = [
    tag::ACCOUNT,
    tag::SYMBOL,
    tag::CFI_CODE,
    tag::MATURITY_DATE,
    tag::STRIKE_PRICE,
    tag::SIDE,
    tag::ORD_TYPE,
    tag::TIME_IN_FORCE,
];

/// Deciding on one changes nothing. [`Orders::note`] does that, from what the log keeps.
pub enum Decision {
    /// The command, encoded.
    Send(Vec<u8>),
    Answer(Body),
}

fn send<M: Message>(command: M, entries: &[M::Entry]) -> Decision {
    let mut bytes = Vec::new();
    // One more than the venue takes, so that it is the venue that refuses.
    command.encode(&entries[..entries.len().min(MAX_ENTRIES + 1)], &mut bytes);
    Decision::Send(bytes)
}

/// An order as the request gives it, not yet known to the venue.
fn described(request: &Fields) -> Order {
    let echo = ECHOED
        .into_iter()
        .filter_map(|tag| Some((tag, request.peek(tag).or((tag == tag::SYMBOL).then_some("[N/A]"))?.to_string())));
    Order {
        names: vec![request.peek(tag::CL_ORD_ID).unwrap_or("").into()],
        echo: Fields(echo.collect()),
        quantity: request.quantity(tag::ORDER_QTY).ok().filter(|&quantity| quantity != u32::MAX).unwrap_or(0),
        price: request.amount(tag::PRICE).ok(),
        status: '8',
        ..Order::default()
    }
}

pub fn cancel_reject(
    order: Option<&Order>,
    [name, original]: [&str; 2],
    is_replace: bool,
    reason: u8,
    text: &str,
) -> Body {
    let body = Body::new("9").with(tag::ORDER_ID, order.map_or("NONE".into(), |order| order.id.to_string()));
    let body = body
        .with(tag::CL_ORD_ID, name)
        .with(tag::ORIG_CL_ORD_ID, original)
        .with(tag::ORD_STATUS, order.map_or('8', |order| order.status));
    body.with(tag::CXL_REJ_RESPONSE_TO, 1 + u8::from(is_replace))
        .with(tag::CXL_REJ_REASON, reason)
        .with(tag::TEXT, text)
}

pub fn mass_cancel_report(name: &str, kind: &str, refusal: Option<(u8, &str)>) -> Body {
    let body =
        Body::new("r").with(tag::CL_ORD_ID, name).with(tag::ORDER_ID, name).with(tag::MASS_CANCEL_REQUEST_TYPE, kind);
    match refusal {
        Some((reason, text)) => {
            body.with(tag::MASS_CANCEL_RESPONSE, 0).with(tag::MASS_CANCEL_REJECT_REASON, reason).with(tag::TEXT, text)
        }
        None => body.with(tag::MASS_CANCEL_RESPONSE, kind),
    }
}

impl Orders {
    /// `None` for a type of message that is not supported.
    pub fn decide(&self, request: &Fields, directory: &Directory, now_ns: u64) -> Result<Option<Decision>, Fault> {
        Ok(Some(match request.required(tag::MSG_TYPE)? {
            kind @ ("D" | "AB") => self.new_order(request, kind == "AB", directory, now_ns)?,
            kind @ ("F" | "G") => self.change(request, kind == "G")?,
            "H" => self.status(request, now_ns)?,
            "q" => mass_cancel(request, directory)?,
            "i" => mass_quote(request, directory)?,
            "Z" => {
                request.required(tag::QUOTE_ID).and(request.choice(tag::QUOTE_CANCEL_TYPE, &[("4", ())]))?;
                send(Purge { member: directory.member(request)?, ..Default::default() }, &[])
            }
            _ => return Ok(None),
        }))
    }

    fn new_order(
        &self,
        request: &Fields,
        is_multileg: bool,
        directory: &Directory,
        now_ns: u64,
    ) -> Result<Decision, Fault> {
        let (name, id, member) =
            (request.required(tag::CL_ORD_ID)?, FIRST_ID + self.count + 1, directory.member(request)?);
        let side = if is_multileg && request.peek(tag::SIDE) == Some("B") {
            Side::Buy
        } else {
            request.choice(tag::SIDE, &SIDES)?
        };
        request.time(tag::TRANSACT_TIME)?;
        // Ignored, a post-only order would take the very liquidity that it asks not to.
        if request.peek(tag::EXEC_INST).is_some_and(|instructions| instructions.split(' ').any(|one| one == "6")) {
            return Err(Fault::out_of_range(tag::EXEC_INST));
        }
        let (order_type, size) = (request.choice(tag::ORD_TYPE, &ORDER_TYPES)?, request.quantity(tag::ORDER_QTY)?);
        let durations = [("0", TimeInForce::Day), ("3", TimeInForce::Ioc), ("4", TimeInForce::Fok)];
        let time_in_force = request
            .optional(tag::TIME_IN_FORCE)?
            .map_or(Ok(TimeInForce::Day), |_| request.choice(tag::TIME_IN_FORCE, &durations))?;
        let is_limit = order_type == OrderType::Limit;
        let command = if is_multileg {
            // Selling the package turns every leg around, and its price into a credit.
            let leg = |leg: &Fields| {
                let (own, series) = (leg.choice(tag::LEG_SIDE, &SIDES)?, directory.series(leg, LEG)?);
                let ratio = leg.optional(tag::LEG_RATIO_QTY)?.map_or(Ok(1), |_| leg.quantity(tag::LEG_RATIO_QTY))?;
                Ok(NetLeg { series, ratio, side: if side == Side::Buy { own } else { own.opposite() } })
            };
            let legs: Vec<NetLeg> =
                request.group(tag::NO_LEGS, tag::LEG_SYMBOL)?.iter().map(leg).collect::<Result<_, _>>()?;
            let net_price = if is_limit { request.amount(tag::PRICE)? * side.sign() } else { i64::MAX };
            send(NetOrder { member, request: 0, id, units: size, net_price }, &legs)
        } else {
            let (series, price) =
                (directory.series(request, INSTRUMENT)?, if is_limit { request.price(tag::PRICE)? } else { 0 });
            send(
                NewOrder { member, id, series, side, order_type, time_in_force, price, size, ..Default::default() },
                &[],
            )
        };
        Ok(match self.named(name) {
            // Its sender is not sure that we had it.
            Some(known) if request.is_set(tag::POSS_RESEND) => {
                Decision::Answer(known.report('I', now_ns).with(tag::EXEC_ID, 0))
            }
            Some(_) => {
                let rejection = described(request)
                    .report('8', now_ns)
                    .with(tag::ORD_REJ_REASON, 6)
                    .with(tag::TEXT, Reason::DuplicateId);
                Decision::Answer(rejection.with(tag::EXEC_ID, format!("D{now_ns}")))
            }
            None => command,
        })
    }

    fn change(&self, request: &Fields, is_replace: bool) -> Result<Decision, Fault> {
        let names = [request.required(tag::CL_ORD_ID)?, request.required(tag::ORIG_CL_ORD_ID)?];
        request.required(tag::SIDE).and(request.time(tag::TRANSACT_TIME))?;
        let terms = is_replace
            .then(|| {
                Ok((
                    request.choice(tag::ORD_TYPE, &ORDER_TYPES[1..])?,
                    request.quantity(tag::ORDER_QTY)?,
                    request.price(tag::PRICE)?,
                ))
            })
            .transpose()?;
        let found = self.named(names[1]);
        let refuse = |reason, text| Ok(Decision::Answer(cancel_reject(found, names, is_replace, reason, text)));
        let Some(order @ &Order { id, member, .. }) = found else { return refuse(1, "unknown-order") };
        let differs = |tag| request.peek(tag).is_some_and(|value| order.echo.peek(tag).is_some_and(|own| own != value));
        match terms {
            _ if !order.is_live() => refuse(0, "the order is done"),
            _ if order.is_changing => refuse(3, "a cancel or replace is already pending"),
            _ if self.by_name.contains_key(names[0]) => refuse(6, "duplicate-id"),
            _ if differs(tag::SIDE) || (is_replace && differs(tag::SYMBOL)) => {
                refuse(99, "the side and symbol must be the order's")
            }
            Some((_, quantity, _)) if quantity <= order.fills.size => {
                refuse(99, "OrderQty is the total, and must be more than has filled")
            }
            // A fill may be on its way to us, so the venue is told which open size this was worked out from.
            Some((_, quantity, price)) => {
                let (size, open_was) = (quantity - order.fills.size, order.quantity - order.fills.size);
                Ok(send(Replace { member, id, price, size, open_was, ..Default::default() }, &[]))
            }
            None => Ok(send(Cancel { member, request: 0, id }, &[])),
        }
    }

    fn status(&self, request: &Fields, now_ns: u64) -> Result<Decision, Fault> {
        request.choice(tag::SIDE, &[("1", ()), ("2", ()), ("B", ())])?;
        let unknown = || {
            described(request).report('I', now_ns).with(tag::ORD_REJ_REASON, 5).with(tag::TEXT, Reason::UnknownOrder)
        };
        let report =
            self.named(request.required(tag::CL_ORD_ID)?).map_or_else(unknown, |order| order.report('I', now_ns));
        Ok(Decision::Answer(
            report
                .with(tag::EXEC_ID, 0)
                .with(tag::ORD_STATUS_REQ_ID, request.optional(tag::ORD_STATUS_REQ_ID)?.unwrap_or("")),
        ))
    }

    /// Notes that `command`, with its request number, is being sent for `request`.
    pub fn note(&mut self, request: &Fields, command: &[u8]) {
        let text = |tag| request.peek(tag).unwrap_or("").to_string();
        let (name, header) = (text(tag::CL_ORD_ID), CommandHeader::of(command));
        let mut open = |id, legs| {
            self.count += 1;
            self.by_name.insert(name.clone(), id);
            self.by_id.insert(id, Order { id, member: header.member, legs, status: 'A', ..described(request) });
            Pending::New(id)
        };
        let pending = match Command::parse(command) {
            Some(Command::NewOrder(order)) => open(order.id, Vec::new()),
            Some(Command::NetOrder(order, legs)) => {
                let leg = |leg: &NetLeg| Leg {
                    series: leg.series,
                    side: leg.side,
                    size: leg.ratio.saturating_mul(order.units),
                    fills: Fills::default(),
                };
                open(order.id, legs.iter().map(leg).collect())
            }
            Some(Command::Cancel(&Cancel { id, .. })) => Pending::Cancel { id, name },
            Some(Command::Replace(&Replace { id, price, .. })) => {
                Pending::Replace { id, name, price, quantity: request.quantity(tag::ORDER_QTY).unwrap_or(0) }
            }
            Some(Command::CancelAll(_)) => Pending::MassCancel { name, kind: text(tag::MASS_CANCEL_REQUEST_TYPE) },
            _ => Pending::Quotes {
                quote_id: text(tag::QUOTE_ID),
                status: if header.command == Purge::TYPE { 4 } else { 0 },
            },
        };
        if let Pending::Cancel { id, .. } | Pending::Replace { id, .. } = pending {
            self.by_id.entry(id).and_modify(|order| order.is_changing = true);
        }
        self.pending.insert(header.request, pending);
    }
}

fn mass_cancel(request: &Fields, directory: &Directory) -> Result<Decision, Fault> {
    let (name, member) = (request.required(tag::CL_ORD_ID)?, directory.member(request)?);
    request.time(tag::TRANSACT_TIME)?;
    let kind =
        request.choice(tag::MASS_CANCEL_REQUEST_TYPE, &["1", "2", "3", "4", "5", "6", "7"].map(|kind| (kind, kind)))?;
    let scope = match kind {
        _ if request.optional(tag::SIDE)?.is_some() => Err((0, "a mass cancel cannot be for one side")),
        "1" => {
            Some((0, directory.series(request, INSTRUMENT)?)).filter(|scope| scope.1 != 0).ok_or((1, "unknown-series"))
        }
        "2" => directory
            .class(request.required(tag::UNDERLYING_SYMBOL)?)
            .map(|class| (class, 0))
            .ok_or((2, "unknown class")),
        "7" => Ok((0, 0)),
        _ => Err((0, "a mass cancel is for a series, an underlying, or all orders")),
    };
    Ok(match scope {
        Ok((class, series)) => send(CancelAll { member, request: 0, class, series }, &[]),
        Err(refusal) => Decision::Answer(mass_cancel_report(name, kind, Some(refusal))),
    })
}

fn mass_quote(request: &Fields, directory: &Directory) -> Result<Decision, Fault> {
    request.required(tag::QUOTE_ID)?;
    let mut entries = Vec::new();
    for set in request.group(tag::NO_QUOTE_SETS, tag::QUOTE_SET_ID)? {
        for entry in set.group(tag::NO_QUOTE_ENTRIES, tag::QUOTE_ENTRY_ID)? {
            // A side with no price, or a size of zero, is empty.
            let side = |price, size| match entry.optional(price)?.map(|_| entry.quantity(size)).transpose()? {
                None | Some(0) => Ok((0, 0)),
                Some(size) => Ok((entry.price(price)?, size)),
            };
            let ((bid_price, bid_size), (ask_price, ask_size)) =
                (side(tag::BID_PX, tag::BID_SIZE)?, side(tag::OFFER_PX, tag::OFFER_SIZE)?);
            entries.push(QuoteEntry {
                series: directory.series(&entry, INSTRUMENT)?,
                bid_price,
                bid_size,
                ask_price,
                ask_size,
            });
        }
    }
    Ok(send(BulkQuote { member: directory.member(request)?, request: 0 }, &entries))
}
