//! Every released message as a whole literal, so that a field that is added, removed or retyped does not compile.

use ante_core::wire::*;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::Debug;

const QUOTE_ENTRY: QuoteEntry =
    QuoteEntry { series: 1_u32, bid_price: 2_u32, bid_size: 3_u32, ask_price: 4_u32, ask_size: 5_u32 };
const IMPROVE_ENTRY: ImproveEntry = ImproveEntry { series: 1_u32, bid_size: 2_u32, ask_size: 3_u32 };
const AWAY_ENTRY: AwayEntry = AwayEntry { series: 1_u32, bid_price: 2_u32, ask_price: 3_u32 };
const LEG: Leg = Leg { series: 1_u32, side: Side::Sell, size: 3_u32, price: 4_u32 };
const NET_LEG: NetLeg = NetLeg { series: 1_u32, side: Side::Sell, ratio: 3_u32 };
const AUCTION_LEVEL: AuctionLevel = AuctionLevel { price: 1_u32, size: 2_u32 };

fn text<const N: usize>() -> Text<N> {
    Text::new("TEXT").unwrap()
}

/// The bounds are the traits that every released message has.
fn encode<M>(message: M, entries: &[M::Entry], type_byte: u8, length: usize) -> Vec<u8>
where
    M: Message + Debug + Default + Eq + Send + Sync + Serialize + DeserializeOwned,
    M::Entry: Debug + Default + Eq + Send + Sync + Serialize + DeserializeOwned,
{
    let mut bytes = Vec::new();
    message.encode(entries, &mut bytes);
    assert_eq!((M::TYPE, M::encoded_len(entries.len())), (type_byte, length), "{message:?}");
    assert_eq!((bytes[0], bytes.len()), (type_byte, length), "{message:?}");
    bytes
}

fn assert_command(bytes: &[u8], command: Command) {
    assert_eq!(Command::parse(bytes), Some(command));
    let mut again = Vec::new();
    command.encode(&mut again);
    assert_eq!(again, bytes);
}

fn assert_event(bytes: &[u8], event: Event) {
    assert_eq!(Event::parse(bytes), Some(event));
    let mut again = Vec::new();
    event.encode(&mut again);
    assert_eq!(again, bytes);
    // What a later version appends is ignored.
    again.push(0);
    assert_eq!(Event::parse(&again), Some(event));
}

