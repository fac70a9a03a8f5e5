//! Any file, as a scenario and as a chain.
#![no_main]

use ante_input::{chain::Chain, scenario, text};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(text) = text::decode(data) else { return };
    let _ = Chain::parse(&text);
    if let Ok(steps) = scenario::play(&text, false) {
        scenario::differences(&steps);
    }
});
