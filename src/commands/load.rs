//! `ante load` and `ante compare`

use super::BadInput;
use super::bench::Transport;
use super::shared::{Tuning, seconds};
use ante_bench::load::report::{self, Report};
use ante_bench::load::{self, Arrivals, Generator, Operator, Source};
use ante_bench::lobster;
use ante_bench::workload::{Mix, Workload};
use ante_core::wire::{Model, TickTable};
use ante_input::builtin;
use ante_input::units::{self, show_count, show_ns};
use ante_input::{FileError, text};
use ante_link::cores;
use ante_sim::interrupt;
use ante_venue::config::word;
use ante_venue::private_socket;
use anyhow::{Context, Result, ensure};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A running venue: HOST:PORT, or shm:PATH [default: start one]
    #[arg(long, value_name = "ADDR", conflicts_with_all = ["transport", "chain", "root", "threads", "idle", "backend", "cores", "data", "durability", "plant_delay"])]
    connect: Option<String>,
    /// How to reach the venue that it starts
    #[arg(long, default_value = "tcp")]
    transport: Transport,
    /// Messages a second over all connections, as in 50000 or 50k. A sweep starts here
    #[arg(long, default_value = "20k", value_parser = rate)]
    rate: f64,
    /// How long to send; in a sweep, at each rate [default: 5, or a LOBSTER file's length]
    #[arg(long, value_parser = seconds)]
    seconds: Option<f64>,
    #[arg(long, default_value = "options")]
    mix: Mix,
    #[arg(long, default_value = "even")]
    arrivals: Arrivals,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Send a LOBSTER message file instead, to a price-time class
    #[arg(long, value_name = "FILE", conflicts_with_all = ["mix", "arrivals", "rate", "sweep", "connections"])]
    lobster: Option<PathBuf>,
    /// How many times faster than it happened
    #[arg(long, default_value = "1", value_parser = speed, requires = "lobster")]
    speed: f64,
    /// How many of the built-in logins to use
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=9_999), conflicts_with = "login")]
    connections: u16,
    /// A login to use instead; give one for each connection. With no password it takes ANTE_PASSWORD
    #[arg(long, value_name = "USER[:PASSWORD]")]
    login: Vec<String>,
    /// With --mix opening, an operator's login, to take the classes through pre-open and a real opening first
    #[arg(long, value_name = "USER[:PASSWORD]", conflicts_with = "lobster")]
    operator: Option<String>,
    /// Do not follow the feed, which frees the generator at high rates
    #[arg(long)]
    no_feed_check: bool,
    /// Find the highest rate that holds --max-p99 [default goal: 1ms]
    #[arg(long)]
    sweep: bool,
    /// Exit 1 if p99 is over this, as in 50us
    #[arg(long, value_name = "TIME", value_parser = units::duration_ns)]
    max_p99: Option<u64>,
    /// Write a self-contained page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write an HdrHistogram interval log, in nanoseconds
    #[arg(long, value_name = "FILE.hlog")]
    hlog: Option<PathBuf>,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tuning: Tuning,
}

fn rate(text: &str) -> Result<f64, String> {
    let text = text.replace([',', '_'], "").to_ascii_lowercase();
    let (digits, scale) = [("k", 1e3), ("m", 1e6)]
        .into_iter()
        .find_map(|(suffix, scale)| Some((text.strip_suffix(suffix)?, scale)))
        .unwrap_or((&text, 1.0));
    digits
        .parse::<f64>()
        .ok()
        .map(|number| number * scale)
        .filter(|rate| (1.0..=1e9).contains(rate))
        .ok_or("expected a rate from 1 to 1000m".into())
}

fn speed(text: &str) -> Result<f64, String> {
    text.trim_end_matches('x')
        .parse()
        .ok()
        .filter(|speed| (0.001..=1e9).contains(speed))
        .ok_or("expected a speed from 0.001 up".into())
}

fn credentials(login: &str) -> (String, String) {
    match login.split_once(':') {
        Some((user, password)) => (user.into(), password.into()),
        None => (login.into(), std::env::var("ANTE_PASSWORD").unwrap_or(builtin::DEMO_PASSWORD.into())),
    }
}

