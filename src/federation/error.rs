//! Why settings or stored records are refused.

use super::model::LightpathId;
use crate::domain::{InUse, SegmentError};
use crate::text::DomainId;

/// A stored lightpath that no longer fits the settings.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("lightpath {lightpath} {reason}")]
pub struct LoadError {
    pub lightpath: LightpathId,
    pub reason: Misfit,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error("does not cross {0}")]
    NotOnChain(DomainId),
    #[error("goes through {0}, which is not a peer")]
    NotAPeer(DomainId),
    #[error("is lit on a frequency that the grid has moved")]
    GridMoved,
    #[error(transparent)]
    Segment(#[from] SegmentError),
}

/// Why a running PCE cannot take new settings.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ReconfigureError {
    #[error("the domain's name changes only with a restart")]
    Name,
    #[error("the scheme changes only with a restart")]
    Scheme,
    #[error("the grid changes only with a restart")]
    Grid,
    #[error(transparent)]
    InUse(#[from] InUse),
}
