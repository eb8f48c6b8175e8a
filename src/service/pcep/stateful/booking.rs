//! What the engine is asked, so that a reported LSP becomes a lightpath.

use std::sync::Arc;

use crate::domain::Restrictions;
use crate::federation::{HeadEnd, PathOptions, PathRequest, Query};

use crate::service::pcep::addresses::endpoint_at;
use crate::service::pcep::outline::RouteOutline;
use crate::service::{Command, Pce};
use crate::spectrum::SlotSet;
use crate::text::Name;

/// Confirms the offer that this PCE made of the route, if it still knows of one.
pub fn confirm_offer(
    pce: &Pce,
    route: &RouteOutline,
    name: &Name,
    head_end: HeadEnd,
) -> Option<Command> {
    let mut offers = pce.engine().offers_where(|path| route.describes(pce, path));
    let (id, options) = offers.pop()?;
    let mut options = options.map_or_else(PathOptions::default, |options| (**options).clone());
    options.head_end = Some(head_end);
    Some(Command::Confirm(id, name.clone(), Arc::new(options)))
}

/// Creates a lightpath by any route, for an LSP that leaves its path to the PCE.
pub fn create_by_any_route(
    pce: &Pce,
    route: &RouteOutline,
    name: Name,
    head_end: HeadEnd,
) -> Option<Command> {
    Some(Command::Create(PathRequest {
        query: Arc::new(query(pce, route)?),
        name: Some(name),
        options: Some(options_with(head_end)),
    }))
}

pub fn options_with(head_end: HeadEnd) -> Arc<PathOptions> {
    Arc::new(PathOptions {
        head_end: Some(head_end),
        ..PathOptions::default()
    })
}

/// A request for exactly this route and its first wavelength, if the route lies within the domain.
/// The engine chooses the regenerators and the later wavelengths, so its answer may differ.
pub fn exact_request(pce: &Pce, route: &RouteOutline) -> Option<PathRequest> {
    if !route.keys.is_empty() {
        return None;
    }
    let domain = pce.domain();
    let mut restrictions = Restrictions {
        fewest_hops: true,
        ..Restrictions::default()
    };
    for &interface_id in &route.interfaces {
        let link = domain.fibre_with_interface(interface_id)?;
        restrictions.only_links.push(link.name.clone());
    }
    for &address in &route.nodes {
        let node = domain.node_with_address(address)?;
        restrictions.through.push(node.clone());
    }
    let regenerators = u8::try_from(route.regenerators()).ok()?;
    if regenerators > 0 {
        // The engine regenerates no lightpath that must pass chosen nodes.
        restrictions.through.clear();
    }
    let channel = domain.grid().channel_of(route.first_label()?)?;
    let options = PathOptions {
        restrictions,
        slots: Some(SlotSet::single(channel.first)),
        max_regenerators: Some(regenerators),
        ..PathOptions::default()
    };
    Some(PathRequest {
        query: Arc::new(query(pce, route)?),
        name: None,
        options: Some(Arc::new(options)),
    })
}

/// Whether the domain has every link that the route names, and a route to its endpoint.
pub fn is_known(pce: &Pce, route: &RouteOutline) -> bool {
    let mut interfaces = route.interfaces.iter();
    interfaces.all(|id| pce.domain().fibre_with_interface(*id).is_some())
        && route.nodes.iter().all(|node| {
            endpoint_at(pce, *node).is_some() || pce.domain().node_with_address(*node).is_some()
        })
}

/// The ends come from the report's LSP-IDENTIFIERS, or else from its route.
fn query(pce: &Pce, route: &RouteOutline) -> Option<Query> {
    let [source, destination] = match route.ends {
        Some(ends) => ends,
        None => [*route.nodes.first()?, *route.nodes.last()?],
    };
    let domain = pce.domain();
    let channel = route
        .first_label()
        .and_then(|label| domain.grid().channel_of(label));
    Some(Query {
        direction: route.direction,
        width: channel.map_or(domain.usual_width(), |channel| channel.width),
        keyed: true,
        ..Query::new(endpoint_at(pce, source)?, endpoint_at(pce, destination)?)
    })
}
