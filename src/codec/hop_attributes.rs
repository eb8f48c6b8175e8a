//! The body of a Hop Attributes subobject (RFC 7570), and the attribute in it that has a node
//! regenerate the light: the WSON Processing Hop Attribute TLV (RFC 7689, section 4.2).

use super::malformed::Malformed;
use super::reader::Reader;
use super::resource_block::{INPUT_AND_OUTPUT, POOL_ID, ResourceBlockInfo};

/// The R flag of an explicit route's subobject. A recorded route has none.
pub const REQUIRED: u16 = 0x1;

const WSON_PROCESSING: u16 = 4;
/// The type of a sub-TLV.
const RESOURCE_BLOCK_INFO: u8 = 1;
/// Both kinds of length count their header, and not their padding.
const TLV_HEADER_LENGTH: usize = 4;
const SUB_TLV_HEADER_LENGTH: usize = 2;

/// A body with one attribute TLV (RFC 5420, section 3), whose value is whole words.
pub fn with_attribute(flags: u16, kind: u16, value: &[u8]) -> Vec<u8> {
    let length = (TLV_HEADER_LENGTH + value.len()) as u16;
    let mut body = [flags, kind, length].map(u16::to_be_bytes).concat();
    body.extend(value);
    body
}

/// A body that names the node's pool, for both directions.
pub fn with_pool(flags: u16) -> Vec<u8> {
    let pool = ResourceBlockInfo {
        id: POOL_ID,
        flags: INPUT_AND_OUTPUT,
    };
    let info = pool.encode();
    let length = SUB_TLV_HEADER_LENGTH + info.len();
    let mut sub_tlv = vec![RESOURCE_BLOCK_INFO, length as u8];
    sub_tlv.extend(info);
    sub_tlv.resize(length.next_multiple_of(4), 0);
    with_attribute(flags, WSON_PROCESSING, &sub_tlv)
}

/// The resource blocks that a body names. There are none if it has only other attributes.
pub fn resource_blocks(body: &[u8]) -> Result<Vec<ResourceBlockInfo>, Malformed> {
    let mut reader = Reader::new(body);
    let _flags = reader.u16()?;
    let attributes = reader.each(read_attribute)?;
    let Some((_, value)) = attributes.iter().find(|(kind, _)| *kind == WSON_PROCESSING) else {
        return Ok(Vec::new());
    };
    let mut blocks = Vec::new();
    for (kind, value) in Reader::new(value).each(read_sub_tlv)? {
        if kind == RESOURCE_BLOCK_INFO {
            blocks.push(ResourceBlockInfo::decode(Reader::new(value))?);
        }
    }
    if blocks.is_empty() {
        return Err(Malformed::HopAttribute);
    }
    Ok(blocks)
}

fn read_attribute<'a>(reader: &mut Reader<'a>) -> Result<(u16, &'a [u8]), Malformed> {
    let kind = reader.u16()?;
    let length = usize::from(reader.u16()?);
    Ok((kind, read_value(reader, length, TLV_HEADER_LENGTH)?))
}

fn read_sub_tlv<'a>(reader: &mut Reader<'a>) -> Result<(u8, &'a [u8]), Malformed> {
    let kind = reader.u8()?;
    let length = usize::from(reader.u8()?);
    Ok((kind, read_value(reader, length, SUB_TLV_HEADER_LENGTH)?))
}

/// The last padding may lie outside the enclosing length.
fn read_value<'a>(
    reader: &mut Reader<'a>,
    length: usize,
    header_length: usize,
) -> Result<&'a [u8], Malformed> {
    let value_length = length.checked_sub(header_length);
    let value = reader.take(value_length.ok_or(Malformed::HopAttribute)?)?;
    let padding = length.next_multiple_of(4) - length;
    reader.skip(padding.min(reader.remaining().len()))?;
    Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[rustfmt::skip]
    const POOL: [u8; 34] = [
        0, 1, // The R flag.
        0, 4, 0, 32, // WSON Processing.
        1, 26, // ResourceBlockInfo.
        0, 0, 0, 8, 0, 0, 0, 1, // A list of the block 1.
        0xc0, 0, 0, 0, // I and O.
        0, 4, 0, 8, 0, 0, 0, 1, 0x68, 0, 0, 0, // Regeneration, with T = 3 and C = 1.
        0, 0, // Padding.
    ];

    #[test]
    fn a_pool_is_written_as_the_rfcs_draw_it() {
        assert_eq!(with_pool(REQUIRED), POOL);
        let pool = ResourceBlockInfo {
            id: POOL_ID,
            flags: INPUT_AND_OUTPUT,
        };
        assert_eq!(resource_blocks(&POOL), Ok(vec![pool]));
    }

    #[test]
    fn another_attribute_names_no_block_and_a_damaged_one_is_an_error() {
        let other = with_attribute(0, 1, &[0; 4]);
        assert_eq!(resource_blocks(&other), Ok(Vec::new()));
        let only_wavelength_selection = with_attribute(0, 4, &[2, 6, 1, 0, 0, 0, 0, 0]);
        assert!(resource_blocks(&only_wavelength_selection).is_err());
        for length in 3..POOL.len() {
            assert!(resource_blocks(&POOL[..length]).is_err(), "{length}");
        }
        for position_of_length in [5, 7, 11] {
            let mut damaged = POOL;
            damaged[position_of_length] = 0;
            assert!(resource_blocks(&damaged).is_err(), "{position_of_length}");
        }
    }
}
