//! What a strategy sees of the market is consistent, complete and never early.

use crate::made_up::*;
use ante_core::wire::*;
use ante_input::chain::Chain;
use ante_sim::{Desk, StockFill, Strategy, simulator};

#[test]
fn values_start_inside_the_chains_markets_and_on_its_date() {
    let chain = chain(&[(260306, 1_000.5, 0.04), (260320, 1_002.0, 0.08)], &STRIKES);
    let mut looked = 0;
    watch(&setting(QUIET, chain.clone(), SECOND), |event, desk| {
        if event.is_none() {
            assert_eq!((desk.now(), desk.classes()[0].date), (OPEN, 20260302));
            for (row, series) in chain.series().zip(1..) {
                let value = (desk.valuation(series).unwrap().value * 1e4) as u32;
                assert!((row.bid..=row.ask).contains(&value), "{value} for {row:?}");
                looked += 1;
            }
            assert!((desk.valuation(1).unwrap().years * 252.0 - 4.9).abs() < 1e-9);
        }
    });
    assert_eq!(looked, 12);
}

#[test]
fn a_chain_with_arbitrage_gives_a_moving_surface_with_none() {
    // The second expiry has less variance than the first.
    let strikes: Vec<f64> = (0..9).map(|step| 920.0 + 20.0 * f64::from(step)).collect();
    let mut chain = chain(&[(260303, SPOT, 0.04), (260304, SPOT, 0.03)], &strikes);
    for row in &mut chain.classes[0].series[4..6] {
        row.bid += 50_000;
        row.ask += 50_000;
    }
    let mut volatilities = Vec::new();
    watch(&setting(QUIET, chain, 120 * SECOND), |event, desk| {
        let Some(Event::Underlying(_)) = event else { return };
        let values: Vec<f64> = (1..=36).map(|series| desk.valuation(series).unwrap().value).collect();
        let (near, far) = values.split_at(18);
        for expiry in [near, far] {
            assert!((0..14).all(|at| expiry[at] - 2.0 * expiry[at + 2] + expiry[at + 4] > 0.0), "a butterfly");
            let forward = |strike: usize| strikes[strike] + expiry[2 * strike] - expiry[2 * strike + 1];
            assert!((1..9).all(|strike| (forward(strike) - forward(0)).abs() < 1e-6), "a box");
        }
        assert!(near.iter().zip(far).all(|(near, far)| far > &(near - 0.02)), "a calendar spread");
        volatilities.push(desk.valuation(9).unwrap().implied_volatility);
    });
    assert!((1_050..1_350).contains(&volatilities.len()), "it saw {} of about 1,200 moves", volatilities.len());
    assert!(volatilities.iter().any(|volatility| (volatility / volatilities[0] - 1.0).abs() > 0.001));
}

#[test]
fn no_displayed_price_is_through_fair_value_once_the_makers_have_heard() {
    let config = "[market]\nmarket-makers = 2\nfloor-orders-per-hour = 0\n[member.MM1]\nlatency = '0s'";
    let mut markets = [Bbo::default(); 7];
    let mut values = [0.0; 7];
    let mut last_move_at = u64::MAX;
    let mut looks = 0;
    watch(&setting(config, chain(&[(260302, SPOT, 0.02)], &STRIKES), 120 * SECOND), |event, desk| match event {
        Some(Event::Bbo(bbo)) => markets[bbo.series as usize] = *bbo,
        Some(Event::Underlying(_)) => {
            if desk.now().saturating_sub(last_move_at) > 20 * MILLISECOND && desk.now() > OPEN + SECOND {
                for (bbo, value) in markets.iter().zip(values).skip(1) {
                    assert!(f64::from(bbo.bid_price) <= value + 1.0, "{bbo:?} at {value}");
                    assert!(bbo.ask_size == 0 || f64::from(bbo.ask_price) >= value - 1.0, "{bbo:?} at {value}");
                }
                looks += 1;
            }
            last_move_at = desk.now();
            (1..=6).for_each(|series| values[series] = desk.valuation(series as u32).unwrap().value * 1e4);
        }
        _ => {}
    });
    assert!(looks > 800);
}

