//! What the venue is told.

use super::values::*;
use super::{Amount, Name, Price, Text};

plain! {
    /// A two-sided quote in one series. An empty side has price and size zero.
    QuoteEntry {
        series: u32,
        bid_price: Price,
        bid_size: u32,
        ask_price: Price,
        ask_size: u32,
    }
}

plain! {
    /// A market maker's Improvement Quantities in one series.
    ImproveEntry {
        series: u32,
        bid_size: u32,
        ask_size: u32,
    }
}

plain! {
    /// The best prices of other exchanges in one series. An empty side is zero.
    AwayEntry {
        series: u32,
        bid_price: Price,
        ask_price: Price,
    }
}

plain! {
    /// An option leg of a package, from the broker's side.
    Leg {
        series: u32,
        side: Side,
        size: u32,
        price: Price,
    }
}

plain! {
    /// A leg of a net order.
    NetLeg {
        series: u32,
        side: Side,
        /// Contracts per unit.
        ratio: u32,
    }
}

plain! {
    /// One term of a special order.
    OrderTerm {
        kind: TermKind,
        /// For `gtd` the date, as YYYYMMDD; for `stop` the stop price; otherwise zero.
        value: u32,
    }
}

impl OrderTerm {
    /// The order lasts until it is cancelled.
    pub const GTC: Self = Self { kind: TermKind::Gtc, value: 0 };
    /// The order is cancelled if it would trade as it arrives.
    pub const POST_ONLY: Self = Self { kind: TermKind::PostOnly, value: 0 };

    /// The order lasts until the close of `date`, which is YYYYMMDD.
    pub const fn gtd(date: u32) -> Self {
        Self { kind: TermKind::Gtd, value: date }
    }

    /// The order waits unseen until the market reaches `price`.
    pub const fn stop(price: Price) -> Self {
        Self { kind: TermKind::Stop, value: price }
    }
}

