//! Colocated clients that die, scribble, or fall behind. The venue is another process.

use crate::feed::{Crowd, catch_up, picture, snapshot};
use crate::support::*;
use ante_client::{Market, Subscriber};
use ante_core::wire::*;
use rand::{Rng, SeedableRng, rngs::SmallRng};
use rustix::net::{RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, recvmsg};
use std::fs::File;
use std::io::{IoSliceMut, Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;

/// Logs in by hand, and gives the socket and the files that were handed over.
fn hand_over(venue: &Served, user: &str) -> (UnixStream, Vec<File>) {
    let mut socket = UnixStream::connect(&venue.shm[4..]).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.write_all(format!("\0/L{user:<6}{:<10}{:30}", "demo", "").as_bytes()).unwrap();
    let mut space = [std::mem::MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))];
    let mut ancillary = RecvAncillaryBuffer::new(&mut space);
    recvmsg(&socket, &mut [IoSliceMut::new(&mut [0])], &mut ancillary, RecvFlags::CMSG_CLOEXEC).unwrap();
    let Some(RecvAncillaryMessage::ScmRights(files)) = ancillary.drain().next() else { panic!("no descriptors") };
    (socket, files.map(File::from).collect())
}

#[test]
fn a_client_that_scribbles_over_its_rings_harms_only_itself() {
    let venue = Served::start("", &[]);
    let (mut bystander, mut random) = (log_in(&venue.shm, "BD2"), SmallRng::seed_from_u64(1));
    assert_eq!(
        [hand_over(&venue, "CUST1").1.len(), hand_over(&venue, "MM1").1.len()],
        [2, 3],
        "only the crowd has the auction channel"
    );
    for round in 0..20 {
        let (mut socket, files) = hand_over(&venue, "BD1");
        assert!(files[0].set_len(0).is_err() && files[1].write_at(b"x", 0).is_err());
        let mut noise = vec![0; files[0].metadata().unwrap().len() as usize];
        random.fill_bytes(&mut noise);
        // Half the time its own cursor is believable, so the noise is read as frames.
        let spared = if round % 2 == 0 { 0 } else { 4_096 };
        files[0].write_all_at(&noise[spared..], spared as u64).unwrap();
        files[0].write_all_at(&(200_000 + u64::from(spared == 0) * u64::from(u32::MAX)).to_le_bytes(), 256).unwrap();
        assert_eq!(socket.read(&mut [0]).unwrap(), 0, "the venue hangs up");
        bystander.call(&order(round, Side::Buy, 1, 10_000)).unwrap();
    }
    eventually("it is logged", || venue.log().contains("false cursor").then_some(()));
}

#[test]
fn a_killed_client_loses_its_orders() {
    let venue = Served::start("", &[]);
    let mut same_login = log_in(&venue.tcp, "LD1");
    same_login.call(&CancelOnDisconnect { scope: OnDisconnect::All, ..Default::default() }).unwrap();
    let args =
        ["load", "--connect", &venue.shm, "--mix", "orders", "--connections", "1", "--rate", "500", "--seconds", "60"];
    let load = Process(command(&args).spawn().unwrap());
    next::<Accepted>(&mut same_login);
    drop(same_login);
    let resting = || {
        snapshot(&venue.tcp).all_series().iter().flat_map(|series| &series.depth).map(|side| side.len()).sum::<usize>()
    };
    eventually("it has orders", || (resting() > 5).then_some(()));
    drop(load);
    eventually("they are cancelled", || (resting() == 0).then_some(()));
}

#[test]
fn a_lapped_reader_knows_it_and_recovers() {
    let venue = Served::start("[feed]\nhistory-mib = 1\n[classes]\nauction = '1h'", &[]);
    let (mut feed, mut market, mut crowd) =
        (Subscriber::public(&venue.shm).unwrap(), Market::default(), Crowd::gather(&venue.shm));
    catch_up(&mut feed, &mut market, crowd.trade(10));
    let last = (0..20).map(|_| crowd.trade(1_000)).max().unwrap();
    catch_up(&mut feed, &mut market, last);
    assert_eq!((feed.health().laps, feed.health().gaps_lost), (1, 1));
    catch_up(&mut feed, &mut market, crowd.trade(100));
    assert_eq!(picture(&market), picture(&snapshot(&venue.shm)));
}
