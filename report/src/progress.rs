//! A progress bar, shown only on a terminal.

pub use indicatif::ProgressBar;
use indicatif::ProgressStyle;

pub fn bar(label: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {bar:30} {percent:>3}%  {msg}").expect("a valid template");
    ProgressBar::new(length)
        .with_style(style)
        .with_prefix(label.to_string())
        .with_finish(indicatif::ProgressFinish::AndClear)
}
