//! Fixed-width text fields.

use serde::{Deserialize, Serialize};
use std::fmt;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// Up to `N` printable ASCII characters, padded with spaces on the right.
#[derive(
    Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned,
)]
#[repr(transparent)]
pub struct Text<const N: usize>([u8; N]);

impl<const N: usize> Text<N> {
    /// `None` if `text` is too long or not printable ASCII.
    pub fn new(text: &str) -> Option<Self> {
        let mut field = Self::default();
        field.0.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
        (printable(text.as_bytes()).len() == text.trim_end_matches(' ').len()).then_some(field)
    }

    /// The text without its padding. It ends before any byte that could not be printed safely.
    pub fn as_str(&self) -> &str {
        printable(&self.0)
    }

    /// The same text, padded with spaces whatever its sender used.
    pub(crate) fn normalised(self) -> Self {
        Self::new(self.as_str()).unwrap_or_default()
    }
}

pub(super) fn printable(bytes: &[u8]) -> &str {
    let end = bytes.iter().position(|byte| !(b' '..=b'~').contains(byte)).unwrap_or(bytes.len());
    str::from_utf8(&bytes[..end]).unwrap_or_default().trim_end()
}

impl<const N: usize> Default for Text<N> {
    fn default() -> Self {
        Self([b' '; N])
    }
}

impl<const N: usize> fmt::Display for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl<const N: usize> fmt::Debug for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl<const N: usize> Serialize for Text<N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de, const N: usize> Deserialize<'de> for Text<N> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::new(&text)
            .ok_or_else(|| serde::de::Error::custom(format!("{text:?} must be at most {N} printable ASCII characters")))
    }
}
