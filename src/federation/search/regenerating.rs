//! A visit whose light may be regenerated.
//!
//! Such a search carries only bounds on how its light can have come, so it may get to the
//! destination by a chain that has no path. BRPC is exact, and then backtracks.

use super::visit::Visit;
use crate::domain::border_view::BorderView;
use crate::domain::{Arrivals, Egress, Port, Quality, RegeneratorAllowance};
use crate::federation::model::Cause;
use crate::spectrum::SlotSet;

/// Whether the limits on noise and latency count.
#[derive(Clone, Copy)]
pub enum Limits {
    Kept,
    Lifted,
}

impl Visit {
    /// Narrows each set in `to` to the slots that get there, whatever the limits.
    #[inline]
    pub(super) fn narrow_to_reachable(
        &self,
        view: &mut impl BorderView,
        to: &mut [(Port, SlotSet)],
    ) {
        if self.regeneration.is_some() {
            self.spread(view, Limits::Lifted, to);
        } else {
            view.reach(&self.need, &self.entries, to);
        }
    }

    /// Narrows each set in `to` to the slots that may get there, and says how they can arrive.
    /// `None` for transparent light.
    pub(super) fn spread(
        &self,
        view: &impl BorderView,
        limits: Limits,
        to: &mut [(Port, SlotSet)],
    ) -> Option<Arrivals> {
        let entering = &self.regeneration.as_ref()?.arrivals;
        let allowance = self.need.regeneration.as_deref()?;
        let allowance = match limits {
            Limits::Kept => allowance,
            Limits::Lifted => &RegeneratorAllowance {
                section_limit: Quality::ANY,
                max_latency: Quality::ANY.latency,
                ..allowance.clone()
            },
        };
        Some(view.spread(&self.need, allowance, &self.entries, entering, to))
    }

    /// Why BRPC has found no way from the entries to these egresses. `None` if there is no spectrum.
    pub(super) fn cause_of_no_placement(
        &self,
        view: &impl BorderView,
        egresses: &[Egress],
    ) -> Option<Cause> {
        let exits = egresses.iter();
        let mut exits: Vec<(Port, SlotSet)> = exits
            .map(|egress| (egress.port, egress.slots.clone()))
            .collect();
        self.spread(view, Limits::Lifted, &mut exits)?;
        let has_spectrum = exits.iter().any(|(_, slots)| !slots.is_empty());
        if !has_spectrum && !egresses.is_empty() {
            return None;
        }
        let needs_one = egresses.iter().all(|egress| egress.must_regenerate);
        if needs_one || self.query.limit.is_any() {
            return Some(Cause::NoRegenerator);
        }
        Some(Cause::past(self.query.limit))
    }
}
