//! What the engine's parts tell each other about regenerators. It never says where they are.

use serde::{Deserialize, Serialize};

use crate::domain::{Allowance, Arrivals, Pools, Quality};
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
}

impl Regeneration {
    /// For the domain that the search has come to. `limit` holds for each section.
    pub fn allowance(&self, limit: Quality) -> Allowance {
        let mut latency_left = self.max_latency;
        if latency_left != Quality::ANY.latency {
            latency_left = latency_left.saturating_sub(self.arrivals.latency);
        }
        let most = self.arrivals.most_left();
        Allowance {
            pools: self.pools,
            ..Allowance::new(most, limit, latency_left, self.mode.clone())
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
            })
        })
    }
}

impl Remedies {
    #[inline]
    pub fn add(&mut self, other: Self) {
        self.regeneration |= other.regeneration;
    }
}
