//! A replay shows a recording on time, and makes no gifts of its gaps.

use crate::made_up::*;
use ante_core::wire::*;
use ante_sim::setting::Setting;

const CALL: &str = "MADE260320C00900000";

#[test]
fn a_replay_shows_nothing_before_its_time() {
    let minute = 60 * SECOND;
    let moments = (1..=10).map(|bar| Moment::fair(OPEN + bar * minute, SPOT + bar as f64));
    let mut bars = Vec::new();
    watch(&replaying(QUIET, recording(moments)), |event, desk| {
        let bar = (desk.underlying(1).unwrap() - SPOT).round() as u64;
        assert!(desk.now() >= OPEN + bar * minute);
        if let Some(Event::AwayMarket(&AwayMarket { series, bid_price, .. })) = event
            && series == listed(3, desk)
        {
            assert!((f64::from(bid_price) / 1e4 + 0.02 - black(SPOT + bar as f64, SPOT, 0.02)[0]).abs() < 0.006);
            bars.push(bar);
        }
    });
    assert_eq!(bars, [1, 2, 3, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn a_quote_with_one_side_is_not_valued_at_half_its_offer() {
    let rows = format!(
        "2026-03-02 09:30:00,MADE,999.99,1000.01
        2026-03-02 09:30:00,MADE260320C01000000,19.90,20.10
        2026-03-02 09:30:00,MADE260320P01000000,,20.50
        2026-03-02 09:30:00,{CALL},,101
        2026-03-02 09:30:01,{CALL},102,103
        2026-03-02 09:30:02,{CALL},,102.60
        2026-03-02 09:30:03,{CALL},,102
        2026-03-02 09:30:04,{CALL},,102"
    );
    let mut values = Vec::new();
    watch(&replaying(QUIET, recording_of(&rows)), |event, desk| {
        if event.is_none() {
            let put = desk.listings().iter().find(|listing| listing.right == Right::Put).unwrap();
            assert!((desk.valuation(put.series).unwrap().value - 20.0).abs() < 0.05);
        }
        if let Some(Event::AwayMarket(away)) = event.filter(|_| desk.repriced(1).contains(&1))
            && away.series == 1
        {
            values.push(desk.valuation(1).unwrap().value);
        }
    });
    let [never_bid, middle, kept, lapsed] = values[..] else { panic!("{values:?}") };
    assert_eq!([middle, kept], [102.5; 2]);
    assert!((100.0..101.0).contains(&never_bid) && (100.0..102.0).contains(&lapsed), "{values:?}");
}

/// What it pays for a call whose last quote was 100 to 101, if it bids 110 as Tuesday opens.
fn paid_on_tuesday(tuesday_rows: &str) -> f64 {
    let rows = format!("2026-03-02 15:59:58,MADE,999.99,1000.01\n2026-03-02 15:59:58,{CALL},100,101\n{tuesday_rows}");
    let setting = Setting { duration_ns: 10 * SECOND, ..replaying(QUIET, recording_of(&rows)) };
    let result = watch(&setting, |event, desk| {
        if matches!(event, Some(Event::PreOpening(_))) && desk.now() > OPEN + DAY {
            desk.send(&NewOrder { id: 1, series: 1, size: 1, price: 1_100_000, ..Default::default() });
        }
    });
    result.cash_units as f64 / -1e6
}

#[test]
fn yesterdays_quotes_cannot_be_picked_off_after_a_gap() {
    let after_a_gap = format!("2026-03-03 09:00:00,MADE,1049.99,1050.01\n2026-03-03 09:31:00,{CALL},150,151");
    assert_eq!(paid_on_tuesday(&after_a_gap), 0.0);
    assert_eq!(paid_on_tuesday(&format!("2026-03-04 09:31:00,{CALL},150,151")), 0.0);
    // A recording of closing prices has nothing newer to trade on.
    assert_eq!(paid_on_tuesday(&format!("2026-03-03 16:00:00,{CALL},150,151")), 101.0);
}
