//! The rules, over the wire.

use crate::support::*;
use ante_client::{Error, Subscriber};
use ante_core::wire::*;
use serde_json::json;

fn prints(feed: &mut Subscriber, count: usize) -> Vec<Trade> {
    let mut trades = Vec::new();
    while trades.len() < count {
        if let Event::Trade(trade) = feed.wait(PATIENCE).unwrap().unwrap() {
            trades.push(*trade);
        }
    }
    trades
}

fn rejection<T: std::fmt::Debug>(result: Result<T, Error>) -> Reason {
    let Err(Error::Rejected(reason)) = result else { panic!("{result:?}") };
    reason
}

#[test]
fn an_auction_shows_to_market_makers_alone() {
    const HIDDEN: u32 = 7_654_321;
    on_every_transport("[classes]\nauction = '1h'", |venue, address| {
        let [mut first, mut second, mut customer] = ["MM1", "MM2", "CUST2"].map(|user| log_in(address, user));
        let (mut public, mut auctions) =
            (Subscriber::public(address).unwrap(), Subscriber::auctions(address, "MM3", "demo").unwrap());
        assert_eq!(rejection(Subscriber::auctions(address, "CUST3", "demo").map(drop)), Reason::NotPermitted);
        [&mut first, &mut second].into_iter().for_each(|maker| quote(maker, CALL, 100, 10_000, 11_500));
        first.call_with(&Improve::default(), &[ImproveEntry { series: CALL, bid_size: 0, ask_size: HIDDEN }]).unwrap();
        let published =
            |client: &mut ante_client::Client| {
                client
                    .query(Topic::Venue, 0, |event| {
                        if let Event::QueryEnd(end) = event { Some(end.feed_sequence) } else { None }
                    })
                    .unwrap()
            };
        let before = published(&mut first);

        customer.call(&order(1, Side::Buy, 10, 11_500)).unwrap();
        let start: AuctionStart = next(&mut second);
        assert_eq!((start.series, start.side, start.size, start.price), (CALL, Side::Buy, 10, 11_400));
        second.call(&PiaQuote { series: CALL, price: 11_200, size: 4, ..Default::default() }).unwrap();
        assert_eq!(auctions.wait(PATIENCE).unwrap(), Some(Event::AuctionStart(&start)));
        let Some(Event::AuctionUpdate(_, levels)) = auctions.wait(PATIENCE).unwrap() else { panic!("no update") };
        assert_eq!(levels, [AuctionLevel { price: 11_200, size: 4 }, AuctionLevel { price: 11_400, size: 10 }]);
        assert_eq!(venue.admin(&["auctions"])["rows"][0]["best"], 1.12);

        // While it runs, the public channel says nothing at all, and nor does the customer's connection.
        assert_eq!((published(&mut first), drain(&mut customer)), (before, Vec::new()));
        assert_eq!(rejection(customer.query(Topic::Auctions, 0, |_| Some(()))), Reason::NotPermitted);
        log_in(address, "BD1").call(&order(1, Side::Buy, 1, 11_500)).unwrap();
        let mut seen = drain(&mut customer);
        let fill = |message: &Vec<u8>| {
            if let Some(Event::Executed(fill)) = Event::parse(message) {
                (fill.size, fill.price, fill.kind)
            } else {
                panic!()
            }
        };
        assert_eq!(
            seen.iter().map(fill).collect::<Vec<_>>(),
            [(4, 11_200, TradeKind::Pia), (6, 11_400, TradeKind::Pia)]
        );
        let last = published(&mut first)[0];
        eventually("the feed catches up", || {
            seen.extend(std::iter::from_fn(|| public.poll_encoded().unwrap().map(<[u8]>::to_vec)));
            public.has_reached(last).then_some(())
        });
        let conditions = seen.iter().filter_map(|message| {
            if let Some(Event::Trade(trade)) = Event::parse(message) { Some(trade.condition as u8) } else { None }
        });
        assert_eq!(conditions.collect::<Vec<_>>(), b"aaI");
        assert!(
            seen.iter()
                .all(|message| ![AuctionStart::TYPE, AuctionUpdate::TYPE, AuctionEnd::TYPE].contains(&message[0]))
        );
        seen.extend(drain(&mut second));
        assert!(seen.iter().flat_map(|message| message.windows(4)).all(|bytes| bytes != HIDDEN.to_le_bytes()));
    });
}

