//! What the exchange charges for a fill, or pays.

use ante_core::wire::{Role, TradeKind};
use serde::{Deserialize, Deserializer, de::Error};

const MOST_PER_CONTRACT: f64 = 100.0;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub enum Liquidity {
    Resting,
    Taking,
}

/// One `[[fee]]` of the configuration. What it does not name, it does not ask.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Fee {
    role: Option<Role>,
    kind: Option<TradeKind>,
    liquidity: Option<Liquidity>,
    /// In dollars. A rebate is negative.
    #[serde(deserialize_with = "amount")]
    per_contract: f64,
}

fn amount<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    let dollars = f64::deserialize(deserializer)?;
    if dollars.abs() <= MOST_PER_CONTRACT {
        Ok(dollars)
    } else {
        Err(Error::custom(format!("it must be from -{MOST_PER_CONTRACT} to {MOST_PER_CONTRACT} dollars")))
    }
}

/// In dollars, by the last of `fees` that applies.
pub fn per_contract(fees: &[Fee], role: Role, kind: TradeKind, is_resting: bool) -> f64 {
    let liquidity = if is_resting { Liquidity::Resting } else { Liquidity::Taking };
    let applies = |fee: &&Fee| {
        fee.role.is_none_or(|own| own == role)
            && fee.kind.is_none_or(|own| own == kind)
            && fee.liquidity.is_none_or(|own| own == liquidity)
    };
    fees.iter().rfind(applies).map_or_else(|| by_default(role, liquidity), |fee| fee.per_contract)
}

fn by_default(role: Role, liquidity: Liquidity) -> f64 {
    match liquidity {
        _ if role == Role::Customer => 0.0,
        Liquidity::Resting if role.is_market_maker() => 0.20,
        _ => 0.50,
    }
}
