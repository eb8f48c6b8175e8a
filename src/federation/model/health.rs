//! What the domains on a chain tell the source about a lightpath that is lit.

use serde::{Deserialize, Serialize};

/// What is known of a committed connection, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Health {
    #[default]
    Sound,
    /// A domain on the chain lost its store. The light may well be on.
    Orphaned,
    Broken,
}

impl Health {
    pub const ALL: [Self; 3] = [Self::Sound, Self::Orphaned, Self::Broken];
}

/// What a lightpath's receiver has to complain of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    Weak,
    Saturated,
    Errors,
}

/// Which of a lightpath's two signals a notice is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    FromSource,
    FromDestination,
}

impl Notice {
    pub const ALL: [Self; 3] = [Self::Weak, Self::Saturated, Self::Errors];
}
