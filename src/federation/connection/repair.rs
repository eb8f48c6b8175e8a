//! Repair: moving a cut connection to another way through this domain, on the same channel and
//! without telling any other domain.

use super::state::Committed;
use super::table::sorted;
use super::{Connections, Context};
use crate::domain::border_view::{BorderView, Exclusion, Measures};
use crate::domain::{LinkId, Margins, Quality};
use crate::federation::model::{Change, ConnectionId, Health, Path, PathOptions};
use crate::federation::output::Event;

/// What is known of where a segment is cut.
#[derive(Clone, Copy, PartialEq)]
pub enum Damage {
    /// On a link that is marked as down.
    OnKnownLink,
    /// Anywhere, so the new way keeps off all the interior links of the old.
    Unlocated,
}

impl Connections {
    /// The committed connections on a link that are not broken already.
    pub fn cut_by(&self, link: LinkId) -> Vec<ConnectionId> {
        self.unbroken_where(|path, _| path.crosses(link))
    }

    /// The same, for every link that is down, and without the orphans.
    pub fn cut(&self, view: &impl BorderView) -> Vec<ConnectionId> {
        self.unbroken_where(|path, committed| {
            !committed.is_orphaned() && view.is_cut(&path.segment)
        })
    }

    fn unbroken_where(&self, is_wanted: impl Fn(&Path, &Committed) -> bool) -> Vec<ConnectionId> {
        let wanted = self
            .table
            .all_committed()
            .filter(|(_, connection, committed)| {
                committed.health != Health::Broken && is_wanted(&connection.path, committed)
            });
        sorted(wanted.map(|(id, ..)| id))
    }

    /// False if there is no other way. Only the lightpath's source has `options`.
    pub fn repair(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        options: Option<&PathOptions>,
        damage: Damage,
    ) -> bool {
        let Some((connection, _)) = self.table.committed(id) else {
            return false;
        };
        let path = &connection.path;
        let old = cx.view.measure(&path.segment, path.query.direction);
        let mut need = self.need(cx.local, cx.view, id.lightpath, &path.query, options);
        if damage == Damage::Unlocated {
            cx.view
                .exclude(&mut need, Exclusion::InteriorOf(&path.segment));
        }
        let repaired = if path.regenerated.is_some() {
            cx.view.repair_sections(path.light(), &need, margins(path))
        } else {
            need.limit = limit_for_new_segment(path, old.quality);
            cx.view.repair(&path.segment, path.channel, &need)
        };
        let segment = match repaired {
            Some(segment) if segment != path.segment => segment,
            _ => return false,
        };
        let new = cx.view.measure(&segment, path.query.direction);
        if let Some(path) = self.table.path_mut(id) {
            path.cost = path
                .cost
                .map(|cost| cost.saturating_sub(old.cost).saturating_add(new.cost));
            path.quality = quality_after_repair(path, old, new);
            path.segment = segment;
        }
        cx.persist(id);
        if cx.local.signalled {
            self.on_segment_dark(id);
        }
        cx.outbox.emit(Event::Repaired(id.lightpath));
        cx.segment_changed(id);
        true
    }

    /// Adds to the history of a connection whose lightpath starts in another domain.
    pub fn note(&mut self, cx: &mut Context<impl BorderView>, id: ConnectionId, change: Change) {
        if let Some((_, committed)) = self.table.committed_mut(id) {
            committed.history.add(cx.timer.now(), change);
            cx.persist(id);
        }
    }
}

/// Only the source knows the margin from end to end. Anywhere else, a new segment under a limit
/// must be no worse than the old one.
fn limit_for_new_segment(path: &Path, old: Quality) -> Quality {
    let is_source = path.cost.is_some();
    let whole = if is_source {
        path.quality
    } else {
        path.query.limit
    };
    let added_elsewhere = whole.less(old);
    path.query.limit.less(added_elsewhere)
}

/// What a regenerated lightpath has left of its limits. Only the source may spend it.
fn margins(path: &Path) -> Margins {
    let is_source = path.cost.is_some();
    let left_of = |limit: Quality| limit.less(if is_source { path.quality } else { limit });
    Margins {
        // The whole has no less latency than any section.
        of_shared_section: left_of(path.query.limit),
        latency: left_of(path.limit()).latency,
    }
}

fn quality_after_repair(path: &Path, old: Measures, new: Measures) -> Quality {
    let mut quality = path.quality.less(old.quality) + new.quality;
    if path.regenerated.is_none() {
        return quality;
    }
    if path.chain.len() == 1 {
        return new.quality;
    }
    // The section that goes on downstream may have been the worst.
    let mut worst = path.quality;
    if path.cost.is_some() {
        worst = worst + new.last.less(old.last);
    }
    quality.noise = worst.noise.max(new.quality.noise);
    quality
}
