//! What a load is to send, and how it describes that.

use super::Args;
use super::args::DAY_NS;
use super::logins::Login;
use super::trial::Inputs;
use crate::commands::BadInput;
use ante_bench::load::{Generator, Listed, Recording, Source, Step};
use ante_bench::workload::{Mix, Workload};
use ante_core::wire::Role;
use ante_input::units::{show_count, show_ns};
use ante_link::Clock;
use ante_venue::config::word;
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

const USUAL_SECONDS: f64 = 5.0;

pub struct Plan {
    pub source: Source,
    pub steps: Vec<Step>,
    pub subject: String,
    pub workload: Value,
}

fn plan_mix(args: &Args, listed: &Listed, roles: &[Role]) -> Plan {
    let mix = args.mix();
    let arrivals = args.arrivals;
    let series = listed.contracts.len();
    // Ids start from the clock, so that they miss those of an earlier run.
    let mut workload = Workload::new(mix, args.seed, listed.contracts.clone(), roles, Clock::system().now());
    workload.spaces_changes = args.is_fix();
    let steady = Step::steady(args.rate, (args.seconds.unwrap_or(USUAL_SECONDS) * 1e9) as u64);
    let steps = if args.stages.is_empty() { vec![steady] } else { args.stages.clone() };
    let rates: Vec<String> = steps.iter().map(Step::show_rate).collect();
    let makers = roles.iter().filter(|role| role.is_market_maker()).count();
    Plan {
        source: Source::Mix { workload: workload.into(), mix, arrivals },
        subject: format!(
            "{} mix, {} arrivals, {} series in {}",
            word(mix),
            word(arrivals),
            show_count(series as u64),
            listed.names()
        ),
        workload: json!({
            "mix": mix, "arrivals": arrivals, "seed": args.seed, "series": series, "classes": listed.names(),
            "rate": if args.sweep { "sweep".into() } else { rates.join("; ") },
            "market_makers": if mix == Mix::Orders { 0 } else { makers }, "real_opening": args.operator.is_some(),
        }),
        steps,
    }
}

fn plan_recording(args: &Args, recording: Recording, name: String) -> Result<Plan> {
    let whole_ns = recording.duration_ns(args.speed);
    ensure!(
        args.warm_up < whole_ns,
        BadInput(format!("the warm-up would use up the recording, which lasts {}", show_ns(whole_ns)))
    );
    let duration_ns = args.seconds.map_or(DAY_NS, |seconds| (seconds * 1e9) as u64).min(whole_ns - args.warm_up);
    Ok(Plan {
        source: Source::recorded(recording, args.speed),
        steps: vec![Step::steady(0.0, duration_ns)],
        subject: format!("{name}, at {} times their speed", args.speed),
        workload: json!({ "mix": name, "speed": args.speed }),
    })
}

pub fn plan(args: &Args, inputs: &Inputs, generator: &Generator, listed: &Listed) -> Result<Plan> {
    if let Some(day) = &inputs.day {
        return plan_recording(args, day.for_venue(listed, &generator.members)?, day.describe());
    }
    let role = |(role, (user, _)): (&Option<Role>, &Login)| {
        role.filter(|&role| role != Role::FloorBroker)
            .with_context(|| format!("{user} has no member that can send orders"))
    };
    let roles = generator.roles.iter().zip(inputs.logins.iter().cycle()).map(role).collect::<Result<Vec<_>>>()?;
    let Some(flow) = &inputs.flow else { return Ok(plan_mix(args, listed, &roles)) };
    let series = listed.price_time_series();
    let series = series.context("a LOBSTER file needs a class with model price-time and tick all-penny")?;
    let name = format!("{} LOBSTER messages", show_count(flow.rows.len() as u64));
    plan_recording(args, Recording::of_lobster(flow, series), name)
}
