//! Section 8: spreads, NDX and RUT combination orders, and stock-option orders (Rule 953-ANTE; SR-Amex-2007-95).

use super::execution::Taker;
use super::orders::check_size;
use super::stock_option;
use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::price::{CENT, MULTIPLIER, Rank};
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::wire::*;

/// 8.4: how long a held combo may be printed at its original prices.
const COMBO_WINDOW_NS: u64 = 2 * 3_600 * 1_000_000_000;

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct OpenPackage {
    /// Its `member` is the broker. After a stock report it has the reported price.
    pub terms: Package,
    pub stage: PackageStage,
    /// When a held combo lapses.
    pub expires: u64,
    /// Whether the stock traded away from the agreed price.
    pub adjusted: bool,
    pub leg_count: u8,
    pub leg_slots: [Leg; MAX_LEGS],
    #[serde(skip)]
    pub slot: Handle<Order>,
}

impl OpenPackage {
    pub fn legs(&self) -> &[Leg] {
        &self.leg_slots[..self.leg_count.into()]
    }

    fn set_legs(&mut self, legs: &[Leg]) {
        self.leg_slots[..legs.len()].copy_from_slice(legs);
        self.leg_count = legs.len() as u8;
    }

    fn net_cents(&self) -> i64 {
        let value =
            |side: Side, size: u32, price: Price| i128::from(side.sign()) * i128::from(size) * i128::from(price);
        let options: i128 = self.legs().iter().map(|leg| value(leg.side, leg.size, leg.price)).sum();
        let stock = value(self.terms.stock_side, self.terms.shares, self.terms.stock_price);
        (options * i128::from(MULTIPLIER) + stock).div_euclid(CENT.into()) as i64
    }
}

/// In a spread or a net order, no leg is more than three times another.
pub fn check_ratio(sizes: impl Iterator<Item = u32> + Clone) -> Verdict {
    let (smallest, largest) = (sizes.clone().min().unwrap_or(0), sizes.clone().max().unwrap_or(0));
    ensure(sizes.count() >= 2 && u64::from(largest) <= 3 * u64::from(smallest), Reason::BadLegs)
}

impl Engine {
    /// The settings of the one open class that has all of these series, each once.
    pub(crate) fn class_of_legs(&self, series: impl ExactSizeIterator<Item = u32> + Clone) -> Result<SetClass, Reason> {
        ensure(series.len() <= MAX_LEGS, Reason::BadLegs)?;
        let settings = *self.open_series(series.clone().next().ok_or(Reason::BadLegs)?)?;
        for (index, leg) in series.clone().enumerate() {
            let repeated = series.clone().take(index).any(|earlier| earlier == leg);
            ensure(self.listed(leg)?.class == settings.class && !repeated, Reason::BadLegs)?;
        }
        Ok(settings)
    }

    pub(crate) fn present_package(&mut self, command: &Package, legs: &[Leg]) -> Verdict {
        let login = self.current.login;
        let broker = self.current.member;
        let settings = self.class_of_legs(legs.iter().map(|leg| leg.series))?;
        let by_broker = self.member(broker).terms.role == Role::FloorBroker;
        // Nobody else may learn from this whether a member exists.
        ensure(by_broker || self.follows_first_rules(), Reason::NotPermitted)?;
        let counterparty = known(&self.members, command.counterparty)?.terms.role;
        ensure(by_broker && counterparty != Role::FloorBroker, Reason::NotPermitted)?;
        ensure(command.kind != PackageKind::Combo || settings.combinations, Reason::NotPermitted)?;
        for leg in legs {
            check_size(leg.size)?;
            ensure(settings.tick.admits(leg.price), Reason::BadPrice)?;
            self.check_size_limit(&settings, leg.size)?;
        }
        let mut terms = Package { member: broker, request: 0, ..*command };
        match command.kind {
            PackageKind::Spread => check_ratio(legs.iter().map(|leg| leg.size))?,
            PackageKind::Combo => self.check_combo(command.delta, legs)?,
            PackageKind::StockOption | PackageKind::FutureOption => stock_option::check(command, legs)?,
        }
        ensure(!legs.iter().any(|leg| self.is_expired(leg.series)), Reason::NotOpen)?;
        if !stock_option::has_stock(command.kind) {
            (terms.shares, terms.stock_price) = (0, 0);
        }
        self.check_new_id(command.id)?;
        let own = self.packages.iter().filter(|package| package.terms.member == broker).count();
        self.check_brokers_room(own, self.packages.len())?;

        self.accept();
        let Leg { series, side, .. } = legs[0];
        let slot = self.admit(Order {
            id: command.id,
            series,
            side,
            member: broker,
            login,
            place: Place::Package,
            ..Order::default()
        });
        let (stage, leg_slots) = (PackageStage::Presented, Default::default());
        let mut package = OpenPackage { terms, stage, expires: 0, adjusted: false, leg_count: 0, leg_slots, slot };
        package.set_legs(legs);
        self.packages.push(package);
        self.move_package(self.packages.len() - 1, stage, Reason::Unspecified);
        Ok(())
    }

