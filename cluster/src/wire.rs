//! Messages between nodes: a length, a checksum, a kind and a body.
//!
//! Raft's own are encoded here field by field. The protobuf parser that comes with the crate can be made to overflow
//! the stack (RUSTSEC-2024-0437), so it never sees a byte from a socket.

use crate::status::Status;
use ante_journal::node::Entry;
use raft::eraftpb::{self, Message, MessageType};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// The most entry bytes in one message, and the most of a file.
pub const PIECE_BYTES: usize = 256 * 1024;
/// An entry can be so short that its header here is several times what Raft counts for it.
pub const MAX_MESSAGE_BYTES: usize = 4 * PIECE_BYTES;
const FRAME_HEADER_BYTES: usize = 8;

const RAFT: u8 = b'R';
const STATUS: u8 = b'S';
const BEGIN: u8 = b'B';
const PIECE: u8 = b'P';

/// Those that pass between nodes, by their number on the wire. A proposal is not one, so none is ever forwarded.
const TYPES: [MessageType; 10] = [
    MessageType::MsgAppend,
    MessageType::MsgAppendResponse,
    MessageType::MsgHeartbeat,
    MessageType::MsgHeartbeatResponse,
    MessageType::MsgRequestPreVote,
    MessageType::MsgRequestPreVoteResponse,
    MessageType::MsgRequestVote,
    MessageType::MsgRequestVoteResponse,
    MessageType::MsgSnapshot,
    MessageType::MsgTimeoutNow,
];

/// The context follows it, and then the entries. A snapshot's position is in `index` and `log_term`.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
struct RaftHeader {
    kind: u8,
    is_rejection: u8,
    context_bytes: u8,
    term: u64,
    log_term: u64,
    index: u64,
    commit: u64,
    commit_term: u64,
    reject_hint: u64,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
struct EntryHeader {
    term: u64,
    length: u32,
}

pub enum Received<'a> {
    /// Without its sender and receiver.
    Raft(Message),
    Status(Status),
    /// The files of a snapshot follow, and then Raft's message for it.
    Begin,
    Piece {
        name: &'a str,
        bytes: &'a [u8],
    },
}

#[inline]
fn frame(outbox: &mut Vec<u8>, kind: u8, write_body: impl FnOnce(&mut Vec<u8>)) {
    let start = outbox.len();
    outbox.extend_from_slice(&[0; FRAME_HEADER_BYTES]);
    outbox.push(kind);
    write_body(outbox);
    let (header, message) = outbox[start..].split_at_mut(FRAME_HEADER_BYTES);
    header.copy_from_slice([message.len() as u32, crc32fast::hash(message)].as_bytes());
}

pub fn write_raft(outbox: &mut Vec<u8>, message: &Message) {
    let Some(kind) = TYPES.iter().position(|&kind| kind == message.msg_type) else { return };
    let snapshot = message.snapshot.as_ref().map(eraftpb::Snapshot::get_metadata);
    let header = RaftHeader {
        kind: kind as u8,
        is_rejection: message.reject.into(),
        context_bytes: message.context.len() as u8,
        term: message.term,
        log_term: snapshot.map_or(message.log_term, |snapshot| snapshot.term),
        index: snapshot.map_or(message.index, |snapshot| snapshot.index),
        commit: message.commit,
        commit_term: message.commit_term,
        reject_hint: message.reject_hint,
    };
    frame(outbox, RAFT, |body| {
        body.extend_from_slice(header.as_bytes());
        body.extend_from_slice(&message.context);
        for entry in &message.entries {
            body.extend_from_slice(EntryHeader { term: entry.term, length: entry.data.len() as u32 }.as_bytes());
            body.extend_from_slice(&entry.data);
        }
    });
}

pub fn write_status(outbox: &mut Vec<u8>, status: &Status) {
    frame(outbox, STATUS, |body| _ = postcard::to_io(status, body).expect("memory takes anything"));
}

pub fn write_begin(outbox: &mut Vec<u8>) {
    frame(outbox, BEGIN, |_| {});
}

pub fn write_piece(outbox: &mut Vec<u8>, name: &str, bytes: &[u8]) {
    frame(outbox, PIECE, |body| {
        body.push(name.len() as u8);
        body.extend_from_slice(name.as_bytes());
        body.extend_from_slice(bytes);
    });
}

