//! Reads a network file, and the GNPy files that it may name.

use ipnet::IpNet;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::grid_table::GridTable;
use super::interior_tables::{NodeTable, add_links, add_nodes, find_node};
use super::link_tables::{BorderTable, LinkTable, claim_link_names};
use crate::spectrum::{Channel, Grid};
use crate::text::limits::{self, check_size};
use crate::text::{DomainId, Namer, Problem, TomlFile, decode};
use crate::topology::fibre::Fibre;
use crate::topology::gnpy::{self, ReadFile};
use crate::topology::interior::Interior;
use crate::topology::network::{BorderSpec, BordersPerPeer, Network};
use crate::topology::optics::Optics;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    prefixes: Option<Spanned<Vec<IpNet>>>,
    #[serde(default)]
    grid: GridTable,
    optics: Option<Spanned<Optics>>,
    gnpy: Option<Spanned<GnpyTable>>,
    #[serde(default)]
    node: Vec<NodeTable>,
    #[serde(default)]
    link: Vec<LinkTable>,
    #[serde(default)]
    border: Vec<BorderTable>,
}

/// GNPy's files, which give the nodes, the links and the optics.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GnpyTable {
    network: String,
    equipment: String,
}

#[derive(Debug, thiserror::Error)]
#[error("there are more prefixes than the limit of 1,000")]
struct TooManyPrefixes;

/// What tells a network file from a topology in the project's own format.
#[derive(Deserialize)]
struct Outline {
    node: Option<IgnoredAny>,
    gnpy: Option<IgnoredAny>,
    #[serde(default)]
    border: Vec<BorderOutline>,
}

#[derive(Deserialize)]
struct BorderOutline {
    peer: Option<DomainId>,
}

/// The peers that a network file's border links lead to. `None` if it is no network file.
pub fn peers_in_network(bytes: &[u8]) -> Option<Vec<DomainId>> {
    let outline: Outline = TomlFile(&decode(bytes).ok()?).parse().ok()?;
    outline.node.or(outline.gnpy)?;
    Some(
        outline
            .border
            .into_iter()
            .filter_map(|border| border.peer)
            .collect(),
    )
}

/// Reads a network file that names no other file. Its border links may lead only to `peers`.
pub fn read_network(bytes: &[u8], peers: &[DomainId]) -> Result<Network, Problem> {
    let refuse = |name: &str| Err(Problem::new(format!("cannot read {name} from here")));
    read_network_with(bytes, peers, &refuse, &mut Vec::new())
}

/// Does as [`read_network`] for a file that may name others, which `read_file` reads.
pub fn read_network_with(
    bytes: &[u8],
    peers: &[DomainId],
    read_file: ReadFile,
    warnings: &mut Vec<Problem>,
) -> Result<Network, Problem> {
    let text = decode(bytes)?;
    let file = TomlFile(&text);
    let tables: File = file.parse()?;
    check_size(tables.node.len(), tables.link.len() + tables.border.len())?;
    let grid = tables.grid.read(file)?;

    // Border links take their names first, since the peers know them by those names.
    let mut link_names = Namer::default();
    let border_names = tables.border.iter().map(|border| &border.name);
    claim_link_names(file, &mut link_names, border_names)?;

    let mut optics = file
        .check_optional(tables.optics.as_ref(), Optics::check)?
        .unwrap_or_default();
    let mut interior = Interior::default();
    if let Some(table) = &tables.gnpy {
        let mut imported = import_gnpy(file, table, read_file, warnings)?;
        for link in &mut imported.links {
            link.fibre.name = link_names.name(link.fibre.name.as_str());
        }
        interior = Interior::new(imported.nodes, imported.links);
        optics = with_imported(optics, imported.optics, warnings);
        warnings.extend(check_band(grid, &optics));
    }
    add_nodes(file, &tables.node, grid.slots, &mut interior)?;
    add_links(
        file,
        &tables.link,
        grid.slots,
        &mut link_names,
        &mut interior,
    )?;
    let borders = read_borders(file, &tables.border, peers, &interior, grid.slots)?;
    let prefixes = file.check_optional(tables.prefixes.as_ref(), |list| check_prefixes(list))?;

    let (nodes, links) = interior.into_nodes_and_links();
    let network = Network {
        grid,
        optics,
        prefixes: prefixes.unwrap_or_default(),
        nodes,
        links,
        borders,
    };
    check_regenerated_borders(file, &tables.border, &network)?;
    Ok(network)
}