    /// 8.4: option legs, then the call and the put that hedge them.
    fn check_combo(&self, delta: i32, legs: &[Leg]) -> Verdict {
        let [options @ .., first, second] = legs else { return Err(Reason::BadLegs) };
        let symbol = |leg: &Leg| self.symbols[leg.series as usize];
        // Positive for a bought call or a sold put.
        let direction = |leg: &Leg| leg.side.sign() * if symbol(leg).right == Right::Call { 1 } else { -1 };
        let (one, other, sign) = (symbol(first), symbol(second), i64::from(delta.signum()));
        let is_pair = (one.expiry, one.strike) == (other.expiry, other.strike) && one.right != other.right;
        let is_delta = [first, second].iter().all(|leg| leg.size == delta.unsigned_abs() && direction(leg) == -sign);
        let hedges = match options {
            [] => false,
            [only] => direction(only) == sign && delta.unsigned_abs() <= only.size,
            _ => true,
        };
        ensure(is_pair && is_delta && hedges, Reason::BadLegs)
    }

    fn is_within_bbo(&self, legs: &[Leg]) -> bool {
        legs.iter().all(|leg| self.top(leg.series).is_within(leg.price, |top, side| top.best(side)))
    }

    /// Whether the leg's price is better than every booked order on `side`.
    fn betters_book(&self, leg: &Leg, side: Side) -> bool {
        Rank::of(side, leg.price) > self.top(leg.series).booked[side.index()].rank
    }

    /// 8.1, for both parties.
    fn priority_test(&self, legs: &[Leg]) -> Verdict {
        ensure(self.is_within_bbo(legs), Reason::OutsideMarket)?;
        let broker = legs.iter().any(|leg| self.betters_book(leg, leg.side));
        let counterparty = legs.iter().any(|leg| self.betters_book(leg, leg.side.opposite()));
        ensure(broker && counterparty, Reason::BookPriority)
    }

    /// 8.6: each price of a stock-option order passes the test by itself.
    fn check_stock_option_print(&self, index: usize) -> Verdict {
        self.packages[index].legs().iter().try_for_each(|leg| self.priority_test(&[*leg]))
    }

    pub(crate) fn package_step(&mut self, command: &PackageStep) -> Verdict {
        use {PackageAction as Do, PackageStage as Stage};
        let member = self.current.member;
        let broker = if command.broker == 0 { member } else { command.broker };
        let named = |package: &OpenPackage| package.terms.member == broker && { package.terms.id } == { command.id };
        self.spend(self.packages.len());
        let index = self.packages.iter().position(named).ok_or(Reason::UnknownOrder)?;
        let package = self.packages[index];
        let (is_broker, is_counterparty) = (member == broker, member == package.terms.counterparty);
        // To anyone else it does not exist.
        ensure(is_broker || is_counterparty, Reason::UnknownOrder)?;
        if command.action != Do::Void {
            self.open_series(package.legs()[0].series)?;
            let is_acceptance = matches!(command.action, Do::Accept | Do::AcceptAndHold);
            ensure(if is_acceptance { is_counterparty } else { is_broker }, Reason::NotPermitted)?;
        }
        match (command.action, package.stage) {
            (Do::Accept | Do::AcceptAndHold, Stage::Presented) => {
                let hold = command.action == Do::AcceptAndHold;
                ensure(!hold || package.terms.kind == PackageKind::Combo, Reason::NotPermitted)?;
                self.priority_test(package.legs())?;
                self.accept();
                match package.terms.kind {
                    PackageKind::Combo if hold => self.hold_combo(index),
                    PackageKind::Combo => self.print_package(index, TradeKind::Combo),
                    PackageKind::Spread => self.print_package(index, TradeKind::Spread),
                    _ => self.move_package(index, Stage::AwaitingStock, Reason::Unspecified),
                }
            }
            (Do::Print, Stage::Held) => {
                let ahead = |leg: &Leg| Side::ALL.iter().any(|&side| !self.betters_book(leg, side));
                ensure(!package.legs().iter().any(ahead), Reason::BookPriority)?;
                self.accept();
                self.print_package(
                    index,
                    if self.is_within_bbo(package.legs()) { TradeKind::Combo } else { TradeKind::Sold },
                );
            }
            (Do::ReportStock, Stage::AwaitingStock) => self.report_stock(index, command.price)?,
            (Do::Print, Stage::Waiting) => {
                self.check_stock_option_print(index)?;
                self.accept();
                self.print_package(index, TradeKind::StockOption);
            }
            // 8.7
            (Do::Void, stage) => {
                ensure(stage != Stage::Held || is_broker, Reason::NotPermitted)?;
                ensure(stage != Stage::Waiting || package.adjusted, Reason::NotPermitted)?;
                self.accept();
                self.cancel_package(index, Reason::Void);
            }
            _ => return Err(Reason::WrongStep),
        }
        Ok(())
    }

