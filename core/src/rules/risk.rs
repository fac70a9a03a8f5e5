//! Section 9: quote risk, per member and class, over a rolling window.

use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::store::list::{Links, List, walk};
use crate::store::pool::Pool;
use crate::store::quotes::Seat;
use crate::wire::*;
use crate::{Capacity, Memory};
use serde::{Deserialize, Serialize};

/// Past this many executions in one window, new ones join the latest. The window then errs on the side of tripping.
pub const MAX_REMEMBERED: u32 = 1_024;

/// Trades, contracts, and hundredths of a percent of quoted size.
type Usage = [u64; 3];

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Execution {
    time: u64,
    usage: Usage,
    #[serde(skip)]
    links: Links<Execution>,
}

impl Execution {
    /// Whether it is from the past, and small enough that a window's sum cannot overflow.
    pub fn is_possible(&self, now: u64) -> bool {
        self.time <= now && self.usage.iter().all(|&used| used < 1 << 52)
    }
}

/// A market maker in a class.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Quoter {
    pub member: u16,
    pub tripped: bool,
    window_ns: u64,
    limits: Usage,
    #[serde(skip)]
    used: Usage,
    #[serde(skip)]
    executions: List<Execution>,
    #[serde(skip)]
    remembered: u32,
}

pub struct RiskLog {
    pub executions: Pool<Execution>,
    /// The classes and seats whose quotes are still to be pulled.
    trips: Vec<(u16, Seat)>,
}

impl RiskLog {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        Self {
            executions: Pool::touching(capacity.all_executions(), capacity.commitments, memory),
            trips: Vec::with_capacity(capacity.quoters.into()),
        }
    }

    #[inline]
    pub fn has_trips(&self) -> bool {
        !self.trips.is_empty()
    }
}

impl Quoter {
    pub fn executions(&self, pool: &Pool<Execution>) -> impl Iterator<Item = Execution> {
        walk(self.executions.head, |handle| pool[handle].links.next).map(|handle| pool[handle])
    }

    /// It joins the latest once there are `most`. False if there is no room for it at all.
    pub fn remember(&mut self, pool: &mut Pool<Execution>, execution: Execution, most: u32) -> bool {
        if self.remembered < most && pool.available() > 0 {
            let handle = pool.insert(Execution::default());
            self.executions.push(pool, handle, |execution| &mut execution.links);
            self.remembered += 1;
        } else if self.remembered == 0 {
            return false;
        }
        let latest = &mut pool[self.executions.tail];
        latest.time = execution.time;
        for measure in 0..3 {
            latest.usage[measure] += execution.usage[measure];
            self.used[measure] += execution.usage[measure];
        }
        true
    }

    fn forget_while(&mut self, pool: &mut Pool<Execution>, is_old: impl Fn(u64) -> bool) {
        while self.executions.head.exists() && is_old(pool[self.executions.head].time) {
            let oldest = self.executions.head;
            (0..3).for_each(|measure| self.used[measure] -= pool[oldest].usage[measure]);
            self.executions.remove(pool, oldest, |execution| &mut execution.links);
            pool.release(oldest);
            self.remembered -= 1;
        }
    }
}

impl Engine {
    fn risk_seat(&self, class: u16) -> Result<Seat, Reason> {
        known(&self.classes, class)?;
        ensure(self.member(self.current.member).terms.role.is_market_maker(), Reason::NotPermitted)?;
        self.seat_for(class, self.current.member)
    }

    pub(crate) fn set_risk(&mut self, command: &SetRisk) -> Verdict {
        let SetRisk { class, window_ns, trades, contracts, percent, .. } = *command;
        let seat = self.risk_seat(class)?;
        let limits = [trades.into(), contracts.into(), u64::from(percent) * 100];
        ensure(window_ns > 0 || limits == [0; 3], Reason::BadSetting)?;
        self.accept();
        self.take_seat(class, self.current.member, seat);
        let at = self.quoter_at(class, seat);
        self.quoters[at].window_ns = window_ns;
        self.quoters[at].limits = limits;
        Ok(())
    }

    pub(crate) fn reset_risk(&mut self, class: u16) -> Verdict {
        let seat = self.risk_seat(class)?;
        self.accept();
        self.clear_risk(class, seat);
        Ok(())
    }

    pub(crate) fn clear_risk(&mut self, class: u16, seat: Seat) {
        let at = self.quoter_at(class, seat);
        self.quoters[at].tripped = false;
        self.quoters[at].forget_while(&mut self.risk.executions, |_| true);
    }

    pub(crate) fn count_toward_risk(&mut self, fill: &Executed) {
        let class = self.top(fill.series).class;
        let seat = self.seat(class, fill.member).expect("a quote has a seat");
        let at = self.quoter_at(class, seat);
        let is_pool_shared = self.follows_first_rules();
        let now = self.now;
        let quoter = &mut self.quoters[at];
        if quoter.limits == [0; 3] || quoter.tripped {
            return;
        }
        let window_ns = quoter.window_ns;
        let size = u64::from(fill.size);
        quoter.forget_while(&mut self.risk.executions, |time| now - time >= window_ns);
        let of_quote =
            if fill.interest == Interest::Quote { size * 10_000 / (size + u64::from(fill.leaves)) } else { 0 };
        let execution = Execution { time: now, usage: [1, size, of_quote], links: Links::default() };
        let most = if !is_pool_shared {
            self.capacity.executions_per_seat()
        } else if self.risk.executions.used() < self.capacity.commitments {
            MAX_REMEMBERED
        } else {
            0
        };
        let remembered = quoter.remember(&mut self.risk.executions, execution, most);
        if !remembered || quoter.limits.iter().zip(quoter.used).any(|(&limit, used)| limit > 0 && used >= limit) {
            quoter.tripped = true;
            self.risk.trips.push((class, seat));
        }
    }

    /// Pulls the quotes of those that the last order, quote or auction tripped.
    #[inline]
    pub(crate) fn settle_risk(&mut self) {
        while let Some((class, seat)) = self.risk.trips.pop() {
            self.pull_quotes(class, seat, Reason::Risk);
        }
    }
}
