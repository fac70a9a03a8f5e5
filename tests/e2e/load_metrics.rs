//! The Grafana dashboard, against the metrics that a venue gives.

use crate::support::*;
use serde_json::Value;
use std::io::Write;

#[test]
fn the_dashboard_asks_only_for_metrics_and_labels_that_exist() {
    let venue = Served::start("", &[]);
    json(&["load", "--connect", &venue.tcp, "--rate", "500", "--seconds", "0.1"]);
    let mut stream = Raw::connect(venue.info["metrics"].as_str().unwrap()).0;
    stream.write_all(b"GET /metrics HTTP/1.1\r\n\r\n").unwrap();
    let metrics = std::io::read_to_string(stream).unwrap();
    let dashboard: Value = serde_json::from_str(include_str!("../../deploy/grafana.json")).unwrap();
    let targets = dashboard["panels"].as_array().unwrap().iter().flat_map(|panel| panel["targets"].as_array().unwrap());
    for query in targets.map(|target| target["expr"].as_str().unwrap()) {
        let (name, rest) = query[query.find("ante_").unwrap()..].split_once('{').unwrap();
        let chosen = rest.split_once('}').unwrap().0.split(',').filter(|label| !label.starts_with("instance"));
        let grouped = query.split_once(" by (").map(|(_, rest)| rest.split_once(')').unwrap().0.split(", "));
        let labels: Vec<String> =
            chosen.map(String::from).chain(grouped.into_iter().flatten().map(|label| format!("{label}=\""))).collect();
        let answers =
            |line: &str| line.split(['{', ' ']).next() == Some(name) && labels.iter().all(|label| line.contains(label));
        assert!(metrics.lines().any(answers), "no metric answers {query}");
        assert_eq!(query.contains("rate("), name.ends_with("_total") || name.ends_with("_bucket"), "{query}");
    }
}
