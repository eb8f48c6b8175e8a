//! Tests that cross modules. Most tell a story on [`net::Net`], a federation in virtual time.
//! Those in `live` use real sockets, TLS and stores.

mod brpc;
mod bypasses;
mod circuits;
mod cuts;
mod dead_ends;
mod distrust;
mod diversity;
mod lasting;
mod live;
pub mod net;
mod pcep;
mod policy;
mod quality;
mod regeneration;
mod reservation;
mod routes;
mod schemes;
mod search;
mod trees;
