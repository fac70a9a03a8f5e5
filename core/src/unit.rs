//! An engine as one unit of an exchange: its number, where the other units are, and which unit trades each class.

use crate::Capacity;
use crate::engine::{Engine, Verdict, ensure};
use crate::wire::*;
use serde::{Deserialize, Serialize};

/// A venue without units has the default.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Unit {
    pub number: u16,
    /// Of every unit, from the first.
    pub addresses: Vec<UnitAddress>,
    /// Every class of the exchange and its unit, sorted by name.
    pub places: Vec<(Name, u16)>,
}

impl Unit {
    /// So that only the command that makes a venue a unit allocates.
    fn make_room(&mut self) {
        self.addresses.reserve_exact(usize::from(MAX_UNITS) - self.addresses.len());
        self.places.reserve_exact(usize::from(Capacity::MAX.classes) - self.places.len());
    }

    fn find(&self, class: Name) -> Result<usize, usize> {
        self.places.binary_search_by_key(&class, |place| place.0)
    }

    pub fn is_elsewhere(&self, class: Name) -> bool {
        self.find(class).is_ok_and(|index| self.places[index].1 != self.number)
    }

    /// Whether an image could hold this.
    pub fn is_possible(&self) -> bool {
        let count = self.addresses.len();
        count <= MAX_UNITS.into()
            && (1..=count).contains(&self.number.into())
            && self.places.len() <= Capacity::MAX.classes.into()
            && self.places.is_sorted_by(|one, next| one.0 < next.0)
            && self.places.iter().all(|place| (1..=MAX_UNITS).contains(&place.1))
    }
}

impl Engine {
    /// Which unit of an exchange it is, and how many there are. `None` for a venue without units.
    pub fn unit(&self) -> Option<(u16, u16)> {
        (self.unit.number != 0).then_some((self.unit.number, self.unit.addresses.len() as u16))
    }

    /// The unit that trades a class, as far as this one has been told.
    #[doc(hidden)]
    pub fn unit_of(&self, class: Name) -> Option<u16> {
        self.unit.find(class).ok().map(|index| self.unit.places[index].1)
    }

    /// Every class of the exchange that it has been told of, and its unit.
    #[doc(hidden)]
    pub fn places(&self) -> &[(Name, u16)] {
        &self.unit.places
    }

    /// What makes its match ids and auction numbers differ from every other unit's.
    #[inline]
    pub(crate) fn id_base(&self) -> u64 {
        u64::from(self.unit.number) * IDS_PER_UNIT
    }

    pub(crate) fn next_match_id(&self) -> u64 {
        self.id_base() + self.counts.matches + 1
    }

    /// Clients number the exchange's series by how many units it has, so that changes only after the close.
    pub(crate) fn set_unit(&mut self, command: &SetUnit) -> Verdict {
        let SetUnit { unit, units, .. } = *command;
        ensure((1..=units).contains(&unit) && units <= MAX_UNITS, Reason::BadSetting)?;
        if let Some((number, count)) = self.unit() {
            ensure(unit == number, Reason::BadSetting)?;
            ensure(units == count || self.closed, Reason::WrongStep)?;
        }
        self.accept();
        self.unit.make_room();
        self.unit.number = unit;
        self.unit.addresses.resize(units.into(), Text::default());
        Ok(())
    }

    pub(crate) fn set_unit_address(&mut self, command: &SetUnitAddress) -> Verdict {
        let index = usize::from(command.unit).wrapping_sub(1);
        *self.unit.addresses.get_mut(index).ok_or(Reason::UnknownId)? = command.address.normalised();
        self.accept();
        Ok(())
    }

    fn class_named(&self, name: Name) -> Option<u16> {
        self.class_ids().find(|&class| self.class(class).settings.name == name)
    }

