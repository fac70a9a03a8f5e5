//! Section 7.2: the crowd's response to a ticket is firm.

use super::quoting::sides_of;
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
}

impl Hold {
    fn is_on(&self, series: u32, seat: Seat, side: Side) -> bool {
        (self.series, usize::from(self.seat), self.side) == (series, seat, side)
    }
}

impl Engine {
    pub(crate) fn respond(&mut self, command: &Respond) -> Verdict {
        let Respond { bid_price, bid_size, ask_price, ask_size, .. } = *command;
        let index = self.find_ticket(command.broker, command.id)?;
        let (ticket, series) = (self.tickets[index].number, self.tickets[index].terms.series);
        let entry = QuoteEntry { series, bid_price, bid_size, ask_price, ask_size };
        let (class, seat) = self.quoting_seat(series)?;
        self.check_quote(class, seat, &entry)?;
        self.accept();
        self.take_seat(class, self.current.member, seat);
        self.show_ticket(index, TicketStage::Responded, 0);
        self.place_quote(seat, &entry);
        let until = self.now.saturating_add(self.class(class).settings.quote_hold_ns);
        for &side in Side::ALL {
            self.holds.retain(|hold| !(hold.ticket == ticket && hold.is_on(series, seat, side)));
            let (rank, underlying) = (self.quotes.get(series, seat, side).rank, self.class(class).underlying);
            self.holds.push(Hold { ticket, series, seat: seat as u8, side, rank, until, underlying });
        }
        self.free_bettered_holds(series);
        Ok(())
    }

    pub(crate) fn is_held(&self, series: u32, seat: Seat, side: Side) -> bool {
        self.top(series).has_holds
            && self.holds.iter().any(|hold| hold.is_on(series, seat, side) && self.now < hold.until)
    }

    /// A held side cannot be worsened, reduced or withdrawn.
    #[cold]
    pub(crate) fn check_holds(&self, seat: Seat, entry: &QuoteEntry) -> Verdict {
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
        let (top, quotes) = (&mut self.series[series as usize], &self.quotes);
        self.holds.retain(|hold| {
            let is_quoted = || hold.rank.exists() && quotes.get(series, hold.seat.into(), hold.side).rank == hold.rank;
            hold.series != series || (is_quoted() && hold.rank == top.best(hold.side))
        });
        top.has_holds = self.holds.iter().any(|hold| hold.series == series);
    }

    pub(crate) fn free_holds_after_move(&mut self, class: u16, price: Price) {
        let (series, allowed_bp) =
            (&self.series, u64::from(self.classes[usize::from(class)].settings.underlying_move_bp));
        self.holds.retain_mut(|hold| {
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
        self.holds.retain(|hold| self.series[hold.series as usize].class != class);
        Ok(())
    }
}
