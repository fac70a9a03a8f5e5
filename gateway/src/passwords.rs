//! Password hashes, and the slow work of checking them, off the gateway's thread.

use ante_core::wire::Text;
use ante_link::Doorbell;
use argon2::{Algorithm, Argon2, Params, PasswordHash, PasswordHasher, PasswordVerifier, Version};
use crossbeam_channel::{Receiver, Sender, bounded};
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

const MILLISECOND: u64 = 1_000_000;
const FIRST_DELAY_NS: u64 = 100 * MILLISECOND;
const LONGEST_DELAY_NS: u64 = 2_000 * MILLISECOND;
/// With this much delay already owed, an attempt is refused unchecked.
const LONGEST_QUEUE_NS: u64 = 10_000 * MILLISECOND;
const FORGIVEN_NS: u64 = 60_000 * MILLISECOND;
const MOST_SUSPECTS: usize = 65_536;

#[derive(Clone, Copy)]
pub enum Cost {
    /// Argon2id's recommended parameters.
    Full,
    /// For a password that is public, or that lasts for one run.
    Token,
}

/// Soup passwords are case-blind, so the hash is of the capitals.
pub fn hash(password: &str, cost: Cost) -> Result<String, String> {
    if !(1..=10).contains(&password.len()) || !password.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("a password must be 1 to 10 printable ASCII characters, with no space".into());
    }
    let params = match cost {
        Cost::Full => Params::default(),
        Cost::Token => Params::new(8, 1, 1, None).map_err(|error| error.to_string())?,
    };
    let (argon, salt) = (Argon2::new(Algorithm::Argon2id, Version::V0x13, params), rand::random::<[u8; 16]>());
    let hashed = argon.hash_password_with_salt(password.to_ascii_uppercase().as_bytes(), &salt);
    hashed.map(|hash| hash.to_string()).map_err(|error| error.to_string())
}

pub fn is_hash(text: &str) -> bool {
    PasswordHash::new(text).is_ok_and(|hash| hash.hash.is_some() && hash.algorithm.as_str().starts_with("argon2"))
}

/// It is slow on purpose, and compares in constant time.
pub fn matches(hash: &str, password: &str) -> bool {
    let password = password.to_ascii_uppercase();
    PasswordHash::new(hash).is_ok_and(|hash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok())
}

/// The passwords that have proved right, as quick hashes by their slow ones. They are only ever in memory.
///
/// After a failover every client logs in at once, and would otherwise wait for all the checks before its own.
#[derive(Clone, Default)]
pub struct Proven(Arc<Mutex<HashMap<String, String>>>);

impl Proven {
    /// As [`matches()`]. A wrong password is as slow as ever.
    pub fn matches(&self, slow_hash: &str, password: &str) -> bool {
        let proven = || self.0.lock().expect("no holder panics");
        let quick_hash = proven().get(slow_hash).cloned();
        if quick_hash.is_some_and(|quick_hash| matches(&quick_hash, password)) {
            return true;
        }
        let is_right = matches(slow_hash, password);
        if is_right && let Ok(quick_hash) = hash(password, Cost::Token) {
            proven().insert(slow_hash.into(), quick_hash);
        }
        is_right
    }
}

pub struct Attempt {
    /// Names the connection, and which use of its slot this is.
    pub(crate) ticket: (u32, u32),
    pub(crate) login: Option<u16>,
    pub(crate) password: Text<10>,
    pub(crate) host: Option<IpAddr>,
    pub(crate) now: u64,
}

pub struct Verdict {
    pub(crate) ticket: (u32, u32),
    pub(crate) is_right: bool,
    /// The answer waits until then.
    pub(crate) due: u64,
    /// The first of the login's messages that the journal can make again, if there is a journal.
    pub(crate) oldest_in_journal: Option<u64>,
}

/// The gateway's end.
pub struct Passwords {
    pub(crate) attempts: Sender<Attempt>,
    pub(crate) verdicts: Receiver<Verdict>,
}

pub struct Checker {
    /// By login, from 1. A login with none cannot be used.
    hashes: Vec<Option<String>>,
    attempts: Receiver<Attempt>,
    verdicts: Sender<Verdict>,
    /// By host and login: its failures, and when its next attempt may be answered.
    suspects: HashMap<(Option<IpAddr>, Option<u16>), (u32, u64)>,
    gateway: Doorbell,
    /// By login. It reads the data folder, which the gateway's thread must not, and which may have been pruned just now.
    pub oldest_in_journal: Option<Box<dyn Fn(u16) -> u64 + Send>>,
    /// A cluster's node has them.
    pub proven: Option<Proven>,
}

