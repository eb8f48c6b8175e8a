//! When a session returns, the neighbours compare the committed connections that they share.

use rustc_hash::FxHashSet;

use super::state::{Committed, Connection, NeighbourRecord};
use super::table::sorted;
use super::{Connections, Context, News};
use crate::domain::LinkId;
use crate::domain::border_view::BorderView;
use crate::federation::local::Local;
use crate::federation::model::{ConnectionId, Health, Path, PeerId, StoreId};
use crate::federation::output::Event;
use crate::federation::peering::{Amnesia, Peer};
use crate::federation::wire::message::{self, MAX_ORPHANS, Message, Orphan, Orphans, StandIn};

/// What a neighbour has on disk, as it says in the first message of a session.
pub struct Inventory {
    pub peer: PeerId,
    pub store: StoreId,
    pub amnesia: Amnesia,
    pub connections: FxHashSet<ConnectionId>,
}

impl Connections {
    /// The committed connections that cross between this domain and a peer.
    pub fn shared_with(&self, peer: PeerId) -> Vec<ConnectionId> {
        let committed = self.table.all_committed();
        let shared = committed.filter(|(_, connection, _)| connection.touches(peer));
        sorted(shared.map(|(id, ..)| id))
    }

    /// The peer may have missed bad news too, so that follows the list.
    pub fn send_inventory(&self, cx: &mut Context<impl BorderView>, peer: PeerId) {
        let shared = self.shared_with(peer);
        let inventory = message::Inventory {
            connections: shared.clone(),
            progress: cx.recovery.progress_for(cx.peers, peer),
        };
        cx.send(peer, Message::Inventory(Box::new(inventory)));
        for id in shared {
            let Some((connection, committed)) = self.table.committed(id) else {
                continue;
            };
            if connection.downstream == Some(peer) {
                self.report_break_downstream(cx, id);
            } else if committed.health_downstream() != Health::Sound {
                self.report_health(cx, id);
            }
        }
    }

    /// Describes the connections that a peer has forgotten, once its inventory has been compared.
    pub fn send_orphans(&self, cx: &mut Context<impl BorderView>, peer: PeerId) {
        let shared = self.shared_with(peer).into_iter();
        let mut orphans: Vec<Orphan> = shared.filter_map(|id| self.orphan(cx, peer, id)).collect();
        loop {
            let page = orphans.split_off(orphans.len().saturating_sub(MAX_ORPHANS));
            let is_last = orphans.is_empty();
            cx.send(peer, Message::Orphans(Orphans { page, is_last }));
            if is_last {
                return;
            }
        }
    }

    pub fn has_forgotten_on(&self, peer: PeerId, link: LinkId) -> bool {
        let mut all = self.table.all_committed();
        all.any(|(_, connection, committed)| {
            connection.path.crosses(link) && is_forgotten_by(peer, connection, committed)
        })
    }

    fn orphan(
        &self,
        cx: &Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
    ) -> Option<Orphan> {
        let (connection, committed) = self.table.committed(id)?;
        if !is_forgotten_by(peer, connection, committed) {
            return None;
        }
        let path = &connection.path;
        let link = cx.peers[peer]
            .links()
            .iter()
            .find(|link| path.crosses(link.id))?;
        let regenerated = path.regenerated.as_ref();
        let mut regenerators_downstream = regenerated.map_or(0, |counts| counts.downstream);
        let (channel, stand_in) = if connection.upstream == Some(peer) {
            let here = path.segment.regenerator_count();
            regenerators_downstream = regenerators_downstream.saturating_add(here);
            (path.channel, stand_in_at_entry(path))
        } else {
            (
                path.leaving(),
                stand_in_at_exit(cx.local, &cx.peers[peer], path),
            )
        };
        Some(Orphan {
            id,
            query: path.query.clone(),
            chain: path.chain.clone(),
            link: link.name.clone(),
            first: channel.first,
            regenerators: path.regenerators(),
            regenerators_downstream,
            stand_in,
        })
    }

    /// Compares one shared connection with the neighbour's inventory. Nothing on this session came
    /// before the inventory, so the connection is older than it.
    pub fn reconcile(
        &mut self,
        cx: &mut Context<impl BorderView>,
        inventory: &Inventory,
        id: ConnectionId,
    ) -> Option<News> {
        let (connection, committed) = self.table.committed_mut(id)?;
        let is_upstream = connection.upstream == Some(inventory.peer);
        let health_before = committed.health_downstream();
        let record = if is_upstream {
            &mut committed.upstream
        } else {
            &mut committed.downstream
        };
        let store = Some(inventory.store);
        let is_believed = record.store == store && !record.forgot && !inventory.amnesia.theirs;
        let forgot = NeighbourRecord {
            forgot: true,
            ..*record
        };
        let seen = match (inventory.connections.contains(&id), is_believed) {
            (true, _) => NeighbourRecord {
                store,
                forgot: false,
            },
            // Its store is another, or has gone back, so its silence proves nothing.
            (false, false) => forgot,
            // It never committed the connection, or has released it since.
            (false, true) if is_upstream => return self.tear_down(cx, id, None).news(),
            // This domain may have deleted it, and forgotten that. So it is not set up again.
            (false, true) if inventory.amnesia.own => forgot,
            (false, true) => return self.set_health(cx, id, Health::Broken),
        };
        if *record == seen {
            return None;
        }
        *record = seen;
        cx.persist(id);
        if seen.forgot {
            cx.outbox.emit(Event::Orphaned(id.lightpath));
        }
        if committed.health_downstream() == health_before {
            return None;
        }
        self.report_health(cx, id)
    }
}

/// The peer is one of the connection's two neighbours.
fn is_forgotten_by(peer: PeerId, connection: &Connection, committed: &Committed) -> bool {
    if connection.upstream == Some(peer) {
        committed.upstream.forgot
    } else {
        committed.downstream.forgot
    }
}

fn stand_in_at_entry(path: &Path) -> Option<StandIn> {
    let regenerated = path.regenerated.as_ref()?;
    Some(StandIn {
        upstream_width: regenerated.upstream_width?,
        is_at_sender: regenerated.foreign_entry_mhz.is_some(),
    })
}

fn stand_in_at_exit(local: &Local, downstream: &Peer, path: &Path) -> Option<StandIn> {
    downstream.stand_ins(local.outline.grid, &path.query)?;
    Some(StandIn {
        upstream_width: path.channel.width,
        is_at_sender: path.regenerated.as_ref()?.foreign_exit_mhz.is_some(),
    })
}
