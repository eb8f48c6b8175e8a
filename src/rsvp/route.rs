//! What an explicit route asks of one node (RFC 3209, section 4.3.4, RFC 3473, section 5.1, and RFC
//! 3477, section 4).
//!
//! An agent's route names each node, the fibre that the LSP leaves it by, and that fibre's labels.
//! Other senders name only nodes, or only interfaces at either end of a link, or give no route at
//! all. A node that is to regenerate the light is followed by the hop attribute of RFC 7689.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

use super::error::RsvpError;
use super::message::{FibreId, Message};
use super::site::{FarEnd, Site};
use crate::codec::hop_attributes::resource_blocks;
use crate::codec::resource_block::{INPUT_AND_OUTPUT, POOL_ID, ResourceBlockInfo};
use crate::codec::{Hop, Subobject, subobject_type};
use crate::spectrum::Label;

/// One node's part of an explicit route.
pub struct LocalHop {
    /// The fibre to leave by, or `None` if the light is dropped here.
    pub fibre: Option<FibreId>,
    /// The label that the light comes in on, and leaves on unless it is regenerated.
    pub label: Option<Label>,
    /// The resource blocks that are to regenerate the light. Without any, it passes through.
    pub resource_blocks: Vec<ResourceBlockInfo>,
    /// The label that regenerated light leaves on.
    pub regenerated_label: Option<Label>,
    /// The route from the next node on. It is empty if signalling ends here.
    pub onward: Vec<Subobject>,
}

/// What a subobject means to this node.
enum Meaning {
    /// The node itself, or the fibre that the light comes in by.
    Here,
    Exit(FibreId),
    Label(Label),
    /// Hop attributes, with the resource blocks that they name.
    Attributes(Vec<ResourceBlockInfo>),
    Elsewhere,
}

impl LocalHop {
    pub fn of(
        site: &Site,
        incoming: Option<FibreId>,
        route: &[Subobject],
        egress: Ipv4Addr,
    ) -> Result<Self, RsvpError> {
        let mut hop = Self {
            fibre: None,
            label: None,
            resource_blocks: Vec::new(),
            regenerated_label: None,
            onward: Vec::new(),
        };
        let mut rest = route;
        while let [first, after @ ..] = rest {
            let is_first = rest.len() == route.len();
            let is_regenerated = !hop.resource_blocks.is_empty();
            // Regenerated light may go back along the fibre that it came by.
            let way_in = incoming.filter(|_| !is_regenerated);
            match meaning(site, way_in, &first.hop)? {
                Meaning::Here if hop.fibre.is_none() => {}
                Meaning::Exit(fibre) if hop.fibre.is_none() => hop.fibre = Some(fibre),
                Meaning::Label(label) if !is_first => {
                    let is_outgoing = is_regenerated || hop.fibre.is_some();
                    let known = if is_outgoing {
                        &mut hop.regenerated_label
                    } else {
                        &mut hop.label
                    };
                    set_label(known, label)?;
                }
                Meaning::Attributes(blocks) => hop.resource_blocks.extend(blocks),
                _ if is_first && !first.loose => return Err(RsvpError::BAD_FIRST_HOP),
                _ => break,
            }
            rest = after;
        }
        // Only a regenerator changes the label.
        if hop.resource_blocks.is_empty()
            && let Some(outgoing) = hop.regenerated_label.take()
        {
            set_label(&mut hop.label, outgoing)?;
        }
        if hop.fibre.is_none() && (!rest.is_empty() || !site.has_address(egress)) {
            hop.fibre = Some(fibre_toward(site, incoming, rest.first(), egress)?);
        }
        hop.onward = match hop.fibre.and_then(|fibre| site.far_end(fibre)) {
            Some(far) => starting_with(far, rest)?,
            None if rest.is_empty() => Vec::new(),
            None => return Err(RsvpError::BAD_STRICT_NODE),
        };
        Ok(hop)
    }

    /// The rules of RFC 7689, section 4.2.1. The node has one block, and it regenerates no tree.
    pub fn check_resource_blocks(&self, path: &Message) -> Result<(), RsvpError> {
        let is_both_ways = path.upstream_label.is_some();
        let counted = if is_both_ways { 2 } else { 1 };
        let mut blocks = self.resource_blocks.iter().take(counted);
        let flags = blocks.clone().fold(0, |flags, block| flags ^ block.flags);
        let serves_each_way = !is_both_ways || flags & INPUT_AND_OUTPUT == INPUT_AND_OUTPUT;
        if serves_each_way && blocks.all(|block| block.id == POOL_ID) && path.key.tree.is_none() {
            Ok(())
        } else {
            Err(RsvpError::BAD_ROUTE)
        }
    }
}

/// One side of a node has one channel for both directions.
fn set_label(known: &mut Option<Label>, label: Label) -> Result<(), RsvpError> {
    if known.get_or_insert(label).is_same_channel(label) {
        Ok(())
    } else {
        Err(RsvpError::BAD_LABEL)
    }
}

