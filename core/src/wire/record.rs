//! A command on its way to the book, and in the journal: its length and login, both little-endian, then its bytes.

use super::Message;

pub const HEADER_BYTES: usize = 4;

#[inline]
pub fn write(records: &mut Vec<u8>, login: u16, command: &[u8]) {
    records.extend_from_slice(&(command.len() as u32 | u32::from(login) << 16).to_le_bytes());
    records.extend_from_slice(command);
}

pub fn write_message<M: Message>(records: &mut Vec<u8>, login: u16, command: &M) {
    records.extend_from_slice(&(M::encoded_len(0) as u32 | u32::from(login) << 16).to_le_bytes());
    command.encode(&[], records);
}

/// The first record's login and command, and what follows it. `None` until it is whole.
#[inline]
pub fn split(records: &[u8]) -> Option<(u16, &[u8], &[u8])> {
    let (header, rest) = records.split_first_chunk::<HEADER_BYTES>()?;
    let header = u32::from_le_bytes(*header);
    let (command, rest) = rest.split_at_checked(header as usize & 0xFFFF)?;
    Some(((header >> 16) as u16, command, rest))
}

#[inline]
pub fn iter(mut records: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (login, command, rest) = split(records)?;
        records = rest;
        Some((login, command))
    })
}
