//! FIX's tag=value framing, and a received message's fields. Values are bytes, in whatever encoding their sender chose.

use crate::dictionary::DICTIONARY;
use crate::{tag, time};
use ante_core::parse_dollars;

pub const SOH: u8 = 1;
const START: &[u8] = b"8=FIX";
const TRAILER: &[u8] = b"\x0110=";
/// BeginString and BodyLength lie within this many bytes.
const PREAMBLE_BYTES: usize = 40;
const CHECKSUM_BYTES: usize = 7;
pub const MAX_BODY_BYTES: usize = 65_536;
const UNITS_PER_DOLLAR: i64 = 10_000;

/// FIX's SessionRejectReason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    InvalidTag = 0,
    Missing = 1,
    NotOfThisMessage = 2,
    Empty = 4,
    OutOfRange = 5,
    BadFormat = 6,
    CompId = 9,
    SendingTime = 10,
    InvalidType = 11,
    Repeated = 13,
    OutOfOrder = 14,
    GroupOutOfOrder = 15,
    GroupCount = 16,
}

impl Cause {
    pub fn at(self, tag: u32) -> Fault {
        Fault { tag: Some(tag.into()), cause: self }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::InvalidTag => "Invalid tag number",
            Self::Missing => "Required tag missing",
            Self::NotOfThisMessage => "Tag not defined for this message type",
            Self::Empty => "Tag specified without a value",
            Self::OutOfRange => "Value is incorrect (out of range) for this tag",
            Self::BadFormat => "Incorrect data format for value",
            Self::CompId => "CompID problem",
            Self::SendingTime => "SendingTime accuracy problem",
            Self::InvalidType => "Invalid MsgType",
            Self::Repeated => "Tag appears more than once",
            Self::OutOfOrder => "Tag specified out of required order",
            Self::GroupOutOfOrder => "Repeating group fields out of order",
            Self::GroupCount => "Incorrect NumInGroup count for repeating group",
        }
    }
}

/// What a session-level Reject says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub tag: Option<i64>,
    pub cause: Cause,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Framing {
    Incomplete,
    /// This many bytes are to be ignored, as the standard asks.
    Garbled(usize),
    TooLong,
    Whole(usize),
}

/// The CheckSum field that ends a message which starts with `bytes`.
pub fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let sum = bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    [b'1', b'0', b'=', b'0' + sum / 100, b'0' + sum / 10 % 10, b'0' + sum % 10, SOH]
}

/// A number with no sign, small enough that adding to it cannot overflow.
pub fn digits(text: &[u8]) -> Option<u64> {
    let push = |number: u64, &byte: &u8| {
        (byte.is_ascii_digit() && number < 1 << 59).then(|| number * 10 + u64::from(byte - b'0'))
    };
    text.iter().try_fold(0, push).filter(|_| !text.is_empty())
}

fn skip_to_next_start(bytes: &[u8]) -> Framing {
    let restarts = |&at: &usize| bytes[at..].starts_with(START) || START.starts_with(&bytes[at..]);
    Framing::Garbled((1..=bytes.len()).find(restarts).unwrap_or(bytes.len()))
}

/// A message whose body does not end in the right CheckSum runs on to the next CheckSum that there is.
fn skip_past_checksum(bytes: &[u8], body_end: usize) -> Framing {
    let rest = &bytes[body_end - 1..];
    let trailer = rest.windows(TRAILER.len()).position(|window| window == TRAILER);
    let end = trailer.and_then(|at| Some(at + 1 + rest[at + 1..].iter().position(|&byte| byte == SOH)?));
    match end {
        Some(end) => Framing::Garbled(body_end + end),
        None if rest.len() > MAX_BODY_BYTES => skip_to_next_start(bytes),
        None => Framing::Incomplete,
    }
}

