//! What a domain has: its grid, its endpoints and its links.

use crate::domain::Domain;
use crate::domain::ids::{LinkId, Port};
use crate::spectrum::Grid;
use crate::text::{DomainId, Name};
use crate::topology::{Fibre, Optics};

impl Domain {
    pub fn grid(&self) -> Grid {
        self.ted.grid()
    }

    pub fn optics(&self) -> &Optics {
        self.ted.optics()
    }

    /// In slots, for a lightpath that asks for no width.
    pub fn usual_width(&self) -> u16 {
        let grid = self.grid();
        self.optics().slots_for(grid, None).min(grid.slots)
    }

    /// The signal in those slots, if it is narrower than they are.
    pub fn usual_signal_mhz(&self) -> Option<u32> {
        self.optics().signal_mhz(self.grid(), None)
    }

    /// By its name or its address. `None` both for a node that is not an endpoint and for one that
    /// does not exist.
    pub fn endpoint(&self, name: &Name) -> Option<Port> {
        let node = match self.ted.node_named(name) {
            Some(node) => node,
            None => self.ted.node_with_address(name.as_str().parse().ok()?)?,
        };
        self.ted.node(node).endpoint.then_some(Port::Endpoint(node))
    }

    pub fn endpoint_names(&self) -> impl Iterator<Item = &Name> {
        let endpoints = self.ted.endpoints().iter();
        endpoints.map(|node| &self.ted.node(*node).name)
    }

    /// The endpoints that can groom, each with its optical port and its number of packet ports.
    pub fn groomers(&self) -> impl Iterator<Item = (&Name, Port, u32)> {
        self.ted.endpoints().iter().filter_map(|id| {
            let node = self.ted.node(*id);
            let packet_ports = node.ports.filter(|count| *count > 0)?;
            Some((&node.name, Port::Endpoint(*id), packet_ports))
        })
    }

    pub fn link_named(&self, name: &Name) -> Option<LinkId> {
        self.ted.link_named(name)
    }

    pub fn link_name(&self, link: LinkId) -> &Name {
        self.ted.link(link).name()
    }

    /// A link's cost in the domain's metric.
    pub fn metric(&self, link: LinkId) -> u64 {
        self.ted.link(link).cost().into()
    }

    /// A link's nodes in this domain.
    pub fn ends_of(&self, link: &Name) -> Vec<Name> {
        let Some(link) = self.ted.link_named(link) else {
            return Vec::new();
        };
        let nodes = self.ted.link(link).nodes();
        nodes.map(|node| self.ted.node(node).name.clone()).collect()
    }

    /// Each border link, with the domain beyond it.
    pub fn borders(&self) -> impl Iterator<Item = (&Fibre, &DomainId)> {
        let links = self.ted.links();
        links.filter_map(|(_, link)| Some((link.fibre(), link.peer()?)))
    }

    /// How many nodes have a border link.
    pub fn border_nodes(&self) -> usize {
        self.ted.border_nodes()
    }
}
