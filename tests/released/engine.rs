//! Trades through an embedded `Engine`.

use crate::support::{CALL_SYMBOL, order, quote};
use ante_core::wire::*;
use ante_core::{Capacity, Engine, ImageError, Memory, Symbol};

/// Each is the id of a login, of its firm and of its member.
const MAKER: u16 = 1;
const CUSTOMER: u16 = 2;
const SERIES: u32 = 1;
const SECOND: u64 = 1_000_000_000;

/// One series, which the market maker quotes.
fn quoted() -> Engine {
    let mut engine = Engine::new(Capacity::SMALL, Memory::OnDemand);
    engine.seed_ids(42);
    for (id, name, role) in [(MAKER, "MM", Role::Rot), (CUSTOMER, "CUST", Role::Customer)] {
        let name = Name::new(name).unwrap();
        engine.submit(0, VENUE, &SetLogin { login: id, name, ..Default::default() });
        engine.submit(0, VENUE, &SetFirm { firm: id, name, ..Default::default() });
        engine.submit(0, VENUE, &SetMember { id, name, role, firm: id, login: id, ..Default::default() });
    }
    engine.submit(0, VENUE, &OpenDay { date: 20270104, ..Default::default() });
    engine.submit(0, VENUE, &SetClass::standard(1, Name::new("XYZ").unwrap()));
    engine.submit(0, VENUE, &ListSeries::of(1, &CALL_SYMBOL.parse().unwrap()));
    engine.submit_with(0, MAKER, &BulkQuote::default(), &[quote(SERIES)]);
    engine.output_mut().clear();
    engine
}

/// The size, price and kind of each of a login's fills.
fn fills(engine: &Engine, login: u16) -> Vec<(u32, Price, TradeKind)> {
    let own = engine.output().private_events().filter(|(to, _)| *to == login);
    own.filter_map(|(_, event)| match event {
        Event::Executed(fill) => Some((fill.size, fill.price, fill.kind)),
        _ => None,
    })
    .collect()
}

fn rejection(engine: &Engine) -> Option<Reason> {
    match engine.output().private_events().last() {
        Some((_, Event::Rejected(rejected))) => Some(rejected.reason),
        _ => None,
    }
}

#[test]
fn it_tells_what_it_was_set_up_with() {
    let engine = quoted();
    let symbol: Symbol = CALL_SYMBOL.parse().unwrap();
    assert_eq!(engine.capacity(), Capacity::SMALL);
    assert_eq!(engine.date(), 20270104);
    assert_eq!(engine.series_count(), 1);
    assert_eq!(engine.find_series(&symbol), Some(SERIES));
    assert_eq!(engine.listing(SERIES).unwrap().symbol(), symbol);
    assert_eq!(engine.logins().map(|login| login.0.to_string()).collect::<Vec<_>>(), ["MM", "CUST"]);
    assert_eq!(engine.firms().map(|name| name.to_string()).collect::<Vec<_>>(), ["MM", "CUST"]);
    assert_eq!(engine.members().map(|member| member.role).collect::<Vec<_>>(), [Role::Rot, Role::Customer]);
    assert_eq!(engine.classes().map(SetClass::fault).collect::<Vec<_>>(), [None]);
}

#[test]
fn an_order_trades_with_a_quote() {
    let mut engine = quoted();
    engine.keep_audit();
    engine.submit(SECOND, CUSTOMER, &order(7, SERIES, Side::Buy, 5, 11_500));

    let output = engine.output();
    assert!(matches!(output.private_events().next(), Some((CUSTOMER, Event::Accepted(&Accepted { id: 7, .. })))));
    assert_eq!(fills(&engine, CUSTOMER), [(5, 11_500, TradeKind::Auto)]);
    assert_eq!(fills(&engine, MAKER), [(5, 11_500, TradeKind::Auto)]);
    let is_print = |event| matches!(event, Event::Trade(&Trade { time: SECOND, size: 5, price: 11_500, .. }));
    assert!(output.public_events().any(is_print));
    let is_match = |event| matches!(event, Event::Match(&Match { buyer: CUSTOMER, seller: MAKER, buyer_id: 7, .. }));
    assert!(output.audit_events().any(is_match));
    let bbo = engine.bbo(SERIES).unwrap();
    assert_eq!((bbo.bid_price, bbo.bid_size, bbo.ask_price, bbo.ask_size), (10_000, 20, 11_500, 15));
    assert_eq!((engine.trades(), engine.now()), (1, SECOND));
}

#[test]
fn bad_commands_get_their_reasons() {
    let mut engine = quoted();
    engine.submit(0, CUSTOMER, &order(1, SERIES, Side::Buy, 5, 10_100));
    assert_eq!(rejection(&engine), Some(Reason::BadPrice));
    engine.submit(0, CUSTOMER, &order(1, SERIES + 1, Side::Buy, 5, 10_000));
    assert_eq!(rejection(&engine), Some(Reason::UnknownSeries));
    engine.submit(0, CUSTOMER, &Cancel { id: 1, ..Default::default() });
    assert_eq!(rejection(&engine), Some(Reason::UnknownOrder));
    engine.apply(0, CUSTOMER, b"O");
    assert_eq!(rejection(&engine), Some(Reason::Malformed));
}

#[test]
fn a_restored_engine_finishes_an_auction_and_keeps_its_book() {
    let mut original = quoted();
    original.submit(0, CUSTOMER, &order(1, SERIES, Side::Buy, 3, 9_500));
    original.submit_with(0, MAKER, &Improve::default(), &[ImproveEntry { series: SERIES, bid_size: 0, ask_size: 10 }]);
    original.submit(SECOND, CUSTOMER, &order(2, SERIES, Side::Buy, 10, 11_500));
    let is_start = |event| matches!(event, Event::AuctionStart(&AuctionStart { price: 11_400, size: 10, .. }));
    assert!(original.output().auction_events().any(is_start));

    let restored = Engine::restore(&original.image(), None, Memory::OnDemand).unwrap();
    assert_eq!(restored.feed_sequences(), original.feed_sequences());
    for mut engine in [original, restored] {
        assert_eq!(engine.running_auctions(), 1);
        assert!(engine.next_due() <= 4 * SECOND);
        engine.submit(2 * SECOND, MAKER, &PiaQuote { series: SERIES, price: 11_200, size: 10, ..Default::default() });
        engine.submit(4 * SECOND, VENUE, &Tick::default());
        assert_eq!(fills(&engine, CUSTOMER), [(10, 11_200, TradeKind::Pia)]);
        assert_eq!((engine.running_auctions(), engine.live_orders()), (0, 1));
        assert!(engine.is_live(CUSTOMER, 1));
    }
}

#[test]
fn what_is_not_an_image_is_refused() {
    let restore = |bytes: &[u8]| Engine::restore(bytes, None, Memory::OnDemand).err();
    let image = quoted().image();
    assert!(matches!(restore(&image[..image.len() / 2]), Some(ImageError::Damaged(_))));
    assert!(matches!(restore(&[u8::MAX]), Some(ImageError::Version(u8::MAX))));
}
