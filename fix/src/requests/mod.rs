//! From a FIX request to the venue's commands, or to its answer. Deciding on one changes nothing.

mod changes;
mod orders;
mod quotes;
mod status;

pub use orders::described;

use crate::body::{Body, Bytes, echo, put};
use crate::directory::{Directory, Series};
use crate::instrument::{self, Tags};
use crate::ledger::Ledger;
use crate::message::{self, Fault, Fields};
use crate::order::{Labels, Order};
use crate::pending::{Ask, Pending};
use crate::tag;
use ante_core::wire::{MAX_ENTRIES, MemberInfo, Message, Reason};
use std::cell::Cell;

/// The labels other than Account and Parties.
const PLAIN_LABELS: [u32; 4] =
    [tag::POSITION_EFFECT, tag::SECONDARY_CL_ORD_ID, tag::ORDER_CAPACITY, tag::ORDER_RESTRICTIONS];

pub enum Decision {
    /// A command, with the order that it enters, if any.
    Send(Option<Order>, Pending, Bytes),
    /// A new order that is refused here, and the report of that.
    Refuse(Order, Body),
    /// The same for a cancel or replace, with the id of its order.
    RefuseChange(u64, Body),
    Answer(Vec<Body>),
    /// It depends on what the venue says to an earlier request.
    Wait,
}

/// Why a well-formed request is not carried out.
struct Refusal {
    reason: Reason,
    text: String,
}

impl From<Reason> for Refusal {
    fn from(reason: Reason) -> Self {
        Self { reason, text: reason.to_string() }
    }
}

fn unsupported(text: impl Into<String>) -> Refusal {
    Refusal { reason: Reason::Ineligible, text: text.into() }
}

fn unsupported_tag(tag: u32) -> Refusal {
    unsupported(format!("the instruction in tag {tag} is not supported"))
}

fn encoded<M: Message>(command: M, entries: &[M::Entry]) -> Bytes {
    // One more than the venue takes, so that it is the venue that refuses.
    let entries = &entries[..entries.len().min(MAX_ENTRIES + 1)];
    let mut bytes = Bytes::with_capacity(M::encoded_len(entries.len()));
    command.encode(entries, &mut bytes);
    bytes
}

fn send(command: Bytes, id: u64, ask: Ask) -> Decision {
    Decision::Send(None, Pending::new(&command, id, ask), command)
}

/// There must be at least one.
fn send_in_turn(mut commands: Vec<Bytes>, ask: Ask) -> Decision {
    let first = commands.remove(0);
    commands.reverse();
    Decision::Send(None, Pending { then: commands, ..Pending::new(&first, 0, ask) }, first)
}

fn answer(body: Body) -> Decision {
    Decision::Answer(vec![body])
}

/// A BusinessMessageReject.
pub fn business_reject(request: Fields, code: u8, text: &str) -> Body {
    let ids = [
        tag::CL_ORD_ID,
        tag::QUOTE_ID,
        tag::QUOTE_REQ_ID,
        tag::MASS_STATUS_REQ_ID,
        tag::MD_REQ_ID,
        tag::SECURITY_REQ_ID,
        tag::TRAD_SES_REQ_ID,
    ];
    Body::new("j")
        .with(tag::REF_SEQ_NUM, request.value(tag::MSG_SEQ_NUM))
        .with(tag::REF_MSG_TYPE, request.kind())
        .with(tag::BUSINESS_REJECT_REF_ID, ids.into_iter().find_map(|tag| request.get(tag)))
        .with(tag::BUSINESS_REJECT_REASON, code)
        .with(tag::TEXT, text)
}

fn labels(request: Fields) -> Labels {
    let mut others = Bytes::new();
    if request.group(tag::NO_PARTY_IDS).next().is_some() {
        echo(&mut others, request, &[tag::NO_PARTY_IDS]);
    }
    for party in request.group(tag::NO_PARTY_IDS) {
        echo(&mut others, party, &[tag::PARTY_ID, tag::PARTY_ID_SOURCE, tag::PARTY_ROLE]);
        put(&mut others, tag::NO_PARTY_SUB_IDS, party.get(tag::NO_PARTY_SUB_IDS));
        for part in party.group(tag::NO_PARTY_SUB_IDS) {
            echo(&mut others, part, &[tag::PARTY_SUB_ID, tag::PARTY_SUB_ID_TYPE]);
        }
    }
    echo(&mut others, request, &PLAIN_LABELS);
    Labels { account: request.value(tag::ACCOUNT).into(), others }
}

/// The labels that a replace gives, and those of `old` that it leaves out.
fn labels_after(request: Fields, old: &Labels) -> Labels {
    let mut new = labels(request);
    for (tag, value) in message::Message::parse(&old.others).fields().iter() {
        let replaced_by = if PLAIN_LABELS.contains(&tag) { tag } else { tag::NO_PARTY_IDS };
        if !request.has(replaced_by) {
            put(&mut new.others, tag, value);
        }
    }
    if new.account.is_empty() {
        new.account.clone_from(&old.account);
    }
    new
}

/// All that a decision depends on.
pub struct Desk<'a> {
    pub ledger: &'a Ledger,
    pub directory: &'a Directory,
    /// The login's own.
    pub members: &'a [MemberInfo],
    pub now_ns: u64,
    /// Whether the request had gone missing, and is the first to come with its MsgSeqNum.
    pub fills_gap: bool,
    /// Whether a series was not found, so that one listed since is worth looking for.
    pub has_missed: Cell<bool>,
}

impl Desk<'_> {
    pub fn decide(&self, request: Fields) -> Result<Decision, Fault> {
        match request.kind() {
            "D" | "AB" => self.new_order(request),
            "F" | "G" => self.change(request),
            "q" => self.mass_cancel(request),
            "H" => self.status(request),
            "AF" => self.mass_status(request),
            "S" | "i" | "Z" => self.quotes(request),
            _ => Ok(answer(business_reject(request, 3, "Unsupported Message Type"))),
        }
    }

    /// A resent message that fills a gap has PossDupFlag, but has certainly not come before.
    fn may_have_had(&self, request: Fields) -> bool {
        request.is_set(tag::POSS_RESEND) || (request.is_set(tag::POSS_DUP_FLAG) && !self.fills_gap)
    }

    fn series(&self, fields: Fields, tags: &Tags) -> Result<Series, Reason> {
        instrument::series(fields, tags, self.directory).inspect_err(|_| self.has_missed.set(true))
    }

    /// An Account that names one of the login's members chooses it. With one member, any Account is only a label.
    /// Zero is the first.
    fn member(&self, request: Fields) -> Result<u16, Refusal> {
        let Some(account) = request.get(tag::ACCOUNT).filter(|_| self.members.len() > 1) else { return Ok(0) };
        let named = self.members.iter().find(|member| member.name.as_str().as_bytes() == account);
        let unknown = || Refusal { reason: Reason::UnknownId, text: "Account is none of this login's members".into() };
        named.map(|member| member.member).ok_or_else(unknown)
    }

    /// Whom a request to cancel is for: with no Account, each member that `may_have` anything to cancel.
    fn members_to_cancel(&self, request: Fields, may_have: fn(&MemberInfo) -> bool) -> Result<Vec<u16>, Refusal> {
        let all: Vec<u16> = self.members.iter().filter(|member| may_have(member)).map(|member| member.member).collect();
        Ok(if request.has(tag::ACCOUNT) || all.is_empty() { vec![self.member(request)?] } else { all })
    }
}
