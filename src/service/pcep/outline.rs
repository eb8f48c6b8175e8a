//! Reads the route that a client reports, so that it can be compared with a path.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use super::ero;
use super::route_labels::RouteLabels;
use crate::codec::{Hop, Subobject, subobject_type};
use crate::federation::{Path, PathKeySubobject};
use crate::pcep::Report;
use crate::service::Pce;
use crate::spectrum::{Direction, Label, SlotSet};
use crate::text::Name;

/// What a route says, by kind of subobject. A client may leave out the nodes or the links, but not
/// both.
#[derive(Clone, Debug, PartialEq)]
pub struct RouteOutline {
    /// The tunnel's sender and its endpoint, if the report names them.
    pub ends: Option<[IpAddr; 2]>,
    pub nodes: Vec<IpAddr>,
    pub interfaces: Vec<u32>,
    /// The router of the first interface.
    first_router: Option<Ipv4Addr>,
    labels: RouteLabels,
    /// How many nodes it marks as regenerating the light.
    marked_regenerators: usize,
    /// A route goes both ways if it has an upstream label.
    pub direction: Direction,
    pub keys: Vec<PathKeySubobject>,
    has_unknown_subobject: bool,
}

impl RouteOutline {
    pub fn of(route: &[Subobject]) -> Self {
        let mut outline = Self {
            ends: None,
            nodes: Vec::new(),
            interfaces: Vec::new(),
            first_router: None,
            labels: RouteLabels::of(route),
            marked_regenerators: 0,
            direction: Direction::OneWay,
            keys: Vec::new(),
            has_unknown_subobject: false,
        };
        for Subobject { hop, .. } in route {
            outline.add(hop);
        }
        outline
    }

    fn add(&mut self, hop: &Hop) {
        match *hop {
            Hop::Prefix { address, .. } => self.nodes.push(address),
            Hop::Interface { router, id, .. } => {
                self.first_router.get_or_insert(router);
                // A recorded route may name a link from both of its ends.
                if self.interfaces.last() != Some(&id) {
                    self.interfaces.push(id);
                }
            }
            Hop::Label { upstream, .. } => {
                if upstream {
                    self.direction = Direction::Both;
                }
            }
            Hop::PathKey { key, pce } => self.keys.push(PathKeySubobject { pce, key }),
            Hop::Other { .. } if hop.is_regenerator() => self.marked_regenerators += 1,
            Hop::Other { kind, .. } => {
                self.has_unknown_subobject |= kind != subobject_type::HOP_ATTRIBUTES;
            }
        }
    }

    /// Where a report says that its LSP is. The actual route counts where it tells more than the
    /// intended one, or something else (RFC 8231, section 6.1).
    pub fn reported(report: &Report) -> Self {
        let intended = Self::of(&report.ero);
        let mut actual = Self::of(&report.rro);
        // What else a recorded route holds is not part of the way.
        actual.has_unknown_subobject = false;
        if actual.labels.is_empty() {
            actual.labels.clone_from(&intended.labels);
        }
        if actual.marked_regenerators == 0 && actual.labels.agrees_with(&intended.labels) {
            actual.marked_regenerators = intended.marked_regenerators;
        }
        if intended.direction == Direction::Both {
            actual.direction = Direction::Both;
        }
        let is_intended =
            actual.is_empty() || !intended.keys.is_empty() || intended.agrees_with(&actual);
        Self {
            ends: report.identifiers().map(|identifiers| identifiers.ends),
            ..if is_intended { intended } else { actual }
        }
    }

    fn agrees_with(&self, actual: &Self) -> bool {
        let has_same_way = if actual.interfaces.is_empty() {
            is_part_of(&actual.nodes, &self.nodes)
                || (self.nodes.is_empty() && !self.interfaces.is_empty())
        } else {
            actual.interfaces == self.interfaces
        };
        has_same_way && self.is_complete() && actual.has_sections_of(self)
    }

    /// A client need not repeat the marks of the regenerators.
    fn has_sections_of(&self, other: &Self) -> bool {
        self.is_complete()
            && self.labels.agrees_with(&other.labels)
            && [0, other.marked_regenerators].contains(&self.marked_regenerators)
    }

    /// Whether it names no node and no link.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.interfaces.is_empty()
    }

    pub fn has_no_label(&self) -> bool {
        self.labels.is_empty()
    }

    /// Whether all of the route is understood, and it says where the light is.
    pub fn is_complete(&self) -> bool {
        self.first_label().is_some()
    }

    /// `None` unless the route is complete.
    pub fn first_label(&self) -> Option<Label> {
        let is_understood = !self.has_unknown_subobject && !self.is_empty();
        self.labels.first().filter(|_| is_understood)
    }

    /// The fewest regenerators that it can be lit with.
    pub fn regenerators(&self) -> usize {
        self.marked_regenerators.max(self.labels.changes())
    }

    /// Whether this is the route of `path`.
    pub fn describes(&self, pce: &Pce, path: &Path) -> bool {
        let first_channel = self
            .first_label()
            .and_then(|label| pce.domain().grid().channel_of(label));
        // A section that ends where it starts is on no link, so no route has its label.
        let may_start_alike = first_channel == Some(path.channel) || path.segment.is_regenerated();
        if !may_start_alike
            || self.keys != ero::onward_keys(path)
            || self.direction != path.query.direction
        {
            return false;
        }
        let ours = Self::of(&ero::whole_route(pce, path, None));
        let starts_elsewhere = self
            .source(pce)
            .zip(pce.domain().address_of(&path.query.source.node))
            .is_some_and(|(reported, own)| reported != own);
        if starts_elsewhere || !self.has_sections_of(&ours) {
            return false;
        }
        if self.interfaces.is_empty() {
            ours.nodes.ends_with(&self.nodes)
        } else {
            self.interfaces == ours.interfaces
        }
    }

    /// The node of this domain at which the LSP starts, if the report tells. A link has one id for
    /// both of its directions.
    fn source(&self, pce: &Pce) -> Option<IpAddr> {
        let is_own = |address: &IpAddr| pce.domain().node_with_address(*address).is_some();
        let sender = self.ends.map(|[sender, _]| sender).filter(is_own);
        sender.or(self.first_router.map(IpAddr::from).filter(is_own))
    }

    /// All that it may light on the links of this domain, even if it is no path. Each of its
    /// channels counts on each link, since a report need not show where one ends.
    pub fn slots_by_link(&self, pce: &Pce) -> BTreeMap<Name, SlotSet> {
        let domain = pce.domain();
        let mut slots = SlotSet::EMPTY;
        for label in self.labels.all() {
            slots |= &domain.grid().slots_under(label);
        }
        let fibres = self
            .interfaces
            .iter()
            .filter_map(|id| domain.fibre_with_interface(*id));
        let mut links: Vec<&Name> = fibres.map(|fibre| &fibre.name).collect();
        if self.interfaces.is_empty() {
            let sender = self.ends.map(|[sender, _]| sender);
            let nodes: Vec<IpAddr> = sender.into_iter().chain(self.nodes.clone()).collect();
            for [one, next] in nodes.array_windows() {
                links.extend(domain.links_between(*one, *next));
            }
        }
        links.retain(|_| !slots.is_empty());
        links
            .into_iter()
            .map(|link| (link.clone(), slots.clone()))
            .collect()
    }
}

/// Whether all of `part` is in `whole`, in the same order.
fn is_part_of(part: &[IpAddr], whole: &[IpAddr]) -> bool {
    let mut rest = whole.iter();
    part.iter().all(|node| rest.any(|other| other == node))
}