#[test]
fn an_auction_ends_by_itself_on_the_live_clock() {
    let venue = Served::start("[classes]\nauction = '200ms'", &[]);
    let [mut maker, mut customer] = ["MM1", "CUST2"].map(|user| log_in(&venue.tcp, user));
    quote(&mut maker, CALL, 100, 10_000, 11_500);
    maker.call_with(&Improve::default(), &[ImproveEntry { series: CALL, bid_size: 10, ask_size: 0 }]).unwrap();
    let accepted = customer.call(&order(1, Side::Sell, 10, 10_000)).unwrap();
    let fill: Executed = next(&mut customer);
    assert_eq!(
        (fill.price, fill.time - accepted.time, next::<AuctionEnd>(&mut maker).reason),
        (10_100, 200_000_000, Reason::Timer)
    );
}

#[test]
fn the_filings_at_risk_cross_and_stock_option_order() {
    on_every_transport("[classes]\ncross-exposure = '20ms'", |_, address| {
        let [mut broker, mut specialist, mut customer] = ["BROKER", "SPEC", "CUST1"].map(|user| log_in(address, user));
        let mut feed = Subscriber::public(address).unwrap();
        let [own, customer_id, firm_account, counterparty] =
            ["BROKER", "CUST1", "HOUSE", "SPEC"].map(|name| member(&mut broker, name));
        quote(&mut specialist, CALL, 250, 10_000, 11_500);
        let ticket = OpenTicket {
            id: 1,
            firm_order_id: 2,
            customer: customer_id,
            firm_account,
            series: CALL,
            ..Default::default()
        };
        broker.call(&OpenTicket { price: 11_000, size: 500, ..ticket }).unwrap();
        let TicketUpdate { broker: from, id, size, limit, .. } = next(&mut specialist);
        assert_eq!((from, size, limit), (own, 500, 11_000));
        let response = Respond {
            broker: from,
            id,
            bid_price: 10_000,
            bid_size: 500,
            ask_price: 11_500,
            ask_size: 500,
            ..Default::default()
        };
        specialist.call(&response).unwrap();
        let step = |action, price| TicketStep { id: 1, action, price, ..Default::default() };
        assert_eq!(rejection(specialist.call(&step(TicketAction::Withdraw, 0))), Reason::UnknownOrder);
        broker.call(&step(TicketAction::Represent, 10_500)).unwrap();
        broker.call(&step(TicketAction::OfferForFirm, 11_000)).unwrap();
        eventually("the cross has been exposed", || broker.call(&step(TicketAction::AtRisk, 0)).ok());
        let Executed { size, price, kind, .. } = next(&mut customer);
        assert_eq!((size, price, kind), (500, 11_000, TradeKind::AtRisk));

        quote(&mut specialist, CALL, 100, 19_000, 22_000);
        let package = Package {
            id: 3,
            counterparty,
            kind: PackageKind::StockOption,
            shares: 1_000,
            stock_price: 500_000,
            ..Default::default()
        };
        broker.call_with(&package, &[Leg { series: CALL, side: Side::Sell, size: 20, price: 20_000 }]).unwrap();
        let step = |action, price| PackageStep { broker: own, id: 3, action, price, ..Default::default() };
        assert_eq!(rejection(customer.call(&step(PackageAction::Accept, 0))), Reason::UnknownOrder);
        assert_eq!(rejection(broker.call(&step(PackageAction::Accept, 0))), Reason::NotPermitted);
        specialist.call(&step(PackageAction::Accept, 0)).unwrap();
        broker.call(&step(PackageAction::ReportStock, 501_000)).unwrap();
        for party in [&mut broker, &mut specialist] {
            let told = drain(party);
            let update = |message| {
                if let Some(Event::PackageUpdate(update, [leg])) = Event::parse(message) {
                    Some((update.stage, update.net_cents, leg.price))
                } else {
                    None
                }
            };
            let stages = [
                (PackageStage::Presented, 20_000),
                (PackageStage::AwaitingStock, 20_000),
                (PackageStage::Printed, 20_500),
            ];
            assert_eq!(
                told.iter().filter_map(|message| update(message)).collect::<Vec<_>>(),
                stages.map(|(stage, price)| (stage, 4_600_000, price))
            );
        }

        quote(&mut specialist, CALL + 2, 100, 5_000, 6_000);
        let legs = [
            NetLeg { series: CALL, side: Side::Buy, ratio: 1 },
            NetLeg { series: CALL + 2, side: Side::Sell, ratio: 2 },
        ];
        customer.call_with(&NetOrder { id: 1, units: 5, net_price: 12_000, ..Default::default() }, &legs).unwrap();
        let tape: Vec<_> = prints(&mut feed, 4)
            .iter()
            .map(|trade| (trade.size, trade.price, trade.condition as u8, trade.group))
            .collect();
        assert_eq!(tape, [(500, 11_000, b'e', 0), (20, 20_500, b'p', 2), (5, 22_000, b'j', 3), (10, 5_000, b'j', 3)]);
    });
}

