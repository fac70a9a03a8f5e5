//! TCP through io_uring: no system call while nothing happens, and one for all of a cycle's sends.
//!
//! Each connection has at most one receive and one send in flight, into buffers of its own. A multishot receive
//! from a shared pool could not be paused for one client, so a flood would starve the others.
//!
//! The ring pays for itself over many connections. So a cycle's only send is made directly, and so are the reads of a
//! connection while it is the only one that talks.
#![allow(unsafe_code)]

use super::arrival::Peek;
use super::{ACCEPT_PAUSE_NS, Buffers, Entrance, Retries, TCP, Transport, accept, hang_up, read};
use crate::{ConnectionId, Sessions};
use io_uring::types::{Fd, SubmitArgs, Timespec};
use io_uring::{EnterFlags, IoUring, cqueue, opcode, squeue};
use socket2::SockRef;
use std::io::{self, ErrorKind};
use std::net::TcpStream;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::time::Duration;

const RECEIVE: u64 = 0;
const SEND: u64 = 1;
const WATCH: u64 = 2;
const PEEK: u64 = 3;
/// Skips a first attempt that would nearly always find nothing.
const POLL_FIRST: u16 = 1;

/// A connection is read directly once it has had this many reads in a row, each within this time of the last.
const READS_IN_A_ROW: u32 = 4;
const TALKING_NS: u64 = 200_000;

/// The connection that was last heard.
#[derive(Default)]
struct Talker {
    id: ConnectionId,
    heard_at: u64,
    reads_in_a_row: u32,
}

impl Talker {
    /// If so, it has no receive in flight.
    fn is_read_directly(&self) -> bool {
        self.reads_in_a_row >= READS_IN_A_ROW
    }
}

struct Slot {
    socket: Option<TcpStream>,
    /// The kernel owns the inbox while `receiving` and the outbox while `sending`, and nothing touches them then.
    buffers: Buffers,
    /// The kernel owns this too while `receiving`.
    peek: Box<Peek>,
    receiving: bool,
    sending: bool,
    closing: bool,
}

pub struct Uring {
    ring: IoUring,
    entrance: Entrance,
    accept_at: Option<u64>,
    slots: Vec<Slot>,
    /// Those with no receive in flight.
    unarmed: Retries,
    /// Those with frames that the sessions could not yet take.
    blocked: Retries,
    talker: Talker,
}

impl Uring {
    /// It must be made on the thread that will use it.
    pub fn new(entrance: Entrance, connections: usize) -> io::Result<Self> {
        let completions = (connections as u32 * 3 + 64).clamp(512, 65_536);
        let ring = IoUring::builder()
            .setup_single_issuer()
            .setup_defer_taskrun()
            .setup_taskrun_flag()
            .setup_cqsize(completions)
            .build(256)?;
        let slot = |_| Slot {
            socket: None,
            buffers: Buffers::new(),
            peek: Box::new(Peek::new()),
            receiving: false,
            sending: false,
            closing: false,
        };
        let (slots, unarmed, blocked) =
            ((0..connections).map(slot).collect(), Retries::new(connections), Retries::new(connections));
        let mut uring = Self { ring, entrance, accept_at: None, slots, unarmed, blocked, talker: Talker::default() };
        uring.arm_watch(uring.entrance.as_raw_fd());
        uring.ring.submit()?;
        Ok(uring)
    }

    /// The entries are submitted together.
    ///
    /// # Safety
    /// Any memory that they name must stay valid and untouched until the last one's completion is reaped.
    unsafe fn queue(&mut self, entries: &[squeue::Entry]) {
        // SAFETY: the caller's promise.
        while unsafe { self.ring.submission().push_multiple(entries) }.is_err() {
            self.enter();
        }
    }

    /// Submits what is queued. Completions are deferred until we ask for them, so it always asks.
    fn enter(&mut self) {
        let queued = self.ring.submission().len() as u32;
        // SAFETY: there is no argument, and the queued entries were vouched for in `queue`.
        let _ = unsafe { self.ring.submitter().enter::<libc::sigset_t>(queued, 0, EnterFlags::GETEVENTS.bits(), None) };
    }

    fn arm_watch(&mut self, fd: RawFd) {
        let entry =
            opcode::PollAdd::new(Fd(fd), libc::POLLIN as u32).multi(true).build().user_data((fd as u64) << 2 | WATCH);
        // SAFETY: a poll names no memory.
        unsafe { self.queue(&[entry]) };
    }

