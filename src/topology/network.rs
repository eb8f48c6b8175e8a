//! One operator's network, as its file describes it.

use petgraph::unionfind::UnionFind;
use std::net::IpAddr;

use ipnet::IpNet;
use rustc_hash::FxHashMap;

use super::fibre::Fibre;
use super::optics::Optics;
use super::pool::Pool;
use crate::spectrum::{Grid, SlotSet};
use crate::text::{DomainId, Name, limits};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub grid: Grid,
    pub optics: Optics,
    pub prefixes: Vec<IpNet>,
    pub nodes: Vec<NodeSpec>,
    pub links: Vec<LinkSpec>,
    pub borders: Vec<BorderSpec>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeSpec {
    pub name: Name,
    /// Whether lightpaths may start and end at the node.
    pub endpoint: bool,
    pub address: Option<IpAddr>,
    /// The slots that the node's transponders can tune to. `None` is all.
    pub tunes: Option<SlotSet>,
    /// Each transponder is a transmitter and a receiver. `None` is as many as the node needs.
    pub transponders: Option<u32>,
    /// How many ways the node can split a channel. `None` is one: it cannot.
    pub fan_out: Option<u32>,
    /// How many lightpaths the node's packet layer can end. `None` is none: it cannot groom.
    pub ports: Option<u32>,
    pub regenerators: Pool,
}

/// A fibre pair between two of the network's nodes, given by their positions in `nodes`.
#[derive(Clone, Debug, PartialEq)]
pub struct LinkSpec {
    pub ends: [usize; 2],
    pub fibre: Fibre,
}

/// A fibre pair from one of the network's nodes to another domain.
#[derive(Clone, Debug, PartialEq)]
pub struct BorderSpec {
    pub node: usize,
    pub peer: DomainId,
    pub fibre: Fibre,
}

impl Network {
    /// Whether a node has a pool, or patch cords join it to a node that has one.
    pub(super) fn has_pool_at_site_of(&self, node: usize) -> bool {
        let mut sites = UnionFind::new(self.nodes.len());
        for link in self.links.iter().filter(|link| link.fibre.is_patch_cord()) {
            sites.union(link.ends[0], link.ends[1]);
        }
        let mut nodes = self.nodes.iter().enumerate();
        nodes.any(|(other, spec)| spec.regenerators.count > 0 && sites.equiv(node, other))
    }
}

impl NodeSpec {
    /// A node that light only passes through.
    pub fn transit(name: Name) -> Self {
        Self {
            name,
            endpoint: false,
            address: None,
            tunes: None,
            transponders: None,
            fan_out: None,
            ports: None,
            regenerators: Pool::default(),
        }
    }

    /// A node at which lightpaths may start and end.
    pub fn endpoint(name: Name) -> Self {
        Self {
            endpoint: true,
            ..Self::transit(name)
        }
    }

    /// In a lab or an experiment every node can split and every endpoint can groom, unless the file
    /// says otherwise.
    pub(super) fn equip_for_experiments(&mut self) {
        const PLENTY: u32 = 1000;
        self.fan_out.get_or_insert(PLENTY);
        if self.endpoint {
            self.ports.get_or_insert(PLENTY);
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "there are more border links to {peer:?} than the limit of {}",
    limits::LINKS_PER_PEER
)]
pub struct TooManyBorders {
    peer: DomainId,
}

/// Counts one domain's border links to each of its peers.
#[derive(Default)]
pub struct BordersPerPeer<'a>(FxHashMap<&'a DomainId, usize>);

impl<'a> BordersPerPeer<'a> {
    pub fn add(&mut self, peer: &'a DomainId) -> Result<(), TooManyBorders> {
        let count = self.0.entry(peer).or_default();
        *count += 1;
        if *count > limits::LINKS_PER_PEER {
            return Err(TooManyBorders { peer: peer.clone() });
        }
        Ok(())
    }
}
