//! Today's `ante schema` against the release's.

use crate::support::stdout;
use std::collections::BTreeMap;

const RELEASED: &str = include_str!("frozen/ante.xml");

type Attributes = BTreeMap<String, String>;

/// An enum and its values, or a record or a message and its fields.
struct Item {
    tag: String,
    attributes: Attributes,
    parts: Vec<Attributes>,
}

fn attributes(text: &str) -> Attributes {
    let pieces: Vec<&str> = text.split('"').collect();
    pieces.chunks_exact(2).map(|pair| (pair[0].trim().trim_end_matches('=').into(), pair[1].into())).collect()
}

/// Items by id. The schema has one element a line.
fn parse(xml: &str) -> BTreeMap<String, Item> {
    let mut items: Vec<Item> = Vec::new();
    for line in xml.lines() {
        let Some((element, after)) = line.trim().trim_start_matches('<').split_once('>') else { continue };
        let Some((tag, rest)) = element.split_once(' ') else { continue };
        let mut attributes = attributes(rest);
        match tag {
            "enum" | "record" | "message" => items.push(Item { tag: tag.into(), attributes, parts: Vec::new() }),
            "field" => items.last_mut().unwrap().parts.push(attributes),
            "value" => {
                attributes.insert("code".into(), after.split_once("</value>").unwrap().0.into());
                items.last_mut().unwrap().parts.push(attributes);
            }
            _ => {}
        }
    }
    items.into_iter().map(|item| (item.attributes["id"].clone(), item)).collect()
}

fn is_kept(released: &Item, today: &Item) -> bool {
    let is_event = released.attributes.get("direction").is_some_and(|direction| direction == "outgoing");
    let has_its_parts = if released.tag == "enum" {
        released.parts.iter().all(|value| today.parts.contains(value))
    } else if is_event {
        today.parts.starts_with(&released.parts)
    } else {
        // A command of another length is malformed, and a longer record would move the next in its array.
        today.parts == released.parts
    };
    has_its_parts && today.attributes == released.attributes
}

/// The ids of the released items that `xml` has lost or changed.
fn broken(xml: &str) -> Vec<String> {
    let today = parse(xml);
    let mut released = parse(RELEASED);
    released.retain(|id, item| !today.get(id).is_some_and(|today| is_kept(item, today)));
    released.into_keys().collect()
}

/// The released schema, with the first `from` at or after an item's id replaced.
fn doctored(id: &str, from: &str, to: &str) -> String {
    let (before, after) = RELEASED.split_at(RELEASED.find(&format!(" id=\"{id}\"")).unwrap());
    assert!(after.contains(from), "{from}");
    format!("{before}{}", after.replacen(from, to, 1))
}

const NEW_FIELD_AT_THE_END: &str = "<field name=\"new\" type=\"byte\"/>\n</fields>";

#[test]
fn every_released_message_and_code_is_kept() {
    assert_eq!(broken(&stdout(&["schema"])), [""; 0]);
}

#[test]
fn the_whole_released_schema_is_read() {
    let items = parse(RELEASED);
    let count = |tags: &[&str]| tags.iter().map(|tag| RELEASED.matches(tag).count()).sum::<usize>();
    assert_eq!(items.len(), count(&["<enum ", "<record ", "<message "]));
    assert_eq!(items.values().map(|item| item.parts.len()).sum::<usize>(), count(&["<field ", "<value "]));
}

#[test]
fn a_change_is_caught() {
    for (id, from, to) in [
        ("Cancel", "Cancel", "Withdraw"),
        ("NewOrder", "message-id=\"O\"", "message-id=\"Z\""),
        ("NewOrder", "</fields>", NEW_FIELD_AT_THE_END),
        ("Leg", "</fields>", NEW_FIELD_AT_THE_END),
        ("Executed", "\"leaves\"", "\"open\""),
        ("Executed", "uint_4", "uint_8"),
        ("Executed", "<field name=\"resting\" type=\"boolean\"/>", ""),
        ("Executed", "<fields>", "<fields>\n<field name=\"new\" type=\"byte\"/>"),
        ("Listing", "length=\"6\"", "length=\"8\""),
        ("AuctionUpdate", "<field name=\"levels\"", "<field name=\"new\" type=\"byte\"/>\n<field name=\"levels\""),
        ("Side", ">B<", ">b<"),
        ("Reason", "\"bad-price\"", "\"off-tick\""),
    ] {
        assert_eq!(broken(&doctored(id, from, to)), [id], "{from} to {to}");
    }
}

#[test]
fn an_addition_is_allowed() {
    for (id, from, to) in [
        ("Executed", "</fields>", NEW_FIELD_AT_THE_END),
        ("Reason", "</enum>", "<value name=\"New\" description=\"new\">1</value>\n</enum>"),
        ("Cancel", "</message>", "</message>\n<message id=\"New\" message-id=\"Z\" direction=\"incoming\">"),
    ] {
        assert_eq!(broken(&doctored(id, from, to)), [""; 0], "{to}");
    }
}