/// What is at the start of `bytes`.
pub fn frame(bytes: &[u8]) -> Framing {
    let mut fields = bytes[..bytes.len().min(PREAMBLE_BYTES)].splitn(3, |&byte| byte == SOH);
    let (Some(begin), Some(length), Some(_)) = (fields.next(), fields.next(), fields.next()) else {
        let may_start = bytes.len() < PREAMBLE_BYTES && (bytes.starts_with(START) || START.starts_with(bytes));
        return if may_start { Framing::Incomplete } else { skip_to_next_start(bytes) };
    };
    let body_start = begin.len() + length.len() + 2;
    let body_end = match length.strip_prefix(b"9=").and_then(digits).filter(|_| begin.starts_with(START)) {
        Some(length) if length > MAX_BODY_BYTES as u64 => return Framing::TooLong,
        Some(length) => body_start + length as usize,
        None => return skip_to_next_start(bytes),
    };
    let end = body_end + CHECKSUM_BYTES;
    match bytes.get(body_end..end) {
        None => Framing::Incomplete,
        Some(trailer) if trailer != checksum(&bytes[..body_end]) => skip_past_checksum(bytes, body_end),
        Some(_) if bytes[body_start..].starts_with(b"35=") && bytes[body_end - 1] == SOH => Framing::Whole(end),
        Some(_) => Framing::Garbled(end),
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    /// Zero if it cannot be read. The value is then the whole field.
    pub tag: u32,
    /// How many repeating groups it is inside.
    pub depth: u8,
    start: u32,
    end: u32,
}

impl Field {
    pub fn value<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        &bytes[self.start as usize..self.end as usize]
    }
}

/// A message that has been split into fields. It has no groups until it has been checked.
#[derive(Clone, Debug, Default)]
pub struct Message {
    pub(crate) bytes: Vec<u8>,
    pub(crate) fields: Vec<Field>,
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut message = Self::default();
        message.read(bytes);
        message
    }

    /// Becomes another message, in the memory that it has.
    pub fn read(&mut self, bytes: &[u8]) {
        self.bytes.clear();
        self.bytes.extend_from_slice(bytes);
        self.fields.clear();
        let mut start = 0;
        while start < bytes.len() {
            let field = self.field_at(start);
            start = field.end as usize + 1;
            self.fields.push(field);
        }
    }

    fn field_at(&self, start: usize) -> Field {
        let rest = &self.bytes[start..];
        let length = rest.iter().position(|&byte| byte == SOH).unwrap_or(rest.len());
        let equals = rest[..length].iter().position(|&byte| byte == b'=');
        let tag = equals.and_then(|equals| u32::try_from(digits(&rest[..equals])?).ok()).unwrap_or(0);
        let value_start = equals.filter(|_| tag != 0).map_or(start, |equals| start + equals + 1);
        let end = self.end_of_data(tag, value_start).unwrap_or(start + length);
        Field { tag, depth: 0, start: value_start as u32, end: end as u32 }
    }

    /// A data field may hold any byte, so the field before it gives its length.
    fn end_of_data(&self, tag: u32, start: usize) -> Option<usize> {
        let length_tag = DICTIONARY.length_tag_of(tag)?;
        let length = self.fields.last().filter(|before| before.tag == length_tag)?;
        let end = start + digits(length.value(&self.bytes))? as usize;
        (self.bytes.get(end) == Some(&SOH) && end + CHECKSUM_BYTES < self.bytes.len()).then_some(end)
    }

    pub fn fields(&self) -> Fields<'_> {
        Fields { bytes: &self.bytes, list: &self.fields, depth: 0 }
    }
}

/// A message's own fields, or those of one entry of a group.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a> {
    bytes: &'a [u8],
    list: &'a [Field],
    depth: u8,
}

impl<'a> Fields<'a> {
    pub fn iter(self) -> impl Iterator<Item = (u32, &'a [u8])> {
        let own = self.list.iter().filter(move |field| field.depth == self.depth);
        own.map(move |field| (field.tag, field.value(self.bytes)))
    }