#[test]
fn the_specialist_works_the_ack_box_and_is_fined_for_signing_off() {
    on_every_transport("", |venue, address| {
        let [mut specialist, mut buyer, mut seller] = ["SPEC", "CUST1", "CUST2"].map(|user| log_in(address, user));
        let outlasting = ListSeries::of(2, &"ABC391118C00050000".parse().unwrap());
        let series = log_in(address, "OPS").call(&outlasting).unwrap().series;
        let in_class = |order| NewOrder { series, ..order };
        for (day, id) in [(None, 1), (Some("2031-01-02"), 2), (Some("2031-06-02"), 3), (Some("2033-01-02"), 4)] {
            day.into_iter().for_each(|day| _ = [venue.admin(&["close"]), venue.admin(&["open", day])]);
            buyer.call(&in_class(order(id, Side::Buy, 5, 10_000))).unwrap();
            assert_eq!(
                rejection(seller.call(&SignOn { class: 2, on: false, ..Default::default() })),
                Reason::NotPermitted
            );
            specialist.call(&SignOn { class: 2, on: false, ..Default::default() }).unwrap();
            seller.call(&in_class(order(id, Side::Sell, 5, 10_000))).unwrap();
            let entry: AckBoxEntry =
                std::iter::repeat_with(|| next(&mut specialist)).find(|entry: &AckBoxEntry| entry.size > 0).unwrap();
            assert_eq!(venue.admin(&["ack-box"])["rows"][0]["reason"], "signed-off");
            specialist.call(&Release { owner: entry.owner, id: entry.id, ..Default::default() }).unwrap();
            assert_eq!(next::<Executed>(&mut buyer).kind, TradeKind::Manual);
        }
        // The first has lapsed by the second, and the second, to the day, by the fourth.
        let report = json(&["report", "violations", path(&venue.data())]);
        assert_eq!(
            report["rows"].as_array().unwrap().iter().map(|row| row["fine"].clone()).collect::<Vec<_>>(),
            [500, 500, 1_000, 1_000]
        );
    });
}

#[test]
fn a_login_acts_only_for_its_own_members_and_within_its_access() {
    on_every_transport("", |_, address| {
        let [mut customer, mut dealer, mut data, mut copy] =
            ["CUST1", "BD1", "MDATA", "DROP"].map(|user| log_in(address, user));
        let (own, other) = (member(&mut customer, "CUST1"), member(&mut dealer, "BD1"));
        assert!(dealer.members().unwrap().iter().all(|member| member.role != Role::Customer));
        assert_eq!(
            rejection(customer.call(&NewOrder { member: other, ..order(1, Side::Buy, 1, 10_000) })),
            Reason::NotPermitted
        );
        customer.call(&order(1, Side::Buy, 1, 10_000)).unwrap();
        assert_eq!(rejection(dealer.call(&Cancel { id: 1, ..Default::default() })), Reason::UnknownOrder);
        let away = [AwayEntry { series: CALL, bid_price: 0, ask_price: 11_000 }];
        for result in
            [dealer.call(&Close::default()), dealer.call_with(&Away::default(), &away), dealer.call(&Tick::default())]
        {
            assert_eq!(rejection(result), Reason::NotPermitted);
        }
        for client in [&mut data, &mut copy, &mut ante_client::Client::guest(address).unwrap()] {
            assert_eq!(
                rejection(client.call(&NewOrder { member: own, ..order(2, Side::Buy, 1, 10_000) })),
                Reason::NotPermitted
            );
        }
        data.call_with(&Away::default(), &away).unwrap();
        dealer.call(&order(2, Side::Buy, 1, 11_000)).unwrap();
        assert_eq!(next::<Cancelled>(&mut dealer).reason, Reason::AwayMarket);
        dealer.call(&order(1, Side::Sell, 1, 10_000)).unwrap();
        // The drop copy has its firm's order and fill, and nothing of the other side.
        let copies = drain(&mut copy);
        let of = |message: &Vec<u8>| (message[0], u16::from_le_bytes([message[9], message[10]]));
        assert_eq!(copies.iter().map(of).collect::<Vec<_>>(), [(Accepted::TYPE, own), (Executed::TYPE, own)]);
    });
}

