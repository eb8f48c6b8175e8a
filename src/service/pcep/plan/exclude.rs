//! What a path must keep clear of: the exclude route object (RFC 5521), and other paths.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

use super::base::Draft;
use crate::codec::{Hop, LabelSet, attribute};
use crate::federation::message::MAX_DIVERSE;
use crate::federation::{Diversity, LightpathId, PathKeySubobject, Query};
use crate::pcep::Constraints;
use crate::service::Pce;
use crate::service::pcep::ero::onward_keys;
use crate::text::{DomainId, Name};

/// Which of a request's exclusions an attempt honours.
#[derive(Clone, Copy, PartialEq)]
pub enum Exclusions {
    /// Those that the client only wishes for, too.
    All,
    RequiredOnly,
}

/// What two diverse paths may not share.
#[derive(Clone, Copy, PartialEq)]
pub enum Disjoint {
    /// Links and their risk groups.
    Links,
    /// Nodes as well.
    Nodes,
}

pub enum CannotExclude {
    /// The exclusion names something unknown, or there are more than the engine can take.
    NoPath,
    /// It names a part of another domain, which cannot be avoided as a whole.
    Unsupported,
}

impl Exclusions {
    /// A client's wishes are dropped only if no path fulfils them.
    pub fn to_try(constraints: &Constraints) -> &'static [Self] {
        let has_wishes = constraints.exclude.iter().any(|hop| hop.loose)
            || constraints.exclude_risks.iter().any(|risk| risk.loose)
            || !constraints.avoided_labels.is_empty();
        if has_wishes {
            &[Self::All, Self::RequiredOnly]
        } else {
            &[Self::All]
        }
    }
}

pub fn exclude(
    pce: &Pce,
    constraints: &Constraints,
    exclusions: Exclusions,
    draft: &mut Draft,
) -> Result<(), CannotExclude> {
    let wishes_too = exclusions == Exclusions::All;
    for risk in &constraints.exclude_risks {
        if wishes_too || !risk.loose {
            let group = Name::number(risk.srlg as usize);
            draft.options.restrictions.avoid_risks.push(group);
        }
    }
    for subobject in &constraints.exclude {
        if !subobject.loose {
            exclude_hop(pce, &subobject.hop, draft)?;
        } else if wishes_too {
            // A wish that cannot be followed spoils no other.
            let mut wished = draft.clone();
            if exclude_hop(pce, &subobject.hop, &mut wished).is_ok() && !avoids_destination(&wished)
            {
                *draft = wished;
            }
        }
    }
    if wishes_too && !constraints.avoided_labels.is_empty() {
        let avoided = LabelSet::excluding(constraints.avoided_labels.clone());
        let others = LabelSet::allowed(&[avoided], &pce.domain().grid(), draft.query.width);
        draft.keep_to(others);
    }
    draft.query.avoid.sort();
    draft.query.avoid.dedup();
    Ok(())
}

fn avoids_destination(draft: &Draft) -> bool {
    draft.query.avoid.contains(&draft.query.destination.domain)
}

fn exclude_hop(pce: &Pce, hop: &Hop, draft: &mut Draft) -> Result<(), CannotExclude> {
    match *hop {
        Hop::Prefix {
            address,
            length,
            attribute,
        } => {
            let prefix = IpNet::new(address, length).or(Err(CannotExclude::NoPath))?;
            exclude_prefix(pce, prefix.trunc(), attribute, draft)
        }
        Hop::Interface {
            router,
            attribute: attribute::NODE,
            ..
        } if !router.is_unspecified() => {
            exclude_prefix(pce, IpAddr::from(router).into(), attribute::NODE, draft)
        }
        Hop::Interface {
            router,
            id,
            attribute,
        } => exclude_interface(pce, router, id, attribute, draft),
        Hop::PathKey { key, pce: owner } => {
            let key = PathKeySubobject { pce: owner, key };
            let other = own_lightpath_with(pce, &key).ok_or(CannotExclude::NoPath)?;
            add_diversity(&mut draft.query, other, Disjoint::Links)
        }
        _ => Ok(()),
    }
}

/// An interface's id is made from its link's name, so a link of another domain may have the same.
fn exclude_interface(
    pce: &Pce,
    router: Ipv4Addr,
    id: u32,
    attribute: u8,
    draft: &mut Draft,
) -> Result<(), CannotExclude> {
    let domain = pce.domain();
    let owner = pce
        .domain_of(router.into())
        .filter(|owner| *owner != pce.name());
    let fibre = match owner {
        None => domain
            .fibre_with_interface(id)
            .ok_or(CannotExclude::NoPath)?,
        Some(owner) => {
            let mut borders = domain.borders();
            match borders.find(|(fibre, peer)| *peer == owner && fibre.interface_id() == id) {
                Some((fibre, _)) => fibre,
                None => return exclude_part_of(owner, attribute, draft),
            }
        }
    };
    let restrictions = &mut draft.options.restrictions;
    restrictions.avoid_links.push(fibre.name.clone());
    match attribute {
        attribute::INTERFACE => {}
        attribute::SRLG => restrictions.avoid_risks.extend(fibre.risk_groups.clone()),
        _ => return Err(CannotExclude::Unsupported),
    }
    Ok(())
}

/// Another domain's links and risk groups are its secret, so a link is avoided with its whole
/// domain.
fn exclude_part_of(
    domain: &DomainId,
    attribute: u8,
    draft: &mut Draft,
) -> Result<(), CannotExclude> {
    if attribute != attribute::INTERFACE || *domain == draft.query.destination.domain {
        return Err(CannotExclude::Unsupported);
    }
    draft.query.avoid.push(domain.clone());
    Ok(())
}

/// An address in another domain excludes that whole domain.
fn exclude_prefix(
    pce: &Pce,
    prefix: IpNet,
    attribute: u8,
    draft: &mut Draft,
) -> Result<(), CannotExclude> {
    let domain = pce.domain();
    let nodes = domain.nodes_within(prefix);
    let overlaps = |known: &IpNet| known.contains(&prefix) || prefix.contains(known);
    let mut routes = pce.route_reports();
    routes.retain(|route| route.prefixes.iter().any(overlaps));
    let restrictions = &mut draft.options.restrictions;
    match attribute {
        attribute::INTERFACE | attribute::NODE => restrictions.avoid_nodes.extend(nodes),
        attribute::SRLG if routes.is_empty() => restrictions
            .avoid_risks
            .extend(domain.risk_groups_at(&nodes)),
        _ => return Err(CannotExclude::Unsupported),
    }
    draft
        .query
        .avoid
        .extend(routes.into_iter().map(|route| route.destination));
    Ok(())
}

/// The lightpath that starts in this domain and has this key in its route.
fn own_lightpath_with(pce: &Pce, key: &PathKeySubobject) -> Option<LightpathId> {
    let mut connections = pce.engine().connections();
    let (id, ..) = connections.find(|(.., path)| {
        path.query.source.domain == *pce.name() && onward_keys(path).contains(key)
    })?;
    Some(id.lightpath)
}

/// Makes the query diverse from one more lightpath.
pub fn add_diversity(
    query: &mut Query,
    other: LightpathId,
    disjoint: Disjoint,
) -> Result<(), CannotExclude> {
    let diversity = query
        .diverse_from
        .get_or_insert_with(|| Diversity::from_links_of(other));
    if diversity.lightpath != other && !diversity.others.contains(&other) {
        diversity.others.push(other);
    }
    diversity.nodes |= disjoint == Disjoint::Nodes;
    if diversity.others.len() >= MAX_DIVERSE {
        return Err(CannotExclude::NoPath);
    }
    Ok(())
}