#[test]
fn every_command_keeps_its_fields_type_byte_and_length() {
    let message = NewOrder {
        member: 1_u16,
        request: 2_u64,
        id: 3_u64,
        series: 4_u32,
        side: Side::Sell,
        order_type: OrderType::Market,
        time_in_force: TimeInForce::Ioc,
        g_order: true,
        price: 9_u32,
        size: 10_u32,
        solicited_by: 11_u16,
    };
    let bytes = encode(message, &[], b'O', 37);
    assert_command(&bytes, Command::NewOrder(&message));

    let message =
        Replace { member: 1_u16, request: 2_u64, id: 3_u64, price: 4_u32, size: 5_u32, open_was: 6_u32, requeue: true };
    let bytes = encode(message, &[], b'U', 32);
    assert_command(&bytes, Command::Replace(&message));

    let message = Cancel { member: 1_u16, request: 2_u64, id: 3_u64 };
    let bytes = encode(message, &[], b'X', 19);
    assert_command(&bytes, Command::Cancel(&message));

    let message = CancelAll { member: 1_u16, request: 2_u64, class: 3_u16, series: 4_u32 };
    let bytes = encode(message, &[], b'M', 17);
    assert_command(&bytes, Command::CancelAll(&message));

    let message = BulkQuote { member: 1_u16, request: 2_u64 };
    let bytes = encode(message, &[QUOTE_ENTRY], b'Q', 33);
    assert_command(&bytes, Command::BulkQuote(&message, &[QUOTE_ENTRY]));

    let message = Purge { member: 1_u16, request: 2_u64, class: 3_u16, series: 4_u32 };
    let bytes = encode(message, &[], b'P', 17);
    assert_command(&bytes, Command::Purge(&message));

    let message = Improve { member: 1_u16, request: 2_u64 };
    let bytes = encode(message, &[IMPROVE_ENTRY], b'I', 25);
    assert_command(&bytes, Command::Improve(&message, &[IMPROVE_ENTRY]));

    let message = PiaQuote { member: 1_u16, request: 2_u64, series: 3_u32, price: 4_u32, size: 5_u32 };
    let bytes = encode(message, &[], b'A', 23);
    assert_command(&bytes, Command::PiaQuote(&message));

    let message = Release { member: 1_u16, request: 2_u64, owner: 3_u16, id: 4_u64 };
    let bytes = encode(message, &[], b'L', 21);
    assert_command(&bytes, Command::Release(&message));

    let message = SignOn { member: 1_u16, request: 2_u64, class: 3_u16, on: true };
    let bytes = encode(message, &[], b'S', 14);
    assert_command(&bytes, Command::SignOn(&message));

    let message = SetRisk {
        member: 1_u16,
        request: 2_u64,
        class: 3_u16,
        window_ns: 4_u64,
        trades: 5_u32,
        contracts: 6_u32,
        percent: 7_u32,
    };
    let bytes = encode(message, &[], b'K', 33);
    assert_command(&bytes, Command::SetRisk(&message));

    let message = ResetRisk { member: 1_u16, request: 2_u64, class: 3_u16 };
    let bytes = encode(message, &[], b'R', 13);
    assert_command(&bytes, Command::ResetRisk(&message));

    let message = CancelOnDisconnect { member: 1_u16, request: 2_u64, scope: OnDisconnect::Quotes };
    let bytes = encode(message, &[], b'D', 12);
    assert_command(&bytes, Command::CancelOnDisconnect(&message));

    let message = OpenTicket {
        member: 1_u16,
        request: 2_u64,
        id: 3_u64,
        firm_order_id: 4_u64,
        customer: 5_u16,
        firm_account: 6_u16,
        series: 7_u32,
        side: Side::Sell,
        price: 9_u32,
        size: 10_u32,
        g_order: true,
        contingency: text::<64>(),
    };
    let bytes = encode(message, &[], b'T', 109);
    assert_command(&bytes, Command::OpenTicket(&message));

    let message = Respond {
        member: 1_u16,
        request: 2_u64,
        broker: 3_u16,
        id: 4_u64,
        bid_price: 5_u32,
        bid_size: 6_u32,
        ask_price: 7_u32,
        ask_size: 8_u32,
    };
    let bytes = encode(message, &[], b'E', 37);
    assert_command(&bytes, Command::Respond(&message));

    let message =
        TicketStep { member: 1_u16, request: 2_u64, id: 3_u64, action: TicketAction::OfferForFirm, price: 5_u32 };
    let bytes = encode(message, &[], b'F', 24);
    assert_command(&bytes, Command::TicketStep(&message));

    let message = Package {
        member: 1_u16,
        request: 2_u64,
        id: 3_u64,
        counterparty: 4_u16,
        kind: PackageKind::Combo,
        delta: -6_i32,
        stock_side: Side::Sell,
        shares: 8_u32,
        stock_price: 9_u32,
    };
    let bytes = encode(message, &[LEG], b'G', 50);
    assert_command(&bytes, Command::Package(&message, &[LEG]));

    let message = PackageStep {
        member: 1_u16,
        request: 2_u64,
        broker: 3_u16,
        id: 4_u64,
        action: PackageAction::AcceptAndHold,
        price: 6_u32,
    };
    let bytes = encode(message, &[], b'H', 26);
    assert_command(&bytes, Command::PackageStep(&message));

    let message = NetOrder { member: 1_u16, request: 2_u64, id: 3_u64, units: 4_u32, net_price: -5_i64 };
    let bytes = encode(message, &[NET_LEG], b'N', 42);
    assert_command(&bytes, Command::NetOrder(&message, &[NET_LEG]));

    let message = Away { member: 1_u16, request: 2_u64 };
    let bytes = encode(message, &[AWAY_ENTRY], b'W', 25);
    assert_command(&bytes, Command::Away(&message, &[AWAY_ENTRY]));

    let message = SetUnderlying { member: 1_u16, request: 2_u64, class: 3_u16, price: 4_u32 };
    let bytes = encode(message, &[], b'V', 17);
    assert_command(&bytes, Command::SetUnderlying(&message));

    let message =
        Query { member: 1_u16, request: 2_u64, id: 3_u64, topic: Topic::Members, subject: 5_u32, cursor: 6_u64 };
    let bytes = encode(message, &[], b'Y', 32);
    assert_command(&bytes, Command::Query(&message));

    let message = Halt { member: 1_u16, request: 2_u64, class: 3_u16, halted: true };
    let bytes = encode(message, &[], 0x80, 14);
    assert_command(&bytes, Command::Halt(&message));

    let message = Close { member: 1_u16, request: 2_u64 };
    let bytes = encode(message, &[], 0x81, 11);
    assert_command(&bytes, Command::Close(&message));

    let message = OpenDay { member: 1_u16, request: 2_u64, date: 3_u32 };
    let bytes = encode(message, &[], 0x82, 15);
    assert_command(&bytes, Command::OpenDay(&message));

    let message = ListSeries {
        member: 1_u16,
        request: 2_u64,
        class: 3_u16,
        root: text::<6>(),
        expiry: 5_u32,
        right: Right::Put,
        strike: 7_u32,
    };
    let bytes = encode(message, &[], 0x83, 28);
    assert_command(&bytes, Command::ListSeries(&message));

    let message = SetAutoEx { member: 1_u16, request: 2_u64, class: 3_u16, state: AutoExState::DataDelay };
    let bytes = encode(message, &[], 0x84, 14);
    assert_command(&bytes, Command::SetAutoEx(&message));

    let message = Kill { member: 1_u16, request: 2_u64, firm: 3_u16, on: true };
    let bytes = encode(message, &[], 0x85, 14);
    assert_command(&bytes, Command::Kill(&message));

    let message = RuleMoved { member: 1_u16, request: 2_u64, class: 3_u16 };
    let bytes = encode(message, &[], 0x86, 13);
    assert_command(&bytes, Command::RuleMoved(&message));

    let message = SetLogin {
        member: 1_u16,
        request: 2_u64,
        login: 3_u16,
        name: text::<32>(),
        access: Access::MarketData,
        firm: 6_u16,
    };
    let bytes = encode(message, &[], 0xA0, 48);
    assert_command(&bytes, Command::SetLogin(&message));

    let message = SetFirm { member: 1_u16, request: 2_u64, firm: 3_u16, name: text::<32>() };
    let bytes = encode(message, &[], 0xA1, 45);
    assert_command(&bytes, Command::SetFirm(&message));

    let message = SetMember {
        member: 1_u16,
        request: 2_u64,
        id: 3_u16,
        name: text::<32>(),
        role: Role::BrokerDealer,
        firm: 6_u16,
        login: 7_u16,
        stp: Stp::CancelResting,
        on_disconnect: OnDisconnect::Quotes,
        max_order_size: 10_u32,
        max_orders: 11_u32,
    };
    let bytes = encode(message, &[], 0xA2, 60);
    assert_command(&bytes, Command::SetMember(&message));

    let message = Affiliate { member: 1_u16, request: 2_u64, firm: 3_u16, other: 4_u16 };
    let bytes = encode(message, &[], 0xA3, 15);
    assert_command(&bytes, Command::Affiliate(&message));

    let message = SetClass {
        member: 1_u16,
        request: 2_u64,
        class: 3_u16,
        name: text::<32>(),
        model: Model::AutoEx,
        kind: ClassKind::Index,
        tick: TickTable::Penny,
        specialist: 8_u16,
        auction_ns: 9_u64,
        exposure_ns: 10_u64,
        auto_ex_size: 11_u32,
        dealer_auto_ex: true,
        quick_trade: true,
        price_match: 14_u32,
        guarantee_size: 15_u32,
        cross_exposure_ns: 16_u64,
        quote_hold_ns: 17_u64,
        underlying_move_bp: 18_u32,
        combinations: true,
        specialist_percent_1: 20_u8,
        specialist_percent_2: 21_u8,
        specialist_percent_5: 22_u8,
        specialist_percent_8: 23_u8,
        specialist_percent_16: 24_u8,
        parity_percent: 25_u8,
        affiliate_percent: 26_u8,
        guarantee_percent: 27_u8,
        first_fine: 28_u32,
        second_fine: 29_u32,
        later_fine: 30_u32,
        max_order_size: 31_u32,
        collar: 32_u32,
    };
    let bytes = encode(message, &[], 0xA4, 129);
    assert_command(&bytes, Command::SetClass(&message));

    let message = SetEndpoints {
        member: 1_u16,
        request: 2_u64,
        public_group: text::<24>(),
        public_recovery: text::<24>(),
        auction_group: text::<24>(),
        auction_recovery: text::<24>(),
        metrics: text::<48>(),
    };
    let bytes = encode(message, &[], 0xA5, 155);
    assert_command(&bytes, Command::SetEndpoints(&message));

    let message = Tick { member: 1_u16, request: 2_u64 };
    let bytes = encode(message, &[], 0xA6, 11);
    assert_command(&bytes, Command::Tick(&message));

    let message = Disconnected { member: 1_u16, request: 2_u64, login: 3_u16 };
    let bytes = encode(message, &[], 0xA7, 13);
    assert_command(&bytes, Command::Disconnected(&message));

    let message = Refuse { member: 1_u16, request: 2_u64, command: 3_u8, reason: Reason::BadPrice };
    let bytes = encode(message, &[], 0xA8, 13);
    assert_command(&bytes, Command::Refuse(&message));
}

