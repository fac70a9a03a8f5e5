//! Finds the ids in any command or event, so that they can be changed from one venue's to another's.

use ante_core::wire::schema::{self, Layout};
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Id {
    Series,
    Class,
    Member,
    Firm,
    Login,
}

impl Id {
    fn of_field(name: &str) -> Option<Self> {
        match name {
            "series" => Some(Self::Series),
            "class" => Some(Self::Class),
            "member" | "customer" | "firm_account" | "broker" | "counterparty" | "specialist" => Some(Self::Member),
            "firm" | "solicited_by" => Some(Self::Firm),
            "owner" => Some(Self::Login),
            _ => None,
        }
    }
}

/// The fixed fields of a message, or one entry of its array.
#[derive(Default)]
struct Part {
    size: usize,
    ids: Vec<(Id, std::ops::Range<usize>)>,
}

impl Part {
    fn of(layout: &Layout) -> Self {
        let id = |field: &schema::Field| Some((Id::of_field(field.name)?, field.offset..field.offset + field.size));
        Self { size: layout.size, ids: layout.fields.iter().filter_map(id).collect() }
    }

    fn renumber(&self, bytes: &mut [u8], change: &mut impl FnMut(Id, u32) -> u32) {
        for (kind, range) in &self.ids {
            let place = &mut bytes[range.clone()];
            let mut id = [0; 4];
            id[..place.len()].copy_from_slice(place);
            if id != [0; 4] {
                // An id that does not fit becomes the largest, and so is nobody's.
                let largest = u32::MAX >> (32 - 8 * place.len());
                let changed = change(*kind, u32::from_le_bytes(id)).min(largest);
                place.copy_from_slice(&changed.to_le_bytes()[..place.len()]);
            }
        }
    }
}

/// By type byte.
static PARTS: LazyLock<Vec<(Part, Option<Part>)>> = LazyLock::new(|| {
    let parts = |message: &schema::MessageLayout| {
        (Part::of(&message.layout), message.array.as_ref().map(|(_, entry)| Part::of(entry)))
    };
    (0..=u8::MAX).map(|code| schema::layout_of(code).map(parts).unwrap_or_default()).collect()
});

/// Changes every id in a message but zero, which means none or all. Any bytes will do.
pub fn renumber(message: &mut [u8], mut change: impl FnMut(Id, u32) -> u32) {
    let Some((code, body)) = message.split_first_mut() else { return };
    let (fixed, entry) = &PARTS[usize::from(*code)];
    let Some((fields, rest)) = body.split_at_mut_checked(fixed.size) else { return };
    fixed.renumber(fields, &mut change);
    if let (Some(entry), Some((count, entries))) = (entry, rest.split_first_chunk_mut()) {
        for bytes in entries.chunks_exact_mut(entry.size).take(u16::from_le_bytes(*count).into()) {
            entry.renumber(bytes, &mut change);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ante_core::wire::{Leg, Message, Package};

    #[test]
    fn ids_are_changed_in_a_command_and_its_entries_and_zero_stays() {
        let encoded = |counterparty, series: [u32; 2]| {
            let mut bytes = Vec::new();
            let legs = series.map(|series| Leg { series, size: 3, ..Default::default() });
            Package { counterparty, id: 3, ..Default::default() }.encode(&legs, &mut bytes);
            bytes
        };
        let mut command = encoded(3, [3, 4]);
        renumber(&mut command, |kind, id| id + if kind == Id::Series { 70_000 } else { 10 });
        assert_eq!(command, encoded(13, [70_003, 70_004]));
        renumber(&mut command, |_, id| id + 70_000);
        assert_eq!(command, encoded(u16::MAX, [140_003, 140_004]));
    }
}
