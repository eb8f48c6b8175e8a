//! The plain values of regeneration.
//!
//! A regenerator ends one section of a lightpath and starts the next, clean and on any channel. A
//! limit on noise or reach holds for each section, and a limit on latency for the whole.

use std::ops::RangeInclusive;

use super::quality::Quality;
use crate::spectrum::SlotSet;
use crate::text::Name;

/// Keeps a search small. More levels are merged into the last, which only promises too much.
pub const MOST_LEVELS: usize = 8;

/// What a lightpath may do with regenerators, from this domain to its destination.
#[derive(Clone, Debug)]
pub struct RegeneratorAllowance {
    /// How many it may take, here and downstream together.
    pub most: u8,
    /// How many of them lie in this domain.
    pub here: RangeInclusive<u8>,
    /// The limit on each section that starts at a regenerator.
    pub section_limit: Quality,
    /// On all that is left of the lightpath, in microseconds.
    pub max_latency: u32,
    /// The transceiver mode that a pool must support.
    pub mode: Option<Name>,
    pub pools: Pools,
    /// The first section is to end at a regenerator on the site where it enters the domain.
    pub regenerates_entry: bool,
}

/// Which pools a search counts on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pools {
    /// Those that have a free regenerator for the lightpath.
    Free,
    /// The same, whatever its mode, for a lightpath that is lit already.
    Unused,
    /// Every pool, to learn whether the want of a regenerator is what blocks a request.
    Imagined,
}

/// The sections of a way that follow its first regenerator. A transparent way has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LaterSections {
    /// As many as there are sections.
    pub regenerators: u8,
    /// The noise of the worst of them, and the latency of all together.
    pub quality: Quality,
}

/// By how much a repair may make a lightpath worse. A part that is not limited is unknown.
#[derive(Clone, Copy)]
pub struct Margins {
    /// For a section that goes on in another domain.
    pub of_shared_section: Quality,
    /// For all sections together, in microseconds.
    pub latency: u32,
}

/// How light can have come to some place, if it may still take so many regenerators.
#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    pub left: u8,
    /// The least that its present section can have added.
    pub spent: Quality,
    pub slots: SlotSet,
}

/// Bounds on how light can have come to some place. They may promise too much, never too little.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arrivals {
    /// Each has fewer regenerators left than the one before, and is better in some way.
    pub levels: Vec<Level>,
    /// The least latency since the source, in microseconds. It is 0 unless that is limited.
    pub latency: u32,
}

impl RegeneratorAllowance {
    /// As many as `most` anywhere, for a lightpath that starts here.
    pub fn new(most: u8, section_limit: Quality, max_latency: u32, mode: Option<Name>) -> Self {
        Self {
            most,
            here: 0..=most,
            section_limit,
            max_latency,
            mode,
            pools: Pools::Free,
            regenerates_entry: false,
        }
    }

    pub(super) fn limits_latency(&self) -> bool {
        self.max_latency != Quality::ANY.latency
    }
}

impl LaterSections {
    /// With one more section in front, and the regenerator that starts it.
    pub fn after(self, section: Quality) -> Self {
        Self {
            regenerators: self.regenerators.saturating_add(1),
            quality: section.then(self.quality),
        }
    }
}

impl Arrivals {
    /// At the transmitter.
    pub fn at_source(most: u8, slots: SlotSet) -> Self {
        let level = Level {
            left: most,
            spent: Quality::default(),
            slots,
        };
        Self {
            levels: vec![level],
            latency: 0,
        }
    }

    /// The most regenerators that are left on any way.
    pub fn most_left(&self) -> u8 {
        self.levels
            .iter()
            .map(|level| level.left)
            .max()
            .unwrap_or(0)
    }

    /// The least that the present section can have added, at any level.
    pub fn least_spent(&self) -> Quality {
        let spent = self.levels.iter().map(|level| level.spent);
        spent.reduce(Quality::best).unwrap_or_default()
    }

    /// Adds a level with fewer regenerators left than all so far, unless it gains nothing.
    pub(super) fn add(&mut self, level: Level) {
        let is_full = self.levels.len() == MOST_LEVELS;
        match self.levels.last_mut() {
            Some(last) if last.spent.within(level.spent) && level.slots.is_subset(&last.slots) => {}
            Some(last) if is_full => {
                last.spent = last.spent.best(level.spent);
                last.slots |= &level.slots;
            }
            _ => self.levels.push(level),
        }
    }
}
