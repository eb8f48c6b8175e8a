//! From what a client sent to what the engine takes.

use std::str::FromStr;
use std::sync::Arc;

use tonic::Status;

use super::status::{invalid, unknown_lightpath, with_suggestion};
use crate::daemon::core::Core;
use crate::daemon::pb;
use crate::domain::{LinkState, Quality};
use crate::federation::{
    Diversity, HeadEnd, LightpathId, Mode, PathOptions, PathRequest, Query, Rate,
};
use crate::service::{Command, Pce, VIRTUAL_LINK_PREFIX};
use crate::spectrum::Direction;
use crate::text::{DomainId, Endpoint, Name, within};

pub fn parse<T: FromStr<Err: ToString>>(text: &str) -> Result<T, Status> {
    text.parse().map_err(invalid)
}

pub fn parse_optional<T: FromStr<Err: ToString>>(text: Option<&str>) -> Result<Option<T>, Status> {
    text.map(parse).transpose()
}

pub fn domains(names: &[String]) -> Result<Vec<DomainId>, Status> {
    let domain = |name: &String| parse(&name.trim().to_lowercase());
    names.iter().map(domain).collect()
}

/// A bare node is one of this domain's, and a bare address is in the domain whose prefix holds it.
pub fn endpoint(pce: &Pce, text: &str) -> Result<Endpoint, Status> {
    if text.contains('/') {
        return parse(text);
    }
    let node: Name = parse(text)?;
    let address = node.as_str().parse().ok();
    let domain = match address.and_then(|address| pce.domain_of(address)) {
        Some(domain) => domain.clone(),
        None if pce.domain().endpoint(&node).is_some() => pce.name().clone(),
        None => {
            return Err(invalid(format!(
                "{node:?} is not an endpoint of {}; write an endpoint as domain/node",
                pce.name()
            )));
        }
    };
    Ok(Endpoint { domain, node })
}

/// A lightpath goes by its name or by its id.
pub fn lightpath_id(pce: &Pce, name_or_id: &str) -> Result<LightpathId, Status> {
    let name: Name = parse(name_or_id)?;
    if let Some(id) = pce.engine().lightpath_named(&name) {
        return Ok(id);
    }
    name.as_str()
        .parse()
        .map_err(|_| unknown_lightpath(name.as_str()))
}

pub fn set_link(request: &pb::SetLinkRequest) -> Result<Command, Status> {
    let states = [LinkState::Up, LinkState::Draining, LinkState::Down];
    let Some(state) = states
        .into_iter()
        .find(|state| state.code() == request.state)
    else {
        return Err(invalid("a link's state is up, draining or down"));
    };
    Ok(Command::SetLink(parse(&request.id)?, state))
}

pub fn path_request(core: &Core, request: &pb::PathRequest) -> Result<PathRequest, Status> {
    let pce = core.pce();
    let source = endpoint(pce, &request.source)?;
    let destination = endpoint(pce, &request.destination)?;
    let mut query = Query::new(source, destination);
    query.diverse_from = diversity(pce, request)?;
    query.via = fixed_chain(&query, domains(&request.via)?);
    query.avoid = domains_to_avoid(pce, &request.avoid)?;
    let head_end = request.pcc.as_deref().map(head_end).transpose()?;
    if let Some(name) = &request.name {
        check_not_reserved(name)?;
    }
    check_ranges(request)?;
    query.width = width_in_slots(pce, request)?;
    if request.rate_gbps.is_none() {
        let grid = pce.domain().grid();
        query.signal_mhz = pce.domain().optics().signal_mhz(grid, request.width_ghz);
    }
    query.limit = Quality::limit(request.min_gsnr_db, request.max_latency_ms);
    query.keyed = head_end.is_some();
    query.direction = if request.one_way {
        Direction::OneWay
    } else {
        Direction::Both
    };
    let options = PathOptions {
        head_end,
        rate: rate(pce, &core.config().modes, request)?,
        max_regenerators: request
            .max_regenerators
            .and_then(|most| most.try_into().ok()),
        ..PathOptions::default()
    };
    let has_options = options != PathOptions::default();
    Ok(PathRequest {
        query: Arc::new(query),
        name: parse_optional(request.name.as_deref())?,
        options: has_options.then(|| Arc::new(options)),
    })
}

