//! Section 7.2: the crowd's response to a ticket is firm.

use super::quoting::sides_of;
use crate::Memory;
use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::price::Rank;
use crate::store::quotes::Seat;
use crate::wire::*;

/// One held side of a response.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Hold {
    pub ticket: u64,
    pub series: u32,
    pub seat: u8,
    pub side: Side,
    pub rank: Rank,
    pub until: u64,
    /// The underlying's price when it was given, or zero while none is known.
    pub underlying: Price,
    /// Counts holds as they are given, which is the order that an image has them in.
    #[serde(skip)]
    number: u64,
}

/// Every hold, in the order of their series, so that a series pays only for its own.
pub struct Holds {
    all: Vec<Hold>,
    given: u64,
}

impl Holds {
    pub fn new(most: usize, memory: Memory) -> Self {
        Self { all: memory.reserve(most), given: 0 }
    }

    fn range(&self, series: u32) -> std::ops::Range<usize> {
        self.all.partition_point(|hold| hold.series < series)..self.all.partition_point(|hold| hold.series <= series)
    }

    pub fn of(&self, series: u32) -> &[Hold] {
        &self.all[self.range(series)]
    }

    pub fn add(&mut self, hold: Hold) {
        self.given += 1;
        self.all.insert(self.range(hold.series).end, Hold { number: self.given, ..hold });
    }

    /// Returns how many holds it looked at.
    pub fn free(&mut self, series: u32, chosen: impl Fn(&Hold) -> bool) -> usize {
        let range = self.range(series);
        let looked_at = range.len();
        self.all.extract_if(range, |hold| chosen(hold)).for_each(drop);
        looked_at
    }

    pub fn oldest_first(&self) -> Vec<Hold> {
        let mut holds = self.all.clone();
        holds.sort_by_key(|hold| hold.number);
        holds
    }
}

impl Hold {
    fn is_on(&self, seat: Seat, side: Side) -> bool {
        usize::from(self.seat) == seat && self.side == side
    }
}

impl Engine {
    pub(crate) fn respond(&mut self, command: &Respond) -> Verdict {
        let Respond { bid_price, bid_size, ask_price, ask_size, .. } = *command;
        // Only the crowd may learn whether a ticket exists.
        let is_market_maker = self.member(self.current.member).terms.role.is_market_maker();
        ensure(is_market_maker || self.follows_first_rules(), Reason::NotPermitted)?;
        let index = self.find_ticket(command.broker, command.id)?;
        let ticket = self.tickets[index].number;
        let series = self.tickets[index].terms.series;
        let entry = QuoteEntry { series, bid_price, bid_size, ask_price, ask_size };
        let (class, seat) = self.quoting_seat(series)?;
        self.check_quote(class, seat, &entry)?;
        self.accept();
        self.take_seat(class, self.current.member, seat);
        self.show_ticket(index, TicketStage::Responded, 0);
        self.place_quote(seat, &entry);
        let until = self.now.saturating_add(self.class(class).settings.quote_hold_ns);
        // A hold that comes or goes moves all that are after it.
        self.spend(self.holds.all.len());
        for &side in Side::ALL {
            self.holds.free(series, |hold| hold.ticket == ticket && hold.is_on(seat, side));
            let rank = self.quotes.get(series, seat, side).rank;
            let underlying = self.class(class).underlying;
            self.holds.add(Hold { ticket, series, seat: seat as u8, side, rank, until, underlying, number: 0 });
        }
        self.free_bettered_holds(series);
        Ok(())
    }

    pub(crate) fn is_held(&self, series: u32, seat: Seat, side: Side) -> bool {
        self.top(series).has_holds
            && self.holds.of(series).iter().any(|hold| hold.is_on(seat, side) && self.now < hold.until)
    }

    /// Charges for asking whether a side in the series is held.
    #[inline]
    pub(crate) fn spend_on_holds(&mut self, series: u32) {
        if self.top(series).has_holds {
            self.spend(self.holds.of(series).len());
        }
    }

    /// A held side cannot be worsened, reduced or withdrawn.
    #[cold]
    pub(crate) fn check_holds(&mut self, seat: Seat, entry: &QuoteEntry) -> Verdict {
        self.spend_on_holds(entry.series);
        for (side, new) in sides_of(entry) {
            let old = self.quotes.get(entry.series, seat, side);
            let stands = new.rank > old.rank || (new.rank == old.rank && new.size >= old.size);
            ensure(stands || !self.is_held(entry.series, seat, side), Reason::QuoteHeld)?;
        }
        Ok(())
    }

    /// Frees the holds that a better price stands over, and those whose quote is gone.
    #[cold]
    pub(crate) fn free_bettered_holds(&mut self, series: u32) {
        let top = &mut self.series[series as usize];
        self.output.steps += self.holds.free(series, |hold| {
            let is_quoted =
                hold.rank.exists() && self.quotes.get(series, hold.seat.into(), hold.side).rank == hold.rank;
            !is_quoted || hold.rank != top.best(hold.side)
        });
        top.has_holds = !self.holds.of(series).is_empty();
    }

    pub(crate) fn free_holds_after_move(&mut self, class: u16, price: Price) {
        let allowed_bp = u64::from(self.class(class).settings.underlying_move_bp);
        let series = &self.series;
        self.output.steps += self.holds.all.len();
        self.holds.all.retain_mut(|hold| {
            if series[hold.series as usize].class != class {
                return true;
            }
            if hold.underlying == 0 {
                hold.underlying = price;
            }
            u64::from(price.abs_diff(hold.underlying)) * 10_000 <= u64::from(hold.underlying) * allowed_bp
        });
    }

    pub(crate) fn rule_moved(&mut self, class: u16) -> Verdict {
        known(&self.classes, class)?;
        self.accept();
        self.spend(self.holds.all.len());
        self.holds.all.retain(|hold| self.series[hold.series as usize].class != class);
        Ok(())
    }
}
