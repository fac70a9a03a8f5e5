//! Recordings in each format, from small files that the tests write.

use ante_core::wire::TickTable;
use ante_sim::recorded::{Event, Level, Recording, Tick};
use dbn::encode::{DbnEncoder, EncodeRecordRef};
use dbn::{
    BidAskPair, CbboMsg, ConsolidatedBidAskPair, InstrumentDefMsg, Mbp1Msg, Metadata, RecordHeader, RecordRef, SType,
    Schema, TradeMsg, UNDEF_PRICE, rtype,
};
use std::io::Write;

const SECOND: u64 = 1_000_000_000;
/// 09:30 in New York on 5 January 2026.
const OPEN: u64 = 1_767_623_400 * SECOND;
const CALL: &str = "XYZ260116C00050000";
const PUT: &str = "XYZ260116P00050000";
const DBN_CENT: i64 = 10_000_000;

fn open(files: &[(&str, &[u8])]) -> Result<Recording, String> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.path().join(name)).collect();
    for (path, (_, bytes)) in paths.iter().zip(files) {
        std::fs::write(path, bytes).unwrap();
    }
    Recording::open(&paths).map_err(|error| format!("{error:#}"))
}

fn table(rows: &str) -> Result<Recording, String> {
    open(&[("day.csv", format!("time,symbol,bid,ask\n{rows}").as_bytes())])
}

/// Each tick as seconds after the open, and what happened.
fn story(recording: &Recording) -> Vec<String> {
    let side = |level: Option<Level>| level.map_or("-".into(), |level| format!("{}x{}", level.price, level.size));
    let show = |Tick { time, event }| {
        let seconds = (time as i64 - OPEN as i64) as f64 / 1e9;
        match event {
            Event::Underlying { class, bid, ask } => format!("{seconds} class {class} {bid} {ask}"),
            Event::Quote { series, bid, ask } => format!("{seconds} quote {series} {} {}", side(bid), side(ask)),
            Event::Trade { series, price, size } => format!("{seconds} trade {series} {price}x{size}"),
        }
    };
    recording.ticks().map(|tick| show(tick.unwrap())).collect()
}

fn warns(recording: &Recording, words: &str) -> bool {
    recording.warnings.iter().any(|warning| warning.contains(words))
}