/// Without a pool at its site, such a link could carry nothing.
fn check_regenerated_borders(
    file: TomlFile,
    tables: &[BorderTable],
    network: &Network,
) -> Result<(), Problem> {
    for (table, border) in tables.iter().zip(&network.borders) {
        if let Some(key) = &table.regenerate
            && *key.get_ref()
            && !network.has_pool_at_site_of(border.node)
        {
            let link = &border.fibre.name;
            let node = &network.nodes[border.node].name;
            let message = format!("border link {link:?} is to be regenerated, but has no pool");
            let help = format!(
                "give `regenerators` to node {node:?}, or to one that links of 0 km join to it"
            );
            return Err(file.problem(key.span(), message).help(help));
        }
    }
    Ok(())
}

fn import_gnpy(
    file: TomlFile,
    table: &Spanned<GnpyTable>,
    read_file: ReadFile,
    warnings: &mut Vec<Problem>,
) -> Result<Network, Problem> {
    // If a file cannot be read, the mistake is on the line that names it.
    let read_named_file = |name: &str| {
        read_file(name).map_err(|problem| Problem {
            help: problem.help,
            ..file.problem(table.span(), problem.message)
        })
    };
    let GnpyTable { network, equipment } = table.get_ref();
    gnpy::read_network(network, equipment, &read_named_file, warnings)
}

/// GNPy's files give all the optics but two keys.
fn with_imported(own: Optics, imported: Optics, warnings: &mut Vec<Problem>) -> Optics {
    let keep_two = |other| Optics {
        span_km: own.span_km,
        guard_ghz: own.guard_ghz,
        ..other
    };
    if own != keep_two(Optics::default()) {
        warnings.push(Problem::new(
            "beside `gnpy`, only `span_km` and `guard_ghz` of [optics] are used",
        ));
    }
    keep_two(imported)
}

/// The grid stays as it is, since lightpaths and neighbours depend on it.
fn check_band(grid: Grid, optics: &Optics) -> Option<Problem> {
    let band = optics.grid_of_band(Some(grid.width_ghz(1)))?;
    let last_mhz = |grid: Grid| {
        grid.centre_mhz(Channel {
            first: grid.slots - 1,
            width: 1,
        })
    };
    if band.first_mhz <= grid.first_mhz && last_mhz(grid) <= last_mhz(band) {
        return None;
    }
    let message =
        format!("the grid of {grid} reaches beyond the equipment's band, which is {band}");
    Some(Problem::new(message).help("GNPy designs the lines for that band alone; set [grid] to it"))
}

fn read_borders(
    file: TomlFile,
    tables: &[BorderTable],
    peers: &[DomainId],
    interior: &Interior,
    slots: u16,
) -> Result<Vec<BorderSpec>, Problem> {
    let mut borders = Vec::new();
    let mut per_peer = BordersPerPeer::default();
    for table in tables {
        let name = table.name.get_ref();
        let peer = table.peer.get_ref();
        if !peers.contains(peer) {
            let message = format!("border link {name:?} leads to {peer:?}, which is not a peer");
            return Err(file
                .problem(table.peer.span(), message)
                .help("add a [[peer]] table for it to the PCE's configuration")
                .suggest(peer.as_str(), peers.iter().map(DomainId::as_str)));
        }
        per_peer
            .add(peer)
            .map_err(|error| file.problem(table.peer.span(), error))?;
        borders.push(BorderSpec {
            node: find_node(file, interior, name, &table.node)?,
            peer: peer.clone(),
            fibre: Fibre {
                must_regenerate: table.regenerate.as_ref().is_some_and(|key| *key.get_ref()),
                ..table.fibre(file, name.clone(), slots)?
            },
        });
    }
    Ok(borders)
}

/// Returns the prefixes without any bits past their lengths.
fn check_prefixes(prefixes: &[IpNet]) -> Result<Vec<IpNet>, TooManyPrefixes> {
    if prefixes.len() > limits::PREFIXES {
        return Err(TooManyPrefixes);
    }
    Ok(prefixes.iter().map(IpNet::trunc).collect())
}
