//! Graphs and the files that describe them. Every reader takes bytes and returns a graph or a
//! [`Problem`] that names the line.

mod builder;
mod builtin;
mod demands;
mod domain_networks;
mod fibre;
mod foreign;
mod formats;
mod gnpy;
mod graph;
mod interior;
mod line;
mod network;
mod network_file;
mod one_network;
mod optics;
mod pairing;
mod pool;
mod position;
mod span_noise;

#[cfg(test)]
mod column_tests;
#[cfg(test)]
mod format_tests;
#[cfg(test)]
mod other_tools_tests;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use builtin::{BUILT_IN, built_in};
pub use demands::{Demands, read_demands};
pub use fibre::{Fibre, fnv};
pub use formats::{Item, walk_xml, write_federation};
pub use gnpy::read_gnpy_topology;
pub use graph::{ColumnUse, Topology};

pub use line::LineEnds;
pub use network::{BorderSpec, LinkSpec, Network, NodeSpec};
pub use network_file::{
    GridTable, peers_in_network, read_network, read_network_with, write_grid, write_network,
};
pub use optics::{Optics, Span};
pub use pool::Pool;
pub use span_noise::FullLoad;

use crate::text::Problem;

/// Reads a topology, telling its format from its content.
pub fn read(bytes: &[u8]) -> Result<Topology, Problem> {
    let text = foreign::decode(bytes)?;
    formats::Format::of(&text)?.read(&text)
}
