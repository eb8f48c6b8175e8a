//! A federation as one graph: each site is a domain, and each edge a border link.

use petgraph::unionfind::UnionFind;
use serde::Serialize;

use super::fibre::Fibre;
use super::interior::Interior;
use super::network::LinkSpec;
use super::optics::Optics;
use super::position::Position;
use crate::text::{DomainId, Problem, limits};

#[derive(Clone, Debug, PartialEq)]
pub struct Topology {
    /// In name order.
    pub sites: Vec<Site>,
    pub edges: Vec<Edge>,
    /// The slots per fibre that the file asks for.
    pub wavelengths: Option<u16>,
    /// Every domain has the same optics.
    pub optics: Optics,
    /// The regenerators of each site that has no interior.
    pub core_regenerators: u32,
    /// What was dropped or assumed in reading the file.
    pub warnings: Vec<Problem>,
    pub reading: Reading,
}

/// How the file was understood.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reading {
    pub format: &'static str,
    pub columns: Vec<ColumnUse>,
    /// The positions in [`Topology::sites`], in the order in which the file has the sites.
    pub order: Vec<usize>,
}

/// What a column of a table, or a key of the links, was taken for.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ColumnUse {
    pub column: String,
    pub taken_as: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    pub name: DomainId,
    /// What the file called the site.
    pub label: String,
    pub position: Option<Position>,
    /// Without one, the domain gets an interior that never blocks.
    pub interior: Option<Interior>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub ends: [End; 2],
    pub fibre: Fibre,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    /// A position in [`Topology::sites`].
    pub site: usize,
    /// The node of the site's interior, if it has one.
    pub node: Option<usize>,
}

impl Site {
    /// The distance on the globe, if both sites have a position.
    pub(super) fn km_to(&self, other: &Self) -> Option<f64> {
        Some(self.position?.km_to(other.position?))
    }

    /// The links of the site's interior, if it has one.
    pub(super) fn links(&self) -> &[LinkSpec] {
        self.interior
            .as_ref()
            .map_or(&[], |interior| &interior.links)
    }
}

impl Edge {
    /// An edge between two sites that have no interior.
    pub(super) fn between(sites: [usize; 2], fibre: Fibre) -> Self {
        let ends = sites.map(|site| End { site, node: None });
        Self { ends, fibre }
    }
}

impl Topology {
    /// Puts the sites in name order, and warns of parts that cannot reach each other.
    pub(super) fn new(sites: Vec<Site>, mut edges: Vec<Edge>, warnings: Vec<Problem>) -> Self {
        let (sites, order) = sort_sites(sites, &mut edges);
        let mut topology = Self {
            sites,
            reading: Reading {
                order,
                ..Reading::default()
            },
            edges,
            wavelengths: None,
            core_regenerators: 0,
            optics: Optics::default(),
            warnings,
        };
        let parts = topology.components();
        if parts > 1 {
            let message = format!(
                "the topology has {parts} disconnected parts; calls between them find no route"
            );
            topology.warnings.push(Problem::new(message));
        }
        topology
    }

    /// How many connected parts the graph has.
    pub fn components(&self) -> usize {
        let mut parts = UnionFind::new(self.sites.len());
        let mut count = self.sites.len();
        for edge in &self.edges {
            let [from, to] = edge.ends;
            let joins_two_parts = parts.union(from.site, to.site);
            if joins_two_parts {
                count -= 1;
            }
        }
        count
    }

    /// Checks that there are few enough sites for each to be a domain.
    pub fn check_federation(&self) -> Result<(), Problem> {
        let count = self.sites.len();
        if count > limits::DOMAINS {
            let message = format!("{count} domains are more than the limit of 10,000");
            return Err(Problem::new(message));
        }
        Ok(())
    }
}

/// Sorts the sites by name, and makes the edges refer to their new positions. Returns those too.
fn sort_sites(sites: Vec<Site>, edges: &mut [Edge]) -> (Vec<Site>, Vec<usize>) {
    let mut sorted: Vec<(usize, Site)> = sites.into_iter().enumerate().collect();
    sorted.sort_by(|(_, a), (_, b)| a.name.cmp(&b.name));
    let mut new_position = vec![0; sorted.len()];
    for (new, (old, _)) in sorted.iter().enumerate() {
        new_position[*old] = new;
    }
    for end in edges.iter_mut().flat_map(|edge| &mut edge.ends) {
        end.site = new_position[end.site];
    }
    (
        sorted.into_iter().map(|(_, site)| site).collect(),
        new_position,
    )
}
