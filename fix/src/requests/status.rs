//! OrderStatusRequest and OrderMassStatusRequest.

use super::{Decision, Desk, answer, business_reject, described};
use crate::body::Body;
use crate::instrument::{self, INSTRUMENT};
use crate::message::{Fault, Fields};
use crate::order::{ExecType, Order, Status};
use crate::tag;
use ante_core::wire::Reason;

/// FIX's BusinessRejectReason.
const OTHER: u8 = 0;
const UNKNOWN_SECURITY: u8 = 2;

impl Desk<'_> {
    fn no_such_order(&self, request: Fields) -> Body {
        let report = Order { status: Status::Rejected, ..described(request) }.report(ExecType::Status, self.now_ns);
        report.with(tag::ORD_REJ_REASON, 5).with(tag::TEXT, Reason::UnknownOrder.word())
    }

    pub(super) fn status(&self, request: Fields) -> Result<Decision, Fault> {
        request.require(&[tag::CL_ORD_ID, tag::SIDE])?;
        let report = match self.ledger.meant_by(request.value(tag::CL_ORD_ID)) {
            Some(order) => order.report(ExecType::Status, self.now_ns),
            None => self.no_such_order(request),
        };
        Ok(answer(report.with(tag::ORD_STATUS_REQ_ID, request.value(tag::ORD_STATUS_REQ_ID))))
    }

    pub(super) fn mass_status(&self, request: Fields) -> Result<Decision, Fault> {
        let id = request.required(tag::MASS_STATUS_REQ_ID)?;
        let refuse = |code, text| Ok(answer(business_reject(request, code, text)));
        let (class, series) = match request.number(tag::MASS_STATUS_REQ_TYPE)? {
            1 => match self.series(request, &INSTRUMENT) {
                Ok(series) => (None, Some(series.id)),
                Err(reason) => return refuse(UNKNOWN_SECURITY, reason.word()),
            },
            2 => match instrument::class(request, self.directory) {
                None => return refuse(UNKNOWN_SECURITY, "unknown class"),
                class => (class, None),
            },
            7 => (None, None),
            _ => return refuse(OTHER, "a mass status is for a series, an underlying, or all orders"),
        };
        let member = self.member(request).unwrap_or(0);
        let is_wanted = |order: &Order| {
            let is_of_account = |account| account == order.labels.account || (member != 0 && member == order.member);
            series.is_none_or(|series| series == order.series)
                && (class.is_none() || class == self.directory.by_id(order.series).map(|series| series.class))
                && request.get(tag::SIDE).is_none_or(|side| side == [order.side])
                && request.get(tag::ACCOUNT).is_none_or(is_of_account)
        };
        let mut orders: Vec<_> =
            self.ledger.orders.iter().filter(|(_, order)| order.is_live() && is_wanted(order)).collect();
        orders.sort_unstable_by_key(|(key, _)| **key);
        let mut reports: Vec<Body> =
            orders.iter().map(|(_, order)| order.report(ExecType::Status, self.now_ns)).collect();
        if orders.is_empty() {
            reports.push(self.no_such_order(request));
        }
        let count = reports.len();
        let numbered = reports.into_iter().zip(1..).map(|(report, number)| {
            let report = report.with(tag::MASS_STATUS_REQ_ID, id).with(tag::TOT_NUM_REPORTS, orders.len());
            report.with(tag::LAST_RPT_REQUESTED, number == count)
        });
        Ok(Decision::Answer(numbered.collect()))
    }
}
