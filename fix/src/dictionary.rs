//! What each tag may hold, and which tags each message has. It is read from the dictionary that clients are given.

use crate::tag;
use roxmltree::{Document, Node};
use std::collections::HashMap;
use std::sync::LazyLock;

pub static DICTIONARY: LazyLock<Dictionary> = LazyLock::new(|| Dictionary::read(include_str!("../ante-fix44.xml")));

/// No layout has more members.
pub const MOST_MEMBERS: usize = 320;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    /// Words with spaces between them.
    Words,
    Data,
    Character,
    Boolean,
    Integer,
    Count,
    Decimal,
    Timestamp,
    Date,
    MonthYear,
}

#[derive(Clone)]
pub struct Definition {
    pub format: Format,
    /// Empty if any value will do.
    pub values: Vec<Box<[u8]>>,
}

pub struct Member {
    pub tag: u32,
    pub is_required: bool,
    /// If it counts a repeating group, the layout of an entry.
    pub entry: Option<Layout>,
}

/// The fields of a header, a body or a group's entry.
#[derive(Default)]
pub struct Layout {
    pub members: Vec<Member>,
    /// By tag.
    places: Vec<Option<u16>>,
}

impl Layout {
    pub fn place_of(&self, tag: u32) -> Option<usize> {
        self.places.get(tag as usize).copied().flatten().map(usize::from)
    }

    pub fn has(&self, tag: u32) -> bool {
        self.place_of(tag).is_some()
    }

    fn push(&mut self, member: Member) {
        assert!(self.members.len() < MOST_MEMBERS);
        self.places.resize(self.places.len().max(member.tag as usize + 1), None);
        self.places[member.tag as usize] = Some(self.members.len() as u16);
        self.members.push(member);
    }
}

pub struct Dictionary {
    /// By tag.
    definitions: Vec<Option<Definition>>,
    pub header: Layout,
    pub trailer: Layout,
    bodies: HashMap<String, Layout>,
}

fn format_of(name: &str) -> Format {
    match name {
        "MULTIPLEVALUESTRING" => Format::Words,
        "DATA" => Format::Data,
        "CHAR" => Format::Character,
        "BOOLEAN" => Format::Boolean,
        "INT" => Format::Integer,
        "SEQNUM" | "LENGTH" | "NUMINGROUP" => Format::Count,
        "PRICE" | "AMT" | "QTY" | "FLOAT" | "PERCENTAGE" | "PRICEOFFSET" => Format::Decimal,
        "UTCTIMESTAMP" => Format::Timestamp,
        "LOCALMKTDATE" | "UTCDATEONLY" => Format::Date,
        "MONTHYEAR" => Format::MonthYear,
        _ => Format::Text,
    }
}

fn elements<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(Node::is_element)
}

fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> &'a str {
    node.attribute(name).expect("the dictionary is whole")
}

/// What a layout refers to by name.
struct Names<'a> {
    tags: HashMap<&'a str, u32>,
    components: HashMap<&'a str, Node<'a, 'a>>,
}

impl<'a> Names<'a> {
    fn layout(&self, node: Node<'a, 'a>) -> Layout {
        let mut layout = Layout::default();
        self.add_members(&mut layout, node, true);
        layout
    }

    fn add_members(&self, layout: &mut Layout, node: Node<'a, 'a>, may_be_required: bool) {
        for child in elements(node) {
            let name = attribute(child, "name");
            let is_required = may_be_required && attribute(child, "required") == "Y";
            if child.has_tag_name("component") {
                self.add_members(layout, self.components[name], is_required);
            } else {
                let entry = child.has_tag_name("group").then(|| self.layout(child));
                layout.push(Member { tag: self.tags[name], is_required, entry });
            }
        }
    }
}

impl Dictionary {
    fn read(xml: &str) -> Self {
        let document = Document::parse(xml).expect("the dictionary is XML");
        let section = |name| elements(document.root_element()).find(|node| node.has_tag_name(name)).expect(name);
        let components = elements(section("components")).map(|node| (attribute(node, "name"), node)).collect();
        let mut names = Names { tags: HashMap::new(), components };
        let mut definitions = Vec::new();
        for field in elements(section("fields")) {
            let tag: u32 = attribute(field, "number").parse().expect("a tag is a number");
            let values = elements(field).map(|value| attribute(value, "enum").as_bytes().into()).collect();
            names.tags.insert(attribute(field, "name"), tag);
            definitions.resize(definitions.len().max(tag as usize + 1), None);
            definitions[tag as usize] = Some(Definition { format: format_of(attribute(field, "type")), values });
        }
        let body = |node| (attribute(node, "msgtype").to_string(), names.layout(node));
        Self {
            definitions,
            header: names.layout(section("header")),
            trailer: names.layout(section("trailer")),
            bodies: elements(section("messages")).map(body).collect(),
        }
    }

    pub fn definition(&self, tag: u32) -> Option<&Definition> {
        self.definitions.get(tag as usize)?.as_ref()
    }

    pub fn body(&self, kind: &str) -> Option<&Layout> {
        self.bodies.get(kind)
    }

    /// For a data field, the tag that gives its length.
    pub fn length_tag_of(&self, tag: u32) -> Option<u32> {
        let is_data = self.definition(tag)?.format == Format::Data;
        is_data.then(|| if tag == tag::SIGNATURE { tag::SIGNATURE_LENGTH } else { tag - 1 })
    }
}
