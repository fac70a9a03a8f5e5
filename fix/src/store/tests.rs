//! A store's log through a cluster, which here is a list of committed notes.

use super::replicated::MOST_NOTES_IN_A_CALL;
use super::*;
use crate::order::Order;
use crate::tag;
use std::fs;
use std::io::Read;
use std::sync::{Arc, Mutex};
use tempfile::TempDir;

const LOGIN: u32 = 7;
const SESSION: &str = "TODAY";
const ROOMY: Keeping = Keeping { syncs: false, most_bytes: 1 << 30 };
const TIGHT: Keeping = Keeping { syncs: false, most_bytes: 100_000 };

type Committed = Arc<Mutex<Vec<Vec<u8>>>>;

struct Node {
    folder: TempDir,
    copies: Arc<Mutex<Copies>>,
}

impl Node {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { copies: Arc::new(Mutex::new(Copies::new(folder.path().into()))), folder }
    }

    fn path(&self) -> PathBuf {
        log_path(self.folder.path(), LOGIN)
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.path()).unwrap()
    }

    fn restart(&self) {
        *self.copies.lock().unwrap() = Copies::new(self.folder.path().into());
    }

    fn apply(&self, notes: &[Vec<u8>]) {
        notes.iter().for_each(|note| self.copies.lock().unwrap().apply(note).unwrap());
    }

    fn files(&self) -> Vec<(String, File, u64)> {
        self.copies.lock().unwrap().files().unwrap()
    }

    fn of(files: Vec<(String, File, u64)>) -> Self {
        let node = Self::new();
        for (name, file, length) in files {
            let mut copy = File::create(node.folder.path().join(name)).unwrap();
            assert_eq!(io::copy(&mut file.take(length), &mut copy).unwrap(), length);
        }
        node
    }

    /// It is deposed when `most_notes` have been committed.
    fn replicator(&self, committed: &Committed, most_notes: usize) -> Replicator {
        let (copies, committed) = (self.copies.clone(), committed.clone());
        let replicate = move |notes: Vec<Vec<u8>>| {
            assert!(notes.len() <= MOST_NOTES_IN_A_CALL && notes.iter().all(|note| note.len() <= MAX_NOTE_BYTES));
            let mut committed = committed.lock().unwrap();
            for note in notes {
                if committed.len() == most_notes {
                    return Err(io::Error::other("deposed"));
                }
                copies.lock().unwrap().apply(&note)?;
                committed.push(note);
            }
            Ok(())
        };
        Replicator { replicate: Arc::new(replicate), login: LOGIN }
    }

    fn open(&self, committed: &Committed, keeping: Keeping, resets: bool) -> io::Result<Store> {
        Store::open_replicated(self.folder.path(), SESSION, keeping, self.replicator(committed, usize::MAX), resets)
    }

    fn lead(&self, committed: &Committed, keeping: Keeping) -> Store {
        self.open(committed, keeping, false).unwrap()
    }

    fn refuses(&self) -> bool {
        let opened = self.open(&Committed::default(), ROOMY, false);
        opened.is_err_and(|error| error.to_string().contains("has lost the session's log"))
    }
}

fn notes(committed: &Committed) -> Vec<Vec<u8>> {
    committed.lock().unwrap().clone()
}

/// Takes an order, and answers it with a message of about this many bytes.
fn trade(store: &mut Store, bytes: usize) -> io::Result<()> {
    let id = store.state.ledger.orders.len() as u64 + 1;
    let order = Order { id, name: id.to_string().into(), ..Order::default() };
    store.note(Entry::Order(order), &mut Effects::default());
    store.state.numbers.expected += 1;
    store.state.numbers.venue_sequence = Some(id);
    store.note_sent(&Body::new("8").with(tag::TEXT, format!("{id}{}", "x".repeat(bytes)).as_str()), id);
    store.commit(u64::MAX)
}

/// All that a client could find out.
fn summary(store: &Store) -> impl PartialEq + use<> {
    let mut orders: Vec<_> = store.state.ledger.orders.iter().map(|(&key, order)| (key, order.name.clone())).collect();
    orders.sort();
    let sent = (store.first_sent()..=store.last_sent()).map(|sequence| store.sent(sequence).unwrap());
    let sent: Vec<_> = sent.map(|(body, time_ns)| (body.fields, time_ns)).collect();
    (store.state.numbers, store.first_sent(), orders, sent)
}

/// Small and large batches, a reset, rewrites, and a leader deposed in mid-batch. Returns the notes and the last leader.
fn history() -> (Vec<Vec<u8>>, Node) {
    let committed = Committed::default();
    let first = Node::new();
    let replicator = first.replicator(&committed, 7);
    let mut store = Store::open_replicated(first.folder.path(), SESSION, TIGHT, replicator, false).unwrap();
    trade(&mut store, 10).unwrap();
    trade(&mut store, 70_000).unwrap();
    let before = summary(&store);
    assert!(trade(&mut store, 90_000).is_err());

    let second = Node::new();
    second.apply(&notes(&committed));
    let mut store = second.lead(&committed, TIGHT);
    assert!(summary(&store) == before);
    trade(&mut store, 80_000).unwrap();
    store.reset();
    for bytes in [20, 110_000, 30, 40] {
        trade(&mut store, bytes).unwrap();
    }
    assert!(store.first_sent() > 1);
    assert!(summary(&store) == summary(&second.lead(&committed, TIGHT)));
    (notes(&committed), second)
}