    fn arm_receive(&mut self, id: ConnectionId, must_peek: bool) {
        let Slot { socket: Some(socket), buffers, peek, receiving: receiving @ false, closing: false, .. } =
            &mut self.slots[id]
        else {
            return;
        };
        let fd = Fd(socket.as_raw_fd());
        let tag = (id as u64) << 2;
        let spare = buffers.inbox.spare();
        let receive = opcode::Recv::new(fd, spare.as_mut_ptr(), spare.len() as u32);
        let entries: &[squeue::Entry] = if must_peek {
            let peek = opcode::RecvMsg::new(fd, peek.message()).flags(libc::MSG_PEEK as u32).ioprio(POLL_FIRST);
            // The receive follows the peek, however that ends.
            &[
                peek.build().flags(squeue::Flags::IO_HARDLINK).user_data(tag | PEEK),
                receive.build().user_data(tag | RECEIVE),
            ]
        } else {
            &[receive.ioprio(POLL_FIRST).build().user_data(tag | RECEIVE)]
        };
        *receiving = true;
        // SAFETY: the inbox and the peek are on the heap, and are left alone, even by `drop`, until `receiving` is cleared.
        unsafe { self.queue(entries) };
    }

    fn deliver(&mut self, sessions: &mut Sessions, id: ConnectionId) -> usize {
        let Slot { socket: Some(_), buffers, receiving: false, closing: false, .. } = &mut self.slots[id] else {
            return 0;
        };
        let before = buffers.inbox.bytes().len();
        let is_done = sessions.receive(id, &mut buffers.inbox);
        let taken = before - buffers.inbox.bytes().len();
        if !is_done {
            self.forget_talker(id);
            self.blocked.push(id);
        } else if !(self.talker.id == id && self.talker.is_read_directly()) {
            self.unarmed.push(id);
        }
        taken
    }

    fn note_talker(&mut self, id: ConnectionId, now: u64) {
        if self.talker.id != id || now.saturating_sub(self.talker.heard_at) > TALKING_NS {
            self.leave_talker_to_ring();
        }
        self.talker = Talker { id, heard_at: now, reads_in_a_row: self.talker.reads_in_a_row.saturating_add(1) };
    }

    fn leave_talker_to_ring(&mut self) {
        if self.talker.is_read_directly() {
            self.unarmed.push(self.talker.id);
        }
        self.talker.reads_in_a_row = 0;
    }

    /// The connection is not to be read for now.
    fn forget_talker(&mut self, id: ConnectionId) {
        if self.talker.id == id {
            self.talker.reads_in_a_row = 0;
        }
    }

    fn read_talker(&mut self, sessions: &mut Sessions) -> usize {
        let id = self.talker.id;
        let Slot { socket: Some(socket), buffers: Buffers { inbox, .. }, receiving: false, .. } = &mut self.slots[id]
        else {
            unreachable!("a talker is forgotten before it is closed or left to the ring");
        };
        match read(socket, inbox, sessions, id) {
            Ok(1..) => {
                self.talker.heard_at = sessions.now();
                self.deliver(sessions, id);
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                if sessions.now().saturating_sub(self.talker.heard_at) > TALKING_NS {
                    self.leave_talker_to_ring();
                }
                return 0;
            }
            _ => self.close(sessions, id),
        }
        1
    }

    fn arm_receives(&mut self, sessions: &Sessions) {
        while let Some(id) = self.unarmed.pop() {
            self.arm_receive(id, sessions.is_tracing());
        }
    }

    fn reap(&mut self, sessions: &mut Sessions) -> usize {
        let mut work = 0;
        loop {
            let Some(completion) = self.ring.completion().next() else { return work };
            let (id, result) = ((completion.user_data() >> 2) as usize, completion.result());
            let is_retry = [libc::EAGAIN, libc::EINTR].contains(&-result);
            work += 1;
            match completion.user_data() & 3 {
                WATCH => {
                    if id as RawFd == self.entrance.as_raw_fd() {
                        self.accept_at = self.accept_at.or(Some(0));
                    }
                    if !cqueue::more(completion.flags()) && result >= 0 {
                        self.arm_watch(id as RawFd);
                    }
                    continue;
                }
                PEEK => continue,
                RECEIVE => {
                    self.slots[id].receiving = false;
                    sessions.note_arrival(id, self.slots[id].peek.arrival());
                    self.slots[id].buffers.inbox.filled(result.max(0) as usize);
                    self.note_talker(id, sessions.now());
                    self.deliver(sessions, id);
                }
                _ => {
                    let slot = &mut self.slots[id];
                    slot.sending = false;
                    slot.buffers.outbox.take(result.max(0) as usize);
                    if !slot.buffers.outbox.is_empty() || sessions.has_output(id) || sessions.is_finished(id, true) {
                        sessions.wake(id);
                    }
                }
            }
            if self.slots[id].closing || (result <= 0 && !is_retry) {
                self.close(sessions, id);
            }
        }
    }

