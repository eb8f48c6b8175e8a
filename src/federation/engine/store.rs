//! The engine and the store: what becomes durable, the records, and starting again from them.

use std::collections::BTreeMap;

use super::Engine;
use crate::domain::border_view::BorderView;
use crate::federation::connection::{ConnectionRecord, Damage};
use crate::federation::error::LoadError;
use crate::federation::journal::Durable;
use crate::federation::model::{
    Cause, ConnectionId, Evicted, LightpathId, RecordKey, Refusal, Ticket, WriteMark,
};
use crate::federation::output::{Answer, Event};
use crate::federation::recovery::RecoveryRecord;
use crate::federation::source::LightpathRecord;
use crate::federation::wire::message::Message;

/// Writing.
impl Engine {
    /// Asks for a write of the caller's own, which becomes durable in order with the engine's.
    pub fn persist(&mut self, key: RecordKey) {
        self.journal.persist(&mut self.outbox, key);
    }

    /// Answers when every write so far is durable, or fails at the deadline.
    pub fn answer_once_stored(&mut self, ticket: Ticket, answer: Answer) {
        let deadline = self.timer.now() + self.local.tuning.deadline;
        self.journal.answer_once_stored(
            &mut self.outbox,
            &mut self.timer,
            ticket,
            answer,
            deadline,
        );
    }

    /// Every write up to `mark` is durable.
    pub fn handle_stored(&mut self, view: &mut impl BorderView, mark: WriteMark) {
        self.journal.on_stored(mark);
        // Each peer is sent only the latest.
        let mut checkpoints = BTreeMap::new();
        while let Some(change) = self.journal.next_durable(&mut self.outbox) {
            let (connections, cx) = &mut self.connection(view);
            match change {
                Durable::Commit(id) => {
                    let news = connections.on_commit_durable(cx, id);
                    self.pass_news(view, news);
                }
                Durable::Release(id) => connections.on_release_durable(cx, id),
                Durable::Kept(id) => connections.on_kept_durable(cx, id),
                Durable::Checkpoint(peer, number) => {
                    checkpoints.insert(peer, number);
                }
            }
        }
        while let Some((peer, number)) = checkpoints.pop_first() {
            self.peers
                .send(&mut self.outbox, peer, Message::Checkpoint(number));
        }
    }

    /// A write failed or hangs. Until it succeeds nothing new is reserved, and the requests that
    /// wait for it are refused, so that they can take another chain.
    pub fn handle_store_failing(&mut self, view: &mut impl BorderView) {
        if !self.journal.is_failing() {
            self.outbox.emit(Event::StoreFailing);
        }
        for id in self.journal.on_write_failed() {
            let (connections, cx) = &mut self.connection(view);
            let news = connections.refuse_unstored(cx, id, Refusal::here(Cause::Store));
            self.pass_news(view, news);
        }
    }

    pub fn is_store_failing(&self) -> bool {
        self.journal.is_failing()
    }
}

/// Records.
impl Engine {
    /// The keys of all the engine's records, in no particular order.
    pub fn record_keys(&self) -> impl Iterator<Item = RecordKey> {
        let connections = self.connections.stored_ids().map(RecordKey::Connection);
        let lightpaths = self.source.ids().map(RecordKey::Lightpath);
        let evictions = self.evictions.iter().map(RecordKey::Evicted);
        connections
            .chain(lightpaths)
            .chain(evictions)
            .chain([RecordKey::Recovery])
    }

    pub fn connection_record(
        &self,
        view: &impl BorderView,
        id: ConnectionId,
    ) -> Option<ConnectionRecord> {
        self.connections.record(&self.local, view, id)
    }

    pub fn lightpath_record(&self, id: LightpathId) -> Option<&LightpathRecord> {
        self.source.lightpath(id)
    }

    pub fn recovery_record(&self) -> Option<RecoveryRecord> {
        self.recovery.record()
    }

    /// Records are loaded before any other input, and [`Self::resume`] follows the last.
    pub fn load_connection(
        &mut self,
        view: &mut impl BorderView,
        record: &ConnectionRecord,
    ) -> Result<(), LoadError> {
        let lightpath = record.id().lightpath;
        let (connections, cx) = &mut self.connection(view);
        connections
            .load(cx, record)
            .map_err(|reason| LoadError { lightpath, reason })
    }

    pub fn load_lightpath(&mut self, lightpath: LightpathRecord) {
        self.source.load(lightpath);
    }

    pub fn load_eviction(&mut self, evicted: Evicted) {
        self.evictions.load(evicted);
    }

    pub fn load_recovery(&mut self, record: RecoveryRecord) {
        let (recovery, cx) = &mut self.recovery();
        recovery.load(cx, record);
    }

    /// Goes on with what was under way, once everything that was stored has its slots again.
    pub fn resume(&mut self, view: &mut impl BorderView) {
        for id in self.connections.all_broken() {
            let (connections, cx) = &mut self.connection(view);
            let news = connections.report_health(cx, id);
            self.pass_news(view, news);
        }
        // A backup may be older than a cut. Any repair has been made on the equipment already, so
        // it comes before slots are withheld.
        for id in self.connections.cut(view) {
            self.repair(view, id, Damage::OnKnownLink);
        }
        self.withhold_slots(view);
    }
}
