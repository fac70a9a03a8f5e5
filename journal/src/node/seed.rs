//! What a node has before it is part of a cluster: a lone venue's folder, or nothing.

use super::Position;
use crate::{Error, Folder, Resumption, snapshot};
use ante_core::Engine;
use ante_core::wire::soup::Session;

const FOUNDING_TERM: u64 = 1;

pub struct Seed {
    /// It has had no command, if the folder is empty.
    pub engine: Engine,
    pub session: Session,
    pub resumption: Resumption,
}

impl Seed {
    pub fn is_empty(&self) -> bool {
        self.engine.commands() == 0
    }

    /// Makes its state the start of a cluster's log.
    pub fn found(&self, folder: &Folder) -> Result<(), Error> {
        folder.keep()?;
        self.resumption.repair(folder)?;
        let position = Position { term: FOUNDING_TERM, index: self.engine.commands() + 1 };
        snapshot::write_at(folder, self.resumption.next_segment, self.session, &self.engine, Some(position))
    }
}
