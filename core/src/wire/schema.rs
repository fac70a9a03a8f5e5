//! The layout of every message as data: for the published schema, and for printing any message.

use super::{commands::COMMANDS, events::EVENTS, text::printable, values::CODES};
use std::fmt::Write;

pub struct Codes {
    pub name: &'static str,
    /// The variant, its byte and its word.
    pub values: &'static [(&'static str, u8, &'static str)],
}

pub struct Field {
    pub name: &'static str,
    pub kind: &'static str,
    pub doc: &'static str,
    pub offset: usize,
    pub size: usize,
}

pub struct Layout {
    pub name: &'static str,
    pub doc: &'static str,
    pub size: usize,
    pub fields: &'static [Field],
}

pub struct MessageLayout {
    pub code: u8,
    pub layout: Layout,
    pub array: Option<(&'static str, Layout)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Number(i128),
    Price(i64),
    Flag(bool),
    Text(&'a str),
    Array(Vec<Fields<'a>>),
}

pub type Fields<'a> = Vec<(&'static str, Value<'a>)>;

pub fn layout_of(code: u8) -> Option<&'static MessageLayout> {
    COMMANDS.iter().chain(EVENTS).find(|message| message.code == code)
}

pub fn name_of(code: u8) -> &'static str {
    layout_of(code).map_or("Unknown", |message| message.layout.name)
}

/// The name and fields of any command or event.
pub fn describe(bytes: &[u8]) -> Option<(&'static str, Fields<'_>)> {
    let (&code, body) = bytes.split_first()?;
    let message = layout_of(code)?;
    let mut fields = message.layout.read(body)?;
    if let Some((name, entry)) = &message.array {
        let (count, entries) = body.get(message.layout.size..)?.split_first_chunk::<2>()?;
        let entries = entries.chunks(entry.size).take(u16::from_le_bytes(*count).into());
        fields.push((name, Value::Array(entries.map(|bytes| entry.read(bytes)).collect::<Option<_>>()?)));
    }
    Some((message.layout.name, fields))
}

impl Layout {
    fn read<'a>(&self, bytes: &'a [u8]) -> Option<Fields<'a>> {
        let read = |field: &Field| Some((field.name, field.read(bytes.get(field.offset..field.offset + field.size)?)));
        self.fields.iter().map(read).collect()
    }

    fn write_fields(&self, xml: &mut String) {
        for field in self.fields {
            // `class` is a keyword in the languages that clients are generated for.
            let name = if field.name == "class" { "class_id" } else { field.name };
            let note = match field.doc.trim() {
                "" => String::new(),
                doc => format!(" <!-- {doc} -->"),
            };
            let _ = writeln!(xml, "        <field name=\"{name}\" {}/>{note}", field.xml_type());
        }
    }
}

impl Field {
    fn codes(&self) -> Option<&'static Codes> {
        CODES.iter().find(|codes| codes.name == self.kind)
    }

    fn is_text(&self) -> bool {
        self.kind == "Name" || self.kind.starts_with("Text")
    }

    fn is_signed(&self) -> bool {
        matches!(self.kind, "i32" | "i64" | "Amount")
    }

    fn read<'a>(&self, bytes: &'a [u8]) -> Value<'a> {
        if let Some(codes) = self.codes() {
            return Value::Text(codes.values.iter().find(|value| value.1 == bytes[0]).map_or("?", |value| value.2));
        }
        if self.is_text() {
            return Value::Text(printable(bytes));
        }
        let negative = self.is_signed() && bytes[self.size - 1] >= 0x80;
        let mut wide = [if negative { 0xFF } else { 0 }; 16];
        wide[..self.size].copy_from_slice(bytes);
        let number = i128::from_le_bytes(wide);
        match self.kind {
            "bool" => Value::Flag(number != 0),
            "Price" | "Amount" => Value::Price(number as i64),
            _ => Value::Number(number),
        }
    }

    fn xml_type(&self) -> String {
        match self.kind {
            "bool" => "type=\"boolean\"".into(),
            "u8" => "type=\"byte\"".into(),
            _ if self.codes().is_some() => format!("type=\"enum:{}\"", self.kind),
            _ if self.is_text() => format!("type=\"str_ascii_n\" length=\"{}\"", self.size),
            _ if self.is_signed() => format!("type=\"int_{}\"", self.size),
            _ => format!("type=\"uint_{}\"", self.size),
        }
    }
}

/// The protocol, in the form that the `nasdaq-protocols` code generator reads.
pub fn xml() -> String {
    let mut xml =
        String::from("<!-- Written by `ante schema`. Prices are in 1/10,000 dollar. -->\n<root>\n  <enums-root>\n");
    for codes in CODES {
        let _ = writeln!(xml, "    <enum id=\"{}\" type=\"char_ascii\">", codes.name);
        for (name, code, word) in codes.values {
            let _ = writeln!(xml, "      <value name=\"{name}\" description=\"{word}\">{}</value>", char::from(*code));
        }
        xml += "    </enum>\n";
    }
    xml += "  </enums-root>\n  <records-root>\n";
    let mut written = Vec::new();
    for (_, entry) in COMMANDS.iter().chain(EVENTS).filter_map(|message| message.array.as_ref()) {
        if !written.contains(&entry.name) {
            written.push(entry.name);
            let _ = writeln!(xml, "    <!--{} -->\n    <record id=\"{}\">\n      <fields>", entry.doc, entry.name);
            entry.write_fields(&mut xml);
            xml += "      </fields>\n    </record>\n";
        }
    }
    xml += "  </records-root>\n  <messages-root>\n";
    for (messages, direction) in [(COMMANDS, "incoming"), (EVENTS, "outgoing")] {
        for MessageLayout { code, layout, array } in messages {
            let id = if code.is_ascii_alphabetic() { char::from(*code).to_string() } else { code.to_string() };
            let _ = writeln!(xml, "    <!--{} -->", layout.doc);
            let _ = writeln!(xml, "    <message id=\"{}\" message-id=\"{id}\" direction=\"{direction}\">", layout.name);
            xml += "      <fields>\n";
            layout.write_fields(&mut xml);
            if let Some((name, Layout { name: entry, .. })) = array {
                let _ = writeln!(
                    xml,
                    "        <field name=\"{name}\" type=\"record:{entry}\" array=\"true\" length_type=\"uint_2\"/>"
                );
            }
            xml += "      </fields>\n    </message>\n";
        }
    }
    xml + "  </messages-root>\n</root>\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::*;

    #[test]
    fn type_bytes_are_unique_across_both_directions() {
        let mut codes: Vec<u8> = COMMANDS.iter().chain(EVENTS).map(|message| message.code).collect();
        codes.sort_unstable();
        assert!(codes.windows(2).all(|pair| pair[0] != pair[1]));
    }

    #[test]
    fn any_message_can_be_described() {
        let mut bytes = Vec::new();
        let leg = NetLeg { series: 3, side: Side::Sell, ratio: 2 };
        NetOrder { net_price: -6_500, ..Default::default() }.encode(&[leg], &mut bytes);
        let (name, fields) = describe(&bytes).unwrap();
        assert_eq!((name, &fields[4]), ("NetOrder", &("net_price", Value::Price(-6_500))));
        let leg = vec![("series", Value::Number(3)), ("side", Value::Text("sell")), ("ratio", Value::Number(2))];
        assert_eq!(fields[5], ("legs", Value::Array(vec![leg])));
    }
}