fn diversity(pce: &Pce, request: &pb::PathRequest) -> Result<Option<Diversity>, Status> {
    match &request.diverse_from {
        Some(other) => {
            let other = lightpath_id(pce, other)?;
            Ok(Some(Diversity {
                nodes: request.node_diverse,
                ..Diversity::from_links_of(other)
            }))
        }
        None if request.node_diverse => Err(invalid(
            "node diversity needs a lightpath to be diverse from",
        )),
        None => Ok(None),
    }
}

/// A client may leave the source's and the destination's domains out of the chain.
fn fixed_chain(query: &Query, mut via: Vec<DomainId>) -> Vec<DomainId> {
    if via.is_empty() {
        return via;
    }
    if via.first() != Some(&query.source.domain) {
        via.insert(0, query.source.domain.clone());
    }
    if via.last() != Some(&query.destination.domain) {
        via.push(query.destination.domain.clone());
    }
    via
}

/// A slip in a name would quietly send the lightpath through the very domain that it should avoid,
/// so each must be known.
fn domains_to_avoid(pce: &Pce, names: &[String]) -> Result<Vec<DomainId>, Status> {
    let avoid = domains(names)?;
    let Some(unknown) = avoid
        .iter()
        .find(|domain| !pce.engine().has_heard_of(domain))
    else {
        return Ok(avoid);
    };
    let message = format!("there is no route to {unknown:?}, the domain to avoid");
    let routes = pce.route_reports();
    let known = routes.iter().map(|route| route.destination.as_str());
    Err(invalid(with_suggestion(message, unknown.as_str(), known)))
}

/// The PCEP client that is to light the lightpath.
fn head_end(address: &str) -> Result<HeadEnd, Status> {
    let Ok(address) = address.parse() else {
        return Err(invalid("a PCEP client goes by its IP address"));
    };
    Ok(HeadEnd {
        address,
        initiated: true,
        delegated: true,
    })
}

fn check_not_reserved(name: &str) -> Result<(), Status> {
    if name.trim().starts_with(VIRTUAL_LINK_PREFIX) {
        return Err(invalid(format!(
            "names that start with {VIRTUAL_LINK_PREFIX:?} are kept for the lightpaths of circuits"
        )));
    }
    Ok(())
}

fn check_ranges(request: &pb::PathRequest) -> Result<(), Status> {
    within("width_ghz", request.width_ghz, 0.001..=1e6).map_err(invalid)?;
    within("rate_gbps", request.rate_gbps, 0.001..=1e6).map_err(invalid)?;
    let max_regenerators = request.max_regenerators.map(f64::from);
    within("max_regenerators", max_regenerators, 0.0..=255.0).map_err(invalid)?;
    within("min_gsnr_db", request.min_gsnr_db, -10.0..=60.0).map_err(invalid)?;
    within("max_latency_ms", request.max_latency_ms, 0.001..=1e6).map_err(invalid)?;
    Ok(())
}

fn width_in_slots(pce: &Pce, request: &pb::PathRequest) -> Result<u16, Status> {
    let grid = pce.domain().grid();
    let width = match request.width_ghz {
        Some(_) if request.rate_gbps.is_some() => {
            return Err(invalid(
                "a rate decides the width, so give only one of them",
            ));
        }
        Some(ghz) => pce.domain().optics().slots_for(grid, Some(ghz)),
        None => pce.domain().usual_width(),
    };
    if width > grid.slots {
        return Err(invalid(format!(
            "with its guard band, that is wider than the whole grid of {grid}"
        )));
    }
    Ok(width)
}

/// The rate, with the transponder modes that can carry it.
fn rate(pce: &Pce, modes: &[Mode], request: &pb::PathRequest) -> Result<Option<Rate>, Status> {
    let Some(gbps) = request.rate_gbps else {
        return Ok(None);
    };
    let rate = Rate::new(gbps, modes, pce.domain().grid(), pce.domain().optics());
    rate.map(Some).map_err(invalid)
}
