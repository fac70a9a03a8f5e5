//! The journal as Raft's storage. The newest entries are in memory too, and the librarian fetches older ones.

use ante_journal::Error;
use ante_journal::node::{Log, Position, Stretch};
use raft::eraftpb::{ConfState, Entry, HardState, Snapshot};
use raft::{GetEntriesContext, RaftState, Storage, StorageError};
use std::cell::RefCell;
use std::collections::VecDeque;

/// Each node and the book may be reading a stretch of their own, and the one after it.
const MOST_FETCHED: usize = 10;

pub struct Store {
    /// `None` until the node has joined.
    pub log: Option<Log>,
    nodes: u8,
    /// The term and vote that Raft starts with.
    first_state: HardState,
    /// Up to the last. Those after the log's last are waiting for a segment.
    recent: VecDeque<Entry>,
    recent_bytes: usize,
    fetched: VecDeque<Vec<Entry>>,
    /// The stretches that were missed, each with whether the librarian has been asked.
    wanted: RefCell<Vec<(Stretch, bool)>>,
    /// Counts the cuts, after which nothing that was being fetched is used.
    pub edition: u64,
}

fn weight(entry: &Entry) -> usize {
    size_of::<Entry>() + entry.data.len()
}

impl Store {
    pub fn new(log: Option<Log>, nodes: u8, term: u64, vote: u64) -> Self {
        let commit = log.as_ref().map_or(0, |log| log.base().index);
        Self {
            log,
            nodes,
            first_state: HardState { term, vote, commit, ..Default::default() },
            recent: VecDeque::new(),
            recent_bytes: 0,
            fetched: VecDeque::new(),
            wanted: RefCell::default(),
            edition: 0,
        }
    }

    pub fn base(&self) -> Position {
        self.log.as_ref().map_or(Position::default(), Log::base)
    }

    /// The last entry that is in the journal.
    #[inline]
    pub fn written(&self) -> u64 {
        self.log.as_ref().map_or(0, |log| log.last().index)
    }

    #[inline]
    pub fn durable(&self) -> u64 {
        self.log.as_ref().map_or(0, Log::durable)
    }

    #[inline]
    fn last(&self) -> u64 {
        self.recent.back().map_or(self.written(), |entry| entry.index)
    }

    #[inline]
    pub fn is_waiting_for_disk(&self) -> bool {
        self.last() > self.written()
    }

    #[inline]
    pub fn recent_bytes(&self) -> usize {
        self.recent_bytes
    }

    pub fn members(&self) -> ConfState {
        ConfState { voters: (1..=self.nodes.into()).collect(), ..Default::default() }
    }

    #[inline]
    fn in_recent(&self, index: u64) -> Option<&Entry> {
        self.recent.get(index.checked_sub(self.recent.front()?.index)? as usize)
    }

    fn in_memory(&self, index: u64) -> Option<&Entry> {
        let in_fetched =
            || self.fetched.iter().find_map(|run| run.get(index.checked_sub(run.first()?.index)? as usize));
        self.in_recent(index).or_else(in_fetched)
    }

    /// If it is not in memory, it is fetched for a later call.
    #[inline]
    pub fn entry(&self, index: u64) -> Option<&Entry> {
        let found = self.in_memory(index);
        if found.is_none()
            && let Some(stretch) = self.log.as_ref()?.stretch_with(index)
        {
            let mut wanted = self.wanted.borrow_mut();
            if !wanted.iter().any(|(other, _)| other.first == stretch.first) {
                wanted.push((stretch, false));
            }
        }
        found
    }

    /// A stretch that the librarian has yet to be asked for.
    #[inline]
    pub fn next_wanted(&mut self) -> Option<Stretch> {
        let (stretch, is_asked) = self.wanted.get_mut().iter_mut().find(|(_, is_asked)| !is_asked)?;
        *is_asked = true;
        Some(*stretch)
    }

    pub fn take_fetched(
        &mut self,
        edition: u64,
        stretch: Stretch,
        entries: Result<Vec<Entry>, Error>,
        applied: u64,
    ) -> Result<(), Error> {
        if edition != self.edition {
            return Ok(());
        }
        self.wanted.get_mut().retain(|(other, _)| *other != stretch);
        // It may have been pruned meanwhile.
        let Some(log) = self.log.as_mut().filter(|log| stretch.first > log.base().index) else { return Ok(()) };
        let snapshot = log.newest_snapshot();
        match entries {
            Ok(entries) => {
                self.fetched.truncate(MOST_FETCHED - 1);
                self.fetched.push_front(entries);
            }
            Err(error) if stretch.segment >= snapshot.number => return Err(error),
            // Raft reads on from the last entry that it takes for applied, so the log cannot start after that.
            Err(_) if applied < snapshot.position.index => {}
            Err(error) => {
                tracing::warn!("{error}; a node that needs those entries is sent a snapshot");
                log.start_at_newest_snapshot();
            }
        }
        Ok(())
    }