pub fn entry(term: u64, index: u64, data: &[u8]) -> eraftpb::Entry {
    eraftpb::Entry { term, index, data: data.to_vec().into(), ..Default::default() }
}

fn read_raft(body: &[u8]) -> Option<Message> {
    let (header, rest) = RaftHeader::read_from_prefix(body).ok()?;
    let RaftHeader { kind, is_rejection, context_bytes, term, log_term, index, commit, commit_term, reject_hint } =
        header;
    // Raft takes a term of zero for a message from its own node, and adds to the others.
    if term == 0 || [term, index, reject_hint].iter().any(|&number| number > u64::MAX / 2) {
        return None;
    }
    let (context, mut rest) = rest.split_at_checked(context_bytes.into())?;
    let mut entries = Vec::new();
    while !rest.is_empty() {
        let (header, after) = EntryHeader::read_from_prefix(rest).ok()?;
        let (data, after) = after.split_at_checked(header.length as usize)?;
        Entry::parse(data).filter(|_| (1..=term).contains(&{ header.term }))?;
        entries.push(entry(header.term, index + 1 + entries.len() as u64, data));
        rest = after;
    }
    Some(Message {
        msg_type: *TYPES.get(usize::from(kind))?,
        reject: is_rejection != 0,
        context: context.to_vec().into(),
        entries: entries.into(),
        term,
        log_term,
        index,
        commit,
        commit_term,
        reject_hint,
        ..Default::default()
    })
}

fn read_body(message: &[u8]) -> Option<Received<'_>> {
    match message {
        [RAFT, body @ ..] => read_raft(body).map(Received::Raft),
        // Bytes after the fields are ignored, so that a later release can add some.
        [STATUS, body @ ..] => postcard::take_from_bytes(body).ok().map(|(status, _)| Received::Status(status)),
        [BEGIN] => Some(Received::Begin),
        [PIECE, name_bytes, rest @ ..] => {
            let (name, bytes) = rest.split_at_checked((*name_bytes).into())?;
            Some(Received::Piece { name: str::from_utf8(name).ok()?, bytes })
        }
        _ => None,
    }
}

/// The first message and its length, once it is whole.
pub fn read(bytes: &[u8]) -> Result<Option<(Received<'_>, usize)>, &'static str> {
    let Ok(([length, checksum], rest)) = <[u32; 2]>::read_from_prefix(bytes) else { return Ok(None) };
    if FRAME_HEADER_BYTES + length as usize > MAX_MESSAGE_BYTES {
        return Err("it sent a message that is too long");
    }
    let Some(message) = rest.get(..length as usize) else { return Ok(None) };
    if crc32fast::hash(message) != checksum {
        return Err("it sent a message that fails its checksum");
    }
    let received = read_body(message).ok_or("it sent a message that this release cannot read")?;
    Ok(Some((received, FRAME_HEADER_BYTES + message.len())))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn append() -> Message {
        let entries = vec![entry(6, 41, b""), entry(7, 42, b"Nnote")].into();
        let msg_type = MessageType::MsgAppend;
        Message { msg_type, term: 7, log_term: 5, index: 40, commit: 39, entries, ..Default::default() }
    }

    #[test]
    fn a_message_comes_back_once_it_is_whole() {
        let mut bytes = Vec::new();
        write_raft(&mut bytes, &append());
        assert!((0..bytes.len()).all(|length| matches!(read(&bytes[..length]), Ok(None))));
        assert!(
            matches!(read(&bytes), Ok(Some((Received::Raft(read), length))) if read == append() && length == bytes.len())
        );
    }

    #[test]
    fn no_changed_byte_passes_and_no_body_panics() {
        let mut bytes = Vec::new();
        write_raft(&mut bytes, &append());
        for (at, value) in (0..bytes.len()).flat_map(|at| [0, 1, 127, 255].map(|value| (at, value))) {
            let mut changed = bytes.clone();
            changed[at] = value;
            assert!(changed == bytes || !matches!(read(&changed), Ok(Some(_))));
            read_body(&changed[FRAME_HEADER_BYTES..]);
        }
    }

    #[test]
    fn a_proposal_is_never_sent() {
        let mut bytes = Vec::new();
        write_raft(&mut bytes, &Message { msg_type: MessageType::MsgPropose, ..append() });
        assert!(bytes.is_empty());
    }
}
