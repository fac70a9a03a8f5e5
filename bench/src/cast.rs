//! Who is who on the built-in venue. Each member's login has its name.

use ante_core::wire::Role;

pub const DEMO_PASSWORD: &str = "demo";
pub const OPERATOR: &str = "OPS";
pub const MARKET_DATA: &str = "MDATA";
pub const MARKET_MAKERS: usize = 8;
pub const CUSTOMERS: usize = 4;
pub const LOAD_LOGINS: usize = 32;

pub fn load_login(number: usize) -> String {
    format!("LD{number}")
}

/// Each member's name, role and firm. `CUST1` is the customer of the broker's firm, and `CUST4` of `MM1`'s.
pub fn members(market_makers: usize) -> Vec<(String, Role, String)> {
    let named = |name: &str, role, firm: &str| (name.to_string(), role, firm.to_string());
    let mut members = vec![named("SPEC", Role::Specialist, "S")];
    members.extend((1..=market_makers).map(|number| (format!("MM{number}"), Role::Rot, format!("M{number}"))));
    members.extend(
        (1..=CUSTOMERS)
            .zip(["F", "G", "K", "M1"])
            .map(|(number, firm)| named(&format!("CUST{number}"), Role::Customer, firm)),
    );
    members.extend([named("BD1", Role::BrokerDealer, "H"), named("BD2", Role::BrokerDealer, "J")]);
    members.extend([named("HOUSE", Role::Firm, "F"), named("BROKER", Role::FloorBroker, "F")]);
    members
}
