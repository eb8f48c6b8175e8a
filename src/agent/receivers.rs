//! The receiving end of the signal-quality loop, for each LSP that has a receiver at this node: at
//! the egress for its forward direction, and at the ingress for the way back. A regenerator has one
//! for each direction.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::device::{ChannelPath, DeviceError, Job};
use super::optics::Optics;
use crate::rsvp::quality::{LIGHT, NO_LIGHT, Reading, Receiver, Settings, seconds};
use crate::rsvp::{LspKey, Node, RsvpError, Toward};

pub struct Receivers {
    settings: Settings,
    by_lsp: BTreeMap<(LspKey, Toward), Receiver>,
    /// The receivers of which the ingress may think that they have no light.
    said_dark: BTreeSet<(LspKey, Toward)>,
    /// `None` while the device is being read.
    next_sample: Option<Duration>,
    /// The receiver whose reading failed last. It is read last, so that it keeps no other waiting.
    /// A failure that goes on is logged once.
    failed: Option<ChannelPath>,
}

impl Receivers {
    pub fn new(settings: Settings, node: &Node) -> Self {
        Self {
            settings,
            by_lsp: BTreeMap::new(),
            said_dark: node
                .lsps()
                .flat_map(|lsp| [(lsp.key, Toward::Ingress), (lsp.key, Toward::Egress)])
                .collect(),
            next_sample: Some(Duration::ZERO),
            failed: None,
        }
    }

    /// The job that reads them all, if a sample is due.
    pub fn poll_job(&mut self, now: Duration, node: &Node, optics: &Optics) -> Option<Job> {
        self.next_sample.take_if(|due| *due <= now)?;
        self.by_lsp.retain(|(key, _), _| node.lsp(*key).is_some());
        self.said_dark.retain(|(key, _)| node.lsp(*key).is_some());
        let paths: BTreeSet<ChannelPath> = watched(node, optics)
            .into_iter()
            .map(|(.., path)| path)
            .collect();
        if paths.is_empty() {
            self.next_sample = Some(now + seconds(self.settings.sample_seconds));
            return None;
        }
        let mut paths = Vec::from_iter(paths);
        if let Some(failed) = paths
            .iter()
            .position(|path| self.failed.as_ref() == Some(path))
        {
            paths.rotate_left(failed + 1);
        }
        Some(Job::Read(paths))
    }

    /// Returns what each transmitter is to be told. A device that cannot be read says nothing about
    /// the light.
    pub fn on_readings(
        &mut self,
        now: Duration,
        results: Vec<(ChannelPath, Result<Reading, DeviceError>)>,
        node: &Node,
        optics: &Optics,
    ) -> Vec<(LspKey, RsvpError, Toward)> {
        let mut words = Vec::new();
        self.next_sample = Some(now + seconds(self.settings.sample_seconds));
        let failure = results
            .iter()
            .find_map(|(path, result)| Some((path, result.as_ref().err()?)));
        if let Some((path, error)) = failure.filter(|_| self.failed.is_none()) {
            tracing::warn!(
                slot = path.slot,
                error = error.to_string(),
                "cannot read a receiver"
            );
        }
        self.failed = failure.map(|(path, _)| path.clone());
        let readings: BTreeMap<_, _> = results
            .into_iter()
            .filter_map(|(path, result)| Some((path, result.ok()?)))
            .collect();
        for (key, toward, path) in watched(node, optics) {
            let Some(&reading) = readings.get(&path) else {
                continue;
            };
            let settings = self.settings_for(&path, optics);
            let receiver = self
                .by_lsp
                .entry((key, toward))
                .or_insert_with(|| Receiver::new(now, &settings));
            let complaint = receiver.sample(now, reading, &settings);
            if receiver.has_seen_light() && self.said_dark.remove(&(key, toward)) {
                words.push((key, LIGHT, toward));
            }
            if let Some(error) = complaint {
                words.push((key, error, toward));
            }
            if complaint.is_some() && !receiver.has_seen_light() {
                self.said_dark.insert((key, toward));
                words.push((key, NO_LIGHT, toward));
            }
        }
        words
    }

    /// The signal must also lie in its transponder's own range.
    fn settings_for(&self, path: &ChannelPath, optics: &Optics) -> Settings {
        let mut settings = self.settings.clone();
        if let Some(transponder) = optics.transponder_for(path) {
            settings.sensitivity_dbm = settings
                .sensitivity_dbm
                .max(transponder.min_dbm.unwrap_or(f32::MIN));
            settings.saturation_dbm = settings
                .saturation_dbm
                .min(transponder.max_dbm.unwrap_or(f32::MAX));
        }
        settings
    }
}

/// Each receiver that should have light, with the way to its transmitter.
fn watched(node: &Node, optics: &Optics) -> Vec<(LspKey, Toward, ChannelPath)> {
    let mut watched = Vec::new();
    for lsp in node
        .lsps()
        .filter(|lsp| lsp.is_lit() && lsp.is_in_service())
    {
        for (toward, path) in optics.received_paths(lsp.connection) {
            watched.push((lsp.key, toward, path));
        }
    }
    watched
}
