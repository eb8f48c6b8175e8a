//! The hellos that open a session, and what they must agree on.

use crate::federation::model::Capability;
use crate::federation::wire::message::Hello;
use crate::spectrum::{Grid, GridError};
use crate::text::{DomainId, Name};

/// Why two PCEs cannot work together. Each sees it for itself in the other's hello.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Mismatch {
    #[error("wrong name: it calls itself {0:?}")]
    Name(DomainId),
    #[error("scheme mismatch: it runs {theirs}, and this PCE runs {ours}")]
    Scheme { ours: Name, theirs: Name },
    #[error(
        "grid mismatch: it has {theirs}, and this domain has {ours}; unlike grids need a later \
         release on both sides"
    )]
    Grid { ours: Grid, theirs: Grid },
    #[error("its grid is not valid: {0}")]
    InvalidGrid(#[from] GridError),
    #[error(
        "border link unknown to the other side: it has {theirs:?}, and this domain has {ours:?}"
    )]
    Links { ours: Vec<Name>, theirs: Vec<Name> },
}

/// One shared border link is enough, so that operators can add another one side at a time.
pub fn check_hello(peer: &DomainId, ours: Hello, theirs: &Hello) -> Result<(), Mismatch> {
    if theirs.domain != *peer {
        return Err(Mismatch::Name(theirs.domain.clone()));
    }
    if theirs.scheme != ours.scheme {
        return Err(Mismatch::Scheme {
            ours: ours.scheme,
            theirs: theirs.scheme.clone(),
        });
    }
    theirs.grid.check()?;
    let shared = ours.capabilities.shared_with(theirs.capabilities);
    if theirs.grid != ours.grid && !shared.has(Capability::UnlikeGrids) {
        return Err(Mismatch::Grid {
            ours: ours.grid,
            theirs: theirs.grid,
        });
    }
    if !ours.links.iter().any(|link| theirs.links.contains(link)) {
        return Err(Mismatch::Links {
            ours: ours.links,
            theirs: theirs.links.clone(),
        });
    }
    Ok(())
}
