//! Holds a message against the dictionary, and finds its repeating groups.

use crate::dictionary::{DICTIONARY, Definition, Format, Layout, MOST_MEMBERS};
use crate::message::{Cause, Fault, Field, Message, digits};
use crate::{tag, time};

/// Whether this type of message asks something of the venue.
pub fn is_request(kind: &str) -> bool {
    matches!(kind, "D" | "F" | "G" | "H" | "AB" | "q" | "AF" | "S" | "i" | "Z" | "x" | "V" | "g")
}

/// Whether the acceptor acts on this type of message.
fn is_taken(kind: &str) -> bool {
    is_request(kind) || matches!(kind, "0" | "1" | "2" | "3" | "4" | "5" | "A" | "j")
}

fn is_decimal(value: &[u8]) -> bool {
    let unsigned = value.strip_prefix(b"-").unwrap_or(value);
    let points = unsigned.iter().filter(|&&byte| byte == b'.').count();
    points <= 1 && points < unsigned.len() && unsigned.iter().all(|&byte| byte == b'.' || byte.is_ascii_digit())
}

fn is_month_year(value: &[u8]) -> bool {
    let Some((month, rest)) = value.split_at_checked(6) else { return false };
    let is_month = digits(month).is_some_and(|month| (1..=12).contains(&(month % 100)));
    is_month && (matches!(rest, [] | [b'w', b'1'..=b'5']) || time::date(value).is_some())
}

fn check_value(definition: &Definition, value: &[u8]) -> Result<(), Cause> {
    let is_well_formed = match definition.format {
        Format::Text | Format::Words | Format::Data => true,
        Format::Character => value.len() == 1,
        Format::Boolean => matches!(value, b"Y" | b"N"),
        Format::Integer | Format::Count => is_decimal(value) && !value.contains(&b'.'),
        Format::Decimal => is_decimal(value),
        Format::Timestamp => time::parse(value).is_some(),
        Format::Date => time::date(value).is_some(),
        Format::MonthYear => is_month_year(value),
    };
    if !is_well_formed {
        return Err(Cause::BadFormat);
    }
    let mut values = definition.values.iter();
    let is_in_range = match definition.format {
        Format::Count => digits(value).is_some(),
        _ if definition.values.is_empty() => true,
        Format::Words => value.split(|&byte| byte == b' ').all(|word| values.clone().any(|one| **one == *word)),
        Format::Integer => values.any(|one| digits(one) == digits(value)),
        _ => values.any(|one| **one == *value),
    };
    if is_in_range { Ok(()) } else { Err(Cause::OutOfRange) }
}

/// A layout, and those that it lies within.
struct Scope<'a> {
    layout: &'a Layout,
    outer: Option<&'a Scope<'a>>,
    depth: u8,
}

impl Scope<'_> {
    fn has(&self, tag: u32) -> bool {
        self.layout.has(tag) || self.outer.is_some_and(|outer| outer.has(tag))
    }
}

struct Walk<'a> {
    bytes: &'a [u8],
    fields: &'a mut [Field],
    next: usize,
    is_strict: bool,
}