    /// A class comes or goes only after the close, and takes no order with it.
    pub(crate) fn place_class(&mut self, command: &PlaceClass) -> Verdict {
        let name = command.name.normalised();
        let unit = command.unit;
        let own = self.unit.number;
        ensure((1..=self.unit.addresses.len()).contains(&unit.into()), Reason::UnknownId)?;
        let class = self.class_named(name);
        let before = self.unit_of(name).or(class.map(|_| own));
        if before.is_some_and(|before| (before == own) != (unit == own)) {
            let is_empty = class.is_none_or(|class| self.may_change_model(class));
            ensure(self.closed && is_empty, Reason::WrongStep)?;
        }
        match self.unit.find(name) {
            Ok(index) => self.unit.places[index].1 = unit,
            Err(index) => {
                ensure(self.unit.places.len() < Capacity::MAX.classes.into(), Reason::Capacity)?;
                self.unit.places.insert(index, (name, unit));
            }
        }
        if let Some(class) = class {
            self.class_mut(class).has_moved = unit != own;
        }
        self.accept();
        Ok(())
    }

    /// Whether a class has moved to another unit. It then stays closed here. Zero, or an unknown id, has not.
    pub(crate) fn has_moved(&self, class: u16) -> bool {
        self.classes.get(usize::from(class)).is_some_and(|class| class.has_moved)
    }

    pub(crate) fn show_units(&mut self) {
        for index in 0..self.unit.addresses.len() {
            let unit = index as u16 + 1;
            let own = unit == self.unit.number;
            let address = self.unit.addresses[index];
            self.send(self.current.login, UnitInfo { time: self.event_time, unit, own, address });
        }
    }

    /// `position` counts from 1.
    pub(crate) fn show_place(&mut self, position: usize) {
        let (name, unit) = self.unit.places[position - 1];
        self.send(self.current.login, ClassPlace { time: self.event_time, name, unit });
    }

