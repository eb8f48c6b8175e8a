//! Reads the project's own topology format: domains, with or without an interior, and the border
//! links between them.

use rustc_hash::FxHashMap;
use serde::Deserialize;
use toml::Spanned;

use super::opening::first_line;
use crate::spectrum::{Grid, MAX_SLOTS};
use crate::text::limits::check_size;
use crate::text::{DomainId, Name, Namer, Problem, TomlFile};
use crate::topology::fibre::Fibre;
use crate::topology::graph::{Edge, End, Site, Topology};
use crate::topology::interior::Interior;
use crate::topology::network_file::{
    LinkTable, NodeTable, add_links, add_nodes, claim_link_names, find_node,
};
use crate::topology::optics::Optics;
use crate::topology::position::Position;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    wavelengths: Option<Spanned<i64>>,
    optics: Option<Spanned<Optics>>,
    domain: Vec<DomainTable>,
    #[serde(default)]
    border: Vec<LinkTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DomainTable {
    name: Spanned<DomainId>,
    label: Option<String>,
    /// Longitude, then latitude.
    position: Option<Spanned<[f64; 2]>>,
    #[serde(default)]
    node: Vec<NodeTable>,
    #[serde(default)]
    link: Vec<LinkTable>,
}

#[derive(Debug, thiserror::Error)]
#[error("a position is [longitude, latitude], in degrees")]
struct NotAPosition;

/// The file starts with a table or a key. `sep=;` is no key, but a spreadsheet's first line.
pub fn recognises(text: &str) -> bool {
    let line = first_line(text);
    let is_key = |word: &str| word != "sep" && word.chars().all(|c| matches!(c, 'a'..='z' | '_'));
    line.starts_with("[[")
        || line.starts_with("[optics]")
        || line
            .split_once('=')
            .is_some_and(|(word, _)| is_key(word.trim()))
}

pub fn read(text: &str) -> Result<Topology, Problem> {
    let file = TomlFile(text);
    let tables: File = file.parse()?;
    check_size(tables.domain.len(), tables.border.len())?;
    if tables.domain.is_empty() {
        return Err(Problem::new("the file has no domains"));
    }
    let grid = file.check_optional(tables.wavelengths.as_ref(), |slots| {
        Grid::default().with_slots(*slots)
    })?;
    let domains = Domains::read(file, &tables.domain)?;
    let edges = domains.read_borders(&tables.border)?;
    let optics = file.check_optional(tables.optics.as_ref(), Optics::check)?;
    Ok(Topology {
        optics: optics.unwrap_or_default(),
        wavelengths: grid.map(|grid| grid.slots),
        ..Topology::new(domains.sites, edges, Vec::new())
    })
}

fn read_site(file: TomlFile, table: &DomainTable) -> Result<Site, Problem> {
    check_size(table.node.len(), table.link.len())?;
    let mut interior = Interior::default();
    add_nodes(file, &table.node, MAX_SLOTS, &mut interior)?;
    let mut link_names = Namer::default();
    add_links(file, &table.link, MAX_SLOTS, &mut link_names, &mut interior)?;
    let position = file.check_optional(table.position.as_ref(), |&[longitude, latitude]| {
        Position::new(longitude, latitude).ok_or(NotAPosition)
    })?;
    let name = table.name.get_ref().clone();
    Ok(Site {
        label: table.label.clone().unwrap_or_else(|| name.to_string()),
        name,
        position,
        interior: (!interior.nodes().is_empty()).then_some(interior),
    })
}

/// The domains of a file, in which the ends of its border links are looked up.
struct Domains<'a> {
    file: TomlFile<'a>,
    sites: Vec<Site>,
    site_by_name: FxHashMap<&'a str, usize>,
}

impl<'a> Domains<'a> {
    fn read(file: TomlFile<'a>, tables: &'a [DomainTable]) -> Result<Self, Problem> {
        let mut sites = Vec::new();
        let mut site_by_name = FxHashMap::default();
        for table in tables {
            let name = table.name.get_ref();
            if site_by_name.insert(name.as_str(), sites.len()).is_some() {
                let message = format!("two domains are named {name:?}");
                return Err(file.problem(table.name.span(), message));
            }
            sites.push(read_site(file, table)?);
        }
        Ok(Self {
            file,
            sites,
            site_by_name,
        })
    }

    /// A border link without a name is named after its two domains.
    fn read_borders(&self, tables: &[LinkTable]) -> Result<Vec<Edge>, Problem> {
        let mut names = Namer::default();
        for link in self.sites.iter().flat_map(Site::links) {
            names.claim(link.fibre.name.as_str());
        }
        let given_names = tables.iter().filter_map(|table| table.name.as_ref());
        claim_link_names(self.file, &mut names, given_names)?;

        let mut edges = Vec::new();
        for table in tables {
            let name = if let Some(name) = &table.name {
                name.get_ref().clone()
            } else {
                let (from, _) = split_end(&table.from);
                let (to, _) = split_end(&table.to);
                names.name(&format!("{from}-{to}"))
            };
            edges.push(self.read_border(table, name)?);
        }
        Ok(edges)
    }

    fn read_border(&self, table: &LinkTable, name: Name) -> Result<Edge, Problem> {
        let from = self.read_end(&name, &table.from)?;
        let to = self.read_end(&name, &table.to)?;
        if from.site == to.site {
            let message = format!("border link {name:?} stays within one domain");
            return Err(self.file.problem(table.to.span(), message));
        }
        let mut fibre = table.fibre(self.file, name, MAX_SLOTS)?;
        // A link with neither a length nor a metric of its own is measured on the map.
        if fibre.km.is_none()
            && fibre.metric == Fibre::default_metric(None)
            && let Some(km) = self.sites[from.site].km_to(&self.sites[to.site])
        {
            fibre.km = Some(km);
            fibre.metric = Fibre::default_metric(fibre.km);
        }
        Ok(Edge {
            ends: [from, to],
            fibre,
        })
    }

    fn read_end(&self, link: &Name, end: &Spanned<Name>) -> Result<End, Problem> {
        let problem = |message: String| self.file.problem(end.span(), message);
        let (domain, node) = split_end(end);
        let Some(&site) = self.site_by_name.get(domain) else {
            let message = format!("border link {link:?} ends at unknown domain {domain:?}");
            return Err(problem(message).suggest(domain, self.site_by_name.keys().copied()));
        };
        let node = match (&self.sites[site].interior, node) {
            (None, None) => None,
            (Some(interior), Some(node)) => {
                let name = self.file.check(end, |_| node.parse::<Name>())?;
                let name = Spanned::new(end.span(), name);
                Some(find_node(self.file, interior, link, &name)?)
            }
            (Some(_), None) => {
                let message = format!("border link {link:?} names no node of {domain:?}");
                return Err(problem(message).help(format!("write it as \"{domain}/NODE\"")));
            }
            (None, Some(node)) => {
                let message = format!("domain {domain:?} lists no nodes, so it has no {node:?}");
                let help = format!("write it as {domain:?}, or give the domain its nodes");
                return Err(problem(message).help(help));
            }
        };
        Ok(End { site, node })
    }
}

/// An end is written `domain` or `domain/node`.
fn split_end(end: &Spanned<Name>) -> (&str, Option<&str>) {
    let text = end.get_ref().as_str();
    match text.split_once('/') {
        Some((domain, node)) => (domain, Some(node)),
        None => (text, None),
    }
}
