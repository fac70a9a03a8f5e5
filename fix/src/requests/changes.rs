//! OrderCancelRequest, OrderCancelReplaceRequest and OrderMassCancelRequest.

use super::orders::{check_instructions, is_post_only, needed};
use super::{Decision, Desk, Refusal, answer, encoded, labels_after, send, send_in_turn, unsupported};
use crate::body::{Bytes, echo};
use crate::instrument::{self, ECHOED, INSTRUMENT};
use crate::message::{self, Fault, Fields};
use crate::order::{ExecType, Order};
use crate::pending::{Ask, MassCancel, cancel_reject};
use crate::tag;
use ante_core::wire::*;

/// FIX's CxlRejReason.
const TOO_LATE: u8 = 0;
const UNKNOWN_ORDER: u8 = 1;
const DUPLICATE: u8 = 6;
const OTHER: u8 = 99;

/// A term that a replace leaves out stays as it is. One that it gives must be the order's.
fn check_terms_stay(request: Fields, order: &Order) -> Result<(), Refusal> {
    let own = message::Message::parse(&order.terms);
    let own = own.fields();
    let stays = |tag, absent: &[u8]| request.get(tag).is_none_or(|given| given == own.get(tag).unwrap_or(absent));
    let has_same_stop = request.price(tag::STOP_PX).is_none_or(|stop| stop == own.price(tag::STOP_PX).unwrap_or(0));
    let has_same_handling = !request.has(tag::EXEC_INST) || is_post_only(request) == is_post_only(own);
    if !(stays(tag::TIME_IN_FORCE, b"0") && stays(tag::EXPIRE_DATE, b"") && has_same_stop && has_same_handling) {
        return Err(unsupported("a replace cannot change TimeInForce, ExpireDate, StopPx or post-only"));
    }
    match request.value(tag::ORD_TYPE) {
        b"2" => Ok(()),
        b"4" if order.order_type == b'4' => Ok(()),
        _ => Err(unsupported("a replace must give a limit order")),
    }
}

