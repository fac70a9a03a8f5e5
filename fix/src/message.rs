//! FIX's tag=value framing.

use crate::tag;
use ante_core::{Dollars, parse_dollars};
use std::fmt::{Display, Write};

const SOH: u8 = 1;
const START: &[u8] = b"8=FIX";
pub const MAX_BODY_BYTES: usize = 65_536;

/// A session-level Reject: the field at fault, and FIX's SessionRejectReason.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    pub tag: u32,
    pub reason: u8,
    pub text: &'static str,
}

impl Fault {
    pub fn missing(tag: u32) -> Self {
        Self { tag, reason: 1, text: "Required tag missing" }
    }

    pub fn out_of_range(tag: u32) -> Self {
        Self { tag, reason: 5, text: "Value is incorrect (out of range) for this tag" }
    }

    pub fn bad_format(tag: u32) -> Self {
        Self { tag, reason: 6, text: "Incorrect data format for value" }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Framing {
    Incomplete,
    /// This many bytes are to be ignored, as the standard asks.
    Garbled(usize),
    TooLong,
    Whole(usize),
}

fn checksum(bytes: &[u8]) -> String {
    format!("10={:03}\x01", bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)))
}

/// What is at the start of `bytes`.
pub fn frame(bytes: &[u8]) -> Framing {
    let garbled = || {
        let restarts = |&at: &usize| bytes[at..].starts_with(START) || START.starts_with(&bytes[at..]);
        Framing::Garbled((1..=bytes.len()).find(restarts).unwrap_or(bytes.len()))
    };
    let mut fields = bytes[..bytes.len().min(40)].splitn(3, |&byte| byte == SOH);
    let (Some(begin), Some(length), Some(_)) = (fields.next(), fields.next(), fields.next()) else {
        return if bytes.len() < 40 && (bytes.starts_with(START) || START.starts_with(bytes)) {
            Framing::Incomplete
        } else {
            garbled()
        };
    };
    let body = length.strip_prefix(b"9=").and_then(|digits| str::from_utf8(digits).ok()?.parse::<usize>().ok());
    let end = match body.filter(|_| begin.starts_with(START)) {
        Some(body) if body > MAX_BODY_BYTES => return Framing::TooLong,
        Some(body) => begin.len() + length.len() + 2 + body,
        None => return garbled(),
    };
    match bytes.get(end..end + 7) {
        None => Framing::Incomplete,
        Some(trailer) if trailer == checksum(&bytes[..end]).as_bytes() => Framing::Whole(end + 7),
        Some(_) => garbled(),
    }
}

/// A message's fields, or those of one entry of a group.
#[derive(Clone, Debug, Default)]
pub struct Fields(pub Vec<(u32, String)>);

impl Fields {
    /// A field that cannot be read has tag zero.
    pub fn parse(message: &[u8]) -> Self {
        let field = |field: &[u8]| {
            let text = String::from_utf8_lossy(field);
            text.split_once('=').map_or((0, String::new()), |(tag, value)| (tag.parse().unwrap_or(0), value.into()))
        };
        Self(message.strip_suffix(&[SOH]).unwrap_or(message).split(|&byte| byte == SOH).map(field).collect())
    }

    /// The faults that any message can have.
    pub fn check(&self) -> Result<(), Fault> {
        match self.0.iter().find(|(tag, value)| *tag == 0 || value.is_empty()) {
            Some((0, _)) => Err(Fault { tag: 0, reason: 0, text: "Invalid tag number" }),
            Some(&(tag, _)) => Err(Fault { tag, reason: 4, text: "Tag specified without a value" }),
            None if self.0.get(2).is_none_or(|third| third.0 != tag::MSG_TYPE) => {
                Err(Fault { tag: tag::MSG_TYPE, reason: 14, text: "Tag specified out of required order" })
            }
            None => Ok(()),
        }
    }

    /// The first value of a tag.
    pub fn peek(&self, tag: u32) -> Option<&str> {
        self.0.iter().find(|field| field.0 == tag).map(|field| field.1.as_str())
    }

    pub fn optional(&self, tag: u32) -> Result<Option<&str>, Fault> {
        let is_repeated = self.0.iter().filter(|field| field.0 == tag).count() > 1;
        if is_repeated {
            Err(Fault { tag, reason: 13, text: "Tag appears more than once" })
        } else {
            Ok(self.peek(tag))
        }
    }

    pub fn required(&self, tag: u32) -> Result<&str, Fault> {
        self.optional(tag)?.ok_or(Fault::missing(tag))
    }

    pub fn number(&self, tag: u32) -> Result<u64, Fault> {
        self.required(tag)?.parse::<u32>().map(u64::from).map_err(|_| Fault::bad_format(tag))
    }

    pub fn is_set(&self, tag: u32) -> bool {
        self.peek(tag) == Some("Y")
    }

