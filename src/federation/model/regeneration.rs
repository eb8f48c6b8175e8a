//! What the engine's parts tell each other about regenerators. It never says where they are.

use serde::{Deserialize, Serialize};

use super::capability::{Capabilities, Capability};
use crate::domain::{Arrivals, Pools, Quality, RegeneratorAllowance};
use crate::text::Name;

/// Lets a search use regenerators, and says how its light can have come so far.
#[derive(Clone, Debug, PartialEq)]
pub struct Regeneration {
    pub arrivals: Arrivals,
    /// On the whole lightpath, in microseconds.
    pub max_latency: u32,
    /// The transceiver mode that a pool must support.
    pub mode: Option<Name>,
    pub pools: Pools,
}

/// What might get a request further than its search has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Remedies {
    /// It has met a pool, or a link that needs a regenerator.
    pub regeneration: bool,
    /// It has met a grid that shares no channel of its width, but shares the centres of slots.
    pub odd_width: bool,
}

/// What a domain knows of a lightpath that has regenerators. This is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Regenerated {
    /// How many it has from end to end.
    pub whole: u8,
    /// How many of them lie in the domains after this one.
    pub downstream: u8,
    /// As in its [`Regeneration`].
    pub max_latency: u32,
    pub mode: Option<Name>,
    /// The centre frequency on the border link that it enters by, if that is lit on the neighbour's
    /// grid. The channel that is booked there is then a stand-in.
    pub foreign_entry_mhz: Option<u64>,
    /// The same for the link that it leaves by.
    pub foreign_exit_mhz: Option<u64>,
    /// The upstream domain's width in slots, if it has no channel in common with this one.
    pub upstream_width: Option<u16>,
}

impl Regeneration {
    /// For the domain that the search has come to. `limit` holds for each section.
    pub fn allowance(&self, limit: Quality) -> RegeneratorAllowance {
        let mut latency_left = self.max_latency;
        if latency_left != Quality::ANY.latency {
            latency_left = latency_left.saturating_sub(self.arrivals.latency);
        }
        let most = self.arrivals.most_left();
        RegeneratorAllowance {
            pools: self.pools,
            ..RegeneratorAllowance::new(most, limit, latency_left, self.mode.clone())
        }
    }

    /// For a path that this search has found. `None` if it is transparent.
    pub fn outcome(&self, whole: u8, downstream: u8) -> Option<Box<Regenerated>> {
        (whole > 0).then(|| {
            Box::new(Regenerated {
                whole,
                downstream,
                max_latency: self.max_latency,
                mode: self.mode.clone(),
                foreign_entry_mhz: None,
                foreign_exit_mhz: None,
                upstream_width: None,
            })
        })
    }
}

impl Remedies {
    /// Those that a neighbour with these capabilities can be told of.
    #[inline]
    pub fn known_to(self, capabilities: Capabilities) -> Self {
        Self {
            regeneration: self.regeneration && capabilities.has(Capability::Regeneration),
            odd_width: self.odd_width && capabilities.has(Capability::UnlikeGrids),
        }
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.regeneration |= other.regeneration;
        self.odd_width |= other.odd_width;
    }
}
