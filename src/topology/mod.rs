//! Graphs and the files that describe them. Every reader takes bytes and returns a graph or a
//! [`Problem`] that names the line.

mod builder;
mod builtin;
mod demands;
mod formats;
mod gnpy;
mod graph;
mod name;
mod network;
mod network_file;
mod network_writer;
mod number;
mod optics;
mod problem;
mod short_text;
mod table;
mod text;
mod toml_file;

#[cfg(test)]
mod format_tests;
#[cfg(test)]
mod tests;

pub use builtin::{BUILT_IN, built_in};
pub use demands::{Demands, read_demands};
pub use formats::federation::write as write_federation;
pub use formats::{Item, walk_xml};
pub use gnpy::{Load, read_gnpy_topology};
pub use graph::Topology;
pub use name::{DomainId, Endpoint, Name, slug};
pub use network::{BorderSpec, Fibre, LinkSpec, Network, NodeSpec, fnv};
pub use network_file::{GridTable, read_network, read_network_with};
pub use network_writer::{write_grid, write_network};
pub use optics::{Optics, Span, within};
pub use problem::{Problem, did_you_mean, nearest};
pub use text::{decode, printable};
pub use toml_file::{TomlFile, quoted};

/// The limits on input. Each is named in the error that refuses what exceeds it.
pub mod limits {
    pub const FILE_BYTES: u64 = 256 << 20;
    pub const NODES: usize = 100_000;
    pub const LINKS: usize = 1_000_000;
    pub const DOMAINS: usize = 10_000;
    pub const PREFIXES: usize = 1_000;
    /// Keeps the list of lightpaths that two neighbours share within one message.
    pub const LINKS_PER_PEER: usize = 128;
    pub const NESTING: usize = 64;
    pub const KM: f64 = 1e6;
}

/// Reads a topology, telling its format from its content.
pub fn read(bytes: &[u8]) -> Result<Topology, Problem> {
    let text = decode(bytes)?;
    formats::Format::of(&text).read(&text)
}
