//! The words of one scenario line.

use ante_core::parse_dollars;
use ante_core::wire::{Amount, Price};
use std::str::FromStr;

pub struct Words<'a> {
    /// In reverse, so that the next is the last.
    words: Vec<&'a str>,
}

impl<'a> Words<'a> {
    /// A comma is a word of its own, except between digits, where it is somebody's decimal mark.
    pub fn new(line: &'a str) -> Self {
        let mut words = Vec::new();
        for mut word in line.split_whitespace() {
            while let Some((before, after)) =
                word.split_once(',').filter(|(_, after)| !after.starts_with(|c: char| c.is_ascii_digit()))
            {
                words.extend([before, ","]);
                word = after;
            }
            words.push(word);
        }
        Self { words: words.into_iter().filter(|word| !word.is_empty()).rev().collect() }
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.words.last().copied()
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str, String> {
        self.words.pop().ok_or_else(|| format!("expected {what} at the end of the line"))
    }

    /// Takes the next word if it is `keyword`.
    pub fn take(&mut self, keyword: &str) -> bool {
        self.words.pop_if(|word| word.eq_ignore_ascii_case(keyword)).is_some()
    }

    /// Takes the next word if it is `key=value`.
    pub fn setting(&mut self) -> Option<(String, &'a str)> {
        let (key, value) = self.words.pop_if(|word| word.contains('='))?.split_once('=')?;
        Some((key.to_ascii_lowercase(), value))
    }

    pub fn end(&self) -> Result<(), String> {
        self.peek().map_or(Ok(()), |word| Err(format!("did not expect {word:?}")))
    }

    pub fn code<T: FromStr<Err = String>>(&mut self, what: &str) -> Result<T, String> {
        self.word(what)?.parse()
    }

    pub fn size(&mut self) -> Result<u32, String> {
        size(self.word("a size")?)
    }

    pub fn amount(&mut self) -> Result<Amount, String> {
        amount(self.word("a price")?)
    }

    pub fn price(&mut self) -> Result<Price, String> {
        price(self.word("a price")?)
    }

    /// `1.15`, or `-` for none.
    pub fn optional_price(&mut self) -> Result<Price, String> {
        if self.take("-") { Ok(0) } else { self.price() }
    }

    /// `100@1.15`, or `-` for an empty side, as a price and a size.
    pub fn quote_side(&mut self) -> Result<(Price, u32), String> {
        match self.word("SIZE@PRICE or -")? {
            "-" => Ok((0, 0)),
            word => {
                let (left, right) = word.split_once('@').ok_or_else(|| format!("{word:?} is not SIZE@PRICE or -"))?;
                Ok((price(right)?, size(left)?))
            }
        }
    }
}

/// A number that the wire cannot carry becomes one that the venue rejects.
fn size(word: &str) -> Result<u32, String> {
    let digits = word.strip_prefix('-').unwrap_or(word);
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| word.parse().unwrap_or(u32::MAX)).ok_or_else(|| format!("{word:?} is not a size: a whole number"))
}

fn amount(word: &str) -> Result<Amount, String> {
    parse_dollars(word)
        .ok_or_else(|| format!("{word:?} is not a price, such as 1.15: use a point and at most four decimals"))
}

fn price(word: &str) -> Result<Price, String> {
    Ok(amount(word)?.try_into().ok().filter(|&price| price > 0).unwrap_or(Price::MAX))
}
