//! Chains in the layouts of real exports. Every number is made up.

use ante_core::Dollars;
use ante_input::chain::{Chain, ChainSeries, Reading, Root};

/// The call and the put that most of these files hold: the symbol, bid, offer, volume and open interest.
const PAIR: [&str; 2] = ["WXYZ240621C00045000 3.10 3.30 12 340", "WXYZ240621P00045000 0.85 0.95 7 1560"];
const DAY: Option<u32> = Some(20240514);
const UNDERLYING: Option<u32> = Some(472_500);

fn read(text: &str) -> Reading {
    Reading::of_text(text, None).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn lines(reading: &Reading) -> Vec<String> {
    let show = |series: &ChainSeries| {
        let prices = format!("{} {}", Dollars::from(series.bid), Dollars::from(series.ask));
        format!("{} {prices} {} {}", series.symbol, series.volume, series.open_interest)
    };
    reading.chain.series().map(show).collect()
}

fn prices(reading: &Reading) -> Vec<(u32, u32)> {
    reading.chain.series().map(|series| (series.bid / 100, series.ask / 100)).collect()
}

#[track_caller]
fn assert_warns(reading: &Reading, expected: &[&str]) {
    let warnings = &reading.warnings;
    assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
    for (warning, part) in warnings.iter().zip(expected) {
        assert!(warning.contains(part), "{warnings:?}");
    }
}

#[track_caller]
fn assert_pair(text: &str, date: Option<u32>, underlying: Option<u32>, warnings: &[&str]) {
    let reading = read(text);
    assert_eq!(lines(&reading), PAIR);
    assert_eq!(reading.chain.date, date);
    let classes: Vec<_> = reading.chain.classes.iter().map(|class| (class.name.as_str(), class.underlying)).collect();
    assert_eq!(classes, [("WXYZ", underlying)]);
    assert_warns(&reading, warnings);
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = Chain::parse(text).unwrap_err();
    assert!(error.line == line && error.cause.contains(cause), "{error}");
}

const CBOE_2016: &str = "WXYZ (WXYZ HOLDINGS),47.25,-0.10,
May 14 2024 @ 11:05 ET,Bid,47.24,Ask,47.26,Size,2x3,Vol,900,
Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,
24 Jun 45.00 (WXYZ2421F45-E),3.2,0.0,3.00,3.40,2,340,24 Jun 45.00 (WXYZ2421R45-E),0.9,0.0,0.80,1.00,1,1560,
24 Jun 45.00 (WXYZ2421F45),3.2,0.0,3.10,3.30,12,340,24 Jun 45.00 (WXYZ2421R45),0.9,0.0,0.85,0.95,7,1560,
";

#[test]
fn cboe_in_2016_lists_the_whole_markets_quote() {
    assert_pair(CBOE_2016, DAY, UNDERLYING, &["as one exchange quotes it; line 5 is used (and 1 more"]);
}

#[test]
fn cboe_in_2019() {
    let text = "WXYZ (WXYZ Holdings),47.25,-0.1
May 14 2024 @ 11:05 ET,Bid,47.24,Ask,47.26,Size,2x3,Vol,900
Expiration Date,Calls,Bid,Ask,Vol,IV,Open Int,Strike,Puts,Bid,Ask,Vol,IV,Open Int
06/21/2024,WXYZ240621C00045000,3.1,3.3,12,0.3,340,45.000,WXYZ240621P00045000,0.85,0.95,7,0.3,1560";
    assert_pair(text, DAY, UNDERLYING, &[]);
    assert_pair(&text.replace(',', ";").replace('.', ","), DAY, UNDERLYING, &[]);
}

#[test]
fn cboe_datashop_takes_the_underlyings_midpoint() {
    let text = "underlying_symbol,quote_date,root,expiration,strike,option_type,trade_volume,bid_size_1545,bid_1545,\
ask_1545,underlying_bid_1545,underlying_ask_1545,active_underlying_price_1545,bid_eod,ask_eod,open_interest
^WXYZ,2024-05-14,WXYZ,2024-06-21,45.000,C,12,9,3.1000,3.3000,47.24,47.26,0.0000,3.00,3.20,340
^WXYZ,2024-05-14,WXYZ,2024-06-21,45.000,P,7,9,0.8500,0.9500,47.24,47.26,0.0000,0.90,1.00,1560";
    assert_pair(text, DAY, UNDERLYING, &["like \"bid_1545\"; column 9 is read"]);
}

#[test]
fn optionmetrics_before_and_after_osi() {
    let text = "secid,date,symbol,exdate,cp_flag,strike_price,best_bid,best_offer,volume,open_interest,root,suffix,ticker,class
1,14MAY2024,WXQ.FI,21JUN2024,C,45000,3.1,3.3,12,340,WXQ,FI,WXYZ,A
1,14MAY2024,WXQ.RI,21JUN2024,P,45000,.85,.95,7,1560,WXQ,RI,WXYZ,A";
    let warning = ["so 45000 is 45"];
    assert_pair(text, DAY, None, &warning);
    let mixed = text.replace("WXQ.RI", "WXYZ 240621P45000");
    assert_pair(&mixed, DAY, None, &warning);
    let recent = mixed.replace("WXQ.FI", "WXYZ 240621C45000");
    assert_pair(&recent, DAY, None, &warning);
    assert_pair(&recent.replace(",45000,", ",45,"), DAY, None, &[]);
}

#[test]
fn one_root_is_not_given_to_two_securities() {
    let text = "secid,exdate,cp_flag,strike_price\n101,20240621,C,45000\n202,20240621,C,50000";
    assert_refused(text, 3, "this is security 202, the first row is 101");
}

#[test]
fn strikes_that_were_divided_already_stay_in_dollars() {
    let reading = read("ticker,exdate,cp_flag,strike_price,best_bid\nSPX,20240621,P,5000,41.5");
    assert_eq!(lines(&reading), ["SPX240621P05000000 41.50 0.00 0 0"]);
}

#[test]
fn yfinance_has_no_date_but_that_of_each_last_trade() {
    let text = ",contractSymbol,lastTradeDate,strike,bid,ask,volume,openInterest
0,WXYZ240621C00045000,2024-05-13 19:59:01+00:00,45.0,3.1,3.3,12.0,340
0,WXYZ240621P00045000,2024-05-10 14:00:00+00:00,45.0,0.85,0.95,7.0,1560";
    assert_pair(text, None, None, &[]);
}

#[test]
fn orats_and_optionsdx_mark_each_sides_columns() {
    let orats = "ticker,stkPx,expirDate,strike,cVolu,cOi,pVolu,pOi,cBidPx,cAskPx,pBidPx,pAskPx,spot_px,trade_date
WXYZ,47.25,6/21/2024,45,12,340,7,1560,3.1,3.3,0.85,0.95,,5/14/2024";
    assert_pair(orats, DAY, UNDERLYING, &[]);
    let with_symbols =
        orats.replace("ticker", "cOpra,pOpra").replace("WXYZ", "WXYZ240621C00045000,WXYZ240621P00045000");
    assert_pair(&with_symbols, DAY, UNDERLYING, &[]);

    let optionsdx = "[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]
2024-05-14, 47.250000, 2024-06-21, 3.100000, 3.300000, 45.000000, 0.850000, 0.950000";
    assert_refused(optionsdx, 2, "--root");
    let reading = Reading::of_text(optionsdx, "wxyz".parse().ok()).unwrap();
    assert_eq!(lines(&reading), ["WXYZ240621C00045000 3.10 3.30 0 0", "WXYZ240621P00045000 0.85 0.95 0 0"]);
    assert_warns(&reading, &[]);
}

const THINKORSWIM: &str = "Stock quote and option quote for WXYZ on 5/14/24 11:05:00

UNDERLYING
LAST,LX,Net Chng,BID,BX,ASK,AX
47.25,Q,-.10,47.24,P,47.26,P

21 JUN 24  (38)  100
,,Impl Vol,Volume,Open.Int,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,Impl Vol,Volume,Open.Int,,
,,31.50%,12,340,3.10,C,3.30,P,21 JUN 24,45,.85,C,.95,P,--,7,\"1,560\",,
";

#[test]
fn thinkorswim_has_a_section_for_each_expiry() {
    assert_pair(THINKORSWIM, DAY, UNDERLYING, &["on the left are taken to be the calls'"]);
    let section = &THINKORSWIM[THINKORSWIM.find("21 JUN").unwrap()..];
    let reading = read(&format!("{THINKORSWIM}\n{}", section.replace("21 JUN", "19 JUL")));
    assert_eq!(lines(&reading)[3], "WXYZ240719P00045000 0.85 0.95 7 1560");
    assert_eq!(reading.warnings.len(), 1);
}

#[test]
fn tables_from_brokers_and_data_services() {
    let polygon = "details.ticker,last_quote.bid,last_quote.ask,day.volume,open_interest,underlying_asset.price
O:WXYZ240621C00045000,3.1,3.3,12,340,47.25\nO:WXYZ240621P00045000,0.85,0.95,7,1560,47.25";
    let tradier = "type,root_symbol,expiration_date,strike,option_type,bid,ask,volume,open_interest,underlying_price
option,WXYZ,2024-06-21,45,call,3.1,3.3,12,340,47.25\noption,WXYZ,2024-06-21,45,put,0.85,0.95,7,1560,47.25";
    let ibkr = "symbol,lastTradeDateOrContractMonth,strike,right,bid,ask,volume,openInterest,undPrice
WXYZ,20240621,45.0,C,3.1,3.3,12,340,47.25\nWXYZ,20240621,45.0,P,0.85,0.95,7,1.56K,47.25";
    let barchart = "Symbol,Exp Date,Type,Strike,Bid,Ask,Volume,Open Int,Spot
WXYZ|20240621|45.00C,2024-06-21,Call,45,3.1,3.3,12,340,47.25\nWXYZ|20240621|45.00P,2024-06-21,Put,45,0.85,0.95,7,1560,47.25";
    let with_alias = "OptionSymbol,AKA,UnderlyingPrice,Bid,Ask,Volume,OpenInterest
WXYZ240621C00045000,WXYZ240621C45,47.25,3.1,3.3,12,340\nWXYZ240621P00045000,WXYZ240621P45,47.25,0.85,0.95,7,1560";
    for text in [polygon, tradier, ibkr, barchart, with_alias] {
        assert_pair(text, None, UNDERLYING, &[]);
    }
}

#[test]
fn each_series_has_its_own_prices_wherever_they_stand() {
    for text in [
        "Bid,Ask,Calls,Strike,Bid,Ask,Puts\n3.1,3.3,CALL,45,0.85,0.95,PUT",
        "Calls,Bid,Ask,Strike,Ask,Bid,Puts\nCALL,3.1,3.3,45,0.95,0.85,PUT",
        "Bid,Ask,Calls,Puts,Bid.1,Ask.1\n3.1,3.3,CALL,PUT,0.85,0.95",
        "Calls,Puts,Put Bid,Put Ask,Bid (call),Ask (call)\nCALL,PUT,0.85,0.95,3.1,3.3",
        "Bid,Ask,Calls,Bid,Ask,Puts,Bid,Ask\n47.24,47.26,CALL,3.1,3.3,PUT,0.85,0.95",
    ] {
        let reading = read(&text.replace("CALL", "WXYZ240621C45").replace("PUT", "WXYZ240621P45"));
        assert_eq!(prices(&reading), [(310, 330), (85, 95)], "{text}");
    }
    assert_eq!(prices(&read("Calls,Bid,Ask,Puts,Bid,Ask\n,3.1,3.3,WXYZ240621P45,0.85,0.95")), [(85, 95)]);
    assert_refused("Calls,Puts,Bid,Ask\nWXYZ240621C45,WXYZ240621P45,3.1,3.3", 1, "call_bid");
}

#[test]
fn puts_on_the_left_are_known_by_a_heading_or_by_their_prices() {
    let table = "root,exp,bid,strike,bid\nWXYZ,2024-06-21,0.85,45,3.1\n";
    let headed = read(&format!(",,Puts,,Calls\n{table}"));
    assert_eq!(lines(&headed)[0], "WXYZ240621P00045000 0.85 0.00 0 0");
    assert_warns(&headed, &[]);
    let priced = read(&format!("{table}WXYZ,2024-06-21,3.5,50,0.7\n"));
    assert_eq!(lines(&priced)[0], lines(&headed)[0]);
    assert_warns(&priced, &["the puts'"]);
}

#[test]
fn a_bad_first_row_is_an_error_like_any_other() {
    assert_refused("symbol,bid\nWXYZ24O621C00045000,3.1\nWXYZ240621P00045000,0.85", 2, "WXYZ24O621C00045000");
    assert_refused("symbol,bid\n,3.1\nWXYZ240621P00045000,0.85", 2, "no option symbol");
    assert_refused("WXYZ24O621C00045000\nWXYZ240621P00045000", 1, "not an option symbol");
    assert_refused("symbol\nWXYZ240621X00045000\nWXYZ240621P00045000", 2, "not an option symbol");
}

#[test]
fn a_row_that_is_passed_over_is_warned_of() {
    assert_warns(&read("WXYZ\nWXYZ240621P45"), &["line 1: \"WXYZ\" is taken to be a title"]);
    let footer = "symbol,bid\nWXYZ240621P45,0.85\nTotal,0.85\nQuotes are delayed\n";
    assert_warns(&read(footer), &["line 3: \"Total 0.85\" is taken to be a note, not a series (and 1 more"]);
    assert_warns(&read("Calls,Bid,Puts,Bid\nWXYZ240621C45,3.1,,0.85"), &["\"0.85\" has no symbol"]);
    assert_warns(&read("symbol,bid,ask\nWXYZ240621C45,3.1"), &["2 cells"]);
}

#[test]
fn fences_units_and_a_stray_period_change_nothing() {
    let text = "```csv\nunderlying,expiry,strike,right,bid,ask,volume,oi\n,,$,,$,$,-,-
WXYZ,2024-06-21,45,C,3.1,3.3,12,340\nWXYZ.,2024-06-21,45,P,0.85,0.95,7,1560\n```";
    assert_pair(text, None, None, &["line 3: \"$ $ $ - -\" is taken to be a note"]);
}

#[test]
fn neither_a_hash_nor_an_open_quote_hides_rows() {
    let reading = read("#,symbol,bid\n# a comment\n#N/A,WXYZ240621C45,3.1\n2,WXYZ240621P45,0.85");
    assert_eq!(prices(&reading), [(310, 0), (85, 0)]);
    assert_refused("symbol,note\nWXYZ240621C45,\"cheap\nWXYZ240621P45,dear\n", 2, "not closed");
}

#[test]
fn a_repeated_series_keeps_its_first_prices() {
    let reading = read("symbol,bid\nWXYZ240621C45,3.1\nWXYZ240621C00045000,3.2");
    assert_eq!(prices(&reading), [(310, 0)]);
    assert_warns(&reading, &["line 3: WXYZ240621C00045000 is given again, with other prices; line 2 is used"]);
}

#[test]
fn a_history_is_listed_as_of_its_latest_day() {
    let text = "date,symbol,bid,spot\n2024-05-13,WXYZ240621C45,2.9,47\n2024-05-14,WXYZ240621C45,3.1,47.25";
    let reading = read(text);
    assert_eq!(prices(&reading), [(310, 0)]);
    assert_eq!((reading.chain.date, reading.chain.classes[0].underlying), (DAY, UNDERLYING));
    assert_warns(&reading, &["of 2024-05-13 is left out"]);

    let snapshot = read(&text.replacen("C45", "P45", 1));
    assert_eq!(prices(&snapshot), [(290, 0), (310, 0)]);
    assert_warns(&snapshot, &["is listed all the same"]);
    assert_eq!(read("date,symbol\n2024-06-21,WXYZ240621C45").chain.date, None);
}

#[test]
fn the_order_of_day_and_month_is_proved_or_warned_of() {
    let dated = |date: &str, expiry: &str| read(&format!("root,date,expiry,strike,right\nWXYZ,{date},{expiry},45,C"));
    for (date, expiry, day, warnings) in [
        ("01/02/2024", "21/06/2024", 20240201, &[][..]),
        ("01/02/2024", "06/21/2024", 20240102, &[]),
        ("01/02/2024", "2024-06-21", 20240102, &["the month first, as 2024-01-02"]),
        ("01.02.2024", "2024-06-21", 20240201, &["the day first, as 2024-02-01"]),
    ] {
        let reading = dated(date, expiry);
        assert_eq!(reading.chain.date, Some(day));
        assert_warns(&reading, warnings);
    }
    assert_eq!(read("symbol,date,expiry\nWXYZ240607C45,01/02/2024,07/06/2024").chain.date, Some(20240201));
    assert_refused("root,expiry,strike,right\nWXYZ,21/06/2024,45,C\nWXYZ,06/21/2024,45,P", 3, "YYYY-MM-DD");
}

#[test]
fn what_a_table_lacks_is_named() {
    assert_refused("root,strike,right\nWXYZ,45,C", 1, "`expiry`");
    assert_refused("root,expiry,strike,bid\nWXYZ,2024-06-21,45,3.1", 1, "`right`");
    assert_refused("root,expiry,strike,strike,right\nWXYZ,2024-06-21,45,50,C", 2, "\"45\" and \"50\"");
    let table = "root,expiry,strike,right\nWXYZ,2024-06-21,45,C\n";
    assert_refused(&format!("{table}WXYZ,2024-06-21,45,X"), 3, "\"X\" is not a right");
    assert_refused(&format!("{table}WXYZ,2024-06-31,45,P"), 3, "\"2024-06-31\" is not a date");
    assert_refused(&format!("{table}WXYZ,2024-06-21,,P"), 3, "not a strike");
    assert_refused(" \n", 1, "empty");
}

#[test]
fn a_root_is_checked_and_never_overrides_the_files() {
    assert_eq!("brk.b".parse::<Root>().unwrap().to_string(), "BRKB");
    assert!(["", "1A", "TOOLONG", "É"].iter().all(|text| text.parse::<Root>().is_err()));
    let reading = Reading::of_text("WXYZ240621C45", "SPY".parse().ok()).unwrap();
    assert_eq!(reading.chain.classes[0].name.as_str(), "WXYZ");
    assert_warns(&reading, &["SPY is not used"]);
}

#[test]
fn doubtful_figures_are_warned_of() {
    let reading = read("symbol,strike,bid,volatility,volume\nWXYZ240621C45,50,-1,31.5,many");
    assert_eq!(lines(&reading), ["WXYZ240621C00045000 0.00 0.00 0 0"]);
    assert_eq!(reading.chain.classes[0].series[0].volatility, 0.315);
    assert_warns(&reading, &["percentages", "does not agree with \"50\"", "\"-1\"", "\"many\""]);
}

#[test]
fn a_damaged_file_is_read_or_refused_at_one_of_its_lines() {
    for text in [CBOE_2016, THINKORSWIM] {
        for at in 0..text.len() {
            let (start, end) = text.split_at(at);
            let insertions = ["é", ",", "\n", "\"", "99999999999999999999"].map(|extra| format!("{start}{extra}{end}"));
            for damaged in insertions.iter().map(String::as_str).chain([start, end]) {
                match Chain::parse(damaged) {
                    Ok(chain) => assert!(chain.series().count() > 0, "{damaged}"),
                    Err(error) => assert!((1..=damaged.lines().count() + 1).contains(&error.line), "{damaged}"),
                }
            }
        }
    }
}

#[test]
fn both_examples_give_the_same_series() {
    let by_symbol = read(include_str!("../../examples/chain.csv"));
    let by_terms = Reading::of_text(include_str!("../../examples/chain-columns.csv"), "EXMP".parse().ok()).unwrap();
    assert_eq!(prices(&by_terms), prices(&by_symbol));
    assert!(
        by_terms.chain.series().map(|series| series.symbol).eq(by_symbol.chain.series().map(|series| series.symbol))
    );
    assert_eq!(by_terms.chain.date, by_symbol.chain.date);
}
