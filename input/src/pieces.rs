//! A text of any length, decoded some whole lines at a time.

use crate::text;
use std::io::Read;

/// Also the longest line.
const PIECE_BYTES: usize = 1 << 20;

pub struct Pieces<R> {
    source: R,
    unread: Vec<u8>,
    lines_read: usize,
}

pub struct Piece {
    pub lines_before: usize,
    pub text: String,
}

impl<R: Read> Pieces<R> {
    pub fn new(source: R) -> Self {
        Self { source, unread: Vec::new(), lines_read: 0 }
    }

    pub fn next_piece(&mut self) -> Result<Option<Piece>, String> {
        let lines_before = self.lines_read;
        let room = PIECE_BYTES - self.unread.len();
        let read = self.source.by_ref().take(room as u64).read_to_end(&mut self.unread);
        read.map_err(|error| format!("it is cut short or damaged after line {lines_before}: {error}"))?;
        if self.unread.is_empty() {
            return Ok(None);
        }
        let end = if self.unread.len() < PIECE_BYTES { Some(self.unread.len()) } else { end_of_lines(&self.unread) };
        let end = end.ok_or_else(|| format!("line {} is longer than the limit of 1 MiB", lines_before + 1))?;
        let text = text::decode(&self.unread[..end])?;
        self.unread.drain(..end);
        self.lines_read += text.bytes().filter(|&byte| byte == b'\n').count();
        Ok(Some(Piece { lines_before, text }))
    }
}

fn end_of_lines(bytes: &[u8]) -> Option<usize> {
    let last = |mark: u8| bytes[..bytes.len() - 1].iter().rposition(|&byte| byte == mark);
    let end = last(b'\n').or_else(|| last(b'\r'))? + 1;
    let is_inside_utf16_unit = end % 2 == 1 && bytes[end] == 0;
    Some(end + usize::from(is_inside_utf16_unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_end_with_lines_in_every_encoding() {
        let saved = "a line of text\r\n".repeat(70_000);
        let utf16 = |order: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [saved.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            let mut pieces = Pieces::new(&bytes[..]);
            let mut lines = 0;
            while let Some(piece) = pieces.next_piece().unwrap() {
                assert_eq!(piece.lines_before, lines);
                assert!(piece.text.lines().all(|line| line == "a line of text"));
                lines += piece.text.lines().count();
            }
            assert_eq!(lines, 70_000);
        }
    }
}
