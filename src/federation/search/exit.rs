//! Choosing the exit that a search takes next: steps 1 to 3 of "Search" in `docs/protocol.md`.

use std::ops::Range;

use smallvec::SmallVec;

use super::candidates::{CandidateExit, Neighbours};
use super::state::SearchState;
use super::unlike_grids::SharedChannels;
use super::visit::{PortSlots, Visit};
use crate::domain::border_view::BorderView;
use crate::domain::{Port, Way};
use crate::federation::model::{Cause, PeerId, Remedies};
use crate::federation::peering::Peer;
use crate::federation::scheme::{Exit, Rules, Spreading};
use crate::spectrum::SlotSet;

/// The exits that are open to one visit. The lists are kept between searches, to spare allocations.
#[derive(Default)]
pub struct Exits {
    /// As the scheme sees them.
    exits: Vec<Exit>,
    /// For each of `exits`.
    places: Vec<Place>,
    /// The slots that the search can still use on each border link.
    links: Vec<(Port, SlotSet)>,
    /// What would open more of them.
    remedies: Remedies,
}

/// Where an exit leads.
struct Place {
    peer: PeerId,
    is_bypass: bool,
    /// Its part of [`Exits::links`].
    links: Range<usize>,
}

pub struct ChosenExit {
    pub peer: PeerId,
    pub is_bypass: bool,
    pub route_len: usize,
    /// Only the links that have a usable slot.
    pub usable: PortSlots,
    /// The usable slots that the route's hints have too.
    pub likely: SlotSet,
}

impl Exits {
    /// Works out the exits for a visit. Returns the cause to give if none of them will do.
    pub fn gather(
        &mut self,
        neighbours: Neighbours,
        view: &mut impl BorderView,
        visit: &Visit,
        state: Option<&SearchState>,
    ) -> Cause {
        self.exits.clear();
        self.places.clear();
        self.links.clear();
        self.remedies = Remedies::default();
        let fixed_route = neighbours.fixed_route(visit);
        let routes = if visit.query.via.is_empty() {
            neighbours.rib.to(visit.destination())
        } else {
            fixed_route.as_slice()
        };
        let hops = usize::from(visit.hops_left);
        let near_enough = routes
            .iter()
            .map(CandidateExit::along)
            .filter(|exit| exit.len <= hops);

        let mut open = SmallVec::<[CandidateExit; 8]>::new();
        let mut cause = Cause::NoRoute;
        let entering = visit.may_leave_on(&neighbours.local.all_slots);
        for candidate in near_enough.chain(neighbours.bypasses(&visit.query, hops)) {
            let peer = &neighbours.peers[candidate.peer];
            if !peer.has_open_link() || visit.has_passed_or_avoids(peer.name()) {
                continue;
            }
            if !candidate.is_accepted() {
                cause = cause.max(Cause::Policy);
            } else if !peer.capabilities().has_all(visit.query.requires) {
                cause = cause.max(Cause::Unsupported);
            } else if visit.is_last_round || !neighbours.is_suspect(candidate.peer, visit, state) {
                let first_link = self.links.len();
                let tried = self.add_links(view, visit, state, candidate.peer, peer, &entering);
                let of_grids = self.keep_to_shared_channels(neighbours, visit, peer, first_link);
                // An exit that has been tried has given its own cause.
                if tried == Tried::No {
                    let ports = peer.links().iter().map(|link| Port::Border(link.id));
                    let own = of_grids.unwrap_or_else(|| visit.cause_of_no_way(view, ports));
                    cause = cause.max(own);
                }
                open.push(candidate);
            }
        }

        visit.narrow_to_reachable(view, &mut self.links);
        for candidate in open {
            self.add_exit(neighbours, view, visit, candidate);
        }
        if visit.is_last_round {
            self.put_suspects_last(neighbours, visit, state);
        }
        cause
    }

    /// Adds a peer's links, each with the slots that are free on it and not known to fail beyond
    /// it.
    #[inline]
    fn add_links(
        &mut self,
        view: &impl BorderView,
        visit: &Visit,
        state: Option<&SearchState>,
        id: PeerId,
        peer: &Peer,
        entering: &SlotSet,
    ) -> Tried {
        let bounds = state.and_then(|state| state.bounds_from(id));
        let mut tried = if bounds.is_some() {
            Tried::Yes
        } else {
            Tried::No
        };
        for link in peer.links() {
            let port = Port::Border(link.id);
            let mut usable = view.free(port, Way::Out, &visit.need);
            usable &= entering;
            if let Some(sent) = state.and_then(|state| state.sent_on(link.id)) {
                usable -= sent;
                tried = Tried::Yes;
            }
            if let Some(bounds) = bounds {
                usable &= bounds.within(visit.hops_left.saturating_sub(1));
            }
            self.links.push((port, usable));
        }
        tried
    }