    /// It follows the classes.
    pub(crate) fn restore_unit(&mut self, unit: Unit) {
        self.unit = unit;
        self.unit.make_room();
        for class in self.class_ids() {
            self.class_mut(class).has_moved = self.unit.is_elsewhere(self.class(class).settings.name);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Memory;

    const OPERATOR: u16 = 1;

    fn name(text: &str) -> Name {
        Name::new(text).unwrap()
    }

    fn answer<M: Message>(engine: &mut Engine, login: u16, command: &M) -> Result<(), Reason> {
        engine.output_mut().clear();
        engine.submit(0, login, command);
        match engine.output().private_events().next() {
            Some((_, Event::Rejected(rejected))) => Err(rejected.reason),
            _ => Ok(()),
        }
    }

    fn place(engine: &mut Engine, class: &str, unit: u16) -> Result<(), Reason> {
        answer(engine, VENUE, &PlaceClass { name: name(class), unit, ..Default::default() })
    }

    /// Unit 2 of 3, open, with the class XYZ and two members that can trade with each other.
    fn second_unit() -> Engine {
        let mut engine = Engine::new(Capacity::SMALL, Memory::OnDemand);
        engine.submit(0, VENUE, &SetUnit { unit: 2, units: 3, ..Default::default() });
        engine.submit(0, VENUE, &OpenDay { date: 20260105, ..Default::default() });
        engine.submit(0, VENUE, &SetLogin { login: OPERATOR, access: Access::Operator, ..Default::default() });
        for id in [1, 2] {
            engine.submit(0, VENUE, &SetLogin { login: id + 1, ..Default::default() });
            engine.submit(0, VENUE, &SetFirm { firm: id, ..Default::default() });
            let member = SetMember { id, firm: id, login: id + 1, role: Role::BrokerDealer, ..Default::default() };
            engine.submit(0, VENUE, &member);
        }
        place(&mut engine, "XYZ", 2).unwrap();
        place(&mut engine, "ABC", 1).unwrap();
        engine.submit(0, VENUE, &SetClass::standard(1, name("XYZ")));
        engine.submit(0, VENUE, &ListSeries::of(1, &"XYZ271119C00050000".parse().unwrap()));
        engine
    }

    fn order(side: Side) -> NewOrder {
        NewOrder { id: 1, series: 1, side, price: 10_000, size: 1, ..Default::default() }
    }

    fn restored(engine: &Engine) -> Engine {
        let copy = Engine::restore(&engine.image(), None, Memory::OnDemand).unwrap();
        assert_eq!(copy.image(), engine.image());
        copy
    }

    #[test]
    fn match_ids_start_with_the_unit_and_trades_are_still_counted_from_one() {
        let mut engine = restored(&second_unit());
        answer(&mut engine, 2, &order(Side::Buy)).unwrap();
        answer(&mut engine, 3, &order(Side::Sell)).unwrap();
        let printed = engine.output().public_events().find_map(|event| match event {
            Event::Trade(trade) => Some(trade.match_id),
            _ => None,
        });
        assert_eq!((printed, engine.trades()), (Some(20_000_000_000_001), 1));
    }

    #[test]
    fn a_unit_keeps_its_number_and_changes_the_count_only_after_the_close() {
        let mut engine = second_unit();
        let set = |engine: &mut Engine, login, unit, units| {
            answer(engine, login, &SetUnit { unit, units, ..Default::default() })
        };
        assert_eq!(set(&mut engine, VENUE, 2, 3), Ok(()));
        assert_eq!(set(&mut engine, OPERATOR, 2, 3), Err(Reason::NotPermitted));
        assert_eq!(set(&mut engine, VENUE, 1, 3), Err(Reason::BadSetting));
        assert_eq!(set(&mut engine, VENUE, 2, 4), Err(Reason::WrongStep));
        answer(&mut engine, OPERATOR, &Close::default()).unwrap();
        assert_eq!(set(&mut engine, VENUE, 2, 65), Err(Reason::BadSetting));
        assert_eq!(set(&mut engine, VENUE, 2, 4), Ok(()));
        assert_eq!(engine.unit(), Some((2, 4)));
    }

    #[test]
    fn a_class_moves_only_when_it_is_closed_and_empty_and_then_stays_closed() {
        let mut engine = second_unit();
        assert_eq!(place(&mut engine, "XYZ", 1), Err(Reason::WrongStep));
        assert_eq!(place(&mut engine, "ABC", 2), Err(Reason::WrongStep));
        assert_eq!(place(&mut engine, "ABC", 3), Ok(()));
        engine.submit_with(0, 2, &SpecialOrder::from(order(Side::Buy)), &[OrderTerm::GTC]);
        answer(&mut engine, OPERATOR, &Close::default()).unwrap();
        assert_eq!(place(&mut engine, "XYZ", 1), Err(Reason::WrongStep));
        answer(&mut engine, 2, &Cancel { id: 1, ..Default::default() }).unwrap();
        assert_eq!(place(&mut engine, "XYZ", 1), Ok(()));

        let mut engine = restored(&engine);
        answer(&mut engine, OPERATOR, &OpenDay { date: 20260106, ..Default::default() }).unwrap();
        answer(&mut engine, OPERATOR, &PreOpen::default()).unwrap();
        answer(&mut engine, OPERATOR, &Halt::default()).unwrap();
        assert_eq!(answer(&mut engine, OPERATOR, &Halt { class: 1, ..Default::default() }), Err(Reason::NotOpen));
        assert_eq!(answer(&mut engine, 2, &order(Side::Buy)), Err(Reason::NotOpen));
        let listing = ListSeries::of(1, &"XYZ271119C00055000".parse().unwrap());
        assert_eq!(answer(&mut engine, OPERATOR, &listing), Err(Reason::NotOpen));

        let mut engine = restored(&engine);
        answer(&mut engine, OPERATOR, &Close::default()).unwrap();
        assert_eq!(place(&mut engine, "XYZ", 2), Ok(()));
        answer(&mut engine, OPERATOR, &OpenDay { date: 20260107, ..Default::default() }).unwrap();
        assert_eq!(answer(&mut engine, 2, &order(Side::Buy)), Ok(()));
    }
}
