//! The neighbours that may get a search to its destination.
//!
//! Routes alone miss some. If this domain is the short way for a neighbour and for all of that neighbour's own
//! neighbours, it hears only chains that come through here, and has none to advertise back. It may still be a
//! *bypass*: a way around a full link, to a domain that has a longer route.

use super::PeerId;
use super::peer::Peers;
use super::routes::{Route, RouteTable};
use crate::topology::DomainId;

/// A bypass counts as this many domains longer than the shortest route. Most lead nowhere, so they are left to the
/// last of the default rounds.
const BYPASS_DETOUR: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Lead<'a> {
    pub peer: PeerId,
    /// The domains from that peer to the destination.
    pub len: usize,
    /// `None` for a bypass.
    pub route: Option<&'a Route>,
}

impl<'a> Lead<'a> {
    #[inline]
    pub fn along(route: &'a Route) -> Self {
        Self { peer: route.peer, len: route.chain.len(), route: Some(route) }
    }

    #[inline]
    pub fn is_accepted(&self) -> bool {
        self.route.is_none_or(|route| route.accepted.is_some())
    }
}

impl RouteTable {
    /// The bypasses that count as no more than `hops` domains. A neighbour is one only if it has a route to
    /// another neighbour, which rules out stubs and those that refuse transit. A filter on its prefixes rules it out
    /// too, since there is no route to check.
    pub fn bypasses<'a>(&'a self, peers: &'a Peers, to: &DomainId, hops: usize) -> Vec<Lead<'a>> {
        if hops <= BYPASS_DETOUR {
            return Vec::new();
        }
        let open = self.to(to).iter().filter(|route| route.is_open(peers));
        let Some(len) = open.map(|route| route.chain.len() + BYPASS_DETOUR).min().filter(|len| *len <= hops)
        else {
            return Vec::new();
        };
        let advertises = |peer, domain| self.to(domain).iter().any(|route| route.peer == peer);
        let is_bypass = |peer: &PeerId| {
            !advertises(*peer, to)
                && peers[*peer].policy.accept_prefixes.is_none()
                && peers.iter().any(|(id, other)| id != *peer && advertises(*peer, &other.name))
        };
        peers.up().filter(is_bypass).map(|peer| Lead { peer, len, route: None }).collect()
    }
}
