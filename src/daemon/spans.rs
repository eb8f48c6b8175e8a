//! The spans that give log lines their context: a session, a call, or a lightpath.
//!
//! A job for the core runs in the span of the task that queued it, so the lines that it causes keep
//! that context. A span whose level is off is never built, and its fields are not computed.

use std::net::IpAddr;

use tracing::{Span, debug_span, info_span};

use crate::federation::{Event, LightpathId};
use crate::text::DomainId;

/// A session with a peer, and the attempts to dial it.
pub fn peering(peer: &DomainId) -> Span {
    info_span!("peering", %peer)
}

/// A PCEP client's connection.
pub fn pcep(client: IpAddr) -> Span {
    info_span!("pcep", %client)
}

/// One call of the operator API. Its path ends with the name of the gRPC method.
pub fn api_call(path: &str, caller: &str) -> Span {
    info_span!("api", call = path.rsplit('/').next(), caller)
}

/// The handling of one message or event, if that is about a lightpath. There is one of these spans
/// for nearly every message, so they are built only at the debug level.
pub fn lightpath(id: Option<LightpathId>) -> Span {
    match id {
        Some(id) => debug_span!("lightpath", %id),
        None => Span::none(),
    }
}

pub fn engine_event(event: &Event) -> Span {
    lightpath(match *event {
        Event::Orphaned(id)
        | Event::Repaired(id)
        | Event::Deleted(id)
        | Event::Down(id)
        | Event::Restored(id) => Some(id),
        Event::Lit(connection)
        | Event::Released(connection)
        | Event::Segment(connection)
        | Event::Notice(connection, ..) => Some(connection.lightpath),
        _ => None,
    })
}
