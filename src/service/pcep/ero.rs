//! Writes a path as the subobjects of an explicit route object (ERO).

use std::net::{IpAddr, Ipv4Addr};

use super::addresses::given_address;
use crate::codec::{Hop, Subobject};
use crate::domain::{Domain, Light, Stop};
use crate::federation::{Path, PathKeySubobject};
use crate::pcep::{AssignmentMode, allocation};
use crate::service::Pce;
use crate::spectrum::Direction;
use crate::topology::Fibre;

/// The route for one of this domain's clients: this domain's hops, a path key for each domain after
/// it, and the destination.
pub fn whole_route(pce: &Pce, path: &Path, assignment: Option<AssignmentMode>) -> Vec<Subobject> {
    let mut route = own_hops(pce.domain(), path.light(), assignment);
    route.extend(onward_keys(path).iter().map(key_subobject));
    if path.chain.len() > 1 {
        route.extend(destination(path));
    }
    route
}

/// The route for an upstream PCE, in which this domain's segment is a path key too. It shows the
/// entry node, and the wavelength that the upstream domain has to continue.
pub fn hidden_route(pce: &Pce, path: &Path) -> Vec<Subobject> {
    let mut route = Vec::new();
    let stops = pce.domain().stops(&path.segment);
    if let Some(entry) = stops.first().and_then(|stop| stop.address) {
        route.push(Hop::node(entry).into());
    }
    push_labels(&mut route, pce.domain(), path.light());
    if let Some(keys) = &path.keys {
        route.extend(keys.own.iter().chain(&keys.onward).map(key_subobject));
    }
    route.extend(destination(path));
    route
}

/// What a node is told to signal: this domain's hops, after the border link that they enter by.
pub fn segment_route(domain: &Domain, light: Light) -> Vec<Subobject> {
    let mut route = Vec::new();
    if let Some(entry_link) = domain.record(light.segment).entry {
        let interface_id = Fibre::new(entry_link, None).interface_id();
        route.push(interface(Ipv4Addr::UNSPECIFIED, interface_id));
        push_labels(&mut route, domain, light);
    }
    route.extend(own_hops(domain, light, None));
    route
}

/// This domain's part of a route: each node, the link out of it, and the label on that link. With
/// an `assignment`, each link also gets the wavelength allocation of RFC 8780. A node that
/// regenerates the light is followed by the attribute of RFC 7689.
pub fn own_hops(
    domain: &Domain,
    mut light: Light,
    assignment: Option<AssignmentMode>,
) -> Vec<Subobject> {
    let mut route = Vec::new();
    for stop in domain.stops(light.segment) {
        light.channel = stop.regenerated.unwrap_or(light.channel);
        let regenerator = stop.regenerated.map(|_| Hop::regenerator().into());
        let link = link_out_of(&stop, domain, light, assignment);
        if let Some(address) = stop.address {
            route.push(Hop::node(address).into());
            route.extend(regenerator);
            route.extend(link);
        } else {
            // Only its link names a node that has no address.
            route.extend(link);
            route.extend(regenerator);
        }
    }
    route
}

/// `light` has the channel of that link.
fn link_out_of(
    stop: &Stop,
    domain: &Domain,
    light: Light,
    assignment: Option<AssignmentMode>,
) -> Vec<Subobject> {
    let Some(interface_id) = stop.interface else {
        return Vec::new();
    };
    let router = match stop.address {
        Some(IpAddr::V4(router)) => router,
        _ => Ipv4Addr::UNSPECIFIED,
    };
    let mut link = vec![interface(router, interface_id)];
    push_labels(&mut link, domain, light);
    if let Some(mode) = assignment {
        let label = domain.grid().label(light.channel);
        link.push(allocation(router, interface_id, label, mode).into());
    }
    link
}

/// The path keys of the domains after this one.
pub fn onward_keys(path: &Path) -> &[PathKeySubobject] {
    match &path.keys {
        Some(keys) => &keys.onward,
        None => &[],
    }
}

/// A link, as an unnumbered interface (RFC 3477).
fn interface(router: Ipv4Addr, id: u32) -> Subobject {
    let hop = Hop::Interface {
        router,
        id,
        attribute: 0,
    };
    hop.into()
}

/// Adds the downstream label, and the upstream one too if the light goes both ways.
fn push_labels(route: &mut Vec<Subobject>, domain: &Domain, light: Light) {
    let label = domain.grid().label(light.channel);
    let subobject = |upstream| Subobject::from(Hop::Label { upstream, label });
    route.push(subobject(false));
    if light.direction == Direction::Both {
        route.push(subobject(true));
    }
}

fn key_subobject(&PathKeySubobject { pce, key }: &PathKeySubobject) -> Subobject {
    Hop::PathKey { key, pce }.into()
}

fn destination(path: &Path) -> Option<Subobject> {
    let address = given_address(&path.query.destination)?;
    Some(Hop::node(address).into())
}
