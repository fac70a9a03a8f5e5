//! A message that is to be sent.

use crate::message::{Fields, SOH, checksum};
use crate::{COMP_ID, tag, time};
use ante_core::Symbol;

pub type Bytes = Vec<u8>;

/// Each routing tag of a request, and the one that its answer has instead.
const REVERSED: [[u32; 2]; 5] = [
    [tag::ON_BEHALF_OF_COMP_ID, tag::DELIVER_TO_COMP_ID],
    [tag::ON_BEHALF_OF_SUB_ID, tag::DELIVER_TO_SUB_ID],
    [tag::ON_BEHALF_OF_LOCATION_ID, tag::DELIVER_TO_LOCATION_ID],
    [tag::SENDER_SUB_ID, tag::TARGET_SUB_ID],
    [tag::SENDER_LOCATION_ID, tag::TARGET_LOCATION_ID],
];

/// What a field can hold.
pub trait Value {
    fn write(self, bytes: &mut Bytes);
}

/// An amount in price units.
pub struct Dollars(pub i64);

/// Nanoseconds since the Unix epoch.
pub struct Time(pub u64);

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Value for $number {
            fn write(self, bytes: &mut Bytes) {
                bytes.extend_from_slice(itoa::Buffer::new().format(self).as_bytes());
            }
        }
    )*};
}
numbers!(u8, u16, u32, u64, usize, i32, i64, u128);

macro_rules! texts {
    ($($text:ty),*) => {$(
        impl Value for $text {
            fn write(self, bytes: &mut Bytes) {
                bytes.extend_from_slice(self.as_ref());
            }
        }
    )*};
}
texts!(&[u8], &Bytes, &str, &String, String);

impl Value for char {
    fn write(self, bytes: &mut Bytes) {
        bytes.push(self as u8);
    }
}

impl Value for bool {
    fn write(self, bytes: &mut Bytes) {
        bytes.push(if self { b'Y' } else { b'N' });
    }
}

impl<T: Value> Value for Option<T> {
    fn write(self, bytes: &mut Bytes) {
        if let Some(value) = self {
            value.write(bytes);
        }
    }
}

impl Value for Symbol {
    fn write(self, bytes: &mut Bytes) {
        self.to_string().write(bytes);
    }
}

impl Value for Time {
    fn write(self, bytes: &mut Bytes) {
        bytes.extend_from_slice(&time::format(self.0));
    }
}

impl Value for Dollars {
    /// With two places, or four if it needs them.
    fn write(self, bytes: &mut Bytes) {
        if self.0 < 0 {
            bytes.push(b'-');
        }
        let units = self.0.unsigned_abs();
        (units / 10_000).write(bytes);
        bytes.push(b'.');
        let places = [1_000, 100, 10, 1].map(|place| b'0' + (units / place % 10) as u8);
        bytes.extend_from_slice(&places[..if units.is_multiple_of(100) { 2 } else { 4 }]);
    }
}

/// Appends a field, unless its value is empty.
pub fn put(bytes: &mut Bytes, tag: u32, value: impl Value) {
    let start = bytes.len();
    tag.write(bytes);
    bytes.push(b'=');
    let value_start = bytes.len();
    value.write(bytes);
    if bytes.len() == value_start { bytes.truncate(start) } else { bytes.push(SOH) }
}

/// Appends those of a request's fields that have these tags.
pub fn echo(bytes: &mut Bytes, request: Fields, tags: &[u32]) {
    for (tag, value) in request.iter().filter(|(tag, _)| tags.contains(tag)) {
        put(bytes, tag, value);
    }
}

/// The header fields that take an answer back to whoever sent `request`.
pub fn route_back(request: Fields) -> Bytes {
    let mut route = Bytes::new();
    for (tag, value) in request.iter() {
        if let Some(&[one, other]) = REVERSED.iter().find(|pair| pair.contains(&tag)) {
            put(&mut route, if tag == one { other } else { one }, value);
        }
    }
    route
}

/// A message without its numbering, times and trailer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body {
    /// MsgType, padded with zero.
    kind: [u8; 2],
    /// Header fields.
    pub route: Bytes,
    pub fields: Bytes,
}

impl Body {
    pub fn new(kind: impl AsRef<[u8]>) -> Self {
        let letter = |index| kind.as_ref().get(index).copied().unwrap_or(0);
        Self { kind: [letter(0), letter(1)], route: Bytes::new(), fields: Bytes::with_capacity(320) }
    }

    pub fn kind(&self) -> &[u8] {
        self.kind.strip_suffix(&[0]).unwrap_or(&self.kind)
    }

    /// An empty value is left out.
    pub fn with(mut self, tag: u32, value: impl Value) -> Self {
        put(&mut self.fields, tag, value);
        self
    }

    /// With fields that are encoded already.
    pub fn with_all(mut self, fields: &[u8]) -> Self {
        self.fields.extend_from_slice(fields);
        self
    }

    pub fn routed(mut self, route: &[u8]) -> Self {
        route.clone_into(&mut self.route);
        self
    }

    /// Session messages, market data and calls to an auction are of no use late, so a gap fill stands for them.
    pub fn is_worth_resending(&self) -> bool {
        !matches!(self.kind(), b"0" | b"1" | b"2" | b"4" | b"5" | b"A" | b"W" | b"X" | b"R")
    }

    /// Appends the whole message to `bytes`. With `first_sent_ns` it is marked as a possible duplicate.
    pub fn encode(&self, target: &[u8], sequence: u64, now_ns: u64, first_sent_ns: Option<u64>, bytes: &mut Bytes) {
        let start = bytes.len();
        bytes.extend_from_slice(b"8=FIX.4.4\x019=");
        let length_at = bytes.len();
        bytes.push(SOH);
        put(bytes, tag::MSG_TYPE, self.kind());
        put(bytes, tag::SENDER_COMP_ID, COMP_ID);
        put(bytes, tag::TARGET_COMP_ID, target);
        put(bytes, tag::MSG_SEQ_NUM, sequence);
        put(bytes, tag::SENDING_TIME, Time(now_ns));
        if let Some(first_sent_ns) = first_sent_ns {
            put(bytes, tag::POSS_DUP_FLAG, true);
            // The host's clock may have been set back since.
            put(bytes, tag::ORIG_SENDING_TIME, Time(first_sent_ns.min(now_ns)));
        }
        bytes.extend_from_slice(&self.route);
        bytes.extend_from_slice(&self.fields);
        let length = bytes.len() - length_at - 1;
        bytes.splice(length_at..length_at, itoa::Buffer::new().format(length).bytes());
        let trailer = checksum(&bytes[start..]);
        bytes.extend_from_slice(&trailer);
    }
}

/// A News message that reports have been lost, and why.
pub fn lost_reports(text: &str) -> Body {
    Body::new("B").with(tag::HEADLINE, "Reports were lost").with(tag::NO_LINES_OF_TEXT, 1).with(tag::TEXT, text)
}
