//! The commands that make an engine one unit of an exchange, and what a unit refuses to start with.

use super::placement::places;
use super::{Planner, has_gone};
use crate::config::UnitSpec;
use ante_core::Capacity;
use ante_core::wire::*;
use ante_input::FileError;
use std::collections::BTreeMap;

type Places = BTreeMap<Name, u16>;

impl Planner<'_> {
    pub(super) fn set_unit(&mut self) -> Result<(), FileError> {
        let Self { config, roster, engine, .. } = *self;
        self.check_folder().map_err(|cause| config.error(cause))?;
        let Some(spec) = &roster.unit else { return Ok(()) };
        let places = places(spec, roster, Some(engine));
        check_places(spec, &places).and_then(|()| self.check_series(spec, &places)).map_err(|why| config.error(why))?;
        for name in spec.named.keys().filter(|name| !places.contains_key(name)) {
            tracing::warn!("unit {} names the class {name}, which the exchange does not list", spec.named[name]);
        }
        self.send(&SetUnit { unit: spec.number, units: spec.addresses.len() as u16, ..Default::default() });
        for (unit, &address) in (1..).zip(&spec.addresses) {
            self.send(&SetUnitAddress { unit, address, ..Default::default() });
        }
        for (&name, &unit) in places.iter().filter(|&(&name, &unit)| engine.unit_of(name) != Some(unit)) {
            self.send(&PlaceClass { name, unit, ..Default::default() });
        }
        Ok(())
    }

    fn check_folder(&self) -> Result<(), String> {
        let Some((stored, _)) = self.engine.unit() else { return Ok(()) };
        match &self.roster.unit {
            None => Err(format!(
                "the data folder is unit {stored}'s: start it with its exchange's configuration and --unit {stored}"
            )),
            Some(spec) if spec.number != stored => {
                Err(format!("the data folder is unit {stored}'s, and cannot be started as unit {}", spec.number))
            }
            Some(_) => Ok(()),
        }
    }

    /// A series stays in the class that first listed it, so it must not be listed by another unit too.
    fn check_series(&self, spec: &UnitSpec, places: &Places) -> Result<(), String> {
        let Self { roster, engine, .. } = *self;
        let stored: Vec<Name> = engine.classes().map(|class| class.name).collect();
        let is_own = |name: &Name| places.get(name).is_none_or(|&unit| unit == spec.number);
        for class in roster.classes.iter().filter(|class| !is_own(&class.settings.name)) {
            for symbol in class.listing.series.iter().map(|series| series.symbol) {
                let listing = engine.find_series(&symbol).and_then(|series| engine.listing(series));
                let holder = listing.map(|listing| stored[usize::from(listing.class) - 1]);
                if let Some(holder) = holder.filter(|holder| is_own(holder) && !has_gone(engine, &symbol)) {
                    let name = class.settings.name;
                    return Err(format!(
                        "{symbol} stays in this unit's class {holder}, and would also be listed in the class {name} of \
                         unit {}: keep the two classes in one unit",
                        places[&name]
                    ));
                }
            }
        }
        Ok(())
    }
}

fn check_places(spec: &UnitSpec, places: &Places) -> Result<(), String> {
    let own = spec.number;
    let own_classes = || places.iter().filter(|place| *place.1 == own).map(|place| place.0);
    for (&other, theirs) in &spec.running {
        if let Some(name) = own_classes().find(|name| theirs.get(name) == Some(&other)) {
            return Err(format!(
                "unit {other} is running, and trades the class {name}: to move a class, close the day, and restart the \
                 unit that loses it first"
            ));
        }
    }
    // A client's id of a class has the unit in it, and 16 bits.
    let most = usize::from(u16::MAX) / spec.addresses.len();
    match own_classes().count() {
        0 => Err(format!("unit {own} would have no class: name some in its classes, or have fewer units")),
        count if count > most => Err(format!("unit {own} has {count} classes, and with this many units holds {most}")),
        _ if places.len() > Capacity::MAX.classes.into() => {
            Err(format!("there are {} classes, and an exchange has at most {}", places.len(), Capacity::MAX.classes))
        }
        _ => Ok(()),
    }
}

pub fn explain_count(command: &SetUnit) -> String {
    format!("the number of units can change to {} only after the close", { command.units })
}

pub fn explain_move(command: &PlaceClass) -> String {
    let PlaceClass { name, unit, .. } = *command;
    format!(
        "the class {name} can move to unit {unit} only after the close, with no lasting order left; until then, name it \
         in the classes of the unit that has it"
    )
}