messages! {
    /// Any command, borrowed from its bytes. Each is answered by one `Accepted` or `Rejected`, ahead of its effects
    /// but after those of timers that were due.
    Command COMMANDS {
        /// Who acts. Zero is the login's first member.
        member: u16,
        /// Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out.
        request: u64,
    }

    /// Enters an order.
    b'O' NewOrder {
        /// The sender's choice: unique among the login's live orders, tickets and packages.
        id: u64,
        series: u32,
        side: Side,
        order_type: OrderType,
        time_in_force: TimeInForce,
        /// A G order is refused.
        g_order: bool,
        price: Price,
        size: u32,
        /// The firm that solicited the order, or zero.
        solicited_by: u16,
    }

    /// Enters an order that outlasts the day, is a stop, or is post-only. It is answered as a `NewOrder` is.
    b'Z' SpecialOrder {
        id: u64,
        series: u32,
        side: Side,
        order_type: OrderType,
        /// With any term, it must be `day`.
        time_in_force: TimeInForce,
        g_order: bool,
        price: Price,
        size: u32,
        solicited_by: u16,
    } [terms: OrderTerm]

    /// Gives an order a new open size and price.
    b'U' Replace {
        id: u64,
        price: Price,
        size: u32,
        /// If not zero, the open size as the sender knew it. Whatever has traded since then comes off `size`.
        open_was: u32,
        /// Gives up time priority even where the order could keep it.
        requeue: bool,
    }

    /// Cancels an order.
    b'X' Cancel {
        id: u64,
    }

    /// Cancels the member's orders, except those in an auction or on a ticket.
    b'M' CancelAll {
        /// Zero for every class.
        class: u16,
        /// Zero for every series.
        series: u32,
    }

    /// Replaces the member's quotes in up to 200 series of one class: all of them, or none.
    b'Q' BulkQuote {} [entries: QuoteEntry]

    /// Pulls the member's quotes and Improvement Quantities.
    b'P' Purge {
        /// Zero for every class.
        class: u16,
        /// Zero for every series.
        series: u32,
    }

    /// Sets Improvement Quantities in up to 200 series of one class.
    b'I' Improve {} [entries: ImproveEntry]

    /// Commits to trade `size` at `price` or better in a running auction.
    b'A' PiaQuote {
        series: u32,
        price: Price,
        size: u32,
    }

    /// The specialist releases an order from the ACK Box.
    b'L' Release {
        /// As in the `AckBoxEntry`.
        owner: u16,
        id: u64,
    }

    /// The specialist signs on to Auto-Match, or off.
    b'S' SignOn {
        class: u16,
        on: bool,
    }

    /// Sets the member's quote risk limits in a class. A limit of zero is off.
    b'K' SetRisk {
        class: u16,
        window_ns: u64,
        trades: u32,
        contracts: u32,
        /// Of quoted size, summed over executions.
        percent: u32,
    }

    /// Lets the member quote a class again after its risk limit tripped.
    b'R' ResetRisk {
        class: u16,
    }

    /// Chooses what the member loses when its login's last connection ends.
    b'D' CancelOnDisconnect {
        scope: OnDisconnect,
    }

    /// A floor broker discloses a customer's order and asks the crowd for a market.
    b'T' OpenTicket {
        /// Names the ticket and the customer's order.
        id: u64,
        firm_order_id: u64,
        customer: u16,
        firm_account: u16,
        series: u32,
        side: Side,
        price: Price,
        size: u32,
        g_order: bool,
        contingency: Text<64>,
    }

    /// A market maker answers a ticket with a quote, which is then held firm.
    b'E' Respond {
        broker: u16,
        id: u64,
        bid_price: Price,
        bid_size: u32,
        ask_price: Price,
        ask_size: u32,
    }

    /// The broker moves its ticket.
    b'F' TicketStep {
        id: u64,
        action: TicketAction,
        /// To represent, offer for the firm, or invoke the guarantee.
        price: Price,
    }

    /// A floor broker presents a package to a counterparty.
    b'G' Package {
        id: u64,
        counterparty: u16,
        kind: PackageKind,
        /// For a combo: the combinations to sell, or if negative to buy.
        delta: i32,
        stock_side: Side,
        shares: u32,
        stock_price: Price,
    } [legs: Leg]

    /// The broker or the counterparty moves a package.
    b'H' PackageStep {
        /// Zero if the sender is the broker.
        broker: u16,
        id: u64,
        action: PackageAction,
        /// The stock or future's price, when reporting it.
        price: Price,
    }

    /// Trades every leg against the best displayed prices, or none.
    b'N' NetOrder {
        id: u64,
        units: u32,
        /// The largest debit per unit. A credit is negative.
        net_price: Amount,
    } [legs: NetLeg]

    /// Sets the away market of up to 200 series. For market-data logins.
    b'W' Away {} [entries: AwayEntry]

    /// Sets a class's underlying price. For market-data logins.
    b'V' SetUnderlying {
        class: u16,
        price: Price,
    }

    /// Asks for one page of the venue's state. The page ends with `QueryEnd`.
    b'Y' Query {
        /// The sender's choice, echoed in the answer. The page follows its `Accepted` with nothing in between.
        id: u64,
        topic: Topic,
        /// The series for `book`, the class for `ack-box`, the member for `orders`.
        subject: u32,
        /// Zero, or the `cursor` of the last `QueryEnd`.
        cursor: u64,
    }

    /// Halts trading, or opens a class that is halted or in pre-open. For operators.
    0x80 Halt {
        /// Zero for every class.
        class: u16,
        halted: bool,
    }

    /// Closes the day. For operators.
    0x81 Close {}

    /// Opens the next day. For operators.
    0x82 OpenDay {
        /// YYYYMMDD.
        date: u32,
    }

    /// Lists a series, which takes an expired series' id, or else the next. For operators.
    0x83 ListSeries {
        class: u16,
        root: Text<6>,
        /// YYYYMMDD.
        expiry: u32,
        right: Right,
        strike: Price,
    }

    /// Engages or disengages Auto-Ex. For operators.
    0x84 SetAutoEx {
        class: u16,
        state: AutoExState,
    }

    /// Throws or resets a firm's kill switch. For operators, and for the firm's own members to throw.
    0x85 Kill {
        firm: u16,
        on: bool,
    }

    /// Rules that the underlying has moved, which frees the class's held quotes. For operators.
    0x86 RuleMoved {
        class: u16,
    }

    /// Puts a class in pre-open, where orders and quotes queue until it resumes. For operators.
    0x87 PreOpen {
        /// Zero for every class.
        class: u16,
    }

    /// Starts the next day with every class in pre-open. For operators.
    0x88 PreOpenDay {
        /// YYYYMMDD.
        date: u32,
    }

    /// Adds or changes a login. The venue's own.
    0xA0 SetLogin {
        login: u16,
        name: Name,
        access: Access,
        /// Whose reports a drop-copy login gets.
        firm: u16,
    }

    /// Adds or renames a firm. The venue's own.
    0xA1 SetFirm {
        firm: u16,
        name: Name,
    }

    /// Adds a member or changes its protections. The venue's own.
    0xA2 SetMember {
        id: u16,
        name: Name,
        role: Role,
        firm: u16,
        login: u16,
        stp: Stp,
        on_disconnect: OnDisconnect,
        /// Zero for no limit.
        max_order_size: u32,
        /// Live orders, tickets and packages. Zero for no limit.
        max_orders: u32,
    }

    /// Makes two firms affiliates. The venue's own.
    0xA3 Affiliate {
        firm: u16,
        other: u16,
    }

    /// Adds a class or changes its settings. The venue's own.
    0xA4 SetClass {
        class: u16,
        name: Name,
        model: Model,
        kind: ClassKind,
        tick: TickTable,
        specialist: u16,
        auction_ns: u64,
        exposure_ns: u64,
        auto_ex_size: u32,
        dealer_auto_ex: bool,
        quick_trade: bool,
        price_match: Price,
        guarantee_size: u32,
        cross_exposure_ns: u64,
        quote_hold_ns: u64,
        underlying_move_bp: u32,
        combinations: bool,
        /// The specialist's entitlement beside one other participant.
        specialist_percent_1: u8,
        specialist_percent_2: u8,
        specialist_percent_5: u8,
        specialist_percent_8: u8,
        specialist_percent_16: u8,
        parity_percent: u8,
        affiliate_percent: u8,
        guarantee_percent: u8,
        /// In dollars.
        first_fine: u32,
        second_fine: u32,
        later_fine: u32,
        /// Zero for no limit.
        max_order_size: u32,
        /// How far through the NBBO an order may go. Zero is off.
        collar: Price,
    }

    /// Says where the feed and the metrics are. The venue's own.
    0xA5 SetEndpoints {
        public_group: Text<24>,
        public_recovery: Text<24>,
        auction_group: Text<24>,
        auction_recovery: Text<24>,
        metrics: Text<48>,
    }

    /// Lets time pass, so that timers fire. The venue's own.
    0xA6 Tick {}

    /// A login's last connection has ended. The venue's own.
    0xA7 Disconnected {
        login: u16,
    }

    /// Stands for a command that the gateway refused, so that its answer keeps its place in the login's stream.
    0xA8 Refuse {
        command: u8,
        reason: Reason,
    }

    /// Moves on to a later version of the rules. The venue's own.
    0xA9 SetRules {
        version: u16,
    }

    /// The host's clock was set. Later events follow it without going back, and timers keep their length. The venue's own.
    0xAA SetClock {
        /// What to add to a command's time to get its events'.
        offset_ns: i64,
    }

    /// The schedule has reached this part of this day. Said twice, it does nothing more. The venue's own.
    0xAB Scheduled {
        date: u32,
        phase: Phase,
    }

    /// Sets how much of a class's market the feed carries. The venue's own.
    0xAC SetMarketData {
        class: u16,
        level: MarketData,
    }

    /// Makes the venue one unit of an exchange. The venue's own.
    0xB8 SetUnit {
        unit: u16,
        /// How many there are.
        units: u16,
    }

    /// Says where a unit takes connections. The venue's own.
    0xB9 SetUnitAddress {
        unit: u16,
        address: Text<240>,
    }

    /// Says which unit trades a class. The venue's own.
    0xBA PlaceClass {
        name: Name,
        unit: u16,
    }
}

