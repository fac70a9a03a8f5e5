//! `ante doctor`: what on this host will show up in a latency profile. It only reads.

use super::shared::seconds;
use ante_bench::load::jitter::Gaps;
use ante_link::cores;
use ante_report::table::{Cell, Table};
use rustix::process::{Resource, getrlimit};

const BAD_GAP_NS: u64 = 100_000;

#[derive(clap::Args)]
pub struct Args {
    /// How long to watch each core for jitter
    #[arg(long, default_value = "0.5", value_parser = seconds)]
    seconds: f64,
    #[arg(long)]
    json: bool,
}

pub struct Finding {
    check: String,
    found: String,
    /// `None` if all is well.
    fix: Option<&'static str>,
}

fn read(path: &str) -> Option<String> {
    std::fs::read_to_string(path).ok().map(|text| text.trim().into())
}

fn finding(check: &str, found: impl ToString, is_good: bool, fix: &'static str) -> Finding {
    Finding { check: check.into(), found: found.to_string(), fix: (!is_good).then_some(fix) }
}

pub fn findings() -> Vec<Finding> {
    let cores = cores::allowed();
    let kernel = rustix::system::uname().release().to_string_lossy().into_owned();
    let processors = read("/proc/cpuinfo").unwrap_or_default();
    let model = processors
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
        .map_or("unknown", |model| model.1.trim());
    let isolated = read("/sys/devices/system/cpu/isolated").filter(|list| !list.is_empty());
    let governors =
        cores.iter().filter_map(|core| read(&format!("/sys/devices/system/cpu/cpu{core}/cpufreq/scaling_governor")));
    let governors = Vec::from_iter(governors.collect::<std::collections::BTreeSet<_>>()).join(", ");
    let huge = read("/sys/kernel/mm/transparent_hugepage/enabled")
        .and_then(|modes| Some(modes.split_once('[')?.1.split_once(']')?.0.to_string()));
    let huge = huge.unwrap_or("never".into());
    let clock = read("/sys/devices/system/clocksource/clocksource0/current_clocksource").unwrap_or("unknown".into());
    let memlock = getrlimit(Resource::Memlock).current;
    let files = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    let buffers = ["rmem_max", "wmem_max"]
        .map(|name| read(&format!("/proc/sys/net/core/{name}")).and_then(|size| size.parse::<u64>().ok()).unwrap_or(0));
    let uring = io_uring::IoUring::<io_uring::squeue::Entry>::builder()
        .setup_single_issuer()
        .setup_defer_taskrun()
        .build(8)
        .map(drop);
    vec![
        finding("processor", format!("{model}, Linux {kernel}"), true, ""),
        finding(
            "virtual machine",
            if processors.contains(" hypervisor") { "yes" } else { "no" },
            !processors.contains(" hypervisor"),
            "use bare metal or pinned vCPUs: a hypervisor's stalls look like the venue's",
        ),
        finding(
            "cores",
            format!("{} allowed", cores.len()),
            cores.len() >= 4,
            "use four or more, for a pinned thread each and a client; until then keep --threads shared",
        ),
        finding(
            "isolation",
            isolated.as_deref().unwrap_or("no isolated cores"),
            isolated.is_some(),
            "boot with isolcpus=LIST nohz_full=LIST rcu_nocbs=LIST, and pass those cores to --cores",
        ),
        finding(
            "governor",
            if governors.is_empty() { "not exposed" } else { &governors },
            ["", "performance"].contains(&governors.as_str()),
            "cpupower frequency-set -g performance",
        ),
        finding("huge pages", &huge, huge != "never", "echo madvise > /sys/kernel/mm/transparent_hugepage/enabled"),
        finding(
            "clock source",
            &clock,
            ["tsc", "arch_sys_counter"].contains(&clock.as_str()),
            "echo tsc > /sys/devices/system/clocksource/clocksource0/current_clocksource",
        ),
        finding(
            "memlock",
            memlock.map_or("unlimited".into(), |bytes| format!("{} KiB", bytes / 1024)),
            memlock.is_none_or(|bytes| bytes >= 64 << 20),
            "for --xdp, ulimit -l 65536, or LimitMEMLOCK=64M in the systemd unit",
        ),
        finding("open files", files, files >= 4_096, "ulimit -n 8192, or LimitNOFILE=8192 in the systemd unit"),
        finding(
            "socket buffers",
            format!("receive {} KiB, send {} KiB", buffers[0] / 1024, buffers[1] / 1024),
            buffers[0] >= 32 << 20 && buffers[1] >= 4 << 20,
            "sysctl -w net.core.rmem_max=33554432 net.core.wmem_max=4194304",
        ),
        finding(
            "io_uring",
            uring.as_ref().map_or_else(|error| format!("refused: {error}"), |()| "available".into()),
            uring.is_ok(),
            "use Linux 6.1 or later, sysctl -w kernel.io_uring_disabled=0, and in a container allow it in the seccomp profile",
        ),
    ]
}

fn jitter((core, gaps): &(usize, Gaps)) -> Finding {
    finding(
        &format!("jitter, core {core}"),
        gaps.summary(),
        gaps.longest_ns() < BAD_GAP_NS,
        "isolate the core, and move interrupts off it with irqaffinity=",
    )
}

/// What must be the same for two results to be of one kind of host.
pub fn identity(findings: &[Finding]) -> serde_json::Value {
    let lasting =
        findings.iter().filter(|finding| ["processor", "cores", "isolation"].contains(&finding.check.as_str()));
    lasting.map(|finding| (finding.check.clone(), finding.found.clone())).collect()
}

pub fn table(findings: &[Finding]) -> Table {
    let row = |finding: &Finding| {
        [
            finding.check.as_str(),
            if finding.fix.is_some() { "warn" } else { "ok" },
            &finding.found,
            finding.fix.unwrap_or(""),
        ]
        .map(Cell::text)
        .into()
    };
    Table { rows: findings.iter().map(row).collect(), ..Table::new(&["check", "status", "found", "fix"]) }
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut findings = findings();
        findings.extend(Gaps::probe(&cores::allowed(), (self.seconds * 1e9) as u64)?.iter().map(jitter));
        if self.json {
            return Ok(super::shared::print_table(&table(&findings), true)?);
        }
        for Finding { check, found, fix } in findings {
            say!("{:<5} {check:<17} {found}", if fix.is_some() { "warn" } else { "ok" });
            if let Some(fix) = fix {
                say!("{:23} fix: {fix}", "");
            }
        }
        Ok(())
    }
}
