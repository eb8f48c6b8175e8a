//! The ways on from a domain that a search may take.

use std::sync::Arc;

use smallvec::SmallVec;

use super::routes::Route;
use super::search::Visit;
use super::{Cause, Engine, PeerId};
use crate::domain::{Port, Way};
use crate::spectrum::SlotSet;
use crate::topology::DomainId;

/// Slots at some of the domain's ports.
pub(super) type PortSlots = SmallVec<[(Port, SlotSet); 1]>;

/// A neighbour that has a route to the destination.
pub(super) struct Exit {
    pub peer: PeerId,
    pub preference: i32,
    pub order: usize,
    pub route_len: usize,
    /// On each border link to it, the slots that the search can still use. No set is empty.
    pub usable: PortSlots,
    /// The usable slots that the route's hints have too.
    pub likely: SlotSet,
    /// The route's set, whatever this search can use.
    pub route_free: SlotSet,
}

impl Exit {
    pub fn is_usable(&self) -> bool {
        !self.usable.is_empty()
    }
}

impl Engine {
    /// Whether policy lets a lightpath to this destination leave by this peer.
    pub(super) fn may_leave_by(&self, peer: PeerId, destination: &DomainId) -> bool {
        self.peers[peer].policy.accept_prefixes.is_none()
            || self.routes.to(destination).iter().any(|route| route.peer == peer && route.accepted.is_some())
    }

    /// The rest of a fixed chain, which need not be one that the neighbour advertises.
    fn fixed_route(&self, visit: &Visit) -> Option<Route> {
        let rest = visit.query.via.get(visit.chain.len()..)?;
        let peer = self.peers.named(rest.first()?)?;
        Some(Route {
            peer,
            chain: rest.into(),
            prefixes: Arc::default(),
            accepted: self.may_leave_by(peer, &visit.query.destination.domain).then(Arc::default),
            hints: self.peers[peer]
                .links()
                .iter()
                .map(|link| (link.id, self.domain.all_slots().clone()))
                .collect(),
        })
    }

    /// The exit that the scheme likes best, or why there is none.
    pub(super) fn choose_exit(&mut self, visit: &Visit) -> Result<Exit, Cause> {
        let memo = self.memos.by_id.get(&visit.id);
        let query = &*visit.query;
        let fixed = self.fixed_route(visit);
        let known =
            if query.via.is_empty() { self.routes.to(&query.destination.domain) } else { fixed.as_slice() };
        let (mut routes, mut barred) = (SmallVec::<[&Route; 8]>::new(), false);
        for route in known {
            let peer = &self.peers[route.peer];
            if peer.open
                && route.chain.len() <= usize::from(visit.hops_left)
                && !visit.chain.contains(&peer.name)
            {
                let allowed = route.accepted.is_some() && !query.avoid.contains(&peer.name);
                barred |= route.accepted.is_none();
                routes.extend(allowed.then_some(route));
            }
        }

        let mut slots = SmallVec::<[(Port, SlotSet); 8]>::new();
        let mut entering = SlotSet::EMPTY;
        visit.entries.iter().for_each(|(_, slots)| entering |= slots);
        let offered = |link| memo.and_then(|memo| memo.offered(link));
        for (link, _) in routes.iter().flat_map(|route| &route.hints) {
            let mut free = &self.domain.free(*link, Way::Out, &visit.need) & &entering;
            offered(*link).into_iter().for_each(|offered| free -= offered);
            slots.push((Port::Border(*link), free));
        }
        self.domain.reach(&visit.need, &visit.entries, &mut slots);

        let mut slots = slots.into_iter();
        let mut exits = SmallVec::<[Exit; 4]>::new();
        for route in &routes {
            let (order, route_len) = (self.peers[route.peer].order, route.chain.len());
            let mut exit = Exit {
                peer: route.peer,
                preference: self.peers[route.peer].policy.preference,
                order,
                route_len,
                usable: PortSlots::new(),
                likely: SlotSet::EMPTY,
                route_free: route.free(&self.domain),
            };
            for ((_, hint), (port, usable)) in
                route.hints.iter().zip(&mut slots).filter(|(_, (_, s))| !s.is_empty())
            {
                exit.likely |= &(&hint.clone().starts(visit.need.width) & &usable);
                exit.usable.push((port, usable));
            }
            exits.push(exit);
        }
        let untried = |route: &&Route| route.hints.iter().all(|(link, _)| offered(*link).is_none());
        let any_untried = routes.iter().any(untried);
        drop((routes, slots));
        self.explain_exits(visit, &exits);
        match self.rules.choose_exit(&exits) {
            Some(best) => Ok(exits.swap_remove(best)),
            // An exit that has been tried has given its own cause.
            None if any_untried => Err(Cause::NoWavelength),
            None => Err(if barred { Cause::Policy } else { Cause::NoRoute }),
        }
    }
}
