//! The macros that turn one declaration into a struct, its parser and its schema.

/// One-byte codes. The first is the default. Snapshots store a code's position, so new ones go last.
macro_rules! codes {
    ($($(#[$attribute:meta])* $name:ident { $($variant:ident = $code:literal $word:literal,)+ })*) => {
        $(
            $(#[$attribute])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
            #[derive(zerocopy::TryFromBytes, zerocopy::IntoBytes, zerocopy::Immutable)]
            #[derive(zerocopy::KnownLayout, zerocopy::Unaligned)]
            #[repr(u8)]
            pub enum $name {
                $(#[doc = concat!("`", $word, "`")] #[serde(rename = $word)] $variant = $code,)+
            }

            impl $name {
                /// Every value.
                pub const ALL: &[Self] = &[$(Self::$variant),+];

                /// The word that users see and type.
                pub fn word(self) -> &'static str {
                    match self { $(Self::$variant => $word,)+ }
                }
            }

            impl Default for $name {
                #[inline]
                fn default() -> Self {
                    Self::ALL[0]
                }
            }

            impl std::fmt::Display for $name {
                fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    f.pad(self.word())
                }
            }

            impl std::str::FromStr for $name {
                type Err = String;

                fn from_str(text: &str) -> Result<Self, String> {
                    // Two sale conditions differ only in case.
                    let exact = Self::ALL.iter().find(|value| value.word() == text);
                    let found = exact.or_else(|| Self::ALL.iter().find(|value| value.word().eq_ignore_ascii_case(text)));
                    found.copied().ok_or_else(|| format!("{text:?} is not one of: {}", [$($word),+].join(", ")))
                }
            }
        )*

        pub(super) const CODES: &[super::schema::Codes] = &[$(super::schema::Codes {
            name: stringify!($name),
            values: &[$((stringify!($variant), $code, $word)),+],
        }),*];
    };
}

macro_rules! plain {
    ($(#[doc = $doc:literal])* $name:ident { $($(#[doc = $note:literal])* $field:ident: $type:ty,)* }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[derive(zerocopy::TryFromBytes, zerocopy::IntoBytes, zerocopy::Immutable)]
        #[derive(zerocopy::KnownLayout, zerocopy::Unaligned)]
        #[repr(C, packed)]
        #[allow(missing_docs, reason = "a field has a note where its name does not say it all")]
        pub struct $name { $($(#[doc = $note])* pub $field: $type,)* }

        impl $name {
            pub(super) const LAYOUT: super::schema::Layout = super::schema::Layout {
                name: stringify!($name),
                doc: concat!($($doc),*),
                size: size_of::<$name>(),
                fields: &[$(super::schema::Field {
                    name: stringify!($field),
                    kind: stringify!($type),
                    doc: concat!($($note),*),
                    offset: std::mem::offset_of!($name, $field),
                    size: size_of::<$type>(),
                }),*],
            };
        }
    };
}

/// A family of messages that start with the same fields, and the enum that any of them parses to.
macro_rules! messages {
    (
        $(#[doc = $family_doc:literal])* $family:ident $table:ident $header:tt
        $($(#[doc = $doc:literal])* $code:literal $name:ident $fields:tt $([$array:ident: $entry:ident])?)*
    ) => {
        $(
            messages!(@struct [$(#[doc = $doc])*] $name $header $fields);

            impl super::Message for $name {
                const TYPE: u8 = $code;
                type Entry = messages!(@entry $($entry)?);
            }
        )*

        $(#[doc = $family_doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $family<'a> {
            $($(#[doc = $doc])* $name(&'a $name $(, &'a [$entry])?),)*
        }

        impl<'a> $family<'a> {
            /// Appends the message to `bytes`.
            pub fn encode(&self, bytes: &mut Vec<u8>) {
                match *self {
                    $(Self::$name(message $(, $array)?) => super::Message::encode(message, messages!(@entries $($array)?), bytes),)*
                }
            }

            /// The message at the start of `bytes`, and what follows it.
            #[inline(always)]
            fn split(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
                let (code, body) = bytes.split_first()?;
                match code {
                    $($code => {
                        let (message, rest) = <$name as zerocopy::TryFromBytes>::try_ref_from_prefix(body).ok()?;
                        $(let ($array, rest) = super::take_entries::<$entry>(rest)?;)?
                        Some((Self::$name(message $(, $array)?), rest))
                    })*
                    _ => None,
                }
            }
        }

        pub(super) const $table: &[super::schema::MessageLayout] = &[$(super::schema::MessageLayout {
            code: $code,
            layout: $name::LAYOUT,
            array: messages!(@array $($array $entry)?),
        }),*];
    };
    (@struct [$($doc:tt)*] $name:ident { $($header:tt)* } { $($fields:tt)* }) => {
        plain! { $($doc)* $name { $($header)* $($fields)* } }
    };
    (@entries) => { &[] };
    (@entries $array:ident) => { $array };
    (@entry) => { () };
    (@entry $entry:ident) => { $entry };
    (@array) => { None };
    (@array $array:ident $entry:ident) => { Some((stringify!($array), $entry::LAYOUT)) };
}