impl Desk<'_> {
    pub(super) fn change(&self, request: Fields) -> Result<Decision, Fault> {
        let is_replace = request.kind() == "G";
        request.require(&[tag::CL_ORD_ID, tag::ORIG_CL_ORD_ID, tag::SIDE, tag::TRANSACT_TIME])?;
        if is_replace {
            request.required(tag::ORD_TYPE)?;
        }
        let name = request.value(tag::CL_ORD_ID);
        let original = request.value(tag::ORIG_CL_ORD_ID);
        let order = self.ledger.meant_by(original);
        let namesake = self.ledger.named(name);
        // Since a reset, the ClOrdID may have been used again for another order.
        let is_same_request = |known: &&Order| !known.is_of_the_past || order.is_some_and(|order| order.id == known.id);
        if let Some(known) = namesake.filter(is_same_request).filter(|_| request.may_be_repeat()) {
            return Ok(answer(known.report(ExecType::Status, self.now_ns)));
        }
        let Some(order) = order else {
            return Ok(answer(cancel_reject(None, [name, original], is_replace, UNKNOWN_ORDER, "unknown-order")));
        };
        let refuse = |code, text: &str| {
            Decision::RefuseChange(order.id, cancel_reject(Some(order), [name, &order.name], is_replace, code, text))
        };
        Ok(if order.is_changing {
            Decision::Wait
        } else if namesake.is_some_and(|known| !known.is_of_the_past) {
            refuse(DUPLICATE, Reason::DuplicateId.word())
        } else if !order.is_live() {
            refuse(TOO_LATE, "the order is done")
        } else if !self.describes(request, order, is_replace) {
            refuse(OTHER, "the side and symbol must be the order's")
        } else if is_replace {
            self.replace(request, order).unwrap_or_else(|refusal| refuse(OTHER, &refusal.text))
        } else {
            send(cancel(order), order.id, Ask::Cancel { name: name.into() })
        })
    }

    /// A cancel is refused only if it is clearly meant for another order.
    pub(super) fn describes(&self, request: Fields, order: &Order, is_replace: bool) -> bool {
        let is_same_series = match instrument::series(request, &INSTRUMENT, self.directory) {
            Ok(series) => series.id == order.series || !order.legs.is_empty(),
            Err(_) if !is_replace || !request.has(tag::SYMBOL) => true,
            Err(_) => {
                let own = self.directory.by_id(order.series);
                let is_own_root =
                    own.is_some_and(|own| own.symbol.root.as_str().eq_ignore_ascii_case(request.text(tag::SYMBOL)));
                is_own_root && instrument::is_bare_root(request)
            }
        };
        is_same_series && request.value(tag::SIDE) == [order.side]
    }

    fn replace(&self, request: Fields, order: &Order) -> Result<Decision, Refusal> {
        check_instructions(request)?;
        check_terms_stay(request, order)?;
        let labels = Some(labels_after(request, &order.labels));
        let is_other_account = request.get(tag::ACCOUNT).is_some_and(|account| account != order.labels.account);
        if is_other_account && ![0, order.member].contains(&self.member(request)?) {
            return Err(unsupported("a replace cannot move an order to another member"));
        }
        let quantity = needed(request.quantity(tag::ORDER_QTY), "OrderQty")?;
        let price = needed(request.price(tag::PRICE), "a Price")?;
        let command = match quantity.saturating_sub(order.fills.size) {
            0 if quantity == 0 => return Err(Reason::BadSize.into()),
            0 => cancel(order),
            // A fill may be on its way to us, so the venue is told which open size this was worked out from.
            size => {
                let Order { member, id, .. } = *order;
                let open_was = order.leaves();
                encoded(Replace { member, id, price, size, open_was, ..Default::default() }, &[])
            }
        };
        Ok(send(command, order.id, Ask::Replace { name: request.value(tag::CL_ORD_ID).into(), quantity, labels }))
    }

    pub(super) fn mass_cancel(&self, request: Fields) -> Result<Decision, Fault> {
        request.require(&[tag::CL_ORD_ID, tag::MASS_CANCEL_REQUEST_TYPE, tag::TRANSACT_TIME])?;
        let mut ask = MassCancel {
            name: request.value(tag::CL_ORD_ID).into(),
            kind: request.value(tag::MASS_CANCEL_REQUEST_TYPE).into(),
            echo: Bytes::new(),
        };
        echo(&mut ask.echo, request, &ECHOED);
        echo(&mut ask.echo, request, &[tag::UNDERLYING_SYMBOL]);
        if self.may_have_had(request) && self.ledger.has_carried_out(&ask.identity()) {
            return Ok(answer(ask.accepted()));
        }
        if self.may_have_had(request) && !self.ledger.pending.is_empty() {
            return Ok(Decision::Wait);
        }
        let scope = match &ask.kind[..] {
            _ if request.has(tag::SIDE) => Err((0, "a mass cancel cannot be for one side")),
            b"1" => self.series(request, &INSTRUMENT).map(|series| (0, series.id)).map_err(|reason| (1, reason.word())),
            b"2" => instrument::class(request, self.directory).map(|class| (class, 0)).ok_or((2, "unknown class")),
            b"7" => Ok((0, 0)),
            _ => Err((0, "a mass cancel is for a series, an underlying, or all orders")),
        };
        Ok(match (scope, self.members_to_cancel(request, |_| true)) {
            (Err((code, text)), _) => answer(ask.refused(code, text)),
            (_, Err(refusal)) => answer(ask.refused(OTHER, &refusal.text)),
            (Ok((class, series)), Ok(members)) => {
                let command = |member| encoded(CancelAll { member, request: 0, class, series }, &[]);
                send_in_turn(members.into_iter().map(command).collect(), Ask::MassCancel(ask))
            }
        })
    }
}

fn cancel(order: &Order) -> Bytes {
    encoded(Cancel { member: order.member, request: 0, id: order.id }, &[])
}