    /// The shutdown ends whatever is in flight. The slot is free once that has been reaped.
    fn close(&mut self, sessions: &mut Sessions, id: ConnectionId) {
        self.forget_talker(id);
        let slot = &mut self.slots[id];
        if let (Some(socket), false) = (&slot.socket, std::mem::replace(&mut slot.closing, true)) {
            hang_up(socket);
        }
        if !slot.receiving && !slot.sending && slot.socket.take().is_some() {
            slot.buffers.clear();
            sessions.close(id);
        }
    }
}

impl Transport for Uring {
    fn receive(&mut self, sessions: &mut Sessions) -> usize {
        let submission = self.ring.submission();
        let must_enter = submission.taskrun() || submission.cq_overflow() || !submission.is_empty();
        drop(submission);
        if must_enter {
            self.enter();
        }
        let mut work = 0;
        for _ in 0..self.blocked.round() {
            work += self.blocked.pop().map_or(0, |id| self.deliver(sessions, id));
        }
        work += self.reap(sessions);
        if self.talker.is_read_directly() {
            work += self.read_talker(sessions);
        }
        if self.accept_at.is_some_and(|at| at <= sessions.now()) {
            work += 1;
            match accept(&self.entrance, sessions) {
                Ok(Some((id, socket))) => {
                    (self.slots[id].socket, self.slots[id].closing) = (Some(socket), false);
                    self.unarmed.push(id);
                }
                Ok(None) => {}
                Err(error) => {
                    self.accept_at = (error.kind() != ErrorKind::WouldBlock).then(|| sessions.now() + ACCEPT_PAUSE_NS)
                }
            }
        }
        work
    }

    fn send(&mut self, sessions: &mut Sessions) -> usize {
        let mut work = 0;
        let ready = sessions.ready_count(TCP);
        for _ in 0..ready {
            let Some(id) = sessions.next_ready(TCP) else { break };
            let slot = &mut self.slots[id];
            if let (Some(socket), false, false) = (&slot.socket, slot.sending, slot.closing) {
                let outbox = &mut slot.buffers.outbox;
                outbox.fill(|spare| sessions.pull(id, spare));
                if ready == 1 && !outbox.is_empty() && !sessions.is_finished(id, false) {
                    // What it does not take, or an error, is left to the ring.
                    let sent = SockRef::from(socket).send_with_flags(outbox.bytes(), libc::MSG_NOSIGNAL);
                    work += outbox.take(sent.unwrap_or(0)).len();
                    if outbox.is_empty() && sessions.has_output(id) {
                        sessions.wake(id);
                    }
                }
                if !outbox.is_empty() && !sessions.is_finished(id, false) {
                    let send =
                        opcode::Send::new(Fd(socket.as_raw_fd()), outbox.bytes().as_ptr(), outbox.bytes().len() as u32);
                    slot.sending = true;
                    work += 1;
                    // SAFETY: the outbox is on the heap, and is left alone, even by `drop`, until `sending` is cleared.
                    unsafe { self.queue(&[send.flags(libc::MSG_NOSIGNAL).build().user_data((id as u64) << 2 | SEND)]) };
                }
            }
            if sessions.is_finished(id, !self.slots[id].sending) {
                self.close(sessions, id);
            }
        }
        // Receives are armed behind the sends, so that no ack waits for one.
        self.arm_receives(sessions);
        if !self.ring.submission().is_empty() {
            self.enter();
        }
        work
    }

    fn may_have_input(&mut self) -> bool {
        self.talker.is_read_directly() || self.ring.submission().taskrun() || !self.ring.completion().is_empty()
    }

    fn watch(&mut self, fd: BorrowedFd) -> io::Result<()> {
        self.arm_watch(fd.as_raw_fd());
        self.ring.submit().map(drop)
    }

    fn sleep(&mut self, sessions: &mut Sessions, timeout: Duration) {
        self.leave_talker_to_ring();
        self.arm_receives(sessions);
        let patience = if self.blocked.queue.is_empty() { timeout } else { timeout.min(Duration::from_millis(1)) };
        let timespec = Timespec::from(patience);
        // Otherwise the kernel counts an idle venue as waiting for I/O. One older than 6.15 refuses the flag.
        let flags = if self.ring.params().is_feature_no_iowait() { EnterFlags::NO_IOWAIT } else { EnterFlags::empty() };
        let _ = self.ring.submitter().submit_with_args_and_flags(1, &SubmitArgs::new().timespec(&timespec), flags);
    }
}

impl Drop for Uring {
    fn drop(&mut self) {
        // The ring lets go of its files some time after it is closed, and the port must be free at once.
        self.entrance.shut();
        for slot in self.slots.drain(..) {
            slot.socket.iter().for_each(hang_up);
            if slot.receiving || slot.sending {
                std::mem::forget((slot.buffers, slot.peek));
            }
        }
    }
}
