//! Answers that need no search, because a single link joins the two ports and has every slot that
//! is asked about.

use super::question::Question;
use crate::domain::crossing::Crossing;
use crate::domain::hop::Hop;
use crate::domain::ids::Port;
use crate::domain::need::Need;
use crate::domain::segment::Segment;
use crate::domain::ted::Ted;
use crate::spectrum::SlotSet;

enum DirectWay {
    SameNode,
    OneLink(Hop),
}

/// The way between two ports, if no other can be as cheap and it has all these slots free.
#[inline(always)]
fn direct_way(
    ted: &Ted,
    need: &Need,
    entry: Port,
    exit: Port,
    slots: &SlotSet,
) -> Option<DirectWay> {
    let from = ted.node_at(entry);
    let to = ted.node_at(exit);
    if from == to {
        return Some(DirectWay::SameNode);
    }
    let hop = ted.shortcut(from, to)?;
    let has_all_slots = slots.is_subset(&ted.free(hop, need));
    has_all_slots.then_some(DirectWay::OneLink(hop))
}

/// True if all these slots get to the exit. False only means that a search has to tell.
#[inline]
pub fn carries(
    ted: &Ted,
    need: &Need,
    from: &[(Port, SlotSet)],
    exit: Port,
    slots: &SlotSet,
) -> bool {
    let [(entry, offered)] = from else {
        return false;
    };
    if slots.is_empty() {
        return true;
    }
    slots.is_subset(offered) && direct_way(ted, need, *entry, exit, slots).is_some()
}

/// The one crossing that answers the question. `None` only means that a search has to tell.
#[inline]
pub fn cheapest(question: &Question) -> Option<Crossing> {
    let ([(entry, offered)], [egress]) = (question.from, question.to) else {
        return None;
    };
    let slots = offered & &egress.slots;
    if slots.is_empty() {
        return None;
    }
    let Question { ted, need, .. } = *question;
    let way = direct_way(ted, need, *entry, egress.port, &slots)?;
    let mut segment = Segment::between(*entry, egress.port);
    let mut cost = egress.cost;
    if let DirectWay::OneLink(hop) = way {
        segment.interior.push(hop);
        cost = cost.saturating_add(ted.cost(hop, need));
    }
    Some(Crossing {
        from: 0,
        to: 0,
        cost,
        quality: question.quality_of(&segment, egress),
        later: egress.later,
        slots,
        segment,
    })
}