#[test]
fn days_open_close_and_settle_what_expires() {
    let expiries = [(260227, SPOT, 0.01), (260302, SPOT, 0.02), (260306, SPOT, 0.05)];
    let setting = setting(&format!("{QUIET}jumps-per-hour = 0"), chain(&expiries, &[900.0]), DAY + 60 * SECOND);
    let mut days = Vec::new();
    let mut paid = 0.0;
    let mut settled = None;
    let result = watch(&setting, |event, desk| match event {
        None => {
            assert!(desk.is_expired(1) && !desk.is_expired(3));
            desk.send(&NewOrder { id: 1, series: 3, size: 2, order_type: OrderType::Market, ..Default::default() });
        }
        Some(Event::Executed(fill)) => {
            assert_eq!(fill.kind, TradeKind::Opening);
            paid += f64::from(fill.size * fill.price) / 100.0;
        }
        Some(Event::PreOpening(_)) => days.push((desk.now() - OPEN) / SECOND),
        Some(Event::Underlying(_)) if desk.is_expired(3) && settled.is_none() => {
            settled = Some((desk.underlying(1).unwrap(), desk.cash(), desk.position(3)));
        }
        _ => {}
    });
    let (close, cash, position) = settled.unwrap();
    assert_eq!((days, position), (vec![0, 86_400], 0));
    assert!(paid > 0.0 && (cash - (200.0 * (close - 900.0) - paid)).abs() < 0.02, "{cash} at {close}");
    assert!(result.positions.is_empty() && (result.profit + result.fees - cash).abs() < 1e-6);
    assert!((result.profit_split.parts().iter().sum::<f64>() - result.profit).abs() < 0.01);
}

#[test]
fn a_chain_that_has_all_expired_is_refused() {
    let setting = setting(QUIET, chain(&[(260227, SPOT, 0.01)], &STRIKES), SECOND);
    assert_eq!(simulator::run(&setting, None, None).unwrap_err().to_string(), "every series has expired by 2026-03-02");
}

#[test]
fn the_desk_follows_its_quotes_and_its_account() {
    let quote = |series, bid_price| QuoteEntry { series, bid_price, bid_size: 500, ask_price: 9_000_000, ask_size: 7 };
    let mut last = None;
    let setting = setting("[market]\nmarket-makers = 1", chain(&[(260306, SPOT, 0.04)], &STRIKES), 5 * SECOND);
    let result = watch(&setting, |event, desk| {
        match event {
            None => {
                desk.send_with(&BulkQuote::default(), &[quote(3, 159_500), quote(4, 100)]);
                desk.send_with(&BulkQuote::default(), &[quote(5, 1)]);
                desk.send(&Purge { series: 4, ..Default::default() });
                assert_eq!({ desk.quote(3).ask_size }, 0);
            }
            Some(Event::Executed(fill)) if fill.interest == Interest::Quote => {
                assert_eq!([desk.quote(3).bid_size, desk.quote(3).ask_size], [fill.leaves, 7]);
                assert_eq!([desk.quote(4).ask_size, desk.quote(5).ask_size], [0, 0]);
            }
            _ => {}
        }
        last = Some((desk.position(3), desk.cash(), desk.greeks(1)));
    });
    let (position, cash, greeks) = last.unwrap();
    assert!(position > 0 && position == result.position && cash == result.cash_units as f64 / 1e4);
    assert_eq!([greeks.delta, greeks.gamma, greeks.vega], [result.delta, result.gamma, result.vega]);
}

struct Buyer<'a>(&'a mut Vec<(u64, StockFill)>);

