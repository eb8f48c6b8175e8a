//! Working out hints: the slots that get from a border link to a destination, as far as is known.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::route::{Route, free_beyond};
use crate::domain::border_view::BorderView;
use crate::domain::{LinkId, Need, Port, Way};
use crate::federation::model::PeerId;
use crate::federation::peering::Peers;
use crate::federation::wire::message::LinkSlots;
use crate::spectrum::SlotSet;

/// The slots that get from a border link to any endpoint of this domain.
///
/// A slot that is lit on the link itself is not held against the domain: the neighbour sees that
/// link for itself, and sees at once when the slot comes free.
pub fn own_hint(view: &mut impl BorderView, all_slots: &SlotSet, entry: LinkId) -> SlotSet {
    let free = view.free(Port::Border(entry), Way::In, Need::LEAST);
    let blocked_inside = &free - &view.reach_any_endpoint(entry, free.clone());
    all_slots - &blocked_inside
}

/// The slots that get from a border link, across the domain, and along a route.
pub fn hint_along(view: &mut impl BorderView, entry: LinkId, route: &Route) -> SlotSet {
    let entry = Port::Border(entry);
    // Nearly every route has one link, and is spared the lists below.
    if let [(link, hint)] = &route.hints[..] {
        let beyond = free_beyond(view, *link, hint);
        let mut exit = [(Port::Border(*link), beyond.clone())];
        view.reach(Need::LEAST, &[(entry, beyond)], &mut exit);
        let [(_, reached)] = exit;
        return reached;
    }
    let mut exits = SmallVec::<[_; 2]>::new();
    let mut wanted = SlotSet::EMPTY;
    for (link, hint) in &route.hints {
        let beyond = free_beyond(view, *link, hint);
        wanted |= &beyond;
        exits.push((Port::Border(*link), beyond));
    }
    view.reach(Need::LEAST, &[(entry, wanted)], &mut exits);
    let mut reached = SlotSet::EMPTY;
    for (_, slots) in &exits {
        reached |= slots;
    }
    reached
}

/// For each link to a neighbour, the hint of the freest among the shortest routes that it can use.
pub fn freest_hints(
    view: &mut impl BorderView,
    peers: &Peers,
    neighbour: PeerId,
    routes: &[Route],
) -> LinkSlots {
    let shortest = shortest_of_use(peers, neighbour, routes);
    if shortest.is_empty() {
        return LinkSlots::new();
    }
    peers[neighbour].on_each_link(|link| {
        let hints = shortest
            .iter()
            .map(|route| (hint_along(view, link, route), route.peer));
        let freest =
            hints.min_by_key(|(hint, peer)| (Reverse(hint.len()), peers[*peer].name_rank()));
        freest.map_or(SlotSet::EMPTY, |(hint, _)| hint)
    })
}

#[inline]
fn shortest_of_use<'a>(
    peers: &Peers,
    neighbour: PeerId,
    routes: &'a [Route],
) -> SmallVec<[&'a Route; 8]> {
    let mut shortest = SmallVec::new();
    let mut least = usize::MAX;
    for route in routes {
        let len = route.chain.len();
        if len > least || !route.is_open(peers) || !route.is_of_use_to(neighbour, &peers[neighbour])
        {
            continue;
        }
        if len < least {
            shortest.clear();
            least = len;
        }
        shortest.push(route);
    }
    shortest
}
