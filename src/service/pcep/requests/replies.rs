//! Writes the PCRep that answers a request (RFC 5440, section 6.5).

use std::net::IpAddr;

use crate::codec::{Hop, Subobject, Tlv, flag};
use crate::federation::{Cause, Path};
use crate::pcep::codes::{MINIMUM_COST, metric, no_path, rp, tlv};
use crate::pcep::{Body, Constraints, Message, MessageType, Metric, Rp};
use crate::service::Pce;
use crate::service::pcep::computation::PlannedRequest;
use crate::service::pcep::{ero, plan};

/// The flags of a request that its reply repeats.
const ECHOED_FLAGS: u32 =
    rp::PRIORITY | rp::REOPTIMISE | rp::BIDIRECTIONAL | rp::VSPT | rp::PATH_KEY;

/// The RP object of a reply. It gives a routing granularity only if labels were asked for.
fn echo(request: &Rp) -> Rp {
    let mut flags = request.flags & ECHOED_FLAGS;
    if request.flags & rp::GRANULARITY == rp::GRANULARITY {
        flags |= rp::GRANULARITY;
    }
    Rp {
        flags,
        id: request.id,
        tlvs: Vec::new(),
    }
}

/// A reply with a NO-PATH object, which has a vector if any of its bits is set.
pub fn no_path(request: &Rp, vector: u32) -> Message {
    no_path_within(request, vector, Vec::new())
}

/// The same, with the bounds that are to blame.
fn no_path_within(request: &Rp, vector: u32, unmet: Vec<Metric>) -> Message {
    let mut tlvs = Vec::new();
    if vector != 0 {
        tlvs.push(Tlv::word(tlv::NO_PATH_VECTOR, vector));
    }
    let no_path = Body::NoPath {
        nature: u8::from(vector & no_path::CHAIN_UNAVAILABLE != 0),
        unmet: !unmet.is_empty(),
        tlvs,
    };
    let mut bodies = vec![Body::Rp(echo(request)), no_path];
    bodies.extend(unmet.into_iter().map(Body::Metric));
    Message::new(MessageType::REPLY, bodies)
}

/// The reply after a search that failed. Without a cause, a path was found that did not meet the
/// constraints.
pub fn blocked(request: &Rp, constraints: &Constraints, cause: Option<Cause>) -> Message {
    let vector = match cause {
        None
        | Some(
            Cause::NoRoute
            | Cause::Policy
            | Cause::NotAccepted
            | Cause::Unsupported
            | Cause::Diversity,
        ) => 0,
        Some(Cause::UnknownEndpoint) => no_path::UNKNOWN_DESTINATION,
        Some(Cause::Busy | Cause::Store | Cause::Deadline | Cause::NoAnswer) => {
            no_path::CHAIN_UNAVAILABLE
        }
        Some(Cause::NoTransponder | Cause::NoPort | Cause::NoRegenerator) => no_path::NO_RESOURCE,
        Some(_) => want_of_wavelength(constraints),
    };
    let bounds_may_be_to_blame = cause.is_none() || vector & no_path::NO_WAVELENGTH != 0;
    if !bounds_may_be_to_blame {
        return no_path(request, vector);
    }
    let bounds = constraints.metrics.iter().filter(|metric| metric.bound);
    no_path_within(request, vector, bounds.copied().collect())
}

/// RFC 8779, sections 2.5.1 and 2.6, have a bit for each kind of restriction that may be to blame.
fn want_of_wavelength(constraints: &Constraints) -> u32 {
    no_path::NO_WAVELENGTH
        | no_path::NO_RESOURCE
        | flag(
            no_path::NO_ENDPOINT_LABEL_IN_RANGE,
            constraints.has_endpoint_labels,
        )
        | flag(no_path::NO_LABEL_IN_RANGE, constraints.has_route_labels)
}

/// The reply with the paths that were found. If they do not fit in a message, there is no path.
pub fn paths(pce: &Pce, request: &PlannedRequest) -> Message {
    let supply_objective = request.rp.flags & rp::SUPPLY_OBJECTIVE;
    let mut echoed = echo(&request.rp);
    echoed.flags |= supply_objective;
    let metric_kinds = metrics_to_report(request);

    let mut bodies = vec![Body::Rp(echoed)];
    for offer in &request.offers {
        bodies.push(Body::Ero(route(pce, request, &offer.path)));
        if supply_objective != 0 {
            bodies.push(Body::Objective(MINIMUM_COST));
        }
        for &kind in &metric_kinds {
            bodies.push(Body::Metric(Metric {
                kind,
                bound: false,
                computed: false,
                value: plan::metric_of(pce, &offer.path, kind),
            }));
        }
    }
    let reply = Message::new(MessageType::REPLY, bodies);
    match reply.encode() {
        Some(_) => reply,
        None => no_path(&request.rp, 0),
    }
}

fn route(pce: &Pce, request: &PlannedRequest, path: &Path) -> Vec<Subobject> {
    if request.is_vspt() {
        ero::hidden_route(pce, path)
    } else {
        ero::whole_route(pce, path, request.constraints.assignment)
    }
}

/// The kinds of metric that the client asked to be told. A VSPT's branches always have their costs.
fn metrics_to_report(request: &PlannedRequest) -> Vec<u8> {
    let metrics = request.constraints.metrics.iter();
    let asked = metrics.filter(|metric| metric.computed);
    let mut kinds: Vec<u8> = asked.map(|metric| metric.kind).collect();
    if request.is_vspt() && kinds.is_empty() {
        kinds.push(metric::TE);
    }
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

/// The hops behind one of this PCE's path keys (RFC 5520).
pub fn expansion(pce: &Pce, request: &Rp, path: &Path) -> Message {
    one_route(request, ero::own_hops(pce.domain(), path.light(), None))
}

/// A route in the packet layer.
pub fn packet_route(request: &Rp, nodes: Vec<IpAddr>) -> Message {
    let hops = nodes.into_iter().map(|node| Hop::node(node).into());
    one_route(request, hops.collect())
}

fn one_route(request: &Rp, route: Vec<Subobject>) -> Message {
    Message::new(
        MessageType::REPLY,
        [Body::Rp(echo(request)), Body::Ero(route)],
    )
}
