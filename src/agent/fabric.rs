//! The cross-connects that the device has, or may have, and the jobs that make them the wanted
//! ones.
//!
//! A path is listed before the device is first asked for it, and stays until the device has said
//! that it is gone. Its slots are in use all that time.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::device::{ChannelPath, DeviceError, Job};
use crate::rsvp::RsvpError;
use crate::spectrum::Grid;
use crate::time::Backoff;

const RETRY: Backoff = Backoff {
    first: Duration::from_secs(1),
    longest: Duration::from_secs(30),
};
const GAIN_RETRY: Duration = Duration::from_secs(5);

/// Each path, with the gain of its booster if it has a transmitter.
pub type Wanted = BTreeMap<ChannelPath, Option<f32>>;

/// This is a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Known {
    Connected {
        gain_db: Option<f32>,
    },
    /// A job on it has not ended well, or has not ended yet.
    Unsure,
}

#[derive(Clone, Copy, PartialEq)]
enum Work {
    Idle,
    Connecting {
        gain_db: Option<f32>,
    },
    SettingGain {
        gain_db: f32,
    },
    /// Its gain could not be set.
    Pausing {
        retry_at: Duration,
    },
    Disconnecting {
        failures: u32,
    },
    /// It must be disconnected before anything else.
    Broken {
        failures: u32,
        retry_at: Duration,
    },
}

struct Entry {
    known: Known,
    work: Work,
}

pub struct Fabric {
    grid: Grid,
    entries: BTreeMap<ChannelPath, Entry>,
}

/// A job that failed, and what that means for the LSPs.
pub enum Failure {
    /// Those that need the path cannot have it.
    NotConnected(RsvpError),
    /// Those that wait for its slots will not get them soon.
    Stuck,
}

impl Fabric {
    pub fn new(grid: Grid, kept: Vec<(ChannelPath, Known)>) -> Self {
        let entries = kept.into_iter().map(|(path, known)| {
            (
                path,
                Entry {
                    known,
                    work: Work::Idle,
                },
            )
        });
        Self {
            grid,
            entries: entries.collect(),
        }
    }

    pub fn saved(&self) -> Vec<(ChannelPath, Known)> {
        self.entries
            .iter()
            .map(|(path, entry)| (path.clone(), entry.known))
            .collect()
    }

    pub fn paths(&self) -> impl Iterator<Item = &ChannelPath> {
        self.entries.keys()
    }

    /// The paths that the device has failed to disconnect.
    pub fn stuck(&self) -> impl Iterator<Item = &ChannelPath> {
        let is_stuck = |entry: &Entry| {
            matches!(
                entry.work,
                Work::Broken { failures: 1.., .. } | Work::Disconnecting { failures: 1.. }
            )
        };
        self.entries
            .iter()
            .filter(move |(_, entry)| is_stuck(entry))
            .map(|(path, _)| path)
    }

    pub fn is_connected(&self, path: &ChannelPath) -> bool {
        self.entries
            .get(path)
            .is_some_and(|entry| entry.known != Known::Unsure)
    }

    pub fn is_retry_due(&self, now: Duration) -> bool {
        self.entries.values().any(|entry| match entry.work {
            Work::Broken { retry_at, .. } | Work::Pausing { retry_at } => retry_at <= now,
            _ => false,
        })
    }

    /// The jobs that can start now. A new path waits until those in its way are gone.
    pub fn plan(&mut self, now: Duration, wanted: &Wanted) -> Vec<Job> {
        for path in wanted.keys() {
            let is_in_the_way =
                |other: &ChannelPath| !wanted.contains_key(other) && path.must_wait_for(other);
            if !self.entries.contains_key(path) && !self.entries.keys().any(is_in_the_way) {
                self.entries.insert(
                    path.clone(),
                    Entry {
                        known: Known::Unsure,
                        work: Work::Idle,
                    },
                );
            }
        }
        let mut jobs = Vec::new();
        for (path, entry) in &mut self.entries {
            let path = path.clone();
            if matches!(entry.work, Work::Pausing { retry_at } if retry_at <= now) {
                entry.work = Work::Idle;
            }

            jobs.push(match (entry.work, entry.known, wanted.get(&path)) {
                (Work::Broken { failures, retry_at }, ..) if retry_at <= now => {
                    entry.disconnect(path, failures)
                }
                (Work::Idle | Work::Pausing { .. }, _, None) => entry.disconnect(path, 0),
                (Work::Idle, Known::Unsure, Some(&gain_db)) => {
                    entry.work = Work::Connecting { gain_db };
                    let frequency_thz = self.grid.centre_thz(path.channel());
                    Job::Connect {
                        path,
                        frequency_thz,
                        gain_db,
                    }
                }
                (Work::Idle, Known::Connected { gain_db: set }, Some(&Some(gain_db)))
                    if set != Some(gain_db) =>
                {
                    entry.work = Work::SettingGain { gain_db };
                    entry.known = Known::Connected { gain_db: None };
                    Job::SetGain(path, gain_db)
                }
                _ => continue,
            });
        }
        jobs
    }

    pub fn on_done(
        &mut self,
        now: Duration,
        path: &ChannelPath,
        result: Result<(), DeviceError>,
    ) -> Option<Failure> {
        let entry = self.entries.get_mut(path)?;
        let slot = path.slot;
        match (std::mem::replace(&mut entry.work, Work::Idle), result) {
            (Work::Connecting { gain_db }, Ok(())) => entry.known = Known::Connected { gain_db },
            (Work::Connecting { .. }, Err(error)) => {
                tracing::error!(slot, error = error.to_string(), "cannot cross-connect");
                entry.work = Work::Broken {
                    failures: 0,
                    retry_at: now,
                };
                return Some(Failure::NotConnected(match error {
                    DeviceError::TimedOut { .. } | DeviceError::CannotRun { .. } => {
                        RsvpError::SYSTEM
                    }
                    _ => RsvpError::LABEL_ALLOCATION,
                }));
            }
            (Work::Disconnecting { failures }, Ok(())) => {
                if failures > 0 {
                    tracing::info!(slot, "disconnected at last");
                }
                self.entries.remove(path);
            }
            (Work::Disconnecting { failures }, Err(error)) => {
                tracing::error!(
                    slot,
                    error = error.to_string(),
                    "cannot disconnect; the slot stays barred, and it is tried again"
                );
                entry.work = Work::Broken {
                    failures: failures.saturating_add(1),
                    retry_at: now + RETRY.pause(failures),
                };
                return Some(Failure::Stuck);
            }
            (Work::SettingGain { gain_db }, Ok(())) => {
                let gain_db = Some(gain_db);
                entry.known = Known::Connected { gain_db };
            }
            (_, Err(error)) => {
                tracing::error!(slot, error = error.to_string(), "cannot set the gain");
                entry.work = Work::Pausing {
                    retry_at: now + GAIN_RETRY,
                };
            }
            (_, Ok(())) => {}
        }
        None
    }
}

impl Entry {
    fn disconnect(&mut self, path: ChannelPath, failures: u32) -> Job {
        self.known = Known::Unsure;
        self.work = Work::Disconnecting { failures };
        Job::Disconnect(path)
    }
}
