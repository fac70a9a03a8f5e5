//! A lock-free, bounded stream of bytes from one thread to another, with traces riding beside it.

use crate::trace::Trace;
use crate::{Buffer, Doorbell};
use rtrb::{Consumer, Producer, RingBuffer};

/// The most that a reader takes in at once.
pub const BATCH_BYTES: usize = 64 * 1024;
const TRACES: usize = 1_024;

pub struct Writer {
    bytes: Producer<u8>,
    traces: Producer<(u64, Trace)>,
    written: u64,
    reader: Doorbell,
}

pub struct Reader {
    bytes: Consumer<u8>,
    traces: Consumer<(u64, Trace)>,
    /// The ring wraps anywhere, so messages are read from this straight copy.
    buffer: Buffer,
    consumed: u64,
    writer: Doorbell,
}

/// Each end rings the other's doorbell: when there is something to read, and when a full pipe has room again.
pub fn pipe(capacity: usize, writer: &Doorbell, reader: &Doorbell) -> (Writer, Reader) {
    let ((mut bytes_in, mut bytes), (traces_in, traces)) = (RingBuffer::new(capacity), RingBuffer::new(TRACES));
    // One lap now, so that no message meets a page fault.
    bytes_in.write_chunk(capacity).expect("it is empty").commit_all();
    bytes.read_chunk(capacity).expect("it is full").commit_all();
    (
        Writer { bytes: bytes_in, traces: traces_in, written: 0, reader: reader.clone() },
        Reader { bytes, traces, buffer: Buffer::new(BATCH_BYTES), consumed: 0, writer: writer.clone() },
    )
}

impl Writer {
    /// Writes as much as there is room for.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> usize {
        if bytes.is_empty() {
            return 0;
        }
        let count = self.bytes.push_partial_slice(bytes).0.len();
        self.written += count as u64;
        self.reader.ring();
        count
    }

    pub fn room(&self) -> usize {
        self.bytes.slots()
    }

    pub fn depth(&self) -> usize {
        self.bytes.buffer().capacity() - self.room()
    }

    pub fn is_abandoned(&self) -> bool {
        self.bytes.is_abandoned()
    }

    /// Attaches a trace to the message that will end `ahead` bytes on. It is dropped if too many are under way.
    #[inline]
    pub fn attach(&mut self, ahead: usize, trace: Trace) {
        let _ = self.traces.push((self.written + ahead as u64, trace));
    }
}

impl Reader {
    /// What has arrived and is not yet consumed. It may end inside a message.
    #[inline(always)]
    pub fn read(&mut self) -> &[u8] {
        if !self.bytes.is_empty() {
            self.refill();
        }
        self.buffer.bytes()
    }

    fn refill(&mut self) {
        let count = self.buffer.fill(|spare| self.bytes.pop_partial_slice(spare).0.len());
        if count * 2 >= BATCH_BYTES.min(self.bytes.buffer().capacity()) {
            self.writer.ring();
        }
    }

    /// What the last [`Reader::read`] gave.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.buffer.bytes()
    }

    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.buffer.take(count);
        self.consumed += count as u64;
    }

    /// Whether the writer is gone and everything has been consumed.
    pub fn is_finished(&self) -> bool {
        self.bytes.is_abandoned() && self.bytes.is_empty() && self.buffer.is_empty()
    }

    /// How many unconsumed bytes on the next traced message ends.
    #[inline]
    pub fn next_traced(&self) -> Option<usize> {
        self.traces.peek().ok().map(|(end, _)| end.saturating_sub(self.consumed) as usize)
    }

    /// The next trace, if its message ends within `ahead` bytes.
    #[inline]
    pub fn take_trace(&mut self, ahead: usize) -> Option<Trace> {
        self.next_traced().filter(|&end| end <= ahead).and_then(|_| self.traces.pop().ok()).map(|(_, trace)| trace)
    }
}
