//! An exchange's ids of series and classes, from each unit's own.

use crate::ids::Id;

/// The units take turns: with three, unit 2's series 1, 2 and 3 are the exchange's 2, 5 and 8. So every client has the
/// same ids, whenever it connected and whichever units it has reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbering {
    pub(crate) units: u16,
}

impl Numbering {
    /// How many units there are. A venue without units counts as one.
    pub fn units(self) -> u16 {
        self.units
    }

    /// The exchange's id for a unit's own id of a series or a class.
    pub fn join(self, unit: u16, own_id: u32) -> u32 {
        own_id.saturating_sub(1).saturating_mul(self.units.into()).saturating_add(unit.into())
    }

    /// The unit of an exchange's series or class, and its id there.
    pub fn split(self, id: u32) -> (u16, u32) {
        let units = u32::from(self.units);
        let index = id.saturating_sub(1);
        ((index % units) as u16 + 1, index / units + 1)
    }
}

pub fn is_listed(kind: Id) -> bool {
    matches!(kind, Id::Series | Id::Class)
}

/// Some of an exchange's units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UnitSet(u64);

impl UnitSet {
    pub fn all(units: u16) -> Self {
        Self(u64::MAX >> (64 - units))
    }

    pub fn only(unit: u16) -> Self {
        Self(1 << (unit - 1))
    }

    pub fn add(&mut self, unit: u16) {
        self.0 |= Self::only(unit).0;
    }

    pub fn contains(self, unit: u16) -> bool {
        self.0 & Self::only(unit).0 != 0
    }

    /// Says whether it was there.
    pub fn remove(&mut self, unit: u16) -> bool {
        let before = self.0;
        self.0 &= !Self::only(unit).0;
        self.0 != before
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(mut self) -> impl Iterator<Item = u16> {
        std::iter::from_fn(move || {
            let unit = (!self.is_empty()).then(|| self.0.trailing_zeros() as u16 + 1)?;
            self.remove(unit);
            Some(unit)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_names_its_unit_and_one_unit_changes_nothing() {
        let three = Numbering { units: 3 };
        assert_eq!([1, 2, 3].map(|id| three.join(2, id)), [2, 5, 8]);
        assert_eq!([1, 3, 4, 8].map(|id| three.split(id)), [(1, 1), (3, 1), (1, 2), (2, 3)]);
        assert_eq!(Numbering { units: 1 }.split(7), (1, 7));
        assert_eq!(UnitSet::all(64).iter().last(), Some(64));
    }
}
