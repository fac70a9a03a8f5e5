//! The command line.

/// As `println!`, but a closed pipe is an error for `main` to handle, not a panic.
macro_rules! say {
    ($($argument:tt)*) => {
        std::io::Write::write_fmt(&mut std::io::stdout(), format_args!("{}\n", format_args!($($argument)*)))?
    };
}

mod admin;
mod bench;
mod book;
mod cluster;
mod compare;
mod demo;
mod doctor;
mod folder;
mod init;
mod list;
mod load;
mod local_cluster;
mod node;
mod replay;
mod report;
mod run;
mod serve;
mod shared;
mod tail;
mod tapes;
mod top;
mod unit_rates;
mod units;

use clap::{CommandFactory, Parser, Subcommand};
use std::io::{self, Write};
use std::process::ExitCode;

/// A low-latency options exchange, with load tests, latency profiles and market-maker simulation.
///
/// Start with `ante demo`. Exit codes: 0 done; 1 a check failed or the run broke; 2 the input could not be used.
#[derive(Parser)]
#[command(name = "ante", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Start a venue, trade on it for a few seconds over real sockets, and print a summary
    Demo(demo::Args),
    /// Run a venue until SIGINT or SIGTERM
    Serve(serve::Args),
    /// Print a running venue's feed
    Tail(tail::Args),
    /// Operate a running venue
    Admin(admin::Args),
    /// Watch a running venue: rates, latencies, rings, a book and the auctions
    Top(top::Args),
    /// Load-test a venue, open-loop, and profile its latency
    Load(Box<load::Args>),
    /// Compare two JSON results, before and after, and fail on a regression
    Compare(compare::Args),
    /// Check this host for what hurts latency
    Doctor(doctor::Args),
    /// Measure the engine and the wire
    Bench(bench::Args),
    /// Simulate a living market, on virtual time or live, with a seat for your own strategy
    Sim(ante_sim::cli::Args),
    /// Play scenario files through the engine
    Run(run::Args),
    /// Show what a chain file would list
    List(list::Args),
    /// Rebuild a data folder's trading from its journal
    Replay(replay::Args),
    /// Report on a data folder's trading
    Report(report::Args),
    /// Check every file of a data folder
    Verify(folder::VerifyArgs),
    /// Remove a data folder's old segments, as far as that is safe
    Prune(folder::PruneArgs),
    /// Write a starting configuration with fresh passwords
    Init(init::Args),
    /// Read a password from standard input, and print its hash for a configuration
    Passwd,
    /// Print the wire protocol as XML for the nasdaq-protocols code generator
    Schema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// An error in what the user gave, as against one in the run.
#[derive(Debug)]
struct BadInput(String);

impl std::fmt::Display for BadInput {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for BadInput {}

fn dispatch(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Demo(args) => args.run(),
        Command::Sim(args) => {
            let interrupted = args.is_live().then(shared::interruption).transpose()?.unwrap_or_default();
            args.run(None, &|| interrupted.load(std::sync::atomic::Ordering::Relaxed))
        }
        Command::Serve(args) => args.run(),
        Command::Top(args) => args.run(),
        Command::Load(args) => args.run(),
        Command::Compare(args) => args.run(),
        Command::Doctor(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Tail(args) => args.run(),
        Command::Admin(args) => args.run(),
        Command::Run(args) => args.run(),
        Command::List(args) => args.run(),
        Command::Replay(args) => args.run(),
        Command::Report(args) => args.run(),
        Command::Verify(args) => args.run(),
        Command::Prune(args) => args.run(),
        Command::Init(args) => args.run(),
        Command::Passwd => init::passwd(),
        Command::Schema => Ok(io::stdout().write_all(ante_core::wire::schema::xml().as_bytes())?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ante", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    tracing_subscriber::fmt().with_writer(io::stderr).with_target(false).log_internal_errors(false).init();
    ante_venue::host::raise_file_limit();
    let Err(error) = dispatch(cli.command) else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        && error.chain().count() == 1
    {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(io::stderr(), "ante: {error:#}");
    ExitCode::from(if error.is::<ante_input::FileError>() || error.is::<BadInput>() { 2 } else { 1 })
}