impl Args {
    /// Market makers, customers and dealers in turn while they last, so that a few connections have one of each.
    fn logins(&self) -> Vec<(String, String)> {
        let is_dealers_only = self.mix == Mix::Orders || self.lobster.is_some();
        let turn = |number: usize| {
            let others = [(number <= builtin::MARKET_MAKERS, "MM"), (number <= builtin::CUSTOMERS, "CUST")];
            let others = others
                .into_iter()
                .filter(move |other| other.0 && !is_dealers_only)
                .map(move |other| format!("{}{number}", other.1));
            others.chain([builtin::load_login(number)])
        };
        let count = if self.lobster.is_some() { 1 } else { self.connections.into() };
        let builtin = (1..).flat_map(turn).take(count).map(|user| (user, builtin::DEMO_PASSWORD.into()));
        if self.login.is_empty() {
            builtin.collect()
        } else {
            self.login.iter().map(|login| credentials(login)).collect()
        }
    }

    /// The source, a description of it, and how long to run.
    fn source(&self, generator: &mut Generator, flow: Option<lobster::Flow>) -> Result<(Source, String, f64)> {
        let (contracts, classes) = generator.learn_listing()?;
        let Some(flow) = flow else {
            let names = classes.iter().take(8).map(|class| class.name.as_str()).collect::<Vec<_>>().join(", ");
            let subject = format!(
                "{} mix, {} arrivals, {} series in {names}",
                word(self.mix),
                word(self.arrivals),
                show_count(contracts.len() as u64)
            );
            // Ids start from the clock, so that they miss those of an earlier run.
            let workload =
                Workload::new(self.mix, self.seed, contracts, &generator.roles, ante_link::Clock::system().now());
            return Ok((
                Source::Mix { workload, mix: self.mix, arrivals: self.arrivals },
                subject,
                self.seconds.unwrap_or(5.0),
            ));
        };
        let class = classes.iter().find(|class| class.model == Model::PriceTime && class.tick == TickTable::AllPenny);
        let contract = class.and_then(|class| contracts.iter().find(|contract| contract.class == class.class));
        let series = contract.context("a LOBSTER file needs a class with model price-time and tick all-penny")?.series;
        let length = flow.rows.iter().map(|row| row.time_ns).max().unwrap_or(0) as f64 / 1e9 / self.speed + 0.001;
        let subject =
            format!("{} LOBSTER messages at {} times their speed", show_count(flow.rows.len() as u64), self.speed);
        Ok((Source::Lobster { flow, series, speed: self.speed }, subject, self.seconds.unwrap_or(86_400.0).min(length)))
    }

