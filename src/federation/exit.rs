//! The ways on from a domain that a search may take.

use smallvec::SmallVec;

use super::search::Visit;
use super::{Cause, Engine, PeerId};
use crate::domain::{Port, Way};
use crate::spectrum::SlotSet;

/// Slots at some of the domain's ports.
pub(super) type PortSlots = SmallVec<[(Port, SlotSet); 1]>;

/// A neighbour that has a route to the destination.
pub(super) struct Exit {
    pub peer: PeerId,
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
    /// The exit that the scheme likes best, or why there is none.
    pub(super) fn choose_exit(&mut self, visit: &Visit) -> Result<Exit, Cause> {
        let memo = self.memos.by_id.get(&visit.id);
        let routes = self.routes.to(&visit.query.destination.domain).iter().filter(|route| {
            route.chain.len() <= usize::from(visit.hops_left)
                && !visit.chain.contains(&self.peers[route.peer].name)
        });
        let routes: SmallVec<[_; 8]> = routes.collect();

        let mut slots = SmallVec::<[(Port, SlotSet); 8]>::new();
        let mut entering = SlotSet::EMPTY;
        visit.entries.iter().for_each(|(_, slots)| entering |= slots);
        for (link, _) in routes.iter().flat_map(|route| &route.hints) {
            let mut free = &self.domain.free(*link, Way::Out, &visit.need) & &entering;
            if let Some(offered) = memo.and_then(|memo| memo.offered(*link)) {
                free -= offered;
            }
            slots.push((Port::Border(*link), free));
        }
        self.domain.reach(&visit.need, &visit.entries, &mut slots);

        let mut slots = slots.into_iter();
        let mut exits = SmallVec::<[Exit; 4]>::new();
        for route in routes {
            let (order, route_len) = (self.peers[route.peer].order, route.chain.len());
            let mut exit = Exit {
                peer: route.peer,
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
        match self.rules.choose_exit(&exits) {
            Some(best) => Ok(exits.swap_remove(best)),
            None if exits.is_empty() => Err(Cause::NoRoute),
            None => Err(Cause::NoWavelength),
        }
    }
}
