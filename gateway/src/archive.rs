//! Messages too old for memory are made again from the journal, on another thread, for one connection at a time.

use ante_link::{Doorbell, pipe};
use crossbeam_channel::{Receiver, Sender, bounded};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A login's messages from `from` up to, but not including, `until`.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub login: u16,
    pub from: u64,
    pub until: u64,
}

/// The gateway's end.
pub struct Archive {
    pub(crate) requests: Sender<Request>,
    pub(crate) frames: pipe::Reader,
    /// Whether the request was served whole. It is sent after the last frame.
    pub(crate) outcomes: Receiver<bool>,
    pub(crate) cancelled: Arc<AtomicBool>,
}

/// The other thread's end.
pub struct ReplayServer {
    pub requests: Receiver<Request>,
    frames: pipe::Writer,
    outcomes: Sender<bool>,
    cancelled: Arc<AtomicBool>,
}

pub fn archive(capacity: usize, gateway: &Doorbell) -> (Archive, ReplayServer) {
    let ((ask, requests), (tell, outcomes)) = (bounded(1), bounded(1));
    let ((writer, frames), cancelled) =
        (pipe::pipe(capacity, &Doorbell::default(), gateway), Arc::<AtomicBool>::default());
    (
        Archive { requests: ask, frames, outcomes, cancelled: cancelled.clone() },
        ReplayServer { requests, frames: writer, outcomes: tell, cancelled },
    )
}

impl ReplayServer {
    pub fn is_wanted(&self) -> bool {
        !self.cancelled.load(Ordering::Relaxed) && !self.frames.is_abandoned()
    }

    /// Waits for room, and writes the frame whole, so that an empty pipe is always between frames.
    pub fn send(&mut self, frame: &[u8]) {
        while self.is_wanted() {
            if self.frames.room() >= frame.len() {
                self.frames.write(frame);
                return;
            }
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
    }

    pub fn finish(&self, is_whole: bool) {
        let _ = self.outcomes.send(is_whole);
    }
}
