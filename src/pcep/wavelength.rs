//! The TLVs with which a client restricts the choice of wavelength, and with which the PCE tells
//! its choice (RFC 8780).

use std::net::Ipv4Addr;

use super::codes::{PcepError, tlv};

use crate::codec::hop_attributes::with_attribute;
use crate::codec::{Family, Hop, LabelSet, Malformed, Reader, Tlv, attribute, flag, words};
use crate::spectrum::Label;

/// The methods of assignment in the Wavelength Selection TLV (RFC 7689).
mod method {
    pub const UNSPECIFIED: u8 = 0;
    pub const FIRST_FIT: u8 = 1;
    pub const RANDOM: u8 = 2;
    pub const LEAST_LOADED: u8 = 3;
}

/// The types of link identifier.
mod link_type {
    pub const IPV4: u8 = 1;
    pub const IPV6: u8 = 2;
    pub const UNNUMBERED: u8 = 3;
}

/// A restriction names its links one by one, or by the two ends of a range.
const LIST_OF_LINKS: u8 = 0;
const RANGE_OF_LINKS: u8 = 1;
/// The M flag of the Wavelength Allocation TLV.
const EXPLICIT_LABEL: u32 = 0x1;

/// How a reply is to give its wavelengths: the M flag of the WA object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssignmentMode {
    ExplicitLabels,
    LabelSets,
}

/// Whether the TLVs of a WA object ask for a random wavelength, and not for the first that fits.
pub fn asks_for_random(tlvs: &[Tlv]) -> Result<bool, PcepError> {
    let Some(selection) = Tlv::find_word(tlvs, tlv::WAVELENGTH_SELECTION) else {
        return Ok(false);
    };
    // The method is in the first byte, below one flag.
    match (selection >> 24) as u8 & 0x7f {
        // With one fibre per link, the least loaded wavelength is the first that fits.
        method::UNSPECIFIED | method::FIRST_FIT | method::LEAST_LOADED => Ok(false),
        method::RANDOM => Ok(true),
        _ => Err(PcepError::RWA_UNSUPPORTED),
    }
}

/// One entry of a Wavelength Restriction TLV.
pub struct Restriction {
    pub labels: LabelSet,
    /// The links that it names one by one. A range of links leaves this empty.
    pub links: Vec<Hop>,
}

impl Restriction {
    pub fn all_in(tlv_value: &[u8]) -> Result<Vec<Self>, PcepError> {
        Reader::new(tlv_value)
            .each(Self::read)
            .map_err(|_| PcepError::RWA_ENCODING)
    }

    fn read(reader: &mut Reader) -> Result<Self, Malformed> {
        let [action, count, _, _] = reader.array()?;
        let mut links = Vec::new();
        for _ in 0..count {
            links.push(read_link(reader)?);
        }
        match (action, count) {
            (LIST_OF_LINKS, _) => {}
            (RANGE_OF_LINKS, 2) => links.clear(),
            _ => return Err(Malformed::LinkListAction),
        }
        let labels = LabelSet::read_field(reader)?;
        Ok(Self { labels, links })
    }
}

fn read_link(reader: &mut Reader) -> Result<Hop, Malformed> {
    let [kind, _, _, _] = reader.array()?;
    match kind {
        link_type::IPV4 => reader.address(Family::V4).map(Hop::node),
        link_type::IPV6 => reader.address(Family::V6).map(Hop::node),
        link_type::UNNUMBERED => Ok(Hop::Interface {
            router: reader.ipv4()?,
            id: reader.u32()?,
            attribute: attribute::INTERFACE,
        }),
        _ => Err(Malformed::LinkIdentifierType),
    }
}

/// The Wavelength Allocation TLV for one link, in a Hop Attributes subobject (RFC 7570).
pub fn allocation(router: Ipv4Addr, interface: u32, label: Label, mode: AssignmentMode) -> Hop {
    let flags = flag(EXPLICIT_LABEL, mode == AssignmentMode::ExplicitLabels);
    let link_type = u32::from(link_type::UNNUMBERED) << 24;
    let mut value = words(&[flags, link_type, router.to_bits(), interface]);
    // A Label Set Field begins with its action and count, which are here a list of one. Its length
    // counts those too.
    let label = label.to_bytes();
    value.extend(words(&[1 << 16 | (4 + label.len() as u32)]));
    value.extend(label);
    Hop::attributes(with_attribute(0, tlv::WAVELENGTH_ALLOCATION, &value))
}