    /// In price units.
    pub fn amount(&self, tag: u32) -> Result<i64, Fault> {
        let text = self.required(tag)?;
        parse_dollars(text).ok_or(if text.parse::<f64>().is_ok() {
            Fault::out_of_range(tag)
        } else {
            Fault::bad_format(tag)
        })
    }

    /// A price that the wire cannot carry becomes one that the venue rejects.
    pub fn price(&self, tag: u32) -> Result<u32, Fault> {
        Ok(self.amount(tag)?.try_into().unwrap_or(u32::MAX))
    }

    /// As [`Fields::price`], for a number of contracts.
    pub fn quantity(&self, tag: u32) -> Result<u32, Fault> {
        let units = self.amount(tag)?;
        Ok(u32::try_from(units / 10_000).ok().filter(|_| units % 10_000 == 0).unwrap_or(u32::MAX))
    }

    pub fn choice<T: Copy>(&self, tag: u32, choices: &[(&str, T)]) -> Result<T, Fault> {
        let value = self.required(tag)?;
        choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1).ok_or(Fault::out_of_range(tag))
    }

    /// The entries of a repeating group, each from its `first` field up to the next one's.
    pub fn group(&self, count: u32, first: u32) -> Result<Vec<Fields>, Fault> {
        let entries: Vec<Fields> = self
            .0
            .chunk_by(|_, next| next.0 != first)
            .filter(|entry| entry[0].0 == first)
            .map(|entry| Fields(entry.into()))
            .collect();
        let wrong_count = Fault { tag: count, reason: 16, text: "Incorrect NumInGroup count for repeating group" };
        if self.number(count)? == entries.len() as u64 { Ok(entries) } else { Err(wrong_count) }
    }

    /// Nanoseconds since the Unix epoch.
    pub fn time(&self, tag: u32) -> Result<i128, Fault> {
        let parsed = jiff::civil::DateTime::strptime("%Y%m%d-%H:%M:%S%.f", self.required(tag)?);
        parsed
            .and_then(|time| jiff::tz::Offset::UTC.to_timestamp(time))
            .map(|time| time.as_nanosecond())
            .map_err(|_| Fault::bad_format(tag))
    }
}

pub fn timestamp(time_ns: u64) -> String {
    jiff::Timestamp::from_nanosecond(time_ns.into()).unwrap_or_default().strftime("%Y%m%d-%H:%M:%S%.3f").to_string()
}

/// A message without its header and trailer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body {
    pub kind: String,
    pub fields: String,
}

impl Body {
    pub fn new(kind: &str) -> Self {
        Self { kind: kind.into(), fields: String::new() }
    }

    /// An empty value is left out.
    pub fn with(mut self, tag: u32, value: impl Display) -> Self {
        let value = value.to_string();
        if !value.is_empty() {
            let _ = write!(self.fields, "{tag}={value}\x01");
        }
        self
    }

    pub fn with_price(self, tag: u32, units: impl Into<i64>) -> Self {
        self.with(tag, Dollars(units.into()))
    }

    pub fn is_administrative(&self) -> bool {
        ["0", "1", "2", "4", "5", "A"].contains(&self.kind.as_str())
    }

    /// With `first_sent_ns` it is marked as a possible duplicate.
    pub fn encode(
        &self,
        [sender, target]: [&str; 2],
        sequence: u64,
        now_ns: u64,
        first_sent_ns: Option<u64>,
    ) -> Vec<u8> {
        let mut header = Body::new("")
            .with(tag::MSG_TYPE, &self.kind)
            .with(tag::SENDER_COMP_ID, sender)
            .with(tag::TARGET_COMP_ID, target);
        header = header.with(tag::MSG_SEQ_NUM, sequence).with(tag::SENDING_TIME, timestamp(now_ns));
        if let Some(first_sent_ns) = first_sent_ns {
            header = header.with(tag::POSS_DUP_FLAG, "Y").with(tag::ORIG_SENDING_TIME, timestamp(first_sent_ns));
        }
        let message =
            format!("8=FIX.4.4\x019={}\x01{}{}", header.fields.len() + self.fields.len(), header.fields, self.fields);
        let trailer = checksum(message.as_bytes());
        (message + &trailer).into_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn framing_waits_for_a_whole_message_and_skips_a_garbled_one() {
        let good = Body::new("0").encode(["A", "B"], 1, 1_767_623_400_000_000_000, None);
        assert!((0..good.len()).all(|length| frame(&good[..length]) == Framing::Incomplete));
        assert_eq!(frame(&good), Framing::Whole(good.len()));
        assert_eq!(Fields::parse(&good).time(tag::SENDING_TIME), Ok(1_767_623_400_000_000_000));
        let mut bad = good.clone();
        bad[25] ^= 1;
        assert_eq!(frame(&[&bad[..], &good].concat()), Framing::Garbled(bad.len()));
        assert_eq!(frame(b"8=FIX.4.4\x019=9999999\x0135"), Framing::TooLong);
    }
}
