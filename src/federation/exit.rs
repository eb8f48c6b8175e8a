//! The ways on from a domain that a search may take.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::routes::Route;
use super::scheme::Spreading;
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
    /// Where its border links lie among [`Exits::links`].
    links: Range<usize>,
    pub usable: bool,
    /// The usable slots that the route's hints have too.
    pub likely: SlotSet,
    /// The route's set, whatever this search can use. Empty in a scheme whose hints only rank.
    pub route_free: SlotSet,
}

/// Working memory, kept between searches.
#[derive(Default)]
pub(super) struct Exits {
    pub exits: Vec<Exit>,
    /// The slots that the search can still use on each border link.
    links: Vec<(Port, SlotSet)>,
}

impl Engine {
    /// Whether policy lets a lightpath to this destination leave by this peer.
    pub(super) fn may_leave_by(&self, peer: PeerId, destination: &DomainId) -> bool {
        self.peers[peer].policy.accept_prefixes.is_none()
            || self.routes.to(destination).iter().any(|route| route.peer == peer && route.accepted.is_some())
    }

    /// The rest of a fixed chain, which need not be one that the neighbour advertises.
    #[inline]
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

    /// The exit that the scheme likes best, with the slots that are usable on its links, or why there is none.
    pub(super) fn choose_exit(&mut self, visit: &Visit) -> Result<(Exit, PortSlots), Cause> {
        let (memo, query) = (self.memos.by_id.get(&visit.id), &*visit.query);
        let fixed = self.fixed_route(visit);
        let known =
            if query.via.is_empty() { self.routes.to(&query.destination.domain) } else { fixed.as_slice() };
        let Exits { exits, links } = &mut self.exits;
        exits.clear();
        links.clear();

        // An exit that has been tried has given its own cause.
        let (mut routes, mut cause, mut entering) =
            (SmallVec::<[&Route; 8]>::new(), Cause::NoRoute, SlotSet::EMPTY);
        visit.entries.iter().for_each(|(_, slots)| entering |= slots);
        for route in known.iter().filter(|route| route.chain.len() <= usize::from(visit.hops_left)) {
            let peer = &self.peers[route.peer];
            if !peer.open || visit.chain.iter().rev().any(|domain| *domain == peer.name) {
                continue;
            }
            if route.accepted.is_none() {
                cause = cause.max(Cause::Policy);
                continue;
            }
            if query.avoid.contains(&peer.name) {
                continue;
            }
            let distances = memo.and_then(|memo| memo.distances(route.peer));
            let mut tried = distances.is_some();
            for (link, _) in &route.hints {
                let mut free = self.domain.free(*link, Way::Out, &visit.need);
                free &= &entering;
                if let Some(offered) = memo.and_then(|memo| memo.offered(*link)) {
                    free -= offered;
                    tried = true;
                }
                if let Some(distances) = distances {
                    free &= distances.within(visit.hops_left.saturating_sub(1));
                }
                links.push((Port::Border(*link), free));
            }
            cause = if tried { cause } else { Cause::NoWavelength };
            routes.push(route);
        }
        self.domain.reach(&visit.need, &visit.entries, links);

        for route in routes {
            let (peer, start) = (&self.peers[route.peer], exits.last().map_or(0, |exit| exit.links.end));
            let (mut likely, mut usable) = (SlotSet::EMPTY, false);
            for ((_, hint), (_, slots)) in route.hints.iter().zip(&links[start..]) {
                likely |= &(&hint.clone().starts(visit.need.width) & slots);
                usable |= !slots.is_empty();
            }
            exits.push(Exit {
                peer: route.peer,
                preference: peer.policy.preference,
                order: peer.order,
                route_len: route.chain.len(),
                links: start..start + route.hints.len(),
                usable,
                likely,
                route_free: if self.spreading == Spreading::Replies {
                    SlotSet::EMPTY
                } else {
                    route.free(&self.domain)
                },
            });
        }
        self.explain_exits(visit);

        let exit = self.exits.exits.swap_remove(self.rules.choose_exit(&self.exits.exits).ok_or(cause)?);
        let mut usable = PortSlots::new();
        for (port, slots) in
            self.exits.links[exit.links.clone()].iter_mut().filter(|(_, slots)| !slots.is_empty())
        {
            usable.push((*port, std::mem::take(slots)));
        }
        Ok((exit, usable))
    }
}
