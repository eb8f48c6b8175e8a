//! The engine holds the parts, hands each input to the part that it is for, and passes the results
//! between them. It decides only the order of the steps that involve several parts.
//!
//! Inputs are in `commands`, `messages`, `sessions`, `links`, `store` and `timeouts`. `results` has
//! the way from one part to the next.

mod commands;
mod force;
mod links;
mod messages;
mod recovering;
mod reports;
mod results;
mod services;
mod sessions;
mod sizes;
mod store;
mod timeouts;
mod unlike_grids;

pub use links::Repairs;
use rand::RngExt;
pub use sizes::{PeerSizes, SharedSizes};

use super::connection::{self, Connections};
use super::evictions::Evictions;
use super::journal::Journal;
use super::local::Local;
use super::model::{Random, StoreId};
use super::outbox::Outbox;
use super::output::Output;
use super::peering::Peers;
use super::recovery::{self, Recovery};
use super::routing::{self, Rib};
use super::search::{self, Explanations, Searches};
use super::settings::Settings;
use super::source::{self, Source};
use super::timer::Timer;
use crate::domain::border_view::BorderView;
use crate::time::Time;

pub struct Engine {
    // The parts.
    source: Source,
    searches: Searches,
    connections: Connections,
    recovery: Recovery,
    rib: Rib,
    peers: Peers,
    evictions: Evictions,
    journal: Journal,

    // What they are lent.
    local: Local,
    timer: Timer,
    random: Random,
    outbox: Outbox,
    explanations: Explanations,
}

impl Engine {
    /// Every later input must come with this same domain's view.
    pub fn new(
        settings: &Settings,
        view: &impl BorderView,
        store: StoreId,
        mut random: Random,
    ) -> Self {
        let boot = random.random();
        let local = Local::new(settings, view.outline(), store, boot);
        let mut peers = Peers::default();
        peers.configure(&settings.peers, &local.outline.links);
        Self {
            source: Source::new(),
            searches: Searches::default(),
            connections: Connections::default(),
            recovery: Recovery::default(),
            rib: Rib::new(&local.name),
            peers,
            evictions: Evictions::default(),
            journal: Journal::default(),
            local,
            timer: Timer::new(),
            random,
            outbox: Outbox::default(),
            explanations: Explanations::default(),
        }
    }

    /// Comes before each input. The time never goes back.
    #[inline]
    pub fn set_time(&mut self, now: Time) {
        self.timer.set_now(now);
    }

    /// What [`Self::poll_output`] will give.
    #[inline]
    pub fn next_output(&self) -> Option<&Output> {
        self.outbox.peek()
    }

    #[inline]
    pub fn poll_output(&mut self) -> Option<Output> {
        self.outbox.pop()
    }
}

/// Each part, with all that it may touch.
impl Engine {
    #[inline]
    fn source(&mut self) -> (&mut Source, source::Context<'_>) {
        let cx = source::Context {
            local: &self.local,
            recovery: &self.recovery,
            peers: &self.peers,
            connections: &self.connections,
            timer: &mut self.timer,
            random: &mut self.random,
            outbox: &mut self.outbox,
            journal: &mut self.journal,
            explanations: &mut self.explanations,
        };
        (&mut self.source, cx)
    }

    #[inline]
    fn search<'a, V>(&'a mut self, view: &'a mut V) -> (&'a mut Searches, search::Context<'a, V>) {
        let cx = search::Context {
            local: &self.local,
            peers: &mut self.peers,
            rib: &mut self.rib,
            connections: &self.connections,
            journal: &self.journal,
            evictions: &self.evictions,
            recovery: &self.recovery,
            timer: &mut self.timer,
            random: &mut self.random,
            outbox: &mut self.outbox,
            explanations: &mut self.explanations,
            view,
        };
        (&mut self.searches, cx)
    }

    #[inline]
    fn connection<'a, V>(
        &'a mut self,
        view: &'a mut V,
    ) -> (&'a mut Connections, connection::Context<'a, V>) {
        let cx = connection::Context {
            local: &self.local,
            peers: &mut self.peers,
            rib: &mut self.rib,
            timer: &mut self.timer,
            random: &mut self.random,
            outbox: &mut self.outbox,
            journal: &mut self.journal,
            recovery: &mut self.recovery,
            view,
        };
        (&mut self.connections, cx)
    }

    #[inline]
    fn recovery(&mut self) -> (&mut Recovery, recovery::Context<'_>) {
        let cx = recovery::Context {
            local: &self.local,
            peers: &self.peers,
            journal: &mut self.journal,
            outbox: &mut self.outbox,
        };
        (&mut self.recovery, cx)
    }

    #[inline]
    fn routing<'a, V>(&'a mut self, view: &'a mut V) -> (&'a mut Rib, routing::Context<'a, V>) {
        let cx = routing::Context {
            now: self.timer.now(),
            local: &self.local,
            peers: &self.peers,
            outbox: &mut self.outbox,
            view,
        };
        (&mut self.rib, cx)
    }
}
