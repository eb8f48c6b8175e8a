//! OSPF-TE without I/O: the API of FRR's ospfd, standard and optical LSAs, and the network that
//! they add up to. OSPF itself is ospfd's job.

mod advert;
pub mod api;
mod database;
mod link;
mod lsa;
mod node_property;
mod optical;
mod te;

#[cfg(test)]
mod tests;

pub use advert::{Amplifier, FibreAdvert, NodeAdvert, OpticalAdvert, Transponder};
pub use database::Database;
pub use link::{FarEnd, ReportedLink};
#[cfg(feature = "__internal")]
pub use lsa::Content;
pub use lsa::{Lsa, MAX_BODY, MAX_OPAQUE_ID};
