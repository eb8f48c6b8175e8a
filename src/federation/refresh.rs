//! Route messages that spread availability, for the schemes that send them.

use super::message::{Advert, AdvertisedRoute, Routes};
use super::scheme::Spreading;
use super::{Engine, Event, Time};
use crate::topology::DomainId;

impl Engine {
    pub(super) fn on_backtracking(&mut self) {
        if self.spreading == Spreading::Backtracks {
            self.refresh();
        }
    }

    /// A slot changed hands here, or a neighbour's set changed.
    #[inline]
    pub(super) fn on_availability_changed(&mut self) {
        if let (Spreading::Timer, Some(period)) = (self.spreading, self.tuning.update_period) {
            // Ticks fall on multiples of the period, so all domains tick together.
            let period = (Time::default() + period).0.max(1);
            let tick = Time((self.now.0 / period).saturating_add(1).saturating_mul(period));
            self.routes.refresh_at = self.routes.refresh_at.min(tick);
            self.update_border_nodes();
        }
    }

    pub(super) fn refresh_if_due(&mut self) {
        if self.routes.refresh_at <= self.now {
            self.routes.refresh_at = Time::NEVER;
            self.refresh();
        }
    }

    /// Sends each neighbour every route whose chain or set differs from what it was last told.
    fn refresh(&mut self) {
        let destinations: Vec<DomainId> = self.routes.destinations.keys().cloned().collect();
        self.send_news(&destinations, true);
    }

    /// One PCE stands for all of a domain's border routers, so nothing is sent. The event is there so
    /// that an experiment can count what interior BGP would send.
    fn update_border_nodes(&mut self) {
        let mut adverts = Vec::new();
        for (destination, known) in &mut self.routes.destinations {
            let candidates = super::advertise::candidates(&known.routes, &self.peers, &self.domain, None);
            let best = self.rules.choose_route(&candidates).map(|best| &known.routes[best]);
            let Some((route, free)) = best.map(|route| (route, route.free(&self.domain))) else { continue };
            if known.shared.as_ref().is_none_or(|(chain, slots)| *slots != free || *chain != route.chain) {
                known.shared = Some((route.chain.clone(), free.clone()));
                let hints = self.peers[route.peer]
                    .links()
                    .iter()
                    .take(1)
                    .map(|link| (link.name.clone(), free.clone()));
                let route = AdvertisedRoute {
                    chain: route.chain.clone(),
                    prefixes: route.prefixes.clone(),
                    hints: hints.collect(),
                };
                adverts.push(Advert { destination: destination.clone(), route: Some(route) });
            }
        }
        if let (false, copies @ 1..) = (adverts.is_empty(), self.domain.border_nodes().saturating_sub(1)) {
            self.emit(Event::InteriorUpdate { routes: Routes { adverts, availability: true }, copies });
        }
    }
}
