//! The engine's two times.
//!
//! The time that comes with each command must be steady, because timers go by it. Events carry that time plus an
//! offset, which the venue changes when the host's clock is set. Neither ever goes back.

use crate::engine::{Engine, Verdict, ensure};
use crate::wire::Reason;

impl Engine {
    #[inline(always)]
    pub(crate) fn advance_to(&mut self, time: u64) {
        if time > self.now {
            self.now = time;
            self.event_time = self.event_time.max(time.saturating_add_signed(self.clock_offset_ns));
        }
    }

    /// An earlier moment, as an event would give it now.
    pub(crate) fn event_time_of(&self, moment: u64) -> u64 {
        self.event_time.saturating_sub(self.now - moment)
    }

    pub(crate) fn set_clock(&mut self, offset_ns: i64) -> Verdict {
        ensure(!self.follows_first_rules(), Reason::BadSetting)?;
        self.clock_offset_ns = offset_ns;
        self.event_time = self.event_time.max(self.now.saturating_add_signed(offset_ns));
        self.accept();
        Ok(())
    }

    /// The time on the last command's events. It is [`Engine::now`] unless the engine has been sent
    /// [`SetClock`](crate::wire::SetClock).
    pub fn event_time(&self) -> u64 {
        self.event_time
    }

    #[doc(hidden)]
    pub fn clock_offset_ns(&self) -> i64 {
        self.clock_offset_ns
    }
}
