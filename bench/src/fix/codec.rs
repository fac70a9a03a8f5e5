//! FIX's tag=value encoding, read and written in place.

use ante_core::wire::Price;

const SOH: u8 = 1;
const MOST_BODY_BYTES: usize = 1 << 20;
/// Enough for BeginString and BodyLength.
const MOST_HEAD_BYTES: usize = 40;
/// `10=000` and its separator.
const TRAILER_BYTES: usize = 7;
/// Each field that gives the length of the next, whose value may hold separators.
const DATA_LENGTHS: [u32; 8] = [90, 93, 95, 212, 348, 350, 354, 356];

/// Appends fields to a message.
pub struct Writer<'a>(pub(super) &'a mut Vec<u8>);

impl Writer<'_> {
    #[inline]
    fn tag(&mut self, tag: u32) {
        self.0.extend_from_slice(itoa::Buffer::new().format(tag).as_bytes());
        self.0.push(b'=');
    }

    #[inline]
    pub fn text(&mut self, tag: u32, value: impl AsRef<[u8]>) -> &mut Self {
        self.tag(tag);
        self.encoded(value.as_ref()).encoded(&[SOH])
    }

    #[inline]
    pub fn number(&mut self, tag: u32, value: u64) -> &mut Self {
        self.text(tag, itoa::Buffer::new().format(value))
    }

    /// A number with some text in front.
    #[inline]
    pub fn prefixed(&mut self, tag: u32, prefix: &[u8], value: u64) -> &mut Self {
        self.tag(tag);
        self.encoded(prefix).encoded(itoa::Buffer::new().format(value).as_bytes()).encoded(&[SOH])
    }

    #[inline]
    pub fn price(&mut self, tag: u32, price: Price) -> &mut Self {
        let decimals = [1_000, 100, 10, 1].map(|place| b'0' + (price / place % 10) as u8);
        let places = if price.is_multiple_of(100) { 2 } else { 4 };
        self.tag(tag);
        self.encoded(itoa::Buffer::new().format(price / 10_000).as_bytes());
        self.encoded(b".").encoded(&decimals[..places]).encoded(&[SOH])
    }

    /// Fields that are already encoded.
    #[inline]
    pub fn encoded(&mut self, fields: &[u8]) -> &mut Self {
        self.0.extend_from_slice(fields);
        self
    }
}

fn checksum(bytes: &[u8]) -> [u8; 3] {
    let sum = bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    [100, 10, 1].map(|place| b'0' + sum / place % 10)
}

/// Appends a body, with its BeginString, BodyLength and CheckSum.
#[inline]
pub fn write_frame(begin_string: &str, body: &[u8], bytes: &mut Vec<u8>) {
    let start = bytes.len();
    Writer(bytes).text(8, begin_string).number(9, body.len() as u64).encoded(body);
    let sum = checksum(&bytes[start..]);
    Writer(bytes).text(10, sum);
}

#[derive(Debug, PartialEq)]
pub enum Frame<'a> {
    /// A body, and the length of its whole message.
    Whole(&'a [u8], usize),
    Partial,
    /// This many bytes are no message.
    Garbled(usize),
}

#[inline]
pub fn whole_number(digits: &[u8]) -> Option<u64> {
    let add = |number: u64, &digit: &u8| {
        let digit = char::from(digit).to_digit(10)?;
        number.checked_mul(10)?.checked_add(digit.into())
    };
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

/// What is at the start of `bytes`.
#[inline]
pub fn read_frame(bytes: &[u8]) -> Frame<'_> {
    let garbled = || Frame::Garbled(1 + memchr::memchr(b'8', &bytes[1..]).unwrap_or(bytes.len() - 1));
    if !b"8=FIX".starts_with(&bytes[..bytes.len().min(5)]) {
        return garbled();
    }
    let mut ends = memchr::memchr_iter(SOH, &bytes[..bytes.len().min(MOST_HEAD_BYTES)]);
    let (Some(version_end), Some(length_end)) = (ends.next(), ends.next()) else {
        return if bytes.len() < MOST_HEAD_BYTES { Frame::Partial } else { garbled() };
    };
    let length = bytes[version_end + 1..length_end].strip_prefix(b"9=").and_then(whole_number);
    let Some(length) = length.filter(|&length| length <= MOST_BODY_BYTES as u64) else { return garbled() };
    let body_end = length_end + 1 + length as usize;
    match bytes.get(body_end..body_end + TRAILER_BYTES) {
        None => Frame::Partial,
        Some([b'1', b'0', b'=', sum @ .., SOH]) if sum == checksum(&bytes[..body_end]) => {
            Frame::Whole(&bytes[length_end + 1..body_end], body_end + TRAILER_BYTES)
        }
        Some(_) => garbled(),
    }
}

