//! Checks the counts in a Dolby Vision RPU before the `dolby_vision` crate sees them.
//!
//! The crate allocates by the counts that it reads, so a damaged one could exhaust memory, which ends the process.

use crate::frame_metadata::ReshapingCurve;

const MAX_BLOCKS: u32 = 255;
/// The matrices, offsets and signal levels of the display management.
const COLOUR_BITS: u32 = 9 * 16 + 3 * 32 + 9 * 16 + 3 * 16 + 32 + 5 + 3 * 2 + 2 * 12 + 10;
/// With fewer bits than these after the first list of blocks, there is only the checksum and no second list.
const SECOND_LIST_BITS: usize = 56;

/// A field is missing, too large, or of a kind that the crate cannot parse.
struct Unfit;

struct Walk<'a> {
    rpu: &'a [u8],
    /// In bits.
    place: usize,
}

struct Header {
    fraction_bits: u32,
    sample_bits: u32,
    has_residual: bool,
    is_compressed: bool,
}

/// `rpu` begins with its prefix byte, and has no escapes.
pub fn is_within_bounds(rpu: &[u8]) -> bool {
    Walk { rpu, place: 0 }.whole().is_ok()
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
        if self.bits_left() < SECOND_LIST_BITS { Ok(()) } else { self.blocks() }
    }

    fn header(&mut self) -> Result<Header, Unfit> {
        self.skip(8 + 6)?;
        let format = self.bits(11)?;
        self.skip(4 + 4)?;
        let has_sequence_info = self.flag()?;
        self.skip(1)?;
        let is_fixed_point = self.bits(2)? == 0;
        if format & 0x700 != 0 || !has_sequence_info || !is_fixed_point {
            return Err(Unfit);
        }
        let fraction_bits = self.number_up_to(32)?;
        self.skip(2 + 1)?;
        let sample_bits = self.number_up_to(8)? + 8;
        self.numbers(2)?;
        self.skip(1)?;
        let is_compressed = self.bits(3)? == 1;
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
            return Ok(1 + 7 * (self.bits(2)? + 1));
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
        self.place = self.place.next_multiple_of(8);
        (0..count).try_for_each(|_| self.block())
    }

    /// Three levels come in several lengths, and the crate panics at any other.
    fn block(&mut self) -> Result<(), Unfit> {
        let bytes = self.number_up_to(1_024)?;
        let is_known_length = match self.bits(8)? {
            8 => [10, 12, 13, 19, 25].contains(&bytes),
            9 => [1, 17].contains(&bytes),
            10 => [5, 21].contains(&bytes),
            _ => true,
        };
        if is_known_length { self.skip(8 * bytes) } else { Err(Unfit) }
    }

    fn bits_left(&self) -> usize {
        8 * self.rpu.len() - self.place
    }

    fn flag(&mut self) -> Result<bool, Unfit> {
        let place = self.place;
        self.skip(1).map(|()| self.rpu[place / 8] >> (7 - place % 8) & 1 == 1)
    }

    fn bits(&mut self, count: u32) -> Result<u32, Unfit> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | u32::from(self.flag()?)))
    }

    fn skip(&mut self, bits: u32) -> Result<(), Unfit> {
        self.place += Some(bits as usize).filter(|&bits| bits <= self.bits_left()).ok_or(Unfit)?;
        Ok(())
    }

    /// An Exp-Golomb code.
    fn number_up_to(&mut self, most: u32) -> Result<u32, Unfit> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros = Some(zeros + 1).filter(|&zeros| zeros < u32::BITS).ok_or(Unfit)?;
        }
        Some((1 << zeros) - 1 + self.bits(zeros)?).filter(|&number| number <= most).ok_or(Unfit)
    }

    /// Passes over Exp-Golomb codes, which are as long signed as unsigned.
    fn numbers(&mut self, count: u32) -> Result<(), Unfit> {
        (0..count).try_for_each(|_| self.number_up_to(u32::MAX).map(drop))
    }
}
