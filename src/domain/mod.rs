//! One operator's network. The federation sees it only through its border view, the methods of
//! [`Domain`]: which slots get from one port to another, at what cost, and holding and releasing the
//! segment between them. A [`Segment`] is opaque outside this module.

mod addressing;
mod report;
mod restrictions;
mod routing;
mod segment;
mod service;
mod ted;

#[cfg(test)]
mod tests;

pub use addressing::Stop;
pub use report::SegmentRecord;
pub use restrictions::Restrictions;
pub use routing::{Crossing, Onward, Wanted};
pub use segment::Segment;
pub use service::{Service, Side};
pub use ted::{LinkId, NodeId, Way};

use crate::spectrum::{Channel, Direction, Grid, SlotSet};
use crate::topology::{DomainId, Name, Network};
use routing::Router;
use ted::{Hop, Ted};

/// Where a lightpath enters or leaves the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Border(LinkId),
    Endpoint(NodeId),
}

/// What a lightpath needs of each link. Slot sets computed for a need hold the first slots of the
/// channels that meet it.
#[derive(Clone, Debug)]
pub struct Need {
    pub direction: Direction,
    pub width: u16,
    /// Links that it must keep off, in order.
    barred: Vec<LinkId>,
    through: Vec<NodeId>,
    fewest_hops: bool,
}

impl Need {
    /// One slot, one way: what a hint describes.
    pub const LEAST: Self = Self::new(Direction::OneWay, 1);

    pub const fn new(direction: Direction, width: u16) -> Self {
        Self { direction, width, barred: Vec::new(), through: Vec::new(), fewest_hops: false }
    }

    /// Whether [`Domain::reach`] may promise slots that [`Domain::cheapest`] then does not find.
    pub fn has_waypoints(&self) -> bool {
        !self.through.is_empty()
    }
}

pub struct Domain {
    ted: Ted,
    router: Router,
}

impl Domain {
    pub fn new(network: &Network) -> Self {
        Self { ted: Ted::new(network), router: Router::default() }
    }

    /// Takes a new description of the network, unless that lacks a link in use. Ports and segments stay valid.
    pub fn reconfigure(&mut self, network: &Network) -> Result<(), String> {
        self.ted.check(network)?;
        self.ted.apply(network);
        Ok(())
    }

    pub fn link_named(&self, name: &Name) -> Option<LinkId> {
        self.ted.link_named(name)
    }

    pub fn link_name(&self, link: LinkId) -> &Name {
        &self.ted.link(link).fibre.name
    }

    pub fn grid(&self) -> Grid {
        self.ted.grid
    }

    pub fn all_slots(&self) -> &SlotSet {
        &self.ted.all
    }

    /// By its name or its address. `None` both for a node that is not an endpoint and for one that does not exist.
    pub fn endpoint(&self, name: &Name) -> Option<Port> {
        self.ted
            .node_named(name)
            .or_else(|| self.ted.node_with_address(name.as_str().parse().ok()?))
            .filter(|node| self.ted.node(*node).endpoint)
            .map(Port::Endpoint)
    }

    /// The slots that a lightpath can be added or dropped on at a port.
    pub fn tunable(&self, port: Port) -> SlotSet {
        self.ted
            .node(self.ted.node_at(port))
            .tunes
            .as_ref()
            .map_or_else(|| self.ted.all.clone(), |tunes| tunes & &self.ted.all)
    }

    pub fn endpoint_names(&self) -> impl Iterator<Item = &Name> {
        self.ted.endpoints.iter().map(|node| &self.ted.node(*node).name)
    }

    pub fn borders_with<'a>(&'a self, peer: &'a DomainId) -> impl Iterator<Item = (LinkId, &'a Name)> {
        self.ted
            .links()
            .filter(move |(_, link)| link.peer() == Some(peer))
            .map(|(id, link)| (id, &link.fibre.name))
    }

    /// How many nodes have a border link.
    pub fn border_nodes(&self) -> usize {
        self.ted.border_nodes
    }

    /// The channels that are free on a border link.
    #[inline]
    pub fn free(&self, link: LinkId, way: Way, need: &Need) -> SlotSet {
        self.ted.free(Hop { link, way }, need)
    }

    pub fn metric(&self, link: LinkId) -> u64 {
        self.ted.link(link).fibre.metric.into()
    }

    /// Narrows each set in `to` to the slots that get there, through the interior, from any of `from`.
    /// The border links themselves are not looked at.
    pub fn reach(&mut self, need: &Need, from: &[(Port, SlotSet)], to: &mut [(Port, SlotSet)]) {
        self.router.reach(&self.ted, need, from, to);
    }

    /// Those of `slots` that get from a border link to any endpoint.
    pub fn reach_any_endpoint(&mut self, link: LinkId, slots: SlotSet) -> SlotSet {
        self.router.reach_any_endpoint(&self.ted, link, slots)
    }

    /// For each of `from` and each of its slots, the cheapest way on to one of `to`, cheapest first.
    /// The border links themselves are not looked at.
    pub fn cheapest(
        &mut self,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &[Onward],
        wanted: Wanted,
    ) -> &[Crossing] {
        if !need.has_waypoints() {
            return self.router.cheapest(&self.ted, need, from, to, wanted);
        }
        let mut found = self.router.cheapest_through(&self.ted, need, from, to);
        let lowest = found.first().map(|crossing| crossing.cost);
        found.retain(|crossing| wanted == Wanted::EverySlot || Some(crossing.cost) == lowest);
        self.router.crossings = found;
        &self.router.crossings
    }

    /// Takes the channel on every fibre of the segment, border links included, or on none.
    #[must_use]
    pub fn hold(&mut self, segment: &Segment, channel: Channel, need: &Need) -> bool {
        let free = segment.hops().all(|hop| self.ted.free(hop, need).contains(channel.first));
        if free {
            let slots = channel.slots();
            segment.fibres(need.direction).for_each(|hop| self.ted.occupy(hop, &slots));
        }
        free
    }

    pub fn release(&mut self, segment: &Segment, channel: Channel, direction: Direction) {
        let slots = channel.slots();
        segment.fibres(direction).for_each(|hop| self.ted.vacate(hop, &slots));
    }
}
