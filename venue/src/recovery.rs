//! The state that a venue starts from, and the journal's readers that run beside it.

use ante_core::wire::soup::Session;
use ante_core::{Engine, Output};
use ante_gateway::archive::{ReplayServer, Request};
use ante_journal::{Error, Folder, Replay, Start, snapshot};
use rand::RngExt;
use std::ops::ControlFlow;
use std::time::Duration;

/// At least this much of the end of each tape is kept from recovery, for clients that had not yet been sent it.
const RECENT_BYTES: usize = 8 << 20;

pub struct Recovered {
    /// `None` for a new venue.
    pub engine: Option<Engine>,
    pub session: Session,
    pub next_segment: u64,
    /// The ends of the private, public and auction tapes.
    pub recent: [Vec<u8>; 3],
}

impl Recovered {
    pub fn nothing() -> Self {
        let letters: String =
            (0..10).map(|_| char::from(b"23456789ABCDEFGHJKLMNPQRSTUVWXYZ"[rand::rng().random_range(0..32)])).collect();
        Self {
            engine: None,
            session: Session::new(&letters).unwrap_or_default(),
            next_segment: 1,
            recent: Default::default(),
        }
    }

    /// The newest snapshot, then the journal.
    pub fn from(folder: &Folder) -> Result<Self, Error> {
        let (mut older, mut newer, mut replayed) = (<[Vec<u8>; 3]>::default(), <[Vec<u8>; 3]>::default(), 0u64);
        let outcome = Replay::new(folder, Start::NewestSnapshot).run(|engine, _, _| {
            let output = engine.output();
            for (tape, bytes) in [&output.private, &output.public, &output.auction].into_iter().enumerate() {
                if newer[tape].len() > RECENT_BYTES {
                    older[tape] = std::mem::take(&mut newer[tape]);
                }
                newer[tape].extend_from_slice(bytes);
            }
            replayed += 1;
            ControlFlow::Continue(())
        });
        let outcome = match outcome {
            Err(Error::Empty(_)) => return Ok(Self::nothing()),
            other => other?,
        };
        let next_segment = outcome.repair(folder)?;
        outcome.torn.iter().for_each(|torn| tracing::warn!("{torn}: it has been cut"));
        tracing::info!(
            "recovered {} commands, {replayed} of them from the journal after {}",
            outcome.engine.commands(),
            outcome.snapshot.map_or("no snapshot".into(), |number| format!("snapshot {number}"))
        );
        let recent = [0, 1, 2].map(|tape| [&older[tape][..], &newer[tape]].concat());
        Ok(Self { engine: Some(outcome.engine), session: outcome.session, next_segment, recent })
    }
}

/// Makes one login's old messages again, by replaying the journal.
pub fn serve_request(folder: &Folder, replay_server: &mut ReplayServer, Request { login, from, until }: Request) {
    let (mut next, replay) =
        (from, Replay { live: true, ..Replay::new(folder, Start::Before { login, sequence: from }) });
    let outcome = replay.run(|engine, _, _| {
        let sent = engine.logins().nth(usize::from(login) - 1).map_or(0, |login| login.2);
        if sent >= next {
            let frames = || {
                Output::private_frames(&engine.output().private).filter(|(to, _)| *to == login).map(|(_, frame)| frame)
            };
            for (sequence, frame) in (sent + 1 - frames().count() as u64..until).zip(frames()) {
                if sequence == next {
                    replay_server.send(frame);
                    next += 1;
                }
            }
        }
        if sent + 1 >= until || sent >= next || !replay_server.is_wanted() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    if let Err(error) = outcome {
        tracing::warn!("cannot replay to a login: {error}");
    }
    replay_server.finish(next == until);
}

/// Takes a snapshot whenever `every` more segments are whole.
pub fn take_snapshots(folder: &Folder, every: u64, current_segment: impl Fn() -> u64, is_stopping: impl Fn() -> bool) {
    let mut last = folder.snapshots().ok().and_then(|numbers| numbers.last().copied()).unwrap_or(1);
    while !is_stopping() {
        let current = current_segment();
        if current >= last + every {
            if let Err(error) = snapshot::take(folder, current, &is_stopping) {
                tracing::warn!("no snapshot was taken, so recovery will be slower: {error}");
            }
            last = current;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
}