    pub fn get(self, tag: u32) -> Option<&'a [u8]> {
        let field = self.list.iter().find(|field| field.tag == tag && field.depth == self.depth)?;
        Some(field.value(self.bytes))
    }

    /// Empty if it is missing.
    pub fn value(self, tag: u32) -> &'a [u8] {
        self.get(tag).unwrap_or_default()
    }

    /// Empty if it is missing, or is not UTF-8.
    pub fn text(self, tag: u32) -> &'a str {
        str::from_utf8(self.value(tag)).unwrap_or_default()
    }

    pub fn kind(self) -> &'a str {
        self.text(tag::MSG_TYPE)
    }

    pub fn has(self, tag: u32) -> bool {
        self.get(tag).is_some()
    }

    pub fn required(self, tag: u32) -> Result<&'a [u8], Fault> {
        self.get(tag).ok_or(Cause::Missing.at(tag))
    }

    pub fn require(self, tags: &[u32]) -> Result<(), Fault> {
        tags.iter().try_for_each(|&tag| self.required(tag).map(drop))
    }

    pub fn number(self, tag: u32) -> Result<u64, Fault> {
        digits(self.required(tag)?).ok_or(Cause::OutOfRange.at(tag))
    }

    pub fn is_set(self, tag: u32) -> bool {
        self.value(tag) == b"Y"
    }

    /// Whether its sender is not sure that we had it.
    pub fn may_be_repeat(self) -> bool {
        self.is_set(tag::POSS_RESEND) || self.is_set(tag::POSS_DUP_FLAG)
    }

    /// In price units. `None` too if it is finer than those.
    pub fn amount(self, tag: u32) -> Option<i64> {
        parse_dollars(self.text(tag))
    }

    /// A price that the venue's messages cannot carry becomes one that it rejects.
    pub fn price(self, tag: u32) -> Option<u32> {
        self.has(tag).then(|| self.amount(tag).and_then(|units| units.try_into().ok()).unwrap_or(u32::MAX))
    }

    /// As [`Fields::price`], for a number of contracts.
    pub fn quantity(self, tag: u32) -> Option<u32> {
        let whole = || self.amount(tag).filter(|units| units % UNITS_PER_DOLLAR == 0);
        self.has(tag).then(|| whole().and_then(|units| (units / UNITS_PER_DOLLAR).try_into().ok()).unwrap_or(u32::MAX))
    }

    /// Nanoseconds since the Unix epoch.
    pub fn time(self, tag: u32) -> Result<i128, Fault> {
        time::parse(self.required(tag)?).ok_or(Cause::BadFormat.at(tag))
    }

    /// The entries of the repeating group that `count` counts.
    pub fn group(self, count: u32) -> impl Iterator<Item = Fields<'a>> {
        let at = self.list.iter().position(|field| field.tag == count && field.depth == self.depth);
        let rest = at.map_or(&[][..], |at| &self.list[at + 1..]);
        let inside = &rest[..rest.iter().take_while(|field| field.depth > self.depth).count()];
        let depth = self.depth + 1;
        let entries = inside.chunk_by(move |_, next| next.tag != inside[0].tag || next.depth != depth);
        entries.map(move |list| Fields { bytes: self.bytes, list, depth })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::Body;

    fn encoded(body: &Body) -> Vec<u8> {
        let mut bytes = Vec::new();
        body.encode(b"B", 1, 1_767_623_400_000_000_000, None, &mut bytes);
        bytes
    }

    #[test]
    fn framing_waits_for_a_whole_message_and_skips_a_garbled_one() {
        let good = encoded(&Body::new("0"));
        assert!((0..good.len()).all(|length| frame(&good[..length]) == Framing::Incomplete));
        assert_eq!(frame(&good), Framing::Whole(good.len()));
        assert_eq!(Message::parse(&good).fields().time(tag::SENDING_TIME), Ok(1_767_623_400_000_000_000));
        let mut bad = good.clone();
        bad[25] ^= 1;
        assert_eq!(frame(&[&bad[..], &good].concat()), Framing::Garbled(bad.len()));
        assert_eq!(frame(b"8=FIX.4.4\x019=9999999\x0135"), Framing::TooLong);
    }

    #[test]
    fn a_data_field_holds_any_bytes() {
        let data = b"\xff\x0110=000\x01";
        let message = Message::parse(&encoded(&Body::new("5").with(354, data.len()).with(355, &data[..])));
        assert_eq!(message.fields().value(355), data);
    }
}
