//! A request that the venue has yet to answer, and the answers that are not ExecutionReports.

use crate::body::{Body, Bytes};
use crate::order::{Labels, Order};
use crate::{ids, tag};
use ante_core::Symbol;
use ante_core::wire::{CommandHeader, Message, NewOrder, Reason, SpecialOrder};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pending {
    /// The type of the command that is at the venue.
    pub command: u8,
    /// Zero, except in a log of version 1.
    pub request: u64,
    /// The order's, or zero.
    pub id: u64,
    pub route: Bytes,
    pub ask: Ask,
    /// The request's other commands, last first. Each is sent when the one before it is accepted.
    pub then: Vec<Bytes>,
    /// Whether one of its commands has been accepted already.
    pub is_begun: bool,
    /// How many commands the session had sent before this one.
    pub place: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Ask {
    New,
    Cancel {
        name: Bytes,
    },
    /// Its command is a cancel if `quantity` leaves nothing open.
    Replace {
        name: Bytes,
        quantity: u32,
        labels: Option<Labels>,
    },
    MassCancel(MassCancel),
    Quotes(Quotes),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MassCancel {
    pub name: Bytes,
    pub kind: Bytes,
    /// The instrument or underlying, encoded.
    pub echo: Bytes,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Quotes {
    pub id: Bytes,
    /// Whether it is answered by a QuoteStatusReport, rather than a MassQuoteAcknowledgement.
    pub is_single: bool,
    /// The fields that its answer repeats, encoded.
    pub echo: Bytes,
    pub labels: Labels,
    /// The QuoteStatus that says that it was carried out.
    pub status: u8,
    /// Whether only a refusal is to be told of.
    pub is_quiet: bool,
    pub entries: Vec<QuotedSeries>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QuotedSeries {
    pub series: u32,
    pub symbol: Symbol,
    pub entry_id: Bytes,
}

/// The code that FIX has for the venue's reason, or else 99, which is Other.
pub fn code_for(reason: Reason, codes: &[(Reason, u8)]) -> u8 {
    codes.iter().find(|code| code.0 == reason).map_or(99, |code| code.1)
}

impl Pending {
    pub fn new(command: &[u8], id: u64, ask: Ask) -> Self {
        let CommandHeader { command, request, .. } = CommandHeader::of(command);
        Self { command, request, id, route: Bytes::new(), ask, then: Vec::new(), is_begun: false, place: 0 }
    }

    /// Whether an answer is to this, and not to another connection of the login.
    pub fn is_answered_by(&self, command: u8, request: u64, id: Option<u64>) -> bool {
        if request != 0 || self.request != 0 {
            return request == self.request;
        }
        let is_same_type = command == self.command || (command, self.command) == (NewOrder::TYPE, SpecialOrder::TYPE);
        is_same_type && id.is_none_or(|id| id == self.id)
    }
}

/// An OrderCancelReject.
pub fn cancel_reject(
    order: Option<&Order>,
    [name, original]: [&[u8]; 2],
    is_replace: bool,
    code: u8,
    text: &str,
) -> Body {
    let body = Body::new("9");
    let body = match order {
        Some(order) => order.with_order_id(body).with(tag::ACCOUNT, &order.labels.account),
        None => body.with(tag::ORDER_ID, "NONE"),
    };
    body.with(tag::CL_ORD_ID, name)
        .with(tag::ORIG_CL_ORD_ID, original)
        .with(tag::ORD_STATUS, order.map_or('8', Order::status_code))
        .with(tag::CXL_REJ_RESPONSE_TO, 1 + u8::from(is_replace))
        .with(tag::CXL_REJ_REASON, code)
        .with(tag::TEXT, text)
}

impl MassCancel {
    /// What it has in common with a repeat of it, and with no other request.
    pub fn identity(&self) -> Bytes {
        [b"q", &self.name[..]].concat()
    }

    fn report(&self, response: &[u8]) -> Body {
        Body::new("r")
            .with(tag::CL_ORD_ID, &self.name)
            .with(tag::ORDER_ID, ids::next_order_id())
            .with(tag::MASS_CANCEL_REQUEST_TYPE, &self.kind)
            .with(tag::MASS_CANCEL_RESPONSE, response)
            .with_all(&self.echo)
    }

    pub fn accepted(&self) -> Body {
        self.report(&self.kind)
    }

    pub fn refused(&self, code: u8, text: &str) -> Body {
        self.report(b"0").with(tag::MASS_CANCEL_REJECT_REASON, code).with(tag::TEXT, text)
    }
}

impl Quotes {
    /// As [`MassCancel::identity`]. A QuoteCancel often has the QuoteID of the quote that it cancels.
    pub fn identity(&self) -> Bytes {
        [&[self.status], &self.id[..]].concat()
    }

    fn answer(&self, status: u8) -> Body {
        Body::new(if self.is_single { "AI" } else { "b" })
            .with(tag::QUOTE_ID, &self.id)
            .with(tag::QUOTE_STATUS, status)
            .with(tag::ACCOUNT, &self.labels.account)
            .with_all(&self.echo)
    }

    pub fn accepted(&self) -> Body {
        self.answer(self.status)
    }

    pub fn refused(&self, reason: Reason, text: &str) -> Body {
        let codes = [
            (Reason::UnknownSeries, 1),
            (Reason::NotOpen, 2),
            (Reason::Expired, 4),
            (Reason::BadPrice, 8),
            (Reason::NotPermitted, 9),
        ];
        let code = (!self.is_single).then(|| code_for(reason, &codes));
        self.answer(5).with(tag::QUOTE_REJECT_REASON, code).with(tag::TEXT, text)
    }
}
