//! A lightpath that the store has forgotten, as the neighbours describe it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::domain::LinkId;
use crate::federation::model::{Chain, PeerId, Query};
use crate::spectrum::Channel;

#[derive(Clone)]
pub struct Forgotten {
    pub query: Arc<Query>,
    pub chain: Chain,
    /// On the first side that was described.
    pub channel: Channel,
    /// Each is `None` at an end of the chain, and until that neighbour has described it.
    pub upstream: Option<Side>,
    pub downstream: Option<Side>,
}

/// Where it crosses the border.
#[derive(Clone, Copy)]
pub struct Side {
    pub peer: PeerId,
    pub link: LinkId,
    pub channel: Channel,
    /// The centre frequency, if the link is lit on the neighbour's grid and `channel` is a stand-in.
    pub foreign_mhz: Option<u64>,
    /// The upstream domain's width in slots, if the two grids have no channel in common.
    pub upstream_width: Option<u16>,
    /// `None` if the neighbour is of a release that does not count them.
    pub regenerators: Option<RegeneratorCounts>,
}

#[derive(Clone, Copy)]
pub struct RegeneratorCounts {
    /// From end to end, or from the last domain upstream that does not count them.
    pub whole: u8,
    /// Downstream of the side's link.
    pub downstream: u8,
}

impl Forgotten {
    pub fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        self.upstream.into_iter().chain(self.downstream)
    }

    /// How many regenerators it may have in this domain, for all that has been described.
    pub fn regenerators_here(&self) -> RangeInclusive<u8> {
        let counts = |side: Option<Side>| side.and_then(|side| side.regenerators);
        let from_here = match (self.upstream, counts(self.downstream)) {
            // Nothing is regenerated downstream of a PCE that knows no regenerators.
            (Some(_), _) => counts(self.upstream).map_or(0, |counts| counts.downstream),
            (None, Some(counts)) => counts.whole,
            (None, None) => return 0..=u8::MAX,
        };
        let here = from_here.saturating_sub(self.regenerators_downstream());
        here..=here
    }

    pub fn regenerators_downstream(&self) -> u8 {
        let counts = self.downstream.and_then(|side| side.regenerators);
        counts.map_or(0, |counts| counts.downstream)
    }

    /// From end to end, as far as is known.
    pub fn regenerators(&self) -> u8 {
        let counts = self.sides().filter_map(|side| side.regenerators);
        counts.map(|counts| counts.whole).max().unwrap_or(0)
    }

    pub fn touches(&self, peer: PeerId) -> bool {
        self.sides().any(|side| side.peer == peer)
    }

    pub(super) fn drop_side(&mut self, peer: PeerId) {
        self.upstream.take_if(|side| side.peer == peer);
        self.downstream.take_if(|side| side.peer == peer);
    }
}
