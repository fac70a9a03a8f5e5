//! The price of an underlying that was not recorded: the strike, plus the call, less the put.

use super::top::Top;
use ante_core::wire::Price;

/// A call and a put of the same terms, by their instruments' numbers.
pub struct Pair {
    pub expiry: u32,
    pub strike: Price,
    pub call: usize,
    pub put: usize,
}

/// From the first expiry that has a quoted pair, at its tightest pair near the money. `pairs` are in order of expiry.
pub fn implied_price(pairs: &[Pair], tops: &[Top]) -> Option<Price> {
    let middle = |top: &Top| i64::from(top.bid.price.midpoint(top.ask.price));
    let width = |top: &Top| i64::from(top.ask.price - top.bid.price);
    let doubt_and_price = |pair: &Pair| {
        let call = &tops[pair.call];
        let put = &tops[pair.put];
        if !call.is_two_sided() || !put.is_two_sided() {
            return None;
        }
        let above_strike = middle(call) - middle(put);
        let price = Price::try_from(i64::from(pair.strike) + above_strike).ok().filter(|&price| price > 0)?;
        Some((above_strike.abs() + width(call) + width(put), price))
    };
    let mut expiries = pairs.chunk_by(|one, next| one.expiry == next.expiry);
    expiries.find_map(|expiry| expiry.iter().filter_map(doubt_and_price).min()).map(|(_, price)| price)
}
