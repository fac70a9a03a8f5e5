//! The settings of classes and members, which scenarios and configuration files spell the same way.

use crate::units::{basis_points, duration_ns, price, switch, whole};
use ante_core::wire::{MarketData, Name, Role, SetClass, SetMember, Stp};

const CLASS_KEYS: &str = "model, kind, tick, auction, exposure, auto-ex-size, dealer-auto-ex, quick-trade, price-match, \
    guarantee-size, cross-exposure, quote-hold, underlying-move, combinations, specialist-table, parity-weight, \
    affiliate-share, guarantee-share, fines, max-order-size, collar, market-data";
/// It is no part of a [`SetClass`], so those who can apply it look for it first.
pub const MARKET_DATA: &str = "market-data";

pub fn name(text: &str) -> Result<Name, String> {
    let name = Name::new(text.trim()).filter(|name| !name.as_str().is_empty());
    name.ok_or_else(|| format!("the name {text:?} must be 1 to 32 printable ASCII characters"))
}

fn percent(text: &str) -> Result<u8, String> {
    whole(text.trim_end_matches('%'))
}

fn list<T, const N: usize>(text: &str, item: fn(&str) -> Result<T, String>) -> Result<[T; N], String> {
    let items: Vec<T> = text.split('/').map(|part| item(part.trim())).collect::<Result<_, _>>()?;
    items.try_into().map_err(|_| format!("{text:?} is not {N} numbers with / between them"))
}

pub fn set_class(class: &mut SetClass, key: &str, value: &str) -> Result<(), String> {
    let mut set = || {
        match key.to_ascii_lowercase().as_str() {
            "model" => class.model = value.parse()?,
            "kind" => class.kind = value.parse()?,
            "tick" => class.tick = value.parse()?,
            "auction" => class.auction_ns = duration_ns(value)?,
            "exposure" => class.exposure_ns = duration_ns(value)?,
            "auto-ex-size" => class.auto_ex_size = whole(value)?,
            "dealer-auto-ex" => class.dealer_auto_ex = switch(value)?,
            "quick-trade" => class.quick_trade = switch(value)?,
            "price-match" => class.price_match = price(value)?,
            "guarantee-size" => class.guarantee_size = whole(value)?,
            "cross-exposure" => class.cross_exposure_ns = duration_ns(value)?,
            "quote-hold" => class.quote_hold_ns = duration_ns(value)?,
            "underlying-move" => class.underlying_move_bp = basis_points(value)?,
            "combinations" => class.combinations = switch(value)?,
            "specialist-table" => {
                [
                    class.specialist_percent_1,
                    class.specialist_percent_2,
                    class.specialist_percent_5,
                    class.specialist_percent_8,
                    class.specialist_percent_16,
                ] = list(value, percent)?
            }
            "parity-weight" => class.parity_percent = percent(value)?,
            "affiliate-share" => class.affiliate_percent = percent(value)?,
            "guarantee-share" => class.guarantee_percent = percent(value)?,
            "fines" => [class.first_fine, class.second_fine, class.later_fine] = list(value, whole)?,
            "max-order-size" => class.max_order_size = whole(value)?,
            "collar" => class.collar = price(value)?,
            MARKET_DATA => return Err("only a venue's configuration or a scenario can set this".into()),
            _ => return Err(format!("unknown setting; a class has {CLASS_KEYS}")),
        }
        class.fault().map_or(Ok(()), |fault| Err(fault.to_string()))
    };
    set().map_err(|cause| format!("{key}: {cause}"))
}

pub fn market_data(value: &str) -> Result<MarketData, String> {
    value.parse().map_err(|cause| format!("{MARKET_DATA}: {cause}"))
}

/// A member with its role's defaults.
pub fn member(name: Name, role: Role) -> SetMember {
    SetMember {
        name,
        role,
        stp: if role.is_market_maker() { Stp::CancelResting } else { Stp::Off },
        ..Default::default()
    }
}

pub fn set_member(member: &mut SetMember, key: &str, value: &str) -> Result<(), String> {
    let mut set = || {
        match key.to_ascii_lowercase().as_str() {
            "stp" => member.stp = value.parse()?,
            "cancel-on-disconnect" => member.on_disconnect = value.parse()?,
            "max-order-size" => member.max_order_size = whole(value)?,
            "max-orders" => member.max_orders = whole(value)?,
            _ => {
                return Err(
                    "unknown setting; a member has firm, stp, cancel-on-disconnect, max-order-size, max-orders".into(),
                );
            }
        }
        Ok(())
    };
    set().map_err(|cause: String| format!("{key}: {cause}"))
}

/// The class of a root, where nothing else says: weekly index roots and adjusted roots join their underlying's.
pub fn class_of_root(root: &str) -> &str {
    match root {
        "SPXW" | "SPXQ" | "SPXPM" => "SPX",
        "NDXP" => "NDX",
        "RUTW" => "RUT",
        "VIXW" => "VIX",
        _ => root.trim_end_matches(|c: char| c.is_ascii_digit()),
    }
}

/// A TOML value as a scenario would spell it.
pub fn plain(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join("/"),
        other => other.to_string(),
    }
}
