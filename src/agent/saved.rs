//! What an agent keeps across a restart, so that it goes on refreshing its LSPs and the light stays
//! on.

use std::fs::{File, TryLockError};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::device::{ChannelPath, Side};
use super::fabric::Known;
use crate::error::Error;
use crate::files;
use crate::rsvp::quality::Sender;
use crate::rsvp::{Lsp, LspKey};

pub const FORMAT: u32 = 1;

/// Release 0.1.0 reads this too, and passes over the keys that it does not know.
#[derive(Default, Serialize, Deserialize)]
pub struct SavedState {
    pub format: u32,
    pub lsps: Vec<Lsp>,
    pub heads: Vec<(LspKey, SavedHead)>,
    /// How many LSPs have been started here. PLSP-IDs and LSP IDs are made from it.
    pub started: u32,
    /// Release 0.1.0 has only those of the heads.
    #[serde(default)]
    pub senders: Vec<(LspKey, Sender)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regenerator_senders: Vec<(LspKey, Side, Sender)>,
    /// Release 0.1.0 has none. Its device has exactly the cross-connects of its LSPs.
    pub cross_connects: Option<Vec<(ChannelPath, Known)>>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedHead {
    /// The PLSP-ID, by which the PCE knows the LSP.
    pub plsp: u32,
    pub sender: Sender,
}

/// Keeps a second agent off this state file for as long as the result lives. In a folder that
/// cannot be written there is no lock, and no state to guard either.
pub fn lock(path: &Path) -> Result<Option<File>, Error> {
    let Ok(file) = File::create(path.with_added_extension("lock")) else {
        return Ok(None);
    };
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::Failed(format!(
            "another agent is running with {}",
            path.display()
        ))),
        Ok(()) | Err(TryLockError::Error(_)) => Ok(Some(file)),
    }
}

impl SavedState {
    /// Every transmitter, with the side of its regenerator if it has one.
    pub fn all_senders(&self) -> Vec<(LspKey, Option<Side>, Sender)> {
        let mut all = Vec::new();
        for (key, head) in &self.heads {
            all.push((*key, None, head.sender.clone()));
        }
        for (key, sender) in &self.senders {
            all.push((*key, None, sender.clone()));
        }
        for (key, side, sender) in &self.regenerator_senders {
            all.push((*key, Some(*side), sender.clone()));
        }
        all
    }

    /// Without a file, there are no LSPs.
    pub fn load(path: &Path) -> Result<Self, Error> {
        if !path.exists() {
            return Ok(Self::default());
        }
        match serde_json::from_slice::<Self>(&files::read(path)?) {
            Ok(saved) if saved.format <= FORMAT => Ok(saved),
            _ => Err(Error::Failed(format!(
                "{} is damaged or from a newer lightfed; move it away to start without LSPs, \
                 and clear the device's cross-connects",
                path.display()
            ))),
        }
    }

    /// A failure is only logged, since the LSPs work as long as the agent runs.
    pub fn save(&self, path: &Path) {
        let json = serde_json::to_vec(self).unwrap_or_default();
        if let Err(error) = files::replace(path, &json) {
            tracing::error!(%error, "a restart would lose LSPs");
        }
    }
}
