//! The state that a venue starts from, and the journal's readers that run beside it.

use ante_core::wire::soup::Session;
use ante_core::{Engine, Output};
use ante_gateway::archive::{ReplayServer, Request};
use ante_journal::{Error, Folder, Progress, Replay, Resumption, Start};
use std::ops::ControlFlow;

/// At least this much of the end of each tape is kept from recovery, for clients that had not yet been sent it.
const RECENT_BYTES: usize = 8 << 20;

pub struct Recovered {
    /// `None` for a new venue.
    pub engine: Option<Engine>,
    pub session: Session,
    pub resumption: Resumption,
    /// In a node's folder, the last entry that it reflects.
    pub entry: Option<u64>,
    /// The ends of the private, public and auction tapes.
    pub recent: [Vec<u8>; 3],
}

/// The end of one tape, kept in two halves so that dropping the older costs no copy.
#[derive(Default)]
struct TapeEnd {
    older: Vec<u8>,
    newer: Vec<u8>,
}

impl TapeEnd {
    fn extend(&mut self, bytes: &[u8]) {
        if self.newer.len() > RECENT_BYTES {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.extend_from_slice(bytes);
    }
}

fn new_session() -> Session {
    // No letter that could be taken for a digit.
    const LETTERS: &[u8] = b"23456789ABCDEFGHJKLMNPQRSTUVWXYZ";
    let name: String = (0..10).map(|_| char::from(LETTERS[rand::random_range(0..LETTERS.len())])).collect();
    Session::new(&name).unwrap_or_default()
}

impl Recovered {
    pub fn nothing() -> Self {
        Self {
            engine: None,
            session: new_session(),
            resumption: Resumption::NEW_JOURNAL,
            entry: None,
            recent: Default::default(),
        }
    }

    /// The newest snapshot, then the journal. It only reads.
    pub fn from(folder: &Folder) -> Result<Self, Error> {
        Self::replay(Replay::new(folder, Start::NewestSnapshot), || false)
    }

    /// A node's state after an entry of the cluster's log. It is of no use if it was `cancelled`.
    pub fn after_entry(folder: &Folder, index: u64, cancelled: impl Fn() -> bool) -> Result<Self, Error> {
        Self::replay(Replay { until_entry: Some(index), ..Replay::new(folder, Start::NewestSnapshot) }, cancelled)
    }

    fn replay(replay: Replay, cancelled: impl Fn() -> bool) -> Result<Self, Error> {
        let folder = replay.folder;
        let mut ends = <[TapeEnd; 3]>::default();
        let mut replayed = 0u64;
        let outcome = replay.run(|engine, _, _| {
            let output = engine.output();
            for (end, bytes) in ends.iter_mut().zip([&output.private, &output.public, &output.auction]) {
                end.extend(bytes);
            }
            replayed += 1;
            if cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let outcome = match outcome {
            Err(Error::Empty(_)) => return Ok(Self::nothing()),
            other => other?,
        };
        for doubt in &outcome.doubts {
            tracing::warn!("{doubt}; the venue carries on from there");
        }
        if let Some(missing) = folder.first_missing_segment()? {
            tracing::warn!("{}, so reports will stop there", Error::Missing(folder.segment(missing)));
        }
        let resumption = outcome.resumption();
        tracing::info!(
            "recovered {} commands, {replayed} of them from the journal after {}",
            outcome.engine.commands(),
            outcome.snapshot.map_or("no snapshot".into(), |number| format!("snapshot {number}"))
        );
        let recent = ends.map(|end| [end.older, end.newer].concat());
        let entry = outcome.position.map(|position| position.index);
        Ok(Self { engine: Some(outcome.engine), session: outcome.session, resumption, entry, recent })
    }
}

/// Serves the gateway's requests until it has gone.
pub fn run_archive(folder: &Folder, mut server: ReplayServer) {
    while let Ok(request) = server.requests.recv() {
        serve_request(folder, &mut server, request);
    }
}

/// Makes one login's old messages again, by replaying the journal.
pub fn serve_request(folder: &Folder, server: &mut ReplayServer, Request { login, from, until }: Request) {
    let replay = Replay::new(folder, Start::Before { login, sequence: from });
    let mut next = from;
    let mut is_too_old = false;
    // Nothing is sent until the journal's check has vouched for it.
    let mut unchecked: Vec<Vec<u8>> = Vec::new();
    let outcome = replay.follow(|progress| {
        match progress {
            Progress::Handled { engine, .. } => {
                let sent = engine.logins().nth(usize::from(login) - 1).map_or(0, |(_, _, sent)| sent);
                if sent >= next && next < until {
                    let frames = Output::private_frames(&engine.output().private);
                    let own: Vec<&[u8]> = frames.filter(|(to, _)| *to == login).map(|(_, frame)| frame).collect();
                    let first = sent + 1 - own.len() as u64;
                    is_too_old |= first > next;
                    for (sequence, frame) in (first..until).zip(own) {
                        if sequence == next {
                            unchecked.push(frame.to_vec());
                            next += 1;
                        }
                    }
                }
            }
            Progress::Checked => {
                for frame in unchecked.drain(..) {
                    server.send(&frame);
                }
                if next == until || is_too_old || !server.is_wanted() {
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    });
    if let Err(error) = &outcome {
        tracing::warn!("cannot replay to a login: {error}");
    }
    server.finish(outcome.is_ok() && next == until);
}
