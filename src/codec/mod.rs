//! What the IETF protocols here share: bounded reading, TLVs, sets of labels, and the subobjects of
//! a route.

pub mod hop_attributes;
mod label_set;
mod malformed;
mod protection;
mod reader;
pub mod resource_block;
mod route;
mod tlv;
mod write;

pub use label_set::{LabelSet, label_action};
pub use malformed::Malformed;
pub use protection::accepts_unprotected_link;
pub use reader::{Family, Reader};
pub use route::{Hop, Subobject, attribute, subobject_type};
pub use tlv::Tlv;
pub use write::{flag, octets, words};
