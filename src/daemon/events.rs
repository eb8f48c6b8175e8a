//! What happens in a PCE, for its log and for whoever is watching. Everything about a lightpath
//! carries its id, which is the same in every domain.

use time::OffsetDateTime;
use time::macros::format_description;

use super::core::Core;
use crate::federation::{Event, LightpathId, Message, PeerId, Time};
use crate::topology::DomainId;

/// A message that this PCE sent.
#[derive(Clone, Debug)]
pub struct Happening {
    pub kind: &'static str,
    pub lightpath: Option<LightpathId>,
    pub peer: DomainId,
}

/// RFC 3339, in UTC, to the millisecond.
pub fn timestamp(time: Time) -> String {
    let format = format_description!("[year]-[month]-[day]T[hour]:[minute]:[second].[subsecond digits:3]Z");
    let time = OffsetDateTime::from_unix_timestamp_nanos(i128::from(time.0) * 1000).ok();
    time.and_then(|time| time.format(format).ok()).unwrap_or_default()
}

impl Core {
    pub fn trace(&self, peer: PeerId, message: &Message, sent: bool) {
        let (peer, kind, lightpath) = (self.engine.peer_name(peer), message.kind(), message.lightpath());
        let verb = if sent { "sent" } else { "received" };
        tracing::debug!(lightpath = lightpath.map(tracing::field::display), %peer, "{verb} {kind}");
        if sent && self.events.receiver_count() > 0 {
            drop(self.events.send(Happening { kind, lightpath, peer: peer.clone() }));
        }
    }

    pub fn log(&self, event: &Event) {
        match event {
            Event::Lit(lightpath) => tracing::info!(%lightpath, "lit"),
            Event::Released(lightpath) => tracing::info!(%lightpath, "released"),
            Event::Orphaned(lightpath) => {
                tracing::warn!(%lightpath, "orphaned: a neighbour has lost its store")
            }
            Event::Repaired(lightpath) => tracing::info!(%lightpath, "repaired inside this domain"),
            Event::Deleted(lightpath) => tracing::info!(%lightpath, "deleted"),
            Event::Down(lightpath) => tracing::warn!(%lightpath, "down"),
            Event::Restored(lightpath) => tracing::info!(%lightpath, "restored"),
            Event::Link(link, service) => tracing::info!(link = link.as_str(), "link {}", service.code()),
            // The first time, and then ever more rarely, so that a peer cannot fill the log.
            Event::Violated { peer, violation, count } if count.is_power_of_two() => {
                tracing::warn!(peer = %self.engine.peer_name(*peer), count, "the peer sent {violation}");
            }
            Event::Rejected { peer, violation, count } if count.is_power_of_two() => {
                tracing::warn!(peer = %self.engine.peer_name(*peer), count, "the peer says that this PCE sent {violation}");
            }
            Event::Segment(_)
            | Event::Session { .. }
            | Event::Alarm
            | Event::Branch(..)
            | Event::Notice(..)
            | Event::Violated { .. }
            | Event::Rejected { .. }
            | Event::InteriorUpdate { .. } => {}
        }
    }
}
