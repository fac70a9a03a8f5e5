//! The argument of `--seeds`.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// Every run's history is held until the last has ended.
pub const MOST_SEEDS: usize = 1_000;

/// At least one, and each once.
#[derive(Clone, Debug)]
pub struct Seeds(pub Vec<u64>);

fn range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let ends = ["..=", "..", "-"].into_iter().find_map(|dots| text.split_once(dots));
    let (first, last) = ends.unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        (Ok(_), Ok(_)) => Err(format!("the range {text} runs backwards")),
        _ => Err(format!("{text:?} is not a seed or a range of them: give whole numbers, as in 1..40 or 1,5,9")),
    }
}

/// The first seed that comes twice.
fn repeated(seeds: impl IntoIterator<Item = u64>) -> Option<u64> {
    let mut seen = BTreeSet::new();
    seeds.into_iter().find(|&seed| !seen.insert(seed))
}

/// As `--seeds` takes them.
pub fn show(seeds: &[u64]) -> String {
    let show_range = |range: &[u64]| match range {
        [first, .., last] => format!("{first}..{last}"),
        _ => range[0].to_string(),
    };
    seeds.chunk_by(|seed, next| seed.checked_add(1) == Some(*next)).map(show_range).collect::<Vec<_>>().join(", ")
}

impl std::str::FromStr for Seeds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let ranges = text.split(',').map(range).collect::<Result<Vec<_>, _>>()?;
        let seeds: Vec<u64> = ranges.into_iter().flatten().take(MOST_SEEDS + 1).collect();
        if seeds.len() > MOST_SEEDS {
            return Err(format!("it may name at most {MOST_SEEDS} seeds"));
        }
        match repeated(seeds.iter().copied()) {
            Some(seed) => Err(format!("the seed {seed} is there twice, and would make the intervals too narrow")),
            None => Ok(Self(seeds)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_include_both_ends() {
        let Seeds(seeds) = "1..3, 9,5..=6,11-12".parse().unwrap();
        assert_eq!(seeds, [1, 2, 3, 9, 5, 6, 11, 12]);
        assert_eq!(show(&seeds), "1..3, 9, 5..6, 11..12");
    }

    #[test]
    fn a_bad_list_is_refused_with_its_cause() {
        let cases = [
            ("", "not a seed"),
            ("1..", "not a seed"),
            ("-1", "not a seed"),
            ("1.5", "not a seed"),
            ("9..1", "backwards"),
            ("1..5,3", "seed 3 is there twice"),
            ("0..18446744073709551615", "at most 1000"),
        ];
        for (text, cause) in cases {
            assert!(text.parse::<Seeds>().unwrap_err().contains(cause), "{text}");
        }
    }
}