pub fn checker(hashes: Vec<Option<String>>, pending: usize, gateway: &Doorbell) -> (Passwords, Checker) {
    let ((ask, attempts), (tell, verdicts)) = (bounded(pending), bounded(pending));
    let checker = Checker {
        hashes,
        attempts,
        verdicts: tell,
        suspects: HashMap::new(),
        gateway: gateway.clone(),
        oldest_in_journal: None,
        proven: None,
    };
    (Passwords { attempts: ask, verdicts }, checker)
}

impl Checker {
    /// Runs until the gateway is gone.
    pub fn run(mut self) {
        while let Ok(attempt) = self.attempts.recv() {
            self.check(attempt);
        }
    }

    /// Checks one attempt, if one is waiting.
    pub fn step(&mut self) {
        if let Ok(attempt) = self.attempts.try_recv() {
            self.check(attempt);
        }
    }

    /// A host's attempts on a login are answered one after another, and each failure makes the next slower.
    fn check(&mut self, Attempt { ticket, login, password, host, now }: Attempt) {
        if self.suspects.len() >= MOST_SUSPECTS {
            self.suspects.retain(|_, (_, free_at)| *free_at > now);
        }
        let key = (host, login);
        let record = self.suspects.get(&key).copied().filter(|(_, free_at)| now < free_at + FORGIVEN_NS);
        let (failures, free_at) = record.unwrap_or_default();
        let mut verdict = Verdict { ticket, is_right: false, due: now, oldest_in_journal: None };
        if free_at < now + LONGEST_QUEUE_NS {
            verdict.is_right = self.is_right(login, password.as_str());
            verdict.due = free_at.max(now);
            if verdict.is_right {
                self.suspects.remove(&key);
                verdict.oldest_in_journal =
                    self.oldest_in_journal.as_ref().zip(login).map(|(oldest, login)| oldest(login));
            } else {
                verdict.due += (FIRST_DELAY_NS << failures.min(8)).min(LONGEST_DELAY_NS);
                self.suspects.insert(key, (failures + 1, verdict.due));
            }
        }
        let _ = self.verdicts.send(verdict);
        self.gateway.ring();
    }

    /// An unknown user costs as much time as a known one.
    fn is_right(&self, login: Option<u16>, password: &str) -> bool {
        let own = login.and_then(|login| self.hashes[usize::from(login) - 1].as_ref());
        if let Some((own, proven)) = own.zip(self.proven.as_ref()) {
            return proven.matches(own, password);
        }
        let hash = own.or(self.hashes.iter().flatten().next());
        hash.is_some_and(|hash| matches(hash, password)) && own.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proven_password_opens_only_its_own_hash_and_no_other_opens_that() {
        let [first, second] = ["Secret", "Other"].map(|password| hash(password, Cost::Token).unwrap());
        let proven = Proven::default();
        for _ in 0..2 {
            assert!(!proven.matches(&first, "GUESS"));
            assert!(proven.matches(&first, "SECRET"));
            assert!(!proven.matches(&second, "SECRET"));
        }
        assert_eq!(proven.0.lock().unwrap().keys().collect::<Vec<_>>(), [&first]);
    }

    #[test]
    fn each_wrong_guess_delays_the_next_attempt_from_that_host() {
        let (passwords, mut checker) =
            checker(vec![Some(hash("Secret", Cost::Token).unwrap())], 4, &Doorbell::default());
        let mut attempt = |host: u8, login, password| {
            let (password, host) = (Text::new(password).unwrap(), Some([127, 0, 0, host].into()));
            assert!(passwords.attempts.send(Attempt { ticket: (0, 0), login, password, host, now: 0 }).is_ok());
            checker.step();
            passwords.verdicts.recv().map(|verdict| (verdict.is_right, verdict.due / MILLISECOND)).unwrap()
        };
        assert_eq!([(); 3].map(|()| attempt(1, Some(1), "GUESS")), [(false, 100), (false, 300), (false, 700)]);
        assert_eq!([attempt(2, Some(1), "SECRET"), attempt(1, Some(1), "SECRET")], [(true, 0), (true, 700)]);
        assert_eq!(attempt(1, None, "SECRET"), (false, 100));
    }
}
