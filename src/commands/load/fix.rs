//! The flags for loading a FIX acceptor.

use ante_bench::fix::{ANTE_COMP_ID, Instrument, Settings, Tag, Version};
use ante_input::units;
use clap::value_parser;

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "FIX")]
pub struct FixArgs {
    /// [default: 4.4]
    #[arg(long = "fix-version", id = "fix_version", value_name = "VERSION")]
    version: Option<Version>,
    /// A SenderCompID; give one for each connection [default: each login's user]
    #[arg(long = "fix-sender", alias = "sender-comp-id", value_name = "ID", value_parser = Tag::value, conflicts_with = "connections")]
    pub senders: Vec<String>,
    /// The TargetCompID. With another than ANTE, only a --login is sent as Username and Password [default: ANTE]
    #[arg(long = "fix-target", alias = "target-comp-id", value_name = "ID", value_parser = Tag::value)]
    target: Option<String>,
    /// Something to trade, the middle of its market, and other tags that name it; give one for each [default: the built-in series]
    #[arg(long = "fix-symbol", alias = "symbol", value_name = "SYMBOL[@PRICE][,TAG=VALUE...]")]
    pub instruments: Vec<Instrument>,
    /// Round every price to a multiple of this [default: prices are in steps of 0.05, and from 3.00 of 0.10]
    #[arg(long = "fix-tick", value_name = "PRICE", value_parser = units::price)]
    tick: Option<u32>,
    /// A field for every order, replace and cancel. A routing id, such as 50 or 57, goes in every message's header
    #[arg(long = "fix-tag", value_name = "TAG=VALUE")]
    order_tags: Vec<Tag>,
    /// A field for the Logon
    #[arg(long = "fix-logon-tag", value_name = "TAG=VALUE")]
    logon_tags: Vec<Tag>,
    /// HeartBtInt [default: 30]
    #[arg(long = "fix-heartbeat", value_name = "SECONDS", value_parser = value_parser!(u32).range(0..=3_600))]
    heartbeat_seconds: Option<u32>,
    /// Log on with this MsgSeqNum [default: ask for a reset to 1]
    #[arg(long = "fix-sequence", value_name = "N", value_parser = value_parser!(u64).range(1..1 << 40), conflicts_with = "repeat")]
    first_sequence: Option<u64>,
    /// If the acceptor is ante's, that venue's own HOST:PORT: for its listing, its feed and its stage times
    #[arg(long = "fix-venue", value_name = "ADDR", conflicts_with = "instruments")]
    pub venue: Option<String>,
}

impl FixArgs {
    pub fn is_for_ante(&self) -> bool {
        self.target.as_ref().is_none_or(|target| target == ANTE_COMP_ID)
    }

    pub fn session(&self, sender: &str, username: Option<&str>, password: Option<&str>) -> Settings {
        let usual = Settings::for_ante(sender, "");
        Settings {
            version: self.version.unwrap_or_default(),
            target: self.target.clone().unwrap_or(usual.target),
            username: username.map(String::from),
            password: password.map(String::from),
            heartbeat_seconds: self.heartbeat_seconds.unwrap_or(usual.heartbeat_seconds),
            first_sequence: self.first_sequence,
            logon_tags: self.logon_tags.clone(),
            order_tags: self.order_tags.clone(),
            tick: self.tick.unwrap_or(usual.tick),
            ..usual
        }
    }
}