fn zip(members: &[(&str, &str)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for &(name, text) in members {
        let (mut member, config) = archive.new_file(name).start().unwrap();
        let mut writer = config.wrap(&mut member);
        writer.write_all(text.as_bytes()).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        member.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

#[test]
fn lean_bars_are_merged_and_known_only_at_their_ends() {
    let options = zip(&[
        ("20260105_xyz_minute_quote_american_put_500000_20260116.csv", "34200000,,,,,0,900,900,500,500,7\n"),
        (
            "20260105_xyz_minute_quote_american_call_500000_20260116.csv",
            "34200000,1,1,1,10000,3,2,2,2,11000,4\r\n34260000,1,1,1,10100,5,2,2,2,11000,6\r\n",
        ),
        ("20260105_xyz_minute_trade_american_call_500000_20260116.csv", "34260000,1,1,1,10500,12\n"),
        ("20260105_xyz_minute_openinterest_american_call_500000_20260116.csv", "23400000,77\n"),
    ]);
    let stock = "14400000,1,1,1,400000,1,1,1,1,500000,1\n34200000,1,1,1,509900,1,1,1,1,510100,1\n";
    let stock = zip(&[("20260105_xyz_minute_quote.csv", stock)]);
    let recording = open(&[("options", &options), ("stock", &stock)]).unwrap();
    let expected = [
        "-19740 class 0 400000 500000",
        "60 quote 1 - 500x7",
        "60 quote 0 10000x3 11000x4",
        "60 class 0 509900 510100",
        "120 quote 0 10100x5 11000x6",
        "120 trade 0 10500x12",
    ];
    assert_eq!(story(&recording), expected);
    assert_eq!((recording.start, recording.end), (OPEN + 60 * SECOND, OPEN + 120 * SECOND));
    let class = &recording.chain.classes[0];
    assert_eq!((recording.chain.date, class.underlying, class.tick), (Some(20260105), Some(510_000), TickTable::Penny));
    let call = class.series[0];
    assert_eq!((call.symbol.to_string(), call.bid, call.volume, call.open_interest), (CALL.into(), 10_000, 12, 77));
    assert_eq!(recording.warnings, [""; 0]);
}

#[test]
fn lean_ticks_give_a_side_at_a_time_and_an_index_is_in_dollars_and_its_own_zone() {
    let stock = "34200000.5,500000,1,0,0,D,1,0\n34201000,0,0,500200,1,D,1,0\n34202000,0,0,990000,1,D,1,1\n";
    let bytes = zip(&[
        ("20260105_xyz_Quote_Tick.csv", stock),
        ("20260105_xyz_tick_trade_american_call_500000_20260116.csv", "34203000,10000,2,X,,0\n"),
        ("20260105_spxw_second_trade_european_put_60000000_20260116.csv", "34204000,1,1,1,20000,3\n"),
        ("20260105_spx_minute_trade.csv", "30600000,1,1,1,6000.25,0\n"),
        ("20260105_ndx_minute_trade.csv", "34260000,1,1,1,21000.5,0\n"),
        ("20260105_ndxp_second_trade_european_put_210000000_20260116.csv", ""),
    ]);
    let expected = [
        "1 class 2 500000 500200",
        "3 trade 2 10000x2",
        "5 trade 1 20000x3",
        "60 class 1 60002500 60002500",
        "120 class 0 210005000 210005000",
    ];
    assert_eq!(story(&open(&[("day.zip", &bytes)]).unwrap()), expected);
}

#[test]
fn a_bad_zip_is_named_with_its_member_and_line() {
    let name = "20260105_xyz_minute_trade_american_call_500000_20260116.csv";
    let error = |bytes: &[u8]| open(&[("day.zip", bytes)]).err().unwrap();
    let short_row = zip(&[(name, "34200000,1,1,1,100,1\n34260000,1,1\n")]);
    assert!(error(&short_row).contains(&format!("day.zip: {name}: line 2: it has 3 cells")));
    let mut bytes = zip(&[(name, "34200000,1,1,1,100,1\n")]);
    assert!(error(&bytes[..bytes.len() - 30]).contains("day.zip: the zip is cut short"));
    let digit = bytes.windows(3).position(|window| window == b"342").unwrap();
    bytes[digit] = b'4';
    assert!(error(&bytes).contains("damaged"));
}

fn dbn_file(schema: Schema, records: &[RecordRef]) -> Vec<u8> {
    let metadata = Metadata::builder().dataset("OPRA.PILLAR").schema(Some(schema)).start(OPEN);
    let metadata = metadata.stype_in(Some(SType::RawSymbol)).stype_out(SType::InstrumentId).build();
    let mut bytes = Vec::new();
    let mut encoder = DbnEncoder::new(&mut bytes, &metadata).unwrap();
    for &record in records {
        encoder.encode_record_ref(record).unwrap();
    }
    bytes
}

fn definitions() -> Vec<u8> {
    let definition = InstrumentDefMsg {
        hd: RecordHeader::new::<InstrumentDefMsg>(rtype::INSTRUMENT_DEF, 30, 7, OPEN),
        ts_recv: OPEN,
        raw_symbol: dbn::record::str_to_c_chars("XYZ   260116C00050000").unwrap(),
        ..Default::default()
    };
    dbn_file(Schema::Definition, &[(&definition).into()])
}

fn exchange_quote(second: u64, publisher: u16, bid_cents: i64, ask_cents: i64) -> Mbp1Msg {
    let bid_px = bid_cents * DBN_CENT;
    let ask_px = ask_cents * DBN_CENT;
    Mbp1Msg {
        hd: RecordHeader::new::<Mbp1Msg>(rtype::MBP_1, publisher, 7, OPEN),
        ts_recv: OPEN + second * SECOND,
        levels: [BidAskPair { bid_px, ask_px, bid_sz: 1, ask_sz: 2, ..Default::default() }],
        ..Default::default()
    }
}

#[test]
fn exchanges_quotes_are_consolidated_and_named_by_a_later_file() {
    let quotes = [exchange_quote(0, 20, 100, 110), exchange_quote(1, 21, 100, 105), exchange_quote(2, 20, 106, 112)];
    let packed = zstd::encode_all(&dbn_file(Schema::Mbp1, &quotes.each_ref().map(Into::into))[..], 1).unwrap();
    let expected = ["0 quote 0 10000x1 11000x2", "1 quote 0 10000x2 10500x2", "2 quote 0 10600x1 11200x2"];
    assert_eq!(story(&open(&[("quotes", &packed), ("names", &definitions())]).unwrap()), expected);
    assert!(open(&[("quotes", &packed)]).err().unwrap().contains("give the day's definition file"));
}

#[test]
fn a_trade_counts_once_whichever_files_hold_it() {
    let price = 105 * DBN_CENT;
    let hd = RecordHeader::new::<TradeMsg>(rtype::MBP_0, 20, 7, OPEN);
    let trade = TradeMsg { hd, ts_recv: OPEN + SECOND, price, size: 3, ..Default::default() };
    let with_quote = Mbp1Msg { action: b'T' as _, price, size: 3, ..exchange_quote(1, 20, 90, 120) };
    let level = ConsolidatedBidAskPair { bid_px: UNDEF_PRICE, ask_px: price, ask_sz: 9, ..Default::default() };
    let hd = RecordHeader::new::<CbboMsg>(rtype::CBBO_1S, 30, 7, u64::MAX);
    let sample =
        CbboMsg { hd, ts_recv: OPEN, price, size: 50, levels: [level], ..CbboMsg::default_for_schema(Schema::Cbbo1S) };
    let recording = open(&[
        ("names", &definitions()),
        ("trades", &dbn_file(Schema::Trades, &[(&trade).into(), (&trade).into()])),
        ("tbbo", &dbn_file(Schema::Tbbo, &[(&with_quote).into(), (&with_quote).into()])),
        ("cbbo", &dbn_file(Schema::Cbbo1S, &[(&sample).into()])),
    ]);
    assert_eq!(story(&recording.unwrap()), ["0 quote 0 - 10500x9", "1 trade 0 10500x3", "1 trade 0 10500x3"]);
}

#[test]
fn a_dbn_file_that_is_cut_short_is_an_error() {
    let quote = exchange_quote(0, 20, 100, 110);
    let plain = dbn_file(Schema::Mbp1, &[(&quote).into(), (&quote).into()]);
    let packed = zstd::encode_all(&plain[..], 1).unwrap();
    for cut in [&plain[..plain.len() - 8], &plain[..20], &packed[..packed.len() - 2]] {
        let error = open(&[("names", &definitions()), ("cut.dbn", cut)]).err().unwrap();
        assert!(error.contains("cut.dbn") && error.contains("cut short"), "{error}");
    }
}

#[test]
fn every_spelling_of_a_time_is_the_same_moment() {
    let spellings = "2026-01-05 09:30:00.25|2026-01-05T14:30:00.250000000Z|2026-01-05 08:30:00.25-06:00|\
        1/5/2026 9:30:00.250 AM|05.01.2026 09:30:00,25|Jan 5, 2026 2:30:00.25 pm UTC|20260105 09:30:00.25 EST|\
        20260105-09:30:00.250|20260105093000.25|1767623400.25|1767623400250|1767623400250000|1767623400250000000|\
        46027.395836227|2026-01-05T09:30:00.25-05:00[America/New_York]";
    for time in spellings.split('|') {
        assert_eq!(table(&format!("\"{time}\",{CALL},1,2")).unwrap().start, OPEN + SECOND / 4, "{time}");
    }
    for (name, text) in [
        ("a.csv", format!("Date;Time;Ticker;Offer;Bid\n2026-01-05;09:30;{CALL};2,5;1,5")),
        ("xyz_2026-01-05.csv", format!("09:30:00,{CALL},1.5,2.5")),
        ("a.csv", format!("My quotes\nTime (UTC)\tSymbol\tBid ($)\tAsk ($)\n2026-01-05 14:30\t{CALL}\t$1.50\t$2.50")),
    ] {
        assert_eq!(story(&open(&[(name, text.as_bytes())]).unwrap()), ["0 quote 0 15000x0 25000x0"], "{text}");
    }
}

#[test]
fn rows_are_sorted_over_days_and_classes_and_crossed_ones_left_out() {
    let recording = table(&format!(
        "2026-07-06 09:30,{CALL},1.10,\n2026-01-05 09:31,{CALL},1.30,1.20\n2026-01-05 09:30,.ABC260116P5,0.101,0.201\n\
         2026-01-05 09:29,XYZ,50,50.02\n2026-01-05 09:29,QQQ,1,2\n"
    ))
    .unwrap();
    let summer = 182 * 86_400 - 3_600;
    let expected = ["-60 class 1 500000 500200", "0 quote 0 1000x0 2100x0", &format!("{summer} quote 1 11000x0 -")];
    assert_eq!(story(&recording), expected);
    for words in ["line 3: the bid is above", "line 4: the quote is widened", "QQQ has no options", "of ABC, nor"] {
        assert!(warns(&recording, words), "{words}: {:?}", recording.warnings);
    }
    std::thread::scope(|scope| {
        let readers = [(); 2].map(|()| scope.spawn(|| story(&recording)));
        readers.into_iter().for_each(|reader| assert_eq!(reader.join().unwrap(), expected));
    });
}

#[test]
fn parity_stands_in_for_an_underlying_once_a_moment_is_whole() {
    let recording = table(&format!(
        "2026-01-05 09:30,{CALL},2,2.2\n2026-01-05 09:30,{PUT},1,1.2\n\
         2026-01-05 09:31,{CALL},3,3.2\n2026-01-05 09:31,{PUT},0.5,0.7\n"
    ))
    .unwrap();
    let prices: Vec<_> = story(&recording).into_iter().filter(|line| line.contains("class")).collect();
    assert_eq!(prices, ["0 class 0 510000 510000", "60 class 0 525000 525000"]);
    assert_eq!(recording.chain.classes[0].underlying, Some(510_000));
    assert!(warns(&recording, "parity"));
}

#[test]
fn a_bad_table_is_named_with_its_line() {
    for (row, cause) in [
        (format!("09:30,{CALL},1,2"), "has no date"),
        (format!("2026-01-05 25:30,{CALL},1,2"), "not a time"),
        (format!("2026-01-05 0930,{CALL},1,2"), "not a time"),
        ("2026-01-05 09:30,XYZ 260116X50,1,2".into(), "not an option symbol"),
        (format!("2026-01-05 09:30,{CALL},one,2"), "not a number"),
        (format!("2026-01-05 09:30,{CALL},1,25,2"), "5 cells"),
        (format!("2026-01-05 09:30,{CALL},1"), "3 cells"),
    ] {
        let error = table(&row).err().unwrap();
        assert!(error.contains("day.csv: line 2: ") && error.contains(cause), "{error}");
    }
    assert!(table("2026-01-05 09:30,XYZ,1,2").err().unwrap().contains("no option's quotes"));
    assert!(open(&[("a.csv", b"symbol,bid,ask\n")]).err().unwrap().contains("no heading for the time"));
}

#[test]
fn options_and_an_underlying_at_different_intervals_get_a_warning() {
    let is_out_of_step = |option_gap: u64, stock_gap: u64| {
        let rows = |row: u64| format!("{},{CALL},1,2\n{},XYZ,50,51\n", OPEN + row * option_gap, OPEN + row * stock_gap);
        warns(&table(&(0..40).map(rows).collect::<String>()).unwrap(), "different intervals")
    };
    assert!(is_out_of_step(60 * SECOND, SECOND) && is_out_of_step(SECOND / 7, SECOND));
    assert!(!is_out_of_step(60 * SECOND, 60 * SECOND) && !is_out_of_step(SECOND / 7, SECOND / 3));
}
