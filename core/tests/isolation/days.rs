//! Days that follow one another: the schedule, expiry, and the condition of an opening's trades.

use crate::*;
use ante_core::{Memory, Symbol};

const FIRST_DAY: u32 = 20260101;

impl Venue {
    fn schedule(&mut self, date: u32, phase: Phase) {
        self.send(VENUE, Scheduled { date, phase, ..Default::default() }).unwrap();
    }

    pub fn pre_open(&mut self) {
        self.send(OPERATOR, PreOpen::default()).unwrap();
    }

    pub fn set_halted(&mut self, halted: bool) {
        self.send(OPERATOR, Halt { halted, ..Default::default() }).unwrap();
    }

    /// The last command's trades, with their true codes.
    pub fn trades(&self) -> Vec<Trade> {
        let trade_in = |message| match Event::parse(refine(message, &mut Vec::new())) {
            Some(Event::Trade(trade)) => Some(*trade),
            _ => None,
        };
        mold::blocks(&self.engine.output().public).filter_map(trade_in).collect()
    }

    /// Each date and state that the last command gave the first class.
    fn states(&self) -> Vec<(u32, TradingState)> {
        let state_in = |event| match event {
            Event::ClassStatus(status) if status.class == 1 => Some((status.date, status.state)),
            _ => None,
        };
        self.engine.output().public_events().filter_map(state_in).collect()
    }

    fn send_crossing_orders(&mut self, terms: &[OrderTerm]) {
        for (member, side) in [(CUSTOMER, Side::Buy), (DEALER, Side::Sell)] {
            self.act_with(SpecialOrder::from(order(member, 1, ANTE, side, 10_000, 5)), terms).unwrap();
        }
    }

    /// Crosses the queue, resumes, and gives the condition of the one trade.
    fn condition_at_opening(&mut self) -> SaleCondition {
        self.send_crossing_orders(&[]);
        self.set_halted(false);
        let [trade] = self.trades()[..] else { panic!("{:?}", self.trades()) };
        assert_eq!(trade.kind, TradeKind::Opening);
        trade.condition
    }

    fn close_and_pre_open(&mut self) {
        self.send(OPERATOR, Close::default()).unwrap();
        self.send(OPERATOR, PreOpenDay { date: day_after(self.engine.date()), ..Default::default() }).unwrap();
    }
}

#[test]
fn a_full_venue_that_lists_new_series_every_week_never_fills() {
    let mut venue = Venue::new();
    let mut date = 20280107;
    let mut last_weeks: Vec<Symbol> = Vec::new();
    for week in 0..300 {
        venue.schedule(date, Phase::Open);
        let expiry = (0..4).fold(date, |date, _| day_after(date));
        let symbols: Vec<Symbol> = (1..=ROOM.series)
            .map(|strike| Symbol { root: Text::new("X").unwrap(), expiry, right: Right::Call, strike: strike * 5_000 })
            .collect();
        for (place, symbol) in (0..).zip(&symbols) {
            // Each id moves on to another class.
            venue.send(OPERATOR, ListSeries::of((week + place) % 3 + 1, symbol)).unwrap();
            let series = venue.engine.find_series(symbol).unwrap();
            assert_eq!(venue.best_prices(series), (0, 0));
            venue.quote(MAKER, series, 5_000, 20_000).unwrap();
            let bid = |id| SpecialOrder::from(order(CUSTOMER, id, series, Side::Buy, 10_000, 1));
            venue.act_with(bid(series.into()), &[OrderTerm::GTC]).unwrap();
            venue.act_with(bid(u64::from(series) + 100), &[OrderTerm::GTC, OrderTerm::stop(30_000)]).unwrap();
        }
        let one_more = ListSeries::of(1, &Symbol { right: Right::Put, ..symbols[0] });
        assert_eq!(venue.send(OPERATOR, one_more), Err(Reason::Capacity), "a live series keeps its id");
        assert!(last_weeks.iter().all(|symbol| venue.engine.find_series(symbol).is_none()));
        assert_eq!(venue.engine.live_orders(), 2 * ROOM.series);
        venue.engine = Engine::restore(&venue.engine.image(), None, Memory::OnDemand).unwrap();
        venue.engine.audit();
        last_weeks = symbols;
        date = (0..7).fold(date, |date, _| day_after(date));
    }
}