fn meaning(site: &Site, incoming: Option<FibreId>, hop: &Hop) -> Result<Meaning, RsvpError> {
    let on_fibre = |fibre| {
        if Some(fibre) == incoming {
            Meaning::Here
        } else {
            Meaning::Exit(fibre)
        }
    };
    let previous = incoming.and_then(|fibre| Some((fibre, site.far_end(fibre)?)));
    Ok(match *hop {
        Hop::Prefix { .. } if covers(hop, site.address) => Meaning::Here,
        Hop::Prefix { .. } => {
            let mut fibres = site.fibres.iter();
            let numbered =
                fibres.find(|(_, fibre)| fibre.address.is_some_and(|address| covers(hop, address)));
            numbered.map_or(Meaning::Elsewhere, |(fibre, _)| on_fibre(*fibre))
        }
        Hop::Interface { router, id, .. } if router == site.address || router.is_unspecified() => {
            if !site.fibres.contains_key(&id) {
                return Err(RsvpError::BAD_STRICT_NODE);
            }
            on_fibre(id)
        }
        Hop::Interface { router, id, .. }
            if previous.is_some_and(|(own, far)| {
                far.node == router && far.interface.is_none_or(|theirs| theirs == id || own == id)
            }) =>
        {
            Meaning::Here
        }
        Hop::Label { label, .. } => Meaning::Label(label),
        Hop::Other {
            kind: subobject_type::HOP_ATTRIBUTES,
            ref body,
        } => Meaning::Attributes(resource_blocks(body).or(Err(RsvpError::BAD_ROUTE))?),
        _ => Meaning::Elsewhere,
    })
}

/// An agent has no map of the network. So a loose hop must be a neighbour too, unless there is only
/// one way on.
fn fibre_toward(
    site: &Site,
    incoming: Option<FibreId>,
    next: Option<&Subobject>,
    egress: Ipv4Addr,
) -> Result<FibreId, RsvpError> {
    let previous = incoming
        .and_then(|fibre| site.far_end(fibre))
        .map(|far| far.node);
    let ways: Vec<_> = site
        .far_ends()
        .filter(|(_, far)| Some(far.node) != previous)
        .collect();
    let target = next.map_or(Hop::node(egress.into()), |next| next.hop.clone());
    let has_that_id = |(own, far): &&(FibreId, FarEnd)| matches!(target, Hop::Interface { id, .. } if id == far.interface.unwrap_or(*own));
    let mut adjacent = ways.iter().filter(|(_, far)| names_far_end(&target, *far));
    if let Some((fibre, _)) = adjacent.clone().find(has_that_id).or(adjacent.next()) {
        return Ok(*fibre);
    }
    match (next, ways.first()) {
        (Some(next), _) if !next.loose => Err(RsvpError::BAD_STRICT_NODE),
        (_, Some((fibre, first))) if ways.iter().all(|(_, far)| far.node == first.node) => {
            Ok(*fibre)
        }
        (Some(_), _) => Err(RsvpError::BAD_LOOSE_NODE),
        (None, _) => Err(RsvpError::NO_ROUTE),
    }
}

fn starting_with(far: FarEnd, rest: &[Subobject]) -> Result<Vec<Subobject>, RsvpError> {
    match rest.first() {
        Some(next) if names_far_end(&next.hop, far) => Ok(rest.into()),
        Some(next) if !next.loose => Err(RsvpError::BAD_STRICT_NODE),
        _ => Ok([&[Hop::node(far.node.into()).into()], rest].concat()),
    }
}

fn names_far_end(hop: &Hop, far: FarEnd) -> bool {
    names_node(hop, far.node) || covers(hop, far.neighbour)
}

pub fn names_node(hop: &Hop, node: Ipv4Addr) -> bool {
    covers(hop, node) || matches!(*hop, Hop::Interface { router, .. } if router == node)
}

fn covers(hop: &Hop, node: Ipv4Addr) -> bool {
    let Hop::Prefix {
        address, length, ..
    } = *hop
    else {
        return false;
    };
    IpNet::new(address, length).is_ok_and(|prefix| prefix.contains(&IpAddr::from(node)))
}

/// The route that an ingress is given, which may begin with the border link that the light comes in
/// by, and that link's labels.
pub struct IngressRoute<'a> {
    pub border_link: Option<FibreId>,
    /// The route from the ingress on.
    pub explicit_route: &'a [Subobject],
    /// The first label anywhere in the route.
    pub label: Option<Label>,
    pub upstream_label: Option<Label>,
}

impl<'a> IngressRoute<'a> {
    pub fn of(route: &'a [Subobject]) -> Self {
        let border_link = route.first().and_then(fibre_in);
        let mut explicit_route = match route {
            [_, rest @ ..] if border_link.is_some() => rest,
            _ => route,
        };
        while let [first, rest @ ..] = explicit_route
            && label_in(first).is_some()
        {
            explicit_route = rest;
        }
        Self {
            border_link,
            explicit_route,
            label: route.iter().find_map(label_in),
            upstream_label: route.iter().find_map(upstream_label_in),
        }
    }
}

fn fibre_in(subobject: &Subobject) -> Option<FibreId> {
    match subobject.hop {
        Hop::Interface { id, .. } => Some(id),
        _ => None,
    }
}

fn label_in(subobject: &Subobject) -> Option<Label> {
    match subobject.hop {
        Hop::Label { label, .. } => Some(label),
        _ => None,
    }
}

fn upstream_label_in(subobject: &Subobject) -> Option<Label> {
    match subobject.hop {
        Hop::Label { upstream, label } if upstream => Some(label),
        _ => None,
    }
}
