//! How the channels of one grid map to those of another, for a signal that crosses between them.
//!
//! A signal is a centre frequency and a width. A grid carries it on a run of slots that has the
//! same centre and is at least as wide. A run of an odd number of slots is centred on a slot, and
//! any other between two, so a grid may need one slot more than the width alone asks for.
//!
//! If the two grids share no channel for the signal, the link is lit on one side's grid, and the
//! other side regenerates at once. It books a slot of its own as a stand-in: the n-th channel of
//! one grid stands for the n-th of the other.

use super::channel::Channel;
use super::grid::Grid;
use super::slots::{Slot, SlotSet};

/// The channels of one width on one grid, each known by its first slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channels {
    pub grid: Grid,
    pub width: u16,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Meeting {
    /// Light passes on the same frequency.
    Transparent,
    /// One side regenerates it.
    StandIn,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Translation {
    pub from: Channels,
    pub to: Channels,
    meeting: Meeting,
}

impl Channels {
    pub fn centre_mhz(self, first: Slot) -> u64 {
        let width = self.width;
        self.grid.centre_mhz(Channel { first, width })
    }

    fn width_mhz(self) -> u64 {
        u64::from(self.width) * u64::from(self.grid.spacing_mhz)
    }

    fn has(self, first: Slot) -> bool {
        u32::from(first) + u32::from(self.width) <= u32::from(self.grid.slots)
    }

    fn all(self) -> impl Iterator<Item = Slot> {
        (0..self.grid.slots).filter(move |first| self.has(*first))
    }

    fn centred_on(self, centre_mhz: u64) -> Option<Slot> {
        let spacing = u64::from(self.grid.spacing_mhz);
        let offset = centre_mhz.checked_sub(self.centre_mhz(0))?;
        let first = Slot::try_from(offset / spacing).ok()?;
        (offset % spacing == 0 && self.has(first)).then_some(first)
    }
}

impl Grid {
    /// The channel that carries a signal, if any does.
    pub fn passband(self, centre_mhz: u64, signal_mhz: u32) -> Option<Channel> {
        self.channels_for(signal_mhz).find_map(|channels| {
            let first = channels.centred_on(centre_mhz)?;
            let width = channels.width;
            Some(Channel { first, width })
        })
    }

    /// The narrowest channels that cover a signal, and those of one slot more. A signal that fits
    /// one wavelength of a fixed grid never takes two.
    fn channels_for(self, signal_mhz: u32) -> impl Iterator<Item = Channels> {
        let least = signal_mhz.div_ceil(self.spacing_mhz).max(1);
        let most = least + u32::from(self.is_flexible() || least > 1);
        let widths = (least..=most).filter_map(|width| u16::try_from(width).ok());
        widths
            .map(move |width| Channels { grid: self, width })
            .filter(|channels| channels.has(0))
    }

    /// The slots whose centres are those of slots of the other grid too.
    pub fn centres_shared_with(self, other: Self) -> SlotSet {
        let single = |grid| Channels { grid, width: 1 };
        let is_shared = |slot: &Slot| {
            let centre = single(self).centre_mhz(*slot);
            single(other).centred_on(centre).is_some()
        };
        (0..self.slots).filter(is_shared).collect()
    }

    /// The slots of this grid that these single slots of another make usable. A slice of a
    /// flexible grid need only lie within one of them.
    pub fn slots_within(self, other: Self, theirs: &SlotSet) -> SlotSet {
        let own = Channels {
            grid: self,
            width: 1,
        };
        let leeway = if self.is_flexible() && !other.is_flexible() {
            u64::from(other.spacing_mhz / 2)
        } else {
            0
        };
        let spacing = u64::from(self.spacing_mhz);
        let mut slots = SlotSet::EMPTY;
        for slot in theirs.iter().filter(|slot| *slot < other.slots) {
            let centre = other.centre_mhz(Channel::single(slot));
            for steps in 0..=2 * leeway / spacing {
                if let Some(slot) = own.centred_on(centre - leeway + steps * spacing) {
                    slots.insert(slot);
                }
            }
        }
        slots
    }

    /// The lowest and the highest frequency that a slot covers.
    fn edges_mhz(self) -> [u64; 2] {
        let spacing = u64::from(self.spacing_mhz);
        let low = u64::from(self.first_mhz) - spacing / 2;
        [low, low + u64::from(self.slots) * spacing]
    }
}

impl Translation {
    /// For a signal that comes on these channels. `None` if it is wider than the other grid.
    ///
    /// A signal that comes centred on a slot stays so if it can, since most grids share those
    /// centres.
    pub fn new(from: Channels, signal_mhz: u32, grid: Grid) -> Option<Self> {
        let mut candidates: Vec<Channels> = grid.channels_for(signal_mhz).collect();
        candidates.sort_by_key(|to| to.width % 2 != from.width % 2);
        let translation = |to, meeting| Self { from, to, meeting };
        let mut transparent = candidates.iter();
        let transparent = transparent.find(|to| {
            let mut centres = from.all().map(|first| from.centre_mhz(first));
            centres.any(|centre| to.centred_on(centre).is_some())
        });
        match transparent {
            Some(to) => Some(translation(*to, Meeting::Transparent)),
            None => Some(translation(*candidates.first()?, Meeting::StandIn)),
        }
    }

    /// Whether the two grids share no channel for the signal.
    pub fn uses_stand_ins(&self) -> bool {
        self.meeting == Meeting::StandIn
    }

    pub fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            ..self
        }
    }

    pub fn slot(&self, first: Slot) -> Option<Slot> {
        if !self.from.has(first) {
            return None;
        }
        if self.meeting == Meeting::Transparent {
            return self.to.centred_on(self.from.centre_mhz(first));
        }
        let stand_in = (first / self.from.width).checked_mul(self.to.width)?;
        (first.is_multiple_of(self.from.width) && self.to.has(stand_in)).then_some(stand_in)
    }

    /// A channel that the other grid lacks is left out.
    pub fn slots(&self, firsts: &SlotSet) -> SlotSet {
        firsts.iter().filter_map(|first| self.slot(first)).collect()
    }

    /// The channels that can cross, on the grid that they come from.
    pub fn crossing(&self) -> SlotSet {
        let all = self.from.all();
        all.filter(|first| self.slot(*first).is_some()).collect()
    }

    /// Those of them on which the link may be lit, while the other side books a stand-in.
    ///
    /// A stand-in does not keep the other side off that frequency. So where the two bands overlap,
    /// the lower grid has the lower half for this, and the other the upper half.
    pub fn lit_against_stand_ins(&self) -> SlotSet {
        let [own_low, own_high] = self.from.grid.edges_mhz();
        let [other_low, other_high] = self.to.grid.edges_mhz();
        let middle = own_low.max(other_low).midpoint(own_high.min(other_high));
        let place = |grid: Grid| {
            let [low, high] = grid.edges_mhz();
            (low + high, low, grid.spacing_mhz)
        };
        let is_lower = place(self.from.grid) < place(self.to.grid);
        let half_width = self.from.width_mhz() / 2;
        let is_on_own_side = |first: &Slot| {
            let centre = self.from.centre_mhz(*first);
            if is_lower {
                centre + half_width <= middle
            } else {
                centre - half_width >= middle
            }
        };
        self.crossing().iter().filter(is_on_own_side).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::{Strategy, prop_assert, prop_assert_eq, proptest};
    use proptest::sample::select;

    use super::*;
    use crate::seeded;

    fn grid(slots: i64, ghz: f64, first_thz: f64) -> Grid {
        let grid = Grid::default().with_slots(slots).unwrap();
        let spaced = grid.with_spacing(ghz).unwrap();
        spaced.with_first(first_thz).unwrap()
    }

    fn translation(from: Grid, width: u16, signal_ghz: u32, to: Grid) -> Translation {
        let from = Channels { grid: from, width };
        Translation::new(from, signal_ghz * 1000, to).unwrap()
    }

    #[test]
    fn a_wavelength_takes_five_slices_whose_middle_one_has_its_centre() {
        let flexible = grid(384, 12.5, 191.3);
        let onto_slices = translation(grid(80, 50.0, 192.1), 1, 50, flexible);
        assert_eq!(onto_slices.to.width, 5);
        // 192.1 THz is slice 64.
        assert_eq!(onto_slices.slot(0), Some(62));
    }

    #[test]
    fn four_slices_are_never_centred_on_a_wavelength() {
        let flexible = grid(384, 12.5, 191.3);
        let fixed = grid(80, 50.0, 192.1);
        assert_eq!(
            translation(flexible, 4, 50, fixed).meeting,
            Meeting::StandIn
        );
        assert_eq!(translation(flexible, 5, 50, fixed).crossing().len(), 80);
    }

    #[test]
    fn every_other_wavelength_of_50_ghz_is_one_of_100() {
        let coarse = translation(grid(80, 50.0, 192.1), 1, 50, grid(40, 100.0, 192.1));
        assert_eq!(coarse.crossing(), (0..80).step_by(2).collect());
        assert_eq!(coarse.slot(6), Some(3));
    }

    #[test]
    fn a_signal_of_100_ghz_takes_three_wavelengths_of_50() {
        let fine = translation(grid(40, 100.0, 192.1), 1, 100, grid(80, 50.0, 192.1));
        assert_eq!(fine.to.width, 3);
        assert_eq!([fine.slot(0), fine.slot(1)], [None, Some(1)]);
    }

    #[test]
    fn a_hint_on_a_fixed_grid_frees_the_slices_under_it() {
        let slices = grid(384, 12.5, 191.3);
        let hint = slices.slots_within(grid(80, 50.0, 192.1), &SlotSet::single(0));
        assert_eq!(hint, SlotSet::range(62, 67));
    }

    fn grids() -> impl Strategy<Value = Grid> {
        let spacings = select(vec![12.5, 25.0, 50.0, 100.0, 200.0]);
        (1..60i64, spacings, 0..40u32).prop_map(|(slots, ghz, steps)| {
            grid(
                slots,
                ghz,
                192.0 + f64::from(steps) * f64::min(ghz, 100.0) / 1e3,
            )
        })
    }

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn no_frequency_is_lit_for_two_lightpaths(
            one in grids(), other in grids(), signal_mhz in 10_000..160_000u32,
        ) {
            let Some(from) = one.channels_for(signal_mhz).next() else { return Ok(()) };
            let Some(there) = Translation::new(from, signal_mhz, other) else { return Ok(()) };
            let back = there.reversed();
            prop_assert!(there.to.width_mhz() >= signal_mhz.into());
            for first in there.crossing().iter() {
                let translated = there.slot(first).unwrap();
                prop_assert_eq!(back.slot(translated), Some(first));
                if there.meeting == Meeting::Transparent {
                    prop_assert_eq!(there.to.centre_mhz(translated), from.centre_mhz(first));
                }
            }
            if one != other {
                for own in there.lit_against_stand_ins().iter() {
                    for theirs in back.lit_against_stand_ins().iter() {
                        let apart = from.centre_mhz(own).abs_diff(there.to.centre_mhz(theirs));
                        prop_assert!(2 * apart >= from.width_mhz() + there.to.width_mhz());
                    }
                }
            }
        }
    }
}
