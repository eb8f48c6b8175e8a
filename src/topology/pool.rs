//! Pools of regenerators.

use crate::spectrum::SlotSet;
use crate::text::Name;

/// The regenerators at one node. Each serves both directions of one lightpath.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pool {
    pub count: u32,
    /// The slots that they tune to, on either side. `None` is all.
    pub tunes: Option<SlotSet>,
    /// The transceiver modes that they support. `None` is any signal, with a mode or without.
    pub modes: Option<Vec<Name>>,
}

impl Pool {
    /// Regenerators that take any signal on any slot.
    pub fn of(count: u32) -> Self {
        Self {
            count,
            ..Self::default()
        }
    }

    pub fn supports(&self, mode: Option<&Name>) -> bool {
        match &self.modes {
            Some(modes) => mode.is_some_and(|mode| modes.contains(mode)),
            None => true,
        }
    }
}
