//! What has happened to a lightpath, as far as this domain knows.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::message::Chain;
use super::{Cause, ConnectionId, Engine, RecordKey, Time};
use crate::spectrum::Slot;

/// The first entry and the latest ones are kept.
const KEPT: usize = 32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct History(SmallVec<[(Time, Change); 1]>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Change {
    Created {
        chain: Chain,
        slot: Slot,
    },
    /// Inside this domain.
    Repaired,
    Down,
    /// Restoration failed, for the first time or for a new cause.
    Blocked(Cause),
    Restored {
        chain: Chain,
        slot: Slot,
    },
}

impl History {
    pub(super) fn add(&mut self, time: Time, change: Change) {
        if self.0.len() >= KEPT {
            self.0.remove(1);
        }
        self.0.push((time, change));
    }

    pub(super) fn undo(&mut self) {
        self.0.pop();
    }

    pub fn entries(&self) -> &[(Time, Change)] {
        &self.0
    }
}

impl Engine {
    /// The source keeps one history across all of a lightpath's connections.
    pub(super) fn note(&mut self, id: ConnectionId, change: Change) {
        if let Some(lightpath) = self.lightpaths.by_id.get_mut(&id.lightpath) {
            lightpath.history.add(self.now, change);
            self.persist(RecordKey::Lightpath(id.lightpath));
        } else if let Some(lit) = self.lit.get_mut(&id) {
            lit.history.add(self.now, change);
            self.persist(RecordKey::Connection(id));
        }
    }
}