    pub fn run(self) -> Result<()> {
        ensure!(
            self.operator.is_none() || self.mix == Mix::Opening,
            BadInput("--operator is for --mix opening".into())
        );
        let (flow, logins) = (self.lobster.as_deref().map(lobster::Flow::read).transpose()?, self.logins());
        let (page, hlog) =
            (ante_report::create_file(self.report.as_deref())?, ante_report::create_file(self.hlog.as_deref())?);
        let host = super::doctor::table(&super::doctor::findings());
        // Until it sends, it has nothing to withdraw or report.
        interrupt::watch()?;
        let mut config = self.tuning.private_config();
        config.limits.connections = config.limits.connections.max(logins.len() as u16 + 16);
        if self.transport == Transport::Shm {
            (config.venue.shm, config.feed.multicast) = (Some(private_socket()), false);
        }
        let own = self
            .connect
            .is_none()
            .then(|| self.tuning.start(&config, logins.len().max(builtin::LOAD_LOGINS), false))
            .transpose()?
            .map(|started| started.0);
        let address = self.connect.clone().or(own.as_ref().map(|venue| venue.client_address())).unwrap_or_default();
        // A venue on this host takes the last cores.
        if let [first, _, ..] = cores::allowed()[..] {
            let free = own
                .as_ref()
                .map_or(Some(first), |venue| cores::allowed().into_iter().rfind(|core| !venue.cores.contains(core)));
            free.map(cores::pin).transpose()?;
        }
        let advice =
            "the built-in venue has 32 load logins: start it with more --load-logins, or name your own with --login";
        let mut generator =
            Generator::connect(&address, &logins, self.seed).map_err(|error| match error.downcast_ref() {
                Some(ante_client::Error::Refused(_)) if self.login.is_empty() => error.context(advice),
                _ => error,
            })?;
        if let Some((user, password)) = self.operator.as_deref().map(credentials) {
            generator.operator = Some(Operator::connect(&address, &user, &password)?);
        }
        let (mut source, subject, seconds) = self.source(&mut generator, flow)?;
        let is_book_kept = self.connect.is_some() || self.tuning.data.is_some();
        interrupt::wind_down(match (is_book_kept, &self.operator) {
            (true, Some(_)) => "its orders and quotes may still be in the book, and its classes in pre-open",
            (true, None) => interrupt::LEFT_IN_THE_BOOK,
            (false, _) => "its venue was not stopped",
        })?;
        generator.open(&mut source, (!self.no_feed_check).then_some(&address))?;

        let goal = self.max_p99.unwrap_or(1_000_000);
        let mut run_at = |rate| Ok(generator.run(&mut source, rate, (seconds * 1e9) as u64, &interrupt::is_requested));
        let runs = if self.sweep {
            load::sweep(self.rate, goal, run_at)?
        } else {
            vec![run_at(if self.lobster.is_some() { 0.0 } else { self.rate })?]
        };
        let run = runs
            .iter()
            .find(|run| run.fault().is_some())
            .or(runs.iter().rfind(|run| run.holds(goal)))
            .unwrap_or(&runs[0]);
        let place = self.connect.clone().unwrap_or(format!("its own venue over {}", word(self.transport)));
        let subject =
            format!("{subject}; {} connection{} to {place}", logins.len(), if logins.len() == 1 { "" } else { "s" });
        let report = Report {
            run,
            sweep: self.sweep.then_some((&runs, goal)),
            subject,
            connections: logins.len(),
            host,
            opening: generator.opening.as_ref(),
            lacks_opening: self.mix == Mix::Opening && self.operator.is_none(),
        };
        page.map(|mut file| file.write_all(report.to_html().as_bytes()))
            .transpose()
            .context("cannot write the report")?;
        hlog.map(|file| report.write_hlog(file)).transpose().context("cannot write the histogram log")?;
        report.warnings().iter().skip(run.fault().iter().len()).for_each(|warning| tracing::warn!("{warning}"));
        say!("{}", if self.json { report.to_json().to_string() } else { report.to_text().trim_end().into() });

        if is_book_kept
            && let Err(error) = generator.withdraw()
            && (run.failure.is_none() || interrupt::is_requested())
        {
            tracing::warn!("the load's orders and quotes may still be in the book: {error}");
        }
        // A venue that is stopping waits for its clients to read.
        drop(generator);
        if let Some(venue) = own {
            venue.stop()?;
        }
        run.fault().map_or(Ok(()), |fault| Err(anyhow::anyhow!(fault)))?;
        let p99 = run.latencies.at(99.0);
        ensure!(
            run.holds(goal) || !(self.sweep || self.max_p99.is_some()),
            "the goal was missed: p99 is {}, against {}, with {} messages unsent",
            show_ns(p99),
            show_ns(goal),
            run.unsent
        );
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct CompareArgs {
    /// The --json output of `ante load` or `ante bench`
    before: PathBuf,
    after: PathBuf,
    #[arg(long)]
    json: bool,
}

impl CompareArgs {
    pub fn run(self) -> Result<()> {
        let read = |path: &PathBuf| {
            let text = text::read(path)?;
            let last_line = || serde_json::from_str(text.trim_end().lines().next_back().unwrap_or(""));
            serde_json::from_str::<serde_json::Value>(&text).or_else(|error| {
                last_line().map_err(|_| FileError::new(path, format!("it is not a --json result: {error}")))
            })
        };
        let table = report::compare(&read(&self.before)?, &read(&self.after)?);
        ensure!(!table.rows.is_empty(), BadInput("the two files have no figure in common".into()));
        Ok(super::shared::print_table(&table, self.json)?)
    }
}
