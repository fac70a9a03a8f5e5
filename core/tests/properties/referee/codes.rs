//! A client of the first release drops an event with a code that it does not know, so no field may hold one.

use ante_core::Output;
use ante_core::wire::*;

const TRADE_KINDS: &[u8] = b"AXMQHPRFGSCLK";
const SALE_CONDITIONS: &[u8] = b"Iaeijpt";
const REASONS: &[u8] = b"-PSDUNOWGAQZMICHYTLBXEFJKVR!#$%rkduifansehctvxgjzlmyoqp";
const TRADING_STATES: [TradingState; 3] = [TradingState::Open, TradingState::Halted, TradingState::Closed];

pub fn check_fields(output: &Output) {
    for event in output.private_events().map(|(_, event)| event).chain(output.public_events()) {
        let is_known = match event {
            Event::Executed(fill) => TRADE_KINDS.contains(&(fill.kind as u8)),
            Event::Cancelled(&Cancelled { reason, .. })
            | Event::Rejected(&Rejected { reason, .. })
            | Event::Purged(&Purged { reason, .. }) => REASONS.contains(&(reason as u8)),
            Event::Trade(trade) => {
                TRADE_KINDS.contains(&(trade.kind as u8)) && SALE_CONDITIONS.contains(&(trade.condition as u8))
            }
            Event::ClassStatus(status) => TRADING_STATES.contains(&status.state),
            _ => true,
        };
        assert!(is_known, "the first release cannot read {event:?}");
    }
}

/// Each private message with its true codes, and its login.
pub fn refined(output: &Output) -> Vec<(u16, Vec<u8>)> {
    output.private_messages().map(|(login, bytes)| (login, refine(bytes, &mut Vec::new()).to_vec())).collect()
}
