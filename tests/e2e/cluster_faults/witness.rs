//! The cluster's one history, pieced together from what its nodes have committed. None of them need keep all of it.

use super::Fault;
use ante_core::Engine;
use ante_core::wire::*;
use ante_journal::{Folder, Replay, Start};
use std::collections::BTreeMap;
use std::ops::ControlFlow;

#[derive(Default)]
pub struct Witness {
    /// Each command, with the time and the engine's tally after it.
    commands: Vec<(Vec<u8>, u64, (u64, u64))>,
    pub streams: BTreeMap<String, Vec<Vec<u8>>>,
    pub public: Vec<Vec<u8>>,
    /// How many times each order ran.
    pub runs: BTreeMap<u64, u32>,
}

impl Witness {
    /// Takes in a node's log from its newest snapshot to entry `committed`, and returns the state there. It must be
    /// called before each snapshot is taken, so that nothing is passed over.
    pub fn read(&mut self, folder: &Folder, committed: u64) -> Result<Engine, Fault> {
        let mut agrees = true;
        let replay = Replay { until_entry: Some(committed), ..Replay::new(folder, Start::NewestSnapshot) };
        let replayed = replay.run(|engine, _, command| {
            let seen = (command.to_vec(), engine.now(), engine.tally());
            match self.commands.get(engine.commands() as usize - 1) {
                Some(known) => agrees &= *known == seen,
                None => {
                    self.commands.push(seen);
                    assert_eq!(self.commands.len() as u64, engine.commands());
                    self.note(engine, command);
                }
            }
            ControlFlow::Continue(())
        })?;
        if agrees { Ok(replayed.engine) } else { Err("two nodes committed different commands".into()) }
    }

    fn note(&mut self, engine: &Engine, command: &[u8]) {
        let output = engine.output();
        for (login, message) in output.private_messages().filter(|(login, _)| *login != VENUE) {
            let (user, ..) = engine.logins().nth(usize::from(login) - 1).expect("it was sent something");
            self.streams.entry(user.to_string()).or_default().push(message.into());
        }
        self.public.extend(mold::blocks(&output.public).map(<[u8]>::to_vec));
        let is_echo =
            |(_, event)| matches!(event, Event::Rejected(rejected) if rejected.reason == Reason::DuplicateRequest);
        if let Some(Command::NewOrder(&NewOrder { id, .. })) = Command::parse(command)
            && !output.private_events().any(is_echo)
        {
            *self.runs.entry(id).or_default() += 1;
        }
    }
}