/// Each tag and value of a body, up to the first that is malformed.
pub fn fields(mut body: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    let mut data_length = 0;
    std::iter::from_fn(move || {
        let equals = body.iter().position(|&byte| byte == b'=')?;
        let tag = u32::try_from(whole_number(&body[..equals])?).ok()?;
        let rest = &body[equals + 1..];
        let end = data_length + rest.get(data_length..)?.iter().position(|&byte| byte == SOH)?;
        let value = &rest[..end];
        body = &rest[end + 1..];
        data_length = if DATA_LENGTHS.contains(&tag) { whole_number(value)? as usize } else { 0 };
        Some((tag, value))
    })
}

/// The fields that an initiator acts on, found in one pass. One that is absent is empty.
#[derive(Default)]
pub struct Message<'a> {
    body: &'a [u8],
    pub kind: &'a [u8],
    pub sequence: u64,
    pub is_possible_duplicate: bool,
    pub is_possible_resend: bool,
    pub cl_ord_id: &'a [u8],
    pub orig_cl_ord_id: &'a [u8],
    pub order_id: &'a [u8],
    pub exec_type: &'a [u8],
    pub exec_trans_type: &'a [u8],
    pub ord_status: &'a [u8],
    pub side: &'a [u8],
    pub last_qty: &'a [u8],
    pub last_px: &'a [u8],
    pub cum_qty: &'a [u8],
}

impl<'a> Message<'a> {
    #[inline]
    pub fn parse(body: &'a [u8]) -> Self {
        let mut message = Self { body, ..Self::default() };
        for (tag, value) in fields(body) {
            match tag {
                11 => message.cl_ord_id = value,
                14 => message.cum_qty = value,
                20 => message.exec_trans_type = value,
                31 => message.last_px = value,
                32 => message.last_qty = value,
                34 => message.sequence = whole_number(value).unwrap_or(0),
                35 => message.kind = value,
                37 => message.order_id = value,
                39 => message.ord_status = value,
                41 => message.orig_cl_ord_id = value,
                43 => message.is_possible_duplicate = value == b"Y",
                54 => message.side = value,
                97 => message.is_possible_resend = value == b"Y",
                150 => message.exec_type = value,
                _ => {}
            }
        }
        message
    }

    /// Any other field, by a search.
    pub fn get(&self, tag: u32) -> Option<&'a [u8]> {
        fields(self.body).find(|field| field.0 == tag).map(|field| field.1)
    }

    pub fn number(&self, tag: u32) -> Option<u64> {
        self.get(tag).and_then(whole_number)
    }

    /// Its Text, cut short and safe to print.
    pub fn text(&self) -> Option<String> {
        self.get(58).map(|text| text[..text.len().min(120)].escape_ascii().to_string())
    }
}

/// A UTC time to the millisecond, which every version takes. The date is worked out once a second.
#[derive(Default)]
pub struct Timestamp {
    second: u64,
    text: Vec<u8>,
}

impl Timestamp {
    #[inline]
    pub fn set(&mut self, time_ns: u64) {
        let second = time_ns / 1_000_000_000;
        if second != self.second || self.text.is_empty() {
            let time = jiff::Timestamp::from_second(second as i64).unwrap_or_default();
            self.text = time.strftime("%Y%m%d-%H:%M:%S.000").to_string().into_bytes();
            self.second = second;
        }
        let milliseconds = time_ns / 1_000_000 % 1_000;
        let start = self.text.len() - 3;
        self.text[start..].copy_from_slice(&[100, 10, 1].map(|place| b'0' + (milliseconds / place % 10) as u8));
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_read_back_whole_and_never_in_part_or_damaged() {
        let mut body = Vec::new();
        let mut bytes = Vec::new();
        let mut time = Timestamp::default();
        time.set(1_000_000_000_045_000_000);
        Writer(&mut body).text(35, "8").text(52, time.text()).price(31, 10_500).price(44, 7);
        assert_eq!(body, b"35=8\x0152=20010909-01:46:40.045\x0131=1.05\x0144=0.0007\x01");
        write_frame("FIX.4.4", &body, &mut bytes);
        assert_eq!(read_frame(&bytes), Frame::Whole(&body, bytes.len()));
        for length in 0..bytes.len() {
            assert_eq!(read_frame(&bytes[..length]), Frame::Partial);
            let mut damaged = bytes.clone();
            damaged[length] ^= 2;
            assert!(!matches!(read_frame(&damaged), Frame::Whole(..)));
        }
    }

    #[test]
    fn a_data_field_may_hold_what_looks_like_another_field() {
        let message = Message::parse(b"35=8\x0111=A\x01354=6\x01355=x\x0111=B\x0139=0\x01");
        assert_eq!([message.cl_ord_id, message.ord_status], [b"A", b"0"]);
    }
}
