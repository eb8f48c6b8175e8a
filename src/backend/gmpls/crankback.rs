//! What the next set-up keeps clear of, by the node and the code of an RSVP error (RFC 4920).
//!
//! A node that refuses a label is tried with another. One that fails in any other way, or again, is
//! gone round, or only its pool if it was to regenerate. Nothing here touches a lightpath that is
//! lit.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use crate::domain::{Domain, Light, Section, Segment};
use crate::rsvp::{ErrorSpec, RsvpError};
use crate::spectrum::{Channel, Slot, SlotSet};
use crate::text::Name;
use crate::time::Time;

/// How long a failure is remembered.
const MEMORY: Duration = Duration::from_secs(30);
/// Without a way round, a link is closed this long after so many failures, which ends the request.
const LAST_RESORT: Duration = Duration::from_secs(3);
const FAILURES_BEFORE_LAST_RESORT: u32 = 4;

/// A link, with the channel that the refused lightpath was to have on it.
type LitLink = (Name, Channel);

/// Each entry has the time at which it ends.
#[derive(Default)]
pub struct Crankback {
    slots: BTreeMap<(Name, Slot), Time>,
    links: BTreeMap<Name, Time>,
    pools: BTreeMap<Ipv4Addr, Time>,
    failures: BTreeMap<Ipv4Addr, (u32, Time)>,
}

impl Crankback {
    pub fn note_refusal(
        &mut self,
        now: Time,
        domain: &Domain,
        light: Light,
        spec: Option<ErrorSpec>,
    ) {
        let at_node = spec.map_or_else(Vec::new, |spec| links_at(domain, light, spec.node));
        let Some(spec) = spec.filter(|_| !at_node.is_empty()) else {
            return self.bar(now, &all_links(domain, light));
        };
        let is_about_label = [RsvpError::BAD_LABEL, RsvpError::LABEL_SET].contains(&spec.error);
        let may_be_about_label = spec.error == RsvpError::LABEL_ALLOCATION;
        if is_about_label {
            return self.bar(now, &at_node);
        }
        let (failures, until) = self.failures.entry(spec.node).or_default();
        *failures += 1;
        *until = now + MEMORY;
        let failures = *failures;
        let is_beyond_labels = failures > 1 || !may_be_about_label;
        if is_beyond_labels
            && spec.error != RsvpError::NO_ROUTE
            && regenerates_at(domain, light, spec.node)
        {
            // A pool that has none free will say so in its LSA.
            let is_full = failures == 1 && spec.error == RsvpError::NO_CAPACITY;
            return self.close_pool(spec.node, now + if is_full { LAST_RESORT } else { MEMORY });
        }
        let has_way_round = |(name, _): &&LitLink| {
            domain
                .link_named(name)
                .is_some_and(|link| domain.has_way_round(link))
        };
        match at_node.iter().find(has_way_round) {
            Some((link, _)) if is_beyond_labels => self.close(link, now + MEMORY),
            None if failures >= FAILURES_BEFORE_LAST_RESORT
                || spec.error == RsvpError::NO_ROUTE =>
            {
                self.close(&at_node[0].0, now + LAST_RESORT);
            }
            _ => self.bar(now, &at_node),
        }
    }

    fn bar(&mut self, now: Time, links: &[LitLink]) {
        for (link, channel) in links {
            for slot in channel.slots().iter() {
                self.slots.insert((link.clone(), slot), now + MEMORY);
            }
        }
    }

    fn close(&mut self, link: &Name, until: Time) {
        tracing::warn!(
            link = link.as_str(),
            "new lightpaths keep off this link for a while, since a set-up failed on it"
        );
        self.links.insert(link.clone(), until);
    }

    fn close_pool(&mut self, node: Ipv4Addr, until: Time) {
        tracing::warn!(
            %node,
            "new lightpaths keep off this node's regenerators for a while, since a set-up failed there"
        );
        self.pools.insert(node, until);
    }

    pub fn is_pool_closed(&self, node: Ipv4Addr) -> bool {
        self.pools.contains_key(&node)
    }

    pub fn is_closed(&self, link: &Name) -> bool {
        self.links.contains_key(link)
    }

    pub fn barred_on(&self, link: &Name) -> SlotSet {
        let barred = self.slots.keys().filter(|(other, _)| other == link);
        barred.map(|(_, slot)| *slot).collect()
    }

    pub fn next_end(&self) -> Option<Time> {
        self.slots
            .values()
            .chain(self.links.values())
            .chain(self.pools.values())
            .min()
            .copied()
    }

    pub fn forget_ended(&mut self, now: Time) {
        self.slots.retain(|_, until| *until > now);
        self.links.retain(|_, until| *until > now);
        self.pools.retain(|_, until| *until > now);
        self.failures.retain(|_, (_, until)| *until > now);
    }
}

fn regenerates_at(domain: &Domain, light: Light, node: Ipv4Addr) -> bool {
    let mut stops = domain.stops(light.segment).into_iter();
    stops.any(|stop| stop.address == Some(node.into()) && stop.regenerated.is_some())
}

fn all_links(domain: &Domain, light: Light) -> Vec<LitLink> {
    let mut links = Vec::new();
    for Section { segment, channel } in domain.sections(light) {
        let record = domain.record(&segment);
        links.extend(record.all_links().map(|link| (link.clone(), channel)));
    }
    links
}

/// The segment's links at one of its nodes, the one that it last leaves by first. An error does not
/// say which pass it is about, if there are two.
fn links_at(domain: &Domain, light: Light, node: Ipv4Addr) -> Vec<LitLink> {
    let mut links = Vec::new();
    for Section { segment, channel } in domain.sections(light).into_iter().rev() {
        let at_node = links_of_section_at(domain, &segment, node);
        links.extend(at_node.into_iter().map(|link| (link, channel)));
    }
    links
}

fn links_of_section_at(domain: &Domain, section: &Segment, node: Ipv4Addr) -> Vec<Name> {
    let stops = domain.stops(section);
    let Some(position) = stops
        .iter()
        .position(|stop| stop.address == Some(node.into()))
    else {
        return Vec::new();
    };
    let link_after = |position: usize| {
        Some(
            domain
                .fibre_with_interface(stops[position].interface?)?
                .name
                .clone(),
        )
    };
    let incoming = match position.checked_sub(1) {
        Some(before) => link_after(before),
        None => domain.record(section).entry,
    };
    link_after(position).into_iter().chain(incoming).collect()
}
