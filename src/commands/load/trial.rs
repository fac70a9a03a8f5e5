//! One go at a load: it starts or finds the venue, logs in, sends, and tidies up.

use super::Args;
use super::args::Transport;
use super::logins::{Login, credentials};
use super::plan::{Plan, plan};
use crate::commands::{BadInput, units};
use ante_bench::fix::Settings;
use ante_bench::load::{self, Generator, Listed, Opening, Operator, RecordedDay, Run, Scope, Step};
use ante_bench::lobster::Flow;
use ante_client::{Client, Exchange};
use ante_input::builtin;
use ante_input::units::show_ns;
use ante_link::cores;
use ante_sim::interrupt;
use ante_venue::config::{Roster, word};
use ante_venue::metrics_addresses::MetricsAddresses;
use ante_venue::{Extras, Venue, private_socket};
use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// What is read and checked once, before any venue is started.
pub struct Inputs {
    pub flow: Option<Flow>,
    pub day: Option<RecordedDay>,
    pub logins: Vec<Login>,
    fix_sessions: Vec<Settings>,
}

impl Inputs {
    pub fn read(args: &Args) -> Result<Self> {
        let flow = args.lobster.as_deref().map(Flow::read).transpose()?;
        let day =
            args.journal.as_deref().map(|path| RecordedDay::read(path, args.day).map_err(BadInput)).transpose()?;
        let logins = day.as_ref().map_or_else(|| args.logins(), |day| args.recorded_logins(day.users()));
        let fix_sessions = if args.is_fix() { args.fix_sessions()? } else { Vec::new() };
        let inputs = Self { flow, day, logins, fix_sessions };
        let connections = inputs.connections();
        ensure!(
            usize::from(args.generator_threads) <= connections,
            BadInput(format!("each generator thread needs a connection, and this load has {connections}"))
        );
        Ok(inputs)
    }

    pub fn connections(&self) -> usize {
        self.logins.len().max(self.fix_sessions.len())
    }
}

fn start_venue(args: &Args, inputs: &Inputs) -> Result<Venue> {
    let mut config = args.tuning.private_config();
    config.limits.connections = config.limits.connections.max(inputs.connections() as u16 + 16);
    match args.transport {
        Transport::Tcp => {}
        Transport::Shm => {
            config.venue.shm = Some(private_socket());
            config.feed.multicast = false;
        }
        Transport::Fix => config.venue.fix = Some(config.venue.listen),
    }
    config.check().map_err(|error| BadInput(error.to_string()))?;
    let mut roster = Roster::new(&config, inputs.connections().max(builtin::LOAD_LOGINS))?;
    if let Some(day) = &inputs.day {
        day.fill(&mut roster);
        config.capacity.orders = day.capacity().orders;
        config.capacity.commitments = day.capacity().commitments;
    }
    Venue::start(&config, &roster, Extras { planted: args.tuning.plant_delay, logs_logins: false })
}

/// The cores that the generator may pin to, best first. A venue on this host takes the last cores.
fn free_cores(own: Option<&Venue>) -> Vec<usize> {
    let allowed = cores::allowed();
    match own {
        Some(venue) => allowed.into_iter().rev().filter(|core| !venue.cores.contains(core)).collect(),
        None if allowed.len() > 1 => allowed,
        None => Vec::new(),
    }
}

/// Where ante's own protocol is spoken, for the listing and the feed. Another's acceptor has no such place.
fn native_address(args: &Args, own: Option<&Venue>) -> Option<String> {
    match own {
        Some(venue) if args.transport == Transport::Shm => Some(venue.client_address()),
        Some(venue) if args.fix.instruments.is_empty() => Some(venue.address.to_string()),
        _ if args.is_fix() => args.fix.venue.clone(),
        _ => args.connect.clone(),
    }
}

fn connect_fix(args: &Args, inputs: &Inputs, own: Option<&Venue>) -> Result<(Generator, Listed)> {
    let mut guest = native_address(args, own).as_deref().map(Client::guest).transpose()?.map(Exchange::from);
    let listed = match &mut guest {
        Some(guest) => Listed::ask(guest, false)?,
        None if args.fix.instruments.is_empty() => Listed::of_instruments(Listed::builtin_instruments()),
        None => Listed::of_instruments(args.fix.instruments.clone()),
    };
    let own_address = own.and_then(|venue| venue.fix_address).map(|address| address.to_string());
    let address = own_address.as_deref().or(args.fix_address()).context("there is no FIX address")?;
    let mut generator = Generator::connect_fix(address, &inputs.fix_sessions, &listed.instruments)
        .map_err(|error| args.advise(error))?;
    let metrics = guest.map(|guest| guest.venue().metrics).or(own.map(|venue| venue.endpoints.metrics));
    generator.metrics = metrics.map(MetricsAddresses::only);
    Ok((generator, listed))
}

fn connect_natively(args: &Args, inputs: &Inputs, address: &str) -> Result<(Generator, Listed)> {
    let scope = if args.unit.is_some() { Scope::OneVenue } else { Scope::EveryUnit };
    let mut generator = Generator::connect_to(address, scope, &inputs.logins).map_err(|error| args.advise(error))?;
    if let Some((user, password)) = args.operator.as_deref().map(credentials) {
        generator.operator = Some(Operator::connect(address, scope, &user, &password)?);
    }
    let listed = generator.learn_listing()?;
    Ok((generator, listed))
}

