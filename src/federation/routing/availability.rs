//! Route messages that spread availability. Only the schemes `paper` and `obgp` send them.

use std::time::Duration;

use super::route::{Route, candidates, same};
use super::table::Destination;
use super::{Context, Rib};
use crate::domain::border_view::BorderView;
use crate::federation::model::Path;
use crate::federation::output::Event;
use crate::federation::scheme::Spreading;
use crate::federation::wire::message::{self, Advert, AdvertisedRoute};
use crate::time::Time;

impl Rib {
    /// This PCE is about to backtrack.
    #[inline]
    pub fn on_backtracking(&mut self, cx: &mut Context<impl BorderView>) {
        if cx.local.spreading == Spreading::Backtracks {
            self.send_availability(cx);
        }
    }

    /// This path has just taken its channel here, or given it back.
    #[inline]
    pub fn on_channel_changed(&mut self, cx: &mut Context<impl BorderView>, path: &Path) {
        if cx.local.spreading != Spreading::Timer {
            return;
        }
        let mut slots = path.channel.slots();
        if let Some(leaving) = path.segment.last_regenerated() {
            slots |= &leaving.slots();
        }
        let has_channel = |route: &Route| {
            route.hints.iter().any(|(link, hint)| {
                path.segment.leaves_by(*link, path.query.direction) && !(hint & &slots).is_empty()
            })
        };
        self.on_availability_changed(cx, |known| {
            let mut routes = known.routes.iter();
            routes.any(|route| has_channel(route) && known.may_be_best(route))
        });
    }

    /// A link of this domain has gone into or out of service.
    pub fn on_link_changed(&mut self, cx: &mut Context<impl BorderView>) {
        self.on_availability_changed(cx, |_| true);
    }

    /// `is_affected` picks out the destinations whose free slots may have changed.
    #[inline]
    pub(super) fn on_availability_changed(
        &mut self,
        cx: &mut Context<impl BorderView>,
        is_affected: impl Fn(&Destination) -> bool,
    ) {
        if cx.local.spreading == Spreading::Timer
            && let Some(period) = cx.local.tuning.update_period
        {
            self.refresh_at = self.refresh_at.min(next_tick(cx.now, period));
            self.update_border_nodes(cx, is_affected);
        }
    }

    /// One PCE stands for all of a domain's border routers, so nothing is sent. The event is there
    /// so that an experiment can count what interior BGP would send.
    #[inline(never)]
    fn update_border_nodes(
        &mut self,
        cx: &mut Context<impl BorderView>,
        is_affected: impl Fn(&Destination) -> bool,
    ) {
        let mut adverts = Vec::new();
        for (destination, known) in self.table.iter_mut() {
            if is_affected(known)
                && let Some(route) = update_interior_best(cx, known)
            {
                adverts.push(Advert {
                    destination: destination.clone(),
                    route: Some(route),
                });
            }
        }
        let copies = cx.local.outline.border_nodes.saturating_sub(1);
        if copies > 0 && !adverts.is_empty() {
            let routes = message::Routes {
                adverts,
                availability: true,
                lost_hops: Vec::new(),
            };
            cx.outbox.emit(Event::InteriorUpdate { routes, copies });
        }
    }
}

/// Ticks fall on multiples of the period, so all domains tick together.
fn next_tick(now: Time, period: Duration) -> Time {
    let period = (Time::default() + period).0.max(1);
    let ticks_so_far = now.0 / period;
    Time(ticks_so_far.saturating_add(1).saturating_mul(period))
}

/// The best route to a destination, if it differs from what the border nodes last heard.
#[inline]
fn update_interior_best(
    cx: &Context<impl BorderView>,
    known: &mut Destination,
) -> Option<AdvertisedRoute> {
    known.interior_is_stale = false;
    let candidates = candidates(&known.routes, cx.peers, cx.view);
    let Some(best) = cx.local.rules.choose_route(&candidates) else {
        known.interior_best = None;
        return None;
    };
    let route = &known.routes[best];
    let free = route.free(cx.view);
    if let Some((chain, slots)) = &known.interior_best
        && *slots == free
        && same(chain, &route.chain)
    {
        return None;
    }
    known.interior_best = Some((route.chain.clone(), free.clone()));
    let link = cx.peers[route.peer].links().first()?;
    Some(AdvertisedRoute {
        chain: route.chain.clone(),
        prefixes: route.prefixes.clone(),
        hints: [(link.name.clone(), free)].into(),
    })
}