#[test]
fn a_replace_that_crosses_a_fill_does_not_overfill() {
    let venue = Served::start("", &[]);
    let [mut buyer, mut seller] = ["BD1", "BD2"].map(|user| log_in(&venue.tcp, user));
    buyer.call(&order(1, Side::Buy, 10, 10_000)).unwrap();
    seller.call(&order(1, Side::Sell, 4, 10_000)).unwrap();
    let replace = Replace { id: 1, price: 10_000, open_was: 10, ..Default::default() };
    assert_eq!(rejection(buyer.call(&Replace { size: 4, ..replace })), Reason::BadSize);
    assert_eq!({ buyer.call(&Replace { size: 12, ..replace }).unwrap().size }, 8);
}

#[test]
fn an_operator_runs_the_day() {
    let venue = Served::start("", &[]);
    let mut dealer = log_in(&venue.tcp, "BD1");
    dealer.call(&order(1, Side::Buy, 3, 10_000)).unwrap();
    assert_eq!(
        venue.admin(&["book", ".xyz271119c50"]),
        json!({ "rows": [{ "side": "buy", "price": 1.0, "size": 3 }] })
    );
    for (action, undo, reason) in [
        (&["halt", "xyz"][..], &["resume"][..], Reason::NotOpen),
        (&["kill", "H"], &["kill", "H", "--reset"], Reason::Killed),
        (&["close"], &["open"], Reason::NotOpen),
    ] {
        venue.admin(action);
        assert_eq!(rejection(dealer.call(&order(2, Side::Buy, 1, 10_000))), reason);
        venue.admin(undo);
    }
    assert_eq!(next::<Cancelled>(&mut dealer).reason, Reason::Killed);
    assert_eq!(venue.admin(&["list", "XYZ271119C00099000"])["done"], "listed XYZ271119C00099000 as series 113");
    dealer.call(&NewOrder { series: 113, ..order(2, Side::Buy, 1, 10_000) }).unwrap();
    venue.admin(&["auto-ex", "ABC", "malfunction"]);
    assert_eq!(venue.admin(&["classes"])["rows"][1]["auto_ex"], "malfunction");
    assert!(failure(&["admin", "--connect", &venue.tcp, "--user", "MM1", "close"], 1).contains("not an operator"));
    assert!(failure(&["admin", "--connect", &venue.tcp, "halt", "NOPE"], 2).contains("no class \"NOPE\""));
}

#[test]
fn quotes_go_when_the_last_connection_does() {
    on_every_transport("", |venue, address| {
        let (mut maker, spare) = (log_in(address, "MM1"), log_in(address, "MM1"));
        maker.call(&CancelOnDisconnect { scope: OnDisconnect::Quotes, ..Default::default() }).unwrap();
        quote(&mut maker, CALL, 5, 10_000, 11_500);
        maker.call(&order(1, Side::Buy, 1, 9_000)).unwrap();
        let levels = || venue.admin(&["book", CALL_SYMBOL])["rows"].as_array().unwrap().len();
        drop(spare);
        assert_eq!((maker.call(&Purge { class: XYZ + 1, ..Default::default() }).is_ok(), levels()), (true, 3));
        drop(maker);
        eventually("only the order is left", || (levels() == 1).then_some(()));
    });
}
