//! The sending end of the signal-quality loop, for each LSP that has a transmitter at this node: at
//! the ingress for its forward direction, and at the egress for the way back.
//! A regenerator has one for each direction.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::device::Side;
use super::optics::Optics;
use crate::rsvp::quality::{Action, Complaint, Sender, Settings};
use crate::rsvp::{Lsp, LspKey, Node};

/// The gains of so many lightpaths are remembered.
const MOST_GAINS: usize = 1024;
/// A PCE's name for an LSP starts with its lightpath's id, which has this many digits.
const ID_DIGITS: usize = 16;

/// One of an LSP's transmitters at this node.
#[derive(Clone, Copy)]
pub struct Transmitter<'a> {
    pub lsp: &'a Lsp,
    /// The side of its regenerator, or `None` for a transponder's.
    pub side: Option<Side>,
}

/// What the transmitters of one lightpath's successive LSPs have in common.
type Lineage = (String, Option<Side>);

pub struct Transmitters {
    settings: Settings,
    by_lsp: BTreeMap<(LspKey, Option<Side>), Sender>,
    /// The gain that each lightpath needed last, the latest last. Its next LSP starts with that.
    last_gains: VecDeque<(Lineage, f32)>,
}

impl<'a> Transmitter<'a> {
    pub fn of_transponder(lsp: &'a Lsp) -> Self {
        Self { lsp, side: None }
    }

    fn lineage(self) -> Lineage {
        (lightpath_of(self.lsp), self.side)
    }

    fn most_gain_db(self, settings: &Settings, optics: &Optics) -> f32 {
        let paths = optics.paths(self.lsp.connection);
        let added = paths
            .iter()
            .find(|path| path.from.is_none() && path.sending_side() == self.side);
        added
            .and_then(|path| optics.most_gain_db(path))
            .map_or(settings.max_gain_db, |most| most.min(settings.max_gain_db))
    }
}

impl Transmitters {
    pub fn new(settings: Settings, kept: Vec<(LspKey, Option<Side>, Sender)>, node: &Node) -> Self {
        let mut transmitters = Self {
            settings,
            by_lsp: BTreeMap::new(),
            last_gains: VecDeque::new(),
        };
        for (key, side, sender) in kept {
            if let Some(lsp) = node.lsp(key) {
                transmitters.remember(Transmitter { lsp, side }, Some(sender.gain_db));
                transmitters.by_lsp.insert((key, side), sender);
            }
        }
        transmitters
    }

    pub fn saved_of_transponders(&self) -> Vec<(LspKey, Sender)> {
        let all = self.by_lsp.clone().into_iter();
        all.filter_map(|((key, side), sender)| side.is_none().then_some((key, sender)))
            .collect()
    }

    pub fn saved_of_regenerators(&self) -> Vec<(LspKey, Side, Sender)> {
        let all = self.by_lsp.clone().into_iter();
        all.filter_map(|((key, side), sender)| Some((key, side?, sender)))
            .collect()
    }

    pub fn forget_removed(&mut self, node: &Node) {
        self.by_lsp.retain(|(key, _), _| node.lsp(*key).is_some());
    }

    pub fn gain_db(&mut self, transmitter: Transmitter, optics: &Optics) -> f32 {
        self.sender(transmitter, optics).gain_db
    }

    fn sender(&mut self, transmitter: Transmitter, optics: &Optics) -> &mut Sender {
        let Self {
            settings,
            by_lsp,
            last_gains,
        } = self;
        let entry = by_lsp.entry((transmitter.lsp.key, transmitter.side));
        entry.or_insert_with(|| {
            let lineage = transmitter.lineage();
            let last = last_gains.iter().find(|(other, _)| *other == lineage);
            let gain_db = last.map_or(settings.initial_gain_db, |(_, gain_db)| *gain_db);
            Sender::new(gain_db.min(transmitter.most_gain_db(settings, optics)))
        })
    }

    pub fn on_complaint(
        &mut self,
        now: Duration,
        transmitter: Transmitter,
        complaint: Complaint,
        optics: &Optics,
    ) -> Action {
        let settings = Settings {
            max_gain_db: transmitter.most_gain_db(&self.settings, optics),
            ..self.settings.clone()
        };
        let action = self
            .sender(transmitter, optics)
            .on_complaint(now, complaint, &settings);
        match action {
            Action::SetGain(gain_db) => {
                tracing::info!(lsp = transmitter.lsp.name, gain_db, "raising the booster");
                self.remember(transmitter, Some(gain_db));
            }
            // The gain was no use, or did the harm.
            Action::TearDown => self.remember(transmitter, None),
            Action::Wait => {}
        }
        action
    }

    fn remember(&mut self, transmitter: Transmitter, gain_db: Option<f32>) {
        let lineage = transmitter.lineage();
        self.last_gains.retain(|(other, _)| *other != lineage);
        self.last_gains
            .extend(gain_db.map(|gain_db| (lineage, gain_db)));
        if self.last_gains.len() > MOST_GAINS {
            self.last_gains.pop_front();
        }
    }
}

/// What the LSPs of one lightpath have in common. Another maker's are of one tunnel.
fn lightpath_of(lsp: &Lsp) -> String {
    match lsp.name.split_once('-') {
        Some((id, _)) if id.len() == ID_DIGITS => id.into(),
        _ => format!(
            "{} {} {}",
            lsp.key.ingress, lsp.key.tunnel, lsp.key.extended
        ),
    }
}