    fn hold_combo(&mut self, index: usize) {
        self.packages[index].expires = self.now.saturating_add(COMBO_WINDOW_NS);
        self.next_due = self.next_due.min(self.packages[index].expires);
        self.move_package(index, PackageStage::Held, Reason::Unspecified);
    }

    pub(crate) fn next_combo_expiry(&self) -> Option<(u64, usize)> {
        let held = self.packages.iter().zip(0..).filter(|(package, _)| package.stage == PackageStage::Held);
        held.map(|(package, index)| (package.expires, index)).min()
    }

    /// 8.5 and 8.6.
    fn report_stock(&mut self, index: usize, price: Price) -> Verdict {
        let package = &self.packages[index];
        let (prints, count) = stock_option::adjust(&package.terms, package.legs()[0], price)?;
        self.accept();
        let package = &mut self.packages[index];
        package.adjusted = price != package.terms.stock_price;
        package.terms.stock_price = price;
        package.set_legs(&prints[..count]);
        match self.check_stock_option_print(index) {
            Ok(()) => self.print_package(index, TradeKind::StockOption),
            Err(reason) => self.move_package(index, PackageStage::Waiting, reason),
        }
        Ok(())
    }

    /// Tells both parties where the package now stands, and frees one that is done.
    fn move_package(&mut self, index: usize, stage: PackageStage, reason: Reason) {
        self.packages[index].stage = stage;
        let package = self.packages[index];
        let Package { member: broker, counterparty, id, kind, delta, stock_side, shares, stock_price, .. } =
            package.terms;
        let time = self.event_time;
        let net_cents = package.net_cents();
        #[rustfmt::skip]
        let update = PackageUpdate {
            time, broker, counterparty, id, kind, stage, reason, delta, stock_side, shares, stock_price, net_cents,
        };
        let logins = [broker, counterparty].map(|member| self.member(member).terms.login);
        for login in &logins[..1 + usize::from(logins[0] != logins[1])] {
            self.send_with(*login, &update, package.legs());
        }
        if matches!(stage, PackageStage::Printed | PackageStage::Cancelled) {
            self.packages.remove(index);
            self.retire(package.slot);
        }
    }

    fn print_package(&mut self, index: usize, kind: TradeKind) {
        let package = self.packages[index];
        package.legs().iter().for_each(|leg| self.end_auction(leg.series, Reason::Floor));
        let group = self.next_match_id();
        for &Leg { series, side, size, price } in package.legs() {
            let parties = [package.terms.member, package.terms.counterparty];
            let [broker, counterparty] =
                parties.map(|member| self.party(member, Interest::Package, package.terms.id, size));
            self.trade(
                &mut Taker { group, ..Taker::new(broker, series, side, price, kind) },
                counterparty,
                price,
                size,
            );
        }
        self.move_package(index, PackageStage::Printed, Reason::Unspecified);
    }

    pub(crate) fn cancel_package(&mut self, index: usize, reason: Reason) {
        self.move_package(index, PackageStage::Cancelled, reason);
    }

    /// Cancels the packages that `chosen` picks, oldest first.
    pub(crate) fn cancel_packages(&mut self, reason: Reason, chosen: impl Fn(&Self, &Package) -> bool) {
        self.spend(self.packages.len());
        let mut index = 0;
        while let Some(package) = self.packages.get(index) {
            if chosen(self, &package.terms) {
                self.cancel_package(index, reason);
            } else {
                index += 1;
            }
        }
    }

    /// 8.6: a waiting stock-option order is tried once more at the close, if its class is open.
    pub(crate) fn print_waiting_packages(&mut self) {
        let mut index = 0;
        while let Some(package) = self.packages.get(index) {
            let is_open = self.open_series(package.legs()[0].series).is_ok() || self.follows_first_rules();
            if package.stage == PackageStage::Waiting && is_open && self.check_stock_option_print(index).is_ok() {
                self.print_package(index, TradeKind::StockOption);
            } else {
                index += 1;
            }
        }
    }
}