impl Walk<'_> {
    fn next_tag(&self) -> Option<u32> {
        self.fields.get(self.next).map(|field| field.tag)
    }

    /// Takes the next field, with the checks that hold whether or not it is known.
    fn take(&mut self, depth: u8) -> Result<&[u8], Fault> {
        let field = &mut self.fields[self.next];
        let value = field.value(self.bytes);
        field.depth = depth;
        self.next += 1;
        if field.tag == 0 {
            let name = value.split(|&byte| byte == b'=').next().and_then(|name| str::from_utf8(name).ok());
            return Err(Fault {
                tag: name.and_then(|name| name.parse::<i32>().ok()).map(i64::from),
                cause: Cause::InvalidTag,
            });
        }
        if value.is_empty() { Err(Cause::Empty.at(field.tag)) } else { Ok(value) }
    }

    fn skip_unknown(&mut self, tag: u32, depth: u8) -> Result<(), Fault> {
        self.take(depth)?;
        match DICTIONARY.definition(tag) {
            _ if !self.is_strict => Ok(()),
            Some(_) => Err(Cause::NotOfThisMessage.at(tag)),
            None => Err(Cause::InvalidTag.at(tag)),
        }
    }

    /// Takes fields until one belongs further out, or starts the group's next entry.
    fn take_members(&mut self, scope: &Scope, is_foreign: &dyn Fn(u32) -> bool) -> Result<(), Fault> {
        let mut seen = [false; MOST_MEMBERS];
        while let Some(tag) = self.next_tag() {
            let Some(place) = scope.layout.place_of(tag) else {
                if is_foreign(tag) || scope.has(tag) {
                    break;
                }
                self.skip_unknown(tag, scope.depth)?;
                continue;
            };
            if seen[place] && place == 0 && scope.depth > 0 {
                break;
            }
            if seen[place] {
                // The top of a message and a group's entry can have a tag in common.
                if scope.outer.is_some_and(|outer| outer.has(tag)) {
                    break;
                }
                return Err(if scope.depth > 0 { Cause::GroupOutOfOrder } else { Cause::Repeated }.at(tag));
            }
            seen[place] = true;
            let value = self.take(scope.depth)?;
            if let Some(definition) = DICTIONARY.definition(tag).filter(|_| tag != tag::MSG_TYPE) {
                check_value(definition, value).map_err(|cause| cause.at(tag))?;
            }
            if let Some(layout) = &scope.layout.members[place].entry {
                let count = digits(value);
                let inner = Scope { layout, outer: Some(scope), depth: scope.depth + 1 };
                self.take_group(tag, count, &inner, is_foreign)?;
            }
        }
        if !self.is_strict || scope.layout.has(tag::MSG_TYPE) {
            return Ok(());
        }
        let missing = scope.layout.members.iter().zip(seen).find(|(member, is_seen)| member.is_required && !is_seen);
        missing.map_or(Ok(()), |(member, _)| Err(Cause::Missing.at(member.tag)))
    }

    fn take_group(
        &mut self,
        tag: u32,
        count: Option<u64>,
        scope: &Scope,
        is_foreign: &dyn Fn(u32) -> bool,
    ) -> Result<(), Fault> {
        let mut found = 0;
        while self.next_tag() == Some(scope.layout.members[0].tag) {
            self.take_members(scope, is_foreign)?;
            found += 1;
        }
        match self.next_tag() {
            _ if count == Some(found) => Ok(()),
            Some(next) if found == 0 && scope.layout.has(next) => Err(Cause::GroupOutOfOrder.at(next)),
            _ => Err(Cause::GroupCount.at(tag)),
        }
    }
}

fn is_of_header(tag: u32) -> bool {
    DICTIONARY.header.has(tag) || matches!(tag, tag::HOP_COMP_ID | tag::HOP_SENDING_TIME | tag::HOP_REF_ID)
}

fn check_order(fields: &[Field]) -> Result<(), Fault> {
    let mut reached = 0;
    // A tag that FIX does not have may be anywhere.
    for field in fields.iter().filter(|field| DICTIONARY.definition(field.tag).is_some()) {
        let part = if is_of_header(field.tag) { 0 } else { 1 + u8::from(DICTIONARY.trailer.has(field.tag)) };
        if part < reached {
            return Err(Cause::OutOfOrder.at(field.tag));
        }
        reached = part;
    }
    Ok(())
}

impl Message {
    /// The first fault that it has. Unless `is_strict`, a tag that its type does not have is none, and only the fields
    /// that are used need be there.
    pub fn check(&mut self, is_strict: bool) -> Result<(), Fault> {
        check_order(&self.fields)?;
        let kind = self.fields().kind();
        let body = DICTIONARY.body(kind).filter(|_| is_taken(kind));
        let is_of_fix = |types: &Definition| types.values.iter().any(|one| **one == *kind.as_bytes());
        // Types that start with U are for each firm to define.
        if body.is_none() && !DICTIONARY.definition(tag::MSG_TYPE).is_some_and(is_of_fix) && !kind.starts_with('U') {
            let is_empty = self.fields().value(tag::MSG_TYPE).is_empty();
            return Err(if is_empty { Cause::Empty } else { Cause::InvalidType }.at(tag::MSG_TYPE));
        }
        let mut walk = Walk { bytes: &self.bytes, fields: &mut self.fields, next: 0, is_strict };
        let top = |layout| Scope { layout, outer: None, depth: 0 };
        walk.take_members(&top(&DICTIONARY.header), &|tag| DICTIONARY.definition(tag).is_some())?;
        if let Some(body) = body {
            walk.take_members(&top(body), &|tag| DICTIONARY.trailer.has(tag))?;
        }
        self.fields().require(&[tag::SENDER_COMP_ID, tag::TARGET_COMP_ID, tag::SENDING_TIME])
    }
}
