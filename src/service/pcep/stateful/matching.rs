//! Works out which lightpath each instance of an LSP is, and which slots it has lit beyond those.

use super::claims::{SlotsByLink, add_slots};
use super::lsp::{Booking, Instance, InstanceState, Lsp};
use crate::federation::{LightpathId, Path};
use crate::service::Pce;

/// Who is right if an instance is not where its lightpath is.
#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Pce,
    Client,
}

/// The path of a lightpath that starts in this domain, unless it is down.
pub fn current_path(pce: &Pce, id: LightpathId) -> Option<Path> {
    pce.engine().own_report(id)?.path
}

impl Instance {
    pub fn is_on(&self, pce: &Pce, id: LightpathId) -> bool {
        current_path(pce, id).is_some_and(|path| self.route.describes(pce, &path))
    }

    /// Whether it says that it is up, and where.
    pub fn is_bookable(&self) -> bool {
        self.state == InstanceState::Up && self.route.is_complete()
    }
}

/// `lightpaths` are all that the LSP has.
pub fn match_instances(pce: &Pce, lsp: &mut Lsp, lightpaths: &[LightpathId], control: Control) {
    for instance in &mut lsp.instances {
        instance.lightpath.take_if(|id| !lightpaths.contains(id));
        if let Some(&id) = lightpaths.iter().find(|id| instance.is_on(pce, **id)) {
            instance.lightpath = Some(id);
        } else if control == Control::Client
            && instance.is_bookable()
            && instance.booking == Booking::Due
        {
            // The client has moved it.
            instance.lightpath = None;
        }
    }
    // An instance that does not say where it is keeps a lightpath that no other has.
    let mut spare = lightpaths
        .iter()
        .copied()
        .find(|id| !lsp.has_lightpath(*id));
    let in_use = lsp
        .instances
        .iter()
        .rev()
        .find_map(|instance| instance.lightpath);
    for instance in lsp.instances.iter_mut().rev() {
        if instance.lightpath.is_none() {
            instance.lightpath = match control {
                Control::Pce => in_use.or(spare),
                Control::Client => spare.take_if(|_| !instance.is_bookable()),
            };
        }
        if instance.lightpath.is_some() {
            instance.booking = Booking::Settled;
        }
    }
}

/// The slots that the instances may have lit, and that their lightpaths do not have.
pub fn unbooked_light<'a>(pce: &Pce, instances: impl Iterator<Item = &'a Instance>) -> SlotsByLink {
    let mut slots = SlotsByLink::new();
    for instance in instances {
        let is_booked = instance.lightpath.is_some_and(|id| instance.is_on(pce, id));
        if instance.state != InstanceState::Dark && !is_booked {
            add_slots(&mut slots, &instance.route.slots_by_link(pce));
        }
    }
    slots
}
