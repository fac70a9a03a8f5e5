//! From a new connection to its session: the Logon, the venue's login, and the user's store.

use crate::message::{Body, Fault, Fields};
use crate::session::{Session, check_header};
use crate::stall::outlast;
use crate::store::Store;
use crate::wire::{End, Wire, why};
use crate::{COMP_ID, Caller, Shared, tag};
use ante_client::Client;
use ante_link::Clock;
use std::io::Write;
use std::net::TcpStream;
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;
use std::time::Duration;

const TIME_TO_LOG_ON: Duration = Duration::from_secs(10);

/// A Logout for a client that has no session, so it takes no sequence number from one.
pub fn refuse(mut socket: &TcpStream, target: &str, text: &str) {
    let _ = socket.write_all(&Body::new("5").with(tag::TEXT, text).encode(
        [COMP_ID, target],
        1,
        Clock::system().host_now(),
        None,
    ));
}

/// Serves a connection, which came after `empty_at`, to its end.
pub fn serve(caller: &Caller, shared: &Shared, empty_at: u64) -> Result<(), End> {
    let socket = &caller.socket;
    let stopping = &shared.acceptor.stopping;
    let mut wire = Wire::new(socket, empty_at)?;
    let logon = loop {
        wire.wait(Duration::from_millis(100), true)?;
        match wire.next()? {
            Some(logon) => break Fields::parse(&logon),
            None if wire.silence >= TIME_TO_LOG_ON || stopping.load(Ordering::Relaxed) => {
                return Err("no Logon came".into());
            }
            None => {}
        }
    };
    if caller.has_spoken.swap(true, Ordering::Relaxed) {
        return Err("it gave way to a newer connection".into());
    }
    let (target, user) = (
        logon.peek(tag::SENDER_COMP_ID).unwrap_or(""),
        logon.peek(tag::USERNAME).unwrap_or("").trim().to_ascii_uppercase(),
    );
    let arrival = wire.empty_at..=Clock::system().now();
    let (client, mut store) = admit(&logon, &user, shared, arrival).inspect_err(|text| refuse(socket, target, text))?;
    let (ending, is_sound) = Session::new(wire, client, &mut store, target, &logon, &shared.acceptor).serve(&logon);
    // After a failed write the file is the truth, and is read again.
    let mut stores = shared.stores.lock().expect("no holder panics");
    if is_sound {
        stores.insert(user, Some(store))
    } else {
        stores.remove(&user)
    };
    if ending.is_empty() { Ok(()) } else { Err(ending) }
}

fn admit(logon: &Fields, user: &str, shared: &Shared, arrival: RangeInclusive<u64>) -> Result<(Client, Store), End> {
    let explain = |fault: Fault| format!("{}: {}", fault.text, fault.tag);
    if logon.peek(8) != Some("FIX.4.4")
        || logon.peek(tag::MSG_TYPE) != Some("A")
        || logon.peek(tag::TARGET_COMP_ID) != Some(COMP_ID)
    {
        return Err("the first message must be a FIX.4.4 Logon to ANTE".into());
    }
    check_header(logon, arrival).and(logon.choice(tag::ENCRYPT_METHOD, &[("0", ())])).map_err(explain)?;
    logon
        .number(tag::HEART_BT_INT)
        .and(logon.number(tag::MSG_SEQ_NUM))
        .and(logon.required(tag::USERNAME))
        .map_err(explain)?;
    let password = logon.required(tag::PASSWORD).map_err(explain)?;
    let connect = |_| Client::connect(&shared.acceptor.venue, user, password);
    let mut client = outlast(&shared.acceptor.stopping, connect).map_err(why)?;
    client.set_patience(Duration::from_secs(2));
    if client.venue().login >= ante_core::wire::FIRST_GUEST {
        return Err("wrong user or password".into());
    }
    // The last connection may still be noticing that it has gone.
    for _ in 0..50 {
        let previous = shared.stores.lock().expect("no holder panics").insert(user.into(), None);
        match previous {
            Some(Some(store)) => return Ok((client, store)),
            Some(None) => std::thread::sleep(Duration::from_millis(10)),
            None => {
                // By the login's id, since a user's name may not be a file's.
                let path = shared
                    .acceptor
                    .folder
                    .as_ref()
                    .map(|folder| folder.join(format!("{:05}.fix", { client.venue().login })));
                let opened = Store::open(path.as_deref(), client.session(), shared.acceptor.syncs);
                return Ok((
                    client,
                    opened
                        .inspect_err(|_| _ = shared.stores.lock().expect("no holder panics").remove(user))
                        .map_err(why)?,
                ));
            }
        }
    }
    Err("this user has a FIX connection already".into())
}
