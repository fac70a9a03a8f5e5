use ante_input::scenario::{differences, play, transcript};

const STAGE: &str = "class XYZ\nseries A XYZ271119C00050000\nmember M rot firm=A\nmember C customer firm=B\n";

fn check(lines: &str) -> String {
    differences(&play(&format!("{STAGE}{lines}"), false).unwrap())
}

#[test]
fn a_wrong_answer_is_shown_as_a_diff() {
    let diff = check("quote M A - 5@1.00\norder o C buy 5 A 1.00\n> trade A 4@1.00 buy=o sell=M auto\n");
    let lines = [
        "@@ line 6: order o C buy 5 A 1.00",
        "-> trade A 4@1.00 buy=o sell=M auto",
        "+> trade A 5@1.00 buy=o sell=M auto",
    ];
    assert_eq!(diff.lines().collect::<Vec<_>>(), lines);
}

#[test]
fn order_case_and_split_trades_do_not_matter() {
    let answers = "> Cancelled o 1 IOC\n> trade A 2@1 buy=o sell=M auto\n\n>trade  A 3@1.00 BUY=o sell=M auto # rest\n";
    assert_eq!(check(&format!("QUOTE M A - 5@1.00\nOrder o C BUY 6 A 1.00 Ioc\n{answers}")), "");
}

#[test]
fn a_transcript_passes_its_own_check() {
    let text = transcript(&play(&format!("{STAGE}order o C buy 0 A 1.00 # no size\n> stale"), false).unwrap(), |_| {
        String::new()
    });
    assert!(text.ends_with("order o C buy 0 A 1.00 # no size\n> reject o bad-size\n"), "{text}");
    assert_eq!(differences(&play(&text, false).unwrap()), "");
}

#[test]
fn numbers_out_of_range_are_the_venues_to_reject() {
    let lines = "order a C buy -1 A 1.00\n> reject a bad-size\norder b C buy 99999999999 A 1.00\n> reject b bad-size\n\
        order c C buy 1 A 0\n> reject c bad-price\norder d C buy 1 A -1.00\n> reject d bad-price\n\
        order e C buy 1 A 429497.00\n> reject e bad-price\nquote M A 0@0 -\n> reject M bad-size\n";
    assert_eq!(check(lines), "");
}

#[test]
fn an_unreadable_line_is_named_with_its_cause() {
    for (line, cause) in [
        ("order o NOBODY buy 1 A 1.00", "no member is named \"NOBODY\""),
        ("order o C buy 1 A 1,15", "\"1,15\" is not a price"),
        ("order o C buy 1 A", "expected a price"),
        ("class XYZ colour=red", "colour: unknown setting"),
        ("class XYZ guarantee-size=49", "at least 50"),
        ("wait 3", "not a duration"),
        ("close now", "did not expect \"now\""),
        ("frobnicate", "not a command"),
    ] {
        let error = play(&format!("{STAGE}{line}"), false).unwrap_err();
        assert!(error.line == 5 && error.cause.contains(cause), "{line}: {error}");
    }
}

#[test]
fn every_example_passes() {
    let files: Vec<_> =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/scenarios")).unwrap().collect();
    assert!(files.len() >= 9);
    for file in files {
        let path = file.unwrap().path();
        assert_eq!(differences(&play(&ante_input::text::read(&path).unwrap(), false).unwrap()), "", "{path:?}");
    }
}

#[test]
fn a_scenario_with_no_commands_is_an_error() {
    for text in ["", " \n\n", "# to do\n"] {
        assert!(play(text, false).unwrap_err().cause.contains("empty"), "{text:?}");
    }
}
