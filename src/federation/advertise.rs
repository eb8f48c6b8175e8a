//! What neighbours are told: routes when reachability changes, and hints on replies.

use std::sync::Arc;

use ipnet::IpNet;
use smallvec::SmallVec;

use super::message::{Advert, AdvertisedRoute, Chain, LinkSlots, MAX_CHAIN, Routes};
use super::peer::{Peer, Peers};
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

/// A route, as a scheme weighs it for a neighbour.
pub(super) struct Candidate {
    pub len: usize,
    pub order: usize,
    pub free: usize,
    /// The neighbour could not use it.
    pub loops: bool,
    pub open: bool,
}

pub(super) fn candidates(
    routes: &[Route],
    peers: &Peers,
    domain: &Domain,
    to: Option<&DomainId>,
) -> SmallVec<[Candidate; 8]> {
    let candidate = |route: &Route| Candidate {
        len: route.chain.len(),
        order: peers[route.peer].order,
        free: route.free(domain).len(),
        loops: to.is_some_and(|neighbour| !is_for(route, neighbour)),
        open: route.is_open(peers),
    };
    routes.iter().map(candidate).collect()
}

/// A route that may be advertised. Most turn out to be no news, so it borrows what it can.
struct Draft<'a> {
    /// The chain after this domain.
    tail: &'a [DomainId],
    prefixes: &'a Arc<[IpNet]>,
    hints: LinkSlots,
}

impl<'a> Draft<'a> {
    fn along(route: &'a Route, neighbour: &Peer, domain: &mut Domain) -> Self {
        let hints =
            neighbour.links().iter().map(|link| (link.name.clone(), hint_along(domain, link.id, route)));
        Self {
            tail: &route.chain,
            prefixes: route.accepted.as_ref().unwrap_or(&route.prefixes),
            hints: hints.collect(),
        }
    }

    fn has_chain_of(&self, told: &AdvertisedRoute) -> bool {
        told.chain.get(1..) == Some(self.tail) && told.prefixes == *self.prefixes
    }

    /// A hint only ranks, so one that was told as empty might never be put right by a reply.
    fn has_opened(&self, told: &AdvertisedRoute) -> bool {
        let is_shut = |hints: &LinkSlots| hints.iter().all(|(_, slots)| slots.is_empty());
        is_shut(&told.hints) && !is_shut(&self.hints)
    }

    fn finish(self, own: &DomainId, told: Option<&AdvertisedRoute>) -> AdvertisedRoute {
        let chain: Chain = match told.filter(|told| self.has_chain_of(told)) {
            Some(told) => told.chain.clone(),
            None => std::iter::once(own).chain(self.tail).cloned().collect(),
        };
        AdvertisedRoute { chain, prefixes: self.prefixes.clone(), hints: self.hints }
    }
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
        let changed: Vec<DomainId> = std::mem::take(&mut self.routes.changed).into_iter().collect();
        self.send_news(&changed, false);
    }

    /// With `availability`, a new set is news too, and not only a new chain.
    pub(super) fn send_news(&mut self, destinations: &[DomainId], availability: bool) {
        let mut news: Vec<(PeerId, Vec<Advert>)> = self.peers.up().map(|peer| (peer, Vec::new())).collect();
        for destination in destinations {
            let Some(known) = self.routes.destinations.get_mut(destination) else { continue };
            for (peer, adverts) in &mut news {
                let neighbour = &self.peers[*peer];
                let before = known.told.iter().position(|(told, _)| told == peer);
                let told = before.map(|before| &known.told[before].1);
                let route = if *destination == self.name {
                    let hints = neighbour
                        .links()
                        .iter()
                        .map(|link| (link.name.clone(), own_hint(&mut self.domain, link.id)));
                    Some(Draft { tail: &[], prefixes: &self.prefixes, hints: hints.collect() })
                } else {
                    let candidates =
                        candidates(&known.routes, &self.peers, &self.domain, Some(&neighbour.name));
                    let chosen = self
                        .rules
                        .choose_route(&candidates)
                        .filter(|chosen| !candidates[*chosen].loops && neighbour.policy.hears_of_others());
                    chosen.map(|chosen| Draft::along(&known.routes[chosen], neighbour, &mut self.domain))
                };
                let route = match (route, told) {
                    (None, None) => continue,
                    (Some(route), Some(told))
                        if route.has_chain_of(told)
                            && if availability {
                                route.hints == told.hints
                            } else {
                                !route.has_opened(told)
                            } =>
                    {
                        continue;
                    }
                    (route, told) => route.map(|route| route.finish(&self.name, told)),
                };
                before.into_iter().for_each(|before| drop(known.told.swap_remove(before)));
                known.told.extend(route.clone().map(|route| (*peer, route)));
                adverts.push(Advert { destination: destination.clone(), route });
            }
            if known.routes.is_empty() {
                self.forget_if_unused(destination);
            }
        }
        news.into_iter().for_each(|(peer, adverts)| self.send_adverts(peer, adverts, availability));
    }

    fn send_adverts(&mut self, peer: PeerId, mut adverts: Vec<Advert>, availability: bool) {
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
            self.send(peer, Message::Routes(Routes { adverts, availability }));
            adverts = rest;
        }
    }

    /// For each border link with the neighbour, the set of the freest route that is no longer than
    /// the one it was told.
    pub(super) fn fresh_hints(&mut self, peer: PeerId, destination: &DomainId) -> LinkSlots {
        let (neighbour, domain) = (&self.peers[peer], &mut self.domain);
        let links = neighbour.links().iter();
        if *destination == self.name {
            return links.map(|link| (link.name.clone(), own_hint(domain, link.id))).collect();
        }
        let routes = self
            .routes
            .to(destination)
            .iter()
            .filter(|route| route.is_open(&self.peers) && is_for(route, &neighbour.name));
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
