//! A route: the way to one destination that one neighbour advertised.

use std::sync::Arc;

use ipnet::IpNet;
use smallvec::SmallVec;

use crate::domain::border_view::BorderView;
use crate::domain::{LinkId, Need, Port, Way};
use crate::federation::model::{Chain, MAX_CHAIN, PeerId};
use crate::federation::peering::{Peer, Peers};
use crate::federation::scheme::CandidateRoute;
use crate::federation::wire::message::LinkSlots;
use crate::spectrum::SlotSet;

/// That is a chain of about 90 domains, or 60 prefixes.
const BYTES_PER_ROUTE: usize = 3 << 10;
/// Beside its name.
const BYTES_PER_DOMAIN: usize = 24;
const LONGEST_DOMAIN_NAME: usize = 63;
const BYTES_PER_PREFIX: usize = 48;

pub struct Route {
    pub peer: PeerId,
    /// From that peer to the destination.
    pub chain: Chain,
    pub prefixes: Arc<[IpNet]>,
    /// Those of the prefixes that policy accepts. `None` if it refuses the route.
    pub accepted: Option<Arc<[IpNet]>>,
    /// It crosses a hop that is said to have failed, so it is not passed on for a moment.
    pub is_in_doubt: bool,
    /// For each shared link, in the peer's order: the slots that were free beyond it when last
    /// heard.
    pub hints: SmallVec<[(LinkId, SlotSet); 1]>,
}

impl Route {
    /// How many routes it counts as toward a limit. That is one, unless it is very large.
    pub fn weight(&self) -> usize {
        self.bytes().div_ceil(BYTES_PER_ROUTE)
    }

    /// No less than its weight at a neighbour, once this domain has been added to its chain.
    pub fn onward_weight(&self) -> usize {
        (self.bytes() + BYTES_PER_DOMAIN + LONGEST_DOMAIN_NAME).div_ceil(BYTES_PER_ROUTE)
    }

    /// No less than its chain and its prefixes take, in memory or on the wire.
    fn bytes(&self) -> usize {
        let names: usize = self.chain.iter().map(|domain| domain.as_str().len()).sum();
        names + BYTES_PER_DOMAIN * self.chain.len() + BYTES_PER_PREFIX * self.prefixes.len()
    }

    /// Whether policy accepts it, and a link to its peer is up.
    #[inline]
    pub fn is_open(&self, peers: &Peers) -> bool {
        self.accepted.is_some() && peers[self.peer].has_open_link()
    }

    /// Whether a neighbour could use it: it has no loop, and room for both domains.
    #[inline]
    pub(super) fn is_of_use_to(&self, id: PeerId, neighbour: &Peer) -> bool {
        self.peer != id
            && !self.chain.contains(neighbour.name())
            && self.chain.len() + 2 <= MAX_CHAIN
    }

    /// The slots that are free on a link to the peer, and in that link's hint.
    #[inline]
    pub fn free(&self, view: &impl BorderView) -> SlotSet {
        let mut free = SlotSet::EMPTY;
        for (link, hint) in &self.hints {
            free |= &free_beyond(view, *link, hint);
        }
        free
    }

    /// Takes in hints from the peer. A link that it does not mention keeps its hint.
    pub(super) fn update_hints(&mut self, peer: &Peer, hints: &LinkSlots) {
        for (name, slots) in hints {
            let link = peer.link_named(name);
            if let Some((_, hint)) = self.hints.iter_mut().find(|(id, _)| Some(*id) == link) {
                *hint = slots.clone();
            }
        }
    }
}

/// The slots of a hint that are free on its border link too.
#[inline]
pub fn free_beyond(view: &impl BorderView, link: LinkId, hint: &SlotSet) -> SlotSet {
    &view.free(Port::Border(link), Way::Out, Need::LEAST) & hint
}

/// The routes as a scheme weighs them, in the same order, for no neighbour in particular.
#[inline]
pub fn candidates(
    routes: &[Route],
    peers: &Peers,
    view: &impl BorderView,
) -> SmallVec<[CandidateRoute; 8]> {
    let mut candidates = SmallVec::new();
    for route in routes {
        candidates.push(CandidateRoute {
            len: route.chain.len(),
            name_rank: peers[route.peer].name_rank(),
            free: route.free(view).len(),
            loops: false,
            open: route.is_open(peers) && !route.is_in_doubt,
        });
    }
    candidates
}

/// Equality with a short cut: in a simulation, equal lists are mostly the very same list.
#[inline]
pub fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}
