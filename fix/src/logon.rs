//! From a new connection to its session: the Logon, the venue's login, and the user's store.

use crate::body::Body;
use crate::link::Link;
use crate::message::{Cause, Fault, Fields, Message};
use crate::session::{Session, check_times};
use crate::stall::outlast;
use crate::store::{Replicator, Store, log_path};
use crate::wire::{End, Wire, why};
use crate::{Acceptor, COMP_ID, Caller, Shared, tag, time};
use ante_client::Client;
use ante_link::Clock;
use std::io::{self, Write};
use std::net::TcpStream;
use std::sync::atomic::Ordering;
use std::time::Duration;

const TIME_TO_LOG_ON: Duration = Duration::from_secs(10);
/// How many times a Logon looks whether the user's last connection has ended, and how often.
const LOOKS: usize = 500;
const LOOK_PAUSE: Duration = Duration::from_millis(5);

/// A Logout for a client that has no session, so it takes no sequence number from one.
pub fn refuse(mut socket: &TcpStream, target: &[u8], text: &str) {
    let mut bytes = Vec::new();
    Body::new("5").with(tag::TEXT, text).encode(target, 1, time::now(), None, &mut bytes);
    let _ = socket.write_all(&bytes);
}

/// Serves a connection, which came after `empty_at`, to its end.
pub fn serve(caller: &Caller, shared: &Shared, empty_at: u64) -> Result<(), End> {
    let socket = &caller.socket;
    let mut wire = Wire::new(socket, empty_at)?;
    let mut message = Message::default();
    while !wire.next(&mut message)? {
        if wire.has_skipped {
            return Err("its first message is garbled".into());
        }
        if wire.silence >= TIME_TO_LOG_ON || shared.acceptor.stopping.load(Ordering::Relaxed) {
            return Err("no Logon came".into());
        }
        wire.wait(shared.acceptor.wait_before_stop(Duration::from_millis(100)), true)?;
    }
    if caller.has_spoken.swap(true, Ordering::Relaxed) {
        return Err("it gave way to a newer connection".into());
    }
    let checked = message.check(shared.acceptor.is_strict);
    let logon = message.fields();
    let target = logon.value(tag::SENDER_COMP_ID);
    let user = logon.text(tag::USERNAME).trim().to_ascii_uppercase();
    let waited_ns = Clock::system().now().saturating_sub(wire.empty_at);
    check_logon(logon, checked, waited_ns).inspect_err(|text| refuse(socket, target, text))?;
    let (link, mut store) = admit(logon, &user, shared).inspect_err(|text| {
        if !must_refuse_silently(logon, text, &shared.acceptor) {
            refuse(socket, target, text);
        }
    })?;
    let (ending, is_sound) = Session::new(shared, wire, link, &mut store, target, &user).serve(logon);
    // After a failed write the file is the truth, and is read again.
    let mut stores = shared.stores.lock().expect("no holder panics");
    if is_sound {
        stores.insert(user, Some(store));
    } else {
        stores.remove(&user);
    }
    if ending.is_empty() { Ok(()) } else { Err(ending) }
}

/// QuickFIX counts a refusal's Logout as the session's next message, and so never asks for the report that has that
/// number. An initiator that tries a cluster's nodes in turn is refused as a matter of course, and must lose nothing.
fn must_refuse_silently(logon: Fields, why: &str, acceptor: &Acceptor) -> bool {
    acceptor.replicate.is_some() && !logon.is_set(tag::RESET_SEQ_NUM_FLAG) && !why.contains("password")
}

/// What any Logon must have.
pub fn check_terms(logon: Fields) -> Result<(), Fault> {
    logon.number(tag::MSG_SEQ_NUM)?;
    if logon.number(tag::ENCRYPT_METHOD)? != 0 {
        return Err(Cause::OutOfRange.at(tag::ENCRYPT_METHOD));
    }
    u32::try_from(logon.number(tag::HEART_BT_INT)?).map(drop).map_err(|_| Cause::OutOfRange.at(tag::HEART_BT_INT))
}

fn check_logon(logon: Fields, checked: Result<(), Fault>, waited_ns: u64) -> Result<(), End> {
    if logon.text(tag::BEGIN_STRING) != "FIX.4.4" || logon.kind() != "A" || logon.text(tag::TARGET_COMP_ID) != COMP_ID {
        return Err("the first message must be a FIX.4.4 Logon to ANTE".into());
    }
    let checked = checked.and(check_times(logon, waited_ns)).and(check_terms(logon));
    let explain = |fault: Fault| format!("{}: {}", fault.cause.text(), fault.tag.unwrap_or(0));
    checked.and(logon.require(&[tag::USERNAME, tag::PASSWORD])).map_err(explain)
}

fn open_store(acceptor: &Acceptor, link: &Link, resets: bool) -> io::Result<Store> {
    let login = link.venue.login.into();
    let folder = acceptor.folder.as_deref();
    let Some(replicate) = acceptor.replicate.clone() else {
        return Store::open(folder.map(|folder| log_path(folder, login)), &link.session, acceptor.keeping);
    };
    let folder = folder.ok_or_else(|| io::Error::other("a cluster's node needs a data folder"))?;
    Store::open_replicated(folder, &link.session, acceptor.keeping, Replicator { replicate, login }, resets)
}

fn admit<'a>(logon: Fields, user: &str, shared: &'a Shared) -> Result<(Link<'a>, Store), End> {
    let acceptor = &shared.acceptor;
    let connect = || Client::connect(&acceptor.venue, user, logon.text(tag::PASSWORD));
    let client = outlast(&acceptor.stopping, connect).map_err(why)?;
    let link = Link::new(client, &shared.keeper, acceptor);
    if link.venue.login >= ante_core::wire::FIRST_GUEST {
        return Err("wrong user or password".into());
    }
    let stores = || shared.stores.lock().expect("no holder panics");
    // The last connection may still be noticing that it has gone.
    for _ in 0..LOOKS {
        let previous = stores().insert(user.into(), None);
        match previous {
            Some(Some(store)) => return Ok((link, store)),
            Some(None) if acceptor.stopping.load(Ordering::Relaxed) => return Err("the venue is stopping".into()),
            Some(None) => std::thread::sleep(LOOK_PAUSE),
            None => {
                let store = open_store(acceptor, &link, logon.is_set(tag::RESET_SEQ_NUM_FLAG));
                if store.is_err() {
                    stores().remove(user);
                }
                return Ok((link, store.map_err(why)?));
            }
        }
    }
    Err("this user has a FIX connection already".into())
}
