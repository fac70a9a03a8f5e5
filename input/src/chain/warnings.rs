//! What was assumed or left out, told once for each kind so that a large file does not flood the log.

use crate::units::show_count;

#[derive(Default)]
pub struct Warnings(Vec<Warning>);

struct Warning {
    kind: &'static str,
    line: usize,
    message: String,
    repeats: u64,
}

impl Warnings {
    pub fn add(&mut self, kind: &'static str, line: usize, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => warning.repeats += 1,
            None => self.0.push(Warning { kind, line, message: message(), repeats: 0 }),
        }
    }

    pub fn into_lines(mut self) -> Vec<String> {
        self.0.sort_by_key(|warning| warning.line);
        let show = |Warning { line, message, repeats, .. }| match repeats {
            0 => format!("line {line}: {message}"),
            _ => format!("line {line}: {message} (and {} more like it)", show_count(repeats)),
        };
        self.0.into_iter().map(show).collect()
    }
}