#[test]
fn every_event_keeps_its_fields_type_byte_and_length() {
    let message = Accepted {
        time: 1_u64,
        member: 2_u16,
        request: 3_u64,
        command: 4_u8,
        id: 5_u64,
        series: 6_u32,
        side: Side::Sell,
        price: 8_u32,
        size: 9_u32,
    };
    let bytes = encode(message, &[], b'a', 41);
    assert_event(&bytes, Event::Accepted(&message));

    let message = Rejected {
        time: 1_u64,
        member: 2_u16,
        request: 3_u64,
        command: 4_u8,
        id: 5_u64,
        reason: Reason::BadPrice,
        entry: 7_u16,
    };
    let bytes = encode(message, &[], b'j', 31);
    assert_event(&bytes, Event::Rejected(&message));

    let message = Executed {
        time: 1_u64,
        member: 2_u16,
        interest: Interest::Quote,
        id: 4_u64,
        series: 5_u32,
        side: Side::Sell,
        price: 7_u32,
        size: 8_u32,
        leaves: 9_u32,
        match_id: 10_u64,
        kind: TradeKind::AutoEx,
        resting: true,
    };
    let bytes = encode(message, &[], b'e', 47);
    assert_event(&bytes, Event::Executed(&message));

    let message = Cancelled {
        time: 1_u64,
        member: 2_u16,
        interest: Interest::Quote,
        id: 4_u64,
        series: 5_u32,
        side: Side::Sell,
        price: 7_u32,
        size: 8_u32,
        reason: Reason::BadPrice,
    };
    let bytes = encode(message, &[], b'c', 34);
    assert_event(&bytes, Event::Cancelled(&message));

    let message = Purged { time: 1_u64, member: 2_u16, class: 3_u16, quotes: 4_u32, reason: Reason::BadPrice };
    let bytes = encode(message, &[], b'p', 18);
    assert_event(&bytes, Event::Purged(&message));

    let message = AckBoxEntry {
        time: 1_u64,
        owner: 2_u16,
        member: 3_u16,
        id: 4_u64,
        series: 5_u32,
        side: Side::Sell,
        price: 7_u32,
        size: 8_u32,
        reason: Reason::BadPrice,
    };
    let bytes = encode(message, &[], b'x', 35);
    assert_event(&bytes, Event::AckBoxEntry(&message));

    let message = Violation { time: 1_u64, member: 2_u16, class: 3_u16, date: 4_u32 };
    let bytes = encode(message, &[], b'v', 17);
    assert_event(&bytes, Event::Violation(&message));

    let message = TicketUpdate {
        time: 1_u64,
        broker: 2_u16,
        id: 3_u64,
        stage: TicketStage::Responded,
        series: 5_u32,
        side: Side::Sell,
        limit: 7_u32,
        size: 8_u32,
        price: 9_u32,
        g_order: true,
        contingency: text::<64>(),
    };
    let bytes = encode(message, &[], b'k', 102);
    assert_event(&bytes, Event::TicketUpdate(&message));

    let message = PackageUpdate {
        time: 1_u64,
        broker: 2_u16,
        counterparty: 3_u16,
        id: 4_u64,
        kind: PackageKind::Combo,
        stage: PackageStage::Held,
        reason: Reason::BadPrice,
        delta: -8_i32,
        stock_side: Side::Sell,
        shares: 10_u32,
        stock_price: 11_u32,
        net_cents: -12_i64,
    };
    let bytes = encode(message, &[LEG], b'g', 60);
    assert_event(&bytes, Event::PackageUpdate(&message, &[LEG]));

    let message = AuctionStart {
        time: 1_u64,
        auction: 2_u64,
        series: 3_u32,
        side: Side::Sell,
        price: 5_u32,
        size: 6_u32,
        ends: 7_u64,
    };
    let bytes = encode(message, &[], b's', 38);
    assert_event(&bytes, Event::AuctionStart(&message));

    let message = AuctionUpdate { time: 1_u64, auction: 2_u64, series: 3_u32 };
    let bytes = encode(message, &[AUCTION_LEVEL], b'u', 31);
    assert_event(&bytes, Event::AuctionUpdate(&message, &[AUCTION_LEVEL]));

    let message = AuctionEnd { time: 1_u64, auction: 2_u64, series: 3_u32, reason: Reason::BadPrice };
    let bytes = encode(message, &[], b'z', 22);
    assert_event(&bytes, Event::AuctionEnd(&message));

    let message = ClassStatus {
        time: 1_u64,
        class: 2_u16,
        name: text::<32>(),
        model: Model::AutoEx,
        kind: ClassKind::Index,
        tick: TickTable::Penny,
        state: TradingState::Halted,
        auto_ex: AutoExState::DataDelay,
        specialist: 9_u16,
        combinations: true,
        date: 11_u32,
        underlying: 12_u32,
    };
    let bytes = encode(message, &[], b'l', 59);
    assert_event(&bytes, Event::ClassStatus(&message));

    let message = Listing {
        time: 1_u64,
        series: 2_u32,
        class: 3_u16,
        root: text::<6>(),
        expiry: 5_u32,
        right: Right::Put,
        strike: 7_u32,
    };
    let bytes = encode(message, &[], b'd', 30);
    assert_event(&bytes, Event::Listing(&message));

    let message =
        Bbo { time: 1_u64, series: 2_u32, bid_price: 3_u32, bid_size: 4_u64, ask_price: 5_u32, ask_size: 6_u64 };
    let bytes = encode(message, &[], b'b', 37);
    assert_event(&bytes, Event::Bbo(&message));

    let message = Depth {
        time: 1_u64,
        series: 2_u32,
        side: Side::Sell,
        from_price: 4_u32,
        from_size: 5_u32,
        to_price: 6_u32,
        to_size: 7_u32,
    };
    let bytes = encode(message, &[], b'h', 30);
    assert_event(&bytes, Event::Depth(&message));

    let message = Trade {
        time: 1_u64,
        series: 2_u32,
        price: 3_u32,
        size: 4_u32,
        match_id: 5_u64,
        group: 6_u64,
        kind: TradeKind::AutoEx,
        condition: SaleCondition::Auction,
        sold: true,
    };
    let bytes = encode(message, &[], b't', 40);
    assert_event(&bytes, Event::Trade(&message));

    let message = AwayMarket { time: 1_u64, series: 2_u32, bid_price: 3_u32, ask_price: 4_u32 };
    let bytes = encode(message, &[], b'w', 21);
    assert_event(&bytes, Event::AwayMarket(&message));

    let message = Underlying { time: 1_u64, class: 2_u16, price: 3_u32 };
    let bytes = encode(message, &[], b'y', 15);
    assert_event(&bytes, Event::Underlying(&message));

    let message = VenueInfo {
        time: 1_u64,
        login: 2_u16,
        access: Access::MarketData,
        last_request: 4_u64,
        public_group: text::<24>(),
        public_recovery: text::<24>(),
        auction_group: text::<24>(),
        auction_recovery: text::<24>(),
        metrics: text::<48>(),
    };
    let bytes = encode(message, &[], b'i', 164);
    assert_event(&bytes, Event::VenueInfo(&message));

    let message = MemberInfo {
        time: 1_u64,
        member: 2_u16,
        name: text::<32>(),
        role: Role::BrokerDealer,
        firm: 5_u16,
        firm_name: text::<32>(),
        own: true,
        killed: true,
    };
    let bytes = encode(message, &[], b'm', 80);
    assert_event(&bytes, Event::MemberInfo(&message));

    let message = Level { time: 1_u64, series: 2_u32, side: Side::Sell, price: 4_u32, size: 5_u64 };
    let bytes = encode(message, &[], b'n', 26);
    assert_event(&bytes, Event::Level(&message));

    let message = OrderStatus {
        time: 1_u64,
        member: 2_u16,
        id: 3_u64,
        series: 4_u32,
        side: Side::Sell,
        price: 6_u32,
        size: 7_u32,
    };
    let bytes = encode(message, &[], b'o', 32);
    assert_event(&bytes, Event::OrderStatus(&message));

    let message =
        QueryEnd { time: 1_u64, id: 2_u64, topic: Topic::Members, more: true, cursor: 5_u64, feed_sequence: 6_u64 };
    let bytes = encode(message, &[], b'q', 35);
    assert_event(&bytes, Event::QueryEnd(&message));

    let message = Match {
        time: 1_u64,
        match_id: 2_u64,
        series: 3_u32,
        price: 4_u32,
        size: 5_u32,
        kind: TradeKind::AutoEx,
        condition: SaleCondition::Auction,
        buyer: 8_u16,
        buyer_interest: Interest::Quote,
        buyer_id: 10_u64,
        seller: 11_u16,
        seller_interest: Interest::Quote,
        seller_id: 13_u64,
    };
    let bytes = encode(message, &[], 0xF0, 53);
    assert_event(&bytes, Event::Match(&message));

    let message = AuctionRecord {
        time: 1_u64,
        auction: 2_u64,
        series: 3_u32,
        customer: 4_u16,
        id: 5_u64,
        size: 6_u32,
        started: 7_u64,
        participants: 8_u16,
        pia_quotes: 9_u32,
        improvement: -10_i64,
        reason: Reason::BadPrice,
        ended_by: 12_u16,
        ended_by_affiliate: true,
    };
    let bytes = encode(message, &[], 0xF1, 61);
    assert_event(&bytes, Event::AuctionRecord(&message));
}
