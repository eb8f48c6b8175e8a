//! The table of forgotten lightpaths: filling it from what the neighbours send, and emptying it.

use super::description::describe;
use super::forgotten::Forgotten;
use super::ledger::Standing;
use super::{Context, Recovery};
use crate::domain::border_view::Withheld;
use crate::federation::local::Local;
use crate::federation::model::{
    ConnectionId, History, LightpathId, PathReport, PeerId, State, Violation,
};
use crate::federation::output::Event;
use crate::federation::peering::Peers;
use crate::federation::wire::message::Orphan;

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
        // A bad description must not cost the others their slots.
        let mut result = Ok(());
        for orphan in orphans {
            result = result.and(self.on_orphan(cx, peer, orphan));
        }
        result
    }

    fn on_orphan(
        &mut self,
        cx: &mut Context,
        peer: PeerId,
        orphan: Orphan,
    ) -> Result<(), Violation> {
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
