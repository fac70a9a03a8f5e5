//! Who a load logs in as.

use super::Args;
use crate::commands::BadInput;
use ante_bench::fix::{Settings, Tag};
use ante_bench::workload::Mix;
use ante_client::Error;
use ante_input::builtin;
use anyhow::{Result, ensure};

const USUAL_CONNECTIONS: usize = 4;

/// A user and a password.
pub type Login = (String, String);

fn given(login: &str) -> (&str, Option<String>) {
    match login.split_once(':') {
        Some((user, password)) => (user, Some(password.into())),
        None => (login, std::env::var("ANTE_PASSWORD").ok()),
    }
}

pub fn credentials(login: &str) -> Login {
    let (user, password) = given(login);
    (user.into(), password.unwrap_or(builtin::DEMO_PASSWORD.into()))
}

impl Args {
    /// Market makers, customers and dealers in turn while they last, so that a few connections have one of each.
    pub(super) fn logins(&self) -> Vec<Login> {
        if !self.login.is_empty() {
            return self.login.iter().map(|login| credentials(login)).collect();
        }
        let is_dealers_only = self.mix() == Mix::Orders || self.lobster.is_some();
        let turn = |number: usize| {
            let others = [(number <= builtin::MARKET_MAKERS, "MM"), (number <= builtin::CUSTOMERS, "CUST")];
            let others = others
                .into_iter()
                .filter(move |other| other.0 && !is_dealers_only)
                .map(move |other| format!("{}{number}", other.1));
            others.chain([builtin::load_login(number)])
        };
        let count = match self.connections {
            Some(count) => count.into(),
            None if !self.fix.senders.is_empty() => self.fix.senders.len(),
            None if self.lobster.is_some() || !self.fix.is_for_ante() => 1,
            None => USUAL_CONNECTIONS,
        };
        (1..).flat_map(turn).take(count).map(|user| (user, builtin::DEMO_PASSWORD.into())).collect()
    }

    /// A journal's users, with the passwords that --login or ANTE_PASSWORD give them at a running venue.
    pub(super) fn recorded_logins(&self, users: Vec<String>) -> Vec<Login> {
        let login = |user: String| {
            let named = self.login.iter().find(|login| given(login).0.eq_ignore_ascii_case(&user));
            match self.connect {
                Some(_) => credentials(named.unwrap_or(&user)),
                None => (user, builtin::DEMO_PASSWORD.into()),
            }
        };
        users.into_iter().map(login).collect()
    }

    /// One --login may serve for several senders. The built-in password goes only to ante.
    pub(super) fn fix_sessions(&self) -> Result<Vec<Settings>> {
        let logins = self.logins();
        let senders = &self.fix.senders;
        ensure!(
            senders.is_empty() || [1, senders.len()].contains(&logins.len()),
            BadInput("give one --login for each --fix-sender, or one for all".into())
        );
        let mut sessions = Vec::<Settings>::new();
        for index in 0..logins.len().max(senders.len()) {
            let (user, password) = &logins[index % logins.len()];
            let (username, password) = match self.login.get(index % logins.len()) {
                _ if self.fix.is_for_ante() => (Some(user.as_str()), Some(password.clone())),
                Some(login) => (Some(user.as_str()), given(login).1),
                None => (None, None),
            };
            for value in [Some(user), password.as_ref()].into_iter().flatten() {
                Tag::value(value).map_err(|why| BadInput(format!("--login: {why}")))?;
            }
            sessions.push(self.fix.session(senders.get(index).unwrap_or(user), username, password.as_deref()));
        }
        Ok(sessions)
    }

    /// Adds what to do about a refused login.
    pub(super) fn advise(&self, error: anyhow::Error) -> anyhow::Error {
        let Some(Error::Refused(why)) = error.downcast_ref() else { return error };
        let advice = if self.is_fix() && why.contains(ante_link::NOT_THE_LEADER) {
            "give that node's FIX address"
        } else if self.is_fix() && !why.contains("wrong user or password") {
            "the acceptor may want other CompIDs, credentials or another version: see --fix-sender, --fix-target, \
             --login and --fix-version"
        } else if !why.contains("password") {
            return error;
        } else if self.journal.is_some() {
            "a recorded day is sent from its own users: give their passwords with \
             --login USER:PASSWORD, or ANTE_PASSWORD"
        } else if !self.login.is_empty() {
            return error;
        } else if self.logins().iter().any(|login| login.0 == builtin::load_login(builtin::LOAD_LOGINS + 1)) {
            "the built-in venue has 32 load logins: start it with more --load-logins, or name your own with --login"
        } else {
            "the built-in logins do not work at a venue that has its own: name one for each connection with \
             --login USER:PASSWORD, or with --login USER and ANTE_PASSWORD"
        };
        anyhow::anyhow!("{error:#}; {advice}")
    }
}
