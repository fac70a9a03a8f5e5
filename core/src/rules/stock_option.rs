//! Section 8.5: the option leg follows the stock, so that the net stays exactly the same (SR-Amex-2007-20).

use crate::engine::{Verdict, ensure};
use crate::price::{CENT, MAX_PRICE, MULTIPLIER};
use crate::wire::{Leg, Package, PackageKind, Price, Reason};

const MAX_SHARES: u32 = 999_999_999;

pub fn has_stock(kind: PackageKind) -> bool {
    matches!(kind, PackageKind::StockOption | PackageKind::FutureOption)
}

pub fn check(terms: &Package, legs: &[Leg]) -> Verdict {
    ensure(legs.len() == 1, Reason::BadLegs)?;
    ensure((1..=MAX_SHARES).contains(&{ terms.shares }), Reason::BadSize)?;
    ensure(terms.stock_price > 0, Reason::BadPrice)
}

/// The one or two prints, a cent apart, that keep the net when the stock trades at `stock_price`.
pub fn adjust(terms: &Package, option: Leg, stock_price: Price) -> Result<([Leg; 2], usize), Reason> {
    ensure(stock_price > 0, Reason::BadPrice)?;
    let moved = i128::from(stock_price) - i128::from(terms.stock_price);
    let added_debit = moved * i128::from(terms.shares) * i128::from(terms.stock_side.sign());
    // What a cent on one contract is worth.
    let step = i128::from(MULTIPLIER) * i128::from(CENT);
    ensure(added_debit % step == 0, Reason::Inexact)?;
    let size = i128::from(option.size);
    let cents = i128::from(option.price / CENT) * size - i128::from(option.side.sign()) * added_debit / step;
    ensure(cents >= size && cents <= size * i128::from(MAX_PRICE / CENT), Reason::Inexact)?;
    let (price, dearer) = ((cents / size) as Price * CENT, (cents % size) as u32);
    let prints =
        [Leg { size: option.size - dearer, price, ..option }, Leg { size: dearer, price: price + CENT, ..option }];
    Ok((prints, 1 + usize::from(dearer > 0)))
}
