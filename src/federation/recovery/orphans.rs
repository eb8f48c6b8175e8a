//! The table of forgotten lightpaths: filling it from what the neighbours send, and emptying it.

use super::forgotten::{Forgotten, RegeneratorCounts, Side};
use super::ledger::Standing;
use super::{Context, Recovery};
use crate::domain::border_view::Withheld;
use crate::federation::local::Local;
use crate::federation::model::{
    Capability, ConnectionId, History, LightpathId, PathReport, PeerId, State, Violation, has_loop,
};
use crate::federation::output::Event;
use crate::federation::peering::Peers;
use crate::federation::wire::message::Orphan;
use crate::spectrum::Channel;
use std::sync::Arc;

impl Recovery {
    /// A peer is about to describe its orphans afresh.
    pub fn drop_descriptions_by(&mut self, peer: PeerId) {
        for forgotten in self.forgotten.values_mut() {
            forgotten.drop_side(peer);
        }
        self.forgotten
            .retain(|_, forgotten| forgotten.sides().next().is_some());
    }

    /// A peer is believed only while the store is known to be out of date toward it.
    pub fn on_orphans(
        &mut self,
        cx: &mut Context,
        peer: PeerId,
        orphans: Vec<Orphan>,
    ) -> Result<(), Violation> {
        if self.standing(cx.peers, peer) == Standing::Sure {
            return Ok(());
        }
        // No more can be lit: one for each slot of each fibre.
        let fibres = 2 * cx.peers[peer].links().len();
        let most = fibres * usize::from(cx.local.outline.grid.slots);
        if self.count_forgotten_with(peer) + orphans.len() > most {
            return Err(Violation::OverLimit);
        }
        for orphan in orphans {
            let id = orphan.id;
            let described = describe(cx.local, cx.peers, peer, orphan)?;
            match self.forgotten.get_mut(&id) {
                None => {
                    self.forgotten.insert(id, described);
                    cx.outbox.emit(Event::Forgotten(id.lightpath));
                }
                Some(known) if may_be_the_same(cx.local, known, &described) => {
                    known.upstream = known.upstream.or(described.upstream);
                    known.downstream = known.downstream.or(described.downstream);
                }
                Some(_) => return Err(Violation::ForeignConnection),
            }
        }
        Ok(())
    }

    pub fn forgotten(&self) -> impl Iterator<Item = (ConnectionId, &Forgotten)> {
        self.forgotten
            .iter()
            .map(|(id, forgotten)| (*id, forgotten))
    }

    #[inline]
    pub fn get(&self, id: ConnectionId) -> Option<&Forgotten> {
        self.forgotten.get(&id)
    }

    pub fn of_lightpath(&self, lightpath: LightpathId) -> Option<(ConnectionId, Forgotten)> {
        let (id, forgotten) = self.forgotten().find(|(id, _)| id.lightpath == lightpath)?;
        Some((id, forgotten.clone()))
    }

    pub fn count_forgotten_with(&self, peer: PeerId) -> usize {
        self.forgotten
            .values()
            .filter(|forgotten| forgotten.touches(peer))
            .count()
    }

    /// It has been kept or released.
    pub fn remove(&mut self, cx: &mut Context, id: ConnectionId) -> Option<Forgotten> {
        let forgotten = self.forgotten.remove(&id)?;
        for side in forgotten.sides() {
            self.settle(cx, side.peer);
        }
        Some(forgotten)
    }

    /// The slots that a forgotten lightpath may have. Nobody knows its way through the domain, but
    /// it has one channel all along, unless it is regenerated here. Until every neighbour has
    /// spoken, that could be any channel.
    pub fn withheld(&self, local: &Local, peers: &Peers) -> Withheld {
        let mut withheld = Withheld::default();
        for forgotten in self.forgotten.values() {
            for side in forgotten.sides() {
                withheld.interior |= &side.channel.slots();
                withheld.borders.push((side.link, side.channel.slots()));
            }
            if local.outline.has_pools && *forgotten.regenerators_here().end() > 0 {
                withheld.interior = local.all_slots.clone();
                withheld.regenerators = true;
            }
        }
        for peer in self.awaited() {
            withheld.interior = local.all_slots.clone();
            withheld.regenerators = true;
            for link in peers[peer].configured_links() {
                withheld.borders.push((link.id, local.all_slots.clone()));
            }
        }
        withheld
    }

    pub fn reports(&self) -> impl Iterator<Item = PathReport> {
        self.forgotten().map(|(id, forgotten)| PathReport {
            id: id.lightpath,
            state: State::Orphaned,
            name: None,
            query: forgotten.query.clone(),
            path: None,
            forgotten: Some((forgotten.chain.clone(), forgotten.channel)),
            history: History::default(),
        })
    }
}

/// Whether what two neighbours say can be about one connection.
fn may_be_the_same(local: &Local, one: &Forgotten, other: &Forgotten) -> bool {
    one.chain == other.chain && (one.channel == other.channel || local.outline.has_pools)
}

/// Checks that an orphan crosses between the peer and this domain.
fn describe(
    local: &Local,
    peers: &Peers,
    peer: PeerId,
    orphan: Orphan,
) -> Result<Forgotten, Violation> {
    let side = side(local, peers, peer, &orphan).ok_or(Violation::SlotsNotOffered)?;
    let channel = side.channel;
    let Orphan {
        mut query, chain, ..
    } = orphan;
    if let Some(theirs) = peers[peer].unlike_grid() {
        query = Arc::new(query.with_width(theirs, channel.width));
    }
    let has_hop = |from, to| chain.array_windows().any(|[a, b]| a == from && b == to);
    let is_upstream = has_hop(peers[peer].name(), &local.name);
    let is_downstream = has_hop(&local.name, peers[peer].name());
    let has_ends = chain.first() == Some(&query.source.domain)
        && chain.last() == Some(&query.destination.domain);
    if !has_ends || has_loop(&chain) || is_upstream == is_downstream {
        return Err(Violation::FalseChain);
    }
    Ok(Forgotten {
        query,
        chain,
        channel,
        upstream: is_upstream.then_some(side),
        downstream: is_downstream.then_some(side),
    })
}

/// `None` if the link or the channel is not one of this domain's.
fn side(local: &Local, peers: &Peers, peer: PeerId, orphan: &Orphan) -> Option<Side> {
    let own = local.outline.grid;
    let counts = RegeneratorCounts {
        whole: orphan.regenerators,
        downstream: orphan.regenerators_downstream,
    };
    let mut side = Side {
        peer,
        link: peers[peer].link_named(&orphan.link)?,
        channel: Channel {
            first: orphan.first,
            width: orphan.query.width,
        },
        foreign_mhz: None,
        regenerators: peers[peer].has(Capability::Regeneration).then_some(counts),
    };
    let Some(theirs) = peers[peer].unlike_grid() else {
        let end = usize::from(orphan.first) + usize::from(orphan.query.width);
        return (end <= usize::from(own.slots)).then_some(side);
    };
    let centre = orphan
        .foreign_mhz
        .unwrap_or(theirs.centre_mhz(side.channel));
    if let Some(channel) = own.passband(centre, orphan.query.signal_mhz_on(theirs)) {
        side.channel = channel;
    } else {
        let translation = orphan.query.translation(theirs, own)?;
        side.foreign_mhz = Some(centre);
        side.channel = Channel {
            first: translation.slot(orphan.first)?,
            width: translation.to.width,
        };
    }
    Some(side)
}
