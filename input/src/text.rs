//! The one place where a file's bytes become text.

use crate::FileError;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

pub const MAX_FILE_BYTES: u64 = 512 << 20;

/// Reads a file, or standard input for `-`, up to [`MAX_FILE_BYTES`].
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let read = if path == Path::new("-") {
        std::io::stdin().take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
    };
    match read {
        Ok(length) if length as u64 <= MAX_FILE_BYTES => Ok(bytes),
        Ok(_) => Err(FileError::new(path, "it is larger than the limit of 512 MiB")),
        Err(error) => Err(FileError::new(path, error)),
    }
}

pub fn read(path: &Path) -> Result<String, FileError> {
    decode(&read_bytes(path)?).map_err(|cause| FileError::new(path, cause))
}

/// Gives text with LF line ends and plain spaces, whatever the encoding. Everything that ante acts on is ASCII, so
/// the guess at a legacy code page can only affect comments and titles.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("it is a workbook or an archive; save it as CSV or text");
    }
    let zeros = |parity| bytes.iter().take(512).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let half = bytes.len().min(512) / 4;
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros(1) > half => UTF_16LE,
        None if zeros(0) > half => UTF_16BE,
        None if str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0.trim_end_matches(['\x1A', '\0']).replace("\r\r\n", "\n").replace("\r\n", "\n");
    if text.contains('\0') {
        return Err("it is not a text file in UTF-8, UTF-16 or a Windows code page");
    }
    let plain = |character| match character {
        '\r' => Some('\n'),
        '\u{A0}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '\u{2212}' => Some('-'),
        '\u{FEFF}' | '\u{200B}' => None,
        other => Some(other),
    };
    Ok(text.chars().filter_map(plain).collect())
}

/// The error names the line, and does not quote it, since it might hold a password.
pub fn parse_toml<T: serde::de::DeserializeOwned>(path: &Path, text: &str) -> Result<T, FileError> {
    toml::from_str(text).map_err(|error| {
        let line = line_at(text, error.span().map_or(0, |span| span.start));
        let curly = text.lines().nth(line - 1).is_some_and(|line| line.contains(['“', '”', '‘', '’']));
        FileError::new(
            path,
            format!("line {line}: {}{}", error.message(), if curly { "; use straight quotes" } else { "" }),
        )
    })
}

pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The separator of a table: the one that splits its last rows into the most cells.
pub fn separator(text: &str) -> u8 {
    let rows: Vec<&str> = text.lines().rev().filter(|line| !line.trim().is_empty()).take(20).collect();
    let unquoted = |row: &&str, separator: u8| {
        row.split('"').step_by(2).flat_map(str::bytes).filter(|&byte| byte == separator).count()
    };
    // Many more commas than cells mean that it is only a character in a cell, as in Barchart's `XYZ|20271119|50.00C`.
    let splits = |row: &&str, separator: u8| {
        let count = unquoted(row, separator);
        count > 0 && unquoted(row, b',') <= 2 * (count + 1)
    };
    let in_most_rows = |&separator: &u8| rows.iter().filter(|row| splits(row, separator)).count() * 2 > rows.len();
    // A file with semicolons or tabs may have decimal commas, so those win.
    [b'\t', b';', b'|'].into_iter().find(in_most_rows).unwrap_or(b',')
}

/// Each row of a table that is not empty, with its line number and its cells trimmed.
pub fn rows(text: &str) -> impl Iterator<Item = (usize, csv::StringRecord)> {
    rows_split_at(text, separator(text))
}

pub fn rows_split_at(text: &str, separator: u8) -> impl Iterator<Item = (usize, csv::StringRecord)> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(separator);
    // The reader's positions are those before any blank lines that it skips.
    let line_of = move |at: &csv::Position| {
        at.line() as usize + text.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count()
    };
    let records = builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    // A table that was copied from Markdown may still have its fences.
    let is_fence = |row: &csv::StringRecord| row.len() == 1 && row[0].starts_with("```");
    records
        .filter(move |row| row.iter().any(|cell| !cell.is_empty()) && !is_fence(row))
        .map(move |row| (row.position().map_or(0, line_of), row))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |bom: &[u8], order: fn(u16) -> [u8; 2]| {
            [bom.to_vec(), "wait 3s # é\r\n".encode_utf16().flat_map(order).collect()].concat()
        };
        for bytes in [
            b"\xEF\xBB\xBFwait 3s # \xC3\xA9\r\n".to_vec(),
            b"wait\xA03s # \xE9\r".to_vec(),
            utf16(b"\xFF\xFE", u16::to_le_bytes),
            utf16(b"\xFE\xFF", u16::to_be_bytes),
            utf16(b"", u16::to_le_bytes),
        ] {
            assert_eq!(decode(&bytes).unwrap(), "wait 3s # é\n");
        }
        assert!(decode(b"PK\x03\x04").unwrap_err().contains("workbook"));
    }
}
