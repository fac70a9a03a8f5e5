//! A class that has moved stays, closed, in the unit that it left. The exchange shows it only where it trades.

use crate::{Client, Error};
use ante_core::wire::*;
use std::collections::HashSet;

#[derive(Default)]
pub struct MovedClasses {
    /// In the unit's own ids.
    classes: HashSet<u16>,
    is_within_one: bool,
}

impl MovedClasses {
    pub fn ask(client: &mut Client) -> Result<Self, Error> {
        let own = client.unit();
        let elsewhere = client.places()?.into_iter().filter(|place| Some(place.unit) != own);
        let names: HashSet<Name> = elsewhere.map(|place| place.name).collect();
        let moved = client.classes()?.into_iter().filter(|class| names.contains(&class.name));
        Ok(Self { classes: moved.map(|class| class.class).collect(), is_within_one: false })
    }

    /// In a snapshot, all from a class's `ClassStatus` or a series' `Listing` up to the next is about it.
    #[inline]
    pub fn hides(&mut self, message: &[u8], is_snapshot: bool) -> bool {
        if self.classes.is_empty() {
            return false;
        }
        self.is_within_one = match Event::parse(message) {
            Some(Event::ClassStatus(&ClassStatus { class, state, .. })) => {
                if state != TradingState::Closed {
                    self.classes.remove(&class);
                }
                self.classes.contains(&class)
            }
            Some(Event::Listing(&Listing { class, .. })) => self.classes.contains(&class),
            Some(Event::QueryEnd(_)) => false,
            _ => self.is_within_one && is_snapshot,
        };
        self.is_within_one
    }
}
