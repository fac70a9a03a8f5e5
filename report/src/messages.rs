//! Any message, as a line for a person or as JSON.

use ante_core::wire::schema::{self, Fields, Value};
use ante_core::{Dollars, Symbol};
use serde_json::Map;

pub fn timestamp(time_ns: u64) -> String {
    jiff::Timestamp::from_nanosecond(time_ns.into()).map_or(time_ns.to_string(), |time| format!("{time:.9}"))
}

fn words(fields: &Fields, symbol_of: &impl Fn(u32) -> Option<Symbol>) -> Vec<String> {
    let word = |(name, value): &(&str, Value)| match (*name, value) {
        (_, Value::Number(0) | Value::Price(0) | Value::Flag(false) | Value::Text("" | "none")) | ("time", _) => None,
        ("series", &Value::Number(series)) => {
            Some(symbol_of(series as u32).map_or(format!("series={series}"), |symbol| symbol.to_string()))
        }
        ("command", &Value::Number(code)) => Some(format!("command={}", schema::name_of(code as u8))),
        (_, Value::Number(number)) => Some(format!("{name}={number}")),
        (_, &Value::Price(price)) => Some(format!("{name}={}", Dollars(price))),
        (_, Value::Flag(true)) => Some(name.to_string()),
        (_, Value::Text(text)) if text.contains([' ', '"', '=']) => Some(format!("{name}={text:?}")),
        (_, Value::Text(text)) => Some(format!("{name}={text}")),
        (_, Value::Array(entries)) => Some(format!(
            "[{}]",
            entries.iter().map(|entry| words(entry, symbol_of).join(" ")).collect::<Vec<_>>().join(", ")
        )),
    };
    fields.iter().filter_map(word).collect()
}

/// Without its time, or any field that is zero or empty.
pub fn text(message: &[u8], symbol_of: impl Fn(u32) -> Option<Symbol>) -> String {
    let (name, fields) = schema::describe(message).unwrap_or(("Unknown", Vec::new()));
    format!("{name} {}", words(&fields, &symbol_of).join(" ")).trim_end().into()
}

/// An event with its time of day, in UTC.
pub fn timed_text(event: &[u8], symbol_of: impl Fn(u32) -> Option<Symbol>) -> String {
    let time = timestamp(event.get(1..).and_then(<[u8]>::first_chunk).copied().map_or(0, u64::from_le_bytes));
    format!("{} {}", time.get(11..26).unwrap_or(&time), text(event, symbol_of))
}

fn object(
    fields: Fields,
    symbol_of: &impl Fn(u32) -> Option<Symbol>,
    mut object: Map<String, serde_json::Value>,
) -> serde_json::Value {
    for (name, value) in fields {
        if let ("series", &Value::Number(series)) = (name, &value) {
            object.extend(symbol_of(series as u32).map(|symbol| ("symbol".into(), symbol.to_string().into())));
        }
        let value = match value {
            Value::Number(number) => serde_json::Number::from_i128(number).into(),
            Value::Price(price) => price.into(),
            Value::Flag(flag) => flag.into(),
            Value::Text(text) => text.into(),
            Value::Array(entries) => {
                entries.into_iter().map(|entry| self::object(entry, symbol_of, Map::new())).collect()
            }
        };
        object.insert(name.into(), value);
    }
    object.into()
}

/// Its `type`, then its fields as on the wire, with a `symbol` beside each `series`.
pub fn json(message: &[u8], symbol_of: impl Fn(u32) -> Option<Symbol>) -> serde_json::Value {
    let (name, fields) = schema::describe(message).unwrap_or(("Unknown", Vec::new()));
    object(fields, &symbol_of, Map::from_iter([("type".into(), name.into())]))
}
