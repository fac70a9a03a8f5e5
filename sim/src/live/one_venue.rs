//! An exchange of several units, as the one venue that a desk expects: its ids have no gaps, and its answers come in the
//! order of their commands.

use ante_client::ids::{Id, renumber};
use ante_client::{Error, Exchange};
use ante_core::wire::*;
use std::collections::VecDeque;
use std::rc::Rc;

/// Between the exchange's ids of one kind and the desk's. What is listed during the run comes after all the rest.
#[derive(Default)]
struct Ids {
    /// By the desk's id, from 1.
    of_exchange: Vec<u32>,
    /// By the exchange's id; zero where there is none.
    of_desk: Vec<u32>,
}

impl Ids {
    fn new(ids: impl Iterator<Item = u32>) -> Self {
        let of_exchange: Vec<u32> = ids.collect();
        let mut of_desk = vec![0; of_exchange.iter().max().map_or(0, |&last| last as usize + 1)];
        for (own, &id) in (1..).zip(&of_exchange) {
            of_desk[id as usize] = own;
        }
        Self { of_exchange, of_desk }
    }

    fn to_desk(&self, id: u32) -> u32 {
        let known = self.of_desk.get(id as usize).copied().filter(|&own| own != 0);
        known.unwrap_or(id.saturating_add(self.of_exchange.len() as u32))
    }

    fn to_exchange(&self, own: u32) -> u32 {
        if let Some(&id) = self.of_exchange.get(own as usize - 1) {
            return id;
        }
        // An id that the desk was never given must not reach a series that it knows by another.
        let later = own - self.of_exchange.len() as u32;
        if self.to_desk(later) == own { later } else { u32::MAX }
    }
}

#[derive(Default)]
pub struct DeskIds {
    series: Ids,
    classes: Ids,
}

impl DeskIds {
    /// Numbers these from 1, and changes them to match.
    pub fn assign(classes: &mut [ClassStatus], listings: &mut [Listing]) -> Self {
        let ids = Self {
            series: Ids::new(listings.iter().map(|listing| listing.series)),
            classes: Ids::new(classes.iter().map(|class| class.class.into())),
        };
        for class in classes {
            class.class = ids.classes.to_desk(class.class.into()) as u16;
        }
        for listing in listings {
            listing.series = ids.series.to_desk(listing.series);
            listing.class = ids.classes.to_desk(listing.class.into()) as u16;
        }
        ids
    }

    fn convert(&self, message: &mut [u8], direction: fn(&Ids, u32) -> u32) {
        renumber(message, |kind, id| match kind {
            Id::Series => direction(&self.series, id),
            Id::Class => direction(&self.classes, id),
            _ => id,
        });
    }

    pub fn to_desk(&self, event: &mut [u8]) {
        self.convert(event, Ids::to_desk);
    }
}

enum Awaited {
    Answer(u64),
    /// The exchange would not send the command, so its rejection is made here.
    Refusal(Vec<u8>),
}

/// Holds back a unit's events from an answer that is ahead of its turn.
struct Sorter {
    ids: Rc<DeskIds>,
    awaited: VecDeque<Awaited>,
    /// By unit.
    held: Vec<VecDeque<Vec<u8>>>,
    message: Vec<u8>,
}

fn request_of(event: &[u8]) -> Option<u64> {
    match Event::parse(event)? {
        Event::Accepted(&Accepted { request, .. }) | Event::Rejected(&Rejected { request, .. }) => Some(request),
        _ => None,
    }
}

impl Sorter {
    fn queue(&mut self, exchange: &mut Exchange, command: &[u8]) -> Result<(), Error> {
        command.clone_into(&mut self.message);
        self.ids.convert(&mut self.message, Ids::to_exchange);
        let reason = match exchange.queue_encoded(&self.message) {
            Ok(request) => {
                self.awaited.push_back(Awaited::Answer(request));
                return Ok(());
            }
            Err(Error::Rejected(reason)) => reason,
            Err(Error::Invalid(_)) => Reason::NotPermitted,
            Err(error) => return Err(error),
        };
        let id = match Command::parse(command) {
            Some(
                Command::NewOrder(&NewOrder { id, .. })
                | Command::SpecialOrder(&SpecialOrder { id, .. }, _)
                | Command::Replace(&Replace { id, .. })
                | Command::OpenTicket(&OpenTicket { id, .. })
                | Command::Package(&Package { id, .. }, _)
                | Command::NetOrder(&NetOrder { id, .. }, _),
            ) => id,
            _ => 0,
        };
        let mut refusal = Vec::new();
        let command = CommandHeader::of(command).command;
        Rejected { request: u64::MAX, command, id, reason, ..Default::default() }.encode(&[], &mut refusal);
        self.awaited.push_back(Awaited::Refusal(refusal));
        Ok(())
    }

