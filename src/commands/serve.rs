//! `ante serve`

use super::shared::{Tuning, checked_roster, interruption};
use ante_input::{FileError, builtin};
use ante_venue::config::{Config, socket_address as address};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(clap::Args)]
pub struct Args {
    /// Without one it runs the built-in venue, whose logins (CUST1, MM1, SPEC, OPS...) have the password `demo`
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Which of the configuration's [[unit]] tables to run, from 1
    #[arg(long, value_name = "N", value_parser = super::units::number(), requires = "config")]
    unit: Option<u16>,
    /// Where to take SoupBinTCP connections [default: 127.0.0.1:9100]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,
    /// Also take shared-memory clients, through a Unix socket here
    #[arg(long, value_name = "PATH")]
    shm: Option<PathBuf>,
    /// Also take FIX 4.4 connections
    #[arg(long, value_name = "ADDR", value_parser = address)]
    fix: Option<SocketAddr>,
    /// Serve orders and send the feed on this dedicated interface through AF_XDP
    #[arg(long, value_name = "IFACE")]
    xdp: Option<String>,
    /// Where to serve Prometheus metrics [default: 127.0.0.1:9103, or a free port]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    metrics: Option<SocketAddr>,
    /// How many logins the built-in venue has for `ante load`
    #[arg(long, value_name = "N", default_value_t = builtin::LOAD_LOGINS as u16, value_parser = clap::value_parser!(u16).range(..=9_999))]
    load_logins: u16,
    /// Do all that a start does, short of writing or serving, and exit
    #[arg(long)]
    check: bool,
    /// Print its addresses as JSON once it is ready, and its totals when it stops
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    membership: super::node::Membership,
}

/// The journal's blocks are allocated before they are mapped, so only a copy-on-write file system that fills up, or
/// a failing disk, can fault a write. Then it stops as cleanly as it can. A size limit becomes an ordinary error.
#[allow(unsafe_code)]
fn guard_against_disk_faults() -> std::io::Result<()> {
    const MESSAGE: &[u8] =
        b"ante: the journal cannot be written, so nothing more is acknowledged: the disk is full or failing\n";
    // SAFETY: the handler only calls `write` and `_exit`, which are async-signal-safe.
    unsafe {
        signal_hook::low_level::register(libc::SIGBUS, || {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        })?;
    }
    signal_hook::flag::register(libc::SIGXFSZ, Arc::default()).map(drop)
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut config = self.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        if let Some(path) = self.config.as_deref().filter(|_| config.is_empty()) {
            // A failed copy or a full disk leaves such a file. But scripts pass one beside the flags that say it all.
            let error = FileError::new(path, "it is empty; for the built-in venue, give no configuration");
            if self.listen.is_none() {
                return Err(error.into());
            }
            tracing::warn!("{error}");
        }
        config.choose_unit(self.unit)?;
        self.tuning.apply(&mut config);
        config.share_cores(&ante_link::cores::allowed());
        self.membership.apply(&mut config);
        let section = &mut config.venue;
        section.listen = self.listen.unwrap_or(section.listen);
        section.shm = self.shm.or(section.shm.take());
        section.xdp = self.xdp.or(section.xdp.take());
        section.fix = self.fix.or(section.fix);
        section.metrics = self.metrics.or(section.metrics);
        if let Some(folder) = &config.journal.data {
            super::tapes::require_one_folder(folder)?;
            guard_against_disk_faults()?;
        }
        if self.check {
            let roster = checked_roster(&config, self.load_logins.into())?;
            let check =
                if config.cluster.is_given() { ante_venue::node::Node::check } else { ante_venue::Venue::check };
            check(&config, &roster)?;
            let series: usize = roster.classes.iter().map(|class| class.listing.series.len()).sum();
            say!(
                "{} logins, {} members, {} classes, {series} series",
                roster.logins.len(),
                roster.members.len(),
                roster.classes.len()
            );
            return Ok(());
        }
        // A long recovery is simply left. The folder bears that as it does a crash.
        let is_starting = Arc::new(AtomicBool::new(true));
        for signal in [libc::SIGINT, libc::SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(signal, 0, is_starting.clone())?;
        }
        let interrupted = interruption()?;
        if config.cluster.is_given() {
            let roster = checked_roster(&config, self.load_logins.into())?;
            let extras = ante_venue::Extras { planted: self.tuning.plant_delay, logs_logins: true };
            return super::node::serve(config, roster, extras, self.json, || {
                is_starting.store(false, Ordering::Relaxed);
                interrupted.load(Ordering::Relaxed)
            });
        }
        let (venue, _) = self.tuning.start(&config, self.load_logins.into(), true)?;
        is_starting.store(false, Ordering::Relaxed);
        venue.description.iter().for_each(|(aspect, how)| tracing::info!("{aspect}: {how}"));
        tracing::info!("listening on {}", venue.address);
        if self.json {
            let mut ready = venue.to_json();
            if let Some(unit) = self.unit {
                ready["unit"] = unit.into();
            }
            say!("{ready}");
        }
        while !interrupted.load(Ordering::Relaxed) && !venue.has_failed() {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        let engine = venue.stop()?;
        tracing::info!("stopped after {} commands and {} trades", engine.commands(), engine.trades());
        if self.json {
            say!("{}", super::replay::totals(&engine));
        }
        Ok(())
    }
}
