//! Section 8.3: a net order trades every leg against the best displayed prices, or none.

use super::execution::Taker;
use super::orders::check_size;
use super::packages::check_ratio;
use crate::engine::{Engine, Verdict, ensure};
use crate::wire::*;

impl Engine {
    fn can_fill_legs(&mut self, legs: &[NetLeg], taker_of: impl Fn(&Self, &NetLeg) -> Taker) -> bool {
        for leg in legs {
            if !self.can_fill(&taker_of(self, leg)) {
                return false;
            }
        }
        true
    }

    pub(crate) fn net_order(&mut self, command: &NetOrder, legs: &[NetLeg]) -> Verdict {
        let NetOrder { id, units, net_price, .. } = *command;
        let settings = self.class_of_legs(legs.iter().map(|leg| leg.series))?;
        ensure(settings.model != Model::AutoEx, Reason::NotPermitted)?;
        for leg in legs {
            check_size(units.saturating_mul(leg.ratio))?;
            self.check_size_limit(&settings, units * leg.ratio)?;
        }
        check_ratio(legs.iter().map(|leg| leg.ratio))?;
        ensure(!legs.iter().any(|leg| self.is_expired(leg.series)), Reason::NotOpen)?;
        ensure(self.book.find(self.current.login, id).is_none(), Reason::DuplicateId)?;

        self.accept_order(id, 0, Side::Buy, 0, units);
        let best_price = |engine: &Self, leg: &NetLeg| engine.top(leg.series).best(leg.side.opposite()).price();
        let taker_of = |engine: &Self, leg: &NetLeg| {
            let party = engine.party(engine.current.member, Interest::NetOrder, id, units * leg.ratio);
            Taker::new(party, leg.series, leg.side, best_price(engine, leg), TradeKind::Spread)
        };
        let debit: i64 =
            legs.iter().map(|leg| leg.side.sign() * i64::from(leg.ratio) * i64::from(best_price(self, leg))).sum();
        if debit > net_price || !self.can_fill_legs(legs, taker_of) {
            self.report_cancelled(
                self.party(self.current.member, Interest::NetOrder, id, units),
                0,
                Side::Buy,
                0,
                Reason::Fok,
            );
            return Ok(());
        }
        legs.iter().for_each(|leg| self.end_auction(leg.series, Reason::Floor));
        let group = self.next_match_id();
        for leg in legs {
            let mut taker = Taker { group, ..taker_of(self, leg) };
            let swept = self.sweep(&mut taker);
            assert!(swept.is_ok() && taker.party.size == 0, "every leg was known to fill");
        }
        legs.iter().for_each(|leg| self.settle(leg.series));
        Ok(())
    }
}