    fn release(&mut self) -> Option<Vec<u8>> {
        let due = match self.awaited.front_mut() {
            Some(Awaited::Refusal(refusal)) => {
                let refusal = std::mem::take(refusal);
                self.awaited.pop_front();
                return Some(refusal);
            }
            Some(&mut Awaited::Answer(request)) => request,
            None => u64::MAX,
        };
        let is_free = |event: &mut Vec<u8>| request_of(event).is_none_or(|request| request <= due);
        let event = self.held.iter_mut().find_map(|events| events.pop_front_if(is_free))?;
        if request_of(&event) == Some(due) {
            self.awaited.pop_front();
        }
        Some(event)
    }

    fn next(&mut self, exchange: &mut Exchange) -> Result<Option<Event<'_>>, Error> {
        loop {
            if let Some(event) = self.release() {
                self.message = event;
                return Ok(Event::parse(&self.message));
            }
            let Some((unit, event)) = exchange.poll_by_unit()? else { return Ok(None) };
            let mut bytes = Vec::new();
            event.encode(&mut bytes);
            self.ids.to_desk(&mut bytes);
            self.held[usize::from(unit) - 1].push_back(bytes);
        }
    }
}

/// One seat's connections.
pub struct OneVenue {
    /// For queries, in the exchange's own ids.
    pub exchange: Exchange,
    /// A venue without units needs none.
    sorter: Option<Sorter>,
}

impl OneVenue {
    pub fn new(exchange: Exchange, ids: Option<Rc<DeskIds>>) -> Self {
        let held = vec![VecDeque::new(); exchange.numbering().units().into()];
        Self { exchange, sorter: ids.map(|ids| Sorter { ids, awaited: VecDeque::new(), held, message: Vec::new() }) }
    }

    #[inline]
    pub fn queue(&mut self, command: &[u8]) -> Result<(), Error> {
        match &mut self.sorter {
            Some(sorter) => sorter.queue(&mut self.exchange, command),
            None => self.exchange.queue_encoded(command).map(drop),
        }
    }

    #[inline]
    pub fn poll(&mut self) -> Result<Option<Event<'_>>, Error> {
        match &mut self.sorter {
            Some(sorter) => sorter.next(&mut self.exchange),
            None => self.exchange.poll(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_lose_their_gaps_and_a_later_listing_takes_nobody_elses() {
        let ids = Ids::new([1, 3, 5, 2].into_iter());
        assert_eq!([1, 3, 5, 2, 4, 7].map(|id| ids.to_desk(id)), [1, 2, 3, 4, 8, 11]);
        assert_eq!([1, 2, 3, 4, 8, 11].map(|own| ids.to_exchange(own)), [1, 3, 5, 2, 4, 7]);
        assert_eq!([5, 6, 7, 9].map(|own| ids.to_exchange(own)), [u32::MAX; 4]);
    }

    #[test]
    fn an_answer_that_is_early_waits_with_its_effects() {
        fn encoded<M: Message>(event: M) -> Vec<u8> {
            let mut bytes = Vec::new();
            event.encode(&[], &mut bytes);
            bytes
        }
        let [first, second] = [1, 2].map(|request| encoded(Accepted { request, ..Default::default() }));
        let fill = encoded(Executed::default());
        let mut sorter = Sorter {
            ids: Rc::default(),
            awaited: [1, 2].map(Awaited::Answer).into(),
            held: vec![[second.clone(), fill.clone()].into(), VecDeque::new()],
            message: Vec::new(),
        };
        assert_eq!(sorter.release(), None);
        sorter.held[1].push_back(first.clone());
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| sorter.release())), [first, second, fill]);
    }
}
