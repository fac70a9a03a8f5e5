//! How two nodes open a link: each says who it is, and proves that it has the cluster's key.
//!
//! The proof is an HMAC-SHA-256 of both greetings, each of which has a fresh random number, so it cannot be used again.
//! What follows on the link is not encrypted.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use std::io::{self, Read, Write};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

/// No SoupBinTCP login starts like this, so one port can take both.
pub const MAGIC: [u8; 8] = *b"ANTEPEER";
const VERSION: u8 = 1;
const PROOF_BYTES: usize = 32;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Greeting {
    magic: [u8; 8],
    version: u8,
    from: u8,
    to: u8,
    nodes: u8,
    nonce: [u8; 32],
}

#[derive(Clone)]
pub struct Credentials {
    pub node: u8,
    pub nodes: u8,
    /// Empty on loopback, if none is given.
    pub key: Vec<u8>,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Broken(#[from] io::Error),
    /// With the node that it claims to be.
    #[error("{1}")]
    Refused(u8, String),
}

fn read_greeting(stream: &mut impl Read) -> io::Result<Greeting> {
    let mut greeting = Greeting::new_zeroed();
    stream.read_exact(greeting.as_mut_bytes())?;
    Ok(greeting)
}

impl Credentials {
    fn greeting(&self, to: u8) -> Greeting {
        Greeting { magic: MAGIC, version: VERSION, from: self.node, to, nodes: self.nodes, nonce: rand::random() }
    }

    /// The prover's greeting comes first, so one side's proof is no use to the other.
    fn proof(&self, prover: &Greeting, other: &Greeting) -> Hmac<Sha256> {
        let mac = Hmac::<Sha256>::new_from_slice(&self.key).expect("a key may have any length");
        mac.chain_update(prover.as_bytes()).chain_update(other.as_bytes())
    }

    fn objection(&self, own: &Greeting, theirs: &Greeting) -> Option<String> {
        let Greeting { version, from, to, nodes, .. } = *theirs;
        Some(if theirs.magic != MAGIC {
            "what answers at its address is not a node of a cluster".into()
        } else if version != VERSION {
            format!("it speaks version {version} of the nodes' protocol, and this release version {VERSION}")
        } else if nodes != self.nodes {
            format!("it has {nodes} peers in its list, and this node {}; a cluster's size cannot change", self.nodes)
        } else if from != own.to || to != self.node || from == self.node || !(1..=nodes).contains(&from) {
            format!("node {from} and node {} do not list their peers in the same order", self.node)
        } else {
            return None;
        })
    }

    fn prove(&self, stream: &mut (impl Read + Write), own: &Greeting, theirs: &Greeting) -> Result<u8, Failure> {
        if let Some(objection) = self.objection(own, theirs) {
            return Err(Failure::Refused(own.to, objection));
        }
        stream.write_all(&self.proof(own, theirs).finalize().into_bytes())?;
        let mut proof = [0; PROOF_BYTES];
        stream.read_exact(&mut proof)?;
        match self.proof(theirs, own).verify_slice(&proof) {
            Ok(()) => Ok(theirs.from),
            Err(_) => Err(Failure::Refused(own.to, "it does not have this node's cluster key".into())),
        }
    }

    /// For the node that has dialled `peer`.
    pub fn call(&self, stream: &mut (impl Read + Write), peer: u8) -> Result<u8, Failure> {
        let own = self.greeting(peer);
        stream.write_all(own.as_bytes())?;
        let theirs = read_greeting(stream)?;
        self.prove(stream, &own, &theirs)
    }

    /// For the node that was dialled. Returns which node it was.
    pub fn answer(&self, stream: &mut (impl Read + Write)) -> Result<u8, Failure> {
        let theirs = read_greeting(stream)?;
        let own = self.greeting(theirs.from);
        stream.write_all(own.as_bytes())?;
        self.prove(stream, &own, &theirs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::net::UnixStream;

    fn node(node: u8, nodes: u8, key: &str) -> Credentials {
        Credentials { node, nodes, key: key.into() }
    }

    fn meet(caller: Credentials, peer: u8, called: Credentials) -> [Result<u8, String>; 2] {
        let (mut one, mut other) = UnixStream::pair().unwrap();
        let answering = std::thread::spawn(move || called.answer(&mut other));
        let outcome = caller.call(&mut one, peer);
        drop(one);
        [outcome, answering.join().unwrap()].map(|outcome| outcome.map_err(|failure| failure.to_string()))
    }

    #[test]
    fn only_the_same_key_size_and_order_make_a_link() {
        assert_eq!(meet(node(1, 3, "key"), 2, node(2, 3, "key")), [Ok(2), Ok(1)]);
        for (called, cause) in [
            (node(2, 3, "other"), "key"),
            (node(2, 3, ""), "key"),
            (node(2, 5, "key"), "size"),
            (node(3, 3, "key"), "order"),
        ] {
            let outcomes = meet(node(1, 3, "key"), 2, called);
            assert!(
                outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(|why| why.contains(cause))),
                "{outcomes:?}"
            );
        }
    }
}
