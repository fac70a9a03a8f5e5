//! The book of a node that does not lead. It applies what the cluster has committed, and its events fill the gateway's
//! streams and the feed's history as the leader's do, so that it can take over at once.

use super::BookAgent;
use super::keeping::Keeping;
use crate::book_clock::BookClock;
use crate::node::{Step, Succession};
use crate::setup;
use ante_cluster::{Order, Seat};
use ante_journal::format::Check;

/// The most batches in one step.
const BURST: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Following,
    /// It has proposed a larger engine, which another book will have.
    Growing,
    /// It leads, and waits until the gateway has every event so far.
    Opening,
    /// It can do no more. The events of its last batch were not held, so they never leave.
    Spent,
}

pub struct Standby {
    phase: Phase,
    succession: Succession,
    logins: usize,
}

impl BookAgent {
    pub fn stand_by(&mut self, seat: Seat, succession: Succession) {
        self.keeping = Keeping::Cluster(Box::new(seat));
        self.standby =
            Some(Box::new(Standby { phase: Phase::Following, succession, logins: self.engine.logins().len() }));
    }

    #[inline(never)]
    pub(super) fn follow(&mut self, mut standby: Box<Standby>) -> usize {
        let before = standby.phase;
        let mut work = 0;
        match standby.phase {
            Phase::Following => {
                while work < BURST
                    && standby.phase == Phase::Following
                    && self.keeping.seat().has_order()
                    && self.has_room()
                {
                    standby.phase = self.obey(&mut standby);
                    work += 1 + self.release();
                }
            }
            Phase::Growing if self.keeping.seat().confirmed() == self.keeping.seat().proposed() => {
                standby.phase = Phase::Spent
            }
            Phase::Opening if self.keeping.has_room() && self.is_idle() && self.outputs[0].depth() == 0 => {
                self.keeping.seat().office.set_open(true);
                return 1;
            }
            _ => {}
        }
        if standby.phase == Phase::Spent && before != Phase::Spent {
            self.keeping.seat().ask_for_rebuild();
        }
        self.standby = Some(standby);
        work
    }

    fn obey(&mut self, standby: &mut Standby) -> Phase {
        let (commands, check) = match self.keeping.seat().next_order() {
            Some(Order::Apply { time, commands, check, records }) => {
                self.engine.apply_records(time, records, usize::MAX);
                (commands, check)
            }
            Some(Order::Grow) => return Phase::Spent,
            Some(Order::Lead) => return self.take_office(&standby.succession),
            None => return Phase::Following,
        };
        if (self.engine.commands(), Check::of(&self.engine)) != (commands, check) {
            standby.succession.control.fail(format!(
                "command {commands} gave this node something other than it gave the leader; \
                 if the leader has a later release, install that here"
            ));
            return Phase::Spent;
        }
        let logins = self.engine.logins().len();
        if std::mem::replace(&mut standby.logins, logins) != logins && !standby.succession.knows_logins(&self.engine) {
            return Phase::Spent;
        }
        self.keeping.seat().note_commands(commands);
        self.hold(None);
        Phase::Following
    }

    /// It allocates, which is harmless: no client is served until it is done.
    #[cold]
    fn take_office(&mut self, succession: &Succession) -> Phase {
        self.clock = BookClock::new(self.tracer.clock.clone(), &self.engine);
        let is_new = self.engine.commands() == 0;
        let outcome = match succession.next_step(&self.engine, self.tracer.clock.host_now()) {
            Ok(Step::Grow(capacity)) => {
                self.keeping.seat().propose_capacity(capacity);
                return Phase::Growing;
            }
            Ok(Step::SetUp(records)) => {
                self.apply_set_up(records).map_err(|refusal| setup::explain(&refusal.command, refusal.reason))
            }
            Err(error) => Err(format!("{error:#}")),
        };
        match outcome {
            Ok(set_up) => {
                set_up.propose(self.keeping.seat());
                self.hold(None);
                Phase::Opening
            }
            Err(why) => {
                succession.give_up_configuration(&why, is_new);
                Phase::Spent
            }
        }
    }
}
