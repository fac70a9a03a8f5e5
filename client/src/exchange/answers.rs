//! One answer for a command that went to several units. No I/O.

use super::numbering::UnitSet;
use super::routes::Route;
use ante_core::wire::*;
use std::collections::HashMap;

/// How much a unit's answer says of the command as a whole. The first of the most telling stands for all.
pub fn weight(rejection: Option<Reason>, is_search: bool) -> u8 {
    match rejection {
        None if is_search => 3,
        None => 0,
        Some(Reason::UnknownOrder | Reason::UnknownId) => 1,
        Some(_) => 2,
    }
}

struct Gathering {
    /// Its units are those that have yet to answer.
    route: Route,
    best: Option<(u8, Vec<u8>)>,
    is_given: bool,
}

/// By request number.
#[derive(Default)]
pub struct Answers(HashMap<u64, Gathering>);

impl Answers {
    pub fn expect(&mut self, request: u64, route: Route) {
        if route.units.len() > 1 {
            self.0.insert(request, Gathering { route, best: None, is_given: false });
        }
    }

    /// Whether an event is to be passed on. It may have become another unit's answer.
    #[inline]
    pub fn passes(&mut self, unit: u16, message: &mut Vec<u8>) -> bool {
        if self.0.is_empty() {
            return true;
        }
        let (request, rejection) = match Event::parse(message) {
            Some(Event::Accepted(answer)) => (answer.request, None),
            Some(Event::Rejected(answer)) => (answer.request, Some(answer.reason)),
            _ => return true,
        };
        let Some(gathering) = self.0.get_mut(&request) else { return true };
        if !gathering.route.units.remove(unit) {
            return true;
        }
        let Route { units: awaited, is_search } = gathering.route;
        let weight = weight(rejection, is_search);
        if gathering.best.as_ref().is_none_or(|best| weight > best.0) {
            gathering.best = Some((weight, message.clone()));
        }
        let is_due = !gathering.is_given && (awaited.is_empty() || (is_search && rejection.is_none()));
        if let Some((_, best)) = gathering.best.as_ref().filter(|_| is_due) {
            message.clone_from(best);
            gathering.is_given = true;
        }
        if awaited.is_empty() {
            self.0.remove(&request);
        }
        is_due
    }

    /// Stops waiting for a unit, and returns the answers that waited only for it, in order.
    pub fn give_up_on(&mut self, unit: u16) -> Vec<Vec<u8>> {
        let is_last = |units: &mut UnitSet| units.remove(unit) && units.is_empty();
        let mut done: Vec<_> = self.0.extract_if(|_, gathering| is_last(&mut gathering.route.units)).collect();
        done.sort_by_key(|&(request, _)| request);
        done.into_iter().filter(|(_, gathering)| !gathering.is_given).filter_map(|done| Some(done.1.best?.1)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is passed on as each of three units answers.
    fn passed(is_search: bool, rejections: [Option<Reason>; 3]) -> Vec<(u16, Option<Reason>)> {
        let mut answers = Answers::default();
        answers.expect(5, Route { units: UnitSet::all(3), is_search });
        let mut passed = Vec::new();
        for (unit, rejection) in (1..).zip(rejections) {
            let mut message = Vec::new();
            match rejection {
                Some(reason) => Rejected { request: 5, reason, ..Default::default() }.encode(&[], &mut message),
                None => Accepted { request: 5, ..Default::default() }.encode(&[], &mut message),
            }
            if answers.passes(unit, &mut message) {
                let rejected =
                    if let Some(Event::Rejected(event)) = Event::parse(&message) { Some(event) } else { None };
                passed.push((unit, rejected.map(|event| event.reason)));
            }
        }
        assert!(answers.0.is_empty());
        passed
    }

    #[test]
    fn all_must_accept_unless_it_is_a_search() {
        let [unknown, killed] = [Reason::UnknownOrder, Reason::Killed].map(Some);
        assert_eq!(passed(false, [None; 3]), [(3, None)]);
        assert_eq!(passed(false, [None, killed, None]), [(3, killed)]);
        assert_eq!(passed(true, [unknown, None, unknown]), [(2, None)]);
        assert_eq!(passed(true, [unknown, killed, unknown]), [(3, killed)]);
    }
}