/// A load that is ready to send.
struct Live {
    /// It goes before the venue, which when it stops waits for its clients to read.
    generator: Generator,
    own: Option<Venue>,
    is_book_kept: bool,
    is_answering: bool,
}

impl Live {
    fn send(&mut self, steps: &[Step]) -> Run {
        let run = self.generator.run(steps, &interrupt::is_requested);
        self.is_answering = run.failure.is_none() || interrupt::is_requested();
        run
    }

    fn withdraw(&mut self) -> Result<()> {
        self.generator.start_withdrawing()?;
        ensure!(self.is_answering, "the venue has stopped answering");
        Ok(self.generator.finish_withdrawing()?)
    }
}

pub struct Trial {
    /// Until it has ended.
    live: Option<Live>,
    steps: Vec<Step>,
    pub subject: String,
    pub workload: Value,
    /// Those of the generator and of its own venue.
    pub cores: Vec<usize>,
    pub unpinned_threads: usize,
    pub opening: Option<Opening>,
    pub warm_up: Option<Run>,
}

impl Trial {
    pub fn start(args: &Args, inputs: &Inputs) -> Result<Self> {
        let own = args.connect.is_none().then(|| start_venue(args, inputs)).transpose()?;
        let address =
            native_address(args, own.as_ref()).map(|known| units::address_of(args.unit, &known)).transpose()?;
        let (mut generator, listed) = match &address {
            Some(address) if !args.is_fix() => connect_natively(args, inputs, address)?,
            _ => connect_fix(args, inputs, own.as_ref())?,
        };
        let free = free_cores(own.as_ref());
        generator.threads = (0..args.generator_threads.into()).map(|thread| free.get(thread).copied()).collect();
        generator.seed = args.seed;
        generator.timeout_ns = args.timeout;
        let Plan { source, steps, subject, mut workload } = plan(args, inputs, &generator, &listed)?;
        let is_book_kept = args.connect.is_some() || args.tuning.data.is_some();
        interrupt::wind_down(match (is_book_kept, &args.operator) {
            (true, Some(_)) => "its orders and quotes may still be in the book, and its classes in pre-open",
            (true, None) => interrupt::LEFT_IN_THE_BOOK,
            (false, _) => "its venue was not stopped",
        })?;
        let feed_at = address.filter(|_| !args.no_feed_check);
        generator.open(source, feed_at.as_deref())?;

        let connections = inputs.connections();
        let transport = match &args.connect {
            Some(_) if args.is_fix() => Transport::Fix,
            Some(address) if address.starts_with("shm:") => Transport::Shm,
            _ => args.transport,
        };
        workload["length"] = steps.iter().map(|step| show_ns(step.duration_ns)).collect::<Vec<_>>().join("; ").into();
        workload["warm_up"] = show_ns(args.warm_up).into();
        workload["transport"] = word(transport).into();
        workload["connections"] = connections.into();
        workload["generator_threads"] = args.generator_threads.into();
        if let Some(unit) = args.unit {
            workload["unit"] = unit.into();
        }
        workload["feed_check"] = feed_at.is_some().into();
        let place = args.connect.clone().unwrap_or(format!("its own venue over {}", word(transport)));
        let place = args.unit.map_or(place.clone(), |unit| format!("unit {unit} of the exchange at {place}"));
        let subject =
            format!("{subject}; {connections} connection{} to {place}", if connections == 1 { "" } else { "s" });
        let venues = own.iter().flat_map(|venue| &venue.cores);
        Ok(Self {
            steps,
            subject,
            workload,
            cores: generator.threads.iter().flatten().chain(venues).copied().collect(),
            unpinned_threads: generator.threads.len().saturating_sub(free.len()),
            opening: generator.opening.take(),
            warm_up: None,
            live: Some(Live { generator, own, is_book_kept, is_answering: true }),
        })
    }

    /// One run, or one for each rate of a sweep.
    pub fn run(&mut self, args: &Args) -> Vec<Run> {
        let live = self.live.as_mut().expect("it has not ended");
        let first = self.steps[0];
        if args.warm_up > 0 {
            let warm_up = live.send(&[Step::steady(first.first_rate, args.warm_up)]);
            if let Some(fault) = warm_up.fault() {
                return vec![Run { failure: Some(format!("in the warm-up, {fault}")), ..warm_up }];
            }
            self.warm_up = Some(warm_up);
        }
        if args.sweep {
            load::sweep(args.rate, args.goal(), |rate| live.send(&[Step::steady(rate, first.duration_ns)]))
        } else {
            vec![live.send(&self.steps)]
        }
    }

    pub fn end(&mut self) -> Result<()> {
        let Some(mut live) = self.live.take() else { return Ok(()) };
        if live.is_book_kept
            && let Err(error) = live.withdraw()
        {
            tracing::warn!("the load's orders and quotes may still be in the book: {error}");
        }
        drop(live.generator);
        live.own.map_or(Ok(()), |venue| venue.stop().map(drop))
    }
}
