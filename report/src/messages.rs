//! Any message, as a line for a person or as JSON.

use ante_core::wire::refine;
use ante_core::wire::schema::{self, Fields, Value};
use ante_core::{Dollars, Symbol};
use serde_json::Map;

/// Where the time of day, to the microsecond, lies in a timestamp.
const TIME_OF_DAY: std::ops::Range<usize> = 11..26;

pub fn timestamp(time_ns: u64) -> String {
    jiff::Timestamp::from_nanosecond(time_ns.into()).map_or(time_ns.to_string(), |time| format!("{time:.9}"))
}

fn describe(message: &[u8]) -> (&'static str, Fields<'_>) {
    schema::describe(message).unwrap_or(("Unknown", Vec::new()))
}

/// A field as text, unless it is left out.
fn word(name: &str, value: &Value, symbol_of: &impl Fn(u32) -> Option<Symbol>) -> Option<String> {
    Some(match (name, value) {
        ("time", _) => return None,
        (_, Value::Number(0) | Value::Price(0) | Value::Flag(false) | Value::Text("" | "none")) => return None,
        ("series", &Value::Number(series)) => match symbol_of(series as u32) {
            Some(symbol) => symbol.to_string(),
            None => format!("series={series}"),
        },
        ("command", &Value::Number(code)) => format!("command={}", schema::name_of(code as u8)),
        (_, Value::Number(number)) => format!("{name}={number}"),
        (_, &Value::Price(price)) => format!("{name}={}", Dollars(price)),
        (_, Value::Flag(true)) => name.to_string(),
        (_, Value::Text(text)) if text.contains([' ', '"', '=']) => format!("{name}={text:?}"),
        (_, Value::Text(text)) => format!("{name}={text}"),
        (_, Value::Array(entries)) => {
            let entries: Vec<String> = entries.iter().map(|entry| words(entry, symbol_of)).collect();
            format!("[{}]", entries.join(", "))
        }
    })
}

fn words(fields: &Fields, symbol_of: &impl Fn(u32) -> Option<Symbol>) -> String {
    let words: Vec<String> = fields.iter().filter_map(|(name, value)| word(name, value, symbol_of)).collect();
    words.join(" ")
}

/// Without its time, or any field that is zero or empty.
pub fn text(message: &[u8], symbol_of: impl Fn(u32) -> Option<Symbol>) -> String {
    let mut room = Vec::new();
    let (name, fields) = describe(refine(message, &mut room));
    format!("{name} {}", words(&fields, &symbol_of)).trim_end().into()
}

/// An event with its time of day, in UTC.
pub fn timed_text(event: &[u8], symbol_of: impl Fn(u32) -> Option<Symbol>) -> String {
    let after_type = event.get(1..).unwrap_or_default();
    let time_ns = after_type.first_chunk().copied().map_or(0, u64::from_le_bytes);
    let time = timestamp(time_ns);
    format!("{} {}", time.get(TIME_OF_DAY).unwrap_or(&time), text(event, symbol_of))
}

fn object(
    fields: Fields,
    symbol_of: &impl Fn(u32) -> Option<Symbol>,
    mut object: Map<String, serde_json::Value>,
) -> serde_json::Value {
    for (name, value) in fields {
        if name == "series"
            && let Value::Number(series) = value
            && let Some(symbol) = symbol_of(series as u32)
        {
            object.insert("symbol".into(), symbol.to_string().into());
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
    let mut room = Vec::new();
    let (name, fields) = describe(refine(message, &mut room));
    object(fields, &symbol_of, Map::from_iter([("type".into(), name.into())]))
}
