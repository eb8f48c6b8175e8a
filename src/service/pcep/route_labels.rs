//! The labels of a reported route. They change where a regenerator starts a new section.

use crate::codec::{Hop, Subobject};
use crate::spectrum::Label;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RouteLabels {
    /// In the order of the route. No two in a row are of one channel.
    runs: Vec<Run>,
    /// A hop has two channels, as when the way back has another.
    is_split: bool,
}

/// A stretch of a route on one channel.
#[derive(Clone, Debug, PartialEq)]
struct Run {
    label: Label,
    /// The links that the label is given for.
    interfaces: Vec<u32>,
}

impl RouteLabels {
    pub fn of(route: &[Subobject]) -> Self {
        let mut labels = Self::default();
        let mut interface = None;
        let mut label_of_hop = None;
        for subobject in route {
            match subobject.hop {
                Hop::Label { label, .. } => {
                    labels.is_split |= !label_of_hop.get_or_insert(label).is_same_channel(label);
                    labels.add(label, interface.take());
                }
                Hop::Interface { id, .. } => {
                    interface = Some(id);
                    label_of_hop = None;
                }
                Hop::Prefix { .. } | Hop::PathKey { .. } => {
                    interface = None;
                    label_of_hop = None;
                }
                Hop::Other { .. } => {}
            }
        }
        labels
    }

    fn add(&mut self, label: Label, interface: Option<u32>) {
        match self.runs.last_mut() {
            Some(run) if run.label.is_same_channel(label) => run.interfaces.extend(interface),
            _ => self.runs.push(Run {
                label,
                interfaces: Vec::from_iter(interface),
            }),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn all(&self) -> impl Iterator<Item = Label> {
        self.runs.iter().map(|run| run.label)
    }

    /// `None` if no lightpath could have these labels.
    pub fn first(&self) -> Option<Label> {
        self.all().next().filter(|_| !self.is_split)
    }

    /// How often the channel changes.
    pub fn changes(&self) -> usize {
        self.runs.len().saturating_sub(1)
    }

    /// Whether both have the same channels in the same order, and no link on different ones.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let mut pairs = self.runs.iter().zip(&other.runs);
        self.runs.len() == other.runs.len()
            && pairs.all(|(own, theirs)| {
                let is_elsewhere =
                    |id: &u32| !theirs.interfaces.contains(id) && other.has_link(*id);
                own.label.is_same_channel(theirs.label) && !own.interfaces.iter().any(is_elsewhere)
            })
    }

    fn has_link(&self, interface: u32) -> bool {
        let mut runs = self.runs.iter();
        runs.any(|run| run.interfaces.contains(&interface))
    }
}