    fn forget_fetched(&mut self) {
        self.edition += 1;
        self.fetched.clear();
        self.wanted.get_mut().clear();
    }

    /// Gives up the log, for a snapshot to replace it.
    pub fn take_log(&mut self) -> Option<Log> {
        self.forget_fetched();
        self.recent.clear();
        self.recent_bytes = 0;
        self.log.take()
    }

    /// They wait for [`Store::write`]. Returns whether they replace entries that it had.
    #[inline]
    pub fn append(&mut self, entries: Vec<Entry>) -> Result<bool, Error> {
        let Some(first) = entries.first().map(|entry| entry.index) else { return Ok(false) };
        let is_replacing = first <= self.last();
        if is_replacing {
            self.cut(first)?;
        }
        self.recent_bytes += entries.iter().map(weight).sum::<usize>();
        self.recent.extend(entries);
        Ok(is_replacing)
    }

    #[cold]
    fn cut(&mut self, first: u64) -> Result<(), Error> {
        while let Some(entry) = self.recent.pop_back_if(|entry| entry.index >= first) {
            self.recent_bytes -= weight(&entry);
        }
        if let Some(log) = self.log.take_if(|log| first <= log.last().index) {
            tracing::info!("dropped entries {first} to {}, which were never committed", log.last().index);
            self.forget_fetched();
            self.log = Some(log.cut(first)?);
        }
        Ok(())
    }

    /// Writes entries to the journal, as far as it has room.
    #[inline]
    pub fn write(&mut self) {
        let (Some(log), Some(oldest)) = (&mut self.log, self.recent.front()) else { return };
        for entry in self.recent.range((log.last().index + 1 - oldest.index) as usize..) {
            if !log.append(Position { term: entry.term, index: entry.index }, &entry.data) {
                break;
            }
        }
    }

    /// Frees the oldest entries, up to `index` at most, until they take no more than `most_bytes`.
    #[inline]
    pub fn trim(&mut self, index: u64, most_bytes: usize) {
        let index = index.min(self.written());
        while self.recent_bytes > most_bytes
            && let Some(entry) = self.recent.pop_front_if(|entry| entry.index <= index)
        {
            self.recent_bytes -= weight(&entry);
        }
    }
}

impl Storage for Store {
    fn initial_state(&self) -> raft::Result<RaftState> {
        Ok(RaftState::new(self.first_state.clone(), self.members()))
    }

    fn entries(
        &self,
        low: u64,
        high: u64,
        max_size: impl Into<Option<u64>>,
        context: GetEntriesContext,
    ) -> raft::Result<Vec<Entry>> {
        if low <= self.base().index {
            return Err(StorageError::Compacted.into());
        }
        // Raft reads for itself only to find changes of membership, which there never are, and to hand over committed
        // entries, which the book is given from here instead. The last one's position is all that it needs.
        if !context.can_async() {
            return Ok(vec![Entry { index: high - 1, term: self.term(high - 1)?, ..Default::default() }]);
        }
        let first = self.entry(low).ok_or(StorageError::LogTemporarilyUnavailable)?;
        let mut room = (max_size.into().unwrap_or(u64::MAX) as usize).saturating_sub(weight(first));
        let mut entries = vec![first.clone()];
        for entry in (low + 1..high).map_while(|index| self.in_memory(index)) {
            let Some(left) = room.checked_sub(weight(entry)) else { break };
            room = left;
            entries.push(entry.clone());
        }
        Ok(entries)
    }

    fn term(&self, index: u64) -> raft::Result<u64> {
        let Some(log) = &self.log else { return Ok(0) };
        let term = self.in_recent(index).map(|entry| entry.term).or_else(|| log.term(index));
        Ok(term.ok_or(if index > self.last() { StorageError::Unavailable } else { StorageError::Compacted })?)
    }

    fn first_index(&self) -> raft::Result<u64> {
        Ok(self.base().index + 1)
    }

    fn last_index(&self) -> raft::Result<u64> {
        Ok(self.last())
    }

    /// Only its position. Its files are sent ahead of Raft's message.
    fn snapshot(&self, _: u64, _: u64) -> raft::Result<Snapshot> {
        let log = self.log.as_ref().ok_or(StorageError::SnapshotTemporarilyUnavailable)?;
        Ok(snapshot_at(log.newest_snapshot().position, self.members()))
    }
}

pub fn snapshot_at(position: Position, members: ConfState) -> Snapshot {
    let mut snapshot = Snapshot::default();
    let metadata = snapshot.mut_metadata();
    metadata.term = position.term;
    metadata.index = position.index;
    metadata.set_conf_state(members);
    snapshot
}
