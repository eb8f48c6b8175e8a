//! What a PCE lets each neighbour do. Policy is checked on every search and every reservation, so a
//! peer gains nothing by ignoring what was advertised to it.

use std::sync::Arc;

use ipnet::IpNet;

use crate::spectrum::SlotSet;
use crate::text::{DomainId, limits};

/// The defaults allow everything, within limits that keep every table finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    /// The source domains whose lightpaths may enter from this peer and go on to another. `None` is
    /// all.
    pub transit: Option<Vec<DomainId>>,
    /// Among the exits that a search may take, the highest goes first.
    pub preference: i32,
    /// Channels that may enter from this peer at once.
    pub quota: Option<usize>,
    /// How many of this domain's regenerators the lightpaths that enter from this peer may have.
    pub max_regenerators: Option<usize>,
    /// The slots that new lightpaths may take on the links to this peer.
    pub slots: Option<SlotSet>,
    /// A route from this peer is used only if it has a prefix within one of these.
    pub accept_prefixes: Option<Vec<IpNet>>,
    /// Searches from this peer in a second. A second's worth may come at once.
    pub max_rate: u32,
    /// Searches from this peer that may be open at once.
    pub max_requests: usize,
    /// Channels that may be held for this peer, and not yet committed.
    pub max_holds: usize,
    /// Destinations that this peer may advertise.
    pub max_routes: usize,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            transit: None,
            preference: 0,
            quota: None,
            max_regenerators: None,
            slots: None,
            accept_prefixes: None,
            max_rate: 10_000,
            max_requests: 1024,
            max_holds: 1024,
            max_routes: limits::DOMAINS,
        }
    }
}

impl Policy {
    /// A peer that may send nothing through is told of no other domain.
    pub fn hears_of_others(&self) -> bool {
        self.transit
            .as_ref()
            .is_none_or(|sources| !sources.is_empty())
    }

    pub fn lets_cross(&self, source: &DomainId) -> bool {
        self.transit
            .as_ref()
            .is_none_or(|sources| sources.contains(source))
    }

    /// Those of a route's prefixes that are accepted. `None` refuses the route.
    pub fn accept(&self, prefixes: &Arc<[IpNet]>) -> Option<Arc<[IpNet]>> {
        let Some(accepted) = &self.accept_prefixes else {
            return Some(prefixes.clone());
        };
        let within = prefixes
            .iter()
            .filter(|prefix| accepted.iter().any(|range| range.contains(*prefix)));
        Some(within.copied().collect::<Arc<[_]>>()).filter(|kept| !kept.is_empty())
    }
}
