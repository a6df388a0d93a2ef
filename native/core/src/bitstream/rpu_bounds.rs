//! Checks the counts in a Dolby Vision RPU before the `dolby_vision` crate sees them.
//!
//! The crate allocates by the counts that it reads, so a damaged one could exhaust memory, which ends the process.

use h264_reader::rbsp::{BitRead, BitReader, BitReaderError};

use crate::frame_metadata::ReshapingCurve;

const MAX_BLOCKS: u32 = 255;
/// The matrices, offsets and signal levels of the display management.
const COLOUR_BITS: u32 = 9 * 16 + 3 * 32 + 9 * 16 + 3 * 16 + 32 + 5 + 3 * 2 + 2 * 12 + 10;
/// With fewer bits than these after the first list of blocks, there is only the checksum and no second list.
const SECOND_LIST_BITS: u32 = 56;

/// A field is missing, too large, or of a kind that the crate cannot parse.
struct Unfit;

impl From<BitReaderError> for Unfit {
    fn from(_: BitReaderError) -> Self {
        Self
    }
}

struct Walk<'a>(BitReader<&'a [u8]>);

struct Header {
    fraction_bits: u32,
    sample_bits: u32,
    has_residual: bool,
    is_compressed: bool,
}

/// `rpu` begins with its prefix byte, and has no escapes.
pub fn is_within_bounds(rpu: &[u8]) -> bool {
    Walk(BitReader::new(rpu)).whole().is_ok()
}

impl Walk<'_> {
    fn whole(&mut self) -> Result<(), Unfit> {
        let header = self.header()?;
        let (has_display_management, keeps_mapping) = (self.flag()?, self.flag()?);
        if keeps_mapping {
            self.numbers(1)?;
        } else {
            self.mapping(&header)?;
        }
        if !has_display_management {
            return Ok(());
        }
        self.numbers(3)?;
        self.skip(if header.is_compressed { 0 } else { COLOUR_BITS })?;
        self.blocks()?;
        let bytes_left = self.0.reader().map_or(0, |rest| rest.len());
        if bytes_left < SECOND_LIST_BITS as usize / 8 { Ok(()) } else { self.blocks() }
    }

    fn header(&mut self) -> Result<Header, Unfit> {
        self.skip(8 + 6)?;
        let format: u32 = self.0.read_var(11, "format")?;
        self.skip(4 + 4)?;
        let has_sequence_info = self.flag()?;
        self.skip(1)?;
        let is_fixed_point = self.0.read_var::<u32>(2, "coefficient type")? == 0;
        if format & 0x700 != 0 || !has_sequence_info || !is_fixed_point {
            return Err(Unfit);
        }
        let fraction_bits = self.number_up_to(32)?;
        self.skip(2 + 1)?;
        let sample_bits = self.number_up_to(8)? + 8;
        self.numbers(2)?;
        self.skip(1)?;
        let is_compressed = self.0.read_var::<u32>(3, "compression")? == 1;
        self.skip(1)?;
        Ok(Header { fraction_bits, sample_bits, has_residual: !self.flag()?, is_compressed })
    }

    fn mapping(&mut self, header: &Header) -> Result<(), Unfit> {
        self.numbers(3)?;
        let mut pieces = 0;
        for _ in 0..3 {
            let count = self.number_up_to(ReshapingCurve::MAX_PIECES as u32 - 1)? + 1;
            self.skip((count + 1) * header.sample_bits)?;
            pieces += count;
        }
        self.skip(if header.has_residual { 3 + 2 * header.sample_bits } else { 0 })?;
        self.numbers(2)?;
        for _ in 0..pieces {
            let coefficients = self.coefficient_count()?;
            self.coefficients(coefficients, header)?;
        }
        // Each component of the enhancement layer has an offset and three coefficients.
        for _ in 0..if header.has_residual { 3 } else { 0 } {
            self.skip(header.sample_bits)?;
            self.coefficients(3, header)?;
        }
        Ok(())
    }

    fn coefficient_count(&mut self) -> Result<u32, Unfit> {
        let is_multivariate = self.number_up_to(1)? == 1;
        if is_multivariate {
            return Ok(1 + 7 * (self.0.read_var::<u32>(2, "order")? + 1));
        }
        let order = self.number_up_to(1)? + 1;
        let interpolates = order == 1 && self.flag()?;
        if interpolates { Err(Unfit) } else { Ok(order + 1) }
    }

    fn coefficients(&mut self, count: u32, header: &Header) -> Result<(), Unfit> {
        (0..count).try_for_each(|_| self.numbers(1).and_then(|()| self.skip(header.fraction_bits)))
    }

    fn blocks(&mut self) -> Result<(), Unfit> {
        let count = self.number_up_to(MAX_BLOCKS)?;
        while !self.0.byte_aligned() {
            self.skip(1)?;
        }
        // A block's length leaves out the byte that gives its level.
        (0..count).try_for_each(|_| self.number_up_to(1_024).and_then(|bytes| self.skip(8 + 8 * bytes)))
    }

    fn flag(&mut self) -> Result<bool, Unfit> {
        Ok(self.0.read_bit("flag")?)
    }

    fn skip(&mut self, bits: u32) -> Result<(), Unfit> {
        Ok(self.0.skip(bits, "fields")?)
    }

    fn number_up_to(&mut self, most: u32) -> Result<u32, Unfit> {
        Some(self.0.read_ue("number")?).filter(|&number| number <= most).ok_or(Unfit)
    }

    /// Passes over Exp-Golomb codes, which are as long signed as unsigned.
    fn numbers(&mut self, count: u32) -> Result<(), Unfit> {
        (0..count).try_for_each(|_| self.number_up_to(u32::MAX).map(drop))
    }
}
