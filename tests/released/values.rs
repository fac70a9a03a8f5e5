//! Constants, prices, symbols and capacities.

use ante_core::wire::*;
use ante_core::{CENT, Capacity, DOLLAR, Dollars, MAX_PRICE, MAX_SIZE, MULTIPLIER, Memory, Symbol};

#[test]
fn constants_keep_their_types_and_values() {
    assert_eq!([CENT, DOLLAR, MAX_PRICE, MAX_SIZE], [100_u32, 10_000, 999_999_900, 9_999_999]);
    assert_eq!([MAX_ENTRIES, MAX_LEGS, MAX_COMMAND_BYTES], [200_usize, 16, 8_000]);
    assert_eq!(MULTIPLIER, 100_i64);
    assert_eq!(VENUE, 0_u16);
}

#[test]
fn capacities_keep_their_fields_and_values() {
    let small = Capacity {
        members: 256_u16,
        classes: 64_u16,
        series: 1_024_u32,
        quoters: 64_u16,
        orders: 65_536_u32,
        commitments: 16_384_u32,
        tickets: 1_024_u16,
    };
    let most = Capacity {
        members: 16_384,
        classes: 16_384,
        series: 4_000_000,
        quoters: 64,
        orders: 16_000_000,
        commitments: 16_000_000,
        tickets: 4_096,
    };
    assert_eq!(Capacity::SMALL, small);
    assert_eq!(Capacity::MAX, most);
    assert_eq!(small.covering(most), most);
    assert!(most.is_supported());
    assert!(!Capacity { quoters: 65, ..small }.is_supported());
}

#[test]
fn there_are_two_kinds_of_memory() {
    for memory in [Memory::Prefaulted, Memory::OnDemand] {
        let name = match memory {
            Memory::Prefaulted => "Prefaulted",
            Memory::OnDemand => "OnDemand",
        };
        assert_eq!(format!("{memory:?}"), name);
        assert_eq!(memory.filled(3, 7), [7, 7, 7]);
    }
}

#[test]
fn prices_are_read_shown_and_rounded() {
    const WIDE_STEP: Price = TickTable::Standard.step(3 * DOLLAR);
    assert_eq!(WIDE_STEP, 1_000);
    assert_eq!(ante_core::parse_dollars("-1.15"), Some(-11_500));
    assert_eq!(ante_core::parse_dollars("1.00001"), None);
    assert_eq!(Dollars(-11_501).to_string(), "-1.1501");
    assert_eq!(Dollars::from(DOLLAR).0, 10_000);
    assert_eq!(TickTable::Standard.round_down(11_400), 11_000);
    assert_eq!(TickTable::Standard.round_up(11_400), 11_500);
    assert!(TickTable::Penny.admits(29_900));
    assert!(!TickTable::Penny.admits(30_100));
}

#[test]
fn sides_and_roles_mean_what_they_did() {
    assert_eq!([Side::Buy, Side::Sell].map(Side::index), [0, 1]);
    assert_eq!([Side::Buy, Side::Sell].map(Side::sign), [1, -1]);
    assert_eq!(Side::Buy.opposite(), Side::Sell);
    let makers: Vec<Role> = Role::ALL.iter().copied().filter(|role| role.is_market_maker()).collect();
    assert_eq!(makers, [Role::Specialist, Role::Rot]);
}

#[test]
fn symbols_keep_their_spellings() {
    let root = Text::<6>::new("SPY").unwrap();
    let symbol = Symbol { root, expiry: 20261018_u32, right: Right::Put, strike: 5_500_000_u32 };
    for spelling in ["SPY   261018P00550000", "O:SPY261018P00550000", ".SPY261018P550", "SPY 10/18/2026 550.00 P"] {
        assert_eq!(spelling.parse(), Ok(symbol));
    }
    assert_eq!(symbol.to_string(), "SPY261018P00550000");
    assert_eq!(symbol.strike_dollars(), Dollars(5_500_000));
    assert!("SPY".parse::<Symbol>().is_err());
    assert_eq!([20240229, 20230229].map(ante_core::is_date), [true, false]);
    assert_eq!(Text::<6>::new("TOOLONG"), None);
}
