//! What neighbours are told: routes when reachability changes, and hints on replies.

use std::sync::Arc;

use ipnet::IpNet;
use smallvec::SmallVec;

use super::message::{Advert, AdvertisedRoute, Chain, LinkSlots, MAX_CHAIN, Routes};
use super::routes::Route;
use super::{Engine, Message, PeerId, Time};
use crate::domain::{Domain, LinkId, Need, Port, Way};
use crate::spectrum::SlotSet;
use crate::topology::DomainId;

/// A message of routes stops growing here, well below the limit of 4 MiB.
const PAGE_BYTES: usize = 1 << 20;

/// The slots that get from a border link, across the domain, and along a route as far as is known.
fn hint_along(domain: &mut Domain, entry: LinkId, route: &Route) -> SlotSet {
    let beyond = |(link, hint): &(LinkId, SlotSet)| {
        (Port::Border(*link), &domain.free(*link, Way::Out, &Need::LEAST) & hint)
    };
    let mut exits: SmallVec<[_; 2]> = route.hints.iter().map(beyond).collect();
    let mut wanted = SlotSet::EMPTY;
    exits.iter().for_each(|(_, slots)| wanted |= slots);
    domain.reach(&Need::LEAST, &[(Port::Border(entry), wanted)], &mut exits);
    let mut hint = SlotSet::EMPTY;
    exits.iter().for_each(|(_, slots)| hint |= slots);
    hint
}

/// The slots that reach any endpoint. A slot that is lit on the link itself is not held against the
/// domain: the neighbour sees that link for itself, and sees at once when the slot comes free.
fn own_hint(domain: &mut Domain, entry: LinkId) -> SlotSet {
    let free = domain.free(entry, Way::In, &Need::LEAST);
    let shut = &free - &domain.reach_any_endpoint(entry, free.clone());
    domain.all_slots() - &shut
}

impl Engine {
    /// Notes that neighbours may need to hear about this destination.
    pub(super) fn advertise(&mut self, destination: DomainId) {
        self.routes.changed.insert(destination);
        self.routes.send_at = self.routes.send_at.min(self.now + self.tuning.coalesce);
    }

    pub(super) fn advertise_everything(&mut self) {
        let destinations: Vec<DomainId> = self.routes.destinations.keys().cloned().collect();
        destinations.into_iter().for_each(|destination| self.advertise(destination));
    }

    pub(super) fn send_due_routes(&mut self) {
        if self.routes.send_at > self.now {
            return;
        }
        self.routes.send_at = Time::NEVER;
        let changed = std::mem::take(&mut self.routes.changed);
        for peer in self.peers.up().collect::<Vec<_>>() {
            let adverts = changed.iter().filter_map(|destination| self.news(peer, destination)).collect();
            self.send_adverts(peer, adverts);
        }
        for destination in changed {
            if destination != self.name && self.routes.to(&destination).is_empty() {
                self.routes.destinations.remove(&destination);
            }
        }
    }

    fn send_adverts(&mut self, peer: PeerId, mut adverts: Vec<Advert>) {
        let most_bytes = |advert: &Advert| {
            let route = advert.route.as_ref();
            80 + route.map_or(0, |route| {
                66 * route.chain.len() + 48 * route.prefixes.len() + 400 * route.hints.len()
            })
        };
        while !adverts.is_empty() {
            let mut bytes = 0;
            let fitting = adverts.iter().take_while(|advert| {
                bytes += most_bytes(advert);
                bytes <= PAGE_BYTES
            });
            let rest = adverts.split_off(fitting.count().max(1));
            self.peers[peer].session.iter_mut().for_each(|session| session.route_messages_sent += 1);
            self.send(peer, Message::Routes(Routes { adverts }));
            adverts = rest;
        }
    }

    /// What this neighbour should hear about a destination, unless it has heard so already.
    fn news(&mut self, peer: PeerId, destination: &DomainId) -> Option<Advert> {
        let route = self.route_for(peer, destination);
        let told = &mut self.routes.destinations.get_mut(destination)?.told;
        let before = told.iter().position(|(told, _)| *told == peer);
        let same = |(_, told): &(_, AdvertisedRoute), now: &AdvertisedRoute| {
            told.chain == now.chain && told.prefixes == now.prefixes
        };
        match (before, &route) {
            (None, None) => return None,
            (Some(before), Some(route)) if same(&told[before], route) => return None,
            (Some(before), Some(route)) => told[before].1 = route.clone(),
            (Some(before), None) => drop(told.swap_remove(before)),
            (None, Some(route)) => told.push((peer, route.clone())),
        }
        Some(Advert { destination: destination.clone(), route })
    }

    /// The shortest chain that does not contain the neighbour.
    fn route_for(&mut self, peer: PeerId, destination: &DomainId) -> Option<AdvertisedRoute> {
        if *destination == self.name {
            let (chain, prefixes) = (self.own_chain.clone(), self.prefixes.clone());
            return Some(AdvertisedRoute { chain, prefixes, hints: self.fresh_hints(peer, destination) });
        }
        let neighbour = &self.peers[peer];
        let route = self.routes.to(destination).iter().filter(|route| is_for(route, &neighbour.name));
        let route = route.min_by_key(|route| (route.chain.len(), self.peers[route.peer].order))?;
        let hints = neighbour
            .links()
            .iter()
            .map(|link| (link.name.clone(), hint_along(&mut self.domain, link.id, route)));
        let chain: Chain = std::iter::once(&self.name).chain(route.chain.iter()).cloned().collect();
        let prefixes: Arc<[IpNet]> = route.prefixes.clone();
        Some(AdvertisedRoute { chain, prefixes, hints: hints.collect() })
    }

    /// For each border link with the neighbour, the set of the freest route that is no longer than
    /// the one it was told.
    pub(super) fn fresh_hints(&mut self, peer: PeerId, destination: &DomainId) -> LinkSlots {
        let (neighbour, domain) = (&self.peers[peer], &mut self.domain);
        let links = neighbour.links().iter();
        if *destination == self.name {
            return links.map(|link| (link.name.clone(), own_hint(domain, link.id))).collect();
        }
        let routes = self.routes.to(destination).iter().filter(|route| is_for(route, &neighbour.name));
        let routes: SmallVec<[&Route; 8]> = routes.collect();
        let shortest = routes.iter().map(|route| route.chain.len()).min();
        let freest = links.filter_map(|link| {
            let routes = routes.iter().filter(|route| Some(route.chain.len()) == shortest);
            let hints =
                routes.map(|route| (hint_along(domain, link.id, route), self.peers[route.peer].order));
            let (hint, _) = hints.min_by_key(|(hint, order)| (std::cmp::Reverse(hint.len()), *order))?;
            Some((link.name.clone(), hint))
        });
        freest.collect()
    }
}

/// Whether a neighbour could use this route: it has no loop, and room for both domains.
fn is_for(route: &Route, neighbour: &DomainId) -> bool {
    !route.chain.contains(neighbour) && route.chain.len() + 2 <= MAX_CHAIN
}
