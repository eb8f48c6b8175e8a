//! What a PCE keeps on disk, and starting again from it. Records name things as the files do, so they
//! outlast changes to those files.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::connection::{Connection, Lit, Witness};
use super::lightpath::Lightpath;
use super::*;
use crate::domain::SegmentRecord;
use crate::spectrum::Channel;
use crate::topology::{DomainId, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RecordKey {
    Connection(ConnectionId),
    Lightpath(LightpathId),
}

/// This is a stored format: a new field needs a default, and any other change a migration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Record {
    Connection(Box<ConnectionRecord>),
    Lightpath(LightpathRecord),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ConnectionRecord {
    id: ConnectionId,
    query: Arc<Query>,
    chain: Vec<DomainId>,
    channel: Channel,
    /// Shows whether the grid has changed under the lightpath.
    frequency_mhz: u64,
    cost: Option<u64>,
    backtracks: u32,
    segment: SegmentRecord,
    state: ConnectionState,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ConnectionState {
    Lit { upstream: Witness, downstream: Witness, health: Health },
    Releasing,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LightpathRecord {
    id: LightpathId,
    name: Option<Name>,
    query: Arc<Query>,
    connection: ConnectionId,
}

impl fmt::Display for RecordKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Connection(id) => write!(f, "connection/{}/{:08x}", id.lightpath, id.instance),
            Self::Lightpath(id) => write!(f, "lightpath/{id}"),
        }
    }
}

impl Engine {
    /// What the store should have under this key now.
    pub fn record(&self, key: RecordKey) -> Option<Record> {
        match key {
            RecordKey::Connection(id) => self.connection_record(id).map(Record::Connection),
            RecordKey::Lightpath(id) => {
                let Lightpath { name, query, connection } = self.lightpaths.by_id.get(&id)?;
                let (name, query, connection) = (name.clone(), query.clone(), *connection);
                Some(Record::Lightpath(LightpathRecord { id, name, query, connection }))
            }
        }
    }

    fn connection_record(&self, id: ConnectionId) -> Option<Box<ConnectionRecord>> {
        let (path, state) = match self.lit.get(&id) {
            Some(&Lit { ref connection, upstream, downstream, health, .. }) => {
                (&connection.path, ConnectionState::Lit { upstream, downstream, health })
            }
            None => (&self.releasing.get(&id)?.connection.path, ConnectionState::Releasing),
        };
        Some(Box::new(ConnectionRecord {
            id,
            query: path.query.clone(),
            chain: path.chain.to_vec(),
            channel: path.channel,
            frequency_mhz: self.domain.grid().centre_mhz(path.channel),
            cost: path.cost,
            backtracks: path.backtracks,
            segment: self.domain.record(&path.segment),
            state,
        }))
    }

    /// Takes up what the store holds, before any other input. An error says which lightpath no longer
    /// fits the settings.
    pub fn load(&mut self, now: Time, records: impl IntoIterator<Item = Record>) -> Result<(), String> {
        self.now = now;
        for record in records {
            match record {
                Record::Connection(record) => {
                    let id = record.id.lightpath;
                    self.load_connection(*record).map_err(|reason| format!("lightpath {id} {reason}"))?;
                }
                Record::Lightpath(LightpathRecord { id, name, query, connection }) => {
                    self.lightpaths.by_name.extend(name.clone().map(|name| (name, id)));
                    self.lightpaths.by_id.insert(id, Lightpath { name, query, connection });
                }
            }
        }
        Ok(())
    }

    fn load_connection(&mut self, record: ConnectionRecord) -> Result<(), String> {
        let ConnectionRecord { id, query, chain, channel, frequency_mhz, cost, backtracks, segment, state } =
            record;
        let here = chain.iter().position(|domain| *domain == self.name);
        let here = here.ok_or_else(|| format!("does not cross {}", self.name))?;
        let peer = |domain: Option<&DomainId>| {
            let missing = |domain| format!("goes through {domain}, which is not a peer");
            domain.map(|domain| self.peers.named(domain).ok_or_else(|| missing(domain))).transpose()
        };
        let (upstream, downstream) = (peer(chain[..here].last()), peer(chain.get(here + 1)));
        let path = |segment| Path {
            query: query.clone(),
            chain: chain.as_slice().into(),
            channel,
            cost,
            backtracks,
            segment,
        };
        let ConnectionState::Lit { upstream: before, downstream: after, health } = state else {
            // A release that cannot be placed any more is left to the next comparison of inventories.
            match (self.domain.resolve(&segment), downstream) {
                (Ok(segment), Ok(downstream @ Some(_))) => {
                    let connection =
                        Connection { path: path(segment), upstream: upstream.unwrap_or(None), downstream };
                    self.start_releasing(id, Box::new(connection), true);
                }
                _ => self.persist(RecordKey::Connection(id)),
            }
            return Ok(());
        };
        if self.domain.grid().centre_mhz(channel) != frequency_mhz {
            return Err("is lit on a frequency that the grid has moved".into());
        }
        let (upstream, downstream) = (upstream?, downstream?);
        let path = path(self.domain.relight(&segment, channel, query.direction)?);
        let connection = Box::new(Connection { path, upstream, downstream });
        self.lit.insert(id, Lit { connection, durable: true, upstream: before, downstream: after, health });
        Ok(())
    }
}
