//! Whether this node of a cluster may serve, and if not, who may.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

#[derive(Default)]
pub struct Office {
    /// It is the leader, and its book has been told so.
    has_mandate: AtomicBool,
    /// Its gateway has every event from before that.
    is_open: AtomicBool,
    /// Another node's address for clients. It is only read while this one does not serve.
    leader: Mutex<Option<String>>,
}

impl Office {
    #[inline]
    pub fn has_mandate(&self) -> bool {
        self.has_mandate.load(Acquire)
    }

    pub fn set_mandate(&self, has_mandate: bool) {
        self.has_mandate.store(has_mandate, Release);
    }

    pub fn set_open(&self, is_open: bool) {
        self.is_open.store(is_open, Release);
    }

    pub fn is_serving(&self) -> bool {
        self.has_mandate() && self.is_open.load(Acquire)
    }

    pub fn set_leader(&self, address: Option<String>) {
        *self.leader.lock().expect("no holder panics") = address;
    }

    /// Why a login is refused. Clients read this text, so it is part of the protocol.
    pub fn referral(&self) -> String {
        match &*self.leader.lock().expect("no holder panics") {
            Some(address) => format!("{}{address}", crate::REFERRAL),
            None => format!("{}; no leader is known yet", crate::NOT_THE_LEADER),
        }
    }
}
