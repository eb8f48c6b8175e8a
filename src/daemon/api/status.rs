//! From the PCE's failures and refusals to gRPC's statuses.

use tonic::Status;
use tonic::metadata::MetadataValue;

use crate::federation::{Cause, Failure, PathRequest, Query};
use crate::service::{BadTreeId, Command, Pce, Refusal, RefusalKind};
use crate::text::{DomainId, Endpoint, Name, did_you_mean, nearest};

/// The keys of the metadata on the status of a blocked request.
pub const CAUSE_KEY: &str = "lightfed-cause";
pub const BACKTRACKS_KEY: &str = "lightfed-backtracks";

pub fn stopping() -> Status {
    Status::unavailable("the PCE is stopping")
}

/// For an answer that does not go with its request, which would be a bug.
pub fn unexpected() -> Status {
    Status::internal("unexpected answer")
}

pub fn invalid(error: impl ToString) -> Status {
    Status::invalid_argument(error.to_string())
}

pub fn failed_precondition(error: impl ToString) -> Status {
    Status::failed_precondition(error.to_string())
}

pub fn unknown_lightpath(name_or_id: &str) -> Status {
    Status::not_found(format!(
        "there is no lightpath {name_or_id:?} in this domain; `lightfed path list` shows them"
    ))
}

/// Adds to a message the known names that may have been meant, if there are any.
pub fn with_suggestion<'a>(
    message: String,
    unknown: &str,
    known: impl Iterator<Item = &'a str>,
) -> String {
    match did_you_mean(unknown, known) {
        Some(help) => format!("{message}; {help}"),
        None => message,
    }
}

/// Every blocked request passes through here, and so gets its line in the log.
fn blocked(message: String, cause: Cause, backtracks: u32) -> Status {
    tracing::info!(cause = cause.code(), backtracks, "blocked a request");
    let mut status = Status::resource_exhausted(message);
    let metadata = status.metadata_mut();
    metadata.insert(CAUSE_KEY, MetadataValue::from_static(cause.code()));
    metadata.insert(BACKTRACKS_KEY, backtracks.into());
    status
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let message = refusal.to_string();
        match refusal.kind() {
            RefusalKind::Blocked(cause) => blocked(message, cause, 0),
            RefusalKind::Invalid => Self::invalid_argument(message),
            RefusalKind::Unknown => Self::not_found(message),
            RefusalKind::Exists => Self::already_exists(message),
            RefusalKind::NotStored => Self::aborted(message),
        }
    }
}

impl From<BadTreeId> for Status {
    fn from(error: BadTreeId) -> Self {
        Self::not_found(error.to_string())
    }
}

/// The status for a command that the engine has failed.
pub fn of_failure(pce: &Pce, command: &Command, failure: &Failure) -> Status {
    let mut message = failure.to_string();
    match failure {
        Failure::Blocked { cause, backtracks } => {
            if let Command::Compute(request)
            | Command::Explain(request)
            | Command::Create(request) = command
            {
                message += &detail_of_cause(pce, request, *cause);
            }
            blocked(message, *cause, *backtracks)
        }
        Failure::NotTheSource { .. }
        | Failure::StartsElsewhere { .. }
        | Failure::PeerInUse { .. }
        | Failure::SameEndpoint
        | Failure::Contradiction(_) => Status::invalid_argument(message),
        Failure::NotForgotten(_) => Status::invalid_argument(message),
        Failure::NotDescribed(_) | Failure::ChannelTaken => Status::failed_precondition(message),
        Failure::UnknownPeer(_) => Status::not_found(message),
        Failure::NameTaken(_) => Status::already_exists(message),
        Failure::UnknownLightpath(id) => unknown_lightpath(&id.to_string()),
        Failure::UnknownLink(name) => {
            let links: Vec<Name> = pce.domain().fibres().map(|fibre| fibre.link).collect();
            let known = links.iter().map(Name::as_str);
            Status::not_found(with_suggestion(message, name.as_str(), known))
        }
        Failure::NotStored => Status::aborted(message),
    }
}

