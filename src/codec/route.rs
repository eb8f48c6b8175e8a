//! The subobjects of explicit, recorded, included and excluded routes (RFC 3209, 3473, 3477, 5520
//! and 5521).

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};

use serde::{Deserialize, Serialize};

use super::hop_attributes::{self, REQUIRED};
use super::malformed::Malformed;
use super::reader::{Family, Reader};
use super::write::{flag, octets};
use crate::spectrum::Label;

/// The types of subobject. Those that [`Hop`] has no variant for are kept as [`Hop::Other`].
pub mod subobject_type {
    pub const IPV4_PREFIX: u8 = 1;
    pub const IPV6_PREFIX: u8 = 2;
    pub const LABEL: u8 = 3;
    pub const UNNUMBERED_INTERFACE: u8 = 4;
    /// A label in an included or excluded route (RFC 8779).
    pub const CONSTRAINT_LABEL: u8 = 10;
    /// A shared risk link group in an excluded route (RFC 5521).
    pub const SRLG: u8 = 34;
    /// RFC 7570.
    pub const HOP_ATTRIBUTES: u8 = 35;
    pub const IPV4_PATH_KEY: u8 = 64;
    pub const IPV6_PATH_KEY: u8 = 65;
}

/// What a prefix or an interface stands for in an excluded route (RFC 5521, section 2.1.1). In any
/// other route the attribute means nothing.
pub mod attribute {
    pub const INTERFACE: u8 = 0;
    /// The node that has the interface.
    pub const NODE: u8 = 1;
    /// The risk groups of the interface.
    pub const SRLG: u8 = 2;
}

/// The type and the length take a byte each.
const HEADER_LENGTH: usize = 2;
/// The L bit, which shares a byte with the type.
const LOOSE: u8 = 0x80;
/// The U bit of a label subobject.
const UPSTREAM: u8 = 0x80;
/// The C-Type of a generalized label (RFC 3473).
const GENERALIZED_LABEL: u8 = 2;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subobject {
    /// In an explicit route, the hop is loose. In an excluded route, the hop is to be avoided only
    /// if that is possible.
    pub loose: bool,
    pub hop: Hop,
}

/// What a subobject names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hop {
    Prefix {
        address: IpAddr,
        length: u8,
        /// One of the values in [`attribute`].
        attribute: u8,
    },
    /// An unnumbered interface (RFC 3477).
    Interface {
        router: Ipv4Addr,
        id: u32,
        /// One of the values in [`attribute`].
        attribute: u8,
    },
    /// The label on the link that comes before it.
    Label {
        upstream: bool,
        label: Label,
    },
    /// A segment whose hops only `pce` knows (RFC 5520).
    PathKey {
        key: u16,
        pce: IpAddr,
    },
    Other {
        kind: u8,
        body: Vec<u8>,
    },
}

impl Hop {
    /// The prefix that holds just this address.
    pub fn node(address: IpAddr) -> Self {
        Self::host_prefix(address, attribute::INTERFACE)
    }

    /// Like [`Self::node`], for an excluded route.
    pub fn host_prefix(address: IpAddr, attribute: u8) -> Self {
        Self::Prefix {
            address,
            length: if address.is_ipv4() { 32 } else { 128 },
            attribute,
        }
    }

    /// A Hop Attributes subobject (RFC 7570). It applies to the hop that comes before it.
    pub fn attributes(body: Vec<u8>) -> Self {
        let kind = subobject_type::HOP_ATTRIBUTES;
        Self::Other { kind, body }
    }

    /// In an explicit route, this has the node before it regenerate the light (RFC 7689).
    pub fn regenerator() -> Self {
        Self::attributes(hop_attributes::with_pool(REQUIRED))
    }

    /// Whether it names a resource block, in an explicit or a recorded route.
    pub fn is_regenerator(&self) -> bool {
        let Self::Other { kind, body } = self else {
            return false;
        };
        *kind == subobject_type::HOP_ATTRIBUTES
            && hop_attributes::resource_blocks(body).is_ok_and(|blocks| !blocks.is_empty())
    }

    fn read(kind: u8, body: &[u8]) -> Result<Self, Malformed> {
        use subobject_type::{
            IPV4_PATH_KEY, IPV4_PREFIX, IPV6_PATH_KEY, IPV6_PREFIX, LABEL, UNNUMBERED_INTERFACE,
        };

        let reader = Reader::new(body);
        match (kind, body.len()) {
            (IPV4_PREFIX, 6) => Self::read_prefix(reader, Family::V4),
            (IPV6_PREFIX, 18) => Self::read_prefix(reader, Family::V6),
            (UNNUMBERED_INTERFACE, 10) => Self::read_interface(reader),
            (IPV4_PATH_KEY, 6) => Self::read_path_key(reader, Family::V4),
            (IPV6_PATH_KEY, 18) => Self::read_path_key(reader, Family::V6),
            (
                IPV4_PREFIX | IPV6_PREFIX | UNNUMBERED_INTERFACE | IPV4_PATH_KEY | IPV6_PATH_KEY,
                _,
            ) => Err(Malformed::SubobjectLengthForType),
            (LABEL, _) if let Some(label) = Self::read_label(body) => Ok(label),
            _ => Ok(Self::Other {
                kind,
                body: body.into(),
            }),
        }
    }

