//! What a driver must do, and how it can fail.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::rsvp::quality::Reading;
use crate::spectrum::{Channel, Slot};
use crate::text::Name;

/// A node's optics. Each call returns once it is done, and may be repeated without harm. Calls for
/// different paths come from several threads at once.
pub trait Device: Send + Sync {
    fn connect(&self, path: &ChannelPath) -> Result<(), DeviceError>;
    fn disconnect(&self, path: &ChannelPath) -> Result<(), DeviceError>;
    /// Tunes the transmitter or receiver at the end of the path.
    fn tune(&self, path: &ChannelPath, frequency_thz: f64) -> Result<(), DeviceError>;
    /// Sets the gain of the booster after the path's transmitter.
    fn set_gain(&self, path: &ChannelPath, gain_db: f32) -> Result<(), DeviceError>;
    /// Reads the path's receiver.
    fn read(&self, path: &ChannelPath) -> Result<Reading, DeviceError>;

    /// Reads several receivers, in this order. The list may end early, with an error.
    fn read_all(&self, paths: &[ChannelPath]) -> Vec<Result<Reading, DeviceError>> {
        paths.iter().map(|path| self.read(path)).collect()
    }
}

/// The way of one channel through the node, in one direction. Regenerated light has one way into
/// its regenerator, and another out of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ChannelPath {
    /// The fibre that the light comes in on, or `None` for one of the node's transmitters.
    pub from: Option<Name>,
    /// The fibre that the light leaves on, or `None` for one of the node's receivers.
    pub to: Option<Name>,
    /// The channel's first slot.
    pub slot: Slot,
    /// How many slots the channel has.
    pub width: u16,
    /// The transmitter is this regenerator's, and not a transponder's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from_regenerator: Option<RegeneratorPort>,
    /// The same of the receiver.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to_regenerator: Option<RegeneratorPort>,
}

/// A transmitter and a receiver. What a regenerator receives on one side, it sends on the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RegeneratorPort {
    /// The regenerator's place in the pool, from 0.
    pub number: u32,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    /// Toward the lightpath's source.
    Upstream,
    Downstream,
}

impl ChannelPath {
    /// `None` at either end is a transponder.
    pub fn new(from: Option<Name>, to: Option<Name>, channel: Channel) -> Self {
        Self {
            from,
            to,
            slot: channel.first,
            width: channel.width,
            from_regenerator: None,
            to_regenerator: None,
        }
    }

    /// The way back.
    pub fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            from_regenerator: self.to_regenerator,
            to_regenerator: self.from_regenerator,
            ..self
        }
    }

    /// The number of the regenerator at either of its ends.
    pub fn regenerator(&self) -> Option<u32> {
        Some(self.port()?.number)
    }

    fn port(&self) -> Option<RegeneratorPort> {
        self.from_regenerator.or(self.to_regenerator)
    }

    /// The side of the regenerator whose transmitter it starts at.
    pub fn sending_side(&self) -> Option<Side> {
        Some(self.from_regenerator?.side)
    }

    /// Whether it joins a transponder and a regenerator. It then has no booster, and is not read.
    pub fn is_inner(&self) -> bool {
        self.from.is_none() && self.to.is_none() && self.regenerator().is_some()
    }

    /// Whether both would light the same spectrum on one fibre in the same direction, or need one
    /// side of a regenerator. That serves only a path and its way back.
    pub fn collides_with(&self, other: &Self) -> bool {
        if self.port().is_some() && self.port() == other.port() {
            return *self != other.clone().reversed();
        }
        let shares_fibre = (self.from.is_some() && self.from == other.from)
            || (self.to.is_some() && self.to == other.to);
        shares_fibre && !(&self.channel().slots() & &other.channel().slots()).is_empty()
    }

    /// Whether an unwanted path must be gone before this one is connected. A regenerator would
    /// otherwise pass one lightpath's signal on to another.
    pub fn must_wait_for(&self, unwanted: &Self) -> bool {
        self.collides_with(unwanted)
            || (self.regenerator().is_some() && self.regenerator() == unwanted.regenerator())
    }

    pub fn channel(&self) -> Channel {
        Channel {
            first: self.slot,
            width: self.width,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum DeviceError {
    // Of the `command` driver.
    #[error("cannot run {}: {error}", program.display())]
    CannotRun { program: PathBuf, error: io::Error },
    #[error(transparent)]
    CannotWait(io::Error),
    #[error("{} failed to {operation}: {status}", program.display())]
    Failed {
        program: PathBuf,
        operation: &'static str,
        status: ExitStatus,
    },
    #[error("{} did not {operation} within its time limit", program.display())]
    TimedOut {
        program: PathBuf,
        operation: &'static str,
    },
    #[error("a reading is not valid JSON: {0}")]
    BadReading(serde_json::Error),
    #[error("`read-all` gave {given} readings for {asked} receivers")]
    WrongCount { given: usize, asked: usize },

    // Of the emulator.
    #[error("there is no such transmitter")]
    NoTransmitter,
    #[error(transparent)]
    CannotEncode(serde_json::Error),
    #[error(transparent)]
    CannotSave(Error),
}
