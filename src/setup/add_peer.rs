//! Adds a neighbour to a PCE's files, from the file that the neighbour exported.

use std::fs;
use std::path::Path;

use toml_edit::{DocumentMut, Item, Table, value};

use super::document::{self, set, tables};
use super::edits::{Edit, apply_all_or_none};
use super::peer_file::{Border, PeerFile};
use crate::daemon::{Config, ConfigPaths};
use crate::error::{Context, Error};
use crate::files;
use crate::net::tls::{self, Trust};
use crate::text::{DomainId, Name, Problem, did_you_mean};
use crate::topology::Network;

/// What the operator says about new border links.
pub struct BorderOptions {
    /// The node of this domain at which they end.
    pub node: Option<Name>,
    /// The name of the one link to add, which the peer's file need not list.
    pub link: Option<Name>,
    pub km: Option<f64>,
}

/// What to do if the neighbour is a peer already, with another CA.
#[derive(Clone, Copy, PartialEq)]
pub enum CaChange {
    Refuse,
    Accept,
}

/// Edits the files of the PCE whose `pce.toml` is at `path`, and returns the new border links. If
/// the result is not valid, the files are put back.
pub fn add_peer(
    path: &Path,
    peer: &PeerFile,
    options: &BorderOptions,
    ca_change: CaChange,
) -> Result<Vec<Name>, Error> {
    let config = Config::load(path)?;
    let network_path = ConfigPaths::load(path)?.network;
    check_can_peer(&config, peer)?;
    if ca_change == CaChange::Refuse {
        check_same_ca(&config, peer)?;
    }

    let mut pce_toml = document::open(path)?;
    let mut network_toml = document::open(&network_path)?;
    let ca_file = format!("peers/{}.pem", peer.domain);
    set_peer_table(&mut pce_toml, peer, &ca_file)?;
    let links = new_links(&config, peer, options)?;
    for link in &links {
        let node = border_node(&config.settings.network, options)?;
        let km = options.km.or(link.km);
        let table = border_table(&link.name, node, &peer.domain, km);
        tables(&mut network_toml, "border")?.push(table);
    }

    let ca_path = files::folder_of(path).join(ca_file);
    fs::create_dir_all(files::folder_of(&ca_path)).context("cannot make the folder for peers")?;
    let edits = [
        Edit::new(&ca_path, peer.ca_pem()),
        Edit::new(path, pce_toml.to_string()),
        Edit::new(&network_path, network_toml.to_string()),
    ];
    apply_all_or_none(&edits, path)?;
    Ok(links.into_iter().map(|link| link.name).collect())
}

fn check_can_peer(config: &Config, peer: &PeerFile) -> Result<(), Problem> {
    let here = &config.settings.domain;
    if peer.domain == *here {
        return Err(Problem::new(format!(
            "that is {here}'s own file; add the one that the neighbour exported"
        )));
    }
    Ok(())
}

fn check_same_ca(config: &Config, peer: &PeerFile) -> Result<(), Problem> {
    if let Some(known) = config.peer(&peer.domain)
        && let Ok(trust) = Trust::new(peer.certificates())
        && trust != known.trust
    {
        let message = format!("{} is a peer already, with another CA", peer.domain);
        let help = "ask its operator for the new fingerprint, and give that as --fingerprint";
        return Err(Problem::new(message).help(help));
    }
    Ok(())
}

/// Adds the neighbour's `[[peer]]` table, or updates the one that it has.
fn set_peer_table(pce_toml: &mut DocumentMut, peer: &PeerFile, ca_file: &str) -> Result<(), Error> {
    let domain = peer.domain.as_str();
    let is_for_peer = |table: &Table| table.get("domain").and_then(Item::as_str) == Some(domain);
    let tables = tables(pce_toml, "peer")?;
    if !tables.iter().any(is_for_peer) {
        tables.push(Table::from_iter([("domain", domain)]));
    }
    for table in tables.iter_mut().filter(|table| is_for_peer(table)) {
        if let Some(address) = &peer.address {
            set(table, "address", address);
        }
        set(table, "ca", ca_file);
        if peer.tls_name != tls::default_name(&peer.domain) {
            set(table, "tls_name", &peer.tls_name);
        }
    }
    Ok(())
}

/// The border links to the neighbour that the network file lacks.
fn new_links(
    config: &Config,
    peer: &PeerFile,
    options: &BorderOptions,
) -> Result<Vec<Border>, Error> {
    // With GMPLS, the border links come from OSPF and not from the network file.
    if config.gmpls.is_some() {
        return Ok(Vec::new());
    }
    let here = &config.settings.domain;
    let own_borders = config.settings.network.borders.iter();
    let known: Vec<&Name> = own_borders
        .filter(|border| border.peer == peer.domain)
        .map(|border| &border.fibre.name)
        .collect();
    let mut listed = peer.borders.clone();
    listed.retain(|border| border.peer == *here);

    let first_name = first_link_name(here, &peer.domain)?;
    let only_name = match &options.link {
        Some(name) => Some(name.clone()),
        None if listed.is_empty() && known.is_empty() => Some(first_name),
        None => None,
    };
    let mut links = match only_name {
        Some(name) => {
            let as_listed = listed.iter().find(|link| link.name == name);
            let km = as_listed.and_then(|link| link.km);
            let peer = here.clone();
            vec![Border { name, peer, km }]
        }
        None => listed,
    };
    links.retain(|link| !known.contains(&&link.name));
    Ok(links)
}

/// The name for a link that neither side has yet. Both sides arrive at the same one.
fn first_link_name(here: &DomainId, peer: &DomainId) -> Result<Name, Error> {
    let name = format!("{}-{}", here.min(peer), here.max(peer));
    name.parse().map_err(Error::input)
}

/// The node at which new border links end: the one given, or else the domain's only one.
fn border_node<'a>(network: &'a Network, options: &'a BorderOptions) -> Result<&'a Name, Problem> {
    let names = network.nodes.iter().map(|node| node.name.as_str());
    if let Some(name) = &options.node {
        if network.nodes.iter().any(|node| node.name == *name) {
            return Ok(name);
        }
        let problem = Problem::new(format!("this domain has no node {name:?}"));
        return Err(problem.suggest(name.as_str(), names));
    }
    if let [only] = &network.nodes[..] {
        return Ok(&only.name);
    }
    Err(Problem {
        // No name is near the empty one, so this lists the nodes.
        help: did_you_mean("", names),
        ..Problem::new("give --node, to say where the border link ends in this domain")
    })
}

fn border_table(name: &Name, node: &Name, peer: &DomainId, km: Option<f64>) -> Table {
    let mut table = Table::from_iter([
        ("name", name.as_str()),
        ("node", node.as_str()),
        ("peer", peer.as_str()),
    ]);
    if let Some(km) = km {
        table.insert("km", value(km));
    }
    table
}
