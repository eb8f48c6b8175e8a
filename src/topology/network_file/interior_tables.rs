//! Reads a domain's `[[node]]` and `[[link]]` tables into its interior.

use std::net::IpAddr;
use std::num::NonZeroU32;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use toml::Spanned;

use super::link_tables::{LinkTable, claim_link_names};
use crate::spectrum::SlotSet;
use crate::text::{Name, Namer, Problem, TomlFile};
use crate::topology::interior::Interior;
use crate::topology::network::{LinkSpec, NodeSpec};
use crate::topology::pool::Pool;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeTable {
    name: Spanned<Name>,
    endpoint: Option<bool>,
    address: Option<Spanned<IpAddr>>,
    tunes: Option<SlotSet>,
    transponders: Option<u32>,
    fan_out: Option<NonZeroU32>,
    ports: Option<u32>,
    regenerators: Option<u32>,
    regenerator_tunes: Option<Spanned<SlotSet>>,
    regenerator_modes: Option<Spanned<Vec<Name>>>,
}

#[derive(Debug, thiserror::Error)]
enum PoolError {
    #[error("this describes the node's regenerators, but it has no `regenerators` key")]
    NoPool,
    #[error("`regenerator_tunes` lists some slots from 0 to {last}, as in \"0-3,7\"")]
    Tunes { last: u16 },
    #[error("`regenerator_modes` lists at least one mode; leave it out for any signal")]
    NoMode,
}

impl NodeTable {
    /// On a grid of so many slots.
    fn pool(&self, file: TomlFile, slots: u16) -> Result<Pool, Problem> {
        let tunes = file.check_optional(self.regenerator_tunes.as_ref(), |tunes| {
            self.regenerators.ok_or(PoolError::NoPool)?;
            if tunes.is_empty() || !tunes.is_subset(&SlotSet::range(0, slots)) {
                return Err(PoolError::Tunes { last: slots - 1 });
            }
            Ok(tunes.clone())
        })?;
        let modes = file.check_optional(self.regenerator_modes.as_ref(), |modes| {
            self.regenerators.ok_or(PoolError::NoPool)?;
            if modes.is_empty() {
                return Err(PoolError::NoMode);
            }
            Ok(modes.clone())
        })?;
        Ok(Pool {
            count: self.regenerators.unwrap_or(0),
            tunes,
            modes,
        })
    }
}

/// Adds a node for each table. A table for a node that is there already, from GNPy's files, sets
/// the keys that it has.
pub fn add_nodes(
    file: TomlFile,
    tables: &[NodeTable],
    slots: u16,
    interior: &mut Interior,
) -> Result<(), Problem> {
    check_nodes_differ(file, tables)?;
    for table in tables {
        let name = table.name.get_ref();
        let is_endpoint_already = interior.node_named(name).is_some_and(|node| node.endpoint);
        interior.set_node(NodeSpec {
            name: name.clone(),
            endpoint: table.endpoint.unwrap_or(is_endpoint_already),
            address: table.address.as_ref().map(|address| *address.get_ref()),
            tunes: table.tunes.clone(),
            transponders: table.transponders,
            fan_out: table.fan_out.map(u32::from),
            ports: table.ports,
            regenerators: table.pool(file, slots)?,
        });
    }
    Ok(())
}

fn check_nodes_differ(file: TomlFile, tables: &[NodeTable]) -> Result<(), Problem> {
    let mut names = FxHashSet::default();
    let mut name_by_address = FxHashMap::default();
    for table in tables {
        let name = table.name.get_ref();
        if !names.insert(name) {
            let message = format!("two nodes are named {name:?}");
            return Err(file
                .problem(table.name.span(), message)
                .help("rename or remove one of them"));
        }
        if let Some(address) = &table.address
            && let Some(other) = name_by_address.insert(*address.get_ref(), name)
        {
            let message = format!("nodes {other:?} and {name:?} have the same address");
            return Err(file.problem(address.span(), message));
        }
    }
    Ok(())
}

/// Adds a link for each table, on a grid of so many slots. A link without a name is named after its
/// ends.
pub fn add_links(
    file: TomlFile,
    tables: &[LinkTable],
    slots: u16,
    names: &mut Namer,
    interior: &mut Interior,
) -> Result<(), Problem> {
    let given_names = tables.iter().filter_map(|table| table.name.as_ref());
    claim_link_names(file, names, given_names)?;
    for table in tables {
        let name = match &table.name {
            Some(name) => name.get_ref().clone(),
            None => names.name(&format!("{}-{}", table.from.get_ref(), table.to.get_ref())),
        };
        let from = find_node(file, interior, &name, &table.from)?;
        let to = find_node(file, interior, &name, &table.to)?;
        if from == to {
            let message = format!("link {name:?} starts and ends at the same node");
            return Err(file.problem(table.to.span(), message));
        }
        interior.links.push(LinkSpec {
            ends: [from, to],
            fibre: table.fibre(file, name, slots)?,
        });
    }
    Ok(())
}

/// The position of the node at which a link ends.
pub fn find_node(
    file: TomlFile,
    interior: &Interior,
    link: &Name,
    end: &Spanned<Name>,
) -> Result<usize, Problem> {
    let node = end.get_ref();
    interior.position_of(node).ok_or_else(|| {
        let known = interior.nodes().iter().map(|node| node.name.as_str());
        let message = format!("link {link:?} ends at unknown node {node:?}");
        file.problem(end.span(), message)
            .suggest(node.as_str(), known)
    })
}
