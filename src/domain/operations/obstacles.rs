//! Why a lightpath finds no way across the domain.

use std::collections::VecDeque;

use crate::domain::Domain;
use crate::domain::border_view::Obstacle;
use crate::domain::hop::{Hop, Way};
use crate::domain::ids::{LinkId, NodeId, Port};
use crate::domain::link_state::LinkState;
use crate::domain::need::Need;
use crate::domain::quality::Quality;
use crate::spectrum::{Direction, SlotSet};
use crate::text::Name;

/// A link that meets no limit, since its files do not say what it does to the signal.
#[derive(Debug, thiserror::Error)]
pub enum MissingData {
    #[error("link {0:?} has no length")]
    Length(Name),
    #[error("link {0:?} has no spans")]
    Spans(Name),
    #[error("the signal quality of link {0:?} is unknown: {1}")]
    NotModelled(Name, String),
}

impl Domain {
    #[inline]
    pub fn obstacle(&self, need: &Need, from: &[(Port, SlotSet)], to: Port) -> Obstacle {
        if self.has_pools() && self.lacks_regeneration(need, from, to) {
            return Obstacle::Regeneration;
        }
        if self.ted.is_whole() && !need.bars_any_link() {
            return Obstacle::Spectrum;
        }
        let is_up = |link| self.ted.link(link).state() == LinkState::Up;
        if self.connects(from, to, |link| is_up(link) && !need.bars(link)) {
            Obstacle::Spectrum
        } else if need.bars_any_link() && self.connects(from, to, is_up) {
            Obstacle::Exclusions
        } else {
            Obstacle::NoFibre
        }
    }

    /// Whether the light is transparent, and would have to pass a link that is regenerated.
    fn lacks_regeneration(&self, need: &Need, from: &[(Port, SlotSet)], to: Port) -> bool {
        let must_regenerate = |(port, _): &(Port, SlotSet)| self.ted.must_regenerate(*port);
        need.regeneration.is_none()
            && (self.ted.must_regenerate(to) || from.iter().all(must_regenerate))
    }

    /// Whether other links that are in service join the two ends of an interior link.
    pub fn has_way_round(&self, link: LinkId) -> bool {
        let own = self.ted.link(link);
        let may_take = |other| other != link && self.ted.link(other).state() == LinkState::Up;
        let reached = self.nodes_by_distance([Port::Endpoint(own.near())].into_iter(), may_take);
        own.far_node().is_some_and(|far| reached.contains(&far))
    }

    fn connects(
        &self,
        from: &[(Port, SlotSet)],
        to: Port,
        may_take: impl Fn(LinkId) -> bool,
    ) -> bool {
        let is_open = |port: &Port| port.border_link().is_none_or(&may_take);
        let entries = from.iter().map(|(port, _)| *port).filter(is_open);
        let reached = self.nodes_by_distance(entries, &may_take);
        is_open(&to) && reached.contains(&self.ted.node_at(to))
    }

    /// The nodes that these ports lead to, the nearest first.
    fn nodes_by_distance(
        &self,
        from: impl Iterator<Item = Port>,
        may_take: impl Fn(LinkId) -> bool,
    ) -> Vec<NodeId> {
        let mut is_reached = vec![false; self.ted.node_count()];
        let mut reached = Vec::new();
        let mut queue: VecDeque<NodeId> = from.map(|port| self.ted.node_at(port)).collect();
        while let Some(node) = queue.pop_front() {
            if !std::mem::replace(&mut is_reached[node.index()], true) {
                reached.push(node);
                let open = self.ted.leaving(node).filter(|(hop, _)| may_take(hop.link));
                queue.extend(open.map(|(_, next)| next));
            }
        }
        reached
    }

    /// A link that lacks what a limit is about. One near the port is preferred.
    pub fn missing_data(&self, near: Option<Port>, limit: Quality) -> Option<MissingData> {
        let nodes = self.nodes_by_distance(near.into_iter(), |_| true);
        let nearest = nodes.into_iter().flat_map(|node| self.ted.links_at(node));
        let all = self.ted.links().map(|(id, _)| id);
        nearest
            .chain(all)
            .find_map(|link| self.data_missing_on(link, limit))
    }

    pub(super) fn data_missing_on(&self, link: LinkId, limit: Quality) -> Option<MissingData> {
        let quality = self.ted.quality(
            Hop {
                link,
                way: Way::Out,
            },
            Direction::Both,
        );
        let fibre = self.ted.link(link).fibre();
        let name = || fibre.name.clone();
        let lacks_noise = limit.gsnr_db().is_some() && quality.gsnr_db().is_none();
        let lacks_latency = limit.latency_ms().is_some() && quality.latency_ms().is_none();
        if !lacks_noise && !lacks_latency {
            return None;
        }
        let reason = fibre
            .line_ends
            .iter()
            .flatten()
            .find_map(|ends| ends.unknown.clone());
        Some(match (fibre.km, reason) {
            (None, _) => MissingData::Length(name()),
            (_, Some(reason)) => MissingData::NotModelled(name(), reason),
            (_, None) => MissingData::Spans(name()),
        })
    }
}
