//! Members and firms go by name. Their ids differ between units whose data folders learned of them in another order.

use super::numbering::{Numbering, is_listed};
use crate::ids::{Id, renumber};
use ante_core::wire::{MemberInfo, Name};
use std::collections::{HashMap, HashSet};

/// No venue has an id this high.
const FIRST_SPARE_ID: u32 = 20_000;

/// The exchange's ids, which are those of the first unit that had each name.
#[derive(Default)]
pub struct People {
    ids: HashMap<(Id, Name), u32>,
    taken: HashSet<(Id, u32)>,
    /// Who acts when a command names nobody.
    pub first_member: u16,
}

/// Between the exchange's ids and one unit's. It has only those that differ.
#[derive(Default)]
pub struct Translation {
    inward: HashMap<(Id, u32), u32>,
    outward: HashMap<(Id, u32), u32>,
    /// Whether the login's first member is another than the exchange's.
    pub must_name_member: bool,
}

fn names(members: &[MemberInfo]) -> impl Iterator<Item = (Id, Name, u32)> {
    members.iter().flat_map(|member| {
        [(Id::Member, member.name, member.member.into()), (Id::Firm, member.firm_name, member.firm.into())]
    })
}

impl People {
    pub fn learn(&mut self, members: &[MemberInfo]) {
        for (kind, name, own_id) in names(members) {
            if !self.ids.contains_key(&(kind, name)) {
                let mut candidates = [own_id].into_iter().chain(FIRST_SPARE_ID..u32::MAX);
                let id = candidates.find(|&id| self.taken.insert((kind, id))).expect("there are ids to spare");
                self.ids.insert((kind, name), id);
            }
        }
        if self.first_member == 0 {
            self.first_member = self.first_own(members);
        }
    }

    /// The exchange's ids of the login's own, among members that have been learned.
    pub fn own(&self, members: &[MemberInfo]) -> impl Iterator<Item = u16> {
        members.iter().filter(|member| member.own).map(|member| self.ids[&(Id::Member, member.name)] as u16)
    }

    fn first_own(&self, members: &[MemberInfo]) -> u16 {
        self.own(members).next().unwrap_or(0)
    }

    /// For a unit whose members have been learned.
    pub fn translation(&self, members: &[MemberInfo]) -> Translation {
        // Somebody whom the unit lacks must not be taken for whoever has that id there.
        let mut inward: HashMap<(Id, u32), u32> = self.taken.iter().map(|&key| (key, u32::MAX)).collect();
        let mut outward = HashMap::new();
        for (kind, name, own_id) in names(members) {
            let id = self.ids[&(kind, name)];
            inward.insert((kind, id), own_id);
            outward.insert((kind, own_id), id);
        }
        inward.retain(|key, id| key.1 != *id);
        outward.retain(|key, id| key.1 != *id);
        Translation { inward, outward, must_name_member: self.first_own(members) != self.first_member }
    }
}

impl Translation {
    #[inline]
    pub fn to_unit(&self, kind: Id, id: u32) -> u32 {
        self.inward.get(&(kind, id)).copied().unwrap_or(id)
    }

    /// Gives one of the unit's events the exchange's ids, of every kind.
    #[inline]
    pub fn export(&self, unit: u16, numbering: Numbering, event: &mut [u8]) {
        renumber(event, |kind, id| if is_listed(kind) { numbering.join(unit, id) } else { self.to_exchange(kind, id) });
    }

    #[inline]
    fn to_exchange(&self, kind: Id, id: u32) -> u32 {
        self.outward.get(&(kind, id)).copied().unwrap_or(id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(names: &[&str]) -> Vec<MemberInfo> {
        let member = |(member, name): (u16, &&str)| {
            let name = Name::new(name).unwrap();
            MemberInfo { member, name, firm: member, firm_name: name, own: true, ..Default::default() }
        };
        (1..).zip(names).map(member).collect()
    }

    #[test]
    fn an_id_reaches_the_same_name_in_every_unit_or_nobody() {
        let units = [members(&["A", "B", "C"]), members(&["B", "A", "D"])];
        let mut people = People::default();
        units.iter().for_each(|members| people.learn(members));
        let [first, second] = [0, 1].map(|index| people.translation(&units[index]));
        assert_eq!([1, 2, 3].map(|id| second.to_unit(Id::Firm, id)), [2, 1, u32::MAX]);
        assert_eq!([1, 2, 3].map(|id| second.to_exchange(Id::Member, id)), [2, 1, FIRST_SPARE_ID]);
        assert_eq!([3, FIRST_SPARE_ID].map(|id| first.to_unit(Id::Member, id)), [3, u32::MAX]);
        assert_eq!((first.must_name_member, second.must_name_member), (false, true));
    }
}
