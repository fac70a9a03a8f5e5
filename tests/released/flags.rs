//! Today's `--help` against the release's.

use crate::support::stdout;
use std::collections::BTreeSet;

/// A line for each command, flag and enumerated value. `_` stands for a flag's value.
const RELEASED: &str = include_str!("frozen/flags.txt");

/// Each command, flag and argument of a help page: its section's heading, and its own lines.
fn entries(help: &str) -> Vec<(&str, Vec<&str>)> {
    let mut entries: Vec<(&str, Vec<&str>)> = Vec::new();
    let mut heading = "";
    for line in help.lines().filter(|line| !line.trim().is_empty()) {
        match line.len() - line.trim_start().len() {
            0 => heading = line,
            1..=6 => entries.push((heading, vec![line.trim()])),
            _ => entries.last_mut().unwrap().1.push(line.trim()),
        }
    }
    entries
}

/// clap lists values one a line if any has a description, and otherwise in brackets.
fn values(lines: &[&str]) -> Vec<String> {
    if let Some((_, rest)) = lines.join(" ").split_once("[possible values: ") {
        return rest.split_once(']').unwrap().0.split(", ").map(String::from).collect();
    }
    let listed = lines.iter().filter_map(|line| line.strip_prefix("- "));
    listed.map(|line| line.split(':').next().unwrap().into()).collect()
}

/// Adds what a command and its subcommands offer, spelled as in the frozen file.
fn collect(path: &[&str], offered: &mut BTreeSet<String>) {
    let command = [&["ante"], path].concat().join(" ");
    let help = stdout(&[path, &["--help"]].concat());
    for (heading, lines) in entries(&help) {
        // Two spaces part a name from its description.
        let words: Vec<&str> = lines[0].split("  ").next().unwrap().split(' ').collect();
        if heading == "Commands:" {
            if words[0] != "help" {
                collect(&[path, &words[..1]].concat(), offered);
            }
            continue;
        }
        let mut prefix = command.clone();
        if let Some(flag) = words.iter().find(|word| word.starts_with("--")) {
            prefix = format!("{command} {flag}");
            let takes_value = words.last() != Some(flag);
            offered.insert(if takes_value { format!("{prefix} _") } else { prefix.clone() });
        }
        offered.extend(values(&lines).iter().map(|value| format!("{prefix} {value}")));
    }
    offered.insert(command);
}

#[test]
fn every_released_command_flag_and_value_is_offered() {
    let mut offered = BTreeSet::new();
    collect(&[], &mut offered);
    let missing: Vec<&str> = RELEASED.lines().filter(|line| !offered.contains(*line)).collect();
    assert_eq!(missing, [""; 0]);
}
