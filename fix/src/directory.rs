//! The venue's series and classes, by name and by id. All sessions share one copy.

use crate::link::Link;
use crate::wire::End;
use ante_client::Client;
use ante_core::Symbol;
use ante_core::wire::{Event, Listing, Name, Topic};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

#[derive(Clone, Default)]
pub struct Directory {
    /// The venue's count of retired series, from just before this was fetched.
    pub series_retired: u64,
    by_symbol: HashMap<Symbol, u32>,
    /// By id less one.
    series: Vec<Series>,
    classes: Vec<(u16, Name)>,
}

#[derive(Clone, Copy)]
pub struct Series {
    pub id: u32,
    pub class: u16,
    pub symbol: Symbol,
    pub is_expired: bool,
}

enum Change {
    Listed(Listing),
    Expired(u32),
}

fn change_of(event: Event) -> Option<Change> {
    match event {
        Event::Listing(listing) => Some(Change::Listed(*listing)),
        Event::Expiry(expiry) => Some(Change::Expired(expiry.series)),
        _ => None,
    }
}

impl Directory {
    fn extend(&mut self, changes: Vec<Change>) {
        for change in changes {
            match change {
                Change::Listed(listing) => {
                    let id = listing.series;
                    let symbol = listing.symbol();
                    self.by_symbol.insert(symbol, id);
                    self.series.push(Series { id, class: listing.class, symbol, is_expired: false });
                }
                Change::Expired(id) => self.series[id as usize - 1].is_expired = true,
            }
        }
    }

    pub fn by_id(&self, id: u32) -> Option<Series> {
        self.series.get((id as usize).wrapping_sub(1)).copied()
    }

    pub fn by_symbol(&self, symbol: &Symbol) -> Option<Series> {
        self.by_id(*self.by_symbol.get(symbol)?)
    }

    /// The series that have not expired.
    pub fn living(&self) -> impl Iterator<Item = Series> {
        self.series.iter().copied().filter(|series| !series.is_expired)
    }

    pub fn class(&self, name: &str) -> Option<u16> {
        self.classes.iter().find(|class| class.1.as_str().eq_ignore_ascii_case(name)).map(|class| class.0)
    }

    pub fn class_name(&self, id: u16) -> &str {
        self.classes.iter().find(|class| class.0 == id).map_or("", |class| class.1.as_str())
    }
}

#[derive(Default)]
pub struct SharedDirectory(Mutex<Option<Arc<Directory>>>);

impl SharedDirectory {
    /// The directory as the venue has it now.
    pub fn refresh(&self, link: &mut Link, address: &str, series_retired: u64) -> Result<Arc<Directory>, End> {
        // No lock is held while the venue is asked, or a login that has to wait for its turn would hold up the others.
        let known = self.0.lock().expect("no holder panics").clone();
        let mut directory = match known.filter(|known| known.series_retired == series_retired) {
            Some(known) => known,
            None => Arc::new(fetch(link, address, series_retired)?),
        };
        let added = link.query(Topic::Listings, 0, directory.series.len() as u64 + 1, change_of)?;
        if !added.is_empty() {
            Arc::make_mut(&mut directory).extend(added);
        }
        *self.0.lock().expect("no holder panics") = Some(directory.clone());
        Ok(directory)
    }
}

fn fetch(link: &mut Link, address: &str, series_retired: u64) -> Result<Directory, End> {
    let class_of =
        |event: Event| if let Event::ClassStatus(class) = event { Some((class.class, class.name)) } else { None };
    let classes = link.query(Topic::Classes, 0, 0, class_of)?;
    let mut directory = Directory { series_retired, classes, ..Directory::default() };
    // A large chain would push the login's own events out of the gateway's memory, so a guest asks if one can.
    let listings = Client::guest(address).and_then(|mut guest| guest.query(Topic::Listings, 0, change_of));
    directory.extend(listings.unwrap_or_default());
    Ok(directory)
}