/// What this PCE can add to a cause from its own knowledge. It goes on with the cause's sentence.
fn detail_of_cause(pce: &Pce, request: &PathRequest, cause: Cause) -> String {
    let query = &request.query;
    let is_constrained = !query.avoid.is_empty() || !query.via.is_empty();
    match cause {
        Cause::UnknownEndpoint => unknown_endpoint(pce, query),
        Cause::NoWavelength if query.diverse_from.is_some() => {
            " on a route that is diverse from the other lightpath".into()
        }
        Cause::NoRoute | Cause::NoWavelength | Cause::Diversity if is_constrained => {
            " within the request's constraints".into()
        }
        Cause::NoRegenerator => lack_of_regenerators(request),
        Cause::Store => awaited_peers(pce),
        Cause::NoRoute if query.destination.domain == *pce.name() => {
            "; no links that are in service join the two endpoints".into()
        }
        Cause::NoRoute => unreachable_domain(pce, &query.destination.domain),
        Cause::SignalQuality if query.limit.latency_ms().is_some() => {
            format!(" within the limit on latency{}", missing_data(pce, request))
        }
        Cause::SignalQuality | Cause::Latency => missing_data(pce, request),
        _ => String::new(),
    }
}

/// No domain says which of these it is.
fn lack_of_regenerators(request: &PathRequest) -> String {
    let limit = match request.most_regenerators() {
        u8::MAX => String::new(),
        most => format!("it needs more than the {most} that it may take, or "),
    };
    format!(
        "; {limit}a pool on the way is in use, kept from it by policy, or lacks its mode or a free \
         channel, or a border that needs a regenerator has none"
    )
}

/// Only this domain's own links can be named.
fn missing_data(pce: &Pce, request: &PathRequest) -> String {
    let query = &request.query;
    let source = pce.domain().endpoint(&query.source.node);
    let mut attempts = (0..).map_while(|mode| request.attempt(mode));
    match attempts.find_map(|attempt| pce.domain().missing_data(source, attempt.limit)) {
        Some(missing) => format!("; {missing}, and such a link meets no limit"),
        None if query.destination.domain == *pce.name() => String::new(),
        None => "; in other domains, a link whose spans or length are not known counts as failing"
            .into(),
    }
}

fn awaited_peers(pce: &Pce) -> String {
    let awaited = pce.engine().awaited_peers();
    if awaited.is_empty() {
        return String::new();
    }
    let names: Vec<&str> = awaited.into_iter().map(DomainId::as_str).collect();
    format!(
        "; this one's is out of date, and it waits to hear from {}, or for `lightfed resume`",
        names.join(", ")
    )
}

/// Only this domain's own endpoints can be suggested.
fn unknown_endpoint(pce: &Pce, query: &Query) -> String {
    let is_unknown_here =
        |end: &&Endpoint| end.domain == *pce.name() && pce.domain().endpoint(&end.node).is_none();
    let ends = [&query.source, &query.destination];
    let Some(end) = ends.into_iter().find(is_unknown_here) else {
        return format!(" {}", query.destination);
    };
    let known = pce.domain().endpoint_names().map(Name::as_str);
    match did_you_mean(end.node.as_str(), known) {
        Some(help) => format!(" {end}; {help}"),
        None => format!(" {end}; this domain has no endpoints"),
    }
}

fn unreachable_domain(pce: &Pce, domain: &DomainId) -> String {
    let routes = pce.route_reports();
    let known = routes.iter().map(|route| route.destination.as_str());
    match nearest(domain.as_str(), known) {
        Some(similar) if similar != domain.as_str() => {
            format!(" {domain}; did you mean {similar:?}?")
        }
        _ => format!(" {domain}; see `lightfed routes` and `lightfed peers`"),
    }
}
