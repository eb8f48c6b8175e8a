//! Sessions coming and going, and new settings. Losing a session ends the requests that were in
//! flight on it, and never touches a committed lightpath.

use super::Engine;
use crate::domain::border_view::BorderView;
use crate::federation::error::ReconfigureError;
use crate::federation::local::Local;
use crate::federation::model::{Cause, PeerId, Refusal};
use crate::federation::output::Event;
use crate::federation::peering::{self, Mismatch};
use crate::federation::settings::Settings;
use crate::federation::wire::message::Hello;
use crate::text::Name;

impl Engine {
    /// What to open a session with.
    pub fn hello(&self, peer: PeerId) -> Hello {
        let links = self.peers[peer].configured_links().iter();
        Hello {
            domain: self.local.name.clone(),
            scheme: Name::from_static(self.local.rules.name()),
            grid: self.local.outline.grid,
            links: links.map(|link| link.name.clone()).collect(),
            store: self.local.store,
            boot: self.local.boot,
            capabilities: self.local.capabilities,
            route_limit: self.peers[peer].policy().max_routes,
        }
    }

    pub fn check_hello(&self, peer: PeerId, hello: &Hello) -> Result<(), Mismatch> {
        peering::check_hello(self.peers[peer].name(), self.hello(peer), hello)
    }

    /// Starts a session, in place of any that was up.
    pub fn handle_session_up(
        &mut self,
        view: &mut impl BorderView,
        peer: PeerId,
        hello: &Hello,
    ) -> Result<(), Mismatch> {
        self.check_hello(peer, hello)?;
        self.handle_session_down(view, peer);
        let own = self.hello(peer);
        self.peers.open_session(peer, hello, &own);
        self.peers.note_open_links(view);

        let (connections, cx) = &mut self.connection(view);
        connections.send_inventory(cx, peer);
        cx.peers.send_link_states(cx.outbox, cx.view, peer);
        connections.resume_releases(cx, peer);
        self.peers
            .measure_round_trip(&mut self.outbox, peer, self.timer.now());

        self.outbox.emit(Event::Session { peer, up: true });
        let (rib, cx) = &mut self.routing(view);
        rib.advertise_everything(cx);
        Ok(())
    }

    pub fn handle_session_down(&mut self, view: &mut impl BorderView, peer: PeerId) {
        if !self.peers.is_up(peer) {
            return;
        }
        self.peers.close_session(peer);
        let (rib, cx) = &mut self.routing(view);
        rib.on_session_down(cx, peer);

        let refusal = Refusal::here(Cause::NoRoute).one_further();
        self.refuse_all(view, self.connections.reservations_with(peer), refusal);
        self.refuse_all(view, self.connections.incomplete_offers_with(peer), refusal);
        for serial in self.searches.involving(peer) {
            let (searches, cx) = &mut self.search(view);
            let end = searches.abandon(cx, serial, peer);
            self.pass_round_end(view, end);
        }
        let (connections, cx) = &mut self.connection(view);
        connections.suspend_releases(cx, peer);
        self.outbox.emit(Event::Session { peer, up: false });
    }

    /// Whether a running engine can take these settings.
    pub fn check_settings(&self, settings: &Settings) -> Result<(), ReconfigureError> {
        if settings.domain != self.local.name {
            return Err(ReconfigureError::Name);
        }
        if settings.tuning.scheme != self.local.tuning.scheme {
            return Err(ReconfigureError::Scheme);
        }
        if settings.network.grid != self.local.outline.grid {
            return Err(ReconfigureError::Grid);
        }
        Ok(())
    }

    /// The settings have passed [`Self::check_settings`], and the domain has taken them already.
    /// Returns the peers whose sessions it ended, because they are gone or their links changed.
    pub fn reconfigure(&mut self, view: &mut impl BorderView, settings: &Settings) -> Vec<PeerId> {
        self.local = Local {
            signalled: self.local.signalled,
            ..Local::new(settings, view.outline(), self.local.store, self.local.boot)
        };
        let changed = self
            .peers
            .configure(&settings.peers, &self.local.outline.links);
        for &peer in &changed {
            self.handle_session_down(view, peer);
            if self.peers[peer].is_retired() {
                let (connections, cx) = &mut self.connection(view);
                connections.drop_releases(cx, peer);
                self.recovery.on_peer_removed(peer);
            }
        }
        self.peers.note_open_links(view);
        let (rib, cx) = &mut self.routing(view);
        rib.on_policies_changed(cx);
        self.withhold_slots(view);
        changed
    }
}
