//! Where a book's batches go before their events may leave.

use ante_cluster::Seat;
use ante_core::Engine;
use ante_journal::Journal;
use ante_journal::format::Check;

/// Each batch gets a mark, and is safe once [`Keeping::safe_mark`] has reached that.
pub enum Keeping {
    Nowhere,
    /// A mark is a count of commands.
    Journal(Journal),
    /// A mark is a count of proposals.
    Cluster(Box<Seat>),
}

impl Keeping {
    /// Whether any batch would be taken now.
    #[inline]
    pub fn has_room(&mut self) -> bool {
        match self {
            Self::Nowhere => true,
            Self::Journal(journal) => journal.has_room(),
            Self::Cluster(seat) => seat.has_room(),
        }
    }

    /// Adds records to the batch that is under way.
    #[inline]
    pub fn add(&mut self, records: &[u8]) {
        match self {
            Self::Nowhere => {}
            Self::Journal(journal) => journal.add(records),
            Self::Cluster(seat) => seat.add(records),
        }
    }

    #[inline]
    pub fn batch_bytes(&self) -> Option<usize> {
        match self {
            Self::Nowhere => None,
            Self::Journal(journal) => Some(journal.batch_bytes()),
            Self::Cluster(seat) => Some(seat.batch_bytes()),
        }
    }

    /// Ends the batch, which `engine` has just handled. Returns the length of its records.
    #[inline]
    pub fn commit(&mut self, time: u64, engine: &Engine) -> usize {
        match self {
            Self::Nowhere => 0,
            Self::Journal(journal) => journal.commit(time, engine),
            Self::Cluster(seat) => seat.propose(time, engine.commands(), Check::of(engine)),
        }
    }

    /// The mark of the last batch.
    #[inline]
    pub fn mark(&self, engine: &Engine) -> u64 {
        match self {
            Self::Cluster(seat) => seat.proposed(),
            _ => engine.commands(),
        }
    }

    /// `None` when nothing is kept, so that there is nothing to wait for.
    #[inline]
    pub fn safe_mark(&self) -> Option<u64> {
        match self {
            Self::Nowhere => None,
            Self::Journal(journal) => Some(journal.durable()),
            Self::Cluster(seat) => Some(seat.confirmed()),
        }
    }

    /// # Panics
    /// Outside a cluster.
    #[inline]
    pub fn seat(&mut self) -> &mut Seat {
        let Self::Cluster(seat) = self else { unreachable!("only a node's book stands by") };
        seat
    }
}
