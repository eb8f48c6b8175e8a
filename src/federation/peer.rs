//! The table of neighbours.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use super::{PeerId, Policy, StoreId, Violation};
use crate::domain::{Domain, LinkId};
use crate::topology::{DomainId, Name};

pub(super) struct Peer {
    pub name: DomainId,
    /// Its place among the peers by name, which breaks ties.
    pub order: usize,
    pub policy: Policy,
    /// The border links to it in this domain's network file.
    pub configured: Vec<Border>,
    pub session: Option<Session>,
    /// Its searches that wait for a reply, and the channels held for it.
    pub open_requests: usize,
    pub open_holds: usize,
    pub violations: BTreeMap<Violation, u64>,
    /// How often it said that this PCE broke a rule.
    pub rejections: u64,
}

#[derive(Clone, PartialEq)]
pub(super) struct Border {
    pub id: LinkId,
    pub name: Name,
}

pub(super) struct Session {
    pub store: StoreId,
    /// The border links that both sides know.
    pub links: Vec<Border>,
    pub reconciled: bool,
    /// Of its last search.
    pub last_serial: u64,
    /// How many destinations it advertises.
    pub routes: usize,
    pub route_messages_sent: u64,
    pub route_messages_received: u64,
}

impl Peer {
    /// None while the session is down.
    pub fn links(&self) -> &[Border] {
        self.session.as_ref().map_or(&[], |session| &session.links)
    }

    pub fn link_named(&self, name: &Name) -> Option<LinkId> {
        self.links().iter().find(|link| link.name == *name).map(|link| link.id)
    }

    pub fn link_name(&self, id: LinkId) -> Option<&Name> {
        self.links().iter().find(|link| link.id == id).map(|link| &link.name)
    }
}

pub(super) struct Peers(Vec<Peer>);

impl Peers {
    pub fn new(settings: &[(DomainId, Policy)], domain: &Domain) -> Self {
        let peers = settings.iter().map(|(name, policy)| Peer {
            name: name.clone(),
            order: settings.iter().filter(|(other, _)| other < name).count(),
            policy: policy.clone(),
            configured: domain
                .borders_with(name)
                .map(|(id, name)| Border { id, name: name.clone() })
                .collect(),
            session: None,
            open_requests: 0,
            open_holds: 0,
            violations: BTreeMap::new(),
            rejections: 0,
        });
        Self(peers.collect())
    }

    pub fn named(&self, name: &DomainId) -> Option<PeerId> {
        self.iter().find(|(_, peer)| peer.name == *name).map(|(id, _)| id)
    }

    pub fn is_up(&self, id: PeerId) -> bool {
        self.0.get(id.0).is_some_and(|peer| peer.session.is_some())
    }

    pub fn iter(&self) -> impl Iterator<Item = (PeerId, &Peer)> {
        (0..).map(PeerId).zip(&self.0)
    }

    pub fn up(&self) -> impl Iterator<Item = PeerId> + '_ {
        self.iter().filter(|(_, peer)| peer.session.is_some()).map(|(id, _)| id)
    }
}

impl Index<PeerId> for Peers {
    type Output = Peer;

    fn index(&self, id: PeerId) -> &Peer {
        &self.0[id.0]
    }
}

impl IndexMut<PeerId> for Peers {
    fn index_mut(&mut self, id: PeerId) -> &mut Peer {
        &mut self.0[id.0]
    }
}
