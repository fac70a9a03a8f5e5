//! A cheap summary of all that the engine has said, which a journal keeps so that a replay can be held to it.

use crate::engine::Engine;
use crate::store::ids::mix;

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Tally {
    pub private_events: u64,
    /// Of every fill and rejection, in order.
    digest: u64,
}

impl Tally {
    /// How this mixes is part of the stored format.
    #[inline]
    pub fn digest(&mut self, one: u64, other: u64) {
        self.digest = mix(self.digest ^ one, other).wrapping_add(self.digest.rotate_left(29));
    }
}

impl Engine {
    /// How many events it has sent on all channels, and a digest of its fills and rejections.
    #[doc(hidden)]
    #[inline]
    pub fn tally(&self) -> (u64, u64) {
        (self.tally.private_events + self.counts.public + self.counts.auction, self.tally.digest)
    }
}