    fn read_prefix(mut reader: Reader, family: Family) -> Result<Self, Malformed> {
        Ok(Self::Prefix {
            address: reader.address(family)?,
            length: reader.u8()?,
            attribute: reader.u8()?,
        })
    }

    fn read_interface(mut reader: Reader) -> Result<Self, Malformed> {
        let [_reserved, attribute] = reader.array()?;
        Ok(Self::Interface {
            router: reader.ipv4()?,
            id: reader.u32()?,
            attribute,
        })
    }

    fn read_path_key(mut reader: Reader, family: Family) -> Result<Self, Malformed> {
        Ok(Self::PathKey {
            key: reader.u16()?,
            pce: reader.address(family)?,
        })
    }

    /// Returns `None` for any label but a generalized one of the right length for its grid.
    fn read_label(body: &[u8]) -> Option<Self> {
        let [flags, GENERALIZED_LABEL, label @ ..] = body else {
            return None;
        };
        Some(Self::Label {
            upstream: flags & UPSTREAM != 0,
            label: Label::from_bytes(label)?,
        })
    }

    fn subobject_type(&self) -> u8 {
        match self {
            Self::Prefix { address, .. } if address.is_ipv4() => subobject_type::IPV4_PREFIX,
            Self::Prefix { .. } => subobject_type::IPV6_PREFIX,
            Self::Label { .. } => subobject_type::LABEL,
            Self::Interface { .. } => subobject_type::UNNUMBERED_INTERFACE,
            Self::PathKey { pce, .. } if pce.is_ipv4() => subobject_type::IPV4_PATH_KEY,
            Self::PathKey { .. } => subobject_type::IPV6_PATH_KEY,
            Self::Other { kind, .. } => *kind,
        }
    }

    fn write_body(&self, out: &mut Vec<u8>) {
        match self {
            Self::Prefix {
                address,
                length,
                attribute,
            } => {
                out.extend(octets(*address));
                out.extend([*length, *attribute]);
            }
            Self::Label { upstream, label } => {
                out.extend([flag(UPSTREAM, *upstream), GENERALIZED_LABEL]);
                out.extend(label.to_bytes());
            }
            Self::Interface {
                router,
                id,
                attribute,
            } => {
                out.extend([0, *attribute]);
                out.extend(router.octets());
                out.extend(id.to_be_bytes());
            }
            Self::PathKey { key, pce } => {
                out.extend(key.to_be_bytes());
                out.extend(octets(*pce));
            }
            Self::Other { body, .. } => out.extend(body),
        }
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Prefix {
                address, length, ..
            } => write!(f, "node {address}/{length}"),
            Self::Interface { router, id, .. } => write!(f, "link {id} of {router}"),
            Self::Label { upstream, label } if *upstream => write!(f, "upstream label {label}"),
            Self::Label { label, .. } => write!(f, "label {label}"),
            Self::PathKey { key, pce } => write!(f, "path key {key} of PCE {pce}"),
            Self::Other { .. } if self.is_regenerator() => f.write_str("regenerator"),
            Self::Other { kind, body } => {
                let length = HEADER_LENGTH + body.len();
                write!(f, "subobject of type {kind}, {length} bytes")
            }
        }
    }
}

impl From<Hop> for Subobject {
    fn from(hop: Hop) -> Self {
        Self { loose: false, hop }
    }
}

impl Subobject {
    pub fn read_all(reader: &mut Reader) -> Result<Vec<Self>, Malformed> {
        reader.each(Self::read)
    }

    fn read(reader: &mut Reader) -> Result<Self, Malformed> {
        let loose_and_type = reader.u8()?;
        let length = usize::from(reader.u8()?);
        if length < 4 || length % 4 != 0 {
            return Err(Malformed::SubobjectLength);
        }
        let body = reader.take(length - HEADER_LENGTH)?;
        Ok(Self {
            loose: loose_and_type & LOOSE != 0,
            hop: Hop::read(loose_and_type & !LOOSE, body)?,
        })
    }

    pub fn write_all(subobjects: &[Self], out: &mut Vec<u8>) {
        for Self { loose, hop } in subobjects {
            let start = out.len();
            // The length is filled in once the body is written.
            out.extend([flag(LOOSE, *loose) | hop.subobject_type(), 0]);
            hop.write_body(out);
            out[start + 1] = (out.len() - start) as u8;
        }
    }
}