impl Strategy for Buyer<'_> {
    fn start(&mut self, desk: &mut Desk) {
        for shares in [1_000, 1_000, -1_000] {
            desk.hedge(1, shares);
        }
    }

    fn event(&mut self, _: Event, _: &mut Desk) {}

    fn hedged(&mut self, fill: &StockFill, desk: &mut Desk) {
        self.0.push((desk.now() - OPEN, *fill));
    }
}

#[test]
fn a_hedge_waits_for_its_latency_and_pays_spread_and_impact() {
    let config = format!("{QUIET}stock-impact-bp = 1\n[member.MM1]\nlatency = '3ms'\njitter = '0s'");
    let moments =
        [Moment::fair(OPEN, 900.0), Moment::fair(OPEN + MILLISECOND, SPOT), Moment::fair(OPEN + SECOND, SPOT)];
    let mut fills = Vec::new();
    let result = play(&replaying(&config, recording(moments.into_iter())), Buyer(&mut fills));
    // Two cents of spread, and a basis point of impact for each million dollars.
    for ((time, fill), cents) in fills.iter().zip([100_007, 100_017, 99_993]) {
        assert!(*time == 6 * MILLISECOND && fill.price.abs_diff(cents * 100) <= 1, "{fill:?} at {time}");
    }
    assert!(fills.len() == 3 && (result.hedge_cost - 310.0).abs() < 0.5 && result.delta == 1_000.0);
}

/// The implied volatility of each series at the start.
fn first_volatilities(chain: Chain) -> Vec<f64> {
    let mut volatilities = Vec::new();
    watch(&setting(QUIET, chain, MILLISECOND), |event, desk| {
        if event.is_none() {
            let valuations = (1..=desk.listings().len() as u32).map(|series| desk.valuation(series).unwrap());
            volatilities = valuations.map(|valuation| valuation.implied_volatility).collect();
        }
    });
    volatilities
}

#[test]
fn a_first_expiry_with_one_strike_does_not_flatten_the_later_smiles() {
    let mut skewed = chain(&[(260417, SPOT, 0.12)], &[900.0]);
    for (strike, deviation) in [(1_000.0, 0.1), (1_100.0, 0.085)] {
        skewed.classes[0].series.append(&mut chain(&[(260417, SPOT, deviation)], &[strike]).classes[0].series);
    }
    let alone = first_volatilities(skewed.clone());
    skewed.classes[0].series.append(&mut chain(&[(260306, SPOT, 0.035)], &[SPOT]).classes[0].series);
    let behind = first_volatilities(skewed);
    assert!(alone[0] > 1.3 * alone[4]);
    assert!(
        alone.iter().zip(&behind).all(|(alone, behind)| (behind / alone - 1.0).abs() < 0.02),
        "{alone:?} {behind:?}"
    );
}

#[test]
fn a_chain_saved_after_the_close_still_has_a_lively_first_day() {
    let ratio = |deviation_today| {
        let volatilities = first_volatilities(chain(&[(260302, SPOT, deviation_today), (260306, SPOT, 0.05)], &[SPOT]));
        volatilities[0] / volatilities[2]
    };
    assert!((ratio(0.0005) - 1.0).abs() < 0.01);
    // A quiet day is believed.
    assert!((ratio(0.01) - 0.467).abs() < 0.01);
}

#[test]
fn the_underlying_realises_what_the_nearest_expiry_implies() {
    let chain = chain(&[(260306, SPOT, 0.05)], &[SPOT]);
    let mut last = None;
    let mut realised = 0.0;
    let mut implied = 0.0;
    watch(&setting(&format!("{QUIET}jumps-per-hour = 3000"), chain, 900 * SECOND), |_, desk| {
        let spot = desk.underlying(1).unwrap();
        let valuation = desk.valuation(1).unwrap();
        if let Some((last_spot, last_years)) = last.replace((spot, valuation.years)) {
            realised += f64::ln(spot / last_spot).powi(2);
            implied += valuation.implied_volatility.powi(2) * (last_years - valuation.years);
        }
    });
    assert!((realised / implied - 1.0).abs() < 0.15, "{realised} against {implied}");
}
