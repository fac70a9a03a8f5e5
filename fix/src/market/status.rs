//! TradingSessionStatusRequest. A trading session is a class, or the whole venue.

use super::Market;
use crate::body::{Body, Bytes, route_back};
use crate::link::Link;
use crate::message::Fields;
use crate::wire::End;
use crate::{COMP_ID, tag};
use ante_core::wire::{ClassStatus, Event, Topic, TradingState};

const MOST_WATCHES: usize = 1_000;

/// FIX's TradSesStatus.
const HALTED: u8 = 1;
const OPEN: u8 = 2;
const CLOSED: u8 = 3;
const PRE_OPEN: u8 = 4;
const REJECTED: u8 = 6;

pub struct Watch {
    id: Bytes,
    route: Bytes,
    name: Bytes,
    status: u8,
}

/// Each class, with its status.
fn statuses(link: &mut Link) -> Result<Vec<(ClassStatus, u8)>, End> {
    let pick = |event: Event| match event {
        Event::ClassStatus(class) => Some(Some(*class)),
        Event::PreOpening(_) => Some(None),
        _ => None,
    };
    let mut classes = Vec::<(ClassStatus, u8)>::new();
    for class in link.query(Topic::Classes, 0, 0, pick)? {
        match (class, classes.last_mut()) {
            (Some(class @ ClassStatus { state: TradingState::Open, .. }), _) => classes.push((class, OPEN)),
            (Some(class @ ClassStatus { state: TradingState::Halted, .. }), _) => classes.push((class, HALTED)),
            (Some(class), _) => classes.push((class, CLOSED)),
            (None, Some(last)) => last.1 = PRE_OPEN,
            (None, None) => {}
        }
    }
    Ok(classes)
}

impl Watch {
    /// The venue has the status of its most open class. `None` if the name is no class's.
    fn status_among(&self, classes: &[(ClassStatus, u8)]) -> Option<u8> {
        let named = classes.iter().find(|(class, _)| class.name.as_str().as_bytes().eq_ignore_ascii_case(&self.name));
        let most_open = || {
            [OPEN, PRE_OPEN, HALTED, CLOSED].into_iter().find(|&status| classes.iter().any(|class| class.1 == status))
        };
        named.map(|class| class.1).or_else(|| most_open().filter(|_| self.name == COMP_ID.as_bytes()))
    }

    fn report(&self, status: u8) -> Body {
        let body = Body::new("h").routed(&self.route).with(tag::TRAD_SES_REQ_ID, &self.id);
        body.with(tag::TRADING_SESSION_ID, &self.name).with(tag::TRAD_SES_STATUS, status)
    }

    fn refused(&self, code: u8, text: &str) -> Body {
        self.report(REJECTED).with(tag::TRAD_SES_STATUS_REJ_REASON, code).with(tag::TEXT, text)
    }

    pub fn ended(&self, text: &str) -> Body {
        self.refused(99, text)
    }
}

impl Market<'_> {
    pub fn request_status(&mut self, request: Fields, link: &mut Link) -> Result<Vec<Body>, End> {
        let mut watch = Watch {
            id: request.value(tag::TRAD_SES_REQ_ID).into(),
            route: route_back(request),
            name: request.get(tag::TRADING_SESSION_ID).unwrap_or(COMP_ID.as_bytes()).into(),
            status: 0,
        };
        let kind = request.value(tag::SUBSCRIPTION_REQUEST_TYPE);
        if kind != b"0" {
            self.statuses.retain(|other| other.id != watch.id);
        }
        if kind == b"1" {
            let has_room = self.statuses.len() < MOST_WATCHES;
            if let Err(text) = if has_room { self.join_feed() } else { Err("too many subscriptions".into()) } {
                return Ok(vec![watch.ended(&text)]);
            }
        }
        let Some(status) = watch.status_among(&statuses(link)?) else {
            return Ok(vec![watch.refused(1, "TradingSessionID must be a class, or ANTE")]);
        };
        watch.status = status;
        let report = watch.report(status);
        if kind == b"1" {
            self.statuses.push(watch);
        }
        Ok(vec![report])
    }

    pub(super) fn report_statuses(&mut self, link: &mut Link, updates: &mut Vec<Body>) -> Result<(), End> {
        if self.statuses.is_empty() {
            return Ok(());
        }
        let classes = statuses(link)?;
        for watch in &mut self.statuses {
            if let Some(status) = watch.status_among(&classes).filter(|&status| status != watch.status) {
                watch.status = status;
                updates.push(watch.report(status).with(tag::UNSOLICITED_INDICATOR, true));
            }
        }
        Ok(())
    }
}
