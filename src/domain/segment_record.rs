//! A segment by the names of its nodes and links, for the domain's own operator and its own store.

use serde::{Deserialize, Serialize};

use super::error::SegmentError;
use super::hop::Hop;
use super::ids::{LinkId, NodeId, Port};
use super::segment::{Regenerator, Segment};
use super::ted::Ted;
use crate::text::Name;

/// The cross-connects of one lightpath. A record stays valid when the network file is reordered or
/// added to. This is a stored format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SegmentRecord {
    /// The border link that the lightpath enters by, unless it starts here.
    pub entry: Option<Name>,
    pub nodes: Vec<Name>,
    /// The link after each node but the last.
    pub links: Vec<Name>,
    /// The border link that it leaves by, unless it ends here.
    pub exit: Option<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regenerators: Vec<Regenerator>,
}

impl SegmentRecord {
    pub(super) fn of(segment: &Segment, ted: &Ted) -> Self {
        let link_name = |link| ted.link(link).name().clone();
        let nodes = segment.nodes(ted).map(|node| ted.node(node).name.clone());
        let links = segment.interior.iter().map(|hop| link_name(hop.link));
        Self {
            entry: segment.entry.border_link().map(link_name),
            nodes: nodes.collect(),
            links: links.collect(),
            exit: segment.exit.border_link().map(link_name),
            regenerators: segment.regenerators.to_vec(),
        }
    }

    /// Every link in order, border links included.
    pub fn all_links(&self) -> impl Iterator<Item = &Name> {
        self.entry.iter().chain(&self.links).chain(&self.exit)
    }

    pub(super) fn resolve(&self, ted: &Ted) -> Result<Segment, SegmentError> {
        let mut nodes = Vec::with_capacity(self.nodes.len());
        for name in &self.nodes {
            nodes.push(find_node(ted, name)?);
        }
        let regenerators = &self.regenerators;
        if nodes.len() != self.links.len() + 1
            || !regenerators.is_sorted_by(|one, next| one.node < next.node)
            || regenerators.iter().any(|one| one.node >= nodes.len())
        {
            return Err(SegmentError::Damaged);
        }
        let entry = find_port(ted, self.entry.as_ref(), nodes[0])?;
        let links = self.links.iter().zip(nodes.windows(2));
        let hops = links.map(|(name, ends)| find_hop(ted, name, ends[0], ends[1]));
        let interior = hops.collect::<Result<_, _>>()?;
        let exit = find_port(ted, self.exit.as_ref(), nodes[self.links.len()])?;
        Ok(Segment {
            entry,
            interior,
            exit,
            regenerators: regenerators.as_slice().into(),
        })
    }
}

fn find_node(ted: &Ted, name: &Name) -> Result<NodeId, SegmentError> {
    ted.node_named(name)
        .ok_or_else(|| SegmentError::UnknownNode(name.clone()))
}

fn find_link(ted: &Ted, name: &Name) -> Result<LinkId, SegmentError> {
    ted.link_named(name)
        .ok_or_else(|| SegmentError::UnknownLink(name.clone()))
}

/// The border link at this node, or without one the node itself.
fn find_port(ted: &Ted, border: Option<&Name>, node: NodeId) -> Result<Port, SegmentError> {
    let Some(name) = border else {
        return Ok(Port::Endpoint(node));
    };
    let id = find_link(ted, name)?;
    let link = ted.link(id);
    if link.near() == node && link.peer().is_some() {
        Ok(Port::Border(id))
    } else {
        Err(SegmentError::MovedLink(name.clone()))
    }
}

fn find_hop(ted: &Ted, name: &Name, from: NodeId, to: NodeId) -> Result<Hop, SegmentError> {
    let link = find_link(ted, name)?;
    for (hop, next) in ted.leaving(from) {
        if hop.link == link && next == to {
            return Ok(hop);
        }
    }
    Err(SegmentError::MovedLink(name.clone()))
}
