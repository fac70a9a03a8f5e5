//! SoupBinTCP 3.00 framing.

use super::{Text, text::printable};
use std::io::Write;

pub const LOGIN: u8 = b'L';
pub const UNSEQUENCED: u8 = b'U';
pub const CLIENT_HEARTBEAT: u8 = b'R';
pub const LOGOUT: u8 = b'O';
pub const ACCEPTED: u8 = b'A';
pub const REJECTED: u8 = b'J';
pub const SEQUENCED: u8 = b'S';
pub const SERVER_HEARTBEAT: u8 = b'H';
pub const END: u8 = b'Z';
pub const DEBUG: u8 = b'+';

pub const NOT_AUTHORISED: u8 = b'A';
pub const NO_SUCH_SESSION: u8 = b'S';

/// The user who needs no password, and may only ask for the public market.
pub const GUEST: &str = "FEED";

pub type Session = Text<10>;

/// The first frame of `bytes`, from its type byte on, and what follows it. `None` until it is whole.
#[inline]
pub fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk::<2>()?;
    rest.split_at_checked(u16::from_be_bytes(*length).into())
}

#[inline]
pub fn write(bytes: &mut Vec<u8>, kind: u8, payload: &[u8]) {
    let [high, low] = (payload.len() as u16 + 1).to_be_bytes();
    bytes.extend_from_slice(&[high, low, kind]);
    bytes.extend_from_slice(payload);
}

/// Real clients pad on either side, and some leave a number blank.
fn number(field: &[u8]) -> Option<u64> {
    match printable(field).trim() {
        "" => Some(0),
        digits => digits.parse().ok(),
    }
}

fn text<const N: usize>(field: &[u8]) -> Option<Text<N>> {
    Text::new(printable(field).trim())
}

/// Has no `Debug`, so that the password cannot reach a log.
#[derive(Clone, Copy)]
pub struct Login {
    pub user: Text<6>,
    pub password: Text<10>,
    pub session: Session,
    pub sequence: u64,
}

impl Login {
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let mut fields: [u8; 46] = payload.try_into().ok()?;
        fields[..16].make_ascii_uppercase();
        Some(Self {
            user: text(&fields[..6])?,
            password: text(&fields[6..16])?,
            session: text(&fields[16..26])?,
            sequence: number(&fields[26..])?,
        })
    }

    pub fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&[0, 47, LOGIN]);
        let _ = write!(bytes, "{:<6}{:<10}{:>10}{:>20}", self.user, self.password, self.session, self.sequence);
    }
}

pub fn write_accepted(bytes: &mut Vec<u8>, session: Session, next: u64) {
    bytes.extend_from_slice(&[0, 31, ACCEPTED]);
    let _ = write!(bytes, "{session:>10}{next:>20}");
}

pub fn parse_accepted(payload: &[u8]) -> Option<(Session, u64)> {
    let (session, next) = payload.split_at_checked(10)?;
    Some((text(session)?, number(next)?))
}