    /// Narrows the links from `first_link` on, if their peer has another grid. Returns the cause if
    /// that alone closes them.
    #[inline]
    fn keep_to_shared_channels(
        &mut self,
        neighbours: Neighbours,
        visit: &Visit,
        peer: &Peer,
        first_link: usize,
    ) -> Option<Cause> {
        let theirs = peer.unlike_grid()?;
        let shared = SharedChannels::to(neighbours.local.outline.grid, theirs, visit);
        for (_, slots) in &mut self.links[first_link..] {
            *slots &= &shared.slots;
        }
        self.remedies.add(shared.remedies);
        shared.cause
    }

    #[inline]
    pub fn remedies(&self) -> Remedies {
        self.remedies
    }

    /// Describes a candidate for the scheme. Its links come next in `links`.
    #[inline]
    fn add_exit(
        &mut self,
        neighbours: Neighbours,
        view: &impl BorderView,
        visit: &Visit,
        candidate: CandidateExit,
    ) {
        let peer = &neighbours.peers[candidate.peer];
        let start = self.places.last().map_or(0, |place| place.links.end);
        let range = start..start + peer.links().len();
        let links = &self.links[range.clone()];
        let mut likely = SlotSet::EMPTY;
        let mut route_free = SlotSet::EMPTY;
        if let Some(route) = candidate.route {
            for ((_, hint), (_, usable)) in route.hints.iter().zip(links) {
                likely |= &(&hint.clone().starts(visit.need.width) & usable);
            }
            if neighbours.local.spreading != Spreading::Replies {
                route_free = route.free(view);
            }
        }
        self.exits.push(Exit {
            preference: peer.policy().preference,
            name_rank: peer.name_rank(),
            route_len: candidate.len,
            usable: links.iter().any(|(_, usable)| !usable.is_empty()),
            likely,
            route_free,
        });
        self.places.push(Place {
            peer: candidate.peer,
            is_bypass: candidate.route.is_none(),
            links: range,
        });
    }

    /// Hides the suspects from the scheme for as long as another exit is usable.
    fn put_suspects_last(
        &mut self,
        neighbours: Neighbours,
        visit: &Visit,
        state: Option<&SearchState>,
    ) {
        let is_suspect = |place: &Place| neighbours.is_suspect(place.peer, visit, state);
        let mut exits = self.exits.iter().zip(&self.places);
        if !exits.any(|(exit, place)| exit.usable && !is_suspect(place)) {
            return;
        }
        for (exit, place) in self.exits.iter_mut().zip(&self.places) {
            if is_suspect(place) {
                exit.usable = false;
                exit.likely = SlotSet::EMPTY;
                exit.route_free = SlotSet::EMPTY;
            }
        }
    }

    /// Whether a usable slot is left on any link, after [`Self::choose`] has taken an exit's.
    #[inline]
    pub fn has_any_left(&self) -> bool {
        self.links.iter().any(|(_, slots)| !slots.is_empty())
    }

    /// Takes out the exit that the scheme likes best.
    #[inline]
    pub fn choose(&mut self, rules: &dyn Rules) -> Option<ChosenExit> {
        let best = rules.choose_exit(&self.exits)?;
        let exit = &mut self.exits[best];
        let place = &self.places[best];
        let mut usable = PortSlots::new();
        for (port, slots) in &mut self.links[place.links.clone()] {
            if !slots.is_empty() {
                usable.push((*port, std::mem::take(slots)));
            }
        }
        Some(ChosenExit {
            peer: place.peer,
            is_bypass: place.is_bypass,
            route_len: exit.route_len,
            usable,
            likely: std::mem::take(&mut exit.likely),
        })
    }

    /// `None` if the peer was not among the open candidates.
    pub fn to(&self, peer: PeerId) -> Option<&Exit> {
        let index = self.places.iter().position(|place| place.peer == peer)?;
        self.exits.get(index)
    }
}

/// Whether this search has been to a neighbour before, or knows it as a dead end.
#[derive(Clone, Copy, PartialEq)]
enum Tried {
    No,
    Yes,
}
