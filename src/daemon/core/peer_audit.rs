//! The audit log's entries for the lightpaths of other domains.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::daemon::audit::Entry;
use crate::federation::{Cause, ConnectionId, Event, LightpathId, PeerId, Query};
use crate::service::Pce;
use crate::text::DomainId;
use crate::time::{RateLimit, Time};

/// A refusal costs its asker nothing, so it must not be able to fill the disk with them.
const MOST_REFUSALS_PER_SECOND: u32 = 10;
/// How many of a peer's refused lightpaths are known again, and not logged twice.
const MOST_REMEMBERED: usize = 256;

#[derive(Default)]
pub struct PeerAudit {
    refusals: FxHashMap<PeerId, Refusals>,
}

#[derive(Default)]
struct Refusals {
    rate: RateLimit,
    /// A search comes again in each round, and a restoration every few seconds.
    recent: VecDeque<LightpathId>,
    /// Those that the rate has kept out of the log since the last entry.
    unlogged: u64,
}

impl PeerAudit {
    pub fn entry_for(&mut self, now: Time, pce: &Pce, event: &Event) -> Option<Entry> {
        match event {
            Event::Lit(id) => change(pce, *id, ""),
            Event::Released(id) => change(pce, *id, "release-"),
            Event::Barred(peer, id, query) => self.refusal(now, pce, *peer, *id, query),
            _ => None,
        }
    }

    fn refusal(
        &mut self,
        now: Time,
        pce: &Pce,
        peer: PeerId,
        id: ConnectionId,
        query: &Query,
    ) -> Option<Entry> {
        let refusals = self.refusals.entry(peer).or_default();
        if refusals.recent.contains(&id.lightpath) {
            return None;
        }
        if refusals.recent.len() == MOST_REMEMBERED {
            refusals.recent.pop_front();
        }
        refusals.recent.push_back(id.lightpath);
        if !refusals.rate.take(now, MOST_REFUSALS_PER_SECOND) {
            refusals.unlogged += 1;
            return None;
        }
        let mut request = request(id.lightpath, query);
        if refusals.unlogged > 0 {
            request["refusals_not_logged"] = std::mem::take(&mut refusals.unlogged).into();
        }
        let action = role(pce, query);
        let entry = Entry::new(&client(pce.engine().peer_name(peer)), action, &request);
        Some(entry.with_error(Cause::Policy.code()))
    }
}

/// `None` for a lightpath of this domain's own, which has its entry from the client that asked.
fn change(pce: &Pce, id: ConnectionId, prefix: &str) -> Option<Entry> {
    let path = pce.engine().path(id)?;
    let before = path.chain.iter().take_while(|domain| *domain != pce.name());
    let neighbour = before.last()?;
    let result = json!({
        "id": id.lightpath,
        "chain": path.chain,
        "wavelength": path.channel.first,
        "width": path.channel.width,
        "regenerators_here": path.segment.regenerator_count(),
    });
    let action = format!("{prefix}{}", role(pce, &path.query));
    let entry = Entry::new(
        &client(neighbour),
        &action,
        &request(id.lightpath, &path.query),
    );
    Some(entry.with_success(result))
}

fn role(pce: &Pce, query: &Query) -> &'static str {
    if query.destination.domain == *pce.name() {
        "incoming"
    } else {
        "transit"
    }
}

fn client(neighbour: &DomainId) -> String {
    format!("peer:{neighbour}")
}

fn request(id: LightpathId, query: &Query) -> Value {
    json!({
        "id": id,
        "source": query.source.to_string(),
        "destination": query.destination.to_string(),
    })
}