#[test]
fn a_step_of_the_schedule_is_taken_once() {
    let mut venue = Venue::new();
    let date = day_after(FIRST_DAY);
    for &phase in Phase::ALL {
        venue.schedule(date, phase);
        assert_ne!(venue.states(), []);
        for (date, phase) in [(date, phase), (date, Phase::PreOpen), (FIRST_DAY, Phase::Closed), (date, phase)] {
            venue.schedule(date, phase);
            assert_eq!(venue.engine.output().public, []);
        }
    }
}

#[test]
fn a_restart_does_not_undo_what_an_operator_has_done_since_the_scheduled_opening() {
    let mut venue = Venue::new();
    venue.schedule(FIRST_DAY, Phase::Open);
    venue.pre_open();
    venue.engine = Engine::restore(&venue.engine.image(), None, Memory::OnDemand).unwrap();
    venue.schedule(FIRST_DAY, Phase::Open);
    assert_eq!(venue.states(), []);
}

#[test]
fn the_schedule_catches_up_with_days_that_it_missed() {
    use TradingState::{Closed, Halted, Open};
    const LATER: u32 = 20260109;
    for (phase, states, trades) in [
        (Phase::PreOpen, &[(20260102, Closed), (LATER, Halted)][..], 0),
        (Phase::Open, &[(20260102, Closed), (LATER, Open)], 1),
        (Phase::Closed, &[(20260102, Closed)], 0),
    ] {
        let mut venue = Venue::new();
        venue.schedule(20260102, Phase::PreOpen);
        venue.send_crossing_orders(&[OrderTerm::GTC]);
        venue.act(order(CUSTOMER, 2, ANTE, Side::Buy, 10_000, 1)).unwrap();
        let bid = SpecialOrder::from(order(CUSTOMER, 3, ANTE, Side::Buy, 15_000, 1));
        venue.act_with(bid, &[OrderTerm::gtd(20260105)]).unwrap();
        venue.schedule(LATER, phase);
        assert_eq!(venue.states(), states);
        assert_eq!(venue.trades().len(), trades);
        let cancels: Vec<_> = sent!(venue, login_of(CUSTOMER), Cancelled).iter().map(|it| (it.id, it.reason)).collect();
        let all = [(2, Reason::Close), (3, Reason::Expired)];
        assert_eq!(cancels, if phase == Phase::Closed { &all[..1] } else { &all });
    }
}

#[test]
fn only_an_opening_after_a_halt_or_in_mid_day_is_a_reopening() {
    let mut venue = Venue::new();
    venue.pre_open();
    assert_eq!(venue.condition_at_opening(), SaleCondition::Reopening);
    venue.close_and_pre_open();
    assert_eq!(venue.condition_at_opening(), SaleCondition::Automatic);
    venue.set_halted(true);
    venue.pre_open();
    assert_eq!(venue.condition_at_opening(), SaleCondition::Reopening);

    venue.send_crossing_orders(&[]);
    assert_eq!(venue.trades()[0].condition, SaleCondition::Automatic, "later trades are ordinary");
    venue.set_halted(true);
    venue.close_and_pre_open();
    venue.pre_open();
    assert_eq!(venue.condition_at_opening(), SaleCondition::Automatic, "yesterday's halt does not count");
}

#[test]
fn a_halt_under_the_first_rules_ends_in_a_reopening_too() {
    let mut venue = Venue::on(FIRST_RULES, ROOM);
    venue.set_halted(true);
    venue.send(VENUE, SetRules { version: CURRENT_RULES, ..Default::default() }).unwrap();
    venue.pre_open();
    assert_eq!(venue.condition_at_opening(), SaleCondition::Reopening);
}

#[test]
fn a_quote_that_has_gone_makes_no_difference_that_an_image_would_lose() {
    let mut venue = Venue::new();
    venue.quote(MAKER, ANTE, 5_000, 20_000).unwrap();
    venue.pre_open();
    venue.send_crossing_orders(&[]);
    venue.quote(OTHER_MAKER, ANTE, 5_000, 20_000).unwrap();
    venue.now += SECOND;
    venue.send(VENUE, Tick::default()).unwrap();
    let engine = Engine::restore(&venue.engine.image(), None, Memory::OnDemand).unwrap();
    let [restored, original] = [Venue { engine, now: venue.now }, venue].map(|mut venue| {
        venue.act(Purge { member: MAKER, ..Default::default() }).unwrap();
        venue.engine.image()
    });
    assert!(original == restored);
}