#[test]
fn a_follower_carries_on_the_session_and_stays_bounded() {
    let committed = Committed::default();
    let (leader, follower) = (Node::new(), Node::new());
    let mut store = leader.lead(&committed, TIGHT);
    for _ in 0..100 {
        trade(&mut store, 4_000).unwrap();
    }
    for note in notes(&committed) {
        follower.apply(&[note]);
        assert!(follower.bytes().len() < 105_000);
    }
    assert_eq!(verify(&follower.path(), Some(SESSION)).unwrap(), 0);
    let next = follower.lead(&committed, TIGHT);
    assert!(summary(&next) == summary(&store));
    assert_eq!((next.state.numbers.expected, next.last_sent()), (101, 100));
    assert!((2..=95).contains(&next.first_sent()));
    assert!(summary(&Store::open(Some(follower.path()), SESSION, TIGHT).unwrap()) == summary(&store));
}

#[test]
fn files_from_between_any_two_notes_carry_on_from_there_or_earlier() {
    let (notes, leader) = history();
    for taken in 0..=notes.len() {
        for from in [taken, taken.saturating_sub(1), taken.saturating_sub(4)] {
            let giver = Node::new();
            giver.apply(&notes[..taken]);
            let files = giver.files();
            giver.apply(&notes[taken..]);
            let taker = Node::of(files);
            taker.apply(&notes[from..]);
            assert!(taker.bytes() == leader.bytes(), "files after {taken} notes, and notes from {from}");
        }
    }
}

#[test]
fn a_loss_of_power_is_mended_by_the_notes_since_the_last_sync() {
    let committed = Committed::default();
    let leader = Node::new();
    let mut store = leader.lead(&committed, ROOMY);
    for bytes in [10, 70_000, 10, 10, 10] {
        trade(&mut store, bytes).unwrap();
    }
    let notes = notes(&committed);
    let harms: [fn(&mut Vec<u8>, usize); 4] = [
        |bytes, synced| bytes.truncate(synced),
        |bytes, synced| bytes.truncate(synced + 11),
        |bytes, synced| bytes[synced + 9..][..20].fill(0xFF),
        |bytes, synced| bytes[synced..].fill(0),
    ];
    for synced in 1..notes.len() {
        for harm in harms {
            let node = Node::new();
            node.apply(&notes[..synced]);
            node.copies.lock().unwrap().sync().unwrap();
            let length = node.bytes().len();
            node.apply(&notes[synced..]);
            let mut bytes = node.bytes();
            harm(&mut bytes, length);
            fs::write(node.path(), bytes).unwrap();
            node.restart();
            node.apply(&notes[synced..]);
            assert!(summary(&node.lead(&committed, ROOMY)) == summary(&store), "synced after {synced} notes");
        }
    }
}

#[test]
fn a_batch_may_take_several_calls() {
    let committed = Committed::default();
    let (leader, follower) = (Node::new(), Node::new());
    let mut store = leader.lead(&committed, ROOMY);
    trade(&mut store, 9_000_000).unwrap();
    assert!(notes(&committed).len() > MOST_NOTES_IN_A_CALL);
    follower.apply(&notes(&committed));
    assert!(summary(&follower.lead(&committed, ROOMY)) == summary(&store));
}

#[test]
fn a_lost_log_refuses_its_session_until_a_reset_starts_one_on_every_node() {
    let (notes, leader) = history();
    let (removed, behind, running, headless) = (Node::new(), Node::new(), Node::new(), Node::new());
    removed.apply(&notes);
    fs::remove_file(removed.path()).unwrap();
    removed.restart();
    behind.apply(&notes[..2]);
    behind.apply(&notes[notes.len() - 1..]);
    running.apply(&notes[..2]);
    fs::remove_file(running.path()).unwrap();
    running.apply(&notes[2..]);
    headless.apply(&notes[..2]);
    headless.apply(&notes[3..5]);
    for node in [&removed, &behind, &running, &headless, &Node::of(behind.files())] {
        assert!(node.refuses());
    }

    let committed = Arc::new(Mutex::new(notes.clone()));
    let mut store = removed.open(&committed, ROOMY, true).unwrap();
    trade(&mut store, 10).unwrap();
    assert_eq!(store.last_sent(), 1);
    let all = self::notes(&committed);
    for node in [&leader, &behind, &running, &headless] {
        node.apply(&all[notes.len()..]);
        assert!(node.bytes() == removed.bytes());
        node.restart();
        node.apply(&all[3..]);
        assert!(node.bytes() == removed.bytes());
    }
}

#[test]
fn a_stored_log_of_either_version_seeds_a_cluster() {
    for stored in ["v1/00018.fix", "v2-fix/00017.fix"] {
        let mut bytes = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/stored").join(stored)).unwrap();
        bytes[8..18].copy_from_slice(format!("{SESSION:<10}").as_bytes());
        bytes.extend_from_slice(b"torn");
        let (seed, alone) = (Node::new(), Node::new());
        fs::write(seed.path(), &bytes).unwrap();
        fs::write(alone.path(), &bytes).unwrap();
        let follower = Node::of(seed.files());

        let committed = Committed::default();
        let mut store = seed.lead(&committed, ROOMY);
        let mut single = Store::open(Some(alone.path()), SESSION, ROOMY).unwrap();
        assert!(store.last_sent() > 1 && !store.state.ledger.orders.is_empty());
        trade(&mut store, 10).unwrap();
        trade(&mut single, 10).unwrap();
        follower.apply(&notes(&committed));
        follower.restart();
        follower.apply(&notes(&committed));
        assert!(summary(&follower.lead(&committed, ROOMY)) == summary(&single), "{stored}");
    }
}

#[test]
fn a_note_that_cannot_be_read_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let mut copies = Copies::new(folder.path().into());
    for note in [&[][..], &[2; 10], &[9; 40], &[&[2][..], &[0; 30]].concat()] {
        assert!(copies.apply(note).unwrap_err().to_string().contains("is damaged"));
    }
}
