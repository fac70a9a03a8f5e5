//! The time that the book gives the engine, and the corrections that keep event times with the host's clock.
//!
//! The engine's time is steady, and carries on from the journal's, so a timer keeps its length whatever the host's
//! clock does. When that is set forward, events jump with it. When it is set back they cannot, so they leave out most of
//! each pause between commands until it has caught up.

use ante_core::Engine;
use ante_link::Clock;

/// How often the host's clock is read, while commands come.
const LOOK_EVERY_NS: u64 = 10_000_000;
const LOOK_WHILE_AHEAD_NS: u64 = 1_000_000;
/// A difference smaller than this is the noise of reading two clocks.
const TOLERANCE_NS: u64 = 500_000;
const SMALLEST_CORRECTION_NS: u64 = 10_000;
/// While an auction runs, events lose at most one part in this many, so that their times too show its length.
const GENTLE_PARTS: u64 = 1_000;

pub struct BookClock {
    clock: Clock,
    /// What takes the process's clock to the engine's.
    to_engine_ns: i64,
    look_at: u64,
    corrected_at: u64,
}

impl BookClock {
    /// The time that the venue was down counts toward its timers, if the host's clock shows any.
    pub fn new(clock: Clock, engine: &Engine) -> Self {
        let now = clock.now();
        let by_host = clock.on_host(now).saturating_add_signed(engine.clock_offset_ns().saturating_neg());
        let to_engine_ns = by_host.max(engine.now()).wrapping_sub(now) as i64;
        Self { clock, to_engine_ns, look_at: now, corrected_at: now }
    }

    #[inline]
    pub fn engine_time(&self, now: u64) -> u64 {
        now.saturating_add_signed(self.to_engine_ns)
    }

    pub fn process_time(&self, engine_time: u64) -> u64 {
        engine_time.saturating_add_signed(-self.to_engine_ns)
    }

    /// The offset that the engine should be sent before its next command, if it needs one.
    #[inline]
    pub fn correction(&mut self, now: u64, engine: &Engine) -> Option<i64> {
        if now < self.look_at { None } else { self.compare(now, engine) }
    }

    #[cold]
    fn compare(&mut self, now: u64, engine: &Engine) -> Option<i64> {
        self.look_at = now + LOOK_EVERY_NS;
        let offset_ns = engine.clock_offset_ns();
        let right_ns = self.clock.host_offset_ns().saturating_sub(self.to_engine_ns);
        let error_ns = offset_ns.abs_diff(right_ns);
        if error_ns <= TOLERANCE_NS || right_ns > offset_ns {
            self.corrected_at = now;
            return (error_ns > TOLERANCE_NS).then_some(right_ns);
        }
        self.look_at = now + LOOK_WHILE_AHEAD_NS;
        let pause_ns = self.engine_time(now).saturating_add_signed(offset_ns).saturating_sub(engine.event_time());
        let mut lost_ns = (pause_ns / 10 * 9).min(error_ns);
        if engine.running_auctions() > 0 {
            lost_ns = lost_ns.min(now.saturating_sub(self.corrected_at) / GENTLE_PARTS);
        }
        if lost_ns < SMALLEST_CORRECTION_NS {
            return None;
        }
        self.corrected_at = now;
        Some(offset_ns.saturating_sub_unsigned(lost_ns))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ante_core::wire::*;
    use ante_core::{Capacity, Memory};

    const MILLISECOND: u64 = 1_000_000;
    const START: u64 = 1_800_000_000_000 * MILLISECOND;

    fn engine_with_improvement(time: u64) -> Engine {
        let mut engine = Engine::new(Capacity::SMALL, Memory::OnDemand);
        engine.submit(time, VENUE, &SetLogin { login: 1, ..Default::default() });
        engine.submit(time, VENUE, &SetFirm { firm: 1, ..Default::default() });
        for (id, role) in [(1, Role::Rot), (2, Role::Customer)] {
            engine.submit(time, VENUE, &SetMember { id, role, firm: 1, login: 1, ..Default::default() });
        }
        engine.submit(
            time,
            VENUE,
            &SetClass { auction_ns: 300 * MILLISECOND, ..SetClass::standard(1, Name::default()) },
        );
        engine.submit(time, VENUE, &ListSeries::of(1, &"X271119C50".parse().unwrap()));
        let quote = QuoteEntry { series: 1, bid_price: 10_000, bid_size: 9, ask_price: 11_500, ask_size: 9 };
        engine.submit_with(time, 1, &BulkQuote::default(), &[quote]);
        engine.submit_with(time, 1, &Improve::default(), &[ImproveEntry { series: 1, bid_size: 0, ask_size: 9 }]);
        engine
    }

    /// Sends a command as the book does, and checks that events never go back.
    fn send<M: Message>(book_clock: &mut BookClock, engine: &mut Engine, login: u16, command: &M) {
        let before = engine.event_time();
        let now = book_clock.clock.now();
        if let Some(offset_ns) = book_clock.correction(now, engine) {
            engine.submit(engine.now(), VENUE, &SetClock { offset_ns, ..Default::default() });
        }
        engine.submit(book_clock.engine_time(now), login, command);
        assert!(engine.event_time() >= before);
    }

    #[test]
    fn an_auction_keeps_its_length_and_events_come_back_to_the_hosts_clock() {
        let hour = 3_600_000 * MILLISECOND as i64;
        let seconds = 6_000 * MILLISECOND as i64;
        // Where the journal ended, and then a step in the middle of the auction.
        for (journal_ahead_ns, step_ns) in [(0, hour), (0, -seconds), (seconds, 0), (-hour, 0)] {
            let (clock, hands) = Clock::manual(START);
            let mut engine = engine_with_improvement(START.saturating_add_signed(journal_ahead_ns));
            let mut book_clock = BookClock::new(clock.clone(), &engine);
            let order = NewOrder { member: 2, series: 1, price: 11_500, size: 1, ..Default::default() };
            send(&mut book_clock, &mut engine, 1, &order);
            let started = engine.event_time();
            while engine.running_auctions() > 0 {
                hands.advance(MILLISECOND);
                if clock.now() == START + 100 * MILLISECOND {
                    hands.step_host(step_ns);
                }
                send(&mut book_clock, &mut engine, VENUE, &Tick::default());
            }
            assert_eq!(clock.now() - START, 300 * MILLISECOND);
            if step_ns <= 0 {
                assert!((engine.event_time() - started).abs_diff(300 * MILLISECOND) < MILLISECOND);
            }
            for _ in 0..7_000 {
                hands.advance(MILLISECOND);
                send(&mut book_clock, &mut engine, VENUE, &Tick::default());
            }
            assert!(engine.event_time().abs_diff(clock.host_now()) <= TOLERANCE_NS, "{journal_ahead_ns} {step_ns}");
            let restored = Engine::restore(&engine.image(), None, Memory::OnDemand).unwrap();
            assert_eq!(
                (restored.event_time(), restored.clock_offset_ns()),
                (engine.event_time(), engine.clock_offset_ns())
            );
        }
    }
}
