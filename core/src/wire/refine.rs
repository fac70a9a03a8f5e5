//! Codes that the first release does not know.
//!
//! Its clients drop an event with such a code, and ignore bytes after an event's last field. So a fill, cancel or trade
//! carries the nearest old code in its field, and the true one at its end.

use super::{Cancelled, Event, Executed, Message, Plain, Trade};
use std::mem::offset_of;
use zerocopy::{Immutable, IntoBytes, KnownLayout, TryFromBytes, Unaligned};

/// An event with its true codes after it.
#[derive(Clone, Copy, TryFromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C, packed)]
pub(crate) struct Appended<M, const N: usize>(pub M, pub [u8; N]);

impl<M: Message, const N: usize> Message for Appended<M, N>
where
    Self: Plain,
{
    const TYPE: u8 = M::TYPE;
    type Entry = ();
}

/// An event's length without appended codes, and where each of those belongs.
#[inline]
fn layout(code: u8) -> Option<(usize, &'static [usize])> {
    match code {
        Executed::TYPE => Some((Executed::encoded_len(0), &[1 + offset_of!(Executed, kind)])),
        Cancelled::TYPE => Some((Cancelled::encoded_len(0), &[1 + offset_of!(Cancelled, reason)])),
        Trade::TYPE => Some((Trade::encoded_len(0), &[1 + offset_of!(Trade, kind), 1 + offset_of!(Trade, condition)])),
        _ => None,
    }
}

/// An encoded event with its appended codes, if it has any, moved into their fields: `opening` for `auto`, and so on.
/// Only such an event is copied, to `room`.
#[inline]
pub fn refine<'a>(event: &'a [u8], room: &'a mut Vec<u8>) -> &'a [u8] {
    let Some((length, fields)) = event.first().and_then(|&code| layout(code)) else {
        return event;
    };
    if event.len() <= length {
        return event;
    }
    room.clear();
    room.extend_from_slice(event);
    for (&field, &code) in fields.iter().zip(&event[length..]) {
        room[field] = code;
        // A later release may append a code that this one does not know.
        if Event::parse(room).is_none() {
            room[field] = event[field];
        }
    }
    room
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{SaleCondition, TradeKind};

    fn codes(appended: [u8; 2]) -> (TradeKind, SaleCondition) {
        let mut bytes = Vec::new();
        Appended(Trade::default(), appended).encode(&[], &mut bytes);
        match Event::parse(refine(&bytes, &mut Vec::new())) {
            Some(Event::Trade(trade)) => (trade.kind, trade.condition),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_known_code_replaces_its_field_and_an_unknown_one_leaves_it() {
        assert_eq!(codes(*b"OJ"), (TradeKind::Opening, SaleCondition::Reopening));
        assert_eq!(codes(*b"?J"), (TradeKind::Auto, SaleCondition::Reopening));
        assert_eq!(codes([0, 0]), (TradeKind::Auto, SaleCondition::Automatic));
    }
}
