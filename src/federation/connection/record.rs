//! A connection in the store. A record names things as the files do, so it outlasts changes to
//! them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::state::{Committed, Connection, ConnectionState, NeighbourRecord, Releasing};
use super::{Connections, Context};
use crate::domain::border_view::{BorderView, StoredSegment};
use crate::domain::{Quality, Segment};
use crate::federation::error::Misfit;
use crate::federation::local::Local;
use crate::federation::model::{
    ConnectionId, Health, History, Path, PeerId, Query, Regenerated, RouteKeys,
};
use crate::federation::peering::Peers;
use crate::spectrum::Channel;
use crate::text::DomainId;

/// This is a stored format: a new field needs a default, and any other change a migration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ConnectionRecord {
    id: ConnectionId,
    query: Arc<Query>,
    chain: Vec<DomainId>,
    channel: Channel,
    /// Shows whether the grid has changed under the lightpath.
    frequency_mhz: u64,
    cost: Option<u64>,
    #[serde(default = "Quality::any", skip_serializing_if = "Quality::is_any")]
    quality: Quality,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    regenerated: Option<Box<Regenerated>>,
    backtracks: u32,
    segment: StoredSegment,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    keys: Option<Box<RouteKeys>>,
    state: StoredState,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StoredState {
    #[serde(rename = "lit")]
    Committed {
        upstream: NeighbourRecord,
        downstream: NeighbourRecord,
        health: Health,
        history: History,
    },
    Releasing,
}

impl ConnectionRecord {
    pub fn id(&self) -> ConnectionId {
        self.id
    }

    pub fn is_committed(&self) -> bool {
        self.state != StoredState::Releasing
    }

    /// It is empty at the source, where the lightpath has the history.
    pub fn history(&self) -> Option<&History> {
        match &self.state {
            StoredState::Committed { history, .. } => Some(history),
            StoredState::Releasing => None,
        }
    }

    /// Takes the way through this domain from another record of the same connection.
    pub fn take_way_of(&mut self, other: &Self) {
        self.segment = other.segment.clone();
        self.cost = other.cost;
        self.quality = other.quality;
    }

    pub fn crosses_between(&self, one: &DomainId, other: &DomainId) -> bool {
        let mut hops = self.chain.array_windows();
        hops.any(|[a, b]| (a == one && b == other) || (a == other && b == one))
    }

    /// A lightpath in a backup may have been deleted since. If downstream does not have it, it is
    /// left to the operator as an orphan, and not set up again as a broken one would be.
    pub fn distrust(&mut self) {
        if let StoredState::Committed { downstream, .. } = &mut self.state {
            downstream.store = None;
        }
    }

    fn path(&self, segment: Segment) -> Path {
        Path {
            query: self.query.clone(),
            chain: self.chain.as_slice().into(),
            channel: self.channel,
            cost: self.cost,
            quality: self.quality,
            regenerated: self.regenerated.clone(),
            backtracks: self.backtracks,
            keys: self.keys.clone(),
            segment,
        }
    }
}

impl Connections {
    /// The connections that the store should have.
    pub fn stored_ids(&self) -> impl Iterator<Item = ConnectionId> {
        let committed = self.table.all_committed().map(|(id, ..)| id);
        committed.chain(self.table.all_releasing().map(|(id, ..)| id))
    }

    /// What the store should have for this connection now.
    pub fn record(
        &self,
        local: &Local,
        view: &impl BorderView,
        id: ConnectionId,
    ) -> Option<ConnectionRecord> {
        let entry = self.table.get(id)?;
        let state = match &entry.state {
            ConnectionState::Committed(committed) => StoredState::Committed {
                upstream: committed.upstream,
                downstream: committed.downstream,
                health: committed.health,
                history: committed.history.clone(),
            },
            ConnectionState::Releasing(_) => StoredState::Releasing,
            _ => return None,
        };
        let path = &entry.connection.path;
        Some(ConnectionRecord {
            id,
            query: path.query.clone(),
            chain: path.chain.to_vec(),
            channel: path.channel,
            frequency_mhz: local.outline.grid.centre_mhz(path.channel),
            cost: path.cost,
            quality: path.quality,
            regenerated: path.regenerated.clone(),
            backtracks: path.backtracks,
            segment: view.save(&path.segment),
            keys: path.keys.clone(),
            state,
        })
    }

    pub fn load(
        &mut self,
        cx: &mut Context<impl BorderView>,
        record: &ConnectionRecord,
    ) -> Result<(), Misfit> {
        let name = &cx.local.name;
        let here = record.chain.iter().position(|domain| domain == name);
        let here = here.ok_or_else(|| Misfit::NotOnChain(name.clone()))?;
        let upstream = neighbour(cx.peers, record.chain[..here].last());
        let downstream = neighbour(cx.peers, record.chain.get(here + 1));
        let Some(committed) = record.state.to_committed() else {
            self.load_release(
                cx,
                record,
                upstream.unwrap_or(None),
                downstream.unwrap_or(None),
            );
            return Ok(());
        };
        if cx.local.outline.grid.centre_mhz(record.channel) != record.frequency_mhz {
            return Err(Misfit::GridMoved);
        }
        let upstream = upstream?;
        let downstream = downstream?;
        let segment = cx
            .view
            .relight(&record.segment, record.channel, record.query.direction)?;
        let path = record.path(segment);
        cx.channel_changed(&path);
        if let Some(own) = path.keys.as_ref().and_then(|keys| keys.own) {
            self.keys.insert(own.key, record.id);
        }
        let connection = Box::new(Connection {
            path,
            upstream,
            downstream,
        });
        self.table
            .insert(record.id, connection, ConnectionState::Committed(committed));
        Ok(())
    }

    /// A release that has nobody left to tell, or that cannot be placed any more, is dropped from
    /// the store. The next comparison of inventories does its work.
    fn load_release(
        &mut self,
        cx: &mut Context<impl BorderView>,
        record: &ConnectionRecord,
        upstream: Option<PeerId>,
        downstream: Option<PeerId>,
    ) {
        let (Ok(segment), Some(_)) = (cx.view.resolve(&record.segment), downstream) else {
            return cx.persist(record.id);
        };
        let connection = Box::new(Connection {
            path: record.path(segment),
            upstream,
            downstream,
        });
        let releasing = Releasing {
            durable: true,
            ..Releasing::new(cx.timer, &connection)
        };
        self.table
            .insert(record.id, connection, ConnectionState::Releasing(releasing));
    }
}

impl StoredState {
    fn to_committed(&self) -> Option<Committed> {
        let Self::Committed {
            upstream,
            downstream,
            health,
            history,
        } = self
        else {
            return None;
        };
        Some(Committed {
            durable: true,
            is_dark: false,
            upstream: *upstream,
            downstream: *downstream,
            health: *health,
            history: history.clone(),
        })
    }
}

/// `domain` is `None` at an end of the chain.
fn neighbour(peers: &Peers, domain: Option<&DomainId>) -> Result<Option<PeerId>, Misfit> {
    let Some(domain) = domain else {
        return Ok(None);
    };
    let peer = peers
        .named(domain)
        .ok_or_else(|| Misfit::NotAPeer(domain.clone()))?;
    Ok(Some(peer))
}