impl From<NewOrder> for SpecialOrder {
    fn from(order: NewOrder) -> Self {
        let NewOrder { member, request, id, series, side, order_type, time_in_force, g_order, price, size, .. } = order;
        let solicited_by = order.solicited_by;
        Self { member, request, id, series, side, order_type, time_in_force, g_order, price, size, solicited_by }
    }
}

impl SpecialOrder {
    pub(crate) fn without_terms(self) -> NewOrder {
        let Self { member, request, id, series, side, order_type, time_in_force, g_order, price, size, .. } = self;
        let solicited_by = self.solicited_by;
        NewOrder { member, request, id, series, side, order_type, time_in_force, g_order, price, size, solicited_by }
    }
}

impl NewOrder {
    /// A day or IOC limit order that is neither G nor solicited. Unlike [`Command::parse`] it has no branch on the
    /// side, which no processor could predict.
    #[inline(always)]
    pub(crate) fn read_plain(bytes: &[u8]) -> Option<Self> {
        const fn codes(side: Side, time_in_force: TimeInForce) -> u32 {
            u32::from_le_bytes([side as u8, OrderType::Limit as u8, time_in_force as u8, false as u8])
        }
        let body: &[u8; size_of::<Self>()] = bytes.get(1..)?.try_into().ok()?;
        macro_rules! field {
            ($name:ident) => {
                zerocopy::FromBytes::read_from_prefix(&body[std::mem::offset_of!(NewOrder, $name)..]).ok()?.0
            };
        }
        let (given, solicited_by): (u32, u16) = (field!(side), field!(solicited_by));
        let side = std::hint::select_unpredictable(given & 1 == 0, Side::Buy, Side::Sell);
        let is_ioc = given >> 16 & 1 == 1;
        let time_in_force = std::hint::select_unpredictable(is_ioc, TimeInForce::Ioc, TimeInForce::Day);
        let order = Self {
            member: field!(member),
            request: field!(request),
            id: field!(id),
            series: field!(series),
            side,
            price: field!(price),
            size: field!(size),
            time_in_force,
            ..Self::default()
        };
        (given == codes(side, time_in_force) && solicited_by == 0).then_some(order)
    }
}

impl<'a> Command<'a> {
    /// Whether [`Command::parse`] would succeed.
    #[doc(hidden)]
    #[inline(always)]
    pub fn is_well_formed(bytes: &'a [u8]) -> bool {
        let is_plain_order =
            bytes.first() == Some(&<NewOrder as super::Message>::TYPE) && NewOrder::read_plain(bytes).is_some();
        is_plain_order || Self::parse(bytes).is_some()
    }

    /// `None` unless `bytes` is exactly one well-formed command.
    #[inline(always)]
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::split(bytes).and_then(|(command, rest)| rest.is_empty().then_some(command))
    }
}
