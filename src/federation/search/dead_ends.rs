//! What a backtrack tells the rest of its search. The domain that backtracks says how far every
//! slot is from the destination at the least, so that later visits and later rounds do not walk
//! into it in vain.
//!
//! The bounds come from border links and routes alone. They tell nothing of an interior, and hold
//! whichever link a search enters by.

use super::Searches;
use super::candidates::{CandidateExit, Neighbours};
use super::state::SearchState;
use super::visit::Visit;
use crate::domain::border_view::BorderView;
use crate::domain::{Port, Way};
use crate::federation::model::{MAX_CHAIN, PeerId};
use crate::federation::peering::Peers;
use crate::federation::wire::message::{
    DeadEnd, DeadEndBounds, Distances, ExitDistances, MAX_DEAD_ENDS,
};
use crate::spectrum::SlotSet;

impl Searches {
    /// For the asker of a visit that has run out of exits.
    pub(super) fn dead_end_bounds(
        &self,
        neighbours: Neighbours,
        view: &impl BorderView,
        visit: &mut Visit,
        asker: PeerId,
    ) -> Option<Box<DeadEndBounds>> {
        if !neighbours.is_exploring(&visit.query) {
            return None;
        }
        let here = &neighbours.local.name;
        let mut dead_ends = std::mem::take(&mut visit.dead_ends);
        if visit.destination() == here {
            let onward = Distances(vec![(0, neighbours.local.all_slots.clone())]);
            return Some(Box::new(DeadEndBounds { onward, dead_ends }));
        }

        // The asker has no use for a way that leads back to it, but another neighbour has.
        let mut onward = ExitDistances::new();
        let mut all = ExitDistances::new();
        let state = self.states.get(visit.id);
        let routes = neighbours.rib.to(visit.destination()).iter();
        let bypasses = neighbours.bypasses(&visit.query, MAX_CHAIN);
        for candidate in routes.map(CandidateExit::along).chain(bypasses) {
            let exits = if candidate.peer == asker {
                &mut all
            } else {
                &mut onward
            };
            add_exit_distances(neighbours.peers, view, visit, state, candidate, exits);
        }
        let mut onward = Distances::nearest(&mut onward);
        if visit.regeneration.is_some() {
            // A regenerator here can move any slot to the nearest.
            if neighbours.local.outline.has_pools
                && let Some(&(nearest, _)) = onward.0.first()
            {
                onward = Distances(vec![(nearest, neighbours.local.all_slots.clone())]);
            }
            let dead_ends = Vec::new();
            return Some(Box::new(DeadEndBounds { onward, dead_ends }));
        }
        all.extend(onward.0.iter().cloned());

        dead_ends.retain(|known| known.domain != *here);
        let too_many = dead_ends.len().saturating_sub(MAX_DEAD_ENDS - 1);
        dead_ends.drain(..too_many);
        dead_ends.push(DeadEnd {
            domain: here.clone(),
            distances: Distances::nearest(&mut all),
        });
        Some(Box::new(DeadEndBounds { onward, dead_ends }))
    }

    pub(super) fn learn_bounds(
        &mut self,
        peers: &Peers,
        visit: &mut Visit,
        from: PeerId,
        bounds: DeadEndBounds,
    ) {
        if let Some(state) = self.states.get_mut(visit.id) {
            state.note_bounds(from, &bounds.onward);
        }
        // Beyond a PCE that knows no regenerators, these are dead ends only to transparent light.
        if visit.regeneration.is_none() {
            visit.dead_ends = bounds.dead_ends;
            self.note_dead_ends(peers, visit);
        }
    }

    /// Remembers those of a visit's dead ends that are neighbours, for as long as the search lasts.
    pub(super) fn note_dead_ends(&mut self, peers: &Peers, visit: &Visit) {
        if visit.dead_ends.is_empty() {
            return;
        }
        let Some(state) = self.states.get_mut(visit.id) else {
            return;
        };
        for dead_end in &visit.dead_ends {
            if let Some(peer) = peers.named(&dead_end.domain) {
                state.note_bounds(peer, &dead_end.distances);
            }
        }
    }
}

/// Adds how far the destination is, at the least, for the slots that can leave by one exit.
#[inline]
fn add_exit_distances(
    peers: &Peers,
    view: &impl BorderView,
    visit: &Visit,
    state: Option<&SearchState>,
    exit: CandidateExit,
    exits: &mut ExitDistances,
) {
    let peer = &peers[exit.peer];
    if !exit.is_accepted()
        || !peer.has_open_link()
        || *peer.name() == visit.query.source.domain
        || visit.query.avoid.contains(peer.name())
    {
        return;
    }
    let mut free = SlotSet::EMPTY;
    for link in peer.links() {
        free |= &view.free(Port::Border(link.id), Way::Out, &visit.need);
    }
    let route_len = exit.len as u8;
    let Some(beyond) = state.and_then(|state| state.bounds_from(exit.peer)) else {
        return exits.push((route_len, free));
    };
    for (domains, slots) in &beyond.0 {
        exits.push((domains.saturating_add(1).max(route_len), slots & &free));
    }
}
